//! What a site costs: in one visit, and in all of them.
//!
//! The sum over all visits of a product of factors is at most one factor's sum, which the site's
//! counter holds, times the largest value of each other factor.

use super::{Key, UpperBounds};
use crate::bounds::graph::*;
use crate::bounds::quantity::{Form, Quantity};
use crate::report::Unbounded;
use crate::sizes::ScopeKind;

impl UpperBounds<'_, '_> {
    /// The factors of what one visit of the site costs.
    pub(crate) fn factors(&mut self, site: &Site) -> Vec<Quantity> {
        match site.kind {
            SiteKind::Loop(id) if self.program[self.graph[id].scope].kind == ScopeKind::Free => {
                vec![Quantity::ZERO]
            }
            SiteKind::Loop(id) => vec![self.rounds(id)],
            _ => site
                .factors
                .iter()
                .map(|(factor, _)| self.bound(factor, site.point))
                .collect(),
        }
    }

    /// How often the site is reached. It may be that only few rounds enter the loop around it.
    fn visits(&mut self, site: &Site) -> Quantity {
        // Sites with no test between them are reached equally often.
        let mut earlier = self.graph.history(site.point);
        let tested = earlier.find(|it| {
            !matches!(it.1.kind, FactKind::Holds(_, None)) || it.1.within != site.within
        });
        let key = Key::Visits(tested.map_or(site.point, |it| it.0), site.within);
        self.recall(&key).unwrap_or_else(|| {
            let visits = self.count_visits(site);
            self.remember(key, visits)
        })
    }

    fn count_visits(&mut self, site: &Site) -> Quantity {
        let counted = self.bound(&site.visits.value, site.point);
        let is_around =
            |other: &&Site| matches!(other.kind, SiteKind::Loop(id) if Some(id) == site.within);
        let is_nested =
            self.quantities.weight(counted).degree > 250 && !self.prover.fuel.is_mostly_wasted();
        if !is_nested {
            return counted;
        }
        let Some((around, id)) = self.graph.sites.iter().find(is_around).zip(site.within) else {
            return counted;
        };
        let (entries, rounds) = (self.visits(around), self.rounds(id));
        let each = self.quantities.sum(rounds, Quantity::ONE);
        let by_entries = self.quantities.repeat(entries, each);
        self.quantities.lighter(counted, by_entries)
    }

    /// No test speaks of such a cost, so nothing can pay for it.
    fn is_unknown_cost(&self, quantity: Quantity) -> bool {
        matches!(self.quantities.form(quantity), Form::Symbol(symbol)
            if self.quantities.symbols.as_unknown(symbol).is_some_and(|it| it.of != Unbounded::Size))
    }

    /// Sums `each` over the rounds of every loop around the site, innermost first.
    fn over_loops(&mut self, site: &Site, each: Quantity) -> Quantity {
        let graph = self.graph;
        graph.nest(site.within).fold(each, |inner, id| {
            let rounds = self.rounds(id);
            let visits = self.quantities.sum(rounds, Quantity::ONE);
            self.quantities.repeat_over((graph, id), visits, inner)
        })
    }

    /// All that the site costs in one call of the function: its visits times its dearest visit,
    /// or else one factor summed over the visits, where that can be amortised.
    pub(crate) fn total(&mut self, site: &Site) -> Quantity {
        let factors = self.factors(site);
        let each = self.quantities.product_of(factors.iter().copied());
        if site.within.is_none() || each.is_constant() {
            return each;
        }

        let by_draws = self
            .quantities
            .has_draws()
            .then(|| self.over_loops(site, each));
        if let Some(total) = by_draws.filter(|&it| !self.quantities.weight(it).is_heavy()) {
            return total;
        }
        let visits = self.visits(site);
        let mut best = self.quantities.repeat(visits, each);
        best = by_draws.map_or(best, |it| self.quantities.lighter(it, best));
        if visits.is_constant() && !self.quantities.is_unknown(each) {
            return best;
        }
        for (at, (_, sum)) in site.factors.iter().enumerate() {
            if factors[at].is_constant()
                || matches!(self.quantities.form(factors[at]), Form::Log(_))
                || self.is_unknown_cost(factors[at])
            {
                continue;
            }
            let point = match site.kind {
                SiteKind::Loop(id) => self.graph[id].entry,
                _ => site.point,
            };
            let sum = self.bound(&sum.value, point);
            let others = factors.iter().enumerate().filter(|&(other, _)| other != at);
            let amortised = self
                .quantities
                .product_of(others.map(|(_, &factor)| factor).chain([sum]));
            best = self.quantities.lighter(best, amortised);
        }
        best
    }
}
