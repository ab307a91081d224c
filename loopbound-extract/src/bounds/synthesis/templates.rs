//! Finds the coefficients of ranking functions by linear programming.
//!
//! A linear inequality holds on a polyhedron if and only if it holds at its generators; this is the
//! dual form of Farkas' lemma. So each condition below is one row of a linear program for each
//! generator of each edge. `f'` is the value after the edge's first node, and "falls" means "by at
//! least some positive constant".
//!
//! | shape | conditions on every edge | edges taken |
//! | --- | --- | --- |
//! | one phase | `f` falls, and `f >= 0` | O(f) (Podelski and Rybalchenko, 2004) |
//! | phases | `f1` falls, each later `f` falls if the one before is added to it, and the last is `>= 0` | O(the largest) (Ben-Amram and Genaim, 2017) |
//! | race | `0 < u <= v`, `u' >= p * u` and `v' <= q * v` with `p > q` | O(log v), as `v / u` shrinks by `q / p` |
//! | partial | `f` never rises; on one edge it falls, and `f >= 0` | O(f) of that edge (Bradley, Manna and Sipma, 2005) |

use std::collections::BTreeSet;

use loopbound_core::solve_inequalities;

use super::Budget;
use super::polyhedron::{Polyhedron, Row, dot, narrowed, unit};

/// The states before and after the first node of an edge, at each of its generators.
pub(super) struct Steps {
    pub from: usize,
    pub to: usize,
    pub pairs: BTreeSet<[Row; 2]>,
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    Phases(usize),
    Race {
        fast: i64,
        slow: i64,
    },
    /// With the number of the edge on which it must fall.
    Partial(usize),
}

/// For each of the shape's functions, its row at each location.
pub(super) type Functions = Vec<Vec<Row>>;

pub(super) struct Template<'t> {
    pub shape: Shape,
    pub edges: &'t [&'t Steps],
    /// The nodes that have functions of their own; if there are none, all share theirs.
    pub locations: &'t [usize],
    pub width: usize,
}

/// A sum of functions before (0) or after (1) a step, as (weight, function, time), and whether it
/// must be positive or only not negative.
type Condition = (Vec<(i64, usize, usize)>, bool);

impl Template<'_> {
    fn location(&self, node: usize) -> usize {
        self.locations
            .iter()
            .position(|&it| it == node)
            .unwrap_or(0)
    }

    fn conditions(&self, edge: usize) -> Vec<Condition> {
        let fall = |f| vec![(1, f, 0), (-1, f, 1)];
        match self.shape {
            Shape::Phases(count) => {
                let phase = |f: usize| {
                    (
                        [
                            fall(f),
                            Vec::from_iter(f.checked_sub(1).map(|before| (1, before, 0))),
                        ]
                        .concat(),
                        true,
                    )
                };
                (0..count)
                    .map(phase)
                    .chain([(vec![(1, count - 1, 0)], false)])
                    .collect()
            }
            Shape::Race { fast, slow } => vec![
                (vec![(1, 1, 0)], true),
                (vec![(1, 0, 0), (-1, 1, 0)], false),
                (vec![(1, 1, 1), (-fast, 1, 0)], false),
                (vec![(slow, 0, 0), (-1, 0, 1)], false),
            ],
            Shape::Partial(target) if target == edge => {
                vec![(fall(0), true), (vec![(1, 0, 0)], false)]
            }
            Shape::Partial(_) => vec![(fall(0), false)],
        }
    }

    /// Functions of as few entries of the state as will do. A race gives `v` and then `u`.
    pub(super) fn solve(&self, budget: &mut Budget) -> Option<Functions> {
        let mut entries: Vec<usize> = (0..self.width).collect();
        let mut best = self.solve_over(&entries, budget)?;
        for entry in (1..self.width).rev() {
            let fewer: Vec<usize> = entries.iter().copied().filter(|&it| it != entry).collect();
            if best.iter().flatten().all(|row| row[entry] == 0) {
                entries = fewer;
            } else if let Some(found) = self.solve_over(&fewer, budget) {
                (best, entries) = (found, fewer);
            }
        }
        Some(best)
    }

    fn solve_over(&self, entries: &[usize], budget: &mut Budget) -> Option<Functions> {
        let count = match self.shape {
            Shape::Phases(count) => count,
            Shape::Race { .. } => 2,
            Shape::Partial(_) => 1,
        };
        let locations = self.locations.len().max(1);
        let unknowns = count * locations * entries.len();
        let mut rows: BTreeSet<(Row, bool)> = BTreeSet::new();
        for (number, edge) in self.edges.iter().enumerate() {
            let places = [edge.from, edge.to].map(|node| self.location(node));
            for (terms, is_strict) in self.conditions(number) {
                budget.spend(edge.pairs.len() * unknowns)?;
                for pair in &edge.pairs {
                    let mut row = vec![0; unknowns];
                    for &(weight, function, time) in &terms {
                        let own = &mut row[(function * locations + places[time]) * entries.len()..];
                        for (cell, &entry) in own.iter_mut().zip(entries) {
                            *cell += i128::from(weight) * i128::from(pair[time][entry]);
                        }
                    }
                    rows.insert((narrowed(row)?, is_strict && pair[0][0] > 0));
                }
            }
        }
        let solution = solve_lazily(&rows, unknowns, budget)?;
        let function = |coefficients: &[i64]| {
            let mut row = vec![0; self.width];
            entries
                .iter()
                .zip(coefficients)
                .for_each(|(&entry, &it)| row[entry] = it);
            row
        };
        let of_function = solution.chunks(locations * entries.len());
        Some(
            of_function
                .map(|all| all.chunks(entries.len()).map(function).collect())
                .collect(),
        )
    }
}

/// A row over the first `width` entries of which a multiple, plus a constant, is at least `value`.
pub(super) fn limit_of(
    value: &Row,
    guard: &Polyhedron,
    width: usize,
    budget: &mut Budget,
) -> Option<Row> {
    // The first unknown is the scale of `value`.
    let mut scale = unit(0, 1);
    scale.resize(width, 0);
    let mut rows = BTreeSet::from([(scale, true)]);
    for mut direction in guard.generators().filter(|it| it[0] == 0) {
        direction[0] = i64::try_from(-dot(value, &direction)).ok()?;
        direction.resize(width, 0);
        rows.insert((narrowed(direction.into_iter().map(i128::from))?, false));
    }
    solve_lazily(&rows, width, budget)
}

/// Solves a few of the rows, and adds those that the solution breaks until it breaks none.
fn solve_lazily(rows: &BTreeSet<(Row, bool)>, unknowns: usize, budget: &mut Budget) -> Option<Row> {
    let (mut solution, mut chosen) = (vec![0; unknowns], Vec::new());
    loop {
        let mut broken: Vec<_> = rows
            .iter()
            .filter(|(row, is_strict)| dot(row, &solution) < (*is_strict).into())
            .collect();
        if broken.is_empty() {
            return Some(solution);
        }
        broken.truncate(8 + unknowns / 2);
        // The solver's unknowns are not negative, so each of ours is a difference of two.
        let signed = |row: &Row| {
            row.iter()
                .flat_map(|&it| [it.into(), (-it).into()])
                .collect()
        };
        chosen.extend(
            broken
                .into_iter()
                .map(|(row, is_strict)| (signed(row), (*is_strict).into())),
        );
        budget
            .spend(rows.len() * unknowns + chosen.len() * unknowns * chosen.len().min(unknowns))?;
        let halves = solve_inequalities(&chosen, 2 * unknowns)?;
        solution = narrowed(halves.chunks(2).map(|it| it[0] - it[1]))?;
    }
}

impl Steps {
    /// Whether `function`, which all nodes share, never rises here.
    pub(super) fn keeps(&self, function: &Row) -> bool {
        self.pairs
            .iter()
            .all(|[before, after]| dot(function, before) >= dot(function, after))
    }

    /// Whether it falls here, and is above some constant.
    pub(super) fn lowers(&self, function: &Row) -> bool {
        self.pairs.iter().all(|[before, after]| match before[0] {
            0 => dot(function, before) >= dot(function, after).max(0),
            _ => dot(function, before) > dot(function, after),
        })
    }
}
