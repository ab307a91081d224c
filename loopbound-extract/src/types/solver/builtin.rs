//! Impls that the language, a derive or the cost model supplies.

use super::select::Selection;
use crate::types::{Answer, Bound, Head, StdTrait, StdType, Table, Ty, TyKind, Tys};

fn is_operator(which: StdTrait) -> bool {
    (StdTrait::Neg as u32..=StdTrait::ShrAssign as u32).contains(&(which as u32))
}

/// Guards and lazy values have hardly any impls, so that calls reach what they guard.
fn is_guard(name: &str) -> bool {
    name.ends_with("Guard")
        || name.starts_with("Lazy")
        || matches!(name, "Ref" | "RefMut" | "PeekMut")
}

const BUILTIN: Option<(Selection, Answer)> = Some((Selection::Builtin, Answer::Yes));

impl Table<'_> {
    /// The impls that come before any that is written.
    pub(super) fn intrinsic(&mut self, goal: Bound) -> Option<(Selection, Answer)> {
        let which = self.index.as_std_trait(goal.trait_id)?;
        let self_ty = goal.self_ty();
        let other = goal.args().get(1).map(|&other| self.peel_refs(other));
        let waits = Some((Selection::Ambiguous, Answer::Maybe));
        match which {
            StdTrait::Sized if self_ty.is_unsized() => Some((Selection::None, Answer::No)),
            StdTrait::Sized | StdTrait::Send | StdTrait::Sync | StdTrait::Unpin => BUILTIN,
            StdTrait::Future if self_ty.kind() == TyKind::Future => BUILTIN,
            StdTrait::Deref if self_ty.is_ref() => BUILTIN,
            StdTrait::DerefMut if self_ty.kind() == (TyKind::Ref { mutable: true }) => BUILTIN,
            _ if which.is_callable() => match self.callee(self_ty).kind() {
                TyKind::Closure(..)
                | TyKind::FnItem(_)
                | TyKind::Constructor(..)
                | TyKind::FnPtr => BUILTIN,
                TyKind::Var(_) => waits,
                _ if self.callee(self_ty) != self_ty => BUILTIN,
                _ => None,
            },
            StdTrait::Index | StdTrait::IndexMut if self.index.indexed(self_ty).is_some() => {
                let position = other?;
                match self.head(position) == Head::Int || self.index.is_range(position) {
                    true => BUILTIN,
                    false => waits.filter(|_| self.is_open(position)),
                }
            }
            _ if self.is_open(self.peel_refs(self_ty)) => waits,
            _ if is_operator(which) && self.is_scalar(self.peel_refs(self_ty)) => match other {
                Some(right) if self.is_open(right) => waits,
                Some(right) if !self.is_scalar(right) => None,
                _ => BUILTIN,
            },
            _ => None,
        }
    }

    /// A callable type without the references and boxes around it.
    fn callee(&self, ty: Ty) -> Ty {
        let mut ty = self.peel_refs(ty);
        while self.index.as_std_type(ty) == Some(StdType::Box) {
            ty = self.peel_refs(ty.arg(0));
        }
        ty
    }

    /// Whether there is an impl that nobody has written out.
    pub(super) fn derived(&mut self, goal: Bound) -> Answer {
        use StdTrait::{
            Clone, Copy, Debug, Default, Display, Eq, Hash, Ord, PartialEq, PartialOrd,
        };
        let index = self.index;
        let ty = goal.self_ty();
        let yes_if = |holds| if holds { Answer::Yes } else { Answer::No };
        let which = index.as_std_trait(goal.trait_id);
        if let Some(adt) = ty.as_adt().filter(|&adt| !index.is_model(adt)) {
            let declared = index.adt(adt);
            let name = index.name(goal.trait_id);
            return match which {
                Some(Clone | Copy | Debug | Default | Eq | Hash | Ord | PartialEq | PartialOrd)
                    if index.has_built_in_derive(adt, name) =>
                {
                    Answer::Yes
                }
                // Taking the clone of a value for the copy of a reference would be too cheap.
                Some(Clone) => Answer::Maybe,
                Some(Display) if declared.derives.iter().any(|it| *it == "Error") => Answer::Maybe,
                _ if declared.derives.contains(&name) => Answer::Maybe,
                // Their many methods have names that a macro's inherent methods often have too.
                Some(
                    StdTrait::Iterator
                    | StdTrait::DoubleEndedIterator
                    | StdTrait::ExactSizeIterator
                    | Ord,
                ) => Answer::No,
                _ if self.trusts_macros && declared.has_macros => Answer::Maybe,
                _ => Answer::No,
            };
        }
        let Some(which) = which else {
            return Answer::No;
        };
        let is_iterator = |table: &mut Self| {
            index
                .std_trait(StdTrait::Iterator)
                .is_some_and(|id| table.holds(Bound::new(id, &[ty])) == Answer::Yes)
        };
        match (which, ty.kind()) {
            // Models do not spell out what else their iterators are.
            (
                StdTrait::DoubleEndedIterator
                | StdTrait::ExactSizeIterator
                | StdTrait::FusedIterator,
                _,
            ) => {
                let is_model = ty.as_adt().is_some() || index.is_model_opaque(ty);
                yes_if(is_model && is_iterator(self))
            }
            (Clone | Debug, TyKind::Opaque(_)) => yes_if(index.is_model_opaque(ty)),
            (Clone, TyKind::Param(_) | TyKind::Projection(..)) => Answer::Maybe,
            (Clone | Copy, TyKind::Ref { mutable }) => yes_if(!mutable),
            (Clone | Copy, TyKind::Closure(..) | TyKind::FnItem(_) | TyKind::Constructor(..)) => {
                Answer::Yes
            }
            (Clone | Copy | Default, TyKind::Str | TyKind::Slice) => Answer::No,
            (Default, TyKind::Ref { .. }) => Answer::Yes,
            (Debug | Display | Eq | Hash | Ord | PartialEq | PartialOrd, TyKind::Ref { .. }) => {
                let inner: Tys = goal
                    .args()
                    .iter()
                    .map(|&arg| if arg.is_ref() { arg.arg(0) } else { arg })
                    .collect();
                self.holds(Bound::new(goal.trait_id, &inner))
            }
            (Clone | Ord | PartialOrd, TyKind::Adt(adt))
                if is_guard(&index.name(adt)) && index.shape(ty) == Some("pointer") =>
            {
                Answer::No
            }
            (Debug | Display | Ord, TyKind::Adt(_))
                if matches!(index.shape(ty), Some("pointer" | "shared"))
                    && !ty.args().is_empty() =>
            {
                self.holds(goal.with_self(ty.arg(0)))
            }
            (Display, TyKind::Tuple | TyKind::Array | TyKind::Slice) => Answer::No,
            (Display, TyKind::Adt(_)) => {
                yes_if(ty.args().is_empty() || index.shape(ty) == Some("text"))
            }
            (Copy, TyKind::Adt(_)) => yes_if(matches!(index.shape(ty), None | Some("plain"))),
            (Eq | Ord | PartialEq | PartialOrd, TyKind::Adt(_))
                if !index.is_range(ty) || matches!(which, Ord | PartialOrd) =>
            {
                yes_if(!is_iterator(self))
            }
            (
                Clone | Copy | Debug | Default | Display | Eq | Hash | Ord | PartialEq | PartialOrd,
                kind,
            ) => yes_if(
                self.is_scalar(ty)
                    || matches!(
                        kind,
                        TyKind::Adt(_)
                            | TyKind::Tuple
                            | TyKind::Array
                            | TyKind::Slice
                            | TyKind::Str
                            | TyKind::Never
                            | TyKind::Ptr { .. }
                            | TyKind::FnPtr
                    ),
            ),
            _ => Answer::No,
        }
    }

    /// Learns the trait's arguments from a built-in impl, and gives its one associated type.
    pub(super) fn confirm_builtin(&mut self, goal: Bound) -> Ty {
        let self_ty = self.shallow(goal.self_ty());
        let other = goal.args().get(1).copied();
        match (self.index.as_std_trait(goal.trait_id), other) {
            (Some(StdTrait::Future | StdTrait::Deref | StdTrait::DerefMut), _) => self_ty.arg(0),
            (Some(StdTrait::PartialEq | StdTrait::PartialOrd), Some(right)) => {
                self.unify(self_ty, right);
                Ty::unknown()
            }
            (Some(StdTrait::Index | StdTrait::IndexMut), Some(position)) => {
                let (element, part) = self
                    .index
                    .indexed(self_ty)
                    .unwrap_or((Ty::unknown(), Ty::unknown()));
                let position = self.shallow(position);
                let is_range = self.index.is_range(position);
                self.unify(
                    if is_range { position.arg(0) } else { position },
                    Ty::usize(),
                );
                if is_range { part } else { element }
            }
            (Some(which), Some(params)) if which.is_callable() => {
                match self.call_signature(self.callee(self_ty)) {
                    Some((declared, ret)) => {
                        self.unify(declared, params);
                        ret
                    }
                    None => {
                        self.forget(params);
                        Ty::unknown()
                    }
                }
            }
            (Some(which), _) if is_operator(which) => {
                let left = self.peel_refs(self_ty);
                let is_shift = matches!(
                    which,
                    StdTrait::Shl | StdTrait::Shr | StdTrait::ShlAssign | StdTrait::ShrAssign
                );
                if let Some(right) = other.filter(|_| !is_shift) {
                    self.unify(left, self.peel_refs(right));
                }
                left
            }
            _ => Ty::unknown(),
        }
    }

    /// The tuple of the parameters, and the result, of a type that can be called.
    pub(crate) fn call_signature(&mut self, ty: Ty) -> Option<(Ty, Ty)> {
        let index = self.index;
        let (params, ret) = match ty.kind() {
            TyKind::Closure(..) | TyKind::FnPtr => return Some((ty.arg(0), ty.arg(1))),
            TyKind::FnItem(function) => (
                &index.signature(function).params,
                index.signature(function).ret,
            ),
            TyKind::Constructor(adt, variant) => (
                index.declared_fields(adt).get(variant)?,
                Ty::adt(adt, &index.identity_args(adt)),
            ),
            _ => {
                let is_call = |bound: &Bound| {
                    index
                        .as_std_trait(bound.trait_id)
                        .is_some_and(StdTrait::is_callable)
                };
                let bound = index
                    .bounds_of(self.resolve(ty))
                    .into_iter()
                    .find(is_call)?;
                let ret = bound.binding(index.words().output).unwrap_or_else(Ty::unit);
                return Some((self.normalize(*bound.args().get(1)?), self.normalize(ret)));
            }
        };
        Some((
            self.instantiate(Ty::tuple(params), ty.args()),
            self.instantiate(ret, ty.args()),
        ))
    }
}
