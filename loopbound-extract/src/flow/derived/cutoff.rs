//! Cuts a derived operation short once its cost is unknown anyway.

use super::operation;
use super::operation::Operation;
use crate::flow::value::Value;
use crate::flow::{Flow, calls, memory};
use crate::sizes::{Cause, Size};
use crate::tree::Span;
use crate::types::Ty;

/// An operation on a value of which a part has an unknown cost is one unknown past this many places.
const MAX_UNKNOWN_PLACES: usize = 100;

/// An operation that was cut short.
pub(crate) struct Cutoff {
    what: (Operation, Ty),
    span: Span,
    cause: Cause,
}

/// Runs the operation on each part of a `ty`, and adds up the lengths of text that `each` gives.
pub(super) fn part_by_part<'a, P>(
    flow: &mut Flow<'a>,
    op: Operation,
    ty: Ty,
    parts: impl IntoIterator<Item = P>,
    mut each: impl FnMut(&mut Flow<'a>, P) -> Value,
) -> Size {
    if let Some(cause) = earlier_cutoff(flow, op, ty) {
        return give_up(flow, op, cause);
    }
    let (mark, was_live) = (flow.out.mark(), flow.out.is_live);
    // Places outlast what is taken back, so their number measures the work done.
    let most_places = flow.out.draft.places.count() + MAX_UNKNOWN_PLACES;
    let (mut sum, mut unknown) = (operation::short_text(flow, op), None);
    for part in parts {
        let before = flow.out.position();
        let len = each(flow, part);
        sum = &sum + &memory::int(flow, &len);
        unknown = unknown.or_else(|| flow.out.draft.unknown_cost_from(before));
        if let Some(cause) = unknown
            && was_live
            && flow.out.draft.places.count() > most_places
        {
            flow.out.take_back(mark);
            let (what, span) = ((op, ty), flow.span);
            flow.derived.cutoffs.push(Cutoff { what, span, cause });
            return give_up(flow, op, cause);
        }
    }
    sum
}

/// An earlier attempt may have been a trial run, which must not make the function conditional.
fn earlier_cutoff(flow: &Flow<'_>, op: Operation, ty: Ty) -> Option<Cause> {
    let earlier = flow.derived.cutoffs.iter().find(|it| it.what == (op, ty))?;
    let mut cause = earlier.cause;
    if cause.span == earlier.span {
        cause.span = flow.span;
    }
    flow.out.has_unknown_cost.then_some(cause)
}

fn give_up(flow: &mut Flow<'_>, op: Operation, cause: Cause) -> Size {
    flow.derived.has_cloned_by_hand |= op == Operation::Clone;
    let len = calls::unknown_call(flow, &[], Ty::usize(), cause);
    memory::int(flow, &len)
}
