//! `Ev_M` (sections 7 and 8 of the paper): bounds in a single parameter `n`.

mod run;
mod search;
mod state;

pub use run::Run;

use crate::budget::Budget;
use crate::context::Reading;
use crate::prepare::{Normalised, Slice};
use crate::{Monomial, Options, Program, Undecided, Var};
use search::Search;
use state::{Cell, Level, Rules, Shadow};
use std::fmt;

/// The highest degree in `n` that is searched for.
const HIGHEST_CAP: u64 = 1 << 40;
const FIRST_CAP: u64 = 8;

/// The size of a value in terms of `n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Degree {
    /// The value 0.
    Zero,
    /// `n` to this power. As an input, `Of(0)` is a constant, though maybe a large one.
    Of(u64),
    /// Above every polynomial.
    Infinite,
}

/// `0`, `1`, `n`, `n^2` or `no polynomial bound`.
impl fmt::Display for Degree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Degree::Zero => f.write_str("0"),
            Degree::Of(0) => f.write_str("1"),
            Degree::Of(1) => f.write_str("n"),
            Degree::Of(power) => write!(f, "n^{power}"),
            Degree::Infinite => f.write_str("no polynomial bound"),
        }
    }
}

/// A program whose inputs are powers of one parameter `n`. At first all of them are `n`.
///
/// ```
/// use loopbound_core::{Degree, Program, Univariate};
///
/// let mut program: Program = "loop V { loop E { work := work + 1 } }".parse()?;
/// let (edges, work) = (program.var("E"), program.var("work"));
/// let dense = Univariate::new(&program).with_input(edges, Degree::Of(2));
///
/// let run = dense.reaches(work, 3)?.expect("n^3 is reached");
/// assert_eq!(dense.replay(&run), Some(Degree::Of(3)));
/// assert_eq!(dense.reaches(work, 4)?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Univariate<'a> {
    program: &'a Program,
    normalised: Normalised,
    initial: Vec<Degree>,
    budget: u64,
}

impl<'a> Univariate<'a> {
    /// Every input is `n`.
    pub fn new(program: &'a Program) -> Univariate<'a> {
        let initial = vec![Degree::Of(1); program.vars().len()];
        Univariate {
            program,
            normalised: Normalised::new(program),
            initial,
            budget: Options::DEFAULT_BUDGET,
        }
    }

    /// Sets the initial size of one variable.
    pub fn with_input(mut self, var: Var, degree: Degree) -> Univariate<'a> {
        self.initial[var.index()] = degree;
        self
    }

    /// Sets the units of work that each question may take.
    pub fn with_budget(self, budget: u64) -> Univariate<'a> {
        Univariate { budget, ..self }
    }

    /// Generation: the highest degree of the final value of `var`, and a run that reaches it.
    pub fn degree(&self, var: Var) -> Result<(Degree, Run), Undecided> {
        self.highest(var, None, &mut Budget(self.budget))
    }

    /// Decision: a run in which `var` ends at `n^degree` or above, if there is one.
    pub fn reaches(&self, var: Var, degree: u64) -> Result<Option<Run>, Undecided> {
        let (found, run) = self.highest(var, Some(degree), &mut Budget(self.budget))?;
        Ok((found >= Degree::Of(degree)).then_some(run))
    }

    /// Checks a run without any search, and gives the degree that it shows for its variable.
    /// `None` if it is no run of this program.
    pub fn replay(&self, run: &Run) -> Option<Degree> {
        Some(self.replay_with::<()>(run).ok()??.degree())
    }

    pub(crate) fn set_inputs(&mut self, degree: impl Fn(Var) -> Degree) {
        self.initial = self.program.vars().map(degree).collect();
    }

    /// The multivariate monomial that `run` attains, if its degree is finite.
    pub(crate) fn monomial(&self, run: &Run) -> Result<Option<Monomial>, Undecided> {
        Ok(self.replay_with::<Monomial>(run)?.map(|cell| cell.shadow))
    }

    fn replay_with<S: Shadow>(&self, run: &Run) -> Result<Option<Cell<S>>, Undecided> {
        if run.result.index() >= self.initial.len() {
            return Ok(None);
        }
        let slice = self.normalised.slice(run.result, &mut Budget(u64::MAX))?;
        let rules = Rules {
            slice: &slice,
            cap: run.cap,
        };
        let end = run::replay(rules, rules.start(&self.initial), &run.steps)?;
        Ok(end.map(|state| state.get(Slice::RESULT).clone()))
    }

    /// The highest degree, truncated at `wanted`. Low caps go first: they keep states few, and
    /// super-polynomial growth shows at any cap.
    pub(crate) fn highest(
        &self,
        var: Var,
        wanted: Option<u64>,
        budget: &mut Budget,
    ) -> Result<(Degree, Run), Undecided> {
        let slice = self.normalised.slice(var, budget)?;
        let last_cap = wanted.unwrap_or(u64::MAX).clamp(1, HIGHEST_CAP);
        let mut cap = FIRST_CAP.min(last_cap);
        let (degree, run, met_small_bound) = loop {
            let found = self.search(&slice, cap, Reading::Least, budget)?;
            if found.0 != Degree::Of(cap) || wanted.is_some_and(|wanted| wanted <= cap) {
                break found;
            }
            if cap == last_cap {
                return Err(Undecided::Degree);
            }
            cap = last_cap.min(cap * 4);
        };
        let beyond = match (wanted, degree) {
            (Some(wanted), _) => wanted,
            (None, Degree::Of(power)) => power + 1,
            (None, _) => 0,
        };
        let is_settled = !met_small_bound || degree >= Degree::Of(beyond);
        if !is_settled
            && self
                .search(&slice, beyond.clamp(1, HIGHEST_CAP), Reading::Most, budget)?
                .0
                >= Degree::Of(beyond.min(HIGHEST_CAP))
        {
            return Err(Undecided::ConstantBound);
        }
        Ok((degree, run))
    }

    fn search(
        &self,
        slice: &Slice,
        cap: u64,
        reading: Reading,
        budget: &mut Budget,
    ) -> Result<(Degree, Run, bool), Undecided> {
        let rules = Rules {
            slice,
            cap: cap as Level,
        };
        let mut search = Search::new(rules, reading, budget);
        let paths = search.paths(rules.start(&self.initial))?;
        let ends = paths
            .iter()
            .map(|path| (path.state.get(Slice::RESULT).degree(), path.trace));
        // Every program has a path.
        let (degree, trace) = ends.max_by_key(|end| end.0).ok_or(Undecided::Budget)?;
        let name = |&var: &Var| match var.index() < self.initial.len() {
            true => self.program.name(var).into_owned(),
            false => "(..)".to_owned(),
        };
        let names = slice.originals.iter().map(name).collect();
        let run = Run {
            result: slice.originals[Slice::RESULT.index()],
            cap: rules.cap,
            steps: search.steps(trace)?,
            names,
        };
        Ok((degree, run, search.met_small_bound))
    }
}

#[cfg(test)]
mod tests {
    use super::run::Step;
    use super::*;

    fn parse(text: &str) -> (Program, Var) {
        let mut program: Program = text.parse().unwrap();
        let x = program.var("x");
        (program, x)
    }

    #[test]
    fn a_run_does_not_carry_over_to_a_program_that_does_not_accumulate() {
        let (accumulating, x) = parse("loop N { x := x + a }");
        let run = Univariate::new(&accumulating)
            .reaches(x, 2)
            .unwrap()
            .unwrap();
        for other in [
            "loop N { x := b + a }",
            "loop 5 { x := x + a }",
            "N := 0; x := a",
        ] {
            assert_eq!(
                Univariate::new(&parse(other).0).replay(&run),
                None,
                "{other}"
            );
        }
    }

    #[test]
    fn a_cut_or_padded_run_is_rejected() {
        let (program, x) = parse("loop N { choose { x := x + a } or { skip } }");
        let univariate = Univariate::new(&program);
        let (_, run) = univariate.degree(x).unwrap();
        for length in 0..run.steps.len() {
            let cut = Run {
                steps: run.steps[..length].to_vec(),
                ..run.clone()
            };
            assert_eq!(univariate.replay(&cut), None);
        }
        let padded = Run {
            steps: [&run.steps[..], &[Step::End]].concat(),
            ..run
        };
        assert_eq!(univariate.replay(&padded), None);
    }

    #[test]
    fn a_run_cannot_take_more_rounds_than_a_constant_allows() {
        let (long, x) = parse("loop 3 { x := x * a }");
        let (degree, run) = Univariate::new(&long).degree(x).unwrap();
        assert_eq!(degree, Degree::Of(4));
        assert_eq!(
            Univariate::new(&parse("loop 2 { x := x * a }").0).replay(&run),
            None
        );
    }
}
