//! Programs over sizes: what is left of a function once only its integers and lengths matter.
//!
//! `flow` writes a [`Draft`], in which whole values are copied and references alias. [`flatten`]
//! turns it into a [`Program`] over the single sizes that can reach a result.

mod aliases;
mod branches;
mod cause;
mod cells;
mod coarse;
mod copies;
mod data;
mod demand;
mod draft;
mod hypotheses;
mod inspect;
mod linear;
mod place;
mod program;
mod rate;
mod summary;
mod terms;
#[cfg(test)]
mod tests;
mod totals;
mod trace;
mod trees;
mod unknowns;

pub(crate) use self::{
    cause::{Cause, CauseKind},
    cells::{CellWrites, Cells, Spared},
    data::{Class, DataTest, Datum},
    demand::flatten,
    draft::{Draft, GroupCall, GroupCounter, Link, LinkKind, Need, Op, Source, Tally},
    hypotheses::{Cap, Effect, Hypotheses, Member, Memo},
    inspect::Printer,
    linear::Linear,
    place::{Counted, Path, PlaceId, Places, Step, lengths_along},
    program::*,
    rate::{Power, Rate, RateFactor, RateTerm, product},
    summary::*,
    terms::Variable,
    totals::{Sizing, is_summed},
    trace::*,
    trees::{Branch, fold},
};
