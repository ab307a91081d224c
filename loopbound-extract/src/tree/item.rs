//! Declarations.

use super::{Body, Generics, ItemId, ModuleId, Name, Path, PathRoot, Span, Type};

#[derive(Debug)]
pub(crate) struct Item {
    /// `_` for an impl and a `use`. For `extern crate a as b`, `b`.
    pub name: Name,
    /// Of the name, or of the keyword where there is none.
    pub span: Span,
    /// Where its paths are resolved.
    pub module: ModuleId,
    /// The impl or trait that it is a member of.
    pub owner: Option<ItemId>,
    pub visibility: Visibility,
    pub kind: ItemKind,
}

#[derive(Clone, Debug)]
pub(crate) enum Visibility {
    Private,
    Super,
    /// `pub(crate)`
    Crate,
    /// `pub(in a::b)`
    In(Vec<Name>),
    Public,
}

#[derive(Debug)]
pub(crate) enum ItemKind {
    Function(Box<Function>),
    /// A struct, enum or union.
    Adt(Box<Adt>),
    Trait(Box<Trait>),
    Impl(Box<Impl>),
    TypeAlias(Box<TypeAlias>),
    Const(Box<Const>),
    Static {
        mutable: bool,
        value: Box<Const>,
    },
    Module(ModuleId),
    /// The leaves of one `use` tree.
    Use(Vec<Import>),
    /// The crate's own name, which may be `self`.
    ExternCrate(Name),
}

#[derive(Debug)]
pub(crate) struct Function {
    pub generics: Generics,
    /// Whether the first parameter is `self`; its type is spelt out (`&mut Self`).
    pub has_self: bool,
    pub params: Vec<Param>,
    /// `()` when none is written.
    pub ret: Type,
    pub is_async: bool,
    /// `None` in an `extern` block, for a required trait method and for a model's row.
    pub body: Option<Body>,
    /// Whether it is `#[test]` or `#[bench]`, or exists only under `cfg(test)`.
    pub is_test: bool,
    /// Whether it has a body and belongs in the report: its crate is reported, its file is not
    /// excluded, and no earlier crate lists it.
    pub reported: bool,
    pub has_loop: bool,
    pub fingerprint: u64,
    /// Those that are not built into the language, and so could be `expect_bound`. That may
    /// come from a dev-dependency, so `cfg_attr(test, ..)` always counts.
    pub attributes: Vec<Attribute>,
}

#[derive(Debug)]
pub(crate) struct Param {
    /// `None` when the pattern is not one name.
    pub name: Option<Name>,
    pub ty: Type,
}

#[derive(Debug)]
pub(crate) struct Attribute {
    pub path: Path,
    /// What stands between the parentheses.
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Adt {
    pub kind: AdtKind,
    pub generics: Generics,
    pub has_lifetimes: bool,
    /// A struct or union has one, under its own name.
    pub variants: Vec<Variant>,
    /// The last segment of each derived path.
    pub derives: Vec<Name>,
    /// Those of them whose path starts with another crate than the standard library.
    pub foreign_derives: Vec<Name>,
    /// Whether it has a derive or an attribute that is not the compiler's.
    pub has_macros: bool,
    /// The word in `#[shape(..)]`.
    pub shape: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AdtKind {
    Struct,
    Enum,
    Union,
}

#[derive(Debug)]
pub(crate) struct Variant {
    pub name: Name,
    pub style: VariantStyle,
    pub fields: Vec<Field>,
    pub discriminant: Option<super::ConstArg>,
    /// `#[default]`
    pub is_default: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VariantStyle {
    Named,
    Tuple,
    Unit,
}

#[derive(Debug)]
pub(crate) struct Field {
    /// `0`, `1`, .. in a tuple variant.
    pub name: Name,
    pub visibility: Visibility,
    pub ty: Type,
}

#[derive(Debug)]
pub(crate) struct Trait {
    pub generics: Generics,
    pub supertraits: Vec<Path>,
    pub items: Vec<ItemId>,
}

/// Negative impls are left out.
#[derive(Debug)]
pub(crate) struct Impl {
    pub generics: Generics,
    pub trait_path: Option<Path>,
    pub self_ty: Type,
    pub items: Vec<ItemId>,
    /// How it reads in a function's path: `Grid` or `<Grid as Display>`.
    pub label: String,
    /// Whether a macro that could not be expanded may have declared more members.
    pub incomplete: bool,
}

/// An alias or an associated type.
#[derive(Debug)]
pub(crate) struct TypeAlias {
    pub generics: Generics,
    pub bounds: Vec<Path>,
    pub ty: Option<Type>,
}

#[derive(Debug)]
pub(crate) struct Const {
    pub ty: Type,
    pub body: Option<Body>,
}

/// `use a::{self as b}` has the segments `[a]`.
#[derive(Clone, Debug)]
pub(crate) struct Import {
    /// Never qualified.
    pub root: PathRoot,
    pub segments: Vec<Name>,
    pub kind: ImportKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ImportKind {
    /// The name that it binds, which may be `_`.
    Named(Name),
    Glob,
}
