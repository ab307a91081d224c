//! Splits a round of a loop into the ways that it can go.

use std::collections::VecDeque;
use std::rc::Rc;

use super::graph::*;
use super::{Scene, Solver};

const MAX_PATHS: usize = 24;
const MAX_SETTINGS: usize = 4;

/// What tells paths apart.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    Branches,
    /// Also whether each inner loop ends a round.
    InnerLoops,
    /// Also a choice, made before the loop, of what its rounds add.
    Settings,
}

impl Solver<'_> {
    /// The end of a round that is not the last: the next one passes the loop's condition too.
    pub(super) fn continued_round(&self, id: LoopId, back: Context) -> Scene {
        let graph = self.graph;
        let mut scene = Scene::at(graph, back);
        let is_flag = |fact: &&Value| matches!(*fact.terms(), [(head, _)] if graph[id].has_head(head) && graph[head].high == 1);
        let flags = scene.facts.iter().map(|fact| &fact.value).filter(is_flag);
        let again: Vec<Value> = flags.map(|fact| graph.at_next(fact, id)).collect();
        for fact in again {
            scene.add(graph, fact, false);
        }
        scene
    }

    /// `round` for each case of a choice, made before the loop, of what its rounds add.
    pub(super) fn settings(&self, id: LoopId, round: &Scene) -> Vec<Scene> {
        let graph = self.graph;
        let chosen_before = |atom: AtomId| match graph[atom].def {
            Def::Phi(join, ref cases) if !graph[id].precedes(atom) => {
                (cases.len() <= MAX_SETTINGS).then_some(join)
            }
            _ => None,
        };
        let mut heads = graph[id].heads().filter(|&head| self.is_measurable(head));
        let join = heads.find_map(|head| {
            let change = round.resolve(graph, &graph.change(&Value::of(head), id));
            change.variables().find_map(chosen_before)
        });
        join.map_or_else(Vec::new, |join| round.in_each_case(graph, join))
    }

    pub(super) fn paths(&mut self, id: LoopId, round: Scene, detail: Detail) -> Vec<Scene> {
        let (mut pending, mut paths) = (VecDeque::from([round]), Vec::new());
        while let Some(mut path) = pending.pop_front() {
            let room = MAX_PATHS.saturating_sub(paths.len() + pending.len());
            let cases = self
                .split_by_branch(&mut path, id, room)
                .or_else(|| split_by_sign(self.graph, &mut path, id, room));
            let may_split = detail == Detail::InnerLoops && room >= 2;
            match cases.or_else(|| may_split.then(|| self.split_by_loop(&path, id))?) {
                Some(cases) => pending.extend(cases),
                None if self.refutes(&mut path) => {}
                None => paths.push(path),
            }
        }
        paths
    }

    fn split_by_branch(&self, path: &mut Scene, id: LoopId, room: usize) -> Option<Vec<Scene>> {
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

    fn split_by_loop(&mut self, path: &Scene, id: LoopId) -> Option<Vec<Scene>> {
        let graph = self.graph;
        let is_open = |inner: &LoopId| *inner > id && !path.knows_rounds_of(*inner);
        let mut heads = graph[id].heads().filter(|&head| self.is_measurable(head));
        let inner = heads.find_map(|head| {
            let next = path.resolve(graph, &graph.at_next(&Value::of(head), id));
            let mut owners = next.variables().filter_map(|atom| graph.owner(atom));
            owners.find(is_open)
        })?;
        let progress = self.progress(inner);
        let (mut skipped, mut entered) = (path.clone(), path.clone());
        let skipped = skipped.skip(graph, inner).then_some(skipped);
        let entered = entered.enter(graph, inner, &progress).then_some(entered);
        Some(skipped.into_iter().chain(entered).collect())
    }

    /// What is not negative once the loop has ended a round.
    pub(super) fn progress(&mut self, id: LoopId) -> Rc<[Value]> {
        if let Some(known) = self.progress.get(&id) {
            return known.clone();
        }
        let (graph, mut found) = (self.graph, Vec::new());
        let mut heads: Vec<AtomId> = graph[id].heads().collect();
        heads.retain(|&head| self.is_measurable(head));
        for head in heads {
            found.extend(
                [1, -1]
                    .into_iter()
                    .filter_map(|sign| self.fall_of(&Value::term(head, sign), id)),
            );
        }
        self.progress.entry(id).or_insert(found.into()).clone()
    }

    /// If every round lowers this sum of heads, what is not negative once one has ended.
    pub(super) fn fall_of(&mut self, part: &Value, id: LoopId) -> Option<Value> {
        let graph = self.graph;
        let stall = graph.change(part, id).plus(1);
        let falls = graph.low(&stall).is_none_or(|low| low <= 0)
            && !self.is_seen_to_stall(part, id)
            && self.at_back(id, |solver, scene| solver.proves(&stall, scene))?;
        falls.then(|| (&graph.at_init(part, id) - part).plus(-1))
    }

    /// Whether the cases of a join differ in what they do to, or know of, the loop's sizes.
    fn matters(&self, join: JoinId, id: LoopId, path: &Scene) -> bool {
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
            self.is_measurable(head) && graph.mentions(&next(head), join) && may_rank(head)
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
fn split_by_sign(graph: &Graph, path: &mut Scene, id: LoopId, room: usize) -> Option<Vec<Scene>> {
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
