//! Finds a measure of each member's inputs that no call raises, and that falls in every cycle.

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::Part;
use crate::bounds::{AtomId, Call, Def, FactKind, PathCondition, Site, Value};
use crate::sizes::*;

const MAX_CANDIDATES: usize = 14;

/// A sum of inputs with their coefficients.
pub(super) type Formula = Vec<(Input, i64)>;

/// One formula for each member.
#[derive(Clone, Default)]
pub(super) struct Measure(pub Vec<Formula>);

/// A recursive call, with the measure on both sides of it.
pub(super) struct Edge<'a> {
    pub caller: usize,
    pub callee: usize,
    pub site: &'a Site,
    pub call: &'a Call,
    pub before: Value,
    pub after: Value,
    pub is_strict: bool,
}

pub(super) fn evaluate(
    formula: &Formula,
    mut value: impl FnMut(&Input) -> Option<Value>,
) -> Option<Value> {
    formula
        .iter()
        .try_fold(Value::zero(), |sum, (input, coefficient)| {
            Some(sum.plus_times(*coefficient, &value(input)?))
        })
}

pub(super) fn passed(formula: &Formula, call: &Call) -> Option<Value> {
    evaluate(formula, |input| {
        Some(
            call.arguments
                .iter()
                .find(|argument| argument.input == *input)?
                .value
                .clone(),
        )
    })
}

impl Part<'_> {
    pub(super) fn on_entry(&self, formula: &Formula) -> Option<Value> {
        evaluate(formula, |input| Some(self.input(input)?.1))
    }

    pub(super) fn proves_at(&mut self, site: &Site, value: &Value) -> bool {
        self.solver
            .proves(value, &mut PathCondition::at(self.solver.graph, site.point))
    }

    pub(super) fn proves_patiently(&mut self, site: &Site, value: &Value) -> bool {
        self.solver
            .proves_patiently(value, &mut PathCondition::at(self.solver.graph, site.point))
    }

    /// Tree sizes, then what the tests keep positive, then what cannot be negative.
    fn candidates(&self) -> Vec<Formula> {
        let (graph, program) = (self.solver.graph, self.solver.program);
        let is_plain = |input: &Input| {
            !input
                .path
                .iter()
                .any(|step| step.is_summary() || step.is_child())
                && !matches!(input.path.last(), Some(Step::Tag | Step::Cost))
        };
        let inputs: Vec<(&Input, AtomId)> = program
            .inputs
            .iter()
            .map(|(_, input)| input)
            .zip(graph.inputs.iter().copied())
            .filter(|(input, _)| is_plain(input))
            .collect();
        let formula = |value: &Linear<AtomId>| {
            inputs
                .iter()
                .map(|&(input, atom)| (input.clone(), value.coefficient(atom)))
                .filter(|term| term.1 != 0)
                .collect::<Formula>()
        };
        let ending = |step: Step| {
            inputs
                .iter()
                .filter(move |(input, _)| input.path.last() == Some(&step))
                .map(|&(input, _)| (input.clone(), 1))
        };
        let mut found: Vec<Formula> = ending(Step::Size).map(|term| vec![term]).collect();
        found.push(ending(Step::Size).collect());
        let near = self
            .calls()
            .into_iter()
            .flat_map(|(site, _)| graph.history(site.point).map(|(_, fact)| fact));
        for fact in near.chain(graph.all_facts()) {
            if let FactKind::Holds(value, _) | FactKind::Differs(value, _) = &fact.kind {
                let mut value = value.clone();
                for _ in 0..4 {
                    value = value.substitute(|atom| match &graph[atom].def {
                        Def::Head { init, .. } => Some(init),
                        Def::Phi(_, cases) => cases.first(),
                        _ => None,
                    });
                }
                found.push(formula(&value));
            }
        }
        // Each call may move another of two cursors towards its end.
        let is_distance =
            |it: &&Formula| it.iter().any(|term| term.1 < 0) && it.iter().any(|term| term.1 > 0);
        let mut distances = found.iter().filter(is_distance);
        let both = distances.next().and_then(|first| {
            let is_apart = |other: &&Formula| {
                other
                    .iter()
                    .all(|term| first.iter().all(|own| own.0 != term.0))
            };
            Some([&first[..], distances.find(is_apart)?].concat())
        });
        found.extend(both);
        let natural = inputs.iter().filter(|&&(_, atom)| graph[atom].low >= 0);
        let guarded = std::mem::take(&mut found)
            .into_iter()
            .filter(|formula| formula.iter().any(|term| term.1 > 0));
        let plain = natural
            .map(|&(input, _)| vec![(input.clone(), 1)])
            .chain([ending(Step::Len).collect(), ending(Step::Value).collect()]);
        for formula in guarded.chain(plain) {
            if !formula.is_empty() && !found.contains(&formula) {
                found.push(formula);
            }
        }
        found
    }
}

/// The measures that no call raises, each with its calls.
pub(super) fn falling<'a>(parts: &mut [Part<'a>]) -> Vec<(Measure, Vec<Edge<'a>>)> {
    let mut candidates: Vec<Vec<Formula>> = parts.iter().map(Part::candidates).collect();
    // A test in one member may be what bounds them all.
    let all: Vec<Formula> = candidates.iter().flatten().cloned().collect();
    for (part, own) in parts.iter().zip(&mut candidates) {
        for formula in &all {
            if !own.contains(formula) && part.on_entry(formula).is_some() {
                own.push(formula.clone());
            }
        }
        own.truncate(MAX_CANDIDATES);
    }
    let found = candidates[0]
        .iter()
        .filter_map(|first| spread(parts, &candidates, first));
    found.take(6).collect()
}

/// Starts from the first member's formula, and picks for each callee the first that fits.
fn spread<'a>(
    parts: &mut [Part<'a>],
    candidates: &[Vec<Formula>],
    first: &Formula,
) -> Option<(Measure, Vec<Edge<'a>>)> {
    let mut chosen: Vec<Option<&Formula>> = vec![None; parts.len()];
    chosen[0] = Some(first);
    let (mut pending, mut edges) = (vec![0], Vec::new());
    while let Some(caller) = pending.pop() {
        let own = chosen[caller]?;
        let before = parts[caller].on_entry(own)?;
        parts[caller].solver.refuel(2);
        for (site, call) in parts[caller].calls() {
            let callee = parts.iter().position(|part| part.function == call.callee)?;
            let part = &mut parts[caller];
            let mut options: Vec<&Formula> = chosen[callee]
                .map_or_else(|| candidates[callee].iter().collect(), |fixed| vec![fixed]);
            options.sort_by_key(|&option| (option != own, option.len() != own.len()));
            let fits = |option: &&Formula| {
                passed(option, call).is_some_and(|after| part.proves_at(site, &(&after - &before)))
            };
            let formula = options.into_iter().find(fits)?;
            if chosen[callee].replace(formula).is_none() {
                pending.push(callee);
            }
            let after = passed(formula, call)?;
            let is_strict = part.proves_at(site, &(&after - &before).plus(1))
                && part.proves_at(site, &(-&before).plus(-crate::bounds::SLACK));
            edges.push(Edge {
                caller,
                callee,
                site,
                call,
                before: before.clone(),
                after,
                is_strict,
            });
        }
    }
    let formulas = chosen
        .into_iter()
        .map(|formula| formula.cloned().unwrap_or_default());
    let is_whole = parts
        .iter()
        .enumerate()
        .all(|(at, part)| part.calls().is_empty() || edges.iter().any(|edge| edge.caller == at));
    is_whole.then(|| (Measure(formulas.collect()), edges))
}

/// Whether these calls alone cannot go on for ever.
pub(super) fn is_acyclic<'e, 'a: 'e>(edges: impl Iterator<Item = &'e Edge<'a>>) -> bool {
    !is_cyclic_directed(&DiGraph::<(), ()>::from_edges(
        edges.map(|edge| (edge.caller as u32, edge.callee as u32)),
    ))
}
