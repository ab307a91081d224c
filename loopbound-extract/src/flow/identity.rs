//! Works out, once a function is written, which of its tests are about the same element.
//!
//! A sequence is a collection between two writes. An element that has been copied, or that is read
//! through a slice or an iterator, is traced back to it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::sizes::*;

/// How many copies and views an element is traced through.
const MAX_HOPS: usize = 12;

pub(super) enum Asked {
    In(PlaceId, Class),
    Equal(PlaceId, PlaceId),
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

/// Each entry starts with the number of operations that were written before it.
#[derive(Default)]
pub(super) struct DataLog {
    tests: Vec<(usize, Asked, bool)>,
    parts: Vec<(usize, PlaceId, Part)>,
    /// Changes that no operation shows, and whether they are calls that may only advance an iterator.
    changes: Vec<(usize, PlaceId, bool)>,
    /// The operations that take the first item off an iterator.
    advances: Vec<usize>,
}

impl DataLog {
    /// The branch at `at` goes on if the answer is `wanted`.
    pub(super) fn ask(&mut self, at: usize, asked: Asked, wanted: bool) {
        self.tests.push((at, asked, wanted));
    }

    pub(super) fn note_part(&mut self, at: usize, root: PlaceId, part: Part) {
        self.parts.push((at, root, part));
    }

    pub(super) fn note_change(&mut self, at: usize, place: PlaceId, may_only_advance: bool) {
        self.changes.push((at, place, may_only_advance));
    }

    pub(super) fn note_advance(&mut self, at: usize) {
        self.advances.push(at);
    }

    pub(super) fn rewind(&mut self, position: usize) {
        self.tests.retain(|test| test.0 < position);
        self.parts.retain(|part| part.0 <= position);
        self.advances.retain(|&at| at < position);
        for change in self.changes.iter_mut().rev() {
            change.0 = change.0.min(position);
        }
    }

    /// Turns the opaque branches on elements that are tested more than once into data tests.
    pub(super) fn finish(self, draft: &mut Draft) {
        if self.tests.is_empty() {
            return;
        }
        let mut tracer = Tracer::new(&self, draft);
        let mut trace = |&(at, ref asked, wanted): &(usize, Asked, bool)| {
            let test = match *asked {
                Asked::In(place, class) => DataTest::In(tracer.datum(place)?, class),
                Asked::Equal(a, b) => DataTest::Equal(tracer.datum(a)?, tracer.datum(b)?),
            };
            Some((at, test, wanted))
        };
        let tests: Vec<_> = self.tests.iter().filter_map(&mut trace).collect();
        let mut uses = vec![0; tracer.sequences.len()];
        for datum in tests.iter().flat_map(|test| test.1.data()) {
            uses[datum.sequence as usize] += 1;
        }
        for (at, found, wanted) in tests {
            if let Some(Op::Plain(Instruction::Branch { test, .. })) = draft.ops.get_mut(at)
                && found.data().all(|datum| uses[datum.sequence as usize] > 1)
            {
                *test = Test::Data(Box::new(found), wanted);
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Write {
    /// Twice the position for a change before an operation, and one more for the operation.
    time: usize,
    place: PlaceId,
    may_only_advance: bool,
}

#[derive(PartialEq, Eq, Hash)]
struct Sequence {
    root: PlaceId,
    path: Path,
    /// When it was last written.
    since: usize,
    kind: PartKind,
    /// What is read of each element.
    inside: Path,
}

struct Tracer<'a> {
    draft: &'a Draft,
    parts: FxHashMap<PlaceId, (usize, &'a Part)>,
    /// By root.
    writes: FxHashMap<PlaceId, SmallVec<[Write; 2]>>,
    loops: Vec<std::ops::Range<usize>>,
    sequences: FxHashMap<Sequence, u32>,
}

impl<'a> Tracer<'a> {
    fn new(log: &'a DataLog, draft: &'a Draft) -> Self {
        let part = |(at, root, part): &'a (usize, PlaceId, Part)| (*root, (2 * at, part));
        let mut tracer = Tracer {
            draft,
            parts: log.parts.iter().map(part).collect(),
            writes: FxHashMap::default(),
            loops: Vec::new(),
            sequences: FxHashMap::default(),
        };
        let mut open = Vec::new();
        for (at, op) in draft.ops.iter().enumerate() {
            match (op, op.target()) {
                (Op::Plain(Instruction::Loop(_)), _) => open.push(2 * at + 1),
                (Op::Plain(Instruction::EndLoop), _) => tracer
                    .loops
                    .extend(open.pop().map(|start| start..2 * at + 1)),
                (_, Some(place)) => {
                    tracer.add(2 * at + 1, place, log.advances.binary_search(&at).is_ok())
                }
                _ => {}
            }
        }
        for &(at, place, may_only_advance) in &log.changes {
            tracer.add(2 * at, place, may_only_advance);
        }
        tracer
    }

    fn add(&mut self, time: usize, place: PlaceId, may_only_advance: bool) {
        let write = Write {
            time,
            place,
            may_only_advance,
        };
        let root = self.draft.places.root(place);
        self.writes.entry(root).or_default().push(write);
    }

    fn writes(&self, root: PlaceId) -> &[Write] {
        self.writes.get(&root).map_or(&[], |writes| writes)
    }

    /// The times at which `path` below `root` may change, directly or through a borrow.
    fn changes(&self, root: PlaceId, path: &[Step], stays_in_order: bool) -> Vec<usize> {
        let places = &self.draft.places;
        let overlaps = |place: PlaceId| places.path(place).iter().zip(path).all(|(a, b)| a == b);
        let counts = |write: &&Write| !(stays_in_order && write.may_only_advance);
        let direct = self.writes(root).iter().filter(counts);
        let mut times: Vec<usize> = (direct.filter(|write| overlaps(write.place)))
            .map(|write| write.time)
            .collect();
        let (mut reached, mut next) = (vec![root], 0);
        while let Some(&lender) = reached.get(next) {
            for link in &self.draft.links {
                let borrower = places.root(link.from);
                if places.root(link.to) == lender
                    && (lender != root || overlaps(link.to))
                    && !reached.contains(&borrower)
                {
                    reached.push(borrower);
                    let made = self.parts.get(&borrower).map_or(0, |part| part.0);
                    let writes = self.writes(borrower).iter().map(|write| write.time);
                    times.extend(writes.filter(|&time| time >= made));
                }
            }
            next += 1;
        }
        times
    }

    /// What `root` was made of, and when, if it has kept its contents at `path` since.
    fn source(
        &self,
        root: PlaceId,
        path: &[Step],
        stays_in_order: bool,
    ) -> Option<(usize, Made<'a>)> {
        let changes = self.changes(root, path, stays_in_order);
        if let Some(&(time, part)) = self.parts.get(&root) {
            let is_kept = changes.iter().all(|&change| change < time);
            return is_kept.then_some((time, Made::Part(part)));
        }
        let &[time] = &changes[..] else { return None };
        let from = match self.draft.ops.get(time / 2).filter(|_| time % 2 == 1)? {
            Op::Plain(Instruction::Set(to, Rhs::Linear(size))) if *to == root => {
                size.as_variable()?
            }
            &Op::Transfer {
                to,
                source: Source::Copy(from),
                ..
            } if to == root => from,
            _ => return None,
        };
        let is_own = !self.draft.parameters.contains(&root);
        (is_own && !self.draft.places.in_cell(from)).then_some((time, Made::Copy(from)))
    }

    fn datum(&mut self, place: PlaceId) -> Option<Datum<PlaceId>> {
        let places = &self.draft.places;
        let (mut root, mut path) = (places.root(place), places.path(place));
        let (mut element, mut index, mut time) = (None, Size::zero(), 0);
        for _ in 0..MAX_HOPS {
            let stays_in_order = matches!(element, Some((PartKind::Item | PartKind::Char, _)));
            let Some((when, made)) = self.source(root, &path, stays_in_order) else {
                break;
            };
            let from = match (made, &mut element) {
                (Made::Copy(from), _) => from,
                (Made::Part(part), None) if part.kind != PartKind::View => {
                    path.retain(|step| *step != Step::Value);
                    element = Some((part.kind, std::mem::take(&mut path)));
                    index = part.index.clone();
                    part.of
                }
                (Made::Part(part), Some((kind, _))) if part.kind == PartKind::View => {
                    if *kind == PartKind::Item {
                        *kind = PartKind::Element;
                    }
                    index = &index + &part.index;
                    part.of
                }
                _ => break,
            };
            path.insert_many(0, places.path(from));
            (root, time) = (places.root(from), when);
        }
        let (kind, inside) = element?;
        if path.iter().chain(&inside).any(|step| *step == Step::Cell) {
            return None;
        }
        let sequence = Sequence {
            since: self.last_change(root, &path, kind != PartKind::Element, time),
            root,
            path,
            kind,
            inside,
        };
        let count = self.sequences.len() as u32;
        let sequence = *self.sequences.entry(sequence).or_insert(count);
        Some(Datum { sequence, index })
    }

    /// A loop that changes the place anywhere may have done so when a round starts.
    fn last_change(&self, root: PlaceId, path: &[Step], stays_in_order: bool, now: usize) -> usize {
        let changes = self.changes(root, path, stays_in_order);
        let around = self.loops.iter().filter(|span| span.contains(&now));
        let changing = around.filter(|span| changes.iter().any(|time| span.contains(time)));
        let earlier = changes.iter().copied().filter(|&time| time <= now);
        let times = earlier.chain(changing.map(|span| span.start));
        times.max().map_or(0, |time| time + 1)
    }
}

enum Made<'a> {
    Copy(PlaceId),
    Part(&'a Part),
}
