//! Loops that end because of a remainder, though no linear measure falls.
//!
//! A number that moves by 1 takes every remainder of a fixed `n` within `n` rounds, so it meets any
//! fixed one that is in range. And `a % b` is below half of `a` when `b <= a`.

use super::UpperBounds;
use crate::bounds::graph::*;
use crate::bounds::prove::PathCondition;
use crate::bounds::quantity::Quantity;
use crate::bounds::rank::is_euclid;
use crate::sizes::Binary;

impl UpperBounds<'_, '_> {
    pub(crate) fn remainders(&mut self, id: LoopId) -> Option<Quantity> {
        self.euclid(id)
            .or_else(|| self.ring(id))
            .or_else(|| self.alignment(id))
    }

    /// `i = (i + 1) % n` or `i = (i + n - 1) % n` until `i` meets a fixed number below `n`.
    fn ring(&mut self, id: LoopId) -> Option<Quantity> {
        let graph = self.graph;
        let mut round = PathCondition::at(graph, graph[id].back?);
        for head in graph[id].heads().filter(|&head| graph[head].low >= 0) {
            let next = round.resolve(graph, &graph.at_next(&Value::of(head), id));
            let Some(next) = next.as_variable() else {
                continue;
            };
            let Def::Binary(Binary::Remainder, stepped, len) = &graph[next].def else {
                continue;
            };
            let step = stepped - &Value::of(head);
            let is_unit = |step: Value| step.as_constant().is_some_and(|it| it.abs() == 1);
            if !(is_unit(step.clone()) || is_unit(&step - len)) || !graph.stays_same(len, id) {
                continue;
            }
            for difference in round.differences.clone() {
                for cursor in [head, next] {
                    let sign = difference.coefficient(cursor);
                    let goal = difference.without(cursor).times(-sign);
                    if sign.abs() == 1
                        && graph.stays_same(&goal, id)
                        && self.prover.proves(&-&goal, &mut round)
                        && self.prover.proves(&(&goal - len).plus(1), &mut round)
                    {
                        let len = self.bound_in(len, &mut round);
                        return Some(self.quantities.sum(len, Quantity::ONE));
                    }
                }
            }
        }
        None
    }

    /// Euclid's algorithm, on numbers of any sign.
    fn euclid(&mut self, id: LoopId) -> Option<Quantity> {
        let graph = self.graph;
        let divisor = graph[id]
            .heads()
            .map(Value::of)
            .find(|head| is_euclid(graph, head, id))?;
        let first = self.magnitude(&graph.at_init(&divisor, id), graph[id].entry, false);
        Some(self.quantities.log(first))
    }

    /// A number moves by one until it is a multiple of a fixed one.
    fn alignment(&mut self, id: LoopId) -> Option<Quantity> {
        let graph = self.graph;
        let mut round = PathCondition::at(graph, graph[id].back?);
        let positive = round.facts.iter().map(|fact| fact.value.plus(1));
        let modulus = positive
            .chain(round.differences.clone())
            .find_map(|value| {
                let Def::Binary(Binary::Remainder, number, modulus) =
                    &graph[value.as_variable()?].def
                else {
                    return None;
                };
                let is_followed = |atom| graph[id].has_head(atom) || graph.is_invariant(atom, id);
                let step = round
                    .resolve(graph, &graph.change(number, id))
                    .as_constant()?;
                let is_fixed = graph.stays_same(modulus, id);
                (step.abs() == 1 && is_fixed && number.variables().all(is_followed))
                    .then_some(modulus)
            })?;
        let (above, below) = (
            self.bound_in(modulus, &mut round),
            self.bound_in(&-modulus, &mut round),
        );
        Some(self.quantities.max(above, below))
    }
}
