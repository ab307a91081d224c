//! A function as its callers see it: making a summary, and applying one.

use std::sync::Arc;

use super::Survey;
use crate::hot_spots::facts::{Change, Facts, State, Summary, Walk, Write};
use crate::hot_spots::place::{Key, Keys, Place, Root, Step};
use crate::hot_spots::value::{Number, Part, Size, Value};
use crate::tree::{ExprId, Span};
use crate::types::FnId;

/// A summary keeps this many walks, the nearest first, and as many writes.
const MOST: usize = 96;

/// Enough for a function that wraps a table.
const MOST_LOOKUPS: usize = 2;

/// A walk that lies deeper in calls than this is not the caller's to mend.
const MAX_DEPTH: usize = 12;

/// In a summary, stands for all that differs from call to call.
const UNSTEADY: Key = Key::Fresh(1);

fn is_visible(key: Key) -> bool {
    matches!(key, Key::Read(place) if place.is_input())
}

fn visible(keys: &Keys) -> Keys {
    keys.iter()
        .map(|key| if is_visible(key) { key } else { UNSTEADY })
        .collect()
}

impl Survey<'_> {
    pub(super) fn summarise(mut self) -> Facts {
        let result = self.results.pop().flatten().unwrap_or_default();
        self.facts.summary.result = self.export(&result);
        self.facts.summary.scans = self.scans > 0;
        let lookups = self
            .facts
            .lookups
            .iter()
            .filter(|_| self.scans == 0)
            .take(MOST_LOOKUPS);
        self.facts.summary.lookups = lookups.map(|it| (it.0, it.1)).collect();
        self.facts.summary.walks = self.exported_walks();
        self.facts.summary.writes = self.exported_writes();
        let is_stepped = |place: Place| {
            self.writes
                .iter()
                .any(|it| it.place == place && it.change != Change::Replace)
        };
        self.facts.marks.retain(|mark| !is_stepped(mark.0));
        let repeats = self.facts.repeats.iter();
        let named = repeats.flat_map(|it| it.walk.of.place.into_iter().chain(it.rounds.over));
        self.facts.aliases = named.map(|place| (place, self.original(place))).collect();
        self.facts
    }

    fn exported_walks(&mut self) -> Vec<Walk> {
        let mut walks = std::mem::take(&mut self.walks);
        let is_local = |walk: &&Walk| {
            let is_variable = |it: Place| !it.is_input() && it.steps().is_empty();
            walk.state == State::Open
                && walk.of.place.is_some_and(is_variable)
                && self.grows(&walk.of)
        };
        self.facts.local_walks = walks.iter().filter(is_local).cloned().collect();
        walks.retain(|walk| {
            walk.state == State::Open
                && walk.calls.len() < MAX_DEPTH
                && walk.of.size == Size::Growing
                && walk.of.place.is_some_and(|place| place.is_input())
                && walk
                    .of
                    .keys
                    .iter()
                    .chain(walk.of.choice.iter())
                    .all(is_visible)
        });
        walks.sort_by_key(|walk| walk.calls.len());
        let mut kept: Vec<Walk> = Vec::new();
        for mut walk in walks {
            let is_alike = |it: &Walk| {
                (it.of.place, it.work, it.of.part, it.traits)
                    == (walk.of.place, walk.work, walk.of.part, walk.traits)
                    && (&it.of.keys, &it.of.choice) == (&walk.of.keys, &walk.of.choice)
            };
            if kept.len() < MOST && !kept.iter().any(is_alike) {
                walk.of.cut = visible(&walk.of.cut);
                walk.needle = walk.needle.iter().filter(|&key| is_visible(key)).collect();
                kept.push(walk);
            }
        }
        kept
    }

    fn exported_writes(&self) -> Vec<Write> {
        let is_recursive = !self.recursive_calls.is_empty();
        let mut kept: Vec<Write> = Vec::new();
        let mut writes: Vec<_> = self
            .writes
            .iter()
            .filter(|it| it.place.is_input())
            .copied()
            .collect();
        writes.sort_by_key(|write| write.place.steps().len());
        for mut write in writes {
            if is_recursive && write.change == Change::Push {
                write.change = Change::Extend;
            }
            if kept.len() >= MOST {
                let root = Place::of(write.place.root);
                let place = write.place.steps().first().and_then(|&it| root.then(it));
                write = Write {
                    place: place.unwrap_or(root),
                    change: Change::Touch,
                };
            }
            if !kept.contains(&write) {
                kept.push(write);
            }
        }
        kept
    }

    fn export(&self, value: &Value) -> Value {
        let mut exported = value.clone();
        if let Some(place) = value.place.filter(|place| !place.is_input()) {
            let original = Some(self.original(place)).filter(Place::is_input);
            exported.place =
                original.filter(|_| !self.writes.iter().any(|it| it.place.root == place.root));
            exported.is_copy = true;
            if exported.place.is_none() {
                exported.keys.add(UNSTEADY);
            }
        }
        if self.grows(value) {
            exported.size = Size::Growing;
        }
        (exported.keys, exported.cut) = (visible(&exported.keys), visible(&value.cut));
        exported.holds = value.holds.iter().filter(|&key| is_visible(key)).collect();
        (exported.code, exported.choice) = (None, visible(&value.choice));
        exported.fields = (value.fields.as_ref()).map(|fields| {
            fields
                .iter()
                .map(|(name, it)| (*name, self.export(it)))
                .collect()
        });
        if let Some(pass) = &mut exported.pass {
            pass.needle = visible(&pass.needle);
            pass.item = pass.item.as_ref().map(|_| Value::fresh(1).into());
        }
        exported
    }

    /// Notes what a call of `callee` with `args` does, and gives its result.
    pub(super) fn apply(
        &mut self,
        expr: ExprId,
        callee: FnId,
        summary: &Summary,
        args: &[Value],
    ) -> Value {
        let span = self.span(expr);
        if summary.scans {
            self.note_scan(span, Some(callee));
        }
        if summary.waits {
            self.note_wait();
        }
        for walk in &summary.walks {
            self.import_walk(walk, (callee, span), args);
        }
        for &(place, name) in &summary.lookups {
            if let Some(table) = argument_at(place, args) {
                self.note_lookup(&table, name, expr, &Value::derived(args.iter().skip(1)));
            }
        }
        let size = |arg| {
            if self.grows(arg) {
                Size::Growing
            } else {
                arg.size
            }
        };
        let sizes = args.iter().map(size).collect();
        self.facts.arguments.push((callee, sizes));
        self.import_writes(summary, args);
        if !summary.writes.is_empty() {
            let grows = |it: &Write| matches!(it.change, Change::Push | Change::Extend);
            if summary.writes.iter().any(grows) && summary.walks.is_empty() {
                self.note_output(self.walks.len(), args);
            }
        }
        let mut result = self.import(&summary.result, args);
        let changes_input = summary.writes.iter().any(|it| it.change != Change::Limit);
        if changes_input && result.place.is_none() {
            result.keys.add(Key::Fresh(self.clock));
        }
        if !args.is_empty()
            && result.place.is_none()
            && args
                .iter()
                .all(|it| it.size == Size::Constant && !self.grows(it))
            && summary.result.keys.iter().all(is_visible)
        {
            result.size = result.size.min(Size::Bounded);
        }
        result
    }

    pub(super) fn import_writes(&mut self, summary: &Summary, args: &[Value]) {
        for write in &summary.writes {
            if let Some(to) = argument_at(write.place, args) {
                // Replacing a part of a slice leaves the slice what it was.
                let is_part = to.part != Part::Whole && write.change == Change::Replace;
                self.write(&to, if is_part { Change::Touch } else { write.change });
            }
        }
    }

    fn import_walk(&mut self, walk: &Walk, call: (FnId, Span), args: &[Value]) {
        let mut of = self.import(&walk.of, args);
        if of.place.is_none() {
            return;
        }
        let pass = of.pass.take();
        let mut traits = walk.traits;
        traits.is_count &= of.number != Number::Length;
        if let Some(pass) = &pass {
            traits.is_text |= pass.is_over_text;
            traits.may_stop |= pass.may_stop;
            traits.is_count |= pass.is_range;
        }
        (of.fields, of.holds) = (None, Keys::default());
        self.walks.push(Walk {
            calls: [call].iter().chain(&*walk.calls).copied().collect(),
            of,
            needle: self.import_keys(&walk.needle, args),
            begun: pass.map_or(self.clock, |pass| pass.begun),
            traits,
            branches: self.branches.clone(),
            state: State::Open,
            ..*walk
        });
    }

    fn import_keys(&self, keys: &Keys, args: &[Value]) -> Keys {
        let mut imported = Keys::default();
        for key in keys.iter() {
            match key {
                Key::Read(place) if let Some(value) = argument_at(place, args) => {
                    value.add_reads_to(&mut imported);
                }
                _ => imported.add(Key::Fresh(self.clock)),
            }
        }
        imported
    }

    /// A value of a summary, in the caller's terms.
    fn import(&self, value: &Value, args: &[Value]) -> Value {
        let given = value.place.and_then(|place| argument_at(place, args));
        let mut imported = match given {
            Some(given) if value.size == Size::Growing => given,
            Some(given) => Value {
                size: given.size.min(value.size),
                ..given
            },
            None => Value {
                size: value.size,
                ..Value::default()
            },
        };
        imported.is_copy |= value.is_copy;
        imported.is_smaller |= value.is_smaller;
        if value.number != Number::Other {
            imported.number = value.number;
        }
        imported.keys.add_all(&self.import_keys(&value.keys, args));
        if !value.choice.is_empty() {
            let outer =
                std::mem::replace(&mut imported.choice, self.import_keys(&value.choice, args));
            imported.keys.add_all(&outer);
        }
        if value.part != Part::Whole {
            let cut = self.import_keys(&value.cut, args);
            imported = match value.part {
                Part::Prefix if cut.is_empty() => imported.bounded(),
                part => imported.cut_at(part, &cut),
            };
        }
        for held in value
            .holds
            .places()
            .filter_map(|place| argument_at(place, args))
        {
            imported.holds.add_all(&held.content());
        }
        if let Some(fields) = &value.fields {
            let fields = fields
                .iter()
                .map(|(name, it)| (*name, self.import(it, args)));
            imported.fields = Some(fields.collect::<Arc<_>>());
        }
        if let Some(pass) = &value.pass {
            let mut pass = pass.clone();
            pass.begun = imported
                .pass
                .as_ref()
                .map_or(self.clock, |given| given.begun);
            pass.needle = self.import_keys(&pass.needle, args);
            imported.pass = Some(pass);
        }
        imported
    }
}

/// What a place of a summary is in a call with `args`.
pub(super) fn argument_at(place: Place, args: &[Value]) -> Option<Value> {
    match place.root {
        Root::Parameter(position) => {
            let root = args.get(usize::from(position))?.clone();
            Some(
                place
                    .steps()
                    .iter()
                    .fold(root, |value, &step: &Step| value.step(step)),
            )
        }
        Root::Static(_) => Some(Value::at(place, Size::Growing)),
        Root::Local(_) => None,
    }
}
