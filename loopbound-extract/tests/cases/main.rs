//! Every file in `fixtures/cases` against the bounds that its `//~` markers expect.
//!
//! `LOOPBOUND_CASES` picks the files whose path contains it, and `LOOPBOUND_REWRITE=1` writes what
//! the analysis finds into the markers. `CONTRIBUTING.md` describes those.

mod beside_unknown;
mod case;
mod hot_spots;
mod manual;

use std::path::Path;
use std::{env, fs};

use loopbound_extract::{Analysis, Crate, Function, Options, Workspace, analyse};

use crate::case::Case;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../fixtures/cases");

fn read_cases(folder: &Path, cases: &mut Vec<Case>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            read_cases(&path, cases);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path.strip_prefix(FOLDER).unwrap().to_string_lossy();
            cases.push(Case {
                name: name.replace('\\', "/"),
                text: fs::read_to_string(&path).unwrap(),
            });
        }
    }
}

fn analyse_all(cases: &[Case]) -> Analysis {
    analyse_with(cases, &Options::default().variables(true).validate(true))
}

/// Each case is a crate of its own.
fn analyse_with(cases: &[Case], options: &Options) -> Analysis {
    let mut workspace = Workspace::new("");
    for (number, case) in cases.iter().enumerate() {
        let krate = Crate::new(&case.name, &format!("case{number}"), &case.name);
        workspace = workspace.file(&case.name, &case.text);
        workspace.add_crate(case.dependencies().fold(krate, Crate::uses));
    }
    let pool = rayon::ThreadPoolBuilder::new().stack_size(Workspace::STACK_SIZE);

    let analysis = pool
        .build()
        .unwrap()
        .install(|| analyse(&workspace, options))
        .unwrap();
    assert!(analysis.problems.is_empty(), "{:#?}", analysis.problems);
    analysis
}

#[test]
fn every_marker_holds() {
    let mut cases = Vec::new();
    read_cases(Path::new(FOLDER), &mut cases);
    let wanted = env::var("LOOPBOUND_CASES").unwrap_or_default();
    cases.retain(|case| case.name.contains(&wanted));
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    assert!(!cases.is_empty(), "no case's path contains `{wanted}`");

    let analysis = analyse_all(&cases);
    let rewrites = env::var_os("LOOPBOUND_REWRITE").is_some();
    let mut failures = Vec::new();
    for case in &cases {
        let is_own = |function: &&Function| function.location.file == case.name;
        let functions: Vec<&Function> = analysis.functions.iter().filter(is_own).collect();
        let verdict = case.check(&functions);
        failures.extend(verdict.malformed);
        if !rewrites {
            failures.extend(verdict.outdated);
        } else if !verdict.outdated.is_empty() {
            println!("{}", verdict.outdated.join("\n"));
            fs::write(Path::new(FOLDER).join(&case.name), verdict.rewritten).unwrap();
        }
    }
    assert!(failures.is_empty(), "\n{}\n", failures.join("\n"));
}

fn check_text(text: &str) -> case::Verdict {
    let cases = [Case {
        name: "a.rs".to_owned(),
        text: text.to_owned(),
    }];
    cases[0].check(&analyse_all(&cases).functions.iter().collect::<Vec<_>>())
}

#[test]
fn a_wrong_or_missing_marker_fails_and_is_rewritten() {
    let verdict = check_text(
        "fn a(n: u32) -> u32 { //~ returns: Θ(1) // why\n  for _ in 0..n {} n }\nfn b() {}\n",
    );
    assert_eq!(
        verdict.outdated,
        [
            "a.rs:1: `returns` of `a` is Θ(n), expected Θ(1)",
            "a.rs:1: `steps` of `a` is Θ(n), expected a constant",
        ]
    );
    assert_eq!(
        verdict.rewritten,
        "fn a(n: u32) -> u32 { //~ returns: Θ(n) // why\n    //~ steps: Θ(n)\n  \
         for _ in 0..n {} n }\nfn b() {}\n"
    );
}

#[test]
fn a_marker_about_nothing_fails() {
    let verdict = check_text("//~ steps: Θ(1)\nfn a() {} //~ total: Θ(1)\n//~ steps\n");
    assert_eq!(
        verdict.malformed,
        [
            "a.rs:1: no function comes before this marker",
            "a.rs:2: `a` has no bound called `total`",
            "a.rs:3: a marker reads `//~ name: bound`",
        ]
    );
}
