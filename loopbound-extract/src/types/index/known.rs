//! The items of the standard library that the language or the analysis treats specially.

use rustc_hash::FxHashMap;

use crate::resolve::{Def, Names, Namespace};
use crate::tree::{BinaryOp, ItemKind, Name, Tree};
use crate::types::{AdtId, FnId, Head, Index, TraitId, Ty, TyKind};

macro_rules! known {
    ($kind:ident { $($module:literal: $($name:ident)+;)+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum $kind {
            $($($name,)+)+
        }

        impl $kind {
            /// In the order of the variants, each with its module and name.
            const ALL: &[(Self, &str, &str)] = &[$($((Self::$name, $module, stringify!($name)),)+)+];
        }
    };
}

known!(StdType {
    "std": Integer Float;
    "std::option": Option;
    "std::result": Result;
    "std::ops": Range RangeInclusive RangeFrom RangeTo RangeToInclusive RangeFull ControlFlow;
    "std::vec": Vec;
    "std::collections": VecDeque;
    "std::string": String;
    "std::boxed": Box;
    "std::fmt": Arguments;
    "std::io": Error;
    "std::cell": LazyCell OnceCell;
    "std::sync": LazyLock OnceLock;
    "std::thread": LocalKey;
    "std::ffi": CStr;
    "std::marker": PhantomData;
});

known!(StdTrait {
    "std::iter": Iterator IntoIterator DoubleEndedIterator ExactSizeIterator FusedIterator FromIterator;
    "std::clone": Clone;
    "std::marker": Copy Sized Send Sync Unpin;
    "std::cmp": PartialEq Eq PartialOrd Ord;
    "std::hash": Hash;
    "std::fmt": Display Debug;
    "std::default": Default;
    "std::convert": From Into;
    "std::future": Future;
    "std::ops": Drop Deref DerefMut Index IndexMut Fn FnMut FnOnce Neg Not
        Add Sub Mul Div Rem BitXor BitAnd BitOr Shl Shr
        AddAssign SubAssign MulAssign DivAssign RemAssign
        BitXorAssign BitAndAssign BitOrAssign ShlAssign ShrAssign;
});

impl StdTrait {
    /// The trait and method of a binary operator, then those of its assigning form, if it has one.
    pub(crate) fn of_operator(op: BinaryOp, assigns: bool) -> Option<(Self, &'static str)> {
        let either = |plain, assigning| Some(if assigns { assigning } else { plain });
        match op {
            BinaryOp::Add => either((Self::Add, "add"), (Self::AddAssign, "add_assign")),
            BinaryOp::Sub => either((Self::Sub, "sub"), (Self::SubAssign, "sub_assign")),
            BinaryOp::Mul => either((Self::Mul, "mul"), (Self::MulAssign, "mul_assign")),
            BinaryOp::Div => either((Self::Div, "div"), (Self::DivAssign, "div_assign")),
            BinaryOp::Rem => either((Self::Rem, "rem"), (Self::RemAssign, "rem_assign")),
            BinaryOp::BitXor => either(
                (Self::BitXor, "bitxor"),
                (Self::BitXorAssign, "bitxor_assign"),
            ),
            BinaryOp::BitAnd => either(
                (Self::BitAnd, "bitand"),
                (Self::BitAndAssign, "bitand_assign"),
            ),
            BinaryOp::BitOr => either((Self::BitOr, "bitor"), (Self::BitOrAssign, "bitor_assign")),
            BinaryOp::Shl => either((Self::Shl, "shl"), (Self::ShlAssign, "shl_assign")),
            BinaryOp::Shr => either((Self::Shr, "shr"), (Self::ShrAssign, "shr_assign")),
            BinaryOp::Eq => Some((Self::PartialEq, "eq")),
            BinaryOp::Ne => Some((Self::PartialEq, "ne")),
            BinaryOp::Lt => Some((Self::PartialOrd, "lt")),
            BinaryOp::Le => Some((Self::PartialOrd, "le")),
            BinaryOp::Gt => Some((Self::PartialOrd, "gt")),
            BinaryOp::Ge => Some((Self::PartialOrd, "ge")),
            BinaryOp::And | BinaryOp::Or => None,
        }
    }

    pub(crate) fn is_callable(self) -> bool {
        matches!(self, Self::Fn | Self::FnMut | Self::FnOnce)
    }
}

/// Names that are compared often.
#[derive(Debug)]
pub(crate) struct Words {
    pub item: Name,
    pub output: Name,
    pub target: Name,
}

#[derive(Debug)]
pub(in crate::types) struct Known {
    types: Vec<Option<AdtId>>,
    traits: Vec<Option<TraitId>>,
    type_kinds: FxHashMap<AdtId, StdType>,
    trait_kinds: FxHashMap<TraitId, StdTrait>,
    traits_by_name: FxHashMap<Name, TraitId>,
    words: Words,
}

impl Known {
    pub(in crate::types) fn new(tree: &Tree, names: &Names) -> Self {
        let find = |module: &str, name: &str| {
            names.model_item(tree, module.split("::").chain([name]), Namespace::Types)
        };
        let types: Vec<_> = StdType::ALL
            .iter()
            .map(|(_, module, name)| find(module, name)?.as_adt())
            .collect();
        let traits: Vec<_> = StdTrait::ALL
            .iter()
            .map(|(_, module, name)| find(module, name)?.as_trait())
            .collect();
        let mut traits_by_name = FxHashMap::default();
        for id in tree.item_ids() {
            let item = &tree[id];
            if matches!(item.kind, ItemKind::Trait(_)) && tree[tree[item.module].krate].is_model {
                traits_by_name.entry(item.name).or_insert(TraitId(id));
            }
        }
        Self {
            type_kinds: types
                .iter()
                .zip(StdType::ALL)
                .filter_map(|(id, row)| Some(((*id)?, row.0)))
                .collect(),
            trait_kinds: traits
                .iter()
                .zip(StdTrait::ALL)
                .filter_map(|(id, row)| Some(((*id)?, row.0)))
                .collect(),
            types,
            traits,
            traits_by_name,
            words: Words {
                item: Name::new("Item"),
                output: Name::new("Output"),
                target: Name::new("Target"),
            },
        }
    }
}

impl Index {
    pub(crate) fn words(&self) -> &Words {
        &self.known.words
    }

    pub(crate) fn std_adt(&self, which: StdType) -> Option<AdtId> {
        self.known.types[which as usize]
    }

    /// A type of the standard library with these arguments.
    pub(crate) fn std_ty(&self, which: StdType, args: &[Ty]) -> Ty {
        self.std_adt(which)
            .map_or_else(Ty::unknown, |adt| self.adt_ty(adt, args))
    }

    pub(crate) fn std_trait(&self, which: StdTrait) -> Option<TraitId> {
        self.known.traits[which as usize]
    }

    pub(crate) fn as_std_type(&self, ty: Ty) -> Option<StdType> {
        self.known.type_kinds.get(&ty.as_adt()?).copied()
    }

    pub(crate) fn as_std_trait(&self, id: TraitId) -> Option<StdTrait> {
        self.known.trait_kinds.get(&id).copied()
    }

    pub(crate) fn std_method(&self, which: StdTrait, method: &str) -> Option<FnId> {
        self.trait_method(self.std_trait(which)?, Name::new(method))
    }

    /// A model's trait by its name, or by a path below `std` (`fmt::Write`) where names clash.
    pub(crate) fn model_trait(&self, name: &str) -> Option<TraitId> {
        if name.contains("::") {
            let path = ["std"].into_iter().chain(name.split("::"));
            self.names
                .model_item(&self.tree, path, Namespace::Types)
                .and_then(Def::as_trait)
        } else {
            self.known.traits_by_name.get(&Name::new(name)).copied()
        }
    }

    /// A method of a model's trait: `model_method("FromIterator", "from_iter")`.
    pub(crate) fn model_method(&self, trait_name: &str, method: &str) -> Option<FnId> {
        self.trait_method(self.model_trait(trait_name)?, Name::new(method))
    }

    /// A model's type by its full path, such as `ecow::EcoVec`; not normalised.
    pub(crate) fn model_ty(&self, path: &str, args: &[Ty]) -> Ty {
        match self
            .names
            .model_item(&self.tree, path.split("::"), Namespace::Types)
        {
            Some(Def::Adt(adt)) => self.adt_ty(adt, args),
            Some(Def::Alias(alias)) => self.aliased_ty(alias).substitute(args),
            _ => Ty::leaf(TyKind::Foreign(Name::new(path))),
        }
    }

    pub(in crate::types) fn is_auto_trait(&self, id: TraitId) -> bool {
        matches!(
            self.as_std_trait(id),
            Some(StdTrait::Send | StdTrait::Sync | StdTrait::Unpin)
        )
    }

    /// For a type whose indexing is built in: what a position and what a range select.
    pub(crate) fn indexed(&self, ty: Ty) -> Option<(Ty, Ty)> {
        match (ty.kind(), self.as_std_type(ty)) {
            (TyKind::Array | TyKind::Slice, _) | (_, Some(StdType::Vec | StdType::VecDeque)) => {
                Some((ty.arg(0), Ty::slice(ty.arg(0))))
            }
            (TyKind::Str, _) | (_, Some(StdType::String)) => Some((Ty::unknown(), Ty::str())),
            _ => None,
        }
    }

    pub(crate) fn is_range(&self, ty: Ty) -> bool {
        use StdType::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
        matches!(
            self.as_std_type(ty),
            Some(Range | RangeInclusive | RangeFrom | RangeTo | RangeToInclusive | RangeFull)
        )
    }

    /// Whether the workspace adds an `Index` impl for a type with the head of `ty`.
    pub(crate) fn has_written_index(&self, ty: Ty) -> bool {
        let impls = self
            .std_trait(StdTrait::Index)
            .map_or(&[][..], |id| self.impls.filed_under(id, Head::of(ty)));
        impls.iter().any(|&id| !self.is_model(id))
    }
}
