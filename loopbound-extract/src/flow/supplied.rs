//! Fills in the closures and trait methods that a summary leaves to its caller.

use rustc_hash::FxHashSet;

use super::Flow;
use super::apply::Application;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::{Dispatch, Instance, Ty, TyKind};

const MAX_SEARCH_DEPTH: u32 = 6;

impl Flow<'_> {
    /// Whether the callee took a generic value to keep its sizes in a conversion that does not.
    pub(super) fn hides_conversion(&self, site: &Application<'_>) -> bool {
        let mut used = site.summary.steps.iter().flat_map(|work| &work.term);
        used.any(|factor| match site.summary.symbols[factor.symbol] {
            Symbol::Callback(call) if self.cx.keeps_sizes(call.function) => {
                let call = self.index.instantiate_call(call, site.call.args);
                let converts = |ty: &Ty| !self.cx.is_wholly_library(*ty);
                let is_identity =
                    matches!(call.args, [from, to] if self.cx.strip(*from) == self.cx.strip(*to));
                self.cx.dispatch(call) != Dispatch::Open
                    && !is_identity
                    && call.args.iter().any(converts)
                    && self.leads_to_written_code(call)
            }
            _ => false,
        })
    }

    fn leads_to_written_code(&self, call: Instance) -> bool {
        let is_into = self.index.name(call.function) == "into";
        is_into
            || matches!(self.cx.dispatch(call), Dispatch::Impl(found) if !self.index.is_model(found.function))
    }

    /// The cost of a supplied method as a size, such as the length of the text that it writes.
    pub(super) fn callback_size(&mut self, call: Instance) -> Size {
        let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
        match self.kind(owner) {
            Kind::Abstract if !owner.has_unknown() => {
                self.out.number(Rhs::named(Symbol::Callback(call)), true)
            }
            Kind::Int { .. } | Kind::Bool | Kind::Scalar if self.index.is_model(call.function) => {
                self.between(0, LARGEST_CONSTANT, Origin::Computed)
            }
            _ if self.cx.is_one_step(call.function)
                && self.cx.keeps_sizes(call.function)
                && self.cx.is_wholly_library(owner) =>
            {
                self.between(0, LARGEST_CONSTANT, Origin::Computed)
            }
            _ => self.out.number(
                Rhs::Unknown(self.cause(CauseKind::Value, "the cost of a supplied method")),
                true,
            ),
        }
    }

    /// The largest size at `path` in what a method returns, whatever it is given.
    pub(super) fn returned_by_method(&mut self, call: Instance, path: &[Step]) -> Size {
        let cause = Cause::call(self.span, self.index.name(call.function));
        let formals = self.index.signature(call.function).params.iter();
        let arguments = formals
            .map(|&formal| Value::unknown(cause, self.index.instantiate(formal, call.args)))
            .collect();
        let ty = self.result_ty(call);
        let results = self.out.root(Origin::Computed);
        self.out.transfer(results, Source::Nothing, true);
        let all = self.out.at(results, Step::Returned);
        self.perhaps(|flow| {
            let result = flow.call(call, arguments, ty);
            let result = flow.place_of(&result);
            flow.out.transfer(all, Source::Include(result), false);
        });
        let leaf = self.out.draft.places.along(all, path);
        let size = self.read_leaf(leaf, false);
        self.out.number(Rhs::Linear(size), true)
    }

    /// If the work is calls of something that is known here, makes those calls.
    pub(super) fn run_supplied(&mut self, site: &mut Application<'_>, work: &Work) -> bool {
        let summary = site.summary;
        let is_picked_here = |factor: &RateFactor| matches!(summary.symbols[factor.symbol], Symbol::Callback(call) if self.picks_impl(site, call));
        if work.term.iter().any(is_picked_here) {
            let cause = self.cause(
                CauseKind::Callback,
                "a generic impl behind a `dyn` made here",
            );
            self.out.unknown_cost(cause);
            return true;
        }
        let is_known = |factor: &RateFactor| {
            factor.power == Power::ONE
                && factor.logs == 0
                && match &summary.symbols[factor.symbol] {
                    Symbol::Input(input) => {
                        input.path[..] == [Step::Cost]
                            && site
                                .arguments
                                .get(usize::from(input.parameter))
                                .is_some_and(Value::is_callable)
                    }
                    Symbol::Callback(call) => {
                        let call = self.index.instantiate_call(*call, site.call.args);
                        self.cx.dispatch(call) != Dispatch::Open
                            || call.args.first().is_some_and(|owner| owner.has_unknown())
                    }
                    _ => false,
                }
        };
        let Some(at) = work.term.iter().position(is_known) else {
            return false;
        };
        let mut others = work.term.clone();
        let supplied = &summary.symbols[others.remove(at).symbol];
        let mut factors = self.factors(site, &others);
        let cause = self.cause(CauseKind::Value, "an argument of a callback");
        let site = &*site;
        if !summary.writes_cells.is_empty() {
            self.run_at_another_time();
        }
        // A term hides a constant factor, and calls that write must be counted in full.
        factors.push(self.between(0, LARGEST_CONSTANT, Origin::Computed));
        self.repeat_at_most(factors.into_vec(), &mut |flow| match supplied {
            Symbol::Input(input) => {
                let passed = flow.passed_to(site, input.parameter);
                let callable = &site.arguments[usize::from(input.parameter)];
                flow.call_value(callable, passed, Ty::unknown());
            }
            Symbol::Callback(call) => flow.run_callback(site, *call, cause),
            _ => {}
        });
        true
    }

    /// Whether the callee leaves a generic impl's cost to its caller, and this one may have picked it.
    fn picks_impl(&self, site: &Application<'_>, call: Instance) -> bool {
        let Some(&owner) = call.args.first().filter(|it| it.kind() == TyKind::Dyn) else {
            return false;
        };
        let is_generic =
            |found: &Dispatch| matches!(found, Dispatch::Impl(it) if self.cx.hands_on(it.function));
        let is_made_here = |argument: &Value| {
            !matches!(self.origin(argument), Origin::Data(_))
                && self
                    .index
                    .may_hold_dyn(argument.ty, owner, &mut FxHashSet::default())
        };
        !self.index.is_model(call.function)
            && self.cx.candidates(call).iter().any(is_generic)
            && site.arguments.iter().any(is_made_here)
    }

    fn run_callback(&mut self, site: &Application<'_>, generic: Instance, cause: Cause) {
        let call = self.index.instantiate_call(generic, site.call.args);
        let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
        let is_charged = self.cx.row(call.function).is_some()
            && !self.cx.looks_at_values(call.function)
            && !self.cx.is_conversion(call.function);
        if is_charged && self.cx.is_wholly_library(owner) {
            return;
        }
        let formals = &self.index.signature(call.function).params;
        let mut sample = |formal: &Ty| {
            let ty = self.index.instantiate(*formal, call.args);
            let wanted = self.index.instantiate(*formal, generic.args).peel_refs();
            self.sample(site, wanted, ty)
                .unwrap_or_else(|| Value::unknown(cause, ty))
        };
        let arguments = formals.iter().map(&mut sample).collect();
        let ty = self.result_ty(call);
        self.call(call, arguments, ty);
    }

    /// One of the values that the callee holds as the parameter `wanted`. It can make no new one
    /// but by cloning, unless it is handed code that does.
    fn sample(&mut self, site: &Application<'_>, wanted: Ty, ty: Ty) -> Option<Value> {
        let symbols = &site.summary.symbols;
        let makes_values = |factor: &RateFactor| match &symbols[factor.symbol] {
            Symbol::Callback(call) => {
                let signature = self.index.signature(call.function);
                let is_clone = self.index.name(call.function) == "clone";
                let is_generic = |ty: Ty| self.index.instantiate(ty, call.args).has_params();
                let writes = signature.params.iter().any(|&formal| {
                    formal.kind() == TyKind::Ref { mutable: true } && is_generic(formal)
                });
                !is_clone
                    && !self.cx.looks_at_values(call.function)
                    && (is_generic(signature.ret) || writes)
            }
            Symbol::Input(input) => input.is_cost(),
            Symbol::Unknown(_) => true,
            _ => false,
        };
        if !matches!(wanted.kind(), TyKind::Param(_))
            || site
                .summary
                .steps
                .iter()
                .flat_map(|work| &work.term)
                .any(makes_values)
        {
            return None;
        }
        let all = self.empty(Ty::slice(ty));
        let summary = self.out.at(all.as_place()?, Step::Item);
        for (argument, &formal) in site
            .arguments
            .iter()
            .zip(&self.index.signature(site.call.function).params)
        {
            let mut paths = Vec::new();
            self.cx.paths_to(
                formal,
                wanted,
                &mut Path::new(),
                MAX_SEARCH_DEPTH,
                &mut paths,
            )?;
            for path in paths {
                let root = self.place_of(argument);
                let found = self.out.draft.places.along(root, &path);
                self.out.transfer(summary, Source::Include(found), false);
            }
        }
        Some(Value::place(self.load(summary, ty), ty))
    }

    /// A summary knows nothing of what its type parameters borrow, add up or drop.
    pub(super) fn mend_generic(&mut self, site: &Application<'_>, cause: Cause) {
        let formals = &self.index.signature(site.call.function).params;
        for (parameter, (argument, &formal)) in (0..)
            .zip(site.arguments.iter().zip(formals))
            .filter(|(_, (argument, formal))| formal.has_params() && !argument.is_callable())
        {
            let actual = self.index.instantiate(formal, site.call.args);
            if formal.kind() != (TyKind::Ref { mutable: false }) {
                self.perhaps_drop(&Value {
                    ty: if formal.is_ref() {
                        actual.arg(0)
                    } else {
                        actual
                    },
                    ..argument.clone()
                });
            }
            let (inner, declared) = if formal.is_ref() {
                (actual.arg(0), formal.arg(0))
            } else {
                (actual, formal)
            };
            if formal.kind() != (TyKind::Ref { mutable: false })
                && self.holds_borrow(inner)
                && !self.holds_borrow(declared)
            {
                self.forget_lent(argument, cause);
            }
            for port in site
                .summary
                .written
                .iter()
                .filter(|port| port.parameter == Some(parameter))
            {
                if let (Some(at), Some(root)) = (
                    port.path.iter().position(|&step| step == Step::Item),
                    argument.as_place(),
                ) && let Some(ty) = self.cx.type_at(actual, &port.path[..at])
                    && self
                        .cx
                        .type_at(formal, &port.path[..=at])
                        .is_some_and(|element| self.kind(element) == Kind::Abstract)
                {
                    let collection = self.out.draft.places.along(root, &port.path[..at]);
                    self.recount(&Value::place(collection, ty));
                }
            }
        }
    }

    /// An iterator can only lose items, though those may be written.
    fn forget_lent(&mut self, argument: &Value, cause: Cause) {
        let rest = match argument.repr {
            Repr::Walk(walk) => walk.rest,
            Repr::Place(place)
                if self.kind(argument.ty) == Kind::Iterator && !self.out.info(place).is_frozen =>
            {
                place
            }
            _ => return self.forget_through(argument, cause),
        };
        let (len, items) = (self.out.at(rest, Step::Len), self.out.at(rest, Step::Item));
        self.out.plain(Instruction::Set(
            len,
            Rhs::Binary(Binary::Between, Size::zero(), Size::of(len)),
        ));
        if matches!(
            argument.repr,
            Repr::Walk(Walk {
                source: Some(_),
                ..
            })
        ) || self.holds_borrow(self.element_ty(argument))
            && !self.element_ty(argument).is_unknown()
        {
            self.out.transfer(items, Source::Unknown(cause), false);
        }
    }

    /// A callee that stores a `&mut` in one argument may have taken it from another.
    pub(super) fn forget_stored_borrows(&mut self, site: &Application<'_>, cause: Cause) {
        for port in &site.summary.written {
            let Some(keeper) = port
                .parameter
                .map(usize::from)
                .filter(|_| !port.path.last().is_some_and(|step| step.is_size()))
            else {
                continue;
            };
            let ty = site
                .arguments
                .get(keeper)
                .and_then(|argument| self.cx.type_at(argument.ty.peel_refs(), &port.path));
            if ty.is_some_and(|ty| !ty.has_unknown() && self.holds_borrow(ty)) {
                let others = site
                    .arguments
                    .iter()
                    .enumerate()
                    .filter(|(at, _)| *at != keeper);
                others.for_each(|(_, other)| self.forget_through(other, cause));
            }
        }
    }

    /// What a closure writes is unknown, unless every call of it has been made here.
    pub(super) fn release_closures(&mut self, site: &Application<'_>, cause: Cause) {
        let summary = site.summary;
        let may_keep = |port: &Port| port.path.last().is_none_or(|step| !step.is_size());
        let may_keep = summary.unknown.is_some()
            || summary.written.iter().any(may_keep)
            || self.holds_borrow(self.result_ty(site.call));
        for (parameter, argument) in (0..)
            .zip(&site.arguments)
            .filter(|(_, argument)| argument.holds_code())
        {
            let own = Symbol::Input(Input {
                parameter,
                path: [Step::Cost].into_iter().collect(),
            });
            let is_called = summary
                .steps
                .iter()
                .flat_map(|work| &work.term)
                .any(|factor| summary.symbols[factor.symbol] == own);
            if may_keep || !is_called {
                self.escape(argument, cause);
            }
        }
    }
}
