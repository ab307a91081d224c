//! Finds what makes a loop end: a measure that every round lowers, or several that take turns.

use std::cell::OnceCell;

use super::graph::*;
use super::paths::Detail;
use super::potential::EXCHANGE_RATE;
use super::scene::Known;
use super::shrink::Pace;
use super::{Scene, Solver};
use crate::sizes::{Binary, Step, Unary};

const MAX_CANDIDATES: usize = 16;

/// A reason why a loop ends. Each path through the body belongs to one stage, and does not raise
/// the measures of the stages before it.
#[derive(Debug)]
pub(super) struct Ranking {
    pub stages: Vec<Stage>,
    /// Whether the last round may belong to no stage.
    pub omits_last_round: bool,
}

#[derive(Debug)]
pub(super) struct Stage {
    /// Stages with different numbers never meet in one run of the loop.
    pub setting: usize,
    pub measure: Measure,
    /// Whether the guarded part is at least 1 on every path, and not just at least some constant.
    pub is_positive: bool,
    pub paths: Vec<Scene>,
    pub pace: OnceCell<Pace>,
}

/// A sum of two parts that falls by at least 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Measure {
    /// Heads and invariants, which a test or a type keeps above some constant.
    pub guarded: Value,
    /// Heads whose range is bounded some other way.
    pub loose: Value,
}

impl Measure {
    fn guarded(guarded: Value) -> Self {
        Measure {
            guarded,
            loose: Value::zero(),
        }
    }

    pub(super) fn whole(&self) -> Value {
        &self.guarded + &self.loose
    }
}

/// Where to look for measures, in the order of how natural their bounds read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tier {
    Tests,
    Types,
    /// The tests on any path of the body.
    Branches,
    Following,
    Loose,
    Checks,
}

enum Effect {
    Lowers {
        is_positive: bool,
    },
    Keeps,
    /// It may rise, but not above 0.
    Exhausts,
    Raises,
}

impl Solver<'_> {
    /// The rankings with one stage, which every path lowers.
    pub(super) fn simple_rankings(&mut self, id: LoopId, tier: Tier) -> Vec<Ranking> {
        let Some(back) = self.graph[id].back else {
            return Vec::new();
        };
        let mut scene = Scene::at(self.graph, back);
        let mut found = Vec::new();
        for measure in self.measures(id, std::slice::from_ref(&scene), tier) {
            if found.len() < 3
                && let Effect::Lowers { is_positive } = self.effect(&measure, id, &mut scene, true)
            {
                found.push(Ranking {
                    omits_last_round: false,
                    stages: vec![Stage {
                        setting: 0,
                        measure,
                        is_positive,
                        paths: vec![scene.clone()],
                        pace: OnceCell::new(),
                    }],
                });
            }
        }
        found
    }

    /// A ranking that looks at the paths one by one.
    pub(super) fn staged_ranking(&mut self, id: LoopId, detail: Detail) -> Option<Ranking> {
        let graph = self.graph;
        let round = self.continued_round(id, graph[id].back?);
        let settings = match detail {
            Detail::Branches => vec![round],
            Detail::InnerLoops => {
                let next = graph.loops.get(id.0 as usize + 1);
                next.filter(|next| next.parent == Some(id))?;
                vec![round]
            }
            Detail::Settings => Some(self.settings(id, &round)).filter(|all| !all.is_empty())?,
        };
        self.top_up();
        let mut all = Vec::new();
        for (setting, round) in settings.into_iter().enumerate() {
            let stages = self.stages(id, round, detail)?;
            all.extend(stages.into_iter().map(|stage| Stage { setting, ..stage }));
        }
        Some(Ranking {
            stages: all,
            omits_last_round: true,
        })
    }

    fn stages(&mut self, id: LoopId, round: Scene, detail: Detail) -> Option<Vec<Stage>> {
        let mut paths = self.paths(id, round, detail);
        let mut stages = Vec::new();
        while !paths.is_empty() {
            let tiers = [
                Tier::Tests,
                Tier::Types,
                Tier::Checks,
                Tier::Following,
                Tier::Loose,
            ];
            stages.push(
                tiers
                    .into_iter()
                    .find_map(|tier| self.next_stage(id, &mut paths, tier))?,
            );
        }
        Some(stages)
    }

    /// Takes out of `paths` those that some measure falls on, if the others do not raise it.
    fn next_stage(&mut self, id: LoopId, paths: &mut Vec<Scene>, tier: Tier) -> Option<Stage> {
        'measures: for measure in self.measures(id, paths, tier) {
            let (mut lowered, mut all_positive, mut needs_positive) = (Vec::new(), true, false);
            for path in paths.iter_mut() {
                let effect = self.effect(&measure, id, path, false);
                lowered.push(matches!(effect, Effect::Lowers { .. }));
                match effect {
                    Effect::Lowers { is_positive } => all_positive &= is_positive,
                    Effect::Keeps => {}
                    Effect::Exhausts => needs_positive = true,
                    Effect::Raises => continue 'measures,
                }
            }
            if lowered.contains(&true) && (all_positive || !needs_positive) {
                let mut lowered = lowered.into_iter();
                let (own, rest) = paths.drain(..).partition(|_| lowered.next() == Some(true));
                *paths = rest;
                return Some(Stage {
                    setting: 0,
                    measure,
                    is_positive: all_positive,
                    paths: own,
                    pace: OnceCell::new(),
                });
            }
        }
        None
    }

    fn effect(
        &mut self,
        measure: &Measure,
        id: LoopId,
        path: &mut Scene,
        must_lower: bool,
    ) -> Effect {
        let change = self.graph.change(&measure.whole(), id);
        let below = -&measure.guarded;
        let falls = match must_lower {
            true => {
                self.proves_plainly(&change.plus(1), path)
                    || [false, true].into_iter().any(|is_patient| {
                        (!is_patient || !self.is_hurried)
                            && !self.is_seen_to_stall(&self.graph.part_of(&measure.whole(), id), id)
                            && self.proves_progress(&change.plus(1), path, id, is_patient)
                    })
            }
            false => self.proves(&change.plus(1), path),
        };
        if falls {
            // The test may be hidden in a branch, which only the next value leads the proof into.
            let after = self.graph.at_next(&below, id);
            let is_branched = measure.loose == Value::zero()
                && after
                    .variables()
                    .any(|atom| matches!(self.graph[atom].def, Def::Phi(..)));
            let is_positive =
                self.proves(&below.plus(1), path) || is_branched && self.proves(&after, path);
            let is_bounded = is_positive
                || self.proves_bounded(&below, path)
                || is_branched && self.proves_bounded(&after, path);
            return if is_bounded {
                Effect::Lowers { is_positive }
            } else {
                Effect::Keeps
            };
        }
        if must_lower {
            Effect::Raises
        } else if self.proves(&change, path) {
            Effect::Keeps
        } else if measure.loose == Value::zero()
            && self.proves(&self.graph.at_next(&measure.guarded, id), path)
        {
            Effect::Exhausts
        } else {
            Effect::Raises
        }
    }

    fn measures(&mut self, id: LoopId, paths: &[Scene], tier: Tier) -> Vec<Measure> {
        let graph = self.graph;
        let sizes: Vec<AtomId> = graph[id]
            .heads()
            .filter(|&head| self.is_measurable(head))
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
                let mut scene = Scene::default();
                scene
                    .facts
                    .extend(tested.take(64).map(|value| Known::new(value.clone(), true)));
                let (known, mut found) = (
                    guards(graph, id, paths, true),
                    guards(graph, id, &[scene], true),
                );
                found.retain(|guard| {
                    !known.contains(guard) && !self.is_seen_to_rise(&graph.part_of(guard, id), id)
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
                    .filter(|part| moves(part) && self.never_rises(part, id))
                    .collect();
                let mut bases = vec![Value::zero()];
                bases.extend(
                    guards(graph, id, paths, true)
                        .into_iter()
                        .filter(|base| !self.never_rises(&graph.part_of(base, id), id))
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
        found.retain(|measure| !graph.is_natural(&graph.change(&measure.whole(), id)));
        found.truncate(MAX_CANDIDATES);
        found
    }

    /// The largest size among elements says nothing about any one of them.
    pub(super) fn is_measurable(&self, head: AtomId) -> bool {
        let places = &self.program.places;
        self.leaf_of(head).is_some_and(|leaf| {
            !places.is_summary(leaf) && places.last_step(leaf) != Some(Step::Cost)
        })
    }
}

/// What the facts of `paths` keep positive, in terms of the loop's heads and invariants.
fn guards(graph: &Graph, id: LoopId, paths: &[Scene], tested: bool) -> Vec<Value> {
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
