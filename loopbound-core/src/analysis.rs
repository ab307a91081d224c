//! The entry point: picks an engine and falls back when its budget runs out.

use crate::budget::Budget;
use crate::context::Reading;
use crate::ev_mm::Pick;
use crate::polynomial::Polynomial;
use crate::prepare::Normalised;
use crate::saturation::{self, Entry};
use crate::{Bound, Factor, Monomial, Program, Undecided, Var, upper};

/// An algorithm for multivariate bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// The Closure Algorithm (section 6 of the paper). Tight.
    #[default]
    Closure,
    /// `Ev_MM` (section 12 of the paper). Tight, but it only finds the monomials that matter when
    /// every input is at least 1, so its bounds need not hold for inputs that are 0.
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
    /// The units of work that a tight engine may spend on all variables together. Where they
    /// do not suffice, [`Engine::Upper`] answers.
    pub budget: u64,
}

impl Options {
    /// The budget unless another is given.
    pub const DEFAULT_BUDGET: u64 = 400_000_000;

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
    /// Why a tight engine did not get a tight bound.
    pub undecided: Option<Undecided>,
}

impl Program {
    /// Bounds the final value of each of `vars`, in that order.
    pub fn analyse(&self, vars: &[Var], options: impl Into<Options>) -> Vec<Outcome> {
        self.analyse_with(vars, options.into())
    }

    /// Not generic, so that the engines are compiled here and not in each crate that calls them.
    fn analyse_with(&self, vars: &[Var], Options { engine, budget }: Options) -> Vec<Outcome> {
        let answers = match engine {
            Engine::Closure => self.analyse_within::<Polynomial>(vars, budget),
            Engine::Monomial => self.analyse_within::<Pick>(vars, budget),
            Engine::Upper => {
                let growths = upper::analyse(self, vars).into_iter();
                return growths
                    .map(|growth| Outcome {
                        growth,
                        tight: false,
                        undecided: None,
                    })
                    .collect();
            }
        };
        let failed: Vec<Var> = vars
            .iter()
            .zip(&answers)
            .filter(|pair| pair.1.is_err())
            .map(|pair| *pair.0)
            .collect();
        if failed.is_empty() {
            return answers.into_iter().flatten().collect();
        }
        let mut fallbacks = upper::analyse(self, &failed).into_iter();
        let complete = |answer: Result<Outcome, Undecided>| match answer {
            Ok(outcome) => Some(outcome),
            Err(why) => fallbacks.next().map(|growth| Outcome {
                growth,
                tight: false,
                undecided: Some(why),
            }),
        };
        answers.into_iter().filter_map(complete).collect()
    }

    /// Offers each variable an equal share first, so that a hard one cannot starve the easy ones.
    /// Those that need more then get what is left, in turn.
    fn analyse_within<E: Entry>(
        &self,
        vars: &[Var],
        mut left: u64,
    ) -> Vec<Result<Outcome, Undecided>> {
        let program = Normalised::new(self);
        let mut answers = vec![Err(Undecided::Budget); vars.len()];
        for share in [left / 4 / vars.len().max(1) as u64, left]
            .into_iter()
            .skip(usize::from(vars.len() == 1))
        {
            for (answer, &var) in answers.iter_mut().zip(vars) {
                if *answer == Err(Undecided::Budget) && left > 0 {
                    let mut budget = Budget(share.min(left));
                    left -= budget.0;
                    *answer = analyse_tightly::<E>(&program, var, &mut budget);
                    left += budget.0;
                }
            }
        }
        answers
    }
}

/// Whether `var` still has no polynomial bound without the loops that may only copy their count.
/// The engines take what a loop accumulates as "2 or more" times its count, so
/// `T := 0; loop X { T := T + 1 }; X := T` would double `X`.
fn is_sure_to_double<E: Entry>(
    program: &Normalised,
    var: Var,
    budget: &mut Budget,
) -> Result<bool, Undecided> {
    let Some(smaller) = program.without_counting_loops() else {
        return Ok(true);
    };
    let (growth, _) =
        saturation::analyse::<E>(&smaller.slice(var, budget)?, Reading::Least, budget)?;
    Ok(growth == Growth::SuperPolynomial)
}

fn analyse_tightly<E: Entry>(
    program: &Normalised,
    var: Var,
    budget: &mut Budget,
) -> Result<Outcome, Undecided> {
    let slice = program.slice(var, budget)?;
    let (growth, met_small_bound) = saturation::analyse::<E>(&slice, Reading::Most, budget)?;
    if let Growth::Polynomial(monomials) = &growth {
        // Making the bound minimal compares the products pairwise.
        let products = monomials
            .iter()
            .map(|monomial| monomial.factors().len())
            .filter(|&length| length > 1);
        budget.spend(products.sum::<usize>().saturating_pow(2) / 2)?;
    }
    let tight = !met_small_bound || {
        let (least, _) = saturation::analyse::<E>(&slice, Reading::Least, budget)?;
        let unnamed = Program::new();
        least == growth
            || least
                .to_bound(&unnamed)
                .is_some_and(|least| Some(least) == growth.to_bound(&unnamed))
    };
    let undecided = match growth {
        _ if !tight => Some(Undecided::ConstantBound),
        Growth::SuperPolynomial if !is_sure_to_double::<E>(program, var, budget)? => {
            Some(Undecided::ConstantStep)
        }
        _ => None,
    };
    Ok(Outcome {
        growth,
        tight: undecided.is_none(),
        undecided,
    })
}
