//! Prints the graph, the search for rankings and the quantities, and checks their invariants.
//!
//! The text is for maintainers, and may change at any time. An atom is called after its variable,
//! with its number unless it is an input: `i.3`. The counters of a site are `visits`, `rounds`
//! and `work`. A point is `p` and its number, and a quantity `q` and its number.

mod graph;
mod quantities;
mod rankings;
mod validate;

pub(crate) use self::validate::{validate_graph, validate_quantities};
use super::graph::*;
use super::ssa::Prepared;
use crate::sizes::{Printer, Symbol};

/// Prints the forms of one prepared function.
pub(crate) struct Listing<'a> {
    printer: &'a Printer<'a>,
    function: &'a Prepared,
}

impl<'a> Listing<'a> {
    pub(crate) fn new(printer: &'a Printer<'a>, function: &'a Prepared) -> Self {
        Self { printer, function }
    }

    fn atom(&self, atom: AtomId) -> String {
        let graph = &self.function.graph;
        let stem = match (&graph[atom].def, graph[atom].var) {
            (Def::Symbol(Symbol::Input(input)), _) => return self.printer.input(input),
            (_, None) => "t".to_owned(),
            (_, Some(var)) => match self.function.layout.leaf(var) {
                Some(leaf) => self.printer.place(&self.function.program.places, leaf),
                None => graph.role_of(var).to_owned(),
            },
        };
        format!("{stem}.{}", atom.0)
    }

    fn value(&self, value: &Value) -> String {
        value.text(|atom| self.atom(atom))
    }

    fn loop_name(&self, id: LoopId) -> String {
        format!("loop {} at line {}", id.0, self.function.loop_span(id).line)
    }
}
