//! Spells out what each write does to other places: through references, to shared cells, and to
//! the sizes that sum over it.

use rustc_hash::FxHashMap;

use super::{
    Binary, Cause, CauseKind, Draft, Instruction, Linear, Link, LinkKind, Op, PlaceId, Places, Rhs,
    Source, Step, Tally,
};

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
            by_root: &by_root,
            ops: Vec::with_capacity(self.ops.len()),
            followed: Vec::new(),
            first: None,
            cause: Cause::new(self.span, CauseKind::SharedState),
        };
        for op in std::mem::take(&mut self.ops) {
            spread.followed.clear();
            spread.first = op.target();
            match op {
                Op::Transfer { rebinds: true, .. } => spread.ops.push(op),
                _ => spread.write(op, true),
            }
        }
        self.ops = spread.ops;
    }
}

struct Spread<'a> {
    places: &'a mut Places,
    by_root: &'a FxHashMap<PlaceId, Vec<&'a Link>>,
    ops: Vec<Op>,
    /// Each link is followed once for a place, which ends cycles.
    followed: Vec<(&'a Link, PlaceId)>,
    /// The write that is being followed. Links that lead back there have nothing to add.
    first: Option<PlaceId>,
    cause: Cause,
}

impl<'a> Spread<'a> {
    /// Emits `op` and its consequences. It is `exact` if its target held the old value for sure.
    fn write(&mut self, op: Op, exact: bool) {
        let Some(written) = op.target() else {
            return self.ops.push(op);
        };
        let reshapes = self.places.last_step(written) != Some(Step::Value)
            && !matches!(
                op,
                Op::Transfer {
                    source: Source::Nothing,
                    ..
                }
            )
            && self.places.last_step(written) != Some(Step::Tag);
        let links = self.links_from(written);
        if links.is_empty()
            && !self.places.in_cell(written)
            && self.places.child_steps(written) == 0
        {
            return self.ops.push(op);
        }
        let before: Vec<_> = links
            .iter()
            .map(|link| self.old_tallies(link, written))
            .collect();
        self.ops.push(op);
        if self.places.in_cell(written) {
            let is_cell = |place: &PlaceId| self.places.last_step(*place) == Some(Step::Cell);
            let cell = [written]
                .into_iter()
                .chain(self.places.ancestors(written).map(|above| above.0))
                .find(is_cell);
            self.ops.push(Op::ForgetCells {
                cause: self.cause,
                except: cell,
            });
        }
        if reshapes && self.places.child_steps(written) > 0 {
            self.forget_tree_sizes(written);
        }
        for (link, old) in links.into_iter().zip(before) {
            self.follow(link, written, if exact { &old } else { &[] }, reshapes);
        }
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
    fn old_tallies(&mut self, link: &Link, written: PlaceId) -> Vec<(Tally, PlaceId)> {
        let LinkKind::Element {
            tallies,
            counted: true,
        } = &link.kind
        else {
            return Vec::new();
        };
        let mut saved = Vec::new();
        for &tally in tallies.iter().filter(|tally| tally.0 != Step::Size) {
            let leaf = self.places.at(link.from, tally.0);
            if self.places.covers(written, leaf) {
                let old = self.places.new_root();
                self.ops.push(set(old, Rhs::Linear(Linear::of(leaf))));
                saved.push((tally, old));
            }
        }
        saved
    }

    fn follow(
        &mut self,
        link: &'a Link,
        written: PlaceId,
        old: &[(Tally, PlaceId)],
        reshapes: bool,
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
        match &link.kind {
            LinkKind::Somewhere(cause) => self.transfer(link.to, Source::Unknown(*cause), false),
            _ if too_deep => {
                self.followed.push((link, link.from));
                self.transfer(link.to, Source::Unknown(self.cause), false);
            }
            LinkKind::Alias => {
                let to = self.places.along(link.to, &path);
                if Some(to) == self.first && !self.places.is_summary(to) {
                    return;
                }
                let exact = !self.places.is_summary(link.from);
                let source = if exact {
                    Source::Maybe(changed)
                } else {
                    Source::Element(changed)
                };
                if exact {
                    return self.transfer(to, source, true);
                }
                let element = self.places.new_root();
                let element = self.places.along(element, &path);
                self.ops.push(Op::Transfer {
                    to: element,
                    source,
                    rebinds: true,
                });
                self.transfer(to, Source::Maybe(element), false);
            }
            LinkKind::Element { tallies, .. } => {
                let items = self.places.at(link.to, Step::Item);
                let to = self.places.along(items, &path);
                self.transfer(to, Source::Include(changed), false);
                for &tally in tallies {
                    match old.iter().find(|(saved, _)| *saved == tally) {
                        Some(&(_, old)) => self.adjust(link, tally, old),
                        None => self.recount(link.to, tally, &path, reshapes),
                    }
                }
            }
            LinkKind::Part { tallies } => {
                let below = match path.split_first() {
                    None => &[][..],
                    Some((Step::Item, below)) => below,
                    Some(_) => return,
                };
                let [from, to] = [link.from, link.to].map(|collection| {
                    let items = self.places.at(collection, Step::Item);
                    self.places.along(items, below)
                });
                self.transfer(to, Source::Include(from), false);
                for &tally in tallies {
                    self.recount(link.to, tally, below, reshapes);
                }
            }
        }
    }

    fn transfer(&mut self, to: PlaceId, source: Source, exact: bool) {
        self.write(
            Op::Transfer {
                to,
                source,
                rebinds: false,
            },
            exact,
        );
    }

    fn adjust(&mut self, link: &Link, (each, all): Tally, old: PlaceId) {
        let (new, sum) = (
            self.places.at(link.from, each),
            self.places.at(link.to, all),
        );
        let value = &(&Linear::of(sum) + &Linear::of(new)) - &Linear::of(old);
        self.write(set(sum, Rhs::Linear(value)), true);
    }

    /// Sets a tally anew after a write at `path` in some element.
    fn recount(&mut self, collection: PlaceId, (each, all): Tally, path: &[Step], reshapes: bool) {
        let touched = if each == Step::Size {
            reshapes
        } else {
            path.is_empty() || path == [each]
        };
        if !touched {
            return;
        }
        let value = match all {
            Step::Total | Step::Sum => {
                let len = self.places.at(collection, Step::Len);
                let largest = self.places.along(collection, &[Step::Item, each]);
                Rhs::Binary(Binary::Product, Linear::of(len), Linear::of(largest))
            }
            _ => Rhs::Unknown(self.tree_changed()),
        };
        let sum = self.places.at(collection, all);
        self.write(set(sum, value), false);
    }

    fn forget_tree_sizes(&mut self, written: PlaceId) {
        let parent = self
            .places
            .ancestors(written)
            .find(|(_, step)| step.is_child());
        if let Some((tree, _)) = parent {
            let size = self.places.at(tree, Step::Size);
            self.write(set(size, Rhs::Unknown(self.tree_changed())), false);
        }
    }

    fn tree_changed(&self) -> Cause {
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
