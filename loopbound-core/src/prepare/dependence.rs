//! Which variables can flow into which, regardless of the order of commands.

use super::{Assignment, Count, Statement};
use crate::context::Class;
use crate::language::Node;
use crate::var_set::VarSet;
use crate::{Expr, Var};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

pub(crate) struct Dependence {
    /// The strongly connected component of each variable, over the flow inside loops.
    component: Vec<usize>,
    /// The variables that reach a loop bound or a product of variables.
    multiplying: VarSet,
    /// For each component, whether a cycle in it passes through a sum or a product.
    accumulating: Vec<bool>,
    /// Whether any right side has a constant other than 0.
    pub(crate) has_constants: bool,
}

impl Dependence {
    pub(super) fn new(body: &[Statement], var_count: usize) -> Dependence {
        let mut edges = Edges::default();
        edges.block(body, &mut Vec::new(), false);

        let mut in_loops = DiGraph::<(), ()>::with_capacity(var_count, 0);
        (0..var_count).for_each(|_| _ = in_loops.add_node(()));
        let mut sources = vec![Vec::new(); var_count];
        for &(source, target, in_loop) in &edges.flows {
            sources[target.index()].push(source);
            if in_loop {
                in_loops.add_edge(
                    NodeIndex::new(source.index()),
                    NodeIndex::new(target.index()),
                    (),
                );
            }
        }
        let mut component = vec![0; var_count];
        for (index, members) in kosaraju_scc(&in_loops).iter().enumerate() {
            members
                .iter()
                .for_each(|member| component[member.index()] = index);
        }

        let mut accumulating = vec![false; var_count];
        for (operand, target) in edges.operands {
            let own = component[target.index()];
            accumulating[own] |= component[operand.index()] == own;
        }

        let mut multiplying = VarSet::default();
        while let Some(var) = edges.factors.pop() {
            if multiplying.insert(var) {
                edges.factors.extend(&sources[var.index()]);
            }
        }
        Dependence {
            component,
            multiplying,
            accumulating,
            has_constants: edges.has_constants,
        }
    }

    /// Whether loops could carry a value from `a` to `b` and back. No other flow can double a
    /// variable or make it depend on itself, so the engines track the details of no other.
    pub(crate) fn in_one_cycle(&self, a: Var, b: Var) -> bool {
        self.component[a.index()] == self.component[b.index()]
    }

    /// False if `var` can only get its own value back as a copy, so that repeating adds nothing.
    pub(crate) fn may_accumulate(&self, var: Var) -> bool {
        self.accumulating[self.component[var.index()]]
    }

    pub(crate) fn multiplies(&self, var: Var) -> bool {
        self.multiplying.contains(var)
    }

    /// A constant that is only ever added acts like any other value, and need not split contexts.
    pub(crate) fn relevant_class(&self, var: Var, class: Class) -> Class {
        match class {
            Class::One | Class::Small if !self.multiplies(var) => Class::Large,
            _ => class,
        }
    }
}

#[derive(Default)]
struct Edges {
    /// Source, target, and whether the flow is inside a loop.
    flows: Vec<(Var, Var, bool)>,
    /// The flows inside loops that are no plain copies.
    operands: Vec<(Var, Var)>,
    factors: Vec<Var>,
    has_constants: bool,
}

impl Edges {
    /// `counts` are the bounds of the loops around `block`.
    fn block(&mut self, block: &[Statement], counts: &mut Vec<Var>, in_loop: bool) {
        for statement in block {
            match statement {
                Statement::Assign(Assignment { target, value, .. }) => {
                    value.for_each_var(&mut |source| self.flows.push((source, *target, in_loop)));
                    self.flows
                        .extend(counts.iter().map(|&count| (count, *target, true)));
                    if in_loop && !matches!(value.0, Node::Var(_)) {
                        value.for_each_var(&mut |source| self.operands.push((source, *target)));
                    }
                    self.has_constants |= has_constant(value);
                    self.find_factors(value);
                }
                Statement::Havoc(_) => {}
                Statement::Choose(branches, _) => branches
                    .iter()
                    .for_each(|branch| self.block(branch, counts, in_loop)),
                Statement::Loop(inner) => {
                    let outer = counts.len();
                    if let Count::Var(count) = inner.count {
                        counts.push(count);
                        self.factors.push(count);
                    }
                    self.block(&inner.body, counts, true);
                    counts.truncate(outer);
                }
            }
        }
    }

    fn find_factors(&mut self, expr: &Expr) {
        let is_variable = |part: &&Expr| part.as_constant().is_none();
        match &expr.0 {
            Node::Constant(_) | Node::Var(_) => {}
            Node::Sum(parts) => parts.iter().for_each(|part| self.find_factors(part)),
            Node::Product(parts) if parts.iter().filter(is_variable).count() == 1 => {
                parts.iter().for_each(|part| self.find_factors(part));
            }
            Node::Product(_) | Node::Power(..) => {
                expr.for_each_var(&mut |var| self.factors.push(var))
            }
        }
    }
}

fn has_constant(expr: &Expr) -> bool {
    match &expr.0 {
        Node::Constant(value) => *value > 0,
        Node::Var(_) => false,
        Node::Sum(parts) | Node::Product(parts) => parts.iter().any(has_constant),
        Node::Power(base, _) => has_constant(base),
    }
}
