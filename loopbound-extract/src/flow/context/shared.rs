//! What the abstraction of all functions shares: the models, and the summaries found so far.

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::stated::{StatedPaths, Statement};
use crate::flow::library::Row;
use crate::models::library::ModelCrate;
use crate::sizes::{Sizing, Summary};
use crate::tree::{FileId, Name};
use crate::types::{AdtId, Dispatch, FnId, Index, Instance, Memo, StdTrait, Ty};

/// A function that has been analysed.
#[derive(Debug)]
pub(crate) struct Callee {
    pub summary: OnceLock<Summary>,
    /// The same with lengths that are summed over elements.
    pub summed: OnceLock<Summary>,
    /// The functions that were published before it and that it may call. Sorted.
    pub met: Arc<[FnId]>,
    /// Whether it was solved together with its recursive group.
    pub is_solved_in_group: bool,
    /// The recursive group that it is in, if any.
    pub group: Arc<[FnId]>,
    /// The operations that running it in place takes; `None` if it is recursive.
    pub weight: Option<usize>,
    /// Whether only running it in place tells what its result costs.
    pub returns_code: bool,
    /// What a call gives, if it does nothing else.
    pub pure: Option<crate::flow::calls::Pure>,
    pub has_loops: bool,
    /// Whether its cost depends on the types that it is called with.
    pub has_callbacks: bool,
    pub stated: Vec<Name>,
}

/// Works out a function's summary.
type Summarise = fn(&Context<'_>, FnId, &Callee, Sizing) -> Summary;

/// Outputs of a function that its summary leaves out, and how many levels of callees may be asked.
type Request = (FnId, Vec<crate::sizes::Port>, u8, Sizing);

pub(crate) struct Context<'a> {
    pub index: &'a Index,
    models: FxHashMap<FileId, &'static ModelCrate>,
    pub stated: FxHashMap<FnId, Statement>,
    pub stated_paths: StatedPaths,
    summarise: Summarise,
    callees: Vec<OnceLock<Box<Callee>>>,
    rows: Vec<OnceLock<Option<&'static Row>>>,
    dispatches: Memo<Instance, Dispatch>,
    item_types: Memo<Ty, Ty>,
    implemented: Memo<(Ty, StdTrait), Option<bool>>,
    pub(crate) flat_types: Memo<(Ty, crate::flow::derived::Operation), bool>,
    pub(crate) dyn_candidates: Memo<Instance, Arc<[Dispatch]>>,
    pub(crate) write_methods: Memo<Ty, Option<FnId>>,
    pub(crate) inferred_calls: Memo<(FnId, Option<Ty>, Ty, Ty), Instance>,
    pub(crate) dropped_by_hand: OnceLock<FxHashSet<AdtId>>,
    further: Memo<Request, Arc<Summary>>,
    /// The summed summaries of each recursive group, by its first member.
    pub summed_groups: Memo<FnId, Option<Arc<[Summary]>>>,
    pub(super) owners: super::owners::Owners,
    pub(crate) trees: crate::flow::memory::Trees,
    pub(crate) revealed: Memo<Ty, Ty>,
    pub(crate) parts: Memo<Ty, Arc<[(crate::sizes::Step, Ty)]>>,
    pub(crate) leaves: Memo<Ty, Arc<[crate::flow::Leaf]>>,
}

impl<'a> Context<'a> {
    /// `models` are the last crates of the index, in order.
    pub(crate) fn new(
        index: &'a Index,
        models: &[&'static ModelCrate],
        summarise: Summarise,
    ) -> Self {
        let tree = &index.tree;
        let roots = tree
            .crates
            .iter()
            .filter(|krate| krate.is_model)
            .map(|krate| &tree[krate.root]);
        let file_of = |(root, &model): (&crate::tree::Module, _)| {
            Some((tree[*root.items.first()?].span.file, model))
        };
        Self {
            index,
            summarise,
            models: roots.zip(models).filter_map(file_of).collect(),
            stated: FxHashMap::default(),
            stated_paths: StatedPaths::default(),
            callees: tree.items.iter().map(|_| OnceLock::new()).collect(),
            rows: tree.items.iter().map(|_| OnceLock::new()).collect(),
            dispatches: Memo::default(),
            item_types: Memo::default(),
            implemented: Memo::default(),
            flat_types: Memo::default(),
            parts: Memo::default(),
            leaves: Memo::default(),
            dyn_candidates: Memo::default(),
            write_methods: Memo::default(),
            inferred_calls: Memo::default(),
            dropped_by_hand: OnceLock::new(),
            further: Memo::default(),
            summed_groups: Memo::default(),
            owners: Default::default(),
            trees: Default::default(),
            revealed: Memo::default(),
        }
    }

    pub(crate) fn callee(&self, function: FnId) -> Option<&Callee> {
        self.callees[function.0.index()]
            .get()
            .map(|callee| &**callee)
    }

    pub(crate) fn summary<'c>(&self, function: FnId, callee: &'c Callee) -> &'c Summary {
        let work = || (self.summarise)(self, function, callee, Sizing::Largest);
        callee.summary.get_or_init(work)
    }

    pub(crate) fn summed_summary<'c>(&self, function: FnId, callee: &'c Callee) -> &'c Summary {
        let work = || (self.summarise)(self, function, callee, Sizing::Summed);
        callee.summed.get_or_init(work)
    }

    pub(crate) fn further_outputs(
        &self,
        request: Request,
        work: impl FnOnce() -> Arc<Summary>,
    ) -> Arc<Summary> {
        self.further.get(request, work)
    }

    pub(crate) fn publish(&self, function: FnId, callee: Callee) {
        self.callees[function.0.index()].get_or_init(|| Box::new(callee));
    }

    /// The behaviour of a model's function, if it has one.
    pub(crate) fn row(&self, function: FnId) -> Option<&'static Row> {
        let parse = || {
            let span = self.index.tree[function.0].span;
            let text = self.models.get(&span.file)?.behaviour(span.line)?;
            let row = Row::parse(text, &self.parameter_names(function));
            row.or_else(|_| Row::parse("unknown_cost()", &[])).ok()
        };
        *self.rows[function.0.index()].get_or_init(parse)
    }

    pub(crate) fn parameter_names(&self, function: FnId) -> Vec<&'static str> {
        let params = self.index.function(function).params.iter();
        params
            .map(|param| param.name.map_or("_", Name::as_str))
            .collect()
    }

    pub(crate) fn dispatch(&self, call: Instance) -> Dispatch {
        match self.index.trait_of(call.function) {
            None => Dispatch::Impl(call),
            Some(_) => self.dispatches.get(call, || self.index.dispatch(call)),
        }
    }

    pub(crate) fn item_ty(&self, iterable: Ty) -> Ty {
        match iterable.is_unknown() {
            true => iterable,
            false => self
                .item_types
                .get(iterable, || self.index.item_ty(iterable)),
        }
    }

    pub(crate) fn implements(&self, ty: Ty, which: StdTrait) -> bool {
        let ask = || self.index.implements(ty, self.index.std_trait(which)?);
        self.implemented.get((ty, which), ask) == Some(true)
    }
}
