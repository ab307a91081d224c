//! In: a tree of declarations. Out: an [`Index`] that answers questions about their types.
//!
//! | part | job |
//! | --- | --- |
//! | `terms` | types, bounds and instances as interned values |
//! | `convert` | types as they are written → terms |
//! | `index` | signatures, fields, generics, traits and impls, looked up by id |
//! | `solver` | unification, and the choice of the impl that meets a bound |
//! | `typed` | what inference finds out about one body |
//! | `fields` | what all the code that can name a private field does with it |
//!
//! The generic arguments of an item are those of its impl or trait (a trait's start with `Self`),
//! then its own, then one for each `impl Trait` among its parameters.

mod convert;
mod fields;
mod index;
mod memo;
mod solver;
mod terms;
mod typed;

pub(crate) use self::{
    convert::{Converter, Prefix, primitive},
    index::{Index, adt::*, function::*, generics::*, impls::Head, known::*},
    memo::Memo,
    solver::{Answer, Dispatch, Table, VarKind},
    terms::*,
    typed::*,
};
pub(crate) use crate::tree::{AdtId, ConstId, FnId, ImplId, TraitId};
