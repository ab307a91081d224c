//! The ids of items whose kind is known.

use super::ItemId;

macro_rules! item_ids {
    ($($(#[$doc:meta])* $id:ident,)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub(crate) ItemId);

        impl From<$id> for ItemId {
            fn from(id: $id) -> Self {
                id.0
            }
        }
    )+};
}

item_ids! {
    FnId,
    /// A struct, enum or union.
    AdtId,
    TraitId,
    ImplId,
    /// A const, associated const or static.
    ConstId,
}
