//! Solves a group of functions that call each other.
//!
//! Each body is solved with its recursive calls left out. A measure then says how often each
//! part of it can run, and [`growth`] how large its inputs can get.

mod growth;
mod guesses;
mod measure;
mod recurrence;
mod sizes;
mod threaded;

use std::sync::Arc;

use self::growth::{Growth, Shared};
use self::measure::Measure;
use self::sizes::{gains, increments, outputs};
use super::costs::Costs;
use super::effects::{Interface, unknown_in};
use super::function::{self, Findings, Measured, Missing, Solved, Wanted};
use crate::bounds::{Call, Prepared, Site, SiteKind, Solver, Value};
use crate::flow::{Abstracted, Context, Group, Recursion};
use crate::sizes::*;
use crate::types::FnId;

/// In a longer group no progress is sought.
const MAX_OPS: usize = 6_000;

/// One function of the group.
struct Part<'a> {
    function: FnId,
    interface: &'a Interface,
    solver: Solver<'a>,
    costs: Costs<'a>,
}

/// How often the parts of the bodies run, in terms of the group's [`Shared`] symbols.
struct Accounting {
    measure: Measure,
    description: &'static str,
    depth: Rate,
    invocations: Rate,
    /// For each member, what each of its sites costs over the whole recursion.
    sites: Vec<Vec<Rate>>,
    /// What is sure to be reached.
    least: Rate,
}

impl<'a> Part<'a> {
    fn calls(&self) -> Vec<(&'a Site, &'a Call)> {
        let call = |site: &'a Site| {
            if let SiteKind::Call(call) = &site.kind {
                Some((site, &**call))
            } else {
                None
            }
        };
        self.solver.graph.sites.iter().filter_map(call).collect()
    }

    fn input(&self, wanted: &Input) -> Option<(PlaceId, Value)> {
        let at = self
            .solver
            .program
            .inputs
            .iter()
            .position(|(_, input)| input == wanted)?;
        Some((
            self.solver.program.inputs[at].0,
            Value::of(self.solver.graph.inputs[at]),
        ))
    }
}

pub(super) fn solve(
    cx: &Context<'_>,
    members: &Arc<[FnId]>,
    wanted: &(dyn Fn(FnId) -> Option<Wanted> + Sync),
) -> Result<Vec<Solved>, Missing> {
    let mut bodies = Vec::new();
    for &function in members.iter() {
        let body = function::abstracted(
            cx,
            function,
            Group {
                members,
                recursion: Recursion::Followed,
            },
        )?;
        if body.returns_code || body.draft.unknown_cost().is_some() {
            break;
        }
        bodies.push(body);
    }
    let summaries = (bodies.len() == members.len())
        .then(|| summarise(cx, members, &bodies))
        .flatten();
    let mut solved = Vec::new();
    for (at, &function) in members.iter().enumerate() {
        let mut own = function::solve(cx, function, members, wanted(function))?;
        if let Some((summary, least)) = summaries.as_ref().map(|all| &all[at]) {
            own.findings = own
                .findings
                .map(|plain| findings(summary, least, plain, cx, function, &bodies[at]));
            own.callee.summary = summary.clone().into();
        }
        solved.push(own);
    }
    Ok(solved)
}

fn abstract_all(
    cx: &Context<'_>,
    members: &[FnId],
    recursion: Recursion,
) -> Result<Vec<Abstracted>, Missing> {
    let (mut bodies, mut missing) = (Vec::new(), Missing::new());
    for &function in members {
        match function::abstracted(cx, function, Group { members, recursion }) {
            Ok(body) => bodies.push(body),
            Err(more) => missing.extend(more),
        }
    }
    if missing.is_empty() {
        Ok(bodies)
    } else {
        Err(missing)
    }
}

fn parts<'a>(members: &[FnId], prepared: &'a [(Prepared, Interface)]) -> Vec<Part<'a>> {
    let part = |(&function, (prepared, interface)): (&FnId, &'a (Prepared, Interface))| {
        let mut solver = Solver::new(prepared);
        Part {
            function,
            interface,
            costs: Costs::of(&mut solver),
            solver,
        }
    };
    members.iter().zip(prepared).map(part).collect()
}

fn summarise(
    cx: &Context<'_>,
    members: &[FnId],
    bodies: &[Abstracted],
) -> Option<Vec<(Summary, Rate)>> {
    let is_long = bodies
        .iter()
        .map(|body| body.draft.ops.len())
        .sum::<usize>()
        > MAX_OPS;
    if is_long {
        return None;
    }
    let (hypotheses, prepared) = guesses::settle(cx, members, bodies)?;
    let mut parts = parts(members, &prepared);
    let mut shared = Shared::default();
    let is_threaded =
        hypotheses.members.values().any(|member| {
            member.effects.borrow().iter().any(|(port, effect)| {
                port.parameter.is_some() && effect.may_rise != effect.may_fall
            })
        });
    let unrolled = || {
        is_threaded.then_some(())?;
        let bodies = abstract_all(cx, members, Recursion::Unrolled).ok()?;
        Some(guesses::settle(cx, members, &bodies)?.1)
    };
    let (polynomial, explosive) = match recurrence::account(&mut parts, &mut shared) {
        Some(found) if shared.is_polynomial(&found.invocations) => (Some(found), None),
        found => (None, found),
    };
    let accounting = polynomial
        .or_else(|| {
            is_threaded
                .then(|| threaded::account(&mut parts, &hypotheses, &mut shared))
                .flatten()
        })
        .or_else(|| {
            threaded::account_unrolled(
                &mut parts,
                &mut self::parts(members, &unrolled()?),
                &hypotheses,
                &mut shared,
            )
        })
        .or(explosive)?;
    let growth = Growth::of(&mut parts, &mut shared);
    let increments: Vec<Vec<Option<Rate>>> = (0..parts.len())
        .map(|at| increments(&mut parts[at], at, &mut shared))
        .collect();
    let gains = gains(&parts, &increments);
    let changes_generics = bodies.iter().any(|body| body.changes_generics);
    let summary = |entry: usize| {
        let mut view = growth.from(
            entry,
            &accounting,
            &mut shared,
            cx,
            members,
            changes_generics,
        );
        view.know_gains(
            gains
                .iter()
                .map(|(port, each)| (port.clone(), each.times(&accounting.invocations))),
        );
        let span = parts[entry].solver.program.span;
        let all = accounting
            .sites
            .iter()
            .flatten()
            .fold(accounting.invocations.clone(), |sum, site| sum.plus(site));
        let (steps, least) = (view.rate(&all), view.rate(&accounting.least));
        let at = parts[entry]
            .calls()
            .first()
            .map_or(span, |(_, call)| call.span);
        let link = TraceLink {
            span: at,
            kind: LinkOf::Recursion(accounting.description),
            rate: Some(view.rate(&accounting.invocations)),
        };
        let mut traces: Vec<Trace> = Vec::new();
        for (member, totals) in accounting.sites.iter().enumerate() {
            let Part {
                costs,
                solver,
                function,
                ..
            } = &mut parts[member];
            for (cost, total) in costs.0.iter().zip(totals).take(16) {
                let mut links = vec![link.clone()];
                links.extend((member != entry).then_some(TraceLink {
                    span: at,
                    kind: LinkOf::Call(*function),
                    rate: None,
                }));
                let own = cost.trace(solver).links.into_iter();
                links.extend(own.map(|own| {
                    TraceLink {
                        rate: own
                            .rate
                            .map(|rate| view.local_rate(member, &solver.quantities.symbols, &rate)),
                        ..own
                    }
                }));
                traces.push(Trace {
                    total: view.rate(total),
                    links,
                });
            }
        }
        let work = |term: RateTerm| Work {
            reached: least.terms().contains(&term),
            trace: traces
                .iter()
                .find(|trace| trace.total.terms().contains(&term))
                .map_or_else(|| vec![link.clone()], |trace| trace.links.clone()),
            paid_by: None,
            term,
        };
        let unknown = unknown_in(&view.symbols, &steps, span);
        let steps = steps
            .terms()
            .iter()
            .filter(|term| !term.is_empty())
            .cloned()
            .map(work)
            .collect();
        let (outputs, cases) = outputs(&parts, entry, &hypotheses, &mut view);
        let natural = parts[entry]
            .solver
            .program
            .inputs
            .iter()
            .filter(|(leaf, _)| parts[entry].solver.program.places.is_natural(*leaf));
        let unsigned = natural
            .map(|(_, input)| view.symbols.intern(Symbol::Input(input.clone())))
            .collect();
        let Interface {
            written,
            writes_cells,
            ..
        } = parts[entry].interface;
        let summary = Summary {
            symbols: view.symbols,
            unsigned,
            steps,
            needs_free_inputs: true,
            written: written.clone(),
            outputs,
            cases,
            writes_cells: *writes_cells,
            unknown,
        };
        (summary, least)
    };
    Some((0..members.len()).map(summary).collect())
}

/// The report on a member: its steps and result from the summary, its variables from its own body.
fn findings(
    summary: &Summary,
    least: &Rate,
    plain: Findings,
    cx: &Context<'_>,
    function: FnId,
    body: &Abstracted,
) -> Findings {
    let mut symbols = summary.symbols.clone();
    let mut import = |measured: Measured| {
        let [most, least] = [measured.most, measured.least].map(|rate| {
            rate.substitute(|symbol| Rate::of(symbols.intern(plain.symbols[symbol].clone())))
        });
        Measured { most, least }
    };
    let variables = plain
        .variables
        .into_iter()
        .map(|(name, measured)| (name, import(measured)))
        .collect();
    let own_result = plain.returns.map(&mut import);
    let leaf = cx.reported_leaf(function::result_type(cx, function, body.result_ty));
    let output = summary.outputs.iter().find(|output| {
        output.port.parameter.is_none()
            && leaf
                .as_ref()
                .is_some_and(|leaf| leaf.path == output.port.path)
    });
    let returns = match (own_result, output.map(|output| &output.value)) {
        (Some(own), Some(OutputValue::AtMost(most))) if !symbols.is_known(&own.most) => {
            Some(Measured {
                most: most.rate(),
                least: Rate::zero(),
            })
        }
        (own, _) => own,
    };
    let trace = |work: &Work| Trace {
        total: [work.term.clone()].into_iter().collect(),
        links: work.trace.clone(),
    };
    let traces: Vec<Trace> = summary.steps.iter().map(trace).collect();
    let steps = Measured {
        most: traces
            .iter()
            .fold(Rate::one(), |sum, trace| sum.plus(&trace.total)),
        least: least.plus(&Rate::one()),
    };
    let core_program = plain
        .core_program
        .map(|_| CoreProgram::of_rate(&steps.most));
    Findings {
        doubts: vec![None; traces.len()],
        symbols,
        steps,
        returns,
        variables,
        traces,
        stated: plain.stated,
        core_program,
    }
}
