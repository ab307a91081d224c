//! Hands our tokens to syn.
//!
//! syn sees only what decides the shape of the tree. Each token's span holds its position, through
//! which lowering gets the name, the value, the hygiene and the place. So literals are stand-ins,
//! the input of macros is empty, an item in a block is a macro call whose `!` points to the item,
//! and the only attributes are `#[default]` and `#[cfg]`, the latter on what is switched off.

use std::ops::Range;

use proc_macro2::{
    Delimiter as Brackets, Group, Ident, Literal, Punct, Spacing, TokenStream, TokenTree,
};

use super::chain::Chain;
use crate::discover::tokens::attributes::{Cfg, MALFORMED_CFG, skip_inner, skip_outer};
use crate::discover::tokens::outline::{self, Head};
use crate::discover::tokens::{Delimiter, Fragment, Kind, Token, Trees, precede_macro_input};
use crate::tree::{Edition, Span, UnknownCause};

/// Why some code has no tree.
#[derive(Clone)]
pub(super) struct Failure {
    pub span: Option<Span>,
    pub cause: UnknownCause,
    pub message: String,
}

impl Failure {
    pub(super) fn too_deep(span: Option<Span>, limit: usize) -> Self {
        let message =
            format!("brackets and chains of operators or calls nest more than {limit} deep here");
        Self {
            span,
            cause: UnknownCause::Limit,
            message,
        }
    }
}

/// A source of spans: a long literal, whose columns stand for the positions of tokens.
#[derive(Default)]
pub(super) struct Ruler {
    literal: Option<Literal>,
    /// Of the literal's text.
    length: usize,
    /// Those that have been needed, since cutting one out takes a search.
    spans: Vec<proc_macro2::Span>,
}

impl Ruler {
    pub(super) fn reserve(&mut self, length: usize) {
        if length > self.length {
            self.length = length.next_power_of_two().max(1024);
            self.literal = format!("\"{}\"", " ".repeat(self.length)).parse().ok();
            // syn joins only the spans of one literal.
            self.spans.clear();
        }
        let cut = |index: usize| self.literal.as_ref()?.subspan(index + 1..index + 2);
        self.spans.extend((self.spans.len()..length).map_while(cut));
    }

    fn span(&self, index: usize) -> proc_macro2::Span {
        let span = self.spans.get(index).copied();
        span.unwrap_or_else(proc_macro2::Span::call_site)
    }

    pub(super) fn index(span: proc_macro2::Span) -> Option<usize> {
        span.start().column.checked_sub(1)
    }
}

/// Whether tokens could be statements, among which items may stand.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    Statements,
    Other,
}

/// Whether `cfg` has switched off what has these attributes.
pub(super) fn is_off(attributes: &[syn::Attribute]) -> bool {
    attributes
        .iter()
        .any(|attribute| attribute.path().is_ident("cfg"))
}

pub(super) struct Bridge<'a> {
    pub tokens: &'a [Token],
    pub ruler: &'a Ruler,
    pub cfg: &'a Cfg,
    pub edition: Edition,
    pub max_depth: usize,
    pub problems: &'a mut Vec<(Span, String)>,
}

impl Bridge<'_> {
    /// Refuses tokens that could nest deeply enough to overflow syn's stack.
    pub(super) fn convert(mut self, position: Position) -> Result<TokenStream, Failure> {
        Ok(self.trees(0..self.tokens.len(), position, 0)?.0)
    }

    /// The stream, and a bound on the depth of its syntax tree.
    fn trees(
        &mut self,
        range: Range<usize>,
        position: Position,
        level: usize,
    ) -> Result<(TokenStream, usize), Failure> {
        let tokens = &self.tokens[..range.end];
        let mut output = Vec::with_capacity(range.len().min(32));
        let mut chain = Chain::default();
        let mut previous: Option<&Token> = None;
        let mut at = range.start;
        while let Some(token) = tokens.get(at) {
            let starts_statement =
                previous.is_none_or(|previous| previous.is(";") || previous.is("{"));
            if position == Position::Statements
                && starts_statement
                && outline::head(&tokens[at..]).0 != Head::Unknown
            {
                output.extend([
                    self.word("item", at),
                    self.punct('!', Spacing::Alone, at),
                    self.group(Brackets::Brace, TokenStream::new(), at),
                ]);
                at += outline::outline(&tokens[at..]).end;
                continue;
            }
            if token.is("#") {
                let end = skip_outer(tokens, at).max(skip_inner(tokens, at));
                if end > at {
                    self.attributes(at..end, &mut output);
                    at = end;
                    continue;
                }
            }
            chain.step(previous, token, tokens.get(at + 1));
            if level > self.max_depth || chain.depth() > self.max_depth {
                return Err(Failure::too_deep(Some(token.span), self.max_depth));
            }
            if let Kind::Group(delimiter, _) = token.kind {
                let is_macro_input = previous.is_some_and(|bang| bang.is("!"))
                    && precede_macro_input(&tokens[range.start..at]);
                let inside = at + 1..if is_macro_input {
                    at + 1
                } else {
                    tokens.after(at)
                };
                let position = if delimiter == Delimiter::Brace {
                    Position::Statements
                } else {
                    Position::Other
                };
                let (stream, depth) = self.trees(inside, position, level + 1)?;
                chain.enclose(depth + 1);
                self.enclosed(
                    delimiter,
                    stream,
                    at,
                    tokens.symbol(tokens.after(at)),
                    &mut output,
                );
            } else {
                self.leaf(previous, at, &mut output);
            }
            previous = Some(token);
            at += token.extent();
        }
        Ok((output.into_iter().collect(), chain.deepest()))
    }

    fn attributes(&mut self, range: Range<usize>, output: &mut Vec<TokenTree>) {
        let at = range.start;
        let attributes = self.cfg.attributes(&self.tokens[range]);
        self.problems.extend(
            attributes
                .malformed
                .map(|token| (token.span, MALFORMED_CFG.to_owned())),
        );
        let name = match () {
            () if self.tokens.symbol(at + 1) == "!" => return,
            () if attributes.disabled => "cfg",
            () if attributes.find("default").is_some() => "default",
            () => return,
        };
        output.extend([
            self.punct('#', Spacing::Alone, at),
            self.group(Brackets::Bracket, self.word(name, at).into(), at),
        ]);
    }

    fn enclosed(
        &self,
        delimiter: Delimiter,
        stream: TokenStream,
        at: usize,
        next: &str,
        output: &mut Vec<TokenTree>,
    ) {
        let brackets = match delimiter {
            Delimiter::Bracket => Brackets::Bracket,
            Delimiter::Brace => Brackets::Brace,
            Delimiter::Fragment(Fragment::Type | Fragment::Path) if next == "::" => {
                output.push(self.punct('<', Spacing::Alone, at));
                output.extend(stream);
                output.push(self.punct('>', Spacing::Alone, at));
                return;
            }
            Delimiter::Fragment(Fragment::Path) => return output.extend(stream),
            Delimiter::Fragment(Fragment::Type | Fragment::Literal) => Brackets::None,
            // The ends of a range pattern cannot be in parentheses.
            Delimiter::Fragment(Fragment::Expr) if is_range_end(self.tokens.inside(at)) => {
                Brackets::None
            }
            Delimiter::Paren | Delimiter::Fragment(_) => Brackets::Parenthesis,
        };
        output.push(self.group(brackets, stream, at));
    }

    fn leaf(&self, previous: Option<&Token>, at: usize, output: &mut Vec<TokenTree>) {
        let token = &self.tokens[at];
        match token.kind {
            Kind::Punct => {
                let last = token.text.len() - 1;
                let spacing = |index| {
                    if index == last {
                        Spacing::Alone
                    } else {
                        Spacing::Joint
                    }
                };
                output.extend(
                    token
                        .text
                        .char_indices()
                        .map(|(index, c)| self.punct(c, spacing(index), at)),
                );
            }
            Kind::Lifetime(_) => {
                output.extend([self.punct('\'', Spacing::Joint, at), self.word("a", at)])
            }
            Kind::Literal(_) => {
                let mut literal = if token.text.starts_with(['"', 'r']) {
                    Literal::string("")
                } else {
                    Literal::u8_unsuffixed(0)
                };
                literal.set_span(self.ruler.span(at));
                output.push(literal.into());
            }
            Kind::Raw(_) => output.push(self.word("a", at)),
            _ => {
                if self.edition < Edition::E2021
                    && is_bare_closure_trait(previous, &self.tokens[at..])
                {
                    output.push(self.word("dyn", at));
                }
                output.push(self.word(
                    if token.text.is_ascii() {
                        &token.text
                    } else {
                        "a"
                    },
                    at,
                ));
            }
        }
    }

    fn word(&self, text: &str, at: usize) -> TokenTree {
        Ident::new(text, self.ruler.span(at)).into()
    }

    fn punct(&self, character: char, spacing: Spacing, at: usize) -> TokenTree {
        let mut punct = Punct::new(character, spacing);
        punct.set_span(self.ruler.span(at));
        punct.into()
    }

    fn group(&self, brackets: Brackets, stream: TokenStream, at: usize) -> TokenTree {
        let mut group = Group::new(brackets, stream);
        group.set_span(self.ruler.span(at));
        group.into()
    }
}

fn is_range_end(tokens: &[Token]) -> bool {
    matches!(tokens, [minus, number] if minus.is("-") && number.is_literal())
        || tokens
            .iter()
            .all(|token| token.is_segment() || token.is("::"))
}

/// Whether this is the `Fn` of `Box<Fn(A)>` or `&Fn(A)`, which syn takes only after `dyn`.
fn is_bare_closure_trait(previous: Option<&Token>, tokens: &[Token]) -> bool {
    matches!(tokens.symbol(0), "Fn" | "FnMut" | "FnOnce")
        && tokens.symbol(1) == "("
        && previous.is_some_and(|previous| {
            previous.is_lifetime() || matches!(previous.symbol(), "<" | "&" | "mut" | "const" | "=")
        })
}
