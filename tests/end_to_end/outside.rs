//! Pinning functions that call code which is not in view.

use crate::support::{Folder, LINEAR};

const PAINTS: &str = "pub fn f(xs: &[String]) {
    for x in xs {
        nu_ansi_term::Style::new().bold().paint(x);
    }
}";

fn pinned(expectation: &str, function: &str) -> Folder {
    Folder::package(&format!(
        "#[loopbound::expect_bound({expectation})]\n{function}"
    ))
}

/// The rest of the line of `output` that has `start`.
fn line_from<'a>(output: &'a str, start: &str) -> &'a str {
    let at = output
        .find(start)
        .unwrap_or_else(|| panic!("no {start} in {output}"));
    output[at..].lines().next().unwrap()
}

#[test]
fn each_line_that_check_prints_makes_it_pass() {
    let folder = pinned("n", PAINTS);
    let output = folder.run("check").exits(1).stdout;
    let attribute = line_from(&output, "#[expect_bound(n, where");
    assert_eq!(
        attribute,
        "#[expect_bound(n, where cost(nu_ansi_term::*) <= 1)]"
    );
    let source = format!("use loopbound::expect_bound;\n{attribute}\n{PAINTS}");
    Folder::package(&source).run("check").exits(0);

    let row = line_from(&output, "\"nu_ansi_term::*\"");
    let explanation = folder.run("explain f").prints(row);
    explanation.prints("where cost(nu_ansi_term::*) <= 1");
    folder.write("loopbound.toml", format!("[models]\n{row}"));
    folder.run("check").exits(0);
    folder
        .run("f")
        .prints("Θ(xs.len())")
        .prints("states about `nu_ansi_term::*`");
}

#[test]
fn a_limit_on_outside_code_hides_nothing_else() {
    let limit = "where cost(chrono::*) <= 1";
    let check = |body: &str| {
        let function = format!("fn f(xs: &[u8]) {{ chrono::Local::now(); {body} }}");
        pinned(&format!("n, {limit}"), &function).run("check")
    };
    check("for _ in xs {}").exits(0);
    check("for x in xs { xs.contains(x); }")
        .exits(1)
        .prints("1 exceeded");
    check("other::f();")
        .exits(1)
        .prints("where cost(other::*) <= 1)]");
    check("chrono::m!(xs.contains(&0));")
        .exits(1)
        .prints("1 cannot be proved");
}

#[test]
fn a_pattern_states_the_cost_and_leaves_the_effects_unknown() {
    let folder = Folder::package(
        "mod own { pub fn grow(xs: &mut Vec<u8>) { loop { xs.push(0) } } }
        pub fn calls(xs: &mut Vec<u8>) { dep::grow(xs); own::grow(xs); }
        pub fn longest(xs: &[u8]) { dep::slow::sum(xs); }
        pub fn outside(xs: &mut Vec<u8>) { dep::grow(xs); for _ in xs {} }
        pub fn inside(xs: &mut Vec<u8>) { own::grow(xs); for _ in xs {} }
        pub fn clones(x: &dep::Thing) -> (dep::Thing, dep::Thing) { (x.clone(), Clone::clone(x)) }",
    );
    let rows = "'dep::*' = 'cost(1)'\n'dep::slow::*' = 'fn(xs: &[u8]) => cost(len(xs))'\n'own::*' = 'cost(1)'";
    folder.write("loopbound.toml", format!("[models]\n{rows}"));
    let run = folder.run("--format json");
    let kinds = run.rows("functions", &["/path", "/steps/kind"]);
    assert_eq!(kinds[3..5], ["outside conditional", "inside conditional"]);
    let bounds = run.rows("functions", &["/path", "/steps/text"]);
    assert_eq!(bounds[1..3], ["calls Θ(1)", "longest Θ(xs.len())"]);
    assert_eq!(bounds[5], "clones Θ(1)");
}

#[test]
fn what_a_derive_writes_is_outside_and_a_failure_of_inference_is_not() {
    let folder = Folder::package(
        "#[derive(strum::Display)] pub enum Colour { Red }
        pub enum Shape { Line(Vec<u8>) }
        pub fn derived(colour: Colour) -> String { colour.to_string() }
        pub fn chained() { serde_yaml::load().items.first(); }
        pub fn missed(shape: Shape) { shape.no_such_field.first(); }",
    );
    let pointers = ["/path", "/steps/unknowns/0/outside"];
    let run = folder
        .run("--format json")
        .prints("cost(demo::Colour::fmt)");
    let run = run.prints("cost(serde_yaml::load().first)");
    assert_eq!(
        run.rows("functions", &pointers),
        ["derived true", "chained true", "missed false"]
    );
}

#[test]
fn an_expectation_may_be_in_totals() {
    let letters = "fn f(rows: &[Vec<String>]) {
        for row in rows { for word in row { for _ in word.chars() {} } }
    }";
    pinned("total(rows)", letters).run("check").exits(0);
    let rescans = "fn f(rows: &[Vec<u8>]) { for _ in rows { for _ in &rows[0] {} } }";
    let run = pinned("total(rows)", rescans).run("check").exits(1);
    run.prints("total(rows)^2").prints("1 exceeded");
    let fields = "fn f(s: &S, n: &[u8]) { for _ in &s.a {} for _ in &s.b {} for _ in n {} }
        struct S { a: Vec<u8>, b: Vec<u8> }";
    for (expectation, status) in [("total(s) + n.len()", 0), ("total(s.a) + total(n)", 1)] {
        pinned(expectation, fields).run("check").exits(status);
    }
    for malformed in ["total(m)", "total(n.len())"] {
        pinned(malformed, LINEAR)
            .run("check")
            .exits(1)
            .prints("1 malformed");
    }
}
