//! What can be read off a [`Graph`] without a proof.

use super::*;

/// In how many values a head is sought.
const MAX_SEARCHED: u32 = 64;

/// In what sense one value has another in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Carrying {
    /// It is no smaller.
    Surely,
    /// Its upper bound is a sum or a maximum with the other.
    AtMost,
}

impl Graph {
    /// Whether `value` has all of `head` in it, on every path, as far as definitions show.
    pub(crate) fn carries(&self, value: &Value, head: AtomId, how: Carrying) -> bool {
        self.carries_within(value, head, how, &mut { MAX_SEARCHED })
    }

    fn carries_within(&self, value: &Value, head: AtomId, how: Carrying, fuel: &mut u32) -> bool {
        let Some(left) = fuel.checked_sub(1) else {
            return false;
        };
        *fuel = left;
        let is_whole = |&&(atom, coefficient): &&(AtomId, i64)| {
            coefficient > 0
                && (how == Carrying::AtMost || self.is_natural(&(value - &Value::of(atom))))
        };
        let mut within = |value: &Value, head| self.carries_within(value, head, how, fuel);
        value
            .terms()
            .iter()
            .filter(is_whole)
            .any(|&(atom, _)| match &self[atom].def {
                _ if atom <= head => atom == head,
                Def::Phi(_, cases) => cases.iter().all(|case| within(case, head)),
                Def::Head { init, next, .. } => within(init, head) && within(next, atom),
                Def::Binary(Binary::Max, a, b) => within(a, head) || within(b, head),
                Def::Binary(Binary::Between, least, most) => {
                    within(if how == Carrying::Surely { least } else { most }, head)
                }
                _ => false,
            })
    }

    /// The facts of the loop's own body, on any path.
    pub(crate) fn facts_within(&self, id: LoopId) -> impl Iterator<Item = &Fact> {
        let end = self[id].back.unwrap_or(self[id].entry);
        self.facts[self[id].entry.0 as usize..=end.0 as usize]
            .iter()
            .filter(move |fact| self.nest(fact.within).take(2).any(|own| own == id))
    }

    pub(crate) fn all_facts(&self) -> impl Iterator<Item = &Fact> {
        self.facts.iter()
    }

    /// The facts at `point`, latest first.
    pub(crate) fn history(&self, point: Point) -> impl Iterator<Item = (Point, &Fact)> {
        let points = std::iter::successors(Some(point), |&at| self[at].parent);
        points.map(|at| (at, &self[at]))
    }

    /// The facts at `point` that are later than `since`, latest first.
    pub(crate) fn since(&self, point: Point, since: Point) -> impl Iterator<Item = &Fact> {
        self.history(point)
            .take_while(move |&(at, _)| at > since)
            .map(|(_, fact)| fact)
    }

    /// Whether a test on the way to `point` has found just this value not to be negative.
    pub(crate) fn has_passed(&self, point: Point, test: &Value) -> bool {
        let mut facts = self.history(point).map(|it| &it.1.kind);
        facts.any(|fact| matches!(fact, FactKind::Holds(value, _) if value == test))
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
    pub(crate) fn extreme(&self, atom: AtomId, sign: i64) -> Option<i64> {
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

    pub(crate) fn is_negative(&self, value: &Value) -> bool {
        self.high(value).is_some_and(|high| high < 0)
    }

    /// `value` where the join's case with this number was taken.
    pub(crate) fn in_case(&self, value: &Value, join: JoinId, case: usize) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Phi(own, cases) if *own == join => cases.get(case),
            _ => None,
        })
    }

    pub(crate) fn mentions(&self, value: &Value, join: JoinId) -> bool {
        value
            .variables()
            .any(|atom| self[join].phis.contains(&atom.0))
    }

    /// `value` in the loop's first round.
    pub(crate) fn at_init(&self, value: &Value, id: LoopId) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Head { owner, init, .. } if *owner == id => Some(init),
            _ => None,
        })
    }

    /// `value` one round later.
    pub(crate) fn at_next(&self, value: &Value, id: LoopId) -> Value {
        value.substitute(|atom| match &self[atom].def {
            Def::Head { owner, next, .. } if *owner == id => Some(next),
            _ => None,
        })
    }

    /// What one round adds to `value`.
    pub(crate) fn change(&self, value: &Value, id: LoopId) -> Value {
        &self.at_next(value, id) - value
    }

    /// The rounds of the loop since it was last entered.
    pub(crate) fn round_number(&self, id: LoopId) -> Value {
        let rounds = Value::of(self[id].rounds);
        &rounds - &self.at_init(&rounds, id)
    }

    /// The loop and those around it, innermost first.
    pub(crate) fn nest(&self, innermost: Option<LoopId>) -> impl Iterator<Item = LoopId> + '_ {
        std::iter::successors(innermost, |&id| self[id].parent)
    }

    pub(crate) fn owner(&self, head: AtomId) -> Option<LoopId> {
        match self[head].def {
            Def::Head { owner, .. } => Some(owner),
            _ => None,
        }
    }

    pub(crate) fn head_var(&self, atom: AtomId) -> Option<Var> {
        match self[atom].def {
            Def::Head { var, .. } => Some(var),
            _ => None,
        }
    }

    /// What a counter counts, in a word.
    pub(crate) fn role_of(&self, counter: Var) -> &'static str {
        let role = |site: &Site| match site.kind {
            _ if site.visits.var == counter => Some("visits"),
            _ if site.factors.iter().all(|it| it.1.var != counter) => None,
            SiteKind::Loop(_) => Some("rounds"),
            _ => Some("work"),
        };
        self.sites.iter().find_map(role).unwrap_or("count")
    }

    /// Whether the atom has the same value in every round of the loop.
    pub(crate) fn is_invariant(&self, atom: AtomId, id: LoopId) -> bool {
        self.is_fixed(atom, id, 4)
    }

    pub(crate) fn stays_same(&self, value: &Value, id: LoopId) -> bool {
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

    /// The terms of `value` that are heads of the loop.
    pub(crate) fn part_of(&self, value: &Value, id: LoopId) -> Value {
        value.select(|atom, _| self[id].has_head(atom))
    }

    /// `value` in the first round, plus how far `potential` has fallen since.
    pub(crate) fn spend(&self, value: &Value, potential: &Value, id: LoopId) -> Value {
        &self.at_init(&(value + potential), id) - potential
    }

    /// Whether the fact only tells how a test on data came out.
    pub(crate) fn is_about_data(&self, fact: &Value) -> bool {
        matches!(*fact.terms(), [(atom, _)] if (self[atom].low, self[atom].high) == (0, 1)
            && matches!(self[atom].def, Def::Binary(Binary::Between, ..)))
    }

    /// Whether the fact keeps some variable of a loop below a constant.
    pub(crate) fn caps_a_counter(&self, fact: &Value) -> bool {
        let open = fact.select(|atom, sign| sign < 0 || self.extreme(atom, sign).is_none());
        let is_counter = |&(atom, sign): &(AtomId, i64)| sign < 0 && self.owner(atom).is_some();
        !open.terms().is_empty() && open.terms().iter().all(is_counter)
    }
}

impl Def {
    /// Whether equal operands give equal values.
    pub(crate) fn is_function(&self) -> bool {
        use Binary::{Max, Min, Product, Quotient, Remainder};
        matches!(
            self,
            Def::Binary(Product | Quotient | Remainder | Min | Max, ..)
                | Def::Unary(Unary::Root(_) | Unary::LowestBit, _)
        )
    }
}

/// The numbers of the set bits.
pub(crate) fn cases_in(mask: u64) -> impl Iterator<Item = usize> {
    (0..(u64::BITS - mask.leading_zeros()) as usize).filter(move |case| mask >> case & 1 == 1)
}

impl Join {
    pub(crate) fn all_cases(&self) -> u64 {
        (1 << self.cases.len()) - 1
    }
}
