//! Counts the elements that still pass some test. This is what ends a search that overwrites what
//! it has visited: with a distance, a colour or another char.
//!
//! At most all elements pass at first. One less does after a write to an element that was found to
//! pass, and one more after any write of a value that may.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::identity::Time;
use super::insertions::Insertions;
use super::origins::Spot;
use super::overwrites::{Among, Overwrite, Overwrites};
use super::tracer::Tracer;
use crate::sizes::*;

/// How many copies a collection is traced through.
const MAX_HOPS: usize = 8;
/// How many pairs of a test and a write are tried.
const MAX_CANDIDATES: usize = 32;

/// One count, with all that changes it.
pub(crate) struct Count<'a> {
    within: &'a Spot,
    passing: Among,
    /// The loop in which it is kept; `None` for a whole recursion.
    start: Option<usize>,
    writes: Vec<(&'a Overwrite, Passes)>,
}

/// Whether a value that is written passes the test.
enum Passes {
    No,
    Perhaps,
    /// Unless this is negative.
    UpTo(Size),
}

struct Search<'a, 't> {
    tracer: &'t Tracer<'t>,
    log: &'a Overwrites,
}

pub(super) fn counts<'a>(tracer: &Tracer<'_>, log: &'a Overwrites) -> Vec<Count<'a>> {
    let search = Search { tracer, log };
    let mut candidates = Vec::new();
    for test in &log.tests {
        let is_near = |write: &&Overwrite| match log.own_calls.is_empty() {
            true => write.place == test.place,
            false => write.within == test.within,
        };
        for write in log.writes.iter().filter(is_near) {
            let sides = [test.passed, test.passed.complement()].into_iter();
            let sides = sides.filter(|&it| !matches!(search.passes(write, it), Passes::Perhaps));
            candidates.extend(sides.map(|passing| (write, passing)));
        }
    }
    candidates.truncate(MAX_CANDIDATES);
    // A recursion has room for only one count of each collection, so the best goes first.
    candidates.sort_by_cached_key(|&(write, passing)| {
        let others = log.writes.iter().filter(|it| it.within == write.within);
        (others.filter(|it| matches!(search.passes(it, passing), Passes::Perhaps))).count()
    });
    let mut found: Vec<Count<'a>> = Vec::new();
    for (write, passing) in candidates {
        let covers = |count: &Count<'_>| {
            (count.start.is_none() || count.passing == passing)
                && count.writes.iter().any(|it| std::ptr::eq(it.0, write))
        };
        let is_taken = |count: &Count<'_>| {
            let (own, other) = (&write.within, count.within);
            count.start.is_none() && (own.0, outermost(&own.1)) == (other.0, outermost(&other.1))
        };
        if !found.iter().any(covers) {
            found.extend(search.count(write, passing, !found.iter().any(is_taken)));
        }
    }
    found
}

impl<'a> Search<'a, '_> {
    /// The count over as much of the code around `write` as it can be followed through.
    fn count(&self, write: &'a Overwrite, passing: Among, may_recur: bool) -> Option<Count<'a>> {
        let within = &write.within;
        let recurs = may_recur && !self.log.own_calls.is_empty();
        let whole = (recurs && self.tracer.is_handed_on(within.0)).then_some((None, Time::ALL));
        let around = self.tracer.loops.iter().rev().filter(|span| {
            span.contains(&write.during.start) && self.tracer.exists_before(within.0, span)
        });
        let around = around.map(|span| (Some(span.start.position), span.clone()));
        whole.into_iter().chain(around).find_map(|(start, span)| {
            let writes = self.all_writes(within, &span, start.is_none())?;
            let writes = writes.into_iter().map(|it| (it, self.passes(it, passing)));
            Some(Count {
                within,
                passing,
                start,
                writes: writes.collect(),
            })
        })
    }

    /// The overwrites of these elements in `span`, if nothing else changes them there.
    fn all_writes(
        &self,
        (root, path): &Spot,
        span: &Range<Time>,
        recurs: bool,
    ) -> Option<Vec<&'a Overwrite>> {
        let (tracer, collection) = (self.tracer, outermost(path));
        let mut noted: Vec<&Overwrite> = self.log.writes.iter().collect();
        noted.retain(|it| it.within.0 == *root && span.contains(&it.during.start));
        let direct = tracer.writes(*root).iter().filter(|write| {
            tracer.overlaps(write.place, collection)
                && !(recurs && self.log.is_in_own_call(write.time))
        });
        let borrowed = tracer.borrowed_writes(*root, collection);
        let borrowed = borrowed
            .iter()
            .filter(|write| !tracer.is_rebinding(write.time));
        let are_noted = direct.chain(borrowed).all(|write| {
            write.is_loan()
                || !span.contains(&write.time)
                || noted.iter().any(|it| it.during.contains(&write.time))
        });
        noted.retain(|it| it.within.1.iter().zip(path).all(|(a, b)| a == b));
        let are_alike = noted.iter().all(|it| it.within.1 == *path);
        (are_noted && are_alike && !path.contains(&Step::Cell)).then_some(noted)
    }

    fn passes(&self, write: &Overwrite, passing: Among) -> Passes {
        let Some(value) = &write.value else {
            return Passes::Perhaps;
        };
        let is_out = match (value.as_constant(), passing) {
            (Some(code), _) => !passing.contains(code),
            (None, Among::Unlimited(true)) => value.constant > 0 || self.was_index(write, value),
            (None, _) if let Some(last) = passing.last() => {
                if !self.stays_above(write, last + 1) {
                    return Passes::UpTo((-value).plus(last));
                }
                true
            }
            (None, _) => false,
        };
        if is_out { Passes::No } else { Passes::Perhaps }
    }

    /// Whether `value` has served as an index on every path to `write`.
    fn was_index(&self, write: &Overwrite, value: &Size) -> bool {
        let (ops, now) = (&self.tracer.draft.ops, write.during.start.position);
        let is_on_all_paths = |at: usize| {
            let mut labels = ops[at..now].iter().filter_map(|op| match op {
                Op::Plain(Instruction::Label(label)) => Some(label),
                _ => None,
            });
            labels.all(|label| !ops[..at].iter().any(|op| op.jumps_to(*label)))
        };
        let mut uses = self.log.indices.iter().rev();
        let latest = uses.find(|&&(number, at)| at <= now && value.as_variable() == Some(number));
        latest.is_some_and(|&(_, at)| is_on_all_paths(at))
    }

    /// Whether the value is at least `least`, because no element is ever below the first ones.
    fn stays_above(&self, write: &Overwrite, least: i64) -> bool {
        let root = write.within.0;
        let (Some(floor), Some(made)) = (self.first_value(root), self.tracer.writes(root).first())
        else {
            return false;
        };
        let lowest = |write: &Overwrite| {
            let value = write.value.as_ref()?;
            match *value.terms() {
                [] => Some(value.constant),
                [(number, 1)] if self.is_read_from(number, &write.within) => {
                    Some(floor.saturating_add(value.constant))
                }
                _ => write.is_unsigned.then_some(0),
            }
        };
        let later = Time::before(made.time.position + 1)..Time::ALL.end;
        let others = self.all_writes(&write.within, &later, false);
        lowest(write) >= Some(least)
            && others.is_some_and(|all| all.into_iter().all(|it| lowest(it) >= Some(floor)))
    }

    /// The constant that all elements have when the collection is made.
    fn first_value(&self, collection: PlaceId) -> Option<i64> {
        let mut root = self.copied_from(collection)?;
        for _ in 0..MAX_HOPS {
            root = match self.log.uniform.iter().find(|it| it.0 == root) {
                Some(&(_, Ok(constant))) => return Some(constant),
                Some(&(_, Err(row))) => row,
                None if self.tracer.changes(root, &[], false).len() == 1 => {
                    self.copied_from(root)?
                }
                None => return None,
            };
        }
        None
    }

    fn copied_from(&self, root: PlaceId) -> Option<PlaceId> {
        let made = self.tracer.writes(root).first()?.time;
        match self.tracer.draft.ops.get(made.position) {
            Some(&Op::Transfer {
                to,
                source: Source::Copy(from),
                rebinds: true,
            }) if to == root && !self.tracer.draft.parameters.contains(&root) => Some(from),
            _ => None,
        }
    }

    fn is_read_from(&self, number: PlaceId, (root, path): &Spot) -> bool {
        let draft = self.tracer.draft;
        let Some((_, leaf)) = self.tracer.read_as(number) else {
            return false;
        };
        let (mut own, mut steps) = (draft.places.root(leaf), draft.places.path(leaf));
        for _ in 0..MAX_HOPS {
            let is_up = |it: &&Link| it.from == own && it.is_element();
            let Some(link) = draft.links.iter().find(is_up).filter(|_| own != *root) else {
                break;
            };
            steps.insert_many(
                0,
                draft.places.path(link.to).into_iter().chain([Step::Item]),
            );
            own = draft.places.root(link.to);
        }
        own == *root && steps.split_last() == Some((&Step::Value, path))
    }
}

/// The path to the outermost collection.
fn outermost(path: &[Step]) -> &[Step] {
    let first = path.iter().position(|&step| step == Step::Item);
    &path[..first.unwrap_or(path.len())]
}

/// The operations that keep the counts.
pub(super) fn keep(
    draft: &mut Draft,
    log: &Overwrites,
    counts: &[Count<'_>],
    ops: &mut Insertions,
) {
    for count in counts {
        let left = count.begin(&mut draft.places, ops);
        let mut found_passing = FxHashMap::default();
        for (write, passes) in &count.writes {
            let passed = *found_passing
                .entry(write.place)
                .or_insert_with(|| count.follow_tests(draft, log, write.place, ops));
            let at = write.during.end.position;
            let mut number = |value| {
                let number = draft.places.new_root();
                ops.set(at, number, value);
                Size::of(number)
            };
            let again = match passes {
                Passes::No => Size::zero(),
                Passes::Perhaps => Size::constant(1),
                Passes::UpTo(room) => {
                    let some = number(Rhs::Binary(Binary::Max, room.plus(1), Size::zero()));
                    number(Rhs::Binary(Binary::Min, some, Size::constant(1)))
                }
            };
            let rest = &Size::of(left) - &passed.map_or_else(Size::zero, Size::of);
            ops.push(at, Op::Plain(Instruction::Assume(rest.clone())));
            ops.set(at, left, Rhs::Linear(&rest + &again));
        }
    }
}

impl Count<'_> {
    /// The leaf that holds the count.
    fn begin(&self, places: &mut Places, ops: &mut Insertions) -> PlaceId {
        let (root, path) = self.within;
        let Some(start) = self.start else {
            let left = places.fresh_count(*root, path);
            ops.push(0, Op::Keep(left));
            return left;
        };
        let lengths = lengths_along(path).map(|len| Size::of(places.along(*root, &len)));
        let lengths = lengths.collect();
        let all = ops.product(start, places, lengths);
        let left = places.new_root();
        places.mark_unsigned(left);
        ops.set(start, left, Rhs::Linear(all));
        ops.push(start, Op::Keep(left));
        left
    }

    /// A number that is 1 where the element has been found to pass.
    fn follow_tests(
        &self,
        draft: &mut Draft,
        log: &Overwrites,
        place: PlaceId,
        ops: &mut Insertions,
    ) -> Option<PlaceId> {
        let tests = log.tests.iter().filter(|test| test.place == place);
        let element = draft.places.root(place);
        let read = (draft.ops.iter()).position(|op| op.target() == Some(element))?;
        let passed = draft.places.new_root();
        // Without a test in sight, the one before a recursive call may have been passed.
        let most = Size::constant(self.start.is_none().into());
        ops.set(
            read,
            passed,
            Rhs::Binary(Binary::Between, Size::zero(), most),
        );
        let mut set = |at, value| ops.set(at, passed, Rhs::Linear(Size::constant(value)));
        for test in tests {
            if test.passed == self.passing {
                set(test.end, 1);
            } else if test.passed.complement() == self.passing {
                set(test.start, 1);
                set(test.end, 0);
            }
        }
        Some(passed)
    }
}
