//! What can be written through a value, and forgetting it where that is not followed.

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::{Ty, TyKind};

impl Flow<'_> {
    /// Whether something else may be written through a value of this type.
    pub(super) fn holds_borrow(&self, ty: Ty) -> bool {
        !ty.is_scalar() && self.index.may_hold_mutable_borrow(ty)
    }

    /// Whether the value itself is a `&mut`, or a library's stand-in for one, such as `RefMut`.
    pub(super) fn is_mutable_handle(&self, ty: Ty) -> bool {
        match ty.kind() {
            TyKind::Ref { mutable } | TyKind::Ptr { mutable } => mutable,
            TyKind::Adt(_) => match self.index.shape(ty) {
                Some("pointer") if self.is_mutable_handle(ty.arg(0)) => true,
                Some("pointer" | "map" | "text") => {
                    self.holds_borrow(ty) && !ty.args().iter().any(|&arg| self.holds_borrow(arg))
                }
                _ => false,
            },
            _ => false,
        }
    }

    /// Makes unknown whatever can be written through `value`.
    pub(super) fn forget_through(&mut self, value: &Value, cause: Cause) {
        for place in self.writable_places(value) {
            self.out.transfer(place, Source::Unknown(cause), false);
        }
        self.escape(value, cause);
    }

    /// Makes a raw pointer of a reference. Any write through such a pointer may change its place.
    pub(super) fn expose(&mut self, reference: &Value, ty: Ty) -> Value {
        self.exposed.extend(self.writable_places(reference));
        self.forget_exposed();
        Value::unknown(self.cause(CauseKind::SharedState, "a raw pointer"), ty)
    }

    pub(super) fn forget_exposed(&mut self) {
        for place in self.exposed.clone() {
            self.out.transfer(
                place,
                Source::Unknown(self.cause(CauseKind::SharedState, "a raw pointer")),
                false,
            );
        }
    }

    pub(super) fn writable_places(&self, value: &Value) -> Vec<PlaceId> {
        match &value.repr {
            Repr::Place(place)
                if self.holds_borrow(value.ty) && !self.out.info(*place).is_frozen =>
            {
                vec![*place]
            }
            Repr::Walk(walk) if walk.source.is_some() || self.holds_borrow(value.ty) => {
                vec![walk.rest]
            }
            Repr::Record(_, fields) => fields
                .iter()
                .flat_map(|field| self.writable_places(field))
                .collect(),
            Repr::Choice(choice) => [&choice.present, &choice.error]
                .into_iter()
                .flat_map(|part| self.writable_places(part))
                .collect(),
            Repr::Reversed(inner) => self.writable_places(inner),
            Repr::Lazy(lazy) => lazy
                .captured()
                .iter()
                .flat_map(|captured| self.writable_places(captured))
                .collect(),
            _ => Vec::new(),
        }
    }

    /// A result of unknown sizes, which may borrow from any of `arguments`.
    pub(super) fn opaque_result(&mut self, ty: Ty, arguments: &[Value], cause: Cause) -> Value {
        if self.kind(ty) == Kind::Scalar {
            let origin = arguments
                .iter()
                .map(|argument| self.origin(argument))
                .reduce(Origin::and);
            return Value::new(Repr::Scalar(origin.unwrap_or(Origin::Computed)), ty);
        }
        let unknown = Value::unknown(cause, ty);
        if !self.holds_borrow(ty)
            || arguments
                .iter()
                .all(|argument| self.writable_places(argument).is_empty())
        {
            return unknown;
        }
        let result = self.place_of(&unknown);
        self.may_borrow_from(result, arguments, cause);
        Value::place(result, ty)
    }

    pub(super) fn may_borrow_from(&mut self, place: PlaceId, arguments: &[Value], cause: Cause) {
        for argument in arguments {
            for lender in self.writable_places(argument) {
                if lender != place {
                    self.out.link(place, lender, LinkKind::Somewhere(cause));
                }
            }
        }
    }
}
