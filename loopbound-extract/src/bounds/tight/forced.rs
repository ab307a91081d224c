//! Which paths the costliest input can make the function take, whenever it likes.
//!
//! This asks more than [`crate::bounds::lower`], for which a test need only hold in most rounds.
//! In a loop a test must be the loop's own condition, a test on input data that is read afresh, or
//! one on invariants that holds for large inputs.

use super::plan::Formula;
use super::translate::Translation;
use crate::bounds::graph::*;

/// The loops whose condition a path passes, so that it needs one more of their rounds.
type Entered = Vec<LoopId>;

impl Translation<'_, '_, '_> {
    /// `None` unless the path from `since` to `point` is forced. `within` is the loop around its end.
    pub(super) fn forced(
        &mut self,
        mut point: Point,
        since: Point,
        within: Option<LoopId>,
    ) -> Option<Entered> {
        let graph = self.graph;
        let mut entered = Entered::new();
        while point > since {
            self.steps_left = self.steps_left.checked_sub(1)?;
            let fact = &graph[point];
            let is_running = |id| graph.nest(within).any(|around| around == id);
            let finished = graph
                .nest(fact.within)
                .take_while(|&id| !is_running(id))
                .last();
            let mut next = fact.parent?;
            match fact.kind {
                _ if finished.is_some_and(|id| graph[id].has_one_exit) => {}
                FactKind::Holds(ref value, None) if graph.caps_a_counter(value) => return None,
                FactKind::Holds(_, None)
                | FactKind::Data(_)
                | FactKind::Start
                | FactKind::Entered => {}
                FactKind::Holds(ref value, Some(guard)) | FactKind::Differs(ref value, guard) => {
                    entered.extend(self.passes(value, guard, point, finished.is_some())?);
                }
                FactKind::Opaque(guard) => self.lower.is_free(guard).then_some(())?,
                FactKind::Joined(join) => match graph[join].covers {
                    Some(start) => next = start.min(next),
                    None => entered.extend(self.some_case(join, graph[join].all_cases())?),
                },
                // The program would choose the earlier case and this one apart.
                FactKind::Took(join, _) if graph[join].fork < since => return None,
                FactKind::Took(_, mask) if mask.is_power_of_two() => {}
                FactKind::Took(join, mask) => entered.extend(self.some_case(join, mask)?),
            }
            point = next;
        }
        Some(entered)
    }

    fn some_case(&mut self, join: JoinId, mask: u64) -> Option<Entered> {
        let Join {
            fork,
            ref cases,
            within,
            ..
        } = self.graph[join];
        let forced = cases_in(mask).filter_map(|case| self.forced(cases[case], fork, within));
        forced.min_by_key(Vec::len)
    }

    fn passes(
        &mut self,
        value: &Value,
        guard: Guard,
        point: Point,
        has_left: bool,
    ) -> Option<Entered> {
        let (graph, fact) = (self.graph, &self.graph[point]);
        let is_forced = match fact
            .within
            .map(|id| (id, self.lower.upper.positive_measure(id)))
        {
            Some((id, Some(measure))) if *value == measure.plus(-1) => return Some(vec![id]),
            Some((id, Some(measure))) if *value == -&measure => has_left && self.runs_out(id),
            Some((id, _)) if !graph.stays_same(value, id) => self.lower.is_free(guard),
            // A test on what no round changes cannot go now one way and now the other.
            Some(_) => {
                !self.lower.is_free(guard) && self.lower.is_met(value, fact, point, has_left)
            }
            None => self.lower.is_free(guard) || self.lower.is_met(value, fact, point, has_left),
        };
        is_forced.then(Entered::new)
    }

    /// Whether the loop can be kept going until its measure is used up.
    pub(super) fn runs_out(&mut self, id: LoopId) -> bool {
        if let Some(&known) = self.running_out.get(&id) {
            return known;
        }
        let Loop { back, entry, .. } = self.graph[id];
        let entered = back.and_then(|back| self.forced(back, entry, Some(id)));
        let runs_out = entered.is_some_and(|loops| loops.iter().all(|&it| it == id));
        *self.running_out.entry(id).or_insert(runs_out)
    }

    /// With no forced case, one way stands for all.
    pub(super) fn forced_cases(&mut self, join: JoinId) -> Vec<(Option<usize>, Vec<Formula>)> {
        let Join {
            fork,
            ref cases,
            within,
            is_tested_again,
            ..
        } = self.graph[join];
        let mut ways = Vec::new();
        for (case, &point) in cases.iter().enumerate().filter(|_| !is_tested_again) {
            if let Some(entered) = self.forced(point, fork, within) {
                ways.push((Some(case), self.counts(&entered)));
            }
        }
        if ways.is_empty() {
            ways.push((None, Vec::new()));
        }
        ways
    }

    /// The join at which a forced `break` meets the exit that the loop's condition takes.
    pub(super) fn early_exit(&mut self, id: LoopId) -> Option<JoinId> {
        let graph = self.graph;
        let exhausted = -&self.lower.upper.positive_measure(id)?;
        let is_exit = |case: &Point| matches!(&graph[*case].kind, FactKind::Holds(value, _) if *value == exhausted);
        let mut joins = (0..).map(JoinId).zip(&graph.joins);
        let (found, join) = joins.find(|(_, join)| {
            graph[join.fork].within == Some(id)
                && join.within == graph[id].parent
                && join.cases.iter().any(is_exit)
        })?;
        let (exits, breaks): (Vec<Point>, Vec<Point>) =
            join.cases.iter().copied().partition(is_exit);
        // What stands between the exit and the join is skipped by the `break`.
        let is_direct = !graph.sites.iter().any(|site| exits.contains(&site.point))
            && !graph
                .observations
                .iter()
                .any(|seen| exits.contains(&seen.point));
        let is_forced = |case| self.forced(case, join.fork, join.within).is_some();
        (is_direct && !join.is_tested_again && breaks.into_iter().any(is_forced)).then_some(found)
    }
}
