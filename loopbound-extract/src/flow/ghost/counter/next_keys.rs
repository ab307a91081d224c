//! The members are the keys of a set that a number has yet to run into, as in
//! `while taken.contains(&id) { id += 1 }`.
//!
//! The set does not change and the number only moves one way, so no member comes back. One leaves
//! with each step away from a key that the set has just been found to hold.

use std::ops::Range;

use super::{Additions, Tracer};
use crate::flow::ghost::log::{KeyPart, Question, Time};
use crate::sizes::*;

pub(super) fn count(tracer: &Tracer<'_>, added: &mut Additions) {
    for &(at, ref question, goes_on) in &tracer.log.tests {
        if let Question::Holds(keys, key) = question
            && let [KeyPart::Number(key)] = &key[..]
            && let Some((set, _)) = tracer.draft.places.ancestors(*keys).next()
            && let Some((start, steps)) = steps(tracer, set, key, Time::of_operation(at))
        {
            let len = Size::of(added.places.at(set, Step::Len));
            let (left, was_held) = (added.start_in_loop(start, len), added.places.new_root());
            for (at, is_held) in [(start + 1, false), (at, !goes_on), (at + 1, goes_on)] {
                added.set(at, was_held, Size::constant(is_held.into()));
            }
            for at in steps {
                added.change(at + 1, left, &Size::of(was_held), &Size::zero());
                added.set(at + 1, was_held, Size::zero());
            }
        }
    }
}

/// The start of the loop that asks the set for `key` at `now`, and where the key moves on.
fn steps(tracer: &Tracer<'_>, set: PlaceId, key: &Size, now: Time) -> Option<(usize, Vec<usize>)> {
    let places = &tracer.draft.places;
    let span = tracer.loops.iter().find(|span| span.contains(&now))?;
    let number = current_leaf(tracer, key, span, now)?;
    let changes = |place: PlaceId| {
        let all = tracer.changes(places.root(place), &places.path(place), false);
        all.into_iter().filter(|time| span.contains(time))
    };
    let step = |time: Time| match tracer.draft.ops.get(time.position) {
        Some(Op::Plain(Instruction::Set(to, Rhs::Linear(value))))
            if *to == number
                && time.is_operation()
                && current_leaf(tracer, value, span, time) == Some(number) =>
        {
            Some((time.position, value.constant.signum()))
        }
        _ => None,
    };
    let steps: Vec<(usize, i64)> = changes(number).map(step).collect::<Option<_>>()?;
    let is_own = |place| places.is_single(place) && tracer.exists_before(places.root(place), span);
    let way = steps.first()?.1;
    let moves_on = way != 0
        && steps.iter().all(|step| step.1 == way)
        && is_own(set)
        && is_own(number)
        && changes(set).next().is_none();
    moves_on.then(|| (span.start.position, steps.iter().map(|it| it.0).collect()))
}

/// The leaf that `size` is a constant away from, if it was read in this round and is the same `now`.
fn current_leaf(
    tracer: &Tracer<'_>,
    size: &Size,
    round: &Range<Time>,
    now: Time,
) -> Option<PlaceId> {
    let (&[(copy, 1)], places) = (size.terms(), &tracer.draft.places) else {
        return None;
    };
    let (read, leaf) = tracer.read_as(copy)?;
    let changes = tracer.changes(places.root(leaf), &places.path(leaf), false);
    let is_inner = |other: &Range<Time>| other.start > read && other.contains(&now);
    let is_current = round.contains(&read)
        && !tracer.loops.iter().any(is_inner)
        && !changes.iter().any(|time| (read..now).contains(time));
    is_current.then_some(leaf)
}
