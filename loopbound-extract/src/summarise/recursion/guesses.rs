//! Weakens the [`Hypotheses`] on a group until its bodies bear them out.
//!
//! Every change adds a place or an input, or gives up a claim. There are few of each, and the
//! rounds are limited besides.

use super::super::effects::Interface;
use super::super::function::result_type;
use super::super::untold;
use crate::bounds::{Counting, PathCondition, Prepared, Solver, Value, Var};
use crate::flow::{Abstracted, Context};
use crate::sizes::*;
use crate::types::FnId;

const MAX_ROUNDS: usize = 14;
const MAX_INPUTS: usize = 128;
const MAX_ERROR_LEAVES: usize = 6;

pub(super) fn settle(
    cx: &Context<'_>,
    members: &[FnId],
    bodies: &[Abstracted],
) -> Option<(Hypotheses, Vec<(Prepared, Interface)>)> {
    let mut hypotheses = Hypotheses::default();
    for (&function, body) in members.iter().zip(bodies) {
        let has_tag = cx
            .leaves(result_type(cx, function, body.result_ty))
            .iter()
            .any(|leaf| leaf.path[..] == [Step::Tag]);
        hypotheses.members.insert(
            function,
            Member {
                inputs: cx.natural_measures(function),
                materials: materials(cx, function, body),
                has_tag,
                ..Member::default()
            },
        );
    }
    for _ in 0..MAX_ROUNDS {
        let guessed = hypotheses.guess_count();
        let programs: Vec<(Program, Interface)> = members
            .iter()
            .zip(bodies)
            .map(|(&function, body)| program(cx, function, body, &hypotheses))
            .collect();
        let mut changed = hypotheses.guess_count() != guessed;
        for (function, (program, interface)) in members.iter().zip(&programs) {
            changed |= widen(hypotheses.members.get_mut(function)?, program, interface)?;
        }
        if changed {
            continue;
        }
        let prepared: Vec<_> = programs
            .into_iter()
            .map(|(program, interface)| (Prepared::new(program, Counting::WholeRun), interface))
            .collect();
        for (function, (prepared, interface)) in members.iter().zip(&prepared) {
            changed |= check(hypotheses.members.get_mut(function)?, prepared, interface);
        }
        if !changed {
            hypotheses.are_settled = true;
            return Some((hypotheses, prepared));
        }
    }
    None
}

/// A tree may be built from any tree that the function gets, and a collection be one that it owns.
fn materials(cx: &Context<'_>, function: FnId, body: &Abstracted) -> Vec<Input> {
    let (params, result) = (&cx.index.signature(function).params, body.result_ty);
    let mut inputs = cx.natural_measures(function);
    inputs.retain(|input| match input.path.last() {
        Some(Step::Len) => !result.is_ref() && params[usize::from(input.parameter)] == result,
        last => last == Some(&Step::Size),
    });
    inputs
}

fn program(
    cx: &Context<'_>,
    function: FnId,
    body: &Abstracted,
    hypotheses: &Hypotheses,
) -> (Program, Interface) {
    let mut draft = body.draft.clone();
    draft.forget_variables();
    draft.suppose(hypotheses);
    draft.resolve_aliases();
    let mut interface = Interface::of(cx, function, body.result_ty, &mut draft);
    let mut leaves = Vec::new();
    if let Some(member) = hypotheses.members.get(&function) {
        let result = result_type(cx, function, body.result_ty);
        for input in &member.inputs {
            leaves.push(Interface::leaf_at(
                cx,
                function,
                result,
                &input.port(),
                &mut draft,
            ));
        }
        // Callers cannot ask for further outputs later, and those of an error are often wanted.
        for leaf in cx
            .leaves_at(result, &[Step::Error])
            .iter()
            .take(MAX_ERROR_LEAVES)
        {
            interface.add_output(
                cx,
                function,
                result,
                &Port::of_result().along(&leaf.path),
                &mut draft,
            );
        }
        for port in cx
            .passed_ports(function)
            .iter()
            .chain(member.effects.borrow().keys())
        {
            interface.add_output(cx, function, result, port, &mut draft);
        }
    }
    leaves.extend(interface.leaves());
    (untold::flatten(cx, draft, leaves, hypotheses), interface)
}

/// Takes in what the body reads and writes. Tells whether there was anything new.
fn widen(member: &mut Member, program: &Program, interface: &Interface) -> Option<bool> {
    let mut changed = member.writes_cells.include(&interface.writes_cells);
    for mut port in interface.written.iter().cloned() {
        if let Some(node) = port.path.iter().position(|step| step.is_child()) {
            port.path.truncate(node);
        }
        if !member.written.iter().any(|known| known.covers(&port)) {
            member.written.retain(|inner| !port.covers(inner));
            member.written.push(port);
            changed = true;
        }
    }
    for input in program
        .inputs
        .iter()
        .map(|(_, input)| input.folded())
        .filter(|input| input.path.last() != Some(&Step::Tag))
    {
        if !member.inputs.contains(&input) {
            member.inputs.push(input);
            changed = true;
        }
    }
    (member.inputs.len() <= MAX_INPUTS).then_some(changed)
}

/// Gives up the guesses that the body does not bear out. Tells whether there were any.
fn check(member: &mut Member, prepared: &Prepared, interface: &Interface) -> bool {
    let (program, graph) = (&prepared.program, &prepared.graph);
    let Some(exit) = &graph.exit else {
        return false;
    };
    let mut solver = Solver::new(prepared);
    let leaf_at = |port: &Port| Some(interface.outputs.iter().find(|(own, _)| own == port)?.1);
    let after = |port: &Port| {
        leaf_at(port).map_or_else(Value::zero, |leaf| exit.values.or_zero(Var::of(leaf)))
    };
    let before = |wanted: &Input| {
        Some(Value::of(
            graph.inputs[program
                .inputs
                .iter()
                .position(|(_, input)| input == wanted)?],
        ))
    };
    let mut always = PathCondition::at(graph, exit.point);
    let mut on_success = always.clone();
    if member.has_tag {
        let tag = after(&Port::of_result().along(&[Step::Tag]));
        on_success.add(graph, tag.plus(-1), true);
    }
    let mut changed = false;
    for (port, effect) in member.effects.get_mut() {
        solver.refuel(4);
        let (old, value) = (effect.clone(), after(port));
        if let Some(input) = port.input() {
            let Some(change) = before(&input).map(|before| &value - &before) else {
                continue;
            };
            effect.may_rise = effect.may_rise || !solver.proves(&change, &mut always);
            // A summary is only a limit, and none the worse for being too high.
            effect.may_fall =
                effect.may_fall || !port.is_summary() && !solver.proves(&-&change, &mut always);
            let is_unchanged = effect.may_rise == old.may_rise && effect.may_fall == old.may_fall;
            if effect.moves_on_success && is_unchanged && effect.may_rise != effect.may_fall {
                effect.moves_on_success = solver.proves(
                    &change.times(if effect.may_rise { -1 } else { 1 }).plus(1),
                    &mut on_success,
                );
            }
        } else if effect.cap != Cap::None {
            let is_natural = leaf_at(port).is_some_and(|leaf| program.places.is_natural(leaf));
            let mut fits = |cap: &Value| {
                solver.proves(&(&value - cap), &mut always)
                    && (is_natural || solver.proves(&(&-&value - cap), &mut always))
            };
            let candidates = member.inputs.iter().filter(|_| !port.is_summary());
            let mut later =
                candidates.skip_while(|&input| matches!(&old.cap, Cap::Input(own) if own != input));
            if !(old.cap == Cap::Zero && fits(&Value::zero())) {
                let found = later.find(|input| {
                    before(input).is_some_and(|cap| graph.is_natural(&cap) && fits(&cap))
                });
                effect.cap = found.cloned().map_or(Cap::None, Cap::Input);
            }
        }
        changed |= *effect != old;
    }
    changed
}
