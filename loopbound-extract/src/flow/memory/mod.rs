//! Reads and writes the sizes of places.
//!
//! The elements of a collection share one *summary* place, which holds the largest of each of their
//! sizes. `let row = &rows[i]` *loads* a new place from it, and a write to `row` is *linked* back, where
//! it can only raise the summary. A *tally* is a sum over the elements, such as that of their lengths.

mod access;
mod borrow;
mod caches;
mod capacity;
mod collection;
mod statics;
mod store;
mod sums;
mod trees;

pub(crate) use self::{
    access::{
        between, blame, byte_up_to, copy, field, int, jump_on_tag, jump_unless, origin, payload,
        pin, place_of, project, read, read_leaf, tag, variable,
    },
    borrow::{
        expose, forget_exposed, forget_through, holds_borrow, is_mutable_handle, may_borrow_from,
        opaque_result, writable_places,
    },
    caches::{is_cache, outdate_caches},
    capacity::{capacity, reserved},
    collection::{
        deduct, element_ty, empty, item, item_at, keep_sum_around, key, len, link_element, list,
        load, part, put, put_all, recount, set_len, take_part, text,
    },
    statics::{initial_value, static_item},
    store::store,
    sums::{before_counted_loop, deduct_sums, draw, in_counted_round},
    trees::{Trees, as_object, note_shared_nodes, tree_size},
};

#[derive(Default)]
pub(super) struct State {
    /// The places that a raw pointer leads to.
    exposed: Vec<crate::sizes::PlaceId>,
    counted_loops: Vec<sums::CountedLoop>,
}

/// Whether a raw pointer leads to some place of the function.
pub(crate) fn has_exposed(flow: &super::Flow<'_>) -> bool {
    !flow.memory.exposed.is_empty()
}
