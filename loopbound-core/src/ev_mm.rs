//! `Ev_MM` (section 12 of the paper), in its equational form.
//!
//! No polynomial is ever stored. A transition holds one monomial for each variable and a data-flow
//! matrix: a sum picks one of its summands, and the matrix remembers that the others were there.

use crate::budget::Budget;
use crate::data_flow::{Column, Flows};
use crate::polynomial::{Polynomial, Polynomials};
use crate::saturation::{Entry, Repetition, Site};
use crate::semiring::Semiring;
use crate::{Expr, Monomial, Undecided, Var};
use smallvec::SmallVec;

/// One component of a monomial state, and its column of the matrix.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Pick {
    /// `None` is the paper's ordinary zero: a value that was masked, and is not known to be 0.
    monomial: Option<Monomial>,
    column: Column,
}

impl Entry for Pick {
    const JOINS: bool = false;

    fn initial(var: Var, in_loop: bool) -> Pick {
        let column = if in_loop {
            Column::unit(var)
        } else {
            Column::default()
        };
        Pick {
            monomial: Some(Monomial::power(var, 1)),
            column,
        }
    }

    fn one() -> Pick {
        Pick {
            monomial: Some(Monomial::default()),
            column: Column::default(),
        }
    }

    fn evaluate(
        expr: &Expr,
        site: Site<'_, Self>,
        budget: &mut Budget,
    ) -> Result<SmallVec<[Self; 1]>, Undecided> {
        let flow = |var| {
            let slot = site.get(var);
            (
                slot.class,
                if site.in_cycle(var) {
                    slot.entry.column.clone()
                } else {
                    Column::default()
                },
            )
        };
        let (_, column) = Flows(flow).evaluate(expr)?;
        let read = |var| {
            site.get(var)
                .entry
                .monomial
                .clone()
                .map(Polynomial::monomial)
                .unwrap_or_default()
        };
        let summands = Polynomials { read, budget }.evaluate(expr)?;
        let pick = |monomial| Pick {
            monomial,
            column: column.clone(),
        };
        let mut picks: SmallVec<_> = summands
            .terms()
            .iter()
            .map(|term| pick(Some(term.0.clone())))
            .collect();
        if picks.is_empty() {
            picks.push(pick(None));
        }
        Ok(picks)
    }

    fn after(&self, site: Site<'_, Self>, budget: &mut Budget) -> Result<Pick, Undecided> {
        let column = self.column.after(|var| &site.get(var).entry.column);
        let mut product = self.monomial.as_ref().map(|_| Monomial::default());
        for &(var, exponent) in self.monomial.iter().flat_map(Monomial::factors) {
            let Some((so_far, factor)) =
                product.as_ref().zip(site.get(var).entry.monomial.as_ref())
            else {
                return Ok(Pick {
                    monomial: None,
                    column,
                });
            };
            budget.spend(4 + so_far.factors().len() + factor.factors().len())?;
            product = Some(
                factor
                    .pow(exponent)
                    .and_then(|power| power.times(so_far))
                    .ok_or(Undecided::Degree)?,
            );
        }
        Ok(Pick {
            monomial: product,
            column,
        })
    }

    /// The constant 1 is below no variable: in `x + 1` it is the increment, and `x` is not.
    fn is_below(&self, other: &Pick) -> bool {
        let smaller = match (&self.monomial, &other.monomial) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(a), Some(b)) => a.divides(b) && a.factors().is_empty() == b.factors().is_empty(),
        };
        smaller && self.column.is_below(&other.column)
    }

    fn join(&self, _other: &Pick, _in_cycle: impl Fn(Var) -> bool) -> Option<Pick> {
        None
    }

    fn depends_on(&self, var: Var) -> bool {
        self.column.depends_on(var)
    }

    fn amplifies(&self, var: Var) -> bool {
        self.column.amplifies(var)
    }

    /// `GEN`, where `Z` is read off the matrix and the picks: it holds the variables that do not
    /// depend on themselves, and those for which an increment was picked.
    fn generalise(&self, own: Var, repetition: &Repetition<'_>) -> Result<(Pick, bool), Undecided> {
        let Repetition {
            self_dependent,
            count,
            dependence,
        } = *repetition;
        let mut monomial = match &self.monomial {
            // `a * b` stands in for the `a` of later rounds, in which `b` has become a constant.
            Some(monomial) if dependence.has_constants => {
                Some(monomial.only(|var| self_dependent.contains(var)))
            }
            other => (other.clone()).filter(|monomial| repetition.is_iterative(monomial)),
        };
        let increment = monomial
            .as_mut()
            .filter(|monomial| self_dependent.contains(own) && !monomial.contains(own));
        let accumulates = increment.is_some();
        if let Some(increment) = increment {
            *increment = increment
                .times(&Monomial::power(count, 1))
                .ok_or(Undecided::Degree)?;
        }
        let count = (accumulates && dependence.in_one_cycle(count, own)).then_some(count);
        let column = self
            .column
            .generalised(own, |var| self_dependent.contains(var), count);
        Ok((Pick { monomial, column }, accumulates))
    }

    fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.monomial.iter()
    }
}
