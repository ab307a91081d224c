//! Brings the states that meet at a label together.

use super::build::Builder;
use super::graph::*;
use super::layout::Var;

impl Builder<'_> {
    pub(super) fn join(&mut self, states: Vec<State>) -> State {
        let cases: Vec<Context> = states.iter().map(|state| state.context).collect();
        let fork = cases.iter().fold(cases[0], |a, &b| self.last_shared(a, b));
        let share: f64 = states.iter().map(|state| state.share).sum();
        let id = JoinId(self.graph.joins.len() as u32);
        let first_phi = self.graph.atoms.len() as u32;

        let all = states
            .iter()
            .flat_map(|state| state.values.0.iter().map(|entry| entry.0));
        let mut vars: Vec<Var> = all
            .filter(|&var| self.layout.is_live(var, self.position))
            .collect();
        vars.sort_unstable();
        vars.dedup();
        let values = vars
            .into_iter()
            .map(|var| (var, self.merge(var, &states, id, fork)));
        let values = Values(values.collect());

        let phis = first_phi..self.graph.atoms.len() as u32;
        let covers = self.start_of_all_paths(fork, share);
        let mut taken = states[0].taken.clone();
        taken.retain(|case| states[1..].iter().all(|state| state.taken.contains(case)));
        let state = State {
            values,
            context: fork,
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
        });
        self.learn(state, FactKind::Joined(id))
    }

    fn start_of_all_paths(&self, fork: Context, share: f64) -> Option<Context> {
        let graph = &self.graph;
        let left = graph
            .nest(graph[fork].within)
            .take_while(|&id| Some(id) != self.within)
            .last();
        let start = left.map_or(Some(fork), |id| graph[graph[id].entry].parent)?;
        ((graph[start].share - share).abs() <= share * 1e-9).then_some(start)
    }

    pub(super) fn last_shared(&self, mut a: Context, mut b: Context) -> Context {
        while a != b {
            let later = if self.graph[a].depth >= self.graph[b].depth {
                &mut a
            } else {
                &mut b
            };
            *later = self.graph[*later].parent.unwrap_or(Context(0));
        }
        a
    }

    /// What the cases share stays outside the phi: `x + 1` or `x` is `x + (1 or 0)`.
    fn merge(&mut self, var: Var, states: &[State], join: JoinId, fork: Context) -> Value {
        let first = states[0].values.get(var);
        if states[1..]
            .iter()
            .all(|state| state.values.get(var) == first)
        {
            return states[0].values.or_zero(var);
        }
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
        &shared + &Value::of(self.atom(Def::Phi(join, cases), (low, high), fork))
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
