//! The generic parameters of items, and their bounds.

use crate::tree::{self, GenericArg, GenericParamKind, ItemId, ItemKind, Name, Path, Type};
use crate::types::{Bound, Converter, Index, ParamId, StdType, Ty, TyKind, Tys};

/// All generic parameters of an item, in the order of its generic arguments.
#[derive(Debug, Default)]
pub(crate) struct Generics {
    pub params: Vec<Parameter>,
    /// How many are its impl's or trait's.
    pub inherited: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub name: Name,
    pub kind: ParameterKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterKind {
    Type,
    Const,
    /// A trait's `Self`.
    Implementor,
    /// An `impl Trait` among a function's parameters.
    Anonymous,
    /// `Integer` or `Float` in the type that a model's impl is for.
    Number(StdType),
}

/// The bounds that a use of an item has to meet, those of its impl or trait included.
#[derive(Debug, Default)]
pub(crate) struct Predicates {
    pub bounds: Vec<Bound>,
    /// Whether there are more, of traits that are not in view.
    pub has_foreign: bool,
}

pub(in crate::types) fn written_generics(kind: &ItemKind) -> Option<&tree::Generics> {
    match kind {
        ItemKind::Function(item) => Some(&item.generics),
        ItemKind::Adt(item) => Some(&item.generics),
        ItemKind::Trait(item) => Some(&item.generics),
        ItemKind::Impl(item) => Some(&item.generics),
        ItemKind::TypeAlias(item) => Some(&item.generics),
        _ => None,
    }
}

/// Calls `visit` on `ty` and every type written inside it.
fn walk<'a>(ty: &'a Type, visit: &mut impl FnMut(&'a Type)) {
    fn walk_path<'a>(path: &'a Path, visit: &mut impl FnMut(&'a Type)) {
        for args in path
            .segments
            .iter()
            .filter_map(|segment| segment.args.as_deref())
        {
            for arg in &args.args {
                if let GenericArg::Type(ty) = arg {
                    walk(ty, visit);
                }
            }
            args.bindings.iter().for_each(|(_, ty)| walk(ty, visit));
        }
    }
    visit(ty);
    match ty {
        Type::Path(path) => walk_path(path, visit),
        Type::Ref { to, .. } | Type::Ptr { to, .. } | Type::Slice(to) | Type::Array(to, _) => {
            walk(to, visit)
        }
        Type::Tuple(fields) => fields.iter().for_each(|field| walk(field, visit)),
        Type::Impl(bounds) | Type::Dyn(bounds) => {
            bounds.iter().for_each(|bound| walk_path(bound, visit))
        }
        Type::FnPtr { .. } | Type::Never | Type::Infer | Type::Unknown => {}
    }
}

/// The bounds of each `impl Trait` inside these types.
pub(in crate::types) fn impl_traits<'a>(
    types: impl IntoIterator<Item = &'a Type>,
) -> Vec<&'a Vec<Path>> {
    let mut found = Vec::new();
    for ty in types {
        walk(ty, &mut |inner| {
            if let Type::Impl(bounds) = inner {
                found.push(bounds);
            }
        });
    }
    found
}

pub(in crate::types) fn param_ty(owner: ItemId, position: usize) -> Ty {
    Ty::leaf(TyKind::Param(ParamId {
        owner,
        position: position as u32,
    }))
}

impl Index {
    pub(crate) fn generics(&self, item: impl Into<ItemId>) -> &Generics {
        let item = item.into();
        self.facts(item).generics.get_or_init(|| {
            let mut params = Vec::new();
            if let Some(owner) = self.tree[item].owner {
                self.push_own_params(owner, &mut params);
            }
            let inherited = params.len();
            self.push_own_params(item, &mut params);
            Generics { params, inherited }
        })
    }

    fn push_own_params(&self, item: ItemId, params: &mut Vec<Parameter>) {
        let kind = &self.tree[item].kind;
        if matches!(kind, ItemKind::Trait(_)) {
            params.push(Parameter {
                name: Name::new("Self"),
                kind: ParameterKind::Implementor,
            });
        }
        for param in written_generics(kind)
            .into_iter()
            .flat_map(|generics| &generics.params)
        {
            let kind = match param.kind {
                GenericParamKind::Type { .. } => ParameterKind::Type,
                GenericParamKind::Const { .. } => ParameterKind::Const,
            };
            params.push(Parameter {
                name: param.name,
                kind,
            });
        }
        match kind {
            ItemKind::Function(function) => {
                for bounds in impl_traits(function.params.iter().map(|param| &param.ty)) {
                    let last = bounds.first().and_then(|bound| bound.segments.last());
                    let name = last.map_or_else(|| Name::new("_"), |segment| segment.name);
                    params.push(Parameter {
                        name,
                        kind: ParameterKind::Anonymous,
                    });
                }
            }
            ItemKind::Impl(block) if self.is_model(item) => walk(&block.self_ty, &mut |ty| {
                let Type::Path(path) = ty else { return };
                let Some(name) = path.segments.last().map(|segment| segment.name) else {
                    return;
                };
                let number = match name.as_str() {
                    "Integer" => StdType::Integer,
                    "Float" => StdType::Float,
                    _ => return,
                };
                params.push(Parameter {
                    name,
                    kind: ParameterKind::Number(number),
                });
            }),
            _ => {}
        }
    }

    pub(crate) fn param(&self, id: ParamId) -> Parameter {
        self.generics(id.owner).params[id.position()]
    }

    pub(crate) fn const_param_ty(&self, id: ParamId) -> Ty {
        let name = self.param(id).name;
        let scopes = self.tree[id.owner].owner.into_iter().chain([id.owner]);
        let mut params = scopes
            .filter_map(|item| written_generics(&self.tree[item].kind))
            .flat_map(|generics| &generics.params);
        match params
            .find(|param| param.name == name)
            .map(|param| &param.kind)
        {
            Some(GenericParamKind::Const { ty }) => Converter::new(self, id.owner).ty(ty),
            _ => Ty::unknown(),
        }
    }

    /// An item's own parameters, as its generic arguments.
    pub(crate) fn identity_args(&self, item: impl Into<ItemId>) -> Tys {
        let item = item.into();
        (0..self.generics(item).params.len())
            .map(|position| param_ty(item, position))
            .collect()
    }

    pub(crate) fn predicates(&self, item: ItemId) -> &Predicates {
        self.facts(item).predicates.get_or_init(|| {
            let mut predicates = Predicates::default();
            let converter = Converter::new(self, item);
            if let Some(trait_id) = self.trait_of(item) {
                let args = &self.identity_args(item)[..self.generics(item).inherited];
                predicates.bounds.push(Bound::new(trait_id, args));
            }
            for predicate in self.written_predicates(item) {
                converter.bounds(
                    converter.ty(&predicate.ty),
                    &predicate.bounds,
                    &mut predicates,
                );
            }
            if let ItemKind::Function(function) = &self.tree[item].kind {
                let anonymous = impl_traits(function.params.iter().map(|param| &param.ty));
                let first = self.generics(item).params.len() - anonymous.len();
                for (bounds, position) in anonymous.into_iter().zip(first..) {
                    converter.bounds(param_ty(item, position), bounds, &mut predicates);
                }
            }
            predicates
        })
    }

    pub(in crate::types) fn written_predicates(
        &self,
        item: ItemId,
    ) -> impl Iterator<Item = &tree::Predicate> {
        let scopes = self.tree[item].owner.into_iter().chain([item]);
        scopes
            .filter_map(|id| written_generics(&self.tree[id].kind))
            .flat_map(|generics| &generics.predicates)
    }

    /// The bounds that hold inside an item, with those that follow through supertraits.
    pub(in crate::types) fn assumptions(&self, item: ItemId) -> &[Bound] {
        self.facts(item).implied.get_or_init(|| {
            self.elaborate(self.predicates(item).bounds.iter().copied())
                .into_vec()
        })
    }
}
