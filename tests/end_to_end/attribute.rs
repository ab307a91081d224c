//! Compiles the files in `tests/attribute`. A comment `//~ TOKENS => MESSAGE` asks for an error
//! that starts at those tokens of its line; any other error or warning fails the test.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, PRODUCT, QUADRATIC, Run, checkout};

/// Line, underlined text and message of each diagnostic on `src/lib.rs`.
fn compile(folder: &Folder) -> Vec<(u64, String, String)> {
    folder.write("Cargo.lock", "");
    let mut rustc = folder.command("rustc");
    rustc.args(
        "src/lib.rs --edition=2021 --crate-type=lib --emit=metadata --error-format=json".split(' '),
    );
    rustc.arg(format!(
        "--extern=loopbound={}",
        PRODUCT.attribute.display()
    ));
    let run = Run::of(&mut rustc);
    let diagnostics = run
        .stderr
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let placed = diagnostics.filter_map(|diagnostic| {
        let message = diagnostic["message"].as_str()?.to_owned();
        let Some(span) = diagnostic["spans"].get(0) else {
            assert!(message.starts_with("aborting due to"), "{message}");
            return None;
        };
        let line = span["text"][0]["text"].as_str()?.chars();
        let tokens = line
            .skip(span["column_start"].as_u64()? as usize - 1)
            .collect();
        Some((span["line_start"].as_u64()?, tokens, message))
    });
    let mut placed: Vec<_> = placed.collect();
    placed.sort();
    placed
}

#[test]
fn files_compile_or_fail_as_their_comments_say() {
    for entry in fs::read_dir(checkout().join("tests/attribute")).unwrap() {
        let path = entry.unwrap().path();
        let source = fs::read_to_string(&path).unwrap();
        let found = compile(&Folder::package(&source));
        let wanted: Vec<_> = ((1..).zip(source.lines()))
            .filter_map(|(number, line)| {
                Some((number, line.split_once("//~ ")?.1.split_once(" => ")?))
            })
            .collect();
        let agree = found.len() == wanted.len()
            && (found.iter().zip(&wanted)).all(|(found, (line, (tokens, message)))| {
                found.0 == *line && found.1.starts_with(tokens) && found.2.contains(message)
            });
        assert!(agree, "{}: {found:#?}", path.display());
    }
}

#[test]
fn a_definition_in_another_file_keeps_the_build_passing() {
    let function =
        "#[loopbound::expect_bound(1)] pub fn f(xs: &Vec<u8>) -> bool { xs.contains(&1) }";
    for (import, other, errors) in [
        ("", "", 2),
        ("pub use other::*;", "pub struct Other;", 2),
        (
            "use other::*;",
            "pub struct Vec<T>(pub T); impl<T> Vec<T> { pub fn contains(&self, _: &T) -> bool { true } }",
            0,
        ),
        (
            "use other::Fast;",
            "pub trait Fast { fn contains(&self, _: &u8) -> bool { true } } impl Fast for Vec<u8> {}",
            0,
        ),
    ] {
        let folder = Folder::package(&format!("pub mod other; {import}\n{function}"));
        folder.write("src/other.rs", other);
        assert_eq!(compile(&folder).len(), errors, "{other}");
    }
}

#[test]
fn stated_costs_are_left_to_check() {
    let folder = Folder::package(&format!("#[loopbound::expect_bound(n)] {QUADRATIC}"));
    assert_ne!(compile(&folder), []);
    folder.write("loopbound.toml", "[models]\nf = 'cost(n)'");
    assert_eq!(compile(&folder), []);
}

#[test]
fn without_default_features_no_analyser_is_pulled_in() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args("tree --offline -p loopbound --no-default-features --edges normal".split(' '));
    let run = Run::of(cargo.current_dir(checkout()))
        .exits(0)
        .prints("loopbound-expect");
    run.omits("loopbound-core").omits("loopbound-extract");
}

/// `cargo check` of a quadratic function, in a crate that has nothing to do with this workspace.
fn check_outside(folder: &Folder, dependency: &str, expectation: &str) -> Run {
    let source = format!("#[loopbound::expect_bound({expectation})] {QUADRATIC}");
    let root = checkout().display().to_string().replace('\\', "/");
    let dependency = dependency.replace("CHECKOUT", &root);
    let dependencies = format!("[dependencies]\nloopbound = {{ {dependency} }}");
    folder.add_package(".", "user", &dependencies, &source);
    Run::of(folder.command(env!("CARGO")).arg("check"))
}

#[test]
#[ignore = "asks the registry, and builds syn from scratch; .ci/run includes it"]
fn an_outside_crate_checks_syntax_by_path_and_by_git_url() {
    let folder = Folder::empty();
    for source in ["path = 'CHECKOUT/loopbound'", "git = 'file://CHECKOUT'"] {
        let dependency = format!("{source}, default-features = false");
        check_outside(&folder, &dependency, "n").exits(0);
        let run = check_outside(&folder, &dependency, "n +");
        run.exits(101).complains("expected a size");
    }
}

#[test]
#[ignore = "asks the registry, and builds the analyser from scratch"]
fn an_outside_crate_fails_to_build_on_an_excess() {
    let (folder, dependency) = (Folder::empty(), "git = 'file://CHECKOUT'");
    check_outside(&folder, dependency, "n^2").exits(0);
    let run = check_outside(&folder, dependency, "n");
    run.exits(101).complains("`f` exceeds its expectation");
}
