//! The Closure Algorithm (section 6 of the paper): a transition is an abstract multi-polynomial.

use crate::budget::Budget;
use crate::polynomial::{Polynomial, Polynomials};
use crate::saturation::{Entry, Repetition, Site};
use crate::semiring::Semiring;
use crate::{Expr, Monomial, Undecided, Var};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

impl Entry for Polynomial {
    const JOINS: bool = true;

    fn initial(var: Var, _in_loop: bool) -> Polynomial {
        Polynomial::monomial(Monomial::power(var, 1))
    }

    fn one() -> Polynomial {
        Polynomial::monomial(Monomial::default())
    }

    fn evaluate(
        expr: &Expr,
        site: Site<'_, Self>,
        budget: &mut Budget,
    ) -> Result<SmallVec<[Self; 1]>, Undecided> {
        let value = Polynomials {
            read: |var| site.get(var).entry.clone(),
            budget,
        }
        .evaluate(expr)?;
        Ok(SmallVec::from_buf([
            value.count_only(|var| site.in_cycle(var))
        ]))
    }

    fn after(&self, site: Site<'_, Self>, budget: &mut Budget) -> Result<Polynomial, Undecided> {
        let value = Polynomials {
            read: |var| site.get(var).entry.clone(),
            budget,
        }
        .substitute(self)?;
        Ok(value.count_only(|var| site.in_cycle(var)))
    }

    fn is_below(&self, other: &Polynomial) -> bool {
        self.is_fragment_of(other)
    }

    fn join(&self, other: &Polynomial, in_cycle: impl Fn(Var) -> bool) -> Option<Polynomial> {
        let cyclic = |term: &&(Monomial, bool)| term.0.vars().any(&in_cycle);
        let agree = self
            .terms()
            .iter()
            .filter(cyclic)
            .eq(other.terms().iter().filter(cyclic));
        agree.then(|| self.union(other))
    }

    fn depends_on(&self, var: Var) -> bool {
        self.monomials().any(|monomial| monomial.contains(var))
    }

    fn amplifies(&self, var: Var) -> bool {
        self.terms()
            .iter()
            .any(|(monomial, many)| *many && monomial.contains(var))
    }

    /// `x + q` becomes `x + count * q`, with only the iterative monomials of `q`.
    fn generalise(
        &self,
        own: Var,
        repetition: &Repetition<'_>,
    ) -> Result<(Polynomial, bool), Undecided> {
        let count = Monomial::power(repetition.count, 1);
        let is_accumulator = repetition.self_dependent.contains(own);
        let (mut kernel, mut accumulates) = (Vec::new(), false);
        for (monomial, many) in self
            .terms()
            .iter()
            .filter(|term| repetition.is_iterative(&term.0))
        {
            if is_accumulator && !monomial.contains(own) {
                accumulates = true;
                kernel.push((monomial.times(&count).ok_or(Undecided::Degree)?, true));
            } else {
                kernel.push((monomial.clone(), *many));
            }
        }
        Ok((Polynomial::new(kernel), accumulates))
    }

    fn absorb_into_multiples_of(&mut self, count: Var) {
        let mut covered: FxHashSet<Monomial> = FxHashSet::default();
        covered.extend(
            self.monomials()
                .filter(|monomial| monomial.contains(count))
                .map(|monomial| monomial.only(|var| var != count)),
        );
        if self.monomials().any(|monomial| covered.contains(monomial)) {
            *self = Polynomial::new(
                self.terms()
                    .iter()
                    .filter(|term| !covered.contains(&term.0))
                    .cloned()
                    .collect(),
            );
        }
    }

    fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.terms().iter().map(|term| &term.0)
    }
}
