//! The programs of `fixtures/core`, on every engine.

use crate::{bound, degree_at};
use loopbound_core::{Bound, Degree, Engine, Factor, Growth, Program, Term, Univariate};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../fixtures/core")
        .join(name)
}

/// Each `//~ variable: bound` line of a file is an expectation.
fn check_folder(name: &str) {
    for entry in fs::read_dir(fixture(name)).unwrap() {
        let path = entry.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let program: Program = text.parse().unwrap();
        let expectations: Vec<_> = text
            .lines()
            .filter_map(|line| line.strip_prefix("//~ ")?.split_once(": "))
            .collect();
        assert!(
            !expectations.is_empty(),
            "{} expects nothing",
            path.display()
        );
        for (name, expected) in expectations {
            let var = program.find(name).unwrap();
            for engine in [Engine::Closure, Engine::Monomial] {
                let place = format!("{name} in {} by {engine:?}", path.display());
                let outcome = program.analyse(&[var], engine).remove(0);
                assert!(outcome.tight, "{place}");
                match expected {
                    "superpolynomial" => {
                        assert_eq!(outcome.growth, Growth::SuperPolynomial, "{place}")
                    }
                    "unbounded" => assert_eq!(outcome.growth, Growth::Unbounded, "{place}"),
                    _ => {
                        let found = outcome
                            .growth
                            .to_bound(&program)
                            .map(|bound| bound.to_string());
                        assert_eq!(
                            found,
                            Some(bound(&program, expected).to_string()),
                            "{place}"
                        );
                    }
                }
                let degree = degree_at(&outcome.growth, &vec![Degree::Of(1); program.vars().len()]);
                assert_eq!(
                    Univariate::new(&program).degree(var).unwrap().0,
                    degree,
                    "{place}"
                );
            }
        }
    }
}

#[test]
fn worked_examples_of_the_paper() {
    check_folder("paper");
}

#[test]
fn corrections_to_the_paper() {
    check_folder("corrections");
}

#[test]
fn constants_havoc_and_weak_assignment() {
    check_folder("extensions");
}

/// The answers come from a separate implementation of the Closure Algorithm.
fn check_random(engine: Engine, longest_in_lines: usize) {
    let term = |term: &Value| {
        let factors = term.as_object().unwrap().iter();
        Term::new(
            factors
                .map(|(name, power)| Factor::new(name.as_str(), power.as_u64().unwrap() as u32, 0)),
        )
    };
    for line in fs::read_to_string(fixture("random.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let text = case["program"].as_str().unwrap();
        if text.lines().count() > longest_in_lines {
            continue;
        }
        let program: Program = text.parse().unwrap();
        for (name, terms) in case["bounds"].as_object().unwrap() {
            let expected: Option<Bound> = terms
                .as_array()
                .map(|terms| terms.iter().map(term).collect());
            let outcome = program
                .analyse(&[program.find(name).unwrap()], engine)
                .remove(0);
            assert!(outcome.tight, "{name} in\n{program}");
            assert_eq!(
                outcome.growth.to_bound(&program),
                expected,
                "{name} in\n{program}"
            );
        }
    }
}

#[test]
fn random_programs_by_closure() {
    check_random(Engine::Closure, usize::MAX);
}

#[test]
fn short_random_programs_by_monomials() {
    check_random(Engine::Monomial, 25);
}
