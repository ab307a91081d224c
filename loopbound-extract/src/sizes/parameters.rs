//! Sets of a function's parameters.

use std::ops::{BitOr, BitOrAssign};

/// A set of parameters by position, which may hold more than was put in: all from the 32nd on share
/// one bit. So it only serves where a larger set is the cautious answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Parameters(u32);

impl Parameters {
    pub(crate) fn of(position: impl Into<usize>) -> Self {
        Self(1 << position.into().min(u32::BITS as usize - 1))
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn contains(self, position: impl Into<usize>) -> bool {
        self.overlaps(Self::of(position))
    }
}

impl BitOr for Parameters {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Parameters {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
