//! Functions: their signatures, paths and attributes.

use super::generics::impl_traits;
use crate::resolve::{Def, Namespace, module_path};
use crate::tree::{self, Attribute, ItemId, ItemKind, Name};
use crate::types::{
    Bound, Converter, FnId, Head, ImplId, Index, Predicates, Ty, TyKind, primitive,
};

/// In terms of the function's generic parameters; associated types are not normalised.
#[derive(Debug)]
pub(crate) struct Signature {
    /// `self` included.
    pub params: Vec<Ty>,
    /// Of a call: a [`TyKind::Future`] for an async function.
    pub ret: Ty,
    /// What `Self` means; unknown for a free function.
    pub self_ty: Ty,
    /// The bounds of each `impl Trait` in the result.
    pub opaques: Vec<Vec<Bound>>,
}

impl Index {
    /// Every function, rows of models and required methods included.
    pub(crate) fn functions(&self) -> impl Iterator<Item = FnId> {
        self.tree
            .item_ids()
            .filter(|&id| matches!(self.tree[id].kind, ItemKind::Function(_)))
            .map(FnId)
    }

    pub(crate) fn function(&self, id: FnId) -> &tree::Function {
        match &self.tree[id.0].kind {
            ItemKind::Function(function) => function,
            _ => unreachable!("a FnId is only made of a function"),
        }
    }

    pub(crate) fn signature(&self, id: FnId) -> &Signature {
        self.facts(id.0).signature.get_or_init(|| {
            let function = self.function(id);
            let converter = Converter::new(self, id.0);
            let ret = converter.ty(&function.ret);
            let opaques =
                impl_traits([&function.ret])
                    .into_iter()
                    .enumerate()
                    .map(|(ordinal, paths)| {
                        let mut declared = Predicates::default();
                        converter.bounds(converter.opaque(ordinal), paths, &mut declared);
                        declared.bounds
                    });
            Signature {
                params: function
                    .params
                    .iter()
                    .map(|param| converter.ty(&param.ty))
                    .collect(),
                ret: if function.is_async {
                    Ty::new(TyKind::Future, &[ret])
                } else {
                    ret
                },
                self_ty: converter.self_ty(),
                opaques: opaques.collect(),
            }
        })
    }

    pub(crate) fn impl_of(&self, member: impl Into<ItemId>) -> Option<ImplId> {
        let owner = self.tree[member.into()].owner?;
        matches!(self.tree[owner].kind, ItemKind::Impl(_)).then_some(ImplId(owner))
    }

    /// The path without the crate's name: `grid::<Grid as Display>::fmt`.
    pub(crate) fn path(&self, item: impl Into<ItemId>) -> String {
        self.path_parts(item.into())[1..].join("::")
    }

    /// The path with the crate's name.
    pub(crate) fn full_path(&self, item: impl Into<ItemId>) -> String {
        self.path_parts(item.into()).join("::")
    }

    fn path_parts(&self, id: ItemId) -> Vec<&str> {
        let item = &self.tree[id];
        let mut parts = module_path(&self.tree, item.module);
        parts.extend(item.owner.map(|owner| match &self.tree[owner].kind {
            ItemKind::Impl(block) => block.label.as_str(),
            _ => self.tree[owner].name.as_str(),
        }));
        parts.push(&item.name);
        parts
    }

    /// The function's `#[expect_bound]` attributes, under whatever name they are imported.
    pub(crate) fn expectations(&self, id: FnId) -> impl Iterator<Item = &Attribute> {
        let module = self.tree[id.0].module;
        self.function(id)
            .attributes
            .iter()
            .filter(move |attribute| {
                let name = match self
                    .names
                    .path(&self.tree, module, &attribute.path, Namespace::Values)
                    .0
                {
                    Def::Foreign(path) => path,
                    Def::Function(macro_function) => self.name(macro_function),
                    _ => return false,
                };
                name.rsplit("::").next() == Some("expect_bound")
            })
    }

    /// The functions that a user means by a path: as reports print it, with or without the crate's
    /// name, or as Rust code could name it, through re-exports.
    pub(crate) fn functions_at(&self, path: &str) -> Vec<FnId> {
        let segments: Vec<Name> = path.split("::").map(Name::new).collect();
        let Some((&name, outer)) = segments.split_last() else {
            return Vec::new();
        };
        let is_printed =
            |id: FnId| self.full_path(id) == path || !self.is_model(id) && self.path(id) == path;
        let mut found: Vec<FnId> = self
            .functions()
            .filter(|&id| self.name(id) == name && is_printed(id))
            .collect();
        if let [only] = outer {
            found.extend(
                primitive(only)
                    .into_iter()
                    .flat_map(|ty| self.methods_named(ty, name)),
            );
        }
        if let Some((&first, inner)) = outer.split_first() {
            let roots = self
                .tree
                .crates
                .iter()
                .filter(|krate| krate.name == first || first == "crate" && !krate.is_model);
            for krate in roots {
                let step = |def, &next| self.names.inside(&self.tree, def, next, Namespace::Types);
                if let Some(def) = inner.iter().try_fold(Def::Module(krate.root), step) {
                    found.extend(self.functions_inside(def, name));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn functions_inside(&self, outer: Def, name: Name) -> Vec<FnId> {
        match outer {
            Def::Adt(adt) => self.methods_named(self.adt_ty(adt, &[]), name),
            Def::Alias(alias) => self.methods_named(self.aliased_ty(alias), name),
            Def::Trait(id) => self.trait_method(id, name).into_iter().collect(),
            _ => match self
                .names
                .inside(&self.tree, outer, name, Namespace::Values)
            {
                Some(Def::Function(id)) => vec![id],
                _ => Vec::new(),
            },
        }
    }

    /// The inherent methods of that name, or else those of the type's trait impls.
    fn methods_named(&self, ty: Ty, name: Name) -> Vec<FnId> {
        let head = Head::of(ty);
        let is_for_ty = |&id: &FnId| {
            self.name(id) == name
                && self
                    .impl_of(id)
                    .is_some_and(|block| Head::of(self.impls.header(block).args[0]) == head)
        };
        let inherent = self.inherent_members(head, name).iter().copied();
        let inherent: Vec<FnId> = inherent
            .filter(|&id| matches!(self.tree[id].kind, ItemKind::Function(_)))
            .map(FnId)
            .collect();
        if inherent.is_empty() {
            self.functions().filter(is_for_ty).collect()
        } else {
            inherent
        }
    }
}
