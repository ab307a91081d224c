//! Recursion that keeps a table of its results.
//!
//! An invocation makes calls only if its key is missing from the table, and stores the key before
//! it returns. The invocations within it have other keys, since a measure of the key falls. So for
//! each key only one invocation makes calls.

use super::measure::{self, Edge, Measure};
use super::{Accounting, Part, Shared};
use crate::bounds::Value;
use crate::sizes::*;

pub(super) fn account(
    parts: &mut [Part<'_>],
    memo: &Memo,
    hypotheses: &Hypotheses,
    shared: &mut Shared,
) -> Option<Accounting> {
    let [part] = &mut *parts else { return None };
    let entries = hypotheses.relied_on(part.function, &memo.entries.port())?;
    if entries.may_fall || !part.calls_only_to_fill(memo) {
        return None;
    }
    let falling = measure::falling(parts);
    let [part] = parts else { return None };
    let (measure, edges) = (falling.into_iter()).find(|(measure, edges)| {
        edges
            .iter()
            .all(|edge| part.changes_key(memo, measure, edge))
    })?;

    let one = Rate::one();
    // Whether the keys of invocations that make no call are counted too.
    let mut has_all_keys = true;
    let mut values = |input: &Input| match &measure.0[0][..] {
        [(only, 1)] if only == input && part.is_natural(input) => shared.measure().plus(&one),
        formula => {
            let limit = part.limit_of(input, formula, &edges);
            has_all_keys &= limit.is_none();
            Rate::of(shared.id(0, limit.unwrap_or(input))).plus(&one)
        }
    };
    let keys = (memo.key.iter()).fold(one.clone(), |product, it| product.times(&values(it)));
    let mut calls = one.clone();
    for edge in &edges {
        let visits = part.solver.bound(&edge.site.visits.value, edge.site.point);
        let rate = part.solver.quantities.rate(visits, edge.call.span);
        calls.add(&shared.import(0, &part.solver.quantities.symbols, &rate));
    }
    let invocations = keys.times(&calls);
    let count = part.costs.0.len();
    let total = |at: usize| {
        let (site, most) = (part.costs.0[at].site, part.costs.0[at].most.clone());
        let own = shared.import(0, &part.solver.quantities.symbols, &most);
        own.times(if has_all_keys && part.stores_after(site) {
            &keys
        } else {
            &invocations
        })
    };
    let sites = vec![(0..count).map(total).collect()];
    Some(Accounting {
        measure,
        description: "the results are kept, so each is worked out once",
        is_chain: false,
        is_linear: false,
        is_used_up: false,
        depth: shared.measure(),
        invocations,
        sites,
        least: Rate::zero(),
    })
}

impl Part<'_> {
    fn calls_only_to_fill(&mut self, memo: &Memo) -> bool {
        let Some((table, _)) = self.input(&memo.entries) else {
            return false;
        };
        self.calls().into_iter().all(|(site, call)| {
            let mut arguments = call.arguments.iter();
            let misses = self.counter(&call.values, &CallCounter::Misses);
            arguments.any(|it| it.input == memo.entries && it.leaf == Some(table))
                && self.proves_at(site, &(-&misses).plus(1))
                && self.stores_after(site)
        })
    }

    /// Whether an invocation that gets to the site has missed its key, and goes on to store it.
    fn stores_after(&mut self, site: &crate::bounds::Site) -> bool {
        let visits = self.outermost_visits(site);
        [CallCounter::Misses, CallCounter::Stores]
            .iter()
            .all(|counter| {
                self.proves_on_return(|part, values| {
                    Some(&values.or_zero(visits) - &part.counter(values, counter))
                })
            })
    }

    fn is_natural(&self, input: &Input) -> bool {
        (self.input(input)).is_some_and(|(_, value)| self.solver.graph.is_natural(&value))
    }

    /// If `input` rises, a part of the measure that it is within wherever a call is made.
    fn limit_of<'f>(
        &mut self,
        input: &Input,
        formula: &'f [(Input, i64)],
        edges: &[Edge<'_>],
    ) -> Option<&'f Input> {
        let rises = formula.iter().any(|term| term.0 == *input && term.1 < 0);
        let (_, own) = self
            .input(input)
            .filter(|_| rises && self.is_natural(input))?;
        let mut limits = formula.iter().filter(|term| term.1 > 0).map(|term| &term.0);
        limits.find(|limit| {
            self.input(limit).is_some_and(|(_, limit)| {
                (edges.iter()).all(|edge| self.proves_at(edge.site, &(&own - &limit)))
            })
        })
    }

    /// Whether the call lowers the measure, and by nothing but the key.
    fn changes_key(&self, memo: &Memo, measure: &Measure, edge: &Edge<'_>) -> bool {
        let is_passed_on = |input: &Input| {
            let own: Option<Value> = self.input(input).map(|it| it.1);
            let mut arguments = edge.call.arguments.iter();
            arguments.any(|it| it.input == *input && Some(&it.value) == own.as_ref())
        };
        let mut inputs = measure.0[0].iter().map(|term| &term.0);
        edge.is_strict && inputs.all(|input| memo.key.contains(input) || is_passed_on(input))
    }
}
