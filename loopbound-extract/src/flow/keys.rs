//! The keys of sets and maps: asking for one, and what tells one from another.

use smallvec::{SmallVec, smallvec};

use super::Flow;
use super::identity::{Asked, Filled, KeyPart};
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Path, Step};
use crate::types::{Ty, TyKind};

impl Flow<'_> {
    /// `holds(set, key)`
    pub(super) fn holds(&mut self, set: &Value, key: &Value) -> Value {
        let origin = self.origin(set).and(self.origin(key));
        let (Some(place), 1..) = (set.as_place(), self.out.open_whiles) else {
            return Value::flag(self.between(0, 1, origin));
        };
        let mut parts = SmallVec::new();
        let asked = self.split_key(key, &mut parts, 2);
        let asked = asked.map(|()| Asked::Holds(place, parts));
        self.outcome(|flow, label| flow.test_data(asked, origin, true, label))
    }

    fn split_key(
        &mut self,
        key: &Value,
        parts: &mut SmallVec<[KeyPart; 2]>,
        depth: u32,
    ) -> Option<()> {
        let ty = self.cx.strip(key.ty);
        match self.kind(ty) {
            Kind::Int { .. } => parts.push(KeyPart::Number(self.int(key))),
            Kind::Text | Kind::Abstract => parts.push(KeyPart::Whole(key.as_place()?)),
            _ => {
                for (position, _) in self.key_fields(ty).filter(|_| depth > 0)? {
                    let field = self.field(key, 0, position);
                    self.split_key(&field, parts, depth - 1)?;
                }
            }
        }
        Some(())
    }

    /// The fields of a tuple or a struct.
    fn key_fields(&self, ty: Ty) -> Option<Vec<(usize, Ty)>> {
        let is_struct = |adt| self.index.adt(adt).variants.len() == 1;
        let is_record = ty.as_adt().map_or(ty.kind() == TyKind::Tuple, is_struct)
            && self.index.shape(ty).is_none();
        let fields = self.cx.fields(ty).into_iter();
        let fields: Vec<_> = fields.map(|(_, position, ty)| (position, ty)).collect();
        (is_record && !fields.is_empty()).then_some(fields)
    }

    /// Notes that a key of this type has been put at `step` of a collection.
    pub(super) fn note_key(&mut self, collection: &Value, step: Step, key: Ty) {
        let (Some(place), 1..) = (collection.as_place(), self.out.open_whiles) else {
            return;
        };
        let is_key =
            step == Step::Key || self.index.shape(self.cx.strip(collection.ty)) == Some("set");
        if let Some(parts) = self
            .key_paths(key, 2)
            .filter(|_| is_key && self.out.is_live)
        {
            let (keys, position) = (self.out.at(place, step), self.out.position());
            self.out
                .data
                .filled
                .push((position, Filled { keys, parts }));
        }
    }

    fn key_paths(&self, ty: Ty, depth: u32) -> Option<Vec<Path>> {
        let ty = self.cx.strip(ty);
        match self.kind(ty) {
            // Bytes have no summary.
            Kind::Int { .. } if ty != Ty::u8() => return Some(vec![smallvec![Step::Value]]),
            Kind::Text | Kind::Abstract => return Some(vec![Path::new()]),
            _ => {}
        }
        let mut all = Vec::new();
        for (position, field) in self.key_fields(ty).filter(|_| depth > 0)? {
            for mut path in self.key_paths(field, depth - 1)? {
                path.insert(0, self.cx.field_step(ty, 0, position));
                all.push(path);
            }
        }
        Some(all)
    }
}
