//! Bounds and places as text.

use std::cmp::Ordering;

use loopbound_core::Bound;
use loopbound_extract::{Claim, Estimate, Function, Location};

/// In characters. A longer bound is shortened for people.
const READABLE_LENGTH: usize = 100;

pub(crate) const SHORTENED_LEGEND: &str = "`max(x.*)` is the largest size within `x`, `max(*)` \
    the largest of all, and `cost(*)`, `total(*)` and their like the largest of several; \
    `explain` and `--format json` give whole bounds";

/// The whole bound: `Θ(n^2)`.
pub(crate) fn whole(claim: Claim, bound: &Bound) -> String {
    match claim {
        Claim::Superpolynomial => "no polynomial bound".to_owned(),
        Claim::Theta => format!("Θ({bound})"),
        _ => format!("O({bound})"),
    }
}

/// The bound for people. A shortened one may be higher, so it only claims O.
pub(crate) fn short(claim: Claim, bound: &Bound) -> String {
    match shorten(bound) {
        Some(shorter) => whole(Claim::Upper, &shorter),
        None => whole(claim, bound),
    }
}

pub(crate) fn estimate(estimate: &Estimate) -> String {
    short(estimate.claim, &estimate.named())
}

/// Whether `overall` tells people more than `steps` does: it is lower or shorter.
pub(crate) fn is_overall_telling(function: &Function) -> bool {
    let Function { steps, overall, .. } = function;
    let length = |it: &Estimate| it.named().to_string().chars().count();
    let is_polynomial =
        steps.claim != Claim::Superpolynomial && overall.claim != Claim::Superpolynomial;
    is_polynomial
        && match known_part(&overall.bound)
            .degree()
            .cmp(&known_part(&steps.bound).degree())
        {
            Ordering::Less => true,
            Ordering::Equal => length(overall) < length(steps),
            Ordering::Greater => false,
        }
}

/// The one bound that says best what a function costs.
pub(crate) fn cost(function: &Function) -> String {
    estimate(if is_overall_telling(function) {
        &function.overall
    } else {
        &function.steps
    })
}

/// A bare growth rate for people.
pub(crate) fn rate(bound: &Bound) -> String {
    shorten(bound).as_ref().unwrap_or(bound).to_string()
}

pub(crate) fn is_shortened(text: &str) -> bool {
    text.contains("(*)") || text.contains(".*)") || text.contains("::*)")
}

/// Replaces ever larger groups of symbols by their maximum, which can only raise the bound.
fn shorten(bound: &Bound) -> Option<Bound> {
    let is_readable = |bound: &Bound| bound.to_string().chars().count() <= READABLE_LENGTH;
    if is_readable(bound) {
        return None;
    }
    let symbols = bound.symbols();
    let mut shortest = None;
    for group_of in [by_owner, by_kind, by_parameter, all_sizes] {
        let groups: Vec<_> = symbols.iter().map(|symbol| group_of(symbol)).collect();
        let merged = bound.rename(|symbol| {
            let group = group_of(symbol);
            let is_shared = groups.iter().filter(|&other| *other == group).count() > 1;
            if is_shared { group } else { symbol.to_owned() }
        });
        let is_done = is_readable(&merged);
        shortest = Some(merged);
        if is_done {
            break;
        }
    }
    shortest.filter(|shortest| shortest != bound)
}

/// Unknowns by their crate or module, and totals by their parameter.
fn by_owner(symbol: &str) -> String {
    match symbol.split_once('(') {
        Some((kind @ ("cost" | "rounds" | "size"), name))
            if let Some((owner, _)) = name.split_once("::")
                && owner.chars().all(|it| it.is_alphanumeric() || it == '_') =>
        {
            format!("{kind}({owner}::*)")
        }
        Some(("total", place))
            if let Some((root, _)) = place.split_once('.')
                && !place.contains('(') =>
        {
            format!("total({root})")
        }
        _ => symbol.to_owned(),
    }
}

fn by_kind(symbol: &str) -> String {
    match symbol.split_once('(') {
        Some((kind @ ("unknown" | "cost" | "rounds" | "size" | "total" | "input"), _)) => {
            format!("{kind}(*)")
        }
        _ => symbol.to_owned(),
    }
}

fn by_parameter(symbol: &str) -> String {
    match split_root(symbol) {
        Some((root, _)) => format!("max({root}.*)"),
        None => by_kind(symbol),
    }
}

fn all_sizes(symbol: &str) -> String {
    match split_root(symbol) {
        Some(_) => "max(*)".to_owned(),
        None => by_kind(symbol),
    }
}

/// The parameter that a size belongs to, and the rest; `None` for `cost(..)` and its like.
#[cfg_attr(test, loopbound::expect_bound(symbol.len()))]
fn split_root(symbol: &str) -> Option<(&str, &str)> {
    let (root, rest) = symbol.split_at(symbol.find(['.', '[', '(']).unwrap_or(symbol.len()));
    (!rest.starts_with('(') || rest.starts_with("()")).then_some((root, rest))
}

pub(crate) fn is_unknown(symbol: &str) -> bool {
    symbol.starts_with("unknown(")
}

/// The bound with every unknown taken as constant.
pub(crate) fn known_part(bound: &Bound) -> Bound {
    bound.substitute(|symbol| is_unknown(symbol).then(Bound::one))
}

pub(crate) fn place(location: &Location) -> String {
    format!("{}:{}", location.file, location.line)
}

/// `1 function`, `2 functions`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum_of(symbols: impl Iterator<Item = String>) -> Bound {
        symbols.fold(Bound::zero(), |sum, it| sum.sum(&Bound::symbol(it)))
    }

    #[test]
    fn many_fields_become_their_maximum_and_lose_the_theta() {
        let fields = sum_of((0..9).map(|i| format!("self.field{i}.len()")));
        let bound = fields.product(&Bound::symbol("k"));
        assert_eq!(short(Claim::Theta, &bound), "O(k * max(self.*))");
    }

    #[test]
    fn unknowns_never_hide_among_sizes() {
        let sizes = sum_of((0..20).map(|i| format!("size{i}")));
        let unknowns = sum_of((0..2).map(|i| format!("unknown(a.rs:{i})")));
        let bound = sizes.pow(2).sum(&unknowns);
        let text = short(Claim::Conditional, &bound);
        assert_eq!(text, "O(max(*)^2 + unknown(*))");
        assert!(is_shortened(&text));
    }

    #[test]
    fn unknowns_keep_their_crate() {
        let calls = sum_of((0..9).map(|i| format!("cost(toml::Table::get{i})")));
        let bound = calls.sum(&Bound::symbol("cost(dirs::home_dir)"));
        let text = short(Claim::Conditional, &bound);
        assert_eq!(text, "O(cost(dirs::home_dir) + cost(toml::*))");
    }

    #[test]
    fn a_readable_bound_stays_whole() {
        let bound = sum_of(["self.a", "self.b"].map(String::from).into_iter());
        assert_eq!(short(Claim::Theta, &bound), "Θ(self.a + self.b)");
    }
}
