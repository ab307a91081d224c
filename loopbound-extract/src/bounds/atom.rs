//! Makes the atoms for operations that are not linear, and says what is known about each.

use smallvec::{SmallVec, smallvec};

use super::build::Builder;
use super::graph::*;
use crate::sizes::{Binary, Rhs, Symbol, Unary};

type Range = (i64, i64);

const ANY: Range = (i64::MIN, i64::MAX);
/// How far before a quotient its remainder is sought.
const RECENT_ATOMS: usize = 16;

impl Builder<'_> {
    pub(super) fn atom(&mut self, def: Def, (low, high): Range, context: Context) -> AtomId {
        let id = AtomId(self.graph.atoms.len() as u32);
        if def.is_function() {
            // An atom's facts are those of its context, so it serves only where they still hold.
            let earlier = self.known.get(&def).copied();
            let holds = |atom: &AtomId| {
                let made = self.graph[*atom].context;
                self.last_shared(made, context) == made
            };
            if let Some(earlier) = earlier.filter(holds) {
                return earlier;
            }
            self.known.insert(def.clone(), id);
        }
        self.graph.atoms.push(Atom {
            def,
            low,
            high,
            context,
        });
        id
    }

    fn range(&self, value: &Value) -> Range {
        (
            self.graph.low(value).unwrap_or(i64::MIN),
            self.graph.high(value).unwrap_or(i64::MAX),
        )
    }

    pub(super) fn hull(&self, values: &[Value]) -> Range {
        let ranges = values.iter().map(|value| self.range(value));
        ranges
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or(ANY)
    }

    /// `range` is what the target's type allows.
    pub(super) fn evaluate(&mut self, rhs: &Rhs, range: Range, state: &State) -> Value {
        let context = state.context;
        let (symbol, range) = match rhs {
            Rhs::Linear(size) => return self.read(size, state),
            Rhs::Binary(op, left, right) => {
                let (left, right) = (self.read(left, state), self.read(right, state));
                return self.binary(*op, left, right, range, context);
            }
            Rhs::Unary(op, operand) => {
                let operand = self.read(operand, state);
                return self.unary(*op, operand, range, context);
            }
            Rhs::Unknown(cause) => (Symbol::Unknown(*cause), range),
            Rhs::Named(symbol) => ((**symbol).clone(), (0, range.1)),
        };
        Value::of(self.atom(Def::Symbol(symbol), range, context))
    }

    pub(super) fn binary(
        &mut self,
        op: Binary,
        a: Value,
        b: Value,
        allowed: Range,
        context: Context,
    ) -> Value {
        if op == Binary::Widen {
            let magnitude = match self.graph.is_natural(&b) {
                true => b,
                false => self.binary(Binary::Max, b.clone(), -&b, (0, i64::MAX), context),
            };
            return self.binary(Binary::Max, a, magnitude, allowed, context);
        }
        if let Some(value) = self.fold(op, &a, &b) {
            return value;
        }
        let ((a_low, a_high), (b_low, b_high)) = (self.range(&a), self.range(&b));
        let are_natural = a_low >= 0 && b_low >= 0;
        let (low, high) = match op {
            Binary::Product if are_natural => (0, a_high.saturating_mul(b_high)),
            Binary::Product if a == b => (0, i64::MAX),
            Binary::Quotient if are_natural => (0, a_high),
            Binary::Remainder if b_low >= 0 && b_high != i64::MAX => {
                (if a_low >= 0 { 0 } else { 1 - b_high }, (b_high - 1).max(0))
            }
            Binary::Remainder if a_low >= 0 => (0, a_high),
            Binary::Min => (a_low.min(b_low), a_high.min(b_high)),
            Binary::Max if a == -&b => (0, a_high.max(b_high)),
            Binary::Max => (a_low.max(b_low), a_high.max(b_high)),
            Binary::Either => (a_low.min(b_low), a_high.max(b_high)),
            Binary::Between => (a_low, b_high.max(a_low)),
            _ => ANY,
        };
        let range = (low.max(allowed.0), high.min(allowed.1));
        Value::of(self.atom(Def::Binary(op, a, b), range, context))
    }

    fn fold(&self, op: Binary, a: &Value, b: &Value) -> Option<Value> {
        let at_least = |x: &Value, y: &Value| self.graph.is_natural(&(x - y));
        match (op, a.as_constant(), b.as_constant()) {
            (Binary::Product, Some(factor), _) => Some(b.times(factor)),
            (Binary::Product, _, Some(factor)) => Some(a.times(factor)),
            (Binary::Quotient, Some(x), Some(y)) => x.checked_div(y).map(Value::constant),
            (Binary::Quotient, _, Some(1)) => Some(a.clone()),
            (Binary::Remainder, Some(x), Some(y)) => x.checked_rem(y).map(Value::constant),
            (Binary::Min, ..) if at_least(a, b) => Some(b.clone()),
            (Binary::Min, ..) if at_least(b, a) => Some(a.clone()),
            (Binary::Max, ..) if at_least(a, b) => Some(a.clone()),
            (Binary::Max, ..) if at_least(b, a) => Some(b.clone()),
            (Binary::Either | Binary::Between, ..) if a == b => Some(a.clone()),
            _ => None,
        }
    }

    fn unary(&mut self, op: Unary, operand: Value, allowed: Range, context: Context) -> Value {
        let (low, high) = self.range(&operand);
        let is_bounded = low != i64::MIN && high != i64::MAX;
        let range = match op {
            Unary::Element | Unary::Multiple if (low, high) == (0, 0) => return operand,
            Unary::Element if high != i64::MAX => (-high.max(0), high.max(0)),
            Unary::Element => ANY,
            Unary::Log if is_bounded => (1, 128),
            Unary::Log | Unary::Exponential(_) => (1, i64::MAX),
            Unary::Root(_) if is_bounded => (0, high.max(0)),
            Unary::Multiple | Unary::Root(_) | Unary::LowestBit => (0, i64::MAX),
        };
        let range = (range.0.max(allowed.0), range.1.min(allowed.1));
        Value::of(self.atom(Def::Unary(op, operand), range, context))
    }
}

/// `scale * sign * atom <= limit`, provided that `given` is not negative.
pub(super) struct Limit {
    pub scale: i64,
    pub limit: Value,
    pub given: Option<Value>,
}

/// One of several values that an atom has, and something that is then not negative.
pub(super) struct Alternative {
    pub value: Value,
    pub fact: Option<Value>,
}

impl Graph {
    /// Linear upper bounds of `sign * atom`, each of which holds on its own.
    pub(super) fn limits(&self, atom: AtomId, sign: i64) -> SmallVec<[Limit; 2]> {
        let plain = |limit: Value| Limit {
            scale: 1,
            limit,
            given: None,
        };
        let is_natural = self[atom].low >= 0;
        // The operands of an operation on unsigned numbers are unsigned too.
        let unsigned = |operand: &Value| (!is_natural).then(|| operand.clone());
        match (&self[atom].def, sign > 0) {
            (Def::Binary(Binary::Min, a, b), true) => smallvec![plain(a.clone()), plain(b.clone())],
            (Def::Binary(Binary::Max, a, b), false) => smallvec![plain(-a), plain(-b)],
            (Def::Binary(Binary::Between, _, high), true) => smallvec![plain(high.clone())],
            (Def::Binary(Binary::Between, low, _), false) => smallvec![plain(-low)],
            (Def::Binary(Binary::Quotient, a, b), _) => {
                let mut limits = self.quotient_limits(a, b, sign, unsigned(a));
                if sign < 0 && is_natural {
                    limits.insert_many(0, self.limit_by_remainder(atom, a, b));
                }
                limits
            }
            (Def::Binary(Binary::Remainder, a, b), true) => smallvec![
                Limit {
                    scale: 1,
                    limit: b.plus(-1),
                    given: (!self.is_natural(b)).then(|| b.clone())
                },
                Limit {
                    scale: 1,
                    limit: a.clone(),
                    given: unsigned(a)
                },
            ],
            (Def::Binary(Binary::Remainder, a, _), false) => {
                smallvec![Limit {
                    scale: 1,
                    limit: Value::zero(),
                    given: Some(a.clone())
                }]
            }
            // `a * b >= a` where `b >= 1` and `a >= 0`.
            (Def::Binary(Binary::Product, a, b), false) if a == b => smallvec![plain(-a)],
            (Def::Binary(Binary::Product, a, b), false) => [(a, b), (b, a)]
                .into_iter()
                .filter(|(factor, _)| self.is_natural(factor))
                .flat_map(|(factor, other)| {
                    [2, 1].map(|k| Limit {
                        scale: 1,
                        limit: factor.times(-k),
                        given: Some(other.plus(-k)),
                    })
                })
                .collect(),
            (Def::Unary(Unary::Element, summary), up) if up || !is_natural => {
                smallvec![plain(summary.clone())]
            }
            (Def::Unary(Unary::Root(_) | Unary::LowestBit, a), true) => {
                smallvec![Limit {
                    scale: 1,
                    limit: a.clone(),
                    given: Some(a.clone())
                }]
            }
            (Def::Unary(Unary::Exponential(_), exponent), false) => {
                smallvec![plain((-exponent).plus(-1))]
            }
            (Def::Unary(Unary::LowestBit, a), false) => {
                smallvec![Limit {
                    scale: 1,
                    limit: Value::constant(-1),
                    given: Some(a.plus(-1))
                }]
            }
            _ => SmallVec::new(),
        }
    }

    /// The least that `a / b` can be, if the code has just worked out `a % b`.
    fn limit_by_remainder(&self, quotient: AtomId, a: &Value, b: &Value) -> Option<Limit> {
        let is_remainder = |atom: &AtomId| matches!(&self[*atom].def, Def::Binary(Binary::Remainder, x, y) if (x, y) == (a, b));
        let mut recent = (0..quotient.0).rev().take(RECENT_ATOMS).map(AtomId);
        let divided = a - &Value::of(recent.find(is_remainder)?);
        Some(Limit {
            scale: 1,
            limit: Value::constant(-1),
            given: Some(divided.plus(-1)),
        })
    }

    fn quotient_limits(
        &self,
        a: &Value,
        b: &Value,
        sign: i64,
        unsigned: Option<Value>,
    ) -> SmallVec<[Limit; 2]> {
        match b.as_constant() {
            // A quotient is rounded towards 0, and so has its dividend's sign.
            Some(k) if k > 0 && unsigned.is_some() => {
                let a = a.times(sign.signum());
                let limit = |scale, limit, given| Limit {
                    scale,
                    limit,
                    given,
                };
                smallvec![
                    limit(k, a.clone(), Some(a.clone())),
                    limit(k, a.plus(k - 1), None),
                    limit(1, Value::zero(), Some(-&a)),
                ]
            }
            Some(k) if k > 0 && sign > 0 => smallvec![Limit {
                scale: k,
                limit: a.clone(),
                given: None
            }],
            Some(k) if k > 0 => smallvec![Limit {
                scale: k,
                limit: (-a).plus(k - 1),
                given: None
            }],
            None if sign > 0 && unsigned.is_none() => smallvec![
                Limit {
                    scale: 2,
                    limit: a.clone(),
                    given: Some(b.plus(-2))
                },
                Limit {
                    scale: 1,
                    limit: a.clone(),
                    given: None
                },
            ],
            _ => SmallVec::new(),
        }
    }

    /// The values of which the atom has one, if it is a choice other than a phi.
    pub(super) fn alternatives(&self, atom: AtomId) -> Option<[Alternative; 2]> {
        let Def::Binary(op, a, b) = &self[atom].def else {
            return None;
        };
        let case = |own: &Value, other: &Value| {
            let fact = match op {
                Binary::Max => Some(own - other),
                Binary::Min => Some(other - own),
                _ => None,
            };
            Alternative {
                value: own.clone(),
                fact,
            }
        };
        matches!(op, Binary::Max | Binary::Min | Binary::Either).then(|| [case(a, b), case(b, a)])
    }
}
