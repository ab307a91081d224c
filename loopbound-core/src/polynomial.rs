//! Abstract polynomials (section 2.4 of the paper), with coefficients "one" and "many".

use crate::budget::Budget;
use crate::semiring::Semiring;
use crate::{Monomial, Undecided, Var};
use std::cmp::Ordering;
use std::rc::Rc;

/// A monomial, and whether it counts as 2 or more. Every product of variables does.
type Term = (Monomial, bool);

/// Invariant: sorted by `by_variables`, and no monomial divides another of the same variables.
/// Dropping those changes the value by a constant factor at most, also where variables are 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Polynomial(Option<Rc<[Term]>>);

/// Monomials of the same variables are neighbours, with multiples before their divisors.
fn by_variables(a: &Monomial, b: &Monomial) -> Ordering {
    a.vars().cmp(b.vars()).then_with(|| b.cmp(a))
}

impl Polynomial {
    pub(crate) fn monomial(monomial: Monomial) -> Polynomial {
        let many = monomial.degree() > 1;
        Polynomial(Some(Rc::new([(monomial, many)])))
    }

    /// The sum of `terms`.
    pub(crate) fn new(mut terms: Vec<Term>) -> Polynomial {
        terms.sort_by(|a, b| by_variables(&a.0, &b.0));
        let (mut kept, mut alike) = (0, 0);
        for index in 0..terms.len() {
            if !terms[alike].0.vars().eq(terms[index].0.vars()) {
                alike = kept;
            }
            match (alike..kept)
                .rev()
                .find(|&other| terms[index].0.divides(&terms[other].0))
            {
                Some(multiple) => terms[multiple].1 = true,
                None => {
                    terms.swap(kept, index);
                    kept += 1;
                }
            }
        }
        terms.truncate(kept);
        Polynomial((kept > 0).then(|| terms.into()))
    }

    pub(crate) fn terms(&self) -> &[Term] {
        self.0.as_deref().unwrap_or_default()
    }

    /// Like a sum, but a monomial of both keeps its larger coefficient.
    pub(crate) fn union(&self, other: &Polynomial) -> Polynomial {
        let is_new = |term: &&Term| term.1 || !self.terms().contains(term);
        Polynomial::new(
            self.terms()
                .iter()
                .chain(other.terms().iter().filter(is_new))
                .cloned()
                .collect(),
        )
    }

    /// Forgets every coefficient but those of the variables that are `counted`.
    pub(crate) fn count_only(self, counted: impl Fn(Var) -> bool) -> Polynomial {
        let stays = |term: &Term| term.1 || term.0.vars().any(&counted);
        if self.terms().iter().all(stays) {
            return self;
        }
        Polynomial(Some(
            self.terms()
                .iter()
                .map(|term| (term.0.clone(), term.1 || !stays(term)))
                .collect(),
        ))
    }

    pub(crate) fn is_fragment_of(&self, other: &Polynomial) -> bool {
        let (own, mut rest) = (self.terms(), other.terms());
        std::ptr::eq(own, rest)
            || own.iter().all(|(monomial, many)| {
                while rest
                    .first()
                    .is_some_and(|term| term.0.vars().lt(monomial.vars()))
                {
                    rest = &rest[1..];
                }
                let mut alike = rest
                    .iter()
                    .take_while(|term| term.0.vars().eq(monomial.vars()));
                alike.any(|term| *many <= term.1 && monomial.divides(&term.0))
            })
    }
}

/// Evaluates expressions to polynomials, given the polynomial of each variable.
pub(crate) struct Polynomials<'a, F> {
    pub(crate) read: F,
    pub(crate) budget: &'a mut Budget,
}

impl<F: Fn(Var) -> Polynomial> Polynomials<'_, F> {
    pub(crate) fn substitute(&mut self, polynomial: &Polynomial) -> Result<Polynomial, Undecided> {
        let mut terms = Vec::new();
        for (monomial, many) in polynomial.terms() {
            let mut product = None;
            for &(var, exponent) in monomial.factors() {
                let base = self.read(var);
                let factor = self.power(base, exponent)?;
                product = Some(match product {
                    Some(product) => self.multiply(product, factor)?,
                    None => factor,
                });
            }
            match product {
                Some(product) if polynomial.terms().len() == 1 && !many => return Ok(product),
                Some(product) => {
                    self.budget.spend(2 * product.terms().len())?;
                    terms.extend(
                        product
                            .terms()
                            .iter()
                            .map(|term| (term.0.clone(), term.1 || *many)),
                    );
                }
                None => terms.push((Monomial::default(), *many)),
            }
        }
        self.collect(terms)
    }

    fn collect(&mut self, terms: Vec<Term>) -> Result<Polynomial, Undecided> {
        let size: usize = terms
            .iter()
            .map(|term| 2 + term.0.factors().len() / 2)
            .sum();
        // Dropping divisors is quadratic at worst.
        self.budget
            .spend(8 + size * (terms.len().max(2).ilog2() as usize + terms.len() / 256))?;
        Ok(Polynomial::new(terms))
    }
}

impl<F: Fn(Var) -> Polynomial> Semiring for Polynomials<'_, F> {
    type Value = Polynomial;

    fn constant(&mut self, value: u64) -> Polynomial {
        Polynomial((value > 0).then(|| Rc::from([(Monomial::default(), value > 1)])))
    }

    fn read(&mut self, var: Var) -> Polynomial {
        (self.read)(var)
    }

    fn add(&mut self, a: Polynomial, b: Polynomial) -> Result<Polynomial, Undecided> {
        self.collect([a.terms(), b.terms()].concat())
    }

    fn multiply(&mut self, a: Polynomial, b: Polynomial) -> Result<Polynomial, Undecided> {
        let size = |side: &Polynomial| {
            side.terms()
                .iter()
                .map(|term| 2 + term.0.factors().len())
                .sum::<usize>()
        };
        let (a_count, b_count) = (a.terms().len(), b.terms().len());
        // The last summand refuses a huge product before its memory is taken.
        self.budget.spend(
            size(&a) * b_count + size(&b) * a_count + (a_count * b_count / 64).saturating_pow(2),
        )?;
        let mut terms = Vec::with_capacity(a_count * b_count);
        for (x, many_x) in a.terms() {
            for (y, many_y) in b.terms() {
                let product = x.times(y).ok_or(Undecided::Degree)?;
                let many = *many_x || *many_y || product.degree() > 1;
                terms.push((product, many));
            }
        }
        self.collect(terms)
    }
}
