use super::{check_listed, listed, load, problems, workspace};
use crate::workspace::{Crate, Edition, Workspace};

#[track_caller]
fn check(files: &[(&str, &str)], expected: &[&str]) {
    check_listed(&workspace(Edition::E2021, files), expected);
}

#[test]
fn modules_are_beside_roots_and_below_other_files() {
    let files = [
        ("src/tool.rs", "mod a; mod b; mod r#type; mod i { mod j; }"),
        ("src/a.rs", "mod c; mod i { mod d; }"),
        ("src/a/c.rs", "fn f() {}"),
        ("src/a/i/d.rs", "fn f() {}"),
        ("src/b/mod.rs", "mod e;"),
        ("src/b/e.rs", "fn f() {}"),
        ("src/type.rs", "fn f() {}"),
        ("src/i/j/mod.rs", "fn f() {}"),
    ];
    check(
        &files,
        &["a::c::f", "a::i::d::f", "b::e::f", "i::j::f", "type::f"],
    );
}

#[test]
fn path_attributes_start_where_the_compilers_do() {
    let files = [
        (
            "src/lib.rs",
            r#"mod a; #[cfg_attr(x, path = "no.rs")] #[cfg_attr(feature = "on", path = "../é x/p.rs")] mod p;"#,
        ),
        (
            "src/a.rs",
            r#"#[path = "q.rs"] mod b; mod i { #[path = "r.rs"] mod c; } #[path = "dir"] mod j { mod d; }"#,
        ),
        ("src/q.rs", "fn f() {}"),
        ("src/a/i/r.rs", "fn f() {}"),
        ("src/dir/d.rs", "fn f() {}"),
        ("é x/p.rs", "mod e;"),
        ("é x/e.rs", "fn f() {}"),
    ];
    check(&files, &["a::b::f", "a::i::c::f", "a::j::d::f", "p::e::f"]);
}

#[test]
fn modules_inside_macros_and_included_files_are_followed() {
    let root = r#"
        cfg_if::cfg_if! { if #[cfg(x)] { mod no; } else if #[cfg(feature = "on")] { mod a; } else { mod no; } }
        cfg_select! { x => { mod no; } _ => { mod b; } }
        macro_rules! gated { ($($item:item)*) => { $(#[cfg(feature = "on")] $item)* } }
        gated! { pub mod c; #[cfg(x)] mod no; }
        mod off;
        include!("parts/more.rs");"#;
    let body = "fn f() {}";
    let files = [
        ("lib.rs", root),
        ("a.rs", body),
        ("b.rs", body),
        ("c.rs", body),
        ("off.rs", "#![cfg(test)] mod no; fn f() {}"),
        ("parts/more.rs", "fn g() {} mod d;"),
        ("parts/d.rs", body),
    ];
    check(&files, &["a::f", "b::f", "c::f", "d::f", "g"]);
}

#[test]
fn broken_layouts_are_named_and_the_rest_is_kept() {
    let root = "mod gone;\nmod twice;\n#[path = \"lib.rs\"] mod again;\ninclude!(\"absent.rs\");\nfn f() {}";
    let tree = load(&workspace(
        Edition::E2021,
        &[("lib.rs", root), ("twice.rs", ""), ("twice/mod.rs", "")],
    ));
    let expected = [
        "absent.rs:1: cannot read this file: entity not found",
        "lib.rs:1: cannot find the module `gone`: there is no `gone.rs` or `gone/mod.rs`",
        "lib.rs:2: the module `twice` is in both `twice.rs` and `twice/mod.rs`",
        "lib.rs:3: `lib.rs` is part of itself",
    ];
    assert_eq!(problems(&tree), expected);
    assert_eq!(listed(&tree), ["f"]);
}

#[test]
fn a_file_of_two_targets_is_listed_once() {
    let mut workspace = (Workspace::new("")
        .file("lib.rs", "mod shared;")
        .file("main.rs", "mod shared;"))
    .file(
        "shared.rs",
        "fn f() {} #[cfg(test)] fn g() {}\nfn broken() { let }",
    );
    workspace.add_crate(Crate::new("a", "a", "lib.rs"));
    workspace.add_crate(Crate::new("a", "a", "main.rs").cfg_flag("test"));
    let tree = load(&workspace);
    assert_eq!(listed(&tree), ["shared::broken", "shared::f", "shared::g"]);
    assert_eq!(tree.problems.len(), 1);
}

#[test]
fn excluded_files_are_analysed_but_not_reported() {
    let files = [
        ("lib.rs", "mod a; fn f() {}"),
        ("a/mod.rs", "fn g() { let }"),
    ];
    let workspace = workspace(Edition::E2021, &files).exclude("./a");
    check_listed(&workspace, &["f"]);
    assert_eq!(super::functions(&load(&workspace)).count(), 2);
}

#[cfg(unix)]
#[test]
fn files_on_disk_may_be_links_folders_or_not_utf8() {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let write = |name: &str, bytes: &[u8]| std::fs::write(root.join(name), bytes).unwrap();
    write(
        "lib.rs",
        b"mod link; mod latin; mod wide; mod folder; mod round;",
    );
    write("real.rs", b"fn f() {}");
    write("latin.rs", b"\n// caf\xe9");
    write("wide.rs", b"f\0n\0");
    write("round.rs", b"mod round;");
    std::fs::create_dir(root.join("folder.rs")).unwrap();
    std::os::unix::fs::symlink("real.rs", root.join("link.rs")).unwrap();
    std::os::unix::fs::symlink(".", root.join("round")).unwrap();
    let mut workspace = Workspace::new(root);
    workspace.add_crate(Crate::new("a", "a", root.join("lib.rs")));
    let tree = load(&workspace);
    let expected = [
        "folder.rs:1: cannot read this file: it is not a regular file",
        "latin.rs:2: this file is not UTF-8; save it in that encoding",
        "round.rs:1: `round/round.rs` is part of itself",
        "wide.rs:1: this file is not UTF-8 but looks like UTF-16; save it as UTF-8",
    ];
    assert_eq!(problems(&tree), expected);
    assert_eq!(listed(&tree), ["link::f"]);
}
