//! Bounds, and the associated types that are found through them.

use smallvec::{SmallVec, smallvec};

use super::Converter;
use crate::resolve::{Def, Namespace};
use crate::tree::{ItemId, ItemKind, ModuleId, Name, Path, Type};
use crate::types::index::generics::param_ty;
use crate::types::index::traits::MAX_SUPERTRAITS;
use crate::types::{Bound, Predicates, TraitId, Ty, TyKind};

impl Converter<'_> {
    fn trait_named(&self, module: ModuleId, path: &Path) -> Option<TraitId> {
        self.index
            .names
            .path(&self.index.tree, module, path, Namespace::Types)
            .0
            .as_trait()
    }

    /// The type of an item of this trait, if the trait is not in view.
    pub(super) fn decided_by(&self, trait_path: &Path) -> Option<Ty> {
        let (names, tree) = (&self.index.names, &self.index.tree);
        match names
            .path(tree, self.module, trait_path, Namespace::Types)
            .0
        {
            Def::Foreign(path) => Some(Ty::leaf(TyKind::Foreign(path)).unknown_part()),
            _ => None,
        }
    }

    /// `self_ty: path`, without its associated types; `None` if the trait is not in view.
    pub(crate) fn trait_ref(&self, self_ty: Ty, path: &Path, infers: bool) -> Option<Bound> {
        let id = self.trait_named(self.module, path)?;
        let written = path.segments.last()?.args.as_deref();
        self.nested(|| Bound::new(id, &self.args(id.0, Some(self_ty), written, infers)))
    }

    pub(in crate::types) fn bounds(&self, self_ty: Ty, paths: &[Path], out: &mut Predicates) {
        for path in paths {
            let Some(mut bound) = self.trait_ref(self_ty, path, false) else {
                out.has_foreign = true;
                continue;
            };
            let plain = bound;
            let position = out.bounds.len();
            let written = path
                .segments
                .last()
                .and_then(|segment| segment.args.as_deref());
            for (name, value) in written.into_iter().flat_map(|args| &args.bindings) {
                match value {
                    // `Item: Bound`
                    Type::Impl(inner) if self.impl_trait(inner).is_none() => {
                        if let Some(projection) = self.project(plain, *name) {
                            self.bounds(projection, inner, out);
                        }
                    }
                    _ => bound = bound.with_binding(*name, self.ty(value)),
                }
            }
            out.bounds.insert(position, bound);
        }
    }

    /// `T::name`, where no trait is given. In a blanket impl it matters whether `T` is written `Self`.
    pub(super) fn associated(&self, ty: Ty, is_self: bool, name: Name) -> Ty {
        self.nested(|| {
            let owner = || self.through_owner(ty, name);
            let bounds = || self.through_bounds(ty, name);
            if is_self {
                owner().or_else(bounds)
            } else {
                bounds().or_else(owner)
            }
        })
        .flatten()
        .or_else(|| match ty.kind() {
            TyKind::Param(param) => (self
                .index
                .written_bounds(self.item, self.index.param(param).name.as_str()))
            .find_map(|path| self.decided_by(path)),
            _ => None,
        })
        .unwrap_or_else(|| ty.unknown_part())
    }

    /// `Self::name` through the trait that is being declared or implemented.
    fn through_owner(&self, ty: Ty, name: Name) -> Option<Ty> {
        let index = self.index;
        let owner = index.tree[self.item].owner.unwrap_or(self.item);
        if ty != self.self_ty() {
            return None;
        }
        let own_args = index.identity_args(self.item);
        match &index.tree[owner].kind {
            ItemKind::Trait(_) => {
                let args = &own_args[..index.generics(owner).params.len()];
                self.project(Bound::new(TraitId(owner), args), name)
            }
            ItemKind::Impl(block) => match index.associated_item(owner, name) {
                Some(alias) => Some(
                    self.aliased(alias)
                        .substitute(&own_args[..index.generics(owner).params.len()]),
                ),
                None => self.project(self.trait_ref(ty, block.trait_path.as_ref()?, false)?, name),
            },
            _ => None,
        }
    }

    fn through_bounds(&self, ty: Ty, name: Name) -> Option<Ty> {
        let TyKind::Param(param) = ty.kind() else {
            return None;
        };
        let mut written = self
            .index
            .written_bounds(self.item, self.index.param(param).name.as_str());
        let path = written.find(|path| self.leads_to(self.module, path, name))?;
        self.project(self.trait_ref(ty, path, false)?, name)
    }

    /// The associated type of a bound's trait or of one of its supertraits.
    pub(super) fn project(&self, mut bound: Bound, name: Name) -> Option<Ty> {
        for _ in 0..MAX_SUPERTRAITS {
            let item = bound.trait_id.0;
            if self.index.associated_item(item, name).is_some() {
                return Some(Ty::new(
                    TyKind::Projection(bound.trait_id, name),
                    bound.args(),
                ));
            }
            let module = self.index.tree[item].module;
            let path = self
                .index
                .written_supertraits(bound.trait_id)
                .find(|path| self.leads_to(module, path, name))?;
            bound = self
                .at(item, |inner| {
                    inner.trait_ref(param_ty(item, 0), path, false)
                })?
                .substitute(bound.args());
        }
        None
    }

    /// Whether a trait or a supertrait declares this associated type. Only names are read, as the
    /// arguments of a bound may mention the very type that is being looked for.
    fn leads_to(&self, module: ModuleId, path: &Path, name: Name) -> bool {
        let Some(first) = self.trait_named(module, path) else {
            return false;
        };
        let mut seen: SmallVec<[ItemId; 8]> = smallvec![first.0];
        for next in 0..MAX_SUPERTRAITS {
            let Some(&item) = seen.get(next) else { break };
            if self.index.associated_item(item, name).is_some() {
                return true;
            }
            for above in self.index.written_supertraits(TraitId(item)) {
                let above = self.trait_named(self.index.tree[item].module, above);
                seen.extend(above.map(|id| id.0).filter(|id| !seen.contains(id)));
            }
        }
        false
    }
}
