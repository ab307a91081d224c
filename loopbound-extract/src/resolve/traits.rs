//! Which traits are in scope, and so lend their methods.

use rustc_hash::FxHashSet;

use super::{Def, Entry, Names, is_within};
use crate::tree::{ModuleId, ModuleKind, TraitId, Tree};

impl Names {
    pub(crate) fn is_trait_in_scope(&self, tree: &Tree, module: ModuleId, id: TraitId) -> bool {
        self.visible_scopes(tree, module)
            .any(|scope| self.traits_of(tree, scope).contains(&id))
    }

    /// In no particular order, and some more than once.
    pub(crate) fn traits_in_scope<'a>(
        &'a self,
        tree: &'a Tree,
        module: ModuleId,
    ) -> impl Iterator<Item = TraitId> {
        self.visible_scopes(tree, module)
            .flat_map(|scope| self.traits_of(tree, scope))
            .copied()
    }

    /// The prelude, the blocks around `module`, and the module that they are in.
    fn visible_scopes(&self, tree: &Tree, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        let outer = |&inner: &ModuleId| {
            tree[inner]
                .parent
                .filter(|_| matches!(tree[inner].kind, ModuleKind::Block(_)))
        };
        self.prelude
            .into_iter()
            .chain(std::iter::successors(Some(module), outer))
    }

    fn traits_of(&self, tree: &Tree, module: ModuleId) -> &FxHashSet<TraitId> {
        self.scopes[module.index()].traits_in_scope.get_or_init(|| {
            let mut traits = FxHashSet::default();
            let mut visited = FxHashSet::from_iter([module]);
            let mut work = vec![module];
            while let Some(source) = work.pop() {
                let scope = &self.scopes[source.index()];
                let is_imported = |entry: &&Entry| is_within(tree, module, entry.private_to);
                traits.extend(
                    scope
                        .traits
                        .iter()
                        .filter(is_imported)
                        .filter_map(|entry| entry.def.as_trait()),
                );
                for glob in scope.globs.iter().filter(is_imported) {
                    if let Def::Module(next) = glob.def
                        && visited.insert(next)
                    {
                        work.push(next);
                    }
                }
            }
            traits
        })
    }
}
