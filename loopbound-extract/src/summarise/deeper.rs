//! Sizes that a summary leaves out, worked out for the callers that turn out to need them.
//!
//! A summary spells out the nearest few sizes of what a function gives or changes. A caller whose
//! bound rests on another one, such as the text in an error, asks for it and is abstracted again.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::effects::Interface;
use super::function::result_type;
use super::untold;
use crate::bounds::{Counting, Prepared, Solver};
use crate::flow::{Abstracted, Context, Further, Group, abstract_with};
use crate::sizes::*;
use crate::types::FnId;

/// How many levels of callees are asked, and how often one function asks.
const MAX_LEVELS: u8 = 5;
const MAX_ROUNDS: usize = 3;
const MAX_CALLEES: usize = 8;
const MAX_PORTS: usize = 32;

/// Whether sizes that summaries leave out are all that is unknown here, but for outside code.
pub(super) fn is_wanted_for<'s>(symbols: impl Iterator<Item = &'s Symbol>) -> bool {
    let is_own = |it: &&Symbol| matches!(it, Symbol::Unknown(cause) if !cause.is_outside);
    let mut unknowns = symbols.filter(is_own).peekable();
    unknowns.peek().is_some() && unknowns.all(Symbol::is_left_out)
}

/// The function with the further sizes that its cost needs; `None` if there are none to be had.
pub(super) fn abstracted(cx: &Context<'_>, function: FnId, sizing: Sizing) -> Option<Abstracted> {
    let (body, further) = with_further(cx, function, &[], MAX_LEVELS, sizing);
    (!further.is_empty() && (sizing == Sizing::Largest || body.calls.missing.is_empty()))
        .then_some(body)
}

/// Asks for what `ports` need or, without any, for what the cost does.
fn with_further(
    cx: &Context<'_>,
    function: FnId,
    ports: &[Port],
    levels: u8,
    sizing: Sizing,
) -> (Abstracted, Further) {
    let (mut asked, mut further) = (BTreeMap::<FnId, BTreeSet<Port>>::new(), Further::new());
    let group = Group {
        sizing,
        ..Group::NONE
    };
    let mut body = abstract_with(cx, function, group, &further);
    for _ in 0..MAX_ROUNDS.min(levels.into()) {
        let mut changed = BTreeSet::new();
        let (program, _) = program(cx, function, &body, ports);
        for (callee, port) in left_out(cx, &body, &program) {
            if asked.len() < MAX_CALLEES || asked.contains_key(&callee) {
                let own = asked.entry(callee).or_default();
                changed.extend((own.len() < MAX_PORTS && own.insert(port)).then_some(callee));
            }
        }
        if changed.is_empty() {
            break;
        }
        for callee in changed {
            let ports: Vec<Port> = asked[&callee].iter().cloned().collect();
            let work = || Arc::new(outputs(cx, callee, &ports, levels - 1, sizing));
            further.insert(
                callee,
                cx.further_outputs((callee, ports.clone(), levels, sizing), work),
            );
        }
        let again = abstract_with(cx, function, group, &further);
        // Whether any other callee has been solved yet depends on the threads.
        let met: BTreeSet<&FnId> = body.calls.met.iter().collect();
        if !again.calls.met.iter().all(|callee| met.contains(callee)) {
            break;
        }
        body = again;
    }
    (body, further)
}

fn program(
    cx: &Context<'_>,
    function: FnId,
    body: &Abstracted,
    ports: &[Port],
) -> (Program, Interface) {
    let mut draft = body.draft.clone();
    draft.forget_variables();
    draft.resolve_aliases();
    if !ports.is_empty() {
        draft
            .ops
            .retain(|op| !matches!(op, Op::Plain(Instruction::Tick(_))));
    }
    let mut interface = Interface::default();
    let result = result_type(cx, function, body.result_ty);
    for port in ports {
        // Generic code keeps no sums over what it cannot see into.
        let typed = port.path.split(|&step| step == Step::Nodes).next();
        let ty = Interface::type_of(cx, function, result, port);
        if typed.is_some_and(|typed| cx.type_at(ty, typed).is_some()) {
            interface.add_output(cx, function, result, port, &mut draft);
        }
    }
    (
        untold::flatten(cx, draft, interface.leaves(), &Hypotheses::default()),
        interface,
    )
}

/// The sizes that the program reads although the callee's summary does not tell them.
fn left_out(cx: &Context<'_>, body: &Abstracted, program: &Program) -> Vec<(FnId, Port)> {
    let wanted = |instruction: &Instruction| {
        let &Instruction::Set(
            leaf,
            Rhs::Unknown(Cause {
                kind: CauseKind::LeftOut,
                ..
            }),
        ) = instruction
        else {
            return None;
        };
        let (function, port) = body.calls.assembled.get(&program.places.root(leaf))?;
        let (callee, below) = (cx.callee(*function)?, program.places.path(leaf));
        let (summary, port) = (callee.summary.get()?, port.along(&below));
        let is_told = |output: &Output| output.port == port && summary.tells(output);
        let is_worth_asking = port.path.last() != Some(&Step::Tag)
            && !below.iter().any(|step| step.is_child())
            && callee.group.is_empty();
        (is_worth_asking && !summary.outputs.iter().any(is_told)).then_some((*function, port))
    };
    program.body.iter().filter_map(wanted).collect()
}

/// A summary of nothing but these outputs.
fn outputs(
    cx: &Context<'_>,
    function: FnId,
    ports: &[Port],
    levels: u8,
    sizing: Sizing,
) -> Summary {
    let (body, _) = with_further(cx, function, ports, levels, sizing);
    if sizing == Sizing::Summed && !body.calls.missing.is_empty() {
        return Summary::default();
    }
    let (program, interface) = program(cx, function, &body, ports);
    let prepared = Prepared::new(program, Counting::WholeRun);
    interface.outputs_alone(&mut Solver::new(&prepared))
}
