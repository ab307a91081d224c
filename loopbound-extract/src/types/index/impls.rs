//! Tables of impls, by trait and by the type that they are for.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::tree::{Impl, ItemId, ItemKind, Name};
use crate::types::{
    AdtId, Bound, Converter, FnId, ImplId, Index, ParameterKind, StdTrait, StdType, TraitId, Ty,
    TyKind, Tys,
};

/// The outer layer of a type, as coarse as impls are filed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Int,
    Float,
    Adt(AdtId),
    Dyn(Option<TraitId>),
    /// Where blanket impls are filed.
    Any,
    Other(TyKind),
}

impl Head {
    pub(crate) fn of(ty: Ty) -> Self {
        match ty.kind() {
            TyKind::Int(_) => Self::Int,
            TyKind::Float(_) => Self::Float,
            TyKind::Adt(adt) => Self::Adt(adt),
            TyKind::Dyn => Self::Dyn(Bound::decode(ty.arg(0)).map(|bound| bound.trait_id)),
            other => Self::Other(other),
        }
    }
}

/// What an impl is of and for.
#[derive(Debug)]
pub(crate) struct Header {
    /// `None` also for a trait that is not in view.
    pub trait_id: Option<TraitId>,
    /// `Self`, then the other arguments of the trait.
    pub args: Tys,
    pub is_blanket: bool,
}

type Members = FxHashMap<(Head, Name), SmallVec<[ItemId; 2]>>;

#[derive(Debug, Default)]
pub(in crate::types) struct Impls {
    headers: FxHashMap<ImplId, Header>,
    by_trait: FxHashMap<TraitId, Vec<ImplId>>,
    by_trait_and_head: FxHashMap<(TraitId, Head), SmallVec<[ImplId; 2]>>,
    /// Also by the type that is the trait's first argument; by `Head::Any` unless that is a struct or enum.
    by_argument: FxHashMap<(TraitId, Head, Head), SmallVec<[ImplId; 2]>>,
    inherent: Members,
    /// The members of impls of traits that are not in view.
    of_foreign_traits: Members,
    /// The types with an inherent impl that may have more members than we see.
    incomplete: FxHashSet<Head>,
    trait_members: FxHashMap<Name, SmallVec<[ItemId; 2]>>,
    /// The members of all inherent impls.
    by_name: FxHashMap<Name, SmallVec<[ItemId; 2]>>,
}

impl Impls {
    pub(in crate::types) fn new(index: &Index) -> Self {
        let mut impls = Self::default();
        for id in index.tree.item_ids() {
            match &index.tree[id].kind {
                ItemKind::Impl(block) => impls.add(index, ImplId(id), block),
                ItemKind::Trait(declared) => {
                    for member in values(index, &declared.items) {
                        impls
                            .trait_members
                            .entry(index.name(member))
                            .or_default()
                            .push(member);
                    }
                }
                _ => {}
            }
        }
        impls
    }

    fn add(&mut self, index: &Index, id: ImplId, block: &Impl) {
        let converter = Converter::new(index, id.0);
        let self_ty = converter.self_ty();
        let bound = block
            .trait_path
            .as_ref()
            .and_then(|path| converter.trait_ref(self_ty, path, false));
        let head = match self_ty.kind() {
            TyKind::Param(param) => match index.param(param).kind {
                ParameterKind::Number(StdType::Integer) => Head::Int,
                ParameterKind::Number(_) => Head::Float,
                _ => Head::Any,
            },
            _ => Head::of(self_ty),
        };
        if let Some(bound) = bound {
            self.by_trait.entry(bound.trait_id).or_default().push(id);
            self.by_trait_and_head
                .entry((bound.trait_id, head))
                .or_default()
                .push(id);
            if let Some(argument) = bound.args().get(1) {
                let argument = argument.as_adt().map_or(Head::Any, Head::Adt);
                let key = (bound.trait_id, head, argument);
                self.by_argument.entry(key).or_default().push(id);
            }
        } else {
            // Rust rejects such an impl of a primitive, so a macro must be turning it into a trait's.
            let is_rewritten = !index.is_model(id) && self_ty.is_scalar();
            let is_inherent = block.trait_path.is_none() && !is_rewritten;
            if is_inherent && block.incomplete {
                self.incomplete.insert(head);
            }
            let table = if is_inherent {
                &mut self.inherent
            } else {
                &mut self.of_foreign_traits
            };
            for member in values(index, &block.items) {
                if is_inherent {
                    self.by_name
                        .entry(index.name(member))
                        .or_default()
                        .push(member);
                }
                table
                    .entry((head, index.name(member)))
                    .or_default()
                    .push(member);
            }
        }
        let args = bound.map_or_else(|| Tys::from_slice(&[self_ty]), |bound| bound.args().into());
        let header = Header {
            trait_id: bound.map(|bound| bound.trait_id),
            args,
            is_blanket: head == Head::Any,
        };
        self.headers.insert(id, header);
    }

    /// `None` while the tables are being built.
    pub(in crate::types) fn try_header(&self, id: ImplId) -> Option<&Header> {
        self.headers.get(&id)
    }

    pub(in crate::types) fn header(&self, id: ImplId) -> &Header {
        &self.headers[&id]
    }

    pub(in crate::types) fn of_trait(&self, id: TraitId) -> impl Iterator<Item = ImplId> {
        self.by_trait.get(&id).into_iter().flatten().copied()
    }

    pub(in crate::types) fn filed_under(&self, id: TraitId, head: Head) -> &[ImplId] {
        self.by_trait_and_head
            .get(&(id, head))
            .map_or(&[], |impls| impls)
    }

    /// Those of [`Self::filed_under`] that may have this as the trait's first argument.
    pub(in crate::types) fn taking(
        &self,
        id: TraitId,
        head: Head,
        argument: Option<AdtId>,
    ) -> [&[ImplId]; 2] {
        let Some(adt) = argument else {
            return [self.filed_under(id, head), &[]];
        };
        [Head::Adt(adt), Head::Any].map(|argument| {
            let impls = self.by_argument.get(&(id, head, argument));
            impls.map_or(&[][..], |impls| impls)
        })
    }
}

/// The functions and consts among these members.
fn values(index: &Index, members: &[ItemId]) -> impl Iterator<Item = ItemId> {
    members
        .iter()
        .copied()
        .filter(|&id| !matches!(index.tree[id].kind, ItemKind::TypeAlias(_)))
}

impl Index {
    pub(crate) fn impl_header(&self, id: ImplId) -> &Header {
        self.impls.header(id)
    }

    pub(in crate::types) fn is_incomplete(&self, id: ImplId) -> bool {
        matches!(&self.tree[id.0].kind, ItemKind::Impl(block) if block.incomplete)
    }

    /// The functions and consts of that name in inherent impls for types with this head.
    pub(crate) fn inherent_members(&self, head: Head, name: Name) -> &[ItemId] {
        self.impls
            .inherent
            .get(&(head, name))
            .map_or(&[], |members| members)
    }

    /// The functions and consts of that name in all traits and inherent impls.
    pub(crate) fn members_named(&self, name: Name) -> impl Iterator<Item = ItemId> {
        let inherent = self.impls.by_name.get(&name).into_iter().flatten();
        inherent.chain(self.trait_members(name)).copied()
    }

    /// Like [`Self::inherent_members`], in impls of traits that are not in view.
    pub(crate) fn foreign_trait_members(&self, head: Head, name: Name) -> &[ItemId] {
        self.impls
            .of_foreign_traits
            .get(&(head, name))
            .map_or(&[], |members| members)
    }

    /// Whether a macro that was not expanded may have given `ty` inherent members.
    pub(crate) fn may_hide_members(&self, ty: Ty) -> bool {
        self.impls.incomplete.contains(&Head::of(ty))
    }

    pub(crate) fn has_impls_for(&self, trait_id: TraitId, ty: Ty) -> bool {
        !self.impls.filed_under(trait_id, Head::of(ty)).is_empty()
    }

    /// The methods in the impls of a trait for types with the head of `ty`, outside the models.
    pub(crate) fn written_methods(&self, trait_id: TraitId, ty: Ty) -> Vec<FnId> {
        let impls = self.impls.filed_under(trait_id, Head::of(ty)).iter();
        let members = impls
            .filter(|&&id| !self.is_model(id))
            .flat_map(|id| self.members(id.0));
        let is_function = |&&id: &&ItemId| matches!(self.tree[id].kind, ItemKind::Function(_));
        members.filter(is_function).map(|&id| FnId(id)).collect()
    }

    /// Each type with a `Drop` from outside the models, and its `drop`.
    pub(crate) fn written_drops(&self) -> impl Iterator<Item = (AdtId, FnId)> {
        self.std_trait(StdTrait::Drop)
            .into_iter()
            .flat_map(move |drop| {
                self.impls.of_trait(drop).filter_map(move |id| {
                    let ty = self.impls.header(id).args[0];
                    Some((ty.as_adt()?, self.written_methods(drop, ty).pop()?))
                })
            })
    }

    /// The types with an impl of the trait of a `dyn` type.
    pub(crate) fn implementors(&self, ty: Ty) -> impl Iterator<Item = Ty> {
        let bounds = Bound::decode(ty.arg(0)).into_iter();
        bounds.flat_map(|bound| self.self_types(bound.trait_id))
    }

    pub(in crate::types) fn self_types(&self, id: TraitId) -> impl Iterator<Item = Ty> {
        let impls = self.impls.of_trait(id);
        impls.map(|id| self.impls.header(id).args[0])
    }

    /// The function or const of that name that a trait declares.
    pub(crate) fn trait_member(&self, id: TraitId, name: Name) -> Option<ItemId> {
        let members = self.trait_members(name);
        let at = members.binary_search_by_key(&Some(id), |&member| self.trait_of(member));
        Some(members[at.ok()?])
    }

    /// The functions and consts of that name in all traits, in the order of the traits.
    pub(crate) fn trait_members(&self, name: Name) -> &[ItemId] {
        self.impls
            .trait_members
            .get(&name)
            .map_or(&[], |members| members)
    }
}
