//! Operators and casts.

use super::frame::Frame;
use super::{compare, control, expr, junction, place};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, ghost, memory};
use crate::infer::Target;
use crate::sizes::*;
use crate::tree::{BinaryOp, ExprId, ExprKind, UnaryOp};
use crate::types::{Ty, TyKind};

pub(super) fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

pub(super) fn unary_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    op: UnaryOp,
    operand: ExprId,
) -> Value {
    let (value, ty) = (expr::eval(flow, frame, operand), frame.ty(expr));
    match frame.typed.target(expr) {
        Target::Builtin => negate(flow, op, &value, ty),
        target => calls::call_target(flow, frame, target, vec![value], ty),
    }
}

pub(crate) fn negate(flow: &mut Flow<'_>, op: UnaryOp, value: &Value, ty: Ty) -> Value {
    match (op, flow.kind(value.ty)) {
        (UnaryOp::Not, Kind::Bool) => not(flow, value),
        (UnaryOp::Neg, Kind::Int { .. }) => Value::new(Repr::Int(-&memory::int(flow, value)), ty),
        (_, Kind::Scalar) => Value::new(Repr::Scalar(memory::origin(flow, value)), ty),
        _ => Value::unknown(flow.cause(CauseKind::Value, "a bitwise complement"), ty),
    }
}

pub(crate) fn not(flow: &mut Flow<'_>, value: &Value) -> Value {
    Value::flag((-&memory::tag(flow, value)).plus(1))
}

pub(super) fn binary_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    op: BinaryOp,
    left: ExprId,
    right: ExprId,
) -> Value {
    let (target, ty) = (frame.typed.target(expr), frame.ty(expr));
    if matches!(op, BinaryOp::And | BinaryOp::Or) {
        return junction::outcome(flow, |flow, label| {
            control::test(flow, frame, expr, true, label)
        });
    }
    if target != Target::Builtin && is_comparison(op) {
        let operands = [left, right].map(|operand| place::locate(flow, frame, operand, false));
        let borrowed = operands.map(|value| Value {
            ty: Ty::reference(false, value.ty),
            ..value
        });
        return calls::call_target(flow, frame, target, borrowed.into(), ty);
    }
    let (a, b) = (
        expr::eval(flow, frame, left),
        expr::eval(flow, frame, right),
    );
    match target {
        Target::Builtin if op == BinaryOp::BitAnd && negates(flow, frame, right, &a) => {
            lowest_bit(flow, &a)
        }
        Target::Builtin if op == BinaryOp::BitAnd && negates(flow, frame, left, &b) => {
            lowest_bit(flow, &b)
        }
        Target::Builtin => operate(flow, op, &a, &b, ty),
        _ => calls::call_target(flow, frame, target, vec![a, b], ty),
    }
}

/// Whether `expr` is `-x`, `x.wrapping_neg()` or `!x + 1` for a variable `x` with this value.
fn negates<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, value: &Value) -> bool {
    let complement = |expr: ExprId| match frame.body[expr].kind {
        ExprKind::Unary(UnaryOp::Not, operand) => Some(operand),
        _ => None,
    };
    let is_one = |expr: ExprId| {
        matches!(
            frame.body[expr].kind,
            ExprKind::Literal(crate::tree::Literal::Int(1, _))
        )
    };
    let operand = match &frame.body[expr].kind {
        &ExprKind::Unary(UnaryOp::Neg, operand) => Some(operand),
        ExprKind::MethodCall { receiver, name, .. } if *name == "wrapping_neg" => Some(*receiver),
        ExprKind::MethodCall {
            receiver,
            name,
            args,
            ..
        } if *name == "wrapping_add" && args.iter().all(|&arg| is_one(arg)) => {
            complement(*receiver)
        }
        &ExprKind::Binary(BinaryOp::Add, left, right) if is_one(right) => complement(left),
        _ => None,
    };
    let mut root = operand;
    while let Some(&ExprKind::Cast(inner, _)) = root.map(|root| &frame.body[root].kind) {
        root = Some(inner);
    }
    root.filter(|&root| matches!(frame.body[root].kind, ExprKind::Local(_)))
        .is_some_and(|root| {
            let operand = expr::eval(flow, frame, root);
            flow.cx.is_integer(operand.ty)
                && memory::int(flow, &operand) == memory::int(flow, value)
        })
}

fn lowest_bit(flow: &mut Flow<'_>, value: &Value) -> Value {
    let number = memory::int(flow, value);
    Value::new(
        Repr::Int(flow.out.unary(Unary::LowestBit, number)),
        value.ty.peel_refs(),
    )
}

pub(super) fn assign_op<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    op: BinaryOp,
    place: ExprId,
    value: ExprId,
) -> Value {
    let operand = expr::eval(flow, frame, value);
    let target = place::locate(flow, frame, place, true);
    match frame.typed.target(expr) {
        Target::Builtin if flow.kind(target.ty) == Kind::Scalar => target
            .as_place()
            .into_iter()
            .for_each(|place| flow.out.touch(place)),
        Target::Builtin => {
            if op == BinaryOp::Sub {
                memory::keep_sum_around(flow, &target);
            }
            let old = memory::pin(
                flow,
                Value {
                    ty: target.ty.peel_refs(),
                    ..target.clone()
                },
            );
            let new = operate(flow, op, &old, &operand, old.ty);
            place::overwrite(flow, &target, new, false);
        }
        call => {
            let target = Value {
                ty: Ty::reference(true, target.ty),
                ..place::lend(flow, target)
            };
            calls::call_target(flow, frame, call, vec![target, operand], Ty::unit());
        }
    }
    Value::unit()
}

/// An operator on numbers or flags.
pub(crate) fn operate(flow: &mut Flow<'_>, op: BinaryOp, a: &Value, b: &Value, ty: Ty) -> Value {
    let ty = if ty.is_unknown() {
        flow.cx.strip(a.ty)
    } else {
        ty
    };
    match flow.kind(a.ty) {
        _ if is_comparison(op) && !compare::is_comparable(flow, a, b) && !calls::steers(flow) => {
            Value::flag(memory::between(
                flow,
                0,
                1,
                memory::origin(flow, a).and(memory::origin(flow, b)),
            ))
        }
        _ if is_comparison(op) => junction::outcome(flow, |flow, label| {
            compare::compare_scalars(flow, op, a, b, true, label)
        }),
        Kind::Scalar => Value::new(
            Repr::Scalar(memory::origin(flow, a).and(memory::origin(flow, b))),
            ty,
        ),
        Kind::Bool => {
            let (a, b) = (memory::tag(flow, a), memory::tag(flow, b));
            Value::flag(match op {
                BinaryOp::BitAnd => flow.out.binary(Binary::Min, a, b, true),
                BinaryOp::BitOr => flow.out.binary(Binary::Max, a, b, true),
                _ => memory::between(flow, 0, 1, Origin::Computed),
            })
        }
        kind => {
            let (a, b) = (memory::int(flow, a), memory::int(flow, b));
            let size = calculate(flow, op, a, b, kind == Kind::Int { is_unsigned: true });
            Value::new(Repr::Int(size), ty)
        }
    }
}

fn calculate(flow: &mut Flow<'_>, op: BinaryOp, a: Size, b: Size, is_unsigned: bool) -> Size {
    let shift = b.as_constant().filter(|by| (0..31).contains(by));
    // A byte that a call has returned is a piece of a wide number too.
    let is_far = op == BinaryOp::Shl && shift.is_none_or(|by| by > 8);
    let is_piece = is_far && is_byte(flow, &a);
    let a = match is_piece && flow.out.origin_of(&a) == Origin::Computed {
        true => memory::byte_up_to(flow, char::MAX as i64, Origin::Computed),
        false => a,
    };
    match op {
        BinaryOp::Add => &a + &b,
        BinaryOp::Sub => {
            let difference = &a - &b;
            if is_unsigned {
                flow.out.require(difference.clone());
            }
            difference
        }
        BinaryOp::Mul => flow.out.same_binary(Binary::Product, a, b, is_unsigned),
        BinaryOp::Div | BinaryOp::Rem => {
            if is_unsigned {
                flow.out.require(b.plus(-1));
            }
            flow.out.binary(
                if op == BinaryOp::Div {
                    Binary::Quotient
                } else {
                    Binary::Remainder
                },
                a,
                b,
                is_unsigned,
            )
        }
        BinaryOp::Shl => {
            let power = match shift {
                Some(by) => Size::constant(1 << by),
                // A piece that is shifted this far is part of a wide number in any case.
                None if is_piece => flow.out.power_of_two(b, flow.span),
                None if b.as_constant().is_some() => flow
                    .out
                    .number(
                        Rhs::Unknown(flow.cause(
                            CauseKind::Value,
                            "a number too large to count as a constant",
                        )),
                        true,
                    )
                    .plus(1),
                None => {
                    flow.out.require(b.clone());
                    flow.out.power_of_two(b, flow.span)
                }
            };
            flow.out.binary(Binary::Product, a, power, is_unsigned)
        }
        BinaryOp::Shr => shift_right(flow, a, &b, is_unsigned),
        _ => bitwise(flow, op, a, b, is_unsigned),
    }
}

fn shift_right<'a>(flow: &mut Flow<'a>, a: Size, by: &Size, is_unsigned: bool) -> Size {
    let divided = |flow: &mut Flow<'a>| match by.as_constant() {
        Some(by @ 0..31) => {
            flow.out
                .binary(Binary::Quotient, a.clone(), Size::constant(1 << by), true)
        }
        Some(31..) => {
            let most = flow
                .out
                .binary(Binary::Quotient, a.clone(), Size::constant(1 << 30), true);
            flow.out.binary(Binary::Between, Size::zero(), most, true)
        }
        _ => {
            let power = flow.out.power_of_two(by.clone(), flow.span);
            flow.out.binary(Binary::Quotient, a.clone(), power, true)
        }
    };
    if is_unsigned {
        return divided(flow);
    }
    // A negative number is rounded down, and so never reaches 0.
    let negative = |flow: &mut Flow<'a>| {
        Value::int(
            flow.out
                .binary(Binary::Between, a.clone(), Size::constant(-1), false),
        )
    };
    let shifted = junction::either(
        flow,
        Ty::unknown(),
        |flow, label| memory::jump_unless(flow, a.clone(), label),
        |flow| Value::int(divided(flow)),
        negative,
    );
    memory::int(flow, &shifted)
}

fn bitwise(flow: &mut Flow<'_>, op: BinaryOp, a: Size, b: Size, is_unsigned: bool) -> Size {
    let origin = flow.out.origin_of(&a).and(flow.out.origin_of(&b));
    let mask = [&a, &b]
        .into_iter()
        .find_map(|side| side.as_constant().filter(|&mask| mask >= 0));
    let (low, high) = match op {
        BinaryOp::BitAnd if is_unsigned && b == a.plus(-1) => {
            return &a - &flow.out.unary(Unary::LowestBit, a.clone());
        }
        BinaryOp::BitAnd if is_unsigned && mask == Some(1) => {
            return flow.out.binary(
                Binary::Remainder,
                if b.as_constant() == mask { a } else { b },
                Size::constant(2),
                true,
            );
        }
        BinaryOp::BitAnd
            if let Some(mask) = mask
                && (is_byte(flow, &a) || is_byte(flow, &b)) =>
        {
            return memory::byte_up_to(flow, mask, origin);
        }
        BinaryOp::BitAnd if let Some(mask) = mask => (Size::zero(), Size::constant(mask)),
        BinaryOp::BitAnd if is_unsigned => (Size::zero(), flow.out.binary(Binary::Min, b, a, true)),
        BinaryOp::BitOr if is_unsigned => (
            flow.out.binary(Binary::Max, a.clone(), b.clone(), true),
            &a + &b,
        ),
        _ if is_unsigned => (Size::zero(), &a + &b),
        _ => {
            let most = &flow.out.absolute(a) + &flow.out.absolute(b);
            (-&most, most)
        }
    };
    Size::of(
        flow.out
            .number_from(Rhs::Binary(Binary::Between, low, high), is_unsigned, origin),
    )
}

fn is_byte(flow: &Flow<'_>, size: &Size) -> bool {
    size.as_variable()
        .is_some_and(|it| flow.out.info(it).is_byte)
}

pub(super) fn cast(flow: &mut Flow<'_>, value: Value, ty: Ty) -> Value {
    let from = flow.cx.strip(value.ty);
    let Some(to) = ty.as_int() else {
        return match ty.kind() {
            TyKind::Char if let Some(char) = ghost::widen_byte(flow, &value) => char,
            TyKind::Float(_) | TyKind::Char => {
                Value::new(Repr::Scalar(memory::origin(flow, &value)), ty)
            }
            TyKind::Ptr { .. } => memory::expose(flow, &value, ty),
            _ => value,
        };
    };
    let size = match from.kind() {
        TyKind::Int(int)
            if to.bits() <= 16
                && int.bits() > to.bits()
                && !matches!(&value.repr, Repr::Int(size) if size.as_constant().is_some()) =>
        {
            memory::between(
                flow,
                to.min_value() as i64,
                to.max_value() as i64,
                memory::origin(flow, &value),
            )
        }
        // Data is cast to test whether it fits, or its top bit.
        TyKind::Int(int)
            if int.bits() > to.bits()
                && matches!(memory::origin(flow, &value), Origin::Data(_)) =>
        {
            let (number, origin) = (memory::int(flow, &value), memory::origin(flow, &value));
            let most = flow.out.absolute(number);
            Size::of(flow.out.number_from(
                Rhs::Binary(
                    Binary::Between,
                    if to.is_signed() { -&most } else { Size::zero() },
                    most,
                ),
                false,
                origin,
            ))
        }
        TyKind::Int(int)
            if !int.is_signed()
                && to.is_signed()
                && int.bits() == to.bits()
                && (int.bits() <= 16
                    || matches!(memory::origin(flow, &value), Origin::Data(_))
                        && int != crate::types::IntTy::Usize) =>
        {
            let (number, origin) = (memory::int(flow, &value), memory::origin(flow, &value));
            Size::of(flow.out.number_from(
                Rhs::Binary(Binary::Between, -&number, number),
                false,
                origin,
            ))
        }
        TyKind::Int(_)
            if !to.is_signed()
                && matches!(&value.repr, Repr::Int(size) if size.as_constant().is_some_and(|it| it < 0)) =>
        {
            return Value::unknown(
                flow.cause(
                    CauseKind::Value,
                    "a number too large to count as a constant",
                ),
                ty,
            );
        }
        // A negative number would wrap, which the cost model rules out.
        TyKind::Int(int) if int.is_signed() && !to.is_signed() => {
            let number = memory::int(flow, &value);
            let negated = -&number;
            flow.out.same_binary(Binary::Max, number, negated, true)
        }
        TyKind::Int(_) | TyKind::Bool | TyKind::Char => memory::int(flow, &value),
        TyKind::Adt(_) => memory::between(
            flow,
            if to.is_signed() { -LARGEST_CONSTANT } else { 0 },
            LARGEST_CONSTANT,
            memory::origin(flow, &value),
        ),
        TyKind::Float(_) => {
            return Value::unknown(
                flow.cause(CauseKind::Value, "an integer made from a float"),
                ty,
            );
        }
        _ => return Value::unknown(memory::blame(flow, &value), ty),
    };
    Value::new(Repr::Int(size), ty)
}
