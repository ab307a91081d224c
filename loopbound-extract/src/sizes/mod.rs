//! Programs over sizes: what is left of a function once only its integers and lengths matter.
//!
//! `flow` writes a [`Draft`], in which whole values are copied and references alias. [`flatten`]
//! turns it into a [`Program`] over the single sizes that can reach a result.

mod algebra;
mod aliases;
mod branches;
mod cause;
mod cells;
mod copies;
mod data;
mod demand;
mod draft;
mod hypotheses;
mod inspect;
mod parameters;
mod place;
mod program;
mod summary;
#[cfg(test)]
mod tests;
mod totals;
mod trace;
mod trees;
mod unknowns;

pub(crate) use self::{
    algebra::*,
    cause::{Cause, CauseKind},
    cells::{CellWrites, Cells, Spared},
    data::{Class, DataTest, Datum},
    demand::flatten,
    draft::{Draft, GroupCall, GroupCounter, Link, LinkKind, Need, Op, Source, Tally},
    hypotheses::{CallCounter, Cap, Effect, Hypotheses, Member, Memo},
    inspect::Printer,
    parameters::Parameters,
    place::{Counted, Path, PlaceId, Places, Step, lengths_along},
    program::*,
    summary::*,
    totals::{Sizing, is_summed},
    trace::*,
    trees::{Branch, fold},
};
