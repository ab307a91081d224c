//! Which traits are in scope, and so lend their methods.

use rustc_hash::FxHashSet;

use super::{Def, Entry, Names, ancestors, is_within};
use crate::tree::{ModuleId, ModuleKind, Tree};
use crate::types::TraitId;

impl Names {
    pub(crate) fn is_trait_in_scope(&self, tree: &Tree, module: ModuleId, id: TraitId) -> bool {
        if self
            .prelude
            .is_some_and(|prelude| self.traits_of(tree, prelude).contains(&id))
        {
            return true;
        }
        for scope in ancestors(tree, module) {
            if self.traits_of(tree, scope).contains(&id) {
                return true;
            }
            if !matches!(tree[scope].kind, ModuleKind::Block(_)) {
                break;
            }
        }
        false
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
