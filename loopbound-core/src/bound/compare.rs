//! Whether a term is bounded by a sum of terms (section 11 of the paper, extended to logarithms).
//!
//! Give symbol `i` the size `n^w[i]`. A term escapes a sum if some `w >= 0` makes its degree
//! exceed that of every summand, which is a linear program. Where powers can only tie, logarithms
//! decide: each set of symbols that can grow together during a tie adds one unknown to the
//! program, for the size of their logarithms.

use super::{Power, Term};
use crate::simplex::{self, Row};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;
use std::fmt;

/// With more tied logarithms than this, they are taken to vary independently. That can only
/// turn a "within" into a "not within".
const MAX_ORDERED_LOGARITHMS: usize = 5;

/// A growth of the inputs under which one bound outgrows another.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Separation {
    /// The term that the other bound does not cover.
    pub term: Term,
    /// Each listed symbol is `n` to this power, as `n` grows. All others stay constant.
    pub sizes: Vec<(String, u64)>,
    /// Whether the powers tie at `sizes`, and the gap is logarithmic. The sizes may then have to
    /// be shifted by logarithmic factors to show it.
    pub logarithmic: bool,
}

/// `a = n, b = n^2`.
impl fmt::Display for Separation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.sizes.is_empty() {
            return f.write_str("any input");
        }
        for (index, (symbol, power)) in self.sizes.iter().enumerate() {
            write!(f, "{}{symbol} = n", if index == 0 { "" } else { ", " })?;
            if *power != 1 {
                write!(f, "^{power}")?;
            }
        }
        Ok(())
    }
}

pub(super) fn is_covered(term: &Term, sum: &[&Term]) -> bool {
    if sum.iter().any(|other| term.divides(other)) {
        return true;
    }
    // Only the term's own symbols need to grow, and then a summand without any is constant.
    let shares_a_symbol = |other: &&Term| {
        (term.factors().iter()).any(|factor| other.degree_in(factor.symbol()) != (Power::ZERO, 0))
    };
    let mut sum: Vec<&Term> = sum.iter().copied().filter(shares_a_symbol).collect();
    if sum.len() < 2 || simple_escape(term, &sum).is_some() {
        return false;
    }
    // Most summands differ only in other symbols, and would be equal rows of the program.
    let mut seen = FxHashSet::default();
    sum.retain(|other| {
        let rates = term.factors().iter().map(|it| other.degree_in(it.symbol()));
        seen.insert(rates.collect::<Vec<_>>())
    });
    Gaps::new(term, &sum).escape().is_none()
}

pub(super) fn separate(term: &Term, sum: &[&Term]) -> Option<Separation> {
    if sum.iter().any(|other| term.divides(other)) {
        return None;
    }
    let (weights, logarithmic) = match simple_escape(term, sum) {
        Some((only, logarithmic)) => {
            let grows = |index| u64::from(only.is_none_or(|only| only == index));
            ((0..term.factors().len()).map(grows).collect(), logarithmic)
        }
        None => Gaps::new(term, sum).escape()?,
    };
    let sizes = term
        .factors()
        .iter()
        .zip(weights)
        .filter(|&(_, weight)| weight > 0);
    let sizes = sizes
        .map(|(factor, weight)| (factor.symbol().to_owned(), weight))
        .collect();
    Some(Separation {
        term: term.clone(),
        sizes,
        logarithmic,
    })
}

/// Tries growing all of the term's symbols alike (`None`), then each one alone. Also says
/// whether it took logarithms to escape.
fn simple_escape(term: &Term, sum: &[&Term]) -> Option<(Option<usize>, bool)> {
    let factors = term.factors();
    let choices = std::iter::once(None).chain((0..factors.len()).map(Some));
    choices.into_iter().find_map(|only| {
        let growing = only.map_or(factors, |index| &factors[index..=index]);
        let rate = |of: &Term| {
            growing
                .iter()
                .fold((Power::ZERO, 0u64), |(power, logs), factor| {
                    let (more_power, more_logs) = of.degree_in(factor.symbol());
                    (power + more_power, logs + u64::from(more_logs))
                })
        };
        let (own, rival) = (rate(term), sum.iter().map(|other| rate(other)).max());
        (Some(own) > rival).then(|| (only, rival.is_some_and(|rival| rival.0 == own.0)))
    })
}

/// By how much the term's exponents exceed each summand's, as one column per symbol of the term.
/// Other symbols only help the sum, so they stay constant.
#[derive(Clone)]
struct Gaps {
    /// The powers, then the columns added for logarithms.
    columns: Vec<Vec<i128>>,
    logs: Vec<Vec<i128>>,
    summands: usize,
}

impl Gaps {
    fn new(term: &Term, sum: &[&Term]) -> Gaps {
        let (mut columns, mut logs) = (Vec::<Vec<i128>>::new(), Vec::new());
        for factor in term.factors() {
            let rivals = || sum.iter().map(|other| other.degree_in(factor.symbol()));
            columns.push(
                rivals()
                    .map(|rival| factor.power.units() - rival.0.units())
                    .collect(),
            );
            let own_logs = i128::from(factor.log_power);
            logs.push(
                rivals()
                    .map(|rival| own_logs - i128::from(rival.1))
                    .collect(),
            );
        }
        let common = columns
            .iter()
            .flatten()
            .fold(0, |gcd, gap| gap.gcd(&gcd))
            .max(1);
        columns.iter_mut().flatten().for_each(|gap| *gap /= common);
        Gaps {
            columns,
            logs,
            summands: sum.len(),
        }
    }

    fn escape(&self) -> Option<(Vec<u64>, bool)> {
        let whole = |point: Vec<BigInt>| {
            point
                .iter()
                .map(|x| x.to_u64().unwrap_or(u64::MAX))
                .collect()
        };
        if let Some(point) = self.solve(1, &[], &[]) {
            return Some((whole(point), false));
        }
        let has_logs = |&symbol: &usize| self.logs[symbol].iter().any(|&gap| gap != 0);
        let pending: Vec<usize> = (0..self.logs.len()).filter(has_logs).collect();
        let tied = self.can_grow(&pending, &[]);
        if !self.escapes_by_logarithms(&pending) {
            return None;
        }
        Some((
            self.solve(0, &tied, &[]).map(whole).unwrap_or_default(),
            true,
        ))
    }

    /// Weights that put the term `margin` above every summand, while the `growing` symbols grow
    /// and the `fixed` ones do not.
    fn solve(&self, margin: i128, growing: &[usize], fixed: &[usize]) -> Option<Vec<BigInt>> {
        let width = self.columns.len();
        let single = |symbol: usize, sign: i128, at_least| Row {
            coefficients: (0..width)
                .map(|c| if c == symbol { sign } else { 0 })
                .collect(),
            at_least,
        };
        let above = (0..self.summands).map(|row| Row {
            coefficients: self.columns.iter().map(|column| column[row]).collect(),
            at_least: margin,
        });
        let rows: Vec<Row> = above
            .chain(growing.iter().map(|&symbol| single(symbol, 1, 1)))
            .chain(fixed.iter().map(|&symbol| single(symbol, -1, 0)))
            .collect();
        simplex::solve(&rows, width)
    }

    /// Those of `symbols` that can grow, with `fixed` constant, without the term falling behind.
    fn can_grow(&self, symbols: &[usize], fixed: &[usize]) -> Vec<usize> {
        let grows = |&symbol: &usize| self.solve(0, &[symbol], fixed).is_some();
        symbols.iter().copied().filter(grows).collect()
    }

    /// `pending` are the symbols whose logarithms have no column yet. A symbol that cannot grow
    /// like a power may still grow like a logarithm, so this recurses, on fewer symbols.
    fn escapes_by_logarithms(&self, pending: &[usize]) -> bool {
        let tied = self.can_grow(pending, &[]);
        if tied.is_empty() {
            return false;
        }
        let rest: Vec<usize> = pending
            .iter()
            .copied()
            .filter(|s| !tied.contains(s))
            .collect();
        let chains = if tied.len() > MAX_ORDERED_LOGARITHMS {
            vec![tied.iter().map(|&symbol| vec![symbol]).collect()]
        } else {
            self.chains(&tied, &[])
        };
        chains.iter().any(|chain: &Vec<Vec<usize>>| {
            let mut wider = self.clone();
            for set in chain {
                let total = |row: usize| set.iter().map(|&symbol| self.logs[symbol][row]).sum();
                wider.columns.push((0..self.summands).map(total).collect());
            }
            wider.solve(1, &[], &[]).is_some() || wider.escapes_by_logarithms(&rest)
        })
    }

    /// The descending chains of subsets of `tied` in which each can outgrow the symbols left behind.
    fn chains(&self, tied: &[usize], fixed: &[usize]) -> Vec<Vec<Vec<usize>>> {
        if tied.is_empty() {
            return vec![Vec::new()];
        }
        let mut chains = Vec::new();
        for &slowest in tied {
            let fixed = [fixed, &[slowest]].concat();
            for mut chain in self.chains(&self.can_grow(tied, &fixed), &fixed) {
                chain.push(tied.to_vec());
                chains.push(chain);
            }
        }
        chains.sort();
        chains.dedup();
        chains
    }
}
