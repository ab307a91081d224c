//! Valid code with macros that are hard to expand, or cannot be.

use crate::support::{Folder, LINEAR};

/// The compiler takes this with a higher `recursion_limit`; the analysis stops at its own.
fn too_deep(payload: &str, last_rule: &str) -> String {
    format!(
        "macro_rules! peel {{ (($($t:tt)*)) => {{ peel!($($t)*); }}; ($($t:tt)*) => {{ {last_rule} }} }}\n\
         peel!({}{payload}{});\n{LINEAR}",
        "(".repeat(1100),
        ")".repeat(1100)
    )
}

#[test]
fn glued_tokens_and_the_forms_of_library_macros_stop_nothing() {
    let folder = Folder::repository(
        "use std::cell::RefCell;
        macro_rules! field { (Ptr<$t:ty>) => { pub fn f(xs: $t) { for _ in xs {} } }; }
        field!(Ptr<Vec<u8>>);
        thread_local! { static A: RefCell<Vec<u32>>= Default::default(); }
        pub struct Flags(u8);
        bitflags::bitflags! { impl Flags: u8 { const A = 1; } }
        pub fn g(flags: Flags) -> bool { flags.contains(Flags::A) }",
    );
    for command in ["check", "diff"] {
        assert_eq!(folder.run(command).exits(0).stderr, "");
    }
    let rows = folder
        .run("--format json")
        .rows("functions", &["/path", "/steps/text"]);
    assert_eq!(rows, ["f Θ(xs.len())", "g Θ(1)"]);
}

#[test]
fn a_macro_that_is_not_expanded_stops_check_only_if_it_may_hide_an_expectation() {
    let run = Folder::package(&too_deep("fn g() {}", "$($t)*")).run("check");
    run.exits(0)
        .complains("warning: src/lib.rs:2: the macro `peel!`");
    let pinned = "#[loopbound::expect_bound(1)] fn g() {}";
    for source in [too_deep(pinned, "$($t)*"), too_deep("a", pinned)] {
        let run = Folder::package(&source).run("check");
        run.exits(2).complains("it may hide an `#[expect_bound]`");
    }
}

#[test]
fn it_stops_diff_only_if_it_or_its_call_changed() {
    let source = too_deep("fn g() {}", "$($t)*");
    let folder = Folder::repository(&source);
    folder.write("before.json", folder.run("--format json").stdout);
    for command in ["diff", "diff --baseline before.json"] {
        folder.write("src/lib.rs", format!("fn new() {{}}\n\n{source}"));
        folder.run(command).exits(0).complains("the macro `peel!`");
        for changed in [too_deep("fn h() {}", "$($t)*"), too_deep("fn g() {}", "")] {
            folder.write("src/lib.rs", changed);
            folder
                .run(command)
                .exits(2)
                .complains("it or its call has changed");
        }
    }
}
