//! Spells out what each write does to other places: through references, to shared cells, and to
//! the sizes that sum over it.

use rustc_hash::FxHashMap;

use super::cells::around;
use super::{
    Binary, Cause, CauseKind, Cells, Draft, Instruction, Linear, Link, LinkKind, Op, Path, PlaceId,
    Places, Rhs, Size, Sizing, Source, Spared, Step, Tally,
};
use crate::types::Ty;

/// A reference that walks down a structure would otherwise give ever longer paths.
const MAX_DEPTH: usize = 10;
/// Once a write has been followed through this many links, all else that it may reach is unknown.
const MAX_FOLLOWED: usize = 48;

impl Draft {
    /// Replaces the links by operations.
    pub(crate) fn resolve_aliases(&mut self) {
        let links = std::mem::take(&mut self.links);
        let spreads =
            |place: PlaceId| self.places.in_cell(place) || self.places.child_steps(place) > 0;
        if links.is_empty() && !self.ops.iter().filter_map(Op::target).any(spreads) {
            return;
        }
        let mut by_root: FxHashMap<PlaceId, Vec<&Link>> = FxHashMap::default();
        for link in &links {
            by_root
                .entry(self.places.root(link.from))
                .or_default()
                .push(link);
        }
        let mut spread = Spread {
            places: &mut self.places,
            cells: &self.cells,
            has_deferred_writes: self.has_deferred_writes,
            sizing: self.sizing,
            by_root: &by_root,
            ops: Vec::with_capacity(self.ops.len() * 3 / 2),
            followed: Vec::new(),
            first: None,
            cause: Cause::new(self.span, CauseKind::SharedState),
        };
        for op in std::mem::take(&mut self.ops) {
            if !op.target().is_some_and(|place| spread.may_spread(place)) {
                spread.ops.push(op);
                continue;
            }
            spread.followed.clear();
            spread.first = op.target();
            match op {
                Op::Transfer { rebinds: true, .. } => spread.ops.push(op),
                _ => spread.write(op, &Way::DIRECT),
            }
        }
        self.ops = spread.ops;
    }
}

struct Spread<'a> {
    places: &'a mut Places,
    cells: &'a Cells,
    has_deferred_writes: bool,
    sizing: Sizing,
    by_root: &'a FxHashMap<PlaceId, Vec<&'a Link>>,
    ops: Vec<Op>,
    /// Each link is followed once for a place, which ends cycles.
    followed: Vec<(&'a Link, PlaceId)>,
    /// The write that is being followed. Links that lead back there have nothing to add.
    first: Option<PlaceId>,
    cause: Cause,
}

/// How a write has come to its target.
#[derive(Clone)]
struct Way {
    /// Whether the target held the old value for sure.
    is_exact: bool,
    /// By how many nodes the element that is written has grown, if that is known.
    growth: Option<Size>,
    /// A place whose node counts are being written too, so that they need not be worked out.
    mirrored: Option<PlaceId>,
}

impl Way {
    const DIRECT: Way = Way {
        is_exact: true,
        growth: None,
        mirrored: None,
    };
    const ROUGH: Way = Way {
        is_exact: false,
        ..Way::DIRECT
    };
}

/// What a link needs to know of the element as it was before a write.
#[derive(Default)]
struct Before {
    tallies: Vec<(Tally, PlaceId)>,
    /// A copy of what is written, if lengths are summed.
    old: Option<PlaceId>,
    /// The growth in nodes, once the write is done.
    growth: Option<Size>,
}

impl<'a> Spread<'a> {
    fn may_spread(&self, written: PlaceId) -> bool {
        self.places.in_cell(written)
            || self.places.child_steps(written) > 0
            || self.by_root.contains_key(&self.places.root(written))
    }

    /// Emits `op` and its consequences.
    fn write(&mut self, op: Op, way: &Way) {
        let Some(written) = op.target() else {
            return self.ops.push(op);
        };
        let links = self.links_from(written);
        if links.is_empty()
            && !self.places.in_cell(written)
            && self.places.child_steps(written) == 0
        {
            return self.ops.push(op);
        }
        let source = match op {
            Op::Transfer { source, .. } => Some(source),
            _ => None,
        };
        let reshapes = !matches!(source, Some(Source::Nothing))
            && !matches!(
                self.places.last_step(written),
                Some(Step::Value | Step::Tag)
            );
        let before: Vec<Before> = links
            .iter()
            .map(|link| self.before(link, written, way))
            .collect();
        let parent = self.parent_growth(written, source, reshapes, way);
        self.ops.push(op);
        if self.places.in_cell(written) {
            let cell = around(self.places, written).next();
            let unlike = cell.map_or_else(Ty::unknown, |cell| self.cells.type_of(cell));
            self.ops.push(Op::ForgetCells {
                cause: self.cause,
                except: (!self.has_deferred_writes).then_some(Spared { cell, unlike }),
            });
        }
        for (link, before) in links.into_iter().zip(before) {
            self.follow(link, written, before, reshapes, way);
        }
        if let Some((node, growth)) = parent {
            self.grow(node, growth);
        }
    }

    /// The node whose size the write is about to change, and by how much if that is known.
    fn parent_growth(
        &mut self,
        written: PlaceId,
        source: Option<Source>,
        reshapes: bool,
        way: &Way,
    ) -> Option<(PlaceId, Option<Size>)> {
        let (node, field, branch) = self.places.branch_above(written)?;
        if way
            .mirrored
            .is_some_and(|top| self.places.covers(top, node))
        {
            return None;
        }
        let is_lost = match source {
            _ if !branch.is_counted => reshapes,
            // Any other write to a summary comes with one to the count of its collection.
            Some(Source::Unknown(_)) if self.places.is_summary(written) => {
                let below = self.places.path_between(field, written);
                branch.routes.iter().any(|route| route.starts_with(&below))
            }
            _ => false,
        };
        if is_lost {
            let is_single = |&place: &PlaceId| !self.places.is_summary(place);
            let mut nodes = std::iter::successors(Some(node), |&inner| {
                Some(self.places.branch_above(inner)?.0)
            });
            return Some((nodes.find(is_single).unwrap_or(node), None));
        }
        if self.places.is_summary(written) {
            return None;
        }
        let growth = self.growth(field, &branch.counts, written);
        (growth != Size::zero()).then_some((node, Some(growth)))
    }

    /// What the write that comes next adds to these counts, to be read after it.
    fn growth(&mut self, place: PlaceId, counts: &[Path], written: PlaceId) -> Size {
        let all = self.places.sum(place, counts);
        let changed = all.select(|leaf, _| self.places.covers(written, leaf));
        match changed.as_constant() {
            Some(_) => Size::zero(),
            None => &changed - &self.number(Rhs::Linear(changed.clone())),
        }
    }

    fn number(&mut self, value: Rhs) -> Size {
        let root = self.places.new_root();
        self.ops.push(set(root, value));
        Size::of(root)
    }

    /// Adds to the node count of a tree, or of a collection of trees.
    fn grow(&mut self, place: PlaceId, growth: Option<Size>) {
        let size = self.places.at(place, Step::Size);
        let value = match growth {
            Some(growth) if growth == Size::zero() => return,
            Some(growth) => Rhs::Linear(&Size::of(size) + &growth),
            None => Rhs::Unknown(self.structure_changed()),
        };
        self.write(set(size, value), &Way::ROUGH);
    }

    fn links_from(&mut self, written: PlaceId) -> Vec<&'a Link> {
        let Some(links) = self.by_root.get(&self.places.root(written)) else {
            return Vec::new();
        };
        let places = &*self.places;
        let overlaps = |from| places.covers(from, written) || places.covers(written, from);
        let mut found = Vec::new();
        for &link in links.iter().filter(|link| overlaps(link.from)) {
            let visits = self
                .followed
                .iter()
                .filter(|(other, _)| std::ptr::eq(*other, link));
            if !visits
                .clone()
                .any(|&(_, place)| places.covers(place, written))
            {
                self.followed.push((link, written));
                found.push(link);
            }
        }
        found
    }

    /// Saves the element's sizes that the write is about to change and a tally depends on.
    fn before(&mut self, link: &Link, written: PlaceId, way: &Way) -> Before {
        let mut before = Before::default();
        if self.sizing == Sizing::Summed {
            before.old = self.changed_elements(link, written).map(|(changed, _)| {
                let (to, source) = (self.places.new_root(), Source::Copy(changed));
                let rebinds = true;
                self.ops.push(Op::Transfer {
                    to,
                    source,
                    rebinds,
                });
                to
            });
        }
        let LinkKind::Element { tallies, nodes } = &link.kind else {
            return before;
        };
        for &tally in tallies.iter().filter(|tally| tally.0 != Step::Size) {
            let leaf = self.places.at(link.from, tally.0);
            if way.is_exact && self.places.covers(written, leaf) {
                let old = self.places.new_root();
                self.ops.push(set(old, Rhs::Linear(Linear::of(leaf))));
                before.tallies.push((tally, old));
            }
        }
        before.growth = (!nodes.is_empty()).then(|| self.growth(link.from, nodes, written));
        before
    }

    /// If the link is one of elements: what the write changes in them, and its path in an element.
    fn changed_elements(&mut self, link: &Link, written: PlaceId) -> Option<(PlaceId, Path)> {
        let start = match link.kind {
            LinkKind::Element { .. } => link.from,
            LinkKind::Part { .. } => self.places.at(link.from, Step::Item),
            _ => return None,
        };
        match self.places.covers(start, written) {
            true => Some((written, self.places.path_between(start, written))),
            false => (self.places.covers(written, start)).then(|| (start, Path::new())),
        }
    }

    fn follow(
        &mut self,
        link: &'a Link,
        written: PlaceId,
        before: Before,
        reshapes: bool,
        way: &Way,
    ) {
        let changed = if self.places.covers(link.from, written) {
            written
        } else {
            link.from
        };
        let path = self.places.path_between(link.from, changed);
        let too_deep = self.followed.len() > MAX_FOLLOWED
            || self.places.depth(link.to) + path.len() > MAX_DEPTH
            || self
                .followed
                .iter()
                .filter(|(other, _)| std::ptr::eq(*other, link))
                .count()
                > 4;
        let (tallies, growth) = match &link.kind {
            LinkKind::Somewhere(cause) => {
                return self.transfer(link.to, Source::Unknown(*cause), &Way::ROUGH);
            }
            _ if too_deep => {
                self.followed.push((link, link.from));
                return self.transfer(link.to, Source::Unknown(self.cause), &Way::ROUGH);
            }
            LinkKind::Alias => return self.follow_alias(link, changed, &path, way),
            LinkKind::Element { tallies, .. } => (tallies, &before.growth),
            LinkKind::Part { tallies } if path.is_empty() => (tallies, &None),
            LinkKind::Part { tallies } => (tallies, &way.growth),
        };
        let Some((new, below)) = self.changed_elements(link, written) else {
            return;
        };
        let items = self.places.at(link.to, Step::Item);
        let to = self.places.along(items, &below);
        let onward = Way {
            growth: growth.clone(),
            ..Way::ROUGH
        };
        let changed = before.old.map(|old| Source::Changed { old, new });
        self.transfer(to, changed.unwrap_or(Source::Include(new)), &onward);
        for &tally in tallies {
            match before.tallies.iter().find(|(saved, _)| *saved == tally) {
                Some(&(_, old)) => self.adjust(link, tally, old),
                None if tally.1 != Step::Size => self.recount(link.to, tally, &below),
                None if growth.is_some() || reshapes => self.grow(link.to, growth.clone()),
                None => {}
            }
        }
    }

    /// `changed` lies at `path` in the link's start, and may be what lies there in its end.
    fn follow_alias(&mut self, link: &Link, mut changed: PlaceId, path: &[Step], way: &Way) {
        let to = self.places.along(link.to, path);
        if Some(to) == self.first && !self.places.is_summary(to) {
            return;
        }
        let is_exact = !self.places.is_summary(link.from);
        if !is_exact {
            let (element, source) = (self.places.new_root(), Source::Element(changed));
            changed = self.places.along(element, path);
            self.ops.push(Op::Transfer {
                to: changed,
                source,
                rebinds: true,
            });
        }
        let growth = way.growth.clone().map(|growth| match growth.as_constant() {
            Some(0) => growth,
            _ => self.number(Rhs::Binary(Binary::Either, Size::zero(), growth)),
        });
        let onward = Way {
            is_exact,
            growth,
            mirrored: is_exact.then_some(link.to),
        };
        self.transfer(to, Source::Maybe(changed), &onward);
    }

    fn transfer(&mut self, to: PlaceId, source: Source, way: &Way) {
        let op = Op::Transfer {
            to,
            source,
            rebinds: false,
        };
        self.write(op, way);
    }

    fn adjust(&mut self, link: &Link, (each, all): Tally, old: PlaceId) {
        let (new, sum) = (
            self.places.at(link.from, each),
            self.places.at(link.to, all),
        );
        let falls = all == Step::flags(false, false);
        let change = &Linear::of(new) - &Linear::of(old);
        let value = Linear::of(sum).plus_times(if falls { -1 } else { 1 }, &change);
        self.write(set(sum, Rhs::Linear(value)), &Way::DIRECT);
    }

    /// Sets a tally anew after a write at `path` in some element.
    fn recount(&mut self, collection: PlaceId, (each, all): Tally, path: &[Step]) {
        if !path.is_empty() && path != [each] {
            return;
        }
        let value = match all {
            Step::Total | Step::Sum => {
                let len = self.places.at(collection, Step::Len);
                let largest = self.places.along(collection, &[Step::Item, each]);
                Rhs::Binary(Binary::Product, Linear::of(len), Linear::of(largest))
            }
            _ => Rhs::Unknown(self.structure_changed()),
        };
        let sum = self.places.at(collection, all);
        self.write(set(sum, value), &Way::ROUGH);
    }

    fn structure_changed(&self) -> Cause {
        Cause::about(
            self.cause.span,
            CauseKind::Value,
            "a structure that the function changes",
        )
    }
}

fn set(leaf: PlaceId, value: Rhs) -> Op {
    Op::Plain(Instruction::Set(leaf, value))
}
