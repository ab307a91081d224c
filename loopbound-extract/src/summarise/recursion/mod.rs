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
mod payable;
mod recurrence;
mod shared;
mod summary;
mod threaded;
mod view;

use std::sync::Arc;

use self::measure::Measure;
use self::shared::Shared;
use super::costs::Costs;
use super::effects::Interface;
use super::function::{self, Missing, Solved, Wanted};
use crate::bounds::{Call, Prepared, Site, SiteKind, Solver, Value, Values};
use crate::flow::{Abstracted, Context, Further, Group, Recursion, abstract_all};
use crate::sizes::*;
use crate::types::FnId;

/// In a longer group no progress is sought.
const MAX_OPS: usize = 6_000;

type WantedOf<'w> = &'w (dyn Fn(FnId) -> Option<Wanted> + Sync);

/// One function of the group.
struct Part<'a> {
    function: FnId,
    interface: &'a Interface,
    solver: Solver<'a>,
    costs: Costs<'a>,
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
    fn counter(&self, values: &Values, port: &Port) -> Value {
        let found = self.solver.graph.moved.iter().find(|(own, _)| own == port);
        found.map_or_else(Value::zero, |&(_, var)| values.or_zero(var))
    }
}

pub(super) fn solve(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    wanted: WantedOf<'_>,
) -> Result<Vec<Solved>, Missing> {
    let bodies = abstracted(cx, members, Recursion::Followed)?;
    let obstacle = bodies.iter().find_map(|body| body.draft.unknown_cost());
    let length: usize = bodies.iter().map(|body| body.draft.ops.len()).sum();
    if obstacle.is_none()
        && !bodies.iter().any(|body| body.returns_code)
        && length <= MAX_OPS
        && let Some(solved) = solve_together(cx, members, &bodies, wanted)
    {
        return Ok(solved);
    }
    let alone = |&function: &FnId| {
        let mut solved = function::solve(cx, function, members, wanted(function))?;
        obstacle.inspect(|&obstacle| blame(&mut solved, obstacle));
        Ok(solved)
    };
    members.iter().map(alone).collect()
}

fn abstracted(
    cx: &Context<'_>,
    members: &[FnId],
    recursion: Recursion,
) -> Result<Vec<Abstracted>, Missing> {
    let bodies = abstract_all(cx, members, Group { members, recursion }, &Further::new());
    let complete = |(&function, body)| function::complete(function, body);
    members.iter().zip(bodies).map(complete).collect()
}

/// No progress is sought where some step has an unknown cost, so that step is the place to look.
fn blame(solved: &mut Solved, obstacle: Cause) {
    let better = |cause: Cause| match cause.kind {
        CauseKind::Recursion if cause.root.is_none() => obstacle.through(cause.span),
        _ => cause,
    };
    if let Some(summary) = solved.callee.summary.get_mut() {
        summary.unknown = summary.unknown.map(better);
    }
    if let Some(findings) = &mut solved.findings {
        findings.symbols.replace(|symbol| match *symbol {
            Symbol::Unknown(cause) => Some(Symbol::Unknown(better(cause))),
            _ => None,
        });
    }
}

fn solve_together(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    bodies: &[Abstracted],
    wanted: WantedOf<'_>,
) -> Option<Vec<Solved>> {
    let (hypotheses, prepared) = guesses::settle(cx, members, bodies)?;
    let (mut parts, mut shared) = (parts(members, &prepared), Shared::default());
    let memo = bodies.first().and_then(|body| body.draft.memo.as_ref());
    let accounting = account(cx, members, memo, &mut parts, &hypotheses, &mut shared)?;
    let gains = gains::Gains::of(&mut parts, &hypotheses, &accounting, &mut shared);
    let mut whole = summary::Whole {
        cx,
        members,
        bodies,
        growth: growth::Growth::of(&mut parts, gains, &mut shared),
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
            solver,
        }
    };
    members.iter().zip(prepared).map(part).collect()
}

/// Tries a measure that is passed down, then a table of results, then a shared state, and accepts an explosion last.
fn account(
    cx: &Context<'_>,
    members: &[FnId],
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
        let bodies = abstracted(cx, members, Recursion::Unrolled).ok()?;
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
