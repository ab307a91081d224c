//! Splits program text into tokens.

use std::ops::Range;

pub(super) const KEYWORDS: [&str; 4] = ["loop", "choose", "or", "skip"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// A keyword, an operator, or any other single character.
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) start: usize,
    pub(super) line: u32,
}

impl Token<'_> {
    pub(super) fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }
}

pub(super) struct Lexer<'a> {
    source: &'a str,
    offset: usize,
    line: u32,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a str) -> Lexer<'a> {
        let byte_order_mark = source.len() - source.trim_start_matches('\u{feff}').len();
        Lexer {
            source,
            offset: byte_order_mark,
            line: 1,
        }
    }

    /// The end of the text is placed right after the last token, where something is missing.
    pub(super) fn next_token(&mut self) -> Token<'a> {
        let (after_last, last_line) = (self.offset, self.line);
        self.skip_blanks();
        let rest = &self.source[self.offset..];
        let run = |part: fn(char) -> bool| rest.find(|c| !part(c)).unwrap_or(rest.len());
        let (kind, length) = match rest.chars().next() {
            None => {
                return Token {
                    kind: Kind::End,
                    text: "",
                    start: after_last,
                    line: last_line,
                };
            }
            Some(c) if c.is_ascii_digit() => (Kind::Number, run(|c| c.is_ascii_digit())),
            Some(c) if c.is_alphabetic() || c == '_' => {
                let length = run(|c| c.is_alphanumeric() || c == '_');
                let is_keyword = KEYWORDS.contains(&&rest[..length]);
                (if is_keyword { Kind::Sign } else { Kind::Name }, length)
            }
            Some(_) if rest.starts_with(":=") => (Kind::Sign, 2),
            Some(_) if rest.starts_with(":<=") => (Kind::Sign, 3),
            Some(c) => (Kind::Sign, c.len_utf8()),
        };
        let start = self.offset;
        self.offset += length;
        Token {
            kind,
            text: &rest[..length],
            start,
            line: self.line,
        }
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.source[self.offset..];
            self.offset += match rest.chars().next() {
                Some('/') if rest.starts_with("//") => {
                    rest.find(['\n', '\r']).unwrap_or(rest.len())
                }
                Some(c) if c.is_whitespace() => {
                    self.line += u32::from(c == '\n');
                    c.len_utf8()
                }
                _ => return,
            };
        }
    }
}
