//! Soundness by execution: no program may count more steps, or return a larger size, than its bound
//! allows.
//!
//! `LOOPBOUND_PROGRAMS` sets how many programs are generated, and `LOOPBOUND_SEED` the first seed.
//! The long batch is
//!
//! ```sh
//! LOOPBOUND_PROGRAMS=5000 cargo test --release -p loopbound-extract --test soundness programs::no_count -- --nocapture
//! ```
//!
//! and `LOOPBOUND_SEED=1234 LOOPBOUND_PROGRAMS=1` repeats one failure.

mod audit;
mod check;
mod execute;
mod generate;
mod growth;
mod models;
mod programs;
mod scope;
mod sensitivity;
