//! Replaces a call by the callee's summary.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{foreign, invoke, outputs, passed, supplied};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, iterators, memory};
use crate::sizes::*;
use crate::types::{Instance, Ty};

/// One call that is being replaced.
pub(crate) struct Application<'s> {
    pub call: Instance,
    pub summary: &'s Summary,
    pub arguments: Vec<Value>,
    /// The values of the summary's symbols, read before anything is written.
    pub before: FxHashMap<SymbolId, Size>,
    /// What the callee passes to closures, if its summary tells.
    pub passed: Option<PlaceId>,
}

pub(super) fn apply(
    flow: &mut Flow<'_>,
    call: Instance,
    summary: &Summary,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    let formals = &flow.index.signature(call.function).params;
    let arguments = arguments
        .into_iter()
        .zip(formals)
        .map(|(argument, &formal)| iterators::as_formal(flow, argument, formal))
        .collect();
    let mut site = Application {
        call,
        summary,
        arguments,
        before: FxHashMap::default(),
        passed: None,
    };
    let ty = flow.index.reveal(ty);
    let cause = Cause::call(flow.span, flow.index.name(call.function));
    if supplied::hides_conversion(flow, &site) {
        return foreign::unknown_call(
            flow,
            &site.arguments,
            ty,
            flow.cause(
                CauseKind::Limit,
                "a hand-written conversion in a long generic function",
            ),
        );
    }

    let mut after: Vec<Size> = summary
        .outputs
        .iter()
        .map(|output| self::output(flow, &mut site, output))
        .collect();
    assume_cases(flow, &mut site, &mut after);
    let told = outputs::told(flow, &site, &after);
    site.passed = passed::passed_at(flow, &site, &told);
    for (number, work) in summary.steps.iter().enumerate() {
        charge(flow, &mut site, work, number, &after);
    }
    let rooms = super::room::charge(flow, &mut site);
    if summary.cases.is_empty() {
        flow.out.panic();
        return Value::nothing();
    }
    supplied::release_closures(flow, &site, cause);
    summary.writes_cells.ops().for_each(|op| flow.out.push(op));
    for port in &summary.written {
        outputs::write_port(flow, &site, port, &told, cause);
    }
    for (leaf, room) in rooms {
        flow.out.set(leaf, room);
    }
    supplied::mend_generic(flow, &site, cause);
    supplied::forget_stored_borrows(flow, &site, cause);
    if flow.kind(ty) == Kind::Scalar {
        return Value::new(Repr::Scalar(Origin::Computed), ty);
    }
    let result = outputs::assemble(flow, call.function, (&Port::of_result(), ty), &told, cause);
    invoke::borrowing_result(flow, result, ty, &site.arguments, cause)
}

pub(super) fn output(flow: &mut Flow<'_>, site: &mut Application<'_>, output: &Output) -> Size {
    let value = match &output.value {
        OutputValue::Exact(linear) => {
            Rhs::Linear(linear.map(|symbol| symbol_value(flow, site, symbol)))
        }
        OutputValue::AtMost(_) if output.port.path.last() == Some(&Step::Tag) => {
            Rhs::Binary(Binary::Between, Size::zero(), Size::constant(1))
        }
        OutputValue::AtMost(magnitude) => {
            let most = self::magnitude(flow, site, magnitude);
            Rhs::Binary(
                Binary::Between,
                if output.is_unsigned {
                    Size::zero()
                } else {
                    -&most
                },
                most,
            )
        }
    };
    Size::of(flow.out.number_from(value, false, Origin::Computed))
}

fn magnitude(flow: &mut Flow<'_>, site: &mut Application<'_>, magnitude: &Magnitude) -> Size {
    match magnitude {
        Magnitude::Input(symbol) => symbol_magnitude(flow, site, *symbol),
        Magnitude::Rate(rate) => rate.terms().iter().fold(Size::zero(), |sum, term| {
            if term.is_empty() {
                return &sum + &memory::between(flow, 0, LARGEST_CONSTANT, Origin::Computed);
            }
            let factors = self::factors(flow, site, term);
            let product = multiply(flow, factors);
            &sum + &flow.out.unary(Unary::Multiple, product)
        }),
        Magnitude::Sum(parts) => {
            &self::magnitude(flow, site, &parts[0]) + &self::magnitude(flow, site, &parts[1])
        }
        Magnitude::Max(parts) => {
            let (a, b) = (
                self::magnitude(flow, site, &parts[0]),
                self::magnitude(flow, site, &parts[1]),
            );
            flow.out.binary(Binary::Max, a, b, true)
        }
    }
}

pub(crate) fn multiply(flow: &mut Flow<'_>, factors: impl IntoIterator<Item = Size>) -> Size {
    factors
        .into_iter()
        .reduce(|a, b| flow.out.binary(Binary::Product, a, b, true))
        .unwrap_or(Size::constant(1))
}

/// A higher power of one symbol in a summary is unknown to its callers.
const MAX_POWER: u64 = 256;

pub(super) fn factors(
    flow: &mut Flow<'_>,
    site: &mut Application<'_>,
    term: &[RateFactor],
) -> SmallVec<[Size; 2]> {
    let mut factors = SmallVec::new();
    for factor in term {
        let base = symbol_magnitude(flow, site, factor.symbol);
        let (numerator, denominator) = factor.power.as_ratio();
        if numerator / denominator + u64::from(factor.logs) > MAX_POWER {
            let cause = flow.cause(CauseKind::Limit, "a bound of too high a degree");
            factors.push(flow.out.number(Rhs::Unknown(cause), true));
            continue;
        }
        factors.extend((0..numerator / denominator).map(|_| base.clone()));
        if numerator % denominator != 0 {
            let fraction = Power::at_least((numerator % denominator) as f64 / denominator as f64);
            factors.push(flow.out.unary(Unary::Root(fraction), base.clone()));
        }
        factors.extend((0..factor.logs).map(|_| flow.out.unary(Unary::Log, base.clone())));
    }
    factors
}

fn ends(
    flow: &mut Flow<'_>,
    site: &mut Application<'_>,
    linear: &Linear<End>,
    after: &[Size],
) -> Size {
    linear.map(|end| match end {
        End::Before(symbol) => symbol_value(flow, site, symbol),
        End::After(output) => after[output].clone(),
    })
}

fn assume_cases<'a>(flow: &mut Flow<'a>, site: &mut Application<'_>, after: &mut [Size]) {
    let summary = site.summary;
    let is_tag = |output: &Output| output.port.is_tag_of_result();
    let tag = summary.outputs.iter().position(is_tag);
    for case in summary.cases.iter().filter(|case| !case.facts.is_empty()) {
        let mut facts = Vec::new();
        for written in &case.facts {
            let leaves = written.variables().filter_map(|end| match end {
                End::After(at) => after[at].as_variable(),
                End::Before(_) => None,
            });
            if let Some(latest) = leaves.last() {
                let fact = ends(flow, site, written, after);
                facts.push(Op::Fact(fact, Need::With(latest)));
                // A cursor that has moved may be all that ends the loop.
                let may_rank = case.tag.is_some() && flow.out.open_whiles > 0;
                facts.extend(may_rank.then_some(Op::Keep(latest)));
            }
        }
        let assume = |flow: &mut Flow<'a>| facts.into_iter().for_each(|op| flow.out.push(op));
        match (case.tag, tag) {
            (None, _) => assume(flow),
            // The tag is made anew in each branch, so that a test of it brings the facts back.
            (Some(true), Some(at)) => {
                let flag = eval::outcome(flow, |flow, otherwise| {
                    memory::jump_unless(flow, after[at].plus(-1), otherwise);
                    assume(flow);
                });
                after[at] = memory::tag(flow, &flag);
            }
            _ => {}
        }
    }
}

fn charge(
    flow: &mut Flow<'_>,
    site: &mut Application<'_>,
    work: &Work,
    number: usize,
    after: &[Size],
) {
    if supplied::run_supplied(flow, site, work) {
        return;
    }
    let may_amortise =
        flow.out.open_loops > 0 || flow.group.recursion != crate::flow::Recursion::Unknown;
    let mut unknown = None;
    let factors = match work.paid_by.as_ref().filter(|_| may_amortise) {
        Some(payment) => {
            let most = self::factors(flow, site, &payment.most);
            let (paid, most) = (
                ends(flow, site, &payment.change, after),
                multiply(flow, most),
            );
            let mut factors = self::factors(flow, site, &payment.price);
            factors.push(flow.out.binary(Binary::Min, paid, most, false));
            factors
        }
        None => {
            let (symbols, mut term) = (&site.summary.symbols, work.term.clone());
            let is_unknown = |it: &RateFactor| {
                (it.power, it.logs) == (Power::ONE, 0) && symbols.as_unknown(it.symbol).is_some()
            };
            let factor = term.iter().position(is_unknown).map(|at| term.remove(at));
            unknown = factor.and_then(|it| Some(symbols.as_unknown(it.symbol)?.in_callee()));
            self::factors(flow, site, &term)
        }
    };
    let is_input = |argument: &Value| {
        argument.as_place().is_some_and(|place| {
            matches!(flow.out.info(place).origin, Origin::Data(_)) && flow.out.info(place).is_frozen
        })
    };
    let is_unsigned = |factor: &RateFactor| {
        !matches!(site.summary.symbols[factor.symbol], Symbol::Input(_))
            || site.summary.unsigned.contains(&factor.symbol)
    };
    let reached = work.reached
        && work.term.iter().all(is_unsigned)
        && (!site.summary.needs_free_inputs || site.arguments.iter().all(is_input));
    flow.out.charge(Tick {
        factors,
        unknown,
        span: flow.span,
        scope: flow.out.scope,
        reached,
        callee: Some((site.call.function, Some(number))),
    });
}

fn symbol_magnitude(flow: &mut Flow<'_>, site: &mut Application<'_>, symbol: SymbolId) -> Size {
    let value = symbol_value(flow, site, symbol);
    let is_signed = matches!(site.summary.symbols[symbol], Symbol::Input(_))
        && !site.summary.unsigned.contains(&symbol);
    if is_signed {
        flow.out.absolute(value)
    } else {
        value
    }
}

fn symbol_value(flow: &mut Flow<'_>, site: &mut Application<'_>, symbol: SymbolId) -> Size {
    if let Some(known) = site.before.get(&symbol) {
        return known.clone();
    }
    let value = match &site.summary.symbols[symbol] {
        Symbol::Input(input) => {
            let argument = site
                .arguments
                .get(usize::from(input.parameter))
                .cloned()
                .unwrap_or_else(Value::nothing);
            size_at(
                flow,
                argument,
                &input.path,
                site.summary.unsigned.contains(&symbol),
            )
        }
        Symbol::Generic(param) => eval::const_argument(flow, param.substitute(site.call.args)),
        &Symbol::Recursed(_, span) => flow
            .out
            .number(Rhs::Unknown(Cause::new(span, CauseKind::Recursion)), true),
        &Symbol::Unknown(cause) => flow.out.number(Rhs::Unknown(cause.in_callee()), true),
        &Symbol::Callback(call) => {
            supplied::callback_size(flow, flow.index.instantiate_call(call, site.call.args))
        }
        Symbol::Returned(call, path) => {
            let call = flow.index.instantiate_call(*call, site.call.args);
            let is_open = flow.cx.dispatch(call) == crate::types::Dispatch::Open
                && !call.args.iter().any(|arg| arg.has_unknown());
            if matches!(flow.cx.dispatch(call), crate::types::Dispatch::Impl(_)) {
                return supplied::returned_by_method(flow, call, path);
            }
            let unknown = || Rhs::Unknown(Cause::call(flow.span, flow.index.name(call.function)));
            flow.out.number(
                if is_open {
                    Rhs::named(Symbol::Returned(call, path.clone()))
                } else {
                    unknown()
                },
                true,
            )
        }
        named @ (Symbol::Outside(_) | Symbol::Explosion(_)) => {
            flow.out.number(Rhs::named(named.clone()), true)
        }
    };
    // An unknown stands for any number, and so for another one each time.
    if matches!(site.summary.symbols[symbol], Symbol::Input(_)) {
        site.before.insert(symbol, value.clone());
    }
    value
}

/// The size at `path` in a value.
fn size_at(flow: &mut Flow<'_>, mut value: Value, mut path: &[Step], is_unsigned: bool) -> Size {
    while let Some((&step, below)) = path.split_first() {
        value = match (&value.repr, step) {
            (
                Repr::Place(_)
                | Repr::Walk(Walk {
                    view: View::Items, ..
                }),
                _,
            ) => break,
            (Repr::Nothing, _) => return Size::zero(),
            (_, Step::Value) => return memory::int(flow, &value),
            (_, Step::Tag) => return memory::tag(flow, &value),
            (_, Step::Len) => return memory::len(flow, &value),
            (Repr::Choice(_), Step::Present | Step::Error) => {
                memory::payload(flow, &value, step == Step::Present)
            }
            (Repr::Record(variant, fields), Step::Field(..) | Step::Position(_)) => {
                let ty = flow.cx.strip(value.ty);
                match (0..fields.len()).find(|&at| flow.cx.field_step(ty, *variant, at) == step) {
                    Some(at) => memory::field(flow, &value, *variant, at),
                    None => return Size::zero(),
                }
            }
            (Repr::Closure(_), Step::Returned)
                if below.last() != Some(&Step::Tag)
                    && let Some(most) = eval::largest_returned(flow, &value, |flow, result| {
                        size_at(flow, result, below, is_unsigned)
                    }) =>
            {
                return most;
            }
            _ if value.is_callable() => {
                return flow.out.number(
                    Rhs::Unknown(flow.cause(CauseKind::Callback, "a closure that is passed on")),
                    true,
                );
            }
            _ => break,
        };
        path = below;
    }
    if let Some((Step::Len, above)) = path.split_last()
        && let Some(ty) = flow.cx.type_at(value.ty, above)
    {
        if let Some(len) = flow
            .cx
            .strip(ty)
            .array_len()
            .and_then(|len| i64::try_from(len).ok())
            .filter(|&len| len <= LARGEST_CONSTANT)
        {
            return Size::constant(len);
        }
        if !value.is_iterator()
            && matches!(
                flow.kind(ty),
                Kind::Adt(_) | Kind::Choice { .. } | Kind::Scalar | Kind::Int { .. }
            )
        {
            let what = format!("the length of a `{}`", flow.index.display(ty));
            return flow
                .out
                .number(Rhs::Unknown(flow.cause(CauseKind::Value, &what)), true);
        }
    }
    let mut place = memory::place_of(flow, &value);
    if flow.out.draft.places.child_steps(place) > 0 && path.iter().any(|step| step.is_child()) {
        let copy = flow.out.root(Origin::Computed);
        flow.out.transfer(copy, Source::Copy(place), true);
        place = copy;
    }
    let leaf = outputs::typed_along(flow, place, value.ty, path);
    memory::read_leaf(
        flow,
        leaf,
        is_unsigned && !flow.out.draft.places.is_summary(leaf),
    )
}
