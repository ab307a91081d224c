//! Text to tokens, without recursion.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::{Delimiter, Kind, Mark, Token, close_group, precede_macro_input};
use crate::tree::{Edition, FileId, Name, Span};

/// Where the text stops being tokens, and why.
pub(crate) type LexError = (Span, String);

const SOURCE: Mark = Mark(0);

pub(crate) fn lex(text: &str, file: FileId, edition: Edition) -> Result<Vec<Token>, LexError> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let unix_text;
    let text = if text.contains('\r') {
        unix_text = text.replace("\r\n", "\n");
        &unix_text
    } else {
        text
    };
    let mut lexer = Lexer {
        text,
        at: shebang_length(text),
        file,
        line: 1,
        column: 1,
        tokens: Vec::with_capacity(text.len() / 6),
        open: Vec::new(),
        macro_input: None,
        single_bytes: [None; 128],
    };
    lexer.run()?;
    if edition == Edition::E2015 {
        free_later_keywords(&mut lexer.tokens);
    }
    Ok(lexer.tokens)
}

fn shebang_length(text: &str) -> usize {
    match text.strip_prefix("#!") {
        Some(rest) if !rest.trim_start().starts_with('[') => text.find('\n').unwrap_or(text.len()),
        _ => 0,
    }
}

/// Makes plain names of the words that became keywords in 2018.
fn free_later_keywords(tokens: &mut [Token]) {
    for at in 0..tokens.len() {
        let starts_bound = |next: &Token| next.is_segment() || next.is("for") || next.is_lifetime();
        let is_name = match tokens[at].symbol() {
            "async" | "await" | "try" => true,
            "dyn" => !tokens.get(at + 1).is_some_and(starts_bound),
            _ => false,
        };
        if is_name {
            tokens[at].kind = Kind::Raw(SOURCE);
        }
    }
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    file: FileId,
    line: u32,
    column: u32,
    tokens: Vec<Token>,
    /// The positions of the groups that are still open.
    open: Vec<usize>,
    /// The outermost open group that a macro will read.
    macro_input: Option<usize>,
    /// Half of all tokens are one byte long; this spares them the interner.
    single_bytes: [Option<Name>; 128],
}

impl Lexer<'_> {
    fn run(&mut self) -> Result<(), LexError> {
        while let Some(&byte) = self.text.as_bytes().get(self.at) {
            match byte {
                b' ' | b'\t' | b'\r' | 0x0b | 0x0c => {
                    self.at += 1;
                    self.column += 1;
                }
                b'\n' => {
                    self.at += 1;
                    self.line += 1;
                    self.column = 1;
                }
                b'/' if matches!(self.byte(1), b'/' | b'*') => self.comment()?,
                b'(' => self.open_group(Delimiter::Paren),
                b'[' => self.open_group(Delimiter::Bracket),
                b'{' => self.open_group(Delimiter::Brace),
                b')' => self.close_group("(")?,
                b']' => self.close_group("[")?,
                b'}' => self.close_group("{")?,
                b'"' => self.quoted(0)?,
                b'\'' => self.lifetime_or_char()?,
                b'0'..=b'9' => self.number(),
                b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => self.word()?,
                _ => self.punct()?,
            }
        }
        match self.open.last().map(|&at| self.tokens[at]) {
            Some(open) => Err((open.span, format!("this `{}` is never closed", open.text))),
            None => Ok(()),
        }
    }

    fn rest(&self) -> &str {
        &self.text[self.at..]
    }

    fn byte(&self, offset: usize) -> u8 {
        self.text
            .as_bytes()
            .get(self.at + offset)
            .copied()
            .unwrap_or(0)
    }

    fn here(&self) -> Span {
        Span {
            file: self.file,
            line: self.line,
            column: self.column,
            width: 1,
        }
    }

    fn error<T>(&self, message: impl Into<String>) -> Result<T, LexError> {
        Err((self.here(), message.into()))
    }

    /// Moves past `length` bytes, and gives the span of their first line.
    fn advance(&mut self, length: usize) -> Span {
        let start = self.here();
        let mut width = None;
        for &byte in &self.text.as_bytes()[self.at..self.at + length] {
            if byte == b'\n' {
                width.get_or_insert(self.column.saturating_sub(start.column));
                self.line += 1;
                self.column = 1;
            } else if byte & 0xc0 != 0x80 {
                self.column += 1;
            }
        }
        self.at += length;
        Span {
            width: width.unwrap_or_else(|| self.column - start.column),
            ..start
        }
    }

    fn push(&mut self, kind: Kind, length: usize) {
        let source = &self.text[self.at..self.at + length];
        let text = match source.as_bytes() {
            &[byte] => {
                *self.single_bytes[usize::from(byte)].get_or_insert_with(|| Name::new(source))
            }
            _ if matches!(kind, Kind::Raw(_)) => Name::new(&source[2..]),
            _ => Name::new(source),
        };
        let span = self.advance(length);
        self.tokens.push(Token { text, span, kind });
    }

    fn open_group(&mut self, delimiter: Delimiter) {
        if self.macro_input.is_none() && precede_macro_input(&self.tokens) {
            self.macro_input = Some(self.tokens.len());
        }
        self.open.push(self.tokens.len());
        self.push(Kind::Group(delimiter, 0), 1);
    }

    fn close_group(&mut self, opener: &str) -> Result<(), LexError> {
        let closer = char::from(self.byte(0));
        let Some(start) = self.open.pop() else {
            return self.error(format!("this `{closer}` closes nothing"));
        };
        let Token { text, span, .. } = self.tokens[start];
        if text != opener {
            return self.error(format!(
                "this `{closer}` does not match the `{text}` on line {}",
                span.line
            ));
        }
        close_group(&mut self.tokens, start);
        self.macro_input.take_if(|input| *input == start);
        self.advance(1);
        Ok(())
    }

    fn comment(&mut self) -> Result<(), LexError> {
        let opener = self.byte(1);
        if self.macro_input.is_some()
            && self.byte(2) == opener
            && ![opener, b'/'].contains(&self.byte(3))
        {
            self.push_doc_attribute();
        }
        if opener == b'/' {
            let line_end = self.rest().find('\n');
            if line_end.is_none() && self.rest().trim_end().contains('\r') {
                return self
                    .error("a CR alone does not end this comment; save the file with LF or CRLF");
            }
            self.at += line_end.unwrap_or(self.rest().len());
            return Ok(());
        }
        let (mut length, mut depth) = (2, 1);
        while depth > 0 {
            match (self.byte(length), self.byte(length + 1)) {
                _ if self.at + length >= self.text.len() => {
                    return self.error("this comment never ends");
                }
                (b'/', b'*') => (length, depth) = (length + 2, depth + 1),
                (b'*', b'/') => (length, depth) = (length + 2, depth - 1),
                _ => length += 1,
            }
        }
        self.advance(length);
        Ok(())
    }

    /// To a macro, a doc comment is `#[doc = ".."]`. Elsewhere it does not matter.
    fn push_doc_attribute(&mut self) {
        let span = self.here();
        let parts = [
            ("#", Kind::Punct),
            ("[", Kind::Group(Delimiter::Bracket, 3)),
            ("doc", Kind::Word(SOURCE)),
            ("=", Kind::Punct),
            ("\"\"", Kind::Literal(SOURCE)),
        ];
        self.tokens.extend(parts.map(|(text, kind)| Token {
            text: Name::new(text),
            span,
            kind,
        }));
    }

    /// The offset at which the word that goes on at `offset` ends.
    fn word_end(&self, mut offset: usize) -> usize {
        while self.byte(offset).is_ascii_alphanumeric() || self.byte(offset) == b'_' {
            offset += 1;
        }
        if self.byte(offset).is_ascii() {
            return offset;
        }
        let rest = &self.rest()[offset..];
        offset + rest.find(|c| !is_xid_continue(c)).unwrap_or(rest.len())
    }

    fn starts_word(&self, offset: usize) -> bool {
        self.rest()[offset..].starts_with(|c| c == '_' || is_xid_start(c))
    }

    fn word(&mut self) -> Result<(), LexError> {
        if !self.starts_word(0) {
            return self.other_character();
        }
        let length = self.word_end(0);
        match (&self.rest()[..length], self.byte(length)) {
            ("b" | "c", b'"') | ("b", b'\'') => return self.quoted(length),
            ("r", b'#') if self.starts_word(2) => self.push(Kind::Raw(SOURCE), self.word_end(2)),
            ("r" | "br" | "cr", b'"' | b'#') => return self.raw_string(length),
            _ => self.push(Kind::Word(SOURCE), length),
        }
        Ok(())
    }

    fn other_character(&mut self) -> Result<(), LexError> {
        let character = self.rest().chars().next().unwrap_or_default();
        if !matches!(
            character,
            '\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}'
        ) {
            return self.error(format!(
                "the character U+{:04X} cannot stand here",
                u32::from(character)
            ));
        }
        self.advance(character.len_utf8());
        Ok(())
    }

    fn quoted(&mut self, prefix: usize) -> Result<(), LexError> {
        let quote = self.byte(prefix);
        let mut length = prefix + 1;
        while self.byte(length) != quote {
            if self.at + length >= self.text.len() || (quote, self.byte(length)) == (b'\'', b'\n') {
                return self.error("this literal never ends");
            }
            length += if self.byte(length) == b'\\' { 2 } else { 1 };
        }
        self.push(Kind::Literal(SOURCE), length + 1);
        Ok(())
    }

    fn raw_string(&mut self, prefix: usize) -> Result<(), LexError> {
        let hashes = self.rest()[prefix..]
            .bytes()
            .take_while(|&byte| byte == b'#')
            .count();
        let contents = prefix + hashes + 1;
        if self.byte(contents - 1) != b'"' {
            return self.error("a raw string needs a `\"` after its `#`");
        }
        let closer = format!("\"{}", "#".repeat(hashes));
        let Some(length) = self.rest()[contents..].find(&closer) else {
            return self.error("this literal never ends");
        };
        self.push(Kind::Literal(SOURCE), contents + length + closer.len());
        Ok(())
    }

    fn lifetime_or_char(&mut self) -> Result<(), LexError> {
        let name = if self.rest().starts_with("'r#") { 3 } else { 1 };
        let end = self.word_end(name);
        if !self.starts_word(name) || self.byte(end) == b'\'' {
            return self.quoted(0);
        }
        self.push(Kind::Lifetime(SOURCE), end);
        Ok(())
    }

    fn number(&mut self) {
        let mut length = self.word_end(0);
        let is_decimal = !matches!(self.byte(1), b'x' | b'o' | b'b');
        // In `pair.0.1` the digits are two fields.
        let is_field = self.tokens.last().is_some_and(|token| token.is("."));
        if is_decimal && !is_field {
            let only_digits = self.rest()[..length]
                .bytes()
                .all(|b| b.is_ascii_digit() || b == b'_');
            if only_digits
                && self.byte(length) == b'.'
                && self.byte(length + 1) != b'.'
                && !self.starts_word(length + 1)
            {
                length = self.word_end(length + 1);
            }
            if matches!(self.byte(length - 1), b'e' | b'E')
                && matches!(self.byte(length - 2), b'0'..=b'9' | b'_')
                && matches!(self.byte(length), b'+' | b'-')
            {
                length = self.word_end(length + 1);
            }
        }
        self.push(Kind::Literal(SOURCE), length);
    }

    fn punct(&mut self) -> Result<(), LexError> {
        let length = match &[self.byte(0), self.byte(1), self.byte(2)] {
            b"<<=" | b">>=" | b"..=" | b"..." => 3,
            [b'<' | b'>' | b'.' | b':' | b'&' | b'|', ..] if self.byte(0) == self.byte(1) => 2,
            [b'-' | b'=', b'>', _] => 2,
            [first, b'=', _] if b"+-*/%^&|<>=!".contains(first) => 2,
            [first, ..] if b"+-*/%^&|<>=!.,;:#$?@~".contains(first) => 1,
            _ => return self.other_character(),
        };
        self.push(Kind::Punct, length);
        Ok(())
    }
}
