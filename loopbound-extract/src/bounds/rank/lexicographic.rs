//! Proves that a measure falls in every round, or that several take turns.
//!
//! One measure that every round lowers by 1, and that is above a constant whenever a round ends,
//! allows no more rounds than its first value plus that constant (Floyd, 1967). With several, each
//! path through the body belongs to the first measure that it lowers, and raises none before that.
//! The stages are found greedily, as in Alias, Darte, Feautrier and Gonnord, "Multi-dimensional
//! Rankings, Program Termination, and Complexity Bounds of Flowchart Programs" (2010). A path may
//! also raise an earlier measure to at most 0, if that one is positive on all of its own paths.

use std::cell::OnceCell;

use super::{Detail, Measure, Ranker, Ranking, Stage, Tier};
use crate::bounds::graph::*;
use crate::bounds::prove::PathCondition;

const BY_PATHS: &str = "path by path";

enum Effect {
    Lowers {
        is_positive: bool,
    },
    Keeps,
    /// It may rise, but not above 0.
    Exhausts,
    Raises,
}

impl Ranker<'_, '_> {
    /// The rankings with one stage, which every path lowers.
    pub(crate) fn simple_rankings(&mut self, id: LoopId, tier: Tier) -> Vec<Ranking> {
        let Some(back) = self.graph[id].back else {
            return Vec::new();
        };
        let mut path = PathCondition::at(self.graph, back);
        let mut found = Vec::new();
        for measure in self.measures(id, std::slice::from_ref(&path), tier) {
            if found.len() == 3 {
                break;
            }
            let effect = self.effect(&measure, id, &mut path, true);
            let outcome = match effect {
                Effect::Lowers { .. } => "falls in every round, and is bounded below",
                Effect::Keeps => "falls, but is not shown to be bounded below",
                Effect::Exhausts | Effect::Raises => "is not shown to fall in every round",
            };
            self.note(id, tier.name(), Some(&measure), outcome);
            if let Effect::Lowers { is_positive } = effect {
                found.push(Ranking {
                    omits_last_round: false,
                    stages: vec![Stage {
                        setting: 0,
                        measure,
                        is_positive,
                        paths: vec![path.clone()],
                        descent: OnceCell::new(),
                    }],
                });
            }
        }
        found
    }

    /// A ranking that looks at the paths one by one.
    pub(crate) fn staged_ranking(&mut self, id: LoopId, detail: Detail) -> Option<Ranking> {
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
        self.prover.fuel.top_up();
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

    fn stages(&mut self, id: LoopId, round: PathCondition, detail: Detail) -> Option<Vec<Stage>> {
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
    fn next_stage(
        &mut self,
        id: LoopId,
        paths: &mut Vec<PathCondition>,
        tier: Tier,
    ) -> Option<Stage> {
        'measures: for measure in self.measures(id, paths, tier) {
            let (mut lowered, mut all_positive, mut needs_positive) = (Vec::new(), true, false);
            for path in paths.iter_mut() {
                let effect = self.effect(&measure, id, path, false);
                lowered.push(matches!(effect, Effect::Lowers { .. }));
                match effect {
                    Effect::Lowers { is_positive } => all_positive &= is_positive,
                    Effect::Keeps => {}
                    Effect::Exhausts => needs_positive = true,
                    Effect::Raises => {
                        self.note(
                            id,
                            BY_PATHS,
                            Some(&measure),
                            "may rise on a path that is left",
                        );
                        continue 'measures;
                    }
                }
            }
            if lowered.contains(&true) && (all_positive || !needs_positive) {
                self.note(
                    id,
                    BY_PATHS,
                    Some(&measure),
                    "falls on some paths, and rises on none that is left",
                );
                let mut lowered = lowered.into_iter();
                let (own, rest) = paths.drain(..).partition(|_| lowered.next() == Some(true));
                *paths = rest;
                return Some(Stage {
                    setting: 0,
                    measure,
                    is_positive: all_positive,
                    paths: own,
                    descent: OnceCell::new(),
                });
            }
            self.note(
                id,
                BY_PATHS,
                Some(&measure),
                "falls to a limit on no path that is left",
            );
        }
        None
    }

    fn effect(
        &mut self,
        measure: &Measure,
        id: LoopId,
        path: &mut PathCondition,
        must_lower: bool,
    ) -> Effect {
        let change = self.graph.change(&measure.whole(), id);
        let below = -&measure.guarded;
        let falls = match must_lower {
            true => {
                self.prover.proves_plainly(&change.plus(1), path)
                    || [false, true].into_iter().any(|is_patient| {
                        !self
                            .prover
                            .is_seen_to_stall(&self.graph.part_of(&measure.whole(), id), id)
                            && self
                                .prover
                                .proves_progress(&change.plus(1), path, id, is_patient)
                    })
            }
            false => self.prover.proves(&change.plus(1), path),
        };
        if falls {
            // The test may be hidden in a branch, which only the next value leads the proof into.
            let after = self.graph.at_next(&below, id);
            let is_branched = measure.loose == Value::zero()
                && after
                    .variables()
                    .any(|atom| matches!(self.graph[atom].def, Def::Phi(..)));
            let is_positive = self.prover.proves(&below.plus(1), path)
                || is_branched && self.prover.proves(&after, path);
            let is_bounded = is_positive
                || self.prover.proves_bounded(&below, path)
                || is_branched && self.prover.proves_bounded(&after, path);
            return if is_bounded {
                Effect::Lowers { is_positive }
            } else {
                Effect::Keeps
            };
        }
        if must_lower {
            Effect::Raises
        } else if self.prover.proves(&change, path) {
            Effect::Keeps
        } else if measure.loose == Value::zero()
            && self
                .prover
                .proves(&self.graph.at_next(&measure.guarded, id), path)
        {
            Effect::Exhausts
        } else {
            Effect::Raises
        }
    }
}
