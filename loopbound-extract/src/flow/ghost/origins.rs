//! Finds where the values that a loop only copies about come from.

use std::ops::Range;

use super::log::{KeyPart, Time};
use super::tracer::Tracer;
use crate::sizes::*;

/// A value is not traced through more places.
const MAX_PLACES: usize = 96;

/// A root, and a path in it.
pub(crate) type AccessPath = (PlaceId, Path);

pub(crate) struct Origins {
    /// Those that are there when the loop begins.
    pub earlier: Vec<AccessPath>,
    /// Those that only pass the values on.
    pub later: Vec<AccessPath>,
    /// The least of the constants among them.
    pub least_constant: Option<i64>,
}

impl Tracer<'_> {
    /// Whether the key has been read from these `keys` in this round, and is still there at `at`.
    pub(crate) fn is_key_of(&self, keys: PlaceId, key: &[KeyPart], at: usize) -> Option<bool> {
        let (places, now) = (&self.draft.places, Time::of_operation(at));
        let (start, suffix) = match key {
            [KeyPart::Number(size)] => (size.as_variable()?, &[Step::Value][..]),
            [KeyPart::Whole(place)] => (*place, &[][..]),
            _ => return None,
        };
        let round = self.loops.iter().find(|span| span.contains(&now))?.start..now;
        let (set, step) = places.ancestors(keys).next()?;
        let (root, path) = (places.root(set), places.path(set));
        let found = self.origins(&round, (places.root(start), places.path(start)), Some(root))?;
        let keys: Path = path.iter().chain([&step]).chain(suffix).copied().collect();
        let is_kept = places.is_single(set)
            && !(self.changes(root, &path, true).iter()).any(|time| round.contains(time));
        Some(is_kept && found.least_constant.is_none() && found.earlier == [(root, keys)])
    }

    /// All that may be copied to `target` in `span`; `None` if some of it is made there. What is
    /// written to the root `last` is not looked at.
    pub(crate) fn origins(
        &self,
        span: &Range<Time>,
        target: AccessPath,
        last: Option<PlaceId>,
    ) -> Option<Origins> {
        let (draft, places) = (self.draft, &self.draft.places);
        let (mut reached, mut next) = (vec![target], 0);
        let mut constants = Vec::new();
        while let Some((root, path)) = reached.get(next).cloned() {
            next += 1;
            if last == Some(root) {
                continue;
            }
            let is_countable = |step: &Step| {
                !step.is_child() && !matches!(step, Step::Nodes | Step::Returned | Step::Cell)
            };
            let is_in_loop = |time: &Time| span.contains(time);
            let is_rewritten = self.borrowed_writes(root, &path).iter().any(|write| {
                let is_made = self.is_rebinding(write.time);
                let is_tally = matches!(
                    places.last_step(write.place),
                    Some(Step::Total | Step::Size | Step::Cost)
                );
                let is_element = |it: &Link| it.from == places.root(write.place) && it.is_element();
                let keeps_values = write.keeps_items
                    && (path.last() == Some(&Step::Value) || !draft.links.iter().any(is_element));
                is_in_loop(&write.time) && !keeps_values && !is_made && !is_tally
            });
            if reached.len() > MAX_PLACES || !path.iter().all(is_countable) || is_rewritten {
                return None;
            }
            for write in self.writes(root) {
                if !is_in_loop(&write.time) || !self.overlaps(write.place, &path) {
                    continue;
                }
                let below = path.get(places.depth(write.place)..);
                let from = match &draft.ops[write.time.position] {
                    // Only a whole value can change without a number showing it.
                    _ if !write.time.is_operation() => {
                        let is_whole = below.is_none_or(<[Step]>::is_empty);
                        (!is_whole).then_some(None)?
                    }
                    // The largest of some values may stay while the others change.
                    Op::Plain(Instruction::Set(leaf, _)) if places.is_summary(*leaf) => {
                        return None;
                    }
                    Op::Plain(Instruction::Set(_, Rhs::Linear(size))) => match size.as_constant() {
                        Some(constant) => {
                            constants.push(constant);
                            None
                        }
                        None => Some(size.as_variable()?),
                    },
                    Op::Transfer { source, .. } => match *source {
                        Source::Nothing => None,
                        Source::Copy(from)
                        | Source::Element(from)
                        | Source::Include(from)
                        | Source::Maybe(from) => Some(from),
                        _ => return None,
                    },
                    _ => return None,
                };
                let below = below.or((!write.time.is_operation()).then_some(&[]))?;
                if let Some(from) = from {
                    let path = places.path(from).into_iter().chain(below.iter().copied());
                    let source = (places.root(from), path.collect());
                    if !reached.contains(&source) {
                        reached.push(source);
                    }
                }
            }
        }
        let is_earlier = |(root, _): &AccessPath| self.exists_before(*root, span);
        let (earlier, later) = reached.into_iter().partition(is_earlier);
        Some(Origins {
            earlier,
            later,
            least_constant: constants.into_iter().min(),
        })
    }
}
