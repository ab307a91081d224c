//! Solves one function that is not recursive, or whose recursion is left unknown.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::costs::Costs;
use super::deeper;
use super::effects::Interface;
use crate::bounds::{Counting, Prepared, Solver, Var};
use crate::flow::{Abstracted, Callee, Context, Group, Recursion, abstract_function};
use crate::sizes::*;
use crate::tree::{Name, Span};
use crate::types::{FnId, Ty};

const MAX_OPS_FOR_VARIABLES: usize = 2_000;

/// What the report needs beyond steps and result.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub variables: bool,
    pub core_program: bool,
    pub traces: bool,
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
    pub returns: Option<Measured>,
    pub variables: Vec<(Name, Measured)>,
    pub traces: Vec<Trace>,
    /// For each trace that is not known to be reached, the test that may stand in the way.
    pub doubts: Vec<Option<Span>>,
    pub stated: Vec<Name>,
    pub core_program: Option<CoreProgram>,
}

pub(super) struct Solved {
    pub callee: Callee,
    pub findings: Option<Findings>,
}

/// Calls of functions that have not been solved: caller and callee.
pub(super) type Missing = Vec<(FnId, FnId)>;

pub(super) fn abstracted(
    cx: &Context<'_>,
    function: FnId,
    group: Group<'_>,
) -> Result<Abstracted, Missing> {
    let mut abstracted = abstract_function(cx, function, group);
    abstracted.stated.sort_unstable();
    abstracted.stated.dedup();
    match abstracted.missing.is_empty() {
        true => Ok(abstracted),
        false => Err(abstracted
            .missing
            .iter()
            .map(|&callee| (function, callee))
            .collect()),
    }
}

pub(super) fn callee_of(abstracted: &Abstracted, group: &Arc<[FnId]>) -> Callee {
    let ops = &abstracted.draft.ops;
    Callee {
        summary: OnceLock::new(),
        group: group.clone(),
        is_conditional: false,
        has_loops: ops
            .iter()
            .any(|op| matches!(op, Op::Plain(Instruction::Loop(_)))),
        weight: group.is_empty().then_some(ops.len()),
        returns_code: abstracted.returns_code,
        has_callbacks: ops.iter().any(|op| {
            matches!(
                op,
                Op::Plain(Instruction::Set(_, Rhs::Named(Symbol::Callback(_))))
            )
        }),
        stated: abstracted.stated.clone(),
    }
}

pub(super) fn solve(
    cx: &Context<'_>,
    function: FnId,
    group: &Arc<[FnId]>,
    wanted: Option<Wanted>,
) -> Result<Solved, Missing> {
    let mut abstracted = abstracted(
        cx,
        function,
        Group {
            members: group,
            recursion: Recursion::Unknown,
        },
    )?;
    let mut callee = callee_of(&abstracted, group);
    abstracted.draft.resolve_aliases();
    if let Some(cause) = abstracted.draft.unknown_cost() {
        callee.summary = Interface::of(cx, function, None, &mut abstracted.draft)
            .unknown(cause)
            .into();
        callee.is_conditional = true;
    }
    let find = |wanted| {
        let first = findings(cx, function, abstracted, wanted, callee.is_conditional);
        let symbols = first.steps.most.symbols().map(|it| &first.symbols[it]);
        match deeper::is_wanted_for(symbols).then(|| deeper::abstracted(cx, function)) {
            Some(Some(mut again)) => {
                again.stated = first.stated;
                again.draft.resolve_aliases();
                findings(cx, function, again, wanted, false)
            }
            _ => first,
        }
    };
    Ok(Solved {
        findings: wanted.map(find),
        callee,
    })
}

fn findings(
    cx: &Context<'_>,
    function: FnId,
    abstracted: Abstracted,
    wanted: Wanted,
    is_conditional: bool,
) -> Findings {
    let Abstracted {
        mut draft,
        stated,
        result_ty,
        ..
    } = abstracted;
    let returned = result_leaf(cx, function, result_ty, &mut draft);
    draft.forget_callbacks(|method| cx.is_one_step(method));
    let mut findings = Findings {
        steps: Measured {
            most: Rate::one(),
            least: Rate::one(),
        },
        stated,
        ..Findings::default()
    };
    // The variables get a program of their own, so that asking for them changes no other bound.
    let variables = match wanted.variables && draft.has_variables() {
        true if is_conditional && draft.ops.len() > MAX_OPS_FOR_VARIABLES => {
            Some(Err(draft.variable_names()))
        }
        true => Some(Ok(draft.for_variables())),
        false => None,
    };
    let span = draft.span;
    if returned.is_some() || wanted.core_program || draft.has_costs() {
        findings.bound_steps_and_result(draft, returned, wanted, is_conditional);
    }
    match variables {
        Some(Ok(draft)) => findings.bound_variables(draft),
        Some(Err(names)) => findings.give_up_variables(names, span),
        None => {}
    }
    findings
}

impl Findings {
    fn bound_steps_and_result(
        &mut self,
        mut draft: Draft,
        returned: Option<PlaceId>,
        wanted: Wanted,
        is_conditional: bool,
    ) {
        draft.forget_variables();
        let outputs = returned.into_iter().collect();
        let counting = match is_conditional {
            true => Counting::Rounds,
            false => Counting::ThroughLoops,
        };
        let prepared = Prepared::new(flatten(draft, outputs, &Hypotheses::default()), counting);
        let mut solver = Solver::new(&prepared);
        if is_conditional {
            solver.hurry();
        }
        let costs = Costs::of(&mut solver);
        self.steps = costs.total();
        self.returns = returned.map(|leaf| measure_result(&mut solver, leaf));
        // What is optional comes last, since a proof can change the outcome of later ones.
        self.core_program = wanted.core_program.then(|| costs.core_program(&mut solver));
        if wanted.traces {
            solver.refuel(2);
            (self.traces, self.doubts) = costs.leading_traces(&mut solver, &self.steps);
        }
        self.symbols = solver.quantities.symbols;
    }

    fn bound_variables(&mut self, draft: Draft) {
        let program = flatten(draft, Vec::new(), &Hypotheses::default());
        let prepared = Prepared::new(program, Counting::Rounds);
        let mut solver = Solver::new(&prepared);
        if !self.symbols.is_known(&self.steps.most) {
            solver.hurry();
        }
        solver.quantities.symbols = std::mem::take(&mut self.symbols);
        self.variables = measure_variables(&mut solver);
        self.symbols = solver.quantities.symbols;
    }

    fn give_up_variables(&mut self, names: BTreeSet<Name>, span: Span) {
        let what = "the variables of a long function whose cost is unknown";
        let unknown = Measured {
            most: (self.symbols).unknown(Cause::about(span, CauseKind::Limit, what)),
            least: Rate::zero(),
        };
        self.variables = names.into_iter().map(|it| (it, unknown.clone())).collect();
    }
}

/// The size that the result is reported by.
pub(super) fn result_leaf(
    cx: &Context<'_>,
    function: FnId,
    actual: Ty,
    draft: &mut Draft,
) -> Option<PlaceId> {
    let leaf = cx.reported_leaf(result_type(cx, function, actual))?;
    let place = draft.places.along(draft.result, &leaf.path);
    if leaf.is_unsigned {
        draft.places.mark_unsigned(place);
    }
    Some(place)
}

pub(super) fn result_type(cx: &Context<'_>, function: FnId, actual: Ty) -> Ty {
    let declared = cx.index.normalize(cx.index.signature(function).ret);
    if declared.is_unknown() {
        actual
    } else {
        declared
    }
}

pub(super) fn measure_result(solver: &mut Solver<'_>, leaf: PlaceId) -> Measured {
    let Some(exit) = &solver.graph.exit else {
        return Measured::default();
    };
    solver.refuel(2);
    let value = exit.values.or_zero(Var::of(leaf));
    let most = solver.magnitude(&value, exit.context, solver.program.places.is_natural(leaf));
    let most = solver.quantities.rate(most, solver.program.span);
    let is_open = !most.is_constant() && solver.quantities.symbols.is_known(&most);
    Measured {
        least: if is_open {
            solver.least_value(&value, exit.context)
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
        .map(|seen| solver.magnitude(&seen.value, seen.context, seen.is_unsigned))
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
            measured
                .least
                .add(&solver.least_value(&seen.value, seen.context));
        }
        measured.most.add(&rate);
    }
    variables
}

/// What callers need to know. It is worked out for the first that does not run the function in place.
pub(crate) fn summary_of(cx: &Context<'_>, function: FnId, members: &[FnId]) -> Summary {
    let group = Group {
        members,
        recursion: Recursion::Unknown,
    };
    let first = summarise(cx, function, abstract_function(cx, function, group));
    let unknown = first.unknown.map(Symbol::Unknown);
    match deeper::is_wanted_for(unknown.iter()).then(|| deeper::abstracted(cx, function)) {
        Some(Some(again)) => summarise(cx, function, again),
        _ => first,
    }
}

fn summarise(cx: &Context<'_>, function: FnId, abstracted: Abstracted) -> Summary {
    let Abstracted {
        mut draft,
        result_ty,
        ..
    } = abstracted;
    draft.forget_variables();
    draft.resolve_aliases();
    let interface = Interface::of(cx, function, Some(result_ty), &mut draft);
    let prepared = Prepared::new(
        flatten(draft, interface.leaves(), &Hypotheses::default()),
        if interface.outputs.is_empty() {
            Counting::ThroughLoops
        } else {
            Counting::WholeRun
        },
    );
    let mut solver = Solver::new(&prepared);
    let costs = Costs::of(&mut solver);
    interface.summarise(&mut solver, &costs)
}
