//! Solves a group of functions that call each other.
//!
//! Each body is solved with its recursive calls left out. A measure then says how often each
//! part of it can run, [`growth`] how large its inputs can get, and [`gains`] its outputs.

mod gains;
mod growth;
mod guesses;
mod maxima;
mod measure;
mod memo;
mod nodes;
mod payable;
mod recurrence;
mod shared;
mod summary;
mod threaded;
mod view;

use std::sync::Arc;

use self::measure::Measure;
use self::shared::Shared;
use super::costs::{Costs, SiteCost};
use super::effects::Interface;
use super::function::{self, Missing, Solved, Wanted};
use crate::bounds::{Call, Prepared, Site, SiteKind, Solver, Value, Values};
use crate::flow::{Abstracted, Context, Further, Group, Recursion, abstract_all};
use crate::report::Unbounded;
use crate::sizes::*;
use crate::types::FnId;

/// In a longer group no progress is sought.
const MAX_OPS: usize = 6_000;
/// Unknown calls forget sizes, so that the guesses on a long group with such calls rarely settle.
const MAX_CONDITIONAL_OPS: usize = 3_000;

type WantedOf<'w> = &'w (dyn Fn(FnId) -> Option<Wanted> + Sync);

/// One function of the group.
struct Part<'a> {
    function: FnId,
    interface: &'a Interface,
    solver: Solver<'a>,
    costs: Costs<'a>,
    own: nodes::OwnData,
}

/// How often the parts of the bodies run, in terms of the group's [`Shared`] symbols.
struct Accounting {
    measure: Measure,
    description: &'static str,
    /// Whether no invocation makes more than one call.
    is_chain: bool,
    /// Whether each part of the measure is gone through only a few times.
    is_linear: bool,
    /// Whether the measure is a shared state, and counts only as far as the calls use it up.
    is_used_up: bool,
    depth: Rate,
    invocations: Rate,
    /// For each member, what each of its sites costs over the whole recursion.
    sites: Vec<Vec<Rate>>,
    /// What is sure to be reached.
    least: Rate,
}

impl<'a> Part<'a> {
    fn calls(&self) -> Vec<(&'a Site, &'a Call)> {
        let call = |site: &'a Site| {
            if let SiteKind::Call(call) = &site.kind {
                Some((site, &**call))
            } else {
                None
            }
        };
        self.solver.graph.sites.iter().filter_map(call).collect()
    }

    fn input(&self, wanted: &Input) -> Option<(PlaceId, Value)> {
        let inputs = &self.solver.program.inputs;
        let at = inputs.iter().position(|(_, input)| input == wanted)?;
        Some((inputs[at].0, Value::of(self.solver.graph.inputs[at])))
    }

    /// What recursive calls have added at `port` so far.
    fn change(&self, values: &Values, port: Port) -> Value {
        self.counter(values, &CallCounter::Change(port))
    }

    fn counter(&self, values: &Values, counter: &CallCounter) -> Value {
        let found = self
            .solver
            .graph
            .call_counters
            .iter()
            .find(|it| it.0 == *counter);
        found.map_or_else(Value::zero, |&(_, var)| values.or_zero(var))
    }
}

pub(super) fn solve(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    wanted: WantedOf<'_>,
) -> Result<Vec<Solved>, Missing> {
    let bodies = abstracted(cx, members, Recursion::Followed, Sizing::Largest)?;
    if let Some(solved) = solve_together(cx, members, &bodies, wanted) {
        return Ok(solved);
    }
    let alone = |&function: &FnId| function::solve(cx, function, members, wanted(function));
    members.iter().map(alone).collect()
}

pub(super) fn summed_summary(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    function: FnId,
) -> Option<Summary> {
    let all = cx.summed_groups.get(members[0], || {
        let bodies = abstracted(cx, members, Recursion::Followed, Sizing::Summed).ok()?;
        let solved = solve_together(cx, members, &bodies, &|_| None)?.into_iter();
        solved.map(|it| it.callee.summary.into_inner()).collect()
    })?;
    Some(all[members.binary_search(&function).ok()?].clone())
}

fn abstracted(
    cx: &Context<'_>,
    members: &[FnId],
    recursion: Recursion,
    sizing: Sizing,
) -> Result<Vec<Abstracted>, Missing> {
    let bodies = abstract_all(
        cx,
        members,
        Group {
            members,
            recursion,
            sizing,
        },
        &Further::new(),
    );
    let complete = |(&function, body)| function::complete(function, body);
    members.iter().zip(bodies).map(complete).collect()
}

fn solve_together(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    bodies: &[Abstracted],
    wanted: WantedOf<'_>,
) -> Option<Vec<Solved>> {
    let length: usize = bodies.iter().map(|body| body.draft.ops.len()).sum();
    let is_conditional = bodies
        .iter()
        .any(|body| body.draft.unknown_cost().is_some());
    if length
        > if is_conditional {
            MAX_CONDITIONAL_OPS
        } else {
            MAX_OPS
        }
        || bodies.iter().any(|body| body.returns_code)
    {
        return None;
    }
    let (hypotheses, prepared) = guesses::settle(cx, members, bodies)?;
    let (mut parts, mut shared) = (parts(members, &prepared), Shared::default());
    let sizing = bodies.first()?.draft.sizing;
    nodes::find_own_data(&mut parts, sizing);
    let memo = bodies.first().and_then(|body| body.draft.memo.as_ref());
    let accounting = account(
        cx,
        (members, sizing),
        memo,
        &mut parts,
        &hypotheses,
        &mut shared,
    )
    .unwrap_or_else(|| unranked(cx, &parts, &mut shared));
    let gains = gains::Gains::of(&mut parts, &hypotheses, &accounting, &mut shared);
    let mut whole = summary::Whole {
        cx,
        members,
        bodies,
        growth: growth::Growth::of(&mut parts, gains, &accounting, &mut shared),
        hypotheses: &hypotheses,
        accounting,
        parts,
        shared,
    };
    let solved = (0..members.len()).map(|entry| whole.solved(entry, wanted(members[entry])));
    Some(solved.collect())
}

fn parts<'a>(members: &[FnId], prepared: &'a [(Prepared, Interface)]) -> Vec<Part<'a>> {
    let part = |(&function, (prepared, interface)): (&FnId, &'a (Prepared, Interface))| {
        let mut solver = Solver::new(prepared);
        Part {
            function,
            interface,
            costs: Costs::of(&mut solver),
            own: nodes::OwnData::default(),
            solver,
        }
    };
    members.iter().zip(prepared).map(part).collect()
}

/// Without a measure the number of invocations is unknown, but not what each of them costs.
fn unranked(cx: &Context<'_>, parts: &[Part<'_>], shared: &mut Shared) -> Accounting {
    let first = &parts[0];
    let call = first
        .calls()
        .first()
        .map(|(_, call)| (call.span, call.callee));
    let (span, callee) = call.unwrap_or((first.solver.program.span, first.function));
    let what = format!("the call of `{}`", cx.index.name(callee));
    let cause = Cause::about(span, CauseKind::Recursion, &what).of(Unbounded::Rounds);
    let name = format!("{}, recursion", cx.index.path(first.function));
    let invocations = shared.symbols.unknown(cause.named(&name));
    let mut sites = Vec::new();
    for (member, part) in parts.iter().enumerate() {
        let symbols = &part.solver.quantities.symbols;
        let total = |cost: &SiteCost<'_>| {
            shared
                .import(member, symbols, &cost.most)
                .times(&invocations)
        };
        sites.push(part.costs.0.iter().map(total).collect());
    }
    Accounting {
        measure: Measure(vec![Vec::new(); parts.len()]),
        description: "no progress was found",
        is_chain: false,
        is_linear: false,
        is_used_up: false,
        depth: invocations.clone(),
        invocations,
        sites,
        least: Rate::zero(),
    }
}

/// Tries a measure that is passed down, then a table of results, then a shared state, and accepts an explosion last.
fn account(
    cx: &Context<'_>,
    (members, sizing): (&[FnId], Sizing),
    memo: Option<&Memo>,
    parts: &mut [Part<'_>],
    hypotheses: &Hypotheses,
    shared: &mut Shared,
) -> Option<Accounting> {
    let passed_down = recurrence::account(parts, shared);
    let is_polynomial = |found: &Accounting| shared.is_polynomial(&found.invocations);
    if passed_down.as_ref().is_some_and(is_polynomial) {
        return passed_down;
    }
    let memoised = memo.and_then(|memo| memo::account(parts, memo, hypotheses, shared));
    if memoised.is_some() || !hypotheses.moves_state_one_way() {
        return memoised.or(passed_down);
    }
    let used_up = threaded::used_up(parts, hypotheses);
    if used_up.is_empty() {
        return passed_down;
    }
    let unrolled = || {
        let bodies = abstracted(cx, members, Recursion::Unrolled, sizing).ok()?;
        Some(guesses::settle(cx, members, &bodies)?.1)
    };
    threaded::account(parts, used_up, shared)
        .or_else(|| {
            let prepared = unrolled()?;
            let mut unrolled = self::parts(members, &prepared);
            threaded::account_unrolled(parts, &mut unrolled, hypotheses, shared)
        })
        .or(passed_down)
}
