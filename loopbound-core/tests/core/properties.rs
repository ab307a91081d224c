//! What must hold of every program, tried on seeded random ones.

use crate::concrete::largest_values;
use crate::generate::{Sample, sample};
use crate::{degree_at, growth, seeds};
use loopbound_core::{
    Bound, Degree, Engine, Factor, Growth, Options, Program, Term, Undecided, Univariate, Var,
    Verdict,
};

/// Skips the rare sample that is slow, to keep the tests quick.
const BUDGET: u64 = 500_000;

/// The variables that have a tight bound within `BUDGET`.
fn tight(program: &Program, engine: Engine) -> Vec<(Var, Growth)> {
    let vars: Vec<Var> = program.vars().collect();
    let outcomes = program.analyse(&vars, Options::from(engine).with_budget(BUDGET));
    vars.into_iter()
        .zip(outcomes)
        .filter(|pair| pair.1.tight)
        .map(|(var, outcome)| (var, outcome.growth))
        .collect()
}

/// Guards against a test that skips most of its samples.
fn assert_most_compared(compared: u64, seeds: std::ops::Range<u64>) {
    assert!(
        compared > 2 * seeds.end,
        "only {compared} comparisons on {} programs",
        seeds.end
    );
}

#[test]
fn the_multivariate_engines_agree() {
    let mut compared = 0;
    for seed in seeds(300) {
        let program = sample(seed).program;
        let by_closure = tight(&program, Engine::Closure);
        for (var, found) in tight(&program, Engine::Monomial) {
            if let Some((_, expected)) = by_closure.iter().find(|pair| pair.0 == var) {
                assert_eq!(
                    found.to_bound(&program),
                    expected.to_bound(&program),
                    "seed {seed}, {var:?} in\n{program}"
                );
                compared += 1;
            }
        }
    }
    assert_most_compared(compared, seeds(300));
}

#[test]
fn univariate_degrees_follow_from_the_closure_and_their_runs_replay() {
    let mut compared = 0;
    for seed in seeds(300) {
        let Sample {
            program, mut rng, ..
        } = sample(seed);
        let inputs: Vec<Degree> = program.vars().map(|_| Degree::Of(rng.u64(1..=3))).collect();
        let univariate = program
            .vars()
            .fold(Univariate::new(&program).with_budget(BUDGET), |all, var| {
                all.with_input(var, inputs[var.index()])
            });
        for (var, growth) in tight(&program, Engine::Closure) {
            let Ok((degree, run)) = univariate.degree(var) else {
                continue;
            };
            let place = format!("seed {seed}, {var:?} from {inputs:?} in\n{program}");
            assert_eq!(degree, degree_at(&growth, &inputs), "{place}");
            assert_eq!(univariate.replay(&run), Some(degree), "{place}");
            if let Degree::Of(power) = degree {
                assert_ne!(univariate.reaches(var, power), Ok(None), "{place}");
                assert!(
                    !matches!(univariate.reaches(var, power + 1), Ok(Some(_))),
                    "{place}"
                );
            }
            compared += 1;
        }
    }
    assert_most_compared(compared, seeds(300));
}

#[test]
fn a_monomial_is_attained_exactly_if_it_is_within_the_tight_bound() {
    let mut compared = 0;
    for seed in seeds(200) {
        let Sample {
            program, mut rng, ..
        } = sample(seed);
        for (var, growth) in tight(&program, Engine::Closure) {
            let Some(bound) = growth.to_bound(&program) else {
                continue;
            };
            let monomial = Term::new(
                bound
                    .symbols()
                    .into_iter()
                    .map(|symbol| Factor::new(symbol, rng.u32(..5) / 2, 0)),
            );
            let Ok(verdict) = program.attains(var, &monomial, BUDGET) else {
                continue;
            };
            let expected = Bound::from(monomial.clone()).is_within(&bound);
            assert_eq!(
                verdict == Verdict::Yes,
                expected,
                "seed {seed}, {monomial} by {var:?} in\n{program}"
            );
            compared += 1;
        }
    }
    assert_most_compared(compared, seeds(200));
}

#[test]
fn the_fallback_is_never_below_the_exact_answer() {
    for seed in seeds(1000) {
        let program = sample(seed).program;
        for (var, exact) in tight(&program, Engine::Closure) {
            if let Some(upper) = growth(&program, var, Engine::Upper).to_bound(&program) {
                assert!(
                    exact
                        .to_bound(&program)
                        .is_some_and(|exact| exact.is_within(&upper)),
                    "seed {seed}, {var:?} in\n{program}"
                );
            }
        }
    }
}

#[test]
fn without_a_budget_the_fallback_answers_and_says_so() {
    for seed in seeds(20) {
        let program = sample(seed).program;
        let vars: Vec<Var> = program.vars().collect();
        for (outcome, &var) in program
            .analyse(&vars, Options::default().with_budget(0))
            .iter()
            .zip(&vars)
        {
            assert_eq!(
                (outcome.tight, outcome.undecided),
                (false, Some(Undecided::Budget))
            );
            assert_eq!(outcome.growth, growth(&program, var, Engine::Upper));
        }
    }
}

/// Doubles the inputs of degree 1, and compares the growth of the largest values with the bounds.
/// A slope that is too steep outgrows the bound; one that is too flat does not reach it.
#[test]
fn concrete_runs_grow_as_the_tight_bounds_say() {
    let mut compared = 0;
    for seed in seeds(200) {
        let Sample {
            tree,
            program,
            mut rng,
        } = sample(seed);
        let inputs: Vec<Degree> = program
            .vars()
            .map(|_| Degree::Of(u64::from(seed % 2 == 0 || rng.bool())))
            .collect();
        let run = |n: f64| {
            largest_values(
                &tree,
                &inputs
                    .iter()
                    .map(|&input| if input == Degree::Of(1) { n } else { 6.0 })
                    .collect::<Vec<_>>(),
            )
        };
        // Where inputs stay constant, their products hide the growth for longer.
        let n = if seed % 2 == 0 { 32.0 } else { 2048.0 };
        let Some((large, small)) = run(2.0 * n).and_then(|large| Some((large, run(n)?))) else {
            continue;
        };
        for (var, growth) in tight(&program, Engine::Closure) {
            let (small, large) = (small[var.index()], large[var.index()]);
            let slope = (large / small).log2();
            let agrees = match degree_at(&growth, &inputs) {
                Degree::Zero => large == 0.0,
                Degree::Of(degree) => (slope - degree as f64).abs() < 0.75,
                Degree::Infinite => seed % 2 == 1 || large.is_infinite() || slope > 6.0,
            };
            assert!(
                agrees,
                "seed {seed}, {var:?} is {growth:?} but went from {small} to {large} on {inputs:?} in\n{program}"
            );
            compared += 1;
        }
    }
    assert_most_compared(compared, seeds(200));
}

/// The front end passes 0 for some inputs, and relies on the monomials that remain.
#[test]
fn bounds_hold_where_inputs_are_zero() {
    for seed in seeds(200) {
        let Sample {
            tree,
            program,
            mut rng,
        } = sample(seed);
        let inputs: Vec<Degree> = program
            .vars()
            .map(|_| {
                if rng.u8(..3) == 0 {
                    Degree::Zero
                } else {
                    Degree::Of(1)
                }
            })
            .collect();
        let run = |n: f64| {
            largest_values(
                &tree,
                &inputs
                    .iter()
                    .map(|&input| if input == Degree::Zero { 0.0 } else { n })
                    .collect::<Vec<_>>(),
            )
        };
        let Some((large, small)) = run(48.0).and_then(|large| Some((large, run(24.0)?))) else {
            continue;
        };
        let upper = program
            .vars()
            .map(|var| (var, growth(&program, var, Engine::Upper)));
        for (var, growth) in tight(&program, Engine::Closure).into_iter().chain(upper) {
            let (small, large) = (small[var.index()], large[var.index()]);
            let holds = match degree_at(&growth, &inputs) {
                Degree::Zero => large == 0.0,
                Degree::Of(degree) => large <= small * (degree as f64 + 0.75).exp2(),
                Degree::Infinite => true,
            };
            assert!(
                holds,
                "seed {seed}, {var:?} is {growth:?} but went from {small} to {large} on {inputs:?} in\n{program}"
            );
        }
    }
}

#[test]
fn printing_and_parsing_round_trip() {
    for seed in seeds(300) {
        let built = sample(seed).program;
        let text = built.to_string();
        let parsed: Program = text
            .parse()
            .unwrap_or_else(|error| panic!("{error} in\n{text}"));
        assert_eq!(parsed.to_string(), text);
        for var in built.vars() {
            if let Some(same) = parsed.find(&built.name(var)) {
                assert_eq!(
                    growth(&parsed, same, Engine::Upper).to_bound(&parsed),
                    growth(&built, var, Engine::Upper).to_bound(&built),
                    "{text}"
                );
            }
        }
    }
}
