//! Patterns, and the variables that they bind.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::bridge::{Position, is_off};
use super::locals::Key;
use crate::discover::tokens::Token;
use crate::tree::{BindMode, ExprKind, LocalId, PatId, PatKind, Path};

/// Only a pattern that may fail to match has reason to name a constant.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refutability {
    Refutable,
    Irrefutable,
}

/// The variables of the pattern under way, which come into scope after it.
struct Binder {
    refutability: Refutability,
    bound: FxHashMap<Key, LocalId>,
}

impl Lowerer<'_> {
    /// Lowers a pattern, and brings its variables into scope.
    pub(super) fn bind_pattern(&mut self, pat: &syn::Pat, refutability: Refutability) -> PatId {
        let mut binder = Binder {
            refutability,
            bound: FxHashMap::default(),
        };
        let id = self.pat(pat, &mut binder);
        binder
            .bound
            .into_iter()
            .for_each(|(key, local)| self.scope.bind(key, local));
        id
    }

    pub(super) fn bind_self(&mut self, receiver: &syn::Receiver) -> PatId {
        let token = self.token(receiver.self_token.span);
        let local = self.add_local(token, receiver.mutability.is_some());
        self.scope.bind((token.text, token.mark()), local);
        self.add_pat(
            PatKind::Bind {
                local,
                mode: BindMode::Value,
                sub: None,
            },
            token.span,
        )
    }

    fn pat(&mut self, pat: &syn::Pat, binder: &mut Binder) -> PatId {
        self.nested(|this| this.pat_within_limit(pat, binder))
            .unwrap_or_else(|failure| {
                self.report(&failure, self.item_span());
                self.add_pat(PatKind::Unknown(Vec::new()), self.item_span())
            })
    }

    fn pats<'p>(
        &mut self,
        pats: impl IntoIterator<Item = &'p syn::Pat>,
        binder: &mut Binder,
    ) -> Vec<PatId> {
        pats.into_iter().map(|pat| self.pat(pat, binder)).collect()
    }

    fn pat_within_limit(&mut self, pat: &syn::Pat, binder: &mut Binder) -> PatId {
        let (kind, span) = match pat {
            syn::Pat::Ident(pat) => return self.name_pat(pat, binder),
            syn::Pat::Paren(syn::PatParen { pat, .. })
            | syn::Pat::Type(syn::PatType { pat, .. }) => return self.pat(pat, binder),
            syn::Pat::Macro(pat) => return self.macro_pat(&pat.mac, binder),
            syn::Pat::Wild(pat) => (PatKind::Wild, self.span(pat.underscore_token.span)),
            syn::Pat::Rest(pat) => (PatKind::Rest, self.span(pat.dot2_token.spans[0])),
            syn::Pat::Lit(pat) => {
                let value = self.literal(&pat.lit);
                (PatKind::Literal(value), self.body.exprs[value.index()].span)
            }
            syn::Pat::Const(pat) => {
                let (block, span) = (self.block(&pat.block), self.span(pat.const_token.span));
                (
                    PatKind::Literal(self.add(ExprKind::Const(block), span)),
                    span,
                )
            }
            syn::Pat::Range(pat) => {
                let (inclusive, span) = self.range_limits(&pat.limits);
                (
                    PatKind::Range {
                        start: self.optional(&pat.start),
                        end: self.optional(&pat.end),
                        inclusive,
                    },
                    span,
                )
            }
            syn::Pat::Path(pat) => {
                let path = self.path(pat.qself.as_ref(), &pat.path);
                let span = path.span;
                (PatKind::Path(Box::new(path)), span)
            }
            syn::Pat::TupleStruct(pat) => {
                let path = self.path(pat.qself.as_ref(), &pat.path);
                let span = path.span;
                (
                    PatKind::TupleStruct(Box::new(path), self.pats(&pat.elems, binder)),
                    span,
                )
            }
            syn::Pat::Struct(pat) => {
                let path = self.path(pat.qself.as_ref(), &pat.path);
                let span = path.span;
                let fields = pat.fields.iter().filter(|field| !is_off(&field.attrs));
                let fields = fields.map(|field| {
                    (
                        self.member(&field.member).text,
                        self.pat(&field.pat, binder),
                    )
                });
                (PatKind::Struct(Box::new(path), fields.collect()), span)
            }
            syn::Pat::Tuple(pat) => (
                PatKind::Tuple(self.pats(&pat.elems, binder)),
                self.span(pat.paren_token.span.join()),
            ),
            syn::Pat::Slice(pat) => (
                PatKind::Slice(self.pats(&pat.elems, binder)),
                self.span(pat.bracket_token.span.join()),
            ),
            syn::Pat::Reference(pat) => (
                PatKind::Ref(self.pat(&pat.pat, binder)),
                self.span(pat.and_token.span),
            ),
            syn::Pat::Or(pat) => {
                let cases = self.pats(&pat.cases, binder);
                let span = cases
                    .first()
                    .map_or(self.item_span(), |first| self.body.pats[first.index()].span);
                (PatKind::Or(cases), span)
            }
            unsupported => {
                let positions = quote::ToTokens::to_token_stream(unsupported)
                    .into_iter()
                    .map(|tree| self.index(tree.span()));
                let positions: Vec<usize> = positions.collect();
                let (first, last) = (
                    positions.first().copied().unwrap_or(0),
                    positions.last().copied().unwrap_or(0),
                );
                let tokens = self
                    .tokens
                    .slice(first..last + self.tokens.get(last).map_or(0, Token::extent));
                (self.unknown_pat(&tokens, binder), self.item_span())
            }
        };
        self.add_pat(kind, span)
    }

    fn name_pat(&mut self, pat: &syn::PatIdent, binder: &mut Binder) -> PatId {
        let token = self.token(pat.ident.span());
        let is_bare = pat.by_ref.is_none() && pat.mutability.is_none() && pat.subpat.is_none();
        if is_bare && binder.refutability == Refutability::Refutable && self.names_constant(token) {
            return self.add_pat(
                PatKind::Path(Box::new(Path::of_name(token.text, token.span))),
                token.span,
            );
        }
        let mode = match (pat.by_ref, pat.mutability) {
            (None, _) => BindMode::Value,
            (Some(_), None) => BindMode::Ref,
            (Some(_), Some(_)) => BindMode::RefMut,
        };
        let local = self.variable(
            token,
            mode == BindMode::Value && pat.mutability.is_some(),
            binder,
        );
        let sub = pat.subpat.as_ref().map(|(_, sub)| self.pat(sub, binder));
        self.add_pat(PatKind::Bind { local, mode, sub }, token.span)
    }

    fn names_constant(&self, token: Token) -> bool {
        if token
            .text
            .trim_start_matches('_')
            .starts_with(char::is_uppercase)
        {
            // No variable can have the name of a constant that is in scope.
            return self.find_local((token.text, token.mark())).is_none();
        }
        self.block_names.constants.contains(&token.text)
            || self
                .context
                .scopes
                .is_constant(self.tree, self.home.0, token.text)
    }

    fn variable(&mut self, token: Token, mutable: bool, binder: &mut Binder) -> LocalId {
        *binder
            .bound
            .entry((token.text, token.mark()))
            .or_insert_with(|| self.add_local(token, mutable))
    }

    fn macro_pat(&mut self, mac: &syn::Macro, binder: &mut Binder) -> PatId {
        let span = self.span(mac.bang_token.span);
        let Some(call) = self.call(mac) else {
            return self.add_pat(PatKind::Unknown(Vec::new()), span);
        };
        let expanded = self.expand(&call, |this, tokens| {
            this.parse(
                tokens,
                Position::Other,
                syn::Pat::parse_multi_with_leading_vert,
                |this, pat| this.pat(pat, binder),
            )
        });
        expanded.unwrap_or_else(|_| {
            let kind = self.unknown_pat(&call.input, binder);
            self.add_pat(kind, span)
        })
    }

    /// Any name among the tokens that looks like a variable's may be bound.
    fn unknown_pat(&mut self, tokens: &[Token], binder: &mut Binder) -> PatKind {
        let names = tokens.iter().filter(|token| {
            token.is_segment() && !token.is("self") && !token.text.starts_with(char::is_uppercase)
        });
        PatKind::Unknown(
            names
                .map(|&token| self.variable(token, true, binder))
                .collect(),
        )
    }
}
