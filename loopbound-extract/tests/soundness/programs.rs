//! Bounds of generated programs.

use crate::audit::Audit;
use crate::check::Suite;
use crate::execute::{Executable, Run};
use crate::seeds::Seeds;
use crate::{generate, growth};

const QUICK: u64 = 12;
/// The runtime's pattern in which only the first row is long.
const SKEWED: usize = 2;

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
        &["rows.len()", "rows[].len()"],
    ],
    patterns: 10,
    usual_patterns: &[0, 1, SKEWED],
    count: |outcome| outcome.steps,
    concerns: |_, _| true,
    total,
    fits: |sizes| sizes[4] * sizes[5] < 3_000_000,
    rises: &[growth::POWER],
};

fn total(symbol: &str, run: &Run) -> Option<u64> {
    let &[_, _, length, _, height, width, _] = &run.sizes[..] else {
        return None;
    };
    match symbol {
        "total(xs)" => Some(length),
        "total(rows)" if run.pattern == SKEWED => Some(2 * height + width),
        "total(rows)" => Some(height + height * width),
        _ => None,
    }
}

/// The programs that run out of fuel even on the smallest inputs.
fn endless(executable: &Executable) -> Vec<usize> {
    let is_endless = |&program: &usize| {
        let runs = [0, 1, 2].map(|size| Run {
            program,
            fuel: 1_000_000,
            pattern: 1,
            sizes: vec![size; SYMBOLS.len()],
        });
        executable
            .run(&runs)
            .iter()
            .any(|outcome| outcome.result.is_none())
    };
    (0..executable.programs.len()).filter(is_endless).collect()
}

#[test]
fn no_count_outgrows_its_bound() {
    let (mut audit, mut stopped) = (Audit::default(), Vec::new());
    let seeds = Seeds::from_env("LOOPBOUND_PROGRAMS", QUICK);
    for (first, programs) in seeds.batches(generate::program) {
        let (executable, seed) = (SUITE.compile(&programs), |index| first + index as u64);
        stopped.extend(endless(&executable).into_iter().map(seed));
        audit.add(&SUITE, &executable, |index| format!("seed {}", seed(index)));
    }
    audit.conclude(50);
    // A few square a number in a loop that it bounds, and are out of reach even at these sizes.
    assert!(
        stopped.len() <= seeds.count() / 100,
        "these seeds do not end: {stopped:?}"
    );
}

#[test]
fn the_seed_decides_the_program() {
    assert_eq!(generate::program(7), generate::program(7));
    assert_ne!(generate::program(7), generate::program(8));
}
