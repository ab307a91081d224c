//! Reads values from places, and gives them places of their own.

use super::Flow;
use super::shape::Kind;
use super::value::*;
use super::writer::Read;
use crate::sizes::*;
use crate::types::Ty;

impl Flow<'_> {
    pub(super) fn origin(&self, value: &Value) -> Origin {
        match &value.repr {
            Repr::Nothing | Repr::Function(_) | Repr::Constructor(..) => Origin::Constant,
            Repr::Scalar(origin) => *origin,
            Repr::Int(size) | Repr::Flag(size) => self.out.origin_of(size),
            Repr::Place(place) | Repr::Walk(Walk { rest: place, .. }) => {
                self.out.info(*place).origin
            }
            Repr::Record(_, fields) => fields.iter().fold(Origin::Constant, |origin, field| {
                origin.and(self.origin(field))
            }),
            _ => Origin::Computed,
        }
    }

    /// The present number in a leaf.
    pub(super) fn read(&mut self, place: PlaceId, step: Step, is_unsigned: bool) -> Size {
        let leaf = self.out.at(place, step);
        self.read_leaf(leaf, is_unsigned)
    }

    pub(super) fn read_leaf(&mut self, leaf: PlaceId, is_unsigned: bool) -> Size {
        if is_unsigned {
            self.out.draft.places.mark_unsigned(leaf);
        }
        if let Some(earlier) = self.out.recall(&Read::Leaf(leaf)) {
            return Size::of(earlier);
        }
        let (info, places) = (self.out.info(leaf), &self.out.draft.places);
        let is_data = info.is_element || places.last_step(leaf) == Some(Step::Tag);
        let origin = if is_data || info.origin == Origin::Computed {
            info.origin
        } else {
            Origin::Constant
        };
        let is_shared = places.in_cell(leaf);
        let number = self
            .out
            .number_from(Rhs::Linear(Size::of(leaf)), false, origin);
        self.out.info_mut(number).is_element = info.is_element;
        if !is_shared {
            self.out.note(Read::Leaf(leaf), number);
        }
        Size::of(number)
    }

    /// The cause for a size that `value` does not have.
    pub(super) fn blame(&self, value: &Value) -> Cause {
        match value.repr {
            Repr::Unknown(cause) => cause,
            _ => Cause::new(self.span, CauseKind::Value),
        }
    }

    pub(super) fn int(&mut self, value: &Value) -> Size {
        let int = self.cx.strip(value.ty).as_int();
        let is_unsigned = int.is_some_and(|int| !int.is_signed());
        match (&value.repr, int) {
            (Repr::Int(size) | Repr::Flag(size), _) => size.clone(),
            (Repr::Nothing, _) => Size::zero(),
            (Repr::Place(_), None) if self.kind(value.ty) == Kind::Bool => self.tag(value),
            (Repr::Place(place), _) if self.kind(value.ty) != Kind::Scalar => {
                let number = self.read(*place, Step::Value, is_unsigned);
                if let (Some(root), true) = (number.as_variable(), self.is_character(value.ty)) {
                    self.out.info_mut(root).is_byte = true;
                }
                number
            }
            (_, Some(int)) if int.bits() <= 16 => self.between(
                int.min_value() as i64,
                int.max_value() as i64,
                self.origin(value),
            ),
            _ if self.cx.strip(value.ty) == Ty::char() => {
                self.between(0, u32::from(char::MAX).into(), self.origin(value))
            }
            _ => self
                .out
                .number(Rhs::Unknown(self.blame(value)), is_unsigned),
        }
    }

    pub(super) fn between(&mut self, low: i64, high: i64, origin: Origin) -> Size {
        let any = Rhs::Binary(Binary::Between, Size::constant(low), Size::constant(high));
        Size::of(self.out.number_from(any, false, origin))
    }

    /// 1 for `true`, `Some` and `Ok`, else 0.
    pub(super) fn tag(&mut self, value: &Value) -> Size {
        match &value.repr {
            Repr::Flag(size) => size.clone(),
            Repr::Choice(choice) => choice.tag.clone(),
            Repr::Place(place) => self.read(*place, Step::Tag, true),
            _ => self.between(0, 1, self.origin(value)),
        }
    }

    /// Jumps to `target` if the value's tag is `when`.
    pub(super) fn jump_on_tag(&mut self, value: &Value, when: bool, target: Label) {
        if let Repr::Unknown(_) | Repr::Scalar(_) | Repr::Nothing = value.repr {
            return self
                .out
                .branch(Test::Opaque, self.origin(value), self.span, target);
        }
        let tag = self.tag(value);
        self.jump_unless(if when { -&tag } else { tag.plus(-1) }, target);
    }

    /// Goes on if `size` is not negative.
    pub(super) fn jump_unless(&mut self, size: Size, otherwise: Label) {
        let origin = self.out.origin_of(&size);
        self.out
            .branch(Test::NotNegative(size), origin, self.span, otherwise);
    }

    /// The payload of `Some` or `Ok`, or else that of `Err`.
    pub(super) fn payload(&mut self, value: &Value, is_success: bool) -> Value {
        let ty = match self.kind(value.ty) {
            Kind::Choice { present, error } => {
                if is_success {
                    present
                } else {
                    error
                }
            }
            _ => Ty::unknown(),
        };
        match &value.repr {
            Repr::Choice(choice) => if is_success {
                &choice.present
            } else {
                &choice.error
            }
            .clone()
            .typed(ty),
            _ => self.project(
                value,
                if is_success {
                    Step::Present
                } else {
                    Step::Error
                },
                ty,
            ),
        }
    }

    pub(super) fn project(&mut self, value: &Value, step: Step, ty: Ty) -> Value {
        match value.repr {
            Repr::Place(place) => Value::place(self.out.at(place, step), ty),
            Repr::Nothing => Value::new(Repr::Nothing, ty),
            _ => Value::unknown(self.blame(value), ty),
        }
    }

    pub(super) fn field(&mut self, value: &Value, variant: usize, position: usize) -> Value {
        let ty = value.ty.peel_refs();
        if matches!(self.index.shape(ty), Some("pointer" | "map" | "text"))
            && self.index.field_ty(ty, variant, position) != Ty::unknown()
        {
            return Value {
                ty: self.index.field_ty(ty, variant, position),
                ..value.clone()
            };
        }
        let owner = self.cx.strip(ty);
        let ty = self.index.field_ty(owner, variant, position);
        if let Repr::Record(own, fields) = &value.repr {
            return fields
                .get(position)
                .filter(|_| *own == variant)
                .cloned()
                .unwrap_or_else(Value::nothing)
                .typed(ty);
        }
        let step = self.cx.field_step(owner, variant, position);
        if let (true, Repr::Place(place)) = (step.is_child(), &value.repr) {
            self.relate_children(*place, owner, variant, step);
        }
        self.project(value, step, ty)
    }

    /// The value as it is now, whatever is written later. A `&mut` goes on referring to its place.
    pub(super) fn pin(&mut self, value: Value) -> Value {
        let Repr::Place(place) = value.repr else {
            return self.copy_closure(value);
        };
        let info = self.out.info(place);
        if self.is_mutable_handle(value.ty) && !info.is_rebound {
            return value;
        }
        let repr = match self.kind(value.ty) {
            _ if self.is_mutable_handle(value.ty) => return self.copy(value),
            Kind::Int { .. } => Repr::Int(self.int(&value)),
            Kind::Bool => Repr::Flag(self.tag(&value)),
            // An element keeps its place, so that tests of it can be told to be of the same one.
            Kind::Scalar if info.is_element && self.steers() => return value,
            Kind::Scalar => Repr::Scalar(info.origin),
            Kind::Cell(_) if value.ty.is_ref() && !info.is_rebound => return value,
            _ if info.is_frozen && !self.out.draft.places.in_cell(place) => return value,
            _ => {
                let copy = self.copy(value);
                let is_frozen = !self.holds_borrow(copy.ty);
                copy.as_place()
                    .into_iter()
                    .for_each(|copy| self.out.info_mut(copy).is_frozen = is_frozen);
                return copy;
            }
        };
        Value::new(repr, value.ty)
    }

    /// The value in a new place, which may be written.
    pub(super) fn copy(&mut self, value: Value) -> Value {
        let root = self.out.root(self.origin(&value));
        if let Repr::Place(place) = value.repr {
            let original = self.out.info(place);
            let info = self.out.info_mut(root);
            (info.is_element, info.element) = (original.is_element, original.element);
        }
        let ty = value.ty;
        self.store(root, value, true);
        Value::place(root, ty)
    }

    /// Storage of its own for a variable that will change. Iterators and closures have theirs.
    pub(super) fn variable(&mut self, value: Value) -> Value {
        let stays_input = matches!(self.kind(value.ty), Kind::Iterator | Kind::Abstract);
        let copy = self.copy(value);
        if let (Some(place), false) = (copy.as_place(), stays_input) {
            let info = self.out.info_mut(place);
            (info.origin, info.is_element) = (Origin::Computed, false);
        }
        copy
    }

    pub(super) fn place_of(&mut self, value: &Value) -> PlaceId {
        match value.repr {
            Repr::Place(place)
            | Repr::Walk(Walk {
                rest: place,
                view: View::Items,
                ..
            }) => place,
            _ => {
                let root = self.out.root(self.origin(value));
                self.store(root, value.clone(), true);
                root
            }
        }
    }
}
