//! Paths, types and generics as they are written.

use super::{Body, CrateId, Name, Span};

#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub root: PathRoot,
    /// `crate`, `self`, `super` and `Self` are ordinary segments.
    pub segments: Vec<Segment>,
    /// Of the last segment.
    pub span: Span,
}

impl Path {
    pub(crate) fn of_name(name: Name, span: Span) -> Self {
        Self {
            root: PathRoot::Relative,
            segments: vec![Segment { name, args: None }],
            span,
        }
    }

    /// The name, if the path is one identifier.
    pub(crate) fn as_name(&self) -> Option<Name> {
        match (&self.root, self.segments.as_slice()) {
            (PathRoot::Relative, [only]) if only.args.is_none() => Some(only.name),
            _ => None,
        }
    }
}

/// What stands before the segments of a path.
#[derive(Clone, Debug)]
pub(crate) enum PathRoot {
    Relative,
    /// `::a`
    Global,
    /// `$crate::a`
    Crate(CrateId),
    /// `<T>::a` or `<T as Trait>::a`
    Qualified(Box<Type>, Option<Box<Path>>),
}

#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub name: Name,
    pub args: Option<Box<GenericArgs>>,
}

/// `Fn(A, B) -> C` is stored as `Fn<(A, B), Output = C>`.
#[derive(Clone, Debug, Default)]
pub(crate) struct GenericArgs {
    /// A const argument that is a bare name looks like a type, and is stored as one.
    pub args: Vec<GenericArg>,
    /// `Item = T`; `Item: Bound` is stored as `Item = impl Bound`.
    pub bindings: Vec<(Name, Type)>,
}

#[derive(Clone, Debug)]
pub(crate) enum GenericArg {
    Type(Type),
    Const(ConstArg),
}

/// An array length or const argument.
#[derive(Clone, Debug)]
pub(crate) enum ConstArg {
    Int(u128),
    Path(Path),
    Expr(Box<Body>),
    Infer,
}

#[derive(Clone, Debug)]
pub(crate) enum Type {
    Path(Path),
    Ref {
        mutable: bool,
        to: Box<Type>,
    },
    Ptr {
        mutable: bool,
        to: Box<Type>,
    },
    Slice(Box<Type>),
    Array(Box<Type>, Box<ConstArg>),
    Tuple(Vec<Type>),
    FnPtr {
        params: Vec<Type>,
        ret: Box<Type>,
    },
    Impl(Vec<Path>),
    Dyn(Vec<Path>),
    Never,
    /// `_`
    Infer,
    /// A macro that could not be expanded, or unsupported syntax.
    Unknown,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Generics {
    pub params: Vec<GenericParam>,
    /// The bounds on the parameters, then the `where` clause. `?Sized` is left out.
    pub predicates: Vec<Predicate>,
}

#[derive(Clone, Debug)]
pub(crate) struct GenericParam {
    pub name: Name,
    pub kind: GenericParamKind,
}

#[derive(Clone, Debug)]
pub(crate) enum GenericParamKind {
    Type { default: Option<Type> },
    Const { ty: Type },
}

/// `ty: bounds`
#[derive(Clone, Debug)]
pub(crate) struct Predicate {
    pub ty: Type,
    pub bounds: Vec<Path>,
}
