//! What a survey finds in one function.

use std::sync::Arc;

use super::place::{Keys, Place, Root, Time};
use super::value::{Size, Value};
use crate::sites::{Repetition, Work};
use crate::tree::{Name, Span};
use crate::types::FnId;

/// One operation or loop that takes a step for each item of something.
#[derive(Clone, Debug)]
pub(super) struct Walk {
    pub work: Work,
    /// The method's name, or the loop's keyword.
    pub operation: Name,
    pub span: Span,
    /// The calls that lead to it, outermost first.
    pub calls: Arc<[(FnId, Span)]>,
    /// What is walked; it has a place.
    pub of: Value,
    /// What it looks for.
    pub needle: Keys,
    /// Only a loop that started by then can repeat it.
    pub begun: Time,
    /// The branches that it is in.
    pub branches: Vec<u32>,
    pub traits: Traits,
    pub state: State,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Traits {
    pub may_stop: bool,
    pub is_reversed: bool,
    pub is_text: bool,
    /// Whether its place holds a number that it counts up to.
    pub is_count: bool,
    /// Whether all that it does ends up in the output.
    pub is_output: bool,
    /// Whether it counts only if the loop makes its place grow.
    pub needs_growth: bool,
    /// Whether it copies a struct or enum, and not just one collection.
    pub is_record: bool,
    /// Whether it only runs for one name among many.
    pub is_occasional: bool,
    /// Whether it goes through all nodes of a tree.
    pub is_deep: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Open,
    /// It is the operation of the [`Repeat`] with this number.
    Repeated(usize),
    /// It runs on the way to an error, or at most once.
    Rare,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// Adds a few items.
    Push,
    /// Adds any number of items.
    Extend,
    Shrink,
    /// Makes a slice a part of itself.
    Narrow,
    /// Replaces a collection by a new one that holds a copy of it.
    Rebuild,
    /// Replaces or empties it.
    Replace,
    /// Moves a number on by a constant, at most a few times in a round.
    Step,
    /// Changes it in another way.
    Touch,
    /// Compares its length with a constant, which is taken to limit it.
    Limit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Write {
    pub place: Place,
    pub change: Change,
}

/// A loop or recursion, seen from outside.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounds {
    pub span: Span,
    /// What there is a round for each item of.
    pub over: Option<Place>,
    pub kind: RoundsKind,
    pub grows: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RoundsKind {
    Items,
    /// As many as a number says.
    Count,
    /// Until some test fails.
    Open,
    Recursion,
    /// The calls that consumers make of an iterator's `next`.
    Next,
}

/// A walk, and the rounds that repeat it.
#[derive(Clone, Debug)]
pub(super) struct Repeat {
    pub rounds: Rounds,
    pub walk: Walk,
    pub repetition: Repetition,
}

impl Repeat {
    /// False if it rests on a parameter for which no call has more than these `arguments`.
    pub fn can_be_large(&self, arguments: &[Size]) -> bool {
        let is_small = |place: Place| match place.root {
            Root::Parameter(at) => match arguments.get(usize::from(at)) {
                Some(Size::Constant) => true,
                Some(Size::Bounded) => place.steps().is_empty(),
                _ => false,
            },
            _ => false,
        };
        let walked = self
            .walk
            .of
            .place
            .filter(|_| self.repetition != Repetition::Grown);
        !walked.into_iter().chain(self.rounds.over).any(is_small)
    }
}

/// What callers need to know of a function. All places in it are inputs.
#[derive(Debug, Default)]
pub(super) struct Summary {
    pub walks: Vec<Walk>,
    pub writes: Vec<Write>,
    pub result: Value,
    /// What it looks single items up in, and by which method, if it does so without any scan.
    pub lookups: Vec<(Place, Name)>,
    /// The parameters that it calls once for each item of something.
    pub repeated_closures: Vec<(u16, Option<Place>)>,
    /// Whether it, or a callee, has a loop or a walk.
    pub scans: bool,
    /// Whether it waits for the outside world.
    pub waits: bool,
}

#[derive(Debug, Default)]
pub(super) struct Facts {
    pub summary: Summary,
    pub repeats: Vec<Repeat>,
    /// Its walks of what it holds in variables.
    pub local_walks: Vec<Walk>,
    /// Its own operations that reach an item of an input without a walk.
    pub lookups: Vec<(Place, Name, Span)>,
    /// The tables that keep it from solving a part twice.
    pub memos: Vec<(Place, Span)>,
    /// The positions that keep it from scanning a stretch twice.
    pub marks: Vec<(Place, Span)>,
    /// Where it calls into its recursive group more than once, if it does.
    pub branching: Option<Span>,
    /// Its loops and walks, and its calls of functions that have some.
    pub scans: Vec<(Span, Option<FnId>)>,
    /// For each of its calls, how large each argument is.
    pub arguments: Vec<(FnId, Vec<Size>)>,
    /// For a local that stands for another place, that place.
    pub aliases: Vec<(Place, Place)>,
}
