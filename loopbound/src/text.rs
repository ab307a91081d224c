//! Tokens as text, with the way back from bytes to the compiler's spans.

use std::ops::Range;

use proc_macro::{Delimiter, Group, Ident, Literal, Punct, Spacing, Span, TokenStream, TokenTree};

#[derive(Default)]
pub(crate) struct Text {
    pub(crate) text: String,
    tokens: Vec<(Range<usize>, Span)>,
    /// Whether the last token joins with the next, as in `+=` and `'a`.
    is_joint: bool,
}

impl Text {
    pub(crate) fn new(stream: TokenStream) -> Self {
        let mut text = Self::default();
        text.push_stream(stream);
        text
    }

    fn push_stream(&mut self, stream: TokenStream) {
        for tree in stream {
            match tree {
                TokenTree::Group(group) => self.push_group(&group),
                TokenTree::Punct(punct) => {
                    self.push(&punct.to_string(), punct.span());
                    self.is_joint = punct.spacing() == Spacing::Joint;
                }
                other => self.push(&other.to_string(), other.span()),
            }
        }
    }

    fn push_group(&mut self, group: &Group) {
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace => ("{", "}"),
            Delimiter::None => return self.push_stream(group.stream()),
        };
        self.push(open, group.span_open());
        self.push_stream(group.stream());
        self.push(close, group.span_close());
    }

    /// Keeps tokens together that the user wrote together, since messages quote the text.
    fn push(&mut self, token: &str, span: Span) {
        let is_word = |it: char| it.is_alphanumeric() || "_\"'#".contains(it);
        let touches = self.tokens.last().is_some_and(|(_, last)| {
            let end = last.end();
            (end.line(), end.column()) == (span.line(), span.column())
                && !(self.text.ends_with(is_word) && token.starts_with(is_word))
        });
        if !(self.is_joint || touches) {
            self.text.push(' ');
        }
        self.is_joint = false;
        let start = self.text.len();
        self.text.push_str(token);
        self.tokens.push((start..self.text.len(), span));
    }

    /// `compile_error! { message }`, which the compiler shows on the tokens in `range`.
    pub(crate) fn compile_error(&self, range: Range<usize>, message: &str) -> TokenStream {
        let mut spans = (self.tokens.iter())
            .filter(|(bytes, _)| bytes.start < range.end && range.start < bytes.end)
            .map(|&(_, span)| span);
        let at_the_end = self.tokens.last().map_or_else(Span::call_site, |it| it.1);
        let first = spans.next().unwrap_or(at_the_end);
        let last = spans.next_back().unwrap_or(first);
        let mut bang = Punct::new('!', Spacing::Alone);
        bang.set_span(first);
        let mut body = Group::new(
            Delimiter::Brace,
            TokenTree::from(Literal::string(message)).into(),
        );
        body.set_span(last);
        let name = Ident::new("compile_error", first);
        TokenStream::from_iter([TokenTree::from(name), bang.into(), body.into()])
    }
}
