//! Expressions that make a value.

use super::frame::Frame;
use super::place::is_place;
use super::{arithmetic, closure, constant, control, format, junction, place};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, iterators, memory};
use crate::infer::{Meaning, Target};
use crate::sizes::{Cause, CauseKind, Op, Size, Source, Step};
use crate::tree::{self, ExprId, ExprKind, Name, UnknownCause};
use crate::types::{AdtId, Ty, TyKind};

/// The value of `expr`, which later writes do not change.
pub(super) fn eval<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId) -> Value {
    let value = place::locate(flow, frame, expr, false);
    if !value.ty.is_ref() && !frame.owned.borrow().is_empty() {
        derived::note_move(flow, frame, expr);
    }
    memory::pin(flow, value)
}

pub(super) fn eval_all<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, exprs: &[ExprId]) -> Vec<Value> {
    exprs.iter().map(|&expr| eval(flow, frame, expr)).collect()
}

pub(super) fn rvalue<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
    match &frame.body[expr].kind {
        &ExprKind::Literal(literal) => constant::literal(flow, literal, ty),
        ExprKind::Path(_) => path(flow, frame, expr, ty),
        &ExprKind::Unary(op, operand) => arithmetic::unary_expr(flow, frame, expr, op, operand),
        &ExprKind::Binary(op, left, right) => {
            arithmetic::binary_expr(flow, frame, expr, op, left, right)
        }
        &ExprKind::AssignOp { op, place, value } => {
            arithmetic::assign_op(flow, frame, expr, op, place, value)
        }
        &ExprKind::Assign { place, value } => {
            let value = eval(flow, frame, value);
            place::assign(flow, frame, place, value);
            Value::unit()
        }
        &ExprKind::Borrow { mutable, place } | &ExprKind::RawBorrow { mutable, place } => {
            let value = place::locate(flow, frame, place, mutable);
            if !is_place(frame, place) {
                derived::own(flow, frame, None, &value);
            }
            let value = if mutable {
                place::lend(flow, value)
            } else {
                value
            };
            let reference = Value {
                ty: Ty::reference(mutable, value.ty),
                ..value
            };
            if matches!(ty.kind(), TyKind::Ptr { .. }) {
                memory::expose(flow, &reference, ty)
            } else {
                reference
            }
        }
        &ExprKind::Cast(operand, _) => {
            let value = eval(flow, frame, operand);
            arithmetic::cast(flow, value, ty)
        }
        ExprKind::Call { .. } | ExprKind::MethodCall { .. }
            if ty.kind() == TyKind::Future && flow.eval.awaited.take() != Some(expr) =>
        {
            closure::later(flow, |flow| {
                flow.eval.awaited = Some(expr);
                rvalue(flow, frame, expr, ty)
            })
        }
        ExprKind::Call { callee, args } => call_expr(flow, frame, expr, *callee, args),
        ExprKind::MethodCall { receiver, args, .. } => {
            // A borrowed receiver cannot change while the arguments are evaluated.
            let is_borrowed = frame.adjusted_ty(*receiver).is_ref();
            let mut arguments = vec![if is_borrowed {
                place::locate(flow, frame, *receiver, false)
            } else {
                eval(flow, frame, *receiver)
            }];
            if matches!(frame.typed.target(expr), Target::Unknown(_)) {
                arguments[0] = perhaps_borrowed(flow, frame, *receiver, arguments[0].clone());
            }
            arguments.extend(eval_all(flow, frame, args));
            calls::call_target(flow, frame, frame.typed.target(expr), arguments, ty)
        }
        ExprKind::Tuple(fields) => Value::tuple(eval_all(flow, frame, fields)),
        ExprKind::Array(_) | ExprKind::Repeat { .. } => {
            self::elements(flow, frame, expr, ty, false)
        }
        &ExprKind::Collection { elements, .. } => self::elements(flow, frame, elements, ty, true),
        ExprKind::Struct { fields, base, .. } => struct_expr(flow, frame, expr, fields, *base),
        ExprKind::Range { start, end, .. } => {
            let ends: Vec<ExprId> = start.iter().chain(end).copied().collect();
            Value::new(Repr::Record(0, eval_all(flow, frame, &ends).into()), ty)
        }
        ExprKind::Const(_) => constant::fixed(flow, ty),
        ExprKind::Closure(closure) => closure::make_closure(flow, frame, expr, closure),
        ExprKind::Async(block) => {
            let future = closure::make_closure(flow, frame, expr, block);
            closure::later(flow, |flow| {
                closure::call_value(flow, &future, Vec::new(), ty.arg(0))
            })
        }
        &ExprKind::Await(future) => await_expr(flow, frame, future, ty),
        ExprKind::Format(format) => format::format(flow, frame, format, ty),
        ExprKind::Unknown(unknown) => unknown_syntax(flow, frame, unknown, ty),
        ExprKind::Underscore => Value::nothing(),
        _ => control::control(flow, frame, expr, ty),
    }
}

/// A method that is not known may take its receiver by `&mut`.
fn perhaps_borrowed<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    receiver: ExprId,
    value: Value,
) -> Value {
    let mut root = receiver;
    while let ExprKind::Field(base, _)
    | ExprKind::Index { base, .. }
    | ExprKind::Unary(tree::UnaryOp::Deref, base) = frame.body[root].kind
    {
        root = base;
    }
    if !matches!(frame.body[root].kind, ExprKind::Local(_))
        || value.ty.kind() == (TyKind::Ref { mutable: false })
    {
        return value;
    }
    let place = place::locate(flow, frame, receiver, true);
    Value {
        ty: Ty::reference(true, place.ty),
        ..place
    }
}

fn path<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
    match frame.typed.meaning(expr) {
        Some(Meaning::Function(call)) => {
            Value::new(Repr::Function(frame.instantiate_call(call)), ty)
        }
        Some(Meaning::Constructor(adt, variant))
            if matches!(ty.kind(), TyKind::Constructor(..)) =>
        {
            Value::new(Repr::Constructor(adt, variant), ty)
        }
        Some(Meaning::Constructor(adt, variant)) => construct(flow, adt, variant, Vec::new(), ty),
        meaning => constant::constant(flow, frame, meaning, ty),
    }
}

fn call_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    callee: ExprId,
    args: &[ExprId],
) -> Value {
    let (target, ty) = (frame.typed.target(expr), frame.ty(expr));
    let is_value = match target {
        Target::Unknown(_) => !matches!(frame.body[callee].kind, ExprKind::Path(_)),
        _ => target == Target::Value,
    };
    let callee = is_value.then(|| place::locate(flow, frame, callee, false));
    let arguments = eval_all(flow, frame, args);
    match callee {
        Some(callee) => closure::call_value(flow, &callee, arguments, ty),
        None => calls::call_target(flow, frame, target, arguments, ty),
    }
}

/// A struct or variant with these fields.
pub(crate) fn construct(
    flow: &mut Flow<'_>,
    adt: AdtId,
    variant: usize,
    mut fields: Vec<Value>,
    ty: Ty,
) -> Value {
    let ty = if ty.as_adt() == Some(adt) {
        ty
    } else {
        flow.index.adt_ty(adt, &[])
    };
    if let Some(is_success) = flow.cx.is_success(adt, variant) {
        let payload = fields.pop().unwrap_or_else(Value::nothing);
        return if is_success {
            Value::success(payload, ty)
        } else {
            Value::failure(payload, ty)
        };
    }
    match flow.index.shape(ty) {
        Some("pointer" | "map") if !fields.is_empty() => Value {
            ty,
            ..fields.swap_remove(0)
        },
        Some(_) => Value::new(Repr::Scalar(crate::sizes::Origin::Computed), ty),
        None => {
            let record = Value::new(Repr::Record(variant, fields.into()), ty);
            if flow.index.recursive_group(adt).is_some() {
                memory::copy(flow, record)
            } else {
                record
            }
        }
    }
}

fn struct_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    written: &[(Name, ExprId)],
    base: Option<ExprId>,
) -> Value {
    let mut values: Vec<(Name, Value)> = written
        .iter()
        .map(|&(name, field)| (name, eval(flow, frame, field)))
        .collect();
    let (base, ty) = (base.map(|base| eval(flow, frame, base)), frame.ty(expr));
    let declared = match frame.typed.meaning(expr) {
        Some(Meaning::Constructor(adt, variant)) => flow
            .index
            .adt(adt)
            .variants
            .get(variant)
            .map(|it| (adt, variant, &it.fields)),
        _ => None,
    };
    let Some((adt, variant, declared)) = declared else {
        let parts: Vec<Value> = values
            .into_iter()
            .map(|(_, value)| value)
            .chain(base)
            .collect();
        let cause = calls::undeclared(flow, ty, "a struct that is not in view");
        parts
            .iter()
            .for_each(|part| memory::forget_through(flow, part, cause));
        return Value::unknown(cause, ty);
    };
    let mut field = |(position, field): (usize, &tree::Field)| match (
        values.iter().position(|(name, _)| *name == field.name),
        &base,
    ) {
        (Some(at), _) => values.swap_remove(at).1,
        (None, Some(base)) => memory::field(flow, base, variant, position),
        (None, None) => Value::unknown(Cause::new(flow.span, CauseKind::Value), Ty::unknown()),
    };
    let fields = declared.iter().enumerate().map(&mut field).collect();
    construct(flow, adt, variant, fields, ty)
}

/// `[a, b]` or `[a; n]`, as a collection of type `ty`.
fn elements<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    ty: Ty,
    clones: bool,
) -> Value {
    let (value, count) = match &frame.body[expr].kind {
        ExprKind::Array(elements)
            if elements.len() > 16 && elements.iter().all(|&it| is_fixed(frame, it)) =>
        {
            let table = constant::fixed(flow, ty);
            let table = memory::copy(flow, table);
            memory::set_len(flow, &table, Size::constant(elements.len() as i64));
            return table;
        }
        ExprKind::Array(elements) => {
            let elements = eval_all(flow, frame, elements);
            return memory::list(flow, elements, ty);
        }
        &ExprKind::Repeat { value, count } => (eval(flow, frame, value), eval(flow, frame, count)),
        _ => return eval(flow, frame, expr),
    };
    let count = memory::int(flow, &count);
    let value = if value.holds_code() {
        memory::copy(flow, value)
    } else {
        value
    };
    iterators::repeat(flow, vec![count.clone()], &mut |flow| {
        if clones {
            derived::clone_value(flow, &value);
        }
    });
    let all = memory::empty(flow, ty);
    memory::put(flow, &all, Step::Item, value);
    memory::set_len(flow, &all, count);
    memory::recount(flow, &all);
    all
}

/// An `async` body is charged where its future is made.
fn await_expr<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, future: ExprId, ty: Ty) -> Value {
    flow.eval.awaited = Some(future);
    let value = eval(flow, frame, future);
    flow.eval.awaited = None;
    let declared = flow.index.reveal(frame.adjusted_ty(future));
    if declared.kind() == TyKind::Future || flow.index.is_model_opaque(declared) {
        return Value { ty, ..value };
    }
    calls::unknown_call(
        flow,
        &[value],
        ty,
        flow.cause(CauseKind::Outside, "a future that was made elsewhere"),
    )
}

fn unknown_syntax<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    unknown: &tree::Unknown,
    ty: Ty,
) -> Value {
    let kind = if unknown.cause == UnknownCause::Limit {
        CauseKind::Limit
    } else {
        CauseKind::Syntax
    };
    let cause = flow.cause(kind, &unknown.reason);
    // The call holds the user's code too, so its name must not match a pattern for the crate.
    let cause = match ty.source().filter(|_| unknown.foreign_macro.is_some()) {
        Some(path) => cause.named(&format!("macro {path}")),
        None => cause.outside(false),
    };
    for value in unknown
        .mentions
        .iter()
        .filter_map(|&local| frame.local(local))
    {
        match value.repr {
            Repr::Place(place)
                if !flow.out.info(place).is_frozen && flow.kind(value.ty) != Kind::Scalar =>
            {
                flow.out.transfer(place, Source::Unknown(cause), false);
            }
            _ => memory::forget_through(flow, &value, cause),
        }
    }
    flow.out.unknown_cost(cause);
    flow.out.push(Op::ForgetCells {
        cause,
        except: None,
    });
    junction::perhaps(flow, |flow| {
        junction::arrive(flow, frame.returns, Value::unknown(cause, Ty::unknown()))
    });
    Value::unknown(cause, ty)
}

/// Whether the expression is made of literals alone.
fn is_fixed(frame: &Frame<'_>, expr: ExprId) -> bool {
    match &frame.body[expr].kind {
        ExprKind::Literal(tree::Literal::Int(value, _)) => {
            *value <= crate::sizes::LARGEST_CONSTANT as u128
        }
        ExprKind::Literal(_) => true,
        ExprKind::Unary(tree::UnaryOp::Neg, inner)
        | ExprKind::Borrow {
            mutable: false,
            place: inner,
        } => is_fixed(frame, *inner),
        ExprKind::Tuple(parts) | ExprKind::Array(parts) => {
            parts.iter().all(|&part| is_fixed(frame, part))
        }
        _ => false,
    }
}
