//! Once-cells that cache what a method works out from the rest of their struct.
//!
//! Whoever fills such a cell does so by that method. So it holds what it held on entry, or what the
//! method would give now, whatever code has run since. The first of these is kept beside the cell,
//! where no write to cells reaches it, and is taken anew when another field changes.

use rustc_hash::FxHashSet;

use super::access;
use crate::flow::context::Kind;
use crate::flow::value::Value;
use crate::flow::{Flow, calls};
use crate::sizes::{Source, Step};
use crate::types::{Ty, TyKind};

/// A struct of more types is taken to have cells.
const MAX_TYPES: usize = 64;

/// `is_cache(cell)`: whether it is the cache that the running method fills.
pub(crate) fn is_cache(flow: &Flow<'_>, cell: &Value) -> bool {
    let (Some(&method), Some(place)) = (flow.inlining.last(), cell.as_place()) else {
        return false;
    };
    let Some(Step::Field(_, name)) = flow.out.draft.places.last_step(place) else {
        return false;
    };
    if !matches!(
        flow.index.tree[method.0].kind,
        crate::tree::ItemKind::Function(_)
    ) {
        return false;
    }
    let owner = flow.index.signature(method).self_ty;
    let Some(adt) = owner.as_adt() else {
        return false;
    };
    let caches = flow.index.caches(adt);
    let is_filled_here =
        |position: usize| flow.index.adt(adt).variants[0].fields[position].name == name;
    let is_source = |position: usize| caches.iter().all(|cache| cache.position != position);
    caches
        .iter()
        .any(|cache| cache.filler == method && is_filled_here(cache.position))
        && never_changes(
            flow,
            flow.cx
                .fields(owner)
                .iter()
                .filter(|field| is_source(field.1))
                .map(|field| field.2)
                .collect(),
        )
}

/// Whether values of these types stay as they are while they are shared.
fn never_changes(flow: &Flow<'_>, mut pending: Vec<Ty>) -> bool {
    let (mut seen, read) = (FxHashSet::default(), flow.index.model_trait("io::Read"));
    while let Some(ty) = pending.pop().map(|ty| flow.cx.strip(ty)) {
        match flow.kind(ty) {
            _ if seen.len() > MAX_TYPES => return false,
            _ if !seen.insert(ty) => {}
            Kind::Cell(_) | Kind::Abstract | Kind::Unknown | Kind::Iterator => return false,
            // A `&File` can be read, which leaves less of it.
            Kind::Text
                if ty.kind() != TyKind::Str
                    && read.is_some_and(|read| flow.index.has_impls_for(read, ty)) =>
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
                pending.extend(flow.cx.fields(ty).iter().map(|field| field.2))
            }
            Kind::Int { .. } | Kind::Bool | Kind::Scalar | Kind::Text => {}
        }
    }
    true
}

/// A field of `owner` is written, so its caches may hold what came of the old value.
pub(crate) fn outdate_caches(flow: &mut Flow<'_>, owner: &Value) {
    let Some(adt) = flow.cx.strip(owner.ty).as_adt() else {
        return;
    };
    for cache in flow.index.caches(adt) {
        let cell = access::field(flow, owner, 0, cache.position);
        if let Some(place) = cell.as_place() {
            let (contents, first) = (
                calls::contents(flow, place, &[], cell.ty),
                flow.out.at(place, Step::Present),
            );
            flow.out.transfer(first, Source::Copy(contents), false);
        }
    }
}
