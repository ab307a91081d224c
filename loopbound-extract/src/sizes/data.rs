//! Tests on single elements of the input. Sizes do not decide them, but two tests of the same
//! element must agree, and that is often why a scanner moves on.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

use super::{Linear, Variable};

/// Each way in which a char outside ASCII can answer the tests in [`NAMED`].
const WIDE: [char; 11] = [
    'é', 'É', '中', '½', 'Ⅷ', 'ⅷ', '〇', '\u{2003}', '\u{85}', '\u{80}', '€',
];

type Predicate = fn(char) -> bool;

const NAMED: [(&str, Predicate); 18] = [
    ("is_alphabetic", char::is_alphabetic),
    ("is_alphanumeric", char::is_alphanumeric),
    ("is_control", char::is_control),
    ("is_lowercase", char::is_lowercase),
    ("is_numeric", char::is_numeric),
    ("is_uppercase", char::is_uppercase),
    ("is_whitespace", char::is_whitespace),
    ("is_ascii", |c| c.is_ascii()),
    ("is_ascii_alphabetic", |c| c.is_ascii_alphabetic()),
    ("is_ascii_alphanumeric", |c| c.is_ascii_alphanumeric()),
    ("is_ascii_control", |c| c.is_ascii_control()),
    ("is_ascii_digit", |c| c.is_ascii_digit()),
    ("is_ascii_graphic", |c| c.is_ascii_graphic()),
    ("is_ascii_hexdigit", |c| c.is_ascii_hexdigit()),
    ("is_ascii_lowercase", |c| c.is_ascii_lowercase()),
    ("is_ascii_punctuation", |c| c.is_ascii_punctuation()),
    ("is_ascii_uppercase", |c| c.is_ascii_uppercase()),
    ("is_ascii_whitespace", |c| c.is_ascii_whitespace()),
];

/// A set of chars, of bytes or of an enum's variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Class {
    /// The members below 128.
    low: u128,
    high: High,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum High {
    /// The chars like these of [`WIDE`], one bit each.
    Kinds(u16),
    /// A hash of the ranges. Only the same ranges are known to agree.
    Ranges(u64),
}

impl Class {
    /// The chars for which the method with this name holds.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let holds = NAMED.iter().find(|named| named.0 == name)?.1;
        let low = (0..128u8).filter(|&code| holds(code.into()));
        let kinds = (0..WIDE.len()).filter(|&kind| holds(WIDE[kind]));
        Some(Self {
            low: low.fold(0, |all, code| all | 1 << code),
            high: High::Kinds(kinds.fold(0, |all, kind| all | 1 << kind)),
        })
    }

    pub(crate) fn of(ranges: &[RangeInclusive<u32>]) -> Self {
        let (mut low, mut high) = (0, None);
        for range in ranges {
            (*range.start()..=127.min(*range.end())).for_each(|code| low |= 1 << code);
            if *range.end() > 127 {
                let hasher = high.get_or_insert_with(std::hash::DefaultHasher::new);
                (128.max(*range.start()), range.end()).hash(hasher);
            }
        }
        Self {
            low,
            high: high.map_or(High::Kinds(0), |hasher| High::Ranges(hasher.finish())),
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let codes: Vec<u8> = (0..128).filter(|code| self.low >> code & 1 == 1).collect();
        let mut set = f.debug_set();
        for run in codes.chunk_by(|a, b| a + 1 == *b) {
            match *run {
                [first, .., last] => set.entry(&(first..=last)),
                _ => set.entries(run),
            };
        }
        match self.high {
            High::Kinds(0) => set.finish(),
            _ => set.finish_non_exhaustive(),
        }
    }
}

/// An element: of which unchanging sequence, and where in it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Datum<V: Variable> {
    pub sequence: u32,
    pub index: Linear<V>,
}

#[derive(Clone, Debug)]
pub(crate) enum DataTest<V: Variable> {
    In(Datum<V>, Class),
    Equal(Datum<V>, Datum<V>),
}

impl<V: Variable> DataTest<V> {
    pub(crate) fn data(&self) -> impl Iterator<Item = &Datum<V>> {
        let (first, second) = match self {
            Self::In(datum, _) => (datum, None),
            Self::Equal(first, second) => (first, Some(second)),
        };
        std::iter::once(first).chain(second)
    }

    pub(crate) fn map<W: Variable>(
        &self,
        mut index: impl FnMut(&Linear<V>) -> Linear<W>,
    ) -> DataTest<W> {
        let mut map = |datum: &Datum<V>| Datum {
            sequence: datum.sequence,
            index: index(&datum.index),
        };
        match self {
            Self::In(datum, class) => DataTest::In(map(datum), *class),
            Self::Equal(first, second) => DataTest::Equal(map(first), map(second)),
        }
    }

    /// Whether the test can come out as `holds`, given how others have.
    pub(crate) fn is_possible<'a>(
        &self,
        holds: bool,
        others: impl Iterator<Item = &'a (Self, bool)>,
    ) -> bool
    where
        V: 'a,
    {
        let (datum, class) = match self {
            Self::In(datum, class) => (datum, *class),
            Self::Equal(first, second) => return holds || first != second,
        };
        let alike = others.filter_map(|(other, holds)| match other {
            Self::In(other, class) if other == datum => Some((*class, *holds)),
            _ => None,
        });
        let (mut low, mut kinds) = (u128::MAX, (1 << WIDE.len()) - 1);
        let mut ranges = Vec::new();
        for (class, holds) in alike.chain([(class, holds)]) {
            low &= if holds { class.low } else { !class.low };
            match class.high {
                High::Kinds(own) => kinds &= if holds { own } else { !own },
                High::Ranges(own) if ranges.contains(&(own, !holds)) => kinds = 0,
                High::Ranges(own) => ranges.push((own, holds)),
            }
        }
        low != 0 || kinds != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_wide_char_is_of_a_listed_kind() {
        let answers = |c: char| -> [bool; 7] { std::array::from_fn(|at| NAMED[at].1(c)) };
        let kinds = WIDE.map(answers);
        let unlisted = ('\u{80}'..=char::MAX).find(|&c| !kinds.contains(&answers(c)));
        assert_eq!(unlisted, None);
    }
}
