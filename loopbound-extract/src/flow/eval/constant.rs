//! Literals and consts.

use super::frame::Frame;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, memory};
use crate::infer::Meaning;
use crate::sizes::*;
use crate::tree::{ExprKind, Literal};
use crate::types::{ConstId, Instance, ParameterKind, Ty, TyKind};

pub(super) fn literal(flow: &mut Flow<'_>, literal: Literal, ty: Ty) -> Value {
    let len = match literal {
        Literal::Bool(value) => return Value::bool(value),
        Literal::Int(value, _) if flow.kind(ty) != Kind::Scalar => {
            return integer(flow, value.try_into().unwrap_or(i128::MAX), ty);
        }
        Literal::Char(value) => {
            return Value::new(Repr::Int(Size::constant(u32::from(value).into())), ty);
        }
        Literal::Int(..) | Literal::Float(_) => {
            return Value::new(Repr::Scalar(Origin::Constant), ty);
        }
        Literal::Str(len) | Literal::ByteStr(len) | Literal::CStr(len) => {
            Size::constant(len.into())
        }
        Literal::SomeStr | Literal::SomeBytes => {
            memory::between(flow, 0, LARGEST_CONSTANT, Origin::Constant)
        }
    };
    let text = memory::text(flow, len, Origin::Constant);
    text.as_place()
        .into_iter()
        .for_each(|place| flow.out.info_mut(place).is_frozen = true);
    text
}

fn integer(flow: &mut Flow<'_>, value: i128, ty: Ty) -> Value {
    let size = match i64::try_from(value) {
        Ok(value) if value.unsigned_abs() <= LARGEST_CONSTANT as u64 => Size::constant(value),
        _ => {
            let cause = flow.cause(
                CauseKind::Value,
                "a number too large to count as a constant",
            );
            let number = flow
                .out
                .number_from(Rhs::Unknown(cause), true, Origin::Computed);
            flow.out.info_mut(number).is_unlimited = true;
            Size::term(number, if value < 0 { -1 } else { 1 })
        }
    };
    Value::new(Repr::Int(size), ty)
}

/// Some value that the compiler works out.
pub(crate) fn fixed(flow: &mut Flow<'_>, ty: Ty) -> Value {
    if flow.kind(ty) == Kind::Scalar {
        return Value::new(Repr::Scalar(Origin::Constant), ty);
    }
    let root = flow.out.root(Origin::Constant);
    flow.out.transfer(
        root,
        Source::Constant(flow.cause(CauseKind::SharedState, "a const or static")),
        true,
    );
    flow.out.info_mut(root).is_frozen = true;
    Value::place(root, ty)
}

pub(super) fn constant<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    meaning: Option<Meaning>,
    ty: Ty,
) -> Value {
    match meaning {
        Some(Meaning::Integer(value)) => integer(flow, value, ty),
        Some(Meaning::ConstParam(param)) => {
            let size = const_argument(flow, frame.instantiate(Ty::leaf(TyKind::Param(param))));
            if flow.cx.is_integer(ty) {
                Value::new(Repr::Int(size), ty)
            } else {
                fixed(flow, ty)
            }
        }
        Some(Meaning::Const(id, args)) => {
            let args: Vec<Ty> = args.iter().map(|&arg| frame.instantiate(arg)).collect();
            match flow.index.dispatch_const(id, &args) {
                Some((id, _)) if flow.cx.is_made_late(ty) => {
                    memory::static_item(flow, frame, id, ty)
                }
                Some((id, _)) => const_item(flow, id, ty),
                None => fixed(flow, ty),
            }
        }
        Some(Meaning::Static(id)) => memory::static_item(flow, frame, id, ty),
        Some(Meaning::Unresolved(path)) => Value::unknown(
            flow.cause(CauseKind::Unmodelled, &format!("`{path}` is not in view"))
                .named(&path),
            ty,
        ),
        _ => Value::unknown(flow.cause(CauseKind::Untyped, "a path"), ty),
    }
}

/// The value of a const argument, which the caller may still have to supply.
pub(crate) fn const_argument(flow: &mut Flow<'_>, argument: Ty) -> Size {
    match argument.kind() {
        TyKind::Const(value) => {
            let value = integer(flow, value, Ty::usize());
            memory::int(flow, &value)
        }
        TyKind::Param(_) => flow.out.number(Rhs::named(Symbol::Generic(argument)), true),
        _ => memory::between(flow, 0, LARGEST_CONSTANT, Origin::Constant),
    }
}

/// The value of the function's last const parameter, if that was inferred.
pub(crate) fn own_const_argument(flow: &mut Flow<'_>, call: Instance) -> Option<Size> {
    let parameters = &flow.index.generics(call.function).params;
    let at = (parameters.iter()).rposition(|it| it.kind == ParameterKind::Const)?;
    let argument = *call.args.get(at)?;
    matches!(argument.kind(), TyKind::Const(_) | TyKind::Param(_))
        .then(|| const_argument(flow, argument))
}

pub(crate) fn const_item(flow: &mut Flow<'_>, id: ConstId, ty: Ty) -> Value {
    if let Some(value) = flow
        .index
        .const_value(id)
        .filter(|_| flow.cx.is_integer(ty))
    {
        return integer(flow, value, ty);
    }
    match flow.index.body(id).map(|body| &body[body.root].kind) {
        Some(&ExprKind::Literal(literal)) => self::literal(flow, literal, ty),
        Some(ExprKind::Path(_) | ExprKind::Closure(_))
            if ty.kind() == TyKind::FnPtr && flow.index.generics(id).params.is_empty() =>
        {
            memory::initial_value(flow, id).unwrap_or_else(|| fixed(flow, ty))
        }
        _ => fixed(flow, ty),
    }
}
