//! Bounds of library calls, against the comparisons, clones, hashes and drops that they make.

use crate::audit::Audit;
use crate::check::Suite;
use crate::execute::{Executable, Outcome, Run};
use crate::growth;

const SYMBOLS: &[&str] = &[
    "c.len()",
    "ys.len()",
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
        &["c.len()", "ys.len()"],
        &["c.len()"],
        &["ys.len()"],
        &[".order_cost"],
        &[".equal_cost"],
        &[".clone_cost"],
        &[".hash_cost", ".drop_cost"],
    ],
    patterns: 3,
    // Copies of `c` for each of `ys` are stopped by their clones' counters.
    fits: |_| true,
    rises: &[growth::POWER, growth::LOGARITHM],
};

/// The program that runs `call` on a `collection`.
pub fn program(collection: &str, call: &str) -> String {
    let element = if collection.contains("Guard") {
        "Guard"
    } else {
        "Item"
    };
    format!(
        "use crate::{element};\nuse std::collections::*;\nuse std::hash::{{DefaultHasher, Hash}};\n\
         pub fn subject(c: &mut {collection}, ys: &[{element}], x: &{element}) -> usize {{\n    \
         {call}\n    c.len()\n}}\n"
    )
}

/// The name and the program of each call in `models.calls`.
fn calls() -> (Vec<String>, Vec<String>) {
    let mut calls = Vec::new();
    for section in include_str!("models.calls").split("\n[").skip(1) {
        let (collections, lines) = section.split_once(']').expect("a section names its types");
        for collection in collections.split(" | ") {
            let lines = lines.lines().filter(|line| !line.is_empty());
            calls.extend(
                lines.map(|call| (format!("{collection}: {call}"), program(collection, call))),
            );
        }
    }
    calls.into_iter().unzip()
}

#[test]
fn no_count_outgrows_its_bound() {
    let (names, programs) = calls();
    let executable = SUITE.compile(&programs);
    assert_each_counts_something(&names, &executable);
    let mut audit = Audit::default();
    audit.add(&SUITE, &executable, |index| names[index].clone());
    audit.conclude(90);
}

fn assert_each_counts_something(names: &[String], executable: &Executable) {
    for (program, name) in names.iter().enumerate() {
        let run = |(pattern, sizes): (usize, [u64; 7])| Run {
            program,
            fuel: 100_000,
            pattern,
            sizes: sizes.to_vec(),
        };
        let inputs = [
            (0, [6, 9, 1, 1, 1, 1, 1]),
            (1, [9, 6, 1, 1, 1, 1, 1]),
            (2, [6, 6, 1, 1, 1, 1, 1]),
        ];
        let outcomes = executable.run(&inputs.map(run));
        let counts = |outcome: &Outcome| matches!(outcome, Outcome::Done { steps: 1.., .. });
        assert!(outcomes.iter().any(counts), "{name}: {outcomes:?}");
    }
}
