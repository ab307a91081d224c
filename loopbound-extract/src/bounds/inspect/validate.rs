//! The invariants that the prover and the emitter rely on. Each error names the one that is broken.

use crate::bounds::graph::*;
use crate::bounds::quantity::{Form, Quantities, Quantity};

fn require(holds: bool, invariant: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(invariant)
}

pub(crate) fn validate_graph(graph: &Graph) -> Result<(), &'static str> {
    for (id, atom) in (0..).map(AtomId).zip(&graph.atoms) {
        let is_earlier = |value: &Value| value.variables().all(|operand| operand < id);
        let ordered = match &atom.def {
            Def::Symbol(_) => true,
            Def::Phi(join, cases) => {
                require(graph[*join].phis.contains(&id.0), "a join lists its phis")?;
                let count = graph[*join].cases.len();
                require(cases.len() == count, "a phi has one value for each case")?;
                cases.iter().all(is_earlier)
            }
            Def::Head { owner, init, .. } => {
                require(graph[*owner].has_head(id), "a loop lists its heads")?;
                init.variables().all(|it| !graph[*owner].precedes(it))
            }
            Def::Binary(_, a, b) => is_earlier(a) && is_earlier(b),
            Def::Unary(_, operand) => is_earlier(operand),
        };
        require(ordered, "only a head's next value refers to a later atom")?;
    }
    for (point, fact) in (0..).map(Point).zip(&graph.facts) {
        let follows = |parent: Point| parent < point && graph[parent].depth + 1 == fact.depth;
        let is_placed = fact.parent.map_or(point == Point(0), follows);
        require(
            is_placed,
            "each point but the first is one below an earlier one",
        )?;
        if let FactKind::Took(join, mask) = fact.kind {
            let is_subset = mask != 0 && mask & !graph[join].all_cases() == 0;
            require(is_subset, "only cases of a join are taken")?;
        }
    }
    let leads_to = |from: Point, to: Point| {
        let mut earlier = graph.history(to).map(|it| it.0);
        earlier.find(|&at| at <= from) == Some(from)
    };
    for join in &graph.joins {
        let forks = join.cases.iter().all(|&case| leads_to(join.fork, case));
        require(forks, "a join's fork comes before all of its cases")?;
    }
    for (id, own) in (0..).map(LoopId).zip(&graph.loops) {
        require(
            own.parent.is_none_or(|it| it < id),
            "a loop comes after those around it",
        )?;
        require(own.has_head(own.rounds), "a loop counts its rounds")?;
        let is_entered = own.back.is_none_or(|back| leads_to(own.entry, back));
        require(is_entered, "a round ends after its loop's entry")?;
    }
    Ok(())
}

/// `results` are the quantities that have been handed out as bounds.
pub(crate) fn validate_quantities(
    quantities: &Quantities,
    mut results: impl Iterator<Item = Quantity>,
) -> Result<(), &'static str> {
    let is_closed = |quantity: &Quantity| quantities.node(*quantity).open == 0;
    for quantity in quantities.all() {
        let form = quantities.form(quantity);
        let is_ordered = form.operands().iter().all(|&operand| operand < quantity);
        require(is_ordered, "a quantity is newer than its parts")?;
        if let Form::Log(operand) | Form::Root(operand, _) = form {
            require(is_closed(&operand), "no logarithm or root feeds back")?;
        }
    }
    require(
        results.all(|it| is_closed(&it)),
        "no result depends on a placeholder",
    )
}
