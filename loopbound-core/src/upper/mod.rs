//! The upper bound in polynomial time.
//!
//! The program becomes a graph of sums, products and maxima (`graph`), in which a branch is a
//! maximum. Each loop's cycles are replaced by closed forms, innermost loop first (`cycles`), and
//! the acyclic rest is multiplied out once (`expand`).

mod coarse;
mod cycles;
mod expand;
mod graph;

use crate::language::{Node, for_each_assigned};
use crate::{Command, Expr, Growth, Program, Var};
use graph::{Graph, Op, Value};
use smallvec::SmallVec;

pub(crate) fn analyse(program: &Program, vars: &[Var]) -> Vec<Growth> {
    let mut graph = Graph::new(program.vars().len() * 3);
    let current = program
        .vars()
        .map(|var| graph.push(Op::Input(var)))
        .collect();
    let mut flow = Flow {
        graph,
        current,
        overwritten: Vec::new(),
        scratch: Default::default(),
    };
    flow.block(program.body());
    let roots: Vec<Value> = vars.iter().map(|var| flow.current[var.index()]).collect();
    expand::expand(&flow.graph, &roots).unwrap_or_else(|| coarse::by_degree(&flow.graph, &roots))
}

struct Flow {
    graph: Graph,
    current: Vec<Value>,
    /// Earlier values, so that a branch can be undone.
    overwritten: Vec<(Var, Value)>,
    scratch: cycles::Scratch,
}

impl Flow {
    fn set(&mut self, var: Var, value: Value) {
        let old = std::mem::replace(&mut self.current[var.index()], value);
        self.overwritten.push((var, old));
    }

    fn block(&mut self, block: &[Command]) {
        for command in block {
            match command {
                Command::Skip => {}
                Command::Assign(var, expr) | Command::WeakAssign(var, expr) => {
                    let value = self.expr(expr);
                    self.set(*var, value);
                }
                Command::Havoc(var) => self.set(*var, Value::UNBOUNDED),
                Command::Choose(blocks) => self.choose(blocks),
                Command::Loop(count, body) => self.repeat(count, body),
            }
        }
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        match &expr.0 {
            Node::Constant(value) => self.graph.constant(*value),
            Node::Var(var) => self.current[var.index()],
            Node::Sum(parts) => parts.iter().fold(Value::ZERO, |sum, part| {
                let part = self.expr(part);
                self.graph.sum(sum, part)
            }),
            Node::Product(parts) => parts.iter().fold(Value::ONE, |product, part| {
                let part = self.expr(part);
                self.graph.product(product, part)
            }),
            Node::Power(base, exponent) => {
                let base = self.expr(base);
                self.graph.power(base, *exponent)
            }
        }
    }

    fn choose(&mut self, blocks: &[Vec<Command>]) {
        let mark = self.overwritten.len();
        let mut results: SmallVec<[(Var, usize, Value); 8]> = SmallVec::new();
        for (branch, block) in blocks.iter().enumerate() {
            self.block(block);
            let changed = self.overwritten[mark..].iter();
            results.extend(changed.map(|&(var, _)| (var, branch, self.current[var.index()])));
            for (var, old) in self.overwritten.drain(mark..).rev() {
                self.current[var.index()] = old;
            }
        }
        results.sort_unstable();
        results.dedup();
        for group in results.chunk_by(|a, b| a.0 == b.0) {
            let var = group[0].0;
            let kept = if group.len() < blocks.len() {
                self.current[var.index()]
            } else {
                Value::ZERO
            };
            let largest = group
                .iter()
                .fold(kept, |max, result| self.graph.max(max, result.2));
            self.set(var, largest);
        }
    }

    fn repeat(&mut self, count: &Expr, body: &[Command]) {
        let count = self.expr(count);
        if count == Value::ZERO {
            return;
        }
        let start = self.graph.next();
        let mut carried: SmallVec<[Var; 8]> = SmallVec::new();
        for_each_assigned(body, &mut |var| {
            let entry = self.current[var.index()];
            if entry < start {
                carried.push(var);
                let head = self.graph.push(Op::Head(entry, entry));
                self.set(var, head);
            }
        });
        let mark = self.overwritten.len();
        self.block(body);
        self.overwritten.truncate(mark);
        for (index, var) in carried.iter().enumerate() {
            self.graph
                .set_back_edge(start.offset(index), self.current[var.index()]);
        }
        let exits = cycles::close(
            &mut self.graph,
            start,
            carried.len(),
            count,
            &mut self.scratch,
        );
        for (var, exit) in carried.iter().zip(exits) {
            self.current[var.index()] = *exit;
        }
    }
}
