//! How many rounds a loop can run each time it is entered.
//!
//! A stage runs for no more rounds than its measure has to lose: its first value, and what the
//! rounds of earlier stages give back to it. Later stages give nothing back. This is the
//! alternation of time and size bounds in Brockschmidt, Emmes, Falke, Fuhs and Giesl, "Analyzing
//! Runtime and Size Complexity of Integer Programs" (2016).

use std::rc::Rc;

use super::{Key, UpperBounds};
use crate::bounds::graph::*;
use crate::bounds::quantity::Quantity;
use crate::bounds::rank::{Descent, Detail, Ranking, Stage, Tier};
use crate::sizes::{Binary, Cause, CauseKind, PlaceId, Power, ScopeKind, Symbol};

/// In facts.
const LONG_BODY: usize = 400;

enum Attempt {
    Simple(Tier),
    Staged(Detail),
}

const ATTEMPTS: [Attempt; 8] = [
    Attempt::Simple(Tier::Tests),
    Attempt::Simple(Tier::Types),
    Attempt::Simple(Tier::Branches),
    Attempt::Staged(Detail::Branches),
    Attempt::Simple(Tier::Loose),
    Attempt::Simple(Tier::Checks),
    Attempt::Staged(Detail::InnerLoops),
    Attempt::Staged(Detail::Settings),
];

impl UpperBounds<'_, '_> {
    pub(crate) fn rounds(&mut self, id: LoopId) -> Quantity {
        let key = Key::Rounds(id);
        if self.graph[id].back.is_none() {
            return Quantity::ZERO;
        }

        if let Some(known) = self.placeholder_of(&key).or_else(|| self.recall(&key)) {
            return known;
        }
        // A count that needs itself is no count.
        let attempt = self.with_placeholder(key.clone(), true, |upper| upper.best_count(id));
        let open = |quantity| self.quantities.node(quantity).open;
        let found = match attempt {
            Some((variable, count)) if open(variable) & open(count) == 0 => count,
            _ => self.unranked(id),
        };
        self.remember(key, found)
    }

    fn unranked(&mut self, id: LoopId) -> Quantity {
        let span = self.function.loop_span(id);
        // Every loop gets fuel of its own, which is enough for any but a long one.
        let is_short = self.graph.facts_within(id).nth(LONG_BODY).is_none();
        let cause = match self.prover.fuel.is_left() || is_short {
            _ if self
                .answers
                .rankings
                .get(&id)
                .is_some_and(|it| !it.is_empty()) =>
            {
                Cause::about(
                    span,
                    CauseKind::Growth,
                    "a count of rounds that feeds back into itself",
                )
            }
            true => Cause::about(span, CauseKind::Loop, &self.stalling_path(id)),
            false => Cause::about(span, CauseKind::Limit, "too much work for one function"),
        };
        self.quantities.symbol(Symbol::Unknown(cause))
    }

    /// Names the last test on the way to the next round.
    fn stalling_path(&self, id: LoopId) -> String {
        let graph = self.graph;
        let mut facts = graph[id]
            .back
            .into_iter()
            .flat_map(|back| graph.since(back, graph[id].entry));
        let guard = facts.find_map(|fact| match fact.kind {
            FactKind::Holds(_, Some(guard))
            | FactKind::Differs(_, guard)
            | FactKind::Opaque(guard) => Some(guard.span).filter(|span| {
                span.file == self.function.loop_span(id).file
                    && span.line > self.function.loop_span(id).line
            }),
            _ => None,
        });
        match guard {
            Some(span) => format!(
                "nothing bounded is sure to shrink on the paths through the test on line {}",
                span.line
            ),
            None => "nothing bounded is sure to shrink from one round to the next".to_owned(),
        }
    }

    /// The lightest count among the loop's rankings, which are sought on the first call.
    fn best_count(&mut self, id: LoopId) -> Quantity {
        let mut best = self
            .answers
            .open
            .last()
            .map_or(Quantity::ZERO, |open| open.1);
        if let Some(proof) = self.answers.proofs.get(&id).cloned() {
            return self.count_by(&proof, id);
        }
        if let Some(rankings) = self.answers.rankings.get(&id).cloned() {
            let count = rankings.first().map(|ranking| self.count(ranking, id));
            let count = count.filter(|&count| !self.is_circular(count));
            return count.or_else(|| self.remainders(id)).unwrap_or(best);
        }
        let (mut chosen, mut circular) = (None, None);
        self.prover.fuel.top_up();
        for attempt in ATTEMPTS {
            let rankings = match attempt {
                Attempt::Simple(tier) => self.ranker().simple_rankings(id, tier),
                Attempt::Staged(detail) => self
                    .ranker()
                    .staged_ranking(id, detail)
                    .into_iter()
                    .collect(),
            };
            for ranking in rankings {
                let count = self.count(&ranking, id);
                if self.is_circular(count) {
                    circular = circular.or(Some(ranking).filter(Ranking::is_single));
                } else if chosen.is_none() || self.quantities.lighter(best, count) != best {
                    (best, chosen) = (count, Some(ranking));
                }
            }
            // A `for` whose source has an unknown length rarely has a better measure.
            let is_iteration = self.program[self.graph[id].scope].kind != ScopeKind::Loop;
            // A count that waits for that of a loop around it looks worse than it is.
            let is_pending = self.quantities.node(best).open != 0
                && chosen.as_ref().is_some_and(Ranking::is_single);
            if chosen.is_some()
                && (is_iteration || is_pending || !self.quantities.weight(best).is_unbounded())
            {
                break;
            }
        }
        let found = chosen
            .as_ref()
            .map(|_| best)
            .or_else(|| self.remainders(id));
        let may_gain = match chosen.as_ref().or(circular.as_ref()) {
            Some(ranking) if ranking.is_single() => false,
            Some(ranking) => {
                ranking.stages.len() == 1 && !best.is_constant()
                    || self.quantities.weight(best).is_heavy()
            }
            None => found.is_none(),
        };
        let better = may_gain.then(|| self.synthesise(id, found)).flatten();
        let best = better.or(found).unwrap_or(best);
        self.answers
            .rankings
            .insert(id, chosen.or(circular).into_iter().collect());
        best
    }

    /// Whether a count depends on the one that is being sought.
    pub(super) fn is_circular(&self, count: Quantity) -> bool {
        self.quantities.node(count).open >> (self.answers.open.len() - 1) != 0
    }

    pub(crate) fn ranking(&mut self, id: LoopId) -> Rc<[Ranking]> {
        self.rounds(id);
        self.answers.rankings.get(&id).cloned().unwrap_or_default()
    }

    /// The loop's one measure, if it is at least 1 in each round and nothing else has to fall.
    pub(crate) fn positive_measure(&mut self, id: LoopId) -> Option<Value> {
        let ranking = self.ranking(id);
        let ranking = ranking.first().filter(|it| !it.omits_last_round)?;
        let [stage] = &ranking.stages[..] else {
            return None;
        };
        let is_plain = stage.is_positive && stage.measure.loose == Value::zero();
        is_plain.then(|| stage.measure.guarded.clone())
    }

    /// How the first measure of the loop falls.
    pub(crate) fn descent_of(&mut self, id: LoopId) -> Option<Descent> {
        let ranking = self.ranking(id);
        Some(self.ranker().descent(ranking.first()?.stages.first()?, id))
    }

    fn count(&mut self, ranking: &Ranking, id: LoopId) -> Quantity {
        let mut counts: Vec<Quantity> = Vec::new();
        for stage in &ranking.stages {
            let (mut distance, mut restarts) = (self.distance(stage, id), Quantity::ZERO);
            let earlier = ranking.stages.iter().zip(&counts);
            for (earlier, &count) in earlier.filter(|(it, _)| it.setting == stage.setting) {
                let refill = self.refill(stage, earlier, id);
                let refills = self.quantities.repeat(count, refill);
                distance = self.quantities.sum(distance, refills);
                if refill != Quantity::ZERO {
                    restarts = self.quantities.sum(restarts, count);
                }
            }
            let stands_alone = ranking.stages.len() == 1;
            let once = match self.ranker().descent(stage, id) {
                Descent::Once if stands_alone => Some(Quantity::ONE),
                Descent::Halving => Some(self.quantities.log(distance)),
                Descent::Doubling { limit, .. } if stands_alone => {
                    let limit = self.bound(&limit, self.graph[id].entry);
                    Some(self.quantities.log(limit))
                }
                Descent::Accelerating if stands_alone => Some(self.root_or_one(distance)),
                Descent::BelowRoot(limit) if restarts == Quantity::ZERO => {
                    Some(self.below(stage, &limit, id, Self::root_or_one))
                }
                Descent::BelowLog(limit) if restarts == Quantity::ZERO => {
                    Some(self.below(stage, &limit, id, |upper, limit| {
                        upper.quantities.log(limit)
                    }))
                }
                _ => None,
            };
            counts.push(once.map_or(distance, |once| {
                let again = self.quantities.repeat(restarts, once);
                let all = self.quantities.sum(once, again);
                self.quantities.lighter(all, distance)
            }));
        }
        counts.extend(ranking.omits_last_round.then_some(Quantity::ONE));
        counts
            .into_iter()
            .fold(Quantity::ZERO, |a, b| self.quantities.sum(a, b))
    }

    fn root_or_one(&mut self, of: Quantity) -> Quantity {
        let root = self.quantities.root(of, Power::HALF);
        self.quantities.sum(root, Quantity::ONE)
    }

    /// The rounds of a counter that stays below `scale(limit)`.
    fn below(
        &mut self,
        stage: &Stage,
        limit: &Value,
        id: LoopId,
        scale: fn(&mut Self, Quantity) -> Quantity,
    ) -> Quantity {
        let limit = self.worst_over(stage, limit);
        let most = scale(self, limit);
        let counter = self
            .graph
            .part_of(&stage.measure.whole(), id)
            .select(|_, coefficient| coefficient < 0);
        let start = self.bound(&self.graph.at_init(&counter, id), self.graph[id].entry);
        self.quantities.sum(most, start)
    }

    fn worst_over(&mut self, stage: &Stage, value: &Value) -> Quantity {
        stage.paths.iter().fold(Quantity::ZERO, |worst, path| {
            let found = self.bound_in(value, &mut path.clone());
            self.quantities.max(worst, found)
        })
    }

    /// How far the stage's measure can fall from its first value.
    fn distance(&mut self, stage: &Stage, id: LoopId) -> Quantity {
        let graph = self.graph;
        let mut distance = self.bound(&graph.at_init(&stage.measure.guarded, id), graph[id].entry);
        if let Some(&(head, sign)) = stage.measure.loose.terms().first() {
            let loose = Value::term(head, sign.signum());
            let fallen = self.worst_over(stage, &(&graph.at_init(&loose, id) - &loose));
            let fallen = self.quantities.multiple(fallen);
            distance = self.quantities.sum(distance, fallen);
        }
        let is_exact = stage.is_positive && stage.measure.loose == Value::zero();
        if is_exact {
            distance
        } else {
            self.quantities.sum(distance, Quantity::ONE)
        }
    }

    /// The most that one round of `earlier` gives back to the stage's measure.
    fn refill(&mut self, stage: &Stage, earlier: &Stage, id: LoopId) -> Quantity {
        let measure = stage.measure.whole();
        let (next, change) = (
            self.graph.at_next(&measure, id),
            self.graph.change(&measure, id),
        );
        let can_be_exhausted = stage.is_positive && stage.measure.loose == Value::zero();
        earlier.paths.iter().fold(Quantity::ZERO, |worst, path| {
            let path = &mut path.clone();
            if self.prover.proves(&change, path)
                || can_be_exhausted && self.prover.proves(&next, path)
            {
                return worst;
            }
            let mut found = self.bound_in(&change, path);
            if !found.is_constant() && stage.measure.loose == Value::zero() {
                let anew = self.bound_in(&next, path);
                let anew = self.quantities.sum(anew, Quantity::ONE);
                found = self.quantities.lighter(anew, found);
            }
            self.quantities.max(worst, found)
        })
    }

    /// If the loop covers some distance in strides of about `stride` or more, that distance.
    pub(crate) fn distance_in_strides(&mut self, id: LoopId, stride: &Value) -> Option<Quantity> {
        let graph = self.graph;
        let ranking = self.ranking(id);
        let [stage] = &ranking.first()?.stages[..] else {
            return None;
        };
        if self
            .ranker()
            .on_all_paths(stage, &(&graph.change(&stage.measure.whole(), id) + stride))
        {
            return Some(self.distance(stage, id));
        }
        let start = graph.at_init(&stage.measure.whole(), id);
        let &(share, 1) = start
            .terms()
            .iter()
            .find(|term| graph.extreme(term.0, term.1).is_none())?
        else {
            return None;
        };
        let Def::Binary(Binary::Quotient, whole, divisor) = &graph[share].def else {
            return None;
        };
        let is_long = graph.high(&start.without(share)).is_some()
            && self.ranker().on_all_paths(stage, &(stride - divisor));
        is_long.then(|| self.bound(whole, graph[share].point))
    }

    /// Says what bounds the loop, calling each size by `name`.
    pub(crate) fn describe_progress(
        &mut self,
        id: LoopId,
        name: &dyn Fn(PlaceId) -> Option<String>,
    ) -> String {
        let ranking = self.ranking(id);
        if let Some(reason) = self.describe_proof(id, name) {
            return reason;
        }
        let Some(ranking) = ranking.first() else {
            return self.stalling_path(id);
        };
        let describe = |stage: &Stage| {
            let part = self.graph.part_of(&stage.measure.whole(), id);
            let named = part
                .terms()
                .iter()
                .filter_map(|&(head, sign)| Some((name(self.function.leaf_of(head)?)?, sign)));
            let moves = |(name, sign): (String, i64)| {
                format!(
                    "`{name}` {}",
                    if sign > 0 {
                        "falls"
                    } else {
                        "rises to its limit"
                    }
                )
            };
            let moves: Vec<String> = named.map(moves).collect();
            let descent = match self.ranker().descent(stage, id) {
                Descent::Halving | Descent::Doubling { .. } => " by a constant factor",
                Descent::Accelerating => " ever faster",
                Descent::BelowRoot(_) => ", a square root",
                Descent::BelowLog(_) => ", a logarithm",
                Descent::Once => ", in one round",
                Descent::Steady => "",
            };
            if moves.is_empty() {
                format!("one round for each item{descent}")
            } else {
                moves.join(" or ") + descent
            }
        };
        let mut stages: Vec<String> = ranking.stages.iter().map(describe).collect();
        stages.dedup();
        stages.join("; else ")
    }
}
