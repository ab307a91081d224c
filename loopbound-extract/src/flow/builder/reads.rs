//! Remembers what has been read, until something may have changed it.

use smallvec::SmallVec;

use super::writer::{Read, Writer};
use crate::flow::ghost::{Part, PartKind, Time};
use crate::sizes::*;
use crate::tree::Span;

/// Older reads are simply made again.
const MAX_READS: usize = 24;

#[derive(Clone)]
struct Entry {
    read: Read,
    value: PlaceId,
    /// The position from which it holds.
    since: usize,
}

#[derive(Default)]
pub(crate) struct Reads {
    current: Vec<Entry>,
    /// The latest to be lost, and where. They still hold on the paths that jumped away earlier.
    lost: Vec<(Entry, usize)>,
}

impl Reads {
    fn forget(&mut self, position: usize, is_lost: impl Fn(&Read) -> bool) {
        self.forget_entries(position, |entry| is_lost(&entry.read));
    }

    fn forget_entries(&mut self, position: usize, is_lost: impl Fn(&Entry) -> bool) {
        let lost = self.current.extract_if(.., |entry| is_lost(entry));
        self.lost.extend(lost.map(|entry| (entry, position)));
        if self.lost.len() > 2 * MAX_READS {
            self.lost.drain(..MAX_READS);
        }
    }

    /// Keeps what held at all positions from `first` to `last`, from which paths lead to `here`.
    pub(crate) fn meet(&mut self, first: usize, last: usize, here: usize) {
        self.forget_entries(here, |entry| entry.since > first);
        for (entry, until) in &self.lost {
            let is_new = |current: &Entry| current.read != entry.read;
            if entry.since <= first && last < *until && self.current.iter().all(is_new) {
                self.current.push(Entry {
                    since: here,
                    ..entry.clone()
                });
            }
        }
    }

    pub(crate) fn rewind(&mut self, position: usize) {
        self.current.retain(|entry| entry.since <= position);
        self.lost.retain(|(_, until)| *until < position);
    }
}

impl Writer {
    /// Notes that the data at `place` may change, although no size need do so.
    pub(crate) fn touch(&mut self, place: PlaceId) {
        if let Origin::Data(parameters) = self.info(place).origin {
            self.draft.rearranged |= parameters;
        }
        self.log.note_change(self.position(), place, true);
        self.forget_elements(place, 4);
    }

    /// Notes that elements at `place` are lent out for writing, or come in another order from here on.
    pub(crate) fn disturb(&mut self, place: PlaceId) {
        self.log.note_change(self.position(), place, false);
    }

    /// Notes that `root`, which has just been made, lies at `index` in `of`.
    pub(crate) fn locate(&mut self, root: PlaceId, kind: PartKind, of: PlaceId, index: Size) {
        if self.open_whiles > 0 && self.is_live {
            let part = Part { of, index, kind };
            self.log.note_part(self.position(), root, part);
        }
    }

    fn forget_elements(&mut self, place: PlaceId, depth: u32) {
        let places = &self.draft.places;
        let is_lost = |collection: PlaceId| depth == 0 || places.covers(place, collection);
        self.reads.forget(
            self.draft.ops.len(),
            |read| matches!(read, Read::Element(collection, _) if is_lost(*collection)),
        );
        let is_element = |entry: &Entry| matches!(entry.read, Read::Element(..));
        if depth > 0 && self.info(place).is_linked && self.reads.current.iter().any(is_element) {
            let links =
                self.draft.links.iter().filter(|link| {
                    places.root(link.from) == places.root(place) && !link.is_element()
                });
            let lenders: SmallVec<[PlaceId; 2]> = links.map(|link| link.to).collect();
            lenders
                .into_iter()
                .for_each(|lender| self.forget_elements(lender, depth - 1));
        }
    }

    pub(crate) fn forget_reads_of(&mut self, written: PlaceId, depth: u32) {
        let places = &self.draft.places;
        let root = places.root(written);
        self.reads.forget(self.draft.ops.len(), |read| match *read {
            Read::Leaf(leaf) => places.covers(written, leaf),
            Read::Element(collection, _) => {
                places.covers(written, collection) || places.covers(collection, written)
            }
            Read::Computed(..) | Read::PowerOfTwo(_) => false,
        });
        if self.reads.current.is_empty() || !self.info(root).is_linked {
            return;
        }
        let links = self
            .draft
            .links
            .iter()
            .filter(|link| places.root(link.from) == root);
        let targets: SmallVec<[PlaceId; 2]> = links.map(|link| link.to).collect();
        for target in targets {
            if depth == 0 {
                self.forget_all_reads()
            } else {
                self.forget_reads_of(target, depth - 1)
            }
        }
    }

    pub(crate) fn recall(&self, read: &Read) -> Option<PlaceId> {
        let mut entries = self.reads.current.iter();
        Some(entries.rfind(|entry| entry.read == *read)?.value)
    }

    /// The place whose integer was read as `number`, and still is that.
    pub(crate) fn read_from(&self, number: PlaceId) -> Option<PlaceId> {
        let Read::Leaf(leaf) = self.entry_of(number)? else {
            return None;
        };
        let (place, step) = self.draft.places.ancestors(*leaf).next()?;
        (step == Step::Value).then_some(place)
    }

    /// If `place` lies in an element that can be written, and that is still as it was read: the
    /// root of the outermost collection, and the path from there.
    pub(crate) fn in_collection(&self, place: PlaceId) -> Option<(PlaceId, Path)> {
        let places = &self.draft.places;
        let (mut root, mut path) = (places.root(place), Path::new());
        while self.info(root).is_linked
            && let Some(&Read::Element(collection, _)) = self.entry_of(root)
        {
            path.insert_many(0, places.path(collection).into_iter().chain([Step::Item]));
            root = places.root(collection);
        }
        (!path.is_empty()).then(|| (root, path.into_iter().chain(places.path(place)).collect()))
    }

    /// The list of lists that `element` has been read from, and its index at each level.
    pub(crate) fn indices_of(&self, element: PlaceId) -> Option<(PlaceId, Vec<Size>)> {
        let (mut outer, mut indices) = (element, Vec::new());
        while let Some(Read::Element(collection, index)) = self.entry_of(outer) {
            indices.push(index.clone());
            outer = *collection;
        }
        (outer != element).then_some((outer, indices))
    }

    fn entry_of(&self, value: PlaceId) -> Option<&Read> {
        let mut entries = self.reads.current.iter();
        Some(&entries.rfind(|entry| entry.value == value)?.read)
    }

    /// Like `binary`, and the same number each time, so that an index is known again.
    pub(crate) fn same_binary(&mut self, op: Binary, a: Size, b: Size, is_unsigned: bool) -> Size {
        if a.as_constant().is_some() || b.as_constant().is_some() {
            return self.binary(op, a, b, is_unsigned);
        }
        let read = Read::Computed(op, a.clone(), b.clone());
        self.recall(&read).map(Size::of).unwrap_or_else(|| {
            let size = self.binary(op, a, b, is_unsigned);
            size.variables().for_each(|it| self.note(read.clone(), it));
            size
        })
    }

    /// The same number each time, so that `n >> bit` says something about `1 << bit`.
    pub(crate) fn power_of_two(&mut self, exponent: Size, span: Span) -> Size {
        let read = Read::PowerOfTwo(exponent.clone());
        self.recall(&read).map(Size::of).unwrap_or_else(|| {
            let power = self.unary(Unary::Exponential(Base { value: 2, span }), exponent);
            power.variables().for_each(|it| self.note(read.clone(), it));
            power
        })
    }

    pub(crate) fn now(&mut self) -> Time {
        self.log.now(self.position())
    }

    pub(crate) fn note(&mut self, read: Read, value: PlaceId) {
        let since = self.position();
        if self.reads.current.len() >= MAX_READS {
            self.reads.current.remove(0);
        }
        self.reads.current.push(Entry { read, value, since });
    }

    pub(crate) fn forget_all_reads(&mut self) {
        self.reads.forget(self.position(), |_| true);
    }
}
