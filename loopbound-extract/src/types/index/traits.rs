//! Traits: their members, their supertraits, and the bounds that abstract types carry.

use smallvec::SmallVec;

use super::generics::param_ty;
use crate::tree::{ItemId, ItemKind, Name};
use crate::types::{
    Bound, Converter, FnId, Head, Index, Predicates, StdTrait, TraitId, Ty, TyKind,
};

/// A trait is taken to have no more supertraits than this, which ends cycles.
pub(in crate::types) const MAX_SUPERTRAITS: usize = 64;

pub(crate) type Bounds = SmallVec<[Bound; 4]>;

impl Index {
    pub(crate) fn trait_method(&self, id: TraitId, name: Name) -> Option<FnId> {
        self.member(id.0, name, |kind| matches!(kind, ItemKind::Function(_)))
            .map(FnId)
    }

    /// The associated type that a trait or impl itself declares.
    pub(in crate::types) fn associated_item(&self, owner: ItemId, name: Name) -> Option<ItemId> {
        self.member(owner, name, |kind| matches!(kind, ItemKind::TypeAlias(_)))
    }

    /// What an alias or associated type stands for.
    pub(in crate::types) fn aliased_ty(&self, alias: ItemId) -> Ty {
        *self
            .facts(alias)
            .ty
            .get_or_init(|| Converter::new(self, alias).aliased(alias))
    }

    /// The direct and indirect supertraits, in terms of the trait's parameters.
    pub(crate) fn supertraits(&self, id: TraitId) -> &[Bound] {
        self.facts(id.0).supertraits.get_or_init(|| {
            let mut found = vec![Bound::new(id, &self.identity_args(id))];
            let mut next = 0;
            while let Some(&bound) = found.get(next).filter(|_| found.len() < MAX_SUPERTRAITS) {
                let trait_item = bound.trait_id.0;
                let converter = Converter::new(self, trait_item);
                let mut direct = Predicates::default();
                for path in self.written_supertraits(bound.trait_id) {
                    converter.bounds(
                        param_ty(trait_item, 0),
                        std::slice::from_ref(path),
                        &mut direct,
                    );
                }
                for above in direct.bounds {
                    let above = self.inherit(above, bound);
                    if !found.contains(&above) {
                        found.push(above);
                    }
                }
                next += 1;
            }
            found.remove(0);
            found
        })
    }

    /// Those after the colon, and those in `where Self: ..`.
    pub(in crate::types) fn written_supertraits(
        &self,
        id: TraitId,
    ) -> impl Iterator<Item = &crate::tree::Path> {
        let listed = match &self.tree[id.0].kind {
            ItemKind::Trait(declared) => declared.supertraits.as_slice(),
            _ => &[],
        };
        listed.iter().chain(self.written_bounds(id.0, "Self"))
    }

    /// The bounds that an item puts on the parameter with this name.
    pub(in crate::types) fn written_bounds(
        &self,
        item: ItemId,
        name: &str,
    ) -> impl Iterator<Item = &crate::tree::Path> {
        self.written_predicates(item)
            .filter(move |predicate| {
                matches!(&predicate.ty, crate::tree::Type::Path(path) if path.as_name().is_some_and(|own| own == name))
            })
            .flat_map(|predicate| &predicate.bounds)
    }

    /// A supertrait of `below`'s trait, with `below`'s arguments and associated types.
    fn inherit(&self, above: Bound, below: Bound) -> Bound {
        let mut above = above.substitute(below.args());
        for (name, value) in below.bindings() {
            let is_own = self.associated_item(below.trait_id.0, name).is_some();
            if !is_own && above.binding(name).is_none() {
                above = above.with_binding(name, value);
            }
        }
        above
    }

    /// Adds the bounds that follow through supertraits.
    pub(in crate::types) fn elaborate(&self, bounds: impl IntoIterator<Item = Bound>) -> Bounds {
        let mut all = Bounds::new();
        for bound in bounds {
            let above = self
                .supertraits(bound.trait_id)
                .iter()
                .map(|&above| self.inherit(above, bound));
            for implied in [bound].into_iter().chain(above) {
                if !all.contains(&implied) {
                    all.push(implied);
                }
            }
        }
        all
    }

    /// What is known of a parameter, `dyn` type, `impl Trait` or associated type, supertraits
    /// included. Associated types inside the bounds are not normalised.
    pub(crate) fn bounds_of(&self, ty: Ty) -> Bounds {
        let mut bounds = match ty.kind() {
            TyKind::Dyn => {
                let listed = ty.args().iter().copied().filter_map(Bound::decode);
                return self.elaborate(listed.map(|bound| bound.with_self(ty)));
            }
            TyKind::Opaque(opaque) => {
                let declared = &self.signature(opaque.function).opaques[opaque.ordinal as usize];
                return self.elaborate(declared.iter().map(|bound| bound.substitute(ty.args())));
            }
            TyKind::Projection(trait_id, name) => {
                let declared = self.associated_bounds(trait_id, name).iter();
                self.elaborate(declared.map(|bound| bound.substitute(ty.args())))
            }
            _ => Bounds::new(),
        };
        if let Some(param) = ty.first_param() {
            bounds.extend(self.assumptions(param.owner).iter().copied());
        }
        bounds.retain(|bound| bound.self_ty() == ty);
        bounds
    }

    fn associated_bounds(&self, trait_id: TraitId, name: Name) -> &[Bound] {
        let Some(item) = self.associated_item(trait_id.0, name) else {
            return &[];
        };
        self.facts(item).declared.get_or_init(|| {
            let mut declared = Predicates::default();
            if let ItemKind::TypeAlias(alias) = &self.tree[item].kind {
                let args = &self.identity_args(item)[..self.generics(item).inherited];
                let projection = Ty::new(TyKind::Projection(trait_id, name), args);
                Converter::new(self, item).bounds(projection, &alias.bounds, &mut declared);
            }
            declared.bounds
        })
    }

    /// Whether it is the `impl Trait` result of a model's row.
    pub(crate) fn is_model_opaque(&self, ty: Ty) -> bool {
        matches!(ty.kind(), TyKind::Opaque(opaque) if self.is_model(opaque.function))
    }

    /// A bound such as `T: Clone` cannot tell anything about a variable. One such as `P: Pattern`
    /// can: its impl for closures says what they take.
    pub(in crate::types) fn is_informative(&self, bound: Bound) -> bool {
        let is_call = |bound: &Bound| {
            self.as_std_trait(bound.trait_id)
                .is_some_and(StdTrait::is_callable)
        };
        let blanket = || self.impls.filed_under(bound.trait_id, Head::Any).iter();
        bound.encoded().args().len() > 1
            || blanket().any(|id| self.predicates(id.0).bounds.iter().any(is_call))
    }
}
