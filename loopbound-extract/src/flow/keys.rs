//! The keys of sets and maps: asking for one, and what tells one from another.

use smallvec::SmallVec;

use super::Flow;
use super::identity::{Asked, Filled, KeyPart};
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Path, Step};
use crate::types::{Ty, TyKind};

/// How deep in tuples and structs the parts of a key may lie.
const MAX_DEPTH: u32 = 2;

/// A number or an indivisible value in a key.
struct Part {
    positions: SmallVec<[usize; 2]>,
    path: Path,
    ty: Ty,
}

impl Flow<'_> {
    /// `holds(set, key)`
    pub(super) fn holds(&mut self, set: &Value, key: &Value) -> Value {
        let origin = self.origin(set).and(self.origin(key));
        let Some(place) = set.as_place().filter(|_| self.steers()) else {
            return Value::flag(self.between(0, 1, origin));
        };
        let is_map = matches!(self.kind(set.ty), Kind::Map(..));
        let keys = (self.out).at(place, if is_map { Step::Key } else { Step::Item });
        let asked = self.split_key(key).map(|parts| Asked::Holds(keys, parts));
        self.outcome(|flow, label| flow.test_data(asked, origin, true, label))
    }

    pub(super) fn split_key(&mut self, key: &Value) -> Option<SmallVec<[KeyPart; 2]>> {
        let parts = self.key_parts(key.ty, MAX_DEPTH)?;
        parts.iter().map(|part| self.part_of(key, part)).collect()
    }

    fn part_of(&mut self, key: &Value, part: &Part) -> Option<KeyPart> {
        let value = (part.positions.iter()).fold(key.clone(), |it, &at| self.field(&it, 0, at));
        match self.cx.is_integer(part.ty) {
            true => Some(KeyPart::Number(self.int(&value))),
            false => value.as_place().map(KeyPart::Whole),
        }
    }

    /// Notes that a key of this type has been put at `step` of a collection.
    pub(super) fn note_key(&mut self, collection: &Value, step: Step, key: Ty) {
        let Some(place) = collection.as_place().filter(|_| self.steers()) else {
            return;
        };
        let is_key =
            step == Step::Key || self.index.shape(self.cx.strip(collection.ty)) == Some("set");
        if is_key
            && self.out.is_live
            && let Some(parts) = self.key_parts(key, MAX_DEPTH)
            // Bytes have no summary.
            && parts.iter().all(|part| part.ty != Ty::u8())
        {
            let parts = parts.into_iter().map(|part| part.path).collect();
            let (keys, position) = (self.out.at(place, step), self.out.position());
            (self.out.data.filled).push((position, Filled { keys, parts }));
        }
    }

    /// What tells one key of this type from another.
    fn key_parts(&self, ty: Ty, depth: u32) -> Option<Vec<Part>> {
        let ty = self.cx.strip(ty);
        let whole = |path: &[Step]| Part {
            positions: SmallVec::new(),
            path: path.into(),
            ty,
        };
        match self.kind(ty) {
            Kind::Int { .. } => return Some(vec![whole(&[Step::Value])]),
            Kind::Text | Kind::Abstract => return Some(vec![whole(&[])]),
            _ => {}
        }
        let is_struct = |adt| self.index.adt(adt).variants.len() == 1;
        let is_record = ty.as_adt().map_or(ty.kind() == TyKind::Tuple, is_struct)
            && self.index.shape(ty).is_none();
        let mut all = Vec::new();
        for (_, position, field) in is_record.then(|| self.cx.fields(ty))? {
            for mut part in self.key_parts(field, depth.checked_sub(1)?)? {
                part.positions.insert(0, position);
                part.path.insert(0, self.cx.field_step(ty, 0, position));
                all.push(part);
            }
        }
        (!all.is_empty()).then_some(all)
    }
}
