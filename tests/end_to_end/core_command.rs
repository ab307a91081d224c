//! `cargo loopbound core`. The manual's examples cover the text for people.

use serde_json::json;

use crate::support::{Folder, Run};

const GRAPH: &str = "work := 0;\nloop V {\n  loop E { work := work + 1 };\n  t := 0\n}\n";

fn core(program: impl AsRef<[u8]>, options: &str) -> Run {
    let folder = Folder::empty();
    folder.write("a.loop", program);
    folder.run(&format!("core a.loop {options}"))
}

#[test]
fn json_has_every_variable_by_either_tight_engine() {
    let program = "x := a * a; z := 0; loop n { d := d + d }";
    for engine in ["closure", "monomial"] {
        let report = core(program, &format!("--format json --engine {engine}")).json();
        let variables = &report["variables"];
        assert_eq!(report["format_version"], 1);
        assert_eq!(variables.as_object().unwrap().len(), 5);
        let terms = json!([[{"symbol": "a", "power": 2, "log_power": 0}]]);
        let square = json!({"kind": "theta", "text": "Θ(a^2)", "terms": terms});
        assert_eq!(variables["x"], square);
        assert_eq!(variables["z"]["terms"], json!([]));
        assert_eq!(variables["d"]["kind"], "superpolynomial");
    }
}

#[test]
fn a_havoc_is_an_unknown_with_its_place() {
    let report = core("loop n {\n h := *;\n x := x + h }", "--format json").json();
    let x = &report["variables"]["x"];
    assert_eq!(x["kind"], "conditional");
    assert_eq!(x["text"], "O(n * unknown(a.loop:2) + x)");
    assert_eq!(report["variables"].as_object().unwrap().len(), 3);
}

#[test]
fn past_the_budget_a_bound_is_upper_and_a_question_is_undecided() {
    let run = core(GRAPH, "--var work --budget 7").exits(0);
    run.prints("O(E * V)").prints("the budget of 7 units");
    let run = core(GRAPH, "--var work --budget 7 --reaches n^2 --format json");
    assert_eq!(run.exits(0).rows("answers", &["/answer"]), ["undecided"]);
}

#[test]
fn measures_have_their_own_table() {
    let options = "--steps --visits 4 --max work@2 --format json";
    let report = core(GRAPH, options).json();
    assert_eq!(report["variables"], json!({}));
    assert_eq!(report["measures"]["steps"]["text"], "Θ(E * V)");
    assert_eq!(report["measures"]["visits(4)"]["text"], "Θ(V)");
    assert_eq!(report["measures"]["max(work@2)"]["text"], "Θ(0)");
}

#[test]
fn questions_are_answered_both_ways() {
    for (question, answer) in [
        ("--degree --input E=n^2", "n^3"),
        ("--degree --input E=1,V=n", "n"),
        ("--reaches n^2", "yes"),
        ("--reaches n^3", "no"),
        ("--attains E*V", "yes"),
        ("--attains E^2", "no"),
        ("--within E^2+V^2", "yes"),
        ("--within E^2+V", "no"),
    ] {
        for subject in ["--var work", "--steps"] {
            let run = core(GRAPH, &format!("{subject} {question} --format json")).exits(0);
            assert_eq!(run.rows("answers", &["/answer"]), [answer], "{question}");
        }
    }
    let run = core(GRAPH, "--var work --attains E^2 --format json");
    assert!(run.json()["answers"][0]["inputs"]["E"].is_u64());
}

#[test]
fn encodings_and_line_endings_read_as_the_plain_form() {
    let options = "--var work --visits 4";
    let plain = core(GRAPH, options).exits(0).stdout;
    let windows = format!("\u{feff}{}", GRAPH.replace('\n', " // é\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [GRAPH.replace('\n', "\r"), GRAPH.replace(' ', "\t"), windows];
    for bytes in others.map(String::into_bytes).into_iter().chain([utf16]) {
        assert_eq!(core(bytes, options).exits(0).stdout, plain);
    }
}

#[test]
fn errors_show_their_place() {
    let run = core("\u{feff}x := 1;\r\n\ty = 2", "").exits(2);
    run.complains("--> a.loop:2:4").complains("help:");
    let run = core("loop n {\n  n := 0\n}", "").exits(2);
    run.complains("a.loop:2:3").complains("the loop's bound");
    let run = core("x := \u{1b}[2J", "").exits(2);
    assert!(!run.stderr.contains('\u{1b}'), "{}", run.stderr);
}

#[test]
fn wrong_options_and_limits_are_refused() {
    for (options, complaint) in [
        ("--var wrok", "did you mean `work`?"),
        ("--visits 5", "no command starts on line 5"),
        ("--steps --within E*W", "the program has no variable `W`"),
        ("--steps --attains E+V", "one product"),
        ("--degree --input E=2", "a power of n"),
        ("--input E=n", "--degree"),
        ("--reaches n", "--var"),
    ] {
        core(GRAPH, options).exits(2).complains(complaint);
    }
    for program in ["x := x * x;".repeat(64), " ".repeat(3 << 20)] {
        core(program, "").exits(2).complains("limit of 1048576");
    }
}
