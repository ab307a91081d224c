//! From a program over sizes to growth rates.
//!
//! [`Graph`] gives each value one definition. The [`Solver`] proves linear facts about them, ranks
//! the loops, and describes each size as a [`Quantity`]: a value of a core program. The core then
//! works out how those grow.

mod amount;
mod assume;
mod atom;
mod build;
mod doubt;
mod emit;
mod extent;
mod graph;
mod join;
mod layout;
mod paths;
mod potential;
mod prove;
mod quantity;
mod rank;
mod reach;
mod remainders;
mod scene;
mod shrink;
mod solver;
mod trial;
mod trips;

pub(crate) use self::{
    graph::*,
    layout::{Counting, Var},
    potential::EXCHANGE_RATE,
    prove::SLACK,
    quantity::{Form, Quantity},
    scene::Scene,
    solver::{Prepared, Solver},
};
