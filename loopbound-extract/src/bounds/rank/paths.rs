//! Splits a round of a loop into the ways that it can go.
//!
//! Every split is into cases that cover all runs, and a path is dropped only when it is refuted.

use std::collections::VecDeque;

use super::Ranker;
use crate::bounds::graph::*;
use crate::bounds::prove::PathCondition;

const MAX_PATHS: usize = 24;
const MAX_SETTINGS: usize = 4;

/// What tells paths apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    Branches,
    /// Also whether each inner loop ends a round.
    InnerLoops,
    /// Also a choice, made before the loop, of what its rounds add.
    Settings,
}

impl Ranker<'_, '_> {
    /// The end of a round that is not the last: the next one passes the loop's condition too.
    pub(crate) fn continued_round(&self, id: LoopId, back: Point) -> PathCondition {
        let graph = self.graph;
        let mut path = PathCondition::at(graph, back);
        let is_flag = |fact: &&Value| matches!(*fact.terms(), [(head, _)] if graph[id].has_head(head) && graph[head].high == 1);
        let flags = path.facts.iter().map(|fact| &fact.value).filter(is_flag);
        let again: Vec<Value> = flags.map(|fact| graph.at_next(fact, id)).collect();
        for fact in again {
            path.add(graph, fact, false);
        }
        path
    }

    /// `round` for each case of a choice, made before the loop, of what its rounds add.
    pub(crate) fn settings(&self, id: LoopId, round: &PathCondition) -> Vec<PathCondition> {
        let graph = self.graph;
        let chosen_before = |atom: AtomId| match graph[atom].def {
            Def::Phi(join, ref cases) if !graph[id].precedes(atom) => {
                (cases.len() <= MAX_SETTINGS).then_some(join)
            }
            _ => None,
        };
        let mut heads = graph[id]
            .heads()
            .filter(|&head| self.function.is_measurable(head));
        let join = heads.find_map(|head| {
            let change = round.resolve(graph, &graph.change(&Value::of(head), id));
            change.variables().find_map(chosen_before)
        });
        join.map_or_else(Vec::new, |join| round.in_each_case(graph, join))
    }

    pub(crate) fn paths(
        &mut self,
        id: LoopId,
        round: PathCondition,
        detail: Detail,
    ) -> Vec<PathCondition> {
        let (mut pending, mut paths) = (VecDeque::from([round]), Vec::new());
        while let Some(mut path) = pending.pop_front() {
            let room = MAX_PATHS.saturating_sub(paths.len() + pending.len());
            let cases = self
                .split_by_branch(&mut path, id, room)
                .or_else(|| split_by_sign(self.graph, &mut path, id, room));
            let may_split = detail == Detail::InnerLoops && room >= 2;
            match cases.or_else(|| may_split.then(|| self.split_by_loop(&path, id))?) {
                Some(cases) => pending.extend(cases),
                None if self.prover.refutes(&mut path) => {}
                None => paths.push(path),
            }
        }
        paths
    }

    fn split_by_branch(
        &self,
        path: &mut PathCondition,
        id: LoopId,
        room: usize,
    ) -> Option<Vec<PathCondition>> {
        let graph = self.graph;
        while let Some(join) = path.joins.pop() {
            let cases = path.cases(graph, join).count_ones() as usize;
            let is_open = graph[join].fork >= graph[id].entry && cases > 1;
            if is_open && cases <= room && self.matters(join, id, path) {
                return Some(path.in_each_case(graph, join));
            }
        }
        None
    }

    fn split_by_loop(&mut self, path: &PathCondition, id: LoopId) -> Option<Vec<PathCondition>> {
        let graph = self.graph;
        let is_open = |inner: &LoopId| *inner > id && !path.knows_rounds_of(*inner);
        let mut heads = graph[id]
            .heads()
            .filter(|&head| self.function.is_measurable(head));
        let inner = heads.find_map(|head| {
            let next = path.resolve(graph, &graph.at_next(&Value::of(head), id));
            let mut owners = next.variables().filter_map(|atom| graph.owner(atom));
            owners.find(is_open)
        })?;
        let progress = self.prover.progress(inner);
        let (mut skipped, mut entered) = (path.clone(), path.clone());
        let skipped = skipped.skip(graph, inner).then_some(skipped);
        let entered = entered.enter(graph, inner, &progress).then_some(entered);
        Some(skipped.into_iter().chain(entered).collect())
    }

    /// Whether the cases of a join differ in what they do to, or know of, the loop's sizes.
    fn matters(&self, join: JoinId, id: LoopId, path: &PathCondition) -> bool {
        let graph = self.graph;
        let next = |head| path.resolve(graph, &graph.at_next(&Value::of(head), id));
        let is_about_heads = |fact: &Fact| match &fact.kind {
            FactKind::Holds(value, Some(_)) | FactKind::Differs(value, _) => {
                value.variables().any(|atom| graph[id].has_head(atom))
            }
            _ => false,
        };
        // What only grows, such as the output, ends no loop unless it is tested.
        let may_rank = |head: AtomId| {
            let is_tested = |fact: &Fact| match &fact.kind {
                FactKind::Holds(value, _) | FactKind::Differs(value, _) => {
                    value.coefficient(head) != 0
                }
                _ => false,
            };
            !graph.is_natural(&graph.change(&Value::of(head), id))
                || graph.facts_within(id).any(is_tested)
        };
        (graph[id].heads()).any(|head| {
            self.function.is_measurable(head) && graph.mentions(&next(head), join) && may_rank(head)
        }) || path
            .facts
            .iter()
            .any(|fact| graph.mentions(&fact.value, join))
            || graph[join].covers.is_none()
                && graph[join]
                    .cases
                    .iter()
                    .any(|&case| graph.since(case, graph[join].fork).any(is_about_heads))
    }
}

/// `a != b` is `a < b` or `a > b`.
fn split_by_sign(
    graph: &Graph,
    path: &mut PathCondition,
    id: LoopId,
    room: usize,
) -> Option<Vec<PathCondition>> {
    let is_inside = |value: &Value| value.variables().any(|atom| graph[id].precedes(atom));
    let at = path.differences.iter().rposition(is_inside);
    let difference = path.differences.remove(at.filter(|_| room >= 2)?);
    let difference = path.resolve(graph, &difference);
    let side = |sign| {
        let mut path = path.clone();
        let fact = difference.times(sign).plus(-1);
        let mut facts = graph.implied_by(&fact, 1).into_iter().chain([fact]);
        facts
            .all(|fact| path.add(graph, fact, true))
            .then_some(path)
    };
    Some([1, -1].into_iter().filter_map(side).collect())
}
