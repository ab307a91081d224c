//! A snippet, and the program that is left of its draft.

use expect_test::expect;

use crate::Stage;
use crate::snapshot::check;

#[test]
fn sizes_that_reach_no_cost_are_dropped() {
    check(
        Stage::Program,
        "
fn f(n: usize, m: usize) {
    let mut sum = 0;
    for i in 0..n { sum += i * m }
}",
        expect![[""]],
    );
}

#[test]
fn a_copy_is_spelt_out_for_the_sizes_that_are_read() {
    check(
        Stage::Program,
        "
struct Pair { used: Vec<u8>, unused: Vec<u8> }
fn f(pair: Pair) {
    let copy = pair;
    copy.used.contains(&0);
}",
        expect![[""]],
    );
}
