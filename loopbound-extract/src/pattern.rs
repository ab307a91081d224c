//! Patterns for the paths of functions, such as `chrono::*`.

/// Whether `text` has the form of `pattern`, in which each `*` stands for any text.
#[doc(hidden)]
pub fn matches_pattern(pattern: &str, text: &str) -> bool {
    let mut pieces = pattern.split('*');
    let Some(rest) = pieces.next().and_then(|first| text.strip_prefix(first)) else {
        return false;
    };
    let Some(last) = pieces.next_back() else {
        return rest.is_empty();
    };
    let rest = pieces.try_fold(rest, |rest, piece| Some(rest.split_once(piece)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

#[cfg(test)]
mod tests {
    use super::matches_pattern;

    #[test]
    fn a_star_stands_for_any_text() {
        for pattern in ["a::B::new", "a::*", "*::new", "a::*::n*", "*", "a::B::new*"] {
            assert!(matches_pattern(pattern, "a::B::new"), "{pattern}");
        }
        for pattern in ["a::B", "B::*", "*::B", "a::B::new*new", "a*C*", ""] {
            assert!(!matches_pattern(pattern, "a::B::new"), "{pattern}");
        }
    }
}
