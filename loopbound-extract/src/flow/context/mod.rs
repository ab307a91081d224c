//! What is known of types and of other functions, shared by all threads.
//!
//! A type's [`Kind`] says which sizes its values have: a `Vec<String>` is a sequence of texts, with a
//! length, a longest element and a total. A [`Callee`] is what the analysis of a function left for its
//! callers. Nothing here writes to a draft.

mod freeing;
mod owners;
mod shape;
mod shared;
mod stated;
mod traits;

pub(crate) use self::{
    shape::{Kind, Leaf},
    shared::{Callee, Context},
    stated::Statement,
};
