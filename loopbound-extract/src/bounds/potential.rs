//! Amortisation: finds a potential that falls by as much as some size rises.
//!
//! If `size + potential` never rises from one round to the next, the size has risen by no more
//! than the potential has fallen, however the rises are spread over the rounds.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::graph::*;
use super::{Scene, Solver};

/// A potential may pay for this many units with one.
pub(super) const EXCHANGE_RATE: i64 = 16;
const MAX_CANDIDATES: usize = 10;
/// Lemmas may need lemmas, to this depth.
const MAX_NESTING: u32 = 6;

impl Solver<'_> {
    /// Runs `query` with the facts at the end of a round, or gives `None` if no round ends.
    pub(super) fn at_back<T>(&mut self, id: LoopId, query: impl FnOnce(&mut Self, &mut Scene) -> T) -> Option<T> {
        let back = self.graph[id].back?;
        let mut scene = self.back_scenes.remove(&id).unwrap_or_else(|| Scene::at(self.graph, back));
        let result = query(self, &mut scene);
        self.back_scenes.insert(id, scene);
        Some(result)
    }

    /// Whether no round raises `part`, a sum of the loop's heads.
    pub(super) fn never_rises(&mut self, part: &Value, id: LoopId) -> bool {
        let change = self.graph.change(part, id);
        if let Some(constant) = change.as_constant() {
            return constant <= 0;
        }
        if self.graph.high(&change).is_some_and(|high| high <= 0) {
            return true;
        }
        if let Some(&known) = self.monotone.get(part) {
            return known;
        }
        if self.lemma_depth >= MAX_NESTING {
            return false;
        }
        // A proof must not rest on itself.
        self.monotone.insert(part.clone(), false);
        self.lemma_depth += 1;
        let proved = self.at_back(id, |solver, scene| solver.proves(&change, scene)).unwrap_or(true);
        self.lemma_depth -= 1;
        self.monotone.insert(part.clone(), proved);
        proved
    }

    /// Sums of heads that `part` can be added to so that it never rises.
    pub(super) fn potentials(&mut self, part: &Value, id: LoopId) -> Rc<[Value]> {
        if let Some(known) = self.potentials.get(part) {
            return known.clone();
        }
        if self.lemma_depth >= MAX_NESTING - 1 {
            return Rc::new([]);
        }
        self.potentials.insert(part.clone(), Rc::new([]));
        let candidates = self.candidates(part, id);
        let mut found: Vec<Value> = Vec::new();
        let largest = part.terms().iter().map(|term| term.1.abs()).max().unwrap_or(1);
        for rate in [largest, largest.saturating_mul(EXCHANGE_RATE)] {
            for candidate in &candidates {
                let potential = candidate.times(rate);
                if found.len() < 3 && self.never_rises(&(part + &potential), id) {
                    found.push(potential);
                }
            }
            if !found.is_empty() {
                break;
            }
        }
        if found.is_empty() {
            found.extend(self.shared_potential(part, &candidates, largest, id));
        }
        let found: Rc<[Value]> = found.into();
        self.potentials.insert(part.clone(), found.clone());
        found
    }

    /// A potential of two heads, as when each round of a merge moves one of two cursors.
    fn shared_potential(&mut self, part: &Value, candidates: &[Value], rate: i64, id: LoopId) -> Option<Value> {
        let falling: Vec<&Value> = candidates.iter().filter(|c| self.never_rises(c, id)).take(3).collect();
        let pairs = (0..falling.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.map(|(a, b)| (falling[a] + falling[b]).times(rate)).find(|sum| self.never_rises(&(part + sum), id))
    }

    /// The heads, each with a sign, that can fall and that change together with `part`.
    pub(super) fn candidates(&mut self, part: &Value, id: LoopId) -> Vec<Value> {
        let graph = self.graph;
        let change = graph.change(part, id);
        let own = sources(graph, &change, id);
        let is_steady = graph.high(&change).is_some();
        let mut found = Vec::new();
        for head in graph[id].heads().filter(|&head| part.coefficient(head) == 0) {
            let other = graph.change(&Value::of(head), id);
            let is_related = is_steady
                || other.variables().any(|atom| part.coefficient(atom) != 0)
                || own.contains(&Source::Atom(head))
                || !sources(graph, &other, id).is_disjoint(&own);
            if is_related && self.can_pay(head, id) {
                let signs = [1, -1].into_iter().filter(|&sign| !graph.is_natural(&other.times(sign)));
                found.extend(signs.map(|sign| Value::term(head, sign)));
            }
        }
        found.truncate(MAX_CANDIDATES);
        found
    }

    /// A size of the program, or the rounds of an inner loop, whose total may have a bound of its own.
    fn can_pay(&self, head: AtomId, id: LoopId) -> bool {
        let graph = self.graph;
        self.leaf_of(head).is_some()
            || graph.loops.iter().any(|inner| {
                inner.parent == Some(id) && graph.head_var(inner.rounds) == graph.head_var(head)
            })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Source {
    Atom(AtomId),
    Join(JoinId),
    Loop(LoopId),
}

/// What, within one round of the loop, `value` is made of.
fn sources(graph: &Graph, value: &Value, id: LoopId) -> FxHashSet<Source> {
    let mut found = FxHashSet::default();
    let mut pending: Vec<AtomId> = value.variables().collect();
    while let Some(atom) = pending.pop() {
        if !graph[id].precedes(atom) || found.len() > 64 || !found.insert(Source::Atom(atom)) {
            continue;
        }
        match &graph[atom].def {
            Def::Phi(join, cases) => {
                found.insert(Source::Join(*join));
                pending.extend(cases.iter().flat_map(Value::variables));
            }
            Def::Head { owner, init, .. } if *owner != id => {
                found.insert(Source::Loop(*owner));
                pending.extend(init.variables());
                // What the inner loop counts down is what may pay for it.
                for head in graph[*owner].heads() {
                    pending.extend(graph.at_init(&Value::of(head), *owner).variables());
                }
            }
            Def::Binary(_, left, right) => pending.extend(left.variables().chain(right.variables())),
            Def::Unary(_, operand) => pending.extend(operand.variables()),
            _ => {}
        }
    }
    found
}
