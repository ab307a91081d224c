//! The examples in `docs/analysis.md`, against their markers.

use std::{env, fs};

use crate::check_text;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/analysis.md");
/// Makes a comment of a line of prose, so that the page is one crate with the same line numbers.
const PROSE: &str = "// | ";

#[test]
fn the_examples_of_the_techniques_hold() {
    let (page, mut is_code) = (fs::read_to_string(PAGE).unwrap(), false);
    let as_rust = |line: &str| {
        let was_code = is_code;
        is_code = line == "```rust" || is_code && line != "```";
        let prefix = if was_code && is_code { "" } else { PROSE };
        format!("{prefix}{line}\n")
    };
    let source: String = page.lines().map(as_rust).collect();
    assert!(source.contains("//~"), "the page has no example");
    let verdict = check_text(&source);
    assert_eq!(verdict.malformed, [""; 0]);
    if env::var_os("LOOPBOUND_REWRITE").is_some() {
        fs::write(PAGE, verdict.rewritten.replace(PROSE, "")).unwrap();
    } else {
        assert_eq!(verdict.outdated, [""; 0]);
    }
}
