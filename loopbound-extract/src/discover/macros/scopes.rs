//! Which macro a name means.
//!
//! Macros are needed before there is a tree to resolve names in, so this follows modules and
//! imports on its own, for macros and for the constants that patterns could take for variables.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Rules;
use super::builtin::{self, Builtin};
use super::refused::mentions;
use crate::discover::limits;
use crate::discover::tokens::imports::PlainPath;
use crate::tree::{CrateId, Edition, Import, ImportKind, ModuleId, Name, PathRoot, Tree};

#[derive(Clone, Debug)]
pub(crate) enum Macro {
    Rules(Arc<Rules>),
    Builtin(Builtin),
}

/// The `macro_rules!` that precede a place in the text: the latest, which links to the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Textual(Option<usize>);

#[derive(Debug, Default)]
pub(crate) struct Scopes {
    definitions: Vec<Definition>,
    /// The positions of each name's definitions, in order.
    positions: FxHashMap<Name, Vec<usize>>,
    modules: FxHashMap<ModuleId, ModuleScope>,
    /// What each crate's `extern crate` items bind, and whether with `#[macro_use]`.
    externs: FxHashMap<CrateId, Vec<(Name, Target, bool)>>,
    lower_case_constants: FxHashSet<Name>,
}

#[derive(Debug)]
struct Definition {
    rules: Arc<Rules>,
    /// All definitions from this one on are in scope here, and then those of `before_run`.
    run_start: usize,
    before_run: Textual,
}

#[derive(Debug, Default)]
struct ModuleScope {
    declared: FxHashMap<(Namespace, Name), Target>,
    named: FxHashMap<Name, Vec<Use>>,
    globs: Vec<Use>,
}

#[derive(Debug)]
struct Use {
    import: Import,
    textual: Textual,
    private: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Namespace {
    Module,
    Macro,
    Constant,
}

#[derive(Clone, Debug)]
enum Target {
    Module(ModuleId),
    /// Something in a crate whose source is not in view.
    Library(Name),
    Macro(Macro),
    Constant,
}

impl Scopes {
    /// The scope after a definition that stands in `textual`.
    pub(crate) fn define(&mut self, textual: Textual, name: Name, rules: Arc<Rules>) -> Textual {
        let position = self.definitions.len();
        let (run_start, before_run) = match self.definitions.last() {
            Some(last) if textual.0 == Some(position - 1) => (last.run_start, last.before_run),
            _ => (position, textual),
        };
        self.definitions.push(Definition {
            rules,
            run_start,
            before_run,
        });
        self.positions.entry(name).or_default().push(position);
        Textual(Some(position))
    }

    fn declare(&mut self, module: ModuleId, namespace: Namespace, name: Name, target: Target) {
        self.modules
            .entry(module)
            .or_default()
            .declared
            .insert((namespace, name), target);
    }

    pub(crate) fn export(&mut self, root: ModuleId, name: Name, definition: Macro) {
        self.declare(root, Namespace::Macro, name, Target::Macro(definition));
    }

    pub(crate) fn add_module(&mut self, parent: ModuleId, name: Name, module: ModuleId) {
        self.declare(parent, Namespace::Module, name, Target::Module(module));
    }

    pub(crate) fn add_lower_case_constant(&mut self, module: ModuleId, name: Name) {
        self.lower_case_constants.insert(name);
        self.declare(module, Namespace::Constant, name, Target::Constant);
    }

    pub(crate) fn add_import(
        &mut self,
        module: ModuleId,
        import: Import,
        textual: Textual,
        private: bool,
    ) {
        let scope = self.modules.entry(module).or_default();
        let list = match import.kind {
            ImportKind::Named(name) => scope.named.entry(name).or_default(),
            ImportKind::Glob => &mut scope.globs,
        };
        list.push(Use {
            import,
            textual,
            private,
        });
    }

    pub(crate) fn add_extern_crate(
        &mut self,
        tree: &Tree,
        module: ModuleId,
        original: Name,
        name: Name,
        macro_use: bool,
    ) {
        let krate = tree[module].krate;
        let target = if original == "self" {
            Target::Module(tree[krate].root)
        } else {
            dependency(tree, krate, original)
        };
        self.declare(module, Namespace::Module, name, target.clone());
        self.externs
            .entry(krate)
            .or_default()
            .push((name, target, macro_use));
    }

    /// `name`, the names under which it is imported, and those of the macros that may write any
    /// of these. It ends because each round but the last adds a name.
    pub(super) fn names_leading_to(&self, name: Name) -> FxHashSet<Name> {
        let mut names = FxHashSet::from_iter([name]);
        loop {
            let renames = |import: &Use| {
                let original = import.import.segments.last();
                original.is_some_and(|original| names.contains(original))
            };
            let imported = (self.modules.values().flat_map(|module| &module.named))
                .filter(|(_, imports)| imports.iter().any(renames))
                .map(|(name, _)| name);
            let writes = |&at: &usize| mentions(self.definitions[at].rules.source.iter(), &names);
            let defined = (self.positions.iter())
                .filter(|(_, positions)| positions.iter().any(writes))
                .map(|(name, _)| name);
            let new = imported.chain(defined).filter(|name| !names.contains(name));
            let new: Vec<Name> = new.copied().collect();
            if new.is_empty() {
                return names;
            }
            names.extend(new);
        }
    }

    fn textual(&self, mut textual: Textual, name: Name) -> Option<Macro> {
        let positions = self.positions.get(&name)?;
        loop {
            let latest = textual.0?;
            let &candidate = positions[..positions.partition_point(|&at| at <= latest)].last()?;
            if candidate >= self.definitions[latest].run_start {
                return Some(Macro::Rules(Arc::clone(&self.definitions[candidate].rules)));
            }
            textual = self.definitions[latest].before_run;
        }
    }

    /// The macro that `path` means in `module`, within blocks that have these imports.
    pub(crate) fn find(
        &self,
        tree: &Tree,
        module: ModuleId,
        textual: Textual,
        block_imports: &[Import],
        path: &PlainPath,
    ) -> Option<Macro> {
        let mut search = Search::new(self, tree);
        let found = match (&path.root, path.segments.as_slice()) {
            (PathRoot::Relative, &[name]) => {
                return self
                    .textual(textual, name)
                    .or_else(|| search.bare_macro(module, textual, block_imports, name));
            }
            (PathRoot::Relative, [first, rest @ ..]) => {
                let imported =
                    search.in_blocks(module, textual, block_imports, *first, Namespace::Module);
                let start = imported.unwrap_or_else(|| search.first_segment(module, *first));
                search.descend(start, module, rest, Namespace::Macro)
            }
            (root, segments) => search.path(module, root, segments, Namespace::Macro),
        };
        as_macro(found?)
    }

    /// Whether a name that looks like a variable's is that of a constant in `module`.
    pub(crate) fn is_constant(&self, tree: &Tree, module: ModuleId, name: Name) -> bool {
        self.lower_case_constants.contains(&name)
            && Search::new(self, tree)
                .member(module, module, name, Namespace::Constant)
                .is_some()
    }
}

fn as_macro(target: Target) -> Option<Macro> {
    match target {
        Target::Macro(definition) => Some(definition),
        _ => None,
    }
}

fn dependency(tree: &Tree, krate: CrateId, name: Name) -> Target {
    match tree[krate]
        .dependencies
        .iter()
        .find(|(known, _)| *known == name)
    {
        Some(&(_, dependency)) => Target::Module(tree[dependency].root),
        None => Target::Library(name),
    }
}

/// One look-up. It ends because no question is pursued twice.
struct Search<'a> {
    scopes: &'a Scopes,
    tree: &'a Tree,
    asked: FxHashMap<(ModuleId, Name, Namespace, bool), Option<Target>>,
    depth: usize,
}

impl<'a> Search<'a> {
    fn new(scopes: &'a Scopes, tree: &'a Tree) -> Self {
        Self {
            scopes,
            tree,
            asked: FxHashMap::default(),
            depth: 0,
        }
    }

    fn externs(&self, module: ModuleId) -> &'a [(Name, Target, bool)] {
        self.scopes
            .externs
            .get(&self.tree[module].krate)
            .map_or(&[], Vec::as_slice)
    }

    fn bare_macro(
        &mut self,
        module: ModuleId,
        textual: Textual,
        block_imports: &[Import],
        name: Name,
    ) -> Option<Macro> {
        let found = (self.in_blocks(module, textual, block_imports, name, Namespace::Macro))
            .or_else(|| self.member(module, module, name, Namespace::Macro))
            .or_else(|| {
                let mut used = self
                    .externs(module)
                    .iter()
                    .filter(|(_, _, macro_use)| *macro_use);
                used.find_map(|(_, krate, _)| {
                    self.globbed(krate.clone(), module, name, Namespace::Macro)
                })
            });
        match found {
            Some(Target::Macro(definition)) => Some(definition),
            // An import of this name from a library may be of a module, as in `use std::vec`.
            _ => builtin::find("std", name),
        }
    }

    fn in_blocks(
        &mut self,
        module: ModuleId,
        textual: Textual,
        imports: &[Import],
        name: Name,
        namespace: Namespace,
    ) -> Option<Target> {
        imports
            .iter()
            .rev()
            .find_map(|import| self.through(module, import, textual, name, namespace))
    }

    fn first_segment(&mut self, module: ModuleId, name: Name) -> Target {
        let krate = self.tree[module].krate;
        match name.as_str() {
            "crate" => Target::Module(self.tree[krate].root),
            "self" => Target::Module(module),
            "super" => Target::Module(self.tree[module].parent.unwrap_or(module)),
            _ => (self.member(module, module, name, Namespace::Module))
                .unwrap_or_else(|| self.extern_crate(module, name)),
        }
    }

    fn extern_crate(&mut self, module: ModuleId, name: Name) -> Target {
        let krate = self.tree[module].krate;
        let root = self.tree[krate].root;
        let in_root = (self.tree[krate].edition == Edition::E2015)
            .then(|| self.member(root, module, name, Namespace::Module));
        let declared = self
            .externs(module)
            .iter()
            .find(|(known, ..)| *known == name);
        (in_root
            .flatten()
            .or(declared.map(|(_, target, _)| target.clone())))
        .unwrap_or_else(|| dependency(self.tree, krate, name))
    }

    fn path(
        &mut self,
        module: ModuleId,
        root: &PathRoot,
        segments: &[Name],
        namespace: Namespace,
    ) -> Option<Target> {
        let (start, rest) = match (root, segments) {
            (PathRoot::Crate(krate), _) => (Target::Module(self.tree[*krate].root), segments),
            (PathRoot::Global, [first, rest @ ..]) => (self.extern_crate(module, *first), rest),
            (_, &[name]) if namespace != Namespace::Module => {
                return self.member(module, module, name, namespace);
            }
            (_, [first, rest @ ..]) => (self.first_segment(module, *first), rest),
            (_, []) => return None,
        };
        self.descend(start, module, rest, namespace)
    }

    fn descend(
        &mut self,
        mut target: Target,
        from: ModuleId,
        segments: &[Name],
        namespace: Namespace,
    ) -> Option<Target> {
        for (at, &name) in segments.iter().enumerate() {
            let namespace = if at + 1 == segments.len() {
                namespace
            } else {
                Namespace::Module
            };
            target = match target {
                Target::Module(module) if name == "super" => {
                    Target::Module(self.tree[module].parent?)
                }
                Target::Library(_) if namespace == Namespace::Module => target,
                _ => self.globbed(target, from, name, namespace)?,
            };
        }
        Some(target)
    }

    /// What `container` is known to hold under `name`.
    fn globbed(
        &mut self,
        container: Target,
        from: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Option<Target> {
        match container {
            Target::Module(module) => self.member(module, from, name, namespace),
            Target::Library(krate) if namespace == Namespace::Macro => {
                builtin::find(&krate, name).map(Target::Macro)
            }
            _ => None,
        }
    }

    /// What `name` means in `module`, as seen from the module `from`.
    fn member(
        &mut self,
        module: ModuleId,
        from: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Option<Target> {
        let scope = self.scopes.modules.get(&module)?;
        if let Some(target) = scope.declared.get(&(namespace, name)) {
            return Some(target.clone());
        }
        let is_inside =
            std::iter::successors(Some(from), |&at| self.tree[at].parent).any(|at| at == module);
        let question = (module, name, namespace, is_inside);
        if let Some(answer) = self.asked.get(&question) {
            return answer.clone();
        }
        if self.depth > limits::MODULE_DEPTH {
            return None;
        }
        self.asked.insert(question, None);
        self.depth += 1;
        let uses = scope
            .named
            .get(&name)
            .into_iter()
            .flatten()
            .chain(&scope.globs);
        let answer = uses
            .filter(|entry| is_inside || !entry.private)
            .find_map(|entry| self.through(module, &entry.import, entry.textual, name, namespace));
        self.depth -= 1;
        self.asked.insert(question, answer.clone());
        answer
    }

    /// What one import of `module` brings in as `name`.
    fn through(
        &mut self,
        module: ModuleId,
        import: &Import,
        textual: Textual,
        name: Name,
        namespace: Namespace,
    ) -> Option<Target> {
        let Import {
            root,
            segments,
            kind,
        } = import;
        let is_from_root = self.tree[self.tree[module].krate].edition == Edition::E2015
            && matches!(root, PathRoot::Relative)
            && segments
                .first()
                .is_some_and(|first| !matches!(first.as_str(), "self" | "super" | "crate"));
        let root = if is_from_root {
            &PathRoot::Global
        } else {
            root
        };
        match *kind {
            ImportKind::Glob => {
                let container = self.path(module, root, segments, Namespace::Module)?;
                self.globbed(container, module, name, namespace)
            }
            ImportKind::Named(bound) if bound != name => None,
            ImportKind::Named(_) => match (segments.as_slice(), namespace) {
                (&[original], Namespace::Macro) if matches!(import.root, PathRoot::Relative) => {
                    (self.scopes.textual(textual, original).map(Target::Macro))
                        .or_else(|| self.member(module, module, original, namespace))
                }
                ([_], Namespace::Constant) if is_from_root => None,
                _ => self.path(module, root, segments, namespace),
            },
        }
    }
}
