//! Drops the terms of a sum that the others cover.

use super::{Factor, Term, compare};
use rustc_hash::FxHashMap;

/// Up to this many terms, comparing all pairs is quicker than building an index.
const FEW: usize = 8;

/// Sorts `terms` with the highest degree first, and keeps the minimal sum.
pub(super) fn minimise(terms: &mut Vec<Term>) {
    terms.sort_unstable_by(Term::leading_first);
    terms.dedup();
    if terms.len() <= FEW {
        for index in (1..terms.len()).rev() {
            // A term can only divide an earlier one.
            if terms[..index]
                .iter()
                .any(|earlier| terms[index].divides(earlier))
            {
                terms.remove(index);
            }
        }
        if terms.len() <= 2 {
            return;
        }
    }
    let mut standings = standings(terms);
    for index in (0..terms.len()).rev() {
        if standings[index] == Standing::Open {
            let is_rival = |&other: &usize| other != index && standings[other] != Standing::Covered;
            let others: Vec<&Term> = (0..terms.len())
                .filter(is_rival)
                .map(|other| &terms[other])
                .collect();
            if compare::is_covered(&terms[index], &others) {
                standings[index] = Standing::Covered;
            }
        }
    }
    let mut standings = standings.into_iter();
    terms.retain(|_| standings.next() != Some(Standing::Covered));
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    /// No other term grows as fast in one of its symbols.
    Needed,
    Covered,
    /// No single term covers it, but several together might.
    Open,
}

/// `terms` are distinct, and there are several.
fn standings(terms: &[Term]) -> Vec<Standing> {
    let mut holders: FxHashMap<&str, Vec<(usize, &Factor)>> = FxHashMap::default();
    for (index, term) in terms.iter().enumerate() {
        for factor in term.factors() {
            holders
                .entry(factor.symbol())
                .or_default()
                .push((index, factor));
        }
    }
    let standing = |(index, term): (usize, &Term)| {
        let Some(rarest) = term
            .factors()
            .iter()
            .min_by_key(|factor| holders[factor.symbol()].len())
        else {
            return Standing::Covered;
        };
        let mut standing = Standing::Needed;
        for &(other, factor) in &holders[rarest.symbol()] {
            if other != index && factor.rate() >= rarest.rate() {
                if other < index && term.divides(&terms[other]) {
                    return Standing::Covered;
                }
                standing = Standing::Open;
            }
        }
        standing
    };
    terms.iter().enumerate().map(standing).collect()
}
