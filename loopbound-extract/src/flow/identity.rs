//! Notes, while a function is written, which elements it tests and what may change them.

use std::ops::Range;

use smallvec::SmallVec;

use super::overwrites::Overwrites;
use super::tracer::Tracer;
use crate::sizes::*;

pub(super) enum Asked {
    In(PlaceId, Class),
    Equal(PlaceId, PlaceId),
    /// Whether the key with these parts is among the keys of a set or map.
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
    pub(super) const ALL: Range<Time> = Self::before(0)..Self::before(usize::MAX);

    pub(super) const fn before(position: usize) -> Self {
        Self { position, order: 0 }
    }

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

impl Write {
    /// Whether it only lends elements out, or puts them in another order.
    pub(super) fn is_loan(&self) -> bool {
        !self.is_mild && !self.time.is_operation()
    }
}

/// Operations for a draft that has been written, each with the position that it goes before.
#[derive(Default)]
pub(super) struct Insertions(Vec<(usize, Op)>);

impl Insertions {
    pub(super) fn push(&mut self, at: usize, op: Op) {
        self.0.push((at, op));
    }

    pub(super) fn set(&mut self, at: usize, leaf: PlaceId, value: Rhs) {
        self.push(at, Op::Plain(Instruction::Set(leaf, value)));
    }

    pub(super) fn product(&mut self, at: usize, places: &mut Places, factors: Vec<Size>) -> Size {
        let times = |product, factor| {
            let leaf = places.new_root();
            places.mark_unsigned(leaf);
            self.set(at, leaf, Rhs::Binary(Binary::Product, product, factor));
            Size::of(leaf)
        };
        factors.into_iter().fold(Size::constant(1), times)
    }

    fn apply(mut self, draft: &mut Draft) {
        if self.0.is_empty() {
            return;
        }
        self.0.sort_by_key(|it| it.0);
        let mut new = self.0.into_iter().peekable();
        for (at, op) in std::mem::take(&mut draft.ops).into_iter().enumerate() {
            let earlier = std::iter::from_fn(|| new.next_if(|it| it.0 == at));
            draft.ops.extend(earlier.map(|it| it.1).chain([op]));
        }
        draft.ops.extend(new.map(|it| it.1));
    }
}

/// A set or map that gains keys in a `while`, a `loop` or a recursion.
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
    pub overwrites: Overwrites,
    notes: u32,
}

impl DataLog {
    pub(super) fn now(&mut self, position: usize) -> Time {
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
        self.overwrites.rewind(position);
        let later = self.changes.iter_mut().rev();
        for change in later.take_while(|change| change.time.position > position) {
            change.time.position = position;
        }
    }

    /// Writes what has been noted into the draft.
    pub(super) fn finish(self, draft: &mut Draft) {
        if self.tests.is_empty() && self.filled.is_empty() && self.overwrites.tests.is_empty() {
            return;
        }
        let mut tracer = Tracer::new(&self, draft);
        let mut tests = self.repeated_tests(&mut tracer);
        for &(at, ref asked, wanted) in &self.tests {
            if let Asked::Holds(keys, key) = asked
                && tracer.is_key_of(*keys, key, at) == Some(true)
            {
                tests.push((at, Test::Zero(Size::constant((!wanted).into()))));
            }
        }
        let limits = super::distinct::limits(&tracer, &self.filled);
        let counts = super::fresh::counts(&tracer, &self.overwrites);
        let filled = self
            .filled
            .iter()
            .filter(|_| !self.overwrites.own_calls.is_empty());
        let unseen = filled
            .into_iter()
            .find_map(|it| super::unseen::find(&tracer, &it.1));
        for (at, found) in tests {
            if let Some(Op::Plain(Instruction::Branch { test, .. })) = draft.ops.get_mut(at) {
                *test = found;
            }
        }
        let mut insertions = Insertions::default();
        super::distinct::assume(&mut draft.places, limits, &mut insertions);
        super::fresh::keep(draft, &self.overwrites, &counts, &mut insertions);
        unseen.inspect(|it| it.keep(draft, &mut insertions));
        insertions.apply(draft);
    }

    /// The tests on sequences that are tested more than once, by position.
    fn repeated_tests(&self, tracer: &mut Tracer<'_>) -> Vec<(usize, Test)> {
        let trace = |&(at, ref asked, wanted): &(usize, Asked, bool)| {
            let test = match *asked {
                Asked::In(place, class) => DataTest::In(tracer.datum(place)?, class),
                Asked::Equal(a, b) => DataTest::Equal(tracer.datum(a)?, tracer.datum(b)?),
                Asked::Holds(keys, ref key) => {
                    let (set, _) = tracer.draft.places.ancestors(keys).next()?;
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
