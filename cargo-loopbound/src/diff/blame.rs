//! The line that made a function costlier, and the callee that is really to blame.

use std::fs;
use std::path::Path;

use loopbound_core::Bound;
use loopbound_extract::{Contribution, Factor, Function, Role, Unknown};
use rustc_hash::FxHashMap;

use super::classify::{Kind, in_sizes};
use super::verdict::Verdict;
use super::{Base, Change};
use crate::cause;

pub(super) struct Blame<'a> {
    /// A cost that the earlier bound does not cover.
    pub(super) contribution: &'a Contribution,
    /// Its link that adds the factor.
    pub(super) factor: &'a Factor,
    /// Whether the function itself has a new loop in the chain, whatever its callees did.
    has_new_loop: bool,
}

fn is_covered(bound: &Bound, change: &Change) -> bool {
    in_sizes(bound).is_within(&in_sizes(&change.before_bound).sum(&Bound::one()))
}

/// The costs that the earlier bound does not cover.
pub(super) fn new_costs<'a, 'c>(
    change: &'c Change<'a>,
) -> impl Iterator<Item = &'a Contribution> + use<'a, 'c> {
    let all = change.after.into_iter().flat_map(|it| &it.contributions);
    all.filter(|it| match (&it.total, change.kind) {
        (Some(total), Kind::Lost) => *total != crate::wording::known_part(total),
        (total, _) => !total.as_ref().is_some_and(|it| is_covered(it, change)),
    })
}

pub(super) fn blame<'a>(change: &Change<'a>, base: &Base, root: &Path) -> Option<Blame<'a>> {
    let (function, contribution) = (change.after?, new_costs(change).next()?);
    let factors = contribution.factors.as_slice();
    let first_call = factors.iter().position(|it| it.callee.is_some());
    let own = first_call.map_or(factors, |index| &factors[..=index]);
    let mut product = Bound::one();
    let tipping = own.iter().find(|factor| {
        product = product.product(factor.bound.as_ref().unwrap_or(&Bound::one()));
        !is_covered(&product, change)
    });
    let tipping = tipping
        .filter(|_| change.kind != Kind::Added)
        .or(own.last())?;
    let edited = edited(own, change, function, base, root);
    let factor = match edited.iter().any(|it| it.location == tipping.location) {
        true => tipping,
        false => edited.first().unwrap_or(&tipping),
    };
    Some(Blame {
        contribution,
        factor,
        has_new_loop: edited.iter().any(|it| it.role == Role::Loop),
    })
}

/// The factors on lines that the function's earlier file has nowhere after the function's name.
fn edited<'a>(
    factors: &'a [Factor],
    change: &Change,
    function: &Function,
    base: &Base,
    root: &Path,
) -> Vec<&'a Factor> {
    let texts = (change.before)
        .filter(|before| before.fingerprint != Some(function.fingerprint))
        .and_then(|before| {
            let today = fs::read_to_string(root.join(&function.location.file)).ok()?;
            Some((base.read(&before.file)?, before.line as usize, today))
        });
    let Some((earlier, start, today)) = texts else {
        return Vec::new();
    };
    let is_edited = |factor: &&Factor| {
        let line = (factor.location.line as usize).saturating_sub(1);
        let mut earlier = earlier.lines().skip(start.saturating_sub(1));
        factor.location.file == function.location.file
            && !factor.bound.as_ref().is_some_and(Bound::is_constant)
            && (today.lines().nth(line))
                .is_some_and(|it| earlier.all(|old| old.trim() != it.trim()))
    };
    factors.iter().filter(is_edited).collect()
}

/// What a function lost its bound to.
fn lost_to<'a>(change: &Change<'a>) -> impl Iterator<Item = &'a Unknown> + use<'a> {
    let function = change.after.filter(|_| change.kind == Kind::Lost);
    (function.into_iter()).flat_map(|it| &it.steps.unknowns)
}

/// For each change, the index of the one that causes it: its own, unless a callee changed alike.
pub(super) fn root_causes(verdicts: &[Verdict]) -> Vec<usize> {
    let changes: Vec<_> = verdicts.iter().map(|it| it.change).collect();
    let index_of: FxHashMap<_, _> = (changes.iter().enumerate())
        .filter(|(_, change)| matches!(change.kind, Kind::Worse | Kind::Lost))
        .filter_map(|(index, change)| Some(((&change.after?.package, &change.after?.path), index)))
        .collect();
    let lost_at: FxHashMap<_, _> = (changes.iter().enumerate())
        .flat_map(|(index, change)| lost_to(change).map(move |it| (it, index)))
        .filter(|(unknown, _)| unknown.in_callee.is_none())
        .map(|(unknown, index)| (cause::root(unknown), index))
        .collect();
    let mut roots: Vec<usize> = (0..changes.len()).collect();
    let root_of = |roots: &[usize], mut index: usize| {
        // Stops because a link is only ever made to another tree's root.
        while roots[index] != index {
            index = roots[index];
        }
        index
    };
    let mut first_with_operation = FxHashMap::default();
    for (index, verdict) in verdicts.iter().enumerate() {
        let change = verdict.change;
        let Some(function) = change
            .after
            .filter(|_| matches!(change.kind, Kind::Worse | Kind::Lost))
        else {
            continue;
        };
        if verdict
            .blame
            .as_ref()
            .map_or(verdict.cause.is_none(), |it| it.has_new_loop)
        {
            continue;
        }
        let factors = verdict.blame.iter().flat_map(|it| &it.contribution.factors);
        let callees = factors
            .filter_map(|it| it.callee.as_ref())
            .map(|(package, path)| (package, path));
        let spot = verdict.cause.and_then(|it| it.spot);
        let through = spot
            .iter()
            .flat_map(|it| &it.through)
            .map(|path| (&function.package, path));
        let callees = callees
            .chain(through)
            .filter_map(|it| index_of.get(&it).copied());
        // Loops that gained a hot spot through one edit share that cause.
        let place = verdict
            .cause
            .filter(|_| spot.is_some())
            .map(|it| it.location);
        let callees =
            callees.chain(place.map(|it| *first_with_operation.entry(it).or_insert(index)));
        let by_unknown = (lost_to(change).filter_map(|it| lost_at.get(&cause::root(it)).copied()))
            .filter(|_| lost_to(change).all(|it| it.in_callee.is_some()));
        // What fails must not hide under what was accepted.
        let mut alike = callees.chain(by_unknown).filter(|&callee| {
            changes[callee].kind == change.kind
                && verdicts[callee].acceptance.is_some() == verdict.acceptance.is_some()
        });
        if let Some(callee) = alike.find(|&callee| root_of(&roots, callee) != index) {
            roots[index] = root_of(&roots, callee);
        }
    }
    (0..changes.len()).map(|it| root_of(&roots, it)).collect()
}
