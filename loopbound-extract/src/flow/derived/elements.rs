//! Derived operations on the elements of a collection.

use super::operation::{Operation, operation};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, iterators, memory};
use crate::sizes::*;
use crate::types::Ty;

pub(super) fn by_elements(flow: &mut Flow<'_>, op: Operation, a: &Value, b: &Value) -> Size {
    let mut count = memory::len(flow, a);
    let is_alike = flow.kind(b.ty).is_collection();
    if matches!(op, Operation::Equal | Operation::Compare) && is_alike {
        let other = memory::len(flow, b);
        count = if other == count {
            count
        } else {
            flow.out.binary(Binary::Min, count, other, true)
        };
    }
    let (is_text, has_keys) = (
        flow.kind(a.ty) == Kind::Text,
        matches!(flow.kind(a.ty), Kind::Map(..)),
    );
    if is_text {
        flow.out.tick(
            [count.clone()].into_iter().collect(),
            true,
            flow.span,
            flow.row.map(|row| (row, None)),
        );
        return if op == Operation::Debug {
            flow.out.binary(
                Binary::Between,
                count.clone(),
                count.times(10).plus(2),
                true,
            )
        } else {
            count
        };
    }
    let b = if is_alike { b } else { a };
    let on_element = |flow: &mut Flow<'_>, x: Value, keys: &Value| {
        let y = memory::item(flow, b, false);
        let len = operation(flow, op, &x, &y);
        if !has_keys {
            return len;
        }
        let key = memory::key(flow, keys);
        if let (Some(rest), Some(key)) = (keys.as_place(), key.as_place())
            && Some(rest) != a.as_place()
        {
            memory::deduct_sums(flow, rest, Step::Key, key);
        }
        &len + &operation(flow, op, &key, &key)
    };
    let any = &mut |flow: &mut Flow<'_>| {
        let x = memory::item(flow, a, false);
        on_element(flow, x, a)
    };
    if let Some(len) = all_at_once(flow, (op, a.ty), &count, any) {
        return len;
    }
    // A recursion needs to know that the trees in a list are different parts of it.
    let shares_out = flow.group.recursion != crate::flow::Recursion::Unknown
        && !flow.cx.tree_sizes(a.ty).is_empty();
    if !shares_out && !flow.is_summing() {
        return repeated(flow, op, count, any);
    }
    let rest = memory::copy(flow, a.clone());
    repeated(flow, op, count, &mut |flow| {
        let x = memory::draw(flow, &rest);
        on_element(flow, x, &rest)
    })
}

/// Where lengths are summed, one element may have them all. If what `each` costs is linear in the
/// lengths of its element, one run on that one therefore costs as much as `count` runs on all.
pub(super) fn all_at_once<'a>(
    flow: &mut Flow<'a>,
    what: (Operation, Ty),
    count: &Size,
    each: &mut dyn FnMut(&mut Flow<'a>) -> Size,
) -> Option<Size> {
    if !flow.is_summing() || !flow.out.is_live || flow.derived.not_linear.contains(&what) {
        return None;
    }
    let (mark, start, scopes) = (
        flow.out.mark(),
        flow.out.position(),
        flow.out.draft.scopes.len(),
    );
    let len = each(flow);
    let draft = &flow.out.draft;
    let is_linear = |op: &Op| match op {
        Op::Plain(Instruction::Tick(tick)) => {
            tick.unknown.is_none() && tick.callee.is_none_or(|it| flow.index.is_model(it.0))
        }
        Op::Plain(Instruction::Set(_, value)) => !matches!(
            value,
            Rhs::Unknown(_) | Rhs::Named(_) | Rhs::Unary(Unary::Log | Unary::Root(_), _)
        ),
        op => !op.is_work(),
    };
    let is_call = |scope: &Scope| matches!(scope.kind, ScopeKind::Call(_));
    let is_written = draft.scopes[scopes..].iter().any(is_call);
    if is_written || !flow.out.is_live || !draft.ops[start..].iter().all(is_linear) {
        flow.out.take_back(mark);
        flow.derived.not_linear.push(what);
        return None;
    }
    let row = flow.row.map(|row| (row, None));
    (flow.out).tick([count.clone()].into_iter().collect(), false, flow.span, row);
    Some(match what.0.writes_text() {
        true => flow.out.unary(Unary::Multiple, (&len + count).plus(1)),
        false => Size::zero(),
    })
}

/// Runs `each` `count` times, and adds up the text that it writes.
pub(super) fn repeated<'a>(
    flow: &mut Flow<'a>,
    op: Operation,
    count: Size,
    each: &mut dyn FnMut(&mut Flow<'a>) -> Size,
) -> Size {
    if !op.writes_text() {
        iterators::repeat(flow, vec![count], &mut |flow| _ = each(flow));
        return Size::zero();
    }
    let total = flow
        .out
        .number_from(Rhs::Linear(Size::constant(2)), true, Origin::Computed);
    iterators::repeat(flow, vec![count], &mut |flow| {
        let len = each(flow);
        flow.out.set(total, (&Size::of(total) + &len).plus(2));
    });
    flow.out.number(Rhs::Linear(Size::of(total)), true)
}
