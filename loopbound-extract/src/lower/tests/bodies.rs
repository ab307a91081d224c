use super::{check, function, load_text};
use crate::tree::ExprKind;

#[test]
fn locals_follow_shadowing_and_scope() {
    check(
        "fn f(x: u8) { let x = x; { let x = 1; x }; x }",
        "{let x1 = x0; {let x2 = 1; x2}; x1}",
    );
    check(
        "fn f(x: O) { if let Some(x) = x && let Some(y) = x { y } else { x } }",
        "{if And(let Some(x1) = x0, let Some(y2) = x1) {y2} else {x0}}",
    );
    check(
        "fn f(x: O) { let Some(x) = x else { return x }; x }",
        "{let Some(x1) = x0 else {return x0}; x1}",
    );
    check(
        "fn f(x: R) { for x in x { x; } x }",
        "{for x1 in x0 {x1; }; x0}",
    );
    check("fn g(x: u8) { fn f() { x } }", "{x}");
}

#[test]
fn alternatives_bind_the_same_locals() {
    check(
        "fn f(v: E) { match v { A(x, y) | B { y, x, .. } if x => y, [r @ .., -1] => r, 1..=N => 0 } }",
        "{match v0 {A(x1, y2) | B {y: y2, x: x1} if x1 => y2, [r3 @ .., Neg(1)] => r3, 1..=N => 0}}",
    );
}

#[test]
fn constants_in_patterns_are_not_variables() {
    check(
        "fn f(v: O) { const zero: u8 = 0; if let Some(zero) = v {} }",
        "{if let Some(zero) = v0 {}}",
    );
    check(
        "fn f(N: u8) { let M = N; match M { None => 0, n => n } }",
        "{let M1 = N0; match M1 {None => 0, n2 => n2}}",
    );
    check(
        "mod m { pub const zero: u8 = 0; } use m::*; fn f(v: O) { if let Some(zero) = v {} }",
        "{if let Some(zero) = v0 {}}",
    );
    check(
        "mod m { const zero: u8 = 0; } fn f(v: O) { if let Some(zero) = v {} }",
        "{if let Some(zero1) = v0 {}}",
    );
    check(
        "fn f(v: E) { match v { red => 0, _ => 1 } }",
        "{match v0 {Unknown[red1] => 0, _ => 1}}",
    );
}

#[test]
fn jumps_find_their_targets() {
    check(
        "fn f() { 'a: loop {\n while c {\n 'b: { break 'b 1; break; continue 'a } } } }",
        "{loop {while c {{break@3 1; break@2; continue@1}}}}",
    );
    check(
        "fn f(x: u8) { loop { || break; } }",
        "{loop {[x0]|| UnknownSyntax[x0]; }}",
    );
}

#[test]
fn closures_list_what_they_capture() {
    check(
        "fn f(a: u8, b: u8, c: u8) { move |x| |y| b + x + y + a }",
        "{move[a0 b1]|x3| [a0 b1 x3]|y4| Add(Add(Add(b1, x3), y4), a0)}",
    );
    check(
        "fn f(a: u8) { async |x| a.await }",
        "{[a0]|x1| async [a0]|| a0.await}",
    );
    check(
        r#"fn f(a: u8) { || format!("{a}") }"#,
        "{[a0]|| String(0 0:Display; a0)}",
    );
}

#[test]
fn literals_keep_their_values() {
    check(
        r##"fn f(t: T) { (0xff_u8, 1e-3, 2.5f32, 1., b'a', '\'', 'é', "é\n", r#"a"b"#, b"\x00", c"ab", t.0.1, 1..2, 1.max(2)) }"##,
        "{(255u8, Float(None), Float(Some(f32)), Float(None), 97u8, Char('\\''), Char('é'), Str(3), Str(3), \
         ByteStr(1), CStr(2), t0.0.1, 1..2, 1.max(2))}",
    );
}

#[test]
fn assignments_and_other_small_nodes() {
    check(
        "fn f(a: u8) { (a, _) = g()?; a <<= 1; S { a, ..b }; [a; 3]; &raw const a; a as u64 }",
        "{(a0, _) = g()?; a0 Shl= 1; S {a: a0, ..b}; [a0; 3]; &raw a0; (a0 as u64)}",
    );
}

#[test]
fn cfg_applies_inside_bodies() {
    check(
        "fn f(#[cfg(x)] a: u8, b: u8) {
            #[cfg(x)] let b = 1;
            #[cfg(x)] g!();
            #[cfg(x)] h(b);
            match b { #[cfg(x)] 1 => 1, _ => S { #[cfg(x)] a: 1, b: [#[cfg(x)] 1, 2] } };
            #[cfg(not(x))] { cfg!(any(x, all())) }
            #[cfg(x)] { 2 }
        }",
        "{match b0 {_ => S {b: [2]}}; {true}}",
    );
}

#[test]
fn format_strings_are_taken_apart() {
    check(
        r#"fn f(a: u8, w: usize) { println!("{{x}} {} {a:?} {0:>+#08.3x} {n:w$} {:}<1$.*}", 1, 2, 3, n = 4) }"#,
        "{Print(9 0:Display 4:Debug 0:Other(\"LowerHex\")/8.3 3:Display/$5 2:Display/$1.$1; 1, 2, 3, 4, a0, w1)}",
    );
    check(
        r#"fn f(o: W) { writeln!(o); write!(o, concat!("a", 1, "{}"), 2) }"#,
        "{Write<o0>(1; ); Write<o0>(2 0:Display; 2)}",
    );
    check(
        r#"fn f(a: u8) { format!("{} {}", a) }"#,
        "{UnknownMacro[a0]}",
    );
}

#[test]
fn standard_macros_become_plain_code() {
    check(
        "fn f(n: usize) { vec![vec![0; n], std::vec![]] }",
        "{Vec[Vec[0; n0], Vec[]]}",
    );
    check(
        r#"fn f(n: usize) { debug_assert!(n > 0, "{n}"); }"#,
        "{if Gt(n0, 0) {} else {Panic(0 0:Display; n0)}; }",
    );
    check(
        "fn f(left: u8) { assert_ne!(1, left); }",
        "{{let left1 = &1; let right2 = &left0; if Ne(Deref(left1), Deref(right2)) {} else \
         {Panic(0 0:Debug 1:Debug; left1, right2)}}; }",
    );
    check(
        "fn f(v: O) { matches!(v, Some(x) | Ok(x) if x) }",
        "{match v0 {Some(x1) | Ok(x1) if x1 => true, _ => false}}",
    );
}

#[test]
fn library_macros_are_known_by_their_crate() {
    check(
        r#"use anyhow::bail as fail; fn f(e: E) { fail!(e) }"#,
        "{return ::std::result::Result::Err(Anyhow(0; e0))}",
    );
    check(
        r#"#[macro_use] extern crate log; fn f(a: u8) { warn!("{}", a) }"#,
        "{Print(1 0:Display; a0)}",
    );
    check(
        r#"fn f(a: u8) { use tracing::*; info!(k.v = %a, ?a, "m") }"#,
        "{{Print(0 0:Display; a0); {Print(0 0:Debug; a0); Print(2; )}}}",
    );
    check(
        r#"use other::info; fn f(a: u8, b: u8) { info!("{}", a) }"#,
        "{UnknownMacro[a0]}",
    );
}

#[test]
fn spans_point_at_headers_and_method_names() {
    let tree = load_text("fn f() {\n\tfor é in xs.iter() { }\n}");
    let exprs = &function(&tree, "f").body.as_ref().unwrap().exprs;
    let spans = exprs.iter().filter(|expr| {
        matches!(
            expr.kind,
            ExprKind::For { .. } | ExprKind::MethodCall { .. }
        )
    });
    let spans: Vec<_> = spans
        .map(|expr| (expr.span.line, expr.span.column, expr.span.width))
        .collect();
    assert_eq!(spans, [(2, 14, 4), (2, 2, 18)]);
}
