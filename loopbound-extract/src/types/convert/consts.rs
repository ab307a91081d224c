//! The types and integer values of consts.

use crate::resolve::{Def, Namespace};
use crate::tree::{BinaryOp, Body, ExprId, ExprKind, ItemKind, Literal, Name, Path, UnaryOp};
use crate::types::{ConstId, Converter, IntTy, Prefix, Ty};

#[derive(Clone, Copy)]
pub(in crate::types) struct Number {
    pub value: i128,
    ty: Option<IntTy>,
}

impl IntTy {
    /// `MIN`, `MAX` or `BITS`. `u128::MAX` reads as `i128::MAX`.
    pub(crate) fn constant(self, name: Name) -> Option<i128> {
        match name.as_str() {
            "MIN" => Some(self.min_value()),
            "MAX" => Some(self.max_value().try_into().unwrap_or(i128::MAX)),
            "BITS" => Some(self.bits().into()),
            _ => None,
        }
    }
}

impl Converter<'_> {
    pub(in crate::types) fn declared_ty(&self, id: ConstId) -> Ty {
        match &self.index.tree[id.0].kind {
            ItemKind::Const(value) | ItemKind::Static { value, .. } => {
                self.at(id.0, |inner| inner.ty(&value.ty))
            }
            _ => Ty::unknown(),
        }
    }

    pub(in crate::types) fn evaluate_const(&self, id: ConstId) -> Option<Number> {
        if matches!(
            self.index.tree[id.0].kind,
            ItemKind::Static { mutable: true, .. }
        ) {
            return None;
        }
        let body = self.index.body(id)?;
        let ty = Some(self.declared_ty(id).as_int()?);
        let value = self
            .at(id.0, |inner| inner.number(body, body.root, ty))?
            .value;
        Some(Number { value, ty })
    }

    /// The value of an array length or const argument.
    pub(crate) fn evaluate(&self, body: &Body, expr: ExprId) -> Option<i128> {
        Some(self.number(body, expr, None)?.value)
    }

    pub(in crate::types) fn evaluate_path(&self, path: &Path) -> Option<Number> {
        self.nested(|| {
            let (prefix, used) = self.prefix(path, Namespace::Values, false);
            match (prefix, &path.segments[used..]) {
                (Prefix::Def(Def::Const(id) | Def::Static(id)), []) => self.evaluate_const(id),
                (Prefix::Ty(ty), [member]) => {
                    match (
                        ty.as_int(),
                        self.index
                            .inherent_members(crate::types::Head::of(ty), member.name),
                    ) {
                        (Some(IntTy::U128), _) if member.name == "MAX" => None,
                        (Some(int), _) => {
                            let ty = Some(if member.name == "BITS" {
                                IntTy::U32
                            } else {
                                int
                            });
                            Some(Number {
                                value: int.constant(member.name)?,
                                ty,
                            })
                        }
                        (None, &[only]) => self.evaluate_const(ConstId(only)),
                        _ => None,
                    }
                }
                _ => None,
            }
        })?
    }

    fn number(&self, body: &Body, expr: ExprId, expected: Option<IntTy>) -> Option<Number> {
        self.nested(|| self.number_of_kind(body, &body[expr].kind, expected))?
    }

    fn number_of_kind(
        &self,
        body: &Body,
        kind: &ExprKind,
        expected: Option<IntTy>,
    ) -> Option<Number> {
        match kind {
            ExprKind::Literal(Literal::Int(value, suffix)) => {
                let ty = suffix
                    .and_then(|suffix| IntTy::from_name(&suffix))
                    .or(expected);
                Some(Number {
                    value: (*value).try_into().ok()?,
                    ty,
                })
            }
            ExprKind::Literal(Literal::Char(value)) => Some(Number {
                value: u32::from(*value).into(),
                ty: None,
            }),
            ExprKind::Path(path) => self.evaluate_path(path),
            ExprKind::Const(inner) => self.number(body, *inner, expected),
            ExprKind::Block(block) if block.statements.is_empty() && block.scope.is_none() => {
                self.number(body, block.tail?, expected)
            }
            ExprKind::Cast(inner, ty) => {
                let int = self.ty(ty).as_int()?;
                Some(Number {
                    value: int.wrap(self.number(body, *inner, None)?.value)?,
                    ty: Some(int),
                })
            }
            ExprKind::Unary(op, inner) => {
                let Number { value, ty } = self.number(body, *inner, expected)?;
                let value = match op {
                    UnaryOp::Neg => value.checked_neg()?,
                    UnaryOp::Not => ty?.wrap(!value)?,
                    UnaryOp::Deref => return None,
                };
                Some(Number { value, ty })
            }
            ExprKind::Binary(op, left, right) => {
                let left = self.number(body, *left, expected)?;
                let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
                let right = self.number(body, *right, left.ty.filter(|_| !is_shift))?;
                let ty = left.ty.or(right.ty.filter(|_| !is_shift));
                let value = arithmetic(*op, left.value, right.value)?;
                Some(Number {
                    value: ty.map_or(Some(value), |int| int.wrap(value))?,
                    ty,
                })
            }
            ExprKind::MethodCall {
                receiver,
                name,
                args,
                ..
            } if *name == "pow" => {
                let Number { value, ty } = self.number(body, *receiver, expected)?;
                let exponent = self.number(body, *args.first()?, None)?.value;
                Some(Number {
                    value: value.checked_pow(exponent.try_into().ok()?)?,
                    ty,
                })
            }
            _ => None,
        }
    }
}

fn arithmetic(op: BinaryOp, left: i128, right: i128) -> Option<i128> {
    match op {
        BinaryOp::Add => left.checked_add(right),
        BinaryOp::Sub => left.checked_sub(right),
        BinaryOp::Mul => left.checked_mul(right),
        BinaryOp::Div => left.checked_div(right),
        BinaryOp::Rem => left.checked_rem(right),
        BinaryOp::BitAnd => Some(left & right),
        BinaryOp::BitOr => Some(left | right),
        BinaryOp::BitXor => Some(left ^ right),
        BinaryOp::Shl => left.checked_mul(2i128.checked_pow(right.try_into().ok()?)?),
        BinaryOp::Shr => left.checked_shr(right.try_into().ok()?),
        _ => None,
    }
}
