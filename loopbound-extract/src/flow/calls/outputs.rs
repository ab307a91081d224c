//! Writes what a summary says of a call's result and arguments.

use rustc_hash::FxHashMap;

use super::apply;
use super::apply::Application;
use crate::flow::{Flow, ghost, memory};
use crate::sizes::*;
use crate::types::{FnId, Ty};

/// The value of each output that is known.
pub(crate) type Told<'s> = Vec<(&'s Port, Size)>;

/// `after` are the values of the summary's own outputs. Nothing may have been written yet.
pub(super) fn told<'a, 's>(flow: &mut Flow<'a>, site: &Application<'s>, after: &[Size]) -> Told<'s>
where
    'a: 's,
{
    let own = site.summary.outputs.iter().zip(after);
    let mut told: Told<'s> = own
        .filter(|(output, _)| site.summary.tells(output))
        .map(|(output, value)| (&output.port, value.clone()))
        .collect();
    if let Some(summary) = flow.calls.further.get(&site.call.function) {
        let mut site = Application {
            call: site.call,
            summary,
            arguments: site.arguments.clone(),
            before: FxHashMap::default(),
            passed: None,
        };
        for output in &summary.outputs {
            told.push((&output.port, apply::output(flow, &mut site, output)));
        }
    }
    told
}

/// The place at `path` in a value of type `ty`, with the cells on the way noted.
pub(crate) fn typed_along(flow: &mut Flow<'_>, start: PlaceId, ty: Ty, path: &[Step]) -> PlaceId {
    let place = flow.out.draft.places.along(start, path);
    for (at, step) in path.iter().enumerate() {
        if matches!(step, Step::Cell | Step::Nodes | Step::Size)
            && let Some(owner) = flow.cx.type_at(ty, &path[..at])
        {
            match step {
                Step::Cell => _ = contents(flow, start, &path[..at], owner),
                _ => memory::note_shared_nodes(flow, place, owner),
            }
        }
    }
    place
}

/// What the cell of type `ty` at `path` holds.
pub(crate) fn contents(flow: &mut Flow<'_>, start: PlaceId, path: &[Step], ty: Ty) -> PlaceId {
    let cell = flow.out.draft.places.along(start, path);
    let contents = flow.out.at(cell, Step::Cell);
    flow.out.draft.cells.note(contents, flow.cx.strip(ty));
    contents
}

pub(super) fn write_port(
    flow: &mut Flow<'_>,
    site: &Application<'_>,
    port: &Port,
    told: &Told<'_>,
    cause: Cause,
) {
    let argument = port
        .parameter
        .and_then(|at| site.arguments.get(usize::from(at)));
    let Some(argument) = argument.filter(|argument| !argument.is_callable()) else {
        return;
    };
    let root = memory::place_of(flow, argument);
    if flow.out.info(root).is_frozen && !port.path.contains(&Step::Cell) {
        return;
    }
    let place = typed_along(flow, root, argument.ty, &port.path);
    match told.iter().find(|(own, _)| *own == port) {
        Some((_, value)) => {
            flow.out.set(place, value.clone());
            if let Some(Step::Count(_)) = port.path.last() {
                ghost::count_flags(flow, place);
            }
        }
        None => {
            let ty = flow
                .cx
                .type_at(argument.ty, &port.path)
                .unwrap_or_else(Ty::unknown);
            let new = assemble(flow, site.call.function, (port, ty), told, cause);
            flow.out.transfer(place, Source::Copy(new), false);
        }
    }
}

/// A new place with what is told of `port`.
pub(super) fn assemble(
    flow: &mut Flow<'_>,
    callee: FnId,
    (port, ty): (&Port, Ty),
    told: &Told<'_>,
    cause: Cause,
) -> PlaceId {
    let root = flow.out.root(Origin::Computed);
    flow.out.draft.from_summaries.push((root, ty));
    let kind = CauseKind::LeftOut;
    flow.out
        .transfer(root, Source::Unknown(Cause { kind, ..cause }), true);
    flow.calls
        .log
        .assembled
        .insert(root, (callee, port.clone()));
    let mut leaves: Vec<(&[Step], &Size)> = told
        .iter()
        .filter(|(own, _)| port.covers(own))
        .map(|(own, value)| (&own.path[port.path.len()..], value))
        .collect();
    // A size of a tree's root widens that of its nodes, which is then set anew.
    leaves.sort_by_key(|(below, _)| below.contains(&Step::Nodes));
    let is_in_child = |below: &[Step]| below.iter().any(|step| step.is_child());
    for (below, value) in leaves.iter().filter(|(below, _)| !is_in_child(below)) {
        let leaf = flow.out.draft.places.along(root, below);
        flow.out.set(leaf, (*value).clone());
    }
    if leaves
        .iter()
        .any(|(below, _)| below.last() == Some(&Step::Size))
    {
        flow.out.transfer(root, Source::Folded, true);
    }
    for (below, value) in leaves.iter().filter(|(below, _)| is_in_child(below)) {
        // Setting it would count as a change to the tree.
        let value = Rhs::Linear((*value).clone());
        let number = flow.out.number_from(value, false, Origin::Computed);
        let leaf = flow.out.draft.places.along(root, below);
        flow.out.transfer(leaf, Source::Copy(number), true);
    }
    root
}
