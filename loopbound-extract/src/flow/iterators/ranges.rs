//! The bounds of a range, and its steps as an iterator.

use crate::flow::value::*;
use crate::flow::{Flow, eval, memory};
use crate::sizes::*;
use crate::types::{StdType, Ty};

pub(super) fn step_range<'a>(
    flow: &mut Flow<'a>,
    range: &Value,
    backwards: bool,
    done: Label,
) -> Value {
    let kind = flow.index.as_std_type(flow.cx.strip(range.ty));
    let start = range_start(flow, range);
    let end = (kind != Some(StdType::RangeFrom)).then(|| range_end(flow, range, Size::zero()));
    if let Some(end) = &end {
        memory::jump_unless(flow, (end - &start).plus(-1), done);
    }
    let (moved, item, new) = match end.filter(|_| backwards) {
        // An unsigned `b` in `a..=b` must not pass below 0, so the last item moves `a`.
        Some(end) if kind == Some(StdType::RangeInclusive) => {
            let (first, last) = (
                eval::field_named(flow, range, 0, "start"),
                eval::field_named(flow, range, 0, "end"),
            );
            let test = |flow: &mut Flow<'a>, label| memory::jump_unless(flow, end.plus(-2), label);
            let shift = |flow: &mut Flow<'a>, bound: &Value, to: Size| {
                eval::overwrite(flow, bound, Value::int(to), false);
                Value::unit()
            };
            eval::either(
                flow,
                Ty::unit(),
                test,
                |flow| shift(flow, &last, end.plus(-2)),
                |flow| shift(flow, &first, start.plus(1)),
            );
            return Value::new(Repr::Int(end.plus(-1)), last.ty);
        }
        Some(end) => ("end", end.plus(-1), end.plus(-1)),
        None => ("start", start.clone(), start.plus(1)),
    };
    let moved = eval::field_named(flow, range, 0, moved);
    if let Some(place) = moved.as_place() {
        let leaf = flow.out.at(place, Step::Value);
        flow.out.set(leaf, new);
    }
    Value::new(Repr::Int(item), moved.ty)
}

pub(crate) fn range_start(flow: &mut Flow<'_>, range: &Value) -> Size {
    match flow.index.as_std_type(flow.cx.strip(range.ty)) {
        Some(StdType::Range | StdType::RangeInclusive | StdType::RangeFrom) => {
            let start = eval::field_named(flow, range, 0, "start");
            memory::int(flow, &start)
        }
        Some(_) => Size::zero(),
        None => flow.out.number(
            Rhs::Unknown(flow.cause(CauseKind::Value, "the start of a range")),
            true,
        ),
    }
}

/// The exclusive end, or `open` if the range has none.
pub(crate) fn range_end(flow: &mut Flow<'_>, range: &Value, open: Size) -> Size {
    let kind = flow.index.as_std_type(flow.cx.strip(range.ty));
    match kind {
        Some(StdType::RangeFrom | StdType::RangeFull) => open,
        Some(_) => {
            let end = eval::field_named(flow, range, 0, "end");
            memory::int(flow, &end).plus(
                matches!(
                    kind,
                    Some(StdType::RangeInclusive | StdType::RangeToInclusive)
                )
                .into(),
            )
        }
        None => flow.out.binary(Binary::Between, Size::zero(), open, true),
    }
}

pub(crate) fn range_len(flow: &mut Flow<'_>, range: &Value) -> Size {
    let endless = flow.out.number(
        Rhs::Unknown(flow.cause(CauseKind::Value, "a range without an end")),
        true,
    );
    let (start, end) = (range_start(flow, range), range_end(flow, range, endless));
    flow.out
        .binary(Binary::Max, &end - &start, Size::zero(), true)
}
