//! Lets callers amortise a recursion that uses up a shared state: a search started from every
//! node visits each only once in all.

use super::view::View;
use super::{Accounting, Part};
use crate::sizes::*;

/// With more terms, callers get the plain bound.
const MAX_TERMS: usize = 24;

/// The terms of `steps`, each with what pays for it. `None` if the measure is not used up.
pub(super) fn terms(
    part: &Part<'_>,
    entry: usize,
    accounting: &Accounting,
    steps: &Rate,
    view: &mut View<'_>,
) -> Option<Vec<(RateTerm, Option<Payment>)>> {
    let change =
        used_up(part, &accounting.measure.0[entry], view).filter(|_| accounting.is_used_up)?;
    let (measure, size) = view.measure()?;
    let is_measure = |it: &RateFactor| (it.symbol, it.power, it.logs) == (measure, Power::ONE, 0);
    let (mut prices, mut unpaid) = (Rate::zero(), Rate::zero());
    for term in steps.terms() {
        let rest: RateTerm = term.iter().copied().filter(|it| !is_measure(it)).collect();
        if rest.len() < term.len() {
            &mut prices
        } else {
            &mut unpaid
        }
        .add_term(rest);
    }
    let unpaid = view.rate(&unpaid);
    let mut terms: Vec<_> = unpaid.terms().iter().map(|it| (it.clone(), None)).collect();
    for price in view.rate(&prices).terms() {
        for most in size.terms() {
            let payment = Payment {
                change: change.clone(),
                price: price.clone(),
                most: most.clone(),
            };
            terms.push((product(price, most), Some(payment)));
        }
    }
    (terms.len() <= MAX_TERMS).then_some(terms)
}

/// How far the measure falls from a call to its return.
fn used_up(part: &Part<'_>, measure: &[(Input, i64)], view: &mut View<'_>) -> Option<Linear<End>> {
    let mut change = Linear::zero();
    for (input, coefficient) in measure {
        let (port, interface) = (input.port(), part.interface);
        if interface.written.iter().any(|it| it.covers(&port)) {
            let after = End::After(interface.visible_outputs().position(|it| it.0 == port)?);
            let before = End::Before(view.symbols.intern(Symbol::Input(input.clone())));
            change = change.plus_times(*coefficient, &(&Linear::of(before) - &Linear::of(after)));
        }
    }
    Some(change).filter(|it| !it.terms().is_empty())
}
