//! A snippet, and its graph, its rankings or its quantities.

use expect_test::expect;

use crate::Stage;
use crate::snapshot::check;

#[test]
fn what_branches_share_stays_outside_the_phi() {
    check(
        Stage::Graph,
        "
fn f(mut x: u64, n: u64) -> u64 {
    let mut i = 0;
    while i < n {
        if i > 5 { x += 2 }
        i += 1
    }
    x
}",
        expect![[r#"
            p0: start
                p1 after p0: loop 0 at line 3, whose rounds end at p6
                    x'2.2 = first x, then x'2.2 + x'2.5
                    i.3 = first 0, then i.3 + 1
                    rounds.4 = first 0, then rounds.4 + 1
                p2 after p1: n - i.3 - 1 >= 0  // line 3
                p3 after p1: i.3 - n >= 0  // line 3
                p4 after p2: i.3 - 6 >= 0  // line 4
                p5 after p2: 5 - i.3 >= 0  // line 4
                p6 after p2: join 0 of p4, p5
                    x'2.5 = phi(2, 0)
            returns at p3
                return = x'2.2
        "#]],
    );
}

#[test]
fn measures_take_turns() {
    check(
        Stage::Rankings,
        "
fn f(n: u64, m: u64) {
    let (mut i, mut j) = (0, 0);
    while i < n {
        if j < m { j += 1 } else { j = 0; i += 1 }
    }
}",
        expect![[r#"
            loop 0 at line 3
                from a test: n - i.2 is not shown to fall in every round
                from a type: j.3 is not shown to fall in every round
                from a test in a branch: m - j.3 is not shown to fall in every round
                from a test in a branch: j.3 - m + 1 is not shown to fall in every round
                path by path: n - i.2 falls on some paths, and rises on none that is left
                path by path: n - i.2 falls to a limit on no path that is left
                path by path: m - j.3 falls on some paths, and rises on none that is left
                synthesis: ranks it no better
                synthesis: ranks it no better
                synthesis: ranks it no better
                synthesis: no function of the state fits
                rounds 1 + n + n * m + m
        "#]],
    );
}

#[test]
fn a_loop_that_may_stall_is_not_ranked() {
    check(
        Stage::Rankings,
        "
fn f(mut i: u64, n: u64, step: u64) {
    while i < n { i += step }
}",
        expect![[r#"
            loop 0 at line 2
                from a test: n - i'2.3 is not shown to fall in every round
                path by path: n - i'2.3 falls to a limit on no path that is left
                path by path: -16*i'2.3 falls to a limit on no path that is left
                from a variable that moves one way: -16*i'2.3 is not shown to fall in every round
                synthesis: some round may change nothing that is tested
                rounds unknown(line 2, loop in which no progress was found: nothing bounded is sure to shrink from one round to the next)
        "#]],
    );
}

#[test]
fn a_total_is_visits_times_rounds() {
    check(
        Stage::Quantities,
        "
fn f(n: u64) {
    for i in 0..n {
        for _ in 0..i {}
    }
}",
        expect![[r#"
            loop 0 at line 2 <= n
            q5 = n + n
            q14 = 1 + q5
            q15 = repeat(q14, q5)
            loop 1 at line 3 <= q15
        "#]],
    );
}
