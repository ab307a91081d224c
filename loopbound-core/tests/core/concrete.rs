//! Runs programs on numbers, along all paths. Commands are monotone, so only maximal states are kept.

use crate::generate::{Atom, Node, Sum};

type State = [f64; 6];

/// The largest final value of each variable, or `None` if that takes too long to find.
pub fn largest_values(tree: &[Node], inputs: &[f64]) -> Option<Vec<f64>> {
    let mut start = State::default();
    start[..inputs.len()].copy_from_slice(inputs);
    let ends = Interpreter { fuel: 300_000 }.block(tree, vec![start])?;
    Some(
        (0..inputs.len())
            .map(|var| ends.iter().map(|end| end[var]).fold(0.0, f64::max))
            .collect(),
    )
}

fn value(sum: &Sum, state: &State) -> f64 {
    let atom = |atom: &Atom| match *atom {
        Atom::Var(index) => state[index],
        Atom::Constant(value) => value as f64,
    };
    let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
    sum.iter()
        .map(|product| product.iter().map(atom).fold(1.0, times))
        .fold(0.0, |a, b| a + b)
}

struct Interpreter {
    fuel: usize,
}

impl Interpreter {
    fn insert(&mut self, set: &mut Vec<State>, new: State) -> Option<bool> {
        self.fuel = self.fuel.checked_sub(2 + set.len())?;
        let is_below = |a: &State, b: &State| a.iter().zip(b).all(|(a, b)| a <= b);
        if set.iter().any(|old| is_below(&new, old)) {
            return Some(false);
        }
        set.retain(|old| !is_below(old, &new));
        set.push(new);
        Some(true)
    }

    fn block(&mut self, block: &[Node], mut states: Vec<State>) -> Option<Vec<State>> {
        for node in block {
            let mut next = Vec::new();
            for state in states {
                for end in self.node(node, state)? {
                    self.insert(&mut next, end)?;
                }
            }
            states = next;
        }
        Some(states)
    }

    fn node(&mut self, node: &Node, mut state: State) -> Option<Vec<State>> {
        match node {
            Node::Assign(target, sum) | Node::WeakAssign(target, sum) => {
                state[*target] = value(sum, &state)
            }
            Node::Havoc(target) => state[*target] = f64::INFINITY,
            Node::Choose(blocks) => {
                let ends: Option<Vec<_>> = blocks
                    .iter()
                    .map(|block| self.block(block, vec![state]))
                    .collect();
                return Some(ends?.concat());
            }
            Node::Loop(count, body) => {
                let (mut all, mut newest) = (vec![state], vec![state]);
                let mut left = value(count, &state);
                while left > 0.0 && !newest.is_empty() {
                    left -= 1.0;
                    for end in self.block(body, std::mem::take(&mut newest))? {
                        if self.insert(&mut all, end)? {
                            newest.push(end);
                        }
                    }
                }
                return Some(all);
            }
        }
        Some(vec![state])
    }
}
