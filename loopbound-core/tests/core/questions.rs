//! Instrumentation, decision problems, and the edges of the engines.

use crate::{bound, growth};
use loopbound_core::{
    Degree, Engine, Growth, Location, Measure, Options, Program, Undecided, Univariate, Var,
    Verdict,
};

fn parse(text: &str, name: &str) -> (Program, Var) {
    let program: Program = text.parse().unwrap();
    let var = program.find(name).unwrap();
    (program, var)
}

fn shown(program: &Program, var: Var, engine: Engine) -> String {
    growth(program, var, engine)
        .to_bound(program)
        .unwrap()
        .to_string()
}

#[test]
fn instrumentation_measures_steps_visits_and_maxima() {
    let text = "x := 0;
        loop n {
            loop m { x := x + a };
            skip;
            x := b
        };
        loop k { };
        z := 0;
        loop z {
            x := n^9
        }";
    let (program, x) = parse(text, "x");
    let on_line = |line| -> Location {
        program
            .locations()
            .iter()
            .map(|pair| pair.0)
            .find(|&at| program.line(at) == Some(line))
            .unwrap()
    };
    for (measure, expected) in [
        (Measure::Steps, "m * n + k"),
        (Measure::Visits(on_line(4)), "n"),
        (Measure::Visits(on_line(10)), "0"),
        (Measure::Maximum(x), "a * m + b + x"),
        (Measure::MaximumAt(x, on_line(3)), "b"),
        (Measure::MaximumAt(x, on_line(4)), "a * m + b"),
        (Measure::MaximumAt(x, on_line(2)), "0"),
    ] {
        let (instrumented, meter) = program.instrument(measure);
        for engine in [Engine::Closure, Engine::Monomial, Engine::Upper] {
            assert_eq!(
                shown(&instrumented, meter, engine),
                expected,
                "{measure:?} by {engine:?}"
            );
        }
    }
}

#[test]
fn named_havocs_show_in_bounds() {
    let (program, x) = parse("loop n {\n h := *;\n x := x + h }", "x");
    let named = program.name_havocs(|at| format!("line{}", program.line(at).unwrap()));
    assert_eq!(shown(&named, x, Engine::Closure), "line2 * n + x");
}

/// The example of section 7.4, from the state (n, n^2, n^3, n^4).
#[test]
fn a_run_shows_the_generalisation() {
    let (program, x1) = parse(
        include_str!("../../../fixtures/core/paper/disjunctive_loop.loop"),
        "X1",
    );
    let univariate = (1..=4).fold(Univariate::new(&program), |all, i| {
        all.with_input(program.find(&format!("X{i}")).unwrap(), Degree::Of(i))
    });
    let (degree, run) = univariate.degree(x1).unwrap();
    assert_eq!(degree, Degree::Of(6));
    assert_eq!(
        run.to_string(),
        "loop X3\n  repeat, so that X1 grows\n    one round\n      take branch 1\n"
    );
}

#[test]
fn inputs_may_be_zero_or_constant() {
    let (program, x) = parse("loop c { x := x + x }; loop n { y := y * c }", "x");
    let [c, y] = ["c", "y"].map(|name| program.find(name).unwrap());
    let degrees = |input| {
        [x, y].map(|var| {
            Univariate::new(&program)
                .with_input(c, input)
                .degree(var)
                .unwrap()
                .0
        })
    };
    assert_eq!(degrees(Degree::Zero), [Degree::Of(1), Degree::Of(1)]);
    assert_eq!(degrees(Degree::Of(0)), [Degree::Of(1), Degree::Infinite]);
    assert_eq!(degrees(Degree::Of(1)), [Degree::Infinite, Degree::Infinite]);
}

#[test]
fn a_decision_truncates_at_its_degree() {
    let (program, x) = parse(&"x := x * x;".repeat(200), "x");
    assert!(
        Univariate::new(&program)
            .reaches(x, 1000)
            .unwrap()
            .is_some()
    );
    assert_eq!(
        Univariate::new(&program).degree(x).unwrap_err(),
        Undecided::Degree
    );
}

#[test]
fn exponents_never_overflow() {
    for text in [
        "x := x * x;".repeat(64),
        "loop 64 { x := x * x }".to_owned(),
        "loop 18446744073709551615 { x := x^2 }".to_owned(),
    ] {
        let (program, x) = parse(&text, "x");
        for engine in [Engine::Closure, Engine::Monomial, Engine::Upper] {
            assert_eq!(growth(&program, x, engine), Growth::TooLarge);
        }
    }
}

#[test]
fn a_no_comes_with_the_inputs_that_separate() {
    let (program, x) = parse("choose { x := a^4 } or { x := b^2 }", "x");
    let attains = |text| {
        program
            .attains(
                x,
                &bound(&program, text).terms()[0],
                Options::DEFAULT_BUDGET,
            )
            .unwrap()
    };
    assert_eq!(attains("a^2 * b"), Verdict::Yes);
    let Verdict::No(example) = attains("a^3 * b") else {
        panic!("a^3 * b is not attained")
    };
    let Degree::Of(reached) = example.reached else {
        panic!("x is polynomial")
    };
    assert!(example.claimed.unwrap().as_integer().unwrap() > reached);

    let is_within = |text| {
        program
            .is_within(x, &bound(&program, text), Engine::Closure)
            .unwrap()
    };
    assert_eq!(is_within("a^4 + a * b^2"), Verdict::Yes);
    let Verdict::No(example) = is_within("a^4 + a^9 * b") else {
        panic!("b^2 is not covered")
    };
    assert_eq!(
        (example.sizes, example.reached),
        (vec![("b".to_owned(), 1)], Degree::Of(2))
    );
}

#[test]
fn a_loose_bound_is_no_counterexample() {
    let (program, x) = parse(
        include_str!("../../../fixtures/core/paper/simultaneous_bounds.loop"),
        "X",
    );
    assert_eq!(
        program.is_within(x, &bound(&program, "X^3"), Engine::Upper),
        Err(Undecided::LooseBound)
    );
}

#[test]
fn a_bound_that_depends_on_which_constant_is_not_called_tight() {
    let (program, a) = parse(
        "choose { k := 2 } or { k := 3 }; loop k { a := b; b := c; c := d; d := e }",
        "a",
    );
    let outcome = program.analyse(&[a], Engine::Closure).remove(0);
    assert_eq!(
        (outcome.tight, outcome.undecided),
        (false, Some(Undecided::ConstantBound))
    );
    assert!(
        bound(&program, "a + b + c + d").is_within(&outcome.growth.to_bound(&program).unwrap())
    );
}

#[test]
fn monomials_are_kept_for_callers_that_pass_zero() {
    let (program, x) = parse("x := n; loop m { x := x + n }", "x");
    for engine in [Engine::Closure, Engine::Upper] {
        assert!(
            matches!(growth(&program, x, engine), Growth::Polynomial(monomials) if monomials.len() == 2)
        );
    }
}

#[test]
fn the_upper_bound_is_tight_on_common_loops() {
    for (text, expected) in [
        (
            "loop n { choose { x := x + a } or { x := b } or { skip } }",
            "a * n + b + x",
        ),
        ("loop n { choose { x := a } or { skip } }", "a + x"),
        ("loop n { t := x; x := y; y := t }", "x + y"),
        ("loop n { loop m { y := x + a }; x := y }", "a * n + x + y"),
        (
            "loop n { t := 0; loop m { t := t + a }; x := x + t }",
            "a * m * n + x",
        ),
        ("loop n { y := y + a; x := x + y }", "a * n^2 + n * y + x"),
        ("loop 9 { x := x + x }; loop 2 { x := x * a }", "a^2 * x"),
        ("x := 0; loop n { x := x + x }", "0"),
    ] {
        let (program, x) = parse(text, "x");
        assert_eq!(shown(&program, x, Engine::Upper), expected, "{text}");
    }
}

#[test]
fn a_graph_too_large_to_multiply_out_keeps_its_degree() {
    let names: Vec<String> = (0..4000).map(|i| format!("a{i}")).collect();
    let (program, x) = parse(
        &format!(
            "s := {}; {}",
            names.join("+"),
            "x := x + s * c;".repeat(1300)
        ),
        "x",
    );
    let found = growth(&program, x, Engine::Upper)
        .to_bound(&program)
        .unwrap();
    assert_eq!(found.degree().0.as_integer(), Some(2));
    assert!(bound(&program, "x + a7 * c").is_within(&found));
}

#[test]
fn a_huge_polynomial_is_rounded_up() {
    let factors: Vec<String> = (0..40).map(|i| format!("(a{i} + b{i})")).collect();
    let (program, x) = parse(&format!("x := {}", factors.join("*")), "x");
    let outcome = program
        .analyse(&[x], Options::default().with_budget(100_000))
        .remove(0);
    let found = outcome.growth.to_bound(&program).unwrap();
    let one_monomial: Vec<String> = (0..40)
        .map(|i| format!("{}{i}", ["a", "b"][i % 2]))
        .collect();
    assert!(!outcome.tight && found.degree().0.as_integer() == Some(40));
    assert!(bound(&program, &one_monomial.join("*")).is_within(&found));
}

#[test]
fn a_loop_that_may_only_copy_its_count_is_not_sure_to_double_it() {
    let outcome = |text: &str| {
        let (program, var) = parse(text, "X");
        program.analyse(&[var], Engine::Closure).remove(0)
    };
    let copy = outcome("loop N { T := 0; loop X { T := T + 1 }; X := T }");
    assert_eq!(copy.undecided, Some(Undecided::ConstantStep));
    assert!(!copy.tight);
    assert!(outcome("loop N { T := 0; loop X { T := T + A }; X := T }").tight);
    assert!(outcome("loop N { Y := Y + Y; loop Y { X := X + 1 } }").tight);
}
