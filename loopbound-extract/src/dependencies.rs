//! Keeps the source of dependencies from making a result worse.
//!
//! A dependency is often written in ways that the analysis cannot follow, and then one unknown for
//! a call says more than its insides do. So the workspace is analysed with and without that source,
//! and each function gets the better result.

use rustc_hash::FxHashMap;

use crate::report::{Claim, Estimate, Function};

/// From the most to the least that a bound can tell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Bounded,
    BoundedGivenOutside,
    Conditional,
    Superpolynomial,
}

fn grade(estimate: &Estimate) -> Grade {
    match estimate.claim {
        Claim::Theta | Claim::Upper => Grade::Bounded,
        Claim::Superpolynomial => Grade::Superpolynomial,
        _ if estimate.unknowns.iter().all(|it| it.is_outside) => Grade::BoundedGivenOutside,
        _ => Grade::Conditional,
    }
}

/// Replaces each of `with` that is worse than the same function in `without`.
pub(crate) fn keep_better(with: &mut [Function], without: Vec<Function>) {
    let key = |it: &Function| (it.location.clone(), it.package.clone(), it.path.clone());
    let mut without: FxHashMap<_, _> = without.into_iter().map(|it| (key(&it), it)).collect();
    for function in with {
        if let Some(other) = without
            .remove(&key(function))
            .filter(|it| is_worse(function, it))
        {
            *function = other;
        }
    }
}

fn is_worse(with: &Function, without: &Function) -> bool {
    let (new, old) = (&with.steps, &without.steps);
    match (grade(new), grade(old)) {
        // Work that is reached is no loss of precision: it was out of view before.
        _ if new.claim == Claim::Theta && !new.bound.is_within(&old.bound) => false,
        (Grade::Bounded, Grade::Bounded) => {
            let result = |it: &Function| it.returns.as_ref().map(grade);
            !new.bound.is_within(&old.bound)
                || (new.claim, old.claim) == (Claim::Upper, Claim::Theta)
                || result(with) > result(without) && without.returns.is_some()
        }
        (Grade::Bounded, _) => false,
        // An expectation names the unknowns that there are without the source.
        _ if !with.expectations.is_empty() => true,
        (new, old) if new != old => new > old,
        // One call may fairly turn into the rounds of a loop, the cost of a round and a size.
        _ => new.unknowns.len() > 3 * old.unknowns.len(),
    }
}
