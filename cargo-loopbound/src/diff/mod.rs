//! The comparison of two versions of a workspace.
//!
//! Functions are paired, and then their hot spots. A function is worse if its bound provably rose
//! (`classify`, with `blame` for the place), or if one of its sites costs more (`causes`).

mod base;
mod blame;
mod causes;
mod checkout;
mod classify;
mod describe;
mod gained;
mod git;
mod pairing;
mod verdict;

use loopbound_core::Bound;
use loopbound_expect::Expectation;
use loopbound_extract::{Claim, Function, SiteKind, Work};

pub(crate) use self::base::Base;
use self::base::Earlier;
use self::causes::{Cause, Versions};
use self::classify::Kind;
pub(crate) use self::describe::Review;
pub(crate) use self::verdict::Policy;

/// A function that differs between the base and the working tree.
pub(crate) struct Change<'a> {
    kind: Kind,
    before: Option<&'a Earlier>,
    after: Option<&'a Function>,
    /// The earlier bound in today's parameter names.
    before_bound: Bound,
    /// Whether the bounds alone show that it is worse.
    has_risen: bool,
    has_lost_hot_spot: bool,
    /// The sites that cost more, the most serious first.
    causes: Vec<Cause<'a>>,
}

/// In the order of `functions`, then the removed ones.
pub(crate) fn compare<'a>(base: &'a Base, functions: &'a [Function]) -> Vec<Change<'a>> {
    let pairs = pairing::pair(&base.functions, functions);
    let balance = gained::balance(&pairs);
    let versions = Versions::new(&pairs, &balance);
    let changes = pairs
        .iter()
        .enumerate()
        .filter_map(|(at, &(before, after))| {
            let causes = versions.causes(at);
            let has_lost_hot_spot = balance.has_lost_one[at];
            let (by_bounds, before_bound) = match (before, after) {
                (Some(before), Some(after)) => classify::change(before, after),
                (None, _) => (Some(Kind::Added), Bound::zero()),
                (_, None) => (Some(Kind::Removed), Bound::zero()),
            };
            let is_real =
                |(before, after)| is_due_to_code(before, after, &versions, has_lost_hot_spot);
            let has_risen =
                by_bounds == Some(Kind::Worse) && before.zip(after).is_some_and(is_real);
            let kind = match by_bounds {
                Some(Kind::Added) => Kind::Added,
                _ if has_risen || !causes.is_empty() => Kind::Worse,
                None | Some(Kind::Changed | Kind::Worse) if has_lost_hot_spot => Kind::Better,
                Some(Kind::Worse) => Kind::Changed,
                other => other?,
            };
            Some(Change {
                kind,
                before,
                after,
                before_bound,
                has_risen,
                has_lost_hot_spot,
                causes,
            })
        });
    changes.collect()
}

/// Whether a higher bound comes from the code, and not from what the analysis can tell of it.
fn is_due_to_code(
    before: &Earlier,
    after: &Function,
    versions: &Versions,
    has_lost_hot_spot: bool,
) -> bool {
    let factors = || after.contributions.iter().flat_map(|it| &it.factors);
    let mut callees = factors().filter_map(|it| Some(it.callee.as_ref()?.1.as_str()));
    let is_edited = versions.is_edited(&after.path) || callees.any(|it| versions.is_edited(it));
    if after.steps.claim == Claim::Superpolynomial {
        // That claim is about the abstraction, which may double where the code does not.
        return is_edited && !has_lost_hot_spot;
    }
    // Some bounds of the first release were too low. It had these operations right, so a field
    // whose type changed is still noticed.
    let is_plain = |kind| matches!(kind, SiteKind::Walk(Work::Search | Work::Shift));
    let is_new_cost = |subject: &str| {
        let symbol = format!("{subject}.len()");
        after.steps.bound.degree_in(&symbol) > before.bound.degree_in(&symbol)
    };
    let mut plain = after.sites.iter().filter(|it| {
        is_plain(it.kind) && matches!(&*it.operation, "contains" | "remove" | "insert")
    });
    before.sites.is_some() || is_edited || plain.any(|it| is_new_cost(&it.subject))
}

/// Whether the function has an expectation, and its bound is within it.
pub(crate) fn meets_expectations(function: &Function) -> bool {
    !function.expectations.is_empty()
        && function.expectations.iter().all(|attribute| {
            Expectation::parse(&attribute.text).is_ok_and(|it| it.verify(function).hold())
        })
}
