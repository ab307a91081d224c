//! The capacity of a vector, which is known from `with_capacity` until the vector is changed.

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Instruction, Op, PlaceId, Source, Step};
use crate::tree::Name;
use crate::types::Ty;

/// How far back the making of a vector is sought.
const MAX_DISTANCE: usize = 200;
const MAX_FIELD_DEPTH: u32 = 4;

impl Flow<'_> {
    pub(super) fn reserved(&mut self, ty: Ty, room: &Value) -> Value {
        let vector = self.empty(ty);
        let (root, room) = (self.place_of(&vector), self.int(room));
        let leaf = self.room_in(root);
        self.out.set(leaf, room);
        vector
    }

    pub(super) fn capacity(&mut self, vector: &Value) -> Option<Value> {
        let place = vector.as_place()?;
        // A vector has room for any number of elements without a size.
        if !self.takes_memory(self.element_ty(vector), MAX_FIELD_DEPTH)
            || !self.is_as_reserved(place)
        {
            return None;
        }
        let leaf = self.room_in(place);
        Some(Value::int(self.read_leaf(leaf, true)))
    }

    /// Nothing keeps this leaf up to date.
    fn room_in(&mut self, vector: PlaceId) -> PlaceId {
        self.out.draft.places.along(vector, &room_path())
    }

    /// Whether the vector comes from `reserved` on every path, and has only been moved since.
    fn is_as_reserved(&self, mut vector: PlaceId) -> bool {
        let (draft, places) = (&self.out.draft, &self.out.draft.places);
        let is_reachable = |root: PlaceId| {
            let is_it = |place: PlaceId| places.root(place) == root;
            draft.links.iter().any(|link| is_it(link.to))
                || self.out.data.changes.iter().any(|write| is_it(write.place))
        };
        let mut labels = Vec::new();
        for (at, op) in draft.ops.iter().enumerate().rev().take(MAX_DISTANCE) {
            let skips_it = |earlier: &Op| labels.iter().any(|&label| earlier.jumps_to(label));
            match *op {
                Op::Plain(Instruction::Loop(_)) => return false,
                Op::Plain(Instruction::Label(label)) => labels.push(label),
                _ if op.target().is_none_or(|it| places.root(it) != vector) => {}
                _ if draft.ops[..at].iter().any(skips_it) => return false,
                Op::Transfer {
                    to,
                    source: Source::Copy(from),
                    ..
                } if to == vector && !is_reachable(to) => vector = from,
                Op::Plain(Instruction::Set(leaf, _)) => {
                    return places.path(leaf)[..] == room_path();
                }
                _ => return false,
            }
        }
        false
    }

    fn takes_memory(&self, ty: Ty, depth: u32) -> bool {
        match self.kind(ty) {
            Kind::Int { .. } | Kind::Bool => true,
            Kind::Scalar => ty.is_scalar() && ty != Ty::unit() && ty != Ty::never(),
            Kind::Tuple | Kind::Adt(_) if depth > 0 => {
                (self.cx.fields(ty).iter()).any(|field| self.takes_memory(field.2, depth - 1))
            }
            _ => ty.is_ref(),
        }
    }
}

fn room_path() -> [Step; 2] {
    [Step::Field(0, Name::new("capacity")), Step::Value]
}
