//! Expressions and patterns.

use super::{GenericArgs, ModuleId, Name, Path, Span, Type};

/// The code of a function, const or static, with its closures. Every node has one parent.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub exprs: Vec<Expr>,
    pub pats: Vec<Pat>,
    pub locals: Vec<Local>,
    /// One for each parameter, `self` included.
    pub params: Vec<PatId>,
    pub root: ExprId,
}

id!(ExprId, Body.exprs: Expr);
id!(PatId, Body.pats: Pat);
id!(
    /// One variable. The alternatives of an or-pattern bind the same ones.
    LocalId, Body.locals: Local
);

#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub name: Name,
    pub mutable: bool,
    #[cfg(test)]
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    /// A method's or callee's name, a loop's header, an operator, or else the first token.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    Literal(Literal),
    Local(LocalId),
    Path(Box<Path>),
    Unary(UnaryOp, ExprId),
    Binary(BinaryOp, ExprId, ExprId),
    /// The place may be a tuple, array, struct or call of places, with `Underscore` and `..`
    /// (a `Range` without ends) among them: a destructuring assignment.
    Assign {
        place: ExprId,
        value: ExprId,
    },
    AssignOp {
        op: BinaryOp,
        place: ExprId,
        value: ExprId,
    },
    Underscore,
    Borrow {
        mutable: bool,
        place: ExprId,
    },
    RawBorrow {
        mutable: bool,
        place: ExprId,
    },
    Cast(ExprId, Box<Type>),
    /// A tuple's fields are named `0`, `1`, ..
    Field(ExprId, Name),
    Index {
        base: ExprId,
        index: ExprId,
    },
    Call {
        callee: ExprId,
        args: Vec<ExprId>,
    },
    MethodCall {
        receiver: ExprId,
        name: Name,
        generics: Option<Box<GenericArgs>>,
        args: Vec<ExprId>,
    },
    Tuple(Vec<ExprId>),
    Array(Vec<ExprId>),
    Repeat {
        value: ExprId,
        count: ExprId,
    },
    /// `vec![..]` and its kin. `elements` is an `Array`, or a `Repeat` that clones its value.
    Collection {
        kind: CollectionKind,
        elements: ExprId,
    },
    Struct {
        path: Box<Path>,
        fields: Vec<(Name, ExprId)>,
        base: Option<ExprId>,
    },
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    Block(Block),
    /// `const { .. }`, which is evaluated by the compiler.
    Const(ExprId),
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    /// In a condition or guard, alone or in a chain of `&&`.
    Let {
        pat: PatId,
        value: ExprId,
    },
    Match {
        scrutinee: ExprId,
        arms: Vec<Arm>,
    },
    For {
        pat: PatId,
        iterable: ExprId,
        body: ExprId,
    },
    While {
        condition: ExprId,
        body: ExprId,
    },
    Loop {
        body: ExprId,
    },
    /// `target` is the loop or labelled block that it leaves.
    Break {
        target: ExprId,
        value: Option<ExprId>,
    },
    Continue {
        target: ExprId,
    },
    /// Leaves the innermost closure or async block, or else the function.
    Return(Option<ExprId>),
    Try(ExprId),
    Await(ExprId),
    Closure(Box<Closure>),
    /// An async block: a closure without parameters. An async closure has one as its body.
    Async(Box<Closure>),
    Format(Box<Format>),
    Unknown(Box<Unknown>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Literal {
    Bool(bool),
    /// With its suffix. `b'a'` is `Int(97, u8)`.
    Int(u128, Option<Name>),
    Float(Option<Name>),
    Char(char),
    /// The length in bytes.
    Str(u32),
    ByteStr(u32),
    CStr(u32),
    /// A `&str` that is fixed at compile time, of a length that we do not know: `env!("A")`.
    SomeStr,
    /// Likewise a `&[u8]`.
    SomeBytes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum UnaryOp {
    Deref,
    Not,
    Neg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    And,
    Or,
    BitXor,
    BitAnd,
    BitOr,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CollectionKind {
    Vec,
    SmallVec,
    EcoVec,
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub statements: Vec<Statement>,
    pub tail: Option<ExprId>,
    /// Where the paths inside are resolved, if the block declares items.
    pub scope: Option<ModuleId>,
}

#[derive(Clone, Debug)]
pub(crate) enum Statement {
    Let {
        pat: PatId,
        ty: Option<Box<Type>>,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    },
    Expr(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arm {
    pub pat: PatId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub(crate) struct Closure {
    pub params: Vec<(PatId, Option<Type>)>,
    pub ret: Option<Type>,
    pub body: ExprId,
    pub is_move: bool,
    /// The outer locals that it, or a closure in it, mentions. Sorted.
    pub captures: Vec<LocalId>,
}

/// A macro that formats text.
#[derive(Clone, Debug)]
pub(crate) struct Format {
    pub sink: Sink,
    /// The bytes outside the holes, with the line break of `println!` and `writeln!`.
    pub literal_len: u32,
    /// Each is evaluated once, and borrowed. Inline captures (`{x}`) come last.
    pub args: Vec<ExprId>,
    pub holes: Vec<Hole>,
}

/// Where formatted text goes, which decides the type of the expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sink {
    /// `format_args!`
    Arguments,
    /// `format!`
    String,
    /// `eco_format!`
    EcoString,
    /// `write!` to this place, which is borrowed mutably as a method's receiver is. A `Result`.
    Write(ExprId),
    /// `print!`, `eprint!` and log records: `()`.
    Print,
    /// `panic!` and its kin: `!`. `assert!(c, ..)` is `if c {} else { panic!(..) }`.
    Panic,
    /// `anyhow!`: an `anyhow::Error`. `bail!(..)` is `return Err(anyhow!(..))`.
    Anyhow,
}

/// One `{..}` of a format string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Hole {
    /// An index into [`Format::args`].
    pub arg: usize,
    pub style: Style,
    pub width: Option<Count>,
    pub precision: Option<Count>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Display,
    Debug,
    /// `{:#?}`, which indents.
    PrettyDebug,
    /// The name of another trait of `std::fmt`, such as `LowerHex`.
    Other(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Count {
    Fixed(u32),
    /// An index into [`Format::args`].
    Arg(usize),
}

/// Code that could not be lowered. It may cost anything, and change any local that it mentions.
#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub cause: UnknownCause,
    /// Such as "the macro `json!` is not defined in the workspace".
    pub reason: String,
    pub mentions: Vec<LocalId>,
    /// The macro that it calls, if that is not in view.
    pub foreign_macro: Option<Path>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnknownCause {
    Macro,
    Syntax,
    Limit,
}

#[derive(Clone, Debug)]
pub(crate) struct Pat {
    pub kind: PatKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PatKind {
    Wild,
    /// `..` in a tuple, tuple struct or slice; `rest @ ..` is a `Bind` around it.
    Rest,
    Bind {
        local: LocalId,
        mode: BindMode,
        sub: Option<PatId>,
    },
    /// A const or unit variant. Lowering tells these from bindings.
    Path(Box<Path>),
    /// A literal, negated literal or const block.
    Literal(ExprId),
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    Tuple(Vec<PatId>),
    TupleStruct(Box<Path>, Vec<PatId>),
    Struct(Box<Path>, Vec<(Name, PatId)>),
    Slice(Vec<PatId>),
    Ref(PatId),
    Or(Vec<PatId>),
    /// May or may not match, and binds these to unknown values.
    Unknown(Vec<LocalId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BindMode {
    Value,
    Ref,
    RefMut,
}
