//! How large a variable of a loop can get, over all rounds.
//!
//! By induction on the rounds, a head is at most its first value if no round raises it, and else
//! at most the solution of `x := init; loop rounds { x := next }`, where `next` bounds its next
//! value and is monotone in `x`. With a potential `p`, the same holds of `x + p`, and `x` is that
//! less `p`.

use super::linear::Effort;
use super::{Key, UpperBounds};
use crate::bounds::graph::*;
use crate::bounds::prove::{EXCHANGE_RATE, PathCondition};
use crate::bounds::quantity::{Form, Quantity};
use crate::sizes::{Cause, CauseKind, Step, Symbol};

impl UpperBounds<'_, '_> {
    /// Bounds `value`, whose latest atoms are heads of the loop, keeping what cancels against
    /// their first values.
    pub(crate) fn across_loop(
        &mut self,
        value: &Value,
        id: LoopId,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Option<Quantity> {
        let graph = self.graph;
        let part = graph.part_of(value, id);
        if self.prover.never_rises(&part, id) {
            return Some(self.bound_linear(&graph.at_init(value, id), path, effort));
        }
        let &[(head, sign)] = part.terms() else {
            let found = self.several_heads(value, &part, id, path, effort)?;
            return Some(self.quantities.closed(found, id));
        };
        if graph.extreme(head, sign).is_some() {
            return None;
        }
        let scale = sign.abs();
        let taken_away = value.select(|atom, c| atom != head && c < 0 && c % scale == 0);
        let unit = taken_away
            .terms()
            .iter()
            .fold(Value::term(head, sign.signum()), |sum, &(atom, c)| {
                &sum + &Value::term(atom, c / scale)
            });
        let (key, own) = self.in_progress(head, sign).unwrap_or_else(|| {
            let own = self.maximum(&unit, head, id);
            (unit, own)
        });
        let own = if scale == 1 {
            own
        } else {
            self.quantities.multiple(own)
        };
        let rest = self.bound_linear(&value.plus_times(-scale, &key), path, effort);
        Some(self.quantities.sum(own, rest))
    }

    /// Like one head, a sum of heads rises by no more than it does in each round.
    fn several_heads(
        &mut self,
        value: &Value,
        part: &Value,
        id: LoopId,
        path: &mut PathCondition,
        effort: Effort,
    ) -> Option<Quantity> {
        let graph = self.graph;
        if self.answers.crossing.contains(&id)
            || part
                .terms()
                .iter()
                .any(|&(head, sign)| self.in_progress(head, sign).is_some())
        {
            return None;
        }
        let change = graph.change(part, id);
        // Net of what recursive calls added, a size has no other bound.
        let is_net = part.terms().iter().any(|&(head, sign)| {
            sign < 0 && self.function.leaf_of(head).is_none() && graph[head].low < 0
        });
        let effort = Effort {
            depth: if is_net {
                effort.depth
            } else {
                effort.depth / 2
            },
            ..effort
        };
        self.answers.crossing.push(id);
        let each = self.at_back(id, |upper, round| {
            upper.bound_linear(&change, round, effort)
        });
        self.answers.crossing.pop();
        let each = each?;
        if !is_net && self.quantities.weight(each).is_heavy() {
            return None;
        }
        let rounds = self.rounds(id);
        let (start, growth) = (
            self.bound_linear(&graph.at_init(value, id), path, effort),
            self.quantities.repeat_over((graph, id), rounds, each),
        );
        Some(self.quantities.sum(start, growth))
            .filter(|&sum| is_net || !self.quantities.weight(sum).is_heavy())
    }

    /// The value with this head and sign that is being bounded, and its placeholder.
    fn in_progress(&self, head: AtomId, sign: i64) -> Option<(Value, Quantity)> {
        self.answers
            .open
            .iter()
            .find_map(|(key, variable, _)| match key {
                Key::Value(key)
                    if key.coefficient(head) == sign.signum() && key.terms().last()?.0 == head =>
                {
                    Some((key.clone(), *variable))
                }
                _ => None,
            })
    }

    /// The largest that `key` gets: `head` with a sign, less some values from before its loop.
    pub(crate) fn maximum(&mut self, key: &Value, head: AtomId, id: LoopId) -> Quantity {
        let graph = self.graph;
        if let Some((other, variable)) = self.in_progress(head, key.coefficient(head)) {
            let rest = self.bound(&(key - &other), graph[id].entry);
            return self.quantities.sum(variable, rest);
        }
        let memo = Key::Value(key.clone());
        if let Some(known) = self.recall(&memo) {
            return known;
        }
        let start = self.bound(&graph.at_init(key, id), graph[id].entry);
        let found = match self.prover.never_rises(&graph.part_of(key, id), id) {
            true => start,
            false => {
                let grown = self.grown(key, head, id, start);
                self.quantities.closed(grown, id)
            }
        };
        self.remember(memo, found)
    }

    fn grown(&mut self, key: &Value, head: AtomId, id: LoopId, start: Quantity) -> Quantity {
        let graph = self.graph;
        let rounds = self.rounds_raising(&graph.part_of(key, id), id);
        let change = graph.change(&graph.part_of(key, id), id);
        let is_counter = self.function.leaf_of(head).is_none();
        let mut best = None;
        if graph.high(&change).is_some() {
            let growth = self.quantities.repeat(rounds, Quantity::ONE);
            let sum = self.quantities.sum(start, growth);
            if sum.is_constant()
                || is_counter
                    && key.terms().len() <= 2
                    && start.is_constant()
                    && !self.quantities.weight(sum).is_heavy()
            {
                return sum;
            }
            best = Some(sum);
        }
        let mut best = self.consider(best, key, id, start, Effort::FULL);
        let weight = self.quantities.weight(best);
        if (weight.is_unbounded() || weight.degree > 250) && !is_counter {
            best = self.consider(
                Some(best),
                key,
                id,
                start,
                Effort {
                    uses_checks: true,
                    ..Effort::FULL
                },
            );
        }
        if (!self.prover.fuel.is_mostly_wasted() || self.quantities.weight(best).is_unbounded())
            && (self.quantities.weight(best).is_heavy()
                || self.quantities.weight(best) > self.quantities.weight(rounds))
        {
            for found in [self.amortised(key, id), self.harmonic(head, id, start)]
                .into_iter()
                .flatten()
            {
                best = self.quantities.lighter(best, found);
            }
        }
        best
    }

    /// Follows the value from one round to the next, and keeps the lighter of that and `other`.
    fn consider(
        &mut self,
        other: Option<Quantity>,
        key: &Value,
        id: LoopId,
        start: Quantity,
        effort: Effort,
    ) -> Quantity {
        let rounds = self.rounds_raising(&self.graph.part_of(key, id), id);
        let span = self.function.loop_span(id);
        let next = self.graph.at_next(key, id);
        let change = &next - key;
        let followed = self.with_placeholder(Key::Value(key.clone()), false, |upper| {
            let found = upper.at_back(id, |upper, path| {
                let found = upper.bound_with(&next, path, effort);
                let own = upper
                    .answers
                    .open
                    .last()
                    .map_or(Quantity::ZERO, |open| open.1);
                let stepped = upper.quantities.sum(own, Quantity::ONE);
                // Small steps are of no use if nobody knows how many there are.
                let is_worse = upper.quantities.weight(found) > upper.quantities.weight(stepped)
                    && upper.quantities.is_unknown(found) >= upper.quantities.is_unknown(rounds);
                if is_worse
                    && upper
                        .function
                        .leaf_of(key.terms()[key.terms().len() - 1].0)
                        .is_some()
                    && upper.prover.is_bounded_at_back(&change, id)
                {
                    stepped
                } else {
                    found
                }
            });
            found.unwrap_or(Quantity::ZERO)
        });
        let found = match followed {
            Some((variable, each)) => {
                let found = (self.quantities)
                    .accumulated((self.graph, id), (variable, each), start, rounds)
                    .unwrap_or_else(|| {
                        self.quantities.carried(variable, start, rounds, each, span)
                    });
                self.with_shifted_pieces(found, key, id)
            }
            None => self.quantities.symbol(Symbol::Unknown(Cause::about(
                span,
                CauseKind::Limit,
                "too many nested loops",
            ))),
        };
        match other {
            // Inside a feedback, a limit that a test sets keeps the outer loop from adding up.
            Some(other) if self.quantities.weight(found).feedback > 0 => {
                self.quantities.lighter(found, other)
            }
            Some(other) => self.quantities.lighter(other, found),
            None => found,
        }
    }

    /// A constant number of rounds that each scale a number and add something that varies, as in
    /// `n = n << 8 | byte`, put a wide number together.
    fn with_shifted_pieces(&mut self, found: Quantity, key: &Value, id: LoopId) -> Quantity {
        let graph = self.graph;
        let is_constant = match self.quantities.form(found) {
            Form::Carried { rounds, next, .. } => {
                rounds.is_constant() && self.quantities.weight(next).degree == 0
            }
            _ => false,
        };
        let (places, next) = (&self.function.program.places, &graph.at_next(key, id));
        let mut leaves = key.variables().filter_map(|it| self.function.leaf_of(it));
        let is_integer = leaves.any(|it| places.last_step(it) == Some(Step::Value));
        if !is_constant || !is_integer || next.variables().all(|atom| graph[id].has_head(atom)) {
            return found;
        }
        let pieces = graph.pieces(next).unwrap_or(Pieces::Other);
        let whole = (self.quantities).symbol(pieces.symbol(self.function.loop_span(id)));
        self.quantities.sum(found, whole)
    }

    /// What some potential has lost, plus what each round adds to both together.
    fn amortised(&mut self, key: &Value, id: LoopId) -> Option<Quantity> {
        let graph = self.graph;
        let part = graph.part_of(key, id);
        let rounds = self.rounds(id);
        let attempt = |upper: &mut Self| {
            let exact = upper.prover.potentials(&part, id);
            let mut best: Option<Quantity> = None;
            let inexact = upper.prover.candidates(&part, id);
            let scaled = inexact
                .iter()
                .map(|potential| potential.times(EXCHANGE_RATE));
            for (at, potential) in exact
                .iter()
                .cloned()
                .chain(inexact.iter().cloned())
                .chain(scaled)
                .enumerate()
            {
                let is_circular = potential
                    .terms()
                    .iter()
                    .any(|&(head, sign)| upper.in_progress(head, -sign).is_some());
                if is_circular
                    || !upper.prover.fuel.is_left()
                    || at >= exact.len() && upper.prover.fuel.is_mostly_wasted()
                {
                    continue;
                }
                let each = match at >= exact.len() {
                    true => upper.leftover(&part, &potential, id),
                    false => Some(Quantity::ZERO),
                };
                let Some(each) = each else { continue };
                let spent = upper.bound(&graph.spend(key, &potential, id), graph[id].entry);
                let growth = upper.quantities.repeat_over((graph, id), rounds, each);
                let found = upper.quantities.sum(spent, growth);
                best = Some(best.map_or(found, |best| upper.quantities.lighter(best, found)));
                if !upper.quantities.weight(found).is_heavy() {
                    break;
                }
            }
            best.unwrap_or_else(|| {
                upper
                    .answers
                    .open
                    .last()
                    .map_or(Quantity::ZERO, |open| open.1)
            })
        };
        let (variable, found) = self.with_placeholder(Key::Value(key.clone()), true, attempt)?;
        (self.quantities.node(found).open & self.quantities.node(variable).open == 0)
            .then_some(found)
    }

    /// What one round adds to `part + potential`, if that is no worse than linear.
    fn leftover(&mut self, part: &Value, potential: &Value, id: LoopId) -> Option<Quantity> {
        let change = self.graph.change(&(part + potential), id);
        let is_steady = self
            .graph
            .high(&self.graph.change(potential, id).times(-1))
            .is_some();
        if is_steady || self.prover.never_rises(&-potential, id) {
            return None;
        }
        let is_bounded = self.prover.is_bounded_at_back(&change, id);
        self.at_back(id, |upper, path| match is_bounded {
            true => Some(Quantity::ONE),
            false if potential.terms().iter().all(|term| term.1 == 1) => {
                let effort = Effort {
                    depth: 8,
                    facts: 0,
                    uses_checks: false,
                };
                Some(upper.bound_linear(&change, path, effort))
                    .filter(|&each| !upper.quantities.weight(each).is_unbounded())
            }
            false => None,
        })?
    }

    /// The rounds of an inner loop whose stride is this loop's counter: `n/1 + n/2 + ..`.
    fn harmonic(&mut self, head: AtomId, id: LoopId, start: Quantity) -> Option<Quantity> {
        let graph = self.graph;
        let mut loops = (0..).map(LoopId).zip(&graph.loops);
        let (inner, _) = loops.find(|(_, inner)| {
            inner.parent == Some(id) && graph.head_var(inner.rounds) == graph.head_var(head)
        })?;
        let distance = self.distance_in_strides(inner, &graph.round_number(id))?;
        let rounds = self.rounds(id);
        let log = self.quantities.log(rounds);
        let shares = self.quantities.repeat(log, distance);
        let sum = self.quantities.sum(shares, rounds);
        Some(self.quantities.sum(start, sum))
    }
}
