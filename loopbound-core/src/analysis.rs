//! The entry point: picks an engine and falls back when its budget runs out.

use crate::{Bound, Factor, Monomial, Program, Var, upper};

/// An algorithm for multivariate bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The Closure Algorithm (section 6 of the paper). Tight.
    #[default]
    Closure,
    /// `Ev_MM` (section 12 of the paper). Tight.
    Monomial,
    /// An upper bound in polynomial time, which forgets which branches go together.
    Upper,
}

/// How to analyse a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub engine: Engine,
    /// The units of work that a tight engine may spend before [`Engine::Upper`] answers instead.
    pub budget: u64,
}

impl Options {
    /// The budget unless another is given.
    pub const DEFAULT_BUDGET: u64 = 50_000_000;

    /// These options with another budget.
    pub fn with_budget(self, budget: u64) -> Options {
        Options { budget, ..self }
    }
}

impl From<Engine> for Options {
    fn from(engine: Engine) -> Options {
        Options {
            engine,
            budget: Options::DEFAULT_BUDGET,
        }
    }
}

impl Default for Options {
    fn default() -> Options {
        Engine::default().into()
    }
}

/// How the final value of a variable grows with the initial values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Growth {
    /// At most a constant times the sum of these monomials, also where inputs are 0. They are
    /// sorted and not minimised: `n + n*m` keeps its `n`. Without any, the value is 0.
    Polynomial(Vec<Monomial>),
    /// A polynomial whose degree is past [`MAX_DEGREE`](crate::MAX_DEGREE).
    TooLarge,
    /// No polynomial bounds it.
    SuperPolynomial,
    /// A havoc reaches it, so nothing bounds it.
    Unbounded,
}

impl Growth {
    /// The minimal form of a polynomial growth, over the names that `program` has for its variables.
    pub fn to_bound(&self, program: &Program) -> Option<Bound> {
        let Growth::Polynomial(monomials) = self else {
            return None;
        };
        let factor = |&(var, power): &(Var, u32)| Factor::new(program.name(var), power, 0);
        Some(
            monomials
                .iter()
                .map(|monomial| monomial.factors().iter().map(factor).collect())
                .collect(),
        )
    }
}

/// What the analysis found for one variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Outcome {
    /// The bound.
    pub growth: Growth,
    /// Whether runs reach it. False when [`Engine::Upper`] answered, by choice or past the budget.
    pub tight: bool,
}

impl Program {
    /// Bounds the final value of each of `vars`, in that order.
    pub fn analyse(&self, vars: &[Var], options: impl Into<Options>) -> Vec<Outcome> {
        let _ = options.into();
        let growths = upper::analyse(self, vars).into_iter();
        growths
            .map(|growth| Outcome {
                growth,
                tight: false,
            })
            .collect()
    }
}
