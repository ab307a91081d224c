//! Runs the program on a few small inputs, and notes what each round does to a loop's variables.
//!
//! Most candidate potentials fail on these samples, which is far cheaper than failing to prove
//! them. No bound rests on a sample: a wrong one can only cost a proof.

use crate::bounds::graph::*;
use crate::sizes::{Binary, DataTest, Instruction, PlaceId, Program, Rhs, Size, Step, Test, Unary};

const MAX_SAMPLES: usize = 32;
/// Runs go on for longer while some loop has been through fewer rounds than this.
const ENOUGH_ROUNDS: u32 = 40;
/// A loop is made to end after this many rounds.
const MAX_ROUNDS: u32 = 5;
const LARGEST: i64 = 1 << 40;

/// For each loop, the distinct changes that a round made to its heads.
#[derive(Default)]
pub(super) struct Samples {
    changes: Vec<Vec<Vec<i64>>>,
    /// How many times the usual budget the runs could take.
    pub effort: usize,
}

impl Samples {
    pub(super) fn take(program: &Program, layout: &Layout, graph: &Graph, effort: usize) -> Self {
        let mut labels = vec![0; program.label_count as usize];
        let (mut ends, mut open) = (vec![0; program.body.len()], Vec::new());
        for (at, instruction) in program.body.iter().enumerate() {
            match instruction {
                Instruction::Label(label) => labels[label.0 as usize] = at,
                Instruction::Loop(_) => open.push(at),
                Instruction::EndLoop => open.pop().into_iter().for_each(|start| ends[start] = at),
                _ => {}
            }
        }
        let samples = vec![Vec::new(); graph.loops.len()];
        let mut loops = vec![None; program.scopes.len()];
        for (id, own) in (0..).map(LoopId).zip(&graph.loops) {
            loops[own.scope.0 as usize] = Some(id);
        }
        let mut run = Run {
            program,
            layout,
            graph,
            labels,
            ends,
            loops,
            values: Vec::new(),
            open: Vec::new(),
            samples,
            random: 1,
            rounds: vec![0; graph.loops.len()],
            visits: vec![0; program.body.len()],
            is_novel: false,
            answers: Vec::new(),
        };
        run.explore(effort);
        Self {
            changes: run.samples,
            effort,
        }
    }

    /// Whether some round added `least` or more to this sum of the loop's heads.
    pub(super) fn show(&self, graph: &Graph, part: &Value, id: LoopId, least: i64) -> bool {
        let first = graph[id].heads.start;
        let change = |sample: &Vec<i64>| {
            let own = |head: AtomId| {
                *sample
                    .get(head.0.wrapping_sub(first) as usize)
                    .unwrap_or(&0)
            };
            let terms = part
                .terms()
                .iter()
                .map(|&(head, c)| c.saturating_mul(own(head)));
            terms.fold(0, i64::saturating_add)
        };
        (self.changes[id.0 as usize].iter()).any(|sample| change(sample) >= least)
    }
}

struct Round {
    id: Option<LoopId>,
    start: usize,
    count: u32,
    heads: Vec<i64>,
    /// Whether it has passed a check that no real run passes.
    is_unreal: bool,
}

struct Run<'a> {
    program: &'a Program,
    layout: &'a Layout,
    graph: &'a Graph,
    labels: Vec<usize>,
    ends: Vec<usize>,
    /// The loop of each scope that is one.
    loops: Vec<Option<LoopId>>,
    values: Vec<i64>,
    open: Vec<Round>,
    samples: Vec<Vec<Vec<i64>>>,
    random: u64,
    /// How many real rounds each loop has ended.
    rounds: Vec<u32>,
    /// How often each instruction has run in a round that was real so far.
    visits: Vec<u8>,
    /// Whether this run has been where few have.
    is_novel: bool,
    answers: Vec<(DataTest<PlaceId>, bool)>,
}

impl Run<'_> {
    /// Varies the inputs of the runs that got somewhere new, to get past chains of tests.
    fn explore(&mut self, effort: usize) {
        let program = self.program;
        let mut budget = effort * (400 + 10 * program.body.len());
        let spare = budget - budget / effort;
        let mut promising: Vec<Vec<i64>> = Vec::new();
        while budget > spare || budget > 0 && self.rounds.iter().any(|&n| n < ENOUGH_ROUNDS) {
            let back = self.pick(0, 4) as usize;
            let earlier = promising.iter().rev().nth(back).filter(|_| back < 3);
            let mut inputs = Vec::with_capacity(program.inputs.len());
            for (at, &(leaf, _)) in program.inputs.iter().enumerate() {
                inputs.push(match earlier {
                    Some(earlier) if self.pick(0, 3) > 0 => earlier[at],
                    Some(_) => self.any(leaf) + self.pick(0, 1) * self.pick(0, 5),
                    None => self.any(leaf),
                });
                if program.places.last_step(leaf) == Some(Step::Tag) {
                    inputs[at] %= 2;
                }
            }
            self.once(&inputs, &mut budget);
            if std::mem::take(&mut self.is_novel) {
                promising.push(inputs);
            }
        }
    }

    fn pick(&mut self, low: i64, high: i64) -> i64 {
        self.random = self
            .random
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        low + i64::from((self.random >> 33) as u32 % (high.min(low + 5) - low + 1).max(1) as u32)
    }

    fn read(&self, size: &Size) -> i64 {
        let terms = size
            .terms()
            .iter()
            .map(|&(leaf, c)| c.saturating_mul(self.values[Var::of(leaf).index()]));
        terms
            .fold(size.constant, i64::saturating_add)
            .clamp(-LARGEST, LARGEST)
    }

    fn count(&mut self, counter: Option<Var>, by: i64) {
        if let Some(value) = counter.and_then(|counter| self.values.get_mut(counter.index())) {
            *value = value.saturating_add(by);
        }
    }

    fn any(&mut self, leaf: PlaceId) -> i64 {
        match self.program.places.last_step(leaf) {
            Some(Step::Tag) => self.pick(0, 1),
            Some(Step::Total | Step::Sum | Step::Size) => self.pick(30, 35),
            Some(Step::Len) => self.pick(2, 7),
            _ => self.pick(0, 3),
        }
    }

    fn once(&mut self, inputs: &[i64], budget: &mut usize) {
        self.values.clear();
        self.values.resize(self.layout.variable_count(), 0);
        self.open.clear();
        self.answers.clear();
        for (&(leaf, _), &value) in self.program.inputs.iter().zip(inputs) {
            self.values[Var::of(leaf).index()] = value;
        }
        let mut at = 0;
        *budget = budget.saturating_sub(8 + self.values.len() / 16);
        while let (Some(instruction), 1..) = (self.program.body.get(at), *budget) {
            *budget -= 1;
            if self.visits[at] < 2 && self.open.iter().all(|round| !round.is_unreal) {
                self.visits[at] += 1;
                self.is_novel = true;
            }
            let Some(next) = self.step(instruction, at) else {
                return;
            };
            while self
                .open
                .last()
                .is_some_and(|round| next > self.ends[round.start])
            {
                self.open.pop();
            }
            at = next;
        }
    }

    fn step(&mut self, instruction: &Instruction, at: usize) -> Option<usize> {
        let layout = self.layout;
        let counter = |offset| {
            layout
                .counters
                .get(&(at as u32 + 1))
                .map(|first| first.offset(offset))
        };
        match instruction {
            Instruction::Set(leaf, rhs) => {
                self.values[Var::of(*leaf).index()] =
                    self.evaluate(*leaf, rhs).clamp(-LARGEST, LARGEST)
            }
            Instruction::Assume(size) if self.read(size) < 0 => self
                .open
                .iter_mut()
                .for_each(|round| round.is_unreal = true),
            Instruction::Branch {
                test, otherwise, ..
            } => {
                let target = self.labels[otherwise.0 as usize];
                let innermost = self
                    .open
                    .last()
                    .map(|round| (round.count, target > self.ends[round.start]));
                let holds = match (test, innermost) {
                    (_, Some((MAX_ROUNDS.., true))) => {
                        self.open
                            .iter_mut()
                            .for_each(|round| round.is_unreal = true);
                        false
                    }
                    (Test::NotNegative(size), _) => self.read(size) >= 0,
                    (Test::Zero(size), _) => self.read(size) == 0,
                    (Test::Data(test, wanted), _) => self.answer(test) == *wanted,
                    (Test::Opaque, _) => self.pick(0, 4) > 1,
                };
                return Some(if holds { at + 1 } else { target });
            }
            Instruction::Jump(label) => return Some(self.labels[label.0 as usize]),
            Instruction::Loop(scope) => {
                self.count(counter(0), 1);
                let id = self.loops[scope.0 as usize];
                self.open.push(Round {
                    id,
                    start: at,
                    count: 0,
                    heads: self.heads(id),
                    is_unreal: false,
                });
            }
            Instruction::EndLoop => return self.end_round(),
            Instruction::Tick(tick) => {
                self.count(counter(0), 1);
                (1..).zip(&tick.factors).for_each(|(offset, factor)| {
                    self.count(counter(offset), self.read(factor).max(0))
                });
            }
            Instruction::Recurse(call) => {
                [counter(0), Some(layout.calls)]
                    .into_iter()
                    .for_each(|counter| self.count(counter, 1));
                call.arguments.iter().for_each(|(input, size)| {
                    self.count(layout.passed_to(call.callee, input), self.read(size))
                });
            }
            Instruction::Count(counter, size) => {
                self.count(layout.call_counter(counter), self.read(size))
            }
            Instruction::Panic => return None,
            _ => {}
        }
        Some(at + 1)
    }

    /// An outcome that agrees with the latest tests on data.
    fn answer(&mut self, test: &DataTest<PlaceId>) -> bool {
        let test = test.map(|index| Size::constant(self.read(index)));
        let holds = self.pick(0, 1) == 0;
        let holds = holds == test.is_possible(holds, self.answers.iter().rev().take(48));
        self.answers.push((test, holds));
        holds
    }

    fn heads(&self, id: Option<LoopId>) -> Vec<i64> {
        let heads = id.into_iter().flat_map(|id| self.graph[id].heads());
        heads
            .map(|head| {
                self.graph
                    .head_var(head)
                    .map_or(0, |var| self.values[var.index()])
            })
            .collect()
    }

    fn end_round(&mut self) -> Option<usize> {
        let Round {
            id,
            start,
            count,
            heads: mut changes,
            is_unreal,
        } = self.open.pop()?;
        self.count(
            self.layout
                .counters
                .get(&(start as u32 + 1))
                .map(|first| first.offset(1)),
            1,
        );
        let heads = self.heads(id);
        changes
            .iter_mut()
            .zip(&heads)
            .for_each(|(before, after)| *before = after.saturating_sub(*before));
        if let Some(id) = id.filter(|_| !is_unreal) {
            let samples = &mut self.samples[id.0 as usize];
            self.rounds[id.0 as usize] += 1;
            // A change in a new direction says more than one more in an old direction.
            let is_alike = |old: &Vec<i64>| match samples.len() < MAX_SAMPLES / 2 {
                true => *old == changes,
                false => old
                    .iter()
                    .zip(&changes)
                    .all(|(a, b)| a.signum() == b.signum()),
            };
            if samples.len() < MAX_SAMPLES && !samples.iter().any(is_alike) {
                samples.push(changes);
            }
        }
        // What follows an unreal round may break the loop's invariants too.
        self.open.push(Round {
            id,
            start,
            count: count + 1,
            heads,
            is_unreal,
        });
        (count < 3 * MAX_ROUNDS).then_some(start + 1)
    }

    fn evaluate(&mut self, leaf: PlaceId, rhs: &Rhs) -> i64 {
        match rhs {
            Rhs::Linear(size) => self.read(size),
            Rhs::Unknown(_) | Rhs::Named(_) => self.any(leaf),
            Rhs::Binary(op, a, b) => {
                let (a, b) = (self.read(a), self.read(b));
                match op {
                    Binary::Product => a.saturating_mul(b),
                    Binary::Quotient => a.checked_div(b).unwrap_or(0),
                    Binary::Remainder => a.checked_rem(b).unwrap_or(0),
                    Binary::Min => a.min(b),
                    Binary::Max => a.max(b),
                    Binary::Widen => a.max(b.abs()),
                    Binary::Either => {
                        if self.pick(0, 1) == 0 {
                            a
                        } else {
                            b
                        }
                    }
                    Binary::Between => {
                        self.open
                            .iter_mut()
                            .for_each(|round| round.is_unreal |= a > b);
                        self.pick(a.max(b.min(0)), b)
                    }
                }
            }
            Rhs::Unary(op, operand) => {
                let operand = self.read(operand);
                match op {
                    Unary::Element | Unary::Multiple => self.pick(0, operand),
                    Unary::Log => i64::from(operand.max(2).ilog2()),
                    Unary::Root(_) => operand.max(0).isqrt(),
                    Unary::Exponential(_) => 1 << operand.clamp(0, 8),
                    Unary::LowestBit => operand & -operand,
                }
            }
        }
    }
}
