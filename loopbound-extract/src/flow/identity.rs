//! Notes, while a function is written, which elements it tests and what may change them.

use smallvec::SmallVec;

use super::tracer::Tracer;
use crate::sizes::*;

pub(super) enum Asked {
    In(PlaceId, Class),
    Equal(PlaceId, PlaceId),
    /// Whether a set or map holds the key with these parts.
    Holds(PlaceId, SmallVec<[KeyPart; 2]>),
}

#[derive(Clone)]
pub(super) enum KeyPart {
    Number(Size),
    Whole(PlaceId),
}

/// A root that is a part of a collection from `index` on, or its element there.
#[derive(Clone)]
pub(super) struct Part {
    pub of: PlaceId,
    pub index: Size,
    pub kind: PartKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum PartKind {
    Element,
    /// The char that starts at a byte of a text that is never changed in place.
    Char,
    /// An item of an iterator, whose index is minus the number of items left.
    Item,
    View,
}

/// A position among the operations. What is noted there comes before the operation, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Time {
    pub position: usize,
    order: u32,
}

impl Time {
    pub(super) fn of_operation(position: usize) -> Self {
        let order = u32::MAX;
        Self { position, order }
    }

    pub(super) fn is_operation(self) -> bool {
        self.order == u32::MAX
    }
}

#[derive(Clone, Copy)]
pub(super) struct Write {
    pub time: Time,
    pub place: PlaceId,
    /// Whether it leaves an iterator's remaining items, or a set's keys, as they were unless a
    /// length changes too.
    pub is_mild: bool,
}

/// A set or map that gains keys in a `while` or a `loop`.
#[derive(PartialEq)]
pub(super) struct Filled {
    pub keys: PlaceId,
    /// The paths in a key that together tell it from others.
    pub parts: Vec<Path>,
}

#[derive(Default)]
pub(super) struct DataLog {
    tests: Vec<(usize, Asked, bool)>,
    pub parts: Vec<(Time, PlaceId, Part)>,
    /// The changes that no operation shows.
    pub changes: Vec<Write>,
    /// The operations that take the first item off an iterator.
    pub advances: Vec<usize>,
    pub filled: Vec<(usize, Filled)>,
    notes: u32,
}

impl DataLog {
    fn now(&mut self, position: usize) -> Time {
        self.notes += 1;
        let order = self.notes;
        Time { position, order }
    }

    /// The branch at `at` goes on if the answer is `wanted`.
    pub(super) fn ask(&mut self, at: usize, asked: Asked, wanted: bool) {
        self.tests.push((at, asked, wanted));
    }

    pub(super) fn note_part(&mut self, at: usize, root: PlaceId, part: Part) {
        let time = self.now(at);
        self.parts.push((time, root, part));
    }

    pub(super) fn note_change(&mut self, at: usize, place: PlaceId, is_mild: bool) {
        let time = self.now(at);
        self.changes.push(Write {
            time,
            place,
            is_mild,
        });
    }

    pub(super) fn rewind(&mut self, position: usize) {
        self.tests.retain(|test| test.0 < position);
        self.parts.retain(|part| part.0.position <= position);
        self.advances.retain(|&at| at < position);
        self.filled.retain(|filled| filled.0 < position);
        let later = self.changes.iter_mut().rev();
        for change in later.take_while(|change| change.time.position > position) {
            change.time.position = position;
        }
    }

    /// Writes what has been noted into the draft.
    pub(super) fn finish(self, draft: &mut Draft) {
        if self.tests.is_empty() && self.filled.is_empty() {
            return;
        }
        let mut tracer = Tracer::new(&self, draft);
        let tests = self.repeated_tests(&mut tracer);
        let limits = super::distinct::limits(&tracer, &self.filled);
        for (at, found) in tests {
            if let Some(Op::Plain(Instruction::Branch { test, .. })) = draft.ops.get_mut(at) {
                *test = found;
            }
        }
        super::distinct::assume(draft, limits);
    }

    /// The tests on sequences that are tested more than once, by position.
    fn repeated_tests(&self, tracer: &mut Tracer<'_>) -> Vec<(usize, Test)> {
        let trace = |&(at, ref asked, wanted): &(usize, Asked, bool)| {
            let test = match *asked {
                Asked::In(place, class) => DataTest::In(tracer.datum(place)?, class),
                Asked::Equal(a, b) => DataTest::Equal(tracer.datum(a)?, tracer.datum(b)?),
                Asked::Holds(set, ref key) => {
                    DataTest::In(tracer.member(set, key, at)?, Class::of(&[1..=1]))
                }
            };
            Some((at, test, wanted))
        };
        let tests: Vec<_> = self.tests.iter().filter_map(trace).collect();
        let mut uses = vec![0; tracer.sequence_count()];
        for datum in tests.iter().flat_map(|test| test.1.data()) {
            uses[datum.sequence as usize] += 1;
        }
        let is_repeated = |datum: &Datum<PlaceId>| uses[datum.sequence as usize] > 1;
        let repeated = tests.into_iter().filter(|it| it.1.data().all(is_repeated));
        repeated
            .map(|(at, test, wanted)| (at, Test::Data(Box::new(test), wanted)))
            .collect()
    }
}
