use super::{function, listed, load, load_text, printed, problems};
use crate::workspace::Workspace;

/// Asserts that the text has one problem, and that the function after it is still lowered.
#[track_caller]
fn check_refused(text: &str, message: &str) {
    let tree = load_text(&format!("{text}\nfn f() {{ 1 }}"));
    let problems = problems(&tree);
    assert!(
        problems.len() == 1 && problems[0].contains(message),
        "{problems:?}"
    );
    assert_eq!(printed(&tree), "{1}");
}

#[test]
fn the_way_a_file_was_saved_does_not_matter() {
    let plain = "fn f(größe: u8) {\n    \"a\nb\"; /* /* */ */\n    größe // c\n}\n";
    let lowered = |text: &str| format!("{:?}", load_text(text).items);
    for variant in [
        format!("\u{feff}{plain}"),
        plain.replace('\n', "\r\n"),
        plain.trim_end().to_owned(),
    ] {
        assert_eq!(lowered(&variant), lowered(plain));
    }
    assert_eq!(
        printed(&load_text(&format!(
            "#!/bin/x 'y\n{}",
            plain.replace("    ", "\t")
        ))),
        "{Str(3); größe0}"
    );
}

#[test]
fn a_syntax_error_spoils_one_item() {
    check_refused(
        "fn g(a: u8) {\n let x = ; }",
        "src/lib.rs:2: syntax error: expected an expression",
    );
    check_refused("struct S { a b }", "src/lib.rs:1: syntax error");
    check_refused(
        "impl S { let x = 1; }",
        "expected a function, constant or type",
    );
    check_refused("what is this;", "expected an item");
    check_refused("use a b;", "expected paths to import");
    check_refused("#[cfg(a b)] fn g() {}", "`cfg` predicate cannot be read");
    check_refused(
        "fn g() { 340282366920938463463374607431768211456 }",
        "too large",
    );
    let tree = load_text("fn f(a: u8, b: u8) { for x a {} }");
    assert_eq!(printed(&tree), "UnknownSyntax[a0]");
    assert!(function(&tree, "f").has_loop);
}

#[test]
fn an_unfinished_item_does_not_end_at_a_semicolon_inside_brackets() {
    for text in ["fn m!{ a; }", "impl [a;]", "use a::{b;}", "fn f([a;])"] {
        assert_eq!(load_text(text).problems.len(), 1, "{text}");
    }
}

#[test]
fn text_that_is_not_tokens_is_named() {
    let cases = [
        (
            "fn f() {\n(}",
            "2: syntax error: this `}` does not match the `(` on line 2",
        ),
        ("\nfn f() {", "2: syntax error: this `{` is never closed"),
        ("fn f() {}}", "1: syntax error: this `}` closes nothing"),
        ("\"a\\", "1: syntax error: this literal never ends"),
        (
            "// a\rfn f() {}\r",
            "1: syntax error: a CR alone does not end this comment; save the file with LF or CRLF",
        ),
        ("/* /* */", "1: syntax error: this comment never ends"),
        (
            "fn\u{a0}f() {}",
            "1: syntax error: the character U+00A0 cannot stand here",
        ),
    ];
    for (text, message) in cases {
        assert_eq!(
            problems(&load_text(text)),
            [format!("src/lib.rs:{message}")]
        );
    }
}

/// Each is an expression of the given depth, made of what is before, inside and after.
const NESTS: [(&str, &str, &str); 14] = [
    ("(", "1", ")"),
    ("{", "1", "}"),
    ("[", "1", "]"),
    ("!", "1", ""),
    ("", "1", " + 1"),
    ("", "a", ".b()"),
    ("", "a", "()"),
    ("", "a", " as T"),
    ("|a, b| ", "1", ""),
    ("return ", "1", ""),
    ("a = ", "1", ""),
    ("if a == b.c() { 1 } else ", "{ 1 }", ""),
    ("vec![", "1", "]"),
    ("{ fn g() ", "{}", "}"),
];

fn nest((before, inside, after): (&str, &str, &str), depth: usize) -> String {
    format!("{}{inside}{}", before.repeat(depth), after.repeat(depth))
}

#[test]
fn deep_code_is_lowered_up_to_the_limit() {
    for parts in NESTS {
        let tree = load_text(&format!("fn f() {{ {} }}", nest(parts, 450)));
        assert_eq!(problems(&tree), [""; 0], "{parts:?}");
    }
    assert!(
        load_text(&format!("fn f() {{ {} }}", nest(NESTS[0], 990)))
            .problems
            .is_empty()
    );
}

#[test]
fn deeper_code_is_refused() {
    let too_deep = "nest more than 1000 deep";
    let others = [("", "a", " | a"), ("become ", "1", ""), ("|a,| ", "1", "")];
    for parts in NESTS.into_iter().chain(others) {
        check_refused(
            &format!("fn g() {{ {{}} {} }}", nest(parts, 3000)),
            too_deep,
        );
    }
    check_refused(
        &format!("type T = {};", nest(("A<B, ", "C", ">"), 3000)),
        too_deep,
    );
    check_refused(
        &format!("fn g({}: u8) {{}}", nest(("&", "a", ""), 3000)),
        too_deep,
    );
    check_refused(
        &nest(("mod a {", "", "}"), 3000),
        "modules nest more than 64 deep",
    );
    check_refused(
        &format!("use {};", nest(("{", "a", "}"), 3000)),
        "paths to import",
    );
    check_refused(
        &format!("#[cfg({})] struct S;", nest(("not(", "a", ")"), 3000)),
        "cannot be read",
    );
}

#[test]
fn long_flat_code_is_not_deep() {
    let rows = [
        "if a < b { c }",
        "let a = b.c();",
        "match a { A | B => {} }",
    ]
    .map(|row| row.repeat(1500));
    let lists = ["1 << 2,", "|a, b| a,", "A::<B, C>::d(),", "-1,"]
        .map(|element| format!("[{}]", element.repeat(1500)));
    let arms = format!(
        "match a {{ {} 0 {} => 1 }}",
        "-1 => {}".repeat(1500),
        "| 'a'".repeat(3000)
    );
    for code in rows.iter().chain(&lists).chain([&arms]) {
        assert_eq!(
            problems(&load_text(&format!("fn f() {{ {code} }}"))),
            [""; 0]
        );
    }
}

#[test]
fn runaway_macros_are_refused() {
    let (too_deep, too_large) = (
        "nests more than 1024 macro calls",
        "limit on the size of macro expansions",
    );
    check_refused("macro_rules! m { () => { m!(); m!(); } } m!();", too_deep);
    check_refused(
        "macro_rules! m { () => { m!(); m!() } } fn g() { m!() }",
        too_deep,
    );
    check_refused(
        "macro_rules! m { () => { (m!(), m!()) } } type T = m!();",
        "nest more than 1000 deep",
    );
    check_refused(
        "macro_rules! m { ($a:tt) => { m!(($a $a)); } } m!(a);",
        too_large,
    );
    let tree = load_text("macro_rules! m { ($a:tt) => { 1 + m!(($a $a)) } } fn f(a: u8) { m!(x) }");
    assert_eq!(printed(&tree), "UnknownLimit[a0]");
}

#[test]
fn a_huge_file_is_refused() {
    let tree = load_text(&" ".repeat((16 << 20) + 1));
    assert_eq!(
        problems(&tree),
        ["src/lib.rs:1: cannot read this file: it is over the limit of 16 MiB"]
    );
}

#[test]
fn modules_that_multiply_are_refused() {
    let twice = |next| format!("#[path = \"{next}.rs\"] mod a; #[path = \"{next}.rs\"] mod b;");
    let files = (0..40).map(|level| (format!("src/{level}.rs"), twice(level + 1)));
    let workspace = files.fold(
        Workspace::from_text(twice(0)).file("src/40.rs", ""),
        |workspace, (path, text)| workspace.file(path, text),
    );
    let problems = problems(&load(&workspace));
    assert!(
        !problems.is_empty()
            && problems
                .iter()
                .all(|problem| problem.contains("used repeatedly"))
    );
}

#[test]
fn a_procedural_macros_stack_is_enough() {
    let lower = |depth| {
        NESTS.map(|parts| {
            let workspace = Workspace::from_text(format!("fn f() {{ {} }}", nest(parts, depth)));
            let tree = crate::lower::load(&workspace.in_procedural_macro(), &[], &[]);
            (listed(&tree).is_empty(), tree.problems.len())
        })
    };
    let thread = std::thread::Builder::new().stack_size(6 << 20);
    let (shallow, deep) = thread
        .spawn(move || (lower(50), lower(500)))
        .unwrap()
        .join()
        .unwrap();
    assert_eq!((shallow, deep), ([(false, 0); 14], [(false, 1); 14]));
}
