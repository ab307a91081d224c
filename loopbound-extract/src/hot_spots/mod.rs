//! Finds work that is repeated on the same items.
//!
//! Typed bodies go in; each function's hot spots and sites come out. Upper bounds play no part,
//! since a bound may be loose or unknown where the evidence is plain:
//!
//! ```text
//! for x in xs {                  // rounds: one for each item of `xs`
//!     x.tags.sort();             // a walk of `xs[].tags`, whose key is the round: its own piece
//!     if !seen.contains(x) {     // a walk of `seen`, the same in each round: a hot spot
//!         seen.push(x);          // a write, which shows that `seen` grows
//!     }
//! }
//! ```
//!
//! A *place* names data, and its *keys* are what selected it. A *walk* takes a step for each item
//! of a place. A *survey* goes through one body once, and notes walks and writes; at the end of
//! each loop it judges which of the walks the loop repeats. The others go into the function's
//! summary, and callers judge them in their own loops. When in doubt it stays silent, so unlike a
//! bound, the absence of a hot spot proves nothing.

mod describe;
mod facts;
mod operations;
mod place;
mod survey;
mod value;

use std::sync::OnceLock;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::facts::Facts;
use self::value::Size;
use crate::flow::Context;
use crate::parallel::map_in_parallel;
use crate::report::Function;
use crate::tree::{ExprId, ExprKind, Visibility};
use crate::types::{Dispatch, FnId, Instance, Meaning, Target};
use crate::workspace::Workspace;

/// A call through a trait with more impls than this is not followed.
const MAX_IMPLS: usize = 3;

/// How often a recursive group is surveyed. Each time, walks get at least one call further.
const PASSES_OF_A_GROUP: usize = 2;

/// Adds the hot spots and sites of each of `functions`.
pub(crate) fn find(
    cx: &Context<'_>,
    workspace: &Workspace,
    ids: &[FnId],
    functions: &mut [Function],
) {
    let known = Known {
        cx,
        facts: cx
            .index
            .tree
            .items
            .iter()
            .map(|_| OnceLock::new())
            .collect(),
    };
    for level in levels(cx, workspace, ids) {
        map_in_parallel(workspace, level, |group| known.survey(&group));
    }
    let given = known.largest_arguments();
    let pairs = ids.iter().zip(functions).collect();
    map_in_parallel(workspace, pairs, |(&id, function)| {
        if let Some(facts) = known.of(id) {
            let sizes = given.get(&id).map_or(&[][..], Vec::as_slice);
            let repeats = facts.repeats.iter().filter(|it| it.can_be_large(sizes));
            describe::add_to(function, cx.index, id, facts, repeats.collect());
        }
    });
}

/// The functions that have been surveyed.
struct Known<'a> {
    cx: &'a Context<'a>,
    facts: Vec<OnceLock<Box<Facts>>>,
}

/// Functions that call each other, or one that is in no cycle.
struct Group {
    members: Vec<FnId>,
    is_recursive: bool,
}

/// The members of a recursive group, with what has been found in them so far.
type Pending = FxHashMap<FnId, Facts>;

impl Known<'_> {
    fn of(&self, function: FnId) -> Option<&Facts> {
        self.facts[function.0.index()].get().map(|facts| &**facts)
    }

    /// For each function that only the workspace can call, the largest of each argument.
    fn largest_arguments(&self) -> FxHashMap<FnId, Vec<Size>> {
        let index = self.cx.index;
        let is_private = |function: FnId| {
            let is_inherent = |block| index.impl_header(block).trait_id.is_none();
            !matches!(index.tree[function.0].visibility, Visibility::Public)
                && index.trait_of(function).is_none()
                && index.impl_of(function).is_none_or(is_inherent)
        };
        let mut largest = FxHashMap::<FnId, Vec<Size>>::default();
        let calls = self
            .facts
            .iter()
            .filter_map(OnceLock::get)
            .flat_map(|it| &it.arguments);
        for (callee, sizes) in calls.filter(|it| is_private(it.0)) {
            let known = largest.entry(*callee).or_insert_with(|| sizes.clone());
            known
                .iter_mut()
                .zip(sizes)
                .for_each(|(known, &size)| *known = size.max(*known));
        }
        largest
    }

    fn survey(&self, group: &Group) {
        let recursive = group.members.iter().filter(|_| group.is_recursive);
        let mut pending: Pending = recursive.map(|&it| (it, Facts::default())).collect();
        for _ in 0..if group.is_recursive {
            PASSES_OF_A_GROUP
        } else {
            1
        } {
            for &member in &group.members {
                let facts = survey::run(self, &pending, member);
                pending.insert(member, facts);
            }
        }
        for (member, facts) in pending {
            self.facts[member.0.index()].get_or_init(|| Box::new(facts));
        }
    }
}

/// All that `roots` lead to. A group only calls those of earlier levels.
fn levels(cx: &Context<'_>, workspace: &Workspace, roots: &[FnId]) -> Vec<Vec<Group>> {
    let mut graph = DiGraph::<FnId, ()>::new();
    let mut nodes: FxHashMap<_, _> = roots.iter().map(|&it| (it, graph.add_node(it))).collect();
    let mut frontier = roots.to_vec();
    while !frontier.is_empty() {
        let callers = std::mem::take(&mut frontier);
        for (caller, callees) in map_in_parallel(workspace, callers, |it| (it, callees(cx, it))) {
            for callee in callees {
                let node = *nodes.entry(callee).or_insert_with(|| {
                    frontier.push(callee);
                    graph.add_node(callee)
                });
                graph.add_edge(nodes[&caller], node, ());
            }
        }
    }
    let mut heights = vec![0; graph.node_count()];
    let mut levels: Vec<Vec<Group>> = Vec::new();
    for component in kosaraju_scc(&graph) {
        let called = component.iter().flat_map(|&node| graph.neighbors(node));
        let level = called.map(|node| heights[node.index()]).max().unwrap_or(0);
        component
            .iter()
            .for_each(|node| heights[node.index()] = level + 1);
        let mut members: Vec<FnId> = component.iter().map(|&node| graph[node]).collect();
        // By name, so that moving code about changes no result.
        members.sort_by_key(|&member| (cx.index.name(member), member));
        let is_recursive = members.len() > 1 || graph.contains_edge(component[0], component[0]);
        levels.resize_with(levels.len().max(level + 1), Vec::new);
        levels[level].push(Group {
            members,
            is_recursive,
        });
    }
    levels
}

fn callees(cx: &Context<'_>, function: FnId) -> Vec<FnId> {
    let Some(body) = cx.index.body(function) else {
        return Vec::new();
    };
    let (typed, mut callees) = (cx.index.typed(function), Vec::new());
    for (expr, written) in (0..).map(ExprId).zip(&body.exprs) {
        match (&written.kind, typed.meaning(expr), typed.target(expr)) {
            (ExprKind::Path(_), Some(Meaning::Function(call)), _)
            | (_, _, Target::Function(call)) => {
                callees.extend(bodies(cx, call));
            }
            _ => {}
        }
    }
    callees.sort_unstable();
    callees.dedup();
    callees
}

/// The functions in view that a call may run.
fn bodies(cx: &Context<'_>, call: Instance) -> SmallVec<[FnId; MAX_IMPLS]> {
    let index = cx.index;
    let in_view = |found: &Dispatch| match *found {
        Dispatch::Impl(Instance { function, .. })
        | Dispatch::Default(Instance { function, .. }) => {
            let is_stated = cx.stated.contains_key(&function);
            (index.body(function).is_some() && !index.is_model(function) && !is_stated)
                .then_some(function)
        }
        _ => None,
    };
    match cx.dispatch(call) {
        Dispatch::Open if !index.is_model(call.function) => {
            let all = index.dispatch_all(call);
            let is_few = all.len() <= MAX_IMPLS;
            all.iter().filter(|_| is_few).filter_map(in_view).collect()
        }
        found => in_view(&found).into_iter().collect(),
    }
}
