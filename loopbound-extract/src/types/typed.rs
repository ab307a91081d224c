//! What inference finds out about one body.

use rustc_hash::FxHashMap;

use super::{AdtId, ConstId, Index, Instance, ParamId, Ty, TyKind};
use crate::tree::{BindMode, ExprId, LocalId, Name, PatId};

/// The types and targets of one body, in terms of its item's generic parameters.
#[derive(Debug, Default)]
pub(crate) struct Typed {
    pub exprs: Vec<Ty>,
    pub pats: Vec<Ty>,
    pub locals: Vec<Ty>,
    pub binding_modes: Vec<BindMode>,
    pub meanings: FxHashMap<ExprId, Meaning>,
    pub pat_meanings: FxHashMap<PatId, Meaning>,
    pub targets: FxHashMap<ExprId, Target>,
    pub adjustments: FxHashMap<ExprId, Adjustment>,
    pub fields: FxHashMap<ExprId, FieldRef>,
    pub hidden: Vec<Ty>,
}

/// What a path names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// For a trait's method, the trait's own function: see [`Index::dispatch`].
    Function(Instance),
    /// With the generic arguments of its impl or trait: see [`Index::dispatch_const`].
    Const(ConstId, &'static [Ty]),
    Static(ConstId),
    ConstParam(ParamId),
    /// A constant of an integer type, such as `usize::MAX`. `u128::MAX` reads as `i128::MAX`.
    Integer(i128),
    /// A struct (variant 0) or a variant, of any style.
    Constructor(AdtId, usize),
    /// With its path, imports spelt out.
    Unresolved(Name),
}

/// What a call, operator, index, `*`, `for` or `?` runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Target {
    /// For a trait's method, the trait's own function: see [`Index::dispatch`]. A method's
    /// receiver is its first argument. A `for` calls `IntoIterator::into_iter`; a `?` that may
    /// change the type of the error calls `From::from`.
    Function(Instance),
    Constructor(AdtId, usize),
    /// The callee is a closure, a function pointer or some other value that can be called.
    Value,
    /// An operator on scalars or references to them; `*` on a reference or raw pointer; an index
    /// into an array, slice, `Vec`, `VecDeque`, `str` or `String`; a `?` that converts nothing.
    Builtin,
    Unknown(Unresolved),
}

/// Why a target is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unresolved {
    /// The type of this method's receiver is not known.
    Receiver(Name),
    /// The type of an operand or callee is not known.
    Operand,
    NoMethod(Ty, Name),
    Ambiguous(Ty, Name),
    /// A function with this path is not in view.
    Path(Name),
    /// This method is called on a value that comes from the code at this path, which is not in view.
    Outside {
        source: Name,
        method: Name,
    },
}

impl Unresolved {
    /// The path of the outside code that is meant, under which a user can state its cost. `None` if
    /// inference has failed.
    pub(crate) fn name(self, index: &Index) -> Option<String> {
        match self {
            Self::Path(path) => Some(path.to_string()),
            Self::Outside { source, method } => Some(format!("{source}().{method}")),
            Self::NoMethod(ty, name) if ty.peel_refs().kind() != TyKind::Unknown => {
                let owner = index.type_path(ty);
                let owner = owner.unwrap_or_else(|| index.display(ty.peel_refs()));
                Some(format!("{owner}::{name}"))
            }
            _ => None,
        }
    }

    /// Of an operator or method on values of these types, of which some are unknown.
    pub(crate) fn on_unknown(operands: &[Ty], method: Name) -> Self {
        let first = operands
            .iter()
            .map(|ty| ty.peel_refs())
            .find(|ty| ty.is_unknown());
        match (first, Ty::tuple(operands).source_of_unknowns()) {
            (Some(ty), Some(_)) if ty.kind() != TyKind::Unknown => Self::NoMethod(ty, method),
            (_, Some(source)) => Self::Outside { source, method },
            (_, None) => Self::Operand,
        }
    }

    pub(crate) fn describe(self, index: &Index) -> String {
        match self {
            Self::Receiver(name) => format!("the type of the receiver of `{name}` is not known"),
            Self::Operand => "the type of an operand is not known".to_owned(),
            Self::NoMethod(ty, name) => {
                format!(
                    "no source or model of `{name}` on `{}` is in view",
                    index.display(ty)
                )
            }
            Self::Ambiguous(ty, name) => {
                format!(
                    "`{name}` on `{}` could be one of several functions",
                    index.display(ty)
                )
            }
            Self::Outside { source, method } => {
                format!("`{method}` is called on what comes from `{source}`, which is not in view")
            }
            Self::Path(path) => format!("no source or model of `{path}` is in view"),
        }
    }
}

/// What happens implicitly to the value of a receiver, of the base of a field or index, of a
/// callee, or of an expression that is coerced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Adjustment {
    /// In order. Steps through references are left out.
    pub derefs: Vec<Deref>,
    /// Whether the result is then borrowed (or reborrowed) mutably.
    pub borrows_mutably: bool,
    /// The type after all of it, unsizing included.
    pub ty: Ty,
}

/// One implicit call of `Deref::deref` or `DerefMut::deref_mut`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Deref {
    /// The trait's own function; its one argument is the type that is dereferenced.
    pub call: Instance,
    /// False for a type of a model, such as `Box` or `Vec`.
    pub hand_written: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FieldRef {
    /// `None` for a tuple.
    pub adt: Option<AdtId>,
    pub position: usize,
}

impl Typed {
    /// Before any adjustment.
    pub(crate) fn expr_ty(&self, expr: ExprId) -> Ty {
        self.exprs[expr.index()]
    }

    pub(crate) fn adjusted_ty(&self, expr: ExprId) -> Ty {
        self.adjustment(expr)
            .map_or(self.expr_ty(expr), |adjustment| adjustment.ty)
    }

    /// The type of the value that it is matched against, references included.
    pub(crate) fn pat_ty(&self, pat: PatId) -> Ty {
        self.pats[pat.index()]
    }

    pub(crate) fn local_ty(&self, local: LocalId) -> Ty {
        self.locals[local.index()]
    }

    /// How a `Bind` pattern binds, default binding modes included.
    pub(crate) fn binding_mode(&self, pat: PatId) -> BindMode {
        self.binding_modes[pat.index()]
    }

    /// Of a `Path` or `Struct` expression.
    pub(crate) fn meaning(&self, expr: ExprId) -> Option<Meaning> {
        self.meanings.get(&expr).copied()
    }

    /// Of a `Path`, `TupleStruct` or `Struct` pattern.
    pub(crate) fn pat_meaning(&self, pat: PatId) -> Option<Meaning> {
        self.pat_meanings.get(&pat).copied()
    }

    /// Of a `Call`, `MethodCall`, `Unary`, `Binary`, `AssignOp`, `Index`, `For` or `Try`.
    pub(crate) fn target(&self, expr: ExprId) -> Target {
        self.targets.get(&expr).copied().unwrap_or(Target::Builtin)
    }

    pub(crate) fn adjustment(&self, expr: ExprId) -> Option<&Adjustment> {
        self.adjustments.get(&expr)
    }

    /// The `Deref` calls that are applied to the value of `expr`.
    #[cfg(test)]
    pub(crate) fn derefs(&self, expr: ExprId) -> &[Deref] {
        self.adjustment(expr)
            .map_or(&[], |adjustment| &adjustment.derefs)
    }

    /// Whether `receiver` is implicitly borrowed, or reborrowed, mutably.
    pub(crate) fn borrows_mutably(&self, receiver: ExprId) -> bool {
        self.adjustment(receiver)
            .is_some_and(|adjustment| adjustment.borrows_mutably)
    }

    /// Of a `Field` expression; `None` if it is not known.
    pub(crate) fn field(&self, expr: ExprId) -> Option<FieldRef> {
        self.fields.get(&expr).copied()
    }

    /// The type behind an `impl Trait` in the function's result.
    pub(crate) fn hidden_ty(&self, ordinal: u32) -> Option<Ty> {
        self.hidden.get(ordinal as usize).copied()
    }
}
