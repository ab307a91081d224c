//! The program from above.
//!
//! Each variable is at least its atom, by induction on a real run: a sum is at most the sum of its
//! positive terms, a choice can go as the real one went, and a loop can stop after as many rounds.
//! What the core cannot express is an input that stands for the atom's quantity.

use loopbound_core::Command;

use super::plan::Formula;
use super::translate::Translation;
use crate::bounds::graph::*;
use crate::bounds::quantity::Quantity;
use crate::bounds::rank::Descent;
use crate::sizes::{Binary, Unary};

impl Translation<'_, '_, '_> {
    pub(super) fn total_from_above(&mut self, site: &Site) -> Option<Formula> {
        let Some(counter) = self.counter_of(site)? else {
            return Some(Formula::constant(0));
        };
        let whole = match self.outermost_head(site, counter.var) {
            Some(head) if self.is_counted_by_rounds(site, counter, head) => Value::of(head),
            None if site.within.is_some() => return None,
            _ => counter.value.clone(),
        };
        self.value_of(Some(counter.var), &whole, site.point)
    }

    /// Whether each visit lies in a round that the counts allow for, and that the program can end.
    fn is_counted_by_rounds(&mut self, site: &Site, counter: &Counter, head: AtomId) -> bool {
        let graph = self.graph;
        let is_tested = |id| {
            let measure = self.lower.upper.positive_measure(id);
            measure.is_some_and(|it| graph.has_passed(site.point, &it.plus(-1)))
        };
        let adds_visit = |value: &Value| value.constant > 0;
        let mut atoms = vec![head];
        let mut is_counted = false;
        let mut at = 0;
        while let (Some(&atom), false) = (atoms.get(at), is_counted) {
            at += 1;
            let values = match &graph[atom].def {
                Def::Phi(_, cases) => cases.iter().collect(),
                Def::Head { init, next, .. } => vec![init, next],
                _ => Vec::new(),
            };
            is_counted = values.iter().copied().any(adds_visit);
            let own = values.iter().flat_map(|it| it.variables());
            let new = own.filter(|it| graph[*it].var == Some(counter.var) && !atoms.contains(it));
            atoms.extend(new.collect::<Vec<_>>());
        }
        is_counted && graph.nest(site.within).all(is_tested)
    }

    /// `value` with the end of its range for each atom that has one, but for choices.
    pub(super) fn raised(&self, value: &Value) -> Value {
        let graph = self.graph;
        let terms = value.terms().iter();
        terms.fold(value.clone(), |rest, &(atom, coefficient)| {
            match graph.extreme(atom, coefficient) {
                Some(_) if coefficient > 0 && matches!(graph[atom].def, Def::Phi(..)) => rest,
                Some(end) => rest.without(atom).plus(end.saturating_mul(coefficient)),
                None => rest,
            }
        })
    }

    pub(super) fn count_from_above(&mut self, id: LoopId) -> Option<Formula> {
        let graph = self.graph;
        match self.lower.upper.positive_measure(id) {
            Some(measure) if self.lower.upper.descent_of(id) == Some(Descent::Steady) => {
                self.value(&graph.at_init(&measure, id), graph[id].entry)
            }
            _ => {
                let rounds = self.lower.upper.rounds(id);
                Some(self.given(rounds))
            }
        }
    }

    /// The closed form of a head that gains at most a constant in a round. The core would count
    /// the gain as "2 or more" times the rounds, and see doubling in a copy.
    pub(super) fn stepped(&mut self, head: AtomId, sign: i64, id: LoopId) -> Option<Formula> {
        let (graph, signed) = (self.graph, Value::term(head, sign));
        let step = graph.high(&graph.change(&signed, id)).filter(|_| {
            !self.is_counter(head) && graph.at_next(&signed, id).coefficient(head) == sign
        })?;
        let mut most = self.value(&graph.at_init(&signed, id), graph[id].entry)?;
        if step > 0 {
            let step = Formula::constant(step.unsigned_abs());
            most = most.plus(step.times(self.count_from_above(id)?));
        }
        Some(self.assigned((head, sign), most))
    }

    pub(super) fn assigned(&mut self, atom: (AtomId, i64), value: Formula) -> Formula {
        let expr = value.expr.clone();
        self.define(atom, &[value], |var| vec![Command::assign(var, expr)])
    }

    pub(super) fn chosen(&mut self, atom: (AtomId, i64), [a, b]: [Formula; 2]) -> Formula {
        match (a.is_zero(), b.is_zero()) {
            (true, _) => b,
            (_, true) => a,
            _ => self.define(atom, &[a.clone(), b.clone()], |var| {
                let cases = [a, b].map(|case| vec![Command::assign(var, case.expr)]);
                vec![Command::Choose(cases.into())]
            }),
        }
    }

    pub(super) fn power_of_two(&mut self, atom: AtomId, exponent: Formula) -> Formula {
        let count = exponent.expr.clone();
        self.define((atom, 1), &[exponent], |var| {
            let double = Command::assign(var, var + var);
            vec![
                Command::assign(var, 1),
                Command::repeat(count, vec![double]),
            ]
        })
    }

    pub(super) fn operation_from_above(&mut self, atom: AtomId, sign: i64) -> Option<Formula> {
        let Atom {
            ref def,
            point,
            low,
            ..
        } = self.graph[atom];
        let mut magnitude = |value: &Value, is_natural: bool| {
            let above = self.value(value, point)?;
            Some(if is_natural {
                above
            } else {
                above.plus(self.value(&-value, point)?)
            })
        };
        match def {
            Def::Binary(Binary::Product, a, b) => {
                let is_natural = low >= 0 && a != b;
                let product = magnitude(a, is_natural)?.times(magnitude(b, is_natural)?);
                Some(self.assigned((atom, sign), product))
            }
            Def::Binary(Binary::Quotient, a, _) => magnitude(a, low >= 0),
            Def::Binary(Binary::Between, least, most) => {
                magnitude(&if sign > 0 { most.clone() } else { -least }, true)
            }
            Def::Binary(op @ (Binary::Max | Binary::Either), a, b)
                if sign > 0 || *op == Binary::Either =>
            {
                let cases = [
                    magnitude(&a.times(sign), true)?,
                    magnitude(&b.times(sign), true)?,
                ];
                Some(self.chosen((atom, sign), cases))
            }
            Def::Unary(Unary::Element, summary) => magnitude(summary, true),
            Def::Unary(Unary::Multiple, operand) => {
                Some(magnitude(operand, false)?.times(self.given(Quantity::ONE)))
            }
            _ => {
                let quantity = self.lower.upper.term(atom, sign);
                match def {
                    Def::Unary(Unary::Exponential(_), exponent)
                        if self.lower.upper.quantities.weight(quantity).is_explosive() =>
                    {
                        let exponent = self.value(exponent, point)?;
                        Some(self.power_of_two(atom, exponent))
                    }
                    _ => Some(self.given(quantity)),
                }
            }
        }
    }
}
