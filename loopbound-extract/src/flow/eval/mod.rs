//! Expressions, patterns and control flow: a typed body in, operations out.
//!
//! Evaluating `n + 1` gives a value and writes nothing. `if a < b { x } else { y }` writes a branch,
//! and the two values meet in a *junction*. A *frame* holds the variables and exits of one body.

mod arithmetic;
mod closure;
mod compare;
mod constant;
mod control;
mod expr;
mod format;
mod frame;
mod junction;
mod pattern;
mod place;
mod scrutinee;

pub(crate) use self::{
    arithmetic::{negate, not, operate},
    closure::{
        Closure, arity, call_value, clone_closure, copy_closure, escape, largest_returned, later,
    },
    compare::compare_scalars,
    constant::{const_argument, const_item, fixed, own_const_argument},
    expr::construct,
    format::{digits, text_of},
    frame::{Code, Frame, Owned, frame, run_body, run_frame},
    junction::{JunctionId, arrive, either, junction, meet, outcome, perhaps},
    place::{field_named, lend, overwrite, slice},
};

#[derive(Default)]
pub(super) struct State {
    /// The call of an `async fn` that is about to be made, if its body runs at once.
    awaited: Option<crate::tree::ExprId>,
    junctions: Vec<junction::Junction>,
}
