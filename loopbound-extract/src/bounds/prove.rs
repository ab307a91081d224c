//! Proves that a linear value is not positive.
//!
//! The search removes the latest atom, by its definition or by a fact, until a constant is left.
//! It is incomplete, and it stops because every step burns fuel.

use super::graph::*;
use super::scene::{bit, bits};
use super::{Scene, Solver};

/// More than any constant of a program: what stays below it is O(1).
pub(crate) const SLACK: i64 = 1 << 36;

/// The steps of one proof, without the lemmas about loops that it asks for.
const PROOF_FUEL: u32 = 128;
const MAX_DEPTH: u32 = 40;

/// How a proof may go on.
#[derive(Clone, Copy, Default)]
struct Search {
    depth: u32,
    /// How many facts have been added to the goal.
    facts: u32,
    /// The loops over which an induction, and a rewriting by potentials, is already under way.
    inducted: Option<LoopId>,
    rewritten: Option<LoopId>,
    is_plain: bool,
    shuns_potentials: bool,
    /// The loop whose inner loops may be split by whether they end a round.
    ranked: Option<LoopId>,
}

impl Solver<'_> {
    /// Whether `value <= 0` in every run that fits the scene.
    pub(crate) fn proves(&mut self, value: &Value, scene: &mut Scene) -> bool {
        self.proves_within(PROOF_FUEL, value, scene)
    }

    /// Like `proves`, for the few claims that a whole bound rests on.
    pub(crate) fn proves_patiently(&mut self, value: &Value, scene: &mut Scene) -> bool {
        self.proves_within(8 * PROOF_FUEL, value, scene)
    }

    /// Like `proves`, for the many guesses that mostly fail, and whose true ones are plain.
    pub(super) fn proves_briefly(&mut self, value: &Value, scene: &mut Scene) -> bool {
        self.proves_within(PROOF_FUEL / 3, value, scene)
    }

    /// Proves a claim on each round of a loop, which may rest on an inner loop running at least once.
    pub(super) fn proves_progress(
        &mut self,
        value: &Value,
        scene: &mut Scene,
        id: LoopId,
        is_patient: bool,
    ) -> bool {
        let search = Search {
            ranked: Some(id),
            ..Search::default()
        };
        let fuel = if is_patient {
            8 * PROOF_FUEL
        } else {
            PROOF_FUEL
        };
        self.proves_by(search, fuel, value, scene)
    }

    /// Like `proves_briefly`, and without lemmas about loops.
    pub(super) fn proves_plainly(&mut self, value: &Value, scene: &mut Scene) -> bool {
        let search = Search {
            is_plain: true,
            ..Search::default()
        };
        self.proves_by(search, PROOF_FUEL / 4, value, scene)
    }

    fn proves_within(&mut self, fuel: u32, value: &Value, scene: &mut Scene) -> bool {
        self.proves_by(Search::default(), fuel, value, scene)
    }

    fn proves_by(&mut self, search: Search, fuel: u32, value: &Value, scene: &mut Scene) -> bool {
        let outer = std::mem::replace(&mut self.proof_fuel, fuel);
        let proved = self.search(value, scene, search);
        if !proved {
            self.wasted_fuel += 1 + fuel - self.proof_fuel;
        }
        self.proof_fuel = outer;
        proved
    }

    /// Whether `value` is at most some constant.
    pub(crate) fn proves_bounded(&mut self, value: &Value, scene: &mut Scene) -> bool {
        let fuel = PROOF_FUEL / if self.is_discouraged() { 12 } else { 1 };
        self.proves_within(fuel, &value.plus(-SLACK), scene)
    }

    /// Like `proves_bounded`, for where that is unlikely.
    pub(super) fn proves_bounded_quickly(&mut self, value: &Value, scene: &mut Scene) -> bool {
        let search = Search {
            shuns_potentials: true,
            ..Search::default()
        };
        self.proves_by(search, PROOF_FUEL / 8, &value.plus(-SLACK), scene)
    }

    /// Whether no run fits the scene, judging by its latest facts.
    pub(super) fn refutes(&mut self, scene: &mut Scene) -> bool {
        !scene.allows_its_data(self.graph)
            || (0..scene.facts.len()).rev().take(4).any(|at| {
                let fact = scene.facts[at].value.plus(1);
                self.without(scene, at, |solver, scene| {
                    solver.proves_briefly(&fact, scene)
                })
            })
    }

    pub(super) fn without<T>(
        &mut self,
        scene: &mut Scene,
        fact: usize,
        run: impl FnOnce(&mut Self, &mut Scene) -> T,
    ) -> T {
        let was_used = std::mem::replace(&mut scene.facts[fact].is_used, true);
        let result = run(self, scene);
        scene.facts[fact].is_used = was_used;
        result
    }

    fn search(&mut self, goal: &Value, scene: &mut Scene, mut search: Search) -> bool {
        let graph = self.graph;
        let is_plain = |value: &Value| graph.high(value).is_some_and(|high| high <= 0);
        if !goal.is_tame() {
            return false;
        }
        if is_plain(goal) {
            return true;
        }
        let goal = &scene.resolve(graph, goal);
        let Some(&(atom, coefficient)) = goal.terms().last() else {
            return goal.constant <= 0;
        };
        let cancels = |fact: &Value| fact.coefficient(atom) == -coefficient;
        let mut unused = (scene.facts.iter()).filter(|it| it.bits & bit(atom) != 0 && !it.is_used);
        if is_plain(goal)
            || unused.any(|fact| cancels(&fact.value) && is_plain(&(goal + &fact.value)))
        {
            return true;
        }
        if self.proof_fuel == 0 || search.depth >= MAX_DEPTH || !self.burn() {
            return false;
        }
        self.proof_fuel -= 1;
        search.depth += 1;

        let dropped = graph
            .extreme(atom, coefficient)
            .map(|end| goal.without(atom).plus(end.saturating_mul(coefficient)));
        // Among bounded atoms, such as the 0 or 1 that a branch adds, cases are rarely needed.
        let drop_first = goal.constant < -SLACK / 2
            || !matches!(graph[atom].def, Def::Head { .. }) && graph[atom].high != i64::MAX;
        let by_range = |solver: &mut Self, scene: &mut Scene| {
            dropped
                .as_ref()
                .is_some_and(|rest| solver.with_share(|solver| solver.search(rest, scene, search)))
        };
        drop_first && by_range(self, scene)
            || self.by_definition(goal, atom, scene, search)
            || self.with_share(|solver| solver.by_first_round(goal, atom, scene, search))
            || self.by_facts(goal, atom, scene, search)
            || !drop_first && by_range(self, scene)
            || !search.is_plain && self.by_induction(goal, atom, scene, search)
    }

    /// Keeps some fuel back for the attempts after this one.
    fn with_share(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let kept = self.proof_fuel / 3;
        self.proof_fuel -= kept;
        let proved = attempt(self);
        self.proof_fuel += kept;
        proved
    }

    fn by_definition(
        &mut self,
        goal: &Value,
        atom: AtomId,
        scene: &mut Scene,
        search: Search,
    ) -> bool {
        let graph = self.graph;
        let coefficient = goal.coefficient(atom);
        match graph[atom].def {
            Def::Phi(join, _) => {
                return cases_in(scene.cases(graph, join)).all(|case| {
                    let goal = graph.in_case(goal, join, case);
                    let mark = scene.mark();
                    let proved = graph.high(&goal).is_some_and(|high| high <= 0)
                        || !scene.take(graph, join, case)
                        || self.search(&goal, scene, search)
                        || !search.is_plain && self.proof_fuel > 0 && !scene.allows_its_data(graph);
                    scene.rewind(mark);
                    proved
                });
            }
            Def::Head { owner, .. } => {
                return !search.is_plain
                    && self.never_rises(&graph.part_of(goal, owner), owner)
                    && self.with_share(|solver| {
                        solver.search(&graph.at_init(goal, owner), scene, search)
                    });
            }
            _ => {}
        }
        let rest = goal.without(atom);
        let by_limit = graph.limits(atom, coefficient).iter().any(|limit| {
            let goal = rest
                .times(limit.scale)
                .plus_times(coefficient.abs(), &limit.limit)
                .plus(1 - limit.scale);
            self.with_share(|solver| {
                limit
                    .given
                    .as_ref()
                    .is_none_or(|given| solver.search(&-given, scene, search))
                    && solver.search(&goal, scene, search)
            })
        });
        by_limit
            || graph.alternatives(atom).is_some_and(|alternatives| {
                alternatives.into_iter().all(|case| {
                    let mark = scene.mark();
                    let proved = case.fact.is_some_and(|fact| !scene.add(graph, fact, true))
                        || self.search(&rest.plus_times(coefficient, &case.value), scene, search);
                    scene.rewind(mark);
                    proved
                })
            })
    }

    fn by_first_round(
        &mut self,
        goal: &Value,
        atom: AtomId,
        scene: &mut Scene,
        search: Search,
    ) -> bool {
        let graph = self.graph;
        let is_inner = |id: &LoopId| search.ranked.is_some_and(|ranked| *id > ranked);
        let Some(id) = graph.owner(atom).filter(is_inner) else {
            return false;
        };
        if search.facts > 0 || scene.knows_rounds_of(id) {
            return false;
        }
        let mut progress = self.progress(id).to_vec();
        let part = graph.part_of(goal, id);
        if part.terms().len() > 1 && !self.is_hurried {
            progress.extend(self.fall_of(&part, id));
        }
        let helps =
            |fact: &Value| fact.coefficient(atom).signum() == -goal.coefficient(atom).signum();
        progress.iter().any(helps)
            && [true, false].into_iter().all(|has_run| {
                let mark = scene.mark();
                let is_possible = match has_run {
                    true => scene.enter(graph, id, &progress),
                    false => scene.skip(graph, id),
                };
                let proved = !is_possible || self.search(goal, scene, search);
                scene.rewind(mark);
                proved
            })
    }

    fn by_facts(
        &mut self,
        goal: &Value,
        atom: AtomId,
        scene: &mut Scene,
        mut search: Search,
    ) -> bool {
        search.facts += 1;
        if search.facts > 4 {
            return false;
        }
        let graph = self.graph;
        // The heads of one loop are equally late, so a fact on any of them will do.
        let peers = match graph[atom].def {
            Def::Head { owner, .. } => graph.part_of(goal, owner),
            _ => Value::term(atom, goal.coefficient(atom)),
        };
        let may_use_limit = search.facts == 1 && graph.owner(atom).is_some();
        let relevant = match may_use_limit {
            true if goal.constant == 1 => u64::MAX,
            true => bits(goal),
            false => bits(&peers),
        };
        (0..scene.facts.len()).rev().any(|at| {
            let fact = &scene.facts[at];
            if fact.bits & relevant == 0 || fact.is_used {
                return false;
            }
            let opposed = peers
                .terms()
                .iter()
                .rev()
                .find(|&&(peer, c)| fact.value.coefficient(peer).signum() == -c.signum());
            // A fact that ties the loop's heads to a limit may bring in the head that this one follows.
            let by_limit = || {
                let is_about_loop = graph.owner(atom).is_some_and(|id| {
                    fact.is_tested && fact.value.variables().any(|head| graph[id].has_head(head))
                });
                goal.terms().iter().find(|&&(limit, c)| {
                    is_about_loop && c < 0 && fact.value.coefficient(limit) == -c
                })
            };
            let opposed = opposed.or_else(|| if may_use_limit { by_limit() } else { None });
            // A flag that the loop has set, or a count, may stand for the progress that it made.
            let is_flag = matches!(*fact.value.terms(), [(flag, sign)]
                if (graph[flag].high == 1 || (sign, fact.value.constant) == (1, -1) && fact.is_tested)
                && graph.owner(flag).is_some_and(|id| graph[id].has_head(atom)));
            let (own, other) = match opposed {
                Some(&(peer, own)) => (own, fact.value.coefficient(peer).abs()),
                None if is_flag && goal.constant == 1 && search.facts == 1 => (1, 1),
                None => return false,
            };
            let (scale, factor) = if own % other == 0 {
                (1, own.abs() / other)
            } else {
                (other, own.abs())
            };
            let goal = match scale {
                1 => goal.plus_times(factor, &fact.value),
                _ => (goal.times(scale).plus_times(factor, &fact.value)).plus(1 - scale),
            };
            self.without(scene, at, |solver, scene| {
                solver.with_share(|solver| solver.search(&goal, scene, search))
            })
        })
    }

    fn by_induction(
        &mut self,
        goal: &Value,
        atom: AtomId,
        scene: &mut Scene,
        search: Search,
    ) -> bool {
        let graph = self.graph;
        let Def::Head { owner, .. } = graph[atom].def else {
            return false;
        };
        let Some(back) = graph[owner].back else {
            return false;
        };
        if search.inducted == Some(owner) {
            return false;
        }
        let is_invariant = self.with_share(|solver| {
            solver.search(&graph.at_init(goal, owner), scene, search) && {
                let mut round = scene.at_back(graph, owner, back);
                let search = Search {
                    inducted: Some(owner),
                    ranked: None,
                    facts: 0,
                    ..search
                };
                !round.add(graph, -goal, true)
                    || solver.search(&graph.at_next(goal, owner), &mut round, search)
            }
        });
        let part = graph.part_of(goal, owner);
        if is_invariant
            || search.shuns_potentials
            || search.rewritten == Some(owner)
            || self.never_rises(&part, owner)
        {
            return is_invariant;
        }
        let search = Search {
            rewritten: Some(owner),
            ..search
        };
        self.potentials(&part, owner).iter().any(|potential| {
            let goal = graph.spend(goal, potential, owner);
            self.with_share(|solver| solver.search(&goal, scene, search))
        })
    }
}

impl Graph {
    /// The terms of `value` that are heads of the loop.
    pub(super) fn part_of(&self, value: &Value, id: LoopId) -> Value {
        value.select(|atom, _| self[id].has_head(atom))
    }

    /// `value` in the first round, plus how far `potential` has fallen since.
    pub(super) fn spend(&self, value: &Value, potential: &Value, id: LoopId) -> Value {
        &self.at_init(&(value + potential), id) - potential
    }
}
