//! Recursion on a state that all calls share and use up: a parser's cursor, or a search's marks.
//!
//! An invocation that makes progress of its own is one of at most as many as the measure. The
//! others make no call that could lead back to them, so they come in trees of constant depth.

use super::measure::{self, Edge, Formula, Measure};
use super::{Accounting, Part, Shared};
use crate::bounds::{EXCHANGE_RATE, PathCondition, SLACK, Site, SiteKind, Value, Values, Var};
use crate::sizes::*;

const DESCRIPTION: &str = "each call uses up some of a shared state";

impl Part<'_> {
    /// How far this invocation itself has lowered the measure.
    fn own_progress(&self, formula: &Formula, values: &Values) -> Option<Value> {
        measure::evaluate(formula, |input| {
            let (leaf, before) = self.input(input)?;
            let moved = self.change(values, input.port());
            Some(&(&before + &moved) - values.get(Var::of(leaf))?)
        })
    }

    /// How many of its calls are known to have lowered it.
    fn moving_calls(&self, formula: &Formula, values: &Values) -> Value {
        let each = formula
            .iter()
            .map(|(input, _)| self.counter(values, &CallCounter::Successes(input.port())));
        each.fold(Value::zero(), |sum, own| &sum + &own)
    }

    pub(super) fn proves_on_return(
        &mut self,
        goal: impl FnOnce(&Self, &Values) -> Option<Value>,
    ) -> bool {
        let Some(exit) = &self.solver.graph.exit else {
            return false;
        };
        self.solver.refuel(4);
        goal(self, &exit.values).is_some_and(|goal| {
            self.solver
                .proves(&goal, &mut PathCondition::at(self.solver.graph, exit.point))
        })
    }

    fn pays_for(&mut self, formula: &Formula, counter: Var) -> bool {
        self.proves_on_return(|part, values| {
            let paid = &part.own_progress(formula, values)? + &part.moving_calls(formula, values);
            Some(
                values
                    .or_zero(counter)
                    .plus_times(-EXCHANGE_RATE, &paid)
                    .plus(-SLACK),
            )
        })
    }

    /// The counter of visits to the site, or to the outermost loop around it. It is 0 or 1.
    pub(super) fn outermost_visits(&self, site: &Site) -> Var {
        let graph = self.solver.graph;
        let outermost = graph.nest(site.within).last();
        let is_outermost =
            |other: &&Site| matches!(other.kind, SiteKind::Loop(id) if Some(id) == outermost);
        graph
            .sites
            .iter()
            .find(is_outermost)
            .unwrap_or(site)
            .visits
            .var
    }

    /// Whether only an invocation that makes progress gets to the site.
    fn needs_progress(&mut self, formula: &Formula, site: &Site) -> bool {
        let visits = self.outermost_visits(site);
        self.proves_on_return(|part, values| {
            Some(&values.or_zero(visits) - &part.own_progress(formula, values)?)
        })
    }

    /// Whether an invocation that gets to the site returns with progress. One that backtracks does not.
    fn keeps_progress(&mut self, formula: &Formula, site: &Site) -> bool {
        self.proves_on_return(|part, values| {
            Some(
                values
                    .or_zero(site.visits.var)
                    .plus_times(-EXCHANGE_RATE, &part.own_progress(formula, values)?),
            )
        }) || self.needs_progress(formula, site)
    }

    /// Whether the measure is the shared state's, and no invocation leaves it higher.
    fn uses_up(&mut self, formula: &Formula) -> bool {
        self.proves_on_return(|part, values| Some(-&part.own_progress(formula, values)?))
    }
}

/// Whether each call works on its caller's own state, and not on a copy.
fn is_shared(
    parts: &[Part<'_>],
    measure: &Measure,
    edges: &[Edge<'_>],
    hypotheses: &Hypotheses,
) -> bool {
    edges.iter().all(|edge| {
        let (part, own) = (&parts[edge.caller], &measure.0[edge.caller]);
        let now = measure::evaluate(own, |input| {
            edge.call.values.get(Var::of(part.input(input)?.0)).cloned()
        });
        let is_followed = |(input, _): &(Input, i64)| {
            let port = input.port();
            hypotheses
                .relied_on(edge.call.callee, &port)
                .is_none_or(|effect| !(effect.may_rise && effect.may_fall))
        };
        let writes = |(input, _): &(Input, i64)| {
            hypotheses
                .relied_on(edge.call.callee, &input.port())
                .is_some()
        };
        let theirs = &measure.0[edge.callee];
        let is_own = |(input, _): &(Input, i64)| {
            let leaf = edge
                .call
                .arguments
                .iter()
                .find(|argument| argument.input == *input)
                .and_then(|argument| argument.leaf);
            own.iter()
                .any(|(own, _)| own.path == input.path && part.input(own).map(|own| own.0) == leaf)
        };
        theirs.iter().filter(|term| writes(term)).all(is_own)
            && now.as_ref() == Some(&edge.after)
            && theirs.iter().all(is_followed)
            && theirs.iter().any(writes)
    })
}

/// The measures of a shared state that no invocation leaves higher, each with its calls.
pub(super) fn used_up<'a>(
    parts: &mut [Part<'a>],
    hypotheses: &Hypotheses,
) -> Vec<(Measure, Vec<Edge<'a>>)> {
    let mut found = measure::falling(parts);
    found.retain(|(measure, edges)| {
        is_shared(parts, measure, edges, hypotheses)
            && (parts.iter_mut().zip(&measure.0)).all(|(part, formula)| part.uses_up(formula))
    });
    found
}

pub(super) fn account(
    parts: &mut [Part<'_>],
    used_up: Vec<(Measure, Vec<Edge<'_>>)>,
    shared: &mut Shared,
) -> Option<Accounting> {
    let found = used_up.into_iter().filter_map(|(measure, mut edges)| {
        for edge in &mut edges {
            let part = &mut parts[edge.caller];
            let progress = part.own_progress(&measure.0[edge.caller], &edge.call.values)?;
            edge.is_strict = edge.is_strict
                && part.proves_at(edge.site, &(-&progress).plus(1))
                && part.keeps_progress(&measure.0[edge.caller], edge.site);
        }
        measure::is_acyclic(edges.iter().filter(|edge| !edge.is_strict)).then(|| {
            let invocations = invocations(parts, &measure, &edges, shared);
            accounting(parts, measure, invocations, shared)
        })
    });
    found.min_by_key(|found| found.invocations.degree())
}

/// How often each member is invoked. Only the calls without progress that lead to it multiply that.
fn invocations(
    parts: &mut [Part<'_>],
    measure: &Measure,
    edges: &[Edge<'_>],
    shared: &mut Shared,
) -> Vec<Rate> {
    let (mut paying, mut idle) = (Rate::one(), vec![Rate::one(); parts.len()]);
    for edge in edges.iter().filter(|edge| edge.site.within.is_some()) {
        let part = &mut parts[edge.caller];
        if !part.pays_for(&measure.0[edge.caller], edge.site.visits.var) {
            let calls = part.solver.bound(&edge.site.visits.value, edge.site.point);
            let rate = part.solver.quantities.rate(calls, edge.call.span);
            let rate = shared.import(edge.caller, &part.solver.quantities.symbols, &rate);
            if edge.is_strict {
                paying.add(&rate)
            } else {
                idle[edge.caller].add(&rate)
            }
        }
    }
    let after_progress = shared.measure().plus(&Rate::one()).times(&paying);
    let of_member = |member: usize| {
        let mut callers = vec![member];
        let is_new = |edge: &Edge<'_>, callers: &[usize]| {
            !edge.is_strict && callers.contains(&edge.callee) && !callers.contains(&edge.caller)
        };
        while let Some(edge) = edges.iter().find(|edge| is_new(edge, &callers)) {
            callers.push(edge.caller);
        }
        (callers[1..].iter()).fold(after_progress.clone(), |product, &it| {
            product.times(&idle[it])
        })
    };
    (0..parts.len()).map(of_member).collect()
}

fn accounting(
    parts: &mut [Part<'_>],
    measure: Measure,
    invocations: Vec<Rate>,
    shared: &mut Shared,
) -> Accounting {
    let size = shared.measure().plus(&Rate::one());
    let mut sites = Vec::new();
    for (member, (part, formula)) in parts.iter_mut().zip(&measure.0).enumerate() {
        let count = part.costs.0.len();
        let total = |at: usize| {
            let (site, most) = (part.costs.0[at].site, part.costs.0[at].most.clone());
            let own = shared.import(member, &part.solver.quantities.symbols, &most);
            // Work past the measure's end is not paid for, so its own bound must end there too.
            let is_within = |symbol| matches!(&part.solver.quantities.symbols[symbol], Symbol::Input(input) if formula.iter().any(|term| term.0 == *input));
            let ends_with_measure = most.symbols().all(is_within);
            match &site.factors[..] {
                [(_, sum)] if ends_with_measure && part.pays_for(formula, sum.var) => size.clone(),
                _ if part.needs_progress(formula, site) => own.times(&size),
                _ => own.times(&invocations[member]),
            }
        };
        sites.push((0..count).map(total).collect());
    }
    Accounting {
        measure,
        description: DESCRIPTION,
        is_chain: false,
        is_linear: false,
        is_used_up: true,
        depth: size,
        invocations: invocations.iter().sum(),
        sites,
        least: Rate::zero(),
    }
}

/// With one level of calls run in place, a test before a call and the progress after it are seen
/// together. If that pays for every call, there are no more calls than the measure.
pub(super) fn account_unrolled(
    parts: &mut [Part<'_>],
    unrolled: &mut [Part<'_>],
    hypotheses: &Hypotheses,
    shared: &mut Shared,
) -> Option<Accounting> {
    let (measure, _) = measure::falling(unrolled)
        .into_iter()
        .find(|(measure, edges)| {
            let unpaid = |part: &Part<'_>, formula: &Formula, values: &Values| {
                Some(
                    &part.counter(values, &CallCounter::Unrolled)
                        - &part.own_progress(formula, values)?,
                )
            };
            is_shared(unrolled, measure, edges, hypotheses)
                && edges.iter().all(|edge| {
                    let part = &mut unrolled[edge.caller];
                    edge.is_strict
                        && unpaid(part, &measure.0[edge.caller], &edge.call.values)
                            .is_some_and(|unpaid| part.proves_at(edge.site, &unpaid))
                })
                && unrolled.iter_mut().zip(&measure.0).all(|(part, formula)| {
                    part.proves_on_return(|part, values| unpaid(part, formula, values))
                })
        })?;
    let invocations = vec![shared.measure().plus(&Rate::one()); parts.len()];
    Some(accounting(parts, measure, invocations, shared))
}
