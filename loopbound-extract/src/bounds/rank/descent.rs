//! Tells how fast a measure falls: steadily, by a constant factor, or ever faster.
//!
//! Each kind but the steady one is proved on every path of the stage, up to a constant `c`. If
//! `m' <= m * 15/16 + c`, then `m` is below `32 c` after logarithmically many rounds, and falls by
//! 1 from there. If round `k` takes away `k - c`, then `k` rounds take away about `k^2 / 2`.

use super::{Ranker, Stage};
use crate::bounds::graph::*;
use crate::bounds::prove::{PathCondition, SLACK};
use crate::sizes::{Binary, Unary};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Descent {
    Steady,
    /// One round uses the measure up.
    Once,
    /// The rounds are logarithmic in the measure's first value.
    Halving,
    /// A counter grows by a factor, so the rounds are logarithmic in its limit.
    Doubling {
        counter: Value,
        limit: Value,
    },
    /// The k-th round takes away about k, so the rounds are the square root of the first value.
    Accelerating,
    /// A counter stays below the square root of this limit.
    BelowRoot(Value),
    /// A counter stays below the logarithm of this limit.
    BelowLog(Value),
}

impl Ranker<'_, '_> {
    pub(crate) fn descent(&mut self, stage: &Stage, id: LoopId) -> Descent {
        if let Some(known) = stage.descent.get() {
            return known.clone();
        }
        let descent = self.find_descent(stage, id);
        stage.descent.get_or_init(|| descent).clone()
    }

    fn find_descent(&mut self, stage: &Stage, id: LoopId) -> Descent {
        let graph = self.graph;
        let measure = stage.measure.whole();
        let change = graph.change(&measure, id);
        let part = graph.part_of(&measure, id);
        if let Some(limit) = counter_limit(graph, stage, &part, Graph::square_limit) {
            return Descent::BelowRoot(limit);
        }
        if let Some(limit) = counter_limit(graph, stage, &part, power_limit) {
            return Descent::BelowLog(limit);
        }
        if graph.low(&change).is_some() || stage.measure.loose != Value::zero() {
            return Descent::Steady;
        }
        let next = graph.at_next(&measure, id);
        let is_last = |path: &PathCondition| self.prover.proves_plainly(&next, &mut path.clone());
        if stage.is_positive && stage.paths.iter().all(is_last) {
            return Descent::Once;
        }
        let (counter, limit) = (-&part, &measure - &part);
        // Falling by a sixteenth is enough, and leaves room for rounding.
        if self.on_all_paths(stage, &measure.plus_times(16, &change)) || is_euclid(graph, &part, id)
        {
            return Descent::Halving;
        }
        if let Some(sign) = bit_step(graph, &part, id) {
            return if sign > 0 {
                Descent::Doubling { counter, limit }
            } else {
                Descent::Halving
            };
        }
        if self.on_all_paths(stage, &counter.plus_times(16, &change))
            && self.on_all_paths(stage, &part)
        {
            return Descent::Doubling { counter, limit };
        }
        if self.on_all_paths(stage, &(&change + &graph.round_number(id))) {
            return Descent::Accelerating;
        }
        Descent::Steady
    }

    /// Whether `value` is at most some constant in each round of the stage.
    pub(crate) fn on_all_paths(&mut self, stage: &Stage, value: &Value) -> bool {
        stage.paths.iter().all(|path| {
            self.prover
                .proves_briefly(&value.plus(-SLACK), &mut path.clone())
        })
    }
}

/// If the fact says `constant^(atom + constant) <= limit`, that limit.
fn power_limit(graph: &Graph, fact: &Value, atom: AtomId) -> Option<Value> {
    let is_power = |&&(other, c): &&(AtomId, i64)| {
        c < 0
            && matches!(&graph[other].def, Def::Unary(Unary::Exponential(_), exponent) if exponent.terms() == [(atom, 1)])
    };
    Some(fact.without(fact.terms().iter().find(is_power)?.0))
}

/// The `n` of a test such as `i * i <= n` on every path, where `-i` is the moving part of the measure.
fn counter_limit(
    graph: &Graph,
    stage: &Stage,
    part: &Value,
    limit_in: fn(&Graph, &Value, AtomId) -> Option<Value>,
) -> Option<Value> {
    let counter = part.terms().iter().find(|term| term.1 < 0)?.0;
    let limit_on = |path: &PathCondition| {
        path.facts
            .iter()
            .find_map(|fact| limit_in(graph, &fact.value, counter))
    };
    let limit = limit_on(stage.paths.first()?)?;
    (stage
        .paths
        .iter()
        .all(|path| limit_on(path).as_ref() == Some(&limit))
        && (part.terms().len() == 1
            || graph
                .low(&graph.change(&Value::of(counter), graph.owner(counter)?))
                .is_some_and(|step| step > 0)))
    .then_some(limit)
}

/// `(a, b) = (b, a % b)`, which halves `b` every two rounds.
pub(crate) fn is_euclid(graph: &Graph, part: &Value, id: LoopId) -> bool {
    let Some(remainder) = graph.at_next(part, id).as_variable() else {
        return false;
    };
    matches!(&graph[remainder].def, Def::Binary(Binary::Remainder, a, b)
        if b == part && a.as_variable().is_some_and(|a| graph[id].has_head(a)) && graph.at_next(a, id) == *b)
}

/// Whether each round adds (1) or clears (-1) the lowest set bit of the moving part.
fn bit_step(graph: &Graph, part: &Value, id: LoopId) -> Option<i64> {
    let &[(head, _)] = part.terms() else {
        return None;
    };
    let head = Value::of(head);
    let change = graph.change(&head, id);
    let &[(bit, sign)] = change.terms() else {
        return None;
    };
    let Def::Unary(Unary::LowestBit, of) = &graph[bit].def else {
        return None;
    };
    (of.terms() == head.terms() && sign.abs() == 1 && change.constant == 0).then_some(sign)
}
