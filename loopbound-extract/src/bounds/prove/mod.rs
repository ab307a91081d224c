//! The prover: a linear value and a path condition go in, and "never positive" or "don't know"
//! comes out.
//!
//! | word | meaning |
//! | --- | --- |
//! | path condition | The facts that a proof may use: those on the way to a point, and the cases that it has split into. |
//! | lemma | A claim on every round of a loop, such as "this sum of heads never rises". It is proved once. |
//! | potential | A sum of heads that falls by as much as another rises. |
//! | sample | What one round of a concrete run did. It refutes a guess cheaply, and proves nothing. |
//! | fuel | The proof steps that are left. Without it the answer is "don't know". |
//!
//! To prove `i - n <= 0` after `i = 0; while i < n { i += 1 }` on unsigned numbers, the search
//! takes the latest atom, the head `i`, and tries induction. At first the goal is `0 - n`, which
//! the range of `n` settles. After a round it is `i + 1 - n`, and adding the loop's test
//! `n - i - 1 >= 0` leaves 0.

mod fuel;
mod lemmas;
mod path_condition;
mod samples;
mod search;

use rustc_hash::FxHashMap;

use self::fuel::Fuel;
pub(crate) use self::lemmas::EXCHANGE_RATE;
use self::lemmas::Lemmas;
pub(crate) use self::path_condition::{Known, PathCondition};
use self::samples::Samples;
pub(crate) use self::search::SLACK;
use super::graph::*;
use super::ssa::Prepared;

pub(crate) struct Prover<'a> {
    pub function: &'a Prepared,
    pub graph: &'a Graph,
    pub fuel: Fuel,
    /// What is left for the proof in progress.
    proof_fuel: u32,
    lemmas: Lemmas,
    samples: Samples,
    conditions: FxHashMap<Point, PathCondition>,
}

impl<'a> Prover<'a> {
    pub(crate) fn new(function: &'a Prepared) -> Self {
        Self {
            function,
            graph: &function.graph,
            fuel: Fuel::new(function.graph.loops.len()),
            proof_fuel: 0,
            lemmas: Lemmas::default(),
            samples: Samples::default(),
            conditions: FxHashMap::default(),
        }
    }

    /// The path condition at `point`. Handing it back unchanged saves building it again.
    pub(crate) fn lend(&mut self, point: Point) -> PathCondition {
        let known = self.conditions.remove(&point);
        known.unwrap_or_else(|| PathCondition::at(self.graph, point))
    }

    pub(crate) fn take_back(&mut self, point: Point, path: PathCondition) {
        self.conditions.insert(point, path);
    }

    /// Whether some round was seen to raise this sum of the loop's heads.
    pub(crate) fn is_seen_to_rise(&mut self, part: &Value, id: LoopId) -> bool {
        self.is_seen_to_add(part, id, 1)
    }

    /// Whether some round was seen not to lower it.
    pub(crate) fn is_seen_to_stall(&mut self, part: &Value, id: LoopId) -> bool {
        self.is_seen_to_add(part, id, 0)
    }

    /// Runs are made only once failed proofs have cost about as much.
    fn is_seen_to_add(&mut self, part: &Value, id: LoopId, least: i64) -> bool {
        let cost = 24 + self.function.program.body.len() as u32 / 4;
        let effort = match self.fuel.wasted / cost {
            0 => return false,
            1..24 => 1,
            _ => 8,
        };
        if self.samples.effort < effort {
            self.samples = Samples::take(
                &self.function.program,
                &self.function.layout,
                self.graph,
                effort,
            );
        }
        self.samples.show(self.graph, part, id, least)
    }

    /// Runs `query`, which must leave the path condition as it finds it, with the facts at `point`.
    fn with_condition<T>(
        &mut self,
        point: Point,
        query: impl FnOnce(&mut Self, &mut PathCondition) -> T,
    ) -> T {
        let mut path = self.lend(point);
        let result = query(self, &mut path);
        self.take_back(point, path);
        result
    }
}
