//! Cuts a behaviour's text into tokens.

/// Longer symbols come before their prefixes.
const SYMBOLS: [&str; 25] = [
    "::", "+=", "-=", "==", "!=", "<=", ">=", "&&", "||", "(", ")", "{", "}", ",", ";", ".", "=",
    "<", ">", "!", "+", "-", "*", "/", "%",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Name,
    Integer,
    Symbol,
    /// A character that starts no token; the parser reports it where it meets it.
    Stray,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: TokenKind,
    pub(super) text: &'a str,
    /// In bytes from the start of the behaviour.
    pub(super) offset: usize,
}

/// The first token of `source` at or after the byte offset `from`.
pub(super) fn token_at(source: &str, from: usize) -> Token<'_> {
    let rest = source[from..].trim_start();
    let run = |belongs: fn(char) -> bool| rest.find(|c| !belongs(c)).unwrap_or(rest.len());
    let (kind, length) = match rest.chars().next() {
        None => (TokenKind::End, 0),
        Some('0'..='9') => (TokenKind::Integer, run(|c| c.is_ascii_digit())),
        Some(first) if is_name_part(first) => (TokenKind::Name, run(is_name_part)),
        Some(first) => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => (TokenKind::Symbol, symbol.len()),
            None => (TokenKind::Stray, first.len_utf8()),
        },
    };
    Token {
        kind,
        text: &rest[..length],
        offset: source.len() - rest.len(),
    }
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}
