//! What `diff` makes of changes to the code.

use crate::support::{CONDITIONAL, CONSTANT, EXPONENTIAL, Folder, LINEAR, QUADRATIC};

fn edited(before: &str, after: &str) -> Folder {
    let folder = Folder::repository(before);
    folder.write("src/lib.rs", after);
    folder
}

#[test]
fn each_kind_of_change_has_its_name_and_exit_status() {
    let two_sizes = "pub fn f(n: usize, m: usize) { for _ in 0..n {} for _ in 0..m {} }";
    for (before, after, change, status) in [
        (LINEAR, QUADRATIC, "f worse", 1),
        (QUADRATIC, LINEAR, "f better", 0),
        (LINEAR, two_sizes, "f changed", 0),
        (LINEAR, CONDITIONAL, "f lost", 0),
        (CONDITIONAL, LINEAR, "f gained", 0),
        (QUADRATIC, EXPONENTIAL, "f worse", 1),
        (CONDITIONAL, EXPONENTIAL, "f worse", 1),
        (EXPONENTIAL, QUADRATIC, "f better", 0),
        (EXPONENTIAL, CONDITIONAL, "f lost", 0),
        ("", CONSTANT, "f added", 0),
        (QUADRATIC, "", "f removed", 0),
    ] {
        let run = edited(before, after)
            .run("diff --format json")
            .exits(status);
        assert_eq!(run.changes(), [change]);
    }
}

#[test]
fn the_new_line_is_blamed_even_if_it_is_the_outer_one() {
    let after = "pub fn f(n: usize) {\n    for _ in 1..n {\n        for _ in 0..n {}\n    }\n}\n";
    let folder = edited(LINEAR, after);
    folder
        .run("diff")
        .prints("`f` got worse: Θ(n) → Θ(n^2)")
        .prints("--> src/lib.rs:2:5");
    folder.write("src/lib.rs", QUADRATIC);
    folder.run("diff").prints("--> src/lib.rs:3:9");
}

#[test]
fn a_changed_field_is_found_and_its_callers_are_folded() {
    let before = "pub struct S { seen: std::collections::HashSet<u32> }\n\
        pub fn top(s: &S, xs: &[u32]) { middle(s, xs) }\n\
        fn middle(s: &S, xs: &[u32]) { for x in xs { has(s, x); } }\n\
        fn has(s: &S, x: &u32) -> bool { s.seen.contains(x) }";
    let folder = edited(before, &before.replace("std::collections::HashSet", "Vec"));
    let run = folder
        .run("diff")
        .exits(1)
        .prints("affects 2 callers")
        .prints("src/lib.rs:4:");
    assert!(run.stdout.starts_with("error: `has` got worse"), "{run:?}");
    assert_eq!(run.stdout.matches("error:").count(), 1);
    let causes = folder
        .run("diff --format json")
        .rows("changes", &["/path", "/caused_by"]);
    assert_eq!(causes, ["top has", "middle has", "has null"]);
}

#[test]
fn moving_reformatting_and_renaming_are_silent() {
    let before = "pub fn f(xs: &[u8], k: usize, g: impl Fn()) { for _ in xs { for _ in 0..k * k { g() } } }\n\
        pub fn open(n: usize) { for _ in 0..n { elsewhere::work() } }";
    let renamed = before
        .replace("xs", "items")
        .replace("k:", "n:")
        .replace("k * k", "n * n");
    let renamed = renamed.replace("g:", "visit:").replace("g()", "visit()");
    let swapped = before
        .replace("xs", "K")
        .replace("k:", "xs:")
        .replace("k * k", "xs * xs");
    let reordered = before.replace("xs: &[u8], k: usize", "k: usize, xs: &[u8]");
    let folder = Folder::repository(before);
    folder.write("src/moved.rs", &renamed);
    for after in [
        format!("\n\n// a comment\n{}", before.replace('{', "{\n")),
        renamed,
        swapped.replace('K', "k"),
        reordered,
        "pub mod moved;".to_owned(),
    ] {
        folder.write("src/lib.rs", &after);
        assert_eq!(
            folder.run("diff --format json").exits(0).changes(),
            [""; 0],
            "{after}"
        );
    }
}

#[test]
fn renaming_a_closure_whose_result_counts_is_silent() {
    let before = "pub fn f(next: impl Fn() -> Vec<u8>) { for _ in next() {} }";
    let folder = edited(before, &before.replace("next", "more"));
    folder.run("diff").exits(0).prints("no bound changed");
}

#[test]
fn a_function_that_moved_and_got_worse_is_matched() {
    let folder = edited(LINEAR, &format!("mod moved {{ {QUADRATIC} }}"));
    assert_eq!(
        folder.run("diff --format json").changes(),
        ["moved::f worse"]
    );
}

#[test]
fn new_functions_above_linear_are_listed_and_can_be_denied() {
    let folder = edited("", &format!("mod a {{ {LINEAR} }} mod b {{ {QUADRATIC} }}"));
    folder
        .run("diff")
        .exits(0)
        .prints("`b::f` is new and above linear")
        .omits("a::f");
    folder.run("diff --deny lost").exits(0);
    folder.run("diff --deny new").exits(1);
    folder.run("diff --deny").exits(1);
}

#[test]
fn a_lost_bound_can_be_denied_by_flag_or_setting() {
    let folder = edited(LINEAR, CONDITIONAL);
    folder
        .run("diff")
        .exits(0)
        .prints("warning: `f` lost its bound");
    folder.run("diff --deny lost").exits(1);
    folder.write("loopbound.toml", "deny = ['lost']");
    folder.run("diff").exits(1);
}

#[test]
fn callers_that_lose_their_bound_are_folded_too() {
    let callers = "fn middle(n: usize) { f(n) }\nfn top(n: usize) { for _ in 0..n { middle(n) } }";
    let folder = edited(
        &format!("{LINEAR}{callers}"),
        &format!("{CONDITIONAL}{callers}"),
    );
    let run = folder.run("diff --format json");
    assert_eq!(
        run.rows("changes", &["/path", "/caused_by"]),
        ["f null", "middle f", "top f"]
    );
}

#[test]
fn an_expectation_signs_a_change_off() {
    let folder = edited(
        LINEAR,
        &format!("#[loopbound::expect_bound(n^2)] {QUADRATIC}"),
    );
    folder.run("diff").exits(0).prints("accepted");
    assert_eq!(
        folder
            .run("diff --format json")
            .rows("changes", &["/accepted"]),
        ["true"]
    );
    folder.write(
        "src/lib.rs",
        format!("#[loopbound::expect_bound(n)] {QUADRATIC}"),
    );
    folder.run("diff").exits(1);
}

#[test]
fn a_saved_report_serves_as_the_base_without_git() {
    let folder = Folder::package(LINEAR);
    let report = folder.run("--format json").stdout;
    let as_powershell_saves_it = format!("\u{feff}{report}");
    let bytes = as_powershell_saves_it
        .encode_utf16()
        .flat_map(u16::to_le_bytes);
    folder.write("base.json", bytes.collect::<Vec<_>>());
    folder
        .run("diff --baseline base.json")
        .exits(0)
        .prints("no bound changed");
    folder.write("src/lib.rs", QUADRATIC);
    folder
        .run("diff --baseline base.json")
        .exits(1)
        .prints("Θ(n) → Θ(n^2)");
    folder.write(
        "base.json",
        report.replace("\"format_version\":1", "\"format_version\":2"),
    );
    folder
        .run("diff --baseline base.json")
        .exits(2)
        .complains("format version 2");
    folder
        .run("diff --baseline Cargo.toml")
        .exits(2)
        .complains("Cargo.toml is no report");
    folder.run("diff").exits(2).complains("--baseline FILE");
}

#[test]
fn a_file_that_cannot_be_parsed_stops_the_diff_on_either_side() {
    edited(LINEAR, "fn (")
        .run("diff")
        .exits(2)
        .complains("the working tree");
    edited("fn (", LINEAR)
        .run("diff")
        .exits(2)
        .complains("the base");
}
