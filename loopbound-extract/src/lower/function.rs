//! Functions.

use syn::parse::Parse;

use super::bridge::{Failure, Position, is_off};
use super::pattern::Refutability;
use super::{Lowerer, fingerprint};
use crate::discover::tokens::attributes::{Attributes, skip_inner, skip_outer};
use crate::discover::tokens::imports::PlainPath;
use crate::discover::tokens::outline::{RawItem, angle_change};
use crate::discover::tokens::{Token, Tokens, Trees, close_group, render, span_along_line};
use crate::tree::{Attribute, Body, Edition, Function, ItemKind, Name, Param, PatId, Path, Type};

impl Lowerer<'_> {
    pub(super) fn function(
        &mut self,
        item: &RawItem,
        attributes: &Attributes,
    ) -> Result<(), Failure> {
        let code = item.body();
        let inner = self.cfg().attributes(
            code.as_ref()
                .map_or(&[], |code| &code[..skip_inner(code, 0)]),
        );
        if inner.disabled {
            return Ok(());
        }
        let is_test = |meta: &&[Token]| {
            let (path, _) = PlainPath::read(meta);
            path.segments
                .last()
                .is_some_and(|last| matches!(last.as_str(), "test" | "bench"))
        };
        let is_test = attributes.metas.iter().any(is_test);
        if is_test && !self.cfg().0.contains(&("test".to_owned(), None)) {
            return Ok(());
        }
        self.site.in_test |= inner.needs_test || is_test;

        let qualifiers = &item.tokens[item.outline.qualifiers..item.outline.keyword];
        let mut header = item.header();
        if self.edition() == Edition::E2015 && self.site.owner.is_some() {
            header = name_anonymous_parameters(&header);
        }
        self.parse(
            &header,
            Position::Other,
            syn::Signature::parse,
            |this, signature| {
                this.declare(item, |this| {
                    let inputs: Vec<_> = signature
                        .inputs
                        .iter()
                        .filter(|input| is_on(input))
                        .collect();
                    let (body, has_loop) = code
                        .as_ref()
                        .map(|_| this.function_body(item, &inputs))
                        .unzip();
                    let is_listed = this.tree[this.krate].reported
                        && !this.site.unlisted
                        && !this.tree[item.name().span.file].excluded;
                    ItemKind::Function(Box::new(Function {
                        generics: this.generics(&signature.generics),
                        has_self: matches!(inputs.first(), Some(syn::FnArg::Receiver(_))),
                        params: inputs.iter().map(|input| this.param(input)).collect(),
                        ret: this.return_type(&signature.output),
                        is_async: qualifiers.iter().any(|token| token.is("async")),
                        is_test: this.site.in_test,
                        reported: is_listed && body.is_some(),
                        has_loop: has_loop.unwrap_or(false),
                        fingerprint: code
                            .as_ref()
                            .zip(body.as_ref())
                            .map_or(0, |(code, body)| fingerprint::of(code, body)),
                        attributes: attributes
                            .metas
                            .iter()
                            .chain(&attributes.metas_under_test)
                            .filter_map(|meta| foreign_attribute(meta))
                            .collect(),
                        body,
                    }))
                });
            },
        )
    }

    fn param(&mut self, input: &syn::FnArg) -> Param {
        match input {
            syn::FnArg::Typed(typed) => Param {
                name: match &*typed.pat {
                    syn::Pat::Ident(pat) => Some(self.name(&pat.ident)),
                    _ => None,
                },
                ty: self.ty(&typed.ty),
            },
            syn::FnArg::Receiver(receiver) => {
                let own = Type::Path(Path::of_name(
                    Name::new("Self"),
                    self.span(receiver.self_token.span),
                ));
                let ty = match &receiver.kind {
                    syn::ReceiverKind::Reference(_, _, mutable) => Type::Ref {
                        mutable: mutable.is_some(),
                        to: Box::new(own),
                    },
                    syn::ReceiverKind::Typed(_, ty) => self.ty(ty),
                    _ => own,
                };
                Param {
                    name: Some(Name::new("self")),
                    ty,
                }
            }
        }
    }

    /// The body, and whether it has a loop. One that does not parse is one unknown expression.
    fn function_body(&mut self, item: &RawItem, inputs: &[&syn::FnArg]) -> (Body, bool) {
        let code = item.tokens.skip(item.outline.body.unwrap_or_default());
        self.build_body(|this| {
            let params: Vec<PatId> = (inputs.iter())
                .map(|input| match input {
                    syn::FnArg::Typed(typed) => {
                        this.bind_pattern(&typed.pat, Refutability::Irrefutable)
                    }
                    syn::FnArg::Receiver(receiver) => this.bind_self(receiver),
                })
                .collect();
            let root = this
                .parse(&code, Position::Other, syn::Block::parse, Self::block)
                .unwrap_or_else(|failure| {
                    this.report(&failure, item.name().span);
                    this.body.has_loop = code
                        .iter()
                        .any(|token| matches!(token.symbol(), "for" | "while" | "loop"));
                    this.unknown(failure, item.name().span, &code)
                });
            (params, root)
        })
    }
}

fn is_on(input: &syn::FnArg) -> bool {
    match input {
        syn::FnArg::Receiver(receiver) => !is_off(&receiver.attrs),
        syn::FnArg::Typed(typed) => !is_off(&typed.attrs),
    }
}

pub(super) fn foreign_attribute(meta: &[Token]) -> Option<Attribute> {
    let (path, length) = PlainPath::read(meta);
    let is_built_in = matches!(
        path.segments.first()?.as_str(),
        "allow"
            | "cold"
            | "deny"
            | "deprecated"
            | "derive"
            | "doc"
            | "expect"
            | "forbid"
            | "ignore"
            | "inline"
            | "must_use"
            | "non_exhaustive"
            | "repr"
            | "should_panic"
            | "test"
            | "track_caller"
            | "warn"
    );
    if is_built_in && path.segments.len() == 1 {
        return None;
    }
    Some(Attribute {
        path: path.into_path(meta[length - 1].span),
        text: render(meta.inside(length)),
        span: span_along_line(meta[0].span, meta),
    })
}

/// Turns the `fn f(u8)` that traits had in edition 2015 into `fn f(_: u8)`.
fn name_anonymous_parameters(header: &Tokens) -> Tokens {
    let Some(list) = outside_angles(header).find(|&at| header[at].is("(")) else {
        return header.clone();
    };
    let parameters = header.inside(list);
    let mut named = header[..=list].to_vec();
    let mut start = 0;
    let ends = outside_angles(parameters)
        .filter(|&at| parameters[at].is(","))
        .map(|comma| comma + 1);
    for end in ends.chain([parameters.len()]) {
        let parameter = &parameters[std::mem::replace(&mut start, end)..end];
        let (attributes, parameter) = parameter.split_at(skip_outer(parameter, 0));
        named.extend_from_slice(attributes);
        let shows_name = |at| {
            parameter.symbol(at) == ":"
                || parameter.symbol(at) == "self" && parameter.symbol(at + 1) != "::"
        };
        if let Some(first) = parameter
            .first()
            .filter(|_| !outside_angles(parameter).any(shows_name))
        {
            named.extend(["_", ":"].map(|text| Token::synthetic(text, first.span)));
        }
        named.extend_from_slice(parameter);
    }
    close_group(&mut named, list);
    named.extend_from_slice(&header[header.after(list)..]);
    named.into()
}

fn outside_angles(tokens: &[Token]) -> impl Iterator<Item = usize> {
    let mut open = 0;
    tokens.starts().filter(move |&at| {
        open += angle_change(tokens[at].symbol());
        open == 0
    })
}
