//! Bounds of library calls, against the work that they do and the impls that they call.

use crate::audit::Audit;
use crate::check::Suite;
use crate::growth;

const SYMBOLS: &[&str] = &[
    "c.len()",
    "ys.len()",
    "text.len()",
    "n",
    "k",
    "w",
    "c[].len()",
    ".order_cost",
    ".equal_cost",
    ".clone_cost",
    ".hash_cost",
    ".drop_cost",
];

pub const SUITE: Suite = Suite {
    runtime: include_str!("runtime/models.rs"),
    shared: include_str!("runtime/item.rs"),
    symbols: SYMBOLS,
    directions: &[
        SYMBOLS,
        &["c.len()", "ys.len()", "text.len()", "n", "k"],
        &["c.len()"],
        &["ys.len()"],
        &["text.len()"],
        &["n"],
        &["k"],
        &["w"],
        &["c[].len()"],
        &[".order_cost"],
        &[".equal_cost"],
        &[".clone_cost"],
        &[".hash_cost", ".drop_cost"],
    ],
    patterns: 96 * 7,
    // Each order of the keys, with closures that accept all or none.
    usual_patterns: &[93, 1, 95, 94],
    count: |outcome| outcome.work,
    concerns,
    total: |symbol, run| match symbol {
        "total(c)" => Some(run.sizes[0] * (1 + run.sizes[6])),
        "total(ys)" => Some(run.sizes[1]),
        "total(text)" => Some(run.sizes[2]),
        _ => None,
    },
    fits: |sizes| sizes[0] * sizes[6] < 1_000_000,
    rises: &[growth::POWER, growth::LOGARITHM],
};

/// Whether the body of a program's `subject` names the argument that has this size.
fn concerns(source: &str, symbol: &str) -> bool {
    let (header, body) = source.split_once("-> usize").expect("there is a subject");
    let mut words = body.split(|c: char| !c.is_alphanumeric());
    match symbol.split('.').next() {
        Some("") => true,
        Some("c[]") => header.contains("Vec<Vec<"),
        argument => words.any(|word| Some(word) == argument),
    }
}

/// The program that runs `call` on a `collection`.
pub fn program(collection: &str, call: &str) -> String {
    let element = if collection.contains("Guard") {
        "Guard"
    } else {
        "Item"
    };
    let result = if call.contains("return ") {
        "0"
    } else {
        "c.len()"
    };
    format!(
        "use crate::{{{element}, work}};\nuse std::collections::*;\nuse std::hash::{{DefaultHasher, Hash}};\n\
         pub fn subject(c: &mut {collection}, ys: &[{element}], x: &{element}, text: &str, \
         n: usize, k: usize, w: usize) -> usize {{\n    {call}\n    {result}\n}}\n"
    )
}

/// The name and the program of each call in a list such as `models.calls`, if it has the text in
/// `LOOPBOUND_CALLS`.
pub fn calls(list: &str) -> (Vec<String>, Vec<String>) {
    let mut calls = Vec::new();
    for section in list.split("\n[").skip(1) {
        let (collections, lines) = section
            .split_once("]\n")
            .expect("a section names its types");
        for collection in collections.split(" | ") {
            let lines = lines
                .lines()
                .filter(|line| !line.is_empty() && !line.starts_with("//"));
            calls.extend(
                lines.map(|call| (format!("{collection}: {call}"), program(collection, call))),
            );
        }
    }
    let wanted = std::env::var("LOOPBOUND_CALLS").unwrap_or_default();
    calls.retain(|(name, _)| name.contains(&wanted));
    calls.into_iter().unzip()
}

fn check(list: &str, counts_instructions: bool) {
    let (names, programs) = calls(list);
    let mut audit = Audit::default();
    let mut executable = SUITE.compile(&programs);
    executable.counts_instructions = counts_instructions;
    audit.add(&SUITE, &executable, |index| names[index].clone());
    audit.conclude(90);
}

#[test]
fn calls_keep_to_their_bounds() {
    check(include_str!("lists/models.calls"), false);
}

#[test]
#[ignore = "takes minutes"]
fn all_other_calls_keep_to_their_bounds() {
    check(include_str!("lists/other.calls"), false);
}

#[test]
#[ignore = "needs valgrind"]
fn precompiled_calls_keep_to_their_bounds() {
    check(include_str!("lists/precompiled.calls"), true);
}
