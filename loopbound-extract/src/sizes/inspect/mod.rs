//! Prints the forms over sizes, and checks their invariants.
//!
//! The text is for maintainers, and may change at any time. Each instruction's doc comment gives
//! its printed form beside its meaning.

mod code;
mod names;
mod summary;
mod validate;

pub(crate) use self::names::Printer;
