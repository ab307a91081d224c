//! Finds the tests that may keep the costliest input from getting somewhere.

use super::LowerBounds;
use super::rates::Location;
use crate::bounds::graph::*;
use crate::bounds::rank::Descent;
use crate::sizes::Origin;
use crate::tree::Span;

impl LowerBounds<'_, '_> {
    /// A test on the way to `point` that is not sure to come out that way.
    pub(crate) fn blocking_test(&mut self, point: Point, within: Option<LoopId>) -> Option<Span> {
        self.blocking_test_since(point, Point(0), within)
    }

    pub(crate) fn blocking_test_since(
        &mut self,
        mut point: Point,
        since: Point,
        within: Option<LoopId>,
    ) -> Option<Span> {
        let graph = self.graph;
        let outermost = graph.nest(within).last();
        let mut passed = Vec::new();
        while point > since {
            let fact = &graph[point];
            // What comes before the site's loops is walked once, not again for each later site.
            if since == Point(0) && outermost.is_none_or(|id| point < graph[id].entry) {
                if self.evidence.feasible_points.contains(&point) {
                    break;
                }
                passed.push(point);
            }
            let is_around = |id| graph.nest(within).any(|around| around == id);
            let finished = graph
                .nest(fact.within)
                .take_while(|&id| !is_around(id))
                .last();
            let mut next = fact.parent?;
            let blocking_test = match fact.kind {
                _ if finished.is_some_and(|id| graph[id].has_one_exit) => None,
                // An index into an array panics before a loop gets long.
                FactKind::Holds(ref value, None) if graph.caps_a_counter(value) => {
                    fact.within.map(|id| self.function.loop_span(id))
                }
                FactKind::Holds(_, None)
                | FactKind::Data(_)
                | FactKind::Start
                | FactKind::Entered => None,
                FactKind::Holds(ref value, Some(guard)) | FactKind::Differs(ref value, guard) => {
                    let is_met =
                        self.is_free(guard) || self.is_met(value, fact, point, finished.is_some());
                    (!is_met).then_some(guard.span)
                }
                FactKind::Opaque(guard) => (!self.is_free(guard)).then_some(guard.span),
                FactKind::Joined(join) => match graph[join].covers {
                    Some(start) => {
                        next = start.min(next);
                        None
                    }
                    None => self.blocking_test_in_cases(join, graph[join].all_cases(), fact.within),
                },
                FactKind::Took(_, mask) if mask.is_power_of_two() => None,
                FactKind::Took(join, mask) => self.blocking_test_in_cases(join, mask, fact.within),
            };
            if blocking_test.is_some() {
                return blocking_test;
            }
            point = next;
        }
        self.evidence.feasible_points.extend(passed);
        None
    }

    fn blocking_test_in_cases(
        &mut self,
        join: JoinId,
        mask: u64,
        within: Option<LoopId>,
    ) -> Option<Span> {
        let is_feasible = cases_in(mask).any(|case| self.is_feasible_case(join, case, within));
        (!is_feasible).then(|| within.map_or(self.program.span, |id| self.function.loop_span(id)))
    }

    pub(crate) fn is_feasible_case(
        &mut self,
        join: JoinId,
        case: usize,
        within: Option<LoopId>,
    ) -> bool {
        if let Some(&known) = self.evidence.feasible_cases.get(&(join, case)) {
            return known;
        }
        self.evidence.feasible_cases.insert((join, case), false);
        let Join {
            fork, ref cases, ..
        } = self.graph[join];
        let is_feasible = self
            .blocking_test_since(cases[case], fork, within)
            .is_none();
        self.evidence
            .feasible_cases
            .insert((join, case), is_feasible);
        is_feasible
    }

    /// Whether the test reads only input data that the function never writes.
    pub(crate) fn is_free(&mut self, guard: Guard) -> bool {
        let is_free = matches!(guard.origin, Origin::Data(parameters) if !parameters.overlaps(self.program.written));
        self.evidence.relies_on_tests |= is_free;
        is_free
    }

    /// Whether a test on sizes holds for large inputs, or is the condition of a counted loop.
    pub(crate) fn is_met(
        &mut self,
        value: &Value,
        fact: &Fact,
        point: Point,
        has_left: bool,
    ) -> bool {
        let graph = self.graph;
        if let Some(id) = fact.within {
            let ranking = self.upper.ranking(id);
            if let Some([stage]) = ranking.first().map(|ranking| &ranking.stages[..]) {
                let measure = &stage.measure.guarded;
                let is_condition = value.terms() == measure.terms()
                    || matches!(
                        self.upper.ranker().descent(stage, id),
                        Descent::BelowRoot(_)
                    ) && measure
                        .variables()
                        .any(|atom| graph.square_limit(value, atom).is_some());
                if is_condition && (has_left || self.is_first_test(value, point, id)) {
                    return true;
                }
                if has_left && value.terms() == (-measure).terms() {
                    return self.runs_out(id)
                        && !self.may_stop_near_the_end(id, &(-value).plus(-1));
                }
            }
        }
        let location = Location::of_test(point, fact.within);
        let is_large = |lower: &mut Self, value: &Value| {
            lower
                .least(value, location)
                .is_some_and(|rate| !rate.is_constant())
        };
        let is_met = is_large(self, value)
            || matches!(fact.kind, FactKind::Differs(..)) && is_large(self, &-value);
        self.evidence.relies_on_tests |= is_met;
        is_met
    }

    /// A loop's condition holds in most rounds if the loop is long, and at least once if that is plain.
    fn is_first_test(&mut self, value: &Value, point: Point, id: LoopId) -> bool {
        let first = self.graph.at_init(value, id);
        let location = Location::of_test(point, self.graph[id].parent);
        self.graph.is_natural(&first)
            || !self.graph.stays_same(&first, id)
            || self
                .least(&first, location)
                .is_some_and(|rate| !rate.is_constant())
    }

    /// Whether the loop can be kept going until its measure is used up.
    pub(crate) fn runs_out(&mut self, id: LoopId) -> bool {
        let Loop { back, entry, .. } = self.graph[id];
        back.is_none_or(|back| self.blocking_test_since(back, entry, Some(id)).is_none())
    }

    /// Whether a test on the loop's variables, which holds in most rounds, could fail in the last.
    fn may_stop_near_the_end(&mut self, id: LoopId, condition: &Value) -> bool {
        let graph = self.graph;
        let round = graph[id].back.into_iter();
        (round.flat_map(|back| graph.since(back, graph[id].entry))).any(|fact| match &fact.kind {
            FactKind::Holds(value, Some(guard)) | FactKind::Differs(value, guard) => {
                fact.within == Some(id)
                    && value != condition
                    && value.variables().any(|atom| graph[id].has_head(atom))
                    && !self.is_free(*guard)
            }
            _ => false,
        })
    }
}
