//! A snippet, and the draft that it becomes.

use expect_test::expect;

use crate::Stage;
use crate::snapshot::check;

#[test]
fn a_while_loop_tests_and_jumps_out() {
    check(
        Stage::Draft,
        "
fn f(mut n: usize) {
    while n > 0 { n -= 1 }
}",
        expect![[""]],
    );
}

#[test]
fn a_library_row_ticks_and_changes_sizes() {
    check(
        Stage::Draft,
        "
fn f(xs: &mut Vec<u8>) {
    xs.insert(0, 7);
}",
        expect![[""]],
    );
}

#[test]
fn a_write_through_a_reference_reaches_what_it_may_be() {
    check(
        Stage::Draft,
        "
fn f(a: &mut usize, b: &mut usize, first: bool) {
    let chosen = if first { a } else { b };
    *chosen = 0;
}",
        expect![[""]],
    );
}

#[test]
fn a_closure_is_run_in_place() {
    check(
        Stage::Draft,
        "
fn f(n: usize) -> usize {
    let double = |x| 2 * x;
    double(n + 1)
}",
        expect![[""]],
    );
}

#[test]
fn a_function_without_a_model_may_change_what_it_can_reach() {
    check(
        Stage::Draft,
        "
fn f(xs: &mut Vec<u8>, ys: &Vec<u8>) {
    elsewhere::work(xs, ys);
}",
        expect![[""]],
    );
}
