//! In: equations between types, and bounds that have to hold. Out: the values of the variables in
//! them, and the impl that meets each bound.
//!
//! A [`Table`] holds the variables of one question or one body. The code is taken to compile, so a
//! bound is never an error: it teaches something about its variables, or it does not. `dispatch`
//! asks the same questions after inference, when no variables are left.

mod builtin;
mod dispatch;
mod obligations;
mod select;
mod table;

pub(crate) use self::dispatch::Dispatch;
pub(crate) use self::select::Answer;
pub(crate) use self::table::{Table, VarKind};
