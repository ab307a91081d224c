//! Monomials over a program's variables.

use crate::Var;
use smallvec::{SmallVec, smallvec};

/// The highest total degree of a monomial. A bound that needs more is [`Growth::TooLarge`](crate::Growth).
pub const MAX_DEGREE: u32 = 1 << 20;

/// A product of powers of the values that variables have at the start. The empty product is 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Monomial(SmallVec<[(Var, u32); 3]>);

impl Monomial {
    pub(crate) fn power(var: Var, exponent: u32) -> Monomial {
        Monomial(smallvec![(var, exponent)])
    }

    /// The variables and their positive exponents, sorted by variable.
    pub fn factors(&self) -> &[(Var, u32)] {
        &self.0
    }

    /// The sum of the exponents.
    pub fn degree(&self) -> u32 {
        self.0.iter().map(|factor| factor.1).sum()
    }

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> {
        self.0.iter().map(|factor| factor.0)
    }

    pub(crate) fn contains(&self, var: Var) -> bool {
        self.vars().any(|other| other == var)
    }

    /// The factors whose variables are `kept`.
    pub(crate) fn only(&self, kept: impl Fn(Var) -> bool) -> Monomial {
        let factors = self.0.iter().copied();
        Monomial(factors.filter(|factor| kept(factor.0)).collect())
    }

    pub(crate) fn divides(&self, other: &Monomial) -> bool {
        let mut rest = other.0.iter();
        self.0.iter().all(|own| {
            rest.find(|factor| factor.0 >= own.0)
                .is_some_and(|factor| factor.0 == own.0 && factor.1 >= own.1)
        })
    }

    /// Variable `i` becomes `names[i]`; the names are distinct.
    pub(crate) fn renamed(&self, names: &[Var]) -> Monomial {
        let mut renamed = Monomial(
            self.0
                .iter()
                .map(|&(var, exponent)| (names[var.index()], exponent))
                .collect(),
        );
        renamed.0.sort_unstable();
        renamed
    }

    /// `exponent` is positive. `None` past [`MAX_DEGREE`].
    pub(crate) fn pow(&self, exponent: u32) -> Option<Monomial> {
        self.degree()
            .checked_mul(exponent)
            .filter(|&degree| degree <= MAX_DEGREE)?;
        Some(Monomial(
            self.0
                .iter()
                .map(|&(var, own)| (var, own * exponent))
                .collect(),
        ))
    }

    /// `None` past [`MAX_DEGREE`].
    pub(crate) fn times(&self, other: &Monomial) -> Option<Monomial> {
        let mut product = Monomial(SmallVec::from_slice(&self.0));
        for &(var, exponent) in &other.0 {
            match product.0.binary_search_by_key(&var, |factor| factor.0) {
                Ok(at) => product.0[at].1 += exponent,
                Err(at) => product.0.insert(at, (var, exponent)),
            }
        }
        (product.degree() <= MAX_DEGREE).then_some(product)
    }
}
