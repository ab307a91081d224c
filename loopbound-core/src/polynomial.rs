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
