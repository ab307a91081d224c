//! Library iterators that take more than a step for an item, such as `Lines`.
//!
//! One that is made in view is run, and so charged, before it is stored. One that comes in as an
//! input has a size for what each item takes.

use smallvec::smallvec;

use super::value::Value;
use super::{Context, Flow};
use crate::sizes::{CauseKind, Op, Path, PlaceId, Step};
use crate::types::{Instance, Ty, TyKind};

const MAX_SEARCH_DEPTH: u32 = 6;

impl Context<'_> {
    /// Whether it is such an iterator, or an adapter around one or around a hand-written one.
    pub(super) fn scans(&self, ty: Ty) -> bool {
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

impl Flow<'_> {
    /// Charges the search for one item of the iterator in `place`.
    pub(super) fn charge_pace(&mut self, place: PlaceId, ty: Ty) {
        if self.cx.scans(ty) {
            let pace = self.read(place, Step::Pace, true);
            self.out.tick(smallvec![pace], false, self.span, None);
            if runs_code(self.cx, self.cx.strip(ty)) {
                let cause = self.cause(CauseKind::SharedState, "the code in an iterator");
                self.out.push(Op::ForgetCells {
                    cause,
                    except: None,
                });
            }
        }
    }

    /// A summary takes any iterator of a generic type to give an item for a step.
    pub(super) fn charge_generic_paces(&mut self, call: Instance, arguments: &[Value]) {
        for (at, &ty) in call.args.iter().enumerate() {
            if !self.cx.scans(ty) {
                continue;
            }
            let param = self.index.identity_args(call.function)[at];
            let formals = &self.index.signature(call.function).params;
            for (argument, &formal) in arguments.iter().zip(formals) {
                // One that is passed with its code is charged as it is settled.
                if !argument.is_iterator() {
                    self.charge_all_items(argument, formal, param);
                }
            }
        }
    }

    fn charge_all_items(&mut self, argument: &Value, formal: Ty, param: Ty) {
        let mut paths = Vec::new();
        let found = (self.cx).paths_to(
            formal,
            param,
            &mut Path::new(),
            MAX_SEARCH_DEPTH,
            &mut paths,
        );
        let is_one_of_many = |path: &Path| path.iter().any(|step| step.is_summary());
        if found.is_none() || paths.iter().any(is_one_of_many) {
            let cause = self.cause(CauseKind::Callback, "iterators inside a generic argument");
            return self.out.unknown_cost(cause);
        }
        for path in paths {
            let root = self.place_of(argument);
            let iterator = self.out.draft.places.along(root, &path);
            let [len, pace] = [Step::Len, Step::Pace].map(|step| self.read(iterator, step, true));
            self.out
                .tick(smallvec![len.plus(1), pace], false, self.span, None);
        }
    }
}

/// Whether the type has a part that is not a library's, or a function pointer.
fn runs_code(cx: &Context<'_>, ty: Ty) -> bool {
    ty.kind() == TyKind::FnPtr
        || !cx.is_library_type(ty)
        || ty.args().iter().any(|&arg| runs_code(cx, arg))
}
