//! What one invocation does to the sizes of its arguments and its result, beyond what its
//! recursive calls do.

use super::maxima::calls_behind;
use super::{Accounting, Part, Shared};
use crate::bounds::{PathCondition, State, Value, Var};
use crate::sizes::*;

/// One output of one member.
pub(super) struct Gain {
    pub member: usize,
    pub port: Port,
    /// Whether some recursive call is taken to have this effect.
    pub is_relied_on: bool,
    /// The ports of the calls whose gains it takes over.
    pub sources: Vec<Port>,
    pub own: Own,
}

/// In shared symbols.
pub(super) enum Own {
    /// All invocations together add at most this.
    Added(Rate),
    /// The size ends as the largest of these, of its sources, and of what it was.
    Largest(Vec<Magnitude>),
}

/// The gains of a group. Outputs whose ports are alike are all of one kind.
pub(super) struct Gains(pub Vec<Gain>);

impl Gains {
    pub(super) fn of(
        parts: &mut [Part<'_>],
        hypotheses: &Hypotheses,
        accounting: &Accounting,
        shared: &mut Shared,
    ) -> Self {
        let mut adding: Vec<Port> = Vec::new();
        for part in parts.iter() {
            let adds = |port: &&Port| match port.parameter {
                Some(_) => !port.is_summary(),
                None => hypotheses.materials(part.function, port).next().is_some(),
            };
            let ports = part.interface.outputs.iter().map(|output| &output.0);
            adding.extend(ports.filter(adds).cloned());
        }
        // Each round but the last finds another port that adds up.
        loop {
            let (mut gains, known) = (Vec::new(), adding.len());
            for (member, part) in parts.iter_mut().enumerate() {
                gains.extend(part.largest_gains(member, hypotheses, &mut adding, shared));
            }
            if adding.len() == known {
                for (member, part) in parts.iter_mut().enumerate() {
                    gains.extend(part.added_gains(member, hypotheses, accounting, &adding, shared));
                }
                return Self(gains);
            }
        }
    }

    pub(super) fn is_largest(&self, port: &Port) -> bool {
        let mut alike = self.0.iter().filter(|gain| gain.port.is_like(port));
        alike.all(|gain| matches!(gain.own, Own::Largest(_)))
    }

    /// The outputs that `is_first` picks, and all whose gains they take over.
    pub(super) fn behind(&self, is_first: impl Fn(&Gain) -> bool) -> Vec<&Gain> {
        let (mut found, mut others): (Vec<&Gain>, Vec<&Gain>) =
            self.0.iter().partition(|gain| is_first(gain));
        let mut next = 0;
        while let Some(&gain) = found.get(next) {
            let is_source = |other: &mut &Gain| {
                // What calls add is counted under the caller's name for the size.
                let names = |port: &Port| match gain.own {
                    Own::Added(_) => port.is_like(&other.port),
                    Own::Largest(_) => *port == other.port,
                };
                other.is_relied_on && gain.sources.iter().any(names)
            };
            found.extend(others.extract_if(.., is_source));
            next += 1;
        }
        found
    }
}

fn is_among(port: &Port, ports: &[Port]) -> bool {
    ports.iter().any(|other| other.is_like(port))
}

impl Part<'_> {
    /// Puts the outputs that turn out to add up into `adding`.
    fn largest_gains(
        &mut self,
        member: usize,
        hypotheses: &Hypotheses,
        adding: &mut Vec<Port>,
        shared: &mut Shared,
    ) -> Vec<Gain> {
        let (graph, places) = (self.solver.graph, &self.solver.program.places);
        let mut gains = Vec::new();
        for (port, leaf) in &self.interface.outputs {
            let (Some(exit), false) = (&graph.exit, is_among(port, adding)) else {
                continue;
            };
            self.solver.refuel(8);
            let value = (&exit.values.or_zero(Var::of(*leaf)), exit.point);
            let is_largest = |port: &Port| !is_among(port, adding);
            let mut found =
                self.maxima(member, value, places.is_natural(*leaf), &is_largest, shared);
            // In shared symbols, a size below a child cannot be told from that of the whole tree.
            let before = port
                .input()
                .filter(|input| input.folded().path == places.path(*leaf));
            let before = before.map(|input| shared.id(member, &input));
            found
                .others
                .retain(|it| !matches!(it, Magnitude::Input(own) if Some(*own) == before));
            let is_own = |symbol| match &shared.symbols[symbol] {
                Symbol::Recursed(other, _) => other == port,
                _ => Some(symbol) == before,
            };
            if found
                .others
                .iter()
                .any(|it| it.rate().symbols().any(is_own))
            {
                adding.push(port.clone());
            }
            gains.push(Gain {
                member,
                port: port.clone(),
                is_relied_on: hypotheses.relied_on(self.function, port).is_some(),
                sources: found.calls,
                own: Own::Largest(found.others),
            });
        }
        gains
    }

    fn added_gains(
        &mut self,
        member: usize,
        hypotheses: &Hypotheses,
        accounting: &Accounting,
        adding: &[Port],
        shared: &mut Shared,
    ) -> Vec<Gain> {
        let Some(exit) = &self.solver.graph.exit else {
            return Vec::new();
        };
        let all = self.interface.outputs.iter();
        let outputs: Vec<_> = all.filter(|(port, _)| is_among(port, adding)).collect();
        let credits = self.credits(exit, &outputs, adding);
        let gain = |((port, leaf), credits): (&(Port, PlaceId), Vec<(Port, Var)>)| {
            let before: Vec<Input> = match port.input() {
                Some(input) => vec![Input {
                    path: self.solver.program.places.path(*leaf),
                    ..input
                }],
                None => hypotheses.materials(self.function, port).cloned().collect(),
            };
            let before = before.iter().filter_map(|it| Some(self.input(it)?.1));
            let moved = credits.iter().map(|it| exit.values.or_zero(it.1));
            let after = exit.values.or_zero(Var::of(*leaf));
            let own = before.chain(moved).fold(after, |rest, part| &rest - &part);
            let is_natural = self.solver.program.places.is_natural(*leaf);
            let added = self.added(member, (&own, exit), is_natural, accounting, shared);
            Gain {
                member,
                port: port.clone(),
                is_relied_on: hypotheses.relied_on(self.function, port).is_some(),
                sources: credits.into_iter().map(|it| it.0).collect(),
                own: Own::Added(added),
            }
        };
        outputs.into_iter().zip(credits).map(gain).collect()
    }

    /// The sum of `own` over all invocations.
    fn added(
        &mut self,
        member: usize,
        (own, exit): (&Value, &State),
        is_natural: bool,
        accounting: &Accounting,
        shared: &mut Shared,
    ) -> Rate {
        let calls = self.calls().into_iter();
        let calls = calls.fold(Value::zero(), |sum, (site, _)| {
            &sum + &exit.values.or_zero(site.visits.var)
        });
        let solver = &mut self.solver;
        solver.refuel(4);
        let mut condition = PathCondition::at(solver.graph, exit.point);
        if is_natural && solver.proves(own, &mut condition) {
            return Rate::zero();
        }
        // An insertion into a tree adds a node at the bottom alone.
        let is_once = is_natural
            && accounting.is_chain
            && (!condition.add(solver.graph, calls.plus(-1), true)
                || solver.proves(own, &mut condition));
        let most = solver.magnitude(own, exit.point, is_natural);
        let mut rate = solver.quantities.rate(most, solver.program.span);
        let symbols = &self.solver.quantities.symbols;
        if is_once {
            return shared.import(member, symbols, &rate);
        }
        let mut over_nodes = Rate::zero();
        if accounting.is_linear {
            (rate, over_nodes) = self.over_nodes(member, &accounting.measure, &rate, shared);
        }
        let each = shared.import(member, symbols, &rate);
        each.times(&accounting.invocations).plus(&over_nodes)
    }

    /// For each output, the counters that are put down to it, each with a port like its own. If one
    /// went to several, a size could double at each level unnoticed.
    fn credits(
        &self,
        exit: &State,
        outputs: &[&(Port, PlaceId)],
        adding: &[Port],
    ) -> Vec<Vec<(Port, Var)>> {
        let graph = self.solver.graph;
        let after = |leaf| -> Value { exit.values.or_zero(Var::of(leaf)) };
        let behind: Vec<Vec<&Port>> = outputs
            .iter()
            .map(|(_, leaf)| calls_behind(graph, &after(*leaf)))
            .collect();
        let mut credits = vec![Vec::new(); outputs.len()];
        for (counter, var) in &graph.call_counters {
            let Some(alike) = adding.iter().find(|it| counter.is_like(it)) else {
                continue;
            };
            let is_own = |port: &Port| matches!(counter, CallCounter::Change(own) if own == port);
            let takes_in = |&at: &usize| {
                is_own(&outputs[at].0) || behind[at].iter().any(|it| it.is_like(alike))
            };
            let distance = |&at: &usize| {
                let port = &outputs[at].0;
                let is_other_kind = port.path.last() != alike.path.last();
                (
                    !is_own(port),
                    !port.is_like(alike),
                    is_other_kind,
                    port.is_summary(),
                )
            };
            if let Some(at) = (0..outputs.len()).filter(takes_in).min_by_key(distance) {
                credits[at].push((alike.clone(), *var));
            }
        }
        credits
    }
}
