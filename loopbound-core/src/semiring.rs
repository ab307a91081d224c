//! One walk over expressions for every domain of values.

use crate::language::Node;
use crate::{Expr, Undecided, Var};

pub(crate) trait Semiring {
    type Value: Clone;

    fn constant(&mut self, value: u64) -> Self::Value;
    fn read(&mut self, var: Var) -> Self::Value;
    fn add(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value, Undecided>;
    fn multiply(&mut self, a: Self::Value, b: Self::Value) -> Result<Self::Value, Undecided>;

    fn evaluate(&mut self, expr: &Expr) -> Result<Self::Value, Undecided> {
        match &expr.0 {
            Node::Constant(value) => Ok(self.constant(*value)),
            Node::Var(var) => Ok(self.read(*var)),
            Node::Sum(parts) => self.combine(parts, Self::add),
            Node::Product(parts) => self.combine(parts, Self::multiply),
            Node::Power(base, exponent) => {
                let base = self.evaluate(base)?;
                self.power(base, *exponent)
            }
        }
    }

    /// By halves, so that a long sum takes `n log n` steps. `parts` is not empty.
    fn combine(
        &mut self,
        parts: &[Expr],
        operation: Operation<Self>,
    ) -> Result<Self::Value, Undecided> {
        if let [only] = parts {
            return self.evaluate(only);
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let (left, right) = (
            self.combine(left, operation)?,
            self.combine(right, operation)?,
        );
        operation(self, left, right)
    }

    /// `exponent` is at least 1.
    fn power(&mut self, base: Self::Value, exponent: u32) -> Result<Self::Value, Undecided> {
        if exponent <= 1 {
            return Ok(base);
        }
        let half = self.power(base.clone(), exponent / 2)?;
        let square = self.multiply(half.clone(), half)?;
        if exponent % 2 == 1 {
            self.multiply(square, base)
        } else {
            Ok(square)
        }
    }
}

type Operation<S> = fn(
    &mut S,
    <S as Semiring>::Value,
    <S as Semiring>::Value,
) -> Result<<S as Semiring>::Value, Undecided>;
