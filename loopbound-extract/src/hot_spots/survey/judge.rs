//! Which of the walks in a loop the loop repeats on the same items.

use super::Survey;
use super::loops::Frame;
use crate::hot_spots::facts::{Change, Repeat, Rounds, RoundsKind, State, Walk, Write};
use crate::hot_spots::place::{Key, Keys, Place, Root, Step, Time};
use crate::hot_spots::value::Part;
use crate::sites::{Repetition, Work};
use crate::types::StdTrait;

/// How many calls deep a plain loop over another input still counts.
const MAX_PLAIN_DEPTH: usize = 3;

/// A loop, with all that its rounds change.
pub(super) struct Scope {
    pub rounds: Rounds,
    pub start: Time,
    pub writes: Vec<Write>,
    /// Whether its rounds are events from outside, and not parts of one input.
    pub waits: bool,
    /// The number of branches that were open at its start.
    pub branches: usize,
}

impl Scope {
    fn changes(&self, place: Place, changes: &[Change]) -> bool {
        (self.writes.iter()).any(|it| it.place == place && changes.contains(&it.change))
    }

    /// Whether what the loop adds to `place`, or to a part of it, is there in the next round.
    fn grows(&self, place: Place) -> bool {
        let is_growth =
            |it: &Write| matches!(it.change, Change::Push | Change::Extend | Change::Rebuild);
        let is_within = |it: &Write| {
            it.place == place
                || place.covers(&it.place) && it.place.affects(&place) && it.change != Change::Push
        };
        self.writes.iter().any(|it| is_growth(it) && is_within(it))
    }

    /// Whether some round may find other data at `place`.
    fn replaces(&self, place: Place) -> bool {
        self.writes.iter().any(|it| match it.change {
            Change::Replace => it.place.covers(&place),
            Change::Narrow | Change::Rebuild => it.place.covers(&place) && it.place != place,
            _ => false,
        })
    }
}

impl Survey<'_> {
    pub(super) fn judge_loop(&mut self, frame: &Frame, rounds: Rounds) {
        if frame.first_walk < self.walks.len() {
            let scope = self.scope(frame, rounds);
            self.judge(&scope, frame.first_walk, |_| true);
        }
    }

    pub(super) fn scope(&self, frame: &Frame, rounds: Rounds) -> Scope {
        Scope {
            rounds,
            start: frame.start,
            writes: self.writes[frame.first_write..].to_vec(),
            branches: frame.branches,
            waits: frame.waits && rounds.kind == RoundsKind::Open,
        }
    }

    /// An iterator's `next` is the body of its consumers' loops.
    pub(super) fn judge_next(&mut self) {
        let index = self.index;
        let is_iterator = |block| {
            let implemented = index.impl_header(block).trait_id;
            implemented.is_some() && implemented == index.std_trait(StdTrait::Iterator)
        };
        if index.name(self.function) == "next"
            && index.impl_of(self.function).is_some_and(is_iterator)
        {
            let span = index.tree[self.function.0].span;
            let rounds = Rounds {
                span,
                over: None,
                kind: RoundsKind::Next,
                grows: true,
            };
            let scope = Scope {
                rounds,
                start: 0,
                writes: self.writes.clone(),
                waits: false,
                branches: 0,
            };
            self.judge(&scope, 0, |walk| {
                matches!(walk.work, Work::Shift | Work::Skip)
            });
        }
    }

    /// Notes which of the walks from `first` on `scope` repeats.
    pub(super) fn judge(
        &mut self,
        scope: &Scope,
        first: usize,
        is_candidate: impl Fn(&Walk) -> bool,
    ) {
        for at in first..self.walks.len() {
            let walk = &self.walks[at];
            if walk.state == State::Rare || !is_candidate(walk) {
                continue;
            }
            match (self.repetition(scope, walk), walk.state) {
                (Some(repetition), State::Open) => self.note_repeat(scope.rounds, at, repetition),
                (Some(Repetition::Grown), State::Repeated(number)) => {
                    let repeat = &mut self.facts.repeats[number];
                    if repeat.repetition == Repetition::Separate {
                        (repeat.rounds, repeat.repetition) = (scope.rounds, Repetition::Grown);
                    }
                }
                _ => {}
            }
        }
    }

    pub(super) fn note_repeat(&mut self, rounds: Rounds, walk: usize, repetition: Repetition) {
        self.walks[walk].state = State::Repeated(self.facts.repeats.len());
        let walk = self.walks[walk].clone();
        self.facts.repeats.push(Repeat {
            rounds,
            walk,
            repetition,
        });
    }

    fn repetition(&self, scope: &Scope, walk: &Walk) -> Option<Repetition> {
        let (place, traits) = (walk.of.place?, walk.traits);
        let is_shared = walk.begun >= scope.start
            && !self.is_made_in(scope, place)
            && !scope.replaces(place)
            && !self.varies(scope, &walk.of.keys)
            && (!self.varies(scope, &walk.of.choice) || comes_up_again(scope, walk, place));
        if !is_shared || !self.grows(&walk.of) || scope.changes(place, &[Change::Limit]) {
            return None;
        }
        let is_narrowed = scope.changes(place, &[Change::Narrow]);
        let is_cut = self.varies(scope, &walk.of.cut);
        if (is_cut || is_narrowed) && !self.overlaps_earlier_rounds(scope, walk, is_narrowed) {
            return None;
        }
        let is_grown = scope.grows(place);
        // What follows a mark in a growing collection is what was added since.
        if is_cut && is_grown && walk.of.part == Part::Suffix {
            return None;
        }
        let is_shrunk = scope.changes(place, &[Change::Shrink]);
        let over = scope.rounds.over.map(|over| self.original(over));
        let is_same = over == Some(self.original(place)) && !place.is_in_element()
            || is_narrowed
            || is_shrunk;
        let is_positioned = is_cut || walk.work == Work::Skip;
        let is_excused = match walk.work {
            Work::Rebuild => false,
            // What is left of a buffer that the loop also fills is usually short.
            Work::Shift => is_grown && walk.operation == "drain",
            _ if traits.is_count => {
                let is_grid = scope.rounds.kind != RoundsKind::Items && walk.work == Work::Fill;
                is_grown || is_grid || traits.is_output || traits.may_stop || is_cut
            }
            _ if traits.needs_growth => !is_grown || is_shrunk || traits.is_output,
            _ if traits.is_output => !(is_grown && !is_shrunk && walk.work == Work::Copy),
            // Other text is mostly a name or a pattern, which no input makes long.
            _ if traits.is_text && is_grown => traits.is_reversed || is_shrunk,
            _ if traits.is_text => !is_same && !is_positioned && !self.seeks_item(scope, walk),
            _ => false,
        };
        match () {
            _ if is_excused => None,
            // Between events there is time to go through the state once, unless it piles up.
            _ if scope.waits && (!is_grown || is_shrunk || walk.work > Work::Sweep) => None,
            _ if is_grown => Some(Repetition::Grown),
            _ if is_same => Some(Repetition::Same),
            _ if traits.is_occasional => None,
            // What a method that is not in view gives may as well be a fixed list.
            _ if walk.work == Work::Scan && matches!(place.steps(), [.., Step::Getter(_)]) => None,
            // Far down in calls, that is just what a round is there to do.
            _ if (walk.work == Work::Scan || traits.is_count || traits.is_record)
                && walk.calls.len() > MAX_PLAIN_DEPTH =>
            {
                None
            }
            _ => Some(Repetition::Separate),
        }
    }

    /// For a walk of a prefix or suffix whose end moves: whether it covers ground again.
    fn overlaps_earlier_rounds(&self, scope: &Scope, walk: &Walk, is_narrowed: bool) -> bool {
        let moving = || {
            walk.of
                .cut
                .iter()
                .filter(|&key| self.key_varies(scope, key))
        };
        let is_counter = |key| match key {
            Key::Read(place) => {
                let mut writes = scope.writes.iter().filter(|it| it.place == place);
                !place.is_input()
                    && !self.is_made_in(scope, place)
                    && writes.all(|it| it.change == Change::Step)
            }
            other => matches!(other, Key::Counter(_)),
        };
        let moves_by_constant = !is_narrowed || scope.rounds.kind == RoundsKind::Recursion;
        let follows_counter = moves_by_constant && moving().all(is_counter);
        let may_stop = walk.traits.may_stop;
        match walk.of.part {
            Part::Prefix if is_narrowed => false,
            Part::Prefix if matches!(walk.work, Work::Copy | Work::Fill | Work::Sort) => {
                follows_counter
            }
            Part::Prefix if walk.traits.is_reversed && may_stop => {
                follows_counter && !walk.traits.is_text
            }
            Part::Prefix => !walk.traits.is_output,
            // A search from a cursor is paid for by how far the cursor then moves.
            _ if may_stop => follows_counter,
            _ => !matches!(walk.operation.as_str(), "for" | "while") || follows_counter,
        }
    }

    fn seeks_item(&self, scope: &Scope, walk: &Walk) -> bool {
        let is_item = |key| matches!(key, Key::Fresh(time) if time == scope.start);
        walk.work == Work::Search
            && scope.rounds.kind == RoundsKind::Items
            && walk.needle.iter().any(is_item)
    }

    pub(super) fn varies(&self, scope: &Scope, keys: &Keys) -> bool {
        keys.iter().any(|key| self.key_varies(scope, key))
    }

    fn key_varies(&self, scope: &Scope, key: Key) -> bool {
        match key {
            Key::Fresh(time) | Key::Counter(time) => time >= scope.start,
            Key::Read(place) => {
                let is_changed =
                    |it: &Write| it.change != Change::Limit && it.place.affects(&place);
                self.is_made_in(scope, place) || scope.writes.iter().any(is_changed)
            }
        }
    }

    fn is_made_in(&self, scope: &Scope, place: Place) -> bool {
        matches!(place.root, Root::Local(local) if self.variable(local).bound_at >= scope.start)
    }

    /// The place that a local started as a copy or view of; else `place` itself.
    pub(super) fn original(&self, place: Place) -> Place {
        let Root::Local(local) = place.root else {
            return place;
        };
        let origin = self.variable(local).origin.as_ref().and_then(|it| it.place);
        let is_whole = |it: &Place| it.is_input() && !it.is_in_element();
        let moved = origin.filter(is_whole).and_then(|origin| {
            (place.steps().iter()).try_fold(origin, |place, &step| place.then(step))
        });
        moved.unwrap_or(place)
    }
}

/// Whether rounds that look `place` up by some key can be seen to meet the same one many times.
fn comes_up_again(scope: &Scope, walk: &Walk, place: Place) -> bool {
    let is_by_counter = walk
        .of
        .choice
        .iter()
        .any(|key| matches!(key, Key::Counter(_)));
    // A list is not made for each key to hold a single item.
    let gathers = scope.changes(place, &[Change::Extend]) && walk.work <= Work::Search;
    // Each list that names a neighbour leads to the neighbour's own list.
    let is_neighbour = |over: Place| {
        over.steps().last() == Some(&Step::Item)
            && walk
                .of
                .choice
                .places()
                .any(|key| over.covers(&key) && key != over)
            && walk.work == Work::Search
            && !walk.traits.is_text
            && walk.branches.len() <= scope.branches
    };
    !is_by_counter && (gathers || scope.rounds.over.is_some_and(is_neighbour))
}
