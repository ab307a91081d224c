//! Looking names and paths up in scopes.

use smallvec::{SmallVec, smallvec};

use super::{Def, Names, Namespace, ancestors, is_within, named_module, super_module};
use crate::tree::{AdtId, Edition, ItemKind, ModuleId, ModuleKind, Name, Path, PathRoot, Tree};

/// One look-up passes through at most this many modules that have globs themselves.
const MAX_GLOB_MODULES: usize = 512;

/// Which unresolved imports keep a look-up from giving an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Patience {
    None,
    Named,
    NamedAndGlobs,
}

/// The answer depends on an import that is not resolved yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blocked;

pub(super) struct Lookup<'a> {
    pub names: &'a Names,
    pub tree: &'a Tree,
    pub patience: Patience,
}

impl Lookup<'_> {
    /// A name that `module` declares or imports.
    fn in_module(
        &self,
        module: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Result<Option<Def>, Blocked> {
        let mut awaits_glob = false;
        let mut visited: SmallVec<[ModuleId; 8]> = SmallVec::new();
        let mut work: SmallVec<[(ModuleId, ModuleId); 16]> = smallvec![(module, module)];
        while let Some((source, importer)) = work.pop() {
            let scope = &self.names.scopes[source.index()];
            let is_imported = |private_to| {
                source == module
                    || is_within(self.tree, importer, private_to)
                        && is_within(self.tree, module, private_to)
            };
            if let Some(entry) = scope.names[namespace as usize].get(&name) {
                if is_imported(entry.private_to) {
                    return Ok(Some(entry.def));
                }
                continue;
            }
            if self.patience >= Patience::Named
                && scope.pending_names.get(&name).is_some_and(|&left| left > 0)
            {
                return Err(Blocked);
            }
            awaits_glob |= scope.pending_globs > 0;
            if scope.globs.is_empty()
                || visited.len() >= MAX_GLOB_MODULES
                || visited.contains(&source)
            {
                continue;
            }
            visited.push(source);
            for glob in scope
                .globs
                .iter()
                .filter(|glob| is_imported(glob.private_to))
            {
                match glob.def {
                    Def::Module(next) => work.push((next, source)),
                    Def::Adt(adt) => {
                        if let Some(variant) = self.variant(adt, name) {
                            return Ok(Some(variant));
                        }
                    }
                    _ => {}
                }
            }
        }
        if awaits_glob && self.patience == Patience::NamedAndGlobs {
            Err(Blocked)
        } else {
            Ok(None)
        }
    }

    fn variant(&self, adt: AdtId, name: Name) -> Option<Def> {
        Some(Def::Variant(adt, *self.names.variants.get(&(adt, name))?))
    }

    /// The first name of a relative path.
    fn lexical(
        &self,
        module: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Result<Option<Def>, Blocked> {
        let krate = self.tree[module].krate;
        let extern_crate = || match namespace {
            Namespace::Types => self.names.extern_crate(krate, name),
            Namespace::Values => None,
        };
        for scope in ancestors(self.tree, module) {
            match self.in_module(scope, name, namespace) {
                // After `use anyhow::anyhow`, which imports a macro, the name is still the crate's.
                Ok(Some(Def::Foreign(path))) => {
                    return Ok(extern_crate().or(Some(Def::Foreign(path))));
                }
                Ok(Some(def)) => return Ok(Some(def)),
                Err(Blocked) => return extern_crate().map(Some).ok_or(Blocked),
                Ok(None) if matches!(self.tree[scope].kind, ModuleKind::Block(_)) => {}
                Ok(None) => break,
            }
        }
        match (extern_crate(), self.names.prelude) {
            (None, Some(prelude)) => self.in_module(prelude, name, namespace),
            (found, _) => Ok(found),
        }
    }

    /// The path of the glob that must have imported the start of `segments`, which nothing in view
    /// declares; or that of the crate, if there are several globs of one crate.
    fn foreign_glob(&self, module: ModuleId, segments: &[Name]) -> Option<&'static str> {
        // `use a;` and `use a::*;` have one segment too, so nothing is said while imports are pending.
        let may_be_crate = segments.len() > 1 && !segments[0].starts_with(char::is_uppercase);
        let home = named_module(self.tree, module);
        if may_be_crate || self.tree[home].incomplete || !self.names.are_imports_resolved {
            return None;
        }
        let blocks = ancestors(self.tree, module).take_while(|&scope| scope != home);
        let globs =
            (blocks.chain([home])).flat_map(|scope| &self.names.scopes[scope.index()].globs);
        let mut paths = globs.filter_map(|glob| match glob.def {
            Def::Foreign(path) => Some(path.as_str()),
            _ => None,
        });
        let first = paths.next()?;
        let path = paths.try_fold(first, |_, other| {
            Some(crate_of(first)).filter(|&krate| krate == crate_of(other))
        })?;
        (!matches!(crate_of(path), "std" | "core" | "_")).then_some(path)
    }

    /// A name inside a module or enum.
    fn inside(&self, outer: Def, name: Name, namespace: Namespace) -> Result<Option<Def>, Blocked> {
        match (outer, name.as_str()) {
            (_, "self") => Ok(Some(outer)),
            (Def::Module(module), "super") => Ok(super_module(self.tree, module).map(Def::Module)),
            (Def::Module(module), _) => self.in_module(module, name, namespace),
            (Def::Adt(adt), _) => Ok(self.variant(adt, name)),
            _ => Ok(None),
        }
    }

    fn first(
        &self,
        module: ModuleId,
        root: &PathRoot,
        name: Name,
        namespace: Namespace,
    ) -> Result<Option<Def>, Blocked> {
        let id = self.tree[module].krate;
        let krate = &self.tree[id];
        let keyword = |module: Option<ModuleId>| {
            Ok(module
                .filter(|_| namespace == Namespace::Types)
                .map(Def::Module))
        };
        match (root, name.as_str()) {
            (PathRoot::Crate(other), _) => self.in_module(self.tree[*other].root, name, namespace),
            (_, "crate") => keyword(Some(krate.root)),
            (_, "self") => keyword(Some(named_module(self.tree, module))),
            (_, "super") => keyword(super_module(self.tree, module)),
            (PathRoot::Global, _) if krate.edition == Edition::E2015 => {
                self.lexical(krate.root, name, namespace)
            }
            (PathRoot::Global, _) => Ok(self.names.extern_crate(id, name)),
            _ => self.lexical(module, name, namespace),
        }
    }

    /// Follows a path through modules and into variants. Gives what it reached and how many
    /// segments that took; a foreign definition takes them all.
    pub(super) fn path(
        &self,
        module: ModuleId,
        root: &PathRoot,
        segments: &[Name],
        last: Namespace,
    ) -> Result<(Def, usize), Blocked> {
        let namespace = |position: usize| {
            if position + 1 == segments.len() {
                last
            } else {
                Namespace::Types
            }
        };
        let foreign = |prefix: Option<&str>, rest: &[Name]| {
            let parts: Vec<&str> = prefix
                .into_iter()
                .chain(rest.iter().map(|name| name.as_str()))
                .collect();
            Ok((Def::Foreign(Name::new(&parts.join("::"))), segments.len()))
        };
        let first = match (segments.first(), root) {
            (Some(&name), _) => self.first(module, root, name, namespace(0))?,
            (None, PathRoot::Crate(krate)) => Some(Def::Module(self.tree[*krate].root)),
            (None, _) => Some(Def::Module(self.tree[self.tree[module].krate].root)),
        };
        let Some(mut def) = first else {
            let is_relative = matches!(root, PathRoot::Relative);
            let glob = self.foreign_glob(module, segments).filter(|_| is_relative);
            return foreign(glob, segments);
        };
        for position in 1..segments.len() {
            def = match (
                self.inside(def, segments[position], namespace(position))?,
                def,
            ) {
                (Some(inner), _) => inner,
                (None, Def::Foreign(path)) => return foreign(Some(&path), &segments[position..]),
                (None, Def::Module(outer)) => {
                    return foreign(
                        Some(&module_path(self.tree, outer).join("::")),
                        &segments[position..],
                    );
                }
                (None, _) => return Ok((def, position)),
            };
        }
        Ok((def, segments.len()))
    }
}

fn crate_of(path: &str) -> &str {
    path.split_once("::").map_or(path, |(krate, _)| krate)
}

/// The crate's name, then those of the modules and functions around `module`, and its own.
pub(crate) fn module_path(tree: &Tree, module: ModuleId) -> Vec<&str> {
    let mut parts: Vec<&str> = Vec::new();
    let mut last_function = None;
    for id in ancestors(tree, module) {
        match tree[id].kind {
            ModuleKind::Root => parts.push(&tree[tree[id].krate].name),
            ModuleKind::Named(name) => parts.push(name.as_str()),
            ModuleKind::Block(item) if last_function.replace(item) != Some(item) => {
                parts.push(&tree[item].name);
                parts.extend(tree[item].owner.map(|owner| match &tree[owner].kind {
                    ItemKind::Impl(block) => block.label.as_str(),
                    _ => tree[owner].name.as_str(),
                }));
            }
            ModuleKind::Block(_) => {}
        }
    }
    parts.reverse();
    parts
}

impl Names {
    fn settled<'a>(&'a self, tree: &'a Tree) -> Lookup<'a> {
        Lookup {
            names: self,
            tree,
            patience: Patience::None,
        }
    }

    /// What an unqualified path names, and how many of its segments lead there. The rest name
    /// members of a type or trait.
    pub(crate) fn path(
        &self,
        tree: &Tree,
        module: ModuleId,
        path: &Path,
        last: Namespace,
    ) -> (Def, usize) {
        let segments: SmallVec<[Name; 6]> =
            path.segments.iter().map(|segment| segment.name).collect();
        self.settled(tree)
            .path(module, &path.root, &segments, last)
            .unwrap_or_else(|Blocked| (Def::Foreign(Name::new("_")), segments.len()))
    }

    /// What a foreign path may have been written as, if a glob has imported its start.
    pub(crate) fn without_glob<'p>(&self, path: &'p str) -> impl Iterator<Item = &'p str> {
        let prefixes = self
            .foreign_globs
            .iter()
            .flat_map(|glob| [glob.as_str(), crate_of(glob)]);
        prefixes.filter_map(move |prefix| path.strip_prefix(prefix)?.strip_prefix("::"))
    }

    /// What a single name means in `module`.
    pub(crate) fn name(
        &self,
        tree: &Tree,
        module: ModuleId,
        name: Name,
        namespace: Namespace,
    ) -> Option<Def> {
        self.settled(tree).lexical(module, name, namespace).ok()?
    }

    /// A name inside a module or enum.
    pub(crate) fn inside(
        &self,
        tree: &Tree,
        outer: Def,
        name: Name,
        namespace: Namespace,
    ) -> Option<Def> {
        self.settled(tree).inside(outer, name, namespace).ok()?
    }

    /// An item of a model crate, by its full path.
    pub(crate) fn model_item<'a>(
        &self,
        tree: &Tree,
        path: impl IntoIterator<Item = &'a str>,
        last: Namespace,
    ) -> Option<Def> {
        let mut path = path.into_iter().map(Name::new).peekable();
        let mut def = Def::Module(*self.models.get(&path.next()?)?);
        while let Some(name) = path.next() {
            let namespace = if path.peek().is_some() {
                Namespace::Types
            } else {
                last
            };
            def = self.inside(tree, def, name, namespace)?;
        }
        Some(def)
    }
}
