//! What kind of change lies between two bounds of a function.

use std::cmp::Ordering;

use loopbound_core::{Bound, Factor, Term};
use loopbound_extract::{Claim, Function};
use serde::Serialize;

use super::base::Earlier;
use crate::wording;

const ANY_UNKNOWN: &str = "unknown()";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Kind {
    Worse,
    Lost,
    Better,
    Gained,
    Changed,
    Added,
    Removed,
}

/// The change, if any, and the earlier bound in today's parameter names.
pub(super) fn change(before: &Earlier, after: &Function) -> (Option<Kind>, Bound) {
    let (old, new) = (&before.parameters, &after.parameters);
    let by_position = old.iter().zip(new);
    let renamed = by_position
        .clone()
        .filter(|(was, is)| !new.contains(was) && !old.contains(is));
    let by_name = rename(&before.bound, &renamed.collect::<Vec<_>>());
    let kind_from = |bound| kind(before.claim, bound, after.steps.claim, &after.steps.bound);
    let kind = kind_from(&by_name).map(|it| {
        if it == Kind::Changed && outgrows(before, after) {
            Kind::Worse
        } else {
            it
        }
    });
    // Names may also have been swapped or shifted, rather than parameters reordered.
    let in_order = rename(&before.bound, &by_position.collect::<Vec<_>>());
    let is_same = old.len() == new.len() && kind_from(&in_order).is_none();
    (kind.filter(|_| !is_same), by_name)
}

fn rename(bound: &Bound, names: &[(&String, &String)]) -> Bound {
    bound.rename(|symbol| {
        let (prefix, inner) = match symbol.strip_prefix("cost(") {
            Some(inner) => ("cost(", inner),
            None => ("", symbol),
        };
        let renamed = names.iter().find_map(|(was, is)| {
            let rest = inner.strip_prefix(was.as_str())?;
            (rest.is_empty() || rest.starts_with(['.', '[', '(', ')']))
                .then(|| format!("{prefix}{is}{rest}"))
        });
        renamed.unwrap_or_else(|| symbol.to_owned())
    })
}

fn kind(claim_before: Claim, before: &Bound, claim_after: Claim, after: &Bound) -> Option<Kind> {
    use Claim::{Conditional, Superpolynomial};
    match (claim_before, claim_after) {
        (Conditional, Conditional) => between_conditional(before, after),
        (_, Conditional) => Some(Kind::Lost),
        (Superpolynomial, Superpolynomial) => None,
        // Also from a conditional bound: no bound is gained, and all that was known is outgrown.
        (_, Superpolynomial) => Some(Kind::Worse),
        (Conditional, _) => Some(Kind::Gained),
        (Superpolynomial, _) => Some(Kind::Better),
        _ => {
            let (whole, sizes) = (
                between(before, after)?,
                between(&in_sizes(before), &in_sizes(after)),
            );
            // The cost of a closure that is gone may have stood for what has come in its place.
            let is_kept =
                |symbol| !str::starts_with(symbol, "cost(") || after.symbols().contains(&symbol);
            let has_risen = sizes == Some(Kind::Worse)
                && (whole == Kind::Worse || before.symbols().into_iter().all(is_kept));
            Some(match (claim_before, claim_after) {
                (Claim::Theta, Claim::Theta) if has_risen => Kind::Worse,
                _ if whole == Kind::Better && sizes == Some(Kind::Better) => Kind::Better,
                // A rise in a mere upper bound proves nothing.
                _ => Kind::Changed,
            })
        }
    }
}

/// Whether the function now reaches a power of its total input that it could not reach before.
fn outgrows(before: &Earlier, after: &Function) -> bool {
    let was_bounded = matches!(before.claim, Claim::Theta | Claim::Upper);
    let is_higher =
        |earlier: &Bound| in_sizes(&after.overall.bound).degree().0 > earlier.degree().0;
    was_bounded
        && after.overall.claim == Claim::Theta
        && before.overall.as_ref().is_some_and(is_higher)
}

/// The bound with unknowns and the costs of closures taken as constant: they are no growth.
pub(super) fn in_sizes(bound: &Bound) -> Bound {
    wording::known_part(bound).substitute(|it| it.starts_with("cost(").then(Bound::one))
}

pub(super) fn without_logarithms(bound: &Bound) -> Bound {
    let plain = |term: &Term| {
        Term::new(
            term.factors()
                .iter()
                .map(|it| Factor::new(it.symbol(), it.power(), 0)),
        )
    };
    bound.terms().iter().map(plain).collect()
}

pub(super) fn rose_by_logarithm(before: &Bound, after: &Function) -> bool {
    let [before, now] = [before, &after.steps.bound].map(|it| without_logarithms(&in_sizes(it)));
    after.steps.claim != Claim::Superpolynomial && between(&before, &now) != Some(Kind::Worse)
}

/// The highest term of `after` that `before` lacks, behind the highest of `before` that lies within it.
pub(super) fn differing_terms(before: &Bound, after: &Bound) -> (Bound, Bound) {
    let (before, after) = (in_sizes(before), in_sizes(after));
    let alone = |term: &Term| Bound::from_terms([term.clone()]);
    let new = after
        .terms()
        .iter()
        .map(alone)
        .filter(|it| !it.is_within(&before));
    let new = new.max_by_key(Bound::degree).unwrap_or(after.clone());
    let old = before
        .terms()
        .iter()
        .map(alone)
        .filter(|it| it.is_within(&new) && *it != new);
    (
        old.max_by_key(Bound::degree).unwrap_or_else(Bound::one),
        new,
    )
}

/// An unknown is named by its line, which moves, so all count as one. It may be constant or grow:
/// the change is better only if it is so either way. What is worse, the sites decide.
fn between_conditional(before: &Bound, after: &Bound) -> Option<Kind> {
    let if_growing = between(&merge_unknowns(before), &merge_unknowns(after))?;
    let if_constant = between(&wording::known_part(before), &wording::known_part(after));
    let is_better =
        if_growing == Kind::Better && if_constant == Some(Kind::Better) && !reveals(after, before);
    Some(if is_better {
        Kind::Better
    } else {
        Kind::Changed
    })
}

/// Whether an unknown of `lower` is gone in `higher`, whose extra growth it may have stood for.
fn reveals(lower: &Bound, higher: &Bound) -> bool {
    let count = |bound: &Bound| {
        bound
            .symbols()
            .into_iter()
            .filter(|it| wording::is_unknown(it))
            .count()
    };
    let power = |bound: &Bound| merge_unknowns(bound).degree_in(ANY_UNKNOWN);
    count(higher) < count(lower) || power(higher) < power(lower)
}

fn merge_unknowns(bound: &Bound) -> Bound {
    bound.rename(|it| {
        if wording::is_unknown(it) {
            ANY_UNKNOWN
        } else {
            it
        }
        .to_owned()
    })
}

fn between(before: &Bound, after: &Bound) -> Option<Kind> {
    if before == after || before.is_constant() && after.is_constant() {
        return None;
    }
    let earlier = before.symbols();
    let shared = after
        .symbols()
        .into_iter()
        .filter(|it| earlier.contains(it));
    let moves: Vec<_> = shared
        .map(|it| after.degree_in(it).cmp(&before.degree_in(it)))
        .collect();
    Some(match after.degree().cmp(&before.degree()) {
        Ordering::Greater => Kind::Worse,
        Ordering::Less => Kind::Better,
        Ordering::Equal if moves.contains(&Ordering::Greater) => Kind::Worse,
        Ordering::Equal if moves.contains(&Ordering::Less) => Kind::Better,
        Ordering::Equal => Kind::Changed,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `a*a+b`; a digit is an unknown on that line.
    fn bound(text: &str) -> Bound {
        let symbol = |name: &str| match name.parse::<u8>() {
            Ok(line) => Bound::symbol(format!("unknown(a.rs:{line})")),
            Err(_) => Bound::symbol(name),
        };
        let product = |term: &str| {
            term.split('*')
                .fold(Bound::one(), |a, b| a.product(&symbol(b)))
        };
        text.split('+')
            .fold(Bound::zero(), |a, b| a.sum(&product(b)))
    }

    #[test]
    fn growth_decides_and_then_shared_powers() {
        for (before, after, kind) in [
            ("n", "n*m", Kind::Worse),
            ("n*m", "n*n", Kind::Worse),
            ("n*n+m", "n*n+m*m", Kind::Worse),
            ("n*n", "n*m", Kind::Better),
            ("n", "n+m", Kind::Changed),
            ("n", "m", Kind::Changed),
        ] {
            assert_eq!(
                between(&bound(before), &bound(after)),
                Some(kind),
                "{after}"
            );
        }
    }

    #[test]
    fn unknowns_alone_make_nothing_worse() {
        for (before, after, kind) in [
            ("n*1", "n*2", None),
            ("1", "2+3", None),
            ("1", "1*2", Some(Kind::Changed)),
            ("1", "1+n", Some(Kind::Changed)),
            ("n*1", "n*n*2", Some(Kind::Changed)),
            ("n*n*1", "n*2", Some(Kind::Better)),
            ("n*1+1*2", "n*n+n*2", Some(Kind::Changed)),
            ("1+2", "n*n+2", Some(Kind::Changed)),
            ("n*n+2", "1+2", Some(Kind::Changed)),
        ] {
            assert_eq!(
                between_conditional(&bound(before), &bound(after)),
                kind,
                "{after}"
            );
        }
    }
}
