//! Works out, once a function is written, which of its tests are about the same element.
//!
//! A sequence is a collection between two writes. An element that has been copied, or that is read
//! through a slice or an iterator, is traced back to it.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::log::{KeyPart, Log, Part, PartKind, Time, Write};
use crate::sizes::*;
use crate::types::FnId;

/// How many copies and views an element is traced through.
const MAX_HOPS: usize = 12;

/// A place, between two writes.
#[derive(PartialEq, Eq, Hash)]
struct Contents {
    root: PlaceId,
    path: Path,
    since: Option<Time>,
}

#[derive(PartialEq, Eq, Hash)]
enum Sequence {
    /// With what is read of each element.
    Elements(Contents, PartKind, Path),
    /// Whether a set holds one key, whose parts are numbers or other values.
    Member(Contents, Vec<Result<Size, Contents>>),
}

enum Made<'a> {
    Copy(PlaceId),
    Part(&'a Part),
}

pub(crate) struct Tracer<'a> {
    pub function: FnId,
    pub draft: &'a Draft,
    pub log: &'a Log,
    parts: FxHashMap<PlaceId, (Time, &'a Part)>,
    /// By root.
    writes: FxHashMap<PlaceId, SmallVec<[Write; 2]>>,
    pub loops: Vec<Range<Time>>,
    sequences: FxHashMap<Sequence, u32>,
}

impl<'a> Tracer<'a> {
    pub(crate) fn new(function: FnId, draft: &'a Draft, log: &'a Log) -> Self {
        let (mut writes, mut loops) = (FxHashMap::<_, SmallVec<_>>::default(), Vec::new());
        let mut add = |write: Write| {
            let root = draft.places.root(write.place);
            writes.entry(root).or_default().push(write);
        };
        let mut open = Vec::new();
        for (at, op) in draft.ops.iter().enumerate() {
            let time = Time::of_operation(at);
            match (op, op.target()) {
                (Op::Plain(Instruction::Loop(_)), _) => open.push(time),
                (Op::Plain(Instruction::EndLoop), _) => {
                    loops.extend(open.pop().map(|start| start..time))
                }
                (_, Some(place)) => add(Write {
                    time,
                    place,
                    keeps_items: log.advances.binary_search(&at).is_ok(),
                }),
                _ => {}
            }
        }
        log.changes.iter().copied().for_each(add);
        let part = |(time, root, part): &'a (Time, PlaceId, Part)| (*root, (*time, part));
        Tracer {
            function,
            draft,
            log,
            parts: log.parts.iter().map(part).collect(),
            writes,
            loops,
            sequences: FxHashMap::default(),
        }
    }

    pub(crate) fn sequence_count(&self) -> usize {
        self.sequences.len()
    }

    pub(crate) fn writes(&self, root: PlaceId) -> &[Write] {
        self.writes.get(&root).map_or(&[], |writes| writes)
    }

    /// The loops that `now` lies in and that `root` is older than, innermost first.
    pub(crate) fn loops_around(
        &self,
        root: PlaceId,
        now: Time,
    ) -> impl DoubleEndedIterator<Item = &Range<Time>> {
        (self.loops.iter())
            .filter(move |span| span.contains(&now) && self.exists_before(root, span))
    }

    /// When a number was read, and from which leaf.
    pub(crate) fn read_as(&self, number: PlaceId) -> Option<(Time, PlaceId)> {
        let [read] = self.writes(number) else {
            return None;
        };
        match self.draft.ops.get(read.time.position)? {
            Op::Plain(Instruction::Set(to, Rhs::Linear(size))) if *to == number => {
                Some((read.time, size.as_variable()?))
            }
            _ => None,
        }
    }

    /// Whether a variable is pointed at something new then, which writes nothing through it.
    pub(crate) fn is_rebinding(&self, time: Time) -> bool {
        time.is_operation()
            && matches!(
                self.draft.ops[time.position],
                Op::Transfer { rebinds: true, .. }
            )
    }

    pub(crate) fn exists_before(&self, root: PlaceId, span: &Range<Time>) -> bool {
        self.draft.parameters.contains(&root)
            || (self.writes(root).iter()).any(|write| write.time < span.start)
    }

    /// Whether `place` lies above, at or below `path` in its root.
    pub(crate) fn overlaps(&self, place: PlaceId, path: &[Step]) -> bool {
        let own = self.draft.places.path(place);
        own.iter().zip(path).all(|(a, b)| a == b)
    }

    /// The writes to whatever borrows from `path` in `root`, once it is made.
    pub(crate) fn borrowed_writes(&self, root: PlaceId, path: &[Step]) -> Vec<Write> {
        let places = &self.draft.places;
        let (mut reached, mut next, mut found) = (vec![root], 0, Vec::new());
        while let Some(&lender) = reached.get(next) {
            for link in &self.draft.links {
                let borrower = places.root(link.from);
                if places.root(link.to) == lender
                    && (lender != root || self.overlaps(link.to, path))
                    && !reached.contains(&borrower)
                {
                    reached.push(borrower);
                    let made = self.parts.get(&borrower).map(|part| part.0);
                    let writes = self.writes(borrower).iter();
                    found.extend(writes.filter(|write| Some(write.time) > made));
                }
            }
            next += 1;
        }
        found
    }

    /// The writes to `path` in `root`, made there or through what borrows it.
    pub(crate) fn writes_at(&self, root: PlaceId, path: &[Step]) -> impl Iterator<Item = Write> {
        let direct = self.writes(root).iter().copied();
        (direct.filter(|write| self.overlaps(write.place, path)))
            .chain(self.borrowed_writes(root, path))
    }

    /// The times at which `path` in `root` may change.
    pub(crate) fn changes(&self, root: PlaceId, path: &[Step], only_items: bool) -> Vec<Time> {
        let counts =
            |write: &&Write| !(only_items && write.keeps_items) && self.overlaps(write.place, path);
        let direct = self.writes(root).iter().filter(counts).copied();
        let all = direct.chain(self.borrowed_writes(root, path));
        all.map(|write| write.time).collect()
    }

    /// What `root` was made of, and when, if it has kept its contents at `path` since.
    fn source(&self, root: PlaceId, path: &[Step], only_items: bool) -> Option<(Time, Made<'a>)> {
        let changes = self.changes(root, path, only_items);
        if let Some(&(time, part)) = self.parts.get(&root) {
            let is_kept = changes.iter().all(|&change| change < time);
            return is_kept.then_some((time, Made::Part(part)));
        }
        let &[time] = &changes[..] else { return None };
        let from = match (self.draft.ops.get(time.position)).filter(|_| time.is_operation())? {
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

    pub(crate) fn datum(&mut self, place: PlaceId) -> Option<Datum<PlaceId>> {
        let places = &self.draft.places;
        let (mut root, mut path) = (places.root(place), places.path(place));
        let (mut element, mut index, mut time) = (None, Size::zero(), None);
        for _ in 0..MAX_HOPS {
            let only_items = matches!(element, Some((PartKind::Item | PartKind::Char, _)));
            let Some((when, made)) = self.source(root, &path, only_items) else {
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
            (root, time) = (places.root(from), Some(when));
        }
        let (kind, inside) = element.filter(|element| !element.1.contains(&Step::Cell))?;
        let contents = self.contents(root, path, kind != PartKind::Element, time?)?;
        let sequence = self.number(Sequence::Elements(contents, kind, inside));
        Some(Datum { sequence, index })
    }

    /// Whether `set` holds the key, as of the operation at `at`.
    pub(crate) fn member(
        &mut self,
        set: PlaceId,
        key: &[KeyPart],
        at: usize,
    ) -> Option<Datum<PlaceId>> {
        let now = Time::of_operation(at);
        let part = |part: &KeyPart| match part {
            KeyPart::Number(size) => Some(Ok(size.clone())),
            KeyPart::Whole(place) => self.original(*place, false, now).map(Err),
        };
        let key = key.iter().map(part).collect::<Option<_>>()?;
        let sequence = self.number(Sequence::Member(self.original(set, true, now)?, key));
        let index = Size::zero();
        Some(Datum { sequence, index })
    }

    /// What `place` is an unchanged copy of.
    fn original(&self, place: PlaceId, only_items: bool, mut time: Time) -> Option<Contents> {
        let places = &self.draft.places;
        let (mut root, mut path) = (places.root(place), places.path(place));
        for _ in 0..MAX_HOPS {
            let Some((when, Made::Copy(from))) = self.source(root, &path, only_items) else {
                break;
            };
            path.insert_many(0, places.path(from));
            (root, time) = (places.root(from), when);
        }
        // A summary stands for another value each time.
        let is_single = !path.iter().any(|step| step.is_summary());
        self.contents(root, path, only_items, time)
            .filter(|_| is_single)
    }

    /// A loop that changes the place anywhere may have done so when a round starts.
    fn contents(&self, root: PlaceId, path: Path, only_items: bool, now: Time) -> Option<Contents> {
        let changes = self.changes(root, &path, only_items);
        let around = self.loops.iter().filter(|span| span.contains(&now));
        let changing = around.filter(|span| changes.iter().any(|time| span.contains(time)));
        let earlier = changes.iter().copied().filter(|&time| time <= now);
        let since = earlier.chain(changing.map(|span| span.start)).max();
        (!path.contains(&Step::Cell)).then_some(Contents { root, path, since })
    }

    fn number(&mut self, sequence: Sequence) -> u32 {
        let count = self.sequences.len() as u32;
        *self.sequences.entry(sequence).or_insert(count)
    }
}
