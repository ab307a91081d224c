//! Writes values to places.

use super::{access, borrow, trees};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, iterators};
use crate::sizes::*;
use crate::types::Ty;

/// Writes `value` to `to`. With `rebinds`, `to` is a new place or a variable itself, and not
/// something that a reference leads to.
pub(crate) fn store(flow: &mut Flow<'_>, to: PlaceId, value: Value, rebinds: bool) {
    if !flow.out.is_live {
        return;
    }
    match value.repr {
        Repr::Nothing => flow.out.transfer(to, Source::Nothing, rebinds),
        Repr::Scalar(_) if flow.kind(value.ty) == Kind::Scalar => {}
        Repr::Unknown(_) if flow.cx.strip(value.ty).as_int().is_some() => {
            let number = Value::new(Repr::Int(access::int(flow, &value)), value.ty);
            store(flow, to, number, rebinds);
        }
        Repr::Scalar(_) | Repr::Unknown(_) => {
            flow.out
                .transfer(to, Source::Unknown(access::blame(flow, &value)), rebinds)
        }
        Repr::Int(size) => {
            let leaf = flow.out.at(to, Step::Value);
            if flow.kind(value.ty) == (Kind::Int { is_unsigned: true }) {
                flow.out.draft.places.mark_unsigned(leaf);
            }
            flow.out.set(leaf, size);
        }
        Repr::Flag(size) => {
            let leaf = flow.out.at(to, Step::Tag);
            flow.out.set(leaf, size);
        }
        Repr::Place(from) => store_copy(flow, to, from, value.ty, rebinds),
        Repr::Choice(ref choice) => store_choice(flow, to, choice, &value, rebinds),
        Repr::Record(variant, ref fields) => {
            store_record(flow, to, variant, fields.len(), &value, rebinds)
        }
        Repr::Walk(Walk {
            rest,
            view: View::Items,
            source,
            ..
        }) => {
            flow.out.transfer(to, Source::Copy(rest), rebinds);
            if source.is_some() || borrow::holds_borrow(flow, value.ty) {
                flow.out.link(to, rest, LinkKind::Alias);
            }
        }
        Repr::Walk(_) | Repr::Lazy(_) | Repr::Reversed(_) => {
            let settled = iterators::settle(flow, value);
            store(flow, to, settled, rebinds);
        }
        Repr::Closure(_) | Repr::Function(_) | Repr::Constructor(..) => {
            let cause = flow.cause(
                CauseKind::Callback,
                "a closure or function that is stored here",
            );
            eval::escape(flow, &value, cause);
            flow.out.transfer(to, Source::Unknown(cause), rebinds);
        }
    }
}

fn store_copy(flow: &mut Flow<'_>, to: PlaceId, mut from: PlaceId, ty: Ty, rebinds: bool) {
    let places = &flow.out.draft.places;
    if to == from {
        return;
    }
    let overlaps = places.covers(to, from) || places.covers(from, to);
    if !flow.out.info(from).is_frozen && borrow::holds_borrow(flow, ty) {
        flow.out.link(to, from, LinkKind::Alias);
    }
    // Leaves are copied one by one, so a part must not be copied over its whole directly.
    if overlaps {
        let between = flow.out.root(Origin::Computed);
        flow.out.transfer(between, Source::Copy(from), true);
        from = between;
    }
    flow.out.transfer(to, Source::Copy(from), rebinds);
}

fn store_choice(flow: &mut Flow<'_>, to: PlaceId, choice: &Choice, whole: &Value, rebinds: bool) {
    let parts = [(true, Step::Present), (false, Step::Error)].map(|(is_success, step)| {
        let payload = access::payload(flow, whole, is_success);
        let is_part_of_target = payload
            .as_place()
            .is_some_and(|from| flow.out.draft.places.covers(to, from));
        (
            is_success,
            step,
            if is_part_of_target {
                access::copy(flow, payload)
            } else {
                payload
            },
        )
    });
    for (is_success, step, payload) in parts {
        let place = flow.out.at(to, step);
        if choice.tag.as_constant().is_none() && payload.holds_code() {
            let skip = flow.out.label();
            flow.out.transfer(place, Source::Nothing, rebinds);
            access::jump_on_tag(flow, whole, !is_success, skip);
            store(flow, place, payload, rebinds);
            flow.out.put_label(skip);
        } else {
            store(flow, place, payload, rebinds);
        }
    }
    let tag = flow.out.at(to, Step::Tag);
    flow.out.set(tag, choice.tag.clone());
}

fn store_record(
    flow: &mut Flow<'_>,
    to: PlaceId,
    variant: usize,
    count: usize,
    record: &Value,
    rebinds: bool,
) {
    let ty = flow.cx.strip(record.ty);
    let adt = ty.as_adt();
    if flow.kind(ty) == Kind::Abstract {
        let cause = flow.cause(CauseKind::Value, "the fields of a trait object");
        return flow.out.transfer(to, Source::Unknown(cause), rebinds);
    }
    if flow.cx.group_of(ty).is_some() {
        let built = trees::build_node(flow, record, variant, count);
        return store_copy(flow, to, built, record.ty, rebinds);
    }
    if let Some(adt) = adt {
        let others = match flow.index.adt(adt).variants.len() {
            1 => Source::Unknown(Cause::new(flow.span, CauseKind::Value)),
            _ => Source::Nothing,
        };
        flow.out.transfer(to, others, rebinds);
    }
    for position in 0..count {
        let (field, place) = (
            access::field(flow, record, variant, position),
            flow.out.at(to, flow.cx.field_step(ty, variant, position)),
        );
        store(flow, place, field, rebinds);
    }
}
