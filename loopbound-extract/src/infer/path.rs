//! Paths in expressions and patterns.

use super::{Inferer, Meaning};
use crate::resolve::{Def, Namespace};
use crate::tree::{AdtKind, ItemId, ItemKind, Name, Path, Segment, VariantStyle};
use crate::types::{AdtId, Bound, ConstId, FnId, Instance, IntTy, Prefix, Ty, TyKind, Tys};

impl Inferer<'_> {
    /// What a path to a value names, and its type.
    pub(super) fn value_path(&mut self, path: &Path) -> (Meaning, Ty) {
        let (prefix, used) = self.converter().prefix(path, Namespace::Values, true);
        let found = match (prefix, &path.segments[used..]) {
            (Prefix::Def(Def::Function(function)), []) => {
                let written = path
                    .segments
                    .last()
                    .and_then(|segment| segment.args.as_deref());
                let args = self.own_args(function.0, Tys::new(), written);
                Some(self.item_value(function.0, &args))
            }
            (Prefix::Def(Def::Const(id)), []) => Some(self.item_value(id.0, &[])),
            (Prefix::Def(Def::Static(id)), []) => Some((
                Meaning::Static(id),
                self.table.normalize(self.index.const_ty(id)),
            )),
            (Prefix::Def(Def::Variant(adt, variant)), []) => {
                let ty = self.variant_owner(adt, path);
                self.constructor(ty, variant)
            }
            (Prefix::Ty(ty), []) => match ty.kind() {
                TyKind::Param(param) => Some((
                    Meaning::ConstParam(param),
                    self.table.normalize(self.index.const_param_ty(param)),
                )),
                _ => {
                    let ty = self.adopt(ty);
                    self.constructor(ty, 0)
                }
            },
            (Prefix::Trait(bound), [member]) => self.trait_member(bound, member),
            (_, [outer @ .., member]) => {
                let ty = self.owner_ty(path, prefix, outer);
                return self
                    .type_member(ty, member)
                    .unwrap_or_else(|| self.unresolved_member(ty, path));
            }
            _ => None,
        };
        found.unwrap_or_else(|| unresolved(prefix, path))
    }

    /// The struct or variant that a path before braces names, and the type that it builds.
    pub(super) fn struct_path(&mut self, path: &Path) -> (Meaning, Ty) {
        let (prefix, used) = self.converter().prefix(path, Namespace::Types, true);
        let rest = &path.segments[used..];
        if let Prefix::Def(Def::Variant(adt, variant)) = prefix {
            return (
                Meaning::Constructor(adt, variant),
                self.variant_owner(adt, path),
            );
        }
        if let [outer @ .., last] = rest {
            let ty = self.owner_ty(path, prefix, outer);
            if let Some((adt, variant)) = self.variant_of(ty, last.name) {
                return (Meaning::Constructor(adt, variant), ty);
            }
        }
        let ty = self.owner_ty(path, prefix, rest);
        match ty
            .as_adt()
            .filter(|&adt| self.index.adt(adt).kind != AdtKind::Enum)
        {
            Some(adt) => (Meaning::Constructor(adt, 0), ty),
            None => unresolved(prefix, path),
        }
    }

    /// The type that a prefix names, or one of its associated types.
    fn owner_ty(&mut self, path: &Path, prefix: Prefix, rest: &[Segment]) -> Ty {
        let ty = self.adopt(self.converter().prefixed_ty(path, prefix, rest));
        self.structure(ty)
    }

    /// The arguments may follow the enum or the variant.
    fn variant_owner(&mut self, adt: AdtId, path: &Path) -> Ty {
        let written = path
            .segments
            .iter()
            .rev()
            .take(2)
            .find_map(|segment| segment.args.as_deref());
        self.adopt(Ty::adt(
            adt,
            &self.converter().args(adt.0, None, written, true),
        ))
    }

    fn variant_of(&self, ty: Ty, name: Name) -> Option<(AdtId, usize)> {
        match self.index.names.inside(
            &self.index.tree,
            Def::Adt(ty.as_adt()?),
            name,
            Namespace::Values,
        )? {
            Def::Variant(adt, variant) => Some((adt, variant)),
            _ => None,
        }
    }

    fn constructor(&self, ty: Ty, variant: usize) -> Option<(Meaning, Ty)> {
        let adt = ty.as_adt()?;
        let value = match self.index.adt(adt).variants.get(variant)?.style {
            VariantStyle::Tuple => Ty::new(TyKind::Constructor(adt, variant), ty.args()),
            VariantStyle::Unit | VariantStyle::Named => ty,
        };
        Some((Meaning::Constructor(adt, variant), value))
    }

    /// A function or const.
    fn item_value(&mut self, item: ItemId, args: &[Ty]) -> (Meaning, Ty) {
        let call = Instance::new(FnId(item), args);
        match self.index.tree[item].kind {
            ItemKind::Function(_) => (
                Meaning::Function(call),
                Ty::new(TyKind::FnItem(call.function), args),
            ),
            ItemKind::Static { .. } => (
                Meaning::Static(ConstId(item)),
                self.table
                    .instantiate(self.index.const_ty(ConstId(item)), args),
            ),
            _ => (
                Meaning::Const(ConstId(item), call.args),
                self.table
                    .instantiate(self.index.const_ty(ConstId(item)), args),
            ),
        }
    }

    fn trait_member(&mut self, bound: Bound, member: &Segment) -> Option<(Meaning, Ty)> {
        let item = self.index.trait_member(bound.trait_id, member.name)?;
        let inherited = bound.args().iter().map(|&arg| self.adopt(arg)).collect();
        let args = self.own_args(item, inherited, member.args.as_deref());
        Some(self.item_value(item, &args))
    }

    fn type_member(&mut self, ty: Ty, member: &Segment) -> Option<(Meaning, Ty)> {
        if let Some((_, variant)) = self.variant_of(ty, member.name) {
            return self.constructor(ty, variant);
        }
        if let Some(value) = ty.as_int().and_then(|int| int.constant(member.name)) {
            let ty = if member.name == "BITS" {
                Ty::leaf(TyKind::Int(IntTy::U32))
            } else {
                ty
            };
            return Some((Meaning::Integer(value), ty));
        }
        let found = self.associated_member(ty, member.name)?;
        if ty.has_vars() && self.index.is_model(found.item) {
            self.named_models.push(ty);
        }
        let args = self.member_args(found, member.args.as_deref());
        Some(self.item_value(found.item, &args))
    }

    fn unresolved_member(&self, ty: Ty, path: &Path) -> (Meaning, Ty) {
        let owner = (self.index.type_path(ty)).or_else(|| Some(ty.source()?.to_string()));
        match (owner, path.segments.last()) {
            (Some(owner), Some(member)) => outside(Name::new(&format!("{owner}::{}", member.name))),
            // A bound that is not in view declares it.
            _ if !ty.is_unknown() => outside(as_written(path)),
            _ => unresolved(Prefix::Ty(ty), path),
        }
    }

    /// The path of a macro that is not in view, with imports spelt out and with its `!`.
    pub(super) fn macro_path(&self, path: &Path) -> Name {
        let (names, tree) = (&self.index.names, &self.index.tree);
        let name = match names.path(tree, self.module, path, Namespace::Values).0 {
            Def::Foreign(name) => name,
            _ => as_written(path),
        };
        Name::new(&format!("{name}!"))
    }
}

fn unresolved(prefix: Prefix, path: &Path) -> (Meaning, Ty) {
    match prefix {
        Prefix::Def(Def::Foreign(name)) => outside(name),
        _ => (Meaning::Unresolved(as_written(path)), Ty::unknown()),
    }
}

fn outside(path: Name) -> (Meaning, Ty) {
    (Meaning::Unresolved(path), Ty::outside(path))
}

fn as_written(path: &Path) -> Name {
    let segments: Vec<_> = path.segments.iter().map(|it| it.name.as_str()).collect();
    Name::new(&segments.join("::"))
}
