//! Looks at each form of a function as it is solved: prints it, checks its invariants, or both.

use super::costs::Costs;
use crate::bounds::{Listing, SiteKind, Solver, validate_graph, validate_quantities};
use crate::options::{Inspection, Stage};
use crate::sizes::{Draft, LinkOf, Printer, Summary};
use crate::types::{FnId, Index};

/// The printed forms of one function, in order.
pub(crate) type Dumps = Vec<(Stage, String)>;

pub(super) struct Inspector<'a> {
    wanted: Inspection,
    printer: Printer<'a>,
    parameters: usize,
    pub dumps: Dumps,
}

impl<'a> Inspector<'a> {
    pub(super) fn new(index: &'a Index, function: FnId, wanted: Inspection) -> Self {
        Self {
            wanted,
            printer: Printer::new(index, function),
            parameters: index.function(function).params.len(),
            dumps: Dumps::new(),
        }
    }

    /// A broken invariant is a fault, unless there is a dump to show it in.
    fn look(
        &mut self,
        stage: Stage,
        validate: impl FnOnce() -> Result<(), &'static str>,
        print: impl FnOnce(&Printer<'_>) -> String,
    ) {
        let broken = self.wanted.is_on().then(validate).and_then(Result::err);
        if self.wanted.dumps {
            let remark = broken.map(|broken| format!("// invalid: {broken}\n"));
            let text = remark.unwrap_or_default() + &print(&self.printer);
            self.dumps.push((stage, text));
        } else if let Some(broken) = broken {
            panic!("invalid {}: {broken}", stage.name());
        }
    }

    pub(super) fn draft(&mut self, draft: &Draft) {
        self.look(Stage::Draft, || draft.validate(), |it| it.draft(draft));
    }

    /// Must be the solver's last task, since a proof can change the outcome of later ones.
    pub(super) fn solved(&mut self, solver: &mut Solver<'_>, costs: &Costs<'_>) {
        let program = solver.program;
        self.look(
            Stage::Program,
            || program.validate(),
            |it| it.program(program),
        );
        let (function, quantities) = (solver.function, &solver.quantities);
        self.look(
            Stage::Graph,
            || validate_graph(&function.graph),
            |it| Listing::new(it, function).graph(),
        );
        self.look(
            Stage::Rankings,
            || Ok(()),
            |it| Listing::new(it, function).rankings(),
        );
        let totals = costs.0.iter().map(|cost| (cost.site, cost.quantity));
        self.look(
            Stage::Quantities,
            || validate_quantities(quantities, totals.clone().map(|it| it.1)),
            |it| Listing::new(it, function).totals(quantities, totals.clone()),
        );
        self.look(Stage::Costs, || Ok(()), |it| print_costs(it, solver, costs));
    }

    pub(super) fn summary(&mut self, summary: &Summary) {
        let parameters = self.parameters;
        self.look(
            Stage::Summary,
            || summary.validate(parameters),
            |it| it.summary(summary),
        );
    }
}

/// What each site costs over the whole call, and what bounds each loop.
fn print_costs(printer: &Printer<'_>, solver: &mut Solver<'_>, costs: &Costs<'_>) -> String {
    let mut text = String::new();
    for cost in &costs.0 {
        let Some(own) = cost.trace(solver).links.pop() else {
            continue;
        };
        let rate = |rate| printer.rate(&solver.quantities.symbols, rate);
        let kind = match cost.site.kind {
            SiteKind::Loop(_) => "loop",
            _ => "tick",
        };
        text += &format!("{kind} at line {}\n", own.span.line);
        let each = own.rate.as_ref().map(rate).unwrap_or_default();
        text += &match &own.kind {
            LinkOf::Loop(progress) => format!("    rounds {each}: {progress}\n"),
            _ => format!("    each {each}\n"),
        };
        text += &format!("    in all at most {}\n", rate(&cost.most));
        if !cost.least.is_zero() {
            text += &format!("    in all at least {}\n", rate(&cost.least));
        }
    }
    text
}
