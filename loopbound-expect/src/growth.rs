//! The value of an expression in an expectation: a sum of products, up to a constant factor.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

pub(crate) const MOST_TERMS: usize = 64;
pub(crate) const HIGHEST_POWER: u32 = 32;

/// The powers of one symbol and of its logarithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Powers {
    /// Twice the power, so that a square root is a whole number.
    pub(crate) halves: u32,
    pub(crate) log: u32,
}

pub(crate) type Term = BTreeMap<String, Powers>;

/// Invariant: at most [`MOST_TERMS`] terms and no power above [`HIGHEST_POWER`], so that no
/// expectation can make a build slow. No terms means zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Growth(pub(crate) BTreeSet<Term>);

type Checked = Result<Growth, String>;

impl Growth {
    pub(crate) fn constant(is_zero: bool) -> Self {
        Self((!is_zero).then(Term::new).into_iter().collect())
    }

    pub(crate) fn symbol(name: String) -> Self {
        Self([Term::from([(name, Powers { halves: 2, log: 0 })])].into())
    }

    pub(crate) fn plus(self, other: Self) -> Checked {
        Self::checked(self.0.into_iter().chain(other.0))
    }

    pub(crate) fn times(&self, other: &Self) -> Checked {
        Self::checked(self.0.iter().flat_map(|left| {
            other.0.iter().map(|right| {
                let mut product = left.clone();
                for (name, powers) in right {
                    let sum = product.entry(name.clone()).or_default();
                    sum.halves += powers.halves;
                    sum.log += powers.log;
                }
                product
            })
        }))
    }

    /// Term by term, since `(a + b)^2` grows as `a^2 + b^2` does.
    pub(crate) fn power(self, halves: u32) -> Checked {
        let mut terms = Vec::new();
        for mut term in self.0 {
            for powers in term.values_mut() {
                let (own, log) = (powers.halves * halves, powers.log * halves);
                if own % 2 != 0 || log % 2 != 0 {
                    return Err("only a size can stand under a square root, and only once".into());
                }
                (powers.halves, powers.log) = (own / 2, log / 2);
            }
            term.retain(|_, powers| *powers != Powers::default());
            terms.push(term);
        }
        Self::checked(terms.into_iter())
    }

    /// The logarithm of a sum or a product grows as the sum of the logarithms does.
    pub(crate) fn log(self) -> Checked {
        let mut terms = Vec::new();
        for (name, powers) in self.0.into_iter().flatten() {
            if powers.halves == 0 {
                return Err("the logarithm of a logarithm is not supported".into());
            }
            terms.push(Term::from([(name, Powers { halves: 0, log: 1 })]));
        }
        if terms.is_empty() {
            return Ok(Self::constant(false));
        }
        Self::checked(terms.into_iter())
    }

    fn checked(terms: impl Iterator<Item = Term>) -> Checked {
        let terms: BTreeSet<_> = terms.collect();
        let too_high = |it: &Powers| it.halves > 2 * HIGHEST_POWER || it.log > HIGHEST_POWER;
        if terms.len() > MOST_TERMS {
            Err(format!("this has more than {MOST_TERMS} terms"))
        } else if terms.iter().flat_map(Term::values).any(too_high) {
            Err(format!("this has a power above {HIGHEST_POWER}"))
        } else {
            Ok(Self(terms))
        }
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<_> = self.0.iter().rev().map(product).collect();
        match terms.as_slice() {
            [] => f.write_str("0"),
            _ => f.write_str(&terms.join(" + ")),
        }
    }
}

fn product(term: &Term) -> String {
    let powers = term
        .iter()
        .filter_map(|(name, powers)| match powers.halves {
            0 => None,
            1 => Some(format!("sqrt({name})")),
            2 => Some(name.clone()),
            halves => Some(format!("{name}^{}", f64::from(halves) / 2.0)),
        });
    let logarithms = term.iter().filter_map(|(name, powers)| match powers.log {
        0 => None,
        1 => Some(format!("log({name})")),
        power => Some(format!("log({name})^{power}")),
    });
    let factors: Vec<_> = powers.chain(logarithms).collect();
    match factors.as_slice() {
        [] => "1".to_owned(),
        _ => factors.join(" * "),
    }
}
