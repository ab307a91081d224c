//! The values that the other folders work on: types, bounds and instances of functions.
//!
//! They are interned and `Copy`. They refer to declarations by id, and never look one up.

mod bound;
mod number;
mod ty;

pub(crate) use self::{bound::Bound, number::*, ty::*};
use crate::tree::{FnId, ItemId};

/// A generic parameter as one item sees it. A method has its own copies of its impl's parameters,
/// so a parameter alone tells which bounds hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ParamId {
    pub owner: ItemId,
    pub(in crate::types) position: u32,
}

impl ParamId {
    /// Among the generic arguments of its owner.
    pub(crate) fn position(self) -> usize {
        self.position as usize
    }
}

/// One `impl Trait` in the result of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OpaqueId {
    pub function: FnId,
    pub ordinal: u32,
}

/// A function with all its generic arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instance {
    pub function: FnId,
    pub args: &'static [Ty],
}

impl Instance {
    pub(crate) fn new(function: FnId, args: &[Ty]) -> Self {
        let interned = Ty::tuple(args).args();
        let args = if interned.len() == args.len() {
            interned
        } else {
            Ty::tuple(&vec![Ty::unknown(); args.len()]).args()
        };
        Self { function, args }
    }

    pub(crate) fn map_args(self, replace: impl FnMut(Ty) -> Ty) -> Self {
        Self::new(
            self.function,
            &self.args.iter().copied().map(replace).collect::<Tys>(),
        )
    }
}
