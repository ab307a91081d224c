//! Notes, while a function is written, which elements it tests and what may change them.

use std::ops::Range;

use smallvec::SmallVec;

use super::overwrites::Overwrites;
use crate::sizes::*;

pub(crate) enum Question {
    In(PlaceId, Class),
    Equal(PlaceId, PlaceId),
    /// Whether the key with these parts is among the keys of a set or map.
    Holds(PlaceId, SmallVec<[KeyPart; 2]>),
}

#[derive(Clone)]
pub(crate) enum KeyPart {
    Number(Size),
    Whole(PlaceId),
}

/// A root that is a part of a collection from `index` on, or its element there.
#[derive(Clone)]
pub(crate) struct Part {
    pub of: PlaceId,
    pub index: Size,
    pub kind: PartKind,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum PartKind {
    Element,
    /// The char that starts at a byte of a text that is never changed in place.
    Char,
    /// An item of an iterator, whose index is minus the number of items left.
    Item,
    View,
}

/// A position among the operations. What is noted there comes before the operation, in order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Time {
    pub position: usize,
    order: u32,
}

impl Time {
    pub(crate) const ALL: Range<Time> = Self::before(0)..Self::before(usize::MAX);

    pub(crate) const fn before(position: usize) -> Self {
        Self { position, order: 0 }
    }

    pub(crate) fn of_operation(position: usize) -> Self {
        let order = u32::MAX;
        Self { position, order }
    }

    pub(crate) fn is_operation(self) -> bool {
        self.order == u32::MAX
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Write {
    pub time: Time,
    pub place: PlaceId,
    /// Whether it leaves an iterator's remaining items, or a set's keys, as they were unless a
    /// length changes too.
    pub keeps_items: bool,
}

impl Write {
    /// Whether it only lends elements out, or puts them in another order.
    pub(crate) fn is_loan(&self) -> bool {
        !self.keeps_items && !self.time.is_operation()
    }
}

/// A set or map gains a key in a `while`, a `loop` or a recursion.
pub(crate) struct Insertion {
    pub position: usize,
    pub set: PlaceId,
    /// The paths from the set to the parts of a key that together tell it from others.
    pub parts: Vec<Path>,
}

#[derive(Default)]
pub(crate) struct Log {
    pub tests: Vec<(usize, Question, bool)>,
    pub parts: Vec<(Time, PlaceId, Part)>,
    /// The changes that no operation shows.
    pub changes: Vec<Write>,
    /// The operations that take the first item off an iterator.
    pub advances: Vec<usize>,
    pub insertions: Vec<Insertion>,
    pub counts_flags: bool,
    /// For each call within the recursive group, when it is lent its arguments.
    pub group_calls: Vec<Range<Time>>,
    pub overwrites: Overwrites,
    notes: u32,
}

impl Log {
    /// Whether nothing can follow from it.
    pub(super) fn is_empty(&self) -> bool {
        self.tests.is_empty()
            && self.overwrites.tests.is_empty()
            && self.insertions.is_empty()
            && !self.counts_flags
    }

    pub(super) fn is_in_group_call(&self, time: Time) -> bool {
        self.group_calls.iter().any(|call| call.contains(&time))
    }

    pub(crate) fn now(&mut self, position: usize) -> Time {
        self.notes += 1;
        let order = self.notes;
        Time { position, order }
    }

    /// The branch at `at` goes on if the answer is `wanted`.
    pub(crate) fn ask(&mut self, at: usize, question: Question, wanted: bool) {
        self.tests.push((at, question, wanted));
    }

    pub(crate) fn note_part(&mut self, at: usize, root: PlaceId, part: Part) {
        let time = self.now(at);
        self.parts.push((time, root, part));
    }

    pub(crate) fn note_change(&mut self, at: usize, place: PlaceId, keeps_items: bool) {
        let time = self.now(at);
        self.changes.push(Write {
            time,
            place,
            keeps_items,
        });
    }

    pub(crate) fn rewind(&mut self, position: usize) {
        self.tests.retain(|test| test.0 < position);
        self.parts.retain(|part| part.0.position <= position);
        self.advances.retain(|&at| at < position);
        self.insertions.retain(|it| it.position < position);
        self.group_calls.retain(|call| call.end.position < position);
        self.overwrites.rewind(position);
        let later = self.changes.iter_mut().rev();
        for change in later.take_while(|change| change.time.position > position) {
            change.time.position = position;
        }
    }
}
