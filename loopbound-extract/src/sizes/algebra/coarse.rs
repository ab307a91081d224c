//! Trades a rate with too many terms for a shorter one that is no lower.

use crate::report::Unbounded;
use crate::sizes::{Cause, CauseKind, Power, Rate, RateFactor, RateTerm, Symbol, Symbols};
use crate::tree::Span;

impl Symbols {
    /// Like `shortened`, but a rate that stays too long is given up for an unknown at `span`.
    pub(crate) fn limited(&mut self, rate: Rate, most: usize, span: Span) -> Rate {
        let rate = self.shortened(rate, most);
        match rate.terms().len() > most {
            true => self.unknown(Cause::about(
                span,
                CauseKind::Limit,
                "a bound with too many terms",
            )),
            false => rate,
        }
    }

    /// `rate`, or one with fewer terms if it has more than `most`: a product of sizes is at most
    /// the largest of them to the product's degree, so `a * b` is within `a^2 + b^2`.
    pub(crate) fn shortened(&self, rate: Rate, most: usize) -> Rate {
        if rate.terms().len() <= most {
            return rate;
        }
        let rate = self.without_covered(rate);
        if rate.terms().len() <= most {
            return rate;
        }
        // The cost of supplied code must stay a factor of its own, for callers to fill it in.
        let is_size = |factor: &RateFactor| match &self[factor.symbol] {
            Symbol::Input(input) => !input.is_cost(),
            Symbol::Unknown(cause) => cause.of == Unbounded::Size,
            symbol => matches!(symbol, Symbol::Outside(_)),
        };
        let mut terms: Vec<RateTerm> = Vec::new();
        for term in rate.terms() {
            let (sizes, others): (RateTerm, RateTerm) = term.iter().copied().partition(is_size);
            let power = sizes.iter().fold(Power::ZERO, |sum, size| sum + size.power);
            let logs = sizes.iter().map(|size| size.logs).sum();
            terms.extend(sizes.is_empty().then(|| others.clone()));
            terms.extend(sizes.iter().map(|&RateFactor { symbol, .. }| {
                let mut term = others.clone();
                term.push(RateFactor {
                    symbol,
                    power,
                    logs,
                });
                term.sort_unstable();
                term
            }));
        }
        let short = self.without_covered(terms.into_iter().collect());
        if short.terms().len() < rate.terms().len() {
            short
        } else {
            rate
        }
    }
}
