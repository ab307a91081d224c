//! Solves one function that is not recursive, or whose recursion is left unknown.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::costs::Costs;
use super::effects::Interface;
pub(super) use super::findings::{Findings, Measured, Wanted, measure_result, measure_variables};
use super::inspect::Inspector;
use super::{deeper, recursion, untold};
use crate::bounds::{Counting, Prepared, Solver};
use crate::flow::{Abstracted, Callee, Context, Group, abstract_function};
use crate::sizes::*;
use crate::types::{FnId, Ty};

const MAX_OPS_FOR_VARIABLES: usize = 2_000;
/// A function this long is rarely run in place, and costly to solve twice. So its bounds are read
/// from the program that gives its summary, which has all the sizes that they need.
/// In a still longer one, keeping each loop's count to the end would cost more than it saves.
const OPS_TO_SHARE: Range<usize> = 100..3_000;

pub(super) struct Solved {
    pub callee: Callee,
    pub findings: Option<Findings>,
}

/// Calls of functions that have not been solved: caller and callee.
pub(super) type Missing = Vec<(FnId, FnId)>;

/// Refuses a body that calls a function which has not been solved.
pub(super) fn complete(function: FnId, body: Abstracted) -> Result<Abstracted, Missing> {
    let missing = body.calls.missing.iter().map(|&callee| (function, callee));
    match missing.collect::<Missing>() {
        missing if missing.is_empty() => Ok(body),
        missing => Err(missing),
    }
}

/// All that these bodies call, sorted.
pub(super) fn met(bodies: &[Abstracted]) -> Arc<[FnId]> {
    let all: BTreeSet<FnId> = bodies
        .iter()
        .flat_map(|it| &it.calls.met)
        .copied()
        .collect();
    all.into_iter().collect()
}

pub(super) fn callee_of(abstracted: &Abstracted, group: &Arc<[FnId]>) -> Callee {
    let ops = &abstracted.draft.ops;
    Callee {
        summary: OnceLock::new(),
 summed: OnceLock::new(),
 met: met(std::slice::from_ref(abstracted)),
 is_solved_in_group: false,
        group: group.clone(),

        pure: None,
        has_loops: ops
            .iter()
            .any(|op| matches!(op, Op::Plain(Instruction::Loop(_)))),
        weight: (group.is_empty() && !abstracted.is_cut_short).then_some(ops.len()),
        returns_code: abstracted.returns_code,
        has_callbacks: ops.iter().any(|op| matches!(op, Op::Plain(Instruction::Set(_, value)) if value.as_callback().is_some())),
        stated: abstracted.calls.stated.clone(),
    }
}

pub(super) fn solve(
    cx: &Context<'_>,
    function: FnId,
    group: &Arc<[FnId]>,
    wanted: Option<Wanted>,
) -> Result<Solved, Missing> {
    let alone = Group {
        members: group,
        ..Group::NONE
    };
    let mut abstracted = complete(function, abstract_function(cx, function, alone))?;
    let mut callee = callee_of(&abstracted, group);
    abstracted.draft.resolve_aliases();
    let draft = &abstracted.draft;
    callee.pure = (abstracted.pure.take()).filter(|_| {
        draft.rearranged.is_empty()
            && draft.writes_cells().is_empty()
            && draft.written_places().is_empty()
    });
    let Some(wanted) = wanted else {
        return Ok(Solved {
            callee,
            findings: None,
        });
    };
    let (mut found, mut summary) = findings(cx, function, abstracted, wanted, &callee);
    let is_shallow = summary.take_if(|it| needs_more(it)).is_some();
    if deeper::is_wanted_for(found.steps.most.symbols().map(|it| &found.symbols[it]))
        && let Some(mut again) = deeper::abstracted(cx, function, Sizing::Largest)
    {
        again.calls.stated = found.stated;
        again.draft.resolve_aliases();
        let (second, fuller) = findings(cx, function, again, wanted, &callee);
        (found, summary) = (second, if is_shallow { fuller } else { summary });
    }
    if let Some(summary) = summary {
        callee.summary = summary.into();
    }
    Ok(Solved {
        callee,
        findings: Some(found),
    })
}

/// Whether the summary's steps rest on a size that those of its callees leave out.
fn needs_more(summary: &Summary) -> bool {
    let factors = summary.steps.iter().flat_map(|work| &work.term);
    deeper::is_wanted_for(factors.map(|it| &summary.symbols[it.symbol]))
}

/// With the summary, if that comes out of the same work.
fn findings(
    cx: &Context<'_>,
    function: FnId,
    abstracted: Abstracted,
    wanted: Wanted,
    callee: &Callee,
) -> (Findings, Option<Summary>) {
    let (mut draft, result_ty) = (abstracted.draft, abstracted.result_ty);
    let (mut findings, mut summary) = (Findings::constant(abstracted.calls.stated), None);
    // The variables get a program of their own, so that asking for them changes no other bound.
    let is_too_long = draft.ops.len() > MAX_OPS_FOR_VARIABLES && draft.unknown_cost().is_some();
    let has_variables = wanted.variables && draft.has_variables();
    let names = (has_variables && is_too_long).then(|| (draft.variable_names(), draft.span));
    let for_variables = (has_variables && !is_too_long).then(|| draft.for_variables());
    draft.forget_variables();
    let mut inspector = Inspector::new(cx.index, function, wanted.inspection);
    inspector.draft(&draft);

    let may_share =
        OPS_TO_SHARE.contains(&draft.ops.len()) && !(callee.returns_code || callee.has_callbacks);
    let interface = may_share.then(|| Interface::of(cx, function, result_ty, &mut draft));
    let returned = result_leaf(cx, function, result_ty, &mut draft);
    let has_result = |it: &Interface| returned.is_none_or(|leaf| it.leaves().contains(&leaf));
    if let Some(interface) = interface.filter(has_result) {
        let prepared = prepare_summary(cx, draft, &interface);
        let mut solver = Solver::new(&prepared);
        let costs = Costs::of(&mut solver);
        summary = Some(interface.summarise(&mut solver, &costs));
        findings.read(solver, &costs, returned, wanted, &mut inspector);
    } else if returned.is_some()
        || wanted.core_program
        || wanted.inspection.dumps
        || draft.has_costs()
    {
        draft.forget_callbacks(|method| cx.is_one_step(method));
        let program = untold::flatten(
            cx,
            draft,
            returned.into_iter().collect(),
            &Hypotheses::default(),
        );
        let prepared = Prepared::new(program, Counting::ThroughLoops);
        let mut solver = Solver::new(&prepared);

        let costs = Costs::of(&mut solver);
        findings.read(solver, &costs, returned, wanted, &mut inspector);
    }

    findings.dumps = inspector.dumps;
    if let Some(draft) = for_variables {
        findings.bound_variables(draft);
    } else if let Some((names, span)) = names {
        findings.give_up_variables(names, span);
    }
    (findings, summary)
}

/// The size that the result is reported by.
pub(super) fn result_leaf(
    cx: &Context<'_>,
    function: FnId,
    actual: Ty,
    draft: &mut Draft,
) -> Option<PlaceId> {
    let leaf = cx.reported_leaf(result_type(cx, function, actual))?;
    let place = draft.places.along(draft.result, &leaf.path);
    if leaf.is_unsigned {
        draft.places.mark_unsigned(place);
    }
    Some(place)
}

pub(super) fn result_type(cx: &Context<'_>, function: FnId, actual: Ty) -> Ty {
    let declared = cx.index.normalize(cx.index.signature(function).ret);
    if declared.is_unknown() {
        actual
    } else {
        declared
    }
}

/// What callers need to know. It is worked out for the first that does not run the function in place.
pub(crate) fn summary_of(
    cx: &Context<'_>,
    function: FnId,
    callee: &Callee,
    sizing: Sizing,
) -> Summary {
    let members = &callee.group;
    let is_worth_summing = |it: &Summary| it.symbols.is_worth_summing(&it.all_steps());
    let found = match sizing {
        Sizing::Summed if !is_worth_summing(cx.summary(function, callee)) => None,
        _ if callee.is_solved_in_group => recursion::summed_summary(cx, members, function),
        _ => {
            let first = abstract_function(
                cx,
                function,
                Group {
                    members,
                    sizing,
                    ..Group::NONE
                },
            );
            let is_whole = sizing == Sizing::Largest || first.calls.missing.is_empty();
            is_whole.then(|| deepened(cx, function, first))
        }
    };
    found.unwrap_or_else(|| {
        let cause = Cause::call(cx.index.tree[function.0].span, cx.index.name(function));
        cx.summary(function, callee).without_sums(cause)
    })
}

fn deepened(cx: &Context<'_>, function: FnId, abstracted: Abstracted) -> Summary {
    let sizing = abstracted.draft.sizing;
    let first = summarise(cx, function, abstracted);
    match needs_more(&first).then(|| deeper::abstracted(cx, function, sizing)) {
        Some(Some(again)) => summarise(cx, function, again),
        _ => first,
    }
}

fn summarise(cx: &Context<'_>, function: FnId, abstracted: Abstracted) -> Summary {
    let (prepared, interface) = prepare(cx, function, abstracted);
    let mut solver = Solver::new(&prepared);
    let costs = Costs::of(&mut solver);
    interface.summarise(&mut solver, &costs)
}

pub(super) fn prepare(
    cx: &Context<'_>,
    function: FnId,
    abstracted: Abstracted,
) -> (Prepared, Interface) {
    let Abstracted {
        mut draft,
        result_ty,
        ..
    } = abstracted;
    draft.forget_variables();
    draft.resolve_aliases();
    let interface = Interface::of(cx, function, result_ty, &mut draft);
    (prepare_summary(cx, draft, &interface), interface)
}

fn prepare_summary(cx: &Context<'_>, draft: Draft, interface: &Interface) -> Prepared {
    let program = untold::flatten(cx, draft, interface.leaves(), &Hypotheses::default());
    match interface.outputs.is_empty() {
        true => Prepared::new(program, Counting::ThroughLoops),
        false => Prepared::new(program, Counting::WholeRun),
    }
}
