//! The index of a tree's declarations.

use std::sync::OnceLock;

use super::adt::AdtGraph;
use super::impls::Impls;
use super::known::Known;
use super::{Bound, Generics, Memo, Predicates, Signature, Ty, Typed};
use crate::resolve::Names;
use crate::tree::{Body, ItemId, ItemKind, Name, Tree};

/// Infers a body's types. It is handed in, because the type behind an `impl Trait` depends on it.
type Infer = fn(&Index, ItemId) -> Typed;

/// Names and impls are indexed at once; all else is worked out when it is first asked for.
#[derive(Debug)]
pub(crate) struct Index {
    pub tree: Tree,
    pub names: Names,
    pub(super) known: Known,
    pub(super) impls: Impls,
    pub(super) adt_graph: OnceLock<AdtGraph>,
    pub(super) normalized: Memo<Ty, Ty>,
    pub(super) shapes: Vec<Option<&'static str>>,
    infer: Infer,
    facts: Vec<OnceLock<Box<Facts>>>,
}

/// What has been worked out about one item. Initialisers read only cells of more basic kinds,
/// never of their own, so cyclic declarations cannot deadlock.
#[derive(Debug, Default)]
pub(super) struct Facts {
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
            infer,
            names,
            tree,
        };
        index.impls = Impls::new(&index);
        // Answers from before there were impls must not last.
        index.normalized = Memo::default();
        index
    }

    pub(super) fn facts(&self, item: ItemId) -> &Facts {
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

    pub(super) fn member(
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
}
