//! Calls of workspace functions, of traits' methods and of callbacks.
//!
//! `dispatch` finds what a call runs, and `invoke` decides how: in place, by *applying* the callee's
//! summary, or as a call within a recursive group. Code is *supplied* if a function's caller picks it,
//! like a closure or a method of a type parameter. A *pure* call costs and changes nothing.

mod apply;
mod dispatch;
mod foreign;
mod invoke;
mod outputs;
mod passed;
mod pure;
mod room;
mod supplied;

use rustc_hash::FxHashMap;

pub(crate) use self::{
    apply::multiply,
    dispatch::{call, call_inferred, callback, derived_default, supplied_result},
    foreign::{
        charge_unknown, drive_unseen, method_name, undeclared, unknown_call, unseen, unseen_next,
    },
    invoke::{call_function, call_target, result_ty, steers},
    outputs::{contents, typed_along},
    passed::{note_passed, return_passed, start_passed},
    pure::{Pure, as_pure},
};
use super::Further;
use crate::sizes::{PlaceId, Port};
use crate::tree::Name;
use crate::types::FnId;

/// The calls that a function was seen to make.
#[derive(Default)]
pub(crate) struct CallLog {
    /// Callees that have no summary yet. With any, the draft is of no use.
    pub missing: Vec<FnId>,
    /// All callees that were looked up, those included.
    pub met: Vec<FnId>,
    /// The functions whose cost the user has stated, and that this one reaches.
    pub stated: Vec<Name>,
    /// Whether a recursive call has other generic arguments than the function itself.
    pub changes_generics: bool,
    /// The places that hold what a callee's summary says of a port.
    pub assembled: FxHashMap<PlaceId, (FnId, Port)>,
}

pub(super) struct State<'a> {
    pub log: CallLog,
    further: &'a Further,
    /// What has been passed to closures that are not in view, if that is followed.
    passed: Option<PlaceId>,
    may_inline: bool,
    /// How many members of the group are being run in place.
    unrolled: u32,
    /// The methods that are being run for summaries, the outermost first.
    callbacks: Vec<crate::types::Instance>,
}

impl<'a> State<'a> {
    pub(super) fn new(further: &'a Further) -> Self {
        Self {
            log: CallLog::default(),
            further,
            passed: None,
            may_inline: true,
            callbacks: Vec::new(),
            unrolled: 0,
        }
    }
}
