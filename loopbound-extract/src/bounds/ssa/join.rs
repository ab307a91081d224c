//! Brings the states that meet at a label together.

use smallvec::SmallVec;

use super::build::Builder;
use crate::bounds::graph::*;

impl Builder<'_> {
    pub(super) fn join(&mut self, states: Vec<State>) -> State {
        let cases: Vec<Point> = states.iter().map(|state| state.point).collect();
        let fork = cases.iter().fold(cases[0], |a, &b| self.last_shared(a, b));
        let share: f64 = states.iter().map(|state| state.share).sum();
        let id = JoinId(self.graph.joins.len() as u32);
        let first_phi = self.graph.atoms.len() as u32;

        let values = self.merge_all(&states, id, fork);
        let phis = first_phi..self.graph.atoms.len() as u32;
        let covers = self.start_of_all_paths(fork, share);
        let mut taken = states[0].taken.clone();
        taken.retain(|case| states[1..].iter().all(|state| state.taken.contains(case)));
        let state = State {
            values,
            point: fork,
            share,
            taken,
        };
        if phis.is_empty() && covers == Some(fork) {
            return state;
        }
        self.graph.joins.push(Join {
            fork,
            cases,
            phis,
            covers,
            within: self.within,
            is_tested_again: false,
        });
        self.learn(state, FactKind::Joined(id))
    }

    fn start_of_all_paths(&self, fork: Point, share: f64) -> Option<Point> {
        let graph = &self.graph;
        let left = graph
            .nest(graph[fork].within)
            .take_while(|&id| Some(id) != self.within)
            .last();
        let start = left.map_or(Some(fork), |id| graph[graph[id].entry].parent)?;
        ((graph[start].share - share).abs() <= share * 1e-9).then_some(start)
    }

    pub(super) fn last_shared(&self, mut a: Point, mut b: Point) -> Point {
        while a != b {
            let later = if self.graph[a].depth >= self.graph[b].depth {
                &mut a
            } else {
                &mut b
            };
            *later = self.graph[*later].parent.unwrap_or(Point(0));
        }
        a
    }

    /// Goes through the sorted variables of all states side by side.
    fn merge_all(&mut self, states: &[State], join: JoinId, fork: Point) -> Values {
        let mut rests: SmallVec<[_; 4]> = states.iter().map(|it| &it.values.0[..]).collect();
        let mut merged = Vec::with_capacity(rests[0].len() + 4);
        while let Some(var) = rests.iter().filter_map(|it| Some(it.first()?.0)).min() {
            let (mut first, mut are_equal) = (None, true);
            for (at, rest) in rests.iter_mut().enumerate() {
                let own = rest.first().filter(|it| it.0 == var).map(|it| &it.1);
                *rest = &rest[usize::from(own.is_some())..];
                first = if at == 0 { own } else { first };
                are_equal = are_equal && (at == 0 || own == first);
            }
            match first.filter(|_| are_equal) {
                _ if !self.layout.is_live(var, self.position) => {}
                Some(value) => merged.push((var, value.clone())),
                None => merged.push((var, self.merge(var, states, join, fork))),
            }
        }
        Values(merged)
    }

    /// What the cases share stays outside the phi: `x + 1` or `x` is `x + (1 or 0)`.
    fn merge(&mut self, var: Var, states: &[State], join: JoinId, fork: Point) -> Value {
        let cases: Vec<Value> = states
            .iter()
            .map(|state| state.values.or_zero(var))
            .collect();
        let (shared, cases) = split_shared(cases);
        let resolve = |(case, state): (Value, &State)| state.resolve(&self.graph, case);
        let (more, cases) = split_shared(cases.into_iter().zip(states).map(resolve).collect());
        let shared = &shared + &more;
        if cases.iter().all(|case| *case == cases[0]) {
            return &shared + &cases[0];
        }
        let (mut low, mut high) = self.hull(&cases);
        if let Some(leaf) = self.layout.leaf(var).filter(|_| shared == Value::zero()) {
            let (least, most) = self.range_of(leaf);
            (low, high) = (low.max(least), high.min(most));
        }
        let phi = self.atom(Def::Phi(join, cases), (low, high), fork);
        self.name_atoms(phi.0 as usize, var);
        &shared + &Value::of(phi)
    }
}

/// The terms that all cases have, and the rest of each.
fn split_shared(mut cases: Vec<Value>) -> (Value, Vec<Value>) {
    let shared = cases[0].select(|atom, c| cases.iter().all(|case| case.coefficient(atom) == c));
    if !shared.terms().is_empty() {
        cases.iter_mut().for_each(|case| *case = &*case - &shared);
    }
    (shared, cases)
}
