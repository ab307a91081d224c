//! Finds the tests that may keep the costliest input from getting somewhere.

use super::Solver;
use super::graph::*;
use super::reach::Spot;
use super::shrink::Pace;
use crate::sizes::Origin;
use crate::tree::Span;

impl Solver<'_> {
    /// A test on the way to `context` that is not sure to come out that way.
    pub(crate) fn doubt(&mut self, context: Context, within: Option<LoopId>) -> Option<Span> {
        self.doubt_since(context, Context(0), within)
    }

    pub(super) fn doubt_since(
        &mut self,
        mut context: Context,
        since: Context,
        within: Option<LoopId>,
    ) -> Option<Span> {
        let graph = self.graph;
        let outermost = graph.nest(within).last();
        let mut passed = Vec::new();
        while context > since {
            let fact = &graph[context];
            // What comes before the site's loops is walked once, not again for each later site.
            if since == Context(0) && outermost.is_none_or(|id| context < graph[id].entry) {
                if self.undoubted.contains(&context) {
                    break;
                }
                passed.push(context);
            }
            let is_around = |id| graph.nest(within).any(|around| around == id);
            let finished = graph
                .nest(fact.within)
                .take_while(|&id| !is_around(id))
                .last();
            let mut next = fact.parent?;
            let doubt = match fact.kind {
                _ if finished.is_some_and(|id| graph[id].has_one_exit) => None,
                // An index into an array panics before a loop gets long.
                FactKind::Holds(ref value, None) if graph.caps_a_counter(value) => {
                    fact.within.map(|id| self.loop_span(id))
                }
                FactKind::Holds(_, None)
                | FactKind::Data(_)
                | FactKind::Start
                | FactKind::Entered => None,
                FactKind::Holds(ref value, Some(guard)) | FactKind::Differs(ref value, guard) => {
                    let is_met = self.is_free(guard)
                        || self.is_met(value, fact, context, finished.is_some());
                    (!is_met).then_some(guard.span)
                }
                FactKind::Opaque(guard) => (!self.is_free(guard)).then_some(guard.span),
                FactKind::Joined(join) => match graph[join].covers {
                    Some(start) => {
                        next = start.min(next);
                        None
                    }
                    None => self.doubt_in_cases(join, graph[join].all_cases(), fact.within),
                },
                FactKind::Took(_, mask) if mask.is_power_of_two() => None,
                FactKind::Took(join, mask) => self.doubt_in_cases(join, mask, fact.within),
            };
            if doubt.is_some() {
                return doubt;
            }
            context = next;
        }
        self.undoubted.extend(passed);
        None
    }

    fn doubt_in_cases(&mut self, join: JoinId, mask: u64, within: Option<LoopId>) -> Option<Span> {
        let is_sure = cases_in(mask).any(|case| self.is_sure_case(join, case, within));
        (!is_sure).then(|| within.map_or(self.program.span, |id| self.loop_span(id)))
    }

    pub(super) fn is_sure_case(
        &mut self,
        join: JoinId,
        case: usize,
        within: Option<LoopId>,
    ) -> bool {
        if let Some(&known) = self.sure_joins.get(&(join, case)) {
            return known;
        }
        self.sure_joins.insert((join, case), false);
        let Join {
            fork, ref cases, ..
        } = self.graph[join];
        let is_sure = self.doubt_since(cases[case], fork, within).is_none();
        self.sure_joins.insert((join, case), is_sure);
        is_sure
    }

    fn is_free(&mut self, guard: Guard) -> bool {
        let is_free = matches!(guard.origin, Origin::Data(parameters) if parameters & self.program.written == 0);
        self.relies_on_tests |= is_free;
        is_free
    }

    /// Whether a test on sizes holds for large inputs, or is the condition of a counted loop.
    fn is_met(&mut self, value: &Value, fact: &Fact, context: Context, has_left: bool) -> bool {
        let graph = self.graph;
        if let Some(id) = fact.within {
            let ranking = self.ranking(id);
            if let Some([stage]) = ranking.first().map(|ranking| &ranking.stages[..]) {
                let measure = &stage.measure.guarded;
                let is_condition = value.terms() == measure.terms()
                    || matches!(self.pace(stage, id), Pace::BelowRoot(_))
                        && measure
                            .variables()
                            .any(|atom| graph.square_limit(value, atom).is_some());
                if is_condition && (has_left || self.is_first_test(value, context, id)) {
                    return true;
                }
                if has_left && value.terms() == (-measure).terms() {
                    return self.runs_out(id)
                        && !self.may_stop_near_the_end(id, &(-value).plus(-1));
                }
            }
        }
        let spot = Spot::of_test(context, fact.within);
        let is_large = |solver: &mut Self, value: &Value| {
            solver
                .least(value, spot)
                .is_some_and(|rate| !rate.is_constant())
        };
        let is_met = is_large(self, value)
            || matches!(fact.kind, FactKind::Differs(..)) && is_large(self, &-value);
        self.relies_on_tests |= is_met;
        is_met
    }

    /// A loop's condition holds in most rounds if the loop is long, and at least once if that is plain.
    fn is_first_test(&mut self, value: &Value, context: Context, id: LoopId) -> bool {
        let first = self.graph.at_init(value, id);
        let spot = Spot::of_test(context, self.graph[id].parent);
        self.graph.is_natural(&first)
            || !self.graph.stays_same(&first, id)
            || self
                .least(&first, spot)
                .is_some_and(|rate| !rate.is_constant())
    }

    /// Whether the loop can be kept going until its measure is used up.
    pub(super) fn runs_out(&mut self, id: LoopId) -> bool {
        let Loop { back, entry, .. } = self.graph[id];
        back.is_none_or(|back| self.doubt_since(back, entry, Some(id)).is_none())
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

impl Graph {
    /// Whether the fact keeps some variable of a loop below a constant.
    fn caps_a_counter(&self, fact: &Value) -> bool {
        let open = fact.select(|atom, sign| sign < 0 || self.extreme(atom, sign).is_none());
        let is_counter = |&(atom, sign): &(AtomId, i64)| sign < 0 && self.owner(atom).is_some();
        !open.terms().is_empty() && open.terms().iter().all(is_counter)
    }
}
