//! In: a private field. Out: what holds of it, since all the code that can name it has been read.

mod caches;
mod functions;

pub(crate) use self::caches::Cache;
use super::{AdtId, Index, Instance};

impl Index {
    /// The fields of a struct that cache what one method works out from the others.
    pub(crate) fn caches(&self, adt: AdtId) -> &'static [Cache] {
        caches::caches(self, adt)
    }

    /// The functions that a field of a function pointer type may hold, if they can be listed.
    pub(crate) fn functions_in_field(&self, adt: AdtId, position: usize) -> Option<Vec<Instance>> {
        functions::functions_in_field(self, adt, position)
    }
}
