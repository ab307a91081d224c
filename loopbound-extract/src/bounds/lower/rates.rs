//! The rates that values, loops and sites reach.
//!
//! A loop with no blocking test runs until its measure is used up, so one whose measure falls by
//! at most a constant has as many rounds as the measure's first value, up to a factor. A value
//! that no round lowers gains what a round adds in each of them.

use super::LowerBounds;
use crate::bounds::graph::*;
use crate::bounds::prove::{EXCHANGE_RATE, PathCondition};
use crate::bounds::rank::Descent;
use crate::sizes::{Binary, Rate, ScopeKind, Step, Symbol, SymbolId, Unary};
use crate::tree::Span;

const MAX_DEPTH: u32 = 24;

/// Where a value is read.
#[derive(Clone, Copy)]
pub(crate) struct Location {
    point: Point,
    within: Option<LoopId>,
    /// Whether this is what a round adds. Each round may then take the branch that adds most.
    is_increment: bool,
    depth: u32,
}

impl Location {
    /// For a value that only decides a test, and so gets half the effort.
    pub(crate) fn of_test(point: Point, within: Option<LoopId>) -> Self {
        Self {
            point,
            within,
            is_increment: false,
            depth: MAX_DEPTH / 2,
        }
    }
}

impl LowerBounds<'_, '_> {
    /// What the site costs at least, in the worst case.
    pub(crate) fn least_total(&mut self, site: &Site) -> Rate {
        let location = Location {
            point: site.point,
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
                each = each.times(&self.least(factor, location).unwrap_or_default());
            }
        }
        if each.is_zero() || self.blocking_test(site.point, site.within).is_some() {
            return Rate::zero();
        }
        let mut visits = self.least(&site.visits.value, location).unwrap_or_default();
        visits.add(&Rate::one());
        each.times(&visits)
    }

    /// What `value` reaches at `point`.
    pub(crate) fn least_value(&mut self, value: &Value, point: Point) -> Rate {
        let graph = self.graph;
        // At the end, each case of the last join is a run of its own.
        if let Some(Def::Phi(join, _)) = value.as_variable().map(|atom| &graph[atom].def)
            && matches!(graph[point].kind, FactKind::Joined(last) if last == *join)
        {
            let mut best = Rate::zero();
            for (case, &point) in graph[*join].cases.iter().enumerate().take(8) {
                best.add(&self.least_value(&graph.in_case(value, *join, case), point));
            }
            return best;
        }
        let location = Location {
            point,
            within: None,
            is_increment: false,
            depth: 0,
        };
        let least = self.least(value, location).unwrap_or_default();
        if least.is_constant() || self.blocking_test(point, None).is_none() {
            least
        } else {
            Rate::zero()
        }
    }

    /// A test that may keep the site from being reached, or a loop from running to its end.
    pub(crate) fn blocking_test_of(&mut self, site: &Site) -> Option<Span> {
        let own = if let SiteKind::Loop(id) = site.kind {
            Some(id)
        } else {
            site.within
        };
        let graph = self.graph;
        let early_exit = |lower: &mut Self| {
            graph.nest(own).find_map(|id| {
                lower.blocking_test_since(graph[id].back?, graph[id].entry, Some(id))
            })
        };
        self.blocking_test(site.point, site.within)
            .or_else(|| early_exit(self))
    }

    fn least_rounds(&mut self, id: LoopId) -> Rate {
        if let Some(known) = self.evidence.least_rounds.get(&id) {
            return known.clone();
        }
        self.evidence.least_rounds.insert(id, Rate::zero());
        let found = self.count_from_below(id).unwrap_or_default();
        self.evidence.least_rounds.insert(id, found.clone());
        found
    }

    fn count_from_below(&mut self, id: LoopId) -> Option<Rate> {
        let graph = self.graph;
        let ranking = self.upper.ranking(id);
        let [stage] = &ranking.first()?.stages[..] else {
            return None;
        };
        if stage.measure.loose != Value::zero() || !self.runs_out(id) {
            return None;
        }
        let measure = &stage.measure.guarded;
        let change = graph.change(measure, id);
        let location = Location {
            point: graph[id].entry,
            within: graph[id].parent,
            is_increment: false,
            depth: 0,
        };
        let start = graph.at_init(measure, id);
        let is_slow = self.upper.ranker().on_all_paths(stage, &-&change);
        let next = graph.at_next(measure, id);
        match self.upper.ranker().descent(stage, id) {
            Descent::Steady if is_slow => self.least(&start, location),
            Descent::Halving
                if self
                    .upper
                    .ranker()
                    .on_all_paths(stage, &measure.plus_times(-64, &next)) =>
            {
                Some(self.least(&start, location)?.log())
            }
            Descent::Doubling { counter, limit } => {
                let is_small = graph.high(&graph.at_init(&counter, id)).is_some();
                let is_slow = self.upper.ranker().on_all_paths(
                    stage,
                    &graph.at_next(&counter, id).plus_times(-64, &counter),
                );
                Some(
                    self.least(&limit, location)
                        .filter(|_| is_small && is_slow)?
                        .log(),
                )
            }
            Descent::BelowRoot(limit)
                if is_slow
                    && graph
                        .low(&graph.at_init(&graph.part_of(measure, id), id))
                        .is_some() =>
            {
                let is_fixed = graph.stays_same(&limit, id);
                Some(
                    self.least(&limit, location)
                        .filter(|_| is_fixed)?
                        .pow(crate::sizes::Power::HALF),
                )
            }
            _ => None,
        }
    }

    /// `None` if the value may be negative for all we know.
    pub(crate) fn least(&mut self, value: &Value, mut location: Location) -> Option<Rate> {
        let graph = self.graph;
        let Some(&(atom, coefficient)) = value.terms().last() else {
            return Some(if value.constant > 0 {
                Rate::one()
            } else {
                Rate::zero()
            });
        };
        location.depth += 1;
        if location.depth > MAX_DEPTH || !self.upper.prover.fuel.burn() {
            return None;
        }
        let rest = value.without(atom);
        let found = match &graph[atom].def {
            Def::Head { owner, .. } => self.least_across(value, *owner, location),
            Def::Phi(join, _) => self.least_of_cases(value, *join, location),
            Def::Binary(Binary::Max, a, b) if coefficient > 0 => {
                let options =
                    [a, b].map(|case| self.least(&rest.plus_times(coefficient, case), location));
                options.into_iter().flatten().max_by_key(Rate::degree)
            }
            Def::Binary(Binary::Min, a, b) if coefficient > 0 => {
                let [a, b] =
                    [a, b].map(|case| self.least(&rest.plus_times(coefficient, case), location));
                a.filter(|a| Some(a) == b.as_ref())
            }
            _ if coefficient > 0 => self.least_of_atom(atom, location).and_then(|mut own| {
                own.add(&self.least(&rest, location)?);
                Some(own)
            }),
            _ => None,
        };
        found.or_else(|| {
            let end = graph.extreme(atom, -coefficient)?;
            self.least(&rest.plus(end.saturating_mul(coefficient)), location)
        })
    }

    /// The input that the atom is, or that it is an element of and can be as large as.
    pub(crate) fn reached_symbol(&mut self, atom: AtomId) -> Option<SymbolId> {
        let graph = self.graph;
        // A test that caps an element may come at any later point.
        let is_capped = |fact: &Fact| matches!(&fact.kind, FactKind::Holds(value, Some(_)) if value.coefficient(atom) < 0);
        if matches!(graph[atom].def, Def::Unary(..)) && graph.all_facts().any(is_capped) {
            return None;
        }
        let location = Location::of_test(graph[atom].point, None);
        self.least_of_atom(atom, location)?.symbols().next()
    }

    fn least_of_atom(&mut self, atom: AtomId, location: Location) -> Option<Rate> {
        let location = Location {
            is_increment: false,
            ..location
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
                Some(Rate::of(
                    self.upper.quantities.symbols.intern(symbol.clone()),
                ))
            }
            Def::Binary(Binary::Product, a, b) => {
                Some(growing(self.least(a, location))?.times(&growing(self.least(b, location))?))
            }
            Def::Binary(Binary::Quotient, a, b) if b.as_constant().is_some_and(|k| k > 0) => {
                growing(self.least(a, location))
            }
            Def::Unary(Unary::Log, a) => Some(self.least(a, location).unwrap_or_default().log()),
            Def::Unary(Unary::Root(power), a) => {
                Some(growing(self.least(a, location))?.pow(*power))
            }
            // All elements of an input may be as large as its largest.
            Def::Unary(Unary::Element, summary) => {
                let summary = summary.as_variable()?;
                let is_input = match &self.graph[summary].def {
                    Def::Symbol(Symbol::Input(input)) => {
                        input.path.iter().any(|step| step.is_summary())
                            && !self.program.written.contains(input.parameter)
                    }
                    def => matches!(def, Def::Unary(Unary::Element, _)),
                };
                let caps = |(_, fact): (Point, &Fact)| match &fact.kind {
                    FactKind::Holds(value, Some(_)) => {
                        matches!(*value.terms(), [(own, ..0)] if own == atom)
                    }
                    _ => false,
                };
                let since = self.graph[atom].point;
                let mut tests = self
                    .graph
                    .history(location.point)
                    .take_while(|it| it.0 > since);
                let is_input = is_input && !tests.any(caps);
                self.evidence.relies_on_tests |= is_input;
                self.least_of_atom(summary, location).filter(|_| is_input)
            }
            _ => None,
        }
    }

    fn least_of_cases(&mut self, value: &Value, join: JoinId, location: Location) -> Option<Rate> {
        let graph = self.graph;
        let mut found: Vec<Option<Rate>> = Vec::new();
        for case in 0..graph[join].cases.len().min(12) {
            if !location.is_increment || self.is_feasible_case(join, case, location.within) {
                let point = match location.is_increment {
                    true => graph[join].cases[case],
                    false => location.point,
                };
                found.push(self.least(
                    &graph.in_case(value, join, case),
                    Location { point, ..location },
                ));
            }
        }
        if location.is_increment {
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
    fn least_across(&mut self, value: &Value, id: LoopId, location: Location) -> Option<Rate> {
        let graph = self.graph;
        let part = graph.part_of(value, id);
        if self.upper.prover.never_rises(&-&part, id) {
            let mut found = self.least(&graph.at_init(value, id), location)?;
            let rounds = self.least_rounds(id);
            if let Some(back) = graph[id].back.filter(|_| !rounds.is_zero()) {
                let round = Location {
                    point: back,
                    within: Some(id),
                    is_increment: true,
                    ..location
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
        let ranking = self.upper.ranking(id);
        let [stage] = &ranking.first()?.stages[..] else {
            return None;
        };
        let is_inside = graph.nest(location.within).any(|around| around == id);
        let behind = stage.measure.guarded.plus_times(-EXCHANGE_RATE, value);
        let mut path = PathCondition::at(graph, location.point);
        let keeps_up = is_inside
            && self.upper.ranker().descent(stage, id) == Descent::Steady
            && self.upper.prover.proves_bounded(&behind, &mut path);
        Some(self.least_rounds(id)).filter(|rounds| keeps_up && !rounds.is_constant())
    }
}
