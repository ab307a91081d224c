//! Turns a subject, and each atom that it depends on, into definitions of the core language.
//!
//! An atom with a sign becomes a variable for its positive or its negative part. The two sides
//! share this walk, and differ in what they make of values, operations, joins and loops.

use loopbound_core::{Command, Program, Var as CoreVar};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Subject;
use super::plan::*;
use crate::bounds::graph::*;
use crate::bounds::lower::LowerBounds;
use crate::bounds::quantity::Quantity;
use crate::bounds::ssa::Prepared;
use crate::sizes::{Binary, ScopeKind};

/// A subject that depends on more atoms keeps its quantity.
const MAX_ATOMS: usize = 160;
const MAX_STEPS: u32 = 2_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Above,
    Below(Padding),
}

/// The quantities that a program takes as its inputs.
pub(super) type Givens = Vec<(Quantity, CoreVar)>;

pub(super) struct Translation<'t, 's, 'a> {
    pub lower: &'t mut LowerBounds<'s, 'a>,
    pub function: &'a Prepared,
    pub graph: &'a Graph,
    pub side: Side,
    pub program: Program,
    pub givens: Givens,
    pub plan: Plan,
    pub formulas: FxHashMap<(AtomId, i64), Formula>,
    /// For the counter of a site's visits, the site's line and what one visit costs.
    prices: FxHashMap<Var, (u32, Formula)>,
    /// The ways through each join that the program has: the case, if it is not one that stands for all.
    ways: FxHashMap<JoinId, Vec<Option<usize>>>,
    /// Whether a round overwrites some size, or one branch decides two. Only then is a quantity loose.
    pub is_relational: bool,
    /// The joins that decide some size.
    deciding: FxHashSet<JoinId>,
    /// Whether a case runs on top of all the rounds of a loop whose count may be a small constant.
    pub may_overrun: bool,
    /// Whether an atom was given up halfway, although others may read its variable.
    pub is_broken: bool,
    /// Whether the other padding would give another program.
    pub depends_on_padding: bool,
    pub counts: FxHashMap<LoopId, Formula>,
    /// How often each atom is read.
    pub uses: FxHashMap<AtomId, u32>,
    /// Whether people will read it. Only then has it names, and may it have unknown inputs.
    pub is_for_reading: bool,
    pub atoms_left: usize,
    /// Of the search for forced paths.
    pub steps_left: u32,
    pub running_out: FxHashMap<LoopId, bool>,
}

impl<'t, 's, 'a> Translation<'t, 's, 'a> {
    pub(super) fn new(lower: &'t mut LowerBounds<'s, 'a>, side: Side) -> Self {
        Self {
            function: lower.function,
            graph: lower.graph,
            lower,
            side,
            program: Program::new(),
            givens: Givens::new(),
            plan: Plan {
                padding: if let Side::Below(padding) = side {
                    padding
                } else {
                    Padding::Before
                },
                ..Plan::default()
            },
            depends_on_padding: false,
            counts: FxHashMap::default(),
            uses: FxHashMap::default(),
            formulas: FxHashMap::default(),
            prices: FxHashMap::default(),
            ways: FxHashMap::default(),
            is_relational: false,
            deciding: FxHashSet::default(),
            may_overrun: false,
            is_broken: false,
            is_for_reading: false,
            atoms_left: MAX_ATOMS,
            steps_left: MAX_STEPS,
            running_out: FxHashMap::default(),
        }
    }

    /// The last step of the program: its result, and from below the counts that it waits for.
    pub(super) fn subject(&mut self, subject: Subject<'_>) -> Option<(Formula, Vec<Formula>)> {
        match (subject, self.side) {
            (Subject::Total(site), Side::Above) => Some((self.total_from_above(site)?, Vec::new())),
            (Subject::Total(site), Side::Below(_)) => self.total_from_below(site),
            (Subject::Value(reading), Side::Above) => {
                let mut magnitude = self.value(reading.value, reading.point)?;
                if !reading.is_natural {
                    magnitude = magnitude.plus(self.value(&-reading.value, reading.point)?);
                }
                Some((magnitude, Vec::new()))
            }
            (Subject::Value(reading), Side::Below(_)) => {
                let entered = self.forced(reading.point, Point(0), reading.within)?;
                Some((
                    self.value(reading.value, reading.point)?,
                    self.counts(&entered),
                ))
            }
        }
    }

    /// The program, the variable with its result, and its inputs.
    pub(super) fn finish(
        mut self,
        (result, counts): (Formula, Vec<Formula>),
    ) -> Option<(Program, CoreVar, Givens)> {
        if self.is_broken || self.may_overrun && self.plan.has_constants {
            return None;
        }
        let var = self.program.fresh();
        let reads = counts
            .iter()
            .chain([&result])
            .flat_map(|it| it.reads.clone());
        let reads: Vec<Item> = reads.collect();
        let commands = Writer::new(&self.plan, self.graph, &mut self.program).commands(&reads);
        self.program.extend(commands);
        let sets = vec![(var, result)];
        self.program.extend(Case { counts, sets }.commands());
        Some((self.program, var, self.givens))
    }

    /// The counter that adds up what the site costs, and its value after one more visit.
    /// `None` if the site costs nothing.
    pub(super) fn counter_of<'q>(&mut self, site: &'q Site) -> Option<Option<&'q Counter>> {
        match &site.kind {
            SiteKind::Loop(id) => {
                let is_free = self.function.program[self.graph[*id].scope].kind == ScopeKind::Free;
                let counter = &site.factors.first()?.1;
                let line = self.function.loop_span(*id).line;
                self.prices
                    .insert(counter.var, (line, Formula::constant(1)));
                Some((!is_free).then_some(counter))
            }
            SiteKind::Tick(tick) => {
                let mut price = Formula::constant(1);
                for (factor, _) in &site.factors {
                    price = price.times(self.value(factor, site.point)?);
                }
                self.prices.insert(site.visits.var, (tick.span.line, price));
                Some(Some(&site.visits))
            }
            SiteKind::Call(_) => None,
        }
    }

    /// The counter's head in the outermost loop around the site, which ends as its total.
    pub(super) fn outermost_head(&self, site: &Site, counter: Var) -> Option<AtomId> {
        let id = self.graph.nest(site.within).last()?;
        (self.graph[id].heads()).find(|&head| self.graph.head_var(head) == Some(counter))
    }

    pub(super) fn value(&mut self, value: &Value, point: Point) -> Option<Formula> {
        let value = match self.side {
            Side::Above => self.raised(value),
            Side::Below(_) => self.lowered(value, point)?,
        };
        self.plan.has_constants |= value.constant > 0;
        self.sum(&value, Formula::constant(1))
    }

    /// A value of `var`. If that counts a site's visits, each visit counts at its price.
    pub(super) fn value_of(
        &mut self,
        var: Option<Var>,
        value: &Value,
        point: Point,
    ) -> Option<Formula> {
        match var.and_then(|var| self.prices.get(&var)) {
            Some((_, price)) => self.sum(value, price.clone()),
            None => self.value(value, point),
        }
    }

    fn sum(&mut self, value: &Value, unit: Formula) -> Option<Formula> {
        value.is_tame().then_some(())?;
        let mut sum = Formula::constant(0);
        for &(atom, coefficient) in value.terms() {
            let factor = Formula::constant(coefficient.unsigned_abs());
            sum = sum.plus(factor.times(self.atom(atom, coefficient.signum())?));
        }
        Some(sum.plus(Formula::constant(value.constant.max(0).unsigned_abs()).times(unit)))
    }

    pub(super) fn is_counter(&self, atom: AtomId) -> bool {
        self.graph[atom]
            .var
            .is_some_and(|var| self.prices.contains_key(&var))
    }

    /// The input of the core program that stands for a quantity.
    pub(super) fn given(&mut self, quantity: Quantity) -> Formula {
        if quantity == Quantity::ZERO {
            return Formula::constant(0);
        }
        if self.lower.upper.quantities.is_unknown(quantity) && !self.is_for_reading {
            (self.is_broken, self.atoms_left) = (true, 0);
        }
        let known = self.givens.iter().find(|given| given.0 == quantity);
        let var = known.map(|given| given.1).unwrap_or_else(|| {
            let var = self.program.fresh();
            self.givens.push((quantity, var));
            var
        });
        Formula::of(var.into(), None)
    }

    fn atom(&mut self, atom: AtomId, sign: i64) -> Option<Formula> {
        *self.uses.entry(atom).or_default() += 1;
        if let Some(known) = self.formulas.get(&(atom, sign)) {
            return Some(known.clone());
        }
        self.atoms_left = self.atoms_left.saturating_sub(1);
        let found = (self.atoms_left > 0)
            .then(|| self.translate(atom, sign))
            .flatten();
        self.is_broken |= found.is_none();
        found
    }

    fn translate(&mut self, atom: AtomId, sign: i64) -> Option<Formula> {
        let found = match (&self.graph[atom].def, self.side) {
            (Def::Phi(join, cases), _) => return self.phi(atom, sign, *join, cases),
            (Def::Head { owner, .. }, Side::Above)
                if let Some(found) = self.stepped(atom, sign, *owner) =>
            {
                found
            }
            (
                Def::Head {
                    owner, init, next, ..
                },
                _,
            ) => return self.head(atom, sign, *owner, [init, next]),
            (_, Side::Above) => self.operation_from_above(atom, sign)?,
            (_, Side::Below(_)) => self.operation_from_below(atom)?,
        };
        self.formulas.insert((atom, sign), found.clone());
        Some(found)
    }

    /// Gives the atom a variable that the commands set.
    pub(super) fn define(
        &mut self,
        (atom, sign): (AtomId, i64),
        operands: &[Formula],
        commands: impl FnOnce(CoreVar) -> Vec<Command>,
    ) -> Formula {
        // Its operands may have led to it again, by way of a loop around it.
        if let Some(known) = self.formulas.get(&(atom, sign)) {
            return known.clone();
        }
        let (item, var) = (Item::atom(atom, sign), self.variable(atom, sign));
        let is_quotient = matches!(self.graph[atom].def, Def::Binary(Binary::Quotient, ..));
        let body = Body::Plain {
            commands: commands(var),
            reads: operands.iter().flat_map(|it| it.reads.clone()).collect(),
            is_fraction: is_quotient,
        };
        let point = self.graph[atom].point;
        self.plan.items.insert(item, Definition { point, body });
        Formula::of(var.into(), Some(item))
    }

    /// A variable that is called after the source's, and after the line of its loop or site.
    fn variable(&mut self, atom: AtomId, sign: i64) -> CoreVar {
        let var = self.program.fresh();
        if self.is_for_reading {
            let Atom {
                var: own,
                ref def,
                point,
                ..
            } = self.graph[atom];
            let leaf = own.and_then(|own| self.function.layout.leaf(own));
            let stem = match own.and_then(|own| self.prices.get(&own)) {
                Some((line, _)) => format!("cost_of_line{line}"),
                None => leaf
                    .and_then(|it| self.function.program.name_of(it))
                    .unwrap_or_else(|| "size".to_owned()),
            };
            let place = match (def, self.graph[point].within) {
                (Def::Head { .. }, Some(id)) => {
                    format!("in_loop{}", self.function.loop_span(id).line)
                }
                (Def::Phi(..), _) => "by_branch".to_owned(),
                _ => "computed".to_owned(),
            };
            let negated = if sign < 0 { "minus_" } else { "" };
            self.program
                .set_name(var, &format!("{negated}{stem}_{place}"));
        }
        var
    }

    fn phi(&mut self, atom: AtomId, sign: i64, join: JoinId, values: &[Value]) -> Option<Formula> {
        let (graph, item) = (self.graph, Item::join(self.graph, join)?);
        if !self.ways.contains_key(&join) {
            let ways = match self.side {
                Side::Above => (0..values.len())
                    .map(|case| (Some(case), Vec::new()))
                    .collect(),
                Side::Below(_) => self.forced_cases(join),
            };
            // The counts of its cases may have led to it again.
            if self.ways.contains_key(&join) {
                return self.atom(atom, sign);
            }
            self.ways
                .insert(join, ways.iter().map(|way| way.0).collect());
            let case = |(_, counts)| Case {
                counts,
                sets: Vec::new(),
            };
            let (point, body) = (
                graph[join].fork,
                Body::Join(ways.into_iter().map(case).collect()),
            );
            self.plan.items.insert(item, Definition { point, body });
        }
        if !self.is_counter(atom) && graph.extreme(atom, sign).is_none() {
            self.is_relational |= !self.deciding.insert(join);
        }
        let var = self.variable(atom, sign);
        let formula = Formula::of(var.into(), Some(item));
        self.formulas.insert((atom, sign), formula.clone());
        for (at, way) in self.ways[&join].clone().into_iter().enumerate() {
            let value = match way {
                Some(case) => {
                    let (value, point) = (values[case].times(sign), graph[join].cases[case]);
                    let value = self.floored(atom, value, point);
                    self.value_of(graph[atom].var, &value, point)?
                }
                None => (graph[atom].low >= 0).then(|| Formula::constant(0))?,
            };
            if let Body::Join(cases) = &mut self.plan.items.get_mut(&item)?.body {
                cases[at].sets.push((var, value));
            }
        }
        Some(formula)
    }

    fn head(
        &mut self,
        atom: AtomId,
        sign: i64,
        id: LoopId,
        [init, next]: [&Value; 2],
    ) -> Option<Formula> {
        let (graph, item) = (self.graph, Item::of_loop(self.graph, id));
        let (var, is_counter) = (self.variable(atom, sign), self.is_counter(atom));
        let formula = Formula::of(var.into(), Some(item));
        self.formulas.insert((atom, sign), formula.clone());
        self.is_relational |= !is_counter && !graph.carries(next, atom, Carrying::AtMost);
        let (entry, back) = (graph[id].entry, graph[id].back.unwrap_or(graph[id].entry));
        let [first, then] = [(init, entry), (next, back)].map(|(value, point)| {
            let value = self.floored(atom, value.times(sign), point);
            self.value_of(graph[atom].var, &value, point)
        });
        let is_doubtful = self.side != Side::Above && !is_counter;
        let may_fall = is_doubtful && self.may_fall(atom, id);
        self.depends_on_padding |= may_fall;
        let floor = if may_fall { self.floor(next, id) } else { None };
        let head = Head {
            var,
            first: first?,
            next: then?,
            is_counter,
            may_fall,
            floor: floor.unwrap_or(Formula::constant(0)),
            may_leak: is_doubtful && !self.carries(next, atom, back),
        };
        if !self.plan.items.contains_key(&item) {
            let (count, early_exit) = match self.side {
                Side::Above => (self.count_from_above(id)?, None),
                Side::Below(_) => (self.count_from_below(id), self.early_exit(id)),
            };
            let body = Body::Loop(Repetition {
                count,
                heads: Vec::new(),
                early_exit,
                is_picked: false,
            });
            self.plan
                .items
                .entry(item)
                .or_insert(Definition { point: entry, body });
        }
        if let Body::Loop(repetition) = &mut self.plan.items.get_mut(&item)?.body {
            repetition.heads.push(head);
        }
        Some(formula)
    }
}
