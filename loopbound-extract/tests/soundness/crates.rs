//! The models of crates, against the crates themselves. Cargo fetches and builds those, so these
//! tests run on request.
//!
//! They use the last release series of each crate in `models/checked.txt`, or with
//! `LOOPBOUND_OLDEST=1` the first.

use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use crate::audit::Audit;
use crate::chains;
use crate::execute::{COVERAGE, Executable};
use crate::models::{self, SUITE};

/// Each package that is run, and its version.
static PACKAGES: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let lines = include_str!("../../models/checked.txt").lines();
    let package = |line: &'static str| match line.split(' ').collect::<Vec<_>>()[..] {
        [name, first, last, "run", ..] => Some((name, if is_oldest() { first } else { last })),
        _ => None,
    };
    lines.filter_map(package).collect()
});

/// What rustc needs to link a batch with the packages, which are built here.
static FLAGS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("modelled");
    fs::create_dir_all(folder.join("src")).unwrap();
    let lines = PACKAGES
        .iter()
        .map(|(name, version)| format!("{name} = \"{version}\"\n"));
    let header = "[package]\nname = \"modelled\"\nedition = \"2021\"\n[workspace]\n\
                  [profile.dev]\ndebug = false\ndebug-assertions = false\n[dependencies]\n";
    fs::write(
        folder.join("Cargo.toml"),
        header.to_owned() + &lines.collect::<String>(),
    )
    .unwrap();
    fs::write(folder.join("src/lib.rs"), "").unwrap();
    // With a target given, build scripts are left without the meter.
    let cargo = Command::new(env!("CARGO"))
        .args([
            "rustc",
            "--verbose",
            "--target=host-tuple",
            "--target-dir=target",
        ])
        .env("RUSTFLAGS", COVERAGE.join(" "))
        .current_dir(&folder)
        .output()
        .expect("cargo can be started");
    let log = String::from_utf8_lossy(&cargo.stderr);
    let call = log
        .lines()
        .rfind(|line| line.contains("--crate-name modelled"));
    let call = call
        .filter(|_| cargo.status.success())
        .unwrap_or_else(|| panic!("{log}"));
    let words: Vec<&str> = call.split(' ').collect();
    let links = words
        .windows(2)
        .filter(|pair| matches!(pair[0], "--extern" | "-L"))
        .flatten();
    links
        .map(|word| word.trim_matches(['\'', '`']).replace(".rmeta", ".rlib"))
        .chain(["--cfg=crates".to_owned()])
        .collect()
});

fn is_oldest() -> bool {
    env::var_os("LOOPBOUND_OLDEST").is_some()
}

fn compile(programs: &[String]) -> Executable {
    Executable::compile(SUITE.runtime, SUITE.shared, programs, &FLAGS)
}

fn audit() -> Audit {
    Audit::using(PACKAGES.iter().map(|package| package.0).collect())
}

#[test]
#[ignore = "builds the crates"]
fn calls_keep_to_their_bounds() {
    let lines = include_str!("lists/crates.calls").lines();
    let lines: Vec<&str> = lines
        .filter(|line| !(is_oldest() && line.ends_with("/* new */")))
        .collect();
    let (names, programs) = models::calls(&lines.join("\n"));
    let mut audit = audit();
    audit.add(&SUITE, &compile(&programs), |index| names[index].clone());
    audit.conclude(80);
}

#[test]
#[ignore = "builds the crates"]
fn chains_with_itertools_keep_to_their_bounds() {
    let grammar = [chains::GRAMMAR, include_str!("lists/itertools.grammar")].concat();
    chains::check(&grammar, 400, audit(), compile);
}

#[test]
fn each_crate_that_is_said_to_be_run_is_called() {
    let calls = [
        include_str!("lists/crates.calls"),
        include_str!("lists/itertools.grammar"),
    ]
    .concat();
    for (name, _) in PACKAGES.iter() {
        assert!(
            calls.contains(&format!("{}::", name.replace('-', "_"))),
            "{name}"
        );
    }
}
