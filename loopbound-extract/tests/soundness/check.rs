//! Holds bounds against what their programs count as the sizes grow.

use std::fmt::Write;

use loopbound_core::Bound;

use crate::execute::{Executable, Outcome, Run, WORK_PER_STEP};
use crate::growth::{self, Point, Rise};

/// The size at which growth starts, and at which all other sizes stay. Doubling it keeps the
/// remainders by 2 and by 3, so the programs' tests of them go the same way at each size.
const SMALL: u64 = 3;

/// How far a round of runs may go.
#[derive(Clone, Copy)]
struct Reach {
    fuel: u64,
    largest: u64,
}

/// Cheap rounds, after each of which only what is suspicious goes on.
const SCREENS: [Reach; 2] = [
    Reach {
        fuel: 4_000,
        largest: 384,
    },
    Reach {
        fuel: 60_000,
        largest: 3_072,
    },
];

/// The round that convicts.
const FINAL: Reach = Reach {
    fuel: 3_000_000,
    largest: 24_576,
};

/// A steep count may have been stopped while it was still catching up with a true bound, as
/// `(n - 4)^2 * n^2` is at 24. It gets one more doubling.
const APPEAL: Reach = Reach {
    fuel: 100_000_000,
    largest: 48,
};

/// A family of programs with the same parameters.
pub struct Suite {
    /// The file that builds the arguments from sizes.
    pub runtime: &'static str,
    /// Items that all programs may use.
    pub shared: &'static str,
    /// The sizes, in the runtime's order. One that starts with `.` is a field of any owner.
    pub symbols: &'static [&'static str],
    /// The sets of symbols that grow together.
    pub directions: &'static [&'static [&'static str]],
    /// How many ways the runtime has to fill collections.
    pub patterns: usize,
    /// Those of them under which upper bounds are checked.
    pub usual_patterns: &'static [usize],
    /// What a bound on steps must not fall short of.
    pub count: fn(Outcome) -> u64,
    /// The sizes that a program's text has any use for.
    pub concerns: fn(&str, &str) -> bool,
    /// The value in a run of a symbol such as `total(rows)`, which follows from the sizes and the pattern.
    pub total: fn(&str, &Run) -> Option<u64>,
    /// Whether arguments of these sizes are small enough to build.
    pub fits: fn(&[u64]) -> bool,
    pub rises: &'static [Rise],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Steps,
    /// The steps, in the total sizes of the arguments.
    Overall,
    Result,
}

/// A bound on one quantity of one program of a batch.
pub struct Promise {
    pub program: usize,
    pub quantity: Quantity,
    pub bound: Bound,
    /// Whether the bound is claimed to be reached.
    pub is_tight: bool,
}

/// A promise that does not hold.
pub struct Breach<'a> {
    pub promise: &'a Promise,
    pub evidence: String,
}

/// One promise along one direction of growth.
struct Trial<'a> {
    promise: &'a Promise,
    direction: &'static [&'static str],
    pattern: usize,
    points: Vec<Point>,
    /// The work of the last run, which tells where code without counters has to stop.
    work: u64,
}

impl Suite {
    pub fn compile(&self, programs: &[String]) -> Executable {
        Executable::compile(self.runtime, self.shared, programs, &[])
    }

    /// The promises that execution refutes, or that use a symbol which is no size of an argument.
    pub fn breaches<'a>(
        &self,
        executable: &Executable,
        promises: &'a [Promise],
    ) -> Vec<Breach<'a>> {
        let (mut breaches, mut trials) = (Vec::new(), Vec::new());
        for promise in promises {
            let symbols = promise.bound.symbols();
            if let Some(symbol) = symbols
                .iter()
                .find(|symbol| self.size(symbol, &self.smallest_run()).is_none())
            {
                let evidence = format!("`{symbol}` is none of {:?}\n", self.symbols);
                breaches.push(Breach { promise, evidence });
                continue;
            }
            let source = &executable.programs[promise.program];
            let matters =
                |direction: &&&[&str]| direction.iter().any(|it| (self.concerns)(source, it));
            for &direction in self.directions.iter().filter(matters) {
                let trial = |&pattern| Trial {
                    promise,
                    direction,
                    pattern,
                    points: Vec::new(),
                    work: 0,
                };
                trials.extend(self.usual_patterns.iter().map(trial));
            }
        }
        for reach in SCREENS {
            self.extend(executable, &mut trials, reach);
            trials.retain(|trial| growth::is_suspicious(&trial.points, self.rises));
        }
        for of_one_promise in trials.chunk_by_mut(|a, b| std::ptr::eq(a.promise, b.promise)) {
            breaches.extend(of_one_promise.iter_mut().find_map(|trial| {
                self.extend(executable, std::slice::from_mut(trial), FINAL);
                let was_stopped = trial.points.len() == 5 && !trial.points[4].complete;
                if was_stopped && growth::outgrows(&trial.points, self.rises) {
                    self.extend(executable, std::slice::from_mut(trial), APPEAL);
                }
                growth::outgrows(&trial.points, self.rises).then(|| trial.breach())
            }));
        }
        breaches
    }

    pub fn position(&self, symbol: &str) -> Option<usize> {
        let names =
            |known: &&str| *known == symbol || known.starts_with('.') && symbol.ends_with(known);
        self.symbols.iter().position(names)
    }

    fn size(&self, symbol: &str, run: &Run) -> Option<u64> {
        (self.position(symbol).map(|at| run.sizes[at])).or_else(|| (self.total)(symbol, run))
    }

    fn smallest_run(&self) -> Run {
        Run {
            program: 0,
            fuel: 0,
            pattern: 0,
            sizes: vec![SMALL; self.symbols.len()],
        }
    }

    /// Takes each trial to larger sizes, until a run is stopped or the sizes are too large.
    fn extend(&self, executable: &Executable, trials: &mut [Trial], reach: Reach) {
        for trial in &mut *trials {
            trial.points.retain(|point| point.complete);
        }
        for doublings in 0..=(reach.largest / SMALL).ilog2() as usize {
            let is_due = |trial: &&mut Trial| {
                trial.points.len() == doublings
                    && trial.points.iter().all(|point| point.complete)
                    && trial.work <= 4 * reach.fuel * WORK_PER_STEP
            };
            let (due, runs): (Vec<_>, Vec<_>) = (trials.iter_mut().filter(is_due))
                .filter_map(|trial| {
                    let run = self.run(trial, SMALL << doublings, reach.fuel);
                    (self.fits)(&run.sizes).then_some((trial, run))
                })
                .unzip();
            if runs.is_empty() {
                continue;
            }
            for ((trial, run), outcome) in due.into_iter().zip(&runs).zip(executable.run(&runs)) {
                trial.work = outcome.result.map_or(0, |_| outcome.work);
                trial.points.push(self.point(trial.promise, run, outcome));
            }
        }
    }

    fn run(&self, trial: &Trial, size: u64, fuel: u64) -> Run {
        let size = |symbol| {
            if trial.direction.contains(symbol) {
                size
            } else {
                SMALL
            }
        };
        Run {
            program: trial.promise.program,
            fuel,
            pattern: trial.pattern,
            sizes: self.symbols.iter().map(size).collect(),
        }
    }

    fn point(&self, promise: &Promise, run: &Run, outcome: Outcome) -> Point {
        let count = match promise.quantity {
            Quantity::Steps | Quantity::Overall => (self.count)(outcome),
            Quantity::Result => outcome.result.unwrap_or(0),
        };
        let size = |symbol: &str| self.size(symbol, run).unwrap_or(1) as f64;
        Point {
            count,
            allowed: growth::evaluate(&promise.bound, size),
            complete: outcome.result.is_some(),
        }
    }
}

impl<'a> Trial<'a> {
    fn breach(&self) -> Breach<'a> {
        let mut evidence = format!(
            "{} growing, other sizes {SMALL}, pattern {}\n{:>8} {:>16} {:>16}\n",
            self.direction.join(" = "),
            self.pattern,
            "size",
            "count",
            "bound"
        );
        for (doublings, point) in self.points.iter().enumerate() {
            let note = if point.complete { "" } else { " (stopped)" };
            let size = SMALL << doublings;
            writeln!(
                evidence,
                "{size:8} {:16} {:16.0}{note}",
                point.count, point.allowed
            )
            .unwrap();
        }
        Breach {
            promise: self.promise,
            evidence,
        }
    }
}
