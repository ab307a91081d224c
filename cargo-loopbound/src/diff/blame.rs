//! The line that made a function costlier, and the callee that is really to blame.

use std::fs;
use std::path::Path;

use loopbound_core::Bound;
use loopbound_extract::{Contribution, Factor, Function, Role, Unknown};
use rustc_hash::FxHashMap;

use super::classify::{Kind, merge_unknowns};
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

pub(super) fn blame<'a>(change: &Change<'a>, base: &Base, root: &Path) -> Option<Blame<'a>> {
    let function = change.after?;
    let earlier = merge_unknowns(&change.before_bound).sum(&Bound::one());
    let is_covered = |bound: &Bound| merge_unknowns(bound).is_within(&earlier);
    let is_cause = |it: &&Contribution| match (&it.total, change.kind) {
        (Some(total), Kind::Lost) => *total != crate::wording::known_part(total),
        (total, _) => !total.as_ref().is_some_and(is_covered),
    };
    let contribution = function.contributions.iter().find(is_cause)?;
    let factors = contribution.factors.as_slice();
    let first_call = factors.iter().position(|it| it.callee.is_some());
    let own = first_call.map_or(factors, |index| &factors[..=index]);
    let mut product = Bound::one();
    let tipping = own.iter().find(|factor| {
        product = product.product(factor.bound.as_ref().unwrap_or(&Bound::one()));
        !is_covered(&product)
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
pub(super) fn root_causes(changes: &[Change], blames: &[Option<Blame>]) -> Vec<usize> {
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
    for (index, (change, blame)) in changes.iter().zip(blames).enumerate() {
        let Some(blame) = blame.as_ref().filter(|it| !it.has_new_loop) else {
            continue;
        };
        let callees = blame.contribution.factors.iter().filter_map(|factor| {
            let (package, path) = factor.callee.as_ref()?;
            index_of.get(&(package, path)).copied()
        });
        let by_unknown = (lost_to(change).filter_map(|it| lost_at.get(&cause::root(it)).copied()))
            .filter(|_| lost_to(change).all(|it| it.in_callee.is_some()));
        // What fails must not hide under what was accepted.
        let mut alike = callees.chain(by_unknown).filter(|&callee| {
            changes[callee].kind == change.kind && changes[callee].accepted == change.accepted
        });
        if let Some(callee) = alike.find(|&callee| root_of(&roots, callee) != index) {
            roots[index] = root_of(&roots, callee);
        }
    }
    (0..changes.len()).map(|it| root_of(&roots, it)).collect()
}
