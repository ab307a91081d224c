//! Questions about types and library traits, asked once for the whole analysis.

use std::sync::Arc;

use crate::flow::Context;
use crate::infer::Target;
use crate::tree::{ExprId, ExprKind, Name};
use crate::types::{Dispatch, FnId, Instance, StdTrait, Ty, TyKind};

impl Context<'_> {
    /// Whether the language or a model defines the outer layer of the type.
    pub(crate) fn is_library_type(&self, ty: Ty) -> bool {
        match ty.kind() {
            TyKind::Adt(adt) => self.index.is_model(adt),
            TyKind::Ref { .. } => self.is_library_type(ty.arg(0)),
            TyKind::Opaque(_) => self.index.is_model_opaque(ty),
            TyKind::Param(_)
            | TyKind::Projection(..)
            | TyKind::Dyn
            | TyKind::Unknown
            | TyKind::Foreign(_) => false,
            _ => true,
        }
    }

    pub(crate) fn is_wholly_library(&self, ty: Ty) -> bool {
        self.is_library_type(ty) && ty.args().iter().all(|&arg| self.is_wholly_library(arg))
    }

    /// Whether it is a struct or enum that is an iterator, ranges included.
    pub(crate) fn is_own_iterator(&self, ty: Ty) -> bool {
        let ty = self.strip(ty);
        let has_impl = |which| {
            (self.index.std_trait(which)).is_some_and(|id| self.index.has_impls_for(id, ty))
        };
        // The code compiles, so the only impl applies even if its bounds cannot be shown to hold.
        matches!(self.kind(ty), crate::flow::Kind::Adt(_))
            && (self.implements(ty, StdTrait::Iterator)
                || !self.is_library_type(ty)
                    && has_impl(StdTrait::Iterator)
                    && !has_impl(StdTrait::IntoIterator))
    }

    fn trait_name(&self, function: FnId) -> &'static str {
        let owner = self
            .index
            .trait_of(function)
            .filter(|&owner| self.index.is_model(owner));
        owner.map_or("", |owner| self.index.name(owner).as_str())
    }

    /// Whether the method's row finds out by itself what to do with a value of any type.
    pub(crate) fn looks_at_values(&self, function: FnId) -> bool {
        self.is_formatting(function)
            || self.is_one_step(function) && !self.keeps_sizes(function)
            || self.trait_name(function).ends_with("Iterator")
                && self.trait_name(function) != "FromIterator"
            || matches!(
                self.trait_name(function),
                "Itertools" | "ToString" | "ToOwned" | "RangeBounds" | "Any"
            )
    }

    pub(crate) fn is_formatting(&self, function: FnId) -> bool {
        matches!(self.trait_name(function), "Display" | "Debug")
    }

    /// Whether a call on a type parameter counts as one step, as the cost model says.
    pub(crate) fn is_one_step(&self, function: FnId) -> bool {
        let is_view = self.keeps_sizes(function) && self.trait_name(function) != "Into";
        is_view
            || matches!(
                self.trait_name(function),
                "Clone" | "PartialEq" | "PartialOrd" | "Ord" | "Hash" | "Hasher" | "BuildHasher"
            )
    }

    /// Whether a value of a type parameter is taken to have the sizes of what it converts to.
    pub(crate) fn keeps_sizes(&self, function: FnId) -> bool {
        matches!(
            self.trait_name(function),
            "AsRef" | "AsMut" | "Borrow" | "BorrowMut" | "Deref" | "DerefMut" | "Into"
        )
    }

    /// Whether the method's row only hands over to another trait.
    pub(crate) fn is_conversion(&self, function: FnId) -> bool {
        matches!(self.trait_name(function), "Into" | "TryInto")
    }

    /// Whether it is the `next` or `next_back` of an iterator, whose progress no summary can carry.
    pub(crate) fn steps_iterator(&self, function: FnId) -> bool {
        matches!(self.index.name(function).as_str(), "next" | "next_back")
            && self.is_own_iterator(self.index.signature(function).self_ty)
    }

    /// The `Hasher` that a `BuildHasher` makes.
    pub(crate) fn hasher_of(&self, builder: Ty) -> Option<Ty> {
        let owner = self.index.model_trait("BuildHasher")?;
        let projection = Ty::new(TyKind::Projection(owner, Name::new("Hasher")), &[builder]);
        (self.index.has_impls_for(owner, builder)).then(|| self.index.normalize(projection))
    }

    /// Whether the function calls a type parameter of its impl, or a trait's method on one.
    pub(crate) fn hands_on(&self, function: FnId) -> bool {
        let inherited = self.index.generics(function).inherited;
        let Some(body) = self.index.body(function).filter(|_| inherited > 0) else {
            return false;
        };
        let typed = self.index.typed(function);
        let is_inherited = |ty: &Ty| ty.first_param().is_some_and(|it| it.position() < inherited);
        (0..).map(ExprId).zip(&body.exprs).any(|(expr, written)| {
            match (typed.target(expr), &written.kind) {
                (Target::Function(call), _) => {
                    call.args.first().is_some_and(is_inherited) && self.dispatch(call) == Dispatch::Open
                }
                (Target::Value, &ExprKind::Call { callee, .. }) => {
                    matches!(typed.expr_ty(callee).peel_refs(), ty if ty.args().is_empty() && is_inherited(&ty))
                }
                _ => false,
            }
        })
    }

    pub(crate) fn candidates(&self, call: Instance) -> Arc<[Dispatch]> {
        self.dyn_candidates
            .get(call, || self.index.dispatch_all(call).into())
    }

    /// The `write_fmt` that `write!` calls on a type.
    pub(crate) fn write_method(&self, ty: Ty) -> Option<FnId> {
        self.write_methods.get(ty, || {
            let implemented = |name: &&str| {
                self.index
                    .model_trait(name)
                    .is_some_and(|id| self.index.implements(ty, id) == Some(true))
            };
            let owner = ["fmt::Write", "io::Write"].into_iter().find(implemented);
            let is_text = self.kind(ty) == crate::flow::Kind::Text;
            let bounds = self.index.bounds_of(ty);
            let own = bounds.iter().find_map(|bound| {
                self.index
                    .trait_method(bound.trait_id, Name::new("write_fmt"))
            });
            if own.is_some() {
                return own;
            }
            self.index
                .model_method(owner.or(is_text.then_some("io::Write"))?, "write_fmt")
        })
    }

    /// The generic arguments of a trait's method, for this `Self` if one is given.
    pub(crate) fn infer_call(
        &self,
        function: FnId,
        owner: Option<Ty>,
        arguments: &[Ty],
        result: Ty,
    ) -> Instance {
        let key = (function, owner, Ty::tuple(arguments), result);
        self.inferred_calls.get(key, || {
            let signature = self.index.signature(function);
            let gives_self = signature.ret.kind()
                == self
                    .index
                    .identity_args(function)
                    .first()
                    .map_or(TyKind::Unknown, |own| own.kind());
            let inferred = self.index.infer_call(
                function,
                arguments,
                owner.filter(|_| gives_self).unwrap_or(result),
            );
            let mut args = inferred.args.to_vec();
            args.iter_mut()
                .zip(owner)
                .for_each(|(own, owner)| *own = owner);
            Instance::new(function, &args)
        })
    }
}
