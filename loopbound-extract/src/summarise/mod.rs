//! Solves each function, callees first: its bounds for the report, its summary for its callers.

mod costs;
mod deeper;
mod effects;
mod fault;
mod findings;
mod function;
mod inspect;
mod magnitudes;
mod overall;
mod queue;
mod recursion;
mod schedule;
#[cfg(test)]
mod tests;
mod untold;

pub(crate) use self::{
    findings::{Findings, Measured, Wanted},
    function::summary_of,
    schedule::{Request, solve_all},
};
