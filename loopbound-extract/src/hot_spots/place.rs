//! Names for data, and what the choice of a piece of data depends on.

use crate::tree::{ConstId, LocalId, Name};

/// A longer path is no evidence of anything.
const MAX_STEPS: usize = 6;

/// How many loops had been entered. What was made at or after a loop's start was made inside it.
pub(super) type Time = u32;

/// Before all loops, for an item that no round has taken yet.
pub(super) const NEVER: Time = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Parameter(u16),
    Local(LocalId),
    Static(ConstId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Step {
    Field(Name),
    /// The result of a method that is not in view, and takes no argument.
    Getter(Name),
    /// The payload of an enum's variant.
    Variant(Name),
    /// Some stretch of a list or text.
    Piece,
    /// Some element; [`Keys`] say which.
    Item,
}

/// A variable or a part of one. References, `Option` and smart pointers do not show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub root: Root,
    /// `Item` from `length` on.
    steps: [Step; MAX_STEPS],
    length: u8,
}

impl Place {
    pub fn of(root: Root) -> Self {
        Self {
            root,
            steps: [Step::Item; MAX_STEPS],
            length: 0,
        }
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps[..usize::from(self.length)]
    }

    pub fn then(mut self, step: Step) -> Option<Self> {
        *self.steps.get_mut(usize::from(self.length))? = step;
        self.length += 1;
        Some(self)
    }

    /// Whether `inner` is this place or lies in it.
    pub fn covers(&self, inner: &Self) -> bool {
        self.root == inner.root && inner.steps().starts_with(self.steps())
    }

    /// Whether a write here can change what is read from `read`. Its elements are not part of that.
    pub fn affects(&self, read: &Self) -> bool {
        self.covers(read)
            || read.covers(self) && !self.steps()[read.steps().len()..].contains(&Step::Item)
    }

    pub fn is_in_element(&self) -> bool {
        self.steps()
            .iter()
            .any(|step| matches!(step, Step::Item | Step::Piece))
    }

    /// The enum that holds both, if they lie in two of its variants.
    pub fn enum_around(&self, other: &Self) -> Option<Self> {
        let mut steps = self.steps().iter().zip(other.steps());
        let at = steps
            .position(|(a, b)| a != b)
            .filter(|_| self.root == other.root)?;
        let is_last_variant = |it: &Self| matches!(it.steps()[at..], [Step::Variant(_)]);
        let outer = self.steps()[..at]
            .iter()
            .try_fold(Self::of(self.root), |it, &step| it.then(step));
        outer.filter(|_| is_last_variant(self) && is_last_variant(other))
    }

    /// Whether callers can see it.
    pub fn is_input(&self) -> bool {
        !matches!(self.root, Root::Local(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Read(Place),
    /// Differs in each round of the loops that were open then.
    Fresh(Time),
    /// The number of the round, in the loop that started then.
    Counter(Time),
}

impl Key {
    /// For a value that a counter decides, and that is not that counter.
    pub fn uncounted(self) -> Self {
        match self {
            Self::Counter(start) => Self::Fresh(start),
            other => other,
        }
    }
}

/// What a value was computed from or selected by.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Keys(Vec<Key>);

impl Keys {
    /// Beyond this many, a value is taken to differ in every round of every loop.
    const MOST: usize = 10;
    const ANYTHING: Key = Key::Fresh(Time::MAX);

    pub fn of(key: Key) -> Self {
        Self(vec![key])
    }

    pub fn add(&mut self, key: Key) {
        let is_known = |other: &Key| match (*other, key) {
            (Key::Fresh(later), Key::Fresh(earlier)) => later >= earlier,
            _ => *other == key,
        };
        if key != Key::Fresh(NEVER) && !self.0.iter().any(is_known) {
            self.0.push(if self.0.len() < Self::MOST {
                key
            } else {
                Self::ANYTHING
            });
            self.0.dedup();
        }
    }

    pub fn add_all(&mut self, others: &Self) {
        others.iter().for_each(|key| self.add(key));
    }

    pub fn iter(&self) -> impl Iterator<Item = Key> + '_ {
        self.0.iter().copied()
    }

    pub fn places(&self) -> impl Iterator<Item = Place> + '_ {
        self.iter().filter_map(|key| match key {
            Key::Read(place) => Some(place),
            _ => None,
        })
    }

    pub fn has(&self, key: Key) -> bool {
        self.0.contains(&key)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl FromIterator<Key> for Keys {
    fn from_iter<I: IntoIterator<Item = Key>>(keys: I) -> Self {
        let mut all = Self::default();
        keys.into_iter().for_each(|key| all.add(key));
        all
    }
}
