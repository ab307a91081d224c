//! The state of one function's analysis, and the total cost of each of its sites.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::*;
use super::layout::{Counting, Layout};
use super::quantity::{Quantities, Quantity};
use super::rank::Ranking;
use super::trial::Samples;
use super::{Scene, build};
use crate::sizes::{PlaceId, Program, Rate, ScopeKind};
use crate::tree::Span;

/// The proof steps for a function: a base, and more for each loop. Once they are spent, what
/// remains gets the plain bounds that need no proof.
const BASE_FUEL: u32 = 3_000;
const FUEL_PER_LOOP: u32 = 1_500;
const MAX_FUEL: u32 = 20_000;
/// Keeps the cap from starving a long function of plain loops.
const LEAST_FUEL_PER_LOOP: u32 = 100;
const FUEL_TO_RANK: u32 = 1_200;
/// Once the failed proofs of a task have taken this many steps, it stops looking for potentials.
const PATIENCE: u32 = 1_200;
const MAX_OVERDRAFT: u32 = 3_000;

/// A program with its graph.
pub(crate) struct Prepared {
    pub program: Program,
    pub graph: Graph,
    layout: Layout,
}

impl Prepared {
    pub(crate) fn new(program: Program, counting: Counting) -> Self {
        let layout = Layout::new(&program, counting);
        let graph = build::build(&program, &layout);
        Self {
            program,
            graph,
            layout,
        }
    }
}

/// What a remembered quantity bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// The value, in the context of its latest atom.
    Value(Value),
    Rounds(LoopId),
}

pub(crate) struct Solver<'a> {
    pub program: &'a Program,
    pub graph: &'a Graph,
    layout: &'a Layout,
    pub quantities: Quantities,
    fuel: u32,
    /// The steps taken since the fuel ran out.
    overdraft: u32,
    pub(super) signatures: FxHashMap<AtomId, (Value, u128)>,
    samples: Samples,
    /// The steps of the proofs that have failed.
    pub(super) wasted_fuel: u32,
    /// How many of those were before the present task.
    wasted_before: u32,
    /// Whether some cost is unknown whatever is proved, so that tightness is worth little.
    pub(super) is_hurried: bool,
    pub(super) proof_fuel: u32,
    pub(super) lemma_depth: u32,
    scenes: FxHashMap<Context, Scene>,
    pub(super) back_proofs: FxHashMap<(LoopId, Value), bool>,
    /// The loops whose change in one round is being bounded, which must not be asked for again.
    pub(super) crossing: Vec<LoopId>,
    pub(super) monotone: FxHashMap<Value, bool>,
    pub(super) potentials: FxHashMap<Value, Rc<[Value]>>,
    pub(super) progress: FxHashMap<LoopId, Rc<[Value]>>,
    pub(super) rankings: FxHashMap<LoopId, Rc<[Ranking]>>,
    pub(super) least_rounds: FxHashMap<LoopId, Rate>,
    pub(super) sure_joins: FxHashMap<(JoinId, usize), bool>,
    /// The points up to which no test is in doubt, once their loops have ended.
    pub(super) undoubted: FxHashSet<Context>,
    /// Whether some lower bound rests on a test of the inputs.
    pub relies_on_tests: bool,
    memo: FxHashMap<Key, Quantity>,
    /// The definitions in progress, each with its stand-in and the answers that depend on it.
    pub(super) open: Vec<(Key, Quantity, Vec<Key>)>,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(
        Prepared {
            program,
            graph,
            layout,
        }: &'a Prepared,
    ) -> Self {
        let mut solver = Solver {
            program,
            graph,
            layout,
            quantities: Quantities::new(),
            fuel: 0,
            samples: Samples::default(),
            wasted_fuel: 0,
            wasted_before: 0,
            is_hurried: false,
            back_proofs: FxHashMap::default(),
            overdraft: 0,
            signatures: FxHashMap::default(),
            proof_fuel: 0,
            lemma_depth: 0,
            scenes: FxHashMap::default(),
            crossing: Vec::new(),
            monotone: FxHashMap::default(),
            potentials: FxHashMap::default(),
            progress: FxHashMap::default(),
            rankings: FxHashMap::default(),
            least_rounds: FxHashMap::default(),
            sure_joins: FxHashMap::default(),
            undoubted: FxHashSet::default(),
            relies_on_tests: false,
            memo: FxHashMap::default(),
            open: Vec::new(),
        };
        solver.refuel(1);
        solver
    }

    /// Starts a new task with `1 / divisor` of the function's fuel.
    pub(crate) fn refuel(&mut self, divisor: u32) {
        let loops = self.graph.loops.len() as u32;
        self.fuel = loops
            .saturating_mul(FUEL_PER_LOOP)
            .saturating_add(BASE_FUEL)
            .min(MAX_FUEL.max(loops.saturating_mul(LEAST_FUEL_PER_LOOP)))
            / divisor;
        self.fuel /= if self.is_hurried { 16 } else { 1 };
        self.overdraft = 0;
        self.wasted_before = self.wasted_fuel;
    }

    /// Whether a tighter bound is no longer worth a search.
    pub(super) fn is_discouraged(&self) -> bool {
        let patience = PATIENCE + 16 * self.graph.loops.len() as u32;
        self.is_hurried || self.wasted_fuel - self.wasted_before > patience
    }

    /// Spends little on a bound that is conditional whatever is proved.
    pub(crate) fn hurry(&mut self) {
        self.is_hurried = true;
        self.refuel(1);
    }

    /// Whether even the bounds that need no proof have taken too long.
    pub(super) fn is_exhausted(&mut self) -> bool {
        self.overdraft += u32::from(self.fuel == 0);
        self.overdraft > MAX_OVERDRAFT
    }

    /// Whether progress in a recursion might yet bound a loop that has no bound of its own.
    pub(crate) fn may_be_paid(&self) -> bool {
        self.graph
            .sites
            .iter()
            .any(|site| matches!(site.kind, SiteKind::Call(_)))
    }

    /// Lets a loop be ranked although others have used the fuel up.
    pub(super) fn top_up(&mut self) {
        self.wasted_before = self.wasted_fuel;
        self.overdraft = self.overdraft.min(MAX_OVERDRAFT / 2);
        self.fuel = self.fuel.max(if self.is_hurried {
            FUEL_TO_RANK / 12
        } else {
            FUEL_TO_RANK
        });
    }

    /// Whether some round was seen to raise this sum of the loop's heads.
    pub(super) fn is_seen_to_rise(&mut self, part: &Value, id: LoopId) -> bool {
        self.is_seen_to_add(part, id, 1)
    }

    /// Whether some round was seen not to lower it.
    pub(super) fn is_seen_to_stall(&mut self, part: &Value, id: LoopId) -> bool {
        self.is_seen_to_add(part, id, 0)
    }

    /// Runs are made only once failed proofs have cost about as much.
    fn is_seen_to_add(&mut self, part: &Value, id: LoopId, least: i64) -> bool {
        let cost = 24 + self.program.body.len() as u32 / 4;
        let effort = match self.wasted_fuel / cost {
            _ if self.is_hurried && self.samples.effort == 0 => return false,
            0 => return false,
            _ if self.is_hurried => 1,
            1..24 => 1,
            _ => 8,
        };
        if self.samples.effort < effort {
            self.samples = Samples::take(self.program, self.layout, self.graph, effort);
        }
        self.samples.show(self.graph, part, id, least)
    }

    /// Runs `query`, which must leave the scene as it finds it, with the facts at `context`.
    pub(super) fn with_scene<T>(
        &mut self,
        context: Context,
        query: impl FnOnce(&mut Self, &mut Scene) -> T,
    ) -> T {
        let known = self.scenes.remove(&context);
        let mut scene = known.unwrap_or_else(|| Scene::at(self.graph, context));
        let result = query(self, &mut scene);
        self.scenes.insert(context, scene);
        result
    }

    /// Takes one unit of fuel, if any is left.
    pub(super) fn burn(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.has_fuel()
    }

    pub(super) fn has_fuel(&self) -> bool {
        self.fuel > 0
    }

    /// The size of the program that a loop head stands for; `None` for a counter.
    pub(super) fn leaf_of(&self, head: AtomId) -> Option<PlaceId> {
        self.layout.leaf(self.graph.head_var(head)?)
    }

    pub(crate) fn loop_span(&self, id: LoopId) -> Span {
        self.program[self.graph[id].scope].span
    }

    pub(super) fn recall(&self, key: &Key) -> Option<Quantity> {
        self.memo.get(key).copied()
    }

    /// An answer that depends on a stand-in is kept only as long as that is.
    pub(super) fn remember(&mut self, key: Key, quantity: Quantity) -> Quantity {
        if let Some(level) = self.quantities.node(quantity).open.checked_ilog2() {
            self.open[level as usize].2.push(key.clone());
        }
        self.memo.insert(key, quantity);
        quantity
    }

    /// Runs `define` while a stand-in answers for `key`. Gives the stand-in and the result.
    pub(super) fn with_stand_in(
        &mut self,
        key: Key,
        is_unknown: bool,
        define: impl FnOnce(&mut Self) -> Quantity,
    ) -> Option<(Quantity, Quantity)> {
        if self.open.len() >= u64::BITS as usize {
            return None;
        }
        let variable = self.quantities.variable(self.open.len(), is_unknown);
        self.open.push((key, variable, Vec::new()));
        let result = define(self);
        for dependent in self.open.pop()?.2 {
            self.memo.remove(&dependent);
        }
        Some((variable, result))
    }

    /// The factors of what one visit of the site costs.
    pub(crate) fn factors(&mut self, site: &Site) -> Vec<Quantity> {
        match site.kind {
            SiteKind::Loop(id) if self.program[self.graph[id].scope].kind == ScopeKind::Free => {
                vec![Quantity::ZERO]
            }
            SiteKind::Loop(id) => vec![self.rounds(id)],
            _ => site
                .factors
                .iter()
                .map(|(factor, _)| self.bound(factor, site.context))
                .collect(),
        }
    }

    pub(crate) fn product(&mut self, factors: impl IntoIterator<Item = Quantity>) -> Quantity {
        factors
            .into_iter()
            .reduce(|a, b| self.quantities.product(a, b))
            .unwrap_or(Quantity::ONE)
    }

    /// How often the site is reached. It may be that only few rounds enter the loop around it.
    fn visits(&mut self, site: &Site) -> Quantity {
        let counted = self.bound(&site.visits.value, site.context);
        let is_around =
            |other: &&Site| matches!(other.kind, SiteKind::Loop(id) if Some(id) == site.within);
        let is_nested = self.quantities.weight(counted).degree > 250 && !self.is_discouraged();
        if !is_nested {
            return counted;
        }
        let Some((around, id)) = self.graph.sites.iter().find(is_around).zip(site.within) else {
            return counted;
        };
        let (entries, rounds) = (self.visits(around), self.rounds(id));
        let each = self.quantities.sum(rounds, Quantity::ONE);
        let by_entries = self.quantities.repeat(entries, each);
        self.quantities.lighter(counted, by_entries)
    }

    /// All that the site costs in one call of the function: its visits times its dearest visit,
    /// or else one factor summed over the visits, where that can be amortised.
    pub(crate) fn total(&mut self, site: &Site) -> Quantity {
        let factors = self.factors(site);
        let each = self.product(factors.iter().copied());
        if site.within.is_none() || each.is_constant() {
            return each;
        }
        if self.is_hurried {
            let graph = self.graph;
            return graph.nest(site.within).fold(each, |inner, id| {
                let rounds = self.rounds(id);
                let visits = self.quantities.sum(rounds, Quantity::ONE);
                self.quantities.repeat(visits, inner)
            });
        }
        let visits = self.visits(site);
        let mut best = self.quantities.repeat(visits, each);
        if visits.is_constant() && !self.quantities.is_unknown(each) {
            return best;
        }
        for (at, (_, sum)) in site.factors.iter().enumerate() {
            if factors[at].is_constant()
                || matches!(self.quantities.form(factors[at]), super::Form::Log(_))
            {
                continue;
            }
            let context = match site.kind {
                SiteKind::Loop(id) => self.graph[id].entry,
                _ => site.context,
            };
            let sum = self.bound(&sum.value, context);
            let others = factors.iter().enumerate().filter(|&(other, _)| other != at);
            let amortised = self.product(others.map(|(_, &factor)| factor).chain([sum]));
            best = self.quantities.lighter(best, amortised);
        }
        best
    }
}
