//! Orders the work: bottom-up over the call graph, independent parts in parallel.
//!
//! Some calls only show once generic code is run for a caller's types. A function that meets one
//! is put back with the new edge. Each retry adds an edge, so the rounds end.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault;
use super::findings::{Findings, Wanted};
use super::function::{self, Missing, Solved};
use super::inspect::Inspector;
use super::queue::{self, Task};
use super::{overall, recursion};
use crate::flow::Context;
use crate::infer::{Meaning, Target};
use crate::parallel::map_in_parallel;
use crate::tree::{ExprId, ExprKind, ItemKind};
use crate::types::{Dispatch, FnId};
use crate::workspace::Workspace;

/// In a larger group no progress is sought.
const MAX_GROUP: usize = 32;

/// Operators, formatting, drops and generic code call the methods of traits without naming them.
/// They go first, and the short before the long, so that few callers have to be abstracted twice.
const URGENCY_OF_TRAIT_METHODS: usize = 1 << 24;

/// What to solve, and who hears of it.
pub(crate) struct Request<'a> {
    pub selected: &'a [FnId],
    pub wanted: Wanted,
    /// Takes the findings on each selected function, and the time that they took.
    pub report: &'a (dyn Fn(FnId, Findings, Duration) + Sync),
    /// Is told how many functions are done, and how many are known to be needed.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
    /// Takes each function whose analysis has panicked, and the message.
    pub fault: &'a (dyn Fn(FnId, &str) + Sync),
    /// The path of a function whose analysis is to panic.
    pub panic_in: Option<&'a str>,
}

struct Plan<'a> {
    cx: &'a Context<'a>,
    workspace: &'a Workspace,
    callees: FxHashMap<FnId, Vec<FnId>>,
    unsolved: Vec<FnId>,
}

pub(crate) fn solve_all(cx: &Context<'_>, workspace: &Workspace, request: &Request<'_>) {
    let mut plan = Plan {
        cx,
        workspace,
        callees: FxHashMap::default(),
        unsolved: Vec::new(),
    };
    plan.discover(request.selected.to_vec());
    let worker = Worker {
        cx,
        request,
        selected: request.selected.iter().copied().collect(),
    };
    let done = AtomicUsize::new(0);
    while !plan.unsolved.is_empty() {
        let (tasks, groups) = plan.tasks();
        let attempt = |number: usize| {
            let functions = &tasks[number].functions;
            worker.attempt(functions, &groups[number])?;
            let before = done.fetch_add(functions.len(), Ordering::Relaxed);
            (request.progress)(before + functions.len(), plan.callees.len());
            Ok(())
        };
        let missing = queue::run(&tasks, workspace, &attempt);
        plan.add_calls(missing);
    }
}

struct Worker<'a> {
    cx: &'a Context<'a>,
    request: &'a Request<'a>,
    selected: FxHashSet<FnId>,
}

impl Worker<'_> {
    /// Solves, publishes and reports the functions of one task. A panic makes them unknown.
    fn attempt(&self, functions: &[FnId], group: &Arc<[FnId]>) -> Result<(), Missing> {
        let start = Instant::now();
        let finish = |all: Vec<Solved>| {
            let mut found = Vec::new();
            for (&function, Solved { callee, findings }) in functions.iter().zip(all) {
                self.cx.publish(function, callee);
                found.extend(findings.map(|findings| (function, findings)));
            }
            for (function, mut findings) in found {
                overall::add(
                    self.cx,
                    function,
                    &mut findings,
                    self.request.wanted.inspection,
                );
                (self.request.report)(function, findings, start.elapsed() / functions.len() as u32);
            }
        };
        fault::contain(|| self.solve(functions, group).map(finish)).unwrap_or_else(|message| {
            let stand_in = |&function: &FnId| {
                (self.request.fault)(function, &message);
                fault::stand_in(self.cx, function, group, self.selected.contains(&function))
            };
            finish(functions.iter().map(stand_in).collect());
            Ok(())
        })
    }

    fn solve(&self, functions: &[FnId], group: &Arc<[FnId]>) -> Result<Vec<Solved>, Missing> {
        let (cx, request) = (self.cx, self.request);
        if let Some(path) = request.panic_in {
            let is_spared = functions.iter().all(|&it| cx.index.path(it) != path);
            assert!(is_spared, "this panic was asked for");
        }
        let wanted = |function| self.selected.contains(&function).then_some(request.wanted);
        let mut all = match *functions {
            [single] if group.len() != 1 => {
                vec![function::solve(cx, single, group, wanted(single))?]
            }
            _ => recursion::solve(cx, group, &wanted)?,
        };
        if request.wanted.inspection.is_on() {
            (functions.iter().zip(&mut all)).for_each(|(&it, solved)| self.inspect(it, solved));
        }
        Ok(all)
    }

    /// Most summaries are only worked out for a caller, so this one may have to be made here.
    fn inspect(&self, function: FnId, Solved { callee, findings }: &mut Solved) {
        let Some(findings) = findings else { return };
        let mut inspector = Inspector::new(self.cx.index, function, self.request.wanted.inspection);
        inspector.summary(self.cx.summary(function, callee));
        findings.dumps.extend(inspector.dumps);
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
                // What panics here panics again when the function is solved, and is reported then.
                (
                    it,
                    fault::contain(|| direct_callees(cx, it)).unwrap_or_default(),
                )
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

    fn add_calls(&mut self, calls: Missing) {
        let cx = self.cx;
        (self.unsolved).retain(|&function| cx.callee(function).is_none());
        for &(caller, callee) in &calls {
            self.callees.entry(caller).or_default().push(callee);
        }
        self.discover(calls.into_iter().map(|(_, callee)| callee).collect());
    }

    fn call_graph(&self) -> DiGraph<FnId, ()> {
        let mut graph = DiGraph::new();
        let nodes: FxHashMap<_, _> = (self.unsolved.iter())
            .map(|&function| (function, graph.add_node(function)))
            .collect();
        for &function in &self.unsolved {
            for &callee in self.callees_of(function).filter_map(|it| nodes.get(&it)) {
                graph.add_edge(nodes[&function], callee, ());
            }
        }
        graph
    }

    /// The unsolved functions, and for each task its recursive group: sorted, or empty for none.
    fn tasks(&self) -> (Vec<Task>, Vec<Arc<[FnId]>>) {
        let (index, graph) = (self.cx.index, self.call_graph());
        let (mut tasks, mut groups) = (Vec::new(), Vec::new());
        // The length of the longest chain of callers that waits for each function.
        let mut above = vec![0; graph.node_count()];
        for mut component in kosaraju_scc(&graph).into_iter().rev() {
            component.sort_unstable_by_key(|&node| graph[node]);
            let is_recursive =
                component.len() > 1 || graph.contains_edge(component[0], component[0]);
            let members = component.iter().filter(|_| is_recursive);
            let group: Arc<[FnId]> = members.map(|&node| graph[node]).collect();
            let urgency_of = |&node: &NodeIndex| {
                let length = index.body(graph[node]).map_or(0, |body| body.exprs.len());
                let own = match self.is_of_trait(graph[node]) {
                    true => URGENCY_OF_TRAIT_METHODS.saturating_sub(length),
                    false => length,
                };
                let waiting = above[node.index()];
                own.max(waiting + length * usize::from(waiting < URGENCY_OF_TRAIT_METHODS / 2))
            };
            let urgency = component.iter().map(urgency_of).max().unwrap_or(0);
            let at_once = if group.len() > MAX_GROUP {
                1
            } else {
                MAX_GROUP
            };
            for nodes in component.chunks(at_once) {
                let callees = nodes.iter().flat_map(|&node| graph.neighbors(node));
                let callees = callees
                    .inspect(|callee| above[callee.index()] = urgency.max(above[callee.index()]))
                    .map(|callee| graph[callee])
                    .filter(|callee| group.binary_search(callee).is_err());
                tasks.push(Task {
                    functions: nodes.iter().map(|&node| graph[node]).collect(),
                    callees: callees.collect(),
                    urgency,
                });
                groups.push(group.clone());
            }
        }
        (tasks, groups)
    }

    fn is_of_trait(&self, function: FnId) -> bool {
        let tree = &self.cx.index.tree;
        tree[function.0]
            .owner
            .is_some_and(|owner| match &tree[owner].kind {
                ItemKind::Impl(block) => block.trait_path.is_some(),
                _ => true,
            })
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
