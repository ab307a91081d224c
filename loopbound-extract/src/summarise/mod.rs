//! Solves each function, callees first: its bounds for the report, its summary for its callers.

mod costs;
mod deeper;
mod effects;
mod findings;
mod function;
mod magnitudes;
mod queue;
mod recursion;
mod schedule;

pub(crate) use self::{
    findings::{Findings, Measured, Wanted},
    function::summary_of,
    schedule::{Request, solve_all},
};
