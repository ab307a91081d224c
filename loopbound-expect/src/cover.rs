//! Which symbol of an expectation stands for a symbol of a bound.
//!
//! A pattern stands for the largest of the costs that it matches, and a total is at least each
//! length and total within it. So a bound stays one when its symbols are replaced by these.

use loopbound_extract::matches_pattern;

/// The symbol as the parser writes it, without spaces and `r#`.
pub(crate) fn normal(symbol: &str) -> String {
    symbol.replace(' ', "").replace("r#", "")
}

/// The one among `written` that is `symbol`, or else the narrowest that covers it.
pub(crate) fn covering<'a>(symbol: &str, written: &[&'a str]) -> Option<&'a str> {
    let symbol = normal(symbol);
    let covers = |it: &&str| match total_of(it) {
        Some(outer) => is_length_in(&symbol, outer),
        None => it.contains('*') && matches_pattern(it, &symbol),
    };
    let written = || written.iter().copied();
    (written().find(|it| *it == symbol))
        .or_else(|| written().filter(covers).max_by_key(|it| it.len()))
}

fn total_of(symbol: &str) -> Option<&str> {
    symbol.strip_prefix("total(")?.strip_suffix(')')
}

/// An integer is no part of a total, and neither is what a closure in a field returns.
fn is_length_in(symbol: &str, outer: &str) -> bool {
    let place = (total_of(symbol).or_else(|| symbol.strip_suffix(".len()")))
        .or_else(|| symbol.strip_suffix(".size()"));
    let rest = place.and_then(|place| place.strip_prefix(outer));
    rest.is_some_and(|it| (it.is_empty() || it.starts_with(['.', '['])) && !it.contains('('))
}
