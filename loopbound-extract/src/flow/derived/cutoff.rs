//! Keeps an operation on a very large type from using up the whole function's budget.

use super::operation::Operation;
use crate::flow::value::Value;
use crate::flow::{Flow, calls, memory};
use crate::sizes::{CauseKind, Size};
use crate::types::Ty;

/// The operations that one clone, comparison, hash or formatting may take.
const MAX_OPS: usize = 4_000;

/// Runs the operation on a `ty` as `run` does or, if that gets too long, as one unknown.
pub(super) fn within_budget<'a>(
    flow: &mut Flow<'a>,
    (op, ty): (Operation, Ty),
    run: impl FnOnce(&mut Flow<'a>) -> Value,
) -> Size {
    let mut len = None;
    if !flow.derived.too_long.contains(&(op, ty)) {
        len = flow.attempt(MAX_OPS, |flow| flow.deeper(Ty::usize(), run));
    }
    let len = len.unwrap_or_else(|| {
        flow.derived.too_long.push((op, ty));
        flow.derived.has_cloned_by_hand |= op == Operation::Clone;
        let what = format!("`{}` of a very large type", op.name());
        let name = calls::method_name(flow, ty, op.name());
        let cause = flow.cause(CauseKind::Limit, &what).named(&name);
        calls::unknown_call(flow, &[], Ty::usize(), cause)
    });
    memory::int(flow, &len)
}
