//! Synthesis of ranking functions: a loop that no guessed measure ranks goes in, and a proof that
//! it ends may come out.
//!
//! | word | meaning |
//! | --- | --- |
//! | state | The heads that decide whether the loop goes on, the invariants that it tests, and products of these. |
//! | transition | One way through a round, or through a block of rounds: a polyhedron, and the next state. |
//! | flow graph | Has a node for each transition, and an edge where one can follow another. |
//! | component | A cycle of that graph, with a function that bounds how often some of its edges are taken. |
//!
//! `while 0 < i && i < n { if up { i += 1 } else { i -= 1 } }` has two transitions. Since `up`
//! does not change, neither can follow the other, and the flow graph has two cycles. A linear
//! program finds `n - i` for one and `i` for the other. If a graph has no such proof, its edges
//! become the nodes of the next, which so looks at two rounds at once.
//!
//! This costs far more than [`super::rank`], and runs only on the loops that are left by that.

mod flow_graph;
mod linearise;
mod polyhedron;
mod rounds;
mod search;
mod templates;
mod transition;

use std::collections::BTreeMap;

use self::flow_graph::FlowGraph;
use self::linearise::System;
use self::rounds::Rounds;
use super::graph::*;
use super::prove::{PathCondition, Prover};

/// The work for all loops of a function, and for one. A unit is about one multiplication.
const FUNCTION_BUDGET: usize = 24_000_000;
const LOOP_BUDGET: usize = 8_000_000;
/// Blocks have 1, 2, 4 and 8 rounds.
const MAX_DOUBLINGS: u32 = 3;

/// Why a loop ends. Its rounds are at most a constant times 1 plus the counts of the components.
pub(crate) struct Proof {
    /// Tells the proofs of one loop apart.
    pub number: u32,
    pub paths: Vec<PathCondition>,
    /// The paths of the rounds that lie on no cycle, of which there are constantly many.
    pub prelude: Vec<usize>,
    pub components: Vec<Component>,
}

pub(crate) struct Component {
    pub method: Method,
    /// The components whose rounds can start this one again.
    pub ancestors: Vec<usize>,
    /// The paths of the rounds that it counts.
    pub paths: Vec<usize>,
    /// Once started, it counts no more than the largest of these, or its logarithm for a race.
    pub starts: Vec<Start>,
    /// Its function, if that is linear and only the prelude and earlier components raise it.
    pub shared: Option<Value>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Linear,
    Phases,
    Race,
}

/// A function's value where a component starts.
#[derive(PartialEq)]
pub(crate) struct Start {
    /// The path of the round before, if there is one.
    pub after: Option<usize>,
    pub linear: Value,
    /// Products of atoms, which are in it with some coefficient.
    pub products: Vec<Vec<AtomId>>,
}

/// The work that has been spent on a function.
#[derive(Default)]
pub(crate) struct Spent(usize);

struct Budget(usize);

impl Budget {
    fn spend(&mut self, units: usize) -> Option<()> {
        let left = self.0.checked_sub(units);
        self.0 = left.unwrap_or(0);
        left.map(drop)
    }
}

/// The search for one loop's proofs, on ever longer blocks of rounds.
pub(crate) struct Synthesis {
    system: System,
    flow: Option<FlowGraph>,
    doublings: u32,
    budget: Budget,
}

impl Synthesis {
    /// The error says why the loop is not tried.
    pub(crate) fn new(
        prover: &mut Prover<'_>,
        id: LoopId,
        spent: &mut Spent,
    ) -> Result<Self, &'static str> {
        let granted = LOOP_BUDGET.min(FUNCTION_BUDGET.saturating_sub(spent.0));
        let mut budget = Budget(granted);
        let found = first_graph(prover, id, &mut budget);
        spent.0 += granted - budget.0;
        found.map(|(system, flow)| Self {
            system,
            flow: Some(flow),
            doublings: 0,
            budget,
        })
    }

    /// Whether blocks of rounds are so few that the next proof costs next to nothing.
    pub(crate) fn is_cheap(&self) -> bool {
        self.doublings == 1 && self.system.transitions.len() == 1
    }

    pub(crate) fn next_proof(&mut self, spent: &mut Spent) -> Result<Proof, &'static str> {
        let granted = self.budget.0;
        let found = self.search();
        spent.0 += granted - self.budget.0;
        found.ok_or(if self.budget.0 == 0 {
            OUT_OF_BUDGET
        } else {
            "no function of the state fits"
        })
    }

    fn search(&mut self) -> Option<Proof> {
        while self.doublings <= MAX_DOUBLINGS {
            let mut flow = self.flow.take()?;
            if self.doublings > 0 {
                flow = flow.doubled(&self.system, &mut self.budget)?;
            }
            self.doublings += 1;
            let proof = search::prove(&self.system, self.flow.insert(flow), &mut self.budget);
            if let Some(proof) = proof {
                return Some(Proof {
                    number: self.doublings,
                    ..proof
                });
            }
        }
        None
    }
}

fn first_graph(
    prover: &mut Prover<'_>,
    id: LoopId,
    budget: &mut Budget,
) -> Result<(System, FlowGraph), &'static str> {
    const STILL: &str = "some round may change nothing that is tested";
    budget.spend(1).ok_or(OUT_OF_BUDGET)?;
    let mut rounds = rounds::of_loop(prover, id, None)?;
    limit_gains(prover, &mut rounds, budget);
    let system = System::new(prover.graph, rounds, budget).ok_or(OUT_OF_BUDGET)?;
    // Most loops of real code fail so in their first round, which is quick to see.
    for still in system
        .transitions
        .iter()
        .filter_map(|it| it.standing_still(&it.guard))
    {
        if !system
            .entry
            .then(&still, budget)
            .ok_or(OUT_OF_BUDGET)?
            .guard
            .is_empty()
        {
            return Err(STILL);
        }
    }
    let flow = FlowGraph::new(&system, budget).ok_or(OUT_OF_BUDGET)?;
    if flow.may_stand_still() {
        Err(STILL)
    } else {
        Ok((system, flow))
    }
}

/// Tells the rounds of each head of an inner loop that gains only in rounds which cannot recur.
fn limit_gains(prover: &mut Prover<'_>, rounds: &mut Rounds, budget: &mut Budget) {
    let mut known: BTreeMap<AtomId, Option<Value>> = BTreeMap::new();
    for round in &mut rounds.kinds {
        for &head in &round.gaining {
            let limit = known
                .entry(head)
                .or_insert_with(|| gain_limit(prover, head, budget));
            round.facts.extend(limit.clone());
        }
    }
}

/// What is not negative because the head gains at most a constant over all rounds of its loop.
fn gain_limit(prover: &mut Prover<'_>, head: AtomId, budget: &mut Budget) -> Option<Value> {
    let (graph, own) = (prover.graph, Value::of(head));
    let id = graph.owner(head)?;
    let system = System::new(graph, rounds::of_loop(prover, id, Some(head)).ok()?, budget)?;
    let entry = system.state.iter().position(|it| *it == [head])?;
    let most = FlowGraph::new(&system, budget)?.total_gain(entry)?;
    Some((&graph.at_init(&own, id) - &own).plus(most))
}

const OUT_OF_BUDGET: &str = "the budget ran out";
