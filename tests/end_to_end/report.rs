use std::process::Stdio;

use serde_json::json;

use crate::support::{CONDITIONAL, EXPONENTIAL, Folder, LINEAR, PRODUCT, QUADRATIC, Run};

fn mixed() -> Folder {
    Folder::package(&format!(
        "pub fn flat() {{}}\nmod line {{ {LINEAR} }}\nmod open {{ {CONDITIONAL} }}\nmod square {{ {QUADRATIC} }}"
    ))
}

#[test]
fn lists_the_costliest_first_and_counts_the_constant() {
    let run = mixed().run("").exits(0).omits("flat");
    let run = run.prints("4 functions: 2 Θ, 0 O, 1 conditional, 1 constant");
    let headings = run.stdout.lines().filter(|line| line.contains("::f  "));
    assert_eq!(
        headings.collect::<Vec<_>>(),
        [
            "square::f  src/lib.rs:10",
            "line::f  src/lib.rs:2",
            "open::f  src/lib.rs:6"
        ]
    );
    mixed().run("--all").prints("flat  src/lib.rs:1");
}

#[test]
fn no_polynomial_bound_comes_with_its_place() {
    let run = Folder::package(EXPONENTIAL).run("").exits(0);
    run.prints("no polynomial bound\n  because  src/lib.rs:1: ");
}

#[test]
fn a_filter_selects_by_path_and_a_misspelt_one_gets_a_hint() {
    assert_eq!(mixed().run("square --format json").paths(), ["square::f"]);
    mixed()
        .run("falt")
        .exits(0)
        .complains("did you mean `flat`?");
}

#[test]
fn json_has_the_promised_fields() {
    let folder = Folder::package(
        "pub fn area(n: u64) -> u64 {\n let mut total = 0;\n for _ in 0..n { total += n; }\n total\n}",
    );
    let report = folder.run("--format json").exits(0).json();
    let function = &report["functions"][0];
    let square = json!({"kind": "theta", "text": "Θ(n^2)", "terms": [[{"symbol": "n", "power": 2, "log_power": 0}]]});
    assert_eq!(report["format_version"], 1);
    assert_eq!(
        [
            &function["package"],
            &function["path"],
            &function["file"],
            &function["line"]
        ],
        [
            &json!("demo"),
            &json!("area"),
            &json!("src/lib.rs"),
            &json!(1)
        ]
    );
    assert_eq!(function["steps"]["text"], "Θ(n)");
    assert_eq!(function["returns"], square);
    assert_eq!(function["variables"]["total"], square);
    folder.run("--variables").prints("total: Θ(n^2)");
}

#[test]
fn a_long_bound_is_short_for_people_and_whole_in_json() {
    let fields: String = (0..9).map(|i| format!("length{i}: usize,")).collect();
    let loops: String = (0..9)
        .map(|i| format!("for _ in 0..s.length{i} {{}}"))
        .collect();
    let folder = Folder::package(&format!(
        "struct S {{ {fields} }} fn f(s: &S) {{ {loops} }}"
    ));
    folder
        .run("")
        .prints("O(max(s.*))")
        .prints("the largest size within");
    folder.run("--format json").prints("s.length7 + s.length8)");
}

#[test]
fn stats_give_the_share_and_the_causes() {
    let blocked = "fn g(n: usize) { for _ in 0..n { elsewhere::work(); } }";
    let folder = Folder::package(&format!("{LINEAR} {blocked} fn flat() {{}}"));
    folder
        .run("--stats")
        .exits(0)
        .prints("50.0% of the functions with a loop have a bound (1 of 2)");
    let causes = folder
        .run("--stats --format json")
        .rows("causes", &["/functions", "/alone"]);
    assert_eq!(causes, ["1 1"]);
}

#[test]
fn unknowns_are_grouped_by_their_root_cause() {
    let folder = Folder::package(
        "fn once(n: u64) { for _ in 0..n { elsewhere::work(); } }\n\
         fn twice(n: u64) { for _ in 0..n {\nonce(n);\nonce(n); } }",
    );
    let run = folder.run("--stats --format json");
    let roots = run.rows("causes", &["/reasons/0/functions", "/reasons/0/example"]);
    assert_eq!(roots, ["2 src/lib.rs:1"]);
    let stats = folder.run("--stats").stdout;
    assert_eq!(stats.matches("without a model").count(), 1);
    let row = "unknown  src/lib.rs:1: call of a function without a model";
    folder.run("twice").prints(row);
    let explanation = folder.run("explain twice");
    explanation.prints("--> src/lib.rs:1:46");
}

#[test]
fn an_unknown_that_comes_through_a_summary_is_in_the_callee() {
    // A recursive function is never run in place.
    let folder = Folder::package(
        "fn once(n: u64) { if n > 0 { elsewhere::work(); once(n - 1); } }\n\
         fn twice(n: u64) { once(n); once(n); }",
    );
    let report = folder.run("--format json").json();
    let [own, called] = [0, 1].map(|it| &report["functions"][it]["steps"]["unknowns"][0]);
    assert_eq!(own.get("in_callee"), None);
    assert_eq!(
        called["in_callee"],
        json!({"file": "src/lib.rs", "line": 1})
    );
}

#[test]
fn a_broken_file_is_a_warning_and_the_rest_is_reported() {
    let folder = Folder::package(&format!("mod broken;\n{LINEAR}"));
    folder.write("src/broken.rs", "\nfn (");
    folder
        .run("")
        .exits(0)
        .complains("warning: src/broken.rs:2")
        .prints("Θ(n)");
}

#[test]
fn the_output_is_the_same_for_any_number_of_jobs_and_nothing_is_written() {
    let folder = mixed();
    let [one, many] = ["1", "5"].map(|jobs| folder.run(&format!("--format json -j {jobs}")));
    assert_eq!(one.exits(0).stdout, many.stdout);
    assert_eq!(many.stderr, "");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn calls_that_nothing_names_are_solved_alike_by_any_number_of_jobs() {
    // Each `Display` calls the next through `write!`. The first ten form a cycle.
    let link = |at: usize| {
        let call = match at {
            9 => "write!(f, \"{}\", S0(self.0))".to_owned(),
            29 => "for _ in 0..self.0 {} Ok(())".to_owned(),
            _ => format!("write!(f, \"{{}}\", S{}(self.0))", at + 1),
        };
        format!(
            "pub struct S{at}(usize); impl Display for S{at} {{ \
             fn fmt(&self, f: &mut Formatter) -> Result {{ {call} }} }}\n"
        )
    };
    let links: String = (0..30).map(link).collect();
    let folder = Folder::package(&format!("use std::fmt::*;\n{links}"));
    let [one, many] = ["1", "7"].map(|jobs| folder.run(&format!("--format json -j {jobs}")));
    assert_eq!(one.stdout, many.stdout);
    assert_eq!(
        one.rows("functions", &["/steps/kind"])[..10],
        ["conditional"; 10]
    );
    assert_eq!(
        one.rows("functions", &["/steps/terms/0/0/symbol"])[10..],
        ["self.0"; 20]
    );
}

#[test]
fn a_function_is_not_refused_for_its_own_length() {
    let statements = "n += n % 2;".repeat(9_000);
    let source = format!("pub fn f(mut n: u64, k: u64) {{ for _ in 0..k {{}} {statements} }}");
    Folder::package(&source).run("").prints("Θ(k)");
}

#[test]
fn timings_go_to_standard_error_and_leave_the_results_alone() {
    let folder = mixed();
    for flags in ["", "--format json"] {
        let timed = folder.run(&format!("{flags} --timings")).exits(0);
        let timed = timed.complains("cargo").complains("slowest");
        assert_eq!(timed.stdout, folder.run(flags).stdout);
    }
}

#[test]
fn colour_follows_the_flag() {
    mixed().run("").omits("\x1b[");
    mixed().run("--color always").prints("\x1b[");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = mixed();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::of(folder.command(&PRODUCT.binary).stdout(Stdio::from(writer)));
    assert_eq!(run.exits(0).stderr, "");
}
