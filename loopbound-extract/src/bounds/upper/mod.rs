//! Upper bounds: a value, a loop or a site goes in, and a [`Quantity`] that bounds it comes out.
//!
//! Values and loops need each other: a loop's rounds are the first value of its measure, and a
//! variable's *maximum* over a loop is its first value plus the rounds times what each adds. A
//! question that comes up again while it is being answered gets a placeholder. For a maximum that
//! makes a recurrence; a count of rounds that needs itself is thrown away.
//!
//! In `for i in 0..n { for _ in 0..i {} }` the inner loop is a site. Its measure starts at `i`, a
//! head of the outer loop that starts at 0 and gains 1 in each of `n` rounds. The site is visited
//! `n` times too, so its total is `repeat(n, n)`.
//!
//! Wherever there are several sound bounds, the one with the least weight is kept.

mod components;
mod linear;
mod maxima;
mod powers;
mod remainders;
mod rounds;
mod sites;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::*;
use super::prove::{PathCondition, Prover};
use super::quantity::{Quantities, Quantity};
use super::rank::{Ranker, Ranking, Tried};
use super::ssa::Prepared;
use super::synthesis::{Proof, Spent};
use crate::sizes::Program;

/// What a remembered quantity bounds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Key {
    /// The value, in the point of its latest atom.
    Value(Value),
    Rounds(LoopId),
    /// How often the sites after this point, in this loop, are reached.
    Visits(Point, Option<LoopId>),
    /// The count of a component of the loop's proof with this number.
    Component(LoopId, u32, usize),
}

/// The answers so far, and the questions in progress.
#[derive(Default)]
pub(crate) struct Answers {
    memo: FxHashMap<Key, Quantity>,
    rankings: FxHashMap<LoopId, Rc<[Ranking]>>,
    /// What synthesis has found, or is trying out. It goes before the loop's ranking.
    proofs: FxHashMap<LoopId, Rc<Proof>>,
    spent: Spent,
    /// The definitions in progress, each with its placeholder and the answers that depend on it.
    open: Vec<(Key, Quantity, Vec<Key>)>,
    /// The loops whose change in one round is being bounded, which must not be asked for again.
    crossing: Vec<LoopId>,
    /// The candidates for rankings, if they are recorded.
    pub tried: Option<Vec<Tried>>,
}

impl Answers {
    pub(crate) fn recording() -> Self {
        Self {
            tried: Some(Vec::new()),
            ..Self::default()
        }
    }
}

pub(crate) struct UpperBounds<'s, 'a> {
    function: &'a Prepared,
    program: &'a Program,
    graph: &'a Graph,
    pub prover: &'s mut Prover<'a>,
    pub quantities: &'s mut Quantities,
    answers: &'s mut Answers,
}

impl<'s, 'a> UpperBounds<'s, 'a> {
    pub(crate) fn new(
        prover: &'s mut Prover<'a>,
        quantities: &'s mut Quantities,
        answers: &'s mut Answers,
    ) -> Self {
        let function = prover.function;
        Self {
            function,
            program: &function.program,
            graph: &function.graph,
            prover,
            quantities,
            answers,
        }
    }

    pub(crate) fn ranker(&mut self) -> Ranker<'_, 'a> {
        Ranker::new(self.prover, self.answers.tried.as_mut())
    }

    /// Runs `query`, which must leave the path condition as it finds it, with the facts at `point`.
    fn with_condition<T>(
        &mut self,
        point: Point,
        query: impl FnOnce(&mut Self, &mut PathCondition) -> T,
    ) -> T {
        let mut path = self.prover.lend(point);
        let result = query(self, &mut path);
        self.prover.take_back(point, path);
        result
    }

    /// Runs `query` with the facts at the end of a round, or gives `None` if no round ends.
    fn at_back<T>(
        &mut self,
        id: LoopId,
        query: impl FnOnce(&mut Self, &mut PathCondition) -> T,
    ) -> Option<T> {
        Some(self.with_condition(self.graph[id].back?, query))
    }

    fn placeholder_of(&self, key: &Key) -> Option<Quantity> {
        self.answers
            .open
            .iter()
            .find(|open| open.0 == *key)
            .map(|open| open.1)
    }

    fn recall(&self, key: &Key) -> Option<Quantity> {
        self.answers.memo.get(key).copied()
    }

    /// An answer that depends on a placeholder is kept only as long as that is.
    fn remember(&mut self, key: Key, quantity: Quantity) -> Quantity {
        if let Some(level) = self.quantities.node(quantity).open.checked_ilog2() {
            self.answers.open[level as usize].2.push(key.clone());
        }
        self.answers.memo.insert(key, quantity);
        quantity
    }

    /// Drops the answers that depend on the latest placeholder.
    fn forget_dependents(&mut self) {
        let Answers { open, memo, .. } = &mut *self.answers;
        let dependents = open
            .last_mut()
            .into_iter()
            .flat_map(|open| open.2.drain(..));
        dependents.for_each(|dependent| _ = memo.remove(&dependent));
    }

    /// Runs `define` while a placeholder answers for `key`. Gives the placeholder and the result.
    fn with_placeholder(
        &mut self,
        key: Key,
        is_unknown: bool,
        define: impl FnOnce(&mut Self) -> Quantity,
    ) -> Option<(Quantity, Quantity)> {
        if self.answers.open.len() >= u64::BITS as usize {
            return None;
        }
        let variable = self
            .quantities
            .variable(self.answers.open.len(), is_unknown);
        self.answers.open.push((key, variable, Vec::new()));
        let result = define(self);
        self.forget_dependents();
        self.answers.open.pop();
        Some((variable, result))
    }
}
