//! A snippet, and the summary that its callers get.

use expect_test::expect;

use crate::Stage;
use crate::snapshot::check;

#[test]
fn a_size_that_the_inputs_decide_is_exact() {
    check(
        Stage::Summary,
        "
fn f(xs: &mut Vec<()>) -> usize {
    xs.push(());
    xs.len()
}",
        expect![[r#"
            writes xs#len
            return' = xs#len + 1
            xs#len' = xs#len + 1
        "#]],
    );
}

#[test]
fn work_that_uses_up_a_size_is_paid_by_it() {
    check(
        Stage::Summary,
        "
fn f(stack: &mut Vec<bool>) {
    while let Some(true) = stack.pop() {}
}",
        expect![[r#"
            steps at most stack#len, paid by (stack#len - stack#len') * 1
            writes stack#len, stack#count(false), stack#count(true)
            stack#len' <= stack#len
            always stack#len - stack#len' >= 0
        "#]],
    );
}

#[test]
fn success_may_tell_more() {
    check(
        Stage::Summary,
        "
fn f(text: &[u8], at: &mut usize) -> bool {
    if *at >= text.len() { return false }
    *at += 1;
    while *at < text.len() && text[*at] == 0 { *at += 1 }
    true
}",
        expect![[r#"
            steps at most text#len, paid by (at' - at) * 1
            writes at
            return#tag' <= O(1)
            at' <= at + O(1 + text#len)
            always at' - at >= 0
            on success at' - at - 1 >= 0
            on success text#len - at' >= 0
        "#]],
    );
}

#[test]
fn a_recursive_group_is_solved_as_a_whole() {
    check(
        Stage::Summary,
        "
fn f(n: usize, m: usize) {
    if n > 0 { g(n - 1, m) }
}
fn g(n: usize, m: usize) {
    for _ in 0..m {}
    f(n, m)
}",
        expect![[r#"
            steps at most n
            steps at most n * m
            steps at most m
        "#]],
    );
}

#[test]
fn a_function_that_only_panics_has_no_case() {
    check(
        Stage::Summary,
        "
fn f() -> usize { panic!() }",
        expect![[r#"
            never returns
        "#]],
    );
}
