//! Ranking functions: a loop goes in, and the reasons why it ends come out.
//!
//! | word | meaning |
//! | --- | --- |
//! | measure | A linear value that rounds lower, and that cannot fall for ever. |
//! | path | One way through the loop's body, as a path condition. |
//! | stage | A measure with the paths that lower it: one component of a lexicographic ranking. |
//! | descent | How fast the measure falls on those paths. |
//!
//! In `while i < n { if j < m { j += 1 } else { j = 0; i += 1 } }` no measure falls on both paths.
//! The tests suggest `n - i` and `m - j`. The first falls on the `else` path and stays on the
//! other, so it is the first stage; `m - j` falls on the path that is left. Turning the stages
//! into a count, here `n + n * m`, is the job of [`super::upper`].

mod candidates;
mod descent;
mod lexicographic;
mod paths;

use std::cell::OnceCell;

pub(crate) use self::candidates::Tier;
pub(crate) use self::descent::{Descent, is_euclid};
pub(crate) use self::paths::Detail;
use super::graph::*;
use super::prove::{PathCondition, Prover};
use super::ssa::Prepared;

/// Searches for rankings. It keeps nothing between searches but what the prover has learnt.
pub(crate) struct Ranker<'p, 'a> {
    function: &'a Prepared,
    graph: &'a Graph,
    prover: &'p mut Prover<'a>,
    /// Where the candidates are noted, if a dump wants them.
    tried: Option<&'p mut Vec<Tried>>,
}

/// A candidate, and what came of it.
pub(crate) struct Tried {
    pub id: LoopId,
    pub method: &'static str,
    pub measure: Option<Value>,
    pub outcome: &'static str,
}

impl<'p, 'a> Ranker<'p, 'a> {
    pub(crate) fn new(prover: &'p mut Prover<'a>, tried: Option<&'p mut Vec<Tried>>) -> Self {
        Self {
            function: prover.function,
            graph: prover.graph,
            prover,
            tried,
        }
    }

    pub(crate) fn note(
        &mut self,
        id: LoopId,
        method: &'static str,
        measure: Option<&Measure>,
        outcome: &'static str,
    ) {
        if let Some(tried) = &mut self.tried {
            let measure = measure.map(Measure::whole);
            tried.push(Tried {
                id,
                method,
                measure,
                outcome,
            });
        }
    }
}

/// A reason why a loop ends. Each path through the body belongs to one stage, and does not raise
/// the measures of the stages before it.
#[derive(Debug)]
pub(crate) struct Ranking {
    pub stages: Vec<Stage>,
    /// Whether the last round may belong to no stage.
    pub omits_last_round: bool,
}

#[derive(Debug)]
pub(crate) struct Stage {
    /// Stages with different numbers never meet in one run of the loop.
    pub setting: usize,
    pub measure: Measure,
    /// Whether the guarded part is at least 1 on every path, and not just at least some constant.
    pub is_positive: bool,
    pub paths: Vec<PathCondition>,
    pub descent: OnceCell<Descent>,
}

/// A sum of two parts that falls by at least 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Measure {
    /// Heads and invariants, which a test or a type keeps above some constant.
    pub guarded: Value,
    /// Heads whose range is bounded some other way.
    pub loose: Value,
}

impl Ranking {
    /// Whether it is one measure that a test or a type keeps from falling for ever.
    pub(crate) fn is_single(&self) -> bool {
        matches!(&self.stages[..], [only] if only.measure.loose == Value::zero())
    }
}

impl Measure {
    fn guarded(guarded: Value) -> Self {
        Measure {
            guarded,
            loose: Value::zero(),
        }
    }

    pub(crate) fn whole(&self) -> Value {
        &self.guarded + &self.loose
    }
}
