//! The values of a program as a graph of operations, with constants folded.

use crate::{Growth, Var};

/// A node of the graph. Outside an open loop, operands come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Value(u32);

impl Value {
    pub(super) const ZERO: Value = Value(0);
    pub(super) const ONE: Value = Value(1);
    /// A constant too large to track.
    pub(super) const HUGE: Value = Value(2);
    pub(super) const TOO_LARGE: Value = Value(3);
    pub(super) const SUPER_POLYNOMIAL: Value = Value(4);
    pub(super) const UNBOUNDED: Value = Value(5);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(super) fn offset(self, by: usize) -> Value {
        Value(self.0 + by as u32)
    }

    /// Whether there is no polynomial for it. Of two such values the later one is worse.
    pub(super) fn is_infinite(self) -> bool {
        (Value::TOO_LARGE..=Value::UNBOUNDED).contains(&self)
    }

    /// The growth of a value for which no polynomial was found.
    pub(super) fn without_polynomial(self) -> Growth {
        match self {
            Value::UNBOUNDED => Growth::Unbounded,
            Value::SUPER_POLYNOMIAL => Growth::SuperPolynomial,
            _ => Growth::TooLarge,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// `u64::MAX` stands for any constant from there up.
    Constant(u64),
    Infinite,
    Input(Var),
    Sum(Value, Value),
    Product(Value, Value),
    Max(Value, Value),
    /// A variable at the head of an open loop: its value on entry, and at the end of the body.
    Head(Value, Value),
}

impl Op {
    pub(super) fn operands(self) -> Option<[Value; 2]> {
        match self {
            Op::Sum(a, b) | Op::Product(a, b) | Op::Max(a, b) | Op::Head(a, b) => Some([a, b]),
            Op::Constant(_) | Op::Infinite | Op::Input(_) => None,
        }
    }
}

pub(super) struct Graph {
    pub(super) ops: Vec<Op>,
}

impl Graph {
    pub(super) fn new(capacity: usize) -> Graph {
        let mut ops = Vec::with_capacity(capacity + 6);
        ops.extend([0, 1, u64::MAX].map(Op::Constant));
        ops.extend([Op::Infinite; 3]);
        Graph { ops }
    }

    pub(super) fn next(&self) -> Value {
        Value::ZERO.offset(self.ops.len())
    }

    pub(super) fn push(&mut self, op: Op) -> Value {
        let value = self.next();
        self.ops.push(op);
        value
    }

    pub(super) fn set_back_edge(&mut self, head: Value, value: Value) {
        if let Op::Head(_, back) = &mut self.ops[head.index()] {
            *back = value;
        }
    }

    pub(super) fn constant(&mut self, value: u64) -> Value {
        match value {
            0 => Value::ZERO,
            1 => Value::ONE,
            u64::MAX => Value::HUGE,
            _ => self.push(Op::Constant(value)),
        }
    }

    pub(super) fn as_constant(&self, value: Value) -> Option<u64> {
        match self.ops[value.index()] {
            Op::Constant(constant) => Some(constant),
            _ => None,
        }
    }

    pub(super) fn sum(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::ZERO, other) | (other, Value::ZERO) => other,
            _ => self.fold(a, b, u64::saturating_add, Op::Sum),
        }
    }

    pub(super) fn max(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::ZERO, other) | (other, Value::ZERO) => other,
            _ if a == b => a,
            _ => self.fold(a, b, u64::max, Op::Max),
        }
    }

    pub(super) fn product(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::ZERO, _) | (_, Value::ZERO) => Value::ZERO,
            (Value::ONE, other) | (other, Value::ONE) => other,
            _ => self.fold(a, b, u64::saturating_mul, Op::Product),
        }
    }

    pub(super) fn power(&mut self, base: Value, exponent: u32) -> Value {
        if exponent == 0 {
            return Value::ONE;
        }
        let half = self.power(base, exponent / 2);
        let square = self.product(half, half);
        self.product(square, if exponent % 2 == 1 { base } else { Value::ONE })
    }

    /// `op` on other operands. A loop head becomes their maximum.
    pub(super) fn rebuild(&mut self, op: Op, mut operand: impl FnMut(Value) -> Value) -> Value {
        match op {
            Op::Sum(a, b) => self.sum(operand(a), operand(b)),
            Op::Product(a, b) => self.product(operand(a), operand(b)),
            Op::Max(a, b) | Op::Head(a, b) => self.max(operand(a), operand(b)),
            Op::Constant(_) | Op::Infinite | Op::Input(_) => self.push(op),
        }
    }

    fn fold(
        &mut self,
        a: Value,
        b: Value,
        on_constants: fn(u64, u64) -> u64,
        op: fn(Value, Value) -> Op,
    ) -> Value {
        if let Some(worst) = [a, b].into_iter().filter(|value| value.is_infinite()).max() {
            return worst;
        }
        match (self.as_constant(a), self.as_constant(b)) {
            (Some(a), Some(b)) => self.constant(on_constants(a, b)),
            _ => self.push(op(a, b)),
        }
    }
}
