//! The values of literal tokens.

use super::{Token, Trees};
use crate::tree::{Literal, Name};

/// The value of a literal token or of `true` or `false`, unless it is malformed.
pub(crate) fn value(token: &Token) -> Option<Literal> {
    let text = token.symbol();
    if text.starts_with(|c: char| c.is_ascii_digit()) {
        return number(text);
    }
    if let Some(contents) = without_escapes(text) {
        return Some(Literal::Str(contents.len() as u32));
    }
    if let Ok(truth) = text.parse() {
        return Some(Literal::Bool(truth));
    }
    Some(match syn::Lit::new(text.parse().ok()?) {
        syn::Lit::Str(text) => Literal::Str(text.value().len() as u32),
        syn::Lit::ByteStr(bytes) => Literal::ByteStr(bytes.value().len() as u32),
        syn::Lit::CStr(text) => Literal::CStr(text.value().as_bytes().len() as u32),
        syn::Lit::Byte(byte) => Literal::Int(byte.value().into(), Some(Name::new("u8"))),
        syn::Lit::Char(character) => Literal::Char(character.value()),
        _ => return None,
    })
}

/// The contents, if the tokens are one string literal.
pub(crate) fn string(tokens: &[Token]) -> Option<String> {
    let [token] = tokens.peeled() else {
        return None;
    };
    if !token.is_literal() || !token.text.starts_with(['"', 'r']) {
        return None;
    }
    if let Some(contents) = without_escapes(&token.text) {
        return Some(contents.to_owned());
    }
    match syn::Lit::new(token.text.parse().ok()?) {
        syn::Lit::Str(text) => Some(text.value()),
        _ => None,
    }
}

fn without_escapes(text: &str) -> Option<&str> {
    let contents = text.strip_prefix('"')?.strip_suffix('"')?;
    (!contents.contains('\\')).then_some(contents)
}

fn number(text: &str) -> Option<Literal> {
    let (radix, text) = match text.split_at_checked(2) {
        Some(("0x", rest)) => (16, rest),
        Some(("0o", rest)) => (8, rest),
        Some(("0b", rest)) => (2, rest),
        _ => (10, text),
    };
    let end = text.find(|c: char| !c.is_digit(radix) && c != '_');
    let (digits, suffix) = text.split_at(end.unwrap_or(text.len()));
    if suffix.starts_with(['.', 'e', 'E', 'f']) {
        return Some(Literal::Float(
            suffix.find('f').map(|at| Name::new(&suffix[at..])),
        ));
    }
    let value = digits
        .chars()
        .filter_map(|c| c.to_digit(radix))
        .try_fold(0u128, |value, digit| {
            value.checked_mul(radix.into())?.checked_add(digit.into())
        })?;
    Some(Literal::Int(
        value,
        (!suffix.is_empty()).then(|| Name::new(suffix)),
    ))
}
