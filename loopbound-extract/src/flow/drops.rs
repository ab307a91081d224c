//! Runs hand-written `Drop`s where their values go out of scope.

use super::Flow;
use super::frame::{Frame, Owned};
use super::shape::Kind;
use super::value::*;
use crate::sizes::{CauseKind, Origin, Rhs, Size};
use crate::tree::{ExprId, ExprKind, LocalId};
use crate::types::{Dispatch, Instance, StdTrait, Ty, TyKind};

const MAX_DEPTH: u32 = 5;

impl<'a> Flow<'a> {
    pub(super) fn needs_drop(&self, ty: Ty) -> bool {
        !ty.is_scalar() && !ty.is_ref() && self.cx.needs_drop(ty)
    }

    /// Has `value` dropped at the end of the current scope, unless `local` is moved before.
    pub(super) fn own(&mut self, frame: &Frame<'a>, local: Option<LocalId>, value: &Value) {
        if self.needs_drop(value.ty) {
            let is_here =
                self.out
                    .number_from(Rhs::Linear(Size::constant(1)), true, Origin::Constant);
            frame.owned.borrow_mut().push(Owned {
                local,
                value: value.clone(),
                is_here,
            });
        }
    }

    /// Records that a local has been moved away, or filled again.
    pub(super) fn set_presence(&mut self, frame: &Frame<'a>, local: LocalId, is_here: bool) {
        if let Some(owned) = frame
            .owned
            .borrow()
            .iter()
            .rfind(|owned| owned.local == Some(local))
        {
            self.out.set(owned.is_here, Size::constant(is_here.into()));
            if !frame.code.reassigned.contains(&local) {
                self.out.moved.push(owned.is_here);
            }
        }
    }

    /// Records that a field has been moved out of a local. If it was the only one to drop, that is all.
    pub(super) fn note_move(&mut self, frame: &Frame<'a>, expr: ExprId) {
        match frame.body[expr].kind {
            ExprKind::Local(local) => self.set_presence(frame, local, false),
            ExprKind::Field(base, _)
                if self.needs_drop(frame.ty(expr))
                    && self.has_one_field_to_drop(frame.ty(base)) =>
            {
                self.note_move(frame, base)
            }
            _ => {}
        }
    }

    fn has_one_field_to_drop(&self, ty: Ty) -> bool {
        self.needs_drop(ty)
            && self
                .cx
                .fields(ty)
                .iter()
                .filter(|field| self.needs_drop(field.2))
                .count()
                == 1
    }

    /// Charges for dropping a value's parts, for where some of them may be dropped unseen.
    pub(super) fn perhaps_drop(&mut self, value: &Value) {
        if self.needs_drop(value.ty) {
            self.perhaps(|flow| flow.drop_value(value));
        }
    }

    /// Drops what the frame owns beyond its first `kept` values, on the current path.
    pub(super) fn drop_down_to(&mut self, frame: &Frame<'a>, kept: usize) {
        let leaving: Vec<Owned> = frame
            .owned
            .borrow()
            .iter()
            .skip(kept)
            .filter(|owned| !self.out.moved.contains(&owned.is_here))
            .cloned()
            .collect();
        for owned in leaving.iter().rev() {
            let skip = self.out.label();
            self.jump_unless(Size::of(owned.is_here).plus(-1), skip);
            self.drop_value(&owned.value);
            self.out.put_label(skip);
        }
    }

    /// Runs `code` as a scope, at whose end the values that it made are dropped.
    pub(super) fn scoped<T>(&mut self, frame: &Frame<'a>, code: impl FnOnce(&mut Self) -> T) -> T {
        let kept = frame.owned.borrow().len();
        let result = code(self);
        self.drop_down_to(frame, kept);
        for gone in frame.owned.borrow_mut().drain(kept..) {
            self.out.moved.retain(|flag| *flag != gone.is_here);
        }
        result
    }

    pub(super) fn drop_value(&mut self, value: &Value) {
        self.drop_within(value, 0);
    }

    fn drop_within(&mut self, value: &Value, depth: u32) {
        if !self.out.is_live
            || value.is_nothing()
            || value.ty.array_len() == Some(0)
            || !self.needs_drop(value.ty)
        {
            return;
        }
        let ty = self.cx.strip(value.ty);
        let is_recursive = ty
            .as_adt()
            .is_some_and(|adt| self.index.recursive_group(adt).is_some());
        if depth > MAX_DEPTH || is_recursive && depth > 0 || ty.kind() == TyKind::Dyn {
            let what = format!("dropping a `{}`", self.index.display(ty));
            return self.out.unknown_cost(self.cause(CauseKind::Limit, &what));
        }
        if let Some(drop) = self.index.std_method(StdTrait::Drop, "drop")
            && let Dispatch::Impl(call) = self.cx.dispatch(Instance::new(drop, &[ty]))
            && !self.index.is_model(call.function)
            && !self.inlining.contains(&call.function)
        {
            let own = self.copy(value.clone());
            self.call_function(
                call,
                vec![Value {
                    ty: Ty::reference(true, ty),
                    ..own
                }],
                Ty::unit(),
            );
        }
        self.for_each_part(value, &mut |flow, part| flow.drop_within(&part, depth + 1));
    }

    /// Runs `visit` on the fields, payloads or elements of a value, as often as it has them.
    pub(super) fn for_each_part(&mut self, value: &Value, visit: &mut dyn FnMut(&mut Self, Value)) {
        let ty = self.cx.strip(value.ty);
        match self.kind(ty) {
            Kind::Sequence(_) | Kind::Map(..) => {
                let view = if matches!(self.kind(ty), Kind::Map(..)) {
                    View::Entries
                } else {
                    View::Items
                };
                let walk = self.walk(value, view, false);
                self.drive(&walk, false, &mut |flow, item| visit(flow, item));
            }
            Kind::Choice { .. } => {
                for is_success in [true, false] {
                    let skip = self.out.label();
                    self.jump_on_tag(value, !is_success, skip);
                    let payload = self.payload(value, is_success);
                    visit(self, payload);
                    self.out.put_label(skip);
                }
            }
            Kind::Cell(inner) => {
                let contents = self.project(value, crate::sizes::Step::Cell, inner);
                visit(self, contents);
            }
            Kind::Tuple | Kind::Adt(_) => {
                let is_enum = ty
                    .as_adt()
                    .is_some_and(|adt| self.index.adt(adt).variants.len() > 1);
                for (variant, position, _) in self.cx.fields(ty) {
                    let field = self.field(value, variant, position);
                    if is_enum {
                        self.perhaps(|flow| visit(flow, field))
                    } else {
                        visit(self, field)
                    }
                }
            }
            _ => {}
        }
    }
}
