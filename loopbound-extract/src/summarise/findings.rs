//! What is reported about a function, and how it is read from a solver.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::costs::Costs;
use super::inspect::{Dumps, Inspector};
use crate::bounds::{Counting, Prepared, Reading, Solver, Var};
use crate::options::Inspection;
use crate::report::Engine;
use crate::sizes::*;
use crate::tree::{Name, Span};

/// A reported bound names this many unknowns, before it merges those that are alike.
const MAX_UNKNOWNS: usize = 12;

/// What the report needs beyond steps and result.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub variables: bool,
    pub core_program: bool,
    pub traces: bool,
    pub inspection: Inspection,
}

/// An upper bound, and what is known to be reached.
#[derive(Clone, Default)]
pub(crate) struct Measured {
    pub most: Rate,
    pub least: Rate,
}

/// What is reported about a function.
#[derive(Default)]
pub(crate) struct Findings {
    pub symbols: Symbols,
    pub steps: Measured,
    /// The steps with lengths that are summed over elements, if that was worked out.
    pub overall: Option<(Symbols, Rate)>,
    pub returns: Option<Measured>,
    pub variables: Vec<(Name, Measured)>,
    pub traces: Vec<Trace>,
    /// For each trace that is not known to be reached, the test that may stand in the way.
    pub doubts: Vec<Option<Span>>,
    pub stated: Vec<Name>,
    pub engine: Engine,
    pub core_program: Option<CoreProgram>,
    pub dumps: Dumps,
}

impl Findings {
    pub(super) fn constant(stated: Vec<Name>) -> Self {
        Self {
            steps: Measured {
                most: Rate::one(),
                least: Rate::one(),
            },
            stated,
            ..Self::default()
        }
    }

    /// Takes the steps and the result.
    pub(super) fn read<'a>(
        &mut self,
        mut solver: Solver<'a>,
        costs: &Costs<'a>,
        returned: Option<PlaceId>,
        wanted: Wanted,
        inspector: &mut Inspector<'_>,
    ) {
        self.steps = costs.total();
        self.returns = returned.map(|leaf| measure_result(&mut solver, leaf));
        self.engine = solver.engine();
        // What is optional comes last, since a proof can change the outcome of later ones.
        self.core_program = wanted.core_program.then(|| costs.core_program(&mut solver));
        if wanted.traces {
            solver.refuel(2);
            (self.traces, self.doubts) = costs.leading_traces(&mut solver, &self.steps);
        }
        inspector.solved(&mut solver, costs);
        self.symbols = solver.quantities.symbols;
        let merging = self.symbols.merging(&self.steps.most, MAX_UNKNOWNS);
        let totals = self.traces.iter_mut().map(|trace| &mut trace.total);
        for rate in totals.chain([&mut self.steps.most]) {
            *rate = self.symbols.without_covered(merging.apply(rate));
        }
    }

    pub(super) fn bound_variables(&mut self, draft: Draft) {
        let program = flatten(draft, Vec::new(), &Hypotheses::default());
        let prepared = Prepared::new(program, Counting::Rounds);
        let mut solver = Solver::new(&prepared);

        solver.quantities.symbols = std::mem::take(&mut self.symbols);
        self.variables = measure_variables(&mut solver);
        self.symbols = solver.quantities.symbols;
    }

    pub(super) fn give_up_variables(&mut self, names: BTreeSet<Name>, span: Span) {
        let what = "the variables of a long function whose cost is unknown";
        let unknown = Measured {
            most: (self.symbols).unknown(Cause::about(span, CauseKind::Limit, what)),
            least: Rate::zero(),
        };
        self.variables = names.into_iter().map(|it| (it, unknown.clone())).collect();
    }
}

pub(super) fn measure_result(solver: &mut Solver<'_>, leaf: PlaceId) -> Measured {
    let Some(exit) = &solver.graph.exit else {
        return Measured::default();
    };
    solver.refuel(2);
    let value = exit.values.or_zero(Var::of(leaf));
    let reading = Reading {
        value: &value,
        point: exit.point,
        within: None,
        is_natural: solver.program.places.is_natural(leaf),
    };
    let most = solver.most_value(reading);
    let most = solver.quantities.rate(most, solver.program.span);
    let is_open = !most.is_constant() && solver.quantities.symbols.is_known(&most);
    Measured {
        least: if is_open {
            solver.least_value(reading, &most)
        } else {
            Rate::zero()
        },
        most,
    }
}

pub(super) fn measure_variables(solver: &mut Solver<'_>) -> Vec<(Name, Measured)> {
    solver.refuel(4);
    let observations = &solver.graph.observations;
    let bounds: Vec<_> = observations
        .iter()
        .map(|seen| solver.most_value(seen.into()))
        .collect();
    let mut variables: Vec<(Name, Measured)> = Vec::new();
    let mut positions = FxHashMap::default();
    for (seen, rate) in observations
        .iter()
        .zip(solver.quantities.rates(&bounds, solver.program.span))
    {
        let at = *positions.entry(seen.name).or_insert_with(|| {
            variables.push((seen.name, Measured::default()));
            variables.len() - 1
        });
        let measured = &mut variables[at].1;
        if !rate.is_constant()
            && solver.quantities.symbols.is_known(&rate)
            && !measured.least.covers(&rate)
        {
            measured.least.add(&solver.least_value(seen.into(), &rate));
        }
        measured.most.add(&rate);
    }
    variables
}
