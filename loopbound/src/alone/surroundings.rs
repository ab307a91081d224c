//! Whether the code around a function gives one of its names a meaning other than the prelude's.
//! Any doubt counts as yes: the only price is that the error waits for `cargo loopbound check`.

use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use walkdir::WalkDir;

use super::names::{self, Names};

/// `None` when the surroundings cannot be read.
pub(super) fn leave_alone(names: &Names, file: &Path) -> Option<bool> {
    let file = file.canonicalize().ok()?;
    let states_models = |folder: &Path| {
        let settings = fs::read(folder.join("loopbound.toml")).unwrap_or_default();
        // Without its zero bytes, UTF-16 reads as ASCII.
        String::from_utf8_lossy(&settings)
            .replace('\0', "")
            .contains("models")
    };
    let own = Scan::of(&fs::read_to_string(&file).ok()?, names)?;
    let only_primitives = names.roots.iter().all(|it| names::is_primitive(it));
    if file.ancestors().any(states_models)
        || own.binds_root
        || own.provides_call
        || own.namesakes == 0
        || names.is_recursive && (own.namesakes > 1 || own.has_associated_namesake)
    {
        return Some(false);
    }
    // A macro needs no import to be in scope; a trait or a type does.
    let reaches_out = !names.macros.is_empty()
        || own.has_import && !names.methods.is_empty()
        || own.has_glob && !only_primitives;
    if !reaches_out {
        return Some(true);
    }
    let mut workspaces = file.ancestors().filter(|it| it.join("Cargo.lock").exists());
    let sources = WalkDir::new(workspaces.next()?)
        .into_iter()
        .filter_entry(|entry| {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            entry.depth() == 0 || !(is_hidden || entry.path().join("CACHEDIR.TAG").exists())
        });
    let mut others = (sources.flatten())
        .filter(|entry| entry.path().extension().is_some_and(|it| it == "rs"))
        .filter_map(|entry| Scan::of(&fs::read_to_string(entry.path()).ok()?, names));
    Some(!others.any(|other| other.provides_call || own.has_glob && other.binds_root))
}

/// What one file does to the names of a function.
struct Scan<'a> {
    names: &'a Names,
    /// It defines or imports a type, value or module under a name that the function uses.
    binds_root: bool,
    /// It defines a macro, or a trait's method, under a name that the function calls.
    provides_call: bool,
    /// Of something outside the standard library; an item macro may hide one.
    has_import: bool,
    has_glob: bool,
    /// The functions of the same name, itself included.
    namesakes: usize,
    has_associated_namesake: bool,
}

impl<'a> Scan<'a> {
    fn of(source: &str, names: &'a Names) -> Option<Self> {
        let mut scan = Self {
            names,
            binds_root: false,
            provides_call: false,
            has_import: false,
            has_glob: false,
            namesakes: 0,
            has_associated_namesake: false,
        };
        scan.visit_file(&syn::parse_file(source).ok()?);
        Some(scan)
    }

    fn bind(&mut self, name: &syn::Ident) {
        self.binds_root |= self.names.roots.contains(&name.to_string());
    }

    fn import(&mut self, tree: &syn::UseTree, from_std: bool) {
        match tree {
            syn::UseTree::Path(path) => self.import(&path.tree, from_std),
            syn::UseTree::Group(group) => {
                (group.items.iter()).for_each(|it| self.import(it, from_std))
            }
            syn::UseTree::Glob(_) => {
                self.has_glob |= !from_std;
                self.has_import |= !from_std;
            }
            syn::UseTree::Name(name) if name.ident == "expect_bound" => {}
            // `std::fmt::Result` is std's, and still not the prelude's.
            syn::UseTree::Name(name) if from_std && name.ident != "Result" => {}
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { rename: ident, .. }) => {
                self.bind(ident);
                self.provides_call |= self.names.macros.contains(&ident.to_string());
                self.has_import = true;
            }
        }
    }

    /// What an item macro defines is out of sight, so each name after a keyword counts.
    fn visit_tokens(&mut self, tokens: TokenStream) {
        let mut previous = String::new();
        for token in tokens {
            match &token {
                TokenTree::Group(group) => self.visit_tokens(group.stream()),
                TokenTree::Ident(name) if previous == "fn" => {
                    self.provides_call |= self.names.methods.contains(&name.to_string());
                }
                TokenTree::Ident(name) if ["struct", "enum", "type"].contains(&&*previous) => {
                    self.bind(name);
                }
                _ => {}
            }
            previous = match token {
                TokenTree::Ident(name) => name.to_string(),
                _ => String::new(),
            };
        }
    }
}

impl Visit<'_> for Scan<'_> {
    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            syn::Item::Const(syn::ItemConst { ident, .. })
            | syn::Item::Enum(syn::ItemEnum { ident, .. })
            | syn::Item::Mod(syn::ItemMod { ident, .. })
            | syn::Item::Static(syn::ItemStatic { ident, .. })
            | syn::Item::Struct(syn::ItemStruct { ident, .. })
            | syn::Item::Trait(syn::ItemTrait { ident, .. })
            | syn::Item::Type(syn::ItemType { ident, .. })
            | syn::Item::Union(syn::ItemUnion { ident, .. }) => self.bind(ident),
            syn::Item::ExternCrate(krate) => krate.rename.iter().for_each(|it| self.bind(&it.1)),
            syn::Item::Fn(function) => {
                self.bind(&function.sig.ident);
                self.namesakes += usize::from(function.sig.ident == self.names.name);
            }
            syn::Item::Use(import) => {
                let from_std = matches!(&import.tree, syn::UseTree::Path(path)
                    if ["std", "core", "alloc"].iter().any(|it| path.ident == it));
                self.import(&import.tree, from_std);
            }
            syn::Item::Macro(call) => {
                match &call.ident {
                    Some(name) => {
                        self.provides_call |= self.names.macros.contains(&name.to_string())
                    }
                    None => (self.has_import, self.has_glob) = (true, true),
                }
                self.visit_tokens(call.mac.tokens.clone());
            }
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_item_impl(&mut self, block: &syn::ItemImpl) {
        (block.generics.type_params()).for_each(|parameter| self.bind(&parameter.ident));
        visit::visit_item_impl(self, block);
    }

    fn visit_impl_item_fn(&mut self, function: &syn::ImplItemFn) {
        self.associated(&function.sig);
        visit::visit_impl_item_fn(self, function);
    }

    fn visit_trait_item_fn(&mut self, function: &syn::TraitItemFn) {
        self.associated(&function.sig);
        self.provides_call |= self.names.methods.contains(&function.sig.ident.to_string());
        visit::visit_trait_item_fn(self, function);
    }
}

impl Scan<'_> {
    fn associated(&mut self, signature: &syn::Signature) {
        if signature.ident == self.names.name {
            self.namesakes += 1;
            self.has_associated_namesake = true;
        }
    }
}
