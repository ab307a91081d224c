//! The core program of a whole function's steps, for people to read.

use loopbound_core::Command;

use super::plan::{Formula, Writer};
use super::translate::{Side, Translation};
use super::{Answer, Subject, TightBounds, dominates};
use crate::bounds::graph::Site;
use crate::bounds::quantity::{Form, Quantity};
use crate::sizes::{CoreProgram, Symbol};

impl TightBounds<'_, '_> {
    /// A program whose `steps` grows as the sum of these totals. A site keeps the shape of the
    /// source if that gives its total, and is written as its quantity if more was proved about it.
    pub(crate) fn core_program(&mut self, totals: &[(&Site, Quantity)]) -> CoreProgram {
        self.is_for_reading = true;
        let has_shape: Vec<bool> = totals.iter().map(|it| self.has_shape(it.0, it.1)).collect();
        let mut translation = Translation::new(&mut self.lower, Side::Above);
        (translation.is_for_reading, translation.atoms_left) = (true, usize::MAX);
        let mut steps = Formula::constant(1);
        let mut closed = Vec::new();
        for (&(site, total), has_shape) in totals.iter().zip(has_shape) {
            let shaped = has_shape
                .then(|| translation.total_from_above(site))
                .flatten();
            steps = steps.plus(shaped.unwrap_or_else(|| {
                closed.push((total, translation.function.span_of(site).line));
                translation.given(total)
            }));
        }
        let Translation {
            mut program,
            givens,
            plan,
            graph,
            ..
        } = translation;
        for (quantity, var) in &givens {
            let is_computed = !matches!(self.quantities().form(*quantity), Form::Symbol(_));
            let line = closed.iter().find(|it| it.0 == *quantity).map(|it| it.1);
            if let (Some(line), true) = (line, is_computed) {
                program.set_name(*var, &format!("cost_of_line{line}"));
            }
        }
        let commands = Writer::new(&plan, graph, &mut program).commands(&steps.reads);
        let mut listing = self.quantities().define(program, &givens);
        let result = listing.program.var("steps");
        listing.program.extend(commands);
        listing.program.push(Command::assign(result, steps.expr));
        listing
    }

    fn has_shape(&mut self, site: &Site, total: Quantity) -> bool {
        let mut translation = Translation::new(&mut self.lower, Side::Above);
        translation.is_for_reading = true;
        // An input that stands for a constant would show in the core's answer.
        let is_plain = translation.total_from_above(site).is_some()
            && translation
                .givens
                .iter()
                .all(|given| given.0 != Quantity::ONE);
        let reported = self.rate(total);
        match self
            .solve(Subject::Total(site), Side::Above, true)
            .filter(|_| is_plain)
        {
            Some(Answer::Polynomial(found)) => {
                let found = self.rate(found);
                dominates(&reported, &found) && dominates(&found, &reported)
            }
            Some(Answer::SuperPolynomial) => {
                let symbols = &self.quantities().symbols;
                reported
                    .symbols()
                    .any(|it| matches!(symbols[it], Symbol::Explosion(_)))
            }
            None => false,
        }
    }
}
