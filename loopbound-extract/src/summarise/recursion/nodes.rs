//! Sums over a tree: work on each node's own data adds up to the data of all nodes.
//!
//! It applies where the calls share a tree out among them. That is proved of the number of nodes,
//! which no program can read, so the proof holds whatever each node is taken to weigh. No node can
//! then be the one at hand in more than a few invocations. Nodes that are built on the way raise
//! the sum over all nodes, which is taken at its largest.

use rustc_hash::FxHashSet;

use super::maxima::symbols_behind;
use super::measure::Measure;
use super::{Part, Shared};
use crate::sizes::*;

/// Fills in each part's `node_sums`. Lengths must be summed.
pub(super) fn find_sums(parts: &mut [Part<'_>]) {
    // The elements of a list are not its own if the next invocation may get some of them again.
    let mut passed_on = FxHashSet::default();
    for part in parts.iter() {
        for (_, call) in part.calls() {
            let is_at_hand = |symbol: &&Symbol| matches!(symbol, Symbol::Input(it) if !it.folded().path.contains(&Step::Nodes));
            let at_hand = (call.arguments.iter()).filter(|it| {
                symbols_behind(part.solver.graph, &it.value)
                    .iter()
                    .any(is_at_hand)
            });
            passed_on.extend(at_hand.map(|it| (call.callee, it.input.clone())));
        }
    }
    for part in parts {
        let inputs = || part.solver.program.inputs.iter().map(|it| &it.1);
        let sums = inputs().filter(|it| it.path.contains(&Step::Nodes) && is_summed(&it.path));
        for sum in sums {
            let is_in_list = sum
                .path
                .iter()
                .take_while(|it| **it != Step::Nodes)
                .any(|it| it.is_summary());
            let is_own = |own: &&Input| {
                is_part_of(own, sum)
                    && !(is_in_list && passed_on.contains(&(part.function, own.folded())))
            };
            part.node_sums.extend(
                inputs()
                    .filter(is_own)
                    .map(|own| (own.clone(), sum.clone())),
            );
        }
    }
}

/// Whether `own` is what one node, or each of a list of them, adds to `sum`.
fn is_part_of(own: &Input, sum: &Input) -> bool {
    let of_node = sum.path.iter().filter(|it| **it != Step::Nodes);
    let is_same = |(own, other): (&Step, &Step)| match own {
        Step::Child(branch) => branch.as_field() == *other,
        _ => own == other,
    };
    own.parameter == sum.parameter
        && own.path.len() + 1 == sum.path.len()
        && own.path.iter().zip(of_node).all(is_same)
}

impl Part<'_> {
    /// Splits what one invocation costs: gives the terms that are paid for each invocation, and
    /// what the others come to over the whole tree, in shared symbols.
    pub(super) fn over_nodes(
        &self,
        member: usize,
        measure: &Measure,
        rate: &Rate,
        shared: &mut Shared,
    ) -> (Rate, Rate) {
        let symbols = &self.solver.quantities.symbols;
        let sum_of = |factor: &RateFactor| {
            let ([(tree, 1)], Symbol::Input(own)) =
                (&measure.0[member][..], &symbols[factor.symbol])
            else {
                return None;
            };
            let (Step::Size, root) = tree.path.split_last()? else {
                return None;
            };
            let sum = &self.node_sums.iter().find(|it| it.0 == *own)?.1;
            let below = sum
                .path
                .strip_prefix(root)
                .filter(|_| sum.parameter == tree.parameter)?;
            let is_counted = matches!(below, [Step::Nodes, ..] | [Step::Item, Step::Nodes, ..]);
            (is_counted && factor.power >= Power::ONE).then_some(sum)
        };
        let (mut each, mut all) = (Rate::zero(), Rate::zero());
        for term in rate.terms() {
            match term
                .iter()
                .enumerate()
                .find_map(|(at, it)| Some((at, sum_of(it)?)))
            {
                Some((at, sum)) => {
                    let (mut rest, sum) = (term.clone(), shared.id(member, sum));
                    let own = RateFactor {
                        symbol: sum,
                        ..rest.remove(at)
                    };
                    let rest = shared.import(member, symbols, &[rest].into_iter().collect());
                    all.add(&rest.times(&[[own].into_iter().collect()].into_iter().collect()));
                }
                None => each.add_term(term.clone()),
            }
        }
        (measure.per_node(member, symbols, &each), all)
    }
}
