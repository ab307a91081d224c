//! The progress line. `script` provides the terminal, and a slow stand-in for cargo the long run.

use crate::support::{Folder, LINEAR, Run};

const STAGE: &str = "asking cargo";

fn run_slowly(program: &str, arguments: &[&str]) -> Run {
    let folder = Folder::package(LINEAR);
    folder.write_script("slow", "sleep 2; exec \"$REAL_CARGO\" \"$@\"");
    let mut command = folder.command(program);
    command.env("CARGO", folder.path().join("slow"));
    command.envs([("REAL_CARGO", env!("CARGO")), ("TERM", "xterm")]);
    Run::of(command.args(arguments)).exits(0)
}

#[test]
fn a_terminal_shows_it_and_it_is_erased_before_the_results() {
    let run = run_slowly("script", &["-qec", "cargo-loopbound", "/dev/null"]).prints(STAGE);
    let (_, after) = run.stdout.rsplit_once("\x1b[2K").unwrap();
    assert!(after.contains("1 function:") && !after.contains(STAGE));
}

#[test]
fn quiet_hides_it() {
    run_slowly("script", &["-qec", "cargo-loopbound -q", "/dev/null"]).omits(STAGE);
}

#[test]
fn a_pipe_never_gets_it() {
    assert_eq!(run_slowly("cargo-loopbound", &[]).omits(STAGE).stderr, "");
}
