//! What callers need to know about a function.

use rustc_hash::FxHashMap;

use super::unknowns::Identity;
use super::{Cause, CauseKind, Counted, Linear, Path, Rate, RateTerm, Step, Variable};
use crate::tree::Name;
use crate::types::{Instance, Ty};

/// A size of a parameter on entry.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Input {
    pub parameter: u16,
    pub path: Path,
}

impl Input {
    /// Whether it is what code that the caller supplies costs.
    pub(crate) fn is_cost(&self) -> bool {
        self.path.last() == Some(&Step::Cost)
    }
}

/// A place in a parameter or, without one, in the result.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Port {
    pub parameter: Option<u16>,
    pub path: Path,
}

/// What bounds are written in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Input(Input),
    /// A size that is read from the outside world.
    Outside(Name),
    /// One call of a trait's method on a type that the caller picks.
    Callback(Instance),
    /// The largest size at this path in what such a method returns.
    Returned(Instance, Path),
    /// The most that a call within a recursive group returns at this port, or adds to it.
    Recursed(Port, crate::tree::Span),
    /// A const parameter.
    Generic(Ty),
    Unknown(Cause),
    /// Something with no polynomial bound.
    Explosion(Cause),
}

impl Symbol {
    /// Whether it is a size that the summary of a direct callee leaves out.
    pub(crate) fn is_left_out(&self) -> bool {
        matches!(self, Symbol::Unknown(cause) if cause.kind == CauseKind::LeftOut && !cause.is_in_callee)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SymbolId(pub(super) u32);

impl Variable for SymbolId {
    type Few = [(Self, i64); 2];
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    list: Vec<Symbol>,
    ids: FxHashMap<Symbol, SymbolId>,
    unknowns: FxHashMap<Identity, SymbolId>,
}

impl Symbols {
    /// An unknown that is met at several places keeps the first.
    pub(crate) fn intern(&mut self, symbol: Symbol) -> SymbolId {
        let next = SymbolId(self.list.len() as u32);
        let id = match &symbol {
            Symbol::Unknown(cause) => *self.unknowns.entry(cause.identity()).or_insert(next),
            _ => self.find(&symbol).unwrap_or_else(|| {
                self.ids.insert(symbol.clone(), next);
                next
            }),
        };
        self.list.extend((id == next).then_some(symbol));
        id
    }

    pub(crate) fn unknown(&mut self, cause: Cause) -> Rate {
        Rate::of(self.intern(Symbol::Unknown(cause)))
    }

    /// Finds any symbol but an unknown.
    pub(crate) fn find(&self, symbol: &Symbol) -> Option<SymbolId> {
        self.ids.get(symbol).copied()
    }

    pub(crate) fn is_known(&self, rate: &Rate) -> bool {
        rate.symbols().all(|symbol| {
            !matches!(
                self[symbol],
                Symbol::Unknown(_) | Symbol::Explosion(_) | Symbol::Recursed(..)
            )
        })
    }
}

impl std::ops::Index<SymbolId> for Symbols {
    type Output = Symbol;
    fn index(&self, id: SymbolId) -> &Symbol {
        &self.list[id.0 as usize]
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub symbols: Symbols,
    /// The inputs that are never negative.
    pub unsigned: Vec<SymbolId>,
    /// The steps, but for a constant.
    pub steps: Vec<Work>,
    /// Whether `reached` also rests on tests of the inputs coming out well.
    pub needs_free_inputs: bool,
    /// What the function writes. Those leaves that are no `outputs` become unknown.
    pub written: Vec<Port>,
    pub outputs: Vec<Output>,
    /// What holds on return: one case, and one more for when the first tag in the result is set. None if it never returns.
    pub cases: Vec<Case>,
    pub writes_cells: super::CellWrites,
}

impl Summary {
    /// False for an output that rests on a size which some other summary leaves out.
    pub(crate) fn tells(&self, output: &Output) -> bool {
        !matches!(&output.value, OutputValue::AtMost(Magnitude::Rate(rate))
            if rate.symbols().any(|symbol| self.symbols[symbol].is_left_out()))
    }
}

/// One term of a function's steps.
#[derive(Clone, Debug)]
pub(crate) struct Work {
    pub term: RateTerm,
    pub reached: bool,
    pub paid_by: Option<Payment>,
    pub trace: Vec<super::TraceLink>,
}

/// Some work is also at most a constant times `change * price`, so a caller can amortise it.
#[derive(Clone, Debug)]
pub(crate) struct Payment {
    pub change: Linear<End>,
    /// A part of the work's term.
    pub price: RateTerm,
    /// The rest of that term.
    pub most: RateTerm,
}

/// A number on one side of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum End {
    Before(SymbolId),
    /// An index into [`Summary::outputs`].
    After(usize),
}

impl Variable for End {
    type Few = [(Self, i64); 2];
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub port: Port,
    pub is_unsigned: bool,
    pub value: OutputValue,
}

#[derive(Clone, Debug)]
pub(crate) enum OutputValue {
    Exact(Linear<SymbolId>),
    AtMost(Magnitude),
}

/// A bound that keeps the form `old + increment`. As a plain rate it would hide a constant
/// factor, and a helper that pushes once would be exponential in a loop.
#[derive(Clone, Debug)]
pub(crate) enum Magnitude {
    Input(SymbolId),
    Rate(Rate),
    Sum(Box<[Magnitude; 2]>),
    Max(Box<[Magnitude; 2]>),
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub tag: Option<bool>,
    /// None is negative.
    pub facts: Vec<Linear<End>>,
}

impl Magnitude {
    pub(crate) fn plus(self, other: Magnitude) -> Magnitude {
        Self::Sum(Box::new([self, other]))
    }

    pub(crate) fn max(self, other: Magnitude) -> Magnitude {
        Self::Max(Box::new([self, other]))
    }

    pub(crate) fn rate(&self) -> Rate {
        match self {
            Self::Input(symbol) => Rate::of(*symbol),
            Self::Rate(rate) => rate.clone(),
            Self::Sum(parts) | Self::Max(parts) => parts[0].rate().plus(&parts[1].rate()),
        }
    }
}

impl Input {
    /// A size that is at least as large, and lies in no particular child of a tree.
    pub(crate) fn folded(&self) -> Input {
        Input {
            parameter: self.parameter,
            path: super::fold(&self.path),
        }
    }

    /// The same place, seen as one that may be written.
    pub(crate) fn port(&self) -> Port {
        Port {
            parameter: Some(self.parameter),
            path: self.path.clone(),
        }
    }

    /// Whether this is the number of children of the node, or of trees in the list, that `tree` measures.
    pub(crate) fn counts_children_of(&self, tree: &Input) -> bool {
        let Some((Step::Size, node)) = tree.path.split_last() else {
            return false;
        };
        let below = self
            .path
            .strip_prefix(node)
            .filter(|_| self.parameter == tree.parameter);
        below.is_some_and(|below| {
            below.last() == Some(&Step::Len)
                && !below.iter().any(|step| step.is_summary())
                && (below.len() == 1 || self.folded() == *tree)
        })
    }
}

impl Port {
    pub(crate) fn of_result() -> Port {
        Port {
            parameter: None,
            path: Path::new(),
        }
    }

    /// The size that is here on entry. The result has none.
    pub(crate) fn input(&self) -> Option<Input> {
        Some(Input {
            parameter: self.parameter?,
            path: self.path.clone(),
        })
    }

    pub(crate) fn along(&self, below: &[Step]) -> Port {
        Port {
            parameter: self.parameter,
            path: self.path.iter().chain(below).copied().collect(),
        }
    }

    /// Whether it means anything outside a recursive group.
    pub(crate) fn is_visible(&self) -> bool {
        !matches!(self.path.last(), Some(Step::Count(Counted::Group(_))))
    }

    /// Whether it is the largest of many sizes.
    pub(crate) fn is_summary(&self) -> bool {
        self.path.iter().any(|step| step.is_summary())
    }

    pub(crate) fn is_tag_of_result(&self) -> bool {
        self.parameter.is_none() && self.path.last() == Some(&Step::Tag)
    }

    pub(crate) fn covers(&self, inner: &Port) -> bool {
        self.parameter == inner.parameter && inner.path.starts_with(&self.path)
    }

    /// Whether both have the same path, in any parameter or both in the result.
    pub(crate) fn is_like(&self, other: &Port) -> bool {
        self.parameter.is_some() == other.parameter.is_some() && self.path == other.path
    }
}
