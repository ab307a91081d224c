//! Zero contexts, extended to constants and to values without a polynomial bound.
//!
//! What a command does depends on more than polynomials show: a loop whose bound is 0 does not
//! run, and a factor of 1 doubles nothing. A context gives each variable a [`Class`], and every
//! command is analysed once for each context that reaches it.

use crate::semiring::Semiring;
use crate::{Undecided, Var};

/// The size of a value on one path, when all inputs are large. Commands are monotone in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Class {
    Zero,
    One,
    /// A constant of 2 or more.
    Small,
    Large,
    SuperPolynomial,
    Unbounded,
}

impl Class {
    pub(crate) fn of_constant(value: u64) -> Class {
        match value {
            0 => Class::Zero,
            1 => Class::One,
            _ => Class::Small,
        }
    }

    pub(crate) fn plus(self, other: Class) -> Class {
        if (self, other) == (Class::One, Class::One) {
            Class::Small
        } else {
            self.max(other)
        }
    }

    pub(crate) fn times(self, other: Class) -> Class {
        if self.min(other) == Class::Zero {
            Class::Zero
        } else {
            self.max(other)
        }
    }

    pub(crate) fn is_infinite(self) -> bool {
        self >= Class::SuperPolynomial
    }

    /// Whether the value has to be followed as a variable, since the class does not say it all.
    pub(crate) fn is_symbolic(self) -> bool {
        matches!(self, Class::Small | Class::Large)
    }
}

/// Evaluates expressions to classes, given the class of each variable.
pub(crate) struct Classes<F>(pub(crate) F);

impl<F: Fn(Var) -> Class> Semiring for Classes<F> {
    type Value = Class;

    fn constant(&mut self, value: u64) -> Class {
        Class::of_constant(value)
    }

    fn read(&mut self, var: Var) -> Class {
        self.0(var)
    }

    fn add(&mut self, a: Class, b: Class) -> Result<Class, Undecided> {
        Ok(a.plus(b))
    }

    fn multiply(&mut self, a: Class, b: Class) -> Result<Class, Undecided> {
        Ok(a.times(b))
    }
}

/// How to read a loop bound of class `Small`, whose value is not tracked. An answer is exact if
/// both readings give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    /// As 2: every result is reached.
    Least,
    /// As any constant: no result is exceeded.
    Most,
}
