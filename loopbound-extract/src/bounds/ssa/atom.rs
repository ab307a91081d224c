//! Makes the atoms for operations that are not linear, and says what is known about each.

use super::build::Builder;
use crate::bounds::graph::*;
use crate::sizes::{Binary, Rhs, Symbol, Unary};

type Range = (i64, i64);

const ANY: Range = (i64::MIN, i64::MAX);

impl Builder<'_> {
    pub(super) fn atom(&mut self, def: Def, (low, high): Range, point: Point) -> AtomId {
        let id = AtomId(self.graph.atoms.len() as u32);
        if def.is_function() {
            // An atom's facts are those of its point, so it serves only where they still hold.
            let earlier = self.known.get(&def).copied();
            let holds = |atom: &AtomId| {
                let made = self.graph[*atom].point;
                self.last_shared(made, point) == made
            };
            if let Some(earlier) = earlier.filter(holds) {
                return earlier;
            }
            self.known.insert(def.clone(), id);
        }
        self.graph.atoms.push(Atom {
            def,
            var: None,
            low,
            high,
            point,
        });
        id
    }

    /// Calls the atoms from number `first` on after `var`.
    pub(super) fn name_atoms(&mut self, first: usize, var: Var) {
        (self.graph.atoms[first..].iter_mut()).for_each(|atom| atom.var = Some(var));
    }

    fn range(&self, value: &Value) -> Range {
        (
            self.graph.low(value).unwrap_or(i64::MIN),
            self.graph.high(value).unwrap_or(i64::MAX),
        )
    }

    pub(super) fn hull(&self, values: &[Value]) -> Range {
        let ranges = values.iter().map(|value| self.range(value));
        ranges
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or(ANY)
    }

    /// `range` is what the target's type allows.
    pub(super) fn evaluate(&mut self, rhs: &Rhs, range: Range, state: &State) -> Value {
        let point = state.point;
        let (symbol, range) = match rhs {
            Rhs::Linear(size) => return self.read(size, state),
            Rhs::Binary(op, left, right) => {
                let (left, right) = (self.read(left, state), self.read(right, state));
                let widened = |a, b| self.graph.widened_pieces(a, b);
                if *op == Binary::Product
                    && let Some(pieces) = widened(&left, &right).max(widened(&right, &left))
                {
                    let is_natural = self.graph.is_natural(&left) && self.graph.is_natural(&right);
                    let whole = Def::Symbol(pieces.symbol(self.program.span));
                    let low = if is_natural { 0 } else { range.0 };
                    return Value::of(self.atom(whole, (low, range.1), point));
                }
                return self.binary(*op, left, right, range, point);
            }
            Rhs::Unary(op, operand) => {
                let operand = self.read(operand, state);
                return self.unary(*op, operand, range, point);
            }
            Rhs::Unknown(cause) => (Symbol::Unknown(*cause), range),
            Rhs::Named(symbol) => ((**symbol).clone(), (0, range.1)),
        };
        Value::of(self.atom(Def::Symbol(symbol), range, point))
    }

    pub(super) fn binary(
        &mut self,
        op: Binary,
        a: Value,
        b: Value,
        allowed: Range,
        point: Point,
    ) -> Value {
        if op == Binary::Widen {
            let magnitude = match self.graph.is_natural(&b) {
                true => b,
                false => self.binary(Binary::Max, b.clone(), -&b, (0, i64::MAX), point),
            };
            return self.binary(Binary::Max, a, magnitude, allowed, point);
        }
        if let Some(value) = self.fold(op, &a, &b) {
            return value;
        }
        let ((a_low, a_high), (b_low, b_high)) = (self.range(&a), self.range(&b));
        let are_natural = a_low >= 0 && b_low >= 0;
        let (low, high) = match op {
            Binary::Product if are_natural => (0, a_high.saturating_mul(b_high)),
            Binary::Product if a == b => (0, i64::MAX),
            Binary::Quotient if are_natural => (0, a_high),
            Binary::Remainder if b_low >= 0 && b_high != i64::MAX => {
                (if a_low >= 0 { 0 } else { 1 - b_high }, (b_high - 1).max(0))
            }
            Binary::Remainder if a_low >= 0 => (0, a_high),
            Binary::Min => (a_low.min(b_low), a_high.min(b_high)),
            Binary::Max if a == -&b => (0, a_high.max(b_high)),
            Binary::Max => (a_low.max(b_low), a_high.max(b_high)),
            Binary::Either => (a_low.min(b_low), a_high.max(b_high)),
            Binary::Between => (a_low, b_high.max(a_low)),
            _ => ANY,
        };
        let range = (low.max(allowed.0), high.min(allowed.1));
        Value::of(self.atom(Def::Binary(op, a, b), range, point))
    }

    fn fold(&self, op: Binary, a: &Value, b: &Value) -> Option<Value> {
        let at_least = |x: &Value, y: &Value| self.graph.is_natural(&(x - y));
        match (op, a.as_constant(), b.as_constant()) {
            (Binary::Product, Some(factor), _) => Some(b.times(factor)),
            (Binary::Product, _, Some(factor)) => Some(a.times(factor)),
            (Binary::Quotient, Some(x), Some(y)) => x.checked_div(y).map(Value::constant),
            (Binary::Quotient, _, Some(1)) => Some(a.clone()),
            (Binary::Remainder, Some(x), Some(y)) => x.checked_rem(y).map(Value::constant),
            (Binary::Min, ..) if at_least(a, b) => Some(b.clone()),
            (Binary::Min, ..) if at_least(b, a) => Some(a.clone()),
            (Binary::Max, ..) if at_least(a, b) => Some(a.clone()),
            (Binary::Max, ..) if at_least(b, a) => Some(b.clone()),
            (Binary::Either | Binary::Between, ..) if a == b => Some(a.clone()),
            _ => None,
        }
    }

    fn unary(&mut self, op: Unary, operand: Value, allowed: Range, point: Point) -> Value {
        let (low, high) = self.range(&operand);
        let is_bounded = low != i64::MIN && high != i64::MAX;
        let range = match op {
            Unary::Element | Unary::Multiple if (low, high) == (0, 0) => return operand,
            Unary::Element if high != i64::MAX => (-high.max(0), high.max(0)),
            Unary::Element => ANY,
            Unary::Log if is_bounded => (1, 128),
            Unary::Log | Unary::Exponential(_) => (1, i64::MAX),
            Unary::Root(_) if is_bounded => (0, high.max(0)),
            Unary::Multiple | Unary::Root(_) | Unary::LowestBit => (0, i64::MAX),
        };
        let range = (range.0.max(allowed.0), range.1.min(allowed.1));
        Value::of(self.atom(Def::Unary(op, operand), range, point))
    }
}
