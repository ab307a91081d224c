//! Counts the keys that a counter can still run into. This is what ends a search for the first
//! number that a set does not hold: `while taken.contains(&id) { id += 1 }`.

use std::ops::Range;

use super::identity::{KeyPart, Time};
use super::insertions::Insertions;
use super::tracer::Tracer;
use crate::sizes::*;

/// A loop that asks an unchanging set for a counter which only moves one way.
pub(crate) struct Probing {
    start: usize,
    set: PlaceId,
    /// The position of the test, and whether it goes on if the key is there.
    test: (usize, bool),
    /// Where the counter moves.
    steps: Vec<usize>,
}

pub(super) fn find(
    tracer: &Tracer<'_>,
    keys: PlaceId,
    key: &[KeyPart],
    test: (usize, bool),
) -> Option<Probing> {
    let (places, now) = (&tracer.draft.places, Time::of_operation(test.0));
    let ([KeyPart::Number(key)], (set, _)) = (key, places.ancestors(keys).next()?) else {
        return None;
    };
    let span = tracer.loops.iter().find(|span| span.contains(&now))?;
    let counter = current_leaf(tracer, key, span, now)?;
    let changes = |place: PlaceId| {
        let all = tracer.changes(places.root(place), &places.path(place), false);
        all.into_iter().filter(|time| span.contains(time))
    };
    let step = |time: Time| match tracer.draft.ops.get(time.position) {
        Some(Op::Plain(Instruction::Set(to, Rhs::Linear(value))))
            if *to == counter
                && time.is_operation()
                && current_leaf(tracer, value, span, time) == Some(counter) =>
        {
            Some((time.position, value.constant.signum()))
        }
        _ => None,
    };
    let steps: Vec<(usize, i64)> = changes(counter).map(step).collect::<Option<_>>()?;
    let is_own = |place| places.is_single(place) && tracer.exists_before(places.root(place), span);
    let way = steps.first()?.1;
    let is_probing = way != 0
        && steps.iter().all(|step| step.1 == way)
        && is_own(set)
        && is_own(counter)
        && changes(set).next().is_none();
    is_probing.then(|| Probing {
        start: span.start.position,
        set,
        test,
        steps: steps.into_iter().map(|step| step.0).collect(),
    })
}

/// The leaf that `size` is a constant away from, if it was read in this round and is the same `now`.
fn current_leaf(
    tracer: &Tracer<'_>,
    size: &Size,
    round: &Range<Time>,
    now: Time,
) -> Option<PlaceId> {
    let (&[(number, 1)], places) = (size.terms(), &tracer.draft.places) else {
        return None;
    };
    let (read, leaf) = tracer.read_as(number)?;
    let changes = tracer.changes(places.root(leaf), &places.path(leaf), false);
    let is_inner = |other: &Range<Time>| other.start > read && other.contains(&now);
    let is_current = round.contains(&read)
        && !tracer.loops.iter().any(is_inner)
        && !changes.iter().any(|time| (read..now).contains(time));
    is_current.then_some(leaf)
}

impl Probing {
    /// Each step away from a key that the set holds leaves one key fewer to run into.
    pub(crate) fn keep(&self, places: &mut Places, ops: &mut Insertions) {
        let (left, was_held) = (places.new_root(), places.new_root());
        places.mark_unsigned(left);
        let len = Size::of(places.at(self.set, Step::Len));
        ops.set(self.start, left, Rhs::Linear(len));
        ops.push(self.start, Op::Keep(left));
        let (at, goes_on) = self.test;
        for (at, is_held) in [(self.start + 1, false), (at, !goes_on), (at + 1, goes_on)] {
            ops.set(at, was_held, Rhs::Linear(Size::constant(is_held.into())));
        }
        for &at in &self.steps {
            let rest = &Size::of(left) - &Size::of(was_held);
            ops.push(at + 1, Op::Plain(Instruction::Assume(rest.clone())));
            ops.set(at + 1, left, Rhs::Linear(rest));
            ops.set(at + 1, was_held, Rhs::Linear(Size::zero()));
        }
    }
}
