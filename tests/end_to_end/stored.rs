//! What users have stored with the first release still opens whole.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, checkout};

fn stored() -> Folder {
    fn copy(from: &Path, to: &Path) {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            match entry.path() {
                path if path.is_dir() => copy(&path, &to.join(entry.file_name())),
                path => drop(fs::copy(path, to.join(entry.file_name())).unwrap()),
            }
        }
    }
    let folder = Folder::empty();
    copy(&checkout().join("fixtures/stored"), folder.path());
    folder
}

fn json(folder: &Folder, path: &str) -> Value {
    serde_json::from_str(&folder.read(path)).unwrap()
}

/// Asserts that `new` has every field of `old`, with a value of the same kind.
fn assert_has_fields(old: &Value, new: &Value, at: &str) {
    assert_eq!(
        std::mem::discriminant(old),
        std::mem::discriminant(new),
        "{at}"
    );
    // `in_callee` is there only if the callee is summarised, which is the analysis's choice.
    let fields = old.as_object().into_iter().flatten();
    for (key, value) in fields.filter(|(key, _)| *key != "in_callee") {
        assert_has_fields(value, &new[key], &format!("{at}/{key}"));
    }
    if let (Some(old), Some(new)) = (old.get(0), new.get(0)) {
        assert_has_fields(old, new, &format!("{at}/0"));
    }
}

#[test]
fn every_row_of_the_settings_has_its_effect_and_every_field_is_still_written() {
    let folder = stored();
    let old = json(&folder, "report.json");
    let new = folder.run("--format json").exits(0).json();
    let [old, new] = [&old, &new].map(|it| it["functions"].as_array().unwrap());
    assert_eq!(old.len(), new.len());
    let mut statements = Vec::new();
    for (old, new) in old.iter().zip(new) {
        let path = old["path"].as_str().unwrap();
        assert_has_fields(old, new, path);
        for field in [
            "path",
            "file",
            "line",
            "parameters",
            "fingerprint",
            "stated",
        ] {
            assert_eq!(old[field], new[field], "{path}");
        }
        if let Some(stated) = old["stated"].as_array() {
            assert_eq!(old["steps"]["terms"], new["steps"]["terms"], "{path}");
            statements.extend(stated.iter().map(Value::to_string));
        }
    }
    statements.sort();
    statements.dedup();
    assert_eq!(statements.len(), 8);
}

#[test]
fn the_expectations_are_met() {
    stored()
        .run("check")
        .exits(0)
        .prints("7 expectations: 7 met");
}

#[test]
fn the_report_serves_as_a_baseline() {
    let folder = stored();
    let run = folder
        .run("diff --baseline report.json --format json")
        .exits(0);
    let is_unpaired = |it: &String| it.ends_with(" added") || it.ends_with(" removed");
    assert!(!run.changes().iter().any(is_unpaired), "{run:?}");

    let source = folder.read("src/plain.rs");
    let slower = source.replace("xs.sort();", "for _ in 0..xs.len() { xs.reverse() }");
    folder.write("src/plain.rs", slower);
    let run = folder
        .run("diff --baseline report.json --format json")
        .exits(1);
    assert!(
        run.changes().contains(&"plain::sorted worse".to_owned()),
        "{run:?}"
    );
}

#[test]
fn the_core_program_has_the_same_bounds() {
    let folder = stored();
    let old = json(&folder, "program.json");
    let new = folder
        .run("core program.loop --format json")
        .exits(0)
        .json();
    assert_has_fields(&old, &new, "");
    for (name, bound) in old["variables"].as_object().unwrap() {
        assert_eq!(bound["text"], new["variables"][name]["text"], "{name}");
    }
}
