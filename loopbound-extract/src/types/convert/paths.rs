//! Paths in types, and the type or trait at the start of a path to a value.

use super::Converter;
use crate::resolve::{Def, Namespace};
use crate::tree::{
    GenericArg, GenericArgs, GenericParamKind, ItemId, ItemKind, Name, Path, PathRoot, Segment,
    Type,
};
use crate::types::index::generics::{param_ty, written_generics};
use crate::types::{Bound, FloatTy, IntTy, ParameterKind, StdType, Ty, TyKind, Tys};

/// What the leading segments of a path name.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Prefix {
    Ty(Ty),
    /// `Trait` or `<T as Trait>`, before one of its members.
    Trait(Bound),
    /// A function, const, static, variant, module or something foreign.
    Def(Def),
}

pub(crate) fn primitive(name: &str) -> Option<Ty> {
    match name {
        "bool" => Some(Ty::bool()),
        "char" => Some(Ty::char()),
        "str" => Some(Ty::str()),
        "usize" => Some(Ty::usize()),
        _ => IntTy::from_name(name)
            .map(TyKind::Int)
            .or_else(|| FloatTy::from_name(name).map(TyKind::Float))
            .map(Ty::leaf),
    }
}

impl Converter<'_> {
    pub(crate) fn param(&self, name: Name) -> Option<Ty> {
        let position = self
            .index
            .generics(self.item)
            .params
            .iter()
            .position(|param| {
                param.name == name
                    && matches!(param.kind, ParameterKind::Type | ParameterKind::Const)
            })?;
        Some(param_ty(self.item, position))
    }

    pub(super) fn path_ty(&self, path: &Path) -> Ty {
        let (prefix, used) = self.prefix(path, Namespace::Types, false);
        match (prefix, &path.segments[used..]) {
            (Prefix::Trait(_), []) => self.dyn_ty(std::slice::from_ref(path)),
            (_, rest) => self.prefixed_ty(path, prefix, rest),
        }
    }

    /// The type that a prefix names, or one of its associated types.
    pub(crate) fn prefixed_ty(&self, path: &Path, prefix: Prefix, rest: &[Segment]) -> Ty {
        match (prefix, rest) {
            (Prefix::Ty(ty), []) => ty,
            (Prefix::Ty(ty), [member]) => {
                self.associated(ty, path.segments[0].name == "Self", member.name)
            }
            (Prefix::Trait(bound), [member]) => {
                self.project(bound, member.name).unwrap_or_else(Ty::unknown)
            }
            (Prefix::Def(Def::Foreign(name)), _) => Ty::leaf(TyKind::Foreign(name)),
            _ => Ty::unknown(),
        }
    }

    /// Resolves as many segments as lead to a type, trait or item, and says how many those are.
    /// With `infers`, arguments that are left out altogether are blank instead of their defaults.
    pub(crate) fn prefix(&self, path: &Path, last: Namespace, infers: bool) -> (Prefix, usize) {
        if let PathRoot::Qualified(ty, trait_path) = &path.root {
            let ty = self.ty(ty);
            let Some(trait_path) = trait_path else {
                return (Prefix::Ty(ty), 0);
            };
            return match self.trait_ref(ty, trait_path, infers) {
                Some(bound) => (Prefix::Trait(bound), 0),
                None => (
                    Prefix::Ty(self.decided_by(trait_path).unwrap_or_else(Ty::unknown)),
                    0,
                ),
            };
        }
        if let Some(ty) = self.leading_ty(path, last) {
            return (Prefix::Ty(ty), 1);
        }
        let (def, used) = self
            .index
            .names
            .path(&self.index.tree, self.module, path, last);
        let written = used
            .checked_sub(1)
            .and_then(|position| path.segments[position].args.as_deref());
        let prefix = match def {
            Def::Adt(adt) => {
                Prefix::Ty(self.placeholder(Ty::adt(adt, &self.args(adt.0, None, written, infers))))
            }
            Def::Alias(alias) => Prefix::Ty(
                self.aliased(alias)
                    .substitute(&self.args(alias, None, written, infers)),
            ),
            Def::Trait(id) => Prefix::Trait(Bound::new(
                id,
                &self.args(id.0, Some(self.blank), written, infers),
            )),
            Def::Foreign(name) => return self.foreign(name, used),
            _ => Prefix::Def(def),
        };
        (prefix, used)
    }

    /// `std::u32::MAX` and `std::primitive::u32` need no model.
    fn foreign(&self, path: Name, used: usize) -> (Prefix, usize) {
        let below_std = path
            .strip_prefix("std::")
            .map(|rest| rest.trim_start_matches("primitive::"));
        match below_std.map(|rest| {
            rest.split_once("::")
                .map_or((rest, 0), |(first, _)| (first, 1))
        }) {
            Some((first, members)) if path.matches("::").count() <= 2 && used > members => {
                match primitive(first) {
                    Some(ty) => (Prefix::Ty(ty), used - members),
                    None => (Prefix::Def(Def::Foreign(path)), used),
                }
            }
            _ => (Prefix::Def(Def::Foreign(path)), used),
        }
    }

    /// `Self`, a parameter or a primitive type as the first segment.
    fn leading_ty(&self, path: &Path, last: Namespace) -> Option<Ty> {
        let (PathRoot::Relative, [first, rest @ ..]) = (&path.root, path.segments.as_slice())
        else {
            return None;
        };
        if first.name == "Self" {
            return Some(self.self_ty());
        }
        if let Some(param) = self.param(first.name) {
            return Some(param);
        }
        let ty = primitive(&first.name).filter(|_| last == Namespace::Types || !rest.is_empty())?;
        // After `use std::str`, both `str::from_utf8` and `str::len` work.
        let (names, tree) = (&self.index.names, &self.index.tree);
        match (
            names.name(tree, self.module, first.name, Namespace::Types),
            rest,
        ) {
            // `type u8;` is input to an attribute macro.
            (Some(Def::Alias(alias)), _) if matches!(&tree[alias].kind, ItemKind::TypeAlias(alias) if alias.ty.is_none()) => {
                Some(ty)
            }
            (Some(Def::Adt(_) | Def::Alias(_)), _) | (Some(_), [_, _, ..]) => None,
            (Some(module), [member]) if names.inside(tree, module, member.name, last).is_some() => {
                None
            }
            _ => Some(ty),
        }
    }

    /// In a model, `Integer` is the one in the impl's type, or else any integer; `Float` likewise.
    fn placeholder(&self, ty: Ty) -> Ty {
        let (number, any) = match self.index.as_std_type(ty) {
            Some(StdType::Integer) => (StdType::Integer, TyKind::Int(IntTy::Any)),
            Some(StdType::Float) => (StdType::Float, TyKind::Float(FloatTy::Any)),
            _ => return ty,
        };
        let params = &self.index.generics(self.item).params;
        match params
            .iter()
            .position(|param| param.kind == ParameterKind::Number(number))
        {
            Some(position) if self.bare_number().is_none() => param_ty(self.item, position),
            _ => Ty::leaf(any),
        }
    }

    /// The type of the current impl, if that is a bare `Integer` or `Float`. Such an impl writes
    /// `Self` for it, and `Integer` for any other integer.
    pub(super) fn bare_number(&self) -> Option<Ty> {
        let tree = &self.index.tree;
        let owner = tree[self.item].owner.unwrap_or(self.item);
        let ItemKind::Impl(block) = &tree[owner].kind else {
            return None;
        };
        let is_bare = matches!(&block.self_ty, Type::Path(path) if path.segments.iter().all(|segment| segment.args.is_none()));
        let position = self
            .index
            .generics(owner)
            .params
            .iter()
            .position(|param| matches!(param.kind, ParameterKind::Number(_)))?;
        is_bare.then(|| param_ty(self.item, position))
    }

    /// The generic arguments of a type, alias or trait. Any beyond its parameters are dropped, as
    /// models leave hashers and allocators out.
    pub(crate) fn args(
        &self,
        item: ItemId,
        self_ty: Option<Ty>,
        written: Option<&GenericArgs>,
        infers: bool,
    ) -> Tys {
        let written = written.map_or(&[][..], |written| &written.args);
        let mut args: Tys = self_ty.into_iter().collect();
        let params = written_generics(&self.index.tree[item].kind)
            .into_iter()
            .flat_map(|generics| &generics.params);
        for (position, param) in params.enumerate() {
            let arg = match (written.get(position), &param.kind) {
                (Some(arg), kind) => self.arg(arg, matches!(kind, GenericParamKind::Const { .. })),
                (
                    None,
                    GenericParamKind::Type {
                        default: Some(default),
                    },
                ) if !(infers && written.is_empty()) => {
                    self.at(item, |inner| inner.ty(default)).substitute(&args)
                }
                (None, _) => self.blank,
            };
            args.push(arg);
        }
        args
    }

    pub(crate) fn arg(&self, written: &GenericArg, is_const: bool) -> Ty {
        match written {
            GenericArg::Type(Type::Path(path)) if is_const => self.const_path(path),
            GenericArg::Type(ty) => self.ty(ty),
            GenericArg::Const(value) => self.const_arg(value),
        }
    }
}
