//! Type inference.
mod typed;
pub(crate) use self::typed::*;
pub(crate) fn infer(_: &crate::types::Index, _: crate::tree::ItemId) -> Typed {
    Typed::default()
}
