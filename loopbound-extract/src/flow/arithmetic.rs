//! Operators and casts.

use super::Flow;
use super::data::code_of;
use super::frame::Frame;
use super::shape::Kind;
use super::value::*;
use crate::infer::Target;
use crate::sizes::*;
use crate::tree::{BinaryOp, ExprId, ExprKind, UnaryOp};
use crate::types::{Ty, TyKind};

pub(super) fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(op, Eq | Ne | Lt | Le | Gt | Ge)
}

impl<'a> Flow<'a> {
    pub(super) fn unary_expr(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        op: UnaryOp,
        operand: ExprId,
    ) -> Value {
        let (value, ty) = (self.eval(frame, operand), frame.ty(expr));
        match frame.typed.target(expr) {
            Target::Builtin => self.negate(op, &value, ty),
            target => self.call_target(frame, target, vec![value], ty),
        }
    }

    pub(super) fn negate(&mut self, op: UnaryOp, value: &Value, ty: Ty) -> Value {
        match (op, self.kind(value.ty)) {
            (UnaryOp::Not, Kind::Bool) => self.not(value),
            (UnaryOp::Neg, Kind::Int { .. }) => Value::new(Repr::Int(-&self.int(value)), ty),
            (_, Kind::Scalar) => Value::new(Repr::Scalar(self.origin(value)), ty),
            _ => Value::unknown(self.cause(CauseKind::Value, "a bitwise complement"), ty),
        }
    }

    pub(super) fn not(&mut self, value: &Value) -> Value {
        Value::flag((-&self.tag(value)).plus(1))
    }

    pub(super) fn binary_expr(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    ) -> Value {
        let (target, ty) = (frame.typed.target(expr), frame.ty(expr));
        if matches!(op, BinaryOp::And | BinaryOp::Or) {
            return self.outcome(|flow, label| flow.test(frame, expr, true, label));
        }
        if target != Target::Builtin && is_comparison(op) {
            let operands = [left, right].map(|operand| self.locate(frame, operand, false));
            let borrowed = operands.map(|value| Value {
                ty: Ty::reference(false, value.ty),
                ..value
            });
            return self.call_target(frame, target, borrowed.into(), ty);
        }
        let (a, b) = (self.eval(frame, left), self.eval(frame, right));
        match target {
            Target::Builtin if op == BinaryOp::BitAnd && self.negates(frame, right, &a) => {
                self.lowest_bit(&a)
            }
            Target::Builtin if op == BinaryOp::BitAnd && self.negates(frame, left, &b) => {
                self.lowest_bit(&b)
            }
            Target::Builtin => self.operate(op, &a, &b, ty),
            _ => self.call_target(frame, target, vec![a, b], ty),
        }
    }

    /// Whether `expr` is `-x`, `x.wrapping_neg()` or `!x + 1` for a variable `x` with this value.
    fn negates(&mut self, frame: &Frame<'a>, expr: ExprId, value: &Value) -> bool {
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
            ExprKind::MethodCall { receiver, name, .. } if *name == "wrapping_neg" => {
                Some(*receiver)
            }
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
                let operand = self.eval(frame, root);
                self.cx.is_integer(operand.ty) && self.int(&operand) == self.int(value)
            })
    }

    fn lowest_bit(&mut self, value: &Value) -> Value {
        let number = self.int(value);
        Value::new(
            Repr::Int(self.out.unary(Unary::LowestBit, number)),
            value.ty.peel_refs(),
        )
    }

    pub(super) fn assign_op(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        op: BinaryOp,
        place: ExprId,
        value: ExprId,
    ) -> Value {
        let operand = self.eval(frame, value);
        let target = self.locate(frame, place, true);
        match frame.typed.target(expr) {
            Target::Builtin if self.kind(target.ty) == Kind::Scalar => target
                .as_place()
                .into_iter()
                .for_each(|place| self.out.touch(place)),
            Target::Builtin => {
                if op == BinaryOp::Sub {
                    self.keep_sum_around(&target);
                }
                let old = self.pin(Value {
                    ty: target.ty.peel_refs(),
                    ..target.clone()
                });
                let new = self.operate(op, &old, &operand, old.ty);
                self.overwrite(&target, new, false);
            }
            call => {
                let target = Value {
                    ty: Ty::reference(true, target.ty),
                    ..self.lend(target)
                };
                self.call_target(frame, call, vec![target, operand], Ty::unit());
            }
        }
        Value::unit()
    }

    /// An operator on numbers or flags.
    pub(super) fn operate(&mut self, op: BinaryOp, a: &Value, b: &Value, ty: Ty) -> Value {
        let ty = if ty.is_unknown() {
            self.cx.strip(a.ty)
        } else {
            ty
        };
        match self.kind(a.ty) {
            _ if is_comparison(op) && !self.is_comparable(a, b) && !self.steers() => {
                Value::flag(self.between(0, 1, self.origin(a).and(self.origin(b))))
            }
            _ if is_comparison(op) => {
                self.outcome(|flow, label| flow.compare_scalars(op, a, b, true, label))
            }
            Kind::Scalar => Value::new(Repr::Scalar(self.origin(a).and(self.origin(b))), ty),
            Kind::Bool => {
                let (a, b) = (self.tag(a), self.tag(b));
                Value::flag(match op {
                    BinaryOp::BitAnd => self.out.binary(Binary::Min, a, b, true),
                    BinaryOp::BitOr => self.out.binary(Binary::Max, a, b, true),
                    _ => self.between(0, 1, Origin::Computed),
                })
            }
            kind => {
                let (a, b) = (self.int(a), self.int(b));
                let size = self.calculate(op, a, b, kind == Kind::Int { is_unsigned: true });
                Value::new(Repr::Int(size), ty)
            }
        }
    }

    fn calculate(&mut self, op: BinaryOp, a: Size, b: Size, is_unsigned: bool) -> Size {
        let shift = b.as_constant().filter(|by| (0..31).contains(by));
        match op {
            BinaryOp::Add => &a + &b,
            BinaryOp::Sub => {
                let difference = &a - &b;
                if is_unsigned {
                    self.out.require(difference.clone());
                }
                difference
            }
            BinaryOp::Mul => self.out.same_binary(Binary::Product, a, b, is_unsigned),
            BinaryOp::Div | BinaryOp::Rem => {
                if is_unsigned {
                    self.out.require(b.plus(-1));
                }
                self.out.binary(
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
                    None if b.as_constant().is_some() => self
                        .out
                        .number(
                            Rhs::Unknown(self.cause(
                                CauseKind::Value,
                                "a number too large to count as a constant",
                            )),
                            true,
                        )
                        .plus(1),
                    None => {
                        self.out.require(b.clone());
                        self.out.unary(Unary::Exponential(self.span), b)
                    }
                };
                self.out.binary(Binary::Product, a, power, is_unsigned)
            }
            BinaryOp::Shr => self.shift_right(a, &b, is_unsigned),
            _ => self.bitwise(op, a, b, is_unsigned),
        }
    }

    fn shift_right(&mut self, a: Size, by: &Size, is_unsigned: bool) -> Size {
        let divided = |flow: &mut Self| match by.as_constant() {
            Some(by @ 0..31) => {
                flow.out
                    .binary(Binary::Quotient, a.clone(), Size::constant(1 << by), true)
            }
            Some(31..) => {
                let most =
                    flow.out
                        .binary(Binary::Quotient, a.clone(), Size::constant(1 << 30), true);
                flow.out.binary(Binary::Between, Size::zero(), most, true)
            }
            _ => flow
                .out
                .binary(Binary::Between, Size::zero(), a.clone(), true),
        };
        if is_unsigned {
            return divided(self);
        }
        // A negative number is rounded down, and so never reaches 0.
        let negative = |flow: &mut Self| {
            Value::int(
                flow.out
                    .binary(Binary::Between, a.clone(), Size::constant(-1), false),
            )
        };
        let shifted = self.either(
            Ty::unknown(),
            |flow, label| flow.jump_unless(a.clone(), label),
            |flow| Value::int(divided(flow)),
            negative,
        );
        self.int(&shifted)
    }

    fn bitwise(&mut self, op: BinaryOp, a: Size, b: Size, is_unsigned: bool) -> Size {
        let origin = self.out.origin_of(&a).and(self.out.origin_of(&b));
        let mask = [&a, &b]
            .into_iter()
            .find_map(|side| side.as_constant().filter(|&mask| mask >= 0));
        let (low, high) = match op {
            BinaryOp::BitAnd if is_unsigned && b == a.plus(-1) => {
                return &a - &self.out.unary(Unary::LowestBit, a.clone());
            }
            BinaryOp::BitAnd if is_unsigned && mask == Some(1) => {
                return self.out.binary(
                    Binary::Remainder,
                    if b.as_constant() == mask { a } else { b },
                    Size::constant(2),
                    true,
                );
            }
            BinaryOp::BitAnd if let Some(mask) = mask => (Size::zero(), Size::constant(mask)),
            BinaryOp::BitAnd if is_unsigned => {
                (Size::zero(), self.out.binary(Binary::Min, b, a, true))
            }
            BinaryOp::BitOr if is_unsigned => (
                self.out.binary(Binary::Max, a.clone(), b.clone(), true),
                &a + &b,
            ),
            _ if is_unsigned => (Size::zero(), &a + &b),
            _ => {
                let most = &self.out.absolute(a) + &self.out.absolute(b);
                (-&most, most)
            }
        };
        Size::of(
            self.out
                .number_from(Rhs::Binary(Binary::Between, low, high), is_unsigned, origin),
        )
    }

    /// Whether tests on it are worth following. Bytes of input are data, however they compare.
    pub(super) fn is_followed_number(&self, value: &Value) -> bool {
        let is_byte = self.cx.strip(value.ty) == Ty::u8();
        match value.repr {
            Repr::Unknown(_) | Repr::Scalar(_) => false,
            Repr::Place(place) if is_byte && self.out.info(place).is_element => false,
            _ if is_byte => !matches!(self.origin(value), Origin::Data(_)),
            Repr::Int(_) if value.ty.is_unknown() => true,
            _ => self.cx.is_integer(value.ty),
        }
    }

    fn is_comparable(&self, a: &Value, b: &Value) -> bool {
        [a, b]
            .into_iter()
            .all(|value| self.is_followed_number(value) || self.kind(value.ty) == Kind::Bool)
    }

    /// Goes on if the comparison comes out as `wanted`, else jumps.
    pub(super) fn compare_scalars(
        &mut self,
        op: BinaryOp,
        a: &Value,
        b: &Value,
        wanted: bool,
        otherwise: Label,
    ) {
        self.test_among(self.compared(op, a, b), wanted, |flow| {
            flow.branch_on_comparison(op, a, b, wanted, otherwise)
        });
    }

    fn branch_on_comparison(
        &mut self,
        op: BinaryOp,
        a: &Value,
        b: &Value,
        wanted: bool,
        otherwise: Label,
    ) {
        let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
        let is_class = |a: &Value, b: &Value| self.holds_character(a) && code_of(b).is_some();
        if !self.is_comparable(a, b)
            || is_class(a, b)
            || is_class(b, a)
            || is_equality && self.is_element(a) && self.is_element(b)
        {
            return self.compare_data(op, a, b, wanted, otherwise);
        }
        let difference = &self.int(a) - &self.int(b);
        let holds = match op {
            BinaryOp::Ge => difference,
            BinaryOp::Gt => difference.plus(-1),
            BinaryOp::Le => -&difference,
            BinaryOp::Lt => (-&difference).plus(-1),
            _ => {
                let origin = self.out.origin_of(&difference);
                if wanted == (op == BinaryOp::Eq) {
                    return self
                        .out
                        .branch(Test::Zero(difference), origin, self.span, otherwise);
                }
                let differs = self.out.label();
                self.out
                    .branch(Test::Zero(difference), origin, self.span, differs);
                self.out.jump(otherwise);
                return self.out.put_label(differs);
            }
        };
        self.jump_unless(if wanted { holds } else { (-&holds).plus(-1) }, otherwise);
    }

    pub(super) fn cast(&mut self, value: Value, ty: Ty) -> Value {
        let from = self.cx.strip(value.ty);
        let Some(to) = ty.as_int() else {
            return match ty.kind() {
                TyKind::Char if let Some(char) = self.widen_byte(&value) => char,
                TyKind::Float(_) | TyKind::Char => {
                    Value::new(Repr::Scalar(self.origin(&value)), ty)
                }
                TyKind::Ptr { .. } => self.expose(&value, ty),
                _ => value,
            };
        };
        let size = match from.kind() {
            TyKind::Int(int)
                if to.bits() <= 16
                    && int.bits() > to.bits()
                    && !matches!(&value.repr, Repr::Int(size) if size.as_constant().is_some()) =>
            {
                self.between(
                    to.min_value() as i64,
                    to.max_value() as i64,
                    self.origin(&value),
                )
            }
            // Data is cast to test whether it fits, or its top bit.
            TyKind::Int(int)
                if int.bits() > to.bits() && matches!(self.origin(&value), Origin::Data(_)) =>
            {
                let (number, origin) = (self.int(&value), self.origin(&value));
                let most = self.out.absolute(number);
                Size::of(self.out.number_from(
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
                        || matches!(self.origin(&value), Origin::Data(_))
                            && int != crate::types::IntTy::Usize) =>
            {
                let (number, origin) = (self.int(&value), self.origin(&value));
                Size::of(self.out.number_from(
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
                    self.cause(
                        CauseKind::Value,
                        "a number too large to count as a constant",
                    ),
                    ty,
                );
            }
            // A negative number would wrap, which the cost model rules out.
            TyKind::Int(int) if int.is_signed() && !to.is_signed() => {
                let number = self.int(&value);
                let negated = -&number;
                self.out.same_binary(Binary::Max, number, negated, true)
            }
            TyKind::Int(_) | TyKind::Bool | TyKind::Char => self.int(&value),
            TyKind::Adt(_) => self.between(
                if to.is_signed() { -LARGEST_CONSTANT } else { 0 },
                LARGEST_CONSTANT,
                self.origin(&value),
            ),
            TyKind::Float(_) => {
                return Value::unknown(
                    self.cause(CauseKind::Value, "an integer made from a float"),
                    ty,
                );
            }
            _ => return Value::unknown(self.blame(&value), ty),
        };
        Value::new(Repr::Int(size), ty)
    }
}
