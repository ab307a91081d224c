//! Decides from counts at doubling sizes whether they outgrow a bound.
//!
//! A bound leaves out constant factors, so only the ratio of count to bound can tell. Under a true
//! bound it levels off, though it may first rise for a while, as `(n - 5)^3 / n^3` does, or jump
//! where a branch opens. Under a bound that lacks a factor of `n` it doubles with every doubling.

use loopbound_core::{Bound, Factor};

/// A count, and the value of its bound at the same sizes.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub count: u64,
    pub allowed: f64,
    /// False if the run was stopped, so that the true count is higher.
    pub complete: bool,
}

impl Point {
    fn ratio(&self) -> f64 {
        self.count as f64 / self.allowed
    }
}

/// A lasting rise of the ratio: by `factor` or more in each of the last `doublings`.
#[derive(Clone, Copy, PartialEq)]
pub struct Rise {
    factor: f64,
    doublings: usize,
    /// How many sizes must have been run to their end.
    sizes: usize,
}

/// What a missing factor of `n`, or of `n / log(n)`, does.
pub const POWER: Rise = Rise {
    factor: 1.5,
    doublings: 3,
    sizes: 4,
};

/// What a missing `log(n)` does. At small sizes a true bound does the same, as on a heapsort.
pub const LOGARITHM: Rise = Rise {
    factor: 1.04,
    doublings: 6,
    sizes: 12,
};

/// Exponential counts leave too few points for a [`Rise`], but their ratio grows this much.
const EXPLOSION: f64 = 1000.0;

/// Terms of a lower degree can hide most of a rise, so this much is worth larger sizes.
const SUSPICIOUS: f64 = 1.1;

/// `bound` at the given sizes, each of which counts as at least 1.
pub fn evaluate(bound: &Bound, size: impl Fn(&str) -> f64) -> f64 {
    let factor = |factor: &Factor| {
        let size = size(factor.symbol()).max(1.0);
        size.powf(factor.power().as_f64()) * size.log2().max(1.0).powf(factor.log_power().into())
    };
    let terms = bound.terms().iter();
    terms
        .map(|term| term.factors().iter().map(factor).product::<f64>())
        .sum()
}

/// Whether the counts outgrow their bound. Only to be trusted at the largest sizes within reach.
pub fn outgrows(points: &[Point], rises: &[Rise]) -> bool {
    let exceeds_zero = |point: &Point| point.allowed == 0.0 && point.count > 0;
    let above = complete_ratios(points)
        .last()
        .is_some_and(|&ratio| ratio > 1.0);
    points.iter().any(exceeds_zero)
        || explodes(points)
        || above && rises.iter().any(|&rise| shows(points, rise))
}

/// Whether larger sizes might show that the counts outgrow their bound.
pub fn is_suspicious(points: &[Point], rises: &[Rise]) -> bool {
    let factor = rises
        .iter()
        .map(|rise| rise.factor)
        .fold(SUSPICIOUS, f64::min);
    let has_leapt = matches!(points, [.., before, last] if !last.complete && last.ratio() >= before.ratio() * factor);
    complete_ratios(points).len() < 2
        || has_leapt
        || shows(
            points,
            Rise {
                factor,
                doublings: 1,
                sizes: 2,
            },
        )
        || outgrows(points, rises)
}

fn complete_ratios(points: &[Point]) -> Vec<f64> {
    points
        .iter()
        .filter(|point| point.complete)
        .map(Point::ratio)
        .collect()
}

fn shows(points: &[Point], rise: Rise) -> bool {
    let ratios = complete_ratios(points);
    let rises = |pair: &&[f64]| pair[0] > 0.0 && pair[1] >= pair[0] * rise.factor;
    ratios.len() >= rise.sizes
        && ratios.windows(2).rev().take_while(rises).count() >= rise.doublings
}

fn explodes(points: &[Point]) -> bool {
    let [first, .., last] = points else {
        return false;
    };
    let stopped_early = points.len() <= POWER.doublings + 2 && !last.complete;
    stopped_early && last.ratio() > EXPLOSION * first.ratio().max(1.0)
}
