//! Clones: what they cost, and which sizes they keep.

use super::Flow;
use super::derived::{Operation, Provider};
use super::value::*;
use crate::sizes::*;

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
        if !self.is_flat(Operation::Clone, value.ty, 0)
            && let Provider::Written(call) = self.provider(Operation::Clone, value.ty, value.ty)
        {
            return self.call_function(call, vec![value.clone()], value.ty);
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

    /// Charges for what an iterator owns, and for the code that a clone of it would run again.
    pub(super) fn charge_replay(&mut self, iterator: PlaceId) {
        let cost = self.read(iterator, Step::Cost, true);
        self.out
            .tick([cost].into_iter().collect(), false, self.span, None);
    }
}
