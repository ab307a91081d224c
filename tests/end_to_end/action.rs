//! The script behind the GitHub Action, against a local remote and a stand-in for `gh`.

use crate::diff_git::forked;
use crate::support::{Folder, Run, checkout};

const GH: &str = r#"
case "$*" in
  *--paginate*) printf '%s' "$EARLIER_COMMENT" ;;
  *) { echo "$*"; cat; } >"$(dirname "$0")/request" ;;
esac
"#;

/// The run, and the folder with the job summary and what was sent to `gh`.
fn review(clone: &Folder, variables: &[(&str, &str)]) -> (Run, Folder) {
    let runner = Folder::empty();
    runner.write_script("gh", GH);
    let mut shell = clone.command("sh");
    shell
        .args(["-c", r#"PATH=$0:$PATH exec "$1""#])
        .arg(runner.path());
    shell.arg(checkout().join("action/review.sh"));
    shell.env("GITHUB_STEP_SUMMARY", runner.path().join("summary"));
    shell.envs([
        ("GITHUB_REPOSITORY", "o/r"),
        ("INPUT_ARGS", "--workspace --lib"),
    ]);
    (Run::of(shell.envs(variables.iter().copied())), runner)
}

#[test]
fn a_pull_request_in_a_shallow_checkout_is_annotated_and_commented_on() {
    let origin = forked();
    for (earlier, request) in [
        ("", "POST repos/o/r/issues/7/comments"),
        ("42", "PATCH repos/o/r/issues/comments/42"),
    ] {
        let variables = [
            ("GITHUB_BASE_REF", "main"),
            ("INPUT_COMMENT", "true"),
            ("INPUT_DENY", "lost, new"),
            ("PULL_REQUEST", "7"),
            ("EARLIER_COMMENT", earlier),
        ];
        let (run, runner) = review(&origin.shallow_clone("topic"), &variables);
        run.exits(1).prints("::error file=src/lib.rs,line=3,");
        assert!(runner.read("summary").contains("`Θ(n) → Θ(n^2)`"));
        let sent = runner.read("request");
        assert!(
            sent.contains(request) && sent.contains("`f` got worse"),
            "{sent}"
        );
    }
}

#[test]
fn a_push_is_only_checked() {
    let (run, runner) = review(&forked(), &[]);
    run.exits(0).omits("::error");
    assert!(!runner.path().join("request").exists());
}

#[test]
fn a_base_is_never_read_as_shell_code() {
    let folder = forked();
    let (run, runner) = review(&folder, &[("INPUT_BASE", "$(touch made)")]);
    run.exits(2).complains("`$(touch made)`");
    assert!(runner.read("summary").contains("could not run `diff`"));
    assert!(!folder.path().join("made").exists());
}
