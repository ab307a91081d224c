//! The check itself, on programs with known bounds: it accepts those, and rejects each of them with
//! any one factor removed, or as a Θ with one more.

use loopbound_core::{Bound, Factor, Term};

use crate::check::{Promise, Quantity, Suite};
use crate::execute::IS_METERED;
use crate::{models, programs, reach};

/// A product such as `n * n * log m`, as its factors.
fn factors(product: &str) -> Vec<Factor> {
    let factor = |text: &str| match text.strip_prefix("log ") {
        Some(symbol) => Factor::new(symbol, 0, 1),
        None => Factor::new(text, 1, 0),
    };
    product.split(" * ").map(factor).collect()
}

fn generated_style(body: &str) -> String {
    format!(
        "pub fn subject(n: usize, m: usize, xs: &[usize], rows: &[Vec<usize>]) -> usize {{\n\
         let mut a = 0; {body} a }}\n"
    )
}

/// Each case is a program and its tight bound. Factors that are not `noticed` stay in place.
fn assert_tight(
    suite: &Suite,
    quantity: Quantity,
    cases: &[(String, &str)],
    noticed: fn(&Factor) -> bool,
) {
    let (mut right, mut too_low, mut too_high) = (Vec::new(), Vec::new(), Vec::new());
    for (program, (_, product)) in cases.iter().enumerate() {
        let promise = |factors| Promise {
            program,
            quantity,
            bound: Term::new(factors).into(),
            is_tight: true,
        };
        let all = factors(product);
        for index in (0..all.len()).filter(|&index| noticed(&all[index])) {
            too_low.push(promise([&all[..index], &all[index + 1..]].concat()));
        }
        too_high.push(promise([&all[..], &all[..1]].concat()));
        right.push(promise(all));
    }
    let sources: Vec<String> = cases.iter().map(|(source, _)| source.clone()).collect();
    let executable = suite.compile(&sources);
    if let Some(alarm) = suite.breaches(&executable, &right).first() {
        panic!(
            "a false alarm:\n{}{}",
            alarm.evidence, sources[alarm.promise.program]
        );
    }
    if IS_METERED {
        let unreached = |promises| reach::search(suite, &executable, promises).unreached;
        if let Some(alarm) = unreached(&right).first() {
            panic!(
                "a false alarm:\n{}{}",
                alarm.evidence, sources[alarm.promise.program]
            );
        }
        too_high.retain(|promise| is_power(&factors(cases[promise.program].1)[0]));
        assert_eq!(unreached(&too_high).len(), too_high.len());
    }
    too_low.dedup_by(|a, b| (a.program, &a.bound) == (b.program, &b.bound));
    let breaches = suite.breaches(&executable, &too_low);
    for promise in &too_low {
        let is_rejected = breaches
            .iter()
            .any(|breach| std::ptr::eq(breach.promise, promise));
        assert!(
            is_rejected,
            "O({}) passes for\n{}",
            promise.bound, sources[promise.program]
        );
    }
}

fn is_power(factor: &Factor) -> bool {
    factor.log_power() == 0
}

#[test]
fn steps_that_lack_a_factor_are_rejected() {
    let cases = [
        ("for _ in 0..n { for _ in 0..m { /*+ 1 +*/ } }", "n * m"),
        (
            "for i in 9..n / 2 { for j in 0..i { for _ in 0..j { /*+ 1 +*/ } } }",
            "n * n * n",
        ),
        (
            "for _ in 0..n { /*+ 20 +*/ } for i in 0..n { /*+ i / 4 +*/ }",
            "n * n",
        ),
        (
            "/*+ 1 +*/ if n > 100 { for _ in 0..50 * m { /*+ 1 +*/ } }",
            "m",
        ),
        (
            "for row in rows { for &x in row { /*+ x +*/ } }",
            "rows.len() * rows[].len() * rows[][]",
        ),
        (
            "for _ in xs { let mut i = n; while i > 8 { /*+ 1 +*/ i /= 2; } }",
            "xs.len() * log n",
        ),
    ];
    let cases = cases.map(|(body, bound)| (generated_style(body), bound));
    assert_tight(&programs::SUITE, Quantity::Steps, &cases, is_power);
}

#[test]
fn a_total_size_is_held_to_skewed_input() {
    let sources = [
        "for row in rows { /*+ row.len() +*/ }",
        "for _ in rows { /*+ rows[0].len() +*/ }",
    ];
    let executable = programs::SUITE.compile(&sources.map(generated_style));
    let promises = [0, 1].map(|program| Promise {
        program,
        quantity: Quantity::Overall,
        bound: Bound::symbol("total(rows)"),
        is_tight: false,
    });
    let breaches = programs::SUITE.breaches(&executable, &promises);
    let rejected: Vec<usize> = breaches.iter().map(|it| it.promise.program).collect();
    assert_eq!(rejected, [1]);
}

#[test]
fn a_result_that_lacks_a_factor_is_rejected() {
    let cases = [(
        generated_style("for x in xs { /*+ 1 +*/ a += x * n; }"),
        "xs.len() * xs[] * n",
    )];
    assert_tight(&programs::SUITE, Quantity::Result, &cases, is_power);
}

#[test]
fn a_library_call_that_lacks_a_factor_or_a_logarithm_is_rejected() {
    let cases = [
        (
            "Vec<Item>",
            "c.binary_search(x);",
            "log c.len() * x.order_cost",
        ),
        (
            "Vec<Item>",
            "c.sort();",
            "c.len() * log c.len() * c[].order_cost",
        ),
        (
            "Vec<Item>",
            "c.extend_from_slice(ys);",
            "ys.len() * ys[].clone_cost",
        ),
        ("Vec<Guard>", "c.clear();", "c.len() * c[].drop_cost"),
    ];
    let cases = cases.map(|(collection, call, bound)| (models::program(collection, call), bound));
    assert_tight(&models::SUITE, Quantity::Steps, &cases, |_| true);
}

#[test]
fn exponential_growth_a_false_zero_and_a_foreign_symbol_are_rejected() {
    let source = generated_style("a = 1; for _ in 0..n { for _ in 0..a { /*+ 1 +*/ a += 2; } }");
    let executable = programs::SUITE.compile(&[source]);
    let promises =
        [Bound::symbol("n").pow(2), Bound::zero(), Bound::symbol("a")].map(|bound| Promise {
            program: 0,
            quantity: Quantity::Steps,
            bound,
            is_tight: false,
        });
    assert_eq!(
        programs::SUITE.breaches(&executable, &promises).len(),
        promises.len()
    );
}
