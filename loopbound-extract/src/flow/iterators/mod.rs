//! Iterators, and the loops that they open.
//!
//! A *walk* is a copy of a collection that shrinks as items are taken. A *lazy* iterator is the code
//! of an adapter, which is run where it is consumed. Where that code cannot follow, the iterator is
//! *settled*: it is run at once, and only its items are kept.

mod item_cost;
mod iterate;
mod jump;
mod lazy;
mod ranges;

pub(crate) use self::{
    item_cost::charge_generic_item_costs,
    iterate::{
        drive, forever, iterate, iteration, next, peek, repeat, repeat_at_most, reversed, walk,
    },
    jump::{jump_over, may_jump, may_jump_to_end},
    lazy::{
        Lazy, add_layer, as_formal, clone_lazy, is_free_to_settle, lazy_len, make_lazy, resumable,
        run_at_another_time, settle,
    },
    ranges::{range_end, range_len, range_start},
};
