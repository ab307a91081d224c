//! Sums over a tree: work on each node's own data adds up to the data of all nodes.
//!
//! It applies where the calls share a tree out among them. That is proved of the number of nodes,
//! which no program can read, so the proof holds whatever each node is taken to weigh. No node can
//! then be the one at hand in more than a few invocations. Nodes that are built on the way raise
//! the sum over all nodes, which is taken at its largest.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::visit::{Dfs, Visitable, Walker};
use rustc_hash::FxHashMap;

use super::maxima::symbols_behind;
use super::measure::Measure;
use super::{Part, Shared};
use crate::sizes::*;
use crate::types::FnId;

/// What of an invocation's inputs belongs to the node at hand, and so to no other invocation.
#[derive(Default)]
pub(super) struct OwnData {
    /// Lengths, each with its sum over all nodes. Empty unless lengths are summed.
    sums: Vec<(Input, Input)>,
    /// What may have been handed down from invocation to invocation, like the rest of a list.
    handed_down: Vec<Input>,
}

pub(super) fn find_own_data(parts: &mut [Part<'_>], sizing: Sizing) {
    for (function, input) in handed_down(parts) {
        let own = parts.iter_mut().filter(|part| part.function == function);
        own.for_each(|part| part.own.handed_down.push(input.clone()));
    }
    for part in parts.iter_mut().filter(|_| sizing == Sizing::Summed) {
        let inputs = || part.solver.program.inputs.iter().map(|it| &it.1);
        for sum in inputs().filter(|it| it.path.contains(&Step::Nodes) && is_summed(&it.path)) {
            let mut above = sum.path.iter().take_while(|it| **it != Step::Nodes);
            let is_in_list = above.any(|it| it.is_summary());
            let is_own = |own: &&Input| {
                is_part_of(own, sum) && !(is_in_list && part.own.handed_down.contains(own))
            };
            let pairs: Vec<_> = inputs()
                .filter(is_own)
                .map(|own| (own.clone(), sum.clone()))
                .collect();
            part.own.sums.extend(pairs);
        }
    }
}

/// The inputs that a cycle of calls computes from themselves, and from nothing below a child,
/// and those that are computed from these in turn.
fn handed_down(parts: &[Part<'_>]) -> Vec<(FnId, Input)> {
    let (mut graph, mut nodes) = (DiGraph::<(FnId, &Input), ()>::new(), FxHashMap::default());
    let is_at_hand = |input: &Input| {
        !(input.path.iter()).any(|it| it.is_child() || matches!(it, Step::Nodes | Step::Size))
    };
    for part in parts {
        for (_, call) in part.calls() {
            for argument in call.arguments.iter().filter(|it| is_at_hand(&it.input)) {
                for symbol in symbols_behind(part.solver.graph, &argument.value) {
                    if let Symbol::Input(source) = symbol
                        && is_at_hand(source)
                    {
                        let [from, to] = [(part.function, source), (call.callee, &argument.input)]
                            .map(|it| *nodes.entry(it).or_insert_with(|| graph.add_node(it)));
                        graph.update_edge(from, to, ());
                    }
                }
            }
        }
    }
    let is_cycle = |set: &Vec<_>| set.len() > 1 || graph.contains_edge(set[0], set[0]);
    let cycles = kosaraju_scc(&graph).into_iter().filter(is_cycle).flatten();
    let reached = Dfs::from_parts(cycles.collect(), graph.visit_map()).iter(&graph);
    reached
        .map(|it| (graph[it].0, graph[it].1.clone()))
        .collect()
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
    /// The sum over the whole tree of a length of the node at hand.
    fn sum_over_nodes(&self, tree: &Input, own: &Symbol) -> Option<&Input> {
        let ((Step::Size, root), Symbol::Input(own)) = (tree.path.split_last()?, own) else {
            return None;
        };
        let sum = &self.own.sums.iter().find(|it| it.0 == *own)?.1;
        let below = sum.path.strip_prefix(root)?;
        let is_counted = matches!(below, [Step::Nodes, ..] | [Step::Item, Step::Nodes, ..]);
        (is_counted && sum.parameter == tree.parameter).then_some(sum)
    }

    /// Splits what one invocation costs: gives the terms that are paid for each invocation, and
    /// what the others come to over the whole tree, in shared symbols. A factor that counts the
    /// node's children is left out, since each node is the child of only one.
    pub(super) fn over_nodes(
        &self,
        member: usize,
        measure: &Measure,
        rate: &Rate,
        shared: &mut Shared,
    ) -> (Rate, Rate) {
        let [(tree, 1)] = &measure.0[member][..] else {
            return (rate.clone(), Rate::zero());
        };
        let symbols = &self.solver.quantities.symbols;
        let own_length = |(at, it): (usize, &RateFactor)| {
            let sum = self.sum_over_nodes(tree, &symbols[it.symbol]);
            Some((at, sum.filter(|_| it.power >= Power::ONE)?))
        };
        let counts_children = |factor: &RateFactor| {
            matches!(&symbols[factor.symbol], Symbol::Input(input)
                if input.counts_children_of(tree) && !self.own.handed_down.contains(input))
                && (factor.power, factor.logs) == (Power::ONE, 0)
        };
        let (mut each, mut all) = (Rate::zero(), Rate::zero());
        for term in rate.terms() {
            let mut rest = term.clone();
            if let Some((at, sum)) = term.iter().enumerate().find_map(own_length) {
                let symbol = shared.id(member, sum);
                let sum = [RateFactor {
                    symbol,
                    ..rest.remove(at)
                }]
                .into_iter()
                .collect();
                let rest = shared.import(member, symbols, &[rest].into_iter().collect());
                all.add(&rest.times(&[sum].into_iter().collect()));
            } else {
                _ = rest
                    .iter()
                    .position(counts_children)
                    .map(|at| rest.remove(at));
                each.add_term(rest);
            }
        }
        (each, all)
    }

    /// Takes the node's own lengths out of a sum that is passed down, and adds what they come to
    /// to `all`. The invocations that are open at one time are on different nodes.
    pub(super) fn without_own_lengths(
        &self,
        tree: &Input,
        sum: Magnitude,
        all: &mut Vec<Input>,
    ) -> Magnitude {
        let Magnitude::Sum(parts) = sum else {
            return sum;
        };
        let [a, b] = parts.map(|part| match part {
            Magnitude::Input(own)
                if let Some(sum) =
                    self.sum_over_nodes(tree, &self.solver.quantities.symbols[own]) =>
            {
                all.push(sum.clone());
                Magnitude::Rate(Rate::zero())
            }
            part => self.without_own_lengths(tree, part, all),
        });
        a.plus(b)
    }
}
