//! Adds facts to a state while the graph is built, and drops the paths that contradict them.

use super::build::Builder;
use crate::bounds::graph::*;
use crate::sizes::DataTest;

/// How many of the latest facts a new one is checked against.
const RECENT: usize = 24;

impl Builder<'_> {
    pub(super) fn learn(&mut self, state: State, kind: FactKind) -> State {
        self.learn_within(state, kind, self.within)
    }

    fn learn_within(&mut self, mut state: State, kind: FactKind, within: Option<LoopId>) -> State {
        let (parent, depth) = (Some(state.point), self.graph[state.point].depth + 1);
        if let FactKind::Took(join, _) = kind {
            self.graph.joins[join.0 as usize].is_tested_again = true;
        }
        state.point = Point(self.graph.facts.len() as u32);
        self.graph.facts.push(Fact {
            parent,
            depth,
            kind,
            within,
            share: state.share,
        });
        state
    }

    /// The state in which `value` is not negative, if there is one.
    pub(super) fn assume(
        &mut self,
        state: State,
        value: Value,
        guard: Option<Guard>,
    ) -> Option<State> {
        if self.graph.is_natural(&value) {
            return Some(state);
        }
        let differs = |(_, fact): (_, &Fact)| {
            matches!(&fact.kind, FactKind::Differs(other, _)
                if other.terms().len() == value.terms().len() && (*other == value || -other == value))
        };
        let is_strict = guard.is_some() && self.graph.history(state.point).take(4).any(differs);
        let value = value.plus(-i64::from(is_strict));
        if self.contradicts(&value, state.point) {
            return None;
        }
        let graph = &self.graph;
        let outcome = |case: &Value| match () {
            _ if graph.is_natural(case) => Some(true),
            _ => graph.is_negative(case).then_some(false),
        };
        match self.narrow(&value, state.point, outcome) {
            Narrowed::Impossible => None,
            Narrowed::To(join, case) => {
                let rejoined = self.decided_by(join, case, state.point);
                let mut state = self.take_case(state, join, case);
                if let Some((later, case)) = rejoined {
                    state = self.take_case(state, later, case);
                }
                let value = state.resolve(&self.graph, value);
                self.assume(state, value, guard)
            }
            Narrowed::Among {
                join,
                mask,
                is_implied,
            } => {
                let state = self.learn(state, FactKind::Took(join, mask));
                Some(if is_implied {
                    state
                } else {
                    self.learn(state, FactKind::Holds(value, guard))
                })
            }
            Narrowed::Not => {
                let implied = self
                    .graph
                    .implied_by(&value, if guard.is_some() { 2 } else { 0 });
                let learn = |state, fact| self.learn(state, FactKind::Holds(fact, None));
                let state = implied.into_iter().fold(state, learn);
                Some(self.learn(state, FactKind::Holds(value, guard)))
            }
        }
    }

    pub(super) fn assume_zero(
        &mut self,
        state: State,
        value: &Value,
        guard: Guard,
    ) -> Option<State> {
        let state = self.assume(state, value.clone(), Some(guard))?;
        self.assume(state, -value, Some(guard))
    }

    pub(super) fn assume_not_zero(
        &mut self,
        state: State,
        value: Value,
        guard: Guard,
    ) -> Option<State> {
        for side in [value.clone(), -&value] {
            if self.contradicts(&(-&side).plus(-1), state.point) {
                return self.assume(state, side.plus(-1), Some(guard));
            }
        }
        Some(self.learn(state, FactKind::Differs(value, guard)))
    }

    /// The state after a test that sizes do not decide, if earlier ones allow this outcome.
    pub(super) fn assume_data(
        &mut self,
        state: State,
        outcome: Option<(DataTest<AtomId>, bool)>,
        guard: Guard,
    ) -> Option<State> {
        let Some((test, holds)) = outcome else {
            return Some(self.learn(state, FactKind::Opaque(guard)));
        };
        let graph = &self.graph;
        let recent = graph.history(state.point).take(4 * RECENT);
        let earlier = recent.filter_map(|(_, fact)| match fact.kind {
            FactKind::Data(at) => Some(&graph.data[at as usize]),
            _ => None,
        });
        if !test.is_possible(holds, earlier) {
            return None;
        }
        let state = self.learn(state, FactKind::Opaque(guard));
        self.graph.data.push((test, holds));
        Some(self.learn(state, FactKind::Data(self.graph.data.len() as u32 - 1)))
    }

    fn contradicts(&self, value: &Value, point: Point) -> bool {
        self.graph.is_negative(value)
            || self
                .graph
                .history(point)
                .take(RECENT)
                .any(|(_, fact)| match &fact.kind {
                    FactKind::Holds(known, _) => self.graph.clash(value, known),
                    _ => false,
                })
    }

    /// Finds the cases of the latest join in `value` that a test on it rules out. This is what
    /// ties the tag of an `Option` to the path that made it.
    fn narrow(
        &self,
        value: &Value,
        point: Point,
        outcome: impl Fn(&Value) -> Option<bool>,
    ) -> Narrowed {
        let graph = &self.graph;
        let latest = value.variables().filter_map(|atom| match graph[atom].def {
            Def::Phi(join, _) => Some(join),
            _ => None,
        });
        let Some(join) = latest.last() else {
            return Narrowed::Not;
        };
        // The limit of a loop stays a phi, so that its rounds go with what else the case decides.
        let is_limit = |id: LoopId| {
            graph[join].fork < graph[id].entry && value.variables().any(|it| graph[id].has_head(it))
        };
        if self.within.is_some_and(is_limit) {
            return Narrowed::Not;
        }
        let taken = graph
            .since(point, graph[join].fork)
            .find_map(|fact| match fact.kind {
                FactKind::Took(other, mask) if other == join => Some(mask),
                _ => None,
            });
        let before = taken.unwrap_or(graph[join].all_cases());
        let (mut mask, mut is_implied) = (0u64, true);
        for case in cases_in(before) {
            let outcome = outcome(&graph.in_case(value, join, case));
            if outcome != Some(false) {
                mask |= 1 << case;
                is_implied &= outcome.is_some();
            }
        }
        match mask.count_ones() {
            0 => Narrowed::Impossible,
            1 => Narrowed::To(join, u64::trailing_zeros(mask) as usize),
            _ if mask == before => Narrowed::Not,
            _ => Narrowed::Among {
                join,
                mask,
                is_implied,
            },
        }
    }

    /// The latest join, if all but one of its cases took other cases of `join`. That is how the
    /// arm `Some(n)` learns that the arm `Some(0)` has failed.
    fn decided_by(&self, join: JoinId, case: usize, point: Point) -> Option<(JoinId, usize)> {
        let graph = &self.graph;
        let FactKind::Joined(later) = graph[point].kind else {
            return None;
        };
        let rules_out = |fact: &Fact| matches!(fact.kind, FactKind::Took(own, mask) if own == join && mask >> case & 1 == 0);
        let Join { fork, cases, .. } = &graph[later];
        let mut left = (0..cases.len()).filter(|&at| !graph.since(cases[at], *fork).any(rules_out));
        let only = left.next().filter(|_| left.next().is_none())?;
        (later != join).then_some((later, only))
    }

    /// Goes on as if the join had not happened: with the values and facts of one case.
    fn take_case(&mut self, mut state: State, join: JoinId, case: usize) -> State {
        state.taken.push((join, case));
        let Join {
            fork, ref cases, ..
        } = self.graph[join];
        let facts = self
            .graph
            .since(cases[case], fork)
            .map(|fact| (fact.kind.clone(), fact.within));
        let facts: Vec<_> = facts.collect();
        for (kind, within) in facts.into_iter().rev() {
            if let FactKind::Took(inner, mask) = kind
                && mask.is_power_of_two()
            {
                state.taken.push((inner, mask.trailing_zeros() as usize));
            }
            state = self.learn_within(state, kind, within);
        }
        self.learn(state, FactKind::Took(join, 1 << case))
    }
}

enum Narrowed {
    Impossible,
    To(JoinId, usize),
    Among {
        join: JoinId,
        mask: u64,
        is_implied: bool,
    },
    Not,
}
