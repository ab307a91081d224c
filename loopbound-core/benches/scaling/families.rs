//! Families of programs on which a naive closure explodes. The tests use them too.

/// A program, the variable to ask about, and its tight bound.
pub struct Member {
    pub text: String,
    pub result: &'static str,
    pub bound: String,
}

pub struct Family {
    pub name: &'static str,
    pub member: fn(usize) -> Member,
    /// Benchmarks take half and twice this size as well.
    pub size: usize,
}

pub const FAMILIES: [Family; 8] = [
    Family {
        name: "one_accumulator",
        member: one_accumulator,
        size: 100,
    },
    Family {
        name: "independent_branches",
        member: independent_branches,
        size: 100,
    },
    Family {
        name: "chain",
        member: chain,
        size: 20,
    },
    Family {
        name: "many_choices",
        member: many_choices,
        size: 100,
    },
    Family {
        name: "deep_nest",
        member: deep_nest,
        size: 16,
    },
    Family {
        name: "summed_counters",
        member: summed_counters,
        size: 50,
    },
    Family {
        name: "reset_and_copy",
        member: reset_and_copy,
        size: 30,
    },
    Family {
        name: "consecutive_loops",
        member: consecutive_loops,
        size: 50,
    },
];

fn joined(size: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..size).map(part).collect::<Vec<_>>().join(separator)
}

fn one_accumulator(size: usize) -> Member {
    let body = joined(size, ";", |i| {
        format!("choose {{ x := x + a{i} }} or {{ x := x + b{i} }}")
    });
    let added = joined(size, "+", |i| format!("a{i} + b{i}"));
    Member {
        text: format!("loop n {{ {body} }}"),
        result: "x",
        bound: format!("x + n * ({added})"),
    }
}

fn independent_branches(size: usize) -> Member {
    let body = joined(size, ";", |i| {
        format!("choose {{ x{i} := x{i} + a }} or {{ y{i} := y{i} + b }}")
    });
    Member {
        text: format!("loop n {{ {body} }}"),
        result: "x0",
        bound: "x0 + n * a".to_owned(),
    }
}

fn chain(size: usize) -> Member {
    let branches = joined(size, " or ", |i| format!("{{ x{i} := x{i} + x{} }}", i + 1));
    let bound = joined(size + 1, "+", |i| format!("n^{i} * x{i}"));
    Member {
        text: format!("loop n {{ choose {branches} }}"),
        result: "x0",
        bound,
    }
}

fn many_choices(size: usize) -> Member {
    let text = joined(size, ";", |i| {
        format!("choose {{ x{i} := a }} or {{ x{i} := b }}")
    });
    Member {
        text,
        result: "x0",
        bound: "a + b".to_owned(),
    }
}

fn deep_nest(size: usize) -> Member {
    let heads = joined(size, " ", |i| format!("loop n{i} {{"));
    let counts = joined(size, "*", |i| format!("n{i}"));
    Member {
        text: format!("{heads} x := x + a {}", "}".repeat(size)),
        result: "x",
        bound: format!("x + a * {counts}"),
    }
}

/// Slicing does not help: every counter reaches the result, and each starts at 0.
fn summed_counters(size: usize) -> Member {
    let resets = joined(size, ";", |i| format!("x{i} := 0; y{i} := 0"));
    let body = joined(size, ";", |i| {
        format!("choose {{ x{i} := x{i} + t }} or {{ y{i} := y{i} + 1 }}")
    });
    let total = joined(size, "+", |i| format!("x{i} + y{i}"));
    Member {
        text: format!("{resets}; loop n {{ t := a; {body} }}; s := {total}"),
        result: "s",
        bound: "n * a".to_owned(),
    }
}

/// A `match` in a loop whose arms fill, flush and overwrite one buffer.
fn reset_and_copy(size: usize) -> Member {
    let arms = joined(size, " or ", |i| {
        format!("{{ x := x + a{i} }} or {{ s := s + x; x := 0 }} or {{ x := b{i} }}")
    });
    let sizes = joined(size, "+", |i| format!("a{i} + b{i}"));
    Member {
        text: format!("loop n {{ choose {arms} }}"),
        result: "s",
        bound: format!("s + x + n * ({sizes})"),
    }
}

fn consecutive_loops(size: usize) -> Member {
    let text = joined(size, ";", |i| {
        format!("t := 0; loop n{i} {{ choose {{ t := t + a }} or {{ t := b }}; s := s + t }}")
    });
    let bound = joined(size, "+", |i| format!("n{i}^2 * a + n{i} * b"));
    Member {
        text,
        result: "s",
        bound: format!("s + {bound}"),
    }
}
