//! Searches for inputs on which a Θ is reached.
//!
//! A Θ says that each of its terms is reached on some inputs, and not on which. So for each term,
//! inputs of many shapes are tried in which that term's sizes double and the bound's other sizes
//! stay. The term is reached once the count keeps pace with it.

use std::collections::HashSet;
use std::fmt::Write;

use fastrand::Rng;
use loopbound_core::{Bound, Factor, Term};

use crate::check::{Breach, Promise, Quantity, Suite};
use crate::execute::{Executable, Outcome, Run};
use crate::growth;

/// How large a term may get in each round, and how many shapes are then tried. Lower terms can hide
/// it at first, so only the last round convicts.
const ROUNDS: [(f64, u64); 4] = [(2e3, 6), (4e4, 24), (2e3, 400), (1e6, 48)];
/// Doubling a multiple of 6 keeps the remainders that the programs test.
const LEAST_SCALE: u64 = 6;
const GREATEST_SCALE: u64 = 6 << 9;
/// A shape that still keeps pace at this much work is believed.
const ENOUGH_WORK: u64 = 2_000_000;
/// A count that lacks a factor of `n` falls to half, and one that lacks its root to 0.71.
const PACE: f64 = 0.8;
/// Over this span of scales, a count with a logarithm gains this much on the term without it.
const LOGARITHMIC_SPAN: u64 = 32;
const LOGARITHMIC_GAIN: f64 = 1.15;

#[derive(Default)]
pub struct Search<'a> {
    pub reached: usize,
    /// Most of their runs were stopped, and no other reached them.
    pub undecided: usize,
    pub unreached: Vec<Breach<'a>>,
}

/// One term that has not been reached yet.
struct Goal<'a> {
    promise: &'a Promise,
    term: Bound,
    /// The term without its logarithms.
    power: Bound,
    /// How many more shapes were stopped than ran to their end.
    stopped: i64,
    /// The runs that came closest, and how close.
    best: (f64, String),
}

/// How each size follows the scale: `scale * factor + offset`.
struct Shape {
    pattern: usize,
    sizes: Vec<(u64, u64)>,
}

/// Tries to reach each of the promises that claim to be tight.
pub fn search<'a>(suite: &Suite, executable: &Executable, promises: &'a [Promise]) -> Search<'a> {
    let is_known = |promise: &&Promise| {
        let symbols = promise.bound.symbols();
        promise.is_tight
            && !symbols.is_empty()
            && symbols.iter().all(|it| suite.position(it).is_some())
    };
    let tight: Vec<&Promise> = promises.iter().filter(is_known).collect();
    let mut goals: Vec<Goal> = (tight.iter())
        .flat_map(|promise| {
            promise
                .bound
                .terms()
                .iter()
                .map(|term| Goal::new(promise, term))
        })
        .collect();
    for (budget, shapes) in ROUNDS {
        // Most terms are reached by the first shapes, so the batches start small.
        let mut tried = 0;
        while tried < shapes && !goals.is_empty() {
            let seeds = tried..shapes.min(2 * tried + 1);
            tried = seeds.end;
            let pairs = (goals.iter().enumerate()).flat_map(|(at, goal)| {
                seeds
                    .clone()
                    .map(move |seed| (at, goal.runs(suite, seed, budget)))
            });
            let pairs = pairs.collect();
            let reached = follow(suite, executable, &mut goals, pairs);
            let mut positions = 0..;
            goals.retain(|_| positions.next().is_some_and(|at| !reached.contains(&at)));
        }
    }
    goals.sort_by_key(|goal| (std::ptr::from_ref(goal.promise), goal.stopped));
    goals.dedup_by(|a, b| std::ptr::eq(a.promise, b.promise));
    let reached = tight.len() - goals.len();
    let (undecided, unreached): (Vec<_>, Vec<_>) = goals.into_iter().partition(|it| it.stopped > 0);
    let breach = |goal: Goal<'a>| Breach {
        promise: goal.promise,
        evidence: format!(
            "no run keeps pace with {}; the closest:\n{}",
            goal.term, goal.best.1
        ),
    };
    Search {
        reached,
        undecided: undecided.len(),
        unreached: unreached.into_iter().map(breach).collect(),
    }
}

/// Takes each pair of runs that keeps pace to larger scales, since a count that has just begun to
/// grow rises faster than its degree. Gives the positions of the goals for which one keeps it up.
fn follow(
    suite: &Suite,
    executable: &Executable,
    goals: &mut [Goal],
    mut pairs: Vec<(usize, [Run; 2])>,
) -> HashSet<usize> {
    let mut reached = HashSet::new();
    let mut is_first = true;
    while !pairs.is_empty() {
        let runs: Vec<Run> = pairs.iter().flat_map(|(_, runs)| runs.clone()).collect();
        let outcomes = executable.try_run(&runs);
        let mut larger_pairs = Vec::new();
        for ((at, runs), outcomes) in pairs.into_iter().zip(outcomes.chunks(2)) {
            if !is_first && outcomes[1].as_ref().is_ok_and(|it| it.result.is_none()) {
                reached.insert(at);
            }
            if !goals[at].is_met_by(suite, &runs, outcomes) {
                continue;
            }
            let [small, large] = runs;
            let sizes = small.sizes.iter().zip(&large.sizes);
            let larger = Run {
                sizes: sizes.map(|(small, large)| 3 * large - 2 * small).collect(),
                ..large.clone()
            };
            let is_large = outcomes[1].as_ref().is_ok_and(|it| it.work > ENOUGH_WORK)
                || larger.sizes.iter().any(|&size| size > GREATEST_SCALE);
            let is_enough = is_large && !is_first || !(suite.fits)(&larger.sizes);
            match is_enough || goals[at].needs_logarithm(suite) {
                true => _ = reached.insert(at),
                false => larger_pairs.push((at, [large, larger])),
            }
        }
        larger_pairs.retain(|(at, _)| !reached.contains(at));
        (pairs, is_first) = (larger_pairs, false);
    }
    reached
}

impl<'a> Goal<'a> {
    fn new(promise: &'a Promise, term: &Term) -> Self {
        let powers = term.factors().iter().filter(|it| it.power().as_f64() > 0.0);
        let powers = powers.map(|it| Factor::new(it.symbol(), it.power(), 0));
        Goal {
            promise,
            term: term.clone().into(),
            power: Term::new(powers.collect::<Vec<_>>()).into(),
            stopped: 0,
            best: (-1.0, String::new()),
        }
    }

    /// The first shapes are plain: the term's sizes are equal, and the others are 3.
    fn shape(&self, suite: &Suite, seed: u64) -> Shape {
        let rng = &mut Rng::with_seed(seed);
        let has = |bound: &Bound, at| {
            bound
                .symbols()
                .iter()
                .any(|it| suite.position(it) == Some(at))
        };
        let usual = suite.usual_patterns.get(seed as usize).copied();
        let size = |at: usize| match (has(&self.term, at), usual) {
            (true, Some(_)) => (1, 0),
            (true, None) => (1 << rng.u8(..3), rng.u64(..6)),
            (false, Some(_)) => (0, 3),
            _ if !has(&self.promise.bound, at) && rng.u8(..3) == 0 => {
                (1 << rng.u8(..3), rng.u64(..6))
            }
            _ => (0, rng.u64(..8)),
        };
        Shape {
            sizes: (0..suite.symbols.len()).map(size).collect(),
            pattern: usual.unwrap_or_else(|| rng.usize(..suite.patterns)),
        }
    }

    /// Two runs of one shape, the second at a larger scale.
    fn runs(&self, suite: &Suite, seed: u64, budget: f64) -> [Run; 2] {
        let shape = self.shape(suite, seed);
        let run = |scale: u64| Run {
            program: self.promise.program,
            fuel: 2_000_000 + 4 * budget as u64,
            pattern: shape.pattern,
            sizes: (shape.sizes.iter())
                .map(|(factor, offset)| scale * factor + offset)
                .collect(),
        };
        let fits = |&scale: &u64| {
            let larger = run(2 * scale);
            let longest = larger.sizes.iter().max().map_or(0.0, |&size| size as f64);
            value(suite, &self.term, &larger).max(10.0 * longest) <= budget
                && (suite.fits)(&larger.sizes)
        };
        let scales = std::iter::successors(Some(GREATEST_SCALE), |scale| Some(scale / 2));
        let scale = scales.take_while(|&scale| scale > LEAST_SCALE).find(fits);
        let scale = scale.unwrap_or(LEAST_SCALE);
        let span = match self.needs_logarithm(suite) {
            true if self.power.symbols().is_empty() => GREATEST_SCALE,
            true => LOGARITHMIC_SPAN,
            false => 2,
        };
        [run((2 * scale / span).max(LEAST_SCALE)), run(2 * scale)]
    }

    fn is_met_by(
        &mut self,
        suite: &Suite,
        runs: &[Run],
        outcomes: &[Result<Outcome, String>],
    ) -> bool {
        let [Ok(small), Ok(large)] = outcomes else {
            return false;
        };
        if small.result.is_none() || large.result.is_none() {
            self.stopped += 1;
            return false;
        }
        self.stopped -= 1;
        let [before, after] = [small, large].map(|outcome| match self.promise.quantity {
            Quantity::Steps | Quantity::Overall => outcome.work,
            Quantity::Result => outcome.result.unwrap_or(0),
        });
        let gain = value(suite, &self.power, &runs[1]) / value(suite, &self.power, &runs[0]);
        let pace = if before == 0 {
            0.0
        } else {
            after as f64 / before as f64 / gain
        };
        if pace > self.best.0 {
            let mut evidence = format!("pattern {}, sizes {:?}\n", runs[0].pattern, suite.symbols);
            for (run, count) in runs.iter().zip([before, after]) {
                writeln!(evidence, "{count:16} at {:?}", run.sizes).unwrap();
            }
            self.best = (pace, evidence);
        }
        pace >= if self.needs_logarithm(suite) {
            LOGARITHMIC_GAIN
        } else {
            PACE
        }
    }

    fn needs_logarithm(&self, suite: &Suite) -> bool {
        suite.rises.contains(&growth::LOGARITHM) && self.term != self.power
    }
}

fn value(suite: &Suite, bound: &Bound, run: &Run) -> f64 {
    let size = |symbol: &str| {
        suite
            .position(symbol)
            .map_or(1.0, |at| run.sizes[at] as f64)
    };
    growth::evaluate(bound, size)
}
