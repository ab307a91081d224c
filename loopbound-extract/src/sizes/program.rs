//! The flat program: assignments to single sizes, forward jumps, and loops.

use smallvec::SmallVec;

use super::{Cause, DataTest, Input, Linear, PlaceId, Places, Port, Power, Symbol, Variable};
use crate::tree::{Name, Span};
use crate::types::{FnId, Instance};

/// Larger numbers, such as `usize::MAX`, stand for "no limit" and do not count as constants.
pub(crate) const LARGEST_CONSTANT: i64 = (1 << 31) - 2;

pub(crate) type Size = Linear<PlaceId>;

// Programs are long, and most of their sizes are one leaf.
impl Variable for PlaceId {
    type Few = [(Self, i64); 1];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Label(pub u32);

/// A loop or an inlined call; they nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ScopeId(pub u32);

#[derive(Clone, Debug)]
pub(crate) struct Scope {
    pub parent: Option<ScopeId>,
    pub span: Span,
    pub kind: ScopeKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ScopeKind {
    /// `while` or `loop`.
    Loop,
    /// One round for each item of an iterator.
    Iteration,
    /// A loop that only describes a value, and that the real code does not run here.
    Free,
    Call(FnId),
}

/// An operation on two sizes that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Product,
    Quotient,
    Remainder,
    Min,
    Max,
    /// Either operand.
    Either,
    /// Any integer from the first operand to the second.
    Between,
    /// The larger of the first operand and the second's magnitude.
    Widen,
}

/// An operation on one size that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    /// One of the elements whose largest magnitude is the operand.
    Element,
    /// Anything from 0 to an unknown constant times the operand's magnitude.
    Multiple,
    /// At least 1, and up to a constant times the operand's logarithm.
    Log,
    /// The operand to a power below 1.
    Root(Power),
    /// A constant to the power of the operand.
    Exponential(Span),
    /// The value of the operand's lowest set bit.
    LowestBit,
}

#[derive(Clone, Debug)]
pub(crate) enum Rhs {
    Linear(Size),
    Binary(Binary, Size, Size),
    Unary(Unary, Size),
    Unknown(Cause),
    /// A size that is no parameter's, and never negative.
    Named(Box<Symbol>),
}

impl Rhs {
    pub(crate) fn named(symbol: Symbol) -> Self {
        Self::Named(Box::new(symbol))
    }

    /// The supplied method whose cost this is.
    pub(crate) fn as_callback(&self) -> Option<Instance> {
        match self {
            Self::Named(symbol) if let Symbol::Callback(call) = **symbol => Some(call),
            _ => None,
        }
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = PlaceId> + '_ {
        let (first, second) = match self {
            Rhs::Linear(operand) | Rhs::Unary(_, operand) => (Some(operand), None),
            Rhs::Binary(_, left, right) => (Some(left), Some(right)),
            Rhs::Unknown(_) | Rhs::Named(_) => (None, None),
        };
        first.into_iter().chain(second).flat_map(Linear::variables)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Test {
    NotNegative(Size),
    Zero(Size),
    /// Something that sizes do not decide.
    Opaque,
    /// Like `Opaque`: whether a test on elements comes out as given.
    Data(Box<DataTest<PlaceId>>, bool),
}

/// What a test reads, as far as Θ is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Constant,
    /// Data of these parameters, one bit each, and nothing that the function computed.
    Data(u32),
    Computed,
}

impl Origin {
    pub(crate) fn and(self, other: Origin) -> Origin {
        match (self, other) {
            (Origin::Constant, origin) | (origin, Origin::Constant) => origin,
            (Origin::Data(a), Origin::Data(b)) => Origin::Data(a | b),
            _ => Origin::Computed,
        }
    }
}

/// Work that is not constant: the product of `factors`.
#[derive(Clone, Debug)]
pub(crate) struct Tick {
    pub factors: SmallVec<[Size; 2]>,
    pub span: Span,
    pub scope: Option<ScopeId>,
    /// Whether the worst case really takes that long.
    pub reached: bool,
    /// The function that does the work, and which term of its summary this is.
    pub callee: Option<(FnId, Option<usize>)>,
}

/// A call within a recursive group.
#[derive(Clone, Debug)]
pub(crate) struct RecursiveCall {
    pub callee: FnId,
    pub span: Span,
    /// The callee's inputs, and their values.
    pub arguments: Vec<(Input, Size)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Instruction {
    Set(PlaceId, Rhs),
    /// The size is not negative, or the run has ended in a panic.
    Assume(Size),
    /// Goes on if the test holds, else jumps.
    Branch {
        test: Test,
        origin: Origin,
        span: Span,
        otherwise: Label,
    },
    /// Only ever forward, and never into a loop.
    Jump(Label),
    Label(Label),
    /// Starts a body that is repeated until it jumps out.
    Loop(ScopeId),
    EndLoop,
    Tick(Box<Tick>),
    Recurse(Box<RecursiveCall>),
    /// A recursive call has just added this much to a size, or returned it.
    Moved(Box<Port>, Size),
    /// The variable with this name has this value here; and whether it is unsigned.
    Observe(Name, Size, bool),
    Panic,
}

impl Instruction {
    pub(crate) fn for_each_read(&self, mut visit: impl FnMut(PlaceId)) {
        let mut all = |size: &Size| size.variables().for_each(&mut visit);
        match self {
            Self::Set(_, rhs) => rhs.operands().for_each(visit),
            Self::Assume(size)
            | Self::Observe(_, size, _)
            | Self::Moved(_, size)
            | Self::Branch {
                test: Test::NotNegative(size) | Test::Zero(size),
                ..
            } => all(size),
            Self::Branch {
                test: Test::Data(test, _),
                ..
            } => test.data().for_each(|datum| all(&datum.index)),
            Self::Tick(tick) => tick.factors.iter().for_each(all),
            Self::Recurse(call) => call.arguments.iter().for_each(|(_, size)| all(size)),
            _ => {}
        }
    }
}

/// One function. It returns by reaching the end of `body`.
#[derive(Debug)]
pub(crate) struct Program {
    pub body: Vec<Instruction>,
    pub places: Places,
    pub scopes: Vec<Scope>,
    pub label_count: u32,
    /// The leaves that have a value on entry.
    pub inputs: Vec<(PlaceId, Input)>,
    /// The leaves whose final values are wanted.
    pub outputs: Vec<PlaceId>,
    /// The parameters that are written, one bit each.
    pub written: u32,
    /// What the source calls some roots.
    pub names: Vec<(PlaceId, Name)>,
    /// As in the draft.
    pub capacities: Vec<(PlaceId, Vec<PlaceId>)>,
    /// Of the function's name.
    pub span: Span,
}

impl Program {
    /// What the source calls a leaf.
    pub(crate) fn name_of(&self, leaf: PlaceId) -> Option<String> {
        let (_, name) = self
            .names
            .iter()
            .find(|(root, _)| *root == self.places.root(leaf))?;
        let steps = self.places.path(leaf).into_iter().map(|step| {
            if step == super::Step::Marks {
                ".count_of_set()".to_owned()
            } else {
                step.text()
            }
        });
        Some([name.to_string()].into_iter().chain(steps).collect())
    }
}

impl std::ops::Index<ScopeId> for Program {
    type Output = Scope;
    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.0 as usize]
    }
}
