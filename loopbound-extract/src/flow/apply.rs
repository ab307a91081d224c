//! Replaces a call by the callee's summary.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::{Instance, Ty};

/// One call that is being replaced.
pub(super) struct Application<'s> {
    pub call: Instance,
    pub summary: &'s Summary,
    pub arguments: Vec<Value>,
    /// The values of the summary's symbols, read before anything is written.
    pub before: FxHashMap<SymbolId, Size>,
    /// What the callee passes to closures, if its summary tells.
    pub passed: Option<PlaceId>,
}

impl Flow<'_> {
    pub(super) fn apply(
        &mut self,
        call: Instance,
        summary: &Summary,
        arguments: Vec<Value>,
        ty: Ty,
    ) -> Value {
        let formals = &self.index.signature(call.function).params;
        let arguments = arguments
            .into_iter()
            .zip(formals)
            .map(|(argument, &formal)| self.as_formal(argument, formal))
            .collect();
        let mut site = Application {
            call,
            summary,
            arguments,
            before: FxHashMap::default(),
            passed: None,
        };
        let ty = self.index.reveal(ty);
        let cause = Cause::call(self.span, self.index.name(call.function));
        if self.hides_conversion(&site) {
            return self.unknown_call(
                &site.arguments,
                ty,
                self.cause(
                    CauseKind::Limit,
                    "a hand-written conversion in a long generic function",
                ),
            );
        }

        let mut after: Vec<Size> = summary
            .outputs
            .iter()
            .map(|output| self.output(&mut site, output))
            .collect();
        self.assume_cases(&mut site, &mut after);
        let told = self.told(&site, &after);
        site.passed = self.passed_at(&site, &told);
        match summary.unknown {
            Some(cause) => self
                .out
                .unknown_call(cause.through(self.span), Some(call.function)),
            None => summary
                .steps
                .iter()
                .enumerate()
                .for_each(|(number, work)| self.charge(&mut site, work, number, &after)),
        }
        if summary.cases.is_empty() {
            self.out.panic();
            return Value::nothing();
        }
        self.release_closures(&site, cause);
        summary.writes_cells.ops().for_each(|op| self.out.push(op));
        for port in &summary.written {
            self.write_port(&site, port, &told, cause);
        }
        self.mend_generic(&site, cause);
        self.forget_stored_borrows(&site, cause);
        if self.kind(ty) == Kind::Scalar {
            return Value::new(Repr::Scalar(Origin::Computed), ty);
        }
        let result = self.assemble(call.function, &Port::of_result(), &told, cause);
        self.borrowing_result(result, ty, &site.arguments, cause)
    }

    pub(super) fn output(&mut self, site: &mut Application<'_>, output: &Output) -> Size {
        let value = match &output.value {
            OutputValue::Exact(linear) => {
                Rhs::Linear(linear.map(|symbol| self.symbol_value(site, symbol)))
            }
            OutputValue::AtMost(_) if output.port.path.last() == Some(&Step::Tag) => {
                Rhs::Binary(Binary::Between, Size::zero(), Size::constant(1))
            }
            OutputValue::AtMost(magnitude) => {
                let most = self.magnitude(site, magnitude);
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
        Size::of(self.out.number_from(value, false, Origin::Computed))
    }

    fn magnitude(&mut self, site: &mut Application<'_>, magnitude: &Magnitude) -> Size {
        match magnitude {
            Magnitude::Input(symbol) => self.symbol_magnitude(site, *symbol),
            Magnitude::Rate(rate) => rate.terms().iter().fold(Size::zero(), |sum, term| {
                if term.is_empty() {
                    return &sum + &self.between(0, LARGEST_CONSTANT, Origin::Computed);
                }
                let factors = self.factors(site, term);
                let product = self.multiply(factors);
                &sum + &self.out.unary(Unary::Multiple, product)
            }),
            Magnitude::Sum(parts) => {
                &self.magnitude(site, &parts[0]) + &self.magnitude(site, &parts[1])
            }
            Magnitude::Max(parts) => {
                let (a, b) = (
                    self.magnitude(site, &parts[0]),
                    self.magnitude(site, &parts[1]),
                );
                self.out.binary(Binary::Max, a, b, true)
            }
        }
    }

    pub(super) fn multiply(&mut self, factors: impl IntoIterator<Item = Size>) -> Size {
        factors
            .into_iter()
            .reduce(|a, b| self.out.binary(Binary::Product, a, b, true))
            .unwrap_or(Size::constant(1))
    }

    pub(super) fn factors(
        &mut self,
        site: &mut Application<'_>,
        term: &[RateFactor],
    ) -> SmallVec<[Size; 2]> {
        let mut factors = SmallVec::new();
        for factor in term {
            let base = self.symbol_magnitude(site, factor.symbol);
            let (numerator, denominator) = factor.power.as_ratio();
            factors.extend((0..(numerator / denominator).min(64)).map(|_| base.clone()));
            if numerator % denominator != 0 {
                let fraction =
                    Power::at_least((numerator % denominator) as f64 / denominator as f64);
                factors.push(self.out.unary(Unary::Root(fraction), base.clone()));
            }
            factors
                .extend((0..factor.logs.min(64)).map(|_| self.out.unary(Unary::Log, base.clone())));
        }
        factors
    }

    fn ends(&mut self, site: &mut Application<'_>, linear: &Linear<End>, after: &[Size]) -> Size {
        linear.map(|end| match end {
            End::Before(symbol) => self.symbol_value(site, symbol),
            End::After(output) => after[output].clone(),
        })
    }

    fn assume_cases(&mut self, site: &mut Application<'_>, after: &mut [Size]) {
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
                    let fact = self.ends(site, written, after);
                    facts.push(Op::Fact(fact, Need::With(latest)));
                    // A cursor that has moved may be all that ends the loop.
                    let may_rank = case.tag.is_some() && self.out.open_whiles > 0;
                    facts.extend(may_rank.then_some(Op::Keep(latest)));
                }
            }
            let assume = |flow: &mut Self| facts.into_iter().for_each(|op| flow.out.push(op));
            match (case.tag, tag) {
                (None, _) => assume(self),
                // The tag is made anew in each branch, so that a test of it brings the facts back.
                (Some(true), Some(at)) => {
                    let flag = self.outcome(|flow, otherwise| {
                        flow.jump_unless(after[at].plus(-1), otherwise);
                        assume(flow);
                    });
                    after[at] = self.tag(&flag);
                }
                _ => {}
            }
        }
    }

    fn charge(&mut self, site: &mut Application<'_>, work: &Work, number: usize, after: &[Size]) {
        if self.run_supplied(site, work) {
            return;
        }
        let may_amortise =
            self.out.open_loops > 0 || self.group.recursion != super::Recursion::Unknown;
        let factors = match work.paid_by.as_ref().filter(|_| may_amortise) {
            Some(payment) => {
                let most = self.factors(site, &payment.most);
                let (paid, most) = (self.ends(site, &payment.change, after), self.multiply(most));
                let mut factors = self.factors(site, &payment.price);
                factors.push(self.out.binary(Binary::Min, paid, most, false));
                factors
            }
            None => self.factors(site, &work.term),
        };
        let is_input = |argument: &Value| {
            argument.as_place().is_some_and(|place| {
                matches!(self.out.info(place).origin, Origin::Data(_))
                    && self.out.info(place).is_frozen
            })
        };
        let is_unsigned = |factor: &RateFactor| {
            !matches!(site.summary.symbols[factor.symbol], Symbol::Input(_))
                || site.summary.unsigned.contains(&factor.symbol)
        };
        let reached = work.reached
            && work.term.iter().all(is_unsigned)
            && (!site.summary.needs_free_inputs || site.arguments.iter().all(is_input));
        self.out.tick(
            factors,
            reached,
            self.span,
            Some((site.call.function, Some(number))),
        );
    }

    fn symbol_magnitude(&mut self, site: &mut Application<'_>, symbol: SymbolId) -> Size {
        let value = self.symbol_value(site, symbol);
        let is_signed = matches!(site.summary.symbols[symbol], Symbol::Input(_))
            && !site.summary.unsigned.contains(&symbol);
        if is_signed {
            self.out.absolute(value)
        } else {
            value
        }
    }

    fn symbol_value(&mut self, site: &mut Application<'_>, symbol: SymbolId) -> Size {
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
                self.size_at(
                    argument,
                    &input.path,
                    site.summary.unsigned.contains(&symbol),
                )
            }
            Symbol::Generic(param) => self.const_argument(param.substitute(site.call.args)),
            &Symbol::Recursed(_, span) => self
                .out
                .number(Rhs::Unknown(Cause::new(span, CauseKind::Recursion)), true),
            &Symbol::Unknown(cause) => self.out.number(Rhs::Unknown(cause), true),
            &Symbol::Callback(call) => {
                self.callback_size(self.index.instantiate_call(call, site.call.args))
            }
            Symbol::Returned(call, path) => {
                let call = self.index.instantiate_call(*call, site.call.args);
                let is_open = self.cx.dispatch(call) == crate::types::Dispatch::Open
                    && !call.args.iter().any(|arg| arg.has_unknown());
                if matches!(self.cx.dispatch(call), crate::types::Dispatch::Impl(_)) {
                    return self.returned_by_method(call, path);
                }
                let unknown =
                    || Rhs::Unknown(Cause::call(self.span, self.index.name(call.function)));
                self.out.number(
                    if is_open {
                        Rhs::named(Symbol::Returned(call, path.clone()))
                    } else {
                        unknown()
                    },
                    true,
                )
            }
            named @ (Symbol::Outside(_) | Symbol::Explosion(_)) => {
                self.out.number(Rhs::named(named.clone()), true)
            }
        };
        // An unknown stands for any number, and so for another one each time.
        if matches!(site.summary.symbols[symbol], Symbol::Input(_)) {
            site.before.insert(symbol, value.clone());
        }
        value
    }

    /// The size at `path` in a value.
    fn size_at(&mut self, mut value: Value, mut path: &[Step], is_unsigned: bool) -> Size {
        if let Some((&Step::Fresh(values), collection)) = path.split_last() {
            let len = |it: Path| self.size_at(value.clone(), &[collection, &it].concat(), true);
            let lengths: Vec<Size> = lengths_along(&values.0).map(len).collect();
            return self.multiply(lengths);
        }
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
                (_, Step::Value) => return self.int(&value),
                (_, Step::Tag) => return self.tag(&value),
                (_, Step::Len) => return self.len(&value),
                (Repr::Choice(_), Step::Present | Step::Error) => {
                    self.payload(&value, step == Step::Present)
                }
                (Repr::Record(variant, fields), Step::Field(..) | Step::Position(_)) => {
                    let ty = self.cx.strip(value.ty);
                    match (0..fields.len()).find(|&at| self.cx.field_step(ty, *variant, at) == step)
                    {
                        Some(at) => self.field(&value, *variant, at),
                        None => return Size::zero(),
                    }
                }
                (Repr::Closure(_), Step::Returned)
                    if below.last() != Some(&Step::Tag)
                        && let Some(most) = self.largest_returned(&value, |flow, result| {
                            flow.size_at(result, below, is_unsigned)
                        }) =>
                {
                    return most;
                }
                _ if value.is_callable() => {
                    return self.out.number(
                        Rhs::Unknown(
                            self.cause(CauseKind::Callback, "a closure that is passed on"),
                        ),
                        true,
                    );
                }
                _ => break,
            };
            path = below;
        }
        if let Some((Step::Len, above)) = path.split_last()
            && let Some(ty) = self.cx.type_at(value.ty, above)
        {
            if let Some(len) = self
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
                    self.kind(ty),
                    Kind::Adt(_) | Kind::Choice { .. } | Kind::Scalar | Kind::Int { .. }
                )
            {
                let what = format!("the length of a `{}`", self.index.display(ty));
                return self
                    .out
                    .number(Rhs::Unknown(self.cause(CauseKind::Value, &what)), true);
            }
        }
        let mut place = self.place_of(&value);
        if self.out.draft.places.child_steps(place) > 0 && path.iter().any(|step| step.is_child()) {
            let copy = self.out.root(Origin::Computed);
            self.out.transfer(copy, Source::Copy(place), true);
            place = copy;
        }
        let leaf = self.typed_along(place, value.ty, path);
        self.read_leaf(leaf, is_unsigned && !self.out.draft.places.is_summary(leaf))
    }
}
