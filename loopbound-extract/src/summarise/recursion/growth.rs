//! What the recursive calls pass for each input, and in which order those feed each other.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::super::magnitudes::magnitude;
use super::gains::Gains;
use super::{Accounting, Part, Shared};
use crate::bounds::{Argument, Call, Site};
use crate::sizes::*;
use crate::tree::Span;

/// One argument of one call, in shared symbols.
pub(super) struct Passed {
    pub input: SymbolId,
    pub most: Magnitude,
    /// What earlier calls have added to it besides. Those of all open invocations are different
    /// calls, so together they have added no more than the whole recursion does.
    pub gained: Rate,
    pub span: Span,
}

pub(super) struct Growth {
    pub gains: Gains,
    pub passed: Vec<Passed>,
    /// The inputs that feed each other, each set after those that feed it.
    pub order: Vec<Vec<SymbolId>>,
}

impl Growth {
    pub(super) fn of(
        parts: &mut [Part<'_>],
        gains: Gains,
        accounting: &Accounting,
        shared: &mut Shared,
    ) -> Self {
        let functions: Vec<_> = parts.iter().map(|part| part.function).collect();
        let mut passed = Vec::new();
        for (caller, part) in parts.iter_mut().enumerate() {
            for (site, call) in part.calls() {
                let Some(callee) = functions.iter().position(|&it| it == call.callee) else {
                    continue;
                };
                part.solver.refuel(4);
                let tree = match &accounting.measure.0[caller][..] {
                    [(tree, 1)] if accounting.is_linear => Some(tree),
                    _ => None,
                };
                for argument in &call.arguments {
                    let (most, gained) =
                        part.passes((caller, tree), site, call, argument, &gains, shared);
                    passed.push(Passed {
                        input: shared.id(callee, &argument.input),
                        most,
                        gained,
                        span: call.span,
                    });
                }
            }
        }
        Self {
            gains,
            order: feeding_order(&passed),
            passed,
        }
    }
}

fn feeding_order(passed: &[Passed]) -> Vec<Vec<SymbolId>> {
    let (mut graph, mut nodes) = (DiGraph::<SymbolId, ()>::new(), FxHashMap::default());
    for &Passed { input, .. } in passed {
        nodes.entry(input).or_insert_with(|| graph.add_node(input));
    }
    for Passed { input, most, .. } in passed {
        for source in most.rate().symbols().filter_map(|it| nodes.get(&it)) {
            graph.add_edge(nodes[input], *source, ());
        }
    }
    let sets = kosaraju_scc(&graph).into_iter();
    sets.map(|set| set.into_iter().map(|node| graph[node]).collect())
        .collect()
}

impl Part<'_> {
    fn passes(
        &mut self,
        (member, tree): (usize, Option<&Input>),
        site: &Site,
        call: &Call,
        Argument { input, value, leaf }: &Argument,
        gains: &Gains,
        shared: &mut Shared,
    ) -> (Magnitude, Rate) {
        let program = self.solver.program;
        let is_natural = input.path.last() != Some(&Step::Value)
            || self.solver.graph.is_natural(value)
            || leaf.is_some_and(|leaf| program.places.is_natural(leaf));
        let gain = |port: Port, shared: &mut Shared| {
            shared.rate_of(member, &Symbol::Recursed(port, call.span))
        };
        let own = program.inputs.iter().find(|(own, _)| Some(*own) == *leaf);
        let state = own
            .map(|(_, own)| own.port())
            .filter(|port| !gains.is_largest(port));
        if state.is_none() && input.port().is_summary() {
            let is_largest = |port: &Port| gains.is_largest(port);
            let found = self.maxima(member, (value, site.point), true, &is_largest, shared);
            let calls = found
                .calls
                .into_iter()
                .map(|it| Magnitude::Rate(gain(it, shared)));
            let most = calls.chain(found.others).reduce(Magnitude::max);
            return (most.unwrap_or(Magnitude::Rate(Rate::zero())), Rate::zero());
        }
        let rises = |port: &Port| {
            let mut behind = super::maxima::calls_behind(self.solver.graph, value).into_iter();
            behind.any(|it| it.is_like(port))
        };
        let state = state.filter(rises);
        let net = match &state {
            Some(port) => value - &self.change(&call.values, port.clone()),
            None => value.clone(),
        };
        let most = self.solver.magnitude(&net, site.point, is_natural);
        let (mut most, mut sums) = (magnitude(&mut self.solver, most), Vec::new());
        if let Some(tree) = tree {
            most = self.without_own_lengths(tree, most, &mut sums);
        }
        let mut gained = Rate::zero();
        sums.iter()
            .for_each(|it| gained.add(&Rate::of(shared.id(member, it))));
        for it in gains.0.iter().filter(|it| it.is_relied_on) {
            if state.as_ref().is_some_and(|port| it.port.is_like(port)) {
                gained.add(&gain(it.port.clone(), shared));
            }
        }
        (
            shared.import_magnitude(member, &self.solver.quantities.symbols, &most),
            gained,
        )
    }
}
