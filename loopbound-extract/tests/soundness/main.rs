//! Soundness by execution: no program may take more steps, or return a larger size, than its bound
//! allows, and each Θ has to be reached.
//!
//! `programs` and `chains` generate their programs from a seed; `models` and `crates` take theirs
//! from lists of calls. `check` holds a batch to its upper bounds, and `reach` to its Θs.
//! `docs/soundness.md` has the commands for the long runs.

mod audit;
mod chains;
mod check;
mod crates;
mod execute;
mod generate;
mod growth;
mod models;
mod programs;
mod reach;
mod scope;
mod seeds;
mod sensitivity;
