//! Ranks the cycles of a flow graph, one strongly connected part at a time.
//!
//! A function bounds how often some edges of a part are taken while the run stays in it. Without
//! those edges the part falls into smaller ones, which are started at most once more than its edges
//! are taken. An edge that is left on no cycle is taken at most once between two that are counted.

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::flow_graph::FlowGraph;
use super::linearise::System;
use super::polyhedron::Row;
use super::templates::{Functions, Shape, Steps, Template, limit_of};
use super::{Budget, Component, Method, Proof, Start};
use crate::bounds::graph::Value;

const MAX_PHASES: usize = 4;
/// In a part with more nodes, they share their functions.
const MAX_LOCATIONS: usize = 6;
const MAX_RACES: usize = 4;

struct Search<'s> {
    system: &'s System,
    flow: &'s FlowGraph,
    steps: Vec<Steps>,
    budget: &'s mut Budget,
    components: Vec<Component>,
    /// The edges of the present outermost part that no component counts yet.
    open: Vec<usize>,
    /// The edges that lie on no cycle.
    acyclic: Vec<usize>,
}

struct Found {
    shape: Shape,
    locations: Vec<usize>,
    functions: Functions,
}

pub(super) fn prove(system: &System, flow: &FlowGraph, budget: &mut Budget) -> Option<Proof> {
    let mut steps = Vec::new();
    for edge in &flow.edges {
        let pair = |mut before: Row| {
            let after = flow.nodes[edge.from].transition.image(&before)?;
            before.resize(after.len(), 0);
            Some([before, after])
        };
        let pairs = edge
            .both
            .guard
            .generators()
            .map(pair)
            .collect::<Option<_>>()?;
        steps.push(Steps {
            from: edge.from,
            to: edge.to,
            pairs,
        });
    }
    let mut search = Search {
        system,
        flow,
        steps,
        budget,
        components: Vec::new(),
        open: Vec::new(),
        acyclic: Vec::new(),
    };
    let all: Vec<usize> = (0..flow.edges.len()).collect();
    let (mut parts, mut prelude) = search.parts(&all);
    search.acyclic = prelude.clone();
    // One function for all edges needs no bound on the state where a later part starts.
    if !parts.is_empty()
        && parts != [all.clone()]
        && let Some(found) = search.total_function(&all)
    {
        search.add_component(&all, &all, &found, &[]);
        (parts, prelude) = (Vec::new(), Vec::new());
    }
    for part in parts {
        search.open = part.clone();
        search.rank(&part, &[])?;
    }
    Some(Proof {
        number: 0,
        paths: system.paths.clone(),
        prelude: search.paths(&prelude),
        components: search.components,
    })
}

impl Search<'_> {
    /// The edges of each strongly connected part, earliest first, and those on no cycle.
    fn parts(&self, edges: &[usize]) -> (Vec<Vec<usize>>, Vec<usize>) {
        let ends = |edge: usize| (self.steps[edge].from as u32, self.steps[edge].to as u32);
        let graph: DiGraph<(), ()> = DiGraph::from_edges(edges.iter().map(|&edge| ends(edge)));
        let mut rest = edges.to_vec();
        let mut parts = Vec::new();
        for nodes in kosaraju_scc(&graph).into_iter().rev() {
            let is_inside = |edge: &mut usize| {
                let (from, to) = ends(*edge);
                nodes.contains(&from.into()) && nodes.contains(&to.into())
            };
            parts.push(rest.extract_if(.., is_inside).collect::<Vec<_>>());
        }
        parts.retain(|part| !part.is_empty());
        (parts, rest)
    }

    fn paths(&self, edges: &[usize]) -> Vec<usize> {
        let paths = edges
            .iter()
            .flat_map(|&edge| &self.flow.nodes[self.steps[edge].from].transition.paths);
        paths
            .copied()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    fn sources(&self, edges: &[usize]) -> BTreeSet<usize> {
        edges.iter().map(|&edge| self.steps[edge].from).collect()
    }

    fn rank(&mut self, part: &[usize], ancestors: &[usize]) -> Option<()> {
        if let Some(found) = self.total_function(part) {
            self.add_component(part, part, &found, ancestors);
            return Some(());
        }
        let mut targets = (0..part.len()).filter(|_| part.len() > 1);
        let found =
            targets.find_map(|target| self.solve(Shape::Partial(target), part, Vec::new()))?;
        let is_left = |edge: &usize| !self.steps[*edge].lowers(&found.functions[0][0]);
        let (inner, _) = self.parts(&part.iter().copied().filter(is_left).collect::<Vec<_>>());
        let is_counted = |edge: &usize| !inner.iter().any(|it| it.contains(edge));
        let counted: Vec<usize> = part.iter().copied().filter(is_counted).collect();
        (!counted.is_empty()).then_some(())?;
        let around = [ancestors, &[self.components.len()]].concat();
        self.add_component(part, &counted, &found, ancestors);
        inner.iter().try_for_each(|inner| self.rank(inner, &around))
    }

    /// A function that counts all of these edges, of the shape with the lowest count.
    fn total_function(&mut self, edges: &[usize]) -> Option<Found> {
        let ends = edges
            .iter()
            .flat_map(|&edge| [self.steps[edge].from, self.steps[edge].to]);
        let nodes: Vec<usize> = ends.collect::<BTreeSet<_>>().into_iter().collect();
        let own = (2..=MAX_LOCATIONS)
            .contains(&nodes.len())
            .then_some((Shape::Phases(1), nodes));
        let shared = |shape| (shape, Vec::new());
        let simple = self
            .races(edges)
            .into_iter()
            .chain([Shape::Phases(1)])
            .map(shared);
        let phases = (2..=MAX_PHASES.min(self.system.state.len()))
            .map(Shape::Phases)
            .map(shared);
        let mut templates = simple.chain(own).chain(phases);
        templates.find_map(|(shape, locations)| self.solve(shape, edges, locations))
    }

    /// Neighbours among the factors by which the rounds multiply entries of the state.
    fn races(&self, edges: &[usize]) -> Vec<Shape> {
        let nexts = self
            .sources(edges)
            .into_iter()
            .map(|node| &self.flow.nodes[node].transition.next);
        let factors =
            nexts.flat_map(|next| next.iter().enumerate().filter_map(|(at, row)| row.get(at)));
        let factors: BTreeSet<i64> = factors.map(|factor| factor.abs().max(1)).collect();
        let pairs = factors.iter().zip(factors.iter().skip(1)).take(MAX_RACES);
        pairs
            .map(|(&slow, &fast)| Shape::Race { fast, slow })
            .collect()
    }

    fn solve(&mut self, shape: Shape, edges: &[usize], locations: Vec<usize>) -> Option<Found> {
        let edges: Vec<&Steps> = edges.iter().map(|&edge| &self.steps[edge]).collect();
        let template = Template {
            shape,
            edges: &edges,
            locations: &locations,
            width: self.system.state.len(),
        };
        let mut functions = template.solve(self.budget)?;
        if let Shape::Race { .. } = shape {
            functions.truncate(1);
        }
        Some(Found {
            shape,
            locations,
            functions,
        })
    }

    fn add_component(
        &mut self,
        part: &[usize],
        counted: &[usize],
        found: &Found,
        ancestors: &[usize],
    ) {
        let mut starts = Vec::new();
        for node in self.sources(part) {
            let location = found
                .locations
                .iter()
                .position(|&it| it == node)
                .unwrap_or(0);
            for function in &found.functions {
                let function = &function[location];
                let mut leaving = part
                    .iter()
                    .map(|&edge| &self.flow.edges[edge])
                    .filter(|it| it.from == node);
                if leaving.any(|edge| edge.both.guard.most(function).is_none()) {
                    self.add_starts(part, node, function, &mut starts);
                }
            }
        }
        self.open.retain(|edge| !counted.contains(edge));
        let method = match found.shape {
            Shape::Phases(1) | Shape::Partial(_) => Method::Linear,
            Shape::Phases(_) => Method::Phases,
            Shape::Race { .. } => Method::Race,
        };
        let function = &found.functions[0][0];
        let is_shared = method == Method::Linear
            && found.locations.is_empty()
            && self
                .open
                .iter()
                .all(|&edge| self.steps[edge].keeps(function));
        let shared =
            Some(self.start(None, function)).filter(|it| is_shared && it.products.is_empty());
        self.components.push(Component {
            method,
            ancestors: ancestors.to_vec(),
            paths: self.paths(counted),
            starts,
            shared: shared.map(|it| it.linear),
        });
    }

    /// Adds the function's value on each way into the part at `node`, unless that is at most a constant.
    fn add_starts(&mut self, part: &[usize], node: usize, function: &Row, starts: &mut Vec<Start>) {
        let flow = self.flow;
        let mut found = Vec::from_iter(
            flow.nodes[node]
                .is_first
                .then(|| self.start(None, function)),
        );
        for (at, edge) in flow.edges.iter().enumerate() {
            if edge.to != node || part.contains(&at) {
                continue;
            }
            match self
                .limit_before(at, function)
                .and_then(|limit| self.first_limits(edge.from, limit))
            {
                Some(limits) => found.extend(limits.iter().map(|it| self.start(None, it))),
                None => {
                    let path = flow.nodes[edge.from].transition.paths.last();
                    found.push(self.start(path.copied(), function));
                }
            }
        }
        for start in found {
            if !starts.contains(&start) {
                starts.push(start);
            }
        }
    }

    /// A row over the state before the edge that bounds `row` after its first node, up to constants.
    fn limit_before(&mut self, edge: usize, row: &Row) -> Option<Row> {
        let edge = &self.flow.edges[edge];
        let value = self.flow.nodes[edge.from].transition.after(row)?;
        limit_of(
            &value,
            &edge.both.guard,
            self.system.state.len(),
            self.budget,
        )
    }

    /// Rows over the loop's first state, of which one bounds `row` at `node`. On the way back, each
    /// edge must keep the row from rising, or else lie on no cycle.
    fn first_limits(&mut self, node: usize, row: Row) -> Option<Vec<Row>> {
        let flow = self.flow;
        let (mut pending, mut seen) = (vec![(node, row)], BTreeSet::new());
        while let Some((node, mut row)) = pending.pop() {
            row[0] = 0;
            if row.iter().all(|&it| it == 0) || !seen.insert((node, row.clone())) {
                continue;
            }
            for (at, edge) in flow.edges.iter().enumerate().filter(|it| it.1.to == node) {
                let before = match self.steps[at].keeps(&row) {
                    true => row.clone(),
                    false if self.acyclic.contains(&at) => self.limit_before(at, &row)?,
                    false => return None,
                };
                pending.push((edge.from, before));
            }
        }
        Some(
            seen.into_iter()
                .filter(|it| flow.nodes[it.0].is_first)
                .map(|it| it.1)
                .collect(),
        )
    }

    fn start(&self, after: Option<usize>, function: &Row) -> Start {
        let mut start = Start {
            after,
            linear: Value::zero(),
            products: Vec::new(),
        };
        for (monomial, &coefficient) in self
            .system
            .state
            .iter()
            .zip(function)
            .filter(|it| *it.1 != 0)
        {
            match monomial[..] {
                [] => {}
                [atom] => start.linear = start.linear.plus_times(coefficient, &Value::of(atom)),
                _ => start.products.push(monomial.clone()),
            }
        }
        start.linear = start.linear.reduced();
        start
    }
}
