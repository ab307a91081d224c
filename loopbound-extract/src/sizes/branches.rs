//! Finds the branches that make no difference: both ways lead to the same next effect.

use super::{Instruction, Op, Test};

/// What becomes of a branch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    FallsThrough,
    Jumps,
}

const END: u32 = u32::MAX;
const PANIC: u32 = u32::MAX - 1;

pub(super) struct Branches {
    pub fates: Vec<Fate>,
    /// The position of each label.
    pub labels: Vec<usize>,
    /// The first effect at or after each label.
    effects: Vec<u32>,
    /// Whether it matters how the function ends.
    has_outputs: bool,
}

impl Branches {
    pub(super) fn new(ops: &[Op], label_count: u32, has_outputs: bool) -> Self {
        let mut labels = vec![0; label_count as usize];
        for (at, op) in ops.iter().enumerate() {
            if let Op::Plain(Instruction::Label(label)) = op {
                labels[label.0 as usize] = at;
            }
        }
        Self {
            fates: vec![Fate::FallsThrough; ops.len()],
            effects: vec![END; labels.len()],
            labels,
            has_outputs,
        }
    }

    /// Takes in the operation at `at`, given the first effect after it, and gives the first from it on.
    /// A branch that is once kept stays so.
    pub(super) fn visit(&mut self, at: usize, op: &Op, has_effect: bool, next: Option<u32>) -> u32 {
        let next = next.unwrap_or(END);
        match op {
            Op::Plain(Instruction::Label(label)) => {
                self.effects[label.0 as usize] = next;
                next
            }
            Op::Plain(Instruction::Jump(label)) => self.effects[label.0 as usize],
            Op::Plain(Instruction::Panic) => {
                if self.has_outputs {
                    PANIC
                } else {
                    END
                }
            }
            Op::Plain(Instruction::Branch {
                test, otherwise, ..
            }) if self.fates[at] != Fate::Kept => {
                let (other, teaches) = (
                    self.effects[otherwise.0 as usize],
                    !matches!(test, Test::Opaque),
                );
                let (fate, effect) = match (next, other) {
                    _ if next == other => (Fate::FallsThrough, next),
                    (PANIC, _) if !teaches => (Fate::Jumps, other),
                    (_, PANIC) if !teaches => (Fate::FallsThrough, next),
                    _ => (Fate::Kept, at as u32),
                };
                self.fates[at] = fate;
                effect
            }
            Op::Plain(Instruction::Set(..))
            | Op::Transfer { .. }
            | Op::Fact(..)
            | Op::Keep(_)
            | Op::Deduct { .. }
            | Op::ForgetCells { .. }
            | Op::Recursed { .. }
            | Op::Skip
                if !has_effect =>
            {
                next
            }
            _ => at as u32,
        }
    }
}
