//! What becomes of a panic in the analysis of one function.

use std::fs;

use crate::support::{Folder, Run};

const SOURCE: &str = "\
pub fn broken(xs: &mut Vec<u8>) { xs.clear() }
pub fn sound(n: usize) { for _ in 0..n {} }
#[loopbound::expect_bound(n)]
pub fn caller(xs: &mut Vec<u8>) {
    broken(xs);
    for _ in xs {}
}
";

fn run_with_panic(folder: &Folder, arguments: &str) -> Run {
    let temporary = folder.path().join("temporary");
    fs::create_dir_all(&temporary).unwrap();
    let mut command = folder.command("cargo-loopbound");
    command.args(arguments.split_whitespace());
    command.env("LOOPBOUND_PANIC_IN", "broken");
    let run = Run::of(command.env("TMPDIR", &temporary));
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
    run.complains("src/lib.rs:1: loopbound failed on `broken`")
}

#[test]
fn the_other_functions_are_reported() {
    let run = run_with_panic(&Folder::package(SOURCE), "--format json").exits(0);
    assert_eq!(
        run.rows("functions", &["/path", "/steps/kind"]),
        ["broken conditional", "sound theta", "caller conditional"]
    );
    run.prints("function on which loopbound failed");
}

#[test]
fn check_and_diff_cannot_vouch_for_it() {
    let folder = Folder::repository(SOURCE);
    run_with_panic(&folder, "check").exits(2);
    run_with_panic(&folder, "diff --base HEAD").exits(2);
}
