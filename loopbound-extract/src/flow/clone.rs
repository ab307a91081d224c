//! Clones: what they cost, and which sizes they keep.

use super::Flow;
use super::derived::{Operation, Provider};
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::tree::{Block, ExprId, ExprKind, LocalId, Name, UnaryOp};
use crate::types::{Instance, Ty};

impl Flow<'_> {
    pub(super) fn clone_value(&mut self, value: &Value) -> Value {
        match &value.repr {
            Repr::Walk(walk) => {
                let rest = self.out.root(self.out.info(walk.rest).origin);
                self.out.transfer(rest, Source::Copy(walk.rest), true);
                self.charge_replay(rest);
                return Value::new(Repr::Walk(Walk { rest, ..*walk }), value.ty);
            }
            Repr::Lazy(_) | Repr::Reversed(_) => return self.clone_lazy(value),
            _ if value.is_callable() => return self.clone_closure(value),
            _ => {}
        }
        let mut owned = value.ty;
        while self.index.shape(owned) == Some("pointer") && !owned.args().is_empty() {
            owned = owned.arg(0);
        }
        if !self.is_flat(Operation::Clone, owned, 0)
            && let Provider::Written(call) = self.provider(Operation::Clone, owned, owned)
        {
            let original = Value {
                ty: owned,
                ..value.clone()
            };
            return Value {
                ty: value.ty,
                ..self.call_function(call, vec![original], owned)
            };
        }
        match &value.repr {
            Repr::Record(variant, fields) if value.holds_state() => {
                return Value::new(
                    Repr::Record(
                        *variant,
                        fields.iter().map(|field| self.clone_value(field)).collect(),
                    ),
                    value.ty,
                );
            }
            Repr::Choice(choice) if value.holds_state() => {
                return Value::choice(
                    choice.tag.clone(),
                    self.clone_value(&choice.present),
                    self.clone_value(&choice.error),
                    value.ty,
                );
            }
            _ => {}
        }
        let outer = std::mem::take(&mut self.has_cloned_by_hand);
        self.operation(Operation::Clone, value, value);
        if !std::mem::replace(&mut self.has_cloned_by_hand, outer) {
            return self.pin(value.clone());
        }
        let unknown = Value::unknown(
            self.cause(CauseKind::Value, "what a hand-written `clone` gives"),
            value.ty,
        );
        if !self.kind(value.ty).is_collection() {
            return unknown;
        }
        let (clone, len) = (self.copy(unknown), self.len(value));
        self.set_len(&clone, len);
        clone
    }

    /// Whether this `clone` gives a value with the sizes of the original.
    pub(super) fn keeps_all_sizes(&self, clone: Instance, ty: Ty) -> bool {
        let Some(body) = self.index.body(clone.function) else {
            return true;
        };
        let is_self = |expr: ExprId| matches!(body[expr].kind, ExprKind::Local(LocalId(0)));
        let is_same = |&(name, mut value): &(Name, ExprId)| {
            if let ExprKind::MethodCall { receiver, name, .. } = body[value].kind
                && name == "clone"
                && self.cx.is_wholly_library(
                    self.index
                        .instantiate(self.index.typed(clone.function).expr_ty(value), clone.args),
                )
            {
                value = receiver;
            }
            matches!(body[value].kind, ExprKind::Field(base, own) if own == name && is_self(base))
        };
        let leaves_early = (body.exprs.iter()).any(|it| matches!(it.kind, ExprKind::Return(_)));
        let copies = match &body[body.root].kind {
            ExprKind::Block(Block {
                tail: Some(tail), ..
            }) => match &body[*tail].kind {
                &ExprKind::Unary(UnaryOp::Deref, pointer) => is_self(pointer),
                ExprKind::Struct {
                    fields, base: None, ..
                } => fields.iter().all(is_same),
                _ => false,
            },
            _ => false,
        };
        let is_sizeless = |field: &(usize, usize, Ty)| self.kind(field.2) == Kind::Scalar;
        copies && !leaves_early || self.cx.fields(self.cx.strip(ty)).iter().all(is_sizeless)
    }

    /// Charges for what an iterator owns, and for the code that a clone of it would run again.
    pub(super) fn charge_replay(&mut self, iterator: PlaceId) {
        let cost = self.read(iterator, Step::Cost, true);
        self.out
            .tick([cost].into_iter().collect(), false, self.span, None);
    }
}
