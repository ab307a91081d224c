//! Drops the terms of a sum that the others cover.

use super::{Factor, Power, Term, compare};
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
    let mut standings = standings(terms).into_iter();
    terms.retain(|_| standings.next() != Some(Standing::Covered));
}

#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Needed,
    Covered,
    /// No single term covers it, but several together might.
    Open,
}

/// For each symbol, the terms that have it: their index, and their factor of that symbol.
type Holders<'a> = FxHashMap<&'a str, Vec<(usize, &'a Factor)>>;

/// `terms` are sorted and distinct, and there are several.
fn standings(terms: &[Term]) -> Vec<Standing> {
    let mut holders = Holders::default();
    for (index, term) in terms.iter().enumerate() {
        for factor in term.factors() {
            let holders = holders.entry(factor.symbol()).or_default();
            holders.push((index, factor));
        }
    }
    let mut standings: Vec<Standing> = (0..terms.len())
        .map(|index| against_single_terms(index, terms, &holders))
        .collect();
    let mut tally = Tally {
        shared: vec![None; terms.len()],
        rivals: Vec::new(),
    };
    for index in (0..terms.len()).rev() {
        if standings[index] == Standing::Open {
            let is_rival = |other| other != index && standings[other] != Standing::Covered;
            if tally.is_covered(&terms[index], terms, &holders, is_rival) {
                standings[index] = Standing::Covered;
            }
        }
    }
    standings
}

/// Whatever covers a term grows at least as fast in the term's rarest symbol.
fn against_single_terms(index: usize, terms: &[Term], holders: &Holders) -> Standing {
    let term = &terms[index];
    let factors = term.factors().iter();
    let Some(rarest) = factors.min_by_key(|factor| holders[factor.symbol()].len()) else {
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
}

/// Finds the terms that share a symbol with a given one. No other can help to cover it.
struct Tally {
    /// Each rival's total power of the shared symbols. All `None` between calls.
    shared: Vec<Option<Power>>,
    rivals: Vec<usize>,
}

impl Tally {
    fn is_covered(
        &mut self,
        term: &Term,
        terms: &[Term],
        holders: &Holders,
        is_rival: impl Fn(usize) -> bool,
    ) -> bool {
        self.rivals.clear();
        let sharing = (term.factors().iter()).flat_map(|factor| &holders[factor.symbol()]);
        for &(other, factor) in sharing.filter(|holder| is_rival(holder.0)) {
            let shared = self.shared[other].get_or_insert_with(|| {
                self.rivals.push(other);
                Power::ZERO
            });
            *shared = *shared + factor.power();
        }
        let power = Some(term.degree().0);
        let strong: Vec<&Term> = (self.rivals.iter())
            .filter(|&&other| self.shared[other].take() >= power)
            .map(|&other| &terms[other])
            .collect();
        // Without a strong rival, the term escapes when all of its symbols grow alike. With some,
        // they often suffice, as `a^2 + b^2` does for `a * b`.
        if strong.is_empty() {
            return false;
        }
        let all: Vec<&Term> = self.rivals.iter().map(|&other| &terms[other]).collect();
        (strong.len() < all.len() && compare::is_covered(term, &strong))
            || compare::is_covered(term, &all)
    }
}
