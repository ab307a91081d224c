//! Lower bounds: rates that some input really reaches, which turn an O into a Θ.
//!
//! The input has large sizes, and every test on data that the function never writes comes out
//! as it suits. Whatever is in doubt counts as 0.

use super::graph::*;
use super::potential::EXCHANGE_RATE;
use super::shrink::Pace;
use super::{Scene, Solver};
use crate::sizes::{Binary, Rate, ScopeKind, Step, Symbol, Unary};
use crate::tree::Span;

const MAX_DEPTH: u32 = 24;

/// Where a value is read.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    context: Context,
    within: Option<LoopId>,
    /// Whether this is what a round adds. Each round may then take the branch that adds most.
    is_increment: bool,
    depth: u32,
}

impl Spot {
    /// For a value that only decides a test, and so gets half the effort.
    pub(super) fn of_test(context: Context, within: Option<LoopId>) -> Self {
        Self {
            context,
            within,
            is_increment: false,
            depth: MAX_DEPTH / 2,
        }
    }
}

impl Solver<'_> {
    /// What the site costs at least, in the worst case.
    pub(crate) fn least_total(&mut self, site: &Site) -> Rate {
        let spot = Spot {
            context: site.context,
            within: site.within,
            is_increment: false,
            depth: 0,
        };
        let mut each = match &site.kind {
            SiteKind::Loop(id) if self.program[self.graph[*id].scope].kind != ScopeKind::Free => {
                self.least_rounds(*id)
            }
            SiteKind::Tick(tick) if tick.reached => Rate::one(),
            SiteKind::Call(_) => Rate::one(),
            _ => return Rate::zero(),
        };
        if let SiteKind::Tick(_) = site.kind {
            for (factor, _) in &site.factors {
                each = each.times(&self.least(factor, spot).unwrap_or_default());
            }
        }
        if each.is_zero() || self.doubt(site.context, site.within).is_some() {
            return Rate::zero();
        }
        let mut visits = self.least(&site.visits.value, spot).unwrap_or_default();
        visits.add(&Rate::one());
        each.times(&visits)
    }

    /// What `value` reaches at `context`.
    pub(crate) fn least_value(&mut self, value: &Value, context: Context) -> Rate {
        let graph = self.graph;
        // At the end, each case of the last join is a run of its own.
        if let Some(Def::Phi(join, _)) = value.as_variable().map(|atom| &graph[atom].def)
            && matches!(graph[context].kind, FactKind::Joined(last) if last == *join)
        {
            let mut best = Rate::zero();
            for (case, &context) in graph[*join].cases.iter().enumerate().take(8) {
                best.add(&self.least_value(&graph.in_case(value, *join, case), context));
            }
            return best;
        }
        let spot = Spot {
            context,
            within: None,
            is_increment: false,
            depth: 0,
        };
        let least = self.least(value, spot).unwrap_or_default();
        if least.is_constant() || self.doubt(context, None).is_none() {
            least
        } else {
            Rate::zero()
        }
    }

    /// A test that may keep the site from being reached, or a loop from running to its end.
    pub(crate) fn doubt_about(&mut self, site: &Site) -> Option<Span> {
        let own = if let SiteKind::Loop(id) = site.kind {
            Some(id)
        } else {
            site.within
        };
        let graph = self.graph;
        let early_exit = |solver: &mut Self| {
            graph
                .nest(own)
                .find_map(|id| solver.doubt_since(graph[id].back?, graph[id].entry, Some(id)))
        };
        self.doubt(site.context, site.within)
            .or_else(|| early_exit(self))
    }

    fn least_rounds(&mut self, id: LoopId) -> Rate {
        if let Some(known) = self.least_rounds.get(&id) {
            return known.clone();
        }
        self.least_rounds.insert(id, Rate::zero());
        let found = self.count_from_below(id).unwrap_or_default();
        self.least_rounds.insert(id, found.clone());
        found
    }

    fn count_from_below(&mut self, id: LoopId) -> Option<Rate> {
        let graph = self.graph;
        let ranking = self.ranking(id);
        let [stage] = &ranking.first()?.stages[..] else {
            return None;
        };
        if stage.measure.loose != Value::zero() || !self.runs_out(id) {
            return None;
        }
        let measure = &stage.measure.guarded;
        let change = graph.change(measure, id);
        let spot = Spot {
            context: graph[id].entry,
            within: graph[id].parent,
            is_increment: false,
            depth: 0,
        };
        let start = graph.at_init(measure, id);
        let is_slow = self.on_all_paths(stage, &-&change);
        let next = graph.at_next(measure, id);
        match self.pace(stage, id) {
            Pace::Steady if is_slow => self.least(&start, spot),
            Pace::Halving if self.on_all_paths(stage, &measure.plus_times(-64, &next)) => {
                Some(self.least(&start, spot)?.log())
            }
            Pace::Doubling { counter, limit } => {
                let is_small = graph.high(&graph.at_init(&counter, id)).is_some();
                let is_slow = self.on_all_paths(
                    stage,
                    &graph.at_next(&counter, id).plus_times(-64, &counter),
                );
                Some(
                    self.least(&limit, spot)
                        .filter(|_| is_small && is_slow)?
                        .log(),
                )
            }
            Pace::BelowRoot(limit)
                if is_slow
                    && graph
                        .low(&graph.at_init(&graph.part_of(measure, id), id))
                        .is_some() =>
            {
                let is_fixed = graph.stays_same(&limit, id);
                Some(
                    self.least(&limit, spot)
                        .filter(|_| is_fixed)?
                        .pow(crate::sizes::Power::HALF),
                )
            }
            _ => None,
        }
    }

    /// `None` if the value may be negative for all we know.
    pub(super) fn least(&mut self, value: &Value, mut spot: Spot) -> Option<Rate> {
        let graph = self.graph;
        let Some(&(atom, coefficient)) = value.terms().last() else {
            return Some(if value.constant > 0 {
                Rate::one()
            } else {
                Rate::zero()
            });
        };
        spot.depth += 1;
        if spot.depth > MAX_DEPTH || !self.burn() {
            return None;
        }
        let rest = value.without(atom);
        let found = match &graph[atom].def {
            Def::Head { owner, .. } => self.least_across(value, *owner, spot),
            Def::Phi(join, _) => self.least_of_cases(value, *join, spot),
            Def::Binary(Binary::Max, a, b) if coefficient > 0 => {
                let options =
                    [a, b].map(|case| self.least(&rest.plus_times(coefficient, case), spot));
                options.into_iter().flatten().max_by_key(Rate::degree)
            }
            Def::Binary(Binary::Min, a, b) if coefficient > 0 => {
                let [a, b] =
                    [a, b].map(|case| self.least(&rest.plus_times(coefficient, case), spot));
                a.filter(|a| Some(a) == b.as_ref())
            }
            _ if coefficient > 0 => self.least_of_atom(atom, spot).and_then(|mut own| {
                own.add(&self.least(&rest, spot)?);
                Some(own)
            }),
            _ => None,
        };
        found.or_else(|| {
            let end = graph.extreme(atom, -coefficient)?;
            self.least(&rest.plus(end.saturating_mul(coefficient)), spot)
        })
    }

    fn least_of_atom(&mut self, atom: AtomId, spot: Spot) -> Option<Rate> {
        let spot = Spot {
            is_increment: false,
            ..spot
        };
        let growing = |rate: Option<Rate>| rate.filter(|rate| !rate.is_constant());
        match &self.graph[atom].def {
            Def::Symbol(Symbol::Input(input))
                if !matches!(
                    input.path.last(),
                    Some(Step::Value | Step::Len | Step::Cost)
                ) =>
            {
                None
            }
            Def::Symbol(symbol @ (Symbol::Input(_) | Symbol::Callback(_) | Symbol::Outside(_))) => {
                Some(Rate::of(self.quantities.symbols.intern(symbol.clone())))
            }
            Def::Binary(Binary::Product, a, b) => {
                Some(growing(self.least(a, spot))?.times(&growing(self.least(b, spot))?))
            }
            Def::Binary(Binary::Quotient, a, b) if b.as_constant().is_some_and(|k| k > 0) => {
                growing(self.least(a, spot))
            }
            Def::Unary(Unary::Log, a) => Some(self.least(a, spot).unwrap_or_default().log()),
            Def::Unary(Unary::Root(power), a) => Some(growing(self.least(a, spot))?.pow(*power)),
            // All elements of an input may be as large as its largest.
            Def::Unary(Unary::Element, summary) => {
                let summary = summary.as_variable()?;
                let is_input = match &self.graph[summary].def {
                    Def::Symbol(Symbol::Input(input)) => {
                        input.path.iter().any(|step| step.is_summary())
                            && self.program.written >> input.parameter.min(31) & 1 == 0
                    }
                    def => matches!(def, Def::Unary(Unary::Element, _)),
                };
                let caps = |(_, fact): (Context, &Fact)| match &fact.kind {
                    FactKind::Holds(value, Some(_)) => {
                        matches!(*value.terms(), [(own, ..0)] if own == atom)
                    }
                    _ => false,
                };
                let since = self.graph[atom].context;
                let mut tests = self
                    .graph
                    .history(spot.context)
                    .take_while(|it| it.0 > since);
                let is_input = is_input && !tests.any(caps);
                self.relies_on_tests |= is_input;
                self.least_of_atom(summary, spot).filter(|_| is_input)
            }
            _ => None,
        }
    }

    fn least_of_cases(&mut self, value: &Value, join: JoinId, spot: Spot) -> Option<Rate> {
        let graph = self.graph;
        let mut found: Vec<Option<Rate>> = Vec::new();
        for case in 0..graph[join].cases.len().min(12) {
            if !spot.is_increment || self.is_sure_case(join, case, spot.within) {
                let context = match spot.is_increment {
                    true => graph[join].cases[case],
                    false => spot.context,
                };
                found.push(self.least(&graph.in_case(value, join, case), Spot { context, ..spot }));
            }
        }
        if spot.is_increment {
            return found
                .into_iter()
                .flatten()
                .max_by_key(|rate| (rate.degree(), rate.terms().len()));
        }
        let is_whole = found.len() == graph[join].cases.len();
        found
            .pop()?
            .filter(|last| is_whole && found.iter().all(|other| other.as_ref() == Some(last)))
    }

    /// What a value gains from a loop's rounds, or still has left of them half way through.
    fn least_across(&mut self, value: &Value, id: LoopId, spot: Spot) -> Option<Rate> {
        let graph = self.graph;
        let part = graph.part_of(value, id);
        if self.never_rises(&-&part, id) {
            let mut found = self.least(&graph.at_init(value, id), spot)?;
            let rounds = self.least_rounds(id);
            if let Some(back) = graph[id].back.filter(|_| !rounds.is_zero()) {
                let round = Spot {
                    context: back,
                    within: Some(id),
                    is_increment: true,
                    ..spot
                };
                found.add(
                    &rounds.times(
                        &self
                            .least(&graph.change(&part, id), round)
                            .unwrap_or_default(),
                    ),
                );
            }
            return Some(found);
        }
        let ranking = self.ranking(id);
        let [stage] = &ranking.first()?.stages[..] else {
            return None;
        };
        let is_inside = graph.nest(spot.within).any(|around| around == id);
        let behind = stage.measure.guarded.plus_times(-EXCHANGE_RATE, value);
        let mut scene = Scene::at(graph, spot.context);
        let keeps_up = is_inside
            && self.pace(stage, id) == Pace::Steady
            && self.proves_bounded(&behind, &mut scene);
        Some(self.least_rounds(id)).filter(|rounds| keeps_up && !rounds.is_constant())
    }
}
