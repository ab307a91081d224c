//! Resolves the guesses of `Ev_M` by search.
//!
//! The paper's evaluator is non-deterministic and needs polynomial space. This one keeps every
//! maximal state it has seen and remembers each loop's results, which can take exponential space
//! but avoids the time that Savitch's construction would cost.

use super::run::Step;
use super::state::{Guess, Level, Rules, State};
use crate::budget::Budget;
use crate::context::{Class, Reading};
use crate::prepare::{Count, Loop, LoopId, Statement};
use crate::{Undecided, Var};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A sequence of steps: an index into `Search::traces`.
#[derive(Clone, Copy)]
pub(super) struct TraceId(usize);

enum Trace {
    Empty,
    Step(Step),
    Then(TraceId, TraceId),
}

const NO_STEPS: TraceId = TraceId(0);

#[derive(Clone)]
pub(super) struct Path {
    pub(super) state: State<()>,
    pub(super) trace: TraceId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// `Ev_M` of the body.
    OneRound,
    /// `Ev_M*`.
    PlainRounds,
    /// `Ev_M⊛`.
    WholeLoop,
}

type MemoKey = (LoopId, Part, Vec<(Class, Level)>);

pub(super) struct Search<'a> {
    rules: Rules<'a>,
    reading: Reading,
    pub(super) met_small_bound: bool,
    traces: Vec<Trace>,
    /// Paths from a restarted state. Only the cells that the loop assigns count.
    memo: FxHashMap<MemoKey, Rc<[Path]>>,
    budget: &'a mut Budget,
}

impl<'a> Search<'a> {
    pub(super) fn new(rules: Rules<'a>, reading: Reading, budget: &'a mut Budget) -> Search<'a> {
        Search {
            rules,
            reading,
            met_small_bound: false,
            traces: vec![Trace::Empty],
            memo: FxHashMap::default(),
            budget,
        }
    }

    /// The maximal paths through the slice.
    pub(super) fn paths(&mut self, state: State<()>) -> Result<Vec<Path>, Undecided> {
        let slice = self.rules.slice;
        self.block(
            &slice.body,
            vec![Path {
                state,
                trace: NO_STEPS,
            }],
            &slice.written,
            0,
        )
    }

    pub(super) fn steps(&mut self, trace: TraceId) -> Result<Vec<Step>, Undecided> {
        let (mut steps, mut pending) = (Vec::new(), vec![trace]);
        while let Some(trace) = pending.pop() {
            self.budget.spend(32)?;
            match &self.traces[trace.0] {
                Trace::Empty => {}
                Trace::Step(step) => steps.push(step.clone()),
                Trace::Then(first, second) => pending.extend([*second, *first]),
            }
        }
        Ok(steps)
    }

    fn record(&mut self, trace: Trace) -> TraceId {
        self.traces.push(trace);
        TraceId(self.traces.len() - 1)
    }

    fn then_step(&mut self, trace: TraceId, step: Step) -> TraceId {
        let step = self.record(Trace::Step(step));
        self.record(Trace::Then(trace, step))
    }

    /// `trace`, then `opening`, `inner` and `End`.
    fn then_group(&mut self, trace: TraceId, opening: Step, inner: TraceId) -> TraceId {
        let opened = self.then_step(trace, opening);
        let filled = self.record(Trace::Then(opened, inner));
        self.then_step(filled, Step::End)
    }

    /// Adds `new` unless a member of `set` is as high on `vars`, and drops those that it passes.
    fn insert(&mut self, set: &mut Vec<Path>, new: &Path, vars: &[Var]) -> Result<bool, Undecided> {
        self.budget
            .spend(64 + 8 * new.state.0.len() + set.len() * (2 + vars.len() / 4))?;
        if set.iter().any(|old| is_below(new, old, vars)) {
            return Ok(false);
        }
        set.retain(|old| !is_below(old, new, vars));
        set.push(new.clone());
        Ok(true)
    }

    /// `written` are the variables in which the paths can differ.
    fn block(
        &mut self,
        block: &[Statement],
        mut paths: Vec<Path>,
        written: &[Var],
        depth: Level,
    ) -> Result<Vec<Path>, Undecided> {
        for statement in block {
            let mut next = Vec::new();
            match statement {
                Statement::Assign(assignment) => {
                    self.budget.spend(8 * assignment.cost * paths.len())?;
                    paths
                        .iter_mut()
                        .try_for_each(|path| self.rules.assign(&mut path.state, assignment))?;
                    continue;
                }
                Statement::Havoc(var) => {
                    paths.iter_mut().for_each(|path| path.state.havoc(*var));
                    continue;
                }
                Statement::Choose(branches, live) => {
                    for (index, branch) in branches.iter().enumerate() {
                        let mut taking = paths.clone();
                        taking.iter_mut().for_each(|path| {
                            path.trace = self.then_step(path.trace, Step::Branch(index))
                        });
                        for mut path in self.block(branch, taking, written, depth)? {
                            path.state.forget_dead(written, live);
                            self.insert(&mut next, &path, written)?;
                        }
                    }
                }
                Statement::Loop(subject) => {
                    let count = match subject.count {
                        Count::Var(count) => Some(count),
                        Count::Fixed(_) => None,
                    };
                    for path in &mut paths {
                        path.state.forget_dead(&subject.written, &subject.live);
                        for later in self
                            .part(Part::WholeLoop, subject, &path.state, depth + 1)?
                            .iter()
                        {
                            let mut state = path.state.then(&later.state, subject);
                            state.forget_dead(written, &subject.live_after);
                            let trace = self.then_group(path.trace, Step::Loop(count), later.trace);
                            self.insert(&mut next, &Path { state, trace }, written)?;
                        }
                    }
                }
            }
            paths = next;
        }
        Ok(paths)
    }

    fn part(
        &mut self,
        part: Part,
        subject: &Loop,
        state: &State<()>,
        depth: Level,
    ) -> Result<Rc<[Path]>, Undecided> {
        self.budget.spend(32 + 4 * state.0.len())?;
        let cells = subject
            .written
            .iter()
            .chain(&subject.read)
            .map(|&var| state.get(var));
        let key = (
            subject.id,
            part,
            cells.map(|cell| (cell.class, cell.level)).collect(),
        );
        if let Some(known) = self.memo.get(&key) {
            return Ok(known.clone());
        }
        let start = Path {
            state: state.restarted(subject),
            trace: NO_STEPS,
        };
        let paths: Rc<[Path]> = match (part, state.round_limit(subject)) {
            (Part::OneRound, _) => self.one_round(subject, start, depth)?,
            (Part::PlainRounds, _) => self.plain_rounds(subject, start, u64::MAX, depth)?,
            (Part::WholeLoop, None) => self.whole_loop(subject, start, depth)?,
            (Part::WholeLoop, Some(limit)) => {
                let is_small = matches!(subject.count, Count::Var(count) if state.get(count).class == Class::Small);
                self.met_small_bound |= is_small;
                let limit = if is_small && self.reading == Reading::Most { u64::MAX } else { limit };
                self.plain_rounds(subject, start, limit, depth)?
            }
        }
        .into();
        self.memo.insert(key, paths.clone());
        Ok(paths)
    }

    fn one_round(
        &mut self,
        subject: &Loop,
        mut start: Path,
        depth: Level,
    ) -> Result<Vec<Path>, Undecided> {
        start.trace = self.record(Trace::Step(Step::Round));
        let mut ends = Vec::new();
        for mut end in self.block(&subject.body, vec![start], &subject.written, depth)? {
            end.state.forget_dead(&subject.written, &subject.live);
            self.insert(&mut ends, &end, &subject.written)?;
        }
        Ok(ends)
    }

    fn one_more_round(
        &mut self,
        subject: &Loop,
        path: &Path,
        depth: Level,
    ) -> Result<Vec<Path>, Undecided> {
        let rounds = self.part(Part::OneRound, subject, &path.state, depth)?;
        let extend = |round: &Path| Path {
            state: path.state.then(&round.state, subject),
            trace: self.record(Trace::Then(path.trace, round.trace)),
        };
        Ok(rounds.iter().map(extend).collect())
    }

    /// Degrees are truncated, so there are finitely many states and this ends whatever the limit.
    fn plain_rounds(
        &mut self,
        subject: &Loop,
        start: Path,
        limit: u64,
        depth: Level,
    ) -> Result<Vec<Path>, Undecided> {
        let mut all = vec![start];
        let mut newest = all.clone();
        for _ in 0..limit {
            if newest.is_empty() {
                break;
            }
            for path in std::mem::take(&mut newest) {
                for longer in self.one_more_round(subject, &path, depth)? {
                    if self.insert(&mut all, &longer, &subject.written)? {
                        self.insert(&mut newest, &longer, &subject.written)?;
                    }
                }
            }
        }
        Ok(all)
    }

    fn whole_loop(
        &mut self,
        subject: &Loop,
        mut start: Path,
        depth: Level,
    ) -> Result<Vec<Path>, Undecided> {
        // Only the `GEN` of an enclosing loop would read the matrix.
        let is_outermost = depth == 1;
        if is_outermost {
            start.state.forget_matrix();
        }
        let mut all = vec![start];
        let mut pending = all.clone();
        while let Some(path) = pending.pop() {
            let mut successors = self.one_more_round(subject, &path, depth)?;
            for &accumulator in &subject.written {
                self.generalisations(subject, &path, accumulator, depth, &mut successors)?;
            }
            for mut successor in successors {
                if is_outermost {
                    successor.state.forget_matrix();
                }
                if self.insert(&mut all, &successor, &subject.written)? {
                    self.insert(&mut pending, &successor, &subject.written)?;
                }
            }
        }
        Ok(all)
    }

    /// Instead of trying every `Z`, starts by keeping everything, and gives up only what some rounds
    /// fail to keep. One accumulator at a time is enough, since the others are kept.
    fn generalisations(
        &mut self,
        subject: &Loop,
        path: &Path,
        accumulator: Var,
        depth: Level,
        out: &mut Vec<Path>,
    ) -> Result<(), Undecided> {
        let class = |&var: &Var| path.state.get(var).class;
        let dependence = &self.rules.slice.dependence;
        if !class(&accumulator).is_symbolic() || !dependence.may_accumulate(accumulator) {
            return Ok(());
        }
        let kept = subject
            .written
            .iter()
            .copied()
            .filter(|var| class(var).is_symbolic())
            .collect();
        let mut guesses = vec![Guess {
            accumulator,
            kept,
            context: subject.written.iter().map(class).collect(),
        }];
        let mut next = 0;
        while let Some(guess) = guesses.get(next).cloned() {
            next += 1;
            let masked = path.state.masked(subject, &guess, depth);
            for cycle in self
                .part(Part::PlainRounds, subject, &masked, depth)?
                .iter()
            {
                self.budget.spend(32 + 8 * masked.0.len() + guesses.len())?;
                if let Some(state) =
                    self.rules
                        .generalise(&path.state, &cycle.state, subject, &guess, depth)?
                {
                    let trace =
                        self.then_group(path.trace, Step::Generalise(guess.clone()), cycle.trace);
                    out.push(Path { state, trace });
                } else {
                    let smaller = cycle.state.confirmed(subject, &guess);
                    guesses.extend(smaller.filter(|smaller| !guesses.contains(smaller)));
                }
            }
        }
        Ok(())
    }
}

fn is_below(low: &Path, high: &Path, vars: &[Var]) -> bool {
    vars.iter()
        .all(|&var| low.state.get(var).is_below(high.state.get(var)))
}
