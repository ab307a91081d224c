//! Whether an inferred bound is O(an expectation). The comparison itself is the core's.

use std::collections::BTreeMap;

use loopbound_core::{Bound, Factor, Power, Term};
use loopbound_extract::{Claim, Estimate, Function, Unknown};

use crate::cover::{covering, normal};
use crate::growth::Growth;
use crate::{Expectation, LARGEST};

/// The one variable of a growth of inputs, and of a bound with all sizes equal.
const SCALE: &str = "t";

/// How a function stands to each part of an expectation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdicts {
    /// On the step bound.
    pub steps: Verdict,
    /// On the result, if the expectation has `returns`.
    pub returns: Option<Verdict>,
}

impl Verdicts {
    /// Whether every part holds.
    pub fn hold(&self) -> bool {
        let mut all = [&self.steps].into_iter().chain(&self.returns);
        all.all(Verdict::holds)
    }
}

/// How a bound stands to what was expected of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The bound is within the expectation.
    Holds,
    /// The bound is within the expectation, and within this tighter one.
    Loose(Bound),
    /// The bound is above the expectation; `None` if it is above every polynomial.
    Exceeded(Option<Excess>),
    /// The bound is missing or has an unknown that the expectation does not cover, or the `where`
    /// clause leaves the matter open.
    Unproved,
}

impl Verdict {
    fn holds(&self) -> bool {
        matches!(self, Self::Holds | Self::Loose(_))
    }
}

/// A growth of the inputs, in one variable `t`, under which a bound outgrows its expectation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Excess {
    /// The sizes that grow. All others stay constant.
    pub sizes: Vec<(String, Bound)>,
    /// The bound at these sizes.
    pub found: Bound,
    /// The expectation at these sizes.
    pub allowed: Bound,
}

impl Excess {
    /// Whether a part of the bound, such as one loop's cost, outgrows the expectation by itself.
    pub fn is_caused_by(&self, part: &Bound) -> bool {
        !at(part, &self.sizes).is_within(&self.allowed)
    }
}

impl std::fmt::Display for Excess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sizes = (self.sizes.iter()).map(|(symbol, size)| format!("`{symbol} = {size}`"));
        let (found, allowed) = (&self.found, &self.allowed);
        match sizes.collect::<Vec<_>>().join(", ").as_str() {
            "" => write!(f, "on any input")?,
            sizes => write!(f, "with {sizes}")?,
        }
        write!(
            f,
            " the bound grows as `{found}`, the expectation as `{allowed}`"
        )
    }
}

impl Expectation {
    /// Compares the function's bounds with this expectation.
    pub fn verify(&self, function: &Function) -> Verdicts {
        let judge = |expected, estimate| self.judge(expected, estimate, &function.parameters);
        let mut steps = judge(&self.steps, &function.steps);
        if self.is_in_totals() {
            // Both are upper bounds, and only `steps` can meet a length that is written as one.
            steps = match judge(&self.steps, &function.overall) {
                overall if !overall.holds() && steps.holds() => Verdict::Holds,
                overall => overall,
            };
        }
        let returns = |expected| match &function.returns {
            Some(estimate) => judge(expected, estimate),
            None => Verdict::Unproved,
        };
        Verdicts {
            steps,
            returns: self.returns.as_ref().map(returns),
        }
    }

    /// Whether it names or limits this unknown of a function's steps.
    pub fn covers(&self, unknown: &Unknown) -> bool {
        let written: Vec<_> = self.symbols(&self.steps).collect();
        covering(&unknown.name, &written).is_some()
    }

    fn judge(&self, expected: &Growth, estimate: &Estimate, parameters: &[String]) -> Verdict {
        if estimate.claim == Claim::Superpolynomial {
            return Verdict::Exceeded(None);
        }
        let (found, written) = (estimate.named(), self.symbols(expected).collect::<Vec<_>>());
        let is_unknown = |symbol: &str| {
            symbol.starts_with("unknown(") || estimate.unknowns.iter().any(|it| it.name == symbol)
        };
        if (found.symbols().iter()).any(|it| is_unknown(it) && covering(it, &written).is_none()) {
            return Verdict::Unproved;
        }
        self.compare(expected, &found, parameters)
    }

    fn compare(&self, expected: &Growth, found: &Bound, parameters: &[String]) -> Verdict {
        let symbols: Vec<_> = self.symbols(expected).collect();
        let found = &found.rename(|symbol| {
            let wider = covering(symbol, &symbols).filter(|it| *it != normal(symbol));
            wider.unwrap_or(symbol).to_owned()
        });
        let written = to_bound(expected, found);
        let mut limits: BTreeMap<_, _> = (self.limits.iter())
            .map(|(symbol, limit)| (spelling(symbol, found), to_bound(limit, found)))
            .collect();
        let is_generic =
            !parameters.iter().any(|it| it == LARGEST) && !found.symbols().contains(&LARGEST);
        let mut expected = written.clone();
        if is_generic {
            // `n` itself stays in the sum, for the sizes that no bound mentions.
            let largest: Bound = ([found, &written].into_iter().chain(limits.values()))
                .flat_map(Bound::symbols)
                .filter(|symbol| !limits.contains_key(symbol) && !is_cost(symbol))
                .chain([LARGEST])
                .map(|symbol| Term::new([Factor::new(symbol, 1, 0)]))
                .collect();
            for bound in limits.values_mut().chain([&mut expected]) {
                *bound = bound.substitute(|symbol| (symbol == LARGEST).then(|| largest.clone()));
            }
        }
        if !(found.terms().iter()).all(|term| is_covered(term, &expected, &limits)) {
            let at_least = limits.keys().map(|&it| (it, Bound::one())).collect();
            let excess = [&limits, &at_least].map(|it| excess(found, &expected, it));
            return match excess.into_iter().flatten().next() {
                Some(excess) => Verdict::Exceeded(Some(excess)),
                None => Verdict::Unproved,
            };
        }
        let (tightest, written) = if is_generic && written.symbols().contains(&LARGEST) {
            let in_n = |bound| {
                let rename = |it: &str| if is_cost(it) { it } else { LARGEST }.to_owned();
                replace(bound, &limits).rename(rename)
            };
            (in_n(found), in_n(&written))
        } else {
            (found.clone(), written)
        };
        match written.is_within(&replace(&tightest, &limits).sum(&Bound::one())) {
            true => Verdict::Holds,
            false => Verdict::Loose(tightest),
        }
    }
}

type Limits<'a> = BTreeMap<&'a str, Bound>;

/// A limited size may be traded for its limit, wholly or in the part that a term of the expectation
/// has no room for. The expectation's own sizes are never traded: they may be small.
fn is_covered(term: &Term, expected: &Bound, limits: &Limits) -> bool {
    let nothing = Term::default();
    let mut rooms = [&nothing].into_iter().chain(expected.terms());
    Bound::from(term.clone()).is_within(expected)
        || !limits.is_empty()
            && rooms.any(|room| {
                let (kept, traded): (Term, Term) = split(term, room);
                (replace(&traded.into(), limits).product(&kept.into())).is_within(expected)
            })
}

/// The part of `term` that divides `room`, and the rest, rounded up.
fn split(term: &Term, room: &Term) -> (Term, Term) {
    let parts = term.factors().iter().map(|factor| {
        let (power, logs) = room.degree_in(factor.symbol());
        let (power, logs) = (power.min(factor.power()), logs.min(factor.log_power()));
        let rest = match power {
            Power::ZERO => factor.power(),
            _ => Power::at_least(factor.power().as_f64() - power.as_f64()),
        };
        (
            Factor::new(factor.symbol(), power, logs),
            Factor::new(factor.symbol(), rest, factor.log_power() - logs),
        )
    });
    let (kept, rest): (Vec<_>, Vec<_>) = parts.unzip();
    (Term::new(kept), Term::new(rest))
}

/// A counterexample in which each limited size has the given value.
fn excess(found: &Bound, expected: &Bound, values: &Limits) -> Option<Excess> {
    let expected = replace(expected, values);
    let separation = replace(found, values).separation(&expected)?;
    let power = |weight| Bound::symbol(SCALE).pow(u32::try_from(weight).unwrap_or(u32::MAX));
    let mut sizes: Vec<_> = (separation.sizes.into_iter())
        .map(|(symbol, weight)| (symbol, power(weight)))
        .collect();
    let limited = (values.iter()).map(|(&symbol, value)| (symbol.to_owned(), at(value, &sizes)));
    let limited: Vec<_> = limited.filter(|(_, size)| !size.is_constant()).collect();
    sizes.extend(limited);
    Some(Excess {
        found: at(found, &sizes),
        allowed: at(&expected, &sizes),
        sizes,
    })
}

fn at(bound: &Bound, sizes: &[(String, Bound)]) -> Bound {
    bound.substitute(|symbol| {
        let size = sizes.iter().find(|(name, _)| name == symbol);
        Some(size.map_or_else(Bound::one, |(_, size)| size.clone()))
    })
}

fn replace(bound: &Bound, values: &Limits) -> Bound {
    bound.substitute(|symbol| values.get(symbol).cloned())
}

/// Neither the cost of a closure nor an unknown is the size of an input, so `n` does not cover them.
fn is_cost(symbol: &str) -> bool {
    let inside = |kind: &&str| symbol.strip_prefix(*kind);
    (["cost(", "rounds(", "size("].iter().find_map(inside)).is_some_and(|it| !it.starts_with(')'))
}

/// The symbol as `found` writes it, since the parser drops spaces and `r#`.
fn spelling<'a>(symbol: &'a str, found: &'a Bound) -> &'a str {
    let same = |it: &&str| normal(it) == symbol;
    found.symbols().into_iter().find(same).unwrap_or(symbol)
}

fn to_bound(growth: &Growth, found: &Bound) -> Bound {
    let terms = growth.0.iter().map(|term| {
        Term::new(term.iter().map(|(symbol, powers)| {
            let power = Power::ratio(powers.halves, 2);
            Factor::new(spelling(symbol, found), power, powers.log)
        }))
    });
    terms.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The function's parameters are `a`, `b` and `f`.
    fn judge(found: &str, expectation: &str) -> String {
        let found = to_bound(&Expectation::parse(found).unwrap().steps, &Bound::one());
        let expectation = Expectation::parse(expectation).unwrap();
        let parameters = ["a", "b", "f"].map(String::from);
        match expectation.compare(&expectation.steps, &found, &parameters) {
            Verdict::Holds => "holds".into(),
            Verdict::Loose(tighter) => format!("loose: {tighter}"),
            Verdict::Exceeded(excess) => excess.unwrap().to_string(),
            Verdict::Unproved => "unproved".into(),
        }
    }

    #[test]
    fn n_is_the_largest_size() {
        assert_eq!(judge("a * b", "n^2"), "holds");
        assert_eq!(judge("a log a + b", "n log n"), "holds");
        assert_eq!(judge("a + b", "n^2"), "loose: n");
        assert_eq!(judge("a * b", "n * b"), "holds");
        assert_eq!(
            judge("a * b", "n"),
            "with `a = t`, `b = t` the bound grows as `t^2`, the expectation as `t`"
        );
    }

    #[test]
    fn a_size_called_n_is_only_itself() {
        assert!(judge("n + a", "n").starts_with("with `a = t`"));
    }

    #[test]
    fn named_sizes_are_compared_as_the_core_does() {
        assert_eq!(judge("a * b", "a^2 + b^2"), "loose: a * b");
        assert_eq!(judge("a^2 + b^2", "(a + b)^2"), "holds");
        assert!(judge("a^2", "a * b").starts_with("with `a = t` "));
        assert!(judge("a log a", "a").contains("`t * log(t)`"));
    }

    #[test]
    fn a_closure_is_not_assumed_cheap() {
        assert!(judge("a * cost(f)", "n^5").starts_with("with `cost(f) = t`"));
        assert_eq!(judge("a * cost(f)", "n * cost(f)"), "holds");
        assert_eq!(judge("a * cost(f)", "n, where cost(f) <= 1"), "holds");
    }

    #[test]
    fn where_clauses_limit_sizes() {
        assert_eq!(judge("a * b", "n^3, where b <= n^2"), "holds");
        assert_eq!(judge("a * b", "a^3, where b <= a^2"), "holds");
        assert_eq!(judge("a * b", "n, where b <= 10"), "holds");
        assert_eq!(judge("b^2", "b * n^2, where b <= n^2"), "holds");
        assert_eq!(
            judge("a * b", "n^2, where b <= n^2"),
            "with `a = t`, `b = t^2` the bound grows as `t^3`, the expectation as `t^2`"
        );
    }

    #[test]
    fn a_pattern_limits_every_cost_that_it_matches() {
        let found = "a * cost(x::A::new) + b * cost(x::*)";
        assert_eq!(judge(found, "n, where cost(x::*) <= 1"), "holds");
        assert_eq!(judge(found, "n * cost(x::*)"), "holds");
        assert!(judge(found, "n, where cost(x::A::*) <= 1").contains("`cost(x::*) = t`"));
        assert!(judge(found, "n, where cost(x::*) <= n").contains("`t^2`"));
        assert!(judge("rounds(x::each)", "n, where rounds(y::*) <= n").contains("rounds(x::each)"));
    }

    #[test]
    fn a_total_covers_the_lengths_and_totals_within_it() {
        assert_eq!(
            judge("total(a.x) + a.y[].len() + a.z.size()", "total(a)"),
            "holds"
        );
        assert!(judge("total(a.x) * a.y.len()", "total(a)").contains("`t^2`"));
        for outside in ["a.width", "a[]", "total(ab)", "total(b)", "a.next().len()"] {
            assert!(judge(outside, "total(a)").starts_with("with"), "{outside}");
        }
        assert!(judge("total(a)", "total(a.x)").starts_with("with"));
    }

    #[test]
    fn a_limited_size_may_also_be_small() {
        assert!(judge("a^3", "a * b, where b <= a^2").starts_with("with `a = t` "));
    }
}
