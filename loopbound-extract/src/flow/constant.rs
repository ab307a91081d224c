//! Literals and consts.

use super::Flow;
use super::frame::Frame;
use super::shape::Kind;
use super::value::*;
use crate::infer::Meaning;
use crate::sizes::*;
use crate::tree::{ExprKind, Literal};
use crate::types::{ConstId, Instance, ParameterKind, Ty, TyKind};

impl<'a> Flow<'a> {
    pub(super) fn literal(&mut self, literal: Literal, ty: Ty) -> Value {
        let len = match literal {
            Literal::Bool(value) => return Value::bool(value),
            Literal::Int(value, _) if self.kind(ty) != Kind::Scalar => {
                return self.integer(value.try_into().unwrap_or(i128::MAX), ty);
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
                self.between(0, LARGEST_CONSTANT, Origin::Constant)
            }
        };
        let text = self.text(len, Origin::Constant);
        text.as_place()
            .into_iter()
            .for_each(|place| self.out.info_mut(place).is_frozen = true);
        text
    }

    fn integer(&mut self, value: i128, ty: Ty) -> Value {
        let size = match i64::try_from(value) {
            Ok(value) if value.unsigned_abs() <= LARGEST_CONSTANT as u64 => Size::constant(value),
            _ => {
                let cause = self.cause(
                    CauseKind::Value,
                    "a number too large to count as a constant",
                );
                let number = self
                    .out
                    .number_from(Rhs::Unknown(cause), true, Origin::Computed);
                self.out.info_mut(number).is_unlimited = true;
                Size::term(number, if value < 0 { -1 } else { 1 })
            }
        };
        Value::new(Repr::Int(size), ty)
    }

    /// Some value that the compiler works out.
    pub(super) fn fixed(&mut self, ty: Ty) -> Value {
        if self.kind(ty) == Kind::Scalar {
            return Value::new(Repr::Scalar(Origin::Constant), ty);
        }
        let root = self.out.root(Origin::Constant);
        self.out.transfer(
            root,
            Source::Constant(self.cause(CauseKind::SharedState, "a const or static")),
            true,
        );
        self.out.info_mut(root).is_frozen = true;
        Value::place(root, ty)
    }

    pub(super) fn constant(
        &mut self,
        frame: &Frame<'a>,
        meaning: Option<Meaning>,
        ty: Ty,
    ) -> Value {
        match meaning {
            Some(Meaning::Integer(value)) => self.integer(value, ty),
            Some(Meaning::ConstParam(param)) => {
                let size = self.const_argument(frame.instantiate(Ty::leaf(TyKind::Param(param))));
                if self.cx.is_integer(ty) {
                    Value::new(Repr::Int(size), ty)
                } else {
                    self.fixed(ty)
                }
            }
            Some(Meaning::Const(id, args)) => {
                let args: Vec<Ty> = args.iter().map(|&arg| frame.instantiate(arg)).collect();
                match self.index.dispatch_const(id, &args) {
                    Some((id, _)) if self.cx.is_made_late(ty) => self.static_item(frame, id, ty),
                    Some((id, _)) => self.const_item(id, ty),
                    None => self.fixed(ty),
                }
            }
            Some(Meaning::Static(id)) => self.static_item(frame, id, ty),
            Some(Meaning::Unresolved(path)) => Value::unknown(
                self.cause(CauseKind::Unmodelled, &format!("`{path}` is not in view")),
                ty,
            ),
            _ => Value::unknown(self.cause(CauseKind::Untyped, "a path"), ty),
        }
    }

    /// The value of a const argument, which the caller may still have to supply.
    pub(super) fn const_argument(&mut self, argument: Ty) -> Size {
        match argument.kind() {
            TyKind::Const(value) => {
                let value = self.integer(value, Ty::usize());
                self.int(&value)
            }
            TyKind::Param(_) => self.out.number(Rhs::named(Symbol::Generic(argument)), true),
            _ => self.between(0, LARGEST_CONSTANT, Origin::Constant),
        }
    }

    /// The value of the function's last const parameter, if that was inferred.
    pub(super) fn own_const_argument(&mut self, call: Instance) -> Option<Size> {
        let parameters = &self.index.generics(call.function).params;
        let at = (parameters.iter()).rposition(|it| it.kind == ParameterKind::Const)?;
        let argument = *call.args.get(at)?;
        matches!(argument.kind(), TyKind::Const(_) | TyKind::Param(_))
            .then(|| self.const_argument(argument))
    }

    pub(super) fn const_item(&mut self, id: ConstId, ty: Ty) -> Value {
        if let Some(value) = self
            .index
            .const_value(id)
            .filter(|_| self.cx.is_integer(ty))
        {
            return self.integer(value, ty);
        }
        match self.index.body(id).map(|body| &body[body.root].kind) {
            Some(&ExprKind::Literal(literal)) => self.literal(literal, ty),
            Some(ExprKind::Path(_) | ExprKind::Closure(_))
                if ty.kind() == TyKind::FnPtr && self.index.generics(id).params.is_empty() =>
            {
                self.initial_value(id).unwrap_or_else(|| self.fixed(ty))
            }
            _ => self.fixed(ty),
        }
    }
}
