//! `format!` and its kin.

use syn::punctuated::Punctuated;

use super::Lowerer;
use super::bridge::{Failure, Position};
use crate::discover::macros::builtin::Builtin;
use crate::discover::macros::scopes::Macro;
use crate::discover::macros::{Call, dissolve_fragments};
use crate::discover::tokens::{Token, Tokens, Trees, literal, render};
use crate::tree::{
    Count, Edition, ExprId, ExprKind, Format, Hole, Name, Path, Sink, Style, UnknownCause,
};

impl Lowerer<'_> {
    /// Without a sink, the first argument is where to write.
    pub(super) fn format(
        &mut self,
        call: &Call,
        sink: Option<Sink>,
        line_break: bool,
    ) -> Result<ExprKind, Failure> {
        let parser = Punctuated::<syn::Expr, syn::Token![,]>::parse_terminated;
        let format = self.parse(&call.input, Position::Other, parser, |this, arguments| {
            let mut pairs = arguments.pairs().peekable();
            let (sink, start) = match sink {
                Some(sink) => (sink, 0),
                None => {
                    let first = pairs.next()?;
                    (
                        Sink::Write(this.expr(first.value())),
                        first.punct().map_or(0, |comma| this.index(comma.span) + 1),
                    )
                }
            };
            let mut format = Format {
                sink,
                literal_len: line_break.into(),
                args: Vec::new(),
                holes: Vec::new(),
            };
            let Some(template) = pairs.next() else {
                return Some(format);
            };
            let end = template
                .punct()
                .map_or(this.tokens.len(), |comma| this.index(comma.span));
            let tokens = this.tokens.slice(start..end);
            let text = this.constant_text(&tokens);
            let takes_any_value = sink == Sink::Anyhow && text.is_none()
                || sink == Sink::Panic && (text.is_none() || this.edition() < Edition::E2021);
            if takes_any_value && pairs.peek().is_none() {
                format.args.push(this.expr(template.value()));
                return Some(format);
            }
            let mut names = Vec::new();
            for argument in pairs {
                let (name, value) = this.named_argument(argument.value());
                names.push(name);
                format.args.push(this.expr(value));
            }
            let template = *tokens.last()?;
            Template {
                lowerer: this,
                template,
                format: &mut format,
                names,
                next: 0,
            }
            .read(&text?)?;
            Some(format)
        })?;
        let message = || {
            format!(
                "the format string of this `{}!` cannot be read",
                call.name()
            )
        };
        let format = format.ok_or_else(|| Failure {
            span: None,
            cause: UnknownCause::Macro,
            message: message(),
        })?;
        Ok(ExprKind::Format(Box::new(format)))
    }

    fn named_argument<'e>(&self, argument: &'e syn::Expr) -> (Option<Name>, &'e syn::Expr) {
        if let syn::Expr::Assign(assignment) = argument
            && let syn::Expr::Path(left) = &*assignment.left
            && let Some(ident) = left.path.get_ident()
        {
            return (Some(self.name(ident)), &assignment.right);
        }
        (None, argument)
    }

    /// The text of a literal, or of a macro that gives one, as far as it matters to formatting.
    fn constant_text(&mut self, tokens: &Tokens) -> Option<String> {
        let tokens = tokens.skip(tokens.len() - tokens.peeled().len());
        let Some(call) = Call::read(&tokens) else {
            return literal::string(&tokens);
        };
        let input = dissolve_fragments(call.input.clone());
        match (self.resolve(&call)?.0, call.name()) {
            (Macro::Builtin(Builtin::Text), "concat") => {
                let mut text = String::new();
                let mut start = 0;
                for end in input
                    .starts()
                    .filter(|&at| input[at].is(","))
                    .chain([input.len()])
                {
                    let part = input.slice(std::mem::replace(&mut start, end + 1)..end);
                    text += &self
                        .nested(|this| this.constant_text(&part))
                        .ok()?
                        .unwrap_or_else(|| render(&part));
                }
                Some(text)
            }
            (Macro::Builtin(Builtin::Text), "stringify") => Some(render(&input)),
            (Macro::Builtin(_), _) => None,
            (Macro::Rules(_), _) => self
                .expand(&call, |this, tokens| Ok(this.constant_text(tokens)))
                .ok()?,
        }
    }
}

/// Reads a format string into a [`Format`].
struct Template<'t, 'a> {
    lowerer: &'t mut Lowerer<'a>,
    /// The literal, whose hygiene the names inside it have.
    template: Token,
    format: &'t mut Format,
    /// Of each argument.
    names: Vec<Option<Name>>,
    /// The argument that the next `{}` takes.
    next: usize,
}

impl Template<'_, '_> {
    fn read(&mut self, mut text: &str) -> Option<()> {
        while let Some(at) = text.find(['{', '}']) {
            self.format.literal_len += at as u32;
            text = &text[at..];
            if text.starts_with("{{") || text.starts_with("}}") {
                self.format.literal_len += 1;
                text = &text[2..];
            } else {
                text = self.hole(text.strip_prefix('{')?)?;
            }
        }
        self.format.literal_len += text.len() as u32;
        Some(())
    }

    /// Reads `name:fill align sign # 0 width .precision style }`, and gives what follows.
    fn hole<'s>(&mut self, text: &'s str) -> Option<&'s str> {
        const ALIGNMENTS: [char; 3] = ['<', '^', '>'];
        let (argument, rest) = text.split_at(text.find([':', '}'])?);
        let mut spec = rest.strip_prefix(':').unwrap_or(rest);
        if rest.starts_with(':') {
            let after_fill = spec.get(spec.chars().next()?.len_utf8()..)?;
            spec = (after_fill
                .strip_prefix(ALIGNMENTS)
                .or(spec.strip_prefix(ALIGNMENTS)))
            .unwrap_or(spec);
        }
        let (spec, rest) = spec.split_once('}')?;
        let is_alternate = spec.contains('#');
        let mut spec = spec.trim_end().trim_start_matches(['+', '-', '#']);
        if !spec.starts_with("0$") {
            spec = spec.strip_prefix('0').unwrap_or(spec);
        }
        let width = self.count(&mut spec)?;
        let precision = if let Some(after) = spec.strip_prefix(".*") {
            spec = after;
            Some(Count::Arg(self.argument("")?))
        } else {
            spec = spec.strip_prefix('.').unwrap_or(spec);
            self.count(&mut spec)?
        };
        let style = match spec {
            "" => Style::Display,
            "?" | "x?" | "X?" if is_alternate => Style::PrettyDebug,
            "?" | "x?" | "X?" => Style::Debug,
            "x" => Style::Other("LowerHex"),
            "X" => Style::Other("UpperHex"),
            "o" => Style::Other("Octal"),
            "b" => Style::Other("Binary"),
            "e" => Style::Other("LowerExp"),
            "E" => Style::Other("UpperExp"),
            "p" => Style::Other("Pointer"),
            _ => return None,
        };
        let arg = self.argument(argument.trim())?;
        self.format.holes.push(Hole {
            arg,
            style,
            width,
            precision,
        });
        Some(rest)
    }

    /// Takes a width or precision off `spec`, if one is there.
    fn count(&mut self, spec: &mut &str) -> Option<Option<Count>> {
        if let Some((name, rest)) = spec.split_once('$').filter(|(name, _)| !name.contains('.')) {
            *spec = rest;
            return Some(Some(Count::Arg(self.argument(name)?)));
        }
        let (digits, rest) = spec.split_at(
            spec.find(|c: char| !c.is_ascii_digit())
                .unwrap_or(spec.len()),
        );
        *spec = rest;
        Some(digits.parse().ok().map(Count::Fixed))
    }

    fn argument(&mut self, text: &str) -> Option<usize> {
        let index = if text.is_empty() {
            self.next += 1;
            self.next - 1
        } else if let Ok(index) = text.parse() {
            index
        } else {
            let name = Name::new(text);
            self.names
                .iter()
                .position(|known| *known == Some(name))
                .unwrap_or_else(|| {
                    let captured = self.capture(name);
                    self.format.args.push(captured);
                    self.names.push(Some(name));
                    self.names.len() - 1
                })
        };
        (index < self.names.len()).then_some(index)
    }

    fn capture(&mut self, name: Name) -> ExprId {
        let span = self.template.span;
        let kind = match self.lowerer.use_local((name, self.template.mark())) {
            Some(local) => ExprKind::Local(local),
            None => ExprKind::Path(Box::new(Path::of_name(name, span))),
        };
        self.lowerer.add(kind, span)
    }
}
