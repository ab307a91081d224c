//! What is known of the value of an expression: where it comes from, and whether it can be large.

use std::sync::Arc;

use super::place::{Key, Keys, Place, Step, Time};
use crate::tree::{ExprId, Name};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Size {
    /// Fixed at compile time, with all that it holds.
    #[default]
    Constant,
    /// Of a fixed length, though its elements may grow.
    Bounded,
    Growing,
}

/// Which stretch of a collection a value is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Part {
    #[default]
    Whole,
    Prefix,
    Suffix,
}

/// What a number says about the place of its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Number {
    #[default]
    Other,
    /// It is the length of the collection there.
    Length,
    /// It was multiplied or divided by a constant.
    Scaled,
    /// It is a hash, so few items share it.
    Hash,
}

/// How an iterator goes through its source.
#[derive(Clone, Debug, Default)]
pub(super) struct Pass {
    /// A loop that starts later can only use the iterator up, and not repeat it.
    pub begun: Time,
    /// What it yields, if that is not an element of the source.
    pub item: Option<Arc<Value>>,
    /// Whether it can skip items without looking at them.
    pub can_jump: bool,
    pub is_filtered: bool,
    pub may_stop: bool,
    pub is_reversed: bool,
    pub is_over_text: bool,
    /// Whether it counts up to a number, and has no collection behind it.
    pub is_range: bool,
    /// What its closures read from outside.
    pub needle: Keys,
}

impl Pass {
    /// Whether it picks out the items that match something.
    pub fn seeks(&self) -> bool {
        self.is_filtered && !self.needle.is_empty()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Value {
    /// What it is, or is as large as.
    pub place: Option<Place>,
    /// Whether writing to it leaves `place` alone.
    pub is_copy: bool,
    pub size: Size,
    pub keys: Keys,
    /// The index or key that it was looked up by, which unlike a round's own item may come up again.
    pub choice: Keys,
    pub part: Part,
    /// What decides where the prefix ends, or the suffix starts.
    pub cut: Keys,
    /// Whether it is less than `place` by a constant, as `n - 1` and `xs[1..]` are.
    pub is_smaller: bool,
    /// The places whose whole content was copied into it.
    pub holds: Keys,
    pub number: Number,
    /// Of a tuple or struct that was put together in view.
    pub fields: Option<Arc<[(Name, Value)]>>,
    /// A closure, or the path of a function.
    pub code: Option<ExprId>,
    pub pass: Option<Box<Pass>>,
}

impl Value {
    pub fn at(place: Place, size: Size) -> Self {
        Self {
            place: Some(place),
            size,
            ..Self::default()
        }
    }

    /// A value of which nothing is known, and that may differ each time.
    pub fn fresh(time: Time) -> Self {
        Self {
            size: Size::Growing,
            keys: Keys::of(Key::Fresh(time)),
            ..Self::default()
        }
    }

    pub fn counter(start: Time) -> Self {
        Self {
            keys: Keys::of(Key::Counter(start)),
            ..Self::fresh(start)
        }
    }

    pub fn record(fields: Vec<(Name, Value)>) -> Self {
        let mut whole = Self::derived(fields.iter().map(|(_, value)| value));
        (fields.iter()).for_each(|(_, value)| whole.holds.add_all(&value.content()));
        let shallow = |(name, mut value): (Name, Value)| {
            value.limit_depth(2);
            (name, value)
        };
        whole.fields = Some(fields.into_iter().map(shallow).collect());
        whole
    }

    pub fn tuple(parts: impl IntoIterator<Item = Value>) -> Self {
        Self::record((0..).map(position).zip(parts).collect())
    }

    fn limit_depth(&mut self, depth: u8) {
        let is_nested = |fields: &[(Name, Value)]| fields.iter().any(|it| it.1.fields.is_some());
        match &mut self.fields {
            Some(_) if depth == 0 => self.fields = None,
            Some(fields) if depth == 1 || is_nested(fields) => {
                (Arc::make_mut(fields).iter_mut()).for_each(|it| it.1.limit_depth(depth - 1));
            }
            _ => {}
        }
    }

    /// Some function of `inputs`.
    pub fn derived<'a>(inputs: impl IntoIterator<Item = &'a Value>) -> Self {
        let mut result = Self::default();
        for input in inputs {
            input.add_reads_to(&mut result.keys);
            result.size = result.size.max(input.size);
        }
        result
    }

    /// All that it depends on, its own place included.
    pub fn reads(&self) -> Keys {
        let mut keys = Keys::default();
        self.add_reads_to(&mut keys);
        keys
    }

    pub fn add_reads_to(&self, keys: &mut Keys) {
        keys.add_all(&self.keys);
        self.choice.iter().for_each(|key| keys.add(key.uncounted()));
        keys.add_all(&self.cut);
        self.place
            .iter()
            .for_each(|&place| keys.add(Key::Read(place)));
    }

    /// The places that a copy of it would hold.
    pub fn content(&self) -> Keys {
        let own = self.place.filter(|_| self.number == Number::Other);
        self.holds.iter().chain(own.map(Key::Read)).collect()
    }

    pub fn copied(&self) -> Self {
        Self {
            is_copy: true,
            holds: self.content(),
            pass: None,
            ..self.clone()
        }
    }

    /// Whether it is the number of a round, give or take what stays the same.
    pub fn is_counter(&self) -> bool {
        self.place.is_none() && self.keys.iter().any(|key| matches!(key, Key::Counter(_)))
    }

    pub fn field(&self, name: Name) -> Option<&Value> {
        let found = self.fields.as_ref()?.iter().find(|(own, _)| *own == name);
        found.map(|(_, value)| value)
    }

    pub fn step(&self, step: Step) -> Self {
        let known = match step {
            Step::Field(name) => self.field(name),
            _ => None,
        };
        match (known, self.place) {
            (Some(field), None) => return field.clone(),
            (Some(field), _) if field.place.is_some() && !field.is_copy => return field.clone(),
            _ => {}
        }
        let mut keys = self.keys.clone();
        keys.add_all(&self.cut);
        let place = self.place.and_then(|place| place.then(step));
        if let (Some(outer), None) = (self.place, place) {
            keys.add(Key::Read(outer));
        }
        let size = match (known, self.size) {
            (Some(field), _) => field.size,
            (None, Size::Constant) => Size::Constant,
            (None, _) => Size::Growing,
        };
        Self {
            place,
            is_copy: self.is_copy,
            size,
            // An element is no counter, even if one selects it.
            keys: keys.iter().map(Key::uncounted).collect(),
            choice: self.choice.clone(),
            fields: known.and_then(|field| field.fields.clone()),
            ..Self::default()
        }
    }

    /// The element that `keys` select.
    pub fn element(&self, keys: &Keys) -> Self {
        let mut element = self.step(Step::Item);
        keys.iter()
            .for_each(|key| element.keys.add(key.uncounted()));
        element
    }

    /// The element that is stored under `key`.
    pub fn look_up(&self, key: &Value) -> Self {
        if key.number == Number::Hash {
            return self.element(&key.reads());
        }
        let mut element = self.step(Step::Item);
        element
            .keys
            .add_all(&std::mem::replace(&mut element.choice, key.reads()));
        element
    }

    /// Narrows it to the stretch before or after `at`. A stretch with two such ends is a piece.
    pub fn cut_at(mut self, part: Part, at: &Keys) -> Self {
        if self.part == Part::Whole || self.part == part {
            self.part = part;
            self.cut.add_all(at);
        } else {
            let cut = std::mem::take(&mut self.cut);
            self.keys.add_all(&cut);
            self.keys.add_all(at);
            self.part = Part::Whole;
            // What is left may be any piece, so it is no longer the content of its place.
            self.place = self.place.and_then(|place| place.then(Step::Piece));
            self.holds = Keys::default();
        }
        self
    }

    /// Drops the place, and with it all evidence of a large size.
    pub fn bounded(self) -> Self {
        Self {
            keys: self.reads(),
            size: self.size.min(Size::Bounded),
            pass: self.pass,
            ..Self::default()
        }
    }

    /// The same value, as the item of a loop that starts at `start`. The loops since `begun` were
    /// earlier stages of the same iterator.
    pub fn in_round(&self, begun: Time, start: Time) -> Self {
        if self.is_counter() && self.fields.is_none() {
            return Self {
                size: self.size,
                ..Self::counter(start)
            };
        }
        let mut value = self.clone();
        let is_of_stage = |key: &Key| matches!(*key, Key::Fresh(time) if time > begun);
        value.keys = self.keys.iter().filter(|key| !is_of_stage(key)).collect();
        value.keys.add(Key::Fresh(start));
        value.fields = (self.fields.as_ref()).map(|fields| {
            fields
                .iter()
                .map(|(name, it)| (*name, it.in_round(begun, start)))
                .collect()
        });
        value
    }

    /// One of the two.
    pub fn or(self, other: Self) -> Self {
        let says_nothing =
            |it: &Self| it.place.is_none() && it.size == Size::Constant && it.code.is_none();
        let (mut kept, mut rest) = if says_nothing(&self) {
            (other, self)
        } else {
            (self, other)
        };
        if let Some(whole) = kept
            .place
            .zip(rest.place)
            .and_then(|(a, b)| a.enum_around(&b))
        {
            (kept.place, rest.place) = (Some(whole), Some(whole));
        }
        if !says_nothing(&rest) && (kept.place != rest.place || kept.place.is_none()) {
            let mut either = Self::derived([&kept, &rest]);
            either.holds = kept.holds.iter().chain(rest.holds.iter()).collect();
            return either;
        }
        kept.keys.add_all(&rest.keys);
        kept.choice.add_all(&rest.choice);
        kept.holds.add_all(&rest.holds);
        match (kept.part, rest.part) {
            (_, Part::Whole) => kept,
            (_, part) => kept.cut_at(part, &rest.cut),
        }
    }
}

/// The name of a tuple's field.
pub(super) fn position(at: usize) -> Name {
    const FIRST: [&str; 4] = ["0", "1", "2", "3"];
    FIRST
        .get(at)
        .map_or_else(|| Name::new(&at.to_string()), |name| Name::new(name))
}
