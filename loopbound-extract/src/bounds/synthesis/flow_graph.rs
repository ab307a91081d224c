//! Control-flow refinement: which transitions can follow which, and what holds before each.
//!
//! A run of the loop is a walk in this graph, but for its last block of rounds, which may be cut
//! short. Splitting a loop by the path that is taken is the refinement of Gulwani, Jain and
//! Koskinen (2009). The invariants are guessed from the first few states; each guess is kept at a
//! node until an edge into it fails to keep it, as in Houdini (Flanagan and Leino, 2001). What is
//! left holds by induction, and guesses are only ever dropped, so the search stops.

use petgraph::algo::has_path_connecting;
use petgraph::graph::DiGraph;

use super::Budget;
use super::linearise::System;
use super::polyhedron::*;
use super::transition::Transition;

const MAX_GUESSES: usize = 64;
/// In a graph whose nodes are blocks of several rounds.
const MAX_BLOCKS: usize = 16;

pub(super) struct FlowGraph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

pub(super) struct Node {
    pub transition: Transition,
    /// Whether the loop may start with it.
    pub is_first: bool,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Both nodes in a row.
    pub both: Transition,
}

impl FlowGraph {
    pub(super) fn new(system: &System, budget: &mut Budget) -> Option<Self> {
        Self::of(system, system.transitions.clone(), budget)
    }

    pub(super) fn doubled(self, system: &System, budget: &mut Budget) -> Option<Self> {
        (self.edges.len() <= MAX_BLOCKS).then_some(())?;
        Self::of(
            system,
            self.edges.into_iter().map(|edge| edge.both).collect(),
            budget,
        )
    }

    fn of(system: &System, plain: Vec<Transition>, budget: &mut Budget) -> Option<Self> {
        let guesses = guesses(system, &plain, budget)?;
        let kept = |source: &Transition, both: &Transition, among: u64| {
            let holds = |at: &usize| {
                source
                    .after(&guesses[*at])
                    .is_some_and(|it| both.guard.entails(&it))
            };
            let own = (0..guesses.len()).filter(|at| among >> at & 1 == 1);
            own.filter(holds).fold(0, |mask, at| mask | 1 << at)
        };
        // One bit for each guess that holds before the node, once that has been reached.
        let mut invariants: Vec<Option<u64>> = Vec::new();
        for transition in &plain {
            let both = system.entry.then(transition, budget)?;
            invariants.push((!both.guard.is_empty()).then(|| kept(&system.entry, &both, u64::MAX)));
        }
        let node = |(transition, first): (&Transition, &Option<u64>)| Node {
            transition: transition.clone(),
            is_first: first.is_some(),
        };
        let mut nodes: Vec<Node> = plain.iter().zip(&invariants).map(node).collect();
        let mut pending: Vec<usize> = (0..plain.len()).filter(|&at| nodes[at].is_first).collect();
        let mut edges: Vec<Edge> = Vec::new();
        while let Some(from) = pending.pop() {
            let (mut source, mask) = (plain[from].clone(), invariants[from]?);
            let known = guesses
                .iter()
                .enumerate()
                .filter(|it| mask >> it.0 & 1 == 1);
            source.assume(known.map(|it| it.1), budget)?;
            source.bound_products(budget)?;
            edges.retain(|edge| edge.from != from);
            for (to, target) in plain.iter().enumerate() {
                let both = source.then(target, budget)?;
                if both.guard.is_empty() {
                    continue;
                }
                budget.spend(both.guard.size() * guesses.len() / 4)?;
                let left = Some(kept(&source, &both, invariants[to].unwrap_or(u64::MAX)));
                if std::mem::replace(&mut invariants[to], left) != left && !pending.contains(&to) {
                    pending.insert(0, to);
                }
                edges.push(Edge { from, to, both });
            }
            nodes[from].transition = source;
        }
        edges.sort_by_key(|edge| (edge.from, edge.to));
        Some(Self { nodes, edges })
    }

    /// The most that all rounds add to an entry of the state, if no node that raises it can recur.
    pub(super) fn total_gain(&self, entry: usize) -> Option<i64> {
        let ends = self
            .edges
            .iter()
            .map(|edge| (edge.from as u32, edge.to as u32));
        let graph: DiGraph<(), ()> = DiGraph::from_edges(ends);
        let mut total: i64 = 0;
        for (
            at,
            Node {
                transition,
                is_first,
            },
        ) in self.nodes.iter().enumerate()
        {
            if !is_first && self.edges.iter().all(|edge| edge.to != at) {
                continue;
            }
            let gain = transition.guard.most(&transition.change(entry)?)?.max(0);
            let returns = |edge: &Edge| {
                edge.from == at
                    && has_path_connecting(
                        &graph,
                        (edge.to as u32).into(),
                        (at as u32).into(),
                        None,
                    )
            };
            (gain == 0 || !self.edges.iter().any(returns)).then_some(())?;
            total = total.checked_add(gain)?;
        }
        Some(total)
    }

    /// Whether a round can leave the state as it is. No ranking function exists then.
    pub(super) fn may_stand_still(&self) -> bool {
        let mut loops = self.edges.iter().filter(|edge| edge.from == edge.to);
        loops.any(|edge| {
            self.nodes[edge.from]
                .transition
                .standing_still(&edge.both.guard)
                .is_some()
        })
    }
}

/// The ranges and faces of the first state and of the first few together, and the loop's own tests.
fn guesses(system: &System, transitions: &[Transition], budget: &mut Budget) -> Option<Vec<Row>> {
    let width = system.state.len();
    let images = |transition: &Transition| -> Vec<Row> {
        transition
            .guard
            .generators()
            .filter_map(|it| transition.image(&it))
            .collect()
    };
    let mut guesses = Vec::new();
    for (at, sign) in (1..width).flat_map(|at| [(at, 1), (at, -1)]) {
        let mut bound = unit(at, sign);
        if let Some(least) = system
            .entry
            .after(&bound)
            .and_then(|it| system.entry.guard.least(&it))
        {
            // A variable that starts at 4 may yet stay positive.
            for least in [least, least.min(1), least.min(0)] {
                bound[0] = -least;
                guesses.push(bound.clone());
            }
        }
    }
    let tests = transitions.iter().flat_map(|it| it.guard.constraints());
    guesses.extend(
        tests
            .filter(|it| it.iter().skip(width).all(|&it| it == 0))
            .take(MAX_GUESSES / 4)
            .cloned(),
    );
    let (mut seen, mut latest) = (images(&system.entry), vec![system.entry.clone()]);
    guesses.extend(faces(&seen, width));
    for _ in 0..2 {
        let mut longer = Vec::new();
        for (first, second) in latest
            .iter()
            .flat_map(|a| transitions.iter().map(move |b| (a, b)))
            .take(8)
        {
            longer.extend(Some(first.then(second, budget)?).filter(|it| !it.guard.is_empty()));
        }
        seen.extend(longer.iter().flat_map(images));
        latest = longer;
    }
    budget.spend(seen.len() * width * 64)?;
    guesses.extend(faces(&seen, width));
    let mut distinct: Vec<Row> = Vec::new();
    for mut guess in guesses {
        guess.resize(width, 0);
        let is_small = guess[1..].iter().all(|it| it.abs() <= 16);
        if is_small && guess[1..].iter().any(|&it| it != 0) && !distinct.contains(&guess) {
            distinct.push(guess);
        }
    }
    distinct.truncate(MAX_GUESSES);
    Some(distinct)
}
