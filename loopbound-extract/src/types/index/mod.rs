//! In: the id of an item. Out: what its declaration says, in terms of its own generic parameters.
//!
//! Each file adds the questions about one kind of declaration. None of them changes the index.

pub(super) mod adt;
mod display;
pub(super) mod function;
pub(super) mod generics;
pub(super) mod impls;
pub(super) mod known;
pub(super) mod traits;

use std::sync::OnceLock;

use self::adt::AdtGraph;
use self::impls::Impls;
use self::known::Known;
use crate::resolve::Names;
use crate::tree::{Body, ItemId, ItemKind, Name, Tree};
use crate::types::fields::Cache;
use crate::types::{
    AdtId, Bound, ConstId, Converter, Generics, Memo, Predicates, Signature, Ty, Typed,
};

/// Infers a body's types. It is handed in, because the type behind an `impl Trait` depends on it.
type Infer = fn(&Index, ItemId) -> Typed;

/// Names and impls are indexed at once; all else is worked out when it is first asked for.
#[derive(Debug)]
pub(crate) struct Index {
    pub tree: Tree,
    pub names: Names,
    pub(in crate::types) known: Known,
    pub(in crate::types) impls: Impls,
    pub(in crate::types) adt_graph: OnceLock<AdtGraph>,
    pub(in crate::types) normalized: Memo<Ty, Ty>,
    pub(in crate::types) shapes: Vec<Option<&'static str>>,
    pub(in crate::types) caches: Memo<AdtId, &'static [Cache]>,
    infer: Infer,
    facts: Vec<OnceLock<Box<Facts>>>,
}

/// What has been worked out about one item. Initialisers read only cells of more basic kinds,
/// never of their own, so cyclic declarations cannot deadlock.
#[derive(Debug, Default)]
pub(in crate::types) struct Facts {
    pub generics: OnceLock<Generics>,
    pub predicates: OnceLock<Predicates>,
    pub supertraits: OnceLock<Vec<Bound>>,
    /// What an item's body may assume.
    pub implied: OnceLock<Vec<Bound>>,
    /// The bounds of an associated type.
    pub declared: OnceLock<Vec<Bound>>,
    pub signature: OnceLock<Signature>,
    /// Of a const or alias.
    pub ty: OnceLock<Ty>,
    pub fields: OnceLock<Vec<Vec<Ty>>>,
    pub value: OnceLock<Option<i128>>,
    pub typed: OnceLock<Box<Typed>>,
}

impl Index {
    pub(crate) fn new(tree: Tree, infer: Infer) -> Self {
        let names = Names::new(&tree);
        let mut index = Self {
            known: Known::new(&tree, &names),
            impls: Impls::default(),
            adt_graph: OnceLock::new(),
            facts: tree.items.iter().map(|_| OnceLock::new()).collect(),
            normalized: Memo::default(),
            shapes: Self::list_shapes(&tree),
            caches: Memo::default(),
            infer,
            names,
            tree,
        };
        index.impls = Impls::new(&index);
        // Answers from before there were impls must not last.
        index.normalized = Memo::default();
        index
    }

    pub(in crate::types) fn facts(&self, item: ItemId) -> &Facts {
        self.facts[item.index()].get_or_init(Box::default)
    }

    /// The inferred types of a function's, const's or static's body; inferred on first use.
    pub(crate) fn typed(&self, item: impl Into<ItemId>) -> &Typed {
        let item = item.into();
        self.facts(item)
            .typed
            .get_or_init(|| Box::new((self.infer)(self, item)))
    }

    pub(crate) fn body(&self, item: impl Into<ItemId>) -> Option<&Body> {
        match &self.tree[item.into()].kind {
            ItemKind::Function(function) => function.body.as_ref(),
            ItemKind::Const(value) | ItemKind::Static { value, .. } => value.body.as_ref(),
            _ => None,
        }
    }

    pub(crate) fn name(&self, item: impl Into<ItemId>) -> Name {
        self.tree[item.into()].name
    }

    pub(crate) fn krate(&self, item: impl Into<ItemId>) -> &crate::tree::Crate {
        &self.tree[self.tree[self.tree[item.into()].module].krate]
    }

    /// Whether a model declares it. A row's file and line are those of its item's span.
    pub(crate) fn is_model(&self, item: impl Into<ItemId>) -> bool {
        self.krate(item).is_model
    }

    pub(crate) fn members(&self, owner: ItemId) -> &[ItemId] {
        match &self.tree[owner].kind {
            ItemKind::Impl(block) => &block.items,
            ItemKind::Trait(declared) => &declared.items,
            _ => &[],
        }
    }

    pub(in crate::types) fn member(
        &self,
        owner: ItemId,
        name: Name,
        is_wanted: impl Fn(&ItemKind) -> bool,
    ) -> Option<ItemId> {
        self.members(owner)
            .iter()
            .copied()
            .find(|&id| self.tree[id].name == name && is_wanted(&self.tree[id].kind))
    }

    /// In terms of the parameters of its impl or trait.
    pub(crate) fn const_ty(&self, id: ConstId) -> Ty {
        *self
            .facts(id.0)
            .ty
            .get_or_init(|| Converter::new(self, id.0).declared_ty(id))
    }

    /// The value of a const or immutable static that is plain integer arithmetic. For a trait's
    /// const this is its default: see [`Self::dispatch_const`].
    pub(crate) fn const_value(&self, id: ConstId) -> Option<i128> {
        *self
            .facts(id.0)
            .value
            .get_or_init(|| Some(Converter::new(self, id.0).evaluate_const(id)?.value))
    }
}
