//! Types, and the [`Index`] that answers questions about the declarations of a tree.
//!
//! The generic arguments of an item are those of its impl or trait (a trait's start with `Self`),
//! then its own, then one for each `impl Trait` among its parameters.

mod adt;
mod bound;
mod builtin;
mod caches;
mod consts;
mod convert;
mod dispatch;
mod display;
mod function;
mod function_fields;
mod generics;
mod impls;
mod index;
mod known;
mod memo;
mod number;
mod obligations;
mod select;
mod table;
mod traits;
mod ty;
mod typed;

pub(crate) use self::{
    adt::*,
    bound::Bound,
    convert::{Converter, Prefix, primitive},
    dispatch::*,
    function::*,
    generics::*,
    impls::Head,
    index::Index,
    known::*,
    memo::Memo,
    number::*,
    select::Answer,
    table::*,
    ty::*,
    typed::*,
};
use crate::tree::ItemId;
pub(crate) use crate::tree::{AdtId, ConstId, FnId, ImplId, TraitId};

/// A generic parameter as one item sees it. A method has its own copies of its impl's parameters,
/// so a parameter alone tells which bounds hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ParamId {
    pub owner: ItemId,
    position: u32,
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
