use crate::support::{CONDITIONAL, Folder, LINEAR, QUADRATIC, Run};

fn check(expectation: &str, function: &str) -> Run {
    Folder::package(&format!(
        "#[loopbound::expect_bound({expectation})]\n{function}"
    ))
    .run("check")
}

#[test]
fn an_exceeded_expectation_shows_the_loops_and_the_growth() {
    let run = check("n log n", QUADRATIC)
        .exits(1)
        .prints("`f` exceeds its expectation: Θ(n^2)");
    let run = run
        .prints("for _ in 1..n")
        .prints("1 expectation: 1 exceeded");
    run.prints("with `n = t` the bound grows as `t^2`, the expectation as `t * log(t)`");
}

#[test]
fn an_unknown_cost_cannot_be_proved() {
    check("n^9", CONDITIONAL)
        .exits(1)
        .prints("1 cannot be proved")
        .prints("elsewhere::work");
}

#[test]
fn a_loose_expectation_passes_with_a_hint() {
    check("n^2", LINEAR).exits(0).prints("`n` would pass too");
    assert_eq!(check("n", LINEAR).exits(0).stdout, "1 expectation: 1 met\n");
}

#[test]
fn the_result_is_verified_too() {
    let square = "fn f(n: u64) -> u64 { n * n }";
    check("1, returns = n^2", square).exits(0);
    check("1, returns = n", square)
        .exits(1)
        .prints("the expectation of its result");
    check("n, returns = n", LINEAR)
        .exits(1)
        .prints("returns no integer or collection");
}

#[test]
fn a_where_clause_limits_a_size() {
    let relax = "fn f(nodes: &[u8], edges: &[u8]) { for _ in nodes { for _ in edges {} } }";
    check("n^3, where edges.len() <= n^2", relax).exits(0);
    check("n^2, where edges.len() <= n^2", relax)
        .exits(1)
        .prints("`edges.len() = t^2`");
}

#[test]
fn a_malformed_expectation_fails() {
    check("n +", LINEAR).exits(1).prints("malformed");
    check("m", LINEAR).exits(1).prints("`m` is no input");
}

#[test]
fn a_pattern_parameter_is_named_by_its_position() {
    let function = "fn f(_: u8, (rows, _): (usize, usize)) { for _ in 0..rows {} }";
    check("arg2.0", function).exits(0);
    check("arg2.1", function).exits(1).prints("exceeds");
    check("rows", function)
        .exits(1)
        .prints("it has `arg1`, `arg2`");
}

#[test]
fn what_a_closure_returns_can_be_named() {
    let function = "fn f(next: impl Fn() -> Vec<u8>) { for _ in next() {} }";
    check("next().len() + cost(next)", function).exits(0);
    check("cost(next)", function)
        .exits(1)
        .prints("`next().len() = t`");
}

#[test]
fn every_spelling_of_the_attribute_is_found() {
    let spellings = [
        "use loopbound::expect_bound; #[expect_bound(1)]",
        "use loopbound::expect_bound as cost; #[cost(1)]",
        "use loopbound as lb; #[lb::expect_bound(1)]",
        "use loopbound::*; #[expect_bound(1)]",
        "#[::loopbound::expect_bound(1)]",
        "#[cfg_attr(not(test), loopbound::expect_bound(1))]",
    ];
    let modules = spellings.iter().enumerate();
    let source: String = modules
        .map(|(i, it)| format!("mod m{i} {{ {it} {LINEAR} }}"))
        .collect();
    let run = Folder::package(&source).run("check --format json").exits(1);
    assert_eq!(run.rows("expectations", &["/status"]), ["exceeded"; 6]);
}

#[test]
fn a_call_uses_the_inferred_bound_and_not_the_claim() {
    let caller = "#[loopbound::expect_bound(n)] fn g(n: usize) { f(n) }";
    check("n^3", &format!("{LINEAR} {caller}"))
        .exits(0)
        .prints("2 met");
}

#[test]
fn a_file_that_cannot_be_parsed_stops_the_check() {
    let folder = Folder::package("mod broken;");
    folder.write("src/broken.rs", "fn (");
    folder.run("check").exits(2).complains("src/broken.rs:1");
}
