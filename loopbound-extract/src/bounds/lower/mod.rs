//! Lower bounds: a site or a value goes in, and a rate that some input reaches comes out.
//!
//! A bound is Θ when this rate covers the upper one. The input in mind has large sizes, and every
//! test on data that the function never writes comes out as it suits. A test is *feasible* if that
//! input passes it, and *blocking* if this is not shown. Whatever lies behind a blocking test
//! counts as 0, so a gap here makes an O of a Θ, and never a wrong bound.
//!
//! In `for x in xs { if *x > 0 { for _ in ys {} } }` the test reads only input data, so it is
//! feasible. Both measures fall by 1 and nothing leaves early, which gives `xs.len() * ys.len()`.
//! With `if hash(x) == 0` the test is blocking, and `explain` names it.

mod feasibility;
mod rates;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::*;
use super::ssa::Prepared;
use super::upper::UpperBounds;
use crate::sizes::{Program, Rate};

/// What is known to be reached.
#[derive(Default)]
pub(crate) struct Evidence {
    least_rounds: FxHashMap<LoopId, Rate>,
    feasible_cases: FxHashMap<(JoinId, usize), bool>,
    /// The points up to which no test is blocking, once their loops have ended.
    feasible_points: FxHashSet<Point>,
    /// Whether some lower bound rests on a test of the inputs.
    pub relies_on_tests: bool,
}

pub(crate) struct LowerBounds<'s, 'a> {
    pub function: &'a Prepared,
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub upper: UpperBounds<'s, 'a>,
    evidence: &'s mut Evidence,
}

impl<'s, 'a> LowerBounds<'s, 'a> {
    pub(crate) fn new(upper: UpperBounds<'s, 'a>, evidence: &'s mut Evidence) -> Self {
        let function = upper.prover.function;
        Self {
            function,
            program: &function.program,
            graph: &function.graph,
            upper,
            evidence,
        }
    }
}
