//! Macro calls inside items.

use std::sync::Arc;

use syn::parse::ParseStream;
use syn::punctuated::Punctuated;

use super::Lowerer;
use super::bridge::{Failure, Position};
use crate::discover::macros::builtin::Builtin;
use crate::discover::macros::refused::Refused;
use crate::discover::macros::scopes::Macro;
use crate::discover::macros::{Call, Refusal, Rules, dissolve_fragments};
use crate::discover::tokens::Tokens;
use crate::discover::tokens::outline::RawItem;
use crate::tree::{
    CollectionKind, ExprId, ExprKind, Import, Literal, Name, PathRoot, UnknownCause,
};

/// The macros, imports and lower-case constants of the enclosing blocks, innermost last.
#[derive(Default)]
pub(super) struct BlockNames {
    /// Each with the height of the variables' scope at its definition.
    macros: Vec<(Name, Arc<Rules>, usize)>,
    pub imports: Vec<Import>,
    pub constants: Vec<Name>,
}

impl BlockNames {
    pub(super) fn height(&self) -> [usize; 3] {
        [self.macros.len(), self.imports.len(), self.constants.len()]
    }

    pub(super) fn truncate(&mut self, [macros, imports, constants]: [usize; 3]) {
        self.constants.truncate(constants);
        self.macros.truncate(macros);
        self.imports.truncate(imports);
    }
}

/// A macro, and the height of the scope at its definition if that is in a block.
type Resolved = (Macro, Option<usize>);

pub(super) fn refused(call: &Call, refusal: Refusal) -> Failure {
    let cause = match refusal {
        Refusal::TooDeep | Refusal::TooLarge => UnknownCause::Limit,
        _ => UnknownCause::Macro,
    };
    Failure {
        span: Some(call.span),
        cause,
        message: call.explain(refusal),
    }
}

impl Lowerer<'_> {
    pub(super) fn define_macro(&mut self, item: &RawItem) {
        let rules = Rules::read(
            &item.body().unwrap_or_default(),
            self.krate,
            self.edition(),
            false,
        );
        self.block_names
            .macros
            .push((item.name().text, Arc::new(rules), self.scope.height()));
    }

    pub(super) fn call(&self, mac: &syn::Macro) -> Option<Call> {
        let start = match mac.path.leading_colon {
            Some(colons) => colons.spans[0],
            None => mac.path.segments.first()?.ident.span(),
        };
        Call::read(&self.tokens.skip(self.index(start)))
    }

    pub(super) fn resolve(&mut self, call: &Call) -> Option<Resolved> {
        let (module, textual) = self.home;
        let find = || {
            self.context.scopes.find(
                self.tree,
                module,
                textual,
                &self.block_names.imports,
                &call.path,
            )
        };
        let found = match (&call.path.root, call.path.segments.as_slice()) {
            (PathRoot::Relative, &[name]) => {
                if let Some((_, rules, height)) = self
                    .block_names
                    .macros
                    .iter()
                    .rfind(|(known, ..)| *known == name)
                {
                    return Some((Macro::Rules(Arc::clone(rules)), Some(*height)));
                }
                if self.block_names.imports.is_empty() {
                    self.known_macros
                        .entry((module, textual, name))
                        .or_insert_with(find)
                        .clone()
                } else {
                    find()
                }
            }
            _ => find(),
        };
        found.map(|definition| (definition, None))
    }

    /// Has `lower` read the tokens that a call stands for.
    pub(super) fn expand<T>(
        &mut self,
        call: &Call,
        lower: impl FnOnce(&mut Self, &Tokens) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let resolved = self.resolve(call);
        self.expand_resolved(call, resolved, lower)
    }

    fn expand_resolved<T>(
        &mut self,
        call: &Call,
        resolved: Option<Resolved>,
        lower: impl FnOnce(&mut Self, &Tokens) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let (definition, height) = resolved.ok_or_else(|| refused(call, Refusal::NotInView))?;
        let expansion = self
            .expander
            .expand(&definition, call, self.cfg(), self.expansion_depth);
        if let Some(height) = height {
            self.scope.origins.extend(
                self.expander
                    .fresh_marks
                    .iter()
                    .map(|&(old, fresh)| (fresh, (old, height))),
            );
        }
        self.expansion_depth += 1;
        let lowered = expansion
            .map_err(|refusal| refused(call, refusal))
            .and_then(|tokens| self.within_call(|this| lower(this, &tokens))?);
        self.expansion_depth -= 1;
        let lowered = self.past_limit.take().map_or(lowered, Err);
        lowered.map_err(|failure| match failure.cause {
            UnknownCause::Limit => {
                self.note_refused(call, Some(&definition), &failure, true);
                // What was expanded up to the limit is large, and of no use.
                self.body.abandoned.get_or_insert_with(|| failure.clone());
                failure
            }
            UnknownCause::Syntax => {
                let message = format!(
                    "what the macro `{}!` expands to has a {}",
                    call.name(),
                    failure.message
                );
                Failure { message, ..failure }
            }
            UnknownCause::Macro => failure,
        })
    }

    pub(super) fn item_macro(&mut self, item: &RawItem) {
        let Some(call) = Call::read(&item.tokens.skip(item.outline.keyword)) else {
            return;
        };
        let resolved = self.resolve(&call);
        let definition = resolved.as_ref().map(|(definition, _)| definition.clone());
        let expanded = self.expand_resolved(&call, resolved, |this, tokens| {
            this.items(tokens);
            Ok(())
        });
        if let Err(failure) = expanded {
            self.mark_incomplete(self.site);
            let is_in_view = matches!(definition, Some(Macro::Rules(_)));
            self.note_refused(&call, definition.as_ref(), &failure, is_in_view);
        }
    }

    fn note_refused(
        &mut self,
        call: &Call,
        definition: Option<&Macro>,
        failure: &Failure,
        warns: bool,
    ) {
        let refused = Refused::new(call, definition, failure.message.clone());
        (self.output.refused).push(if warns { refused } else { refused.quiet() });
    }

    pub(super) fn macro_expr(&mut self, mac: &syn::Macro) -> ExprId {
        let parser = |input: ParseStream| {
            let expr: syn::Expr = input.parse()?;
            input.parse::<Option<syn::Token![;]>>()?;
            Ok(expr)
        };
        self.macro_value(
            mac,
            |this, tokens| this.parse(tokens, Position::Other, parser, Self::expr),
            |value| value,
        )
    }

    /// Lowers a call that gives a value: its expansion by `lower`, or else one node, by `single`.
    pub(super) fn macro_value<T>(
        &mut self,
        mac: &syn::Macro,
        lower: impl FnOnce(&mut Self, &Tokens) -> Result<T, Failure>,
        single: impl FnOnce(ExprId) -> T,
    ) -> T {
        let Some(mut call) = self.call(mac) else {
            return single(self.unsupported("this macro call", self.span(mac.bang_token.span)));
        };
        let resolved = self.resolve(&call);
        let is_from_block = matches!(resolved, Some((_, Some(_))));
        let definition = resolved.as_ref().map(|(definition, _)| definition.clone());
        let failure = match resolved {
            Some((Macro::Builtin(builtin), _))
                if !matches!(builtin, Builtin::CfgIf | Builtin::CfgSelect) =>
            {
                call.input = dissolve_fragments(call.input);
                let lowered = self.nested(|this| this.builtin(builtin, &call));
                match lowered.and_then(|lowered| lowered) {
                    Ok(kind) => return single(self.add(kind, call.span)),
                    Err(failure) if failure.cause == UnknownCause::Limit => {
                        self.report(&failure, call.span);
                        failure
                    }
                    Err(failure) => failure,
                }
            }
            _ => match self.expand_resolved(&call, resolved, lower) {
                Ok(lowered) => return lowered,
                Err(failure) => failure,
            },
        };
        self.note_refused(&call, definition.as_ref(), &failure, false);
        // A macro that is defined in a block can use variables that its input does not mention.
        let id = if is_from_block {
            self.opaque(failure, call.span)
        } else {
            self.unknown(failure, call.span, &call.input)
        };
        if let (None, ExprKind::Unknown(unknown)) =
            (definition, &mut self.body.exprs[id.index()].kind)
        {
            unknown.foreign_macro = Some(call.path.into_path(call.span));
        }
        single(id)
    }

    fn builtin(&mut self, builtin: Builtin, call: &Call) -> Result<ExprKind, Failure> {
        let position = |value: u32| Literal::Int(value.into(), Some(Name::new("u32")));
        Ok(ExprKind::Literal(match builtin {
            Builtin::Format { sink, line_break } => {
                return self.format(call, Some(sink), line_break);
            }
            Builtin::Write { line_break } => return self.format(call, None, line_break),
            Builtin::Collection(kind) => return self.collection(kind, call),
            Builtin::Cfg => Literal::Bool(
                self.cfg()
                    .holds(&call.input)
                    .ok_or_else(|| refused(call, Refusal::NoRuleMatches))?,
            ),
            Builtin::Text => Literal::SomeStr,
            Builtin::Bytes => Literal::SomeBytes,
            Builtin::Line => position(call.span.line),
            Builtin::Column => position(call.span.column),
            Builtin::Include | Builtin::CfgIf | Builtin::CfgSelect => {
                let message = format!(
                    "`{}!` is followed only among the items of a module",
                    call.name()
                );
                return Err(Failure {
                    span: None,
                    cause: UnknownCause::Macro,
                    message,
                });
            }
        }))
    }

    fn collection(&mut self, kind: CollectionKind, call: &Call) -> Result<ExprKind, Failure> {
        let parser = |input: ParseStream| {
            let mut elements = Punctuated::<syn::Expr, syn::Token![,]>::new();
            while !input.is_empty() {
                elements.push_value(input.parse()?);
                if elements.len() == 1 && input.parse::<Option<syn::Token![;]>>()?.is_some() {
                    return Ok((elements, Some(input.parse::<syn::Expr>()?)));
                }
                if !input.is_empty() {
                    elements.push_punct(input.parse()?);
                }
            }
            Ok((elements, None))
        };
        self.parse(
            &call.input,
            Position::Other,
            parser,
            |this, (elements, count)| {
                let elements = match (elements.first(), count) {
                    (Some(value), Some(count)) => ExprKind::Repeat {
                        value: this.expr(value),
                        count: this.expr(count),
                    },
                    _ => ExprKind::Array(this.exprs(elements)),
                };
                ExprKind::Collection {
                    kind,
                    elements: this.add(elements, call.span),
                }
            },
        )
    }
}
