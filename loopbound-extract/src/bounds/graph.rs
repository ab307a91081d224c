//! A program in single-assignment form, with the facts that hold at each point.

use std::ops::{Index, Range};

use smallvec::SmallVec;

use super::Var;
use crate::sizes::{
    Binary, DataTest, Input, Linear, Origin, Port, ScopeId, Symbol, Tick, Unary, Variable,
};
use crate::tree::{Name, Span};
use crate::types::FnId;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident in $field:ident: $element:ty;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub(super) u32);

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
    Context in facts: Fact;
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
    /// `i64::MIN` and `i64::MAX` stand for no bound.
    pub low: i64,
    pub high: i64,
    pub context: Context,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Def {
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
    Binary(Binary, Value, Value),
    Unary(Unary, Value),
}

#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub parent: Option<Context>,
    pub depth: u32,
    pub kind: FactKind,
    /// The innermost loop in which it was learnt.
    pub within: Option<LoopId>,
    /// The share of all paths that come by here. A join with the share of its fork misses none.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub(crate) enum FactKind {
    Start,
    /// The value is not negative. Without a guard, because a run in which it is has panicked.
    Holds(Value, Option<Guard>),
    Differs(Value, Guard),
    Opaque(Guard),
    /// How the test in the parent fact, which is one of [`Graph::data`], came out.
    Data(u32),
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
    pub fork: Context,
    pub cases: Vec<Context>,
    pub phis: Range<u32>,
    /// A point from which every path leads to this join.
    pub covers: Option<Context>,
}

#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub parent: Option<LoopId>,
    pub scope: ScopeId,
    /// Its `Entered` fact.
    pub entry: Context,
    /// Where a round ends and the next begins, if any does.
    pub back: Option<Context>,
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
    pub context: Context,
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
    Loop(LoopId),
    Tick(Box<Tick>),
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
    pub context: Context,
    pub is_unsigned: bool,
}

/// The value of each live variable, sorted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values(pub(super) Vec<(Var, Value)>);

impl Values {
    pub(crate) fn get(&self, var: Var) -> Option<&Value> {
        let found = self.0.binary_search_by_key(&var, |entry| entry.0);
        found.ok().map(|at| &self.0[at].1)
    }

    /// Counters start at 0, and what one branch alone defines is never read after the other.
    pub(crate) fn or_zero(&self, var: Var) -> Value {
        self.get(var).cloned().unwrap_or_else(Value::zero)
    }

    pub(super) fn set(&mut self, var: Var, value: Value) {
        match self.0.binary_search_by_key(&var, |entry| entry.0) {
            Ok(at) => self.0[at].1 = value,
            Err(at) => self.0.insert(at, (var, value)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub values: Values,
    pub context: Context,
    pub(super) share: f64,
    /// The joins of which only one case leads here. `values` keep their phis, so that what a
    /// branch has not written needs no new phi where it rejoins.
    pub(super) taken: SmallVec<[(JoinId, usize); 4]>,
}

impl State {
    /// `value` without the phis whose case is known.
    pub(super) fn resolve(&self, graph: &Graph, mut value: Value) -> Value {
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

    pub(super) fn value(&self, graph: &Graph, var: Var) -> Value {
        self.resolve(graph, self.values.or_zero(var))
    }

    pub(super) fn resolved_values(&self, graph: &Graph) -> Values {
        let resolve = |(var, value): &(Var, Value)| (*var, self.resolve(graph, value.clone()));
        Values(self.values.0.iter().map(resolve).collect())
    }
}

#[derive(Debug, Default)]
pub(crate) struct Graph {
    pub(super) atoms: Vec<Atom>,
    pub(super) facts: Vec<Fact>,
    pub(super) joins: Vec<Join>,
    pub(super) loops: Vec<Loop>,
    pub(super) data: Vec<(DataTest<AtomId>, bool)>,
    /// The heads that count set flags, each with the number of flags.
    pub(super) capacities: Vec<(AtomId, Value)>,
    /// Whether some site is a recursive call.
    pub(super) recurs: bool,
    pub sites: Vec<Site>,
    pub observations: Vec<Observation>,
    /// In the order of the program's inputs.
    pub inputs: Vec<AtomId>,
    /// The counter of what recursive calls have added to the sizes with this path.
    pub moved: Vec<(Port, Var)>,
    /// The counter of all that recursive calls were passed for this input.
    pub passed: Vec<(FnId, Input, Var)>,
    /// `None` if the function never returns.
    pub exit: Option<State>,
}

impl Graph {
    /// The facts of the loop's own body, on any path.
    pub(super) fn facts_within(&self, id: LoopId) -> impl Iterator<Item = &Fact> {
        let end = self[id].back.unwrap_or(self[id].entry);
        self.facts[self[id].entry.0 as usize..=end.0 as usize]
            .iter()
            .filter(move |fact| self.nest(fact.within).take(2).any(|own| own == id))
    }

    pub(crate) fn all_facts(&self) -> impl Iterator<Item = &Fact> {
        self.facts.iter()
    }

    /// The facts at `context`, latest first.
    pub(crate) fn history(&self, context: Context) -> impl Iterator<Item = (Context, &Fact)> {
        let contexts = std::iter::successors(Some(context), |&at| self[at].parent);
        contexts.map(|at| (at, &self[at]))
    }

    /// The facts at `context` that are later than `since`, latest first.
    pub(super) fn since(&self, context: Context, since: Context) -> impl Iterator<Item = &Fact> {
        self.history(context)
            .take_while(move |&(at, _)| at > since)
            .map(|(_, fact)| fact)
    }

    /// An upper bound of `value` from the ranges of its atoms alone.
    pub(crate) fn high(&self, value: &Value) -> Option<i64> {
        value
            .terms()
            .iter()
            .try_fold(value.constant, |sum, &(atom, coefficient)| {
                sum.checked_add(self.extreme(atom, coefficient)?.checked_mul(coefficient)?)
            })
    }

    pub(crate) fn low(&self, value: &Value) -> Option<i64> {
        value
            .terms()
            .iter()
            .try_fold(value.constant, |sum, &(atom, coefficient)| {
                sum.checked_add(
                    self.extreme(atom, -coefficient.signum())?
                        .checked_mul(coefficient)?,
                )
            })
    }

    /// The end of the atom's range at which `sign * atom` is largest.
    pub(super) fn extreme(&self, atom: AtomId, sign: i64) -> Option<i64> {
        let end = if sign > 0 {
            self[atom].high
        } else {
            self[atom].low
        };
        (end != i64::MAX && end != i64::MIN).then_some(end)
    }

    pub(crate) fn is_natural(&self, value: &Value) -> bool {
        self.low(value).is_some_and(|low| low >= 0)
    }

    pub(super) fn is_negative(&self, value: &Value) -> bool {
        self.high(value).is_some_and(|high| high < 0)
    }

    /// `value` where the join's case with this number was taken.
    pub(super) fn in_case(&self, value: &Value, join: JoinId, case: usize) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Phi(own, cases) if *own == join => cases.get(case),
            _ => None,
        })
    }

    pub(super) fn mentions(&self, value: &Value, join: JoinId) -> bool {
        value
            .variables()
            .any(|atom| self[join].phis.contains(&atom.0))
    }

    /// `value` in the loop's first round.
    pub(super) fn at_init(&self, value: &Value, id: LoopId) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Head { owner, init, .. } if *owner == id => Some(init),
            _ => None,
        })
    }

    /// `value` one round later.
    pub(super) fn at_next(&self, value: &Value, id: LoopId) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Head { owner, next, .. } if *owner == id => Some(next),
            _ => None,
        })
    }

    /// What one round adds to `value`.
    pub(super) fn change(&self, value: &Value, id: LoopId) -> Value {
        &self.at_next(value, id) - value
    }

    /// The rounds of the loop since it was last entered.
    pub(super) fn round_number(&self, id: LoopId) -> Value {
        let rounds = Value::of(self[id].rounds);
        &rounds - &self.at_init(&rounds, id)
    }

    /// The loop and those around it, innermost first.
    pub(crate) fn nest(&self, innermost: Option<LoopId>) -> impl Iterator<Item = LoopId> + '_ {
        std::iter::successors(innermost, |&id| self[id].parent)
    }

    pub(super) fn owner(&self, head: AtomId) -> Option<LoopId> {
        match self[head].def {
            Def::Head { owner, .. } => Some(owner),
            _ => None,
        }
    }

    pub(super) fn head_var(&self, atom: AtomId) -> Option<Var> {
        match self[atom].def {
            Def::Head { var, .. } => Some(var),
            _ => None,
        }
    }

    /// Whether the atom has the same value in every round of the loop.
    pub(super) fn is_invariant(&self, atom: AtomId, id: LoopId) -> bool {
        self.is_fixed(atom, id, 4)
    }

    pub(super) fn stays_same(&self, value: &Value, id: LoopId) -> bool {
        value.variables().all(|atom| self.is_invariant(atom, id))
    }

    fn is_fixed(&self, atom: AtomId, id: LoopId, depth: u32) -> bool {
        let fixed =
            |value: &Value| depth > 0 && value.variables().all(|a| self.is_fixed(a, id, depth - 1));
        match &self[atom].def {
            _ if !self[id].precedes(atom) => true,
            def if !def.is_function() => false,
            Def::Binary(_, left, right) => fixed(left) && fixed(right),
            Def::Unary(_, operand) => fixed(operand),
            _ => false,
        }
    }
}

impl Def {
    /// Whether equal operands give equal values.
    pub(super) fn is_function(&self) -> bool {
        use Binary::{Max, Min, Product, Quotient, Remainder};
        matches!(
            self,
            Def::Binary(Product | Quotient | Remainder | Min | Max, ..)
                | Def::Unary(Unary::Root(_) | Unary::LowestBit, _)
        )
    }
}

/// The numbers of the set bits.
pub(super) fn cases_in(mask: u64) -> impl Iterator<Item = usize> {
    (0..(u64::BITS - mask.leading_zeros()) as usize).filter(move |case| mask >> case & 1 == 1)
}
