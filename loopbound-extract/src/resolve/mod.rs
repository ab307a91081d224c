//! Name resolution: which item a path names, from where.

mod imports;
mod lookup;
mod traits;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::lookup::module_path;
use crate::models::library::MODEL_CRATES;
use crate::tree::{
    AdtId, AdtKind, ConstId, CrateId, FnId, ItemId, ItemKind, ModuleId, ModuleKind, Name, TraitId,
    Tree, VariantStyle, Visibility,
};

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Def {
    Module(ModuleId),
    Adt(AdtId),
    Variant(AdtId, usize),
    Trait(TraitId),
    Alias(ItemId),
    Function(FnId),
    Const(ConstId),
    Static(ConstId),
    /// Something with this path that is not in view.
    Foreign(Name),
}

impl Def {
    pub(crate) fn as_adt(self) -> Option<AdtId> {
        match self {
            Self::Adt(id) => Some(id),
            _ => None,
        }
    }

    pub(crate) fn as_trait(self) -> Option<TraitId> {
        match self {
            Self::Trait(id) => Some(id),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Namespace {
    Types,
    Values,
}

/// A definition, with the module outside which it is private.
#[derive(Clone, Copy, Debug)]
struct Entry {
    def: Def,
    private_to: Option<ModuleId>,
}

/// The names that one module declares or imports.
#[derive(Debug, Default)]
struct Scope {
    /// By namespace.
    names: [FxHashMap<Name, Entry>; 2],
    globs: Vec<Entry>,
    /// Those declared or imported, also as `_`.
    traits: Vec<Entry>,
    /// While imports are being resolved: how many of each name, and how many globs, are left.
    pending_names: FxHashMap<Name, u32>,
    pending_globs: u32,
    traits_in_scope: OnceLock<FxHashSet<TraitId>>,
}

/// The scopes of all modules of a tree.
#[derive(Debug)]
pub(crate) struct Names {
    scopes: Vec<Scope>,
    /// For each crate, the crates that it can name apart from the models.
    externs: Vec<FxHashMap<Name, Def>>,
    models: FxHashMap<Name, ModuleId>,
    /// For each crate, the models that it cannot name.
    unmodelled: Vec<Vec<Name>>,
    /// The position of each enum's variants.
    variants: FxHashMap<(AdtId, Name), usize>,
    prelude: Option<ModuleId>,
    /// The paths that are imported with `*` and are not in view.
    foreign_globs: BTreeSet<Name>,
    are_imports_resolved: bool,
}

impl Names {
    pub(crate) fn new(tree: &Tree) -> Self {
        let mut names = Self {
            scopes: tree.modules.iter().map(|_| Scope::default()).collect(),
            externs: Vec::new(),
            models: model_roots(tree),
            unmodelled: tree.crates.iter().map(|it| it.unmodelled.clone()).collect(),
            variants: FxHashMap::default(),
            prelude: None,
            foreign_globs: BTreeSet::new(),
            are_imports_resolved: false,
        };
        for krate in &tree.crates {
            let roots = krate
                .dependencies
                .iter()
                .map(|&(name, id)| (name, Def::Module(tree[id].root)));
            names.externs.push(roots.collect());
        }
        for (module, id) in tree.modules.iter().zip(0..) {
            for &item in &module.items {
                names.declare(tree, ModuleId(id), item);
            }
        }
        if let Some(Def::Module(prelude)) =
            names.model_item(tree, ["std", "prelude"], Namespace::Types)
        {
            names.prelude = Some(prelude);
        }
        names.resolve_imports(tree);
        names.are_imports_resolved = true;
        names
    }

    fn declare(&mut self, tree: &Tree, module: ModuleId, id: ItemId) {
        let item = &tree[id];
        let private_to = private_to(tree, module, &item.visibility);
        let (def, namespace) = match &item.kind {
            ItemKind::Function(_) => (Def::Function(FnId(id)), Namespace::Values),
            ItemKind::Const(_) => (Def::Const(ConstId(id)), Namespace::Values),
            ItemKind::Static { .. } => (Def::Static(ConstId(id)), Namespace::Values),
            ItemKind::Trait(_) => (Def::Trait(TraitId(id)), Namespace::Types),
            ItemKind::TypeAlias(_) => (Def::Alias(id), Namespace::Types),
            ItemKind::Module(inner) => (Def::Module(*inner), Namespace::Types),
            ItemKind::Adt(adt) => {
                let is_value = adt
                    .variants
                    .first()
                    .is_some_and(|only| only.style != VariantStyle::Named);
                if adt.kind == AdtKind::Struct && is_value {
                    let def = Def::Variant(AdtId(id), 0);
                    self.define(
                        module,
                        item.name,
                        Namespace::Values,
                        Entry { def, private_to },
                    );
                }
                if adt.kind == AdtKind::Enum {
                    let keys = adt.variants.iter().map(|variant| (AdtId(id), variant.name));
                    self.variants.extend(keys.zip(0..));
                }
                (Def::Adt(AdtId(id)), Namespace::Types)
            }
            ItemKind::ExternCrate(name) => {
                let krate = tree[module].krate;
                let def = match name.as_str() {
                    "self" => Def::Module(tree[krate].root),
                    _ => self
                        .extern_crate(krate, *name)
                        .unwrap_or(Def::Foreign(*name)),
                };
                if tree[module].kind == ModuleKind::Root {
                    self.externs[krate.index()].insert(item.name, def);
                }
                (def, Namespace::Types)
            }
            ItemKind::Impl(_) | ItemKind::Use(_) => return,
        };
        self.define(module, item.name, namespace, Entry { def, private_to });
    }

    /// Whether the name was new.
    fn define(&mut self, module: ModuleId, name: Name, namespace: Namespace, entry: Entry) -> bool {
        let scope = &mut self.scopes[module.index()];
        let is_new = name != "_" && !scope.names[namespace as usize].contains_key(&name);
        if is_new {
            scope.names[namespace as usize].insert(name, entry);
        }
        if matches!(entry.def, Def::Trait(_)) && (is_new || name == "_") {
            scope.traits.push(entry);
        }
        is_new
    }

    fn extern_crate(&self, from: CrateId, name: Name) -> Option<Def> {
        let dependency = self.externs[from.index()].get(&name).copied();
        let model = self.models.get(&name).copied().map(Def::Module);
        dependency.or(model.filter(|_| !self.unmodelled[from.index()].contains(&name)))
    }
}

fn model_roots(tree: &Tree) -> FxHashMap<Name, ModuleId> {
    let mut roots = FxHashMap::default();
    for krate in tree.crates.iter().filter(|krate| krate.is_model) {
        roots.insert(krate.name, krate.root);
        let models = MODEL_CRATES.iter().filter(|model| krate.name == model.name);
        for alias in models.flat_map(|model| model.aliases) {
            roots.entry(Name::new(alias)).or_insert(krate.root);
        }
    }
    roots
}

/// `module` and the modules around it.
fn ancestors(tree: &Tree, module: ModuleId) -> impl Iterator<Item = ModuleId> {
    std::iter::successors(Some(module), |&inner| tree[inner].parent)
}

/// What `self` means in `module`, which may be a block.
fn named_module(tree: &Tree, module: ModuleId) -> ModuleId {
    ancestors(tree, module)
        .find(|&id| !matches!(tree[id].kind, ModuleKind::Block(_)))
        .unwrap_or(module)
}

fn super_module(tree: &Tree, module: ModuleId) -> Option<ModuleId> {
    Some(named_module(tree, tree[named_module(tree, module)].parent?))
}

fn private_to(tree: &Tree, module: ModuleId, visibility: &Visibility) -> Option<ModuleId> {
    let krate = &tree[tree[module].krate];
    match visibility {
        _ if krate.is_model => None,
        Visibility::Public => None,
        Visibility::Private => Some(named_module(tree, module)),
        Visibility::Super => super_module(tree, module),
        Visibility::Crate => Some(krate.root),
        // The path names a module around this one.
        Visibility::In(path) => {
            let mut at = named_module(tree, module);
            for name in path {
                let is_named = |&id: &ModuleId| tree[id].kind == ModuleKind::Named(*name);
                at = match name.as_str() {
                    "self" => Some(at),
                    "super" => super_module(tree, at),
                    _ => ancestors(tree, module).filter(is_named).last(),
                }
                .unwrap_or(krate.root);
            }
            Some(at)
        }
    }
}

fn is_within(tree: &Tree, from: ModuleId, private_to: Option<ModuleId>) -> bool {
    private_to.is_none_or(|outer| ancestors(tree, from).any(|id| id == outer))
}

/// Whether code in `from` may use something that `module` declares with this visibility.
pub(crate) fn is_visible(
    tree: &Tree,
    module: ModuleId,
    visibility: &Visibility,
    from: ModuleId,
) -> bool {
    is_within(tree, from, private_to(tree, module, visibility))
}
