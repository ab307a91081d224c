//! The grammar, through the public interface.

use loopbound_expect::Expectation;

#[test]
fn expectations_have_a_normal_form() {
    for (text, normal) in [
        ("n^2 + m", "n^2 + m"),
        ("3 * n log n", "n * log(n)"),
        ("O(n log^2 n)", "n * log(n)^2"),
        ("log(a * b)", "log(b) + log(a)"),
        ("(a + b)^2", "b^2 + a^2"),
        ("n sqrt n", "n^1.5"),
        ("rows [ ] . 0.1 . len ( )", "rows[].0.1.len()"),
        ("log.len() * cost(T :: visit)", "cost(T::visit) * log.len()"),
        ("next ( ) . len()", "next().len()"),
        ("self.next()[].len()", "self.next()[].len()"),
        ("T :: rows()", "T::rows()"),
        ("log^2", "log^2"),
        ("log ^ 2 . 0 n", "log(n)^2"),
        ("größe, returns = 0,", "größe, returns = 0"),
        (
            "n, where a <= n^2, b <= 1",
            "n, where a <= n^2, where b <= 1",
        ),
    ] {
        assert_eq!(Expectation::parse(text).unwrap().to_string(), normal);
    }
}

#[test]
fn an_error_points_at_its_tokens() {
    let deep = "(".repeat(1000);
    for (text, tokens, message) in [
        ("n m", "m", "expected `+`"),
        ("n - 1", "-", "expected `+`"),
        ("2^n", "n", "exponent"),
        ("n^0.3", "0.3", "multiple of 0.5"),
        ("1 + (n^30)^30", "(n^30)^30", "power above"),
        ("n log n^2", "^", "ambiguous"),
        ("log log n", "log log n", "logarithm of a logarithm"),
        ("xs.count()", "count", "only `len()`"),
        ("unknown(a)", "unknown", "none of"),
        ("r#O()", "r#O", "none of"),
        ("n, where a <= b, b <= n", "b", "both sides"),
        ("n, returns = 1, returns = 1", "returns", "twice"),
        ("cost(f", "", "expected `)`"),
        ("cost(r# f)", "#", "expected `)`"),
        (&deep, "(", "nested"),
    ] {
        let error = Expectation::parse(text).unwrap_err();
        assert_eq!(&text[error.range.clone()], tokens, "{text}");
        assert!(error.to_string().contains(message), "{text}: {error}");
    }
}
