//! The rounds of a loop whose ranking functions were synthesised.
//!
//! A component counts as much as its function has at a start, for each time that it is started. A
//! function that only earlier rounds raise also gives: its first value, and all that they add.
//! A head gains only in the rounds of the components whose paths may raise it, which is how a later
//! component can depend on what an earlier one has built up.

use std::rc::Rc;

use super::{Key, UpperBounds};
use crate::bounds::graph::*;
use crate::bounds::quantity::Quantity;
use crate::bounds::synthesis::{Method, Proof, Start, Synthesis};
use crate::sizes::PlaceId;

const METHOD: &str = "synthesis";

impl UpperBounds<'_, '_> {
    /// A count that is lighter than `best`, if one is found.
    pub(super) fn synthesise(
        &mut self,
        id: LoopId,
        mut best: Option<Quantity>,
    ) -> Option<Quantity> {
        let mut synthesis = match Synthesis::new(self.prover, id, &mut self.answers.spent) {
            Ok(synthesis) => synthesis,
            Err(why) => {
                self.ranker().note(id, METHOD, None, why);
                return None;
            }
        };
        let mut chosen = None;
        let may_gain = |upper: &Self, best: Quantity, synthesis: &Synthesis| {
            upper.quantities.weight(best).is_heavy() || !best.is_constant() && synthesis.is_cheap()
        };
        while chosen.is_none() || best.is_some_and(|it| may_gain(self, it, &synthesis)) {
            let proof = match synthesis.next_proof(&mut self.answers.spent) {
                Ok(proof) => Rc::new(proof),
                Err(why) => {
                    self.ranker().note(id, METHOD, None, why);
                    break;
                }
            };
            self.answers.proofs.insert(id, proof.clone());
            self.forget_dependents();
            let count = self.count_by(&proof, id);
            let outcome = match best {
                _ if self.is_circular(count) => "ranks it, but the count depends on itself",
                Some(best) if self.quantities.lighter(best, count) == best => "ranks it no better",
                _ => {
                    (best, chosen) = (Some(count), Some(proof));
                    "ranks it"
                }
            };
            self.ranker().note(id, METHOD, None, outcome);
        }
        self.answers.proofs.remove(&id);
        self.answers.proofs.insert(id, chosen?);
        best
    }

    pub(super) fn count_by(&mut self, proof: &Rc<Proof>, id: LoopId) -> Quantity {
        self.sum_of_counts(proof, id, 0..proof.components.len())
    }

    /// How many rounds may raise `part`, a sum of the loop's heads.
    pub(super) fn rounds_raising(&mut self, part: &Value, id: LoopId) -> Quantity {
        let all = self.rounds(id);
        let Some(proof) = self
            .answers
            .proofs
            .get(&id)
            .filter(|it| it.components.len() > 1)
            .cloned()
        else {
            return all;
        };
        let change = self.graph.change(part, id);
        let mut raises =
            |&path: &usize| !self.prover.proves(&change, &mut proof.paths[path].clone());
        let raising = (0..proof.components.len())
            .filter(|&at| proof.components[at].paths.iter().any(&mut raises));
        let raising: Vec<usize> = raising.collect();
        let some = self.sum_of_counts(&proof, id, raising);
        self.quantities.lighter(some, all)
    }

    /// With 1 for the rounds that no component counts.
    fn sum_of_counts(
        &mut self,
        proof: &Rc<Proof>,
        id: LoopId,
        components: impl IntoIterator<Item = usize>,
    ) -> Quantity {
        components.into_iter().fold(Quantity::ONE, |sum, at| {
            let count = self.count_of(proof, id, at);
            self.quantities.sum(sum, count)
        })
    }

    fn count_of(&mut self, proof: &Rc<Proof>, id: LoopId, at: usize) -> Quantity {
        let key = Key::Component(id, proof.number, at);
        if let Some(known) = self.placeholder_of(&key).or_else(|| self.recall(&key)) {
            return known;
        }
        let attempt = self.with_placeholder(key.clone(), true, |upper| {
            upper.component_count(proof, id, at)
        });
        let open = |quantity| self.quantities.node(quantity).open;
        let found = match attempt {
            Some((variable, count)) if open(variable) & open(count) == 0 => count,
            _ => self.rounds(id),
        };
        self.remember(key, found)
    }

    fn component_count(&mut self, proof: &Rc<Proof>, id: LoopId, at: usize) -> Quantity {
        let component = &proof.components[at];
        let restarts = self.sum_of_counts(proof, id, component.ancestors.iter().copied());
        let mut each = Quantity::ONE;
        for start in &component.starts {
            let mut most = self.start_value(proof, start, id);
            if component.method == Method::Race {
                most = self.quantities.log(most);
            }
            each = self.quantities.max(each, most);
        }
        let by_starts = self.quantities.repeat(restarts, each);
        let Some(function) = component
            .shared
            .as_ref()
            .filter(|_| self.quantities.weight(by_starts).is_heavy())
        else {
            return by_starts;
        };
        let first = self.bound(&self.graph.at_init(function, id), self.graph[id].entry);
        let mut by_gains = self.quantities.sum(restarts, first);
        let earlier = proof.components[..at]
            .iter()
            .map(|it| &it.paths)
            .zip((0..).map(Some));
        for (paths, other) in earlier.chain([(&proof.prelude, None)]) {
            let change = self.graph.change(function, id);
            let gain = paths.iter().fold(Quantity::ZERO, |worst, &path| {
                let gain = self.bound_in(&change, &mut proof.paths[path].clone());
                self.quantities.max(worst, gain)
            });
            if gain != Quantity::ZERO {
                let count = self.sum_of_counts(proof, id, other);
                let gains = self.quantities.repeat(count, gain);
                by_gains = self.quantities.sum(by_gains, gains);
            }
        }
        self.quantities.lighter(by_starts, by_gains)
    }

    fn start_value(&mut self, proof: &Proof, start: &Start, id: LoopId) -> Quantity {
        let graph = self.graph;
        let bound = |upper: &mut Self, value: &Value| match start.after {
            None => upper.bound(&graph.at_init(value, id), graph[id].entry),
            Some(path) => upper.bound_in(&graph.at_next(value, id), &mut proof.paths[path].clone()),
        };
        let mut sum = bound(self, &start.linear);
        for atoms in &start.products {
            let mut product = Quantity::ONE;
            for &atom in atoms {
                let [above, below] = [1, -1].map(|sign| bound(self, &Value::term(atom, sign)));
                let magnitude = self.quantities.max(above, below);
                product = self.quantities.product(product, magnitude);
            }
            sum = self.quantities.sum(sum, product);
        }
        sum
    }

    /// Says what bounds the loop, if synthesis has found that.
    pub(super) fn describe_proof(
        &self,
        id: LoopId,
        name: &dyn Fn(PlaceId) -> Option<String>,
    ) -> Option<String> {
        let mut reasons: Vec<String> = Vec::new();
        for component in &self.answers.proofs.get(&id)?.components {
            let reads = |head: &AtomId| {
                let mut starts = component.starts.iter();
                starts.any(|it| {
                    it.linear.coefficient(*head) != 0
                        || it.products.iter().any(|it| it.contains(head))
                })
            };
            let names = self.graph[id]
                .heads()
                .filter(reads)
                .filter_map(|head| name(self.function.leaf_of(head)?));
            let names: Vec<String> = names.map(|name| format!("`{name}`")).collect();
            let subject = match names.is_empty() {
                true => "a measure".to_owned(),
                false => format!("a measure of {}", names.join(" and ")),
            };
            reasons.push(match component.method {
                Method::Linear => format!("{subject} falls"),
                Method::Phases => format!("{subject} falls, sooner or later"),
                Method::Race => format!("{subject} is overtaken by a constant factor"),
            });
        }
        reasons.dedup();
        Some(match reasons.is_empty() {
            true => "its rounds cannot follow each other for long".to_owned(),
            false => reasons.join("; else "),
        })
    }
}
