//! The comparison of two versions of a workspace.

mod base;
mod blame;
mod checkout;
mod classify;
mod describe;
mod git;
mod pairing;

use loopbound_core::Bound;
use loopbound_expect::Expectation;
use loopbound_extract::Function;

pub(crate) use self::base::Base;
use self::base::Earlier;
use self::classify::Kind;
pub(crate) use self::describe::Review;

/// A function that differs between the base and the working tree.
pub(crate) struct Change<'a> {
    kind: Kind,
    before: Option<&'a Earlier>,
    after: Option<&'a Function>,
    /// The earlier bound in today's parameter names.
    before_bound: Bound,
    /// Whether the function has an expectation, and the new bound is within it.
    accepted: bool,
}

/// In the order of `functions`, then the removed ones.
pub(crate) fn compare<'a>(base: &'a Base, functions: &'a [Function]) -> Vec<Change<'a>> {
    let pairs = pairing::pair(&base.functions, functions).into_iter();
    let changes = pairs.filter_map(|(before, after)| {
        let (kind, before_bound) = match (before, after) {
            (Some(before), Some(after)) => classify::change(before, after)?,
            (None, _) => (Kind::Added, Bound::zero()),
            (_, None) => (Kind::Removed, Bound::zero()),
        };
        Some(Change {
            kind,
            before,
            after,
            before_bound,
            accepted: matches!(kind, Kind::Worse | Kind::Added) && after.is_some_and(is_signed_off),
        })
    });
    changes.collect()
}

fn is_signed_off(function: &Function) -> bool {
    !function.expectations.is_empty()
        && function.expectations.iter().all(|attribute| {
            Expectation::parse(&attribute.text).is_ok_and(|it| it.verify(function).hold())
        })
}
