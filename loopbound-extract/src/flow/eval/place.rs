//! Expressions that name a place: finding it, lending it, and assigning to it.

use super::frame::Frame;
use super::{closure, expr};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, ghost, iterators, memory};
use crate::infer::Target;
use crate::sizes::{CauseKind, Source};
use crate::tree::{AdtKind, ExprId, ExprKind, UnaryOp};
use crate::types::{Ty, TyKind};

/// What `expr` names after its implicit dereferences. Later writes may change it.
pub(super) fn locate<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    writes: bool,
) -> Value {
    flow.deeper(frame.adjusted_ty(expr), |flow| {
        let outer = std::mem::replace(&mut flow.span, frame.body[expr].span);
        let value = unadjusted(
            flow,
            frame,
            expr,
            writes || frame.typed.borrows_mutably(expr),
        );
        let value = adjust(flow, frame, expr, value, writes);
        flow.span = outer;
        value
    })
}

fn unadjusted<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, writes: bool) -> Value {
    let ty = frame.ty(expr);
    let value = match frame.body[expr].kind {
        ExprKind::Local(local) => frame.local(local).unwrap_or_else(Value::nothing),
        ExprKind::Field(base, _) => field_expr(flow, frame, expr, base, writes),
        ExprKind::Index { base, index } => index_expr(flow, frame, expr, base, index, writes),
        ExprKind::Unary(UnaryOp::Deref, pointer) => deref_expr(flow, frame, expr, pointer, writes),
        _ => {
            let value = expr::rvalue(flow, frame, expr, ty).typed(ty);
            if ty == Ty::never() {
                flow.out.panic();
            }
            value
        }
    };
    value.typed(ty)
}

fn adjust<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    mut value: Value,
    writes: bool,
) -> Value {
    let Some(adjustment) = frame.typed.adjustment(expr) else {
        return value;
    };
    let ty = frame.instantiate(adjustment.ty);
    if ty.is_ref() && !is_place(frame, expr) {
        derived::own(flow, frame, None, &value);
    }
    for deref in &adjustment.derefs {
        let call = frame.instantiate_call(deref.call);
        let owner = call
            .args
            .first()
            .map_or(value.ty, |owner| owner.peel_refs());
        if deref.hand_written || !flow.cx.is_library_type(owner) {
            let result = calls::result_ty(flow, call);
            value = calls::call(flow, call, vec![value], result);
        }
    }
    if adjustment.borrows_mutably || writes && ty.kind() == (TyKind::Ref { mutable: true }) {
        value = lend(flow, value);
    }
    if matches!(ty.kind(), TyKind::Ptr { .. }) && value.ty.is_ref() {
        return memory::expose(flow, &value, ty);
    }
    if !ty.is_ref()
        && !ty.has_unknown()
        && flow.cx.strip(ty).kind() == TyKind::Dyn
        && adjustment.derefs.is_empty()
    {
        derived::perhaps_drop(flow, &value);
    }
    if flow.cx.strip(ty).kind() == TyKind::Dyn {
        value = memory::as_object(flow, value, ty);
    }
    let is_own_iterator = !value.is_iterator()
        && (matches!(flow.kind(value.ty), Kind::Adt(_)) || flow.cx.scans(value.ty));
    if is_own_iterator && flow.cx.strip(ty).kind() == TyKind::Dyn && flow.cx.is_iterable(ty) {
        value = iterators::settle(flow, value);
    }
    value.typed(ty)
}

/// The value where it may be written: its own place, or else a temporary.
pub(crate) fn lend(flow: &mut Flow<'_>, value: Value) -> Value {
    match value.repr {
        Repr::Place(place)
            if !flow.out.info(place).is_frozen || flow.out.draft.places.in_cell(place) =>
        {
            value
        }
        Repr::Nothing | Repr::Scalar(_) => value,
        _ if value.is_iterator() || value.is_callable() => value,
        _ => memory::copy(flow, value),
    }
}

fn field_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    base: ExprId,
    writes: bool,
) -> Value {
    let owner = locate(flow, frame, base, writes);
    if !is_place(frame, base) && derived::needs_drop(flow, frame.ty(base)) {
        derived::own(flow, frame, None, &owner);
    }
    let is_union = |adt| flow.index.adt(adt).kind == AdtKind::Union;
    match frame
        .typed
        .field(expr)
        .filter(|field| !field.adt.is_some_and(is_union))
    {
        Some(field) => {
            if writes {
                memory::outdate_caches(flow, &owner);
            }
            memory::field(flow, &owner, 0, field.position)
        }
        None => {
            let cause = match owner.repr {
                Repr::Unknown(cause) => cause,
                _ => crate::flow::calls::undeclared(flow, frame.ty(expr), "a field"),
            };
            unknown_part(flow, &owner, frame.ty(expr), writes, cause)
        }
    }
}

/// Some part of `owner` that is not followed.
pub(super) fn unknown_part(
    flow: &mut Flow<'_>,
    owner: &Value,
    ty: Ty,
    writes: bool,
    cause: crate::sizes::Cause,
) -> Value {
    let lender = Value {
        ty: Ty::reference(true, owner.ty),
        ..owner.clone()
    };
    match writes {
        true => memory::opaque_result(flow, Ty::reference(true, ty), &[lender], cause),
        false => memory::opaque_result(flow, ty, std::slice::from_ref(owner), cause),
    }
}

fn index_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    base: ExprId,
    index: ExprId,
    writes: bool,
) -> Value {
    let collection = locate(flow, frame, base, writes);
    let index = expr::eval(flow, frame, index);
    let ty = Ty::reference(writes, frame.ty(expr));
    match frame.typed.target(expr) {
        Target::Builtin if flow.index.is_range(flow.cx.strip(index.ty)) => {
            slice(flow, &collection, &index, writes)
        }
        Target::Builtin if flow.kind(index.ty) != Kind::Unknown || frame.ty(expr).is_scalar() => {
            let position = memory::int(flow, &index);
            memory::item_at(flow, &collection, position, writes)
        }
        Target::Builtin => unknown_part(
            flow,
            &collection,
            frame.ty(expr),
            writes,
            memory::blame(flow, &index),
        ),
        target => {
            let collection = Value {
                ty: Ty::reference(writes, collection.ty.peel_refs()),
                ..collection
            };
            calls::call_target(flow, frame, target, vec![collection, index], ty)
        }
    }
}

pub(crate) fn slice(flow: &mut Flow<'_>, collection: &Value, range: &Value, writes: bool) -> Value {
    let len = memory::len(flow, collection);
    let (from, to) = (
        iterators::range_start(flow, range),
        iterators::range_end(flow, range, len.clone()),
    );
    flow.out.require(&len - &to);
    flow.out.require(&to - &from);
    ghost::part_from(flow, collection, from, to, writes)
}

fn deref_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    pointer: ExprId,
    writes: bool,
) -> Value {
    let value = locate(flow, frame, pointer, writes);
    let ty = frame.ty(expr);
    match frame.typed.target(expr) {
        Target::Builtin if matches!(value.ty.kind(), TyKind::Ptr { .. }) => {
            if writes {
                memory::forget_exposed(flow);
            }
            unknown_part(
                flow,
                &value,
                ty,
                writes,
                flow.cause(CauseKind::SharedState, "a raw pointer"),
            )
        }
        Target::Builtin => Value {
            ty: if ty.is_unknown() && value.ty.is_ref() {
                value.ty.arg(0)
            } else {
                value.ty
            },
            ..value
        },
        Target::Function(_) if flow.cx.is_library_type(value.ty) && !value.ty.is_ref() => value,
        target => calls::call_target(flow, frame, target, vec![value], Ty::reference(writes, ty)),
    }
}

/// `place = value`, which may take the value apart.
pub(super) fn assign<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, place: ExprId, value: Value) {
    match &frame.body[place].kind {
        ExprKind::Underscore | ExprKind::Range { .. } => {}
        ExprKind::Tuple(parts) | ExprKind::Call { args: parts, .. } => {
            let rest = parts
                .iter()
                .position(|&part| matches!(frame.body[part].kind, ExprKind::Range { .. }));
            let count = flow.cx.fields(flow.cx.strip(value.ty)).len();
            for (at, &part) in parts.iter().enumerate() {
                let position = if rest.is_some_and(|rest| at > rest) {
                    (count + at).saturating_sub(parts.len())
                } else {
                    at
                };
                let field = memory::field(flow, &value, 0, position);
                self::assign(flow, frame, part, field);
            }
        }
        ExprKind::Array(parts) => {
            for &part in parts {
                let item = memory::item(flow, &value, false);
                self::assign(flow, frame, part, item);
            }
        }
        ExprKind::Struct { fields, .. } => {
            for &(name, part) in fields {
                let field = field_named(flow, &value, 0, &name);
                self::assign(flow, frame, part, field);
            }
        }
        kind => {
            let target = locate(flow, frame, place, true);
            let local = if let ExprKind::Local(local) = *kind {
                Some(local)
            } else {
                None
            };
            derived::drop_unless_moved(flow, frame, local, &target);
            overwrite(flow, &target, value, local.is_some());
            local
                .into_iter()
                .for_each(|local| derived::set_presence(flow, frame, local, true));
        }
    }
}

/// Gives `target` a new value. With `rebinds` it is a variable, and no reference leads to it.
pub(crate) fn overwrite(flow: &mut Flow<'_>, target: &Value, value: Value, rebinds: bool) {
    match target.repr {
        Repr::Place(place) => {
            let has_tag = matches!(flow.kind(target.ty), Kind::Bool | Kind::Choice { .. });
            let ty = if value.ty.is_unknown() {
                target.ty.peel_refs()
            } else {
                value.ty
            };
            let tag = match &value.repr {
                Repr::Flag(tag) => tag.as_constant(),
                Repr::Choice(choice) => choice.tag.as_constant(),
                _ => None,
            };
            ghost::note_slot(flow, target, Some(&value));
            ghost::overwrite_with(flow, place, Value { ty, ..value }, |flow, value| {
                if matches!(flow.kind(target.ty), Kind::Scalar | Kind::Unknown) {
                    flow.out.touch(place);
                }
                memory::store(flow, place, value, rebinds);
            });
            if flow.out.open_whiles > 0 {
                let nodes = memory::tree_size(flow, place, target.ty);
                nodes
                    .variables()
                    .for_each(|leaf| flow.out.push(crate::sizes::Op::Keep(leaf)));
            }
            if has_tag && flow.out.info(place).is_element {
                ghost::count_flipped(flow, place, tag);
            }
        }
        Repr::Walk(walk) => {
            let new = memory::place_of(flow, &value);
            flow.out.transfer(walk.rest, Source::Copy(new), true);
        }
        Repr::Nothing | Repr::Scalar(_) => {}
        Repr::Unknown(cause) => closure::escape(flow, &value, cause),
        _ => flow
            .out
            .unknown_cost(flow.cause(CauseKind::Value, "an iterator or closure that is replaced")),
    }
}

pub(crate) fn field_named(flow: &mut Flow<'_>, value: &Value, variant: usize, name: &str) -> Value {
    let declared = value.ty.peel_refs().as_adt().filter(|&adt| {
        flow.index
            .adt(adt)
            .variants
            .get(variant)
            .is_some_and(|it| !it.fields.is_empty())
    });
    let adt = declared.or_else(|| flow.cx.strip(value.ty).as_adt());
    let position = adt.and_then(|adt| {
        flow.index
            .adt(adt)
            .variants
            .get(variant)?
            .fields
            .iter()
            .position(|field| field.name == name)
    });
    match position {
        Some(position) => memory::field(flow, value, variant, position),
        None => unknown_part(
            flow,
            value,
            Ty::unknown(),
            false,
            memory::blame(flow, value),
        ),
    }
}

pub(super) fn is_place(frame: &Frame<'_>, expr: ExprId) -> bool {
    matches!(
        frame.body[expr].kind,
        ExprKind::Local(_)
            | ExprKind::Field(..)
            | ExprKind::Index { .. }
            | ExprKind::Unary(UnaryOp::Deref, _)
    )
}
