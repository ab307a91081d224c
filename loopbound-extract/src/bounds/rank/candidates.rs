//! Guesses measures from a loop's tests and types. A wrong guess only costs a failed proof.

use super::{Measure, Ranker};
use crate::bounds::graph::*;
use crate::bounds::prove::{EXCHANGE_RATE, Known, PathCondition};
use crate::sizes::{Binary, Unary};

const MAX_CANDIDATES: usize = 16;

/// Where to look for measures, in the order of how natural their bounds read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tier {
    Tests,
    Types,
    /// The tests on any path of the body.
    Branches,
    Following,
    Loose,
    Checks,
}

impl Tier {
    pub(super) fn name(self) -> &'static str {
        match self {
            Tier::Tests => "from a test",
            Tier::Types => "from a type",
            Tier::Branches => "from a test in a branch",
            Tier::Following => "from a variable that follows a tested one",
            Tier::Loose => "from a variable that moves one way",
            Tier::Checks => "from a check that panics",
        }
    }
}

impl Ranker<'_, '_> {
    pub(super) fn measures(
        &mut self,
        id: LoopId,
        paths: &[PathCondition],
        tier: Tier,
    ) -> Vec<Measure> {
        let graph = self.graph;
        let sizes: Vec<AtomId> = graph[id]
            .heads()
            .filter(|&head| self.function.is_measurable(head))
            .collect();
        let natural = sizes
            .iter()
            .filter(|&&head| graph[head].low >= 0)
            .map(|&head| Value::of(head));
        let mut found: Vec<Measure> = match tier {
            Tier::Tests | Tier::Checks => guards(graph, id, paths, tier == Tier::Tests)
                .into_iter()
                .map(Measure::guarded)
                .collect(),
            Tier::Branches => {
                let tested = graph.facts_within(id).filter_map(|fact| {
                    if let FactKind::Holds(value, Some(_)) = &fact.kind {
                        Some(value)
                    } else {
                        None
                    }
                });
                let mut path = PathCondition::default();
                path.facts
                    .extend(tested.take(64).map(|value| Known::new(value.clone(), true)));
                let (known, mut found) = (
                    guards(graph, id, paths, true),
                    guards(graph, id, &[path], true),
                );
                found.retain(|guard| {
                    !known.contains(guard)
                        && !self.prover.is_seen_to_rise(&graph.part_of(guard, id), id)
                });
                found.into_iter().map(Measure::guarded).collect()
            }
            Tier::Types => natural.map(Measure::guarded).collect(),
            Tier::Loose | Tier::Following => {
                let signed = sizes
                    .iter()
                    .flat_map(|&head| [Value::term(head, -1), Value::of(head)]);
                let moves = |part: &Value| graph.change(part, id) != Value::zero();
                let falling: Vec<Value> = signed
                    .filter(|part| moves(part) && self.prover.never_rises(part, id))
                    .collect();
                let mut bases = vec![Value::zero()];
                bases.extend(
                    guards(graph, id, paths, true)
                        .into_iter()
                        .filter(|base| !self.prover.never_rises(&graph.part_of(base, id), id))
                        .take(2),
                );
                let pairs = bases
                    .iter()
                    .flat_map(|base| falling.iter().map(move |loose| (base, loose)));
                let loose = pairs.clone().map(|(base, loose)| Measure {
                    guarded: base.clone(),
                    loose: loose.times(EXCHANGE_RATE),
                });
                // A rising head that follows a tested one has the same limit.
                let follows = |(base, rising): (&Value, &Value)| {
                    let limit = base - &graph.part_of(base, id);
                    (!limit.terms().is_empty() && !graph.is_natural(rising))
                        .then(|| Measure::guarded(&limit + rising))
                };
                if tier == Tier::Loose {
                    loose.collect()
                } else {
                    pairs.filter_map(follows).collect()
                }
            }
        };
        found.retain(|measure| {
            let may_fall = !graph.is_natural(&graph.change(&measure.whole(), id));
            if !may_fall && paths.len() == 1 && tier == Tier::Tests {
                self.note(id, tier.name(), Some(measure), "never falls");
            }
            may_fall
        });
        found.truncate(MAX_CANDIDATES);
        found
    }
}

/// What the facts of `paths` keep positive, in terms of the loop's heads and invariants.
fn guards(graph: &Graph, id: LoopId, paths: &[PathCondition], tested: bool) -> Vec<Value> {
    let mut found: Vec<Value> = Vec::new();
    let facts = paths
        .iter()
        .flat_map(|path| path.facts.iter().map(move |fact| (path, fact)));
    for (path, fact) in facts.filter(|(_, fact)| fact.is_tested == tested) {
        if !fact.value.variables().any(|atom| graph[id].precedes(atom)) {
            continue;
        }
        let mut projections = Vec::new();
        project(
            graph,
            id,
            path.resolve(graph, &fact.value).plus(1),
            8,
            &mut projections,
        );
        for guard in projections {
            if guard.variables().any(|atom| graph[id].has_head(atom))
                && !found.iter().any(|other| other.terms() == guard.terms())
            {
                found.push(guard);
            }
        }
    }
    found
}

/// Guesses what `value` is at the start of the round. The prover checks the guess.
fn project(graph: &Graph, id: LoopId, value: Value, depth: u32, found: &mut Vec<Value>) {
    let varying = value
        .terms()
        .iter()
        .rfind(|&&(atom, _)| !graph[id].has_head(atom) && !graph.is_invariant(atom, id));
    let Some(&(atom, coefficient)) = varying else {
        return found.push(value);
    };
    if depth == 0 || found.len() >= 4 {
        return;
    }
    let rest = value.without(atom);
    let mut guess = |new: &Value| {
        project(
            graph,
            id,
            rest.plus_times(coefficient, new),
            depth - 1,
            found,
        )
    };
    match (&graph[atom].def, coefficient > 0) {
        (Def::Head { init, .. }, _) => guess(init),
        (Def::Phi(_, cases), _) => cases.iter().take(2).for_each(guess),
        (Def::Binary(Binary::Min | Binary::Max | Binary::Either, a, b), _) => {
            [a, b].into_iter().for_each(guess)
        }
        (Def::Binary(Binary::Between, _, high), true)
        | (Def::Unary(Unary::Element, high), true) => guess(high),
        (Def::Binary(Binary::Between, low, _), false) => guess(low),
        (Def::Binary(Binary::Quotient, a, _), up) if up || graph[atom].low < 0 => guess(a),
        (Def::Binary(Binary::Product, a, b), false) => [a, b].into_iter().for_each(guess),
        (Def::Unary(Unary::Exponential(_), exponent), false) => guess(exponent),
        (_, false) => guess(&Value::zero()),
        _ => {}
    }
}
