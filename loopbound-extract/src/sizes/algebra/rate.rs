//! Growth rates over the symbols of one function.

use std::hash::{Hash, Hasher};

pub(crate) use loopbound_core::Power;
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::{SmallVec, smallvec};

use crate::sizes::SymbolId;

/// Up to this many terms, comparing all pairs is quicker than sorting out those that could matter.
const FEW_TERMS: usize = 12;

/// `symbol^power * log(symbol)^logs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RateFactor {
    pub symbol: SymbolId,
    pub power: Power,
    pub logs: u32,
}

/// Sorted by symbol, one factor each.
pub(crate) type RateTerm = SmallVec<[RateFactor; 2]>;

/// A sum of products, up to a constant factor. A logarithm is at least 1.
///
/// Unlike a displayed bound it also holds where sizes are 0: `n + n*m` keeps its `n`, for the
/// caller that passes an empty `m`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Rate {
    terms: Vec<RateTerm>,
}

impl Rate {
    pub(crate) fn zero() -> Self {
        Self::default()
    }

    pub(crate) fn one() -> Self {
        Self {
            terms: vec![RateTerm::new()],
        }
    }

    pub(crate) fn of(symbol: SymbolId) -> Self {
        Self {
            terms: vec![smallvec![RateFactor {
                symbol,
                power: Power::ONE,
                logs: 0
            }]],
        }
    }

    pub(crate) fn terms(&self) -> &[RateTerm] {
        &self.terms
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.iter().all(|term| term.is_empty())
    }

    pub(crate) fn symbols(&self) -> impl Iterator<Item = SymbolId> + '_ {
        self.terms.iter().flatten().map(|factor| factor.symbol)
    }

    /// The highest total power.
    pub(crate) fn degree(&self) -> Power {
        let degree = |term: &RateTerm| term.iter().fold(Power::ZERO, |sum, f| sum + f.power);
        self.terms.iter().map(degree).max().unwrap_or(Power::ZERO)
    }

    pub(crate) fn add_term(&mut self, term: RateTerm) {
        if !self.terms.iter().any(|other| is_within(&term, other)) {
            self.terms.retain(|other| !is_within(other, &term));
            self.terms.push(term);
        }
    }

    pub(crate) fn add(&mut self, other: &Rate) {
        if other.terms.len() > FEW_TERMS {
            let own = std::mem::take(&mut self.terms).into_iter();
            return *self = own.chain(other.terms.iter().cloned()).collect();
        }
        (other.terms.iter()).for_each(|term| self.add_term(term.clone()));
    }

    pub(crate) fn plus(&self, other: &Rate) -> Rate {
        let mut sum = self.clone();
        sum.add(other);
        sum
    }

    /// Whether each term of `other` that is not constant is within one of this rate.
    pub(crate) fn covers(&self, other: &Rate) -> bool {
        other
            .terms
            .iter()
            .all(|term| term.is_empty() || self.terms.iter().any(|own| is_within(term, own)))
    }

    pub(crate) fn shares_term_with(&self, other: &Rate) -> bool {
        self.terms
            .iter()
            .any(|term| !term.is_empty() && other.terms.contains(term))
    }

    pub(crate) fn times(&self, other: &Rate) -> Rate {
        let pairs = self
            .terms
            .iter()
            .flat_map(|a| other.terms.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| product(a, b)).collect()
    }

    /// A power of a sum grows as the sum of the powers.
    pub(crate) fn pow(&self, power: Power) -> Rate {
        if power == Power::ZERO {
            return Rate::one();
        }
        let raise = |factor: &RateFactor| RateFactor {
            symbol: factor.symbol,
            power: factor.power * power,
            logs: (f64::from(factor.logs) * power.as_f64()).ceil() as u32,
        };
        self.terms
            .iter()
            .map(|term| term.iter().map(raise).collect())
            .collect()
    }

    pub(crate) fn log(&self) -> Rate {
        let log = |symbol| {
            smallvec![RateFactor {
                symbol,
                power: Power::ZERO,
                logs: 1
            }]
        };
        self.symbols().map(log).chain([RateTerm::new()]).collect()
    }

    pub(crate) fn substitute(&self, mut value: impl FnMut(SymbolId) -> Rate) -> Rate {
        let mut sum = Rate::zero();
        for term in &self.terms {
            let mut product = Rate::one();
            for factor in term {
                let base = value(factor.symbol);
                if factor.power != Power::ZERO {
                    product = product.times(&base.pow(factor.power));
                }
                if factor.logs > 0 {
                    product = product.times(&base.log().pow(factor.logs.into()));
                }
            }
            sum.add(&product);
        }
        sum
    }
}

impl<'a> std::iter::Sum<&'a Rate> for Rate {
    fn sum<I: Iterator<Item = &'a Rate>>(rates: I) -> Self {
        rates.flat_map(|rate| rate.terms.iter().cloned()).collect()
    }
}

impl FromIterator<RateTerm> for Rate {
    fn from_iter<I: IntoIterator<Item = RateTerm>>(terms: I) -> Self {
        let mut rate = Rate::zero();
        let mut terms = terms.into_iter().peekable();
        (terms.by_ref().take(FEW_TERMS)).for_each(|term| rate.add_term(term));
        if terms.peek().is_none() {
            return rate;
        }
        // Only terms that vanish in the same places can be within each other.
        let mut alike: FxHashMap<u64, SmallVec<[usize; 2]>> = FxHashMap::default();
        let mut kept: Vec<Option<RateTerm>> = Vec::new();
        for term in rate.terms.into_iter().chain(terms) {
            let rivals = alike.entry(hash_of_zeros(&term)).or_default();
            let covers = |&at: &usize| kept[at].as_ref().is_some_and(|it| is_within(&term, it));
            if !rivals.iter().any(covers) {
                rivals.retain(|&mut at| kept[at].take_if(|it| is_within(it, &term)).is_none());
                rivals.push(kept.len());
                kept.push(Some(term));
            }
        }
        Self {
            terms: kept.into_iter().flatten().collect(),
        }
    }
}

/// Of the symbols at whose 0 the term vanishes.
fn hash_of_zeros(term: &[RateFactor]) -> u64 {
    let mut hasher = FxHasher::default();
    let powers = term.iter().filter(|factor| factor.power != Power::ZERO);
    powers.for_each(|factor| factor.symbol.hash(&mut hasher));
    hasher.finish()
}

pub(crate) fn product(left: &RateTerm, right: &RateTerm) -> RateTerm {
    let mut term = left.clone();
    for factor in right {
        match term.binary_search_by_key(&factor.symbol, |own| own.symbol) {
            Ok(at) => {
                term[at].power = term[at].power + factor.power;
                term[at].logs = term[at].logs.saturating_add(factor.logs);
            }
            Err(at) => term.insert(at, *factor),
        }
    }
    term
}

/// Whether `large` bounds `small` everywhere, and so vanishes only where `small` does.
fn is_within(small: &[RateFactor], large: &[RateFactor]) -> bool {
    let find = |term: &[RateFactor], symbol| term.iter().find(|f| f.symbol == symbol).copied();
    let outgrown = |f: &RateFactor| {
        find(large, f.symbol).is_some_and(|g| (f.power, f.logs) <= (g.power, g.logs))
    };
    let vanishes_too = |g: &RateFactor| {
        g.power == Power::ZERO || find(small, g.symbol).is_some_and(|f| f.power != Power::ZERO)
    };
    small.len() <= large.len() && small.iter().all(outgrown) && large.iter().all(vanishes_too)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_survives_beside_one_that_can_vanish() {
        let (n, m) = (Rate::of(SymbolId(0)), Rate::of(SymbolId(1)));
        let mut sum = n.times(&m);
        sum.add(&n);
        assert_eq!(sum.terms().len(), 2);
        sum.add(&n.times(&n));
        assert!(!sum.terms().contains(&n.terms()[0]));
    }

    #[test]
    fn a_long_sum_is_the_same_at_once_and_term_by_term() {
        let symbol = |number: u32| Rate::of(SymbolId(number % 5));
        let term = |at: u32| {
            symbol(at)
                .times(&symbol(at / 5))
                .times(&symbol(at / 7).log())
        };
        let parts: Vec<Rate> = (0..200).map(term).collect();
        let one_by_one = parts.iter().fold(Rate::zero(), |sum, part| sum.plus(part));
        assert!((FEW_TERMS..200).contains(&one_by_one.terms().len()));
        assert_eq!(parts.iter().sum::<Rate>(), one_by_one);
    }
}
