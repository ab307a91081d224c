//! Proves that a linear value is not positive.
//!
//! The search removes the latest atom until a constant is left. Each step replaces the goal by
//! goals that imply it: it adds a multiple of a fact, which is not negative (one step of
//! Fourier-Motzkin elimination); it puts in a limit of the atom; it splits into all cases of a
//! join; or it proves the goal for a loop's first round and, supposing it, for the next. A goal
//! whose arithmetic may have saturated fails. The search is incomplete, and it stops because every
//! step burns fuel.

use super::path_condition::{bit, bits};
use super::{PathCondition, Prover};
use crate::bounds::graph::*;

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

impl Prover<'_> {
    /// Whether `value <= 0` in every run that fits the path condition.
    pub(crate) fn proves(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.proves_within(PROOF_FUEL, value, path)
    }

    /// Like `proves`, for the few claims that a whole bound rests on.
    pub(crate) fn proves_patiently(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.proves_within(8 * PROOF_FUEL, value, path)
    }

    /// Like `proves`, for the many guesses that mostly fail, and whose true ones are plain.
    pub(crate) fn proves_briefly(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.proves_within(PROOF_FUEL / 3, value, path)
    }

    /// Proves a claim on each round of a loop, which may rest on an inner loop running at least once.
    pub(crate) fn proves_progress(
        &mut self,
        value: &Value,
        path: &mut PathCondition,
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
        self.proves_by(search, fuel, value, path)
    }

    /// Like `proves_briefly`, and without lemmas about loops.
    pub(crate) fn proves_plainly(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        let search = Search {
            is_plain: true,
            ..Search::default()
        };
        self.proves_by(search, PROOF_FUEL / 4, value, path)
    }

    fn proves_within(&mut self, fuel: u32, value: &Value, path: &mut PathCondition) -> bool {
        self.proves_by(Search::default(), fuel, value, path)
    }

    fn proves_by(
        &mut self,
        search: Search,
        fuel: u32,
        value: &Value,
        path: &mut PathCondition,
    ) -> bool {
        let outer = std::mem::replace(&mut self.proof_fuel, fuel);
        let proved = self.search(value, path, search);
        if !proved {
            self.fuel.wasted += 1 + fuel - self.proof_fuel;
        }
        self.proof_fuel = outer;
        proved
    }

    /// Whether `value` is at most some constant.
    pub(crate) fn proves_bounded(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        let fuel = PROOF_FUEL / if self.fuel.is_mostly_wasted() { 12 } else { 1 };
        self.proves_within(fuel, &value.plus(-SLACK), path)
    }

    /// Like `proves_bounded`, for where that is unlikely.
    pub(crate) fn proves_bounded_quickly(
        &mut self,
        value: &Value,
        path: &mut PathCondition,
    ) -> bool {
        let search = Search {
            shuns_potentials: true,
            ..Search::default()
        };
        self.proves_by(search, PROOF_FUEL / 8, &value.plus(-SLACK), path)
    }

    /// Whether no run fits the path condition, judging by its latest facts.
    pub(crate) fn refutes(&mut self, path: &mut PathCondition) -> bool {
        !path.allows_its_data(self.graph)
            || (0..path.facts.len()).rev().take(4).any(|at| {
                let fact = path.facts[at].value.plus(1);
                self.without(path, at, |prover, path| prover.proves_briefly(&fact, path))
            })
    }

    fn without<T>(
        &mut self,
        path: &mut PathCondition,
        fact: usize,
        run: impl FnOnce(&mut Self, &mut PathCondition) -> T,
    ) -> T {
        let was_used = std::mem::replace(&mut path.facts[fact].is_used, true);
        let result = run(self, path);
        path.facts[fact].is_used = was_used;
        result
    }

    fn search(&mut self, goal: &Value, path: &mut PathCondition, mut search: Search) -> bool {
        let graph = self.graph;
        let is_plain = |value: &Value| graph.high(value).is_some_and(|high| high <= 0);
        if !goal.is_tame() {
            return false;
        }
        if is_plain(goal) {
            return true;
        }
        let goal = &path.resolve(graph, goal);
        let Some(&(atom, coefficient)) = goal.terms().last() else {
            return goal.constant <= 0;
        };
        let cancels = |fact: &Value| fact.coefficient(atom) == -coefficient;
        let mut unused = (path.facts.iter()).filter(|it| it.bits & bit(atom) != 0 && !it.is_used);
        if is_plain(goal)
            || unused.any(|fact| cancels(&fact.value) && is_plain(&(goal + &fact.value)))
        {
            return true;
        }
        if self.proof_fuel == 0 || search.depth >= MAX_DEPTH || !self.fuel.burn() {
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
        let by_range = |prover: &mut Self, path: &mut PathCondition| {
            dropped
                .as_ref()
                .is_some_and(|rest| prover.with_share(|prover| prover.search(rest, path, search)))
        };
        drop_first && by_range(self, path)
            || self.by_definition(goal, atom, path, search)
            || self.with_share(|prover| prover.by_first_round(goal, atom, path, search))
            || self.by_facts(goal, atom, path, search)
            || self.by_difference(goal, path, search)
            || !drop_first && by_range(self, path)
            || !search.is_plain && self.by_induction(goal, atom, path, search)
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
        path: &mut PathCondition,
        search: Search,
    ) -> bool {
        let graph = self.graph;
        let coefficient = goal.coefficient(atom);
        match graph[atom].def {
            Def::Phi(join, _) => {
                return cases_in(path.cases(graph, join)).all(|case| {
                    let goal = graph.in_case(goal, join, case);
                    let mark = path.mark();
                    let proved = graph.high(&goal).is_some_and(|high| high <= 0)
                        || !path.take(graph, join, case)
                        || self.search(&goal, path, search)
                        || !search.is_plain && self.proof_fuel > 0 && !path.allows_its_data(graph);
                    path.rewind(mark);
                    proved
                });
            }
            Def::Head { owner, .. } => {
                return !search.is_plain
                    && self.never_rises(&graph.part_of(goal, owner), owner)
                    && self.with_share(|prover| {
                        prover.search(&graph.at_init(goal, owner), path, search)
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
            self.with_share(|prover| {
                limit
                    .given
                    .as_ref()
                    .is_none_or(|given| prover.search(&-given, path, search))
                    && prover.search(&goal, path, search)
            })
        });
        by_limit
            || graph.alternatives(atom).is_some_and(|alternatives| {
                alternatives.into_iter().all(|case| {
                    let mark = path.mark();
                    let proved = case.fact.is_some_and(|fact| !path.add(graph, fact, true))
                        || self.search(&rest.plus_times(coefficient, &case.value), path, search);
                    path.rewind(mark);
                    proved
                })
            })
    }

    fn by_first_round(
        &mut self,
        goal: &Value,
        atom: AtomId,
        path: &mut PathCondition,
        search: Search,
    ) -> bool {
        let graph = self.graph;
        let is_inner = |id: &LoopId| search.ranked.is_some_and(|ranked| *id > ranked);
        let Some(id) = graph.owner(atom).filter(is_inner) else {
            return false;
        };
        if search.facts > 0 || path.knows_rounds_of(id) {
            return false;
        }
        let mut progress = self.progress(id).to_vec();
        let part = graph.part_of(goal, id);
        if part.terms().len() > 1 {
            progress.extend(self.fall_of(&part, id));
        }
        let helps =
            |fact: &Value| fact.coefficient(atom).signum() == -goal.coefficient(atom).signum();
        progress.iter().any(helps)
            && [true, false].into_iter().all(|has_run| {
                let mark = path.mark();
                let is_possible = match has_run {
                    true => path.enter(graph, id, &progress),
                    false => path.skip(graph, id),
                };
                let proved = !is_possible || self.search(goal, path, search);
                path.rewind(mark);
                proved
            })
    }

    fn by_facts(
        &mut self,
        goal: &Value,
        atom: AtomId,
        path: &mut PathCondition,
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
        (0..path.facts.len()).rev().any(|at| {
            let fact = &path.facts[at];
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
            self.without(path, at, |prover, path| {
                prover.with_share(|prover| prover.search(&goal, path, search))
            })
        })
    }

    /// What is at most 0 and is known not to be 0 is at most -1.
    fn by_difference(&mut self, goal: &Value, path: &mut PathCondition, search: Search) -> bool {
        let weaker = goal.plus(-1);
        let is_it = |it: &Value| {
            it.terms().len() == weaker.terms().len() && (*it == weaker || -it == weaker)
        };
        path.differences.iter().any(is_it)
            && self.with_share(|prover| prover.search(&weaker, path, search))
    }

    fn by_induction(
        &mut self,
        goal: &Value,
        atom: AtomId,
        path: &mut PathCondition,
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
        let is_invariant = self.with_share(|prover| {
            prover.search(&graph.at_init(goal, owner), path, search) && {
                let mut round = path.at_back(graph, owner, back);
                let search = Search {
                    inducted: Some(owner),
                    ranked: None,
                    facts: 0,
                    ..search
                };
                !round.add(graph, -goal, true)
                    || prover.search(&graph.at_next(goal, owner), &mut round, search)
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
            self.with_share(|prover| prover.search(&goal, path, search))
        })
    }
}
