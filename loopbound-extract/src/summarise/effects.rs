//! What a function does to the sizes of its arguments and its result.

use super::costs::{Costs, SiteCost};
use super::function::result_type;
use super::magnitudes::magnitudes;
use crate::bounds::{Def, EXCHANGE_RATE, PathCondition, Solver, State, Value, Var};
use crate::flow::Context;
use crate::report::Unbounded;
use crate::sizes::*;
use crate::tree::Span;
use crate::types::{FnId, Ty};

const MAX_OUTPUTS: usize = 28;
const MAX_PORT_DEPTH: usize = 6;
/// The inputs that a result is compared with.
const MAX_RELATED: usize = 5;
const MAX_TERMS: usize = 160;
/// Every caller pays for each term, and one that is conditional anyway gains less from many.
const MAX_CONDITIONAL_TERMS: usize = 40;
const MAX_UNKNOWNS: usize = 6;

/// The places through which a function can be seen to act.
#[derive(Default)]
pub(super) struct Interface {
    pub written: Vec<Port>,
    pub outputs: Vec<(Port, PlaceId)>,
    pub writes_cells: CellWrites,
}

impl Interface {
    /// The draft's aliases must be resolved.
    pub(super) fn of(cx: &Context<'_>, function: FnId, result_ty: Ty, draft: &mut Draft) -> Self {
        let mut written: Vec<Port> = Vec::new();
        for (parameter, place) in draft.written_places() {
            let mut path = draft.places.path(place);
            path.truncate(port_length(&path));
            let port = Port {
                parameter: Some(parameter),
                path,
            };
            if !written.iter().any(|outer| outer.covers(&port)) {
                written.retain(|inner| !port.covers(inner));
                written.push(port);
            }
        }
        written.sort();
        let (result, mut outputs) = (Port::of_result(), Vec::new());
        for port in [&result].into_iter().chain(&written) {
            let root = port
                .parameter
                .map_or(draft.result, |at| draft.parameters[usize::from(at)]);
            let ty = Self::type_of(cx, function, result_type(cx, function, result_ty), port);
            for leaf in cx.leaves_at(ty, &port.path) {
                let place = draft.places.along(root, &leaf.path);
                if leaf.is_unsigned {
                    draft.places.mark_unsigned(place);
                }
                outputs.push((
                    Port {
                        parameter: port.parameter,
                        path: leaf.path,
                    },
                    place,
                ));
            }
        }
        outputs.sort_by_key(|(port, _)| port.path.iter().filter(|step| step.is_summary()).count());
        outputs.truncate(MAX_OUTPUTS);
        Self {
            written,
            outputs,
            writes_cells: draft.writes_cells(),
        }
    }

    /// The type of the parameter or result that `port` lies in.
    pub(super) fn type_of(cx: &Context<'_>, function: FnId, result: Ty, port: &Port) -> Ty {
        let params = &cx.index.signature(function).params;
        port.parameter
            .map_or(result, |at| cx.index.normalize(params[usize::from(at)]))
    }

    /// The leaf at `port`, with its sign.
    pub(super) fn leaf_at(
        cx: &Context<'_>,
        function: FnId,
        result: Ty,
        port: &Port,
        draft: &mut Draft,
    ) -> PlaceId {
        let root = port
            .parameter
            .map_or(draft.result, |at| draft.parameters[usize::from(at)]);
        let leaf = draft.places.along(root, &port.path);
        let ty = Self::type_of(cx, function, result, port);
        if cx.leaves_at(ty, &port.path).iter().any(|it| it.is_unsigned) {
            draft.places.mark_unsigned(leaf);
        }
        leaf
    }

    pub(super) fn add_output(
        &mut self,
        cx: &Context<'_>,
        function: FnId,
        result: Ty,
        port: &Port,
        draft: &mut Draft,
    ) {
        if !self.outputs.iter().any(|(own, _)| own == port) {
            let leaf = Self::leaf_at(cx, function, result, port, draft);
            self.outputs.push((port.clone(), leaf));
        }
    }

    /// A summary of the outputs, and of nothing else.
    pub(super) fn outputs_alone(&self, solver: &mut Solver<'_>) -> Summary {
        let exit = solver.graph.exit.as_ref();
        Summary {
            outputs: exit.map_or_else(Vec::new, |exit| self.output_values(solver, exit)),
            unsigned: unsigned_inputs(solver.program, &mut solver.quantities.symbols),
            symbols: solver.quantities.symbols.clone(),
            ..Summary::default()
        }
    }

    /// Those that a summary has.
    pub(super) fn visible_outputs(&self) -> impl Iterator<Item = &(Port, PlaceId)> {
        self.outputs.iter().filter(|(port, _)| port.is_visible())
    }

    pub(super) fn leaves(&self) -> Vec<PlaceId> {
        self.outputs.iter().map(|output| output.1).collect()
    }

    /// The summary of a function of which only the writes are known.
    pub(super) fn unknown(&self, cause: Cause) -> Summary {
        let mut symbols = Symbols::default();
        let cost = symbols.unknown(cause.of(Unbounded::Cost));
        let work = |term: &RateTerm| Work {
            term: term.clone(),
            reached: false,
            paid_by: None,
            trace: Vec::new(),
        };
        Summary {
            steps: cost.terms().iter().map(work).collect(),
            symbols,
            written: self.written.clone(),
            writes_cells: self.writes_cells.clone(),
            cases: vec![Case {
                tag: None,
                facts: Vec::new(),
            }],
            ..Summary::default()
        }
    }

    pub(super) fn summarise(self, solver: &mut Solver<'_>, costs: &Costs<'_>) -> Summary {
        let merging = (solver.quantities.symbols).merging(&costs.total().most, MAX_UNKNOWNS);
        let needs_free_inputs = solver.relies_on_tests();
        let (mut outputs, mut cases, mut changes) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(exit) = &solver.graph.exit {
            solver.refuel(2);
            outputs = self.output_values(solver, exit);
            solver.refuel(2);
            changes = self.changes(solver, exit, &outputs);
            let all = changes.clone();
            cases = self.cases(solver, exit, &mut changes);
            let rest = all.into_iter().filter(|it| !changes.contains(it)).collect();
            for change in falls_but_for_one(solver, exit, costs, rest) {
                cases[0].facts.push(change.1.clone());
                changes.push(change);
            }
        }
        solver.refuel(2);
        let mut groups: Vec<(Option<usize>, Vec<&SiteCost<'_>>)> = Vec::new();
        for cost in &costs.0 {
            let payer = payer(solver, cost, &changes);
            match groups.iter_mut().find(|group| group.0 == payer) {
                Some(group) => group.1.push(cost),
                None => groups.push((payer, vec![cost])),
            }
        }
        let mut steps = Vec::new();
        for (payer, costs) in groups {
            let rates: Vec<Rate> = costs.iter().map(|it| merging.apply(&it.most)).collect();
            let span = solver.program.span;
            let most = usable(&mut solver.quantities.symbols, rates.iter().sum(), span);
            for term in most.terms().iter().filter(|term| !term.is_empty()).cloned() {
                let source = rates.iter().position(|rate| rate.terms().contains(&term));
                let source = source.map(|at| costs[at]);
                // Lower bounds take every size to be large, which says nothing about a term that only counts where one is 0.
                let is_leading = !most.terms().iter().any(|other| {
                    other.len() > term.len()
                        && term
                            .iter()
                            .all(|factor| other.iter().any(|own| own.symbol == factor.symbol))
                });
                let reached =
                    is_leading && costs.iter().any(|cost| cost.least.terms().contains(&term));
                let trace = source
                    .filter(|_| steps.len() < 12)
                    .map(|cost| cost.trace(solver).links)
                    .unwrap_or_default();
                let paid_by = payer.map(|at| Payment {
                    change: changes[at].1.clone(),
                    price: RateTerm::new(),
                    most: term.clone(),
                });
                steps.push(Work {
                    term,
                    reached,
                    paid_by,
                    trace,
                });
            }
        }
        let Self {
            written,
            writes_cells,
            ..
        } = self;
        Summary {
            unsigned: unsigned_inputs(solver.program, &mut solver.quantities.symbols),
            symbols: solver.quantities.symbols.clone(),
            steps,
            needs_free_inputs,
            written,
            outputs,
            cases,
            writes_cells,
        }
    }

    fn output_values(&self, solver: &mut Solver<'_>, exit: &State) -> Vec<Output> {
        let places = &solver.program.places;
        let (mut exact, mut others) = (Vec::new(), Vec::new());
        for (port, leaf) in &self.outputs {
            let value = exit.values.or_zero(Var::of(*leaf));
            let known = over_inputs(solver, &value);
            if known.is_none() {
                let most = solver.magnitude(&value, exit.point, places.is_natural(*leaf));
                let path = places.path(*leaf);
                others.push((most, port.input().map(|input| Input { path, ..input })));
            }
            exact.push(known);
        }
        let mut others = magnitudes(solver, &others)
            .into_iter()
            .map(OutputValue::AtMost);
        let output = |((port, leaf), exact): (&(Port, PlaceId), Option<_>)| {
            Some(Output {
                port: port.clone(),
                is_unsigned: places.is_natural(*leaf),
                value: exact.map(OutputValue::Exact).or_else(|| others.next())?,
            })
        };
        self.outputs.iter().zip(exact).filter_map(output).collect()
    }

    /// Differences between an output and an input that may be worth knowing to be positive.
    fn changes(
        &self,
        solver: &mut Solver<'_>,
        exit: &State,
        outputs: &[Output],
    ) -> Vec<(Value, Linear<End>)> {
        let is_single = |path: &Path| {
            matches!(path.last(), Some(Step::Value | Step::Len | Step::Size))
                && !path.iter().any(|step| step.is_summary())
        };
        let is_tree = |path: &Path| path.last() == Some(&Step::Size);
        let inputs: Vec<_> = solver
            .program
            .inputs
            .iter()
            .zip(&solver.graph.inputs)
            .filter(|((_, input), _)| is_single(&input.path))
            .collect();
        let mut changes = Vec::new();
        for (at, (port, leaf)) in self.outputs.iter().enumerate() {
            if !is_single(&port.path) || matches!(outputs[at].value, OutputValue::Exact(_)) {
                continue;
            }
            let after = (
                exit.values.or_zero(Var::of(*leaf)),
                Linear::of(End::After(at)),
            );
            let own = solver
                .program
                .inputs
                .iter()
                .zip(&solver.graph.inputs)
                .find(|((input, _), _)| input == leaf);
            let is_cursor = port.path.last() == Some(&Step::Value);
            let others = inputs
                .iter()
                .copied()
                .filter(|((other, input), _)| {
                    other != leaf
                        && is_tree(&input.path) == is_tree(&port.path)
                        && (own.is_none() || is_cursor && input.path.last() == Some(&Step::Len))
                })
                .take(MAX_RELATED);
            for ((other, input), &atom) in own.into_iter().chain(others) {
                let before = Linear::of(End::Before(
                    solver
                        .quantities
                        .symbols
                        .intern(Symbol::Input(input.clone())),
                ));
                let rise = (&after.0 - &Value::of(atom), &after.1 - &before);
                changes.push((-&rise.0, -&rise.1));
                let is_alike = input.path.last() == port.path.last();
                if (other == leaf || own.is_none() && is_alike) && !is_tree(&port.path) {
                    changes.push(rise);
                }
            }
            if own.is_none() && !is_tree(&port.path) {
                changes.push(after);
            }
        }
        changes
    }

    /// Keeps only the changes that are never negative, since no other can pay for work.
    fn cases(
        &self,
        solver: &mut Solver<'_>,
        exit: &State,
        changes: &mut Vec<(Value, Linear<End>)>,
    ) -> Vec<Case> {
        let is_tag = |(port, _): &&(Port, PlaceId)| port.is_tag_of_result();
        let tag = self
            .outputs
            .iter()
            .find(is_tag)
            .map(|(_, leaf)| exit.values.or_zero(Var::of(*leaf)));
        let mut known = vec![-1; changes.len()];
        let (mut cases, mut always) = (Vec::new(), Vec::new());
        for case in [None, Some(true)]
            .into_iter()
            .take(1 + usize::from(tag.is_some()))
        {
            let mut condition = PathCondition::at(solver.graph, exit.point);
            if let (Some(_), Some(tag)) = (case, &tag) {
                condition.add(solver.graph, tag.plus(-1), true);
            }
            let mut facts = Vec::new();
            for ((value, ends), known) in changes.iter().zip(&mut known) {
                let least = (*known + 1..2)
                    .take_while(|&least| solver.proves(&(-value).plus(least), &mut condition))
                    .last();
                if let Some(least) = least {
                    *known = least;
                    facts.extend(
                        Some(ends.plus(-least)).filter(|fact| least > 0 || fact.terms().len() > 1),
                    );
                }
            }
            cases.push(Case { tag: case, facts });
            if case.is_none() {
                always.clone_from(&known);
            }
        }
        let mut always = always.into_iter();
        changes.retain(|_| always.next() >= Some(0));
        cases
    }
}

/// How much of a written path callers are told. In a tree that is a field of the root, or the whole
/// of an element, whose children are known by its summaries alone.
fn port_length(path: &[Step]) -> usize {
    let length = match path
        .iter()
        .position(|step| step.is_child() || *step == Step::Nodes)
    {
        Some(at) if path[..=at].iter().any(|step| step.is_summary()) => at,
        Some(at) => at + 1,
        None => path.len(),
    };
    length.min(MAX_PORT_DEPTH)
}

/// Of these changes, the falls of a size that some work grows with and that rises by at most 1, each
/// plus 1. A stack that is popped in a loop and then pushed to pays so.
fn falls_but_for_one(
    solver: &mut Solver<'_>,
    exit: &State,
    costs: &Costs<'_>,
    changes: Vec<(Value, Linear<End>)>,
) -> Vec<(Value, Linear<End>)> {
    let is_costly = |(_, ends): &(Value, Linear<End>)| {
        let has = |size| {
            costs
                .0
                .iter()
                .any(|cost| cost.most.symbols().any(|it| it == size))
        };
        matches!(*ends.terms(), [(End::Before(size), 1), _] if has(size))
    };
    let raised = changes
        .into_iter()
        .filter(is_costly)
        .map(|it| (it.0.plus(1), it.1.plus(1)));
    let holds =
        |it: &(Value, _)| solver.proves(&-&it.0, &mut PathCondition::at(solver.graph, exit.point));
    raised.take(MAX_RELATED).filter(holds).collect()
}

/// The change that is at least as large as the site's work, up to a constant factor.
fn payer(
    solver: &mut Solver<'_>,
    cost: &SiteCost<'_>,
    changes: &[(Value, Linear<End>)],
) -> Option<usize> {
    let (exit, [(_, sum)]) = (solver.graph.exit.as_ref()?, &cost.site.factors[..]) else {
        return None;
    };
    // No test speaks of what an unknown call costs, so nothing can pay for it.
    let is_cost = |it| {
        solver
            .quantities
            .symbols
            .as_unknown(it)
            .is_some_and(|it| it.of == Unbounded::Cost)
    };
    if cost.most.symbols().any(is_cost) {
        return None;
    }
    let work = exit.values.or_zero(sum.var);
    let mut condition = PathCondition::at(solver.graph, exit.point);
    changes.iter().take(12).position(|(change, _)| {
        solver.proves_bounded(&work.plus_times(-EXCHANGE_RATE, change), &mut condition)
    })
}

/// The rate, made coarser if it has too many unknowns or terms for callers.
pub(super) fn usable(symbols: &mut Symbols, rate: Rate, span: Span) -> Rate {
    let mut rate = symbols.with_few_unknowns(&rate, MAX_UNKNOWNS);
    if rate.terms().len() > MAX_CONDITIONAL_TERMS {
        rate = symbols.with_few_unknowns(&rate, 1);
    }
    symbols.limited(rate, MAX_TERMS, span)
}

pub(super) fn unsigned_inputs(program: &Program, symbols: &mut Symbols) -> Vec<SymbolId> {
    let inputs = program.inputs.iter();
    inputs
        .filter(|(leaf, _)| program.places.is_natural(*leaf))
        .map(|(_, input)| symbols.intern(Symbol::Input(input.clone())))
        .collect()
}

/// The value, if the inputs alone decide it.
fn over_inputs(solver: &mut Solver<'_>, value: &Value) -> Option<Linear<SymbolId>> {
    value.terms().iter().try_fold(
        Linear::constant(value.constant),
        |sum, &(atom, coefficient)| match &solver.graph[atom].def {
            Def::Symbol(input @ Symbol::Input(_)) => Some(
                &sum + &Linear::term(solver.quantities.symbols.intern(input.clone()), coefficient),
            ),
            _ => None,
        },
    )
}
