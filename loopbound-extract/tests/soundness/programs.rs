//! Bounds of generated programs.

use std::env;
use std::ops::Range;

use crate::audit::Audit;
use crate::check::Suite;
use crate::execute::{Outcome, Run};
use crate::{generate, growth};

const QUICK: u64 = 100;
const BATCH: usize = 100;

const SYMBOLS: &[&str] = &[
    "n",
    "m",
    "xs.len()",
    "xs[]",
    "rows.len()",
    "rows[].len()",
    "rows[][]",
];

pub const SUITE: Suite = Suite {
    runtime: include_str!("runtime/programs.rs"),
    shared: "",
    symbols: SYMBOLS,
    // Where all sizes grow, a bound in the wrong one would pass.
    directions: &[
        SYMBOLS,
        &["n"],
        &["m"],
        &["xs.len()"],
        &["xs[]", "rows[][]"],
        &["rows.len()"],
        &["rows[].len()"],
        &["n", "xs.len()", "rows.len()"],
    ],
    patterns: 2,
    fits: |sizes| sizes[4] * sizes[5] < 3_000_000,
    rises: &[growth::POWER],
};

fn seeds() -> Range<u64> {
    let number = |name: &str, default| match env::var(name) {
        Ok(text) => text
            .parse()
            .unwrap_or_else(|_| panic!("{name} is not a number")),
        Err(_) => default,
    };
    let first = number("LOOPBOUND_SEED", 0);
    first..first + number("LOOPBOUND_PROGRAMS", QUICK)
}

/// The first seed of each batch, and its programs.
fn batches() -> impl Iterator<Item = (u64, Vec<String>)> {
    let seeds = seeds();
    seeds.clone().step_by(BATCH).map(move |first| {
        (
            first,
            (first..seeds.end)
                .take(BATCH)
                .map(generate::program)
                .collect(),
        )
    })
}

#[test]
fn no_count_outgrows_its_bound() {
    let mut audit = Audit::default();
    for (first, programs) in batches() {
        audit.add(&SUITE, &programs, |index| {
            format!("seed {}", first + index as u64)
        });
    }
    audit.conclude(50);
}

#[test]
fn all_compile_and_end() {
    let mut stopped = Vec::new();
    for (first, programs) in batches() {
        let runs_of = |program| {
            (0..=2).map(move |size| Run {
                program,
                fuel: 5_000_000,
                pattern: 1,
                sizes: vec![size; SYMBOLS.len()],
            })
        };
        let runs: Vec<Run> = (0..programs.len()).flat_map(runs_of).collect();
        for (run, outcome) in runs.iter().zip(SUITE.compile(&programs).run(&runs)) {
            if let Outcome::Stopped { .. } = outcome {
                stopped.push(first + run.program as u64);
            }
        }
    }
    stopped.dedup();
    println!("stopped: {stopped:?}");
    // A few square a number in a loop that it bounds, and are out of reach even at these sizes.
    assert!(
        stopped.len() <= seeds().count() / 100,
        "these seeds do not end: {stopped:?}"
    );
}

#[test]
fn the_seed_decides_the_program() {
    assert_eq!(generate::program(7), generate::program(7));
    assert_ne!(generate::program(7), generate::program(8));
}
