//! Runs hand-written `Drop`s where their values go out of scope.

use crate::flow::context::Kind;
use crate::flow::eval::{Frame, Owned};
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, iterators, memory};
use crate::sizes::{CauseKind, Origin, Rhs, Size};
use crate::tree::{ExprId, ExprKind, LocalId};
use crate::types::{Dispatch, Instance, StdTrait, Ty, TyKind};

const MAX_DEPTH: u32 = 8;
/// The operations that dropping one value may take.
const MAX_OPS: usize = 1_500;

pub(crate) fn needs_drop(flow: &Flow<'_>, ty: Ty) -> bool {
    !ty.is_scalar() && !ty.is_ref() && flow.cx.needs_drop(ty)
}

/// Has `value` dropped at the end of the current scope, unless `local` is moved before.
pub(crate) fn own<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    local: Option<LocalId>,
    value: &Value,
) {
    if needs_drop(flow, value.ty) {
        let is_here = flow
            .out
            .number_from(Rhs::Linear(Size::constant(1)), true, Origin::Constant);
        frame.owned.borrow_mut().push(Owned {
            local,
            value: value.clone(),
            is_here,
        });
    }
}

/// Records that a local has been moved away, or filled again.
pub(crate) fn set_presence<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    local: LocalId,
    is_here: bool,
) {
    if let Some(owned) = frame
        .owned
        .borrow()
        .iter()
        .rfind(|owned| owned.local == Some(local))
    {
        flow.out.set(owned.is_here, Size::constant(is_here.into()));
        if !frame.code.reassigned.contains(&local) {
            flow.out.moved.push(owned.is_here);
        }
    }
}

/// Records that a field has been moved out of a local. If it was the only one to drop, that is all.
pub(crate) fn note_move<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId) {
    match frame.body[expr].kind {
        ExprKind::Local(local) => set_presence(flow, frame, local, false),
        ExprKind::Field(base, _)
            if needs_drop(flow, frame.ty(expr)) && has_one_field_to_drop(flow, frame.ty(base)) =>
        {
            self::note_move(flow, frame, base)
        }
        _ => {}
    }
}

fn has_one_field_to_drop(flow: &Flow<'_>, ty: Ty) -> bool {
    needs_drop(flow, ty)
        && flow
            .cx
            .fields(ty)
            .iter()
            .filter(|field| needs_drop(flow, field.2))
            .count()
            == 1
}

/// Charges for dropping a value's parts, for where some of them may be dropped unseen.
pub(crate) fn perhaps_drop(flow: &mut Flow<'_>, value: &Value) {
    if needs_drop(flow, value.ty) {
        eval::perhaps(flow, |flow| drop_value(flow, value));
    }
}

/// Drops what the frame owns beyond its first `kept` values, on the current path.
pub(crate) fn drop_down_to<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, kept: usize) {
    let leaving: Vec<Owned> = frame
        .owned
        .borrow()
        .iter()
        .skip(kept)
        .filter(|owned| !flow.out.moved.contains(&owned.is_here))
        .cloned()
        .collect();
    for owned in leaving.iter().rev() {
        let skip = flow.out.label();
        memory::jump_unless(flow, Size::of(owned.is_here).plus(-1), skip);
        drop_value(flow, &owned.value);
        flow.out.put_label(skip);
    }
}

/// Drops what an assignment overwrites. A local that has been moved away has nothing left.
pub(crate) fn drop_unless_moved<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    local: Option<LocalId>,
    old: &Value,
) {
    let is_it = |owned: &&Owned| local.is_some() && owned.local == local;
    let Some(is_here) = frame
        .owned
        .borrow()
        .iter()
        .rfind(is_it)
        .map(|it| it.is_here)
    else {
        return drop_value(flow, old);
    };
    let skip = flow.out.label();
    memory::jump_unless(flow, Size::of(is_here).plus(-1), skip);
    drop_value(flow, old);
    flow.out.put_label(skip);
}

/// Runs `code` as a scope, at whose end the values that it made are dropped.
pub(crate) fn scoped<'a, T>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    code: impl FnOnce(&mut Flow<'a>) -> T,
) -> T {
    let kept = frame.owned.borrow().len();
    let result = code(flow);
    drop_down_to(flow, frame, kept);
    for gone in frame.owned.borrow_mut().drain(kept..) {
        flow.out.moved.retain(|flag| *flag != gone.is_here);
    }
    result
}

pub(crate) fn drop_value(flow: &mut Flow<'_>, value: &Value) {
    if !needs_drop(flow, value.ty) {
        return;
    }
    let is_too_long = flow.derived.long_drops.contains(&value.ty)
        || flow
            .attempt(MAX_OPS, |flow| drop_within(flow, value, 0))
            .is_none();
    if is_too_long {
        flow.derived.long_drops.push(value.ty);
        give_up(flow, value);
    }
}

/// The `Drop`s that are not followed may write whatever the value borrows.
fn give_up(flow: &mut Flow<'_>, value: &Value) {
    let ty = flow.cx.strip(value.ty);
    let what = format!("dropping a `{}`", flow.index.display(ty));
    let cause = (flow.cause(CauseKind::Limit, &what)).named(&calls::method_name(flow, ty, "drop"));
    calls::unknown_call(flow, std::slice::from_ref(value), Ty::unit(), cause);
}

fn drop_within(flow: &mut Flow<'_>, value: &Value, depth: u32) {
    if !flow.out.is_live
        || value.is_nothing()
        || value.ty.array_len() == Some(0)
        || !needs_drop(flow, value.ty)
    {
        return;
    }
    let ty = flow.cx.strip(value.ty);
    let is_recursive = ty
        .as_adt()
        .is_some_and(|adt| flow.index.recursive_group(adt).is_some());
    if depth > MAX_DEPTH || is_recursive && depth > 0 || ty.kind() == TyKind::Dyn {
        return give_up(flow, value);
    }
    if let Some(drop) = flow.index.std_method(StdTrait::Drop, "drop")
        && let Dispatch::Impl(call) = flow.cx.dispatch(Instance::new(drop, &[ty]))
        && !flow.index.is_model(call.function)
        && !flow.inlining.contains(&call.function)
    {
        let own = memory::copy(flow, value.clone());
        calls::call_function(
            flow,
            call,
            vec![Value {
                ty: Ty::reference(true, ty),
                ..own
            }],
            Ty::unit(),
        );
    }
    for_each_part(flow, value, &mut |flow, part| {
        drop_within(flow, &part, depth + 1)
    });
}

/// Runs `visit` on the fields, payloads or elements of a value, as often as it has them.
pub(super) fn for_each_part<'a>(
    flow: &mut Flow<'a>,
    value: &Value,
    visit: &mut dyn FnMut(&mut Flow<'a>, Value),
) {
    let ty = flow.cx.strip(value.ty);
    match flow.kind(ty) {
        Kind::Sequence(_) | Kind::Map(..) => {
            let view = if matches!(flow.kind(ty), Kind::Map(..)) {
                View::Entries
            } else {
                View::Items
            };
            let walk = iterators::walk(flow, value, view, false);
            iterators::drive(flow, &walk, false, &mut |flow, item| visit(flow, item));
        }
        Kind::Choice { .. } => {
            for is_success in [true, false] {
                let skip = flow.out.label();
                memory::jump_on_tag(flow, value, !is_success, skip);
                let payload = memory::payload(flow, value, is_success);
                visit(flow, payload);
                flow.out.put_label(skip);
            }
        }
        Kind::Cell(inner) => {
            let contents = memory::project(flow, value, crate::sizes::Step::Cell, inner);
            visit(flow, contents);
        }
        Kind::Tuple | Kind::Adt(_) => {
            let is_enum = ty
                .as_adt()
                .is_some_and(|adt| flow.index.adt(adt).variants.len() > 1);
            for (variant, position, _) in flow.cx.fields(ty) {
                let field = memory::field(flow, value, variant, position);
                if is_enum {
                    eval::perhaps(flow, |flow| visit(flow, field))
                } else {
                    visit(flow, field)
                }
            }
        }
        _ => {}
    }
}
