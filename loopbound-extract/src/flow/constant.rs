//! Literals, consts and statics.

use std::rc::Rc;

use super::Flow;
use super::frame::{Code, Frame};
use super::shape::Kind;
use super::value::*;
use crate::infer::Meaning;
use crate::sizes::*;
use crate::tree::{ExprKind, ItemKind, Literal};
use crate::types::{ConstId, FnId, Ty, TyKind};

/// The sizes of a static whose initialiser takes more operations are unknown.
const MAX_INITIALISER: usize = 1000;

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
                self.out
                    .number(Rhs::Unknown(cause), true)
                    .times(if value < 0 { -1 } else { 1 })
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
                    Some((id, _)) => self.const_item(id, ty),
                    None => self.fixed(ty),
                }
            }
            Some(Meaning::Static(id)) => self.static_item(id, ty),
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
            TyKind::Param(_) => self.out.number(Rhs::Named(Symbol::Generic(argument)), true),
            _ => self.between(0, LARGEST_CONSTANT, Origin::Constant),
        }
    }

    fn const_item(&mut self, id: ConstId, ty: Ty) -> Value {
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

    /// What a const or static is made as, if it stays so. Making it takes constant time, unless
    /// that reads from outside.
    fn initial_value(&mut self, id: ConstId) -> Option<Value> {
        let is_running = self.inlining.contains(&FnId(id.0));
        if is_running || self.out.has_unknown_cost || !self.out.is_live {
            return None;
        }
        let (mark, start, scopes) = (
            self.out.mark(),
            self.out.position(),
            self.out.draft.scopes.len(),
        );
        let value = self.run_initialiser(id)?;
        let draft = &mut self.out.draft;
        let can_change = |op: &Op| {
            matches!(op, Op::Recurse(_)) || op.target().is_some_and(|it| draft.places.in_cell(it))
        };
        if std::mem::take(&mut self.out.has_unknown_cost)
            || !self.out.is_live
            || draft.ops.len() - start > MAX_INITIALISER
            || draft.ops[start..].iter().any(can_change)
        {
            self.out.take_back(mark);
            return None;
        }
        let reads_outside = |op: &Op| matches!(op, Op::Plain(Instruction::Set(_, Rhs::Named(_))));
        let is_fixed = !draft.ops[start..].iter().any(reads_outside);
        for op in &mut draft.ops[start..] {
            if matches!(op, Op::Plain(Instruction::Tick(_))) {
                *op = Op::Skip;
            }
        }
        for scope in &mut draft.scopes[scopes..] {
            if matches!(scope.kind, ScopeKind::Loop | ScopeKind::Iteration) {
                scope.kind = ScopeKind::Free;
            }
        }
        if !is_fixed {
            self.perhaps(|flow| _ = flow.run_initialiser(id));
        }
        Some(value)
    }

    fn run_initialiser(&mut self, id: ConstId) -> Option<Value> {
        let body = self.index.body(id)?;
        let frame = self.frame(Rc::new(Code::new(id.0, body, Some(&[]))))?;
        self.inlining.push(FnId(id.0));
        let value = self.run_frame(&frame, std::iter::empty(), Vec::new(), body.root);
        self.inlining.pop();
        Some(value)
    }

    fn static_item(&mut self, id: ConstId, ty: Ty) -> Value {
        let is_mutable = matches!(
            self.index.tree[id.0].kind,
            ItemKind::Static { mutable: true, .. }
        );
        // What a lazy static holds is made at run time.
        let is_lazy = ty
            .as_adt()
            .is_some_and(|adt| self.index.name(adt).starts_with("Lazy"));
        if is_lazy
            && !is_mutable
            && !matches!(self.kind(ty), Kind::Cell(_) | Kind::Scalar | Kind::Unknown)
            && let Some(value) = self.initial_value(id)
        {
            return Value {
                ty,
                ..self.pin(value)
            };
        }
        match is_mutable || is_lazy || self.index.body(id).is_none() {
            true => Value::unknown(
                self.cause(
                    CauseKind::SharedState,
                    &format!("the static `{}`", self.index.name(id)),
                ),
                ty,
            ),
            false => self.const_item(id, ty),
        }
    }
}
