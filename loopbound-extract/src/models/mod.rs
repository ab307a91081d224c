//! Library models: what library functions cost and do to sizes, as data.
//!
//! [`library`] holds the embedded model crates and cuts their rows into declarations and
//! behaviours; [`parser`] turns a behaviour's text into the tree of [`behaviour`].
//! The format is described in `docs/models.md`.

pub(crate) mod behaviour;
pub(crate) mod builtin;
pub(crate) mod checked;
mod lexer;
pub(crate) mod library;
pub(crate) mod parser;
#[cfg(test)]
mod tests;
