//! Linear facts about the operations that are not linear.
//!
//! Each is a theorem about integers that do not overflow, under the side condition in
//! [`Limit::given`]. Division rounds towards 0, and a run that divides by 0 has panicked.

use smallvec::{SmallVec, smallvec};

use super::*;

/// How far before a quotient its remainder is sought.
const RECENT_ATOMS: usize = 16;

/// `scale * sign * atom <= limit`, provided that `given` is not negative.
pub(crate) struct Limit {
    pub scale: i64,
    pub limit: Value,
    pub given: Option<Value>,
}

/// One of several values that an atom has, and something that is then not negative.
pub(crate) struct Alternative {
    pub value: Value,
    pub fact: Option<Value>,
}

impl Graph {
    /// Linear upper bounds of `sign * atom`, each of which holds on its own.
    pub(crate) fn limits(&self, atom: AtomId, sign: i64) -> SmallVec<[Limit; 2]> {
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
    pub(crate) fn alternatives(&self, atom: AtomId) -> Option<[Alternative; 2]> {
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

    /// What `x / 2 > 0` or `min(a, b) > 0` says about its operands, and theirs to this depth.
    pub(crate) fn implied_by(&self, fact: &Value, depth: u32) -> Vec<Value> {
        let (&[(atom, sign @ (1 | -1))], ..0, 1..) = (fact.terms(), fact.constant, depth) else {
            return Vec::new();
        };
        let is_telling = self.extreme(atom, sign).is_none()
            || matches!(self[atom].def, Def::Binary(Binary::Remainder, ..));
        let limits = self.limits(atom, sign).into_iter();
        let mut found = Vec::new();
        if let (Def::Binary(Binary::Quotient, a, b), 1, 0..) =
            (&self[atom].def, sign, self[atom].low)
            && b.as_constant().is_none()
        {
            found.push(a - b);
        }
        for limit in limits.filter(|it| is_telling && it.given.is_none()).take(2) {
            let implied = limit.limit.plus(fact.constant.saturating_mul(limit.scale));
            if !self.is_natural(&implied) {
                found.extend(self.implied_by(&implied, depth - 1));
                found.push(implied);
            }
        }
        found
    }

    /// Whether plainly one of the two values is negative.
    pub(crate) fn clash(&self, a: &Value, b: &Value) -> bool {
        let cancels = a.terms().iter().any(|&(atom, c)| b.coefficient(atom) == -c);
        cancels && self.is_negative(&(a + b))
    }

    /// If the fact says `(atom + constant)^2 <= limit`, that limit.
    pub(crate) fn square_limit(&self, fact: &Value, atom: AtomId) -> Option<Value> {
        let is_about = |factor: &Value| factor.terms() == [(atom, 1)];
        let square = fact.terms().iter().find(|&&(other, c)| {
            c < 0 && matches!(&self[other].def, Def::Binary(Binary::Product, a, b) if is_about(a) && is_about(b))
        })?;
        Some(fact.without(square.0).plus(1))
    }
}
