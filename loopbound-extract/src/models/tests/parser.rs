//! Checks on the parser of behaviours.

use crate::models::behaviour::{Behaviour, Expr, Lazy, Slot, Statement};
use crate::models::builtin::Builtin;
use crate::models::library::MODEL_CRATES;
use crate::models::parser::parse_behaviour;

const PARAMETERS: [&str; 3] = ["self", "f", "len"];

fn parse(source: &str) -> Behaviour {
    parse_behaviour(source, &PARAMETERS).unwrap()
}

fn result(source: &str) -> Expr {
    *parse(source).body.result.unwrap()
}

fn lazy(source: &str) -> Lazy {
    match result(source) {
        Expr::Lazy(lazy) => *lazy,
        other => panic!("not a lazy block: {other:?}"),
    }
}

#[track_caller]
fn check_error(source: &str, expected: &str) {
    let error = parse_behaviour(source, &PARAMETERS).unwrap_err();
    assert_eq!(error.to_string(), expected);
}

#[test]
fn operators_bind_as_in_rust() {
    assert_eq!(result("1 - 2 - 3 * 4"), result("(1 - 2) - (3 * 4)"));
    assert_eq!(result("!f || 1 < 2 && f"), result("(!f) || ((1 < 2) && f)"));
    assert_eq!(result("-self.0.end"), result("0 - ((self.0).end)"));
}

#[test]
fn a_shadowing_let_gets_a_new_slot() {
    let behaviour = parse("let f = f; if true { let f = 1 } f");
    assert_eq!(behaviour.slots, 5);
    assert_eq!(
        behaviour.body.statements[0],
        Statement::Let(Slot(3), Expr::Variable(Slot(1)))
    );
    assert_eq!(
        behaviour.body.result,
        Some(Box::new(Expr::Variable(Slot(3))))
    );
}

#[test]
fn a_parameter_may_share_its_name_with_a_builtin() {
    assert_eq!(
        result("len(len)"),
        Expr::Builtin(Builtin::Len, vec![Expr::Variable(Slot(2))])
    );
}

#[test]
fn a_closing_brace_ends_a_statement() {
    let pair = Expr::Tuple(vec![Expr::Integer(1), Expr::Integer(2)]);
    assert_eq!(result("if f { } (1, 2)"), pair);
    assert_eq!(parse("1;").body.result, None);
}

#[test]
fn a_lazy_block_captures_what_was_declared_outside() {
    let block = lazy("let i = 0; let unused = 0; lazy(len) { for x in self { yield (i, x, i) } }");
    assert_eq!(block.captures, [Slot(0), Slot(2), Slot(3)]);
    assert!(!block.has_nested_yield);
    assert_eq!(
        lazy("lazy { yield lazy { yield f() } }").captures,
        [Slot(1)]
    );
}

#[test]
fn a_yield_in_two_loops_of_its_own_block_is_nested() {
    assert!(lazy("lazy { for x in self { for y in x { yield y } } }").has_nested_yield);
    assert!(!lazy("lazy { loop { yield lazy { loop { yield 1 } } } }").has_nested_yield);
}

#[test]
fn a_trait_call_may_name_a_type_parameter_and_a_module() {
    let parts = |source| match result(source) {
        Expr::TraitCall(call) => format!(
            "{:?} {} {}",
            call.type_parameter, call.trait_name, call.method
        ),
        other => panic!("not a trait call: {other:?}"),
    };
    assert_eq!(parts("Default::default()"), "None Default default");
    assert_eq!(parts("io::Write::flush(self)"), "None io::Write flush");
    assert_eq!(
        parts("W::io::Write::flush(self)"),
        "Some(\"W\") io::Write flush"
    );
}

#[test]
fn errors_say_what_and_where() {
    check_error("cost(1, 2)", "column 1: `cost` takes 1 argument, not 2");
    check_error("cost(n)", "column 6: there is no parameter or variable `n`");
    check_error(
        "costs(1)",
        "column 1: `costs` is neither a built-in nor a parameter",
    );
    check_error("cost(1", "column 7: expected `,` or `)`, found the end");
    check_error("f() f()", "column 5: expected `;`, found `f`");
    check_error("let é = 1 ^ 2", "column 11: expected `;`, found `^`");
    check_error("1 }", "column 3: expected a statement, found `}`");
    check_error(
        "99999999999999999999",
        "column 1: this integer is too large",
    );
    check_error("yield 1", "column 1: `yield` outside of `lazy`");
    check_error("lazy { return }", "column 8: `return` inside of `lazy`");
    check_error(
        "loop { lazy { break } }",
        "column 15: `break` outside of `for` or `loop`",
    );
    check_error(
        "for x in self {} x",
        "column 18: there is no parameter or variable `x`",
    );
    check_error(
        "item(self) = 1",
        "column 1: only a name, a field, `len(..)`, `cell(..)` or `inner(..)` can be assigned",
    );
}

#[test]
fn deep_nesting_is_refused() {
    let openings = [
        "(",
        "!",
        "-",
        "1 + ",
        "if f {} else ",
        "loop {",
        "lazy {",
        "abs(",
        "if ",
    ];
    let chains = openings.map(|opening| opening.repeat(100_000));
    for source in chains
        .into_iter()
        .chain([format!("f{}", ".0".repeat(100_000))])
    {
        let error = parse_behaviour(&source, &PARAMETERS).unwrap_err();
        assert_eq!(error.message, "nested more than 64 levels deep");
    }
}

/// Splices the shipped behaviours at random. `LOOPBOUND_FUZZ_ROUNDS` makes the run longer.
#[test]
fn spliced_behaviours_parse_or_fail_at_a_column_within_them() {
    let rounds = std::env::var("LOOPBOUND_FUZZ_ROUNDS").map_or(5_000, |text| text.parse().unwrap());
    let model = &MODEL_CRATES[0];
    let lines = 1..=model.declarations().lines().count() as u32;
    let mut seeds: Vec<&str> = lines.filter_map(|line| model.behaviour(line)).collect();
    seeds.extend([
        "é\u{a0}²",
        "\0\r\n\"",
        "::::",
        "9223372036854775808",
        "((((((((",
        "💥",
    ]);
    let mut state = 1_u64;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % limit
    };
    for _ in 0..rounds {
        let mut source: Vec<char> = seeds[below(seeds.len())].chars().collect();
        for _ in 0..=below(3) {
            let at = below(source.len() + 1);
            let end = source.len().min(at + below(4));
            let donor = seeds[below(seeds.len())];
            source.splice(
                at..end,
                donor.chars().skip(below(donor.len())).take(below(12)),
            );
        }
        let text: String = source.iter().collect();
        let names = [
            "self", "f", "other", "value", "k", "p", "n", "index", "source", "range",
        ];
        if let Err(error) = parse_behaviour(&text, &names) {
            assert!((1..=source.len() + 1).contains(&error.column), "{text}");
        }
    }
}
