//! One module for each command.

pub(crate) mod check;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod report;
mod stats;
mod timings;
