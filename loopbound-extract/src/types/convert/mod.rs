//! In: a type, bound or constant expression as it is written, and the item that it stands in.
//! Out: its [`Ty`], bound or value. Names are resolved and aliases expanded; associated types stay.

mod bounds;
mod consts;
mod paths;

use std::cell::Cell;

pub(crate) use self::paths::{Prefix, primitive};
use super::index::generics::{impl_traits, param_ty};
use super::{FnId, Index, OpaqueId, Predicates, Ty, TyKind, Tys};
use crate::tree::{ConstArg, ItemId, ItemKind, ModuleId, Path, Type};

/// Aliases and defaults can be cyclic or expand exponentially; past these limits a type is unknown.
const MAX_DEPTH: u32 = 96;
const MAX_STEPS: u32 = 5000;

/// The place where types are written.
#[derive(Clone)]
pub(crate) struct Converter<'a> {
    pub index: &'a Index,
    /// Whose generic parameters are in scope.
    pub item: ItemId,
    pub module: ModuleId,
    /// What `_` and left-out arguments become.
    blank: Ty,
    depth: Cell<u32>,
    steps: Cell<u32>,
}

impl<'a> Converter<'a> {
    pub(crate) fn new(index: &'a Index, item: ItemId) -> Self {
        let module = index.tree[item].module;
        Self {
            index,
            item,
            module,
            blank: Ty::unknown(),
            depth: Cell::new(0),
            steps: Cell::new(0),
        }
    }

    /// For types inside a body, where `blank` stands for what is to be inferred.
    pub(crate) fn in_body(index: &'a Index, item: ItemId, module: ModuleId, blank: Ty) -> Self {
        Self {
            module,
            blank,
            ..Self::new(index, item)
        }
    }

    /// Runs one level deeper, unless a limit is reached.
    pub(super) fn nested<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let depth = self.depth.get();
        let steps = if depth == 0 { 0 } else { self.steps.get() };
        if depth >= MAX_DEPTH || steps >= MAX_STEPS {
            return None;
        }
        self.depth.set(depth + 1);
        self.steps.set(steps + 1);
        let result = work();
        self.depth.set(depth);
        Some(result)
    }

    /// Works on what another item has written, under the same limits.
    pub(super) fn at<T>(&self, item: ItemId, work: impl FnOnce(&Self) -> T) -> T {
        let inner = Self {
            depth: self.depth.clone(),
            steps: self.steps.clone(),
            ..Self::new(self.index, item)
        };
        let result = work(&inner);
        self.steps.set(inner.steps.get());
        result
    }

    pub(crate) fn ty(&self, written: &Type) -> Ty {
        self.nested(|| self.convert(written))
            .unwrap_or_else(Ty::unknown)
    }

    fn convert(&self, written: &Type) -> Ty {
        let tuple = |fields: &[Type]| {
            Ty::tuple(&fields.iter().map(|field| self.ty(field)).collect::<Tys>())
        };
        match written {
            Type::Path(path) => self.path_ty(path),
            Type::Ref { mutable, to } => Ty::reference(*mutable, self.ty(to)),
            Type::Ptr { mutable, to } => Ty::new(TyKind::Ptr { mutable: *mutable }, &[self.ty(to)]),
            Type::Slice(element) => Ty::slice(self.ty(element)),
            Type::Array(element, length) => {
                Ty::new(TyKind::Array, &[self.ty(element), self.const_arg(length)])
            }
            Type::Tuple(fields) => tuple(fields),
            Type::FnPtr { params, ret } => Ty::new(TyKind::FnPtr, &[tuple(params), self.ty(ret)]),
            Type::Impl(bounds) => self.impl_trait(bounds).unwrap_or_else(Ty::unknown),
            Type::Dyn(bounds) => self.dyn_ty(bounds),
            Type::Never => Ty::never(),
            Type::Infer => self.blank,
            Type::Unknown => Ty::unknown(),
        }
    }

    fn const_arg(&self, written: &ConstArg) -> Ty {
        let value = match written {
            ConstArg::Infer => return self.blank,
            ConstArg::Path(path) => return self.const_path(path),
            ConstArg::Int(value) => i128::try_from(*value).ok(),
            ConstArg::Expr(body) => self.evaluate(body, body.root),
        };
        value.map_or_else(Ty::unknown, |value| Ty::leaf(TyKind::Const(value)))
    }

    /// A const parameter, or the value of a const.
    pub(crate) fn const_path(&self, path: &Path) -> Ty {
        let param = path.as_name().and_then(|name| self.param(name));
        let value = || Some(Ty::leaf(TyKind::Const(self.evaluate_path(path)?.value)));
        param.or_else(value).unwrap_or_else(Ty::unknown)
    }

    /// The parameter or opaque type that an `impl Trait` of the current function declares.
    fn impl_trait(&self, bounds: &Vec<Path>) -> Option<Ty> {
        let ItemKind::Function(function) = &self.index.tree[self.item].kind else {
            return None;
        };
        let is_this = |other: &&Vec<Path>| std::ptr::eq(*other, bounds);
        let anonymous = impl_traits(function.params.iter().map(|param| &param.ty));
        if let Some(position) = anonymous.iter().position(is_this) {
            let first = self.index.generics(self.item).params.len() - anonymous.len();
            return Some(param_ty(self.item, first + position));
        }
        Some(self.opaque(impl_traits([&function.ret]).iter().position(is_this)?))
    }

    pub(in crate::types) fn opaque(&self, ordinal: usize) -> Ty {
        let id = OpaqueId {
            function: FnId(self.item),
            ordinal: ordinal as u32,
        };
        Ty::new(TyKind::Opaque(id), &self.index.identity_args(self.item))
    }

    /// Auto traits are left out, so that `dyn A + Send` is `dyn A`.
    fn dyn_ty(&self, bounds: &[Path]) -> Ty {
        let mut listed = Predicates::default();
        self.bounds(Ty::unit(), bounds, &mut listed);
        let principal = listed
            .bounds
            .iter()
            .filter(|bound| !self.index.is_auto_trait(bound.trait_id));
        Ty::new(
            TyKind::Dyn,
            &principal
                .take(1)
                .map(|bound| bound.encoded())
                .collect::<Tys>(),
        )
    }

    /// What an alias or associated type stands for, in terms of its own parameters.
    pub(in crate::types) fn aliased(&self, alias: ItemId) -> Ty {
        match &self.index.tree[alias].kind {
            ItemKind::TypeAlias(declared) => declared
                .ty
                .as_ref()
                .map(|ty| self.at(alias, |inner| inner.ty(ty))),
            _ => None,
        }
        .unwrap_or_else(Ty::unknown)
    }

    /// What `Self` means here.
    pub(crate) fn self_ty(&self) -> Ty {
        let tree = &self.index.tree;
        let owner = tree[self.item].owner.unwrap_or(self.item);
        match &tree[owner].kind {
            ItemKind::Trait(_) => param_ty(self.item, 0),
            ItemKind::Adt(_) => Ty::adt(super::AdtId(owner), &self.index.identity_args(owner)),
            ItemKind::Impl(block) => match self.index.impls.try_header(super::ImplId(owner)) {
                Some(header) if !header.args[0].has_params() => header.args[0],
                Some(header) => header.args[0].substitute(&self.index.identity_args(self.item)),
                None => self
                    .bare_number()
                    .unwrap_or_else(|| self.ty(&block.self_ty)),
            },
            _ => Ty::unknown(),
        }
    }
}
