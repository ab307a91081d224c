//! Sums over the rounds of a loop that takes a different element in each.
//!
//! A *draw* is a length that each round takes out of a sum, which nothing else raises. Each draw is at most
//! the sum's first value, and so are all draws together. Its quantity is therefore that first value
//! under another number: whatever does not know of draws reads a sound maximum, and
//! [`Quantities::repeat_over`] pays it once where it would pay it in each round.
//!
//! That is only right for the draw of the round at hand. A bound that holds for any round, such as
//! that of the longest element so far, must be *closed*, which hides the draws in it.

use rustc_hash::FxHashMap;

use super::{Form, Node, Quantities, Quantity, Split};
use crate::bounds::graph::{Graph, LoopId};

/// A draw counts as this much lighter than its sum, so that it wins where both bound one thing.
const PREFERENCE: u16 = 3;

#[derive(Clone, Copy, Debug)]
pub(super) enum Mark {
    Draw(LoopId),
    /// It holds for any round of this loop and of those inside it.
    Closed(LoopId),
}

struct Summation<'g> {
    graph: &'g Graph,
    id: LoopId,
    rounds: Quantity,
    /// The sum of each part, or `None` if it has no draw of the loop.
    known: FxHashMap<Quantity, Option<Quantity>>,
}

impl Quantities {
    pub(crate) fn has_draws(&self) -> bool {
        !self.marks.is_empty()
    }

    pub(crate) fn draw(&mut self, sum: Quantity, id: LoopId) -> Quantity {
        self.marked(sum, Mark::Draw(id))
    }

    pub(crate) fn closed(&mut self, quantity: Quantity, id: LoopId) -> Quantity {
        match self.has_draws() && !matches!(self.form(quantity), Form::Symbol(_)) {
            true => self.marked(quantity, Mark::Closed(id)),
            false => quantity,
        }
    }

    fn marked(&mut self, quantity: Quantity, mark: Mark) -> Quantity {
        if quantity.is_constant() {
            return quantity;
        }
        let (mut node, marked) = (self.node(quantity), Quantity(self.nodes.len() as u32));
        node.weight.degree = match mark {
            Mark::Draw(_) => node.weight.degree.saturating_sub(PREFERENCE).max(1),
            Mark::Closed(_) => node.weight.degree,
        };
        let form = Form::Max(quantity, Quantity::ZERO);
        self.nodes.push(Node { form, ..node });
        self.marks.insert(marked, mark);
        marked
    }

    /// The sum of `each` over `rounds` rounds of one entry of the loop.
    pub(crate) fn repeat_over(
        &mut self,
        (graph, id): (&Graph, LoopId),
        rounds: Quantity,
        each: Quantity,
    ) -> Quantity {
        let mut summation = Summation {
            graph,
            id,
            rounds,
            known: FxHashMap::default(),
        };
        let is_worth_it = self.has_draws() && !rounds.is_constant();
        let sum = is_worth_it.then(|| self.sum_of(each, &mut summation));
        sum.flatten().unwrap_or_else(|| self.repeat(rounds, each))
    }

    /// Like `carried` where the variable only adds up, with what it adds summed over the rounds.
    pub(crate) fn accumulated(
        &mut self,
        over: (&Graph, LoopId),
        (variable, next): (Quantity, Quantity),
        init: Quantity,
        rounds: Quantity,
    ) -> Option<Quantity> {
        let Split { added, set } = self.has_draws().then(|| self.split(next, variable))??;
        let (start, growth) = (self.max(init, set), self.repeat_over(over, rounds, added?));
        Some(self.sum(start, growth))
    }

    fn sum_of(&mut self, each: Quantity, over: &mut Summation<'_>) -> Option<Quantity> {
        if let Some(&known) = over.known.get(&each) {
            return known;
        }
        let is_around = |other| over.graph.nest(Some(over.id)).any(|it| it == other);
        let sum = match (self.marks.get(&each), self.form(each)) {
            (Some(&Mark::Draw(own)), Form::Max(sum, _)) if own == over.id => Some(sum),
            (Some(&Mark::Closed(other)), _) if is_around(other) => None,
            (_, Form::Sum(a, b) | Form::Max(a, b)) => {
                let sums = [a, b].map(|it| (it, self.sum_of(it, over)));
                sums.iter().any(|it| it.1.is_some()).then(|| {
                    let [a, b] =
                        sums.map(|(it, sum)| sum.unwrap_or_else(|| self.repeat(over.rounds, it)));
                    self.sum(a, b)
                })
            }
            // One factor is summed, and the other is taken at its largest.
            (_, Form::Product(a, b) | Form::Repeat { rounds: a, each: b }) => {
                let sums = [(a, b), (b, a)].map(|(summed, largest)| {
                    let sum = self.sum_of(summed, over)?;
                    Some(self.product(sum, largest))
                });
                sums.into_iter().flatten().reduce(|a, b| self.lighter(a, b))
            }
            _ => None,
        };
        let sum = sum.map(|sum| {
            let plain = self.repeat(over.rounds, each);
            self.lighter(sum, plain)
        });
        over.known.insert(each, sum);
        sum
    }
}
