//! Coercions, and the common type of several branches.

use super::place::Autoderef;
use super::{Adjustment, Hint, Inferer};
use crate::tree::ExprId;
use crate::types::{Answer, Bound, Ty, TyKind};

/// The type of a value that comes from one of several expressions.
#[derive(Clone, Copy)]
pub(super) struct Merge {
    hint: Hint,
    /// `None` while none of them gives a value.
    pub ty: Option<Ty>,
}

impl Merge {
    pub(super) fn new(hint: Hint) -> Self {
        Self { hint, ty: None }
    }

    pub(super) fn hint(self) -> Hint {
        self.ty.or(self.hint)
    }

    pub(super) fn result(self) -> Ty {
        self.ty.unwrap_or_else(Ty::never)
    }
}

fn is_function(ty: Ty) -> bool {
    matches!(
        ty.kind(),
        TyKind::FnItem(_) | TyKind::Closure(..) | TyKind::Constructor(..)
    )
}

impl Inferer<'_> {
    pub(super) fn merge(&mut self, merge: &mut Merge, expr: Option<ExprId>, ty: Ty) {
        let ty = self.table.shallow(ty);
        if ty.kind() == TyKind::Never {
            return;
        }
        merge.ty = Some(match merge.ty.map(|earlier| self.table.shallow(earlier)) {
            None => match self.hinted(merge.hint) {
                Some(hint) if hint == ty || self.is_firm(hint) && self.coerce(expr, ty, hint) => {
                    hint
                }
                _ => ty,
            },
            Some(earlier) if earlier == ty => ty,
            Some(earlier) => self.common(merge.hint, earlier, expr, ty),
        });
    }

    /// Whether a value may be coerced to this hint.
    pub(super) fn is_firm(&self, hint: Ty) -> bool {
        let hint = self.table.resolve(hint);
        !hint.is_unsized() && !hint.has_unknown()
    }

    fn common(&mut self, hint: Hint, earlier: Ty, expr: Option<ExprId>, ty: Ty) -> Ty {
        if earlier.is_unknown() || ty.is_unknown() {
            let (unknown, known) = if ty.is_unknown() {
                (ty, earlier)
            } else {
                (earlier, ty)
            };
            self.table.unify(known, unknown.unknown_part());
            // The known branch could be coerced to the type of the other.
            let is_coercible = known.is_ref()
                || known == Ty::unit()
                || is_function(known)
                || self.is_pointer(known);
            return if is_coercible && self.hinted(hint) != Some(known) {
                unknown.unknown_part()
            } else {
                known
            };
        }
        if self.coerce(expr, ty, earlier) {
            return earlier;
        }
        // Where the other has a value, a branch without one ends in a call that does not return.
        if ty == Ty::unit() {
            return earlier;
        }
        if earlier == Ty::unit() || self.coerce(None, earlier, ty) {
            return ty;
        }
        match self
            .table
            .call_signature(earlier)
            .filter(|_| is_function(earlier))
        {
            Some((params, ret)) => {
                let pointer = Ty::new(TyKind::FnPtr, &[params, ret]);
                self.coerce(expr, ty, pointer);
                pointer
            }
            None => Ty::unknown(),
        }
    }

    fn is_pointer(&self, ty: Ty) -> bool {
        matches!(self.index.shape(ty), Some("pointer" | "shared" | "cell"))
    }

    /// Coerces, and learns nothing more of either type if that fails.
    pub(super) fn demand(&mut self, expr: ExprId, from: Ty, to: Ty) {
        if !self.coerce(Some(expr), from, to) {
            self.table.forget(from);
            self.table.forget(to);
            self.misfits.insert(expr);
        }
    }

    /// Whether a value of `from` can be used as `to`. If not, nothing changes.
    pub(super) fn coerce(&mut self, expr: Option<ExprId>, from: Ty, to: Ty) -> bool {
        if from == to {
            return true;
        }
        let (from, to) = (self.structure(from), self.table.shallow(to));
        match (from.kind(), to.kind()) {
            (TyKind::Never, _) => true,
            (TyKind::Ref { mutable: given }, TyKind::Ref { mutable }) => {
                (given || !mutable) && self.coerce_referent(expr, from.arg(0), to, mutable)
            }
            (TyKind::Ref { .. } | TyKind::Ptr { .. }, TyKind::Ptr { .. }) => {
                let fits =
                    self.table.unify(from.arg(0), to.arg(0)) || self.unsize(from.arg(0), to.arg(0));
                // Writes through the pointer can change what the reference leads to.
                if fits && from.kind() == (TyKind::Ref { mutable: true }) {
                    self.adjust(
                        expr,
                        Adjustment {
                            derefs: Vec::new(),
                            borrows_mutably: true,
                            ty: to,
                        },
                    );
                }
                fits
            }
            (_, TyKind::FnPtr) if is_function(from) => match self.table.call_signature(from) {
                Some((params, ret)) => self.table.unify(Ty::new(TyKind::FnPtr, &[params, ret]), to),
                None => false,
            },
            (TyKind::Adt(_), TyKind::Adt(_)) if self.is_pointer(to) && self.unsize(from, to) => {
                self.adjust(
                    expr,
                    Adjustment {
                        derefs: Vec::new(),
                        borrows_mutably: false,
                        ty: to,
                    },
                );
                true
            }
            _ => self.table.unify(from, to),
        }
    }

    fn adjust(&mut self, expr: Option<ExprId>, adjustment: Adjustment) {
        self.typed
            .adjustments
            .extend(expr.map(|expr| (expr, adjustment)));
    }

    fn coerce_referent(
        &mut self,
        expr: Option<ExprId>,
        referent: Ty,
        to: Ty,
        mutable: bool,
    ) -> bool {
        let wanted = self.structure(to.arg(0));
        let mut steps = Autoderef::new(self.structure(referent));
        let first = steps.ty;
        let is_unsized = loop {
            let is_for_dyn = wanted.kind() == TyKind::Dyn && steps.ty.kind() != TyKind::Dyn;
            if !is_for_dyn && self.table.unify(steps.ty, wanted) {
                break false;
            }
            if (!is_for_dyn || self.may_implement(steps.ty, wanted))
                && self.unsize(steps.ty, wanted)
            {
                break true;
            }
            if !self.step(&mut steps) {
                // The impl that makes it a `dyn` is not in view.
                steps = Autoderef::new(first);
                if wanted.kind() == TyKind::Dyn && self.unsize(first, wanted) {
                    break true;
                }
                return false;
            }
        };
        if is_unsized || !steps.sources.is_empty() {
            let derefs = self.derefs(&steps.sources, mutable);
            self.adjust(
                expr,
                Adjustment {
                    derefs,
                    borrows_mutably: mutable,
                    ty: to,
                },
            );
        }
        true
    }

    fn may_implement(&mut self, ty: Ty, dyn_ty: Ty) -> bool {
        Bound::decode(dyn_ty.arg(0))
            .is_none_or(|bound| self.table.holds(bound.with_self(ty)) != Answer::No)
    }

    /// Whether a pointer to `from` turns into one to `to` by forgetting a length or a type.
    fn unsize(&mut self, from: Ty, to: Ty) -> bool {
        let (from, to) = (self.table.shallow(from), self.table.shallow(to));
        match (from.kind(), to.kind()) {
            (TyKind::Array, TyKind::Slice) => self.table.unify(from.arg(0), to.arg(0)),
            (TyKind::Dyn, TyKind::Dyn) => from.arg(0).kind() != to.arg(0).kind(),
            (_, TyKind::Dyn) if !self.table.is_open(from) => {
                if let Some(bound) = Bound::decode(to.arg(0)) {
                    self.table.require(bound.with_self(from));
                }
                true
            }
            (TyKind::Adt(first), TyKind::Adt(second))
                if first == second && !to.args().is_empty() =>
            {
                let position = if self.is_pointer(to) {
                    0
                } else {
                    to.args().len() - 1
                };
                self.unsize(from.arg(position), to.arg(position))
            }
            _ => false,
        }
    }
}
