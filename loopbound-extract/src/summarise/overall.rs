//! A second pass over a function, with lengths that are [summed](Sizing::Summed) over elements.

use super::costs::Costs;
use super::findings::Findings;
use super::function;
use super::inspect::Inspector;
use crate::bounds::Solver;
use crate::flow::{Callee, Context, Group, abstract_function};
use crate::options::{Inspection, Stage};
use crate::sizes::{Rate, Sizing};
use crate::types::FnId;

/// Adds `overall`, where the steps multiply lengths and their sums give no worse a bound.
/// The function must have been published.
pub(super) fn add(cx: &Context<'_>, function: FnId, found: &mut Findings, inspection: Inspection) {
    let (symbols, most) = (&found.symbols, &found.steps.most);
    let is_worth_it = symbols.multiplies_lengths(most) && symbols.is_worth_summing(most);
    let Some(callee) = cx.callee(function).filter(|_| is_worth_it) else {
        return;
    };
    let summed = cx.summed_summary(function, callee);
    let steps = summed.all_steps().plus(&Rate::one());
    if summed.symbols.grade(&steps) <= found.symbols.grade(&found.steps.most) {
        found.overall = Some((summed.symbols.clone(), steps));
    }
    if inspection.is_on() {
        let text = inspect(cx, function, callee, inspection);
        found
            .dumps
            .extend(inspection.dumps.then_some((Stage::Totals, text)));
    }
}

fn inspect(cx: &Context<'_>, function: FnId, callee: &Callee, inspection: Inspection) -> String {
    let mut inspector = Inspector::new(cx.index, function, inspection);
    if callee.group.is_empty() {
        let sizing = Sizing::Summed;
        let body = abstract_function(
            cx,
            function,
            Group {
                sizing,
                ..Group::NONE
            },
        );
        let (prepared, _) = function::prepare(cx, function, body);
        let mut solver = Solver::new(&prepared);
        let costs = Costs::of(&mut solver);
        inspector.solved(&mut solver, &costs);
    }
    inspector.summary(cx.summed_summary(function, callee));
    let is_shown = |stage| matches!(stage, Stage::Program | Stage::Costs | Stage::Summary);
    let shown = inspector.dumps.into_iter().filter(|it| is_shown(it.0));
    shown.map(|(_, text)| text).collect::<Vec<_>>().join("\n")
}
