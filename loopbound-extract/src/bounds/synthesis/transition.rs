//! One way through one or more rounds, as a relation between states.

use super::Budget;
use super::polyhedron::*;

/// Its rows have a constant, then the state before the rounds, then the values made in them.
#[derive(Clone)]
pub(super) struct Transition {
    pub guard: Polyhedron,
    /// The constant 1, and then each entry of the next state.
    pub next: Vec<Row>,
    /// The loop's paths that its rounds take, in order.
    pub paths: Vec<usize>,
    /// Entries that are the product of two others, smallest first.
    pub products: Vec<Product>,
}

#[derive(Clone, Copy)]
pub(super) struct Product {
    pub at: usize,
    pub factors: [usize; 2],
    /// Whether each factor is one atom. Other products only get a range, to keep the polyhedron small.
    pub is_quadratic: bool,
}

impl Transition {
    /// A row over the state, as its value after the rounds.
    pub(super) fn after(&self, row: &[i64]) -> Option<Row> {
        narrowed(combination(
            row.iter().map(|&it| it.into()).zip(&self.next),
        )?)
    }

    /// What the rounds add to an entry of the state.
    pub(super) fn change(&self, entry: usize) -> Option<Row> {
        narrowed(combination([
            (1, &self.next[entry]),
            (-1, &unit(entry, 1)),
        ])?)
    }

    /// The part of it within `guard` that leaves the state as it is, if there is any.
    pub(super) fn standing_still(&self, guard: &Polyhedron) -> Option<Transition> {
        let mut still = Transition {
            guard: guard.clone(),
            ..self.clone()
        };
        for change in (1..self.next.len()).filter_map(|at| self.change(at)) {
            still.guard.add(&negated(&change));
            still.guard.add(&change);
        }
        still.guard.tighten();
        (!still.guard.is_empty()).then_some(still)
    }

    /// The next state of one of the guard's generators.
    pub(super) fn image(&self, generator: &Row) -> Option<Row> {
        narrowed(self.next.iter().map(|row| dot(row, generator)))
    }

    pub(super) fn assume<'r>(
        &mut self,
        constraints: impl IntoIterator<Item = &'r Row>,
        budget: &mut Budget,
    ) -> Option<()> {
        for constraint in constraints {
            budget.spend(self.guard.size())?;
            self.guard.add(constraint);
        }
        self.guard.tighten();
        Some(())
    }

    /// Adds what the ranges of factors say about their products: `(a - least) * (b - least) >= 0`,
    /// and so on for each pair of ends. These are McCormick's envelopes (1976).
    pub(super) fn bound_products(&mut self, budget: &mut Budget) -> Option<()> {
        for Product {
            at,
            factors: [a, b],
            is_quadratic,
        } in self.products.clone()
        {
            let ends = |factor| {
                let end = |sign| Some((sign, self.guard.least(&unit(factor, sign))?));
                [1, -1].into_iter().filter_map(end).collect::<Vec<_>>()
            };
            let (ends_of_a, ends_of_b) = (ends(a), ends(b));
            let mut facts = Vec::new();
            let mut push = |terms: &[(usize, i128)]| {
                let mut row = vec![0; self.guard.width()];
                terms.iter().for_each(|&(at, value)| row[at] += value);
                facts.extend(narrowed(row));
            };
            for (&(sign_a, least_a), &(sign_b, least_b)) in ends_of_a
                .iter()
                .flat_map(|a| ends_of_b.iter().map(move |b| (a, b)))
            {
                let [sign_a, least_a, sign_b, least_b] =
                    [sign_a, least_a, sign_b, least_b].map(i128::from);
                let product = (at, sign_a * sign_b);
                if is_quadratic {
                    push(&[
                        product,
                        (a, -sign_a * least_b),
                        (b, -sign_b * least_a),
                        (0, least_a * least_b),
                    ]);
                } else if least_a >= 0 && least_b >= 0 {
                    push(&[product, (0, -least_a * least_b)]);
                }
            }
            if a == b {
                push(&[(at, 1)]);
            }
            self.assume(&facts, budget)?;
        }
        Some(())
    }

    /// This, and then `second`. `None` if that takes too much work or too large numbers.
    pub(super) fn then(&self, second: &Transition, budget: &mut Budget) -> Option<Transition> {
        let (state, width) = (self.next.len(), self.guard.width());
        let moved = |row: &Row| {
            let mut own = self.after(&row[..state.min(row.len())])?;
            own.resize(width, 0);
            own.extend(row.iter().skip(state));
            Some(own)
        };
        let mut both = Transition {
            guard: self.guard.clone(),
            next: Vec::new(),
            paths: [&self.paths[..], &second.paths].concat(),
            products: self.products.clone(),
        };
        both.guard.widen_to(width + second.guard.width() - state);
        for constraint in second.guard.constraints().iter().filter_map(moved) {
            budget.spend(both.guard.size())?;
            both.guard.add(&constraint);
            if both.guard.is_empty() {
                return Some(both);
            }
        }
        both.guard.tighten();
        both.next = second.next.iter().map(moved).collect::<Option<_>>()?;
        Some(both)
    }
}
