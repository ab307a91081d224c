//! Writes values to places.

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::Ty;

impl Flow<'_> {
    /// Writes `value` to `to`. With `rebinds`, `to` is a new place or a variable itself, and not
    /// something that a reference leads to.
    pub(super) fn store(&mut self, to: PlaceId, value: Value, rebinds: bool) {
        if !self.out.is_live {
            return;
        }
        match value.repr {
            Repr::Nothing => self.out.transfer(to, Source::Nothing, rebinds),
            Repr::Scalar(_) if self.kind(value.ty) == Kind::Scalar => {}
            Repr::Unknown(_) if self.cx.strip(value.ty).as_int().is_some() => {
                let number = Value::new(Repr::Int(self.int(&value)), value.ty);
                self.store(to, number, rebinds);
            }
            Repr::Scalar(_) | Repr::Unknown(_) => {
                self.out
                    .transfer(to, Source::Unknown(self.blame(&value)), rebinds)
            }
            Repr::Int(size) => {
                let leaf = self.out.at(to, Step::Value);
                if self.kind(value.ty) == (Kind::Int { is_unsigned: true }) {
                    self.out.draft.places.mark_unsigned(leaf);
                }
                self.out.set(leaf, size);
            }
            Repr::Flag(size) => {
                let leaf = self.out.at(to, Step::Tag);
                self.out.set(leaf, size);
            }
            Repr::Place(from) => self.store_copy(to, from, value.ty, rebinds),
            Repr::Choice(ref choice) => self.store_choice(to, choice, &value, rebinds),
            Repr::Record(variant, ref fields) => {
                self.store_record(to, variant, fields.len(), &value, rebinds)
            }
            Repr::Walk(Walk {
                rest,
                view: View::Items,
                source,
                ..
            }) => {
                self.out.transfer(to, Source::Copy(rest), rebinds);
                if source.is_some() || self.holds_borrow(value.ty) {
                    self.out.link(to, rest, LinkKind::Alias);
                }
            }
            Repr::Walk(_) | Repr::Lazy(_) | Repr::Reversed(_) => {
                let settled = self.settle(value);
                self.store(to, settled, rebinds);
            }
            Repr::Closure(_) | Repr::Function(_) | Repr::Constructor(..) => {
                let cause = self.cause(
                    CauseKind::Callback,
                    "a closure or function that is stored here",
                );
                self.escape(&value, cause);
                self.out.transfer(to, Source::Unknown(cause), rebinds);
            }
        }
    }

    fn store_copy(&mut self, to: PlaceId, mut from: PlaceId, ty: Ty, rebinds: bool) {
        let places = &self.out.draft.places;
        if to == from {
            return;
        }
        let overlaps = places.covers(to, from) || places.covers(from, to);
        if !self.out.info(from).is_frozen && self.holds_borrow(ty) {
            self.out.link(to, from, LinkKind::Alias);
        }
        // Leaves are copied one by one, so a part must not be copied over its whole directly.
        if overlaps {
            let between = self.out.root(Origin::Computed);
            self.out.transfer(between, Source::Copy(from), true);
            from = between;
        }
        self.out.transfer(to, Source::Copy(from), rebinds);
    }

    fn store_choice(&mut self, to: PlaceId, choice: &Choice, whole: &Value, rebinds: bool) {
        let parts = [(true, Step::Present), (false, Step::Error)].map(|(is_success, step)| {
            let payload = self.payload(whole, is_success);
            let is_part_of_target = payload
                .as_place()
                .is_some_and(|from| self.out.draft.places.covers(to, from));
            (
                is_success,
                step,
                if is_part_of_target {
                    self.copy(payload)
                } else {
                    payload
                },
            )
        });
        for (is_success, step, payload) in parts {
            let place = self.out.at(to, step);
            if choice.tag.as_constant().is_none() && payload.holds_code() {
                let skip = self.out.label();
                self.out.transfer(place, Source::Nothing, rebinds);
                self.jump_on_tag(whole, !is_success, skip);
                self.store(place, payload, rebinds);
                self.out.put_label(skip);
            } else {
                self.store(place, payload, rebinds);
            }
        }
        let tag = self.out.at(to, Step::Tag);
        self.out.set(tag, choice.tag.clone());
    }

    fn store_record(
        &mut self,
        to: PlaceId,
        variant: usize,
        count: usize,
        record: &Value,
        rebinds: bool,
    ) {
        let ty = self.cx.strip(record.ty);
        let adt = ty.as_adt();
        if self.kind(ty) == Kind::Abstract {
            let cause = self.cause(CauseKind::Value, "the fields of a trait object");
            return self.out.transfer(to, Source::Unknown(cause), rebinds);
        }
        if self.cx.group_of(ty).is_some() {
            let built = self.build_node(record, variant, count);
            return self.store_copy(to, built, record.ty, rebinds);
        }
        if let Some(adt) = adt {
            let others = match self.index.adt(adt).variants.len() {
                1 => Source::Unknown(Cause::new(self.span, CauseKind::Value)),
                _ => Source::Nothing,
            };
            self.out.transfer(to, others, rebinds);
        }
        for position in 0..count {
            let (field, place) = (
                self.field(record, variant, position),
                self.out.at(to, self.cx.field_step(ty, variant, position)),
            );
            self.store(place, field, rebinds);
        }
    }
}
