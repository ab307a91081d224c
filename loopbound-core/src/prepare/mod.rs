//! What the tight engines run on: the part of a program that one variable depends on.

mod constants;
mod counting;
mod dependence;
mod slice;

pub(crate) use constants::Normalised;
pub(crate) use dependence::Dependence;

use crate::var_set::VarSet;
use crate::{Expr, Var};

/// A program cut down to what reaches one variable. Its variables are numbered afresh.
pub(crate) struct Slice {
    pub(crate) body: Vec<Statement>,
    /// The program's variable for each of the slice's.
    pub(crate) originals: Vec<Var>,
    /// The variables that `body` assigns, sorted.
    pub(crate) written: Vec<Var>,
    pub(crate) dependence: Dependence,
}

impl Slice {
    /// The variable that the slice is for.
    pub(crate) const RESULT: Var = Var(0);

    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + use<> {
        (0..self.originals.len() as u32).map(Var)
    }
}

pub(crate) enum Statement {
    Assign(Assignment),
    Havoc(Var),
    /// The branches, and the variables that are live after them.
    Choose(Vec<Vec<Statement>>, VarSet),
    Loop(Box<Loop>),
}

pub(crate) struct Assignment {
    pub(crate) target: Var,
    pub(crate) value: Expr,
    /// The size of `value`.
    pub(crate) cost: usize,
    /// The variables that nothing reads afterwards.
    pub(crate) last_reads: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LoopId(u32);

#[derive(Clone, Copy)]
pub(crate) enum Count {
    Fixed(u64),
    /// A variable that the body does not assign.
    Var(Var),
}

pub(crate) struct Loop {
    pub(crate) id: LoopId,
    pub(crate) count: Count,
    pub(crate) body: Vec<Statement>,
    /// The variables that the body assigns, sorted.
    pub(crate) written: Vec<Var>,
    /// The other variables that the loop reads, sorted.
    pub(crate) read: Vec<Var>,
    /// The variables that are live between rounds.
    pub(crate) live: VarSet,
    /// The variables that are live after the loop.
    pub(crate) live_after: VarSet,
    /// Whether every assignment in the body has the form `X := X + E`.
    pub(crate) only_adds: bool,
}
