//! Multivariate questions about a program, reduced to univariate ones (section 11 of the paper).

use crate::budget::Budget;
use crate::{
    Bound, Degree, Growth, Options, Power, Program, Run, Separation, Term, Undecided, Univariate,
    Var,
};

/// The answer to a multivariate question.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It holds however the inputs grow.
    Yes,
    /// It fails on these inputs.
    No(Counterexample),
}

/// A univariate state on which a variable and a growth rate part ways.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// Each listed input is `n` to this power. The others are constant.
    pub sizes: Vec<(String, u64)>,
    /// The degree that the variable reaches there.
    pub reached: Degree,
    /// The degree that the growth rate has there; `None` if it is 0.
    pub claimed: Option<Power>,
    /// The run that reaches `reached`.
    pub run: Run,
}

impl Program {
    /// Whether the largest final value of `var` is Ω(`monomial`), whose symbols name variables.
    /// As in the paper, a variable without a polynomial bound attains every monomial.
    ///
    /// The attainable monomials form a polyhedron, which this explores from the inside. A linear
    /// program finds inputs on which `monomial` outgrows the points known so far. There `Ev_M`
    /// either falls short, which is the counterexample, or its run gives a new point.
    pub fn attains(&self, var: Var, monomial: &Term, budget: u64) -> Result<Verdict, Undecided> {
        let (goal, mut budget) = (Bound::from(monomial.clone()), Budget(budget));
        let mut oracle = Univariate::new(self);
        let mut known = Bound::zero();
        while let Some(Separation {
            sizes, logarithmic, ..
        }) = goal.separation(&known)
        {
            budget.spend(1000 + self.vars().len() + known.terms().len().saturating_pow(3))?;
            let claimed = degree_at(&goal, &sizes);
            let (whole, parts) = claimed.unwrap_or_default().as_ratio();
            let wanted = if logarithmic {
                whole / parts + 1
            } else {
                whole.div_ceil(parts)
            };
            oracle.set_inputs(|var| self.size_of(var, &sizes));
            let (reached, run) = oracle.highest(var, Some(wanted), &mut budget)?;
            if reached == Degree::Infinite {
                break;
            }
            if reached < Degree::Of(wanted) {
                return Ok(Verdict::No(Counterexample {
                    sizes,
                    reached,
                    claimed,
                    run,
                }));
            }
            let point = Growth::Polynomial(oracle.monomial(&run)?.into_iter().collect());
            known = known.sum(&point.to_bound(self).unwrap_or_default());
        }
        Ok(Verdict::Yes)
    }

    /// Whether the final value of `var` is O(`bound`), whose symbols name variables.
    ///
    /// The engine's bound decides a yes. A no is confirmed by `Ev_M` on the inputs that separate
    /// the two, so it also holds when the engine's bound is not tight.
    pub fn is_within(
        &self,
        var: Var,
        bound: &Bound,
        options: impl Into<Options>,
    ) -> Result<Verdict, Undecided> {
        let options = options.into();
        let outcome = self.analyse(&[var], options).swap_remove(0);
        let sizes = match outcome
            .growth
            .to_bound(self)
            .map(|own| own.separation(bound))
        {
            Some(None) => return Ok(Verdict::Yes),
            Some(Some(separation)) => separation.sizes,
            None => self
                .vars()
                .map(|var| (self.name(var).into_owned(), 1))
                .collect(),
        };
        let claimed = degree_at(bound, &sizes);
        let wanted = claimed
            .map(Power::as_ratio)
            .map_or(0, |(whole, parts)| whole / parts + 1);
        let mut oracle = Univariate::new(self);
        oracle.set_inputs(|var| self.size_of(var, &sizes));
        let (reached, run) = oracle.highest(var, Some(wanted), &mut Budget(options.budget))?;
        if reached < Degree::Of(wanted) {
            return Err(outcome.undecided.unwrap_or(Undecided::LooseBound));
        }
        Ok(Verdict::No(Counterexample {
            sizes,
            reached,
            claimed,
            run,
        }))
    }

    fn size_of(&self, var: Var, sizes: &[(String, u64)]) -> Degree {
        Degree::Of(power_of(&self.name(var), sizes))
    }
}

fn power_of(symbol: &str, sizes: &[(String, u64)]) -> u64 {
    sizes
        .iter()
        .find(|size| size.0 == symbol)
        .map_or(0, |size| size.1)
}

fn degree_at(bound: &Bound, sizes: &[(String, u64)]) -> Option<Power> {
    let degree = |term: &Term| {
        let powers = term
            .factors()
            .iter()
            .map(|factor| factor.power().scaled(power_of(factor.symbol(), sizes)));
        powers.fold(Power::ZERO, |sum, power| sum + power)
    };
    bound.terms().iter().map(degree).max()
}
