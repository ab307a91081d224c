//! Library iterators that take more than a step for an item, such as `Lines`.
//!
//! One that is made in view is run, and so charged, before it is stored. One that comes in as an
//! input has a size for what each item takes.

use smallvec::smallvec;

use crate::flow::value::Value;
use crate::flow::{Context, Flow, memory};
use crate::sizes::{CauseKind, Op, Path, PlaceId, Step};
use crate::types::{Instance, Ty, TyKind};

const MAX_SEARCH_DEPTH: u32 = 6;

impl Context<'_> {
    /// Whether it is such an iterator, or an adapter around one or around a hand-written one.
    pub(crate) fn scans(&self, ty: Ty) -> bool {
        let ty = self.strip(ty);
        let is_slow_source = |&source: &Ty| {
            source != self.item_ty(ty)
                && (self.scans(source)
                    || !self.is_library_type(self.strip(source)) && self.is_own_iterator(source))
        };
        match self.index.shape(ty) {
            Some("scanner") => true,
            Some("iterator") => ty.args().iter().any(is_slow_source),
            _ => false,
        }
    }
}

/// Charges the search for one item of the iterator in `place`.
pub(super) fn charge_item_cost(flow: &mut Flow<'_>, place: PlaceId, ty: Ty) {
    if flow.cx.scans(ty) {
        let each = memory::read(flow, place, Step::ItemCost, true);
        flow.out.tick(smallvec![each], false, flow.span, None);
        if runs_code(flow.cx, flow.cx.strip(ty)) {
            let cause = flow.cause(CauseKind::SharedState, "the code in an iterator");
            flow.out.push(Op::ForgetCells {
                cause,
                except: None,
            });
        }
    }
}

/// A summary takes any iterator of a generic type to give an item for a step.
pub(crate) fn charge_generic_item_costs(flow: &mut Flow<'_>, call: Instance, arguments: &[Value]) {
    for (at, &ty) in call.args.iter().enumerate() {
        if !flow.cx.scans(ty) {
            continue;
        }
        let param = flow.index.identity_args(call.function)[at];
        let formals = &flow.index.signature(call.function).params;
        for (argument, &formal) in arguments.iter().zip(formals) {
            // One that is passed with its code is charged as it is settled.
            if !argument.is_iterator() {
                charge_all_items(flow, argument, formal, param);
            }
        }
    }
}

fn charge_all_items(flow: &mut Flow<'_>, argument: &Value, formal: Ty, param: Ty) {
    let mut paths = Vec::new();
    let found = (flow.cx).paths_to(
        formal,
        param,
        &mut Path::new(),
        MAX_SEARCH_DEPTH,
        &mut paths,
    );
    let is_one_of_many = |path: &Path| path.iter().any(|step| step.is_summary());
    if found.is_none() || paths.iter().any(is_one_of_many) {
        let cause = flow.cause(CauseKind::Callback, "iterators inside a generic argument");
        return flow.out.unknown_cost(cause.outside(false));
    }
    for path in paths {
        let root = memory::place_of(flow, argument);
        let iterator = flow.out.draft.places.along(root, &path);
        let [len, each] =
            [Step::Len, Step::ItemCost].map(|step| memory::read(flow, iterator, step, true));
        flow.out
            .tick(smallvec![len.plus(1), each], false, flow.span, None);
    }
}

/// Whether the type has a part that is not a library's, or a function pointer.
fn runs_code(cx: &Context<'_>, ty: Ty) -> bool {
    ty.kind() == TyKind::FnPtr
        || !cx.is_library_type(ty)
        || ty.args().iter().any(|&arg| runs_code(cx, arg))
}
