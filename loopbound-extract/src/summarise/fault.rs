//! Keeps a panic of the analysis within the function that was being analysed.
//!
//! Going on after one is safe: what functions share is only ever filled in whole, by a
//! `OnceLock` or a `Memo`, and no lock is held while a function is worked on.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use super::effects::Interface;
use super::findings::Findings;
use super::function::Solved;
use crate::flow::{Callee, Context};
use crate::report::Unbounded;
use crate::sizes::{Cause, CauseKind, CellWrites, Path, Port};
use crate::types::FnId;

/// Gives the panic's message if `work` panics.
pub(super) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    panic::catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        let message = owned.or_else(|| payload.downcast_ref::<&str>().copied());
        message.unwrap_or("a panic").to_owned()
    })
}

/// Stands in for a function of which nothing is known: it may take any time and write anything.
pub(super) fn stand_in(
    cx: &Context<'_>,
    function: FnId,
    group: &Arc<[FnId]>,
    is_reported: bool,
) -> Solved {
    let index = cx.index;
    let name = format!("`{}`", index.name(function));
    let cause = Cause::about(index.tree[function.0].span, CauseKind::Fault, &name);
    let cause = cause.named(&index.path(function));
    let whole = |(parameter, _)| Port {
        parameter: Some(parameter),
        path: Path::new(),
    };
    let interface = Interface {
        written: (0..)
            .zip(&index.function(function).params)
            .map(whole)
            .collect(),
        outputs: Vec::new(),
        writes_cells: CellWrites::any(cause),
    };
    let mut findings = Findings::constant(Vec::new());
    findings.steps.most = findings.symbols.unknown(cause.of(Unbounded::Cost));
    Solved {
        callee: Callee {
            summary: interface.unknown(cause).into(),
            summed: interface.unknown(cause).into(),
            met: Arc::new([]),
            is_solved_in_group: false,
            group: group.clone(),
            weight: None,
            returns_code: false,
            pure: None,
            has_loops: false,

            has_callbacks: false,
            stated: Vec::new(),
        },
        findings: is_reported.then_some(findings),
    }
}
