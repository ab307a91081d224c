//! The algebra of growth rates, and their comparison.

use crate::seeds;
use fastrand::Rng;
use loopbound_core::{Bound, Factor, Power, Term};

/// `2 1/2:1 + 0:2` is `a^2 * sqrt(b) * log(b) + log(a)^2`.
fn rate(text: &str) -> Bound {
    let factor = |(word, symbol): (&str, &str)| {
        let (power, logs) = word.split_once(':').unwrap_or((word, "0"));
        let (numerator, denominator) = power.split_once('/').unwrap_or((power, "1"));
        Factor::new(
            symbol,
            Power::ratio(numerator.parse().unwrap(), denominator.parse().unwrap()),
            logs.parse().unwrap(),
        )
    };
    text.split(" + ")
        .map(|term| term.split(' ').zip(["a", "b", "c"]).map(factor).collect())
        .collect()
}

#[test]
fn display_puts_leading_terms_first() {
    assert_eq!(Bound::zero().to_string(), "0");
    assert_eq!(Bound::one().to_string(), "1");
    assert_eq!(
        rate("0:2 + 0 1/2:1 + 0 0 2").to_string(),
        "c^2 + sqrt(b) * log(b) + log(a)^2"
    );
    assert_eq!(rate("1/3 3/2").to_string(), "a^(1/3) * b^1.5");
    assert_eq!(
        Bound::symbol("n")
            .pow(Power::at_least(3f64.log2()))
            .to_string(),
        "n^1.585"
    );
}

#[test]
fn bounds_are_minimal() {
    assert_eq!(rate("2 + 1 1 + 0 2").to_string(), "a^2 + b^2");
    assert_eq!(rate("1 + 1 1 + 0").to_string(), "a * b");
    assert_eq!(
        rate("3 + 0 3 + 0 0 3 + 1 1 1").to_string(),
        "a^3 + b^3 + c^3"
    );
    assert_eq!(rate("3 + 2 2 + 0 3").terms().len(), 3);
    assert_eq!(rate("1:9 + 1001/1000").to_string(), "a^1.001");
}

#[test]
fn logarithms_decide_where_powers_tie() {
    let within = |low: &str, high: &str| rate(low).is_within(&rate(high));
    assert!(!within("1:1 1", "2 + 0 2"));
    assert!(within("1:1 1", "2:1 + 0 2:1"));
    assert!(within("1:1 1", "2:2 + 0 2"));
    assert!(!within("1:1 1", "2:1 + 0 2"));
    assert!(within("1 0:1", "1:1 + 0 1"));
    assert!(!within("1 0:1", "1 + 0 1"));
    assert!(within("0:1 0:1", "0:2 + 0 0:2"));
    // With b = log(a), the gap is log(log(a)).
    assert!(!within("0:1 0:1", "0:1 + 0 1"));
}

#[test]
fn substitution_and_renaming() {
    let replaced = rate("1:1 2").substitute(|symbol| (symbol == "a").then(|| rate("0 1 1")));
    assert_eq!(replaced.to_string(), "b^3 * c * log(b) + b^3 * c * log(c)");
    assert_eq!(
        rate("1 1 + 0 0 1")
            .substitute(|symbol| (symbol == "a").then(Bound::zero))
            .to_string(),
        "c"
    );
    assert_eq!(rate("1 1 + 0 0 1").rename(|_| "n").to_string(), "n^2");
}

#[test]
fn exponents_too_large_for_machine_pivots_are_compared_exactly() {
    let symbols = ["a", "b", "c", "d", "e", "f", "g", "h"];
    let powers = |index: usize| 1_000_003 * (index as u32 + 1) + 17;
    let vertices: Bound = (0..8)
        .map(|i| Term::new([Factor::new(symbols[i], 8 * powers(i), 0)]))
        .collect();
    let centre = Bound::from(Term::new(
        (0..8).map(|i| Factor::new(symbols[i], powers(i), 0)),
    ));
    assert!(centre.is_within(&vertices));
    assert!(
        !centre
            .product(&Bound::symbol("a").pow(Power::ratio(1, 1000)))
            .is_within(&vertices)
    );
}

/// The powers of `n` and `log(n)` when `a`, `b` and `c` are `n` to these powers.
fn degree_at(bound: &Bound, weights: [u64; 3]) -> Option<(u64, u32)> {
    let degree = |term: &Term| {
        let parts = ["a", "b", "c"]
            .into_iter()
            .zip(weights)
            .filter(|part| part.1 > 0);
        parts.fold((0, 0), |(power, logs), (symbol, weight)| {
            let (own, own_logs) = term.degree_in(symbol);
            (power + weight * own.as_integer().unwrap(), logs + own_logs)
        })
    };
    bound.terms().iter().map(degree).max()
}

#[test]
fn comparison_agrees_with_trying_many_growths() {
    for seed in seeds(300) {
        let mut rng = Rng::with_seed(seed);
        let mut random = |terms: usize| -> Bound {
            (0..terms)
                .map(|_| {
                    Term::new(
                        ["a", "b", "c"]
                            .map(|symbol| Factor::new(symbol, rng.u32(..4), rng.u32(..5) / 3)),
                    )
                })
                .collect()
        };
        let (low, high) = (random(1), random(5));
        let outgrows = |weights| degree_at(&low, weights) > degree_at(&high, weights);
        match low.separation(&high) {
            None => {
                assert!(
                    low.is_within(&high) && high.sum(&low) == high,
                    "{low} and {high}"
                );
                assert!(
                    !(0..216).any(|i| outgrows([i % 6, i / 6 % 6, i / 36])),
                    "{low} is not within {high}"
                );
            }
            Some(separation) => {
                let weight = |symbol| {
                    separation
                        .sizes
                        .iter()
                        .find(|size| size.0 == symbol)
                        .map_or(0, |size| size.1)
                };
                assert!(!low.is_within(&high));
                assert!(
                    separation.logarithmic || outgrows(["a", "b", "c"].map(weight)),
                    "{low} and {high} at {separation}"
                );
            }
        }
    }
}
