//! From a program over sizes to growth rates.
//!
//! A `Program` goes into [`Prepared`], and a [`Solver`] then answers questions about it. Each
//! folder uses only those above it.
//!
//! | folder | job |
//! | --- | --- |
//! | [`graph`] | The function in SSA form, with the facts at each point. |
//! | [`ssa`] | Makes that form. |
//! | [`prove`] | Proves linear claims about it. |
//! | [`rank`] | Finds why a loop ends, by guessing measures. |
//! | [`synthesis`] | Finds that for the loops that are left, by linear programming. |
//! | [`quantity`] | Bounds as expressions, whose growth `loopbound-core` works out. |
//! | [`upper`] | Bounds values, loops and sites from above, by quantities. |
//! | [`lower`] | Bounds them from below, which turns an O into a Θ. |
//! | [`tight`] | Asks the Closure Algorithm where those two leave a gap. |
//! | [`inspect`] | Prints and validates the forms above. |
//!
//! For `while i < n { v.insert(0, i); i += 1 }`, `rank` proposes the measure `n - i`, and `prove`
//! shows that it falls and stays positive. `upper` bounds the rounds by `n`, the length of `v` by
//! `v.len() + n`, and the insertions by their product. `lower` finds no test in their way.

mod graph;
mod inspect;
mod lower;
mod prove;
mod quantity;
mod rank;
mod solver;
mod ssa;
mod synthesis;
#[cfg(test)]
mod tests;
mod tight;
mod upper;

pub(crate) use self::{
    graph::*,
    inspect::{Listing, validate_graph, validate_quantities},
    prove::{EXCHANGE_RATE, PathCondition, SLACK},
    quantity::{Form, Quantity},
    solver::Solver,
    ssa::Prepared,
    tight::Reading,
};
