//! Expressions that name a place: finding it, lending it, and assigning to it.

use super::Flow;
use super::frame::Frame;
use super::shape::Kind;
use super::value::*;
use crate::infer::Target;
use crate::sizes::{CauseKind, Source};
use crate::tree::{AdtKind, ExprId, ExprKind, UnaryOp};
use crate::types::{Ty, TyKind};

impl<'a> Flow<'a> {
    /// What `expr` names after its implicit dereferences. Later writes may change it.
    pub(super) fn locate(&mut self, frame: &Frame<'a>, expr: ExprId, writes: bool) -> Value {
        self.deeper(frame.adjusted_ty(expr), |flow| {
            let outer = std::mem::replace(&mut flow.span, frame.body[expr].span);
            let value = flow.unadjusted(frame, expr, writes || frame.typed.borrows_mutably(expr));
            let value = flow.adjust(frame, expr, value, writes);
            flow.span = outer;
            value
        })
    }

    fn unadjusted(&mut self, frame: &Frame<'a>, expr: ExprId, writes: bool) -> Value {
        let ty = frame.ty(expr);
        let value = match frame.body[expr].kind {
            ExprKind::Local(local) => frame.local(local).unwrap_or_else(Value::nothing),
            ExprKind::Field(base, _) => self.field_expr(frame, expr, base, writes),
            ExprKind::Index { base, index } => self.index_expr(frame, expr, base, index, writes),
            ExprKind::Unary(UnaryOp::Deref, pointer) => {
                self.deref_expr(frame, expr, pointer, writes)
            }
            _ => {
                let value = self.rvalue(frame, expr, ty).typed(ty);
                if ty == Ty::never() {
                    self.out.panic();
                }
                value
            }
        };
        value.typed(ty)
    }

    fn adjust(&mut self, frame: &Frame<'a>, expr: ExprId, mut value: Value, writes: bool) -> Value {
        let Some(adjustment) = frame.typed.adjustment(expr) else {
            return value;
        };
        let ty = frame.instantiate(adjustment.ty);
        if ty.is_ref() && !is_place(frame, expr) {
            self.own(frame, None, &value);
        }
        for deref in &adjustment.derefs {
            let call = frame.instantiate_call(deref.call);
            let owner = call
                .args
                .first()
                .map_or(value.ty, |owner| owner.peel_refs());
            if deref.hand_written || !self.cx.is_library_type(owner) {
                let result = self.result_ty(call);
                value = self.call(call, vec![value], result);
            }
        }
        if adjustment.borrows_mutably || writes && ty.kind() == (TyKind::Ref { mutable: true }) {
            value = self.lend(value);
        }
        if matches!(ty.kind(), TyKind::Ptr { .. }) && value.ty.is_ref() {
            return self.expose(&value, ty);
        }
        if !ty.is_ref()
            && !ty.has_unknown()
            && self.cx.strip(ty).kind() == TyKind::Dyn
            && adjustment.derefs.is_empty()
        {
            self.perhaps_drop(&value);
        }
        if self.cx.strip(ty).kind() == TyKind::Dyn {
            value = self.as_object(value, ty);
        }
        let is_own_iterator = !value.is_iterator()
            && (matches!(self.kind(value.ty), Kind::Adt(_)) || self.cx.scans(value.ty));
        if is_own_iterator && self.cx.strip(ty).kind() == TyKind::Dyn && self.cx.is_iterable(ty) {
            value = self.settle(value);
        }
        value.typed(ty)
    }

    /// The value where it may be written: its own place, or else a temporary.
    pub(super) fn lend(&mut self, value: Value) -> Value {
        match value.repr {
            Repr::Place(place)
                if !self.out.info(place).is_frozen || self.out.draft.places.in_cell(place) =>
            {
                value
            }
            Repr::Nothing | Repr::Scalar(_) => value,
            _ if value.is_iterator() || value.is_callable() => value,
            _ => self.copy(value),
        }
    }

    fn field_expr(&mut self, frame: &Frame<'a>, expr: ExprId, base: ExprId, writes: bool) -> Value {
        let owner = self.locate(frame, base, writes);
        if !is_place(frame, base) && self.needs_drop(frame.ty(base)) {
            self.own(frame, None, &owner);
        }
        let is_union = |adt| self.index.adt(adt).kind == AdtKind::Union;
        match frame
            .typed
            .field(expr)
            .filter(|field| !field.adt.is_some_and(is_union))
        {
            Some(field) => {
                if writes {
                    self.outdate_caches(&owner);
                }
                self.field(&owner, 0, field.position)
            }
            None => {
                let cause = match owner.repr {
                    Repr::Unknown(cause) => cause,
                    _ => self.cause(CauseKind::Untyped, "a field"),
                };
                self.unknown_part(&owner, frame.ty(expr), writes, cause)
            }
        }
    }

    /// Some part of `owner` that is not followed.
    pub(super) fn unknown_part(
        &mut self,
        owner: &Value,
        ty: Ty,
        writes: bool,
        cause: crate::sizes::Cause,
    ) -> Value {
        let lender = Value {
            ty: Ty::reference(true, owner.ty),
            ..owner.clone()
        };
        match writes {
            true => self.opaque_result(Ty::reference(true, ty), &[lender], cause),
            false => self.opaque_result(ty, std::slice::from_ref(owner), cause),
        }
    }

    fn index_expr(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        base: ExprId,
        index: ExprId,
        writes: bool,
    ) -> Value {
        let collection = self.locate(frame, base, writes);
        let index = self.eval(frame, index);
        let ty = Ty::reference(writes, frame.ty(expr));
        match frame.typed.target(expr) {
            Target::Builtin if self.index.is_range(self.cx.strip(index.ty)) => {
                self.slice(&collection, &index, writes)
            }
            Target::Builtin
                if self.kind(index.ty) != Kind::Unknown || frame.ty(expr).is_scalar() =>
            {
                let position = self.int(&index);
                self.item_at(&collection, position, writes)
            }
            Target::Builtin => {
                self.unknown_part(&collection, frame.ty(expr), writes, self.blame(&index))
            }
            target => {
                let collection = Value {
                    ty: Ty::reference(writes, collection.ty.peel_refs()),
                    ..collection
                };
                self.call_target(frame, target, vec![collection, index], ty)
            }
        }
    }

    pub(super) fn slice(&mut self, collection: &Value, range: &Value, writes: bool) -> Value {
        let len = self.len(collection);
        let (from, to) = (self.range_start(range), self.range_end(range, len.clone()));
        self.out.require(&len - &to);
        self.out.require(&to - &from);
        self.part_from(collection, from, to, writes)
    }

    fn deref_expr(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        pointer: ExprId,
        writes: bool,
    ) -> Value {
        let value = self.locate(frame, pointer, writes);
        let ty = frame.ty(expr);
        match frame.typed.target(expr) {
            Target::Builtin if matches!(value.ty.kind(), TyKind::Ptr { .. }) => {
                if writes {
                    self.forget_exposed();
                }
                self.unknown_part(
                    &value,
                    ty,
                    writes,
                    self.cause(CauseKind::SharedState, "a raw pointer"),
                )
            }
            Target::Builtin => Value {
                ty: if ty.is_unknown() && value.ty.is_ref() {
                    value.ty.arg(0)
                } else {
                    value.ty
                },
                ..value
            },
            Target::Function(_) if self.cx.is_library_type(value.ty) && !value.ty.is_ref() => value,
            target => self.call_target(frame, target, vec![value], Ty::reference(writes, ty)),
        }
    }

    /// `place = value`, which may take the value apart.
    pub(super) fn assign(&mut self, frame: &Frame<'a>, place: ExprId, value: Value) {
        match &frame.body[place].kind {
            ExprKind::Underscore | ExprKind::Range { .. } => {}
            ExprKind::Tuple(parts) | ExprKind::Call { args: parts, .. } => {
                let rest = parts
                    .iter()
                    .position(|&part| matches!(frame.body[part].kind, ExprKind::Range { .. }));
                let count = self.cx.fields(self.cx.strip(value.ty)).len();
                for (at, &part) in parts.iter().enumerate() {
                    let position = if rest.is_some_and(|rest| at > rest) {
                        (count + at).saturating_sub(parts.len())
                    } else {
                        at
                    };
                    let field = self.field(&value, 0, position);
                    self.assign(frame, part, field);
                }
            }
            ExprKind::Array(parts) => {
                for &part in parts {
                    let item = self.item(&value, false);
                    self.assign(frame, part, item);
                }
            }
            ExprKind::Struct { fields, .. } => {
                for &(name, part) in fields {
                    let field = self.field_named(&value, 0, &name);
                    self.assign(frame, part, field);
                }
            }
            kind => {
                let target = self.locate(frame, place, true);
                let local = if let ExprKind::Local(local) = *kind {
                    Some(local)
                } else {
                    None
                };
                self.drop_value(&target);
                self.overwrite(&target, value, local.is_some());
                local
                    .into_iter()
                    .for_each(|local| self.set_presence(frame, local, true));
            }
        }
    }

    /// Gives `target` a new value. With `rebinds` it is a variable, and no reference leads to it.
    pub(super) fn overwrite(&mut self, target: &Value, value: Value, rebinds: bool) {
        match target.repr {
            Repr::Place(place) => {
                let has_tag = matches!(self.kind(target.ty), Kind::Bool | Kind::Choice { .. });
                let ty = if value.ty.is_unknown() {
                    target.ty.peel_refs()
                } else {
                    value.ty
                };
                self.note_slot(target, Some(&value));
                self.overwrite_with(place, Value { ty, ..value }, |flow, value| {
                    if matches!(flow.kind(target.ty), Kind::Scalar | Kind::Unknown) {
                        flow.out.touch(place);
                    }
                    flow.store(place, value, rebinds);
                });
                if self.out.open_whiles > 0 {
                    let nodes = self.tree_size(place, target.ty);
                    nodes
                        .variables()
                        .for_each(|leaf| self.out.push(crate::sizes::Op::Keep(leaf)));
                }
                if has_tag && self.out.info(place).is_element {
                    self.limit_marks(place);
                }
            }
            Repr::Walk(walk) => {
                let new = self.place_of(&value);
                self.out.transfer(walk.rest, Source::Copy(new), true);
            }
            Repr::Nothing | Repr::Scalar(_) => {}
            Repr::Unknown(cause) => self.escape(&value, cause),
            _ => self.out.unknown_cost(
                self.cause(CauseKind::Value, "an iterator or closure that is replaced"),
            ),
        }
    }

    pub(super) fn field_named(&mut self, value: &Value, variant: usize, name: &str) -> Value {
        let declared = value.ty.peel_refs().as_adt().filter(|&adt| {
            self.index
                .adt(adt)
                .variants
                .get(variant)
                .is_some_and(|it| !it.fields.is_empty())
        });
        let adt = declared.or_else(|| self.cx.strip(value.ty).as_adt());
        let position = adt.and_then(|adt| {
            self.index
                .adt(adt)
                .variants
                .get(variant)?
                .fields
                .iter()
                .position(|field| field.name == name)
        });
        match position {
            Some(position) => self.field(value, variant, position),
            None => self.unknown_part(value, Ty::unknown(), false, self.blame(value)),
        }
    }
}

pub(super) fn is_place(frame: &Frame<'_>, expr: ExprId) -> bool {
    matches!(
        frame.body[expr].kind,
        ExprKind::Local(_)
            | ExprKind::Field(..)
            | ExprKind::Index { .. }
            | ExprKind::Unary(UnaryOp::Deref, _)
    )
}
