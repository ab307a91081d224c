//! Replaces the cycles of one loop by closed forms.
//!
//! Take a strongly connected component of the loop's graph. If none of its sums has both operands
//! inside and it multiplies by nothing, a value that travels through it meets each sum at most once
//! per round. All its nodes are then at most `max(what enters) + rounds * (what the sums add)`.

use super::graph::{Graph, Op, Value};

/// A loop with a constant count that multiplies is unrolled up to this many operations.
const MAX_UNROLLED: u64 = 4096;

const UNSEEN: u32 = 0;
const CLOSED: u32 = u32::MAX;

/// Buffers shared by all loops of a program. Nodes are numbered from the loop's first.
#[derive(Default)]
pub(super) struct Scratch {
    ops: Vec<Op>,
    /// What bounds each node in every round.
    closed: Vec<Value>,
    /// `UNSEEN`, `CLOSED`, or the lowest height of `open` that the node is known to reach.
    low: Vec<u32>,
    open: Vec<usize>,
    /// The depth-first path: node, its height in `open`, next operand.
    path: Vec<(usize, u32, usize)>,
}

/// Rewrites the nodes from `start` on, of which the first `heads` are the loop's heads, and
/// returns the values of those after at most `count` rounds.
pub(super) fn close<'s>(
    graph: &mut Graph,
    start: Value,
    heads: usize,
    count: Value,
    scratch: &'s mut Scratch,
) -> &'s [Value] {
    scratch.ops.clear();
    scratch.ops.extend(graph.ops.drain(start.index()..));
    scratch.closed.clear();
    scratch.closed.resize(scratch.ops.len(), Value::ZERO);
    scratch.low.clear();
    scratch.low.resize(scratch.ops.len(), UNSEEN);
    let mut closer = Closer {
        graph,
        start,
        count,
        scratch,
    };
    for head in 0..heads {
        if closer.scratch.low[head] == UNSEEN {
            closer.search(head);
        }
    }
    &scratch.closed[..heads]
}

struct Closer<'a> {
    graph: &'a mut Graph,
    start: Value,
    count: Value,
    scratch: &'a mut Scratch,
}

impl Scratch {
    fn enter(&mut self, node: usize) {
        self.open.push(node);
        self.low[node] = self.open.len() as u32;
        self.path.push((node, self.low[node], 0));
    }

    /// The bound of `value`, unless it is in the component that is being closed.
    fn outside(&self, start: Value, value: Value) -> Option<Value> {
        match value.index().checked_sub(start.index()) {
            None => Some(value),
            Some(node) => (self.low[node] == CLOSED).then(|| self.closed[node]),
        }
    }

    fn latest(&self, start: Value, value: Value) -> Value {
        value
            .index()
            .checked_sub(start.index())
            .map_or(value, |node| self.closed[node])
    }
}

impl Closer<'_> {
    /// Tarjan's algorithm without recursion. Components come out operands first.
    fn search(&mut self, root: usize) {
        self.scratch.enter(root);
        while let Some(&(node, height, next)) = self.scratch.path.last() {
            let scratch = &mut *self.scratch;
            let operands = scratch.ops[node].operands();
            let Some(operand) = operands.and_then(|operands| operands.get(next).copied()) else {
                scratch.path.pop();
                if scratch.low[node] == height {
                    self.close_component(height as usize - 1);
                }
                continue;
            };
            match operand.index().checked_sub(self.start.index()) {
                Some(inner) if scratch.low[inner] == UNSEEN => scratch.enter(inner),
                inner => {
                    let reached = inner.map_or(CLOSED, |inner| scratch.low[inner]);
                    scratch.low[node] = scratch.low[node].min(reached);
                    let top = scratch.path.len() - 1;
                    scratch.path[top].2 += 1;
                }
            }
        }
    }

    fn close_component(&mut self, from: usize) {
        let mut open = std::mem::take(&mut self.scratch.open);
        if let [node] = open[from..] {
            // A head that is its own operand reads as the 0 it starts with.
            let (scratch, start) = (&*self.scratch, self.start);
            let value = self
                .graph
                .rebuild(scratch.ops[node], |value| scratch.latest(start, value));
            self.scratch.closed[node] = value;
        } else if let Some(value) = self.closed_form(&open[from..]) {
            open[from..]
                .iter()
                .for_each(|&node| self.scratch.closed[node] = value);
        } else {
            open[from..].sort_unstable();
            self.unroll(&open[from..]);
        }
        open.drain(from..)
            .for_each(|node| self.scratch.low[node] = CLOSED);
        self.scratch.open = open;
    }

    /// One bound for the whole component, or `None` if it has to be unrolled.
    fn closed_form(&mut self, component: &[usize]) -> Option<Value> {
        let (mut entering, mut added, mut worst) = (Value::ZERO, Value::ZERO, self.count);
        let (mut doubles, mut multiplies) = (false, false);
        for &node in component {
            let op = self.scratch.ops[node];
            let mut operands = op.operands().into_iter().flatten();
            let outside = operands.find_map(|value| self.scratch.outside(self.start, value));
            match (op, outside) {
                (Op::Sum(..), Some(value)) => added = self.graph.sum(added, value),
                (Op::Sum(..), None) => doubles = true,
                (Op::Product(..), Some(value)) => match self.graph.as_constant(value) {
                    Some(factor) => doubles |= factor > 1,
                    None => multiplies = true,
                },
                (Op::Product(..), None) => multiplies = true,
                (_, Some(value)) => entering = self.graph.max(entering, value),
                (_, None) => {}
            }
            if outside == Some(Value::UNBOUNDED) {
                worst = Value::UNBOUNDED;
            }
        }
        if !(doubles || multiplies) || (entering, added) == (Value::ZERO, Value::ZERO) {
            let growth = self.graph.product(self.count, added);
            return Some(self.graph.sum(entering, growth));
        }
        match self.graph.as_constant(self.count) {
            _ if worst == Value::UNBOUNDED => Some(worst),
            None => Some(Value::SUPER_POLYNOMIAL),
            Some(rounds) if rounds > 1 && !multiplies => {
                let seed = self.graph.sum(entering, added);
                Some(self.graph.product(Value::HUGE, seed))
            }
            Some(rounds) if rounds <= (MAX_UNROLLED / component.len() as u64).max(1) => None,
            Some(_) => {
                let seed = self.graph.sum(entering, added);
                Some(self.graph.sum(seed, Value::TOO_LARGE))
            }
        }
    }

    /// `component` is sorted, so its heads come first and the rest follow their operands.
    fn unroll(&mut self, component: &[usize]) {
        let rounds = self.graph.as_constant(self.count).unwrap_or(0);
        let (scratch, start) = (&mut *self.scratch, self.start);
        let heads = component.partition_point(|&node| matches!(scratch.ops[node], Op::Head(..)));
        let (heads, body) = component.split_at(heads);
        let mut advance = |nodes: &[usize], scratch: &mut Scratch, at_once: bool| {
            let mut results = Vec::new();
            for &node in nodes {
                let value = self
                    .graph
                    .rebuild(scratch.ops[node], |value| scratch.latest(start, value));
                if at_once {
                    results.push((node, value));
                } else {
                    scratch.closed[node] = value;
                }
            }
            results
                .into_iter()
                .for_each(|(node, value)| scratch.closed[node] = value);
        };
        advance(heads, scratch, true);
        for _ in 0..rounds {
            advance(body, scratch, false);
            advance(heads, scratch, true);
        }
    }
}
