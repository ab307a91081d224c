//! Turns quantities into bounds that keep the form `old + increment`.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::bounds::{Form, Quantity, Solver};
use crate::sizes::*;

const MAX_CASES: usize = 6;
const MAX_INPUTS: usize = 3;
const MAX_DEPTH: u32 = 48;
const MAX_TERMS: usize = 16;
const MAX_UNKNOWNS: usize = 2;

/// The sum of some inputs, each taken once, and of a rest.
#[derive(Clone)]
struct Case {
    inputs: SmallVec<[Quantity; MAX_INPUTS]>,
    rest: Quantity,
}

/// A quantity is at most the largest of its cases.
type Cases = SmallVec<[Case; 2]>;

struct Splitter<'s, 'a> {
    solver: &'s mut Solver<'a>,
    /// The input that is the last to be given up to a rest.
    old: Option<Quantity>,
    known: FxHashMap<Quantity, Cases>,
}

pub(super) fn magnitude(solver: &mut Solver<'_>, quantity: Quantity) -> Magnitude {
    let found = magnitudes(solver, &[(quantity, None)]).pop();
    found.unwrap_or(Magnitude::Rate(Rate::zero()))
}

/// Each quantity comes with the input that it is the new value of, if there is one.
pub(super) fn magnitudes(
    solver: &mut Solver<'_>,
    quantities: &[(Quantity, Option<Input>)],
) -> Vec<Magnitude> {
    let mut split = |(quantity, old): &(Quantity, Option<Input>)| {
        let mut splitter = Splitter {
            old: old
                .clone()
                .map(|old| solver.quantities.symbol(Symbol::Input(old))),
            solver,
            known: FxHashMap::default(),
        };
        splitter.cases(*quantity, MAX_DEPTH)
    };
    let all: Vec<Cases> = quantities.iter().map(&mut split).collect();
    let rests: Vec<Quantity> = all.iter().flatten().map(|case| case.rest).collect();
    let mut rates = solver
        .quantities
        .rates(&rests, solver.program.span)
        .into_iter();
    let mut join = |cases: Cases| {
        let (symbols, span) = (&mut solver.quantities.symbols, solver.program.span);
        let short = |rate| {
            let rate = symbols.with_few_unknowns(&rate, MAX_UNKNOWNS);
            symbols.limited(rate, MAX_TERMS, span)
        };
        let rates: Vec<Rate> = rates.by_ref().take(cases.len()).map(short).collect();
        let sum = |(case, rate): (Case, Rate)| {
            let inputs =
                case.inputs
                    .into_iter()
                    .filter_map(|it| match solver.quantities.form(it) {
                        Form::Symbol(symbol) => Some(Magnitude::Input(symbol)),
                        _ => None,
                    });
            let rest = (!rate.is_zero()).then_some(Magnitude::Rate(rate));
            inputs.chain(rest).reduce(Magnitude::plus)
        };
        let sums = cases.into_iter().zip(rates).filter_map(sum);
        sums.reduce(Magnitude::max)
            .unwrap_or(Magnitude::Rate(Rate::zero()))
    };
    all.into_iter().map(&mut join).collect()
}

impl Splitter<'_, '_> {
    fn cases(&mut self, quantity: Quantity, depth: u32) -> Cases {
        if let Some(known) = self.known.get(&quantity) {
            return known.clone();
        }
        let quantities = &self.solver.quantities;
        let whole = |inputs, rest| smallvec![Case { inputs, rest }];
        let cases = match quantities.form(quantity) {
            Form::Symbol(symbol) if matches!(quantities.symbols[symbol], Symbol::Input(_)) => {
                return whole(smallvec![quantity], Quantity::ZERO);
            }
            _ if depth == 0 => {
                return whole(SmallVec::new(), quantity);
            }
            Form::Max(a, b) => [a, b]
                .into_iter()
                .flat_map(|it| self.cases(it, depth - 1))
                .collect(),
            // The sum of a quantity and itself stands for any multiple.
            Form::Sum(a, b) if a != b => {
                let (left, right) = (self.cases(a, depth - 1), self.cases(b, depth - 1));
                let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
                pairs.map(|(a, b)| self.sum(a, b)).collect()
            }
            _ => return whole(SmallVec::new(), quantity),
        };
        let mut cases = self.merged(cases);
        if cases.len() > MAX_CASES {
            cases.iter_mut().for_each(|case| self.give_up(case, 0));
            cases = self.merged(cases);
        }
        self.known.insert(quantity, cases.clone());
        cases
    }

    fn sum(&mut self, a: &Case, b: &Case) -> Case {
        let mut sum = a.clone();
        sum.rest = self.solver.quantities.sum(sum.rest, b.rest);
        for &input in &b.inputs {
            match sum.inputs.binary_search(&input) {
                Ok(_) => sum.rest = self.solver.quantities.sum(sum.rest, input),
                Err(at) => sum.inputs.insert(at, input),
            }
        }
        self.give_up(&mut sum, MAX_INPUTS);
        sum
    }

    /// Moves inputs to the rest, until only `kept` or the old one are left.
    fn give_up(&mut self, case: &mut Case, kept: usize) {
        while case.inputs.len() > kept
            && let Some(at) = case.inputs.iter().rposition(|&it| Some(it) != self.old)
        {
            case.rest = self
                .solver
                .quantities
                .sum(case.rest, case.inputs.remove(at));
        }
    }

    /// Joins the cases with the same inputs, and drops those that another one covers.
    fn merged(&mut self, cases: Cases) -> Cases {
        let mut merged = Cases::new();
        for case in cases {
            match merged.iter_mut().find(|other| other.inputs == case.inputs) {
                Some(other) => other.rest = self.solver.quantities.max(other.rest, case.rest),
                None => merged.push(case),
            }
        }
        let covers = |wide: &Case, case: &Case| {
            wide.inputs.len() > case.inputs.len()
                && case.inputs.iter().all(|input| wide.inputs.contains(input))
                && (case.rest == wide.rest || case.rest == Quantity::ZERO)
        };
        let is_needed = |case: &&Case| !merged.iter().any(|wide| covers(wide, case));
        merged.iter().filter(is_needed).cloned().collect()
    }
}
