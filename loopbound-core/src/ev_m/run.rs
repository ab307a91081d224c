//! Runs of `Ev_M`, and the checker that replays them.

use super::state::{Guess, Level, Rules, Shadow, State};
use crate::prepare::{Loop, Statement};
use crate::{Undecided, Var};
use std::fmt;

/// One decision of the evaluator. Assignments need none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    /// Takes this branch of the next `choose`.
    Branch(usize),
    /// Starts the next loop, which has this bound unless it is a number. Rounds and
    /// generalisations follow, then `End`.
    Loop(Option<Var>),
    /// The decisions of one round follow.
    Round,
    /// The rounds to repeat follow, then `End`.
    Generalise(Guess),
    End,
}

/// The decisions that lead `Ev_M` to a degree: a certificate for [`Univariate::replay`](crate::Univariate::replay).
///
/// It covers the commands that the variable depends on, and prints as an outline of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub(super) result: Var,
    pub(super) cap: Level,
    pub(super) steps: Vec<Step>,
    /// Of the slice's variables.
    pub(super) names: Vec<String>,
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |var: Var| &self.names[var.index()];
        // The indentation of the rounds of each open loop or generalisation, and of the next line.
        let (mut open, mut indent) = (Vec::new(), 0);
        for step in &self.steps {
            if matches!(step, Step::Round | Step::Generalise(_)) {
                indent = open.last().copied().unwrap_or(0);
            }
            let line = match step {
                Step::Branch(index) => format!("take branch {}", index + 1),
                Step::Loop(Some(count)) => format!("loop {}", name(*count)),
                Step::Loop(None) => "loop".to_owned(),
                Step::Round => "one round".to_owned(),
                Step::Generalise(guess) => {
                    format!("repeat, so that {} grows", name(guess.accumulator))
                }
                Step::End => {
                    indent = open.pop().unwrap_or(2) - 2;
                    continue;
                }
            };
            writeln!(f, "{:indent$}{line}", "")?;
            if !matches!(step, Step::Branch(_)) {
                indent += 2;
            }
            if matches!(step, Step::Loop(_) | Step::Generalise(_)) {
                open.push(indent);
            }
        }
        Ok(())
    }
}

/// Follows `steps`, holding one state and matrix for each enclosing generalisation and nothing
/// else. `None` if a step is not allowed.
pub(super) fn replay<S: Shadow>(
    rules: Rules<'_>,
    mut state: State<S>,
    steps: &[Step],
) -> Result<Option<State<S>>, Undecided> {
    let mut checker = Checker {
        rules,
        steps: steps.iter(),
    };
    match checker.block(&rules.slice.body, &mut state, 0) {
        Ok(()) => Ok(checker.steps.next().is_none().then_some(state)),
        Err(Fault::Rejected) => Ok(None),
        Err(Fault::GiveUp(why)) => Err(why),
    }
}

enum Fault {
    Rejected,
    GiveUp(Undecided),
}

struct Checker<'a> {
    rules: Rules<'a>,
    steps: std::slice::Iter<'a, Step>,
}

impl Checker<'_> {
    fn block<S: Shadow>(
        &mut self,
        block: &[Statement],
        state: &mut State<S>,
        depth: Level,
    ) -> Result<(), Fault> {
        for statement in block {
            match statement {
                Statement::Assign(assignment) => self
                    .rules
                    .assign(state, assignment)
                    .map_err(Fault::GiveUp)?,
                Statement::Havoc(var) => state.havoc(*var),
                Statement::Choose(branches, _) => {
                    let Some(Step::Branch(index)) = self.steps.next() else {
                        return Err(Fault::Rejected);
                    };
                    self.block(branches.get(*index).ok_or(Fault::Rejected)?, state, depth)?;
                }
                Statement::Loop(subject) => {
                    let Some(Step::Loop(_)) = self.steps.next() else {
                        return Err(Fault::Rejected);
                    };
                    state.forget_dead(&subject.written, &subject.live);
                    self.rounds(subject, state, depth + 1, true)?;
                }
            }
        }
        Ok(())
    }

    fn rounds<S: Shadow>(
        &mut self,
        subject: &Loop,
        state: &mut State<S>,
        depth: Level,
        may_generalise: bool,
    ) -> Result<(), Fault> {
        let mut left = state.round_limit(subject).unwrap_or(u64::MAX);
        loop {
            match self.steps.next() {
                Some(Step::End) => return Ok(()),
                Some(Step::Round) if left > 0 => {
                    left -= 1;
                    self.block(&subject.body, state, depth)?;
                    state.forget_dead(&subject.written, &subject.live);
                }
                Some(Step::Generalise(guess)) if may_generalise => {
                    let mut after = state.masked(subject, guess, depth);
                    self.rounds(subject, &mut after, depth, false)?;
                    let result = self.rules.generalise(state, &after, subject, guess, depth);
                    *state = result.map_err(Fault::GiveUp)?.ok_or(Fault::Rejected)?;
                }
                _ => return Err(Fault::Rejected),
            }
        }
    }
}
