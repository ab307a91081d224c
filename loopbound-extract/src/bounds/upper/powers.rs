//! Bounds a constant to the power of a value.
//!
//! A logarithm is at most the bit length of its operand `n`, so `2^(k * log(n) + c)` is within a
//! constant factor of `n^k`. An exponent that merely has a constant limit does not make the power a
//! constant: `1 << bit` can be any power of two that fits a word.

use super::UpperBounds;
use crate::bounds::graph::*;
use crate::bounds::quantity::Quantity;
use crate::sizes::{Base, Binary, Cause, CauseKind, Symbol, Unary};

/// How many definitions and facts a logarithm is sought through.
const MAX_DEPTH: u32 = 6;
const MAX_DEGREE: f64 = 8.0;
/// A degree that is this close to a whole one differs by a small factor for numbers of 128 bits.
const ROUNDING: f64 = 0.01;

impl UpperBounds<'_, '_> {
    pub(super) fn power(&mut self, base: Base, exponent: &Value, point: Point) -> Quantity {
        let bits = f64::from(base.value).log2();
        let narrow = (f64::from(NARROW_BITS) / bits) as i64;
        if let Some(found) = self.two_to(bits, exponent, point, MAX_DEPTH) {
            return found;
        }
        let most = self.bound(exponent, point);
        if !most.is_constant() {
            return self.quantities.exponential(most, base.span);
        }
        let excess = exponent.plus(-narrow);
        match self.with_condition(point, |upper, path| upper.prover.proves(&excess, path)) {
            true => Quantity::ONE,
            false => {
                let cause = Cause::about(base.span, CauseKind::Value, "a power or shift");
                self.quantities.symbol(Symbol::Unknown(cause))
            }
        }
    }

    /// A polynomial bound on `2^(scale * value)`, where `scale` is positive.
    fn two_to(&mut self, scale: f64, value: &Value, point: Point, depth: u32) -> Option<Quantity> {
        let mut product = Quantity::ONE;
        for &(atom, coefficient) in value.terms() {
            let scale = scale * coefficient.unsigned_abs() as f64;
            let own = self.two_to_atom(scale, (atom, coefficient.signum()), point, depth)?;
            product = self.quantities.product(product, own);
        }
        Some(product)
    }

    fn two_to_atom(
        &mut self,
        scale: f64,
        (atom, sign): (AtomId, i64),
        point: Point,
        depth: u32,
    ) -> Option<Quantity> {
        let (graph, depth) = (self.graph, depth.checked_sub(1)?);
        let is_narrow = |end: i64| (sign * end) as f64 * scale <= NARROW_BITS.into();
        // A constant that stands for a range is no constant of the source.
        let mut limit = |scale: f64, limit: Value| {
            let is_range = limit.as_constant().is_some();
            (!is_range).then(|| self.two_to(scale, &limit, point, depth))?
        };
        match &graph[atom].def {
            _ if graph.extreme(atom, sign).is_some_and(is_narrow) => Some(Quantity::ONE),
            Def::Unary(Unary::Log, operand) if scale <= MAX_DEGREE => {
                let operand = self.magnitude(operand, point, false);
                let factor = self.quantities.sum(operand, Quantity::ONE);
                let degree = (scale - ROUNDING).ceil() as usize;
                Some(self.quantities.product_of(vec![factor; degree.max(1)]))
            }
            Def::Binary(Binary::Quotient, a, b) if let Some(divisor @ 1..) = b.as_constant() => {
                limit(scale / divisor as f64, a.times(sign))
            }
            Def::Phi(_, cases) => cases.iter().try_fold(Quantity::ONE, |worst, case| {
                let own = self.two_to(scale, &case.times(sign), point, depth)?;
                Some(self.quantities.max(worst, own))
            }),
            _ => {
                let own = graph.limits(atom, sign).into_iter();
                let own = own.filter(|it| it.given.is_none() && it.scale == 1);
                let tested = graph
                    .history(point)
                    .filter_map(|(_, fact)| match &fact.kind {
                        FactKind::Holds(it, _) if it.coefficient(atom) == -sign => {
                            Some(it.without(atom))
                        }
                        _ => None,
                    });
                let mut limits = own
                    .map(|it| it.limit)
                    .chain(tested)
                    .take(MAX_DEPTH as usize);
                limits.find_map(|it| limit(scale, it))
            }
        }
    }
}
