//! The members are the elements that pass a test against a constant, as in a search that
//! overwrites what it has visited with a distance, a colour or another char.
//!
//! One leaves with a write to an element that was found to pass, and has not been written since.
//! One may come back with any write of a value that is not known to fail.

use std::ops::Range;

use super::{Additions, Tracer, handed_on};
use crate::flow::ghost::log::{Time, Write};
use crate::flow::ghost::origins::AccessPath;
use crate::flow::ghost::overwrites::{Overwrite, ValueSet};
use crate::sizes::*;

/// Each counter is one more measure to try.
const MAX_COUNTERS: usize = 16;

/// Whether a value that is written passes the test.
#[derive(PartialEq)]
enum Passes {
    No,
    Perhaps,
    /// Unless this is negative.
    UpTo(Size),
}

/// The code of one body that a counter is followed through, and all writes to the elements there.
struct Region<'a> {
    body: usize,
    /// The position of its loop; `None` for the whole body, as a part of its recursion.
    start: Option<usize>,
    elements: AccessPath,
    writes: Vec<&'a Overwrite>,
}

pub(super) fn count(bodies: &[Tracer<'_>], all: &mut [Additions]) {
    let mut counted = Vec::new();
    for (body, tracer) in bodies.iter().enumerate() {
        for test in &tracer.log.overwrites.tests {
            let regions = regions(bodies, body, &test.within, Time::before(test.end));
            let removes = |passing, it: &Region<'_>| {
                let mut writes = it.writes.iter();
                writes.any(|write| passes(&bodies[it.body], write, passing) != Passes::Perhaps)
            };
            for passing in [test.passed, test.passed.complement()] {
                if let Some(first) = regions.iter().find(|it| removes(passing, it))
                    && let key = (first.body, first.start, first.elements.clone(), passing)
                    && counted.len() < MAX_COUNTERS
                    && !counted.contains(&key)
                {
                    counted.push(key);
                    for region in &regions {
                        region.count(&bodies[region.body], passing, &mut all[region.body]);
                    }
                }
            }
        }
    }
}

/// The whole recursion if that can be followed, or else the outermost loop around `now` that can.
fn regions<'a>(
    bodies: &[Tracer<'a>],
    body: usize,
    elements: &AccessPath,
    now: Time,
) -> Vec<Region<'a>> {
    let region = |body: usize, elements: AccessPath, span: Option<&Range<Time>>| {
        Some(Region {
            body,
            start: span.map(|span| span.start.position),
            writes: all_writes(&bodies[body], &elements, span)?,
            elements,
        })
    };
    let whole = |names: Vec<_>| {
        (0..)
            .zip(names)
            .map(|(at, it)| region(at, it, None))
            .collect()
    };
    let whole = handed_on(bodies, body, elements.clone()).and_then(whole);
    let mut loops = bodies[body].loops_around(elements.0, now).rev();
    let in_loop = |span| region(body, elements.clone(), Some(span));
    whole.unwrap_or_else(|| loops.find_map(in_loop).into_iter().collect())
}

impl Region<'_> {
    fn count(&self, tracer: &Tracer<'_>, passing: ValueSet, added: &mut Additions) {
        let (root, path) = &self.elements;
        let left = if let Some(start) = self.start {
            let members = added.values_at(start, &self.elements);
            added.start_in_loop(start, members)
        } else {
            let owner = (*root, outermost(path).into());
            added.start_in_group(tracer.draft, &owner, &[(*root, path.clone())])
        };
        for write in &self.writes {
            let leaving = self.found_to_pass(tracer, write.place, passing, added);
            let at = write.during.end.position;
            let mut clamp = |op, size, limit| {
                Size::of(added.number(at, Rhs::Binary(op, size, Size::constant(limit))))
            };
            let returning = match passes(tracer, write, passing) {
                Passes::No => Size::zero(),
                Passes::Perhaps => Size::constant(1),
                Passes::UpTo(room) => {
                    let some = clamp(Binary::Max, room.plus(1), 0);
                    clamp(Binary::Min, some, 1)
                }
            };
            added.change(at, left, &leaving, &returning);
        }
    }

    /// A number that is 1 where the element has been found to pass.
    fn found_to_pass(
        &self,
        tracer: &Tracer<'_>,
        place: PlaceId,
        passing: ValueSet,
        added: &mut Additions,
    ) -> Size {
        let Some(read) = tracer.writes(tracer.draft.places.root(place)).first() else {
            return Size::zero();
        };
        // Without a test in sight, the one before a recursive call may have been passed.
        let most = Size::constant(self.start.is_none().into());
        let at_first = Rhs::Binary(Binary::Between, Size::zero(), most);
        let passed = added.number(read.time.position, at_first);
        let tests = tracer.log.overwrites.tests.iter();
        for test in tests.filter(|test| test.place == place) {
            let goes_on = test.passed == passing;
            if goes_on || test.passed.complement() == passing {
                added.set(test.start, passed, Size::constant((!goes_on).into()));
                added.set(test.end, passed, Size::constant(goes_on.into()));
            }
        }
        Size::of(passed)
    }
}

/// The overwrites of these elements in `span`, if nothing else changes them there. Without a span
/// they are those of the whole body, whose recursive calls count for themselves.
fn all_writes<'a>(
    tracer: &Tracer<'a>,
    (root, path): &AccessPath,
    span: Option<&Range<Time>>,
) -> Option<Vec<&'a Overwrite>> {
    let is_within = |time| span.map_or(!tracer.log.is_in_group_call(time), |it| it.contains(&time));
    let mut noted: Vec<&Overwrite> = tracer.log.overwrites.writes.iter().collect();
    noted.retain(|it| it.within.0 == *root && is_within(it.during.start));
    let is_noted = |write: &Write| {
        let is_made =
            tracer.is_rebinding(write.time) && tracer.draft.places.root(write.place) != *root;
        write.is_loan()
            || is_made
            || !is_within(write.time)
            || noted.iter().any(|it| it.during.contains(&write.time))
    };
    let are_noted = tracer
        .writes_at(*root, outermost(path))
        .all(|it| is_noted(&it));
    noted.retain(|it| it.within.1.iter().zip(path).all(|(a, b)| a == b));
    let are_alike = noted.iter().all(|it| it.within.1 == *path);
    (are_noted && are_alike && !path.contains(&Step::Cell)).then_some(noted)
}

fn passes(tracer: &Tracer<'_>, write: &Overwrite, passing: ValueSet) -> Passes {
    let Some(value) = &write.value else {
        return Passes::Perhaps;
    };
    let is_out = match (value.as_constant(), passing) {
        (Some(code), _) => !passing.contains(code),
        (None, ValueSet::Unlimited(true)) => value.constant > 0 || was_index(tracer, write, value),
        (None, _) if let Some(last) = passing.last() => {
            if least_value(tracer, write) <= Some(last) {
                return Passes::UpTo((-value).plus(last));
            }
            true
        }
        (None, _) => false,
    };
    if is_out { Passes::No } else { Passes::Perhaps }
}

/// Whether `value` has served as an index on every path to `write`.
fn was_index(tracer: &Tracer<'_>, write: &Overwrite, value: &Size) -> bool {
    let (ops, now) = (&tracer.draft.ops, write.during.start.position);
    let is_on_all_paths = |at: usize| {
        let mut labels = ops[at..now].iter().filter_map(|op| match op {
            Op::Plain(Instruction::Label(label)) => Some(label),
            _ => None,
        });
        labels.all(|label| !ops[..at].iter().any(|op| op.jumps_to(*label)))
    };
    let mut uses = tracer.log.overwrites.indices.iter().rev();
    let latest = uses.find(|&&(number, at)| at <= now && value.as_variable() == Some(number));
    latest.is_some_and(|&(_, at)| is_on_all_paths(at))
}

/// The least that is written, if no element is ever below the constants that they all start as.
fn least_value(tracer: &Tracer<'_>, write: &Overwrite) -> Option<i64> {
    let (places, (root, path)) = (&tracer.draft.places, &write.within);
    let numbers: Path = path.iter().copied().chain([Step::Value]).collect();
    let made = tracer.writes(*root).first()?.time.position;
    let &Op::Transfer {
        to,
        source: Source::Copy(from),
        ..
    } = tracer.draft.ops.get(made)?
    else {
        return None;
    };
    let first = tracer.origins(&Time::ALL, (from, numbers.clone()), None)?;
    let is_whole =
        to == *root && places.depth(from) == 0 && tracer.draft.parameter_of(to).is_none();
    let floor = first
        .least_constant
        .filter(|_| is_whole && first.earlier.is_empty())?;
    let is_element = |number| {
        let found = tracer.origins(&Time::ALL, (number, Path::new()), Some(*root));
        found.is_some_and(|it| {
            let is_alike = |(own, path): &AccessPath| own != root || *path == numbers;
            it.earlier.is_empty() && it.least_constant.is_none() && it.later.iter().all(is_alike)
        })
    };
    let least = |write: &Overwrite| match (write.value.as_ref()?, write.value.as_ref()?.terms()) {
        (value, []) => Some(value.constant),
        (value, &[(it, 1)]) if is_element(it) => Some(floor.saturating_add(value.constant)),
        _ => write.is_unsigned.then_some(0),
    };
    let later = Time::before(made + 1)..Time::ALL.end;
    let others = all_writes(tracer, &write.within, Some(&later))?;
    least(write).filter(|_| others.into_iter().all(|it| least(it) >= Some(floor)))
}

/// The path to the outermost collection.
fn outermost(path: &[Step]) -> &[Step] {
    let first = path.iter().position(|&step| step == Step::Item);
    &path[..first.unwrap_or(path.len())]
}
