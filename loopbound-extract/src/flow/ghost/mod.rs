//! Variables and facts that only the analysis keeps.
//!
//! Sizes say nothing about single elements, and yet those often end a loop: a search marks the
//! nodes that it visits, and a scanner tests the same byte twice. So while a body is abstracted, its
//! tests and writes of elements go into a [`Log`]. Once the body is complete, all writes are known,
//! and [`instrument`] adds to the draft what follows from them.
//!
//! | file | job |
//! | --- | --- |
//! | `data`, `keys`, `overwrites` | log tests of elements, uses of sets, and writes to elements |
//! | `tracer`, `origins` | tell when a place may change, and where its values are copied from |
//! | `instrument` | makes two tests of the same element agree |
//! | `counter` | adds *ghost variables*, which no real variable reads: the members left of a finite set |
//! | `memo` | counts how a recursion uses a table of its results |

mod counter;
mod data;
mod instrument;
mod keys;
mod log;
mod memo;
mod origins;
mod overwrites;
mod tracer;

pub(crate) use self::{
    counter::{count_flags, count_flipped},
    data::{
        accepts, char_at, classify, code_of, compare_data, forget_contents, holds_character,
        is_character, is_element, part_from, read_at, test_class, test_pattern, widen_byte,
    },
    instrument::instrument,
    keys::{holds, note_key},
    log::{Log, Part, PartKind, Time},
    memo::{asks_memo, note_answer, note_slot},
    overwrites::{ValueSet, compared, of_variant, overwrite_with, test_among},
};
