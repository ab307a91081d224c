//! The terms of a linear expression.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

/// What a linear expression is over.
pub(crate) trait Variable: Copy + Ord + Hash + Debug {
    /// An array with room for as many terms as most such expressions have.
    type Few: Room<(Self, i64)>;
}

pub(crate) trait Room<T>: Copy + Debug + AsRef<[T]> + AsMut<[T]> {
    fn filled(term: T) -> Self;
}

impl<T: Copy + Debug, const N: usize> Room<T> for [T; N] {
    #[inline(always)]
    fn filled(term: T) -> Self {
        [term; N]
    }
}

/// A list that is nearly always short.
///
/// Proofs make and copy millions of these. A short one is copied as a whole, where a `SmallVec`
/// clones element by element, and its filler needs no `Default`.
#[derive(Clone, Debug)]
pub(super) enum Terms<V: Variable> {
    None,
    /// The length, and the terms followed by filler.
    Few(u8, V::Few),
    Many(Vec<(V, i64)>),
}

impl<V: Variable> Terms<V> {
    #[inline]
    pub(super) fn one(term: (V, i64)) -> Self {
        Self::Few(1, V::Few::filled(term))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, term: (V, i64)) {
        match self {
            Self::Few(len, terms) if usize::from(*len) < terms.as_ref().len() => {
                terms.as_mut()[usize::from(*len)] = term;
                *len += 1;
            }
            Self::None => *self = Self::one(term),
            _ => self.push_on_heap(term),
        }
    }

    fn push_on_heap(&mut self, term: (V, i64)) {
        if let Self::Few(_, terms) = self {
            let mut many = Vec::with_capacity(2 * terms.as_ref().len() + 2);
            many.extend_from_slice(terms.as_ref());
            *self = Self::Many(many);
        }
        if let Self::Many(terms) = self {
            terms.push(term);
        }
    }
}

impl<V: Variable> Deref for Terms<V> {
    type Target = [(V, i64)];

    #[inline(always)]
    fn deref(&self) -> &Self::Target {
        match self {
            Self::None => &[],
            Self::Few(len, terms) => {
                let terms = terms.as_ref();
                &terms[..usize::from(*len).min(terms.len())]
            }
            Self::Many(terms) => terms,
        }
    }
}

impl<V: Variable> FromIterator<(V, i64)> for Terms<V> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = (V, i64)>>(items: I) -> Self {
        let mut terms = Self::None;
        items.into_iter().for_each(|term| terms.push(term));
        terms
    }
}

impl<V: Variable> PartialEq for Terms<V> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self[..] == other[..]
    }
}

impl<V: Variable> Eq for Terms<V> {}

impl<V: Variable> Hash for Terms<V> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self[..].hash(state);
    }
}
