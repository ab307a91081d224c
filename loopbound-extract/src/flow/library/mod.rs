//! Calls of modelled functions.
//!
//! A *row* of a model gives a function's *behaviour* in a small language, which `docs/models.md`
//! describes. It is run in place like a body: `cost(len(self) - index)` writes one tick.

mod behaviour;
mod builtin;
mod collections;
mod failure;
mod implicit;
mod primitive;
mod row;
mod worst_case;

pub(crate) use self::{
    behaviour::{Consumer, Env, number, run_block},
    builtin::new_cell,
    implicit::by_other_impls,
    primitive::call_primitive,
    row::{Node, Row, Use, call_model, run_row, visit_block},
    worst_case::{charge_room, is_table, widened},
};
