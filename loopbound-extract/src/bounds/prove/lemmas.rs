//! Lemmas on all rounds of a loop: what never rises, what always falls, and what pays for what.
//!
//! If `size + potential` never rises from one round to the next, the size has risen by no more
//! than the potential has fallen, however the rises are spread over the rounds. This is the
//! potential method of Tarjan, "Amortized Computational Complexity" (1985). Candidates are guesses;
//! each lemma is proved from the facts at the end of a round alone, and counts as false while its
//! own proof is under way.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{PathCondition, Prover};
use crate::bounds::graph::*;

/// A potential may pay for this many units with one.
pub(crate) const EXCHANGE_RATE: i64 = 16;
const MAX_CANDIDATES: usize = 10;
/// Lemmas may need lemmas, to this depth.
const MAX_NESTING: u32 = 6;

/// What has been proved, or has failed to be.
#[derive(Default)]
pub(super) struct Lemmas {
    /// How many are being proved, one for the sake of another.
    depth: u32,
    back_proofs: FxHashMap<(LoopId, Value), bool>,
    monotone: FxHashMap<Value, bool>,
    potentials: FxHashMap<Value, Rc<[Value]>>,
    progress: FxHashMap<LoopId, Rc<[Value]>>,
    signatures: FxHashMap<AtomId, (Value, u128)>,
}

impl Prover<'_> {
    /// Runs `query` with the facts at the end of a round, or gives `None` if no round ends.
    fn at_back<T>(
        &mut self,
        id: LoopId,
        query: impl FnOnce(&mut Self, &mut PathCondition) -> T,
    ) -> Option<T> {
        let back = self.graph[id].back?;
        Some(self.with_condition(back, query))
    }

    /// Whether `value` is at most some constant at the end of every round.
    pub(crate) fn is_bounded_at_back(&mut self, value: &Value, id: LoopId) -> bool {
        let key = (id, value.clone());
        if let Some(&known) = self.lemmas.back_proofs.get(&key) {
            return known;
        }
        let proved = self
            .at_back(id, |prover, path| prover.proves_bounded(value, path))
            .unwrap_or(true);
        self.lemmas.back_proofs.insert(key, proved);
        proved
    }

    /// Whether no round raises `part`, a sum of the loop's heads.
    pub(crate) fn never_rises(&mut self, part: &Value, id: LoopId) -> bool {
        if part.terms().iter().all(|&(head, sign)| {
            sign < 0 && self.function.leaf_of(head).is_none() && self.graph[head].low >= 0
        }) {
            return true;
        }
        let part = &part.reduced();
        if let Some(&known) = self.lemmas.monotone.get(part) {
            return known;
        }
        let change = self.graph.change(part, id);
        if let Some(constant) = change.as_constant() {
            return constant <= 0;
        }
        if self.graph.high(&change).is_some_and(|high| high <= 0) {
            return true;
        }
        if self.lemmas.depth >= MAX_NESTING
            || self.graph.low(&change).is_some_and(|low| low > 0)
            || self.is_seen_to_rise(part, id)
        {
            return false;
        }
        // A proof must not rest on itself.
        self.lemmas.monotone.insert(part.clone(), false);
        self.lemmas.depth += 1;
        let proved = self
            .at_back(id, |prover, path| prover.proves(&change, path))
            .unwrap_or(true);
        self.lemmas.depth -= 1;
        self.lemmas.monotone.insert(part.clone(), proved);
        proved
    }

    /// What is not negative once the loop has ended a round.
    pub(crate) fn progress(&mut self, id: LoopId) -> Rc<[Value]> {
        if let Some(known) = self.lemmas.progress.get(&id) {
            return known.clone();
        }
        let (graph, mut found) = (self.graph, Vec::new());
        let mut heads: Vec<AtomId> = graph[id].heads().collect();
        heads.retain(|&head| self.function.is_measurable(head));
        for head in heads {
            found.extend(
                [1, -1]
                    .into_iter()
                    .filter_map(|sign| self.fall_of(&Value::term(head, sign), id)),
            );
        }
        self.lemmas
            .progress
            .entry(id)
            .or_insert(found.into())
            .clone()
    }

    /// If every round lowers this sum of heads, what is not negative once one has ended.
    pub(crate) fn fall_of(&mut self, part: &Value, id: LoopId) -> Option<Value> {
        let graph = self.graph;
        let stall = graph.change(part, id).plus(1);
        let falls = graph.low(&stall).is_none_or(|low| low <= 0)
            && !self.is_seen_to_stall(part, id)
            && self.at_back(id, |prover, path| prover.proves(&stall, path))?;
        falls.then(|| (&graph.at_init(part, id) - part).plus(-1))
    }

    /// Sums of heads that `part` can be added to so that it never rises.
    pub(crate) fn potentials(&mut self, part: &Value, id: LoopId) -> Rc<[Value]> {
        if let Some(known) = self.lemmas.potentials.get(part) {
            return known.clone();
        }
        if self.lemmas.depth >= MAX_NESTING - 1 || self.fuel.is_mostly_wasted() {
            return Rc::new([]);
        }
        self.lemmas.potentials.insert(part.clone(), Rc::new([]));
        let mut candidates = self.candidates(part, id);
        candidates.truncate(MAX_CANDIDATES >> self.lemmas.depth.min(1));
        let mut found: Vec<Value> = Vec::new();
        let largest = part
            .terms()
            .iter()
            .map(|term| term.1.abs())
            .max()
            .unwrap_or(1);
        let (mut dearer, wanted) = (Vec::new(), 2 + usize::from(self.lemmas.depth == 0));
        for candidate in &candidates {
            let [even, dear] =
                [largest, largest.saturating_mul(EXCHANGE_RATE)].map(|rate| candidate.times(rate));
            // What only ever falls pays at the even rate only if it does at the dearer one.
            let may_be_dear = largest < EXCHANGE_RATE && self.never_rises(candidate, id);
            if may_be_dear && !self.never_rises(&(part + &dear), id) {
                continue;
            }
            if self.never_rises(&(part + &even), id) {
                found.push(even);
            } else if may_be_dear {
                dearer.push(dear);
            }
            if found.len() >= wanted {
                break;
            }
        }
        if found.is_empty() {
            found.extend(dearer.into_iter().take(wanted));
        }
        if found.is_empty() {
            found.extend(self.shared_potential(part, &candidates, largest, id));
        }
        let found: Rc<[Value]> = found.into();
        self.lemmas.potentials.insert(part.clone(), found.clone());
        found
    }

    /// A potential of two heads, as when each round of a merge moves one of two cursors.
    fn shared_potential(
        &mut self,
        part: &Value,
        candidates: &[Value],
        rate: i64,
        id: LoopId,
    ) -> Option<Value> {
        let falling: Vec<&Value> = candidates
            .iter()
            .filter(|c| self.never_rises(c, id))
            .take(3)
            .collect();
        let pairs = (0..falling.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        // Two sizes that trade places, as in Euclid's algorithm, fall only together.
        let is_size = |it: &Value| it.terms().iter().all(|term| term.1 > 0);
        let trading = candidates.iter().filter(|it| is_size(it)).find_map(|size| {
            let next = self.graph.at_next(size, id);
            Some((
                size,
                candidates.iter().find(|&it| *it == next && it != size)?,
            ))
        });
        pairs
            .map(|(a, b)| (falling[a], falling[b]))
            .chain(trading)
            .map(|(a, b)| (a + b).times(rate))
            .find(|sum| self.never_rises(&(part + sum), id))
    }

    /// The heads, each with a sign, that can fall and that change together with `part`.
    pub(crate) fn candidates(&mut self, part: &Value, id: LoopId) -> Vec<Value> {
        let graph = self.graph;
        let is_steady = graph.high(&graph.change(part, id)).is_some();
        let own = part
            .variables()
            .fold(0, |all, head| all | self.signature(head, id).1);
        let mut found = Vec::new();
        for head in graph[id]
            .heads()
            .filter(|&head| part.coefficient(head) == 0)
        {
            if self
                .function
                .leaf_of(head)
                .is_none_or(|leaf| self.function.program.is_maximum(leaf))
            {
                continue;
            }
            let (change, sources) = self.signature(head, id);
            if is_steady
                || own & (sources | Source::Atom(head).bit()) != 0
                || change.variables().any(|atom| part.coefficient(atom) != 0)
            {
                let signs =
                    [1, -1]
                        .into_iter()
                        .filter(|&sign| match graph.low(&change.times(sign)) {
                            // What falls in small steps cannot pay for large ones.
                            Some(low) => low < 0 && is_steady,
                            None => true,
                        });
                found.extend(signs.map(|sign| Value::term(head, sign)));
            }
        }
        // What falls towards 0 needs no other bound.
        found.sort_by_key(|candidate| !graph.is_natural(candidate));
        found.truncate(MAX_CANDIDATES);
        found
    }

    /// What a round adds to the head, and the bits of what that is made of.
    fn signature(&mut self, head: AtomId, id: LoopId) -> &(Value, u128) {
        let graph = self.graph;
        self.lemmas.signatures.entry(head).or_insert_with(|| {
            let change = graph.change(&Value::of(head), id);
            let bits = sources(graph, &change, id)
                .iter()
                .fold(0, |all, source| all | source.bit());
            (change, bits)
        })
    }
}

impl Source {
    /// Two sources may share a bit, which only makes for one more candidate.
    fn bit(self) -> u128 {
        1 << match self {
            Source::Atom(atom) => atom.0 % 96,
            Source::Join(join) => 96 + join.0 % 24,
            Source::Loop(id) => 120 + id.0 % 8,
        }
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
        if found.len() > 32 || !found.insert(Source::Atom(atom)) || !graph[id].precedes(atom) {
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
                for head in graph[*owner].heads().take(12) {
                    pending.extend(graph.at_init(&Value::of(head), *owner).variables());
                }
            }
            Def::Binary(_, left, right) => {
                pending.extend(left.variables().chain(right.variables()))
            }
            Def::Unary(_, operand) => pending.extend(operand.variables()),
            _ => {}
        }
    }
    found
}
