//! Expressions that make a value.

use super::Flow;
use super::frame::Frame;
use super::place::is_place;
use super::shape::Kind;
use super::value::*;
use crate::infer::{Meaning, Target};
use crate::sizes::{Cause, CauseKind, Op, Size, Source, Step};
use crate::tree::{self, ExprId, ExprKind, Name, UnknownCause};
use crate::types::{AdtId, Ty, TyKind};

impl<'a> Flow<'a> {
    /// The value of `expr`, which later writes do not change.
    pub(super) fn eval(&mut self, frame: &Frame<'a>, expr: ExprId) -> Value {
        let value = self.locate(frame, expr, false);
        if !value.ty.is_ref() && !frame.owned.borrow().is_empty() {
            self.note_move(frame, expr);
        }
        self.pin(value)
    }

    pub(super) fn eval_all(&mut self, frame: &Frame<'a>, exprs: &[ExprId]) -> Vec<Value> {
        exprs.iter().map(|&expr| self.eval(frame, expr)).collect()
    }

    pub(super) fn rvalue(&mut self, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
        match &frame.body[expr].kind {
            &ExprKind::Literal(literal) => self.literal(literal, ty),
            ExprKind::Path(_) => self.path(frame, expr, ty),
            &ExprKind::Unary(op, operand) => self.unary_expr(frame, expr, op, operand),
            &ExprKind::Binary(op, left, right) => self.binary_expr(frame, expr, op, left, right),
            &ExprKind::AssignOp { op, place, value } => {
                self.assign_op(frame, expr, op, place, value)
            }
            &ExprKind::Assign { place, value } => {
                let value = self.eval(frame, value);
                self.assign(frame, place, value);
                Value::unit()
            }
            &ExprKind::Borrow { mutable, place } | &ExprKind::RawBorrow { mutable, place } => {
                let value = self.locate(frame, place, mutable);
                if !is_place(frame, place) {
                    self.own(frame, None, &value);
                }
                let value = if mutable { self.lend(value) } else { value };
                let reference = Value {
                    ty: Ty::reference(mutable, value.ty),
                    ..value
                };
                if matches!(ty.kind(), TyKind::Ptr { .. }) {
                    self.expose(&reference, ty)
                } else {
                    reference
                }
            }
            &ExprKind::Cast(operand, _) => {
                let value = self.eval(frame, operand);
                self.cast(value, ty)
            }
            ExprKind::Call { callee, args } => self.call_expr(frame, expr, *callee, args),
            ExprKind::MethodCall { receiver, args, .. } => {
                // A borrowed receiver cannot change while the arguments are evaluated.
                let is_borrowed = frame.adjusted_ty(*receiver).is_ref();
                let mut arguments = vec![if is_borrowed {
                    self.locate(frame, *receiver, false)
                } else {
                    self.eval(frame, *receiver)
                }];
                if matches!(frame.typed.target(expr), Target::Unknown(_)) {
                    arguments[0] = self.perhaps_borrowed(frame, *receiver, arguments[0].clone());
                }
                arguments.extend(self.eval_all(frame, args));
                self.call_target(frame, frame.typed.target(expr), arguments, ty)
            }
            ExprKind::Tuple(fields) => Value::tuple(self.eval_all(frame, fields)),
            ExprKind::Array(_) | ExprKind::Repeat { .. } => self.elements(frame, expr, ty, false),
            &ExprKind::Collection { elements, .. } => self.elements(frame, elements, ty, true),
            ExprKind::Struct { fields, base, .. } => self.struct_expr(frame, expr, fields, *base),
            ExprKind::Range { start, end, .. } => {
                let ends: Vec<ExprId> = start.iter().chain(end).copied().collect();
                Value::new(Repr::Record(0, self.eval_all(frame, &ends).into()), ty)
            }
            ExprKind::Const(_) => self.fixed(ty),
            ExprKind::Closure(closure) => self.make_closure(frame, expr, closure),
            ExprKind::Async(block) => {
                self.run_at_another_time();
                let future = self.make_closure(frame, expr, block);
                self.call_value(&future, Vec::new(), ty.arg(0))
            }
            &ExprKind::Await(future) => self.await_expr(frame, future, ty),
            ExprKind::Format(format) => self.format(frame, format, ty),
            ExprKind::Unknown(unknown) => self.unknown_syntax(frame, unknown, ty),
            ExprKind::Underscore => Value::nothing(),
            _ => self.control(frame, expr, ty),
        }
    }

    /// A method that is not known may take its receiver by `&mut`.
    fn perhaps_borrowed(&mut self, frame: &Frame<'a>, receiver: ExprId, value: Value) -> Value {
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
        let place = self.locate(frame, receiver, true);
        Value {
            ty: Ty::reference(true, place.ty),
            ..place
        }
    }

    fn path(&mut self, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
        match frame.typed.meaning(expr) {
            Some(Meaning::Function(call)) => {
                Value::new(Repr::Function(frame.instantiate_call(call)), ty)
            }
            Some(Meaning::Constructor(adt, variant))
                if matches!(ty.kind(), TyKind::Constructor(..)) =>
            {
                Value::new(Repr::Constructor(adt, variant), ty)
            }
            Some(Meaning::Constructor(adt, variant)) => {
                self.construct(adt, variant, Vec::new(), ty)
            }
            meaning => self.constant(frame, meaning, ty),
        }
    }

    fn call_expr(
        &mut self,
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
        let callee = is_value.then(|| self.locate(frame, callee, false));
        let arguments = self.eval_all(frame, args);
        match callee {
            Some(callee) => self.call_value(&callee, arguments, ty),
            None => self.call_target(frame, target, arguments, ty),
        }
    }

    /// A struct or variant with these fields.
    pub(super) fn construct(
        &mut self,
        adt: AdtId,
        variant: usize,
        mut fields: Vec<Value>,
        ty: Ty,
    ) -> Value {
        let ty = if ty.as_adt() == Some(adt) {
            ty
        } else {
            self.index.adt_ty(adt, &[])
        };
        if let Some(is_success) = self.cx.is_success(adt, variant) {
            let payload = fields.pop().unwrap_or_else(Value::nothing);
            return if is_success {
                Value::success(payload, ty)
            } else {
                Value::failure(payload, ty)
            };
        }
        match self.index.shape(ty) {
            Some("pointer" | "map") if !fields.is_empty() => Value {
                ty,
                ..fields.swap_remove(0)
            },
            Some(_) => Value::new(Repr::Scalar(crate::sizes::Origin::Computed), ty),
            None => {
                let record = Value::new(Repr::Record(variant, fields.into()), ty);
                if self.index.recursive_group(adt).is_some() {
                    self.copy(record)
                } else {
                    record
                }
            }
        }
    }

    fn struct_expr(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        written: &[(Name, ExprId)],
        base: Option<ExprId>,
    ) -> Value {
        let mut values: Vec<(Name, Value)> = written
            .iter()
            .map(|&(name, field)| (name, self.eval(frame, field)))
            .collect();
        let (base, ty) = (base.map(|base| self.eval(frame, base)), frame.ty(expr));
        let declared = match frame.typed.meaning(expr) {
            Some(Meaning::Constructor(adt, variant)) => self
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
            let cause = self.cause(CauseKind::Untyped, "a struct that is not in view");
            parts
                .iter()
                .for_each(|part| self.forget_through(part, cause));
            return Value::unknown(cause, ty);
        };
        let mut field = |(position, field): (usize, &tree::Field)| match (
            values.iter().position(|(name, _)| *name == field.name),
            &base,
        ) {
            (Some(at), _) => values.swap_remove(at).1,
            (None, Some(base)) => self.field(base, variant, position),
            (None, None) => Value::unknown(Cause::new(self.span, CauseKind::Value), Ty::unknown()),
        };
        let fields = declared.iter().enumerate().map(&mut field).collect();
        self.construct(adt, variant, fields, ty)
    }

    /// `[a, b]` or `[a; n]`, as a collection of type `ty`.
    fn elements(&mut self, frame: &Frame<'a>, expr: ExprId, ty: Ty, clones: bool) -> Value {
        let (value, count) = match &frame.body[expr].kind {
            ExprKind::Array(elements)
                if elements.len() > 16 && elements.iter().all(|&it| is_fixed(frame, it)) =>
            {
                let table = self.fixed(ty);
                let table = self.copy(table);
                self.set_len(&table, Size::constant(elements.len() as i64));
                return table;
            }
            ExprKind::Array(elements) => {
                let elements = self.eval_all(frame, elements);
                return self.list(elements, ty);
            }
            &ExprKind::Repeat { value, count } => {
                (self.eval(frame, value), self.eval(frame, count))
            }
            _ => return self.eval(frame, expr),
        };
        let count = self.int(&count);
        let value = if value.holds_code() {
            self.copy(value)
        } else {
            value
        };
        self.repeat(vec![count.clone()], &mut |flow| {
            if clones {
                flow.clone_value(&value);
            }
        });
        let all = self.empty(ty);
        self.note_uniform(&all, &value);
        self.put(&all, Step::Item, value);
        self.set_len(&all, count);
        self.recount(&all);
        all
    }

    /// An `async` body is charged where its future is made.
    fn await_expr(&mut self, frame: &Frame<'a>, future: ExprId, ty: Ty) -> Value {
        let value = self.eval(frame, future);
        let declared = self.index.reveal(frame.adjusted_ty(future));
        if declared.kind() == TyKind::Future || self.index.is_model_opaque(declared) {
            return Value { ty, ..value };
        }
        self.unknown_call(
            &[value],
            ty,
            self.cause(CauseKind::Outside, "a future that was made elsewhere"),
        )
    }

    fn unknown_syntax(&mut self, frame: &Frame<'a>, unknown: &tree::Unknown, ty: Ty) -> Value {
        let kind = if unknown.cause == UnknownCause::Limit {
            CauseKind::Limit
        } else {
            CauseKind::Syntax
        };
        let cause = self.cause(kind, &unknown.reason);
        for value in unknown
            .mentions
            .iter()
            .filter_map(|&local| frame.local(local))
        {
            match value.repr {
                Repr::Place(place)
                    if !self.out.info(place).is_frozen && self.kind(value.ty) != Kind::Scalar =>
                {
                    self.out.transfer(place, Source::Unknown(cause), false);
                }
                _ => self.forget_through(&value, cause),
            }
        }
        self.out.unknown_cost(cause);
        self.out.push(Op::ForgetCells {
            cause,
            except: None,
        });
        self.perhaps(|flow| flow.arrive(frame.returns, Value::unknown(cause, Ty::unknown())));
        Value::unknown(cause, ty)
    }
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
