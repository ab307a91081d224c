//! Products of powers and logarithms of symbols.

use super::Power;
use std::cmp::{Ordering, Reverse};
use std::fmt;
use std::sync::Arc;

/// `symbol^power * log(symbol)^log_power`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Factor {
    pub(super) symbol: Arc<str>,
    pub(super) power: Power,
    pub(super) log_power: u32,
}

impl Factor {
    /// A factor; `power` may be a `u32`.
    pub fn new(symbol: impl Into<Arc<str>>, power: impl Into<Power>, log_power: u32) -> Factor {
        Factor {
            symbol: symbol.into(),
            power: power.into(),
            log_power,
        }
    }

    /// The size that this factor is about.
    pub fn symbol(&self) -> &str {
        &self.symbol
    }

    /// The exponent of the symbol.
    pub fn power(&self) -> Power {
        self.power
    }

    /// The exponent of the symbol's logarithm.
    pub fn log_power(&self) -> u32 {
        self.log_power
    }

    pub(super) fn rate(&self) -> (Power, u32) {
        (self.power, self.log_power)
    }
}

/// A product of factors, sorted by symbol, one per symbol. The empty product is the constant 1.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Term {
    factors: Vec<Factor>,
}

impl Term {
    /// The product of `factors`, which may repeat a symbol.
    pub fn new(factors: impl IntoIterator<Item = Factor>) -> Term {
        let mut factors: Vec<Factor> = factors.into_iter().collect();
        factors.retain(|factor| factor.rate() != (Power::ZERO, 0));
        factors.sort_unstable_by(|a, b| a.symbol.cmp(&b.symbol));
        factors.dedup_by(|later, kept| {
            let same = later.symbol == kept.symbol;
            if same {
                kept.power = kept.power + later.power;
                kept.log_power = kept.log_power.saturating_add(later.log_power);
            }
            same
        });
        Term { factors }
    }

    /// The factors, sorted by symbol.
    pub fn factors(&self) -> &[Factor] {
        &self.factors
    }

    /// The powers of `n` and of `log(n)` when every symbol is `n`.
    pub fn degree(&self) -> (Power, u32) {
        self.factors
            .iter()
            .fold((Power::ZERO, 0), |(power, logs), factor| {
                (power + factor.power, logs.saturating_add(factor.log_power))
            })
    }

    /// The powers of `symbol` and of its logarithm.
    pub fn degree_in(&self, symbol: &str) -> (Power, u32) {
        let found = self
            .factors
            .binary_search_by(|factor| factor.symbol().cmp(symbol));
        found.map_or((Power::ZERO, 0), |index| self.factors[index].rate())
    }

    pub(super) fn times(&self, other: &Term) -> Term {
        Term::new(self.factors.iter().chain(&other.factors).cloned())
    }

    /// Whether `other` grows at least as fast in every symbol.
    pub(super) fn divides(&self, other: &Term) -> bool {
        self.factors.len() <= other.factors.len()
            && self
                .factors
                .iter()
                .all(|factor| factor.rate() <= other.degree_in(&factor.symbol))
    }

    /// The order of display: higher degree first, then by symbol.
    pub(super) fn leading_first(&self, other: &Term) -> Ordering {
        fn key(factor: &Factor) -> (&str, Reverse<(Power, u32)>) {
            (&factor.symbol, Reverse(factor.rate()))
        }
        let by_degree = other.degree().cmp(&self.degree());
        by_degree.then_with(|| {
            self.factors
                .iter()
                .map(key)
                .cmp(other.factors.iter().map(key))
        })
    }
}

impl FromIterator<Factor> for Term {
    fn from_iter<I: IntoIterator<Item = Factor>>(factors: I) -> Term {
        Term::new(factors)
    }
}

/// Powers first and logarithms last: `m * n * log(m)`.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.factors.is_empty() {
            return f.write_str("1");
        }
        let mut separator = "";
        for Factor { symbol, power, .. } in &self.factors {
            match *power {
                Power::ZERO => continue,
                Power::HALF => write!(f, "{separator}sqrt({symbol})")?,
                Power::ONE => write!(f, "{separator}{symbol}")?,
                _ => write!(f, "{separator}{symbol}^{power}")?,
            }
            separator = " * ";
        }
        for Factor {
            symbol, log_power, ..
        } in &self.factors
        {
            match log_power {
                0 => continue,
                1 => write!(f, "{separator}log({symbol})")?,
                _ => write!(f, "{separator}log({symbol})^{log_power}")?,
            }
            separator = " * ";
        }
        Ok(())
    }
}
