//! Our own small syntax tree: plain data that can be shared between threads.
//!
//! `cfg` is evaluated, macros are expanded, and locals and labels are resolved. Paths to items are
//! as written. Lifetimes and parentheses are gone.

/// Declares an index into a `Vec` field, and lets the field's owner be indexed by it.
macro_rules! id {
    ($(#[$doc:meta])* $id:ident, $owner:ident.$field:ident: $element:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub(crate) u32);

        impl $id {
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$id> for $owner {
            type Output = $element;
            fn index(&self, id: $id) -> &$element {
                &self.$field[id.index()]
            }
        }
    };
}

mod body;
mod item;
mod kinds;
mod name;
mod written;

pub(crate) use self::{body::*, item::*, kinds::*, name::Name, written::*};
pub(crate) use crate::workspace::{CrateId, Edition};

/// Every crate of the analysis. Ids are unique across crates.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub files: Vec<File>,
    /// Those of the workspace under their own ids, then the model crates.
    pub crates: Vec<Crate>,
    pub modules: Vec<Module>,
    /// Every item, also those in impls, traits and bodies.
    pub items: Vec<Item>,
    /// Source that could not be read or parsed, and why. Sorted.
    pub problems: Vec<(Span, String)>,
    /// The calls of macros in view that could not be expanded, and those of any macro that may
    /// hide an expectation. Sorted.
    pub unexpanded: Vec<Unexpanded>,
}

#[derive(Debug)]
pub(crate) struct Unexpanded {
    pub span: Span,
    pub message: String,
    /// Changes with the tokens of the call and of the macro's rules.
    pub fingerprint: u64,
    pub may_hide_expectation: bool,
}

id!(FileId, Tree.files: File);
id!(ModuleId, Tree.modules: Module);
id!(ItemId, Tree.items: Item);

impl std::ops::Index<CrateId> for Tree {
    type Output = Crate;
    fn index(&self, id: CrateId) -> &Crate {
        &self.crates[id.index()]
    }
}

impl Tree {
    pub(crate) fn item_ids(&self) -> impl Iterator<Item = ItemId> + use<> {
        (0..self.items.len() as u32).map(ItemId)
    }
}

/// A place on one line. Tokens that a macro's definition supplies are placed at its invocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Span {
    pub file: FileId,
    /// From 1.
    pub line: u32,
    /// From 1, in characters.
    pub column: u32,
    pub width: u32,
}

#[derive(Debug)]
pub(crate) struct File {
    /// Relative to the workspace root, with `/`.
    pub path: String,
    /// Whether its functions and problems go unreported.
    pub excluded: bool,
    pub is_dependency: bool,
}

#[derive(Debug)]
pub(crate) struct Crate {
    pub package: String,
    pub name: Name,
    pub edition: Edition,
    pub root: ModuleId,
    /// By extern name. Model crates are not listed.
    pub dependencies: Vec<(Name, CrateId)>,
    /// The names by which it means another version than that of a model.
    pub unmodelled: Vec<Name>,
    pub reported: bool,
    pub is_model: bool,
}

#[derive(Debug)]
pub(crate) struct Module {
    pub krate: CrateId,
    pub parent: Option<ModuleId>,
    pub kind: ModuleKind,
    /// Without the members of impls and traits.
    pub items: Vec<ItemId>,
    /// Whether a macro that could not be expanded may have declared more.
    pub incomplete: bool,
}

impl Module {
    pub(crate) fn new(krate: CrateId, parent: Option<ModuleId>, kind: ModuleKind) -> Self {
        Self {
            krate,
            parent,
            kind,
            items: Vec::new(),
            incomplete: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModuleKind {
    Root,
    Named(Name),
    /// The items of a block in this function, const or static. The names of `parent` show through.
    Block(ItemId),
}
