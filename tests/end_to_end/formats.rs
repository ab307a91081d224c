//! Every format of every command, on names that mean something in one of them.
#![cfg(unix)]

use crate::support::{Folder, LINEAR, QUADRATIC};

const FILE: &str = "a|b <i>`x` 100%, [y](z):\u{1b}.rs";
const SHOWN: &str = "src/a|b <i>`x` 100%, [y](z):\\u{1b}.rs";
const COMMANDS: [&str; 3] = ["", "check", "diff"];

fn awkward() -> Folder {
    let method = |function: &str| {
        let function = function.replace("pub ", "#[loopbound::expect_bound(n)] ");
        format!("trait T {{ fn f(n: usize); }} impl<A, B> T for (Vec<A>, B) {{ {function} }}")
    };
    let folder = Folder::package(&format!("#[path = {FILE:?}] mod odd_name_;"));
    folder.write(&format!("src/{FILE}"), method(LINEAR));
    folder.commit();
    folder.write(&format!("src/{FILE}"), method(QUADRATIC));
    folder
}

#[test]
fn a_terminal_gets_no_control_character() {
    let folder = awkward();
    for command in COMMANDS.into_iter().chain(["explain f"]) {
        folder
            .run(&format!("{command} --color always"))
            .prints(SHOWN)
            .omits("\u{1b}.rs");
    }
}

#[test]
fn markdown_keeps_names_in_code_spans() {
    let folder = awkward();
    let in_table = format!("| `` {}:1 `` |", SHOWN.replace('|', "\\|"));
    folder.run("--format markdown").prints(&in_table);
    for command in ["check", "diff"] {
        let run = folder.run(&format!("{command} --format markdown")).exits(1);
        run.prints("`odd_name_::<(Vec<A>, B) as T>::f`")
            .prints(&format!("`` {SHOWN}:3 ``"));
    }
}

#[test]
fn markdown_fits_in_a_comment() {
    let name = "long".repeat(100);
    let functions = (0..200).map(|i| LINEAR.replace("fn f", &format!("fn {name}{i}")));
    let run = Folder::package(&functions.collect::<String>()).run("--format markdown");
    assert!(run.prints("more did not fit").stdout.chars().count() <= 65_536);
}

#[test]
fn github_commands_are_escaped() {
    let folder = awkward();
    for command in COMMANDS {
        let run = folder.run(&format!("{command} --format github"));
        let run = run.prints(" file=src/a|b <i>`x` 100%25%2C [y](z)%3A\u{1b}.rs,line=");
        let plain = run.stdout.lines().filter(|it| !it.starts_with("::"));
        assert_eq!(plain.count(), 1, "only the summary is no command: {run:?}");
    }
}

#[test]
fn sarif_has_what_code_scanning_needs() {
    let folder = awkward();
    for command in COMMANDS {
        let log = folder.run(&format!("{command} --format sarif")).json();
        let (rule, result) = (
            &log["runs"][0]["tool"]["driver"]["rules"][0],
            &log["runs"][0]["results"][0],
        );
        assert_eq!(log["version"], "2.1.0");
        assert_eq!(rule["id"], result["ruleId"]);
        for field in ["shortDescription", "fullDescription", "help"] {
            assert!(rule[field]["text"].is_string(), "{field}");
        }
        let place = &result["locations"][0]["physicalLocation"];
        let uri = "src/a%7Cb%20%3Ci%3E%60x%60%20100%25%2C%20%5By%5D%28z%29%3A%1B.rs";
        assert_eq!(place["artifactLocation"]["uri"], uri);
        assert!(place["region"]["startLine"].is_u64());
        assert_eq!(result["partialFingerprints"].as_object().unwrap().len(), 1);
        assert!(
            !result["message"]["text"]
                .as_str()
                .unwrap()
                .contains("[y](z)")
        );
    }
}

#[test]
fn gitlab_entries_are_complete_and_keep_their_fingerprint_when_lines_move() {
    let folder = awkward();
    let entry = |command| folder.run(&format!("{command} --format gitlab")).json()[0].clone();
    let before = COMMANDS.map(entry);
    let file = format!("src/{FILE}");
    folder.write(&file, format!("\n\n{}", folder.read(&file)));
    for (before, after) in before.iter().zip(COMMANDS.map(entry)) {
        for field in ["description", "check_name", "fingerprint", "severity"] {
            assert!(after[field].is_string(), "{field}");
        }
        assert_eq!(after["location"]["path"], file);
        assert_ne!(
            after["location"]["lines"]["begin"],
            before["location"]["lines"]["begin"]
        );
        assert_eq!(after["fingerprint"], before["fingerprint"]);
    }
}
