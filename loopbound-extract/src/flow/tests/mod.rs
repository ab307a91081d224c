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
        expect![[r#"
            let n'2 <- n
            loop {  // line 2
                %1 = n'2
                unless %1 - 1 >= 0 goto L0
                assume %1 - 1 >= 0
                n'2 = %1 - 1
            }
            L0:
        "#]],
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
        expect![[r#"
            %1 = xs#len
            fact %1 >= 0
            tick %1  // line 2, vec::Vec::insert
            xs#len = %1 + 1
            %2 = 7
            xs[] <- include(%2)
            xs#sum = %2 + xs#sum
        "#]],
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
        expect![[r#"
            %1 = a
            %2 = b
            %3 = first#tag
            unless %3 - 1 >= 0 goto L0
            goto L2
            L0:
            goto L3
            L2:
            let %4 <- a
            goto L1
            L3:
            let %4 <- b
            goto L1
            L1:
            %5 = %4
            %4 = 0
            a <- maybe(%4)
            b <- maybe(%4)
        "#]],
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
        expect![[r#"
            %1 = n
            return = 2*%1 + 2
        "#]],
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
        expect![[r#"
            %1 = xs#len
            %2 = ys#len
            tick at most unknown(line 2, call of a function without a model: no source or model of `elsewhere::work` is in view)  // line 2
            xs <- unknown(line 2, call of a function without a model: no source or model of `elsewhere::work` is in view)
            forget cells  // line 2, call of a function without a model: no source or model of `elsewhere::work` is in view
            let %3 <- unknown(line 2, call of a function without a model: no source or model of `elsewhere::work` is in view)
            let %4 <- %3
        "#]],
    );
}

#[test]
fn a_ghost_counter_falls_where_a_tested_element_is_overwritten() {
    check(
        Stage::Draft,
        "
fn f(colours: &mut [char], at: usize) {
    while colours[at] == 'w' { colours[at] = 'b' }
}",
        expect![[r#"
            %1 = colours#len
            %2 = at
            %3 = 1 * colours#len
            %4 = %3
            keep %4
            loop {  // line 2
                %5 = colours#len
                assume %5 - %2 - 1 >= 0
                %6 = between(0, 0)
                let %7 <- element(colours[])
                %6 = 0
                unless ? goto L0
                %6 = 1
                assume %5 - %2 - 1 >= 0
                %7 = 98
                colours[] <- include(%7)
                assume %4 - %6 >= 0
                %4 = %4 - %6
            }
            L0:
        "#]],
    );
}
