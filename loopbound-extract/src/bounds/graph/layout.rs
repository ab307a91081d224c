//! Numbers the variables of a program, its counters included, and finds where each is live.

use rustc_hash::FxHashMap;

use crate::sizes::{CallCounter, Input, Instruction, PlaceId, Program};
use crate::types::FnId;

/// A leaf of the program, or a counter that only the analysis keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Var(u32);

impl Var {
    pub(crate) fn of(leaf: PlaceId) -> Self {
        Self(leaf.index() as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn offset(self, by: usize) -> Self {
        Self(self.0 + by as u32)
    }
}

#[derive(Clone, Copy)]
struct Life {
    first: u32,
    last: u32,
}

const UNBORN: Life = Life {
    first: u32::MAX,
    last: 0,
};

/// Positions count from 1; 0 is the function's entry.
pub(crate) struct Layout {
    lives: Vec<Life>,
    leaves: Vec<Option<PlaceId>>,
    /// The first of the consecutive counters of the site at each position.
    pub counters: FxHashMap<u32, Var>,
    /// What the loop at each position changes and carries from round to round.
    pub carried: FxHashMap<u32, Vec<Var>>,
    pub calls: Var,
    pub call_counters: Vec<(CallCounter, Var)>,
    pub passed: Vec<(FnId, Input, Var)>,
    /// The open loops: start, end and what they write.
    open: Vec<(u32, u32, Vec<Var>)>,
    pub counting: Counting,
}

/// How far the counters of visits and work are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Counting {
    /// Only the rounds of each loop, which rules out amortisation and is much quicker.
    Rounds,
    ThroughLoops,
    /// They can still be read where the function returns.
    WholeRun,
}

impl Layout {
    pub(crate) fn new(program: &Program, counting: Counting) -> Self {
        let places = program.places.count();
        let mut layout = Layout {
            lives: vec![UNBORN; places + 1],
            leaves: vec![None; places],
            counters: FxHashMap::default(),
            carried: FxHashMap::default(),
            calls: Var(places as u32),
            call_counters: Vec::new(),
            passed: Vec::new(),
            open: Vec::new(),
            counting,
        };
        for &(leaf, _) in &program.inputs {
            layout.mention_leaf(leaf, 0);
        }
        let ends = loop_ends(&program.body);
        for (position, instruction) in (1..).zip(&program.body) {
            instruction.for_each_read(|leaf| layout.mention_leaf(leaf, position));
            layout.visit(instruction, position, &ends);
        }
        for &leaf in &program.outputs {
            layout.mention_leaf(leaf, u32::MAX);
        }
        layout
    }

    fn visit(&mut self, instruction: &Instruction, position: u32, ends: &FxHashMap<u32, u32>) {
        match instruction {
            Instruction::Set(leaf, _) => {
                self.mention_leaf(*leaf, position);
                self.write(Var::of(*leaf));
            }
            Instruction::Loop(_) => {
                let visits = self.add_counters(position, 2);
                self.count(visits, position);
                self.open.push((
                    position,
                    ends.get(&position).copied().unwrap_or(u32::MAX),
                    vec![],
                ));
                self.mention(visits.offset(1), position - 1);
                self.write(visits.offset(1));
                self.count(visits.offset(1), position);
            }
            Instruction::EndLoop => {
                if let Some((start, _, mut written)) = self.open.pop() {
                    written.sort_unstable();
                    written.dedup();
                    written.retain(|var| self.lives[var.0 as usize].first < start);
                    written.iter().for_each(|&var| self.write(var));
                    self.carried.insert(start, written);
                }
            }
            Instruction::Tick(tick) => {
                let visits = self.add_counters(position, 1 + tick.factors.len());
                (0..=tick.factors.len()).for_each(|at| self.count(visits.offset(at), position));
            }
            Instruction::Recurse(call) => {
                let visits = self.add_counters(position, 1);
                self.count(visits, position);
                self.count(self.calls, position);
                for (input, _) in &call.arguments {
                    let var = self.passed_to(call.callee, input).unwrap_or_else(|| {
                        let var = self.new_counter();
                        self.passed.push((call.callee, input.clone(), var));
                        var
                    });
                    self.count(var, position);
                }
            }
            Instruction::Count(counter, _) => {
                let var = self.call_counter(counter).unwrap_or_else(|| {
                    let var = self.new_counter();
                    self.call_counters.push(((**counter).clone(), var));
                    var
                });
                self.count(var, position);
            }
            _ => {}
        }
    }

    pub(crate) fn passed_to(&self, callee: FnId, input: &Input) -> Option<Var> {
        self.passed
            .iter()
            .find(|(f, i, _)| *f == callee && i == input)
            .map(|entry| entry.2)
    }

    pub(crate) fn call_counter(&self, counter: &CallCounter) -> Option<Var> {
        self.call_counters
            .iter()
            .find(|(own, _)| own == counter)
            .map(|entry| entry.1)
    }

    fn new_counter(&mut self) -> Var {
        self.lives.push(UNBORN);
        Var(self.lives.len() as u32 - 1)
    }

    fn add_counters(&mut self, position: u32, count: usize) -> Var {
        let first = self.new_counter();
        self.lives.resize(self.lives.len() + count - 1, UNBORN);
        self.counters.insert(position, first);
        first
    }

    fn count(&mut self, counter: Var, position: u32) {
        if self.counting == Counting::Rounds {
            return;
        }
        self.mention(counter, 0);
        self.mention(
            counter,
            if self.counting == Counting::WholeRun {
                u32::MAX
            } else {
                position
            },
        );
        self.write(counter);
    }

    fn mention_leaf(&mut self, leaf: PlaceId, position: u32) {
        self.leaves[leaf.index()] = Some(leaf);
        self.mention(Var::of(leaf), position);
    }

    /// A variable from before a loop stays live all through it.
    fn mention(&mut self, var: Var, position: u32) {
        let life = &mut self.lives[var.0 as usize];
        life.first = life.first.min(position);
        let around = self.open.iter().find(|(start, ..)| *start > life.first);
        life.last = life
            .last
            .max(position)
            .max(around.map_or(0, |(_, end, _)| *end));
    }

    fn write(&mut self, var: Var) {
        if let Some((_, _, written)) = self.open.last_mut() {
            written.push(var);
        }
    }

    pub(crate) fn variable_count(&self) -> usize {
        self.lives.len()
    }

    pub(crate) fn is_live(&self, var: Var, position: u32) -> bool {
        self.lives[var.0 as usize].last >= position
    }

    pub(crate) fn may_be_negative(&self, counter: Var) -> bool {
        self.call_counters.iter().any(|entry| entry.1 == counter)
            || self.passed.iter().any(|entry| entry.2 == counter)
    }

    /// `None` for a counter.
    pub(crate) fn leaf(&self, var: Var) -> Option<PlaceId> {
        self.leaves.get(var.0 as usize).copied().flatten()
    }
}

fn loop_ends(body: &[Instruction]) -> FxHashMap<u32, u32> {
    let (mut open, mut ends) = (Vec::new(), FxHashMap::default());
    for (position, instruction) in (1..).zip(body) {
        match instruction {
            Instruction::Loop(_) => open.push(position),
            Instruction::EndLoop => ends.extend(open.pop().map(|start| (start, position))),
            _ => {}
        }
    }
    ends
}
