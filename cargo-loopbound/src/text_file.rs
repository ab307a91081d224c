//! Reads the text files that users write or save, whichever editor or shell wrote them.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, anyhow};

/// UTF-8, or UTF-16 where a byte-order mark says so, as Windows PowerShell's `>` writes it.
pub(crate) fn read(path: &Path) -> Result<String> {
    (fs::read(path).map_err(anyhow::Error::from))
        .and_then(|bytes| decode(&bytes))
        .with_context(|| format!("cannot read {}", path.display()))
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String> {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => utf8(rest),
    }
}

fn utf8(bytes: &[u8]) -> Result<String> {
    let first_bad = match str::from_utf8(bytes) {
        // Zero bytes are the sign of UTF-16 without its mark.
        Ok(text) => match text.find('\0') {
            None => return Ok(text.to_owned()),
            Some(offset) => offset,
        },
        Err(error) => error.valid_up_to(),
    };
    let line = bytes[..first_bad].split(|&byte| byte == b'\n').count();
    Err(anyhow!("line {line} is not UTF-8; save the file as UTF-8"))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks();
    let units: Vec<_> = pairs.iter().copied().map(unit).collect();
    (String::from_utf16(&units).ok())
        .filter(|text| rest.is_empty() && !text.contains('\0'))
        .context("it starts as UTF-16 but does not go on so; save the file as UTF-8")
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marked_encodings_give_the_same_text() {
        let units = || "\u{feff}größe".encode_utf16();
        let little: Vec<_> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = units().flat_map(u16::to_be_bytes).collect();
        for bytes in [&little, &big, "\u{feff}größe".as_bytes()] {
            assert_eq!(decode(bytes).unwrap(), "größe");
        }
    }

    #[test]
    fn a_code_page_is_refused_with_its_line() {
        let error = decode(b"a\nb\xf6").unwrap_err().to_string();
        assert!(error.starts_with("line 2 is not UTF-8"), "{error}");
    }
}
