//! Writes rounds as transitions between vectors of integers.
//!
//! Products are multiplied out, and each monomial is an entry of its own. If finitely many
//! monomials of the state give each other's next values, they join the state: with `b *= 2`, the
//! entry for `b * b` is multiplied by 4. That makes the triangular loops of Lommen, Meyer and Giesl
//! (2022) linear.

use std::collections::{BTreeMap, VecDeque};

use super::Budget;
use super::polyhedron::*;
use super::rounds::{Round, Rounds};
use super::transition::{Product, Transition};
use crate::bounds::graph::*;
use crate::bounds::prove::PathCondition;
use crate::sizes::Binary;

const MAX_DEGREE: usize = 8;
const MAX_TERMS: usize = 24;
const MAX_STATE: usize = 20;
const MAX_TRANSITIONS: usize = 64;

/// Sorted, with an atom once for each power.
type Monomial = Vec<AtomId>;
type Polynomial = BTreeMap<Monomial, i64>;

pub(super) struct System {
    /// The constant 1, the heads, the invariants, and then products of these.
    pub state: Vec<Monomial>,
    pub paths: Vec<PathCondition>,
    /// Its next state is the first.
    pub entry: Transition,
    pub transitions: Vec<Transition>,
}

fn multiply(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    let mut product = Polynomial::new();
    for ((left, x), (right, y)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        let mut monomial = [&left[..], right].concat();
        monomial.sort_unstable();
        (monomial.len() <= MAX_DEGREE).then_some(())?;
        let entry = product.entry(monomial).or_default();
        *entry = entry.checked_add(x.checked_mul(*y)?)?;
    }
    product.retain(|_, coefficient| *coefficient != 0);
    (product.len() <= MAX_TERMS).then_some(product)
}

/// Multiplies out the values of one round.
struct Expander<'e> {
    graph: &'e Graph,
    round: &'e Round,
    heads: &'e [AtomId],
}

impl Expander<'_> {
    /// `None` if the numbers are too large.
    fn expand(&self, value: &Value, depth: usize) -> Option<Polynomial> {
        let value = Some(self.round.path.resolve(self.graph, value)).filter(Value::is_tame)?;
        let mut sum = Polynomial::from([(Monomial::new(), value.constant)]);
        for &(atom, coefficient) in value.terms() {
            let product = match &self.graph[atom].def {
                Def::Binary(Binary::Product, a, b)
                    if depth < MAX_DEGREE && Some(&atom) > self.heads.first() =>
                {
                    let factors = self.expand(a, depth + 1).zip(self.expand(b, depth + 1));
                    factors.and_then(|(a, b)| multiply(&a, &b))
                }
                _ => None,
            };
            for (monomial, own) in product.unwrap_or_else(|| Polynomial::from([(vec![atom], 1)])) {
                let entry = sum.entry(monomial).or_default();
                *entry = entry.checked_add(own.checked_mul(coefficient)?)?;
            }
        }
        sum.retain(|_, coefficient| *coefficient != 0);
        Some(sum)
    }

    fn next(&self, monomial: &Monomial) -> Option<Polynomial> {
        monomial
            .iter()
            .try_fold(Polynomial::from([(Monomial::new(), 1)]), |product, atom| {
                let next = match self.heads.iter().position(|head| head == atom) {
                    Some(at) => self.expand(&self.round.next[at], 0)?,
                    None => Polynomial::from([(vec![*atom], 1)]),
                };
                multiply(&product, &next)
            })
    }
}

/// `atoms` with the monomials of them that the rounds read, if those are closed under the rounds.
fn closure(atoms: &[Monomial], rounds: &[Expander<'_>]) -> Option<Vec<Monomial>> {
    let mut state = atoms.to_vec();
    let include = |state: &mut Vec<Monomial>, polynomial: Polynomial| {
        for monomial in polynomial.into_keys() {
            if monomial.iter().all(|&it| atoms.contains(&vec![it])) && !state.contains(&monomial) {
                state.push(monomial);
            }
        }
    };
    for expander in rounds {
        let facts = expander
            .round
            .facts
            .iter()
            .chain(expander.round.alternatives.iter().flatten().flatten());
        facts
            .filter_map(|it| expander.expand(it, 0))
            .for_each(|it| include(&mut state, it));
    }
    let mut at = 1;
    while let Some(monomial) = state.get(at).cloned() {
        (state.len() <= MAX_STATE).then_some(())?;
        for expander in rounds {
            include(&mut state, expander.next(&monomial)?);
        }
        at += 1;
    }
    state[atoms.len()..].sort_by_key(Vec::len);
    Some(state)
}

/// Gives each monomial of one round its entry.
struct Entries<'e> {
    expander: &'e Expander<'e>,
    monomials: Vec<Monomial>,
}

impl Entries<'_> {
    fn entry(&mut self, monomial: &[AtomId]) -> usize {
        self.monomials
            .iter()
            .position(|it| it == monomial)
            .unwrap_or_else(|| {
                self.monomials.push(monomial.to_vec());
                self.monomials.len() - 1
            })
    }

    fn row_of(&mut self, polynomial: Polynomial) -> Option<Row> {
        let mut row = vec![0];
        for (monomial, coefficient) in polynomial {
            let at = self.entry(&monomial);
            row.resize(row.len().max(at + 1), 0);
            row[at] = coefficient.into();
        }
        narrowed(row)
    }

    fn row(&mut self, value: &Value) -> Option<Row> {
        self.row_of(self.expander.expand(value, 0)?)
    }

    fn rows(&mut self, values: &[Value]) -> Vec<Row> {
        values.iter().filter_map(|it| self.row(it)).collect()
    }

    /// Splits each monomial into two equal halves, or else into an atom and the rest.
    fn products(&mut self) -> Vec<Product> {
        let (mut products, mut at) = (Vec::new(), 0);
        while let Some(monomial) = self.monomials.get(at).cloned() {
            let odd = monomial
                .chunk_by(|a, b| a == b)
                .find(|run| run.len() % 2 == 1);
            let halves = match odd {
                Some(run) => {
                    let mut rest = monomial.clone();
                    rest.remove(rest.partition_point(|it| *it < run[0]));
                    [vec![run[0]], rest]
                }
                None => [(); 2].map(|()| monomial.iter().copied().step_by(2).collect()),
            };
            if monomial.len() > 1 {
                let factors = halves.map(|half| self.entry(&half));
                products.push(Product {
                    at,
                    factors,
                    is_quadratic: monomial.len() == 2,
                });
            }
            at += 1;
        }
        products.sort_by_key(|it| self.monomials[it.at].len());
        products
    }

    /// Only the signs and small ends of ranges, which double the vertices and rarely help otherwise.
    fn ranges(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for (at, monomial) in self.monomials.iter().enumerate() {
            for sign in [1, -1] {
                if let [atom] = monomial[..]
                    && let Some(end @ -64..=64) = self.expander.graph.extreme(atom, sign)
                {
                    let mut row = unit(at, -sign);
                    row[0] = sign * end;
                    rows.push(row);
                }
            }
        }
        rows
    }
}

/// The transitions of one round: one for each side of its alternatives, while there is room.
fn transitions(
    expander: &Expander<'_>,
    state: &[Monomial],
    paths: Vec<usize>,
    room: usize,
    budget: &mut Budget,
) -> Option<Vec<Transition>> {
    let (round, mut entries) = (
        expander.round,
        Entries {
            expander,
            monomials: state.to_vec(),
        },
    );
    let next = state
        .iter()
        .map(|it| entries.row_of(expander.next(it)?))
        .collect::<Option<_>>()?;
    let facts = entries.rows(&round.facts);
    let implications = round
        .implications
        .iter()
        .filter_map(|(given, fact)| entries.row(given).zip(entries.row(fact)));
    let implications: Vec<(Row, Row)> = implications.collect();
    let alternatives: Vec<_> = round
        .alternatives
        .iter()
        .map(|sides| sides.each_ref().map(|it| entries.rows(it)))
        .collect();
    let products = entries.products();
    let mut whole = Transition {
        guard: Polyhedron::whole(entries.monomials.len()),
        next,
        paths,
        products,
    };
    whole.assume(facts.iter().rev().chain(&entries.ranges()), budget)?;
    let (mut pending, mut done) = (VecDeque::from([(whole, 0)]), Vec::new());
    while let Some((mut transition, at)) = pending.pop_front().filter(|_| budget.0 > 0) {
        let Some(sides) = alternatives.get(at) else {
            for (given, fact) in implications.iter().rev() {
                if transition.guard.entails(given) {
                    transition.assume([fact], budget)?;
                }
            }
            transition.bound_products(budget)?;
            done.extend(Some(transition).filter(|it| !it.guard.is_empty()));
            continue;
        };
        let mut cases = Vec::new();
        for side in sides {
            let mut case = transition.clone();
            case.assume(side, budget)?;
            cases.extend(Some(case).filter(|it| !it.guard.is_empty()));
        }
        if cases.len() > 1 && pending.len() + done.len() + 2 > room {
            cases = vec![transition];
        }
        pending.extend(cases.into_iter().map(|case| (case, at + 1)));
    }
    budget.spend(1).map(|()| done)
}

impl System {
    pub(super) fn new(graph: &Graph, rounds: Rounds, budget: &mut Budget) -> Option<Self> {
        let heads = &rounds.heads[..];
        let expander = |round| Expander {
            graph,
            round,
            heads,
        };
        let expanders: Vec<Expander<'_>> = rounds.kinds.iter().map(expander).collect();
        let atoms = heads
            .iter()
            .chain(&rounds.invariants)
            .map(|&atom| vec![atom]);
        let atoms: Vec<Monomial> = [Monomial::new()].into_iter().chain(atoms).collect();
        let state = closure(&atoms, &expanders).unwrap_or(atoms);
        let room = (MAX_TRANSITIONS / expanders.len().max(1)).min(8);
        let mut all = Vec::new();
        for (path, expander) in expanders.iter().enumerate() {
            all.extend(transitions(expander, &state, vec![path], room, budget)?);
        }
        let mut entries = transitions(&expander(&rounds.entry), &state, Vec::new(), 1, budget)?;
        Some(Self {
            entry: entries.pop()?,
            state,
            paths: rounds.kinds.into_iter().map(|round| round.path).collect(),
            transitions: all,
        })
    }
}
