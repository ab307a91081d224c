//! Variables and facts that only the analysis keeps.
//!
//! While a body is abstracted, its tests and writes of single elements are logged. Once it is complete,
//! `instrument` turns that log into *ghost variables*, such as the number of nodes not yet visited.

mod data;
mod distinct;
mod fresh;
mod identity;
mod insertions;
mod instrument;
mod keys;
mod marks;
mod memo;
mod origins;
mod overwrites;
mod probing;
mod tracer;
mod unseen;

pub(crate) use self::{
    data::{
        accepts, char_at, classify, code_of, compare_data, holds_character, is_character,
        is_element, part_from, read_at, test_class, test_pattern, unlike, widen_byte,
    },
    identity::{DataLog, Part, PartKind, Time},
    keys::{holds, note_key},
    marks::{cap_marks, limit_marks},
    memo::{asks_memo, note_answer, note_slot},
    overwrites::{Among, compared, note_uniform, of_variant, overwrite_with, test_among},
};
