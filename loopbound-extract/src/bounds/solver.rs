//! The questions that the rest of the analysis may ask about one function.

use super::graph::*;
use super::lower::{Evidence, LowerBounds};
use super::prove::{PathCondition, Prover};
use super::quantity::{Quantities, Quantity};
use super::ssa::Prepared;
use super::tight::{Reading, Subject, TightBounds, Usage};
use super::upper::{Answers, UpperBounds};
use crate::report::Engine;
use crate::sizes::{CoreProgram, PlaceId, Program, Rate};
use crate::tree::Span;

/// Holds the state of each part, and hands each question to the part that answers it.
pub(crate) struct Solver<'a> {
    pub function: &'a Prepared,
    pub program: &'a Program,
    pub graph: &'a Graph,
    pub quantities: Quantities,
    prover: Prover<'a>,
    answers: Answers,
    evidence: Evidence,
    usage: Usage,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(function: &'a Prepared) -> Self {
        Solver {
            function,
            program: &function.program,
            graph: &function.graph,
            quantities: Quantities::new(),
            prover: Prover::new(function),
            answers: Answers::default(),
            evidence: Evidence::default(),
            usage: Usage::default(),
        }
    }

    fn upper(&mut self) -> UpperBounds<'_, 'a> {
        UpperBounds::new(&mut self.prover, &mut self.quantities, &mut self.answers)
    }

    fn lower(&mut self) -> LowerBounds<'_, 'a> {
        let upper = UpperBounds::new(&mut self.prover, &mut self.quantities, &mut self.answers);
        LowerBounds::new(upper, &mut self.evidence)
    }

    fn tight(&mut self) -> TightBounds<'_, 'a> {
        let upper = UpperBounds::new(&mut self.prover, &mut self.quantities, &mut self.answers);
        TightBounds::new(LowerBounds::new(upper, &mut self.evidence), &mut self.usage)
    }

    /// Starts a new task with `1 / divisor` of the function's fuel.
    pub(crate) fn refuel(&mut self, divisor: u32) {
        self.prover.fuel.refuel(divisor)
    }

    /// Whether `value <= 0` in every run that fits the path condition.
    pub(crate) fn proves(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.prover.proves(value, path)
    }

    /// Like `proves`, for the few claims that a whole bound rests on.
    pub(crate) fn proves_patiently(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.prover.proves_patiently(value, path)
    }

    /// Whether `value` is at most some constant.
    pub(crate) fn proves_bounded(&mut self, value: &Value, path: &mut PathCondition) -> bool {
        self.prover.proves_bounded(value, path)
    }

    /// A bound on `value` wherever the run passes `point`. It is 0 for a negative value.
    pub(crate) fn bound(&mut self, value: &Value, point: Point) -> Quantity {
        self.upper().bound(value, point)
    }

    /// A bound on the absolute value. Unless that has no other, it keeps the form `old + increment`.
    pub(crate) fn magnitude(&mut self, value: &Value, point: Point, is_natural: bool) -> Quantity {
        let known = self.upper().magnitude(value, point, is_natural);
        if !self.quantities.weight(known).is_explosive() {
            return known;
        }
        let reading = Reading {
            value,
            point,
            within: None,
            is_natural,
        };
        self.tight().refine(Subject::Value(reading), known)
    }

    /// The least bound on the absolute value that can be found, in any form.
    pub(crate) fn most_value(&mut self, reading: Reading<'_>) -> Quantity {
        let known = self
            .upper()
            .magnitude(reading.value, reading.point, reading.is_natural);
        self.tight().refine(Subject::Value(reading), known)
    }

    /// The most rounds of the loop each time it is entered.
    pub(crate) fn rounds(&mut self, id: LoopId) -> Quantity {
        self.upper().rounds(id)
    }

    /// The factors of what one visit of the site costs.
    pub(crate) fn factors(&mut self, site: &Site) -> Vec<Quantity> {
        self.upper().factors(site)
    }

    /// All that the site costs in one call of the function.
    pub(crate) fn total(&mut self, site: &Site) -> Quantity {
        let known = self.upper().total(site);
        self.tight().refine(Subject::Total(site), known)
    }

    /// The core program whose `steps` is the sum of these totals.
    pub(crate) fn core_program(&mut self, totals: &[(&Site, Quantity)]) -> CoreProgram {
        self.tight().core_program(totals)
    }

    /// What the site costs at least, in the worst case. It costs at most `most`.
    pub(crate) fn least_total(&mut self, site: &Site, most: &Rate) -> Rate {
        let least = self.lower().least_total(site);
        self.tight().reached(Subject::Total(site), least, most)
    }

    /// What a value reaches. It is at most `most`.
    pub(crate) fn least_value(&mut self, reading: Reading<'_>, most: &Rate) -> Rate {
        let least = self.lower().least_value(reading.value, reading.point);
        self.tight().reached(Subject::Value(reading), least, most)
    }

    /// A test on the way to `point` that is not sure to come out that way.
    pub(crate) fn blocking_test(&mut self, point: Point, within: Option<LoopId>) -> Option<Span> {
        self.lower().blocking_test(point, within)
    }

    /// A test that may keep the site from being reached, or a loop from running to its end.
    pub(crate) fn blocking_test_of(&mut self, site: &Site) -> Option<Span> {
        self.lower().blocking_test_of(site)
    }

    /// Says what bounds the loop, calling each size by `name`.
    pub(crate) fn describe_progress(
        &mut self,
        id: LoopId,
        name: &dyn Fn(PlaceId) -> Option<String>,
    ) -> String {
        self.upper().describe_progress(id, name)
    }

    /// Which of the core's engines the answers so far rest on.
    pub(crate) fn engine(&self) -> Engine {
        self.usage.engine()
    }

    /// Whether some lower bound so far rests on a test of the inputs.
    pub(crate) fn relies_on_tests(&self) -> bool {
        self.evidence.relies_on_tests
    }
}
