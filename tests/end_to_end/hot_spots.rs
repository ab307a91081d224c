//! Hot spots in the report, and what `diff` makes of single sites.

use crate::support::{CONDITIONAL, Folder, LINEAR, QUADRATIC};

const FOREIGN: &str = "extern \"C\" { fn foreign(); }\n";

const DISTINCT: &str = "pub fn distinct(xs: &[u32]) -> Vec<u32> {
    let mut seen = Vec::new();
    for x in xs {
        elsewhere::log();
        if !seen.contains(x) {
            seen.push(*x);
        }
    }
    seen
}
";

const SHARED: &str = "pub fn shared(xs: &[u32], ys: &[u32]) -> usize {
    xs.iter().filter(|x| ys.contains(x)).count()
}
";

fn edited(before: &str, after: &str) -> Folder {
    let folder = Folder::repository(&format!("{before}\n{FOREIGN}"));
    folder.write("src/lib.rs", format!("{after}\n{FOREIGN}"));
    folder
}

fn without_search(source: &str) -> String {
    source.replace("seen.contains(x)", "(*x == 0)")
}

fn worse(folder: &Folder) -> Vec<String> {
    let changes = folder.run("diff --format json").changes();
    changes
        .into_iter()
        .filter(|it| it.ends_with(" worse"))
        .collect()
}

#[test]
fn the_report_leads_with_the_most_serious_hot_spot() {
    let folder = Folder::package(&format!("{SHARED}{DISTINCT}"));
    let run = folder
        .run("")
        .exits(0)
        .prints("`HashSet`")
        .prints("2 hot spots");
    let headline =
        "warning: `distinct` searches the growing `seen` for each item of `xs`: O(xs.len()^2)";
    assert!(run.stdout.starts_with(headline), "{run:?}");
    let fields = ["/path", "/loop/line", "/line", "/accepted"];
    let rows = folder.run("--format json").rows("hot_spots", &fields);
    assert_eq!(rows, ["distinct 6 8 false", "shared 2 2 false"]);
    folder.run("explain distinct").prints(headline);
    for format in ["sarif", "github", "gitlab", "markdown"] {
        folder
            .run(&format!("--format {format}"))
            .prints("searches the growing");
    }
}

#[test]
fn one_operation_is_one_entry_however_many_loops_repeat_it() {
    let folder = Folder::package(
        "fn has(ys: &[u32], x: u32) -> bool { ys.contains(&x) }
        pub fn a(xs: &[u32], ys: &[u32]) { for &x in xs { has(ys, x); } }
        pub fn b(xs: &[u32], ys: &[u32]) { for &x in xs { has(ys, x); } }
        pub fn c(xs: &[u32]) { a(xs, xs) }",
    );
    let rows = folder
        .run("--format json")
        .rows("hot_spots", &["/path", "/through/1", "/also/0/path"]);
    assert_eq!(rows, ["a has b"]);
}

#[test]
fn a_site_is_worse_whatever_else_is_larger_or_unknown() {
    let helper = "fn helper(xs: &[u32]) { unsafe { foreign() }; for _ in xs {} }";
    let larger = "for _ in 0..n { for _ in 0..n { for _ in 0..n {} } } unsafe { foreign() };";
    for (source, before, after) in [
        (format!("{helper} pub fn f(xs: &[u32]) {{ for x in xs {{ helper(@) }} }}"), "&[*x]", "xs"),
        ("pub fn f(xs: &mut Vec<u32>, keep: impl Fn(usize) -> bool) { for i in 0..xs.len() { if !keep(i) { @ } } }".into(), "", "xs.remove(i);"),
        ("pub fn f(blocks: &[Vec<u8>], n: usize) { for b in blocks { for _ in b {} @ } }".into(), "", "for _ in 0..n {}"),
        (format!("pub fn f(xs: &[u32], n: usize) {{ {larger} for x in xs {{ @ }} }}"), "", "xs.contains(x);"),
        ("pub fn f(xs: &[u32], at: usize) -> Option<&u32> { unsafe { foreign() }; @ }".into(), "xs.get(at)", "xs.iter().find(|x| **x as usize == at)"),
    ] {
        let folder = edited(&source.replace('@', before), &source.replace('@', after));
        let run = folder.run("diff --format json").exits(1);
        assert_eq!(run.changes(), ["f worse"], "{after}");
        assert_eq!(run.rows("changes", &["/cause/line"]), ["1"], "{after}");
        for side in ["", "/part"] {
            let text = |of: &str| run.rows("changes", &[&format!("{side}/{of}/text")]);
            assert_ne!(text("before"), text("after"), "{after}");
        }
        let fix = edited(&source.replace('@', after), &source.replace('@', before));
        fix.run("diff").exits(0);
    }
}

#[test]
fn unknowns_closures_and_loose_bounds_are_no_growth() {
    for (source, before, after) in [
        (
            "pub fn f(xs: &[u32]) { unsafe { foreign() }; @ }",
            "",
            "let mut low = 0; for high in 0..xs.len() { while low < high && xs[low] < xs[high] { low += 1 } }",
        ),
        (
            "pub fn f(n: usize, visit: impl Fn()) { for _ in 0..n { @ } }",
            "",
            "visit()",
        ),
        (
            "#[derive(Clone)] pub struct S { a: @ } pub fn f(xs: &[S]) -> Option<S> { xs.get(xs.len() / 2).cloned() }",
            "Option<String>",
            "Vec<String>",
        ),
    ] {
        let folder = edited(&source.replace('@', before), &source.replace('@', after));
        assert_eq!(worse(&folder), [""; 0], "{after}");
    }
}

#[test]
fn a_hot_spot_is_followed_through_moves_renames_and_helpers() {
    let extracted = DISTINCT.replace("seen.contains(x)", "has(&seen, x)")
        + "fn has(all: &[u32], x: &u32) -> bool { all.contains(x) }";
    let wrapped = DISTINCT.replace("pub fn distinct", "fn inner")
        + "pub fn distinct(xs: &[u32]) -> Vec<u32> { inner(xs) }";
    let renamed = DISTINCT
        .replace("seen", "kept")
        .replace("distinct", "unique");
    let folder = Folder::repository(DISTINCT);
    for after in [
        extracted,
        wrapped,
        renamed,
        format!("pub mod moved {{ {DISTINCT} }}"),
    ] {
        folder.write("src/lib.rs", &after);
        folder.run("diff").exits(0).omits("hot spot");
    }
}

#[test]
fn a_new_function_fails_only_if_it_takes_over_cheaper_work() {
    let listed = edited("", DISTINCT);
    listed
        .run("diff")
        .exits(0)
        .prints("`distinct` is new and above linear");
    let caller = |body: &str| {
        format!("pub fn count(xs: &[u32]) -> usize {{ unsafe {{ foreign() }}; {body} }}\n")
    };
    let by_set = caller("xs.iter().collect::<std::collections::HashSet<_>>().len()");
    let folder = edited(&by_set, &(caller("distinct(xs).len()") + DISTINCT));
    assert_eq!(worse(&folder), ["count worse"]);
    folder
        .run("diff")
        .exits(1)
        .prints("now leaves work to `distinct`");
}

#[test]
fn a_lost_memo_or_resume_point_is_worse() {
    let memo =
        "pub fn f(edges: &[Vec<usize>], at: usize, done: &mut std::collections::HashSet<usize>) {
        @ for &next in &edges[at] { f(edges, next, done) } }";
    let mark = "pub struct Guard { end: usize }
        pub fn f(text: &[u8], at: usize, guard: &mut Guard) -> Option<usize> {
        @ let found = text[at..].iter().position(|&it| it == b'>');
        if found.is_none() { guard.end = text.len() } found }";
    for (source, guard) in [
        (memo, "if !done.insert(at) { return }"),
        (mark, "if at < guard.end { return None }"),
    ] {
        let (with, without) = (source.replace('@', guard), source.replace('@', ""));
        assert_eq!(worse(&edited(&with, &without)), ["f worse"]);
        edited(&without, &with).run("diff").exits(0);
    }
}

#[test]
fn a_comment_on_the_loop_or_the_operation_signs_a_finding_off() {
    let comment = "// loopbound: accept at most ten";
    let folder = Folder::repository(&without_search(DISTINCT));
    for (line, signed) in [
        ("for x in xs {", format!("{comment}\nfor x in xs {{")),
        ("for x in xs {", format!("for x in xs {{ {comment}")),
        ("if !seen", format!("{comment}\n// and more\nif !seen")),
    ] {
        folder.write("src/lib.rs", DISTINCT.replace(line, &signed));
        folder
            .run("diff")
            .exits(0)
            .prints("accepted")
            .prints("at most ten");
        folder
            .run("")
            .omits("warning")
            .prints("0 hot spots, and 1 accepted");
        assert_eq!(
            folder
                .run("--format json")
                .rows("hot_spots", &["/accepted"]),
            ["true"]
        );
    }
    folder.write(
        "src/lib.rs",
        DISTINCT.replace("xs {", "xs { // loopbound: accept"),
    );
    folder.run("diff").exits(1).prints("without a reason");
    let in_a_string = format!("xs {{ let _ = \"{comment}\";");
    folder.write("src/lib.rs", DISTINCT.replace("xs {", &in_a_string));
    folder.run("diff").exits(1).omits("sign-off");
}

#[test]
fn a_comment_signs_off_a_higher_bound_for_callers_too() {
    let caller = "pub fn g(n: usize) { f(n) }";
    let signed = QUADRATIC.replace("1..n {}", "1..n {} // loopbound: accept n is small");
    let folder = edited(&format!("{LINEAR}{caller}"), &format!("{signed}{caller}"));
    folder
        .run("diff")
        .exits(0)
        .prints("2 accepted")
        .omits("no longer applies");
}

#[test]
fn a_comment_that_no_longer_applies_is_reported() {
    let signed = DISTINCT.replace("xs {", "xs { // loopbound: accept at most ten");
    let folder = edited(&signed, &without_search(&signed));
    for command in ["", "diff"] {
        folder
            .run(command)
            .exits(0)
            .prints("`distinct` has a sign-off that no longer applies");
        let run = folder.run(&format!("{command} --format json"));
        assert_eq!(run.rows("unused_sign_offs", &["/line"]), ["3"]);
    }
}

#[test]
fn a_logarithm_can_be_allowed_by_flag_or_setting() {
    let source = |body: &str| format!("pub fn f(xs: &mut [u32]) {{ xs.{body}() }}");
    let folder = edited(&source("reverse"), &source("sort"));
    folder.run("diff").exits(1);
    folder.run("diff --allow log").exits(0).prints("accepted");
    folder.write("loopbound.toml", "allow = ['log']");
    folder.run("diff").exits(0);
    edited(LINEAR, QUADRATIC).run("diff --allow log").exits(1);
}

#[test]
fn a_report_without_sites_passes_unchanged_code_and_fails_a_new_hot_spot() {
    let source = format!("{SHARED}{DISTINCT}{CONDITIONAL}");
    let folder = Folder::package(&source);
    let mut report: serde_json::Value =
        serde_json::from_str(&folder.run("--format json").stdout).unwrap();
    for function in report["functions"].as_array_mut().unwrap() {
        let fields = function.as_object_mut().unwrap();
        fields.retain(|name, _| name != "sites" && name != "overall");
        // As if the earlier analysis had been too low.
        fields["steps"] = serde_json::json!({"kind": "theta", "text": "Θ(1)", "terms": [[]]});
    }
    report["functions"].as_array_mut().unwrap().remove(0);
    folder.write("old.json", report.to_string());
    folder.run("diff --baseline old.json").exits(0);
    folder.write("src/lib.rs", source.replace("log()", "log(x)"));
    folder
        .run("diff --baseline old.json")
        .exits(1)
        .prints("searches the growing `seen`");
}
