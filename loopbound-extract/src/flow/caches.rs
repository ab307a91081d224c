//! Once-cells that cache what a method works out from the rest of their struct.
//!
//! Whoever fills such a cell does so by that method. So it holds what it held on entry, or what the
//! method would give now, whatever code has run since. The first of these is kept beside the cell,
//! where no write to cells reaches it, and is taken anew when another field changes.

use rustc_hash::FxHashSet;

use super::Flow;
use super::shape::Kind;
use super::value::Value;
use crate::sizes::{Source, Step};
use crate::types::{Ty, TyKind};

/// A struct of more types is taken to have cells.
const MAX_TYPES: usize = 64;

impl Flow<'_> {
    /// `is_cache(cell)`: whether it is the cache that the running method fills.
    pub(super) fn is_cache(&self, cell: &Value) -> bool {
        let (Some(&method), Some(place)) = (self.inlining.last(), cell.as_place()) else {
            return false;
        };
        let Some(Step::Field(_, name)) = self.out.draft.places.last_step(place) else {
            return false;
        };
        if !matches!(
            self.index.tree[method.0].kind,
            crate::tree::ItemKind::Function(_)
        ) {
            return false;
        }
        let owner = self.index.signature(method).self_ty;
        let Some(adt) = owner.as_adt() else {
            return false;
        };
        let caches = self.index.caches(adt);
        let is_filled_here =
            |position: usize| self.index.adt(adt).variants[0].fields[position].name == name;
        let is_source = |position: usize| caches.iter().all(|cache| cache.position != position);
        caches
            .iter()
            .any(|cache| cache.filler == method && is_filled_here(cache.position))
            && self.never_changes(
                self.cx
                    .fields(owner)
                    .iter()
                    .filter(|field| is_source(field.1))
                    .map(|field| field.2)
                    .collect(),
            )
    }

    /// Whether values of these types stay as they are while they are shared.
    fn never_changes(&self, mut pending: Vec<Ty>) -> bool {
        let (mut seen, read) = (FxHashSet::default(), self.index.model_trait("io::Read"));
        while let Some(ty) = pending.pop().map(|ty| self.cx.strip(ty)) {
            match self.kind(ty) {
                _ if seen.len() > MAX_TYPES => return false,
                _ if !seen.insert(ty) => {}
                Kind::Cell(_) | Kind::Abstract | Kind::Unknown | Kind::Iterator => return false,
                // A `&File` can be read, which leaves less of it.
                Kind::Text
                    if ty.kind() != TyKind::Str
                        && read.is_some_and(|read| self.index.has_impls_for(read, ty)) =>
                {
                    return false;
                }
                Kind::Sequence(item) => pending.push(item),
                Kind::Map(first, second)
                | Kind::Choice {
                    present: first,
                    error: second,
                } => pending.extend([first, second]),
                Kind::Tuple | Kind::Adt(_) => {
                    pending.extend(self.cx.fields(ty).iter().map(|field| field.2))
                }
                Kind::Int { .. } | Kind::Bool | Kind::Scalar | Kind::Text => {}
            }
        }
        true
    }

    /// A field of `owner` is written, so its caches may hold what came of the old value.
    pub(super) fn outdate_caches(&mut self, owner: &Value) {
        let Some(adt) = self.cx.strip(owner.ty).as_adt() else {
            return;
        };
        for cache in self.index.caches(adt) {
            let cell = self.field(owner, 0, cache.position);
            if let Some(place) = cell.as_place() {
                let (contents, first) = (
                    self.contents(place, &[], cell.ty),
                    self.out.at(place, Step::Present),
                );
                self.out.transfer(first, Source::Copy(contents), false);
            }
        }
    }
}
