//! The terms of a linear expression.

use std::hash::{Hash, Hasher};
use std::ops::Deref;

const INLINE: usize = 3;

/// A list that is nearly always short.
///
/// Proofs make and copy millions of these. A short one is copied as a whole, where a `SmallVec`
/// clones element by element, and its filler needs no `Default`.
#[derive(Clone, Debug)]
pub(super) enum Terms<T> {
    None,
    /// The length, and the terms followed by filler.
    Few(u8, [T; INLINE]),
    Many(Vec<T>),
}

impl<T: Copy> Terms<T> {
    #[inline]
    pub(super) fn one(term: T) -> Self {
        Self::Few(1, [term; INLINE])
    }

    #[inline(always)]
    pub(super) fn push(&mut self, term: T) {
        match self {
            Self::Few(len, terms) if usize::from(*len) < INLINE => {
                terms[usize::from(*len)] = term;
                *len += 1;
            }
            Self::None => *self = Self::one(term),
            _ => self.push_on_heap(term),
        }
    }

    fn push_on_heap(&mut self, term: T) {
        if let Self::Few(_, terms) = self {
            let mut many = Vec::with_capacity(8);
            many.extend_from_slice(terms);
            *self = Self::Many(many);
        }
        if let Self::Many(terms) = self {
            terms.push(term);
        }
    }
}

impl<T> Deref for Terms<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::None => &[],
            Self::Few(len, terms) => &terms[..usize::from(*len).min(INLINE)],
            Self::Many(terms) => terms,
        }
    }
}

impl<T: Copy> FromIterator<T> for Terms<T> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut terms = Self::None;
        items.into_iter().for_each(|term| terms.push(term));
        terms
    }
}

impl<T: PartialEq> PartialEq for Terms<T> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self[..] == other[..]
    }
}

impl<T: Eq> Eq for Terms<T> {}

impl<T: Hash> Hash for Terms<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self[..].hash(state);
    }
}
