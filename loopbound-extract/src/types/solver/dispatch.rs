//! Questions about types that are asked after inference, once generic arguments are known.

use super::select::Selection;
use crate::tree::{ItemId, ItemKind, Name};
use crate::types::{
    Answer, Bound, ConstId, FnId, ImplId, Index, Instance, StdTrait, Table, TraitId, Ty, TyKind,
    Tys,
};

/// How many `impl Trait` results are looked through for one question.
const MAX_REVEALED: u32 = 32;

/// What a call of a trait's method runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dispatch {
    /// An impl's function. Also the answer for a function that is not a trait's.
    Impl(Instance),
    /// An impl applies and leaves the method to the trait's own body or row.
    Default(Instance),
    /// The impl is derived or built in, or the type is a model's `impl Trait`.
    Builtin,
    /// It depends on a type parameter, a `dyn` type or a type that is not known.
    Open,
    /// No impl is in view: a macro writes it, or a model lacks it.
    Missing,
}

impl Index {
    /// A type from the signature or body of a function, for a call with these generic arguments.
    pub(crate) fn instantiate(&self, ty: Ty, args: &[Ty]) -> Ty {
        self.normalize(ty.substitute(args))
    }

    /// A call in the body of a function, for a call of that with these generic arguments.
    pub(crate) fn instantiate_call(&self, call: Instance, args: &[Ty]) -> Instance {
        call.map_args(|arg| self.instantiate(arg, args))
    }

    /// Replaces associated types by their values, where those do not depend on a parameter.
    pub(crate) fn normalize(&self, ty: Ty) -> Ty {
        if !ty.has_projections() {
            return ty;
        }
        self.normalized.get(ty, || {
            let mut table = Table::new(self);
            let ty = table.normalize(ty);
            table.solve();
            table.finish(ty)
        })
    }

    /// Replaces the `impl Trait` results of functions with a body by the types behind them.
    pub(crate) fn reveal(&self, ty: Ty) -> Ty {
        self.reveal_within(ty, &mut { MAX_REVEALED })
    }

    fn reveal_within(&self, ty: Ty, fuel: &mut u32) -> Ty {
        if !ty.has_opaques() {
            return ty;
        }
        if let TyKind::Opaque(opaque) = ty.kind() {
            // A trait's default body says nothing about an impl that overrides it.
            let hidden = (*fuel > 0 && self.trait_of(opaque.function).is_none())
                .then(|| self.typed(opaque.function).hidden_ty(opaque.ordinal))
                .flatten();
            let Some(hidden) = hidden.filter(|hidden| !hidden.is_unknown()) else {
                return ty;
            };
            *fuel -= 1;
            return self.reveal_within(self.instantiate(hidden, ty.args()), fuel);
        }
        self.normalize(ty.map_args(|arg| self.reveal_within(arg, fuel)))
    }

    /// Finds the function behind a call. Missing generic arguments count as unknown.
    pub(crate) fn dispatch(&self, call: Instance) -> Dispatch {
        let Some(trait_id) = self.trait_of(call.function) else {
            return Dispatch::Impl(call);
        };
        let call = call.map_args(|arg| self.reveal(arg));
        let (impl_id, mut args) = match self.select_impl(trait_id, call.args) {
            Ok(found) => found,
            Err(other) => return other,
        };
        let name = self.tree[call.function.0].name;
        match self.member(impl_id.0, name, |kind| {
            matches!(kind, ItemKind::Function(_))
        }) {
            Some(function) => {
                args.extend(
                    call.args
                        .iter()
                        .copied()
                        .skip(self.generics(trait_id).params.len()),
                );
                args.resize(self.generics(function).params.len(), Ty::unknown());
                Dispatch::Impl(Instance::new(FnId(function), &args))
            }
            None if self.is_incomplete(impl_id) => Dispatch::Missing,
            None => Dispatch::Default(call),
        }
    }

    /// The const that gives an associated const its value, with its generic arguments.
    pub(crate) fn dispatch_const(&self, id: ConstId, args: &[Ty]) -> Option<(ConstId, Tys)> {
        let Some(trait_id) = self.trait_of(id) else {
            return Some((id, args.into()));
        };
        let (impl_id, impl_args) = self.select_impl(trait_id, args).ok()?;
        let name = self.tree[id.0].name;
        match self.member(impl_id.0, name, |kind| matches!(kind, ItemKind::Const(_))) {
            Some(member) => Some((ConstId(member), impl_args)),
            None => (!self.is_incomplete(impl_id)).then(|| (id, args.into())),
        }
    }

    fn select_impl(&self, trait_id: TraitId, args: &[Ty]) -> Result<(ImplId, Tys), Dispatch> {
        let mut args = Tys::from_slice(args);
        args.resize(self.generics(trait_id).params.len(), Ty::unknown());
        let goal = Bound::new(trait_id, &args);
        let mut table = Table::new(self);
        match table.select(goal) {
            Selection::Impl(impl_id) => {
                let args = table.confirm_impl(impl_id, goal);
                table.solve();
                Ok((impl_id, args.iter().map(|&arg| table.finish(arg)).collect()))
            }
            Selection::Assumed(_) | Selection::Builtin if self.is_model_opaque(goal.self_ty()) => {
                Err(Dispatch::Builtin)
            }
            Selection::Builtin => Err(Dispatch::Builtin),
            Selection::Assumed(_) | Selection::Ambiguous | Selection::Unknown => {
                Err(Dispatch::Open)
            }
            Selection::Unseen | Selection::None => Err(match goal.self_ty().peel_refs().kind() {
                TyKind::Param(_) | TyKind::Projection(..) | TyKind::Dyn => Dispatch::Open,
                _ => Dispatch::Missing,
            }),
        }
    }

    /// What a trait's method may run for a `dyn` type: one entry for each impl outside the models.
    /// The impls' own generic arguments are unknown.
    pub(crate) fn dispatch_all(&self, call: Instance) -> Vec<Dispatch> {
        let Some(trait_id) = self.trait_of(call.function) else {
            return vec![Dispatch::Impl(call)];
        };
        let name = self.tree[call.function.0].name;
        let impls = self
            .impls
            .of_trait(trait_id)
            .filter(|&id| !self.is_model(id));
        impls
            .map(
                |id| match self.member(id.0, name, |kind| matches!(kind, ItemKind::Function(_))) {
                    Some(function) => {
                        let args = vec![Ty::unknown(); self.generics(function).params.len()];
                        Dispatch::Impl(Instance::new(FnId(function), &args))
                    }
                    None if self.is_incomplete(id) => Dispatch::Missing,
                    None => {
                        let header = self
                            .impls
                            .header(id)
                            .args
                            .iter()
                            .map(|arg| arg.substitute(&[]));
                        let mut args: Tys = header.collect();
                        args.extend(call.args.iter().copied().skip(args.len()));
                        Dispatch::Default(Instance::new(call.function, &args))
                    }
                },
            )
            .collect()
    }

    /// Whether `ty` implements a trait, for any arguments. `None` if that cannot be told.
    pub(crate) fn implements(&self, ty: Ty, trait_id: TraitId) -> Option<bool> {
        let mut table = Table::new(self);
        let goal = table.fresh_bound(trait_id, ty);
        match table.holds(goal) {
            Answer::Yes => Some(true),
            Answer::Maybe => None,
            Answer::No => Some(false),
        }
    }

    /// `<ty as Trait>::name`, for a trait without further arguments.
    pub(crate) fn associated_ty(&self, ty: Ty, which: StdTrait, name: Name) -> Ty {
        self.std_trait(which).map_or_else(Ty::unknown, |trait_id| {
            self.normalize(Ty::new(TyKind::Projection(trait_id, name), &[ty]))
        })
    }

    /// The items of an iterator, or of anything that a `for` accepts.
    pub(crate) fn item_ty(&self, iterable: Ty) -> Ty {
        self.associated_ty(iterable, StdTrait::IntoIterator, self.words().item)
    }

    /// The generic arguments of a call with arguments of these types, as far as they and the type
    /// of the result decide them. References around the types need not be exact.
    pub(crate) fn infer_call(&self, function: FnId, params: &[Ty], result: Ty) -> Instance {
        let mut table = Table::new(self);
        let args = table.fresh_args(function.0);
        table.require_bounds(function.0, &args);
        let signature = self.signature(function);
        let pairs = signature
            .params
            .iter()
            .zip(params)
            .chain([(&signature.ret, &result)]);
        for (formal, &actual) in pairs.filter(|(_, actual)| !actual.is_unknown()) {
            let (formal, actual) = match formal.kind() {
                TyKind::Ref { .. } => (formal.peel_refs(), actual.peel_refs()),
                _ => (*formal, actual),
            };
            let formal = table.instantiate(formal, &args);
            table.unify(formal, actual);
        }
        table.solve();
        Instance::new(function, &args).map_args(|arg| table.finish(arg))
    }

    /// The trait that declares a function or const; `None` for a member of an impl.
    pub(crate) fn trait_of(&self, member: impl Into<ItemId>) -> Option<TraitId> {
        let owner = self.tree[member.into()].owner?;
        matches!(self.tree[owner].kind, ItemKind::Trait(_)).then_some(TraitId(owner))
    }
}
