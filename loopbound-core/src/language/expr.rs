//! Right sides: polynomials with natural coefficients.

use super::Var;
use std::ops::{Add, Mul};

/// A polynomial with natural coefficients, built with `+` and `*` from variables and `u64`s.
///
/// ```
/// # let mut program = loopbound_core::Program::new();
/// let (a, b) = (program.var("a"), program.var("b"));
/// let expr: loopbound_core::Expr = a * b + 1;
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Expr(pub(crate) Node);

/// Sums and products have two operands or more, and none of their own kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Constant(u64),
    Var(Var),
    Sum(Vec<Expr>),
    Product(Vec<Expr>),
    Power(Box<Expr>, u32),
}

impl Expr {
    /// A constant.
    pub fn constant(value: u64) -> Expr {
        Expr(Node::Constant(value))
    }

    /// `self^exponent`.
    pub fn pow(self, exponent: u32) -> Expr {
        match exponent {
            0 => Expr::constant(1),
            1 => self,
            _ => Expr(Node::Power(Box::new(self), exponent)),
        }
    }

    /// Whether `var` occurs in it.
    pub fn reads(&self, var: Var) -> bool {
        let mut found = false;
        self.for_each_var(&mut |own| found |= own == var);
        found
    }

    pub(crate) fn as_constant(&self) -> Option<u64> {
        match self.0 {
            Node::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub(crate) fn map_vars(&self, map: &mut impl FnMut(Var) -> Var) -> Expr {
        Expr(match &self.0 {
            Node::Constant(value) => Node::Constant(*value),
            Node::Var(var) => Node::Var(map(*var)),
            Node::Sum(parts) => Node::Sum(parts.iter().map(|part| part.map_vars(map)).collect()),
            Node::Product(parts) => {
                Node::Product(parts.iter().map(|part| part.map_vars(map)).collect())
            }
            Node::Power(base, exponent) => Node::Power(Box::new(base.map_vars(map)), *exponent),
        })
    }

    pub(crate) fn for_each_var(&self, visit: &mut impl FnMut(Var)) {
        match &self.0 {
            Node::Constant(_) => {}
            Node::Var(var) => visit(*var),
            Node::Sum(parts) | Node::Product(parts) => {
                parts.iter().for_each(|part| part.for_each_var(visit));
            }
            Node::Power(base, _) => base.for_each_var(visit),
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Expr {
        Expr(Node::Var(var))
    }
}

impl From<u64> for Expr {
    fn from(value: u64) -> Expr {
        Expr::constant(value)
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $fold:ident, $fold_method:ident, $neutral:literal) => {
        impl<T: Into<Expr>> $operator<T> for Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                let mut parts = match self.0 {
                    Node::$fold(parts) => parts,
                    node => {
                        let mut parts = Vec::with_capacity(2);
                        parts.push(Expr(node));
                        parts
                    }
                };
                match other.into().0 {
                    Node::$fold(mut more) => parts.append(&mut more),
                    node => parts.push(Expr(node)),
                }
                Expr(Node::$fold(parts))
            }
        }

        impl<T: Into<Expr>> $operator<T> for Var {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                Expr::from(self).$method(other)
            }
        }

        impl<T: Into<Expr>> std::iter::$fold<T> for Expr {
            fn $fold_method<I: Iterator<Item = T>>(parts: I) -> Expr {
                let all = parts
                    .map(Into::into)
                    .reduce(<Expr as $operator<Expr>>::$method);
                all.unwrap_or(Expr::constant($neutral))
            }
        }
    };
}

operator!(Add, add, Sum, sum, 0);
operator!(Mul, mul, Product, product, 1);
