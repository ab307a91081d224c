//! Linear expressions with integer coefficients.

use std::ops::{Add, Neg, Sub};

use super::terms::{Terms, Variable};

/// Past this, a number may be the result of saturation.
const TAME: u64 = 1 << 56;

/// `constant + Σ coefficient * variable`.
///
/// Invariant: `terms` is sorted by variable and has no zero coefficient, so equal expressions are
/// equal values. Arithmetic saturates; whoever draws a conclusion checks [`Linear::is_tame`] first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear<V: Variable> {
    terms: Terms<V>,
    pub constant: i64,
}

impl<V: Variable> Linear<V> {
    pub(crate) fn constant(constant: i64) -> Self {
        Self {
            terms: Terms::None,
            constant,
        }
    }

    pub(crate) fn zero() -> Self {
        Self::constant(0)
    }

    pub(crate) fn of(variable: V) -> Self {
        Self::term(variable, 1)
    }

    pub(crate) fn term(variable: V, coefficient: i64) -> Self {
        match coefficient {
            0 => Self::zero(),
            _ => Self {
                terms: Terms::one((variable, coefficient)),
                constant: 0,
            },
        }
    }

    pub(crate) fn terms(&self) -> &[(V, i64)] {
        &self.terms
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = V> + '_ {
        self.terms.iter().map(|&(variable, _)| variable)
    }

    pub(crate) fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub(crate) fn as_variable(&self) -> Option<V> {
        match self.terms[..] {
            [(variable, 1)] if self.constant == 0 => Some(variable),
            _ => None,
        }
    }

    pub(crate) fn coefficient(&self, variable: V) -> i64 {
        let found = self.terms.iter().find(|term| term.0 == variable);
        found.map_or(0, |term| term.1)
    }

    pub(crate) fn is_tame(&self) -> bool {
        self.constant.unsigned_abs() < TAME
            && self.terms.iter().all(|term| term.1.unsigned_abs() < TAME)
    }

    pub(crate) fn plus(&self, constant: i64) -> Self {
        Self {
            terms: self.terms.clone(),
            constant: self.constant.saturating_add(constant),
        }
    }

    pub(crate) fn times(&self, factor: i64) -> Self {
        if factor == 0 {
            return Self::zero();
        }
        let scaled = self
            .terms
            .iter()
            .map(|&(v, c)| (v, c.saturating_mul(factor)));
        Self {
            terms: scaled.collect(),
            constant: self.constant.saturating_mul(factor),
        }
    }

    /// The terms, divided by their greatest common divisor.
    pub(crate) fn reduced(&self) -> Self {
        if self.terms.iter().any(|term| term.1.unsigned_abs() == 1) {
            return self.select(|_, _| true);
        }
        let divisor = self.terms.iter().fold(0, |mut a: i64, &(_, mut b)| {
            while b != 0 {
                (a, b) = (b, a.wrapping_rem(b));
            }
            a.saturating_abs()
        });
        Self {
            terms: self
                .terms
                .iter()
                .map(|&(v, c)| (v, c / divisor.max(1)))
                .collect(),
            constant: 0,
        }
    }

    /// `self + factor * other`.
    pub(crate) fn plus_times(&self, factor: i64, other: &Self) -> Self {
        if other.terms.is_empty() {
            return self.plus(other.constant.saturating_mul(factor));
        }
        if self.terms.is_empty() && factor == 1 {
            return other.plus(self.constant);
        }
        let (mut terms, mut left) = (Terms::None, &self.terms[..]);
        for &(variable, coefficient) in other.terms() {
            let mut sum = coefficient.saturating_mul(factor);
            while let Some((&term, rest)) = left.split_first()
                && term.0 <= variable
            {
                match term.0 == variable {
                    true => sum = sum.saturating_add(term.1),
                    false => terms.push(term),
                }
                left = rest;
            }
            if sum != 0 {
                terms.push((variable, sum));
            }
        }
        left.iter().for_each(|&term| terms.push(term));
        let constant = self
            .constant
            .saturating_add(other.constant.saturating_mul(factor));
        Self { terms, constant }
    }

    /// The terms that `keep` accepts, without the constant.
    pub(crate) fn select(&self, mut keep: impl FnMut(V, i64) -> bool) -> Self {
        let kept = self.terms.iter().copied().filter(|&(v, c)| keep(v, c));
        Self {
            terms: kept.collect(),
            constant: 0,
        }
    }

    pub(crate) fn without(&self, variable: V) -> Self {
        Self {
            constant: self.constant,
            ..self.select(|other, _| other != variable)
        }
    }

    pub(crate) fn map<W: Variable>(&self, mut value: impl FnMut(V) -> Linear<W>) -> Linear<W> {
        if let Some(variable) = self.as_variable() {
            return value(variable);
        }
        let start = Linear::constant(self.constant);
        self.terms
            .iter()
            .fold(start, |sum, &(v, c)| sum.plus_times(c, &value(v)))
    }

    /// Replaces each variable that `value` knows, all at once.
    pub(crate) fn substitute<'a>(&self, value: impl Fn(V) -> Option<&'a Self>) -> Self
    where
        V: 'a,
    {
        let mut result = self.select(|v, _| value(v).is_none());
        result.constant = self.constant;
        if result.terms.len() == self.terms.len() {
            return result;
        }
        for &(variable, coefficient) in self.terms() {
            match value(variable) {
                Some(new) if new.terms.is_empty() => {
                    let added = new.constant.saturating_mul(coefficient);
                    result.constant = result.constant.saturating_add(added);
                }
                Some(new) => result = result.plus_times(coefficient, new),
                None => {}
            }
        }
        result
    }
}

impl<V: Variable> Add for &Linear<V> {
    type Output = Linear<V>;
    fn add(self, other: Self) -> Linear<V> {
        self.plus_times(1, other)
    }
}

impl<V: Variable> Sub for &Linear<V> {
    type Output = Linear<V>;
    fn sub(self, other: Self) -> Linear<V> {
        self.plus_times(-1, other)
    }
}

impl<V: Variable> Neg for &Linear<V> {
    type Output = Linear<V>;
    fn neg(self) -> Linear<V> {
        self.times(-1)
    }
}

#[cfg(test)]
mod tests {
    use super::{Linear, Variable};

    impl Variable for char {
        type Few = [(char, i64); 3];
    }

    #[test]
    fn terms_that_cancel_disappear() {
        let sum = &Linear::of('a').plus(2) + &Linear::term('b', 3);
        assert_eq!(&sum - &Linear::of('a'), Linear::term('b', 3).plus(2));
    }

    #[test]
    fn a_long_sum_equals_itself_however_it_was_made() {
        let sum = |names: &str| {
            names
                .chars()
                .fold(Linear::zero(), |sum, it| &sum + &Linear::of(it))
        };
        assert_eq!(sum("edcba").variables().collect::<String>(), "abcde");
        assert_eq!(&sum("abcde") - &sum("bd"), sum("eca"));
    }

    #[test]
    fn substitution_is_simultaneous() {
        let (a, b) = (Linear::of('a'), Linear::of('b'));
        let swapped = (&a - &b).substitute(|v| Some(if v == 'a' { &b } else { &a }));
        assert_eq!(swapped, &b - &a);
    }
}
