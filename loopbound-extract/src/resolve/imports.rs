//! Resolves `use` items, which may depend on each other in any order.

use super::lookup::{Blocked, Lookup, Patience};
use super::{Def, Entry, Names, Namespace, private_to};
use crate::tree::{Edition, Import, ImportKind, ItemKind, ModuleId, Name, PathRoot, Tree};

/// After this many rounds no import waits for another, so a longer chain of re-exports is foreign.
const MAX_ROUNDS: u32 = 200;

struct Pending<'a> {
    module: ModuleId,
    private_to: Option<ModuleId>,
    import: &'a Import,
}

impl Names {
    /// Each round resolves the imports that wait for no other. When none is left but those that
    /// wait for each other, a round with less patience breaks the cycle.
    pub(super) fn resolve_imports(&mut self, tree: &Tree) {
        let mut pending = Vec::new();
        for item in &tree.items {
            if let ItemKind::Use(imports) = &item.kind {
                let private_to = private_to(tree, item.module, &item.visibility);
                pending.extend(imports.iter().map(|import| Pending {
                    module: item.module,
                    private_to,
                    import,
                }));
            }
        }
        for import in &pending {
            *self.pending_count(import) += 1;
        }
        let mut patience = Patience::NamedAndGlobs;
        let mut rounds = 0;
        while !pending.is_empty() {
            let mut progressed = false;
            pending.retain(|import| {
                // An import does not wait for itself.
                *self.pending_count(import) -= 1;
                let is_done = self
                    .attempt(tree, import, patience, &mut progressed)
                    .is_ok();
                *self.pending_count(import) += u32::from(!is_done);
                progressed |= is_done;
                !is_done
            });
            rounds += 1;
            patience = match patience {
                _ if rounds >= MAX_ROUNDS => Patience::None,
                _ if progressed => Patience::NamedAndGlobs,
                Patience::NamedAndGlobs => Patience::Named,
                Patience::Named | Patience::None => Patience::None,
            };
        }
    }

    fn pending_count(&mut self, pending: &Pending<'_>) -> &mut u32 {
        let scope = &mut self.scopes[pending.module.index()];
        match pending.import.kind {
            ImportKind::Named(name) => scope.pending_names.entry(name).or_default(),
            ImportKind::Glob => &mut scope.pending_globs,
        }
    }

    fn attempt(
        &mut self,
        tree: &Tree,
        pending: &Pending<'_>,
        patience: Patience,
        progressed: &mut bool,
    ) -> Result<(), Blocked> {
        let Pending {
            module,
            private_to,
            import,
        } = *pending;
        let root = match import.root {
            PathRoot::Relative if tree[tree[module].krate].edition == Edition::E2015 => {
                &PathRoot::Global
            }
            _ => &import.root,
        };
        let find = |namespace| {
            let lookup = Lookup {
                names: self,
                tree,
                patience,
            };
            let (def, used) = lookup.path(module, root, &import.segments, namespace)?;
            Ok(if used == import.segments.len() {
                def
            } else {
                Def::Foreign(Name::new("_"))
            })
        };
        let ImportKind::Named(name) = import.kind else {
            let def = find(Namespace::Types)?;
            if let Def::Foreign(path) = def {
                self.foreign_globs.insert(path);
            }
            self.scopes[module.index()]
                .globs
                .push(Entry { def, private_to });
            return Ok(());
        };
        let found =
            [Namespace::Types, Namespace::Values].map(|namespace| (namespace, find(namespace)));
        // What is missing from one namespace is foreign only if it is missing from both.
        let is_foreign = found
            .iter()
            .all(|(_, def)| matches!(def, Ok(Def::Foreign(_))));
        for (namespace, def) in found {
            if let Ok(def) = def
                && is_foreign == matches!(def, Def::Foreign(_))
            {
                *progressed |= self.define(module, name, namespace, Entry { def, private_to });
            }
        }
        found.into_iter().try_for_each(|(_, def)| def.map(drop))
    }
}
