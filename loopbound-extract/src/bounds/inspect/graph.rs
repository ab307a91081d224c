//! Prints a [`Graph`] point by point: the fact, then the atoms and sites that belong to it.

use rustc_hash::FxHashMap;

use super::Listing;
use crate::bounds::graph::*;

impl Listing<'_> {
    pub(crate) fn graph(&self) -> String {
        let graph = &self.function.graph;
        let atoms = (0..graph.atoms.len() as u32).map(AtomId);
        // A phi is shown after its join, although it is known by the fork.
        let joined = |id| {
            let is_it = |fact: &Fact| matches!(fact.kind, FactKind::Joined(own) if own == id);
            graph
                .facts
                .iter()
                .position(is_it)
                .map(|at| Point(at as u32))
        };
        let atoms = grouped(atoms, |&atom| match graph[atom].def {
            Def::Phi(id, _) => joined(id).unwrap_or(graph[atom].point),
            _ => graph[atom].point,
        });
        let sites = grouped(graph.sites.iter(), |site| site.point);
        let mut text = String::new();
        for (point, fact) in (0..).map(Point).zip(&graph.facts) {
            let indent = "    ".repeat(graph.nest(fact.within).count());
            let after = fact.parent.map(|it| format!(" after p{}", it.0));
            let (after, claim) = (after.unwrap_or_default(), self.fact(fact));
            text += &format!("{indent}p{}{after}: {claim}\n", point.0);
            let defined = atoms.get(&point).into_iter().flatten();
            let visited = sites.get(&point).into_iter().flatten();
            let lines = defined.filter_map(|&atom| self.definition(atom));
            for line in lines.chain(visited.filter_map(|site| self.site(site))) {
                text += &format!("{indent}    {line}\n");
            }
        }
        let Some(exit) = &graph.exit else {
            return text + "never returns\n";
        };
        let program = &self.function.program;
        text += &format!("returns at p{}\n", exit.point.0);
        for &leaf in &program.outputs {
            let value = self.value(&exit.values.or_zero(Var::of(leaf)));
            text += &format!(
                "    {} = {value}\n",
                self.printer.place(&program.places, leaf)
            );
        }
        text
    }

    fn fact(&self, fact: &Fact) -> String {
        let graph = &self.function.graph;
        match &fact.kind {
            FactKind::Start => "start".to_owned(),
            FactKind::Holds(value, None) => format!("assume {} >= 0", self.value(value)),
            FactKind::Holds(value, Some(test)) => {
                format!("{} >= 0  // line {}", self.value(value), test.span.line)
            }
            FactKind::Differs(value, test) => {
                format!("{} != 0  // line {}", self.value(value), test.span.line)
            }
            FactKind::Opaque(test) => format!("?  // line {}", test.span.line),
            FactKind::Data(at) => format!("test {at} on data"),
            FactKind::Joined(id) => {
                let cases = graph[*id].cases.iter().map(|it| format!("p{}", it.0));
                format!("join {} of {}", id.0, join(cases, ", "))
            }
            FactKind::Took(id, mask) => {
                let cases = cases_in(*mask).map(|it| format!("p{}", graph[*id].cases[it].0));
                format!("join {} came from {}", id.0, join(cases, " or "))
            }
            FactKind::Entered => fact
                .within
                .map_or_else(String::new, |id| match graph[id].back {
                    Some(back) => {
                        format!("{}, whose rounds end at p{}", self.loop_name(id), back.0)
                    }
                    None => format!("{}, which ends no round", self.loop_name(id)),
                }),
        }
    }

    /// `None` for an input.
    fn definition(&self, atom: AtomId) -> Option<String> {
        let graph = &self.function.graph;
        let meaning = match &graph[atom].def {
            _ if graph.inputs.contains(&atom) => return None,
            Def::Symbol(symbol) => self.printer.symbol(symbol),
            Def::Phi(_, cases) => {
                format!("phi({})", join(cases.iter().map(|it| self.value(it)), ", "))
            }
            Def::Head { init, next, .. } => {
                format!("first {}, then {}", self.value(init), self.value(next))
            }
            Def::Binary(op, a, b) => {
                let name = format!("{op:?}").to_lowercase();
                format!("{name}({}, {})", self.value(a), self.value(b))
            }
            Def::Unary(op, operand) => {
                let name = format!("{op:?}").to_lowercase();
                let name = name.split('(').next().unwrap_or_default();
                format!("{name}({})", self.value(operand))
            }
        };
        Some(format!("{} = {meaning}", self.atom(atom)))
    }

    /// `None` for a loop, which its first point shows.
    fn site(&self, site: &Site) -> Option<String> {
        let factors = site
            .factors
            .iter()
            .map(|it| format!("({})", self.value(&it.0)));
        match &site.kind {
            SiteKind::Loop(_) => None,
            SiteKind::Tick(tick) => Some(format!(
                "tick {}  // line {}",
                join(factors, " * "),
                tick.span.line
            )),
            SiteKind::Call(call) => {
                let arguments = call.arguments.iter().map(|it| self.value(&it.value));
                Some(format!(
                    "recurse({})  // line {}",
                    join(arguments, ", "),
                    call.span.line
                ))
            }
        }
    }
}

fn join(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn grouped<T>(
    items: impl Iterator<Item = T>,
    point: impl Fn(&T) -> Point,
) -> FxHashMap<Point, Vec<T>> {
    let mut groups: FxHashMap<Point, Vec<T>> = FxHashMap::default();
    items.for_each(|item| groups.entry(point(&item)).or_default().push(item));
    groups
}
