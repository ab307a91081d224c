//! Lengths as sums over all elements, which is how `overall` is worked out.
//!
//! A leaf such as `rows[].len()` usually holds the length of the longest row. Under
//! [`Sizing::Summed`] it holds at least the sum of all rows' lengths. A sum is no less than any of
//! its parts, so whatever only reads the leaf stays sound. What writes it changes:
//!
//! | the collection | the sum |
//! | --- | --- |
//! | gains an element | rises by that element's length |
//! | has an element changed | rises by as much as that has grown |
//! | has its elements repeated | is multiplied by its new length |
//! | loses an element, as a walk does with each item | falls by that element's length |
//!
//! The last row makes the sum a potential: a loop that pays each element's own length pays the sum
//! once. An element that is picked by key or position takes nothing away, and so may cost the whole
//! sum each time.

use super::demand::Demand;
use super::*;
use crate::report::Unbounded;

const MAX_UNKNOWN_TERMS: usize = 12;

/// What a length in the elements of a collection means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Sizing {
    #[default]
    Largest,
    Summed,
}

/// Whether the innermost step that stands for many values is one over the parts of a value.
fn is_over_elements(path: &[Step]) -> bool {
    let innermost = path.iter().rfind(|step| step.is_summary());
    matches!(innermost, Some(Step::Item | Step::Key | Step::Nodes))
}

/// Whether the leaf at this path is a sum under [`Sizing::Summed`].
pub(crate) fn is_summed(path: &[Step]) -> bool {
    matches!(path.last(), Some(Step::Len | Step::Size | Step::Total)) && is_over_elements(path)
}

impl Demand<'_> {
    pub(super) fn is_summed(&self, leaf: PlaceId) -> bool {
        self.draft.sizing == Sizing::Summed && is_summed(&self.draft.places.path(leaf))
    }

    /// What a transfer to `to` makes of a sum, unless that is the same as for any other leaf.
    pub(super) fn summed_value(
        &mut self,
        at: usize,
        (to, source): (PlaceId, Source),
        leaf: PlaceId,
    ) -> Option<Rhs> {
        let places = &self.draft.places;
        let (path, own) = (places.path_between(to, leaf), Linear::of(leaf));
        let is_one_of_many = is_over_elements(&places.path(to));
        let size_in = |demand: &mut Self, source| match demand.value_in(source, &path, leaf) {
            Rhs::Unary(_, largest) => largest,
            value => demand.as_linear(at, value, leaf),
        };
        Some(match source {
            Source::Element(_) => Rhs::Unary(Unary::Element, size_in(self, source)),
            Source::Repeated(times) => Rhs::Binary(Binary::Product, own, Linear::of(times)),
            Source::Include(_) | Source::Maybe(_) if is_one_of_many => {
                Rhs::Linear(&own + &size_in(self, source))
            }
            Source::Changed { old, new } => {
                let [old, new] = [old, new].map(|it| self.value_in(Source::Copy(it), &path, leaf));
                let [old, new] = [old, new].map(|it| self.as_linear(at, it, leaf));
                let growth = Rhs::Binary(Binary::Max, &new - &old, Linear::zero());
                Rhs::Linear(&own + &self.as_linear(at, growth, leaf))
            }
            _ => return None,
        })
    }

    /// Takes what `element` has at the same path out of `leaf`, which lies below `from`.
    pub(super) fn deduct(&mut self, at: usize, (from, element): (PlaceId, PlaceId), leaf: PlaceId) {
        let path = self.draft.places.path_between(from, leaf);
        if self.is_summed(leaf) && !path.iter().any(|step| step.is_child()) {
            let left = &Linear::of(leaf) - &Linear::of(self.draft.places.along(element, &path));
            self.add(at, Instruction::Assume(left.clone()));
            self.add(at, Instruction::Set(leaf, Rhs::Linear(left)));
        }
    }
}

/// How good a bound is, for choosing between two that both hold. Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Grade {
    explodes: bool,
    has_own_unknown: bool,
    has_unknown: bool,
    degree: Power,
}

impl Symbols {
    pub(crate) fn grade(&self, rate: &Rate) -> Grade {
        let is_size = |symbol: &Symbol| match symbol {
            Symbol::Input(input) => !input.is_cost(),
            Symbol::Unknown(cause) => cause.of != Unbounded::Cost,
            symbol => !matches!(symbol, Symbol::Callback(_)),
        };
        Grade {
            explodes: (rate.symbols()).any(|it| matches!(self[it], Symbol::Explosion(_))),
            has_own_unknown: self.has_own_unknown(rate),
            has_unknown: self.unknowns_in(rate).next().is_some(),
            degree: self.degree_in(rate, is_size),
        }
    }

    /// Whether a second pass over a function with these steps is likely to pay. It does not for a
    /// long bound that stays unknown whatever outside code costs.
    pub(crate) fn is_worth_summing(&self, steps: &Rate) -> bool {
        steps.terms().len() <= MAX_UNKNOWN_TERMS || !self.has_own_unknown(steps)
    }

    /// Whether some term multiplies lengths, which may come to less when they are summed.
    pub(crate) fn multiplies_lengths(&self, rate: &Rate) -> bool {
        let is_length = |symbol: &Symbol| match symbol {
            Symbol::Input(Input { path, .. }) | Symbol::Returned(_, path) => !matches!(
                path.last(),
                Some(Step::Value | Step::Tag | Step::Cost | Step::ItemCost)
            ),
            symbol => matches!(symbol, Symbol::Outside(_)),
        };
        self.degree_in(rate, is_length) > Power::ONE
    }

    fn degree_in(&self, rate: &Rate, counts: impl Fn(&Symbol) -> bool) -> Power {
        let degree = |term: &RateTerm| {
            let counted = term.iter().filter(|it| counts(&self[it.symbol]));
            counted.fold(Power::ZERO, |sum, it| sum + it.power)
        };
        rate.terms().iter().map(degree).max().unwrap_or(Power::ZERO)
    }
}

impl Summary {
    pub(crate) fn all_steps(&self) -> Rate {
        self.steps.iter().map(|work| work.term.clone()).collect()
    }

    /// Whether sums would make its steps or outputs differ.
    pub(crate) fn depends_on_sizing(&self) -> bool {
        let differs = |output: &Output| match &output.value {
            _ if is_summed(&output.port.path) => true,
            OutputValue::AtMost(most) => self.symbols.multiplies_lengths(&most.rate()),
            OutputValue::Exact(_) => false,
        };
        self.outputs.iter().any(differs) || self.symbols.multiplies_lengths(&self.all_steps())
    }

    /// Makes a summary of largest sizes hold for sums, by giving up all that it says of those.
    /// A collection whose length is set may have had its elements repeated.
    pub(crate) fn without_sums(&self, cause: Cause) -> Summary {
        let mut summary = self.clone();
        let unknown = Magnitude::Rate(summary.symbols.unknown(cause));
        for output in (summary.outputs.iter_mut()).filter(|it| is_summed(&it.port.path)) {
            output.value = OutputValue::AtMost(unknown.clone());
        }
        for port in &self.written {
            if let Some((Step::Len, collection)) = port.path.split_last() {
                let path = [collection, &[Step::Item]].concat().into();
                let items = Port {
                    path,
                    ..port.clone()
                };
                if !summary.written.iter().any(|it| it.covers(&items)) {
                    summary.written.push(items);
                }
            }
        }
        summary
    }
}
