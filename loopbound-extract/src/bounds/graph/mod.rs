//! A function in static single-assignment (SSA) form, with the facts that hold at each point.
//!
//! [`super::ssa`] makes a [`Graph`] from a `Program`; every other folder only reads it.
//!
//! | word | meaning |
//! | --- | --- |
//! | atom | An integer with one definition ([`Def`]) and a range. |
//! | value | A linear sum of atoms. Linear arithmetic makes no atom, so `i + 1 - i` is 1. |
//! | phi | The atom for a variable where branches join: one value for each case. |
//! | head | The phi at the start of a loop: a first value, and a next one in terms of the heads. |
//! | round | One run of a loop's body that gets back to its start. The run that leaves is none. |
//! | point | A place in the function, known by the last [`Fact`] on the way to it. |
//! | site | A loop, a piece of work or a recursive call: something that costs steps. |
//! | counter | A ghost variable that counts the visits or the work of a site. |
//!
//! `let mut i = 0; while i < n { i += 2 }` has an atom for `n` and the head `i`, which starts at 0
//! and is next `i + 2`. The round ends at a point whose fact is `n - i - 1 >= 0`, and the function
//! returns at one whose fact is `i - n >= 0`. There, `i` is its value when the loop was left.

mod layout;
mod limits;
mod pieces;
mod queries;

use std::ops::{Index, Range};

use smallvec::SmallVec;

pub(crate) use self::layout::{Counting, Layout, Var};
pub(crate) use self::pieces::{NARROW_BITS, Pieces};
pub(crate) use self::queries::{Carrying, cases_in};
use crate::sizes::{
    Binary, CallCounter, DataTest, Input, Linear, Origin, ScopeId, Symbol, Tick, Unary, Variable,
};
use crate::tree::{Name, Span};
use crate::types::FnId;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident in $field:ident: $element:ty;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub(crate) u32);

        impl Index<$id> for Graph {
            type Output = $element;
            fn index(&self, id: $id) -> &$element {
                &self.$field[id.0 as usize]
            }
        }
    )+};
}

ids! {
    /// Atoms are numbered as they are defined, so only a loop head refers to a later one.
    AtomId in atoms: Atom;
    /// A point of the program: a fact and, through its parents, all that came before.
    Point in facts: Fact;
    JoinId in joins: Join;
    LoopId in loops: Loop;
}

pub(crate) type Value = Linear<AtomId>;

impl Variable for AtomId {
    type Few = [(Self, i64); 3];
}

/// A number that is no linear function of earlier ones.
#[derive(Clone, Debug)]
pub(crate) struct Atom {
    pub def: Def,
    /// The variable that it was made for, by which it is shown.
    pub var: Option<Var>,
    /// `i64::MIN` and `i64::MAX` stand for no bound.
    pub low: i64,
    pub high: i64,
    pub point: Point,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Def {
    /// Any number in the atom's range whose magnitude is at most the symbol. An input is exactly it.
    Symbol(Symbol),
    /// One value for each case of the join.
    Phi(JoinId, Vec<Value>),
    /// A variable at the start of some round. After the loop, of the last round.
    Head {
        owner: LoopId,
        var: Var,
        init: Value,
        next: Value,
    },
    /// The operation on these two values, as in a `Program`. It is never `Widen`.
    Binary(Binary, Value, Value),
    /// The operation on this value, as in a `Program`.
    Unary(Unary, Value),
}

/// What every run that passes a point has made true, on top of what holds at `parent`.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub parent: Option<Point>,
    pub depth: u32,
    pub kind: FactKind,
    /// The innermost loop in which it was learnt.
    pub within: Option<LoopId>,
    /// The share of all paths that come by here. A join with the share of its fork misses none.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum FactKind {
    /// The function has begun. Only the first point has this, and no parent.
    Start,
    /// The value is not negative. Without a guard, because a run in which it is has panicked.
    Holds(Value, Option<Guard>),
    /// The value is not 0.
    Differs(Value, Guard),
    /// A test that sizes do not decide has come out one way.
    Opaque(Guard),
    /// How the test in the parent fact, which is one of [`Graph::data`], came out.
    Data(u32),
    /// The facts of one of the join's cases hold, and each of its phis has that case's value.
    Joined(JoinId),
    /// Only these cases of an earlier join, one bit each, lead here.
    Took(JoinId, u64),
    /// A loop has begun.
    Entered,
}

/// The test that a fact comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Guard {
    pub origin: Origin,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Join {
    /// The last point that all cases share.
    pub fork: Point,
    pub cases: Vec<Point>,
    pub phis: Range<u32>,
    /// A point from which every path leads to this join.
    pub covers: Option<Point>,
    /// The innermost loop that is still running where the cases meet.
    pub within: Option<LoopId>,
    /// Whether a later test tells which case was taken.
    pub is_tested_again: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub parent: Option<LoopId>,
    pub scope: ScopeId,
    /// Its `Entered` fact.
    pub entry: Point,
    /// Where a round ends and the next begins, if any does.
    pub back: Option<Point>,
    pub heads: Range<u32>,
    /// The head that counts rounds, on from earlier entries.
    pub rounds: AtomId,
    pub has_one_exit: bool,
}

impl Loop {
    pub(crate) fn heads(&self) -> impl Iterator<Item = AtomId> + Clone + use<> {
        self.heads.clone().map(AtomId)
    }

    pub(crate) fn has_head(&self, atom: AtomId) -> bool {
        self.heads.contains(&atom.0)
    }

    pub(crate) fn precedes(&self, atom: AtomId) -> bool {
        atom.0 >= self.heads.start
    }
}

/// A loop, a tick or a recursive call.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub kind: SiteKind,
    pub point: Point,
    pub within: Option<LoopId>,
    /// How often it has been reached, this time included.
    pub visits: Counter,
    /// Each factor of its work, and that factor's sum over all visits so far.
    pub factors: Vec<(Value, Counter)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Counter {
    pub var: Var,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum SiteKind {
    /// Costs one step for each round.
    Loop(LoopId),
    /// Costs the product of the site's factors.
    Tick(Box<Tick>),
    /// A call within the recursive group, whose cost the solver of recursions adds.
    Call(Box<Call>),
}

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub callee: FnId,
    pub span: Span,
    pub arguments: Vec<Argument>,
    /// The recursive calls so far, this one included.
    pub calls: Value,
    pub values: Values,
}

#[derive(Clone, Debug)]
pub(crate) struct Argument {
    pub input: Input,
    pub value: Value,
    /// The leaf that is passed.
    pub leaf: Option<crate::sizes::PlaceId>,
}

/// A value that a variable of the source takes.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub name: Name,
    pub value: Value,
    pub point: Point,
    pub within: Option<LoopId>,
    pub is_unsigned: bool,
}

/// The value of each live variable, sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values(pub(crate) Vec<(Var, Value)>);

impl Values {
    pub(crate) fn get(&self, var: Var) -> Option<&Value> {
        let found = self.0.binary_search_by_key(&var, |entry| entry.0);
        found.ok().map(|at| &self.0[at].1)
    }

    /// Counters start at 0, and what one branch alone defines is never read after the other.
    pub(crate) fn or_zero(&self, var: Var) -> Value {
        self.get(var).cloned().unwrap_or_else(Value::zero)
    }

    pub(crate) fn set(&mut self, var: Var, value: Value) {
        match self.0.binary_search_by_key(&var, |entry| entry.0) {
            Ok(at) => self.0[at].1 = value,
            Err(at) => self.0.insert(at, (var, value)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub values: Values,
    pub point: Point,
    pub(crate) share: f64,
    /// The joins of which only one case leads here. `values` keep their phis, so that what a
    /// branch has not written needs no new phi where it rejoins.
    pub(crate) taken: SmallVec<[(JoinId, usize); 4]>,
}

impl State {
    /// `value` without the phis whose case is known.
    pub(crate) fn resolve(&self, graph: &Graph, mut value: Value) -> Value {
        if self.taken.is_empty() {
            return value;
        }
        let decided = |atom: AtomId| match graph[atom].def {
            Def::Phi(join, _) => self.taken.iter().rfind(|taken| taken.0 == join),
            _ => None,
        };
        loop {
            let Some(&(join, case)) = value.variables().find_map(decided) else {
                return value;
            };
            value = graph.in_case(&value, join, case);
        }
    }

    pub(crate) fn value(&self, graph: &Graph, var: Var) -> Value {
        self.resolve(graph, self.values.or_zero(var))
    }

    pub(crate) fn resolved_values(&self, graph: &Graph) -> Values {
        let resolve = |(var, value): &(Var, Value)| (*var, self.resolve(graph, value.clone()));
        Values(self.values.0.iter().map(resolve).collect())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub(crate) atoms: Vec<Atom>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) joins: Vec<Join>,
    pub(crate) loops: Vec<Loop>,
    pub(crate) data: Vec<(DataTest<AtomId>, bool)>,
    /// Whether some site is a recursive call.
    pub(crate) recurs: bool,
    pub sites: Vec<Site>,
    pub observations: Vec<Observation>,
    /// In the order of the program's inputs.
    pub inputs: Vec<AtomId>,
    /// The variable of each counter that the program adds to.
    pub call_counters: Vec<(CallCounter, Var)>,
    /// The counter of all that recursive calls were passed for this input.
    pub passed: Vec<(FnId, Input, Var)>,
    /// `None` if the function never returns.
    pub exit: Option<State>,
}
