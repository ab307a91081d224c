//! Fills in the closures and trait methods that a summary leaves to its caller.

use super::apply::Application;
use super::shape::Kind;
use super::value::*;
use super::Flow;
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
                let is_identity = matches!(call.args, [from, to] if self.cx.strip(*from) == self.cx.strip(*to));
                self.cx.dispatch(call) != Dispatch::Open && !is_identity && call.args.iter().any(converts) && self.leads_to_written_code(call)
            }
            _ => false,
        })
    }

    fn leads_to_written_code(&self, call: Instance) -> bool {
        let is_into = self.index.name(call.function) == "into";
        is_into || matches!(self.cx.dispatch(call), Dispatch::Impl(found) if !self.index.is_model(found.function))
    }

    /// The cost of a supplied method as a size, such as the length of the text that it writes.
    pub(super) fn callback_size(&mut self, call: Instance) -> Size {
        let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
        match self.kind(owner) {
            Kind::Abstract if !owner.has_unknown() => self.out.number(Rhs::Named(Symbol::Callback(call)), true),
            Kind::Int { .. } | Kind::Bool | Kind::Scalar if self.index.is_model(call.function) => self.between(0, LARGEST_CONSTANT, Origin::Computed),
            _ => self.out.number(Rhs::Unknown(self.cause(CauseKind::Value, "the cost of a supplied method")), true),
        }
    }

    /// If the work is calls of something that is known here, makes those calls.
    pub(super) fn run_supplied(&mut self, site: &mut Application<'_>, work: &Work) -> bool {
        let summary = site.summary;
        let is_known = |factor: &RateFactor| {
            factor.power == Power::ONE && factor.logs == 0 && match &summary.symbols[factor.symbol] {
                Symbol::Input(input) => input.path[..] == [Step::Cost] && site.arguments.get(usize::from(input.parameter)).is_some_and(Value::is_callable),
                Symbol::Callback(call) => {
                    let call = self.index.instantiate_call(*call, site.call.args);
                    self.cx.dispatch(call) != Dispatch::Open || call.args.first().is_some_and(|owner| owner.has_unknown())
                }
                _ => false,
            }
        };
        let Some(at) = work.term.iter().position(is_known) else { return false };
        let mut others = work.term.clone();
        let supplied = &summary.symbols[others.remove(at).symbol];
        let mut factors = self.factors(site, &others);
        let cause = self.cause(CauseKind::Value, "an argument of a callback");
        let site = &*site;
        // A term hides a constant factor, and calls that write must be counted in full.
        factors.push(self.between(0, LARGEST_CONSTANT, Origin::Computed));
        self.repeat_at_most(factors.into_vec(), &mut |flow| match supplied {
            Symbol::Input(input) => _ = flow.call_value(&site.arguments[usize::from(input.parameter)], Vec::new(), Ty::unknown()),
            Symbol::Callback(call) => flow.run_callback(site, *call, cause),
            _ => {}
        });
        true
    }

    fn run_callback(&mut self, site: &Application<'_>, generic: Instance, cause: Cause) {
        let call = self.index.instantiate_call(generic, site.call.args);
        let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
        let is_charged = self.cx.row(call.function).is_some() && !self.cx.looks_at_values(call.function) && !self.cx.is_conversion(call.function);
        if is_charged && self.cx.is_wholly_library(owner) {
            return;
        }
        let formals = &self.index.signature(call.function).params;
        let mut sample = |formal: &Ty| {
            let ty = self.index.instantiate(*formal, call.args);
            let wanted = self.index.instantiate(*formal, generic.args).peel_refs();
            self.sample(site, wanted, ty).unwrap_or_else(|| Value::unknown(cause, ty))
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
                let writes = signature.params.iter().any(|formal| formal.kind() == TyKind::Ref { mutable: true } && formal.has_params());
                !is_clone && !self.cx.looks_at_values(call.function) && (signature.ret.has_params() || writes)
            }
            Symbol::Input(input) => input.path.last() == Some(&Step::Cost),
            Symbol::Unknown(_) => true,
            _ => false,
        };
        if !matches!(wanted.kind(), TyKind::Param(_)) || site.summary.steps.iter().flat_map(|work| &work.term).any(makes_values) {
            return None;
        }
        let all = self.empty(Ty::slice(ty));
        let summary = self.out.at(all.as_place()?, Step::Item);
        for (argument, &formal) in site.arguments.iter().zip(&self.index.signature(site.call.function).params) {
            let mut paths = Vec::new();
            self.cx.paths_to(formal, wanted, &mut Path::new(), MAX_SEARCH_DEPTH, &mut paths)?;
            for path in paths {
                let root = self.place_of(argument);
                let found = self.out.draft.places.along(root, &path);
                self.out.transfer(summary, Source::Include(found), false);
            }
        }
        Some(Value::place(self.load(summary, ty), ty))
    }

    /// What a closure writes is unknown, unless every call of it has been made here.
    pub(super) fn release_closures(&mut self, site: &Application<'_>, cause: Cause) {
        let summary = site.summary;
        let may_keep = |port: &Port| port.path.last().is_none_or(|step| !step.is_size());
        let may_keep = summary.unknown.is_some() || summary.written.iter().any(may_keep) || self.holds_borrow(self.result_ty(site.call));
        for (parameter, argument) in (0..).zip(&site.arguments).filter(|(_, argument)| argument.holds_code()) {
            let own = Symbol::Input(Input { parameter, path: [Step::Cost].into_iter().collect() });
            let is_called = summary.steps.iter().flat_map(|work| &work.term).any(|factor| summary.symbols[factor.symbol] == own);
            if may_keep || !is_called {
                self.escape(argument, cause);
            }
        }
    }
}
