//! The facts that a proof may use, which grow and shrink as it splits into cases.

use std::ops::Range;

use crate::bounds::graph::*;
use crate::sizes::DataTest;

/// Older facts are left out: sooner outside loops than within, where they include the condition.
const MAX_FACTS: usize = 32;
const MAX_FACTS_IN_LOOPS: usize = 64;
const MAX_CASES_TRIED: u32 = 96;

#[derive(Clone, Debug)]
pub(crate) struct Known {
    /// Not negative.
    pub value: Value,
    /// Whether the code tests for it. Other facts come from checks that panic, and make poor bounds.
    pub is_tested: bool,
    /// Whether a proof in progress has spent it.
    pub is_used: bool,
    /// The [`bits`] of `value`.
    pub(super) bits: u64,
}

impl Known {
    pub(crate) fn new(value: Value, is_tested: bool) -> Self {
        Self {
            bits: bits(&value),
            value,
            is_tested,
            is_used: false,
        }
    }
}

/// One bit for each atom. Values that share no bit share no atom, which rules most facts out.
pub(crate) fn bits(value: &Value) -> u64 {
    value.variables().fold(0, |bits, atom| bits | bit(atom))
}

pub(crate) fn bit(atom: AtomId) -> u64 {
    1 << (atom.0 % u64::BITS)
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PathCondition {
    /// Earliest first.
    pub facts: Vec<Known>,
    pub(crate) differences: Vec<Value>,
    /// Later entries narrow earlier ones.
    pub(crate) taken: Vec<(JoinId, u64)>,
    pub(crate) joins: Vec<JoinId>,
    /// Loops, and whether each has ended a round since it was entered.
    rounds: Vec<(LoopId, bool)>,
    /// Indices into [`Graph::data`].
    data: Vec<u32>,
}

/// A point to which a path condition can be wound back.
#[derive(Clone, Copy)]
pub(crate) struct Mark([usize; 6]);

impl PathCondition {
    pub(crate) fn at(graph: &Graph, point: Point) -> PathCondition {
        let mut path = PathCondition::default();
        path.facts.reserve(MAX_FACTS / 2);
        path.gather(graph, graph.history(point).map(|(_, fact)| fact));
        path
    }

    /// Takes facts latest first, so that a case is known to be taken before its phis are met.
    fn gather<'a>(&mut self, graph: &Graph, facts: impl Iterator<Item = &'a Fact>) {
        let (first_fact, first_join) = (self.facts.len(), self.joins.len());
        for (age, fact) in facts.enumerate() {
            let room = fact.within.map_or(MAX_FACTS, |_| MAX_FACTS_IN_LOOPS);
            if age >= 4 * room {
                break;
            }
            match &fact.kind {
                FactKind::Holds(value, _) if age >= room / 2 && graph.is_about_data(value) => {}
                FactKind::Holds(value, guard) if self.facts.len() - first_fact < room => {
                    let new = Known::new(self.resolve(graph, value), guard.is_some());
                    let is_known = |old: &Known| {
                        old.bits == new.bits
                            && old.value == new.value
                            && old.is_tested >= new.is_tested
                    };
                    if !graph.is_natural(&new.value) && !self.facts.iter().any(is_known) {
                        self.facts.push(new);
                    }
                }
                FactKind::Differs(value, _) => self.differences.push(self.resolve(graph, value)),
                &FactKind::Took(join, mask) => {
                    self.taken.push((join, mask & self.cases(graph, join)))
                }
                FactKind::Data(at) => self.data.push(*at),
                FactKind::Joined(join) => self.joins.push(*join),
                _ => {}
            }
        }
        self.facts[first_fact..].reverse();
        self.joins[first_join..].reverse();
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark([
            self.facts.len(),
            self.differences.len(),
            self.taken.len(),
            self.joins.len(),
            self.rounds.len(),
            self.data.len(),
        ])
    }

    pub(crate) fn rewind(&mut self, Mark([facts, differences, taken, joins, rounds, data]): Mark) {
        self.data.truncate(data);
        self.rounds.truncate(rounds);
        self.facts.truncate(facts);
        self.differences.truncate(differences);
        self.taken.truncate(taken);
        self.joins.truncate(joins);
    }

    /// The cases of the join that are still possible.
    pub(crate) fn cases(&self, graph: &Graph, join: JoinId) -> u64 {
        let latest = self.taken.iter().rfind(|(other, _)| *other == join);
        latest.map_or(graph[join].all_cases(), |&(_, mask)| mask)
    }

    /// Replaces the phis whose case is known, and the heads of loops that are in their first round.
    pub(crate) fn resolve(&self, graph: &Graph, value: &Value) -> Value {
        let mut value = value.clone();
        if self.taken.is_empty() && self.rounds.is_empty() {
            return value;
        }
        let decided = |&(atom, coefficient): &(AtomId, i64)| {
            let known = match &graph[atom].def {
                Def::Phi(join, values) => {
                    let cases = self.cases(graph, *join);
                    let only = cases.is_power_of_two().then(|| cases.trailing_zeros())?;
                    values.get(only as usize)?
                }
                Def::Head { owner, init, .. } if self.rounds.contains(&(*owner, false)) => init,
                _ => return None,
            };
            Some((atom, coefficient, known))
        };
        while let Some((atom, coefficient, known)) = value.terms().iter().rev().find_map(decided) {
            value = value.without(atom).plus_times(coefficient, known);
        }
        value
    }

    /// Adds a fact. False if that plainly leaves no run.
    pub(crate) fn add(&mut self, graph: &Graph, value: Value, is_tested: bool) -> bool {
        let first = self.facts.len();
        let is_strict = self
            .differences
            .iter()
            .any(|other| *other == value || -other == value);
        let value = value.plus(-i64::from(is_strict));
        self.facts.push(Known::new(value, is_tested));
        self.is_possible(graph, first)
    }

    /// Goes into one case of a join. False if that plainly leaves no run.
    pub(crate) fn take(&mut self, graph: &Graph, join: JoinId, case: usize) -> bool {
        let first = self.facts.len();
        self.taken.push((join, 1 << case));
        self.gather(
            graph,
            graph.since(graph[join].cases[case], graph[join].fork),
        );
        self.restate(graph, first, graph[join].phis.clone())
    }

    /// The path condition in each case of the join that leaves a run.
    pub(crate) fn in_each_case(&self, graph: &Graph, join: JoinId) -> Vec<PathCondition> {
        let take = |case| {
            let mut path = self.clone();
            path.take(graph, join, case).then_some(path)
        };
        cases_in(self.cases(graph, join)).filter_map(take).collect()
    }

    pub(crate) fn knows_rounds_of(&self, id: LoopId) -> bool {
        self.rounds.iter().any(|known| known.0 == id)
    }

    /// Supposes that the loop has not ended a round. False if that plainly leaves no run.
    pub(crate) fn skip(&mut self, graph: &Graph, id: LoopId) -> bool {
        self.rounds.push((id, false));
        let mut fuel = MAX_CASES_TRIED;
        self.restate(graph, self.facts.len(), graph[id].heads.clone())
            && self.has_a_run(graph, &mut fuel)
    }

    /// False if the path condition's tests on elements cannot all have come out as they did.
    pub(crate) fn allows_its_data(&mut self, graph: &Graph) -> bool {
        self.data.is_empty() || self.has_a_run(graph, &mut (MAX_CASES_TRIED / 4))
    }

    /// Whether some choice of cases at the joins in loops, or in a recursion, is free of plain contradictions.
    fn has_a_run(&mut self, graph: &Graph, fuel: &mut u32) -> bool {
        let resolve = |&at: &u32| {
            let (test, holds) = &graph.data[at as usize];
            (test.map(|index| self.resolve(graph, index)), *holds)
        };
        let data: Vec<(DataTest<AtomId>, bool)> = self.data.iter().map(resolve).collect();
        let agrees = |(test, holds): &(DataTest<_>, bool)| test.is_possible(*holds, data.iter());
        if !data.iter().all(agrees) {
            return false;
        }
        let is_telling = |&&join: &&JoinId| {
            let (cases, Join { fork, covers, .. }) = (self.cases(graph, join), &graph[join]);
            (graph[*fork].within.is_some() || graph.recurs)
                && cases.count_ones() > 1
                && (*covers != Some(*fork) || cases != graph[join].all_cases())
        };
        let Some(&join) = self.joins.iter().rfind(is_telling) else {
            return true;
        };
        cases_in(self.cases(graph, join)).any(|case| {
            let Some(left) = fuel.checked_sub(1) else {
                return true;
            };
            *fuel = left;
            let mark = self.mark();
            let has_a_run = self.take(graph, join, case) && self.has_a_run(graph, fuel);
            self.rewind(mark);
            has_a_run
        })
    }

    /// Supposes that the loop has ended a round, and so made this progress.
    pub(crate) fn enter(&mut self, graph: &Graph, id: LoopId, progress: &[Value]) -> bool {
        self.rounds.push((id, true));
        let mut add = |fact| self.add(graph, self.resolve(graph, fact), false);
        graph[id].back.is_some() && progress.iter().all(&mut add)
    }

    /// Adds, resolved, what was known before `first_new` about the `changed` atoms.
    fn restate(&mut self, graph: &Graph, first_new: usize, changed: Range<u32>) -> bool {
        let has_changed = |value: &Value| value.variables().any(|atom| changed.contains(&atom.0));
        let changed_bits = (changed.clone().take(64)).fold(0, |bits, it| bits | bit(AtomId(it)));
        for at in 0..first_new {
            let old = &self.facts[at];
            if old.bits & changed_bits != 0 && has_changed(&old.value) {
                let mut new = Known::new(self.resolve(graph, &old.value), old.is_tested);
                new.is_used = old.is_used;
                self.facts.push(new);
            }
        }
        for at in 0..self.differences.len() {
            if has_changed(&self.differences[at]) {
                self.differences
                    .push(self.resolve(graph, &self.differences[at]));
            }
        }
        !self.differences.contains(&Value::zero()) && self.is_possible(graph, first_new)
    }

    fn is_possible(&self, graph: &Graph, first_new: usize) -> bool {
        (first_new..self.facts.len()).all(|at| {
            let new = &self.facts[at];
            !graph.is_negative(&new.value)
                && !self.facts[..at]
                    .iter()
                    .rev()
                    .take(MAX_FACTS)
                    .any(|old| old.bits & new.bits != 0 && graph.clash(&new.value, &old.value))
        })
    }

    /// The path condition at the end of some round of a loop, with what this one knows from before the loop.
    pub(crate) fn at_back(&self, graph: &Graph, id: LoopId, back: Point) -> PathCondition {
        let is_earlier = |value: &Value| !value.variables().any(|atom| graph[id].precedes(atom));
        let facts = self.facts.iter().filter(|fact| is_earlier(&fact.value));
        let taken = self
            .taken
            .iter()
            .filter(|(join, _)| graph[*join].phis.end <= graph[id].heads.start);
        let mut path = PathCondition {
            facts: Vec::with_capacity(self.facts.len() + MAX_FACTS / 2),
            taken: taken
                .filter(|(join, _)| graph[*join].fork < graph[id].entry)
                .copied()
                .collect(),
            ..PathCondition::default()
        };
        let unused = facts.map(|fact| Known {
            is_used: false,
            ..fact.clone()
        });
        path.facts.extend(unused);
        path.gather(graph, graph.since(back, graph[id].entry));
        path
    }
}
