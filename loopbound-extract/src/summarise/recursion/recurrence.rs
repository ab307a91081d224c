//! Recursion on a measure that is passed down: chains, divide and conquer, and branching.

use super::measure::{self, Edge, Measure};
use super::{Accounting, Part, Shared};
use crate::bounds::{
    Def, EXCHANGE_RATE, Fact, FactKind, Graph, PathCondition, Point, SLACK, SiteKind, Value,
};
use crate::sizes::*;

const MAX_CALLS: i64 = 8;
/// The factors by which a measure is tried to shrink, as fractions, largest first.
const RATIOS: [(i64, i64); 6] = [(8, 1), (4, 1), (3, 1), (2, 1), (3, 2), (16, 15)];

/// The tree of calls has about `measure^exponent` leaves, times `fanout`.
struct Shape {
    exponent: Power,
    /// Whether the measure shrinks by a factor from level to level.
    is_geometric: bool,
    fanout: Rate,
    description: &'static str,
}

pub(super) fn account(parts: &mut [Part<'_>], shared: &mut Shared) -> Option<Accounting> {
    let mut best: Option<(Shape, Measure, Vec<Edge<'_>>)> = None;
    let mut branching = None;
    for (measure, edges) in measure::falling(parts) {
        if !measure::is_acyclic(edges.iter().filter(|edge| !edge.is_strict)) {
            continue;
        }
        let rank = |shape: &Shape| (shape.fanout.degree(), shape.exponent, !shape.is_geometric);
        match shape(parts, &measure, &edges, shared) {
            Some(shape)
                if best
                    .as_ref()
                    .is_none_or(|(other, ..)| rank(&shape) < rank(other)) =>
            {
                best = Some((shape, measure, edges))
            }
            Some(_) => {}
            None => branching = branching.or(explosion(parts, measure, &edges, shared)),
        }
    }
    let Some((shape, measure, edges)) = best else {
        return branching;
    };
    let size = shared.measure();
    let mut sites = Vec::new();
    for (member, part) in parts.iter_mut().enumerate() {
        let own = (0..part.costs.0.len())
            .map(|at| over_measure(part, member, at, &measure, &shape, shared));
        sites.push(own.collect());
    }
    let least = if shape.exponent == Power::ZERO && !shape.is_geometric {
        least(parts, &measure, &edges, shared)
    } else {
        Rate::zero()
    };
    let depth = if shape.is_geometric {
        size.log()
    } else {
        size.clone()
    };
    Some(Accounting {
        invocations: shape.total(&Rate::one(), shared),
        measure,
        description: shape.description,
        is_chain: shape.exponent == Power::ZERO,
        is_linear: shape.is_linear(),
        is_used_up: false,
        depth,
        sites,
        least,
    })
}

fn shape(
    parts: &mut [Part<'_>],
    measure: &Measure,
    edges: &[Edge<'_>],
    shared: &mut Shared,
) -> Option<Shape> {
    parts.iter_mut().for_each(|part| part.solver.refuel(1));
    let mut all = |holds: &dyn Fn(&Edge<'_>) -> Value| {
        edges
            .iter()
            .all(|edge| parts[edge.caller].proves_at(edge.site, &holds(edge)))
    };
    let most = if edges.iter().any(|edge| edge.site.within.is_some()) {
        MAX_CALLS
    } else {
        edges.len().max(1) as i64
    };
    let mut at_most = |count: i64| all(&|edge| edge.call.calls.plus(-count));
    let calls = at_most(most).then(|| (1..most).find(|&count| at_most(count)).unwrap_or(most));
    let shrinks = |edge: &Edge<'_>, (whole, part): (i64, i64)| match edge.is_strict {
        true => edge
            .after
            .times(whole)
            .plus_times(-part, &edge.before)
            .plus(-SLACK),
        false => Value::zero(),
    };
    let ratio = all(&|edge| shrinks(edge, (16, 15)))
        .then(|| {
            RATIOS
                .into_iter()
                .find(|&ratio| all(&|edge| shrinks(edge, ratio)))
        })
        .flatten();
    let fanout = Rate::one();
    if calls == Some(1) {
        let is_geometric = ratio.is_some() || is_euclid(parts, edges);
        let description = if is_geometric {
            "one call each, on a fraction"
        } else {
            "one call each, on less"
        };
        return Some(Shape {
            exponent: Power::ZERO,
            is_geometric,
            fanout,
            description,
        });
    }
    if let Some(fanout) = disjoint(parts, measure, edges, calls.is_some(), shared) {
        return Some(Shape {
            exponent: Power::ONE,
            is_geometric: ratio.is_some(),
            fanout,
            description: "the calls share the input out among them",
        });
    }
    let (calls, (whole, part)) = (calls?.checked_pow(parts.len() as u32)?, ratio?);
    let exponent = (calls as f64).ln() / (whole as f64 / part as f64).ln();
    let exponent = if (exponent - exponent.round()).abs() < 1e-9 {
        Power::from(exponent.round() as u32)
    } else {
        Power::at_least(exponent)
    };
    (exponent.as_f64() <= 8.0).then_some(Shape {
        exponent,
        is_geometric: true,
        fanout,
        description: "several calls each, on a fraction",
    })
}

/// `f(a, b)` calls `f(b, a % b)`.
fn is_euclid(parts: &[Part<'_>], edges: &[Edge<'_>]) -> bool {
    let [part] = parts else { return false };
    edges.iter().all(|edge| {
        let Some(Def::Binary(Binary::Remainder, dividend, divisor)) = edge
            .after
            .as_variable()
            .map(|atom| &part.solver.graph[atom].def)
        else {
            return false;
        };
        let takes_divisor = |argument: &crate::bounds::Argument| {
            argument.value == *divisor
                && part
                    .input(&argument.input)
                    .is_some_and(|(_, own)| own == *dividend)
        };
        *divisor == edge.before && edge.call.arguments.iter().any(takes_divisor)
    })
}

/// If the calls of one invocation together get no more than it has: how many may get nothing.
fn disjoint(
    parts: &mut [Part<'_>],
    measure: &Measure,
    edges: &[Edge<'_>],
    is_few: bool,
    shared: &mut Shared,
) -> Option<Rate> {
    let functions: Vec<_> = parts.iter().map(|part| part.function).collect();
    let counts_nodes = |member: usize| matches!(&measure.0[member][..], [(input, 1)] if input.path.last() == Some(&Step::Size));
    let mut fanouts = vec![Rate::one(); parts.len()];
    for edge in edges {
        let part = &mut parts[edge.caller];
        let sum = |(callee, formula): (&_, &measure::Formula)| {
            let counter = |input: &Input| {
                part.solver
                    .graph
                    .passed
                    .iter()
                    .find(|(f, own, _)| f == callee && own == input)
            };
            measure::evaluate(formula, |input| {
                Some(
                    counter(input)
                        .map_or_else(Value::zero, |counter| edge.call.values.or_zero(counter.2)),
                )
            })
        };
        let given = functions
            .iter()
            .zip(&measure.0)
            .map(sum)
            .try_fold(Value::zero(), |all, own| Some(&all + &own?))?;
        let excess = (&given - &edge.before).plus(-SLACK);
        part.solver.refuel(1);
        if !part.proves_at(
            edge.site,
            &(-&edge.after).plus(if is_few { -SLACK } else { 0 }),
        ) {
            return None;
        }
        if !is_few && part.proves_patiently(edge.site, &(&excess + &edge.call.calls)) {
            continue;
        }
        if !part.proves_patiently(edge.site, &excess) {
            return None;
        }
        if !is_few && !counts_nodes(edge.callee) {
            let calls = part.solver.bound(&edge.call.calls, edge.site.point);
            let rate = part.solver.quantities.rate(calls, edge.call.span);
            fanouts[edge.caller].add(&shared.import(
                edge.caller,
                &part.solver.quantities.symbols,
                &rate,
            ));
        }
    }
    Some(
        fanouts
            .iter()
            .fold(Rate::one(), |product, each| product.times(each)),
    )
}

/// If the call is made on every element of an input: that list's length, and the entry of the loop.
fn pass_over(graph: &Graph, edge: &Edge<'_>) -> Option<(Value, Point)> {
    let own = &graph[edge.site.within?];
    let is_test = |fact: &&Fact| !matches!(fact.kind, FactKind::Holds(_, None));
    let mut tests = graph.since(own.back?, own.entry).filter(is_test);
    let (FactKind::Holds(left, _), None) = (&tests.next()?.kind, tests.next()) else {
        return None;
    };
    let length = graph.at_init(&left.plus(1), edge.site.within?);
    let is_whole = graph.inputs.contains(&length.as_variable()?)
        && graph.change(left, edge.site.within?) == Value::constant(-1);
    let is_element = matches!(
        graph[edge.after.as_variable()?].def,
        Def::Unary(Unary::Element, _)
    );
    (is_whole && is_element).then_some((length, own.entry))
}

/// Several calls that each take away only a constant.
fn explosion(
    parts: &mut [Part<'_>],
    measure: Measure,
    edges: &[Edge<'_>],
    shared: &mut Shared,
) -> Option<Accounting> {
    let is_tree = measure
        .0
        .iter()
        .flatten()
        .any(|(input, _)| input.path.last() == Some(&Step::Size));
    let mut counters = parts
        .iter()
        .flat_map(|part| &part.solver.graph.call_counters);
    let uses_results =
        counters.any(|it| matches!(it.0, CallCounter::Change(_) | CallCounter::LocalChange(_)));
    let repeats = |edge: &Edge<'_>, earlier: &Edge<'_>| {
        let graph = parts[edge.caller].solver.graph;
        let mut before = graph.history(edge.site.point);
        !std::ptr::eq(edge, earlier)
            && earlier.caller == edge.caller
            && earlier.is_strict
            && match [edge, earlier].map(|it| pass_over(graph, it)) {
                [Some((own, _)), Some((other, entry))]
                    if edge.site.within != earlier.site.within =>
                {
                    own == other && before.any(|it| it.0 == entry)
                }
                _ => earlier.after == edge.after && before.any(|it| it.0 == earlier.site.point),
            }
    };
    let is_repeated = edges
        .iter()
        .any(|edge| edges.iter().any(|earlier| repeats(edge, earlier)));
    let mut holds = |edge: &Edge<'_>, value: Value| {
        parts[edge.caller].proves_at(edge.site, &value.plus(-SLACK))
    };
    let is_slow = edges
        .iter()
        .all(|edge| holds(edge, &edge.before - &edge.after));
    let stays_large = |edge: &Edge<'_>| {
        edge.is_strict && !holds(edge, edge.after.times(16).plus_times(-15, &edge.before))
    };
    let doubles =
        is_slow || is_repeated || !is_tree && !uses_results && edges.iter().all(stays_large);
    // A test on what was computed, such as a look into a cache, may keep the calls few.
    let mut is_reached = |edge: &Edge<'_>| {
        let solver = &mut parts[edge.caller].solver;
        let Some(test) = solver.blocking_test(edge.site.point, edge.site.within) else {
            return true;
        };
        // The base case, such as `depth < n`, holds for as long as the measure is large.
        solver
            .graph
            .history(edge.site.point)
            .any(|(_, fact)| match &fact.kind {
                FactKind::Holds(value, Some(guard)) | FactKind::Differs(value, guard) => {
                    guard.span == test
                        && value.variables().any(|it| edge.before.coefficient(it) != 0)
                }
                _ => false,
            })
    };
    let doubles = doubles
        && edges
            .iter()
            .filter(|edge| edge.is_strict)
            .any(&mut is_reached);
    let cause = Cause::about(
        edges.last().filter(|_| doubles)?.call.span,
        CauseKind::Explosion,
        "each call makes several more, on an input that is hardly smaller",
    );
    // The factor tells a caller whether its arguments drive the growth.
    let invocations = Rate::of(shared.symbols.intern(Symbol::Explosion(cause)))
        .times(&shared.measure().plus(&Rate::one()));
    let sites = parts
        .iter()
        .map(|part| vec![Rate::zero(); part.costs.0.len()])
        .collect();
    Some(Accounting {
        measure,
        description: "several calls each, on hardly less",
        is_chain: false,
        is_linear: false,
        is_used_up: false,
        depth: shared.measure(),
        invocations,
        sites,
        least: Rate::zero(),
    })
}

impl Shape {
    fn is_linear(&self) -> bool {
        self.exponent <= Power::ONE && !self.is_geometric
    }

    /// Solves the recurrence for work that is written in terms of the measure.
    fn total(&self, own: &Rate, shared: &mut Shared) -> Rate {
        let size = shared.measure();
        let mut sum = Rate::zero();
        for term in own.terms() {
            let (factor, rest): (RateTerm, RateTerm) = term
                .iter()
                .copied()
                .partition(|factor| size.symbols().any(|own| own == factor.symbol));
            let power = factor.first().map_or(Power::ZERO, |factor| factor.power);
            let (factor, rest): (Rate, Rate) =
                ([factor].into_iter().collect(), [rest].into_iter().collect());
            let levels = match power.cmp(&self.exponent) {
                _ if !self.is_geometric => factor.times(&size),
                std::cmp::Ordering::Greater => factor,
                std::cmp::Ordering::Equal => factor.times(&size.log()),
                std::cmp::Ordering::Less => size.pow(self.exponent),
            };
            sum.add(&levels.plus(&Rate::one()).times(&rest));
        }
        sum.times(&self.fanout)
    }
}

/// What a site costs over the whole recursion.
fn over_measure(
    part: &mut Part<'_>,
    member: usize,
    at: usize,
    measure: &Measure,
    shape: &Shape,
    shared: &mut Shared,
) -> Rate {
    let (formula, size) = (&measure.0[member], shared.measure());
    let (site, rate) = (part.costs.0[at].site, part.costs.0[at].most.clone());
    let single = match &formula[..] {
        [(input, 1)] => Some(input),
        _ => None,
    };
    if let (None, [(_, sum)], Some(entry)) = (single, &site.factors[..], part.on_entry(formula)) {
        let point = if let SiteKind::Loop(id) = site.kind {
            part.solver.graph[id].back.unwrap_or(site.point)
        } else {
            site.point
        };
        part.solver.refuel(4);
        if part.solver.proves_bounded(
            &sum.value.plus_times(-EXCHANGE_RATE, &entry),
            &mut PathCondition::at(part.solver.graph, point),
        ) {
            return shape.total(&size, shared);
        }
    }
    let symbols = &part.solver.quantities.symbols;
    let (rate, over_nodes) = match shape.is_linear() {
        true => part.over_nodes(member, measure, &rate, shared),
        false => (rate, Rate::zero()),
    };
    let own = rate.substitute(|symbol| match &symbols[symbol] {
        Symbol::Input(input) if single.is_some_and(|it| input == it || input.folded() == *it) => {
            size.clone()
        }
        other => shared.rate_of(member, other),
    });
    shape
        .total(&own, shared)
        .plus(&over_nodes.times(&shape.fanout))
}

/// A chain that is sure to go on, and takes away a constant each time, reaches its bound.
fn least(
    parts: &mut [Part<'_>],
    measure: &Measure,
    edges: &[Edge<'_>],
    shared: &mut Shared,
) -> Rate {
    let ([part], [edge], [(input, 1)]) = (parts, edges, &measure.0[0][..]) else {
        return Rate::zero();
    };
    let is_slow = part.proves_at(edge.site, &(&edge.before - &edge.after).plus(-SLACK));
    let keeps_others = edge.call.arguments.iter().all(|argument| {
        argument.input == *input
            || part
                .input(&argument.input)
                .is_some_and(|(_, own)| own == argument.value)
    });
    if !is_slow
        || !keeps_others
        || input.path.last() == Some(&Step::Size)
        || edge.site.within.is_some()
        || part.solver.blocking_test(edge.site.point, None).is_some()
    {
        return Rate::zero();
    }
    shared.rate_of(0, &Symbol::Input(input.clone()))
}
