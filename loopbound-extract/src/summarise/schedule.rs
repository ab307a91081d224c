//! Orders the work: bottom-up over the call graph, independent parts in parallel.
//!
//! Some calls only show once generic code is run for a caller's types. A function that meets one
//! is put back with the new edge. Each retry adds an edge, so the rounds end.

use std::sync::Arc;
use std::time::{Duration, Instant};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::function::{self, Findings, Solved, Wanted};
use super::recursion;
use crate::discover::map_in_parallel;
use crate::flow::Context;
use crate::infer::{Meaning, Target};
use crate::tree::{ExprId, ExprKind};
use crate::types::{Dispatch, FnId};
use crate::workspace::Workspace;

/// In a larger group no progress is sought.
const MAX_GROUP: usize = 32;

/// Functions that are solved at once.
struct Task {
    functions: Vec<FnId>,
    /// The recursive group that they are part of, sorted; empty if there is none.
    group: Arc<[FnId]>,
}

struct Plan<'a> {
    cx: &'a Context<'a>,
    workspace: &'a Workspace,
    callees: FxHashMap<FnId, Vec<FnId>>,
    unsolved: Vec<FnId>,
}

/// The findings on each of `selected`, and the time that each took.
pub(crate) fn solve_all(
    cx: &Context<'_>,
    selected: &[FnId],
    wanted: Wanted,
    workspace: &Workspace,
    tell: &dyn Fn(usize, usize),
) -> FxHashMap<FnId, (Findings, Duration)> {
    let is_selected: FxHashSet<FnId> = selected.iter().copied().collect();
    let wanted = |function: FnId| is_selected.contains(&function).then_some(wanted);
    let mut plan = Plan {
        cx,
        workspace,
        callees: FxHashMap::default(),
        unsolved: Vec::new(),
    };
    let (mut found, mut done, mut new) = (FxHashMap::default(), 0, selected.to_vec());
    loop {
        plan.discover(std::mem::take(&mut new));
        if plan.unsolved.is_empty() {
            return found;
        }
        for mut level in plan.levels() {
            level.retain(|task| plan.is_ready(task));
            // The longest go first, so that no thread is left with one at the end.
            let length =
                |function: &FnId| cx.index.body(*function).map_or(0, |body| body.exprs.len());
            level.sort_by_cached_key(|task| {
                std::cmp::Reverse(task.functions.iter().map(length).sum::<usize>())
            });
            let run = |task: Task| {
                let start = Instant::now();
                let outcome = match task.functions[..] {
                    [single] if task.group.len() != 1 => {
                        function::solve(cx, single, &task.group, wanted(single))
                            .map(|solved| vec![solved])
                    }
                    _ => recursion::solve(cx, &task.group, &wanted),
                };
                (task, outcome, start.elapsed())
            };
            // Nothing is published while a level runs, so no result depends on the threads' order.
            for (task, outcome, time) in map_in_parallel(workspace, level, run) {
                match outcome {
                    Ok(all) => {
                        for (&function, Solved { callee, findings }) in
                            task.functions.iter().zip(all)
                        {
                            cx.publish(function, callee);
                            found.extend(findings.map(|findings| {
                                (function, (findings, time / task.functions.len() as u32))
                            }));
                            done += 1;
                        }
                    }
                    Err(missing) => {
                        for (caller, callee) in missing {
                            plan.callees.entry(caller).or_default().push(callee);
                            new.push(callee);
                        }
                    }
                }
            }
            tell(done, plan.callees.len());
        }
        plan.unsolved
            .retain(|&function| cx.callee(function).is_none());
    }
}

impl Plan<'_> {
    fn discover(&mut self, mut frontier: Vec<FnId>) {
        while !frontier.is_empty() {
            frontier.sort_unstable();
            frontier.dedup();
            frontier.retain(|function| !self.callees.contains_key(function));
            let cx = self.cx;
            let lists = map_in_parallel(self.workspace, std::mem::take(&mut frontier), |it| {
                (it, direct_callees(cx, it))
            });
            for (function, callees) in lists {
                frontier.extend(&callees);
                self.callees.insert(function, callees);
                self.unsolved.push(function);
            }
        }
    }

    fn callees_of(&self, function: FnId) -> impl Iterator<Item = FnId> + '_ {
        self.callees.get(&function).into_iter().flatten().copied()
    }

    fn is_ready(&self, task: &Task) -> bool {
        let is_there = |callee: FnId| {
            self.cx.callee(callee).is_some() || task.group.binary_search(&callee).is_ok()
        };
        task.functions
            .iter()
            .all(|&function| self.callees_of(function).all(is_there))
    }

    /// The unsolved functions; each calls only those of earlier levels, and of its own group.
    fn levels(&self) -> Vec<Vec<Task>> {
        let mut graph = DiGraph::<FnId, ()>::new();
        let nodes: FxHashMap<_, _> = self
            .unsolved
            .iter()
            .map(|&function| (function, graph.add_node(function)))
            .collect();
        for &function in &self.unsolved {
            for callee in self
                .callees_of(function)
                .filter_map(|callee| nodes.get(&callee))
            {
                graph.add_edge(nodes[&function], *callee, ());
            }
        }
        let (mut heights, mut levels) = (vec![0; graph.node_count()], Vec::<Vec<Task>>::new());
        for component in kosaraju_scc(&graph) {
            let level = component
                .iter()
                .flat_map(|&node| graph.neighbors(node))
                .map(|callee| heights[callee.index()])
                .max()
                .unwrap_or(0);
            component
                .iter()
                .for_each(|node| heights[node.index()] = level + 1);
            let mut functions: Vec<FnId> = component.iter().map(|&node| graph[node]).collect();
            functions.sort_unstable();
            let is_recursive =
                component.len() > 1 || graph.contains_edge(component[0], component[0]);
            let group: Arc<[FnId]> = if is_recursive {
                functions[..].into()
            } else {
                Arc::new([])
            };
            levels.resize_with(levels.len().max(level + 1), Vec::new);
            match functions.len() > MAX_GROUP {
                true => levels[level].extend(functions.into_iter().map(|function| Task {
                    functions: vec![function],
                    group: group.clone(),
                })),
                false => levels[level].push(Task { functions, group }),
            }
        }
        levels
    }
}

/// The functions with a body that this one names.
fn direct_callees(cx: &Context<'_>, function: FnId) -> Vec<FnId> {
    let index = cx.index;
    let Some(body) = index
        .body(function)
        .filter(|_| !cx.stated.contains_key(&function))
    else {
        return Vec::new();
    };
    let (typed, mut callees) = (index.typed(function), Vec::new());
    for (expr, written) in (0..).map(ExprId).zip(&body.exprs) {
        let call = match written.kind {
            ExprKind::Path(_) if let Some(Meaning::Function(call)) = typed.meaning(expr) => call,
            ExprKind::Path(_)
            | ExprKind::Local(_)
            | ExprKind::Literal(_)
            | ExprKind::Field(..)
            | ExprKind::Block(_) => continue,
            _ if let Target::Function(call) = typed.target(expr) => call,
            _ => continue,
        };
        if let Dispatch::Impl(found) | Dispatch::Default(found) = cx.dispatch(call)
            && index.body(found.function).is_some()
            && !index.is_model(found.function)
            && !cx.stated.contains_key(&found.function)
        {
            callees.push(found.function);
        }
    }
    callees.sort_unstable();
    callees.dedup();
    callees
}
