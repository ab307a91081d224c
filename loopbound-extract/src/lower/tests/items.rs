use super::{check_listed, function, listed, load, load_text, printed, problems, workspace};
use crate::discover::ModelCrate;
use crate::tree::{ExprKind, ImportKind, ItemKind, ModuleKind};
use crate::workspace::{Crate, Edition, Workspace};

#[test]
fn every_function_with_a_body_is_listed() {
    let text = r#"
        pub(crate) const unsafe extern "C" fn a<const N: usize>() -> S<{ N }> where S<{ 1 }>: T {}
        unsafe extern "C" { safe fn foreign(); static X: u8; }
        trait T { type A<'a>: B where Self: 'a; const C: u8; fn required(); async fn provided() {} }
        impl<T> S<T> { fn b() -> ! { fn c() {} mod m { fn d() {} } } }
        impl<'a, T> fmt::From<&'a [u8]> for S<'a, T> { fn e() {} }
        impl S<u8> { fn g() {} }
        impl dyn T { fn h() {} }
        const _: () = { impl T for (u8,) { fn i() {} } };"#;
    let expected = [
        "<S as From<&[u8]>>::e",
        "<dyn T>::h",
        "S::b",
        "S::b::c",
        "S::b::m::d",
        "S<u8>::g",
        "T::provided",
        "_::<(u8,) as T>::i",
        "a",
    ];
    check_listed(&Workspace::from_text(text), &expected);
}

#[test]
fn a_blocks_items_are_visible_in_earlier_inner_blocks() {
    // The padding makes two batches, whose ids have to be shifted.
    let padding = format!("fn pad() {{ struct P; {} }}", "1;".repeat(9000));
    let tree = load_text(&format!(
        "{padding} fn f() {{ {{ struct Inner; }} struct Outer; }}"
    ));
    let module_of = |name| {
        tree.items
            .iter()
            .find(|item| item.name == name)
            .unwrap()
            .module
    };
    assert_eq!(tree[module_of("Inner")].parent, Some(module_of("Outer")));
    assert!(
        matches!(tree[module_of("Outer")].kind, ModuleKind::Block(owner) if tree[owner].name == "f")
    );
    let body = function(&tree, "f").body.as_ref().unwrap();
    assert!(
        matches!(&body[body.root].kind, ExprKind::Block(block) if block.scope == Some(module_of("Outer")))
    );
}

#[test]
fn use_trees_are_flattened() {
    let tree = load_text("use a::{self as b, c::{d, *}, r#fn as _};");
    let ItemKind::Use(imports) = &tree.items[0].kind else {
        panic!()
    };
    let shown = imports.iter().map(|import| match import.kind {
        ImportKind::Named(name) => format!("{:?} {name}", import.segments),
        ImportKind::Glob => format!("{:?} *", import.segments),
    });
    assert_eq!(
        shown.collect::<Vec<_>>(),
        ["[a] b", "[a, c, d] d", "[a, c] *", "[a, fn] _"]
    );
}

#[test]
fn enums_keep_derives_and_defaults_under_cfg() {
    let tree = load_text(
        "#[derive(Clone)] #[cfg_attr(all(), derive(std::Default), shape(map))] #[cfg_attr(x, derive(Hash))]
         enum E { #[cfg(x)] A, B(#[cfg(x)] u8, u16), #[cfg_attr(not(x), default)] C }",
    );
    let ItemKind::Adt(adt) = &tree.items[0].kind else {
        panic!()
    };
    assert_eq!(
        format!("{:?} {:?}", adt.derives, adt.shape),
        "[Clone, Default] Some(map)"
    );
    let variants: Vec<_> = (adt.variants.iter())
        .map(|variant| {
            (
                variant.name.as_str(),
                variant.fields.len(),
                variant.is_default,
            )
        })
        .collect();
    assert_eq!(variants, [("B", 1, false), ("C", 0, true)]);
}

#[test]
fn attributes_that_could_be_expectations_are_kept() {
    let tree = load_text(
        "#[inline] #[loopbound::expect_bound(n log n)] #[cfg_attr(all(), bound(xs[].len() * k^2))]
         #[cfg_attr(any(), bound(1))] #[cfg_attr(test, bound(n,\n returns = n))] fn f() {}",
    );
    let texts: Vec<_> = function(&tree, "f")
        .attributes
        .iter()
        .map(|attribute| attribute.text.as_str())
        .collect();
    assert_eq!(texts, ["n log n", "xs[].len() * k^2", "n, returns = n"]);
}

#[test]
fn test_code_is_marked() {
    let text = "#[tokio::test] fn a() {} #[cfg(test)] mod m { impl S { fn b() {} } } mod n { #![cfg(test)] fn c() {} }
        #[cfg(any(test, unix))] fn d() {} #[cfg(not(test))] fn e() {}";
    let mut workspace = Workspace::new("").file("lib.rs", text);
    workspace.add_crate(
        Crate::new("a", "a", "lib.rs")
            .cfg_flag("test")
            .cfg_flag("unix"),
    );
    let tree = load(&workspace);
    assert_eq!(
        ["a", "b", "c", "d"].map(|name| function(&tree, name).is_test),
        [true, true, true, false]
    );
    assert_eq!(listed(&tree).len(), 4);
}

#[test]
fn fingerprints_ignore_layout_and_parameter_names() {
    let of = |text| function(&load_text(text), "f").fingerprint;
    let original = of(r#"fn f(a: A, b: B) { g(a.b, b); format!("{a}") }"#);
    assert_eq!(
        original,
        of("\nfn f(x: A, y: B) {\n g(\n x.b, // why\n y,\n);\n format!(\"{x}\") }")
    );
    assert_ne!(
        original,
        of(r#"fn f(b: A, a: B) { g(a.b, b); format!("{a}") }"#)
    );
    assert_ne!(
        original,
        of(r#"fn f(a: A, b: B) { g(a.b), b; format!("{a}") }"#)
    );
}

#[test]
fn edition_2015_is_understood() {
    let text = "trait T { fn g(&self, u8, Map<A, B>, x: u8) -> Box<Fn(u8) -> u8 + Send>; }
        fn f(async: u8, dyn: &dyn T) { let await = try!(dyn.g(async)); match await { 1...2 => panic!(\"{}\") } }";
    let tree = load(&workspace(Edition::E2015, &[("lib.rs", text)]));
    assert_eq!(problems(&tree), [""; 0]);
    assert_eq!(function(&tree, "g").params.len(), 4);
    assert_eq!(
        printed(&tree),
        "{let await2 = dyn1.g(async0)?; match await2 {1..=2 => Panic(0; Str(2))}}"
    );
}

#[test]
fn model_rows_keep_their_lines() {
    let files = vec![(
        "a.model".to_owned(),
        "impl<T> [T] {\n fn len(&self) -> usize;\n}\nmod mem { fn drop<T>(x: T); }".to_owned(),
    )];
    let tree = crate::lower::load(
        &Workspace::from_text(""),
        &[ModelCrate {
            name: "std".to_owned(),
            files,
        }],
        &[],
    );
    let lines: Vec<_> = super::functions(&tree)
        .map(|(item, _)| (item.name.as_str(), item.span.line))
        .collect();
    assert_eq!(lines, [("len", 2), ("drop", 4)]);
    assert!(tree.problems.is_empty() && tree.crates[1].is_model);
}
