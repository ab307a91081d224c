//! What can be written through a value, and forgetting it where that is not followed.

use super::access;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval};
use crate::sizes::*;
use crate::types::{Ty, TyKind};

/// Whether something else may be written through a value of this type.
pub(crate) fn holds_borrow(flow: &Flow<'_>, ty: Ty) -> bool {
    !ty.is_scalar() && flow.index.may_hold_mutable_borrow(ty)
}

/// Whether the value itself is a `&mut`, or a library's stand-in for one, such as `RefMut`.
pub(crate) fn is_mutable_handle(flow: &Flow<'_>, ty: Ty) -> bool {
    match ty.kind() {
        TyKind::Ref { mutable } | TyKind::Ptr { mutable } => mutable,
        TyKind::Adt(_) => match flow.index.shape(ty) {
            Some("pointer") if is_mutable_handle(flow, ty.arg(0)) => true,
            Some("pointer" | "map" | "text") => {
                holds_borrow(flow, ty) && !ty.args().iter().any(|&arg| holds_borrow(flow, arg))
            }
            _ => false,
        },
        _ => false,
    }
}

/// Makes unknown whatever can be written through `value`.
pub(crate) fn forget_through(flow: &mut Flow<'_>, value: &Value, cause: Cause) {
    for place in writable_places(flow, value) {
        flow.out.transfer(place, Source::Unknown(cause), false);
    }
    eval::escape(flow, value, cause);
}

/// Makes a raw pointer of a reference. Any write through such a pointer may change its place.
pub(crate) fn expose(flow: &mut Flow<'_>, reference: &Value, ty: Ty) -> Value {
    flow.memory.exposed.extend(writable_places(flow, reference));
    forget_exposed(flow);
    Value::unknown(flow.cause(CauseKind::SharedState, "a raw pointer"), ty)
}

pub(crate) fn forget_exposed(flow: &mut Flow<'_>) {
    for place in flow.memory.exposed.clone() {
        flow.out.transfer(
            place,
            Source::Unknown(flow.cause(CauseKind::SharedState, "a raw pointer")),
            false,
        );
    }
}

pub(crate) fn writable_places(flow: &Flow<'_>, value: &Value) -> Vec<PlaceId> {
    match &value.repr {
        Repr::Place(place) if holds_borrow(flow, value.ty) && !flow.out.info(*place).is_frozen => {
            vec![*place]
        }
        Repr::Walk(walk) if walk.source.is_some() || holds_borrow(flow, value.ty) => {
            vec![walk.rest]
        }
        Repr::Record(_, fields) => fields
            .iter()
            .flat_map(|field| writable_places(flow, field))
            .collect(),
        Repr::Choice(choice) => [&choice.present, &choice.error]
            .into_iter()
            .flat_map(|part| writable_places(flow, part))
            .collect(),
        Repr::Reversed(inner) => writable_places(flow, inner),
        Repr::Lazy(lazy) => lazy
            .captured()
            .iter()
            .flat_map(|captured| writable_places(flow, captured))
            .collect(),
        _ => Vec::new(),
    }
}

/// A result of unknown sizes, which may borrow from any of `arguments`.
pub(crate) fn opaque_result(
    flow: &mut Flow<'_>,
    ty: Ty,
    arguments: &[Value],
    cause: Cause,
) -> Value {
    if flow.kind(ty) == Kind::Scalar {
        let origin = arguments
            .iter()
            .map(|argument| access::origin(flow, argument))
            .reduce(Origin::and);
        return Value::new(Repr::Scalar(origin.unwrap_or(Origin::Computed)), ty);
    }
    let unknown = Value::unknown(cause, ty);
    if !holds_borrow(flow, ty)
        || arguments
            .iter()
            .all(|argument| writable_places(flow, argument).is_empty())
    {
        return unknown;
    }
    let result = access::place_of(flow, &unknown);
    may_borrow_from(flow, result, arguments, cause);
    Value::place(result, ty)
}

pub(crate) fn may_borrow_from(
    flow: &mut Flow<'_>,
    place: PlaceId,
    arguments: &[Value],
    cause: Cause,
) {
    for argument in arguments {
        for lender in writable_places(flow, argument) {
            if lender != place {
                flow.out.link(place, lender, LinkKind::Somewhere(cause));
            }
        }
    }
}
