//! Each member's summary and report, once the whole group is accounted for.

use std::sync::Arc;

use super::super::effects::{unsigned_inputs, usable};
use super::super::function::{self, Findings, Measured, Solved, Wanted};
use super::super::inspect::Inspector;
use super::gains::Gains;
use super::growth::Growth;
use super::payable;
use super::view::View;
use super::{Accounting, Part, Shared};
use crate::bounds::{Counting, Prepared, Solver};
use crate::flow::{Abstracted, Context};
use crate::sizes::*;
use crate::tree::Name;
use crate::types::FnId;

/// The sites of each member that may explain a term.
const MAX_TRACES: usize = 16;

pub(super) struct Whole<'w, 'a> {
    pub cx: &'w Context<'w>,
    pub members: &'w Arc<[FnId]>,
    pub bodies: &'w [Abstracted],
    pub hypotheses: &'w Hypotheses,
    pub parts: Vec<Part<'a>>,
    pub accounting: Accounting,
    pub growth: Growth,
    pub shared: Shared,
}

impl Whole<'_, '_> {
    pub(super) fn solved(&mut self, entry: usize, wanted: Option<Wanted>) -> Solved {
        let (summary, least) = self.summary(entry);
        let findings = wanted.map(|wanted| self.findings(entry, &summary, &least, wanted));
        let mut callee = function::callee_of(&self.bodies[entry], self.members);
        callee.summary = summary.into();
        (callee.met, callee.is_solved_in_group) = (function::met(self.bodies), true);
        Solved { callee, findings }
    }

    /// Also gives the steps that are sure to be reached.
    fn summary(&mut self, entry: usize) -> (Summary, Rate) {
        let accounting = &self.accounting;
        let mut view = View::new(
            self.cx,
            (entry, self.members[entry]),
            self.bodies,
            accounting,
            &self.growth,
            &mut self.shared,
        );
        let sites = accounting.sites.iter().flatten();
        let all = sites.fold(accounting.invocations.clone(), |sum, site| sum.plus(site));
        let (most, least) = (view.rate(&all), view.rate(&accounting.least));
        let most = usable(
            &mut view.symbols,
            most,
            self.parts[entry].solver.program.span,
        );
        let (link, traces) = traces(&mut self.parts, entry, accounting, &mut view);
        let work = |term: &RateTerm| Work {
            term: term.clone(),
            reached: least.terms().contains(term),
            trace: traces
                .iter()
                .find(|trace| trace.total.terms().contains(term))
                .map_or_else(|| vec![link.clone()], |trace| trace.links.clone()),
            paid_by: None,
        };
        let (part, gains) = (&self.parts[entry], &self.growth.gains);
        let terms = payable::terms(part, entry, accounting, &all, &mut view)
            .unwrap_or_else(|| most.terms().iter().map(|it| (it.clone(), None)).collect());
        let terms = terms.into_iter().filter(|(term, _)| !term.is_empty());
        let mut cases = [None, Some(true)].map(|tag| Case {
            tag,
            facts: Vec::new(),
        });
        let mut outputs = Vec::new();
        for (port, leaf) in part.interface.visible_outputs() {
            let effect = self.hypotheses.relied_on(part.function, port);
            let output = Described {
                function: part.function,
                port,
                effect: effect.unwrap_or_else(Effect::any),
                hypotheses: self.hypotheses,
            };
            output.add_facts(End::After(outputs.len()), &mut cases, &mut view.symbols);
            let is_unsigned = part.solver.program.places.is_natural(*leaf);
            outputs.push(Output {
                port: port.clone(),
                is_unsigned,
                value: output.value(entry, is_unsigned, gains, &mut view),
            });
        }
        let summary = Summary {
            unsigned: unsigned_inputs(part.solver.program, &mut view.symbols),

            symbols: view.symbols,
            steps: terms
                .map(|(term, paid_by)| Work {
                    paid_by,
                    ..work(&term)
                })
                .collect(),
            needs_free_inputs: true,
            written: (part
                .interface
                .written
                .iter()
                .filter(|it| it.is_visible())
                .cloned())
            .collect(),
            outputs,
            cases: cases.into(),
            writes_cells: part.interface.writes_cells.clone(),
        };
        (summary, least)
    }

    /// The report on a member: its steps from the summary, its variables from its own body.
    fn findings(&mut self, at: usize, summary: &Summary, least: &Rate, wanted: Wanted) -> Findings {
        let trace = |work: &Work| Trace {
            total: [work.term.clone()].into_iter().collect(),
            links: work.trace.clone(),
        };
        let traces: Vec<Trace> = summary.steps.iter().map(trace).collect();
        let one = Rate::one();
        let steps = Measured {
            most: traces.iter().map(|trace| &trace.total).chain([&one]).sum(),
            least: least.plus(&one),
        };
        let mut symbols = summary.symbols.clone();
        let returns = self.returns(at, summary, &mut symbols);
        let body = &self.bodies[at];
        let variables = match wanted.variables && body.draft.has_variables() {
            true => variables(body.draft.clone(), self.hypotheses, &mut symbols),
            false => Vec::new(),
        };
        let part = &mut self.parts[at];
        let mut inspector = Inspector::new(self.cx.index, part.function, wanted.inspection);
        if wanted.inspection.is_on() {
            let mut draft = body.draft.clone();
            draft.forget_variables();
            draft.suppose(self.hypotheses);
            draft.resolve_aliases();
            inspector.draft(&draft);
            inspector.solved(&mut part.solver, &part.costs);
        }
        Findings {
            dumps: inspector.dumps,
            engine: Default::default(),
            doubts: vec![None; traces.len()],
            core_program: wanted
                .core_program
                .then(|| CoreProgram::of_rate(&steps.most)),
            stated: body.calls.stated.clone(),
            symbols,
            steps,
            overall: None,
            returns,
            variables,
            traces,
        }
    }

    /// From the body if that tells, which may find the bound reached, and else from the summary.
    fn returns(&mut self, at: usize, summary: &Summary, symbols: &mut Symbols) -> Option<Measured> {
        let part = &mut self.parts[at];
        let ty = function::result_type(self.cx, part.function, self.bodies[at].result_ty);
        let port = Port::of_result().along(&self.cx.reported_leaf(ty)?.path);
        let output = summary.outputs.iter().position(|it| it.port == port)?;
        let &(_, leaf) = part.interface.visible_outputs().nth(output)?;
        let own = function::measure_result(&mut part.solver, leaf);
        let own_symbols = &part.solver.quantities.symbols;
        let is_tight =
            own_symbols.is_known(&own.most) && (own.most.is_constant() || !own.least.is_constant());
        Some(match &summary.outputs[output].value {
            OutputValue::AtMost(most) if !is_tight => Measured {
                most: most.rate(),
                least: Rate::zero(),
            },
            _ => import(own, own_symbols, symbols),
        })
    }
}

/// The link for the recursion itself, and where the cost of each site comes from.
fn traces(
    parts: &mut [Part<'_>],
    entry: usize,
    accounting: &Accounting,
    view: &mut View<'_>,
) -> (TraceLink, Vec<Trace>) {
    let first_call = parts[entry].calls().first().map(|(_, call)| call.span);
    let span = first_call.unwrap_or(parts[entry].solver.program.span);
    let link = TraceLink {
        span,
        kind: LinkOf::Recursion(accounting.description),
        rate: Some(view.rate(&accounting.invocations)),
    };
    let mut traces = Vec::new();
    for (member, (part, totals)) in parts.iter_mut().zip(&accounting.sites).enumerate() {
        for (cost, total) in part.costs.0.iter().zip(totals).take(MAX_TRACES) {
            let mut links = vec![link.clone()];
            links.extend((member != entry).then_some(TraceLink {
                span,
                kind: LinkOf::Call(part.function),
                rate: None,
            }));
            for own in cost.trace(&mut part.solver).links {
                let symbols = &part.solver.quantities.symbols;
                let rate = own.rate.map(|rate| view.local_rate(member, symbols, &rate));
                links.push(TraceLink { rate, ..own });
            }
            let total = view.rate(total);
            traces.push(Trace { total, links });
        }
    }
    (link, traces)
}

/// An output, with what has been proved of it.
struct Described<'d> {
    function: FnId,
    port: &'d Port,
    effect: Effect,
    hypotheses: &'d Hypotheses,
}

impl Described<'_> {
    fn value(
        &self,
        entry: usize,
        is_unsigned: bool,
        gains: &Gains,
        view: &mut View<'_>,
    ) -> OutputValue {
        let (port, effect) = (self.port, &self.effect);
        let mut symbol = |input: &Input| view.symbols.intern(Symbol::Input(input.clone()));
        let before: Vec<SymbolId> = match (port.input(), &effect.cap) {
            (Some(input), _) if !effect.may_rise && !effect.may_fall => {
                return OutputValue::Exact(Linear::of(symbol(&input)));
            }
            (Some(input), _) if !effect.may_rise && is_unsigned => {
                return OutputValue::AtMost(Magnitude::Input(symbol(&input)));
            }
            (Some(input), _) => vec![symbol(&input)],
            (None, Cap::Input(input)) => {
                return OutputValue::AtMost(Magnitude::Input(symbol(input)));
            }
            (None, _) => self
                .hypotheses
                .materials(self.function, port)
                .map(symbol)
                .collect(),
        };
        let behind = gains.behind(|gain| gain.member == entry && gain.port == *port);
        let join = match gains.is_largest(port) {
            true => Magnitude::max,
            false => Magnitude::plus,
        };
        let gain = view.total(&behind).magnitude();
        OutputValue::AtMost(before.into_iter().map(Magnitude::Input).fold(gain, join))
    }

    /// Says which way it moves, in any case and on success.
    fn add_facts(&self, after: End, [always, on_success]: &mut [Case; 2], symbols: &mut Symbols) {
        let effect = &self.effect;
        let moves_one_way = effect.may_rise != effect.may_fall && !self.port.is_summary();
        let Some(input) = self.port.input().filter(|_| moves_one_way) else {
            return;
        };
        let before = End::Before(symbols.intern(Symbol::Input(input)));
        let rise = &Linear::of(after) - &Linear::of(before);
        let change = if effect.may_rise { rise } else { -&rise };
        let member = self.hypotheses.members.get(&self.function);
        let has_tag = member.is_none_or(|member| member.has_tag);
        let least = i64::from(effect.moves_on_success && !has_tag);
        always.facts.push(change.plus(-least));
        if effect.moves_on_success && has_tag {
            on_success.facts.push(change.plus(-1));
        }
    }
}

/// The variables of one invocation, in terms of its own inputs.
fn variables(
    mut draft: Draft,
    hypotheses: &Hypotheses,
    symbols: &mut Symbols,
) -> Vec<(Name, Measured)> {
    draft.suppose(hypotheses);
    draft.resolve_aliases();
    let is_cost = |op: &Op| matches!(op, Op::Plain(Instruction::Tick(_)) | Op::Recurse(_));
    draft.ops.retain(|op| !is_cost(op));
    let prepared = Prepared::new(flatten(draft, Vec::new(), hypotheses), Counting::Rounds);
    let mut solver = Solver::new(&prepared);
    let found = function::measure_variables(&mut solver).into_iter();
    found
        .map(|(name, measured)| (name, import(measured, &solver.quantities.symbols, symbols)))
        .collect()
}

fn import(measured: Measured, from: &Symbols, into: &mut Symbols) -> Measured {
    let mut symbol = |symbol| match &from[symbol] {
        &Symbol::Recursed(_, span) => into.unknown(Cause::about(
            span,
            CauseKind::Value,
            "what a recursive call gives",
        )),
        other => Rate::of(into.intern(other.clone())),
    };
    let [most, least] = [measured.most, measured.least].map(|rate| rate.substitute(&mut symbol));
    Measured { most, least }
}
