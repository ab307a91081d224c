//! Takes a size apart into the values of which it is the largest.
//!
//! What is only ever the largest of some values does not add up over a recursion.

use rustc_hash::FxHashSet;

use super::super::magnitudes::magnitude;
use super::{Part, Shared};
use crate::bounds::{AtomId, Def, Graph, Point, Value};
use crate::sizes::*;

#[derive(Default)]
pub(super) struct Maxima {
    /// What recursive calls returned, or raised a summary to.
    pub calls: Vec<Port>,
    /// All else, in shared symbols.
    pub others: Vec<Magnitude>,
}

impl Part<'_> {
    /// `is_largest` tells the ports that calls raise to some limit, instead of adding to them.
    pub(super) fn maxima(
        &mut self,
        member: usize,
        (value, point): (&Value, Point),
        is_natural: bool,
        is_largest: &dyn Fn(&Port) -> bool,
        shared: &mut Shared,
    ) -> Maxima {
        let graph = self.solver.graph;
        let called = |atom: AtomId| match &graph[atom].def {
            Def::Symbol(Symbol::Recursed(port, _)) if is_largest(port) => Some(port),
            _ => None,
        };
        let (mut found, mut seen) = (Maxima::default(), FxHashSet::default());
        let mut pending = vec![value];
        while let Some(whole) = pending.pop() {
            let by_calls = whole.select(|atom, times| times == 1 && called(atom).is_some());
            let rest = by_calls
                .variables()
                .fold(whole.clone(), |rest, it| rest.without(it));
            let raised: Vec<&Port> = by_calls.variables().filter_map(called).collect();
            let is_raised = (rest == Value::zero() || rest.as_variable().is_some())
                && (whole.as_variable().is_some()
                    || raised.iter().all(|it| it.parameter.is_some()));
            let value = if is_raised { rest } else { whole.clone() };
            found
                .calls
                .extend(raised.into_iter().filter(|_| is_raised).cloned());
            if value == Value::zero() || !seen.insert(value.clone()) {
                continue;
            }
            if let Some(cases) = value.as_variable().and_then(|atom| cases(graph, atom)) {
                pending.extend(cases);
                continue;
            }
            // The value may have come by in several contexts; all lie after that of its latest atom.
            let point = value.variables().last().map_or(point, |it| graph[it].point);
            let most = self.solver.magnitude(&value, point, is_natural);
            let most = magnitude(&mut self.solver, most);
            let symbols = &self.solver.quantities.symbols;
            found
                .others
                .push(shared.import_magnitude(member, symbols, &most));
        }
        found
    }
}

/// The values of which one is at least as far from 0 as the atom.
fn cases(graph: &Graph, atom: AtomId) -> Option<Vec<&Value>> {
    Some(match &graph[atom].def {
        Def::Phi(_, cases) => cases.iter().collect(),
        Def::Head { init, next, .. } => vec![init, next],
        Def::Binary(Binary::Max | Binary::Either | Binary::Between, a, b) => vec![a, b],
        Def::Unary(Unary::Element, largest) => vec![largest],
        _ => return None,
    })
}

/// The ports of the recursive calls that `value` is computed from.
pub(super) fn calls_behind<'g>(graph: &'g Graph, value: &Value) -> Vec<&'g Port> {
    let port = |symbol: &'g Symbol| match symbol {
        Symbol::Recursed(port, _) => Some(port),
        _ => None,
    };
    symbols_behind(graph, value)
        .into_iter()
        .filter_map(port)
        .collect()
}

/// The symbols that `value` is computed from.
pub(super) fn symbols_behind<'g>(graph: &'g Graph, value: &Value) -> Vec<&'g Symbol> {
    let mut pending: Vec<AtomId> = value.variables().collect();
    let (mut symbols, mut seen) = (Vec::new(), FxHashSet::default());
    while let Some(atom) = pending.pop() {
        let operands = match &graph[atom].def {
            _ if !seen.insert(atom) => continue,
            Def::Symbol(symbol) => {
                symbols.push(symbol);
                continue;
            }
            Def::Phi(_, cases) => cases.iter().collect(),
            Def::Head {
                init: a, next: b, ..
            }
            | Def::Binary(_, a, b) => vec![a, b],
            Def::Unary(_, operand) => vec![operand],
        };
        pending.extend(operands.into_iter().flat_map(Value::variables));
    }
    symbols
}
