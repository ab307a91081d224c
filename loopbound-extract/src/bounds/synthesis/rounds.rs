//! Reads from the graph what holds in each kind of round, as far as it bears on the loop's end.
//!
//! Leaving out a fact, a case split or a head only allows more rounds, so every limit here is sound.

use std::collections::{BTreeSet, VecDeque};

use crate::bounds::graph::*;
use crate::bounds::prove::{PathCondition, Prover};
use crate::sizes::{Binary, Symbol};

const MAX_HEADS: usize = 7;
const MAX_INVARIANTS: usize = 6;
const MAX_PATHS: usize = 48;
const MAX_ATOMS: u32 = 600;
/// Of those that one round's facts are about.
const MAX_MENTIONED: usize = 32;

pub(super) struct Rounds {
    pub heads: Vec<AtomId>,
    pub invariants: Vec<AtomId>,
    /// What leads to the first round.
    pub entry: Round,
    pub kinds: Vec<Round>,
}

/// Each of its facts is a value that is not negative.
pub(super) struct Round {
    pub path: PathCondition,
    pub facts: Vec<Value>,
    /// The second holds if the first does.
    pub implications: Vec<(Value, Value)>,
    /// All facts of one side hold.
    pub alternatives: Vec<[Vec<Value>; 2]>,
    /// For each head.
    pub next: Vec<Value>,
    /// The heads of inner loops that it reads, and that gain a constant in only some of their rounds.
    pub gaining: Vec<AtomId>,
}

/// `also` is a head that belongs to the state whether or not it is tested.
pub(super) fn of_loop(
    prover: &mut Prover<'_>,
    id: LoopId,
    also: Option<AtomId>,
) -> Result<Rounds, &'static str> {
    let graph = prover.graph;
    let back = graph[id].back.ok_or("no round ends")?;
    let relevant = relevant_atoms(prover, id, also).ok_or("the body is too long")?;
    let is_state = |head: &AtomId| relevant.contains(head) && prover.function.is_measurable(*head);
    let heads: Vec<AtomId> = graph[id].heads().filter(is_state).collect();
    match heads.len() {
        0 => return Err("no test depends on a size that the loop changes"),
        1..=MAX_HEADS => {}
        _ => return Err("the tests depend on too many sizes"),
    }
    let earlier = relevant
        .iter()
        .copied()
        .filter(|&it| !graph[id].precedes(it));
    let invariants: Vec<AtomId> = earlier.take(MAX_INVARIANTS).collect();
    let paths = paths(graph, id, back, &relevant);
    let mut reader = Reader {
        prover,
        id,
        relevant,
    };
    let nexts: Vec<Value> = heads
        .iter()
        .map(|&it| graph.at_next(&Value::of(it), id))
        .collect();
    let kinds = paths
        .into_iter()
        .map(|path| reader.round(path, &nexts))
        .collect();
    let entry = reader.entry(&heads, &invariants);
    Ok(Rounds {
        heads,
        invariants,
        entry,
        kinds,
    })
}

fn operands<'g>(graph: &'g Graph, atom: AtomId) -> impl Iterator<Item = AtomId> + 'g {
    let values: Vec<&Value> = match &graph[atom].def {
        Def::Symbol(_) => Vec::new(),
        Def::Phi(_, cases) => cases.iter().collect(),
        Def::Head { init, next, .. } => vec![init, next],
        Def::Binary(_, a, b) => vec![a, b],
        Def::Unary(_, operand) => vec![operand],
    };
    values.into_iter().flat_map(Value::variables)
}

fn claim(fact: &Fact) -> Option<&Value> {
    match &fact.kind {
        FactKind::Holds(value, _) | FactKind::Differs(value, _) => Some(value),
        _ => None,
    }
}

/// What the loop's facts on its heads, and its tests on invariants alone, are made of.
fn relevant_atoms(
    prover: &Prover<'_>,
    id: LoopId,
    also: Option<AtomId>,
) -> Option<BTreeSet<AtomId>> {
    let graph = prover.graph;
    let claims: Vec<&Value> = graph.facts_within(id).filter_map(claim).collect();
    let last = claims.iter().flat_map(|it| it.variables()).max();
    let body = graph[id].heads.end..last.map_or(0, |it| it.0 + 1);
    (body.len() as u32 <= MAX_ATOMS).then_some(())?;
    let measurable = graph[id]
        .heads()
        .filter(|&it| prover.function.is_measurable(it));
    let mut varying: BTreeSet<AtomId> = measurable.collect();
    for atom in body.map(AtomId) {
        if operands(graph, atom).any(|it| varying.contains(&it)) {
            varying.insert(atom);
        }
    }
    let matters = |claim: &&Value| {
        claim.variables().any(|it| varying.contains(&it)) || graph.stays_same(claim, id)
    };
    let mut pending: Vec<AtomId> = claims
        .into_iter()
        .filter(matters)
        .flat_map(Value::variables)
        .collect();
    pending.extend(also);
    let mut relevant = BTreeSet::new();
    while let Some(atom) = pending.pop() {
        match &graph[atom].def {
            _ if !relevant.insert(atom) || !graph[id].precedes(atom) => {}
            Def::Head { .. } if !prover.function.is_measurable(atom) => {}
            Def::Head { owner, next, .. } if *owner == id => pending.extend(next.variables()),
            _ => pending.extend(operands(graph, atom)),
        }
    }
    Some(relevant)
}

fn paths(
    graph: &Graph,
    id: LoopId,
    back: Point,
    relevant: &BTreeSet<AtomId>,
) -> Vec<PathCondition> {
    let is_relevant =
        |fact: &Fact| claim(fact).is_some_and(|it| it.variables().any(|it| relevant.contains(&it)));
    let matters = |join: &Join, cases: u64| {
        let is_partial = join.covers != Some(join.fork) || cases != join.all_cases();
        join.phis.clone().any(|phi| relevant.contains(&AtomId(phi)))
            || is_partial
                && join
                    .cases
                    .iter()
                    .any(|&case| graph.since(case, join.fork).any(is_relevant))
    };
    let (mut pending, mut paths) = (VecDeque::from([PathCondition::at(graph, back)]), Vec::new());
    while let Some(mut path) = pending.pop_front() {
        let room = MAX_PATHS.saturating_sub(paths.len() + pending.len());
        let split = loop {
            let Some(join) = path.joins.pop() else {
                break None;
            };
            let cases = path.cases(graph, join);
            let fits = (2..=room).contains(&(cases.count_ones() as usize));
            if fits && graph[join].fork >= graph[id].entry && matters(&graph[join], cases) {
                break Some(join);
            }
        };
        match split {
            Some(join) => pending.extend(path.in_each_case(graph, join)),
            None => paths.push(path),
        }
    }
    paths
}

struct Reader<'p, 'a> {
    prover: &'p mut Prover<'a>,
    id: LoopId,
    relevant: BTreeSet<AtomId>,
}

impl Reader<'_, '_> {
    fn entry(&mut self, heads: &[AtomId], invariants: &[AtomId]) -> Round {
        let (graph, id) = (self.prover.graph, self.id);
        let firsts: Vec<Value> = heads
            .iter()
            .map(|&it| graph.at_init(&Value::of(it), id))
            .collect();
        self.relevant = firsts
            .iter()
            .flat_map(Value::variables)
            .chain(invariants.iter().copied())
            .collect();
        let mut entry = self.round(PathCondition::at(graph, graph[id].entry), &firsts);
        // The sign of what earlier loops and branches have made takes a proof.
        let is_computed = |value: &Value| {
            value
                .variables()
                .any(|it| !matches!(graph[it].def, Def::Symbol(Symbol::Input(_))))
        };
        let state = firsts
            .into_iter()
            .chain(invariants.iter().map(|&it| Value::of(it)));
        for value in state.filter(is_computed) {
            let signs = [value.plus(-1), (-&value).plus(-1), value.clone(), -&value];
            let holds = |fact: &Value| self.prover.proves_briefly(&-fact, &mut entry.path);
            let found = signs.into_iter().find(holds);
            entry.facts.extend(found);
        }
        entry
    }

    fn round(&mut self, path: PathCondition, nexts: &[Value]) -> Round {
        let graph = self.prover.graph;
        let resolve = |value: &Value| path.resolve(graph, value);
        let is_relevant = |value: &Value| value.variables().any(|it| self.relevant.contains(&it));
        let sides = |difference: Value| [vec![difference.plus(-1)], vec![(-&difference).plus(-1)]];
        let mut round = Round {
            facts: path
                .facts
                .iter()
                .map(|it| resolve(&it.value))
                .filter(is_relevant)
                .collect(),
            implications: Vec::new(),
            gaining: Vec::new(),
            alternatives: path
                .differences
                .iter()
                .map(resolve)
                .filter(is_relevant)
                .map(sides)
                .collect(),
            next: nexts.iter().map(resolve).collect(),
            path,
        };
        // Only an atom that the round reads is sure to have been computed, and so to have its limits.
        let sides = round.alternatives.iter().flatten().flatten();
        let values = round.facts.iter().chain(&round.next).chain(sides);
        let mut pending: BTreeSet<AtomId> = values.flat_map(Value::variables).collect();
        let mut mentioned = Vec::new();
        while let Some(atom) = pending
            .pop_last()
            .filter(|_| mentioned.len() < MAX_MENTIONED)
        {
            if !graph[self.id].precedes(atom) || graph[self.id].has_head(atom) {
                continue;
            }
            mentioned.push(atom);
            let read = match &graph[atom].def {
                Def::Head { init, .. } => vec![init],
                Def::Binary(_, a, b) => vec![a, b],
                Def::Unary(_, operand) => vec![operand],
                _ => Vec::new(),
            };
            read.into_iter()
                .for_each(|it| pending.extend(round.path.resolve(graph, it).variables()));
            round.define(graph, atom);
        }
        let inner: BTreeSet<LoopId> = mentioned.iter().filter_map(|&it| graph.owner(it)).collect();
        for id in inner {
            let heads: Vec<AtomId> = graph[id]
                .heads()
                .filter(|it| mentioned.contains(it))
                .collect();
            self.summarise(id, &heads, &mut round);
        }
        round
    }

    /// Says what an inner loop does to these of its heads.
    fn summarise(&mut self, id: LoopId, heads: &[AtomId], round: &mut Round) {
        let graph = self.prover.graph;
        let gained = |part: &Value| part - &graph.at_init(part, id);
        let signed: Vec<Value> = heads
            .iter()
            .take(4)
            .flat_map(|&it| [1, -1].map(|sign| Value::term(it, sign)))
            .collect();
        let pairs = (0..signed.len()).flat_map(|a| (0..a & !1).map(move |b| (a, b)));
        let sums: Vec<Value> = pairs.map(|(a, b)| &signed[a] + &signed[b]).collect();
        for part in signed.iter().chain(&sums) {
            if self.prover.never_rises(part, id) {
                round.facts.push(-&gained(part));
            }
        }
        let Some(back) = graph[id].back else { return };
        let is_gaining = |head: &AtomId| {
            let change = graph.change(&Value::of(*head), id);
            graph.low(&change) == Some(0) && graph.high(&change).is_some_and(|most| most > 0)
        };
        round
            .gaining
            .extend(heads.iter().copied().filter(is_gaining));
        let skipped = signed.iter().map(gained).collect();
        let is_known = |it: &&Value| {
            it.variables()
                .all(|it| !graph[id].precedes(it) || heads.contains(&it))
        };
        let mut entered: Vec<Value> = self
            .prover
            .progress(id)
            .iter()
            .filter(is_known)
            .cloned()
            .collect();
        for fact in graph.since(back, graph[id].entry) {
            if let FactKind::Holds(value, _) = &fact.kind
                && is_known(&value)
            {
                // It held in the first round, and one step ago.
                entered.push(graph.at_init(value, id));
                entered.extend(
                    graph
                        .change(value, id)
                        .as_constant()
                        .map(|step| value.plus(-step)),
                );
            }
        }
        round.alternatives.push([skipped, entered]);
    }
}

impl Round {
    fn define(&mut self, graph: &Graph, atom: AtomId) {
        if matches!(graph[atom].def, Def::Binary(Binary::Product, ..)) {
            return;
        }
        for sign in [1, -1] {
            for limit in graph.limits(atom, sign) {
                let fact = limit
                    .limit
                    .plus_times(-limit.scale, &Value::term(atom, sign));
                match limit.given {
                    Some(given) => self.implications.push((given, fact)),
                    None => self.facts.push(fact),
                }
            }
        }
        let equal = |value: &Value| {
            let gap = value - &Value::of(atom);
            vec![-&gap, gap]
        };
        self.alternatives.extend(
            graph
                .alternatives(atom)
                .map(|cases| cases.map(|it| equal(&it.value))),
        );
    }
}
