//! The syntax tree of a behaviour, with variables resolved to slots.

use super::builtin::Builtin;

/// A variable of one behaviour. The row's parameters come first, in order (`self` included);
/// every `let` and `for` has a slot of its own, so nothing is shadowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Slot(pub(crate) u32);

impl Slot {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What one call of a modelled function does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Behaviour {
    /// How many slots the body uses, parameters included.
    pub(crate) slots: usize,
    pub(crate) body: Block,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) statements: Vec<Statement>,
    /// The last expression, unless a `;` follows it. Without one the block gives `()`.
    pub(crate) result: Option<Box<Expr>>,
}

/// Invariant: `Break` and `Continue` are inside a `For` or `Loop` of the same `Lazy` or `Repeat`
/// (or of none), `Yield` is inside a `Lazy`, and `Return` is outside all of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Statement {
    Let(Slot, Expr),
    /// `place` is a `Variable`, a `Field`, an `Element`, or a call of `Len`, `Cell` or `Inner`.
    Assign {
        place: Expr,
        operator: AssignOperator,
        value: Expr,
    },
    For {
        item: Slot,
        source: Expr,
        body: Block,
    },
    Loop(Block),
    /// Runs `body` up to `count` times; its sizes do not depend on the round.
    Repeat {
        count: Expr,
        body: Block,
    },
    Break,
    Continue,
    /// A bare `return` holds the empty tuple.
    Return(Expr),
    Yield(Expr),
    Expr(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AssignOperator {
    Set,
    Add,
    Subtract,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Expr {
    /// Never negative: `-a` is parsed as `0 - a`.
    Integer(i64),
    Bool(bool),
    None,
    /// Whether the enclosing `lazy` block is being consumed from the back.
    Backwards,
    Variable(Slot),
    /// `()` is the empty tuple.
    Tuple(Vec<Expr>),
    /// `tuple.0`
    Element(Box<Expr>, usize),
    /// `range.start`
    Field(Box<Expr>, Box<str>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// A missing `else` is an empty block; `else if` is a block whose result is an `If`.
    If {
        condition: Box<Expr>,
        then: Block,
        otherwise: Block,
    },
    /// Invariant: the number of arguments is one that the built-in accepts.
    Builtin(Builtin, Vec<Expr>),
    /// A call of the closure or function that a variable holds.
    Call(Slot, Vec<Expr>),
    TraitCall(Box<TraitCall>),
    /// `outside(name)`: a size read from the outside world.
    Outside(Box<str>),
    Lazy(Box<Lazy>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    And,
    Or,
}

/// `Trait::method(args)` or `T::Trait::method(args)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TraitCall {
    /// The type parameter (of the row or its impl, or `Self`) whose impl is meant. Without one
    /// it is the first argument's type or, if the method has no `self`, the row's result type.
    pub(crate) type_parameter: Option<Box<str>>,
    /// A bare name, or a path below `std` where names clash: `io::Write`.
    pub(crate) trait_name: Box<str>,
    pub(crate) method: Box<str>,
    pub(crate) arguments: Vec<Expr>,
}

/// An iterator: every consumer runs `body` from its top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Lazy {
    /// The exact number of items left, evaluated when asked.
    pub(crate) length: Option<Expr>,
    pub(crate) body: Block,
    /// The slots declared outside that `length` or `body` mention, ascending.
    pub(crate) captures: Vec<Slot>,
    /// Whether a `yield` of this block sits inside two or more of its loops, as in `flat_map`.
    pub(crate) has_nested_yield: bool,
}
