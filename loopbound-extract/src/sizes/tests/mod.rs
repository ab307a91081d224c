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
        expect![[r#"
            inputs n
            %1 = n
            %3.end = unknown(line 3, size that is not followed)
            %3.start = unknown(line 3, size that is not followed)
            %3.start = 0
            %3.end = %1
            loop {  // line 3
                %4 = %3.start
                %5 = %3.end
                unless %5 - %4 - 1 >= 0 goto L0
                %3.start = %4 + 1
            }
            L0:
        "#]],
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
        expect![[r#"
            inputs pair.used#len
            unless ? goto L0
            %1 = pair.used#len
            tick %1  // line 4, <[T]>::contains
            goto L2
            L0:
            goto L2
            L2:
            goto L6
            goto L7
            L6:
            goto L5
            L7:
            goto L5
            L5:
        "#]],
    );
}
