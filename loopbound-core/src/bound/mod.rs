//! Growth rates over named sizes.

mod compare;
mod minimise;
mod power;
mod term;

pub use compare::Separation;
pub use power::Power;
pub use term::{Factor, Term};

use std::fmt;
use std::sync::Arc;

/// A growth rate such as `n * log(n) + k^2`, with constant factors dropped.
///
/// Every size counts as at least 1. Invariant: no term is bounded by the sum of the others, and
/// the terms are sorted with the highest degree first, so equal rates are equal values.
///
/// ```
/// use loopbound_core::Bound;
///
/// let (a, b) = (Bound::symbol("a"), Bound::symbol("b"));
/// let square = a.sum(&b).pow(2);
/// assert_eq!(square.to_string(), "a^2 + b^2");
/// assert!(a.product(&b).is_within(&square));
/// assert_eq!(square.separation(&a.product(&b)).unwrap().to_string(), "a = n");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bound {
    terms: Vec<Term>,
}

impl Bound {
    /// The bound of something that is always 0.
    pub fn zero() -> Bound {
        Bound::default()
    }

    /// The bound of a constant.
    pub fn one() -> Bound {
        Term::default().into()
    }

    /// The bound that is linear in one size.
    pub fn symbol(name: impl Into<Arc<str>>) -> Bound {
        Term::new([Factor::new(name, 1, 0)]).into()
    }

    /// The sum of `terms`, made minimal.
    pub fn from_terms(terms: impl IntoIterator<Item = Term>) -> Bound {
        let mut terms: Vec<Term> = terms.into_iter().collect();
        if terms.len() > 1 {
            minimise::minimise(&mut terms);
        }
        Bound { terms }
    }

    /// The terms, highest degree first. Zero has none; a constant has one without factors.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Whether this is the bound 0.
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// Whether this is 0 or 1.
    pub fn is_constant(&self) -> bool {
        self.terms.iter().all(|term| term.factors().is_empty())
    }

    /// The symbols that occur, sorted, each once.
    pub fn symbols(&self) -> Vec<&str> {
        let factors = self.terms.iter().flat_map(Term::factors);
        let mut symbols: Vec<&str> = factors.map(Factor::symbol).collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    /// The powers of `n` and of `log(n)` when every symbol is `n`.
    pub fn degree(&self) -> (Power, u32) {
        self.terms.first().map(Term::degree).unwrap_or_default()
    }

    /// The highest powers of `symbol` and of its logarithm.
    pub fn degree_in(&self, symbol: &str) -> (Power, u32) {
        self.terms
            .iter()
            .map(|term| term.degree_in(symbol))
            .max()
            .unwrap_or_default()
    }

    /// `self + other`.
    pub fn sum(&self, other: &Bound) -> Bound {
        if other.is_zero() || self == other {
            return self.clone();
        }
        Bound::from_terms(self.terms.iter().chain(&other.terms).cloned())
    }

    /// `self * other`.
    pub fn product(&self, other: &Bound) -> Bound {
        let pairs = self
            .terms
            .iter()
            .flat_map(|a| other.terms.iter().map(|b| a.times(b)));
        Bound::from_terms(pairs)
    }

    /// `self^power`. A fractional power of a logarithm is rounded up to a whole one.
    pub fn pow(&self, power: impl Into<Power>) -> Bound {
        let power = power.into();
        if power == Power::ZERO {
            return Bound::one();
        }
        let raise = |factor: &Factor| {
            let logs = (Power::from(factor.log_power) * power).ceil();
            Factor::new(factor.symbol.clone(), factor.power * power, logs)
        };
        Bound::from_terms(
            self.terms
                .iter()
                .map(|term| term.factors().iter().map(raise).collect()),
        )
    }

    /// `log(self)`, which is at least 1. `log(log(n))` is rounded up to `log(n)`.
    pub fn log(&self) -> Bound {
        let factors = self.terms.iter().flat_map(Term::factors);
        let logs = factors.map(|factor| Term::new([Factor::new(factor.symbol.clone(), 0, 1)]));
        Bound::from_terms(logs.chain([Term::default()]))
    }

    /// Replaces each symbol for which `value` has a bound, all at once.
    pub fn substitute(&self, mut value: impl FnMut(&str) -> Option<Bound>) -> Bound {
        let mut terms = Vec::new();
        for term in &self.terms {
            let mut product = Bound::one();
            for factor in term.factors() {
                product = product.product(&match value(&factor.symbol) {
                    None => Term::new([factor.clone()]).into(),
                    Some(bound) if factor.log_power == 0 => bound.pow(factor.power),
                    Some(bound) => bound
                        .pow(factor.power)
                        .product(&bound.log().pow(factor.log_power)),
                });
            }
            terms.append(&mut product.terms);
        }
        Bound::from_terms(terms)
    }

    /// Gives every symbol a new name. Symbols that get the same name become one.
    pub fn rename<S: Into<Arc<str>>>(&self, mut name: impl FnMut(&str) -> S) -> Bound {
        let mut rename = |f: &Factor| Factor::new(name(&f.symbol), f.power, f.log_power);
        Bound::from_terms(
            self.terms
                .iter()
                .map(|term| term.factors().iter().map(&mut rename).collect()),
        )
    }

    /// Whether `self` is O(`other`), however the sizes grow.
    pub fn is_within(&self, other: &Bound) -> bool {
        let sum: Vec<&Term> = other.terms.iter().collect();
        (self.terms.iter()).all(|term| other.has(term) || compare::is_covered(term, &sum))
    }

    /// A growth of the sizes under which `self` outgrows `other`; `None` if it is within `other`.
    pub fn separation(&self, other: &Bound) -> Option<Separation> {
        let sum: Vec<&Term> = other.terms.iter().collect();
        self.terms
            .iter()
            .filter(|term| !other.has(term))
            .find_map(|term| compare::separate(term, &sum))
    }

    fn has(&self, term: &Term) -> bool {
        (self.terms.binary_search_by(|own| own.leading_first(term))).is_ok()
    }
}

impl From<Term> for Bound {
    fn from(term: Term) -> Bound {
        Bound { terms: vec![term] }
    }
}

impl FromIterator<Term> for Bound {
    fn from_iter<I: IntoIterator<Item = Term>>(terms: I) -> Bound {
        Bound::from_terms(terms)
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.terms.split_first() else {
            return f.write_str("0");
        };
        write!(f, "{first}")?;
        rest.iter().try_for_each(|term| write!(f, " + {term}"))
    }
}
