use super::{check, check_listed, function, listed, load, load_text, printed, problems, workspace};
use crate::tree::ExprKind;
use crate::workspace::{Crate, Edition, Workspace};

#[test]
fn a_macro_cannot_see_or_hide_the_callers_locals() {
    check(
        "macro_rules! m { ($e:expr, $v:ident) => { let x = 2; let $v = x + $e; } } fn f(x: u8) { m!(x, y); x + y }",
        "{let x1 = 2; let y2 = Add(x1, x0); Add(x0, y2)}",
    );
    check(
        "macro_rules! m { ($e:expr) => {\n 'a: loop { $e } } } fn f() {\n 'a: loop {\n m!(break 'a) } }",
        "{loop {loop {break@3}}}",
    );
}

#[test]
fn a_macro_in_a_block_sees_the_locals_at_its_definition() {
    check(
        r#"fn f(x: u8) { macro_rules! m { () => { (x, format!("{x}")) } } let x = 1; || m!() }"#,
        "{let x1 = 1; [x0]|| (x0, String(0 0:Display; x0))}",
    );
    check(
        "fn f(x: u8) { macro_rules! m { (a) => { x += 1 } } m!(b) }",
        "{UnknownMacro[x0]}",
    );
}

#[test]
fn fragments_keep_their_precedence() {
    check(
        "macro_rules! m { ($p:pat_param) => { let &$p = 1; } } fn f() { m!(mut x); }",
        "{let &x0 = 1; }",
    );
    check(
        "macro_rules! m { ($e:expr) => { $e * 2 } } fn f() { m!(1 + 1) }",
        "{Mul(Add(1, 1), 2)}",
    );
    check(
        "macro_rules! m { ($e:expr) => { $e.abs() } } fn f() { m!(-1) }",
        "{Neg(1).abs()}",
    );
    check(
        "macro_rules! m { ($e:literal) => { $e.abs() } } fn f() { m!(-1) }",
        "{Neg(1).abs()}",
    );
    check(
        "macro_rules! m { () => { 1 + 1 } } fn f() { 2 * m!() }",
        "{Mul(2, Add(1, 1))}",
    );
    check(
        "macro_rules! m { ($t:ty) => { $t::new() } } fn f() { (m!(Vec<u8>), m!(a::B)) }",
        "{(<Vec<u8>>::new(), a::B::new())}",
    );
    check(
        "macro_rules! m { ($p:pat, $a:expr, $b:expr) => { match 0 { x @ $p => x, $a..=$b => 1 } } } fn f() { m!(1 | 2, -3, a::B) }",
        "{match 0 {x0 @ 1 | 2 => x0, Neg(3)..=a::B => 1}}",
    );
}

#[test]
fn fragments_end_where_the_compiler_ends_them() {
    let cases = [
        (
            "expr",
            "|a, b| a + b, f::<A, B>(1), <A as B<C, D>>::e, x as T<A, B>, a < b, c > d",
            6,
        ),
        (
            "expr",
            "if a { b } else if c { d } else { e }.f(), S { a, b }, .., 1.., return, &mut -x?",
            6,
        ),
        (
            "expr",
            "match a { _ => 1 }, 'a: for x in y {}, async move { 1 }, m![1, 2], || -> u8 { 1 }",
            5,
        ),
        (
            "ty",
            "A<B, C<D>>, &'a mut [u8], fn(A) -> B, dyn Fn(A) -> B + Send + 'a, <A as B>::C, *const !",
            6,
        ),
        (
            "pat",
            "A | B, &mut (a, b), x @ 1..=5, S { a, .. }, -1, ref mut x, ..",
            7,
        ),
        ("stmt", "let a: B<C, D> = 1, a += 1, fn g() {}", 3),
        (
            "item",
            "#[a] pub struct A<B, C>(B);, impl<A, B> C for D {}, m! {}, const A: B = C {};",
            4,
        ),
        ("meta", "a, b::c(d, e), f = \"g\"", 3),
        ("path", "a::B<C, D>, ::e, Fn(A) -> B", 3),
        ("tt", "=>, 'a, (a, b), ..=", 4),
    ];
    for (fragment, input, count) in cases {
        let text = format!(
            "macro_rules! one {{ ($x:tt) => {{ 1 }} }}
             macro_rules! m {{ ($($x:{fragment}),*) => {{ [$(one!($x)),*] }} }}
             fn f() {{ m!({input}) }}"
        );
        check(&text, &format!("{{[{}]}}", vec!["1"; count].join(", ")));
    }
}

#[test]
fn the_first_rule_that_matches_is_taken() {
    check(
        "macro_rules! m { (a) => { 0 }; ($l:literal) => { 1 }; ($e:expr) => { 2 }; ($a:ident: $t:ty) => { 3 }; ($($t:tt)*) => { 4 } }
         macro_rules! pass { ($e:expr) => { m!($e) } }
         fn f() { [m!(a), m!(-1), m!(a + b), m!(a: u8), m!(a b), pass!(a), pass!(1)] }",
        "{[0, 1, 2, 3, 4, 2, 1]}",
    );
}

#[test]
fn repetitions_nest_and_run_in_step() {
    check(
        "macro_rules! m { ($k:expr; $($a:ident: $($b:literal),*);* $(;)?) => { [$($(($k, $a, $b),)*)*] } }
         fn f() { m!(0; x: 1, 2; y: ; z: 3;) }",
        "{[(0, x, 1), (0, x, 2), (0, z, 3)]}",
    );
    check(
        "macro_rules! m { ($([$a:tt])* + $b:tt) => { $($a +)* $b } } fn f() { m!([1] + 2) }",
        "{Add(1, 2)}",
    );
}

#[test]
fn macros_stand_for_types_patterns_members_and_macros() {
    check(
        "macro_rules! t { () => { Vec<u8> } } macro_rules! p { ($x:ident) => { Some($x) } }
         macro_rules! define { ($n:ident, $v:expr) => { macro_rules! $n { ($e:expr) => { $e + $v } } } }
         define!(plus, 1);
         fn f(v: O) { let p!(x): t!() = v; plus!(x) }",
        "{let Some(x1): Vec<u8> = v0; Add(x1, 1)}",
    );
    let text =
        "macro_rules! m { ($(#[doc = $d:literal])+ $v:vis $n:ident $b:block) => { $v fn $n() $b } }
        m!(/** a */ pub(crate) a {}); impl S { m!(/// b\n b {}); } fn c() { m!(/** d */ d {}); }";
    check_listed(&Workspace::from_text(text), &["S::b", "a", "c", "c::d"]);
}

#[test]
fn textual_scope_follows_the_order_of_modules() {
    let files = [
        (
            "lib.rs",
            "macro_rules! a { () => { 1 } } #[macro_use] mod x; mod y; macro_rules! c { () => { 3 } } mod z; macro_rules! a { () => { 9 } }",
        ),
        (
            "x.rs",
            "macro_rules! b { () => { 2 } } macro_rules! vec { () => { 4 } }",
        ),
        (
            "y.rs",
            "macro_rules! b { () => { 9 } } macro_rules! d { () => { 9 } }",
        ),
        ("z.rs", "fn f() { [a!(), b!(), c!(), vec![], d!()] }"),
    ];
    assert_eq!(
        printed(&load(&workspace(Edition::E2021, &files))),
        "{[1, 2, 3, 4, UnknownMacro[]]}"
    );
}

#[test]
fn macros_are_found_by_path_wherever_they_are_defined() {
    check(
        "mod user { use crate::all::*; make!(); }
         mod all { pub(crate) use crate::defs::{inner as one, make}; }
         mod defs {
             macro_rules! inner { () => { 1 } }
             macro_rules! make { () => { fn f() { [one!(), crate::two!(), super::defs::inner!()] } } }
             #[macro_export] macro_rules! two { () => { 2 } }
             pub(crate) use {inner, make};
         }",
        "{[1, 2, 1]}",
    );
}

#[test]
fn macros_cross_crates() {
    let library = "#[macro_export(local_inner_macros)] macro_rules! outer { () => { inner!() } }
        #[macro_export] macro_rules! inner { () => { fn f() { $crate::g() } } }";
    for user in [
        "renamed::outer!();",
        "use renamed::outer; outer!();",
        "#[macro_use] extern crate renamed; mod m { outer!(); }",
    ] {
        let mut workspace = Workspace::new("").file("a.rs", user).file("b.rs", library);
        let user = workspace.add_crate(Crate::new("a", "a", "a.rs"));
        let library = workspace.add_crate(Crate::new("b", "b", "b.rs"));
        workspace.add_dependency(user, "renamed", library);
        assert_eq!(printed(&load(&workspace)), "{$crate1::g()}");
    }
}

#[test]
fn what_a_macro_writes_is_placed_at_its_call() {
    let tree = load_text("macro_rules! m { () => { fn f() { loop {} } } }\n\nm!();");
    assert!(function(&tree, "f").has_loop);
    assert_eq!(tree.items[0].span.line, 3);
}

#[test]
fn item_macros_that_cannot_be_expanded_are_named() {
    let tree = load_text(
        "other::m! { fn a() {} }\nother::m! { #[expect_bound(n)] fn b() {} }\nmacro_rules! n { () => {} } n!(x);",
    );
    assert!(tree.modules[0].incomplete);
    let expected = [
        "src/lib.rs:2: the macro `other::m!` is procedural, or defined outside the analysed crates",
        "src/lib.rs:3: the macro `n!` has no rule for this input",
    ];
    assert_eq!(problems(&tree), expected);
}

#[test]
fn a_type_may_end_inside_a_glued_token() {
    let rules = "macro_rules! m {
        (A<$t:ty>) => { <$t>::a() };
        (B<$t:ty>= $e:expr) => { <$t>::b($e) };
        ($t:ty = $e:expr) => { <$t>::c($e) };
        ($s:stmt) => {{ $s }};
    }";
    for (input, expected) in [
        ("A<Vec<u8>>", "<Vec<u8>>::a()"),
        ("A<C<D<u8>>>", "<C<D<u8>>>::a()"),
        ("B<Vec<u8>>= 1", "<Vec<u8>>::b(1)"),
        ("Vec<u8>= 1", "<Vec<u8>>::c(1)"),
        ("C<D<u8>>= 1", "<C<D<u8>>>::c(1)"),
        ("let x: C<u8>= 1", "{let x0: C<u8> = 1; }"),
    ] {
        let text = format!("{rules} fn f() {{ m!({input}) }}");
        check(&text, &format!("{{{expected}}}"));
    }
}

#[test]
fn a_repetition_gives_back_what_a_later_part_needs() {
    check(
        "macro_rules! m { ($($a:ident => $b:literal $(,)?),+) => { [$(($a, $b)),+] } }
         fn f() { m!(x => 1, y => 2,) }",
        "{[(x, 1), (y, 2)]}",
    );
    check(
        "macro_rules! m { ($(a)* a b) => { 1 }; ($($t:tt)*) => { 2 } } fn f() { m!(a a b) }",
        "{1}",
    );
}

#[test]
fn statements_need_no_semicolons_between_them() {
    check(
        "macro_rules! m { ($($s:stmt),*) => { $($s)* } } fn f() { m!(let a = 1, g(a), a) }",
        "{let a0 = 1; g(a0); a0}",
    );
}

#[test]
fn what_starts_an_expression_depends_on_the_edition() {
    let text = "macro_rules! m { ($e:expr) => { 1 }; ($($t:tt)*) => { 2 } }
        fn f() { [m!(_), m!(const { 0 })] }";
    for (edition, expected) in [(Edition::E2021, "{[2, 2]}"), (Edition::E2024, "{[1, 1]}")] {
        let tree = load(&workspace(edition, &[("lib.rs", text)]));
        assert_eq!(printed(&tree), expected);
    }
}

#[test]
fn a_macro_may_count_hundreds_of_arguments_by_recursion() {
    let tree = load_text(&format!(
        "macro_rules! count {{ () => {{ 0 }}; ($a:tt $($b:tt)*) => {{ 1 + count!($($b)*) }} }}
         fn f() {{ count!({}) }}",
        "a ".repeat(700)
    ));
    assert_eq!(problems(&tree), [""; 0]);
    let exprs = &function(&tree, "f").body.as_ref().unwrap().exprs;
    let sums = (exprs.iter()).filter(|it| matches!(it.kind, ExprKind::Binary(..)));
    assert_eq!(sums.count(), 700);
}

#[test]
fn a_call_that_is_not_expanded_says_whether_it_may_hide_an_expectation() {
    let tree = load_text(
        "use loopbound::expect_bound as cost;
         macro_rules! pinned { () => { #[cost(1)] fn a() {} } }
         macro_rules! outer { (a) => { pinned!(); } }
         macro_rules! plain { (a) => {} }
         outer!(b);
         plain!(b);
         plain!(#[cost(1)] fn b() {});
         fn f() { other::m!(#[cost(1)] fn c() {}); other::m!(1); }",
    );
    let calls = tree.unexpanded.iter();
    let found: Vec<_> = calls
        .map(|it| (it.span.line, it.may_hide_expectation))
        .collect();
    assert_eq!(found, [(5, true), (6, false), (7, true), (8, true)]);
}

#[test]
fn library_macros_take_the_forms_that_their_crates_take() {
    let tree = load_text(
        r#"thread_local! { static A: RefCell<Vec<u32>>= Default::default(); }
        struct Flags(u8);
        impl Flags { thread_local!(static B: u8 = 0); }
        bitflags::bitflags! {
            impl Flags: u8 { const C = 1; const _ = !0; }
            #[cfg(off)] struct More: u8 { const D = 1; }
        }
        fn f(a: u8) {
            itertools::izip!(a, a, a, a, a, a);
            itertools::iproduct!(a, a, a, a, a);
            (itertools::iproduct!(), itertools::chain!());
            log::info!(target: "t", a:? = a, b:% = a, "c" = a, a, a:serde; "{}", a);
            log::log!(logger: a, Level::Info, a = 1; "text");
            tracing::warn!(name: "n", { KEY } = %a, r#type = ?a, a.b, "{a}");
            tracing::event_enabled!(Level::INFO);
        }"#,
    );
    assert_eq!(problems(&tree), [""; 0]);
    assert!(!printed(&tree).contains("Unknown"), "{}", printed(&tree));
    let count = |name: &str| tree.items.iter().filter(|it| it.name == name).count();
    assert_eq!(["A", "B", "C", "D", "bits"].map(count), [1, 1, 1, 0, 1]);
}

#[test]
fn library_item_macros_declare_their_items_and_list_no_functions() {
    let tree = load_text(
        "thread_local!(static A: u8 = const { 1 }; pub static B: u8 = 2);
         lazy_static::lazy_static! { static ref C: u8 = 3; }
         bitflags::bitflags! { #[derive(Clone)] pub struct D: u8 { /** e */ const E = 1 << 1; } }",
    );
    assert_eq!((problems(&tree), listed(&tree)), (vec![], vec![]));
    for name in ["A", "B", "C", "D", "E", "contains", "bitor"] {
        assert!(tree.items.iter().any(|item| item.name == name), "{name}");
    }
}
