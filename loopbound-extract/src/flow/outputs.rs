//! Writes what a summary says of a call's result and arguments.

use rustc_hash::FxHashMap;

use super::Flow;
use super::apply::Application;
use crate::sizes::*;
use crate::types::{FnId, Ty};

/// The value of each output that is known.
pub(super) type Told<'s> = Vec<(&'s Port, Size)>;

impl<'a> Flow<'a> {
    /// `after` are the values of the summary's own outputs. Nothing may have been written yet.
    pub(super) fn told<'s>(&mut self, site: &Application<'s>, after: &[Size]) -> Told<'s>
    where
        'a: 's,
    {
        let own = site.summary.outputs.iter().zip(after);
        let mut told: Told<'s> = own
            .filter(|(output, _)| site.summary.tells(output))
            .map(|(output, value)| (&output.port, value.clone()))
            .collect();
        if let Some(summary) = self.further.get(&site.call.function) {
            let mut site = Application {
                call: site.call,
                summary,
                arguments: site.arguments.clone(),
                before: FxHashMap::default(),
                passed: None,
            };
            for output in &summary.outputs {
                told.push((&output.port, self.output(&mut site, output)));
            }
        }
        told
    }

    /// The place at `path` in a value of type `ty`, with the cells on the way noted.
    pub(super) fn typed_along(&mut self, start: PlaceId, ty: Ty, path: &[Step]) -> PlaceId {
        let place = self.out.draft.places.along(start, path);
        for (at, step) in path.iter().enumerate() {
            if matches!(step, Step::Cell | Step::Nodes | Step::Size)
                && let Some(owner) = self.cx.type_at(ty, &path[..at])
            {
                match step {
                    Step::Cell => _ = self.contents(start, &path[..at], owner),
                    _ => self.note_shared_nodes(place, owner),
                }
            }
        }
        place
    }

    /// What the cell of type `ty` at `path` holds.
    pub(super) fn contents(&mut self, start: PlaceId, path: &[Step], ty: Ty) -> PlaceId {
        let cell = self.out.draft.places.along(start, path);
        let contents = self.out.at(cell, Step::Cell);
        self.out.draft.cells.note(contents, self.cx.strip(ty));
        contents
    }

    pub(super) fn write_port(
        &mut self,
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
        let root = self.place_of(argument);
        if self.out.info(root).is_frozen && !port.path.contains(&Step::Cell) {
            return;
        }
        let place = self.typed_along(root, argument.ty, &port.path);
        match told.iter().find(|(own, _)| *own == port) {
            Some((_, value)) => {
                self.out.set(place, value.clone());
                if let Some((Step::Marks, above)) = port.path.split_last() {
                    let flags = self.out.draft.places.along(root, above);
                    let row = self
                        .cx
                        .type_at(argument.ty, &[above, &[Step::Item]].concat());
                    row.inspect(|&row| {
                        self.cap_marks(flags, self.kind(row).is_collection().into())
                    });
                }
            }
            None => {
                let new = self.assemble(site.call.function, port, told, cause);
                self.out.transfer(place, Source::Copy(new), false);
            }
        }
    }

    /// A new place with what is told of `port`.
    pub(super) fn assemble(
        &mut self,
        callee: FnId,
        port: &Port,
        told: &Told<'_>,
        cause: Cause,
    ) -> PlaceId {
        let root = self.out.root(Origin::Computed);
        let kind = CauseKind::LeftOut;
        self.out
            .transfer(root, Source::Unknown(Cause { kind, ..cause }), true);
        self.assembled.insert(root, (callee, port.clone()));
        let mut leaves: Vec<(&[Step], &Size)> = told
            .iter()
            .filter(|(own, _)| port.covers(own))
            .map(|(own, value)| (&own.path[port.path.len()..], value))
            .collect();
        // A size of a tree's root widens that of its nodes, which is then set anew.
        leaves.sort_by_key(|(below, _)| below.contains(&Step::Nodes));
        let is_in_child = |below: &[Step]| below.iter().any(|step| step.is_child());
        for (below, value) in leaves.iter().filter(|(below, _)| !is_in_child(below)) {
            let leaf = self.out.draft.places.along(root, below);
            self.out.set(leaf, (*value).clone());
        }
        if leaves
            .iter()
            .any(|(below, _)| below.last() == Some(&Step::Size))
        {
            self.out.transfer(root, Source::Folded, true);
        }
        for (below, value) in leaves.iter().filter(|(below, _)| is_in_child(below)) {
            // Setting it would count as a change to the tree.
            let value = Rhs::Linear((*value).clone());
            let number = self.out.number_from(value, false, Origin::Computed);
            let leaf = self.out.draft.places.along(root, below);
            self.out.transfer(leaf, Source::Copy(number), true);
        }
        root
    }
}
