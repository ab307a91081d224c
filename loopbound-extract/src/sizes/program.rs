//! The flat program: assignments to single sizes, forward jumps, and loops.
//!
//! A state gives each leaf an integer. An instruction may allow several next states, and a run
//! picks any of them. The contract with the Rust function is that each of its runs is matched by a
//! run of the program which takes at least as many steps, up to a constant factor, and ends with
//! the same sizes. A leaf that stands for many elements only has to be at least their largest
//! magnitude. The steps of a run are its rounds of loops and the amounts of its ticks.
//!
//! The comment on each instruction starts with the way that `--dump` prints it.

use smallvec::SmallVec;

use super::{
    CallCounter, Cause, Counted, DataTest, Input, Linear, Parameters, PlaceId, Places, Power, Step,
    Symbol, Variable,
};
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
    /// `a * b`.
    Product,
    /// `a / b`, rounded towards 0.
    Quotient,
    /// `a % b`, with the sign of `a`.
    Remainder,
    /// `min(a, b)`.
    Min,
    /// `max(a, b)`.
    Max,
    /// `either(a, b)`: one of the two.
    Either,
    /// `between(a, b)`: any integer from `a` to `b`.
    Between,
    /// `widen(a, b)`: the larger of `a` and the magnitude of `b`.
    Widen,
}

/// An operation on one size that is not linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    /// `element(a)`: one of the elements whose largest magnitude is `a`.
    Element,
    /// `multiple(a)`: anything from 0 to an unknown constant times the magnitude of `a`.
    Multiple,
    /// `log(a)`: at least 1, and no more than the bit length of `a` allows. As a cost, it stands for
    /// any constant multiple.
    Log,
    /// `a^p`, for a power below 1.
    Root(Power),
    /// `2^a`, or another constant to that power.
    Exponential(Base),
    /// `lowest_bit(a)`: the value of the lowest bit that is set in `a`.
    LowestBit,
}

/// The base of a power, which is 2 at least, and where the source raises it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Base {
    pub value: u32,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Rhs {
    Linear(Size),
    Binary(Binary, Size, Size),
    Unary(Unary, Size),
    /// `unknown(..)`: any value that the leaf may hold.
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
    /// `a >= 0`.
    NotNegative(Size),
    /// `a == 0`.
    Zero(Size),
    /// `?`: sizes do not decide it, so it may go either way.
    Opaque,
    /// `data1[i] in {..}`: whether a test on elements comes out as given. It may go either way,
    /// but agrees with other tests of the same element.
    Data(Box<DataTest<PlaceId>>, bool),
}

/// What a test reads, as far as Θ is concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Constant,
    /// Data of these parameters, and nothing that the function computed.
    Data(Parameters),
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
    /// One more factor, which only a draft has: in a program it is a leaf like the others.
    pub unknown: Option<Cause>,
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
    /// `leaf = value`: the leaf takes any value that the right side allows. No other leaf changes.
    Set(PlaceId, Rhs),
    /// `assume a >= 0`: a run in which the size is negative ends here. Either no real run matches
    /// it, or that has panicked.
    Assume(Size),
    /// `unless test goto L1`: goes on if the test holds, else jumps.
    Branch {
        test: Test,
        origin: Origin,
        span: Span,
        otherwise: Label,
    },
    /// `goto L1`: only ever forward, and never into a loop.
    Jump(Label),
    /// `L1:` does nothing. Each label is placed once.
    Label(Label),
    /// `loop {`: starts a body that is repeated until it jumps out. A round takes one step, or
    /// none in a `free loop`.
    Loop(ScopeId),
    /// `}`: goes back to the start of the innermost loop.
    EndLoop,
    /// `tick a * b`: takes that many steps, and changes nothing.
    Tick(Box<Tick>),
    /// `recurse f(n: a)`: takes the steps of a call within the group, with these inputs. What the
    /// call changes is spelt out by the instructions after it.
    Recurse(Box<RecursiveCall>),
    /// `count c += a`: adds to a ghost counter, which is 0 on entry. No size changes.
    Count(Box<CallCounter>, Size),
    /// `observe x = a`: the variable with this name has this value here. The flag tells whether it
    /// is unsigned. Nothing changes.
    Observe(Name, Size, bool),
    /// `panic`: the run ends without returning. Its steps so far still count.
    Panic,
}

impl Instruction {
    /// Where it may jump to.
    pub(crate) fn target(&self) -> Option<Label> {
        match *self {
            Self::Jump(label)
            | Self::Branch {
                otherwise: label, ..
            } => Some(label),
            _ => None,
        }
    }

    pub(crate) fn for_each_read(&self, mut visit: impl FnMut(PlaceId)) {
        let mut all = |size: &Size| size.variables().for_each(&mut visit);
        match self {
            Self::Set(_, rhs) => rhs.operands().for_each(visit),
            Self::Assume(size)
            | Self::Observe(_, size, _)
            | Self::Count(_, size)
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
    pub sizing: super::Sizing,
    pub places: Places,
    pub scopes: Vec<Scope>,
    pub label_count: u32,
    /// The leaves that have a value on entry.
    pub inputs: Vec<(PlaceId, Input)>,
    /// The leaves whose final values are wanted.
    pub outputs: Vec<PlaceId>,
    /// The parameters that are written.
    pub written: Parameters,
    /// What the source calls some roots.
    pub names: Vec<(PlaceId, Name)>,
    /// Of the function's name.
    pub span: Span,
}

impl Program {
    /// Whether the leaf only holds the largest of many sizes, and so cannot pay for anything.
    pub(crate) fn is_maximum(&self, leaf: PlaceId) -> bool {
        let is_summed = || super::is_summed(&self.places.path(leaf));
        self.places.is_summary(leaf) && !(self.sizing == super::Sizing::Summed && is_summed())
    }

    /// What the source calls a leaf.
    pub(crate) fn name_of(&self, leaf: PlaceId) -> Option<String> {
        let (_, name) = self
            .names
            .iter()
            .find(|(root, _)| *root == self.places.root(leaf))?;
        let steps = self.places.path(leaf).into_iter().map(|step| match step {
            Step::Count(Counted::Flags { tag: true, .. }) => ".count_of_set()".to_owned(),
            Step::Count(Counted::Flags { tag: false, .. }) => ".count_of_unset()".to_owned(),
            _ => step.text(),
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
