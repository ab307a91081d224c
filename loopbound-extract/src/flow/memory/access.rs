//! Reads values from places, and gives them places of their own.

use super::{borrow, store, trees};
use crate::flow::builder::Read;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, ghost};
use crate::sizes::*;
use crate::types::Ty;

pub(crate) fn origin(flow: &Flow<'_>, value: &Value) -> Origin {
    match &value.repr {
        Repr::Nothing | Repr::Function(_) | Repr::Constructor(..) => Origin::Constant,
        Repr::Scalar(origin) => *origin,
        Repr::Int(size) | Repr::Flag(size) => flow.out.origin_of(size),
        Repr::Place(place) | Repr::Walk(Walk { rest: place, .. }) => flow.out.info(*place).origin,
        Repr::Record(_, fields) => fields.iter().fold(Origin::Constant, |origin, field| {
            origin.and(self::origin(flow, field))
        }),
        _ => Origin::Computed,
    }
}

/// The present number in a leaf.
pub(crate) fn read(flow: &mut Flow<'_>, place: PlaceId, step: Step, is_unsigned: bool) -> Size {
    let leaf = flow.out.at(place, step);
    read_leaf(flow, leaf, is_unsigned)
}

pub(crate) fn read_leaf(flow: &mut Flow<'_>, leaf: PlaceId, is_unsigned: bool) -> Size {
    if is_unsigned {
        flow.out.draft.places.mark_unsigned(leaf);
    }
    if let Some(earlier) = flow.out.recall(&Read::Leaf(leaf)) {
        return Size::of(earlier);
    }
    let (info, places) = (flow.out.info(leaf), &flow.out.draft.places);
    let is_data = info.is_element || places.last_step(leaf) == Some(Step::Tag);
    let origin = if is_data || info.origin == Origin::Computed {
        info.origin
    } else {
        Origin::Constant
    };
    let is_shared = places.in_cell(leaf);
    let number = flow
        .out
        .number_from(Rhs::Linear(Size::of(leaf)), false, origin);
    flow.out.info_mut(number).is_element = info.is_element;
    if !is_shared {
        flow.out.note(Read::Leaf(leaf), number);
    }
    Size::of(number)
}

/// The cause for a size that `value` does not have.
pub(crate) fn blame(flow: &Flow<'_>, value: &Value) -> Cause {
    match value.repr {
        Repr::Unknown(cause) => cause,
        _ => Cause::new(flow.span, CauseKind::Value),
    }
}

pub(crate) fn int(flow: &mut Flow<'_>, value: &Value) -> Size {
    let int = flow.cx.strip(value.ty).as_int();
    let is_unsigned = int.is_some_and(|int| !int.is_signed());
    match (&value.repr, int) {
        (Repr::Int(size) | Repr::Flag(size), _) => size.clone(),
        (Repr::Nothing, _) => Size::zero(),
        (Repr::Place(_), None) if flow.kind(value.ty) == Kind::Bool => tag(flow, value),
        (Repr::Place(place), _) if flow.kind(value.ty) != Kind::Scalar => {
            let number = read(flow, *place, Step::Value, is_unsigned);
            if let (Some(root), true) = (number.as_variable(), ghost::is_character(flow, value.ty))
            {
                flow.out.info_mut(root).is_byte = true;
            }
            number
        }
        (_, Some(int)) if int.bits() <= 16 => between(
            flow,
            int.min_value() as i64,
            int.max_value() as i64,
            origin(flow, value),
        ),
        _ if flow.cx.strip(value.ty) == Ty::char() => {
            between(flow, 0, u32::from(char::MAX).into(), origin(flow, value))
        }
        _ => flow
            .out
            .number(Rhs::Unknown(blame(flow, value)), is_unsigned),
    }
}

pub(crate) fn between(flow: &mut Flow<'_>, low: i64, high: i64, origin: Origin) -> Size {
    let any = Rhs::Binary(Binary::Between, Size::constant(low), Size::constant(high));
    Size::of(flow.out.number_from(any, false, origin))
}

/// A byte of the input, or some bits of one.
pub(crate) fn byte_up_to(flow: &mut Flow<'_>, most: i64, origin: Origin) -> Size {
    let byte = Rhs::Unary(Unary::Element, Size::constant(most));
    Size::of(flow.out.number_from(byte, true, origin))
}

/// 1 for `true`, `Some` and `Ok`, else 0.
pub(crate) fn tag(flow: &mut Flow<'_>, value: &Value) -> Size {
    match &value.repr {
        Repr::Flag(size) => size.clone(),
        Repr::Choice(choice) => choice.tag.clone(),
        Repr::Place(place) => read(flow, *place, Step::Tag, true),
        _ => between(flow, 0, 1, origin(flow, value)),
    }
}

/// Jumps to `target` if the value's tag is `when`.
pub(crate) fn jump_on_tag(flow: &mut Flow<'_>, value: &Value, when: bool, target: Label) {
    if let Repr::Unknown(_) | Repr::Scalar(_) | Repr::Nothing = value.repr {
        return flow
            .out
            .branch(Test::Opaque, origin(flow, value), flow.span, target);
    }
    let tag = self::tag(flow, value);
    jump_unless(flow, if when { -&tag } else { tag.plus(-1) }, target);
}

/// Goes on if `size` is not negative.
pub(crate) fn jump_unless(flow: &mut Flow<'_>, size: Size, otherwise: Label) {
    let origin = flow.out.origin_of(&size);
    flow.out
        .branch(Test::NotNegative(size), origin, flow.span, otherwise);
}

/// The payload of `Some` or `Ok`, or else that of `Err`.
pub(crate) fn payload(flow: &mut Flow<'_>, value: &Value, is_success: bool) -> Value {
    let ty = match flow.kind(value.ty) {
        Kind::Choice { present, error } => {
            if is_success {
                present
            } else {
                error
            }
        }
        _ => Ty::unknown(),
    };
    match &value.repr {
        Repr::Choice(choice) => if is_success {
            &choice.present
        } else {
            &choice.error
        }
        .clone()
        .typed(ty),
        _ => project(
            flow,
            value,
            if is_success {
                Step::Present
            } else {
                Step::Error
            },
            ty,
        ),
    }
}

pub(crate) fn project(flow: &mut Flow<'_>, value: &Value, step: Step, ty: Ty) -> Value {
    match value.repr {
        Repr::Place(place) => Value::place(flow.out.at(place, step), ty),
        Repr::Nothing => Value::new(Repr::Nothing, ty),
        _ => Value::unknown(blame(flow, value), ty),
    }
}

pub(crate) fn field(flow: &mut Flow<'_>, value: &Value, variant: usize, position: usize) -> Value {
    let ty = value.ty.peel_refs();
    if matches!(flow.index.shape(ty), Some("pointer" | "map" | "text"))
        && flow.index.field_ty(ty, variant, position).kind() != crate::types::TyKind::Unknown
    {
        return Value {
            ty: flow.index.field_ty(ty, variant, position),
            ..value.clone()
        };
    }
    let owner = flow.cx.strip(ty);
    let ty = flow.index.field_ty(owner, variant, position);
    if let Repr::Record(own, fields) = &value.repr {
        return fields
            .get(position)
            .filter(|_| *own == variant)
            .cloned()
            .unwrap_or_else(Value::nothing)
            .typed(ty);
    }
    let step = flow.cx.field_step(owner, variant, position);
    if let (true, Repr::Place(place)) = (step.is_child(), &value.repr) {
        trees::relate_children(flow, *place, owner, variant, step);
    }
    project(flow, value, step, ty)
}

/// The value as it is now, whatever is written later. A `&mut` goes on referring to its place.
pub(crate) fn pin(flow: &mut Flow<'_>, value: Value) -> Value {
    let Repr::Place(place) = value.repr else {
        return eval::copy_closure(flow, value);
    };
    let info = flow.out.info(place);
    if borrow::is_mutable_handle(flow, value.ty) && !info.is_rebound {
        return value;
    }
    let repr = match flow.kind(value.ty) {
        _ if borrow::is_mutable_handle(flow, value.ty) => return self::copy(flow, value),
        Kind::Int { .. } => Repr::Int(int(flow, &value)),
        Kind::Bool => Repr::Flag(tag(flow, &value)),
        // An element keeps its place, so that tests of it can be told to be of the same one.
        Kind::Scalar if info.is_element && calls::steers(flow) => return value,
        Kind::Scalar => Repr::Scalar(info.origin),
        Kind::Cell(_) if value.ty.is_ref() && !info.is_rebound => return value,
        _ if info.is_frozen && !flow.out.draft.places.in_cell(place) => return value,
        _ => {
            let copy = self::copy(flow, value);
            let is_frozen = !borrow::holds_borrow(flow, copy.ty);
            copy.as_place()
                .into_iter()
                .for_each(|copy| flow.out.info_mut(copy).is_frozen = is_frozen);
            return copy;
        }
    };
    Value::new(repr, value.ty)
}

/// The value in a new place, which may be written.
pub(crate) fn copy(flow: &mut Flow<'_>, value: Value) -> Value {
    let root = flow.out.root(origin(flow, &value));
    if let Repr::Place(place) = value.repr {
        let original = flow.out.info(place);
        let info = flow.out.info_mut(root);
        (info.is_element, info.element) = (original.is_element, original.element);
    }
    let ty = value.ty;
    store::store(flow, root, value, true);
    Value::place(root, ty)
}

/// Storage of its own for a variable that will change. Iterators and closures have theirs.
pub(crate) fn variable(flow: &mut Flow<'_>, value: Value) -> Value {
    let stays_input = matches!(flow.kind(value.ty), Kind::Iterator | Kind::Abstract);
    let copy = self::copy(flow, value);
    if let (Some(place), false) = (copy.as_place(), stays_input) {
        let info = flow.out.info_mut(place);
        (info.origin, info.is_element) = (Origin::Computed, false);
    }
    copy
}

pub(crate) fn place_of(flow: &mut Flow<'_>, value: &Value) -> PlaceId {
    match value.repr {
        Repr::Place(place)
        | Repr::Walk(Walk {
            rest: place,
            view: View::Items,
            ..
        }) => place,
        _ => {
            let root = flow.out.root(origin(flow, value));
            store::store(flow, root, value.clone(), true);
            root
        }
    }
}
