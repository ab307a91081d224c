use crate::support::{CONDITIONAL, Folder, LINEAR, QUADRATIC};

#[test]
fn shows_each_factor_down_the_call_chain() {
    let folder = Folder::package(
        "mod inner;\npub fn outer(k: usize, m: usize) {\n    for _ in 0..k {\n        inner::f(m);\n    }\n}",
    );
    folder.write(
        "src/inner.rs",
        format!("\u{feff}{}", LINEAR.replace('\n', "\r\n")),
    );
    let run = folder.run("explain outer").exits(0).prints("Θ(k * m)");
    let run = run.prints("3 |     for _ in 0..k {").prints("`k` rounds");
    run.prints("src/inner.rs:2:5").prints("`m` rounds");
}

#[test]
fn an_unknown_comes_with_its_reason_and_help() {
    let run = Folder::package(CONDITIONAL).run("explain f").exits(0);
    run.prints("warning: `cost(elsewhere::work)`")
        .prints("elsewhere::work")
        .prints("= help:");
}

#[test]
fn the_core_command_finds_the_same_growth_in_the_extracted_program() {
    let folder = Folder::package(QUADRATIC);
    folder.write("f.loop", folder.run("explain f --core").exits(0).stdout);
    let report = folder.run("core f.loop --format json").exits(0).json();
    assert_eq!(report["variables"]["steps"]["text"], "Θ(n^2)");
}

#[test]
fn a_name_may_be_given_in_several_ways() {
    let folder = Folder::package(
        "mod grid {\npub struct Grid<T>(T);\nimpl<T> Default for Grid<T> { fn default() -> Self { todo!() } }\n}",
    );
    for name in [
        "default",
        "Grid::default",
        "demo::grid::Grid::default",
        "src/lib.rs:3",
        "./src/lib.rs:3:34",
    ] {
        folder
            .run(&format!("explain {name}"))
            .exits(0)
            .prints("as Default>::default");
    }
}

#[test]
fn an_ambiguous_or_misspelt_name_gets_the_candidates() {
    let folder = Folder::package("mod a { fn fill() {} }\nmod b { fn fill() {} }");
    folder
        .run("explain fill")
        .exits(2)
        .complains("a::fill  src/lib.rs:1\n  b::fill  src/lib.rs:2");
    folder
        .run("explain flil")
        .exits(2)
        .complains("a::fill\n  b::fill");
}

#[test]
fn a_dump_shows_one_form_or_all_in_order() {
    let folder = Folder::package(LINEAR);
    let all = folder.run("explain f --dump all").exits(0).stdout;
    let stages = all.lines().filter_map(|line| line.strip_prefix("== "));
    let section = |heading: &str| {
        let arguments = format!("explain f --dump {}", heading.trim_end_matches(" =="));
        format!("== {heading}\n{}", folder.run(&arguments).exits(0).stdout)
    };
    assert_eq!(stages.map(section).collect::<String>(), all);
    assert!(all.starts_with("== draft ==\n") && all.ends_with("== summary ==\nsteps n\n"));
    let refused = folder.run("explain f --dump nothing").exits(2);
    refused.complains("draft, program");
}
