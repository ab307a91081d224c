//! What the language does to whole values: cloning, comparing, hashing, formatting and dropping.
//!
//! Each runs the type's hand-written impl if there is one, and otherwise goes part by part. Cloning a
//! `Vec<String>` thus becomes a loop with a tick for each string.

mod clone;
mod cutoff;
mod drops;
mod elements;
mod nodes;
mod operation;

pub(crate) use self::{
    clone::clone_value,
    drops::{
        drop_down_to, drop_unless_moved, drop_value, needs_drop, note_move, own, perhaps_drop,
        scoped, set_presence,
    },
    operation::{Operation, by_impl, by_parts, equal, format, operation},
};

#[derive(Default)]
pub(super) struct State {
    /// Whether a hand-written `clone` has run, whose result may have other sizes.
    has_cloned_by_hand: bool,
    /// Whether `{:#?}` is being formatted.
    indents: bool,
    /// The operations that are under way.
    operations: Vec<(Operation, crate::types::Ty)>,
    /// Those whose cost is not linear in the lengths of an element.
    not_linear: Vec<(Operation, crate::types::Ty)>,
    /// The types whose drops have been cut off.
    long_drops: Vec<crate::types::Ty>,
    /// The operations that have been cut off.
    too_long: Vec<(Operation, crate::types::Ty)>,
}
