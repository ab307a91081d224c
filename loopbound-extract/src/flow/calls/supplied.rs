//! Fills in the closures and trait methods that a summary leaves to its caller.

use rustc_hash::FxHashSet;

use super::apply::Application;
use super::{apply, dispatch, foreign, invoke, passed};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, derived, eval, iterators, memory};
use crate::sizes::*;
use crate::types::{Dispatch, Instance, Ty, TyKind};

const MAX_SEARCH_DEPTH: u32 = 6;
/// Stops a recursion whose types grow in each round.
const MAX_NESTED_CALLBACKS: usize = 8;

/// Whether the callee took a generic value to keep its sizes in a conversion that does not.
pub(super) fn hides_conversion(flow: &Flow<'_>, site: &Application<'_>) -> bool {
    let mut used = site.summary.steps.iter().flat_map(|work| &work.term);
    used.any(|factor| match site.summary.symbols[factor.symbol] {
        Symbol::Callback(call) if flow.cx.keeps_sizes(call.function) => {
            let call = flow.index.instantiate_call(call, site.call.args);
            let converts = |ty: &Ty| !flow.cx.is_wholly_library(*ty);
            let is_identity =
                matches!(call.args, [from, to] if flow.cx.strip(*from) == flow.cx.strip(*to));
            flow.cx.dispatch(call) != Dispatch::Open
                && !is_identity
                && call.args.iter().any(converts)
                && leads_to_written_code(flow, call)
        }
        _ => false,
    })
}

fn leads_to_written_code(flow: &Flow<'_>, call: Instance) -> bool {
    let is_into = flow.index.name(call.function) == "into";
    is_into
        || matches!(flow.cx.dispatch(call), Dispatch::Impl(found) if !flow.index.is_model(found.function))
}

/// The cost of a supplied method as a size, such as the length of the text that it writes.
pub(super) fn callback_size(flow: &mut Flow<'_>, call: Instance) -> Size {
    let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
    match flow.kind(owner) {
        Kind::Abstract if !owner.has_unknown() => {
            flow.out.number(Rhs::named(Symbol::Callback(call)), true)
        }
        Kind::Int { .. } | Kind::Bool | Kind::Scalar if flow.index.is_model(call.function) => {
            memory::between(flow, 0, LARGEST_CONSTANT, Origin::Computed)
        }
        _ if flow.cx.is_one_step(call.function)
            && flow.cx.keeps_sizes(call.function)
            && flow.cx.is_wholly_library(owner) =>
        {
            memory::between(flow, 0, LARGEST_CONSTANT, Origin::Computed)
        }
        _ => flow.out.number(
            Rhs::Unknown(flow.cause(CauseKind::Value, "the cost of a supplied method")),
            true,
        ),
    }
}

/// The largest size at `path` in what a method returns, whatever it is given.
pub(super) fn returned_by_method(flow: &mut Flow<'_>, call: Instance, path: &[Step]) -> Size {
    let cause = Cause::call(flow.span, flow.index.name(call.function));
    let formals = flow.index.signature(call.function).params.iter();
    let arguments = formals
        .map(|&formal| Value::unknown(cause, flow.index.instantiate(formal, call.args)))
        .collect();
    let ty = invoke::result_ty(flow, call);
    let results = flow.out.root(Origin::Computed);
    flow.out.transfer(results, Source::Nothing, true);
    let all = flow.out.at(results, Step::Returned);
    eval::perhaps(flow, |flow| {
        let result = dispatch::call(flow, call, arguments, ty);
        let result = memory::place_of(flow, &result);
        flow.out.transfer(all, Source::Include(result), false);
    });
    let leaf = flow.out.draft.places.along(all, path);
    let size = memory::read_leaf(flow, leaf, false);
    flow.out.number(Rhs::Linear(size), true)
}

/// If the work is calls of something that is known here, makes those calls.
pub(super) fn run_supplied(flow: &mut Flow<'_>, site: &mut Application<'_>, work: &Work) -> bool {
    let summary = site.summary;
    let is_picked_here = |factor: &RateFactor| matches!(summary.symbols[factor.symbol], Symbol::Callback(call) if picks_impl(flow, site, call));
    if work.term.iter().any(is_picked_here) {
        let cause = flow.cause(
            CauseKind::Callback,
            "a generic impl behind a `dyn` made here",
        );
        flow.out.unknown_cost(cause);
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
                    let call = flow.index.instantiate_call(*call, site.call.args);
                    flow.cx.dispatch(call) != Dispatch::Open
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
    let mut factors = apply::factors(flow, site, &others);
    let cause = flow.cause(CauseKind::Value, "an argument of a callback");
    let site = &*site;
    if !summary.writes_cells.is_empty() {
        iterators::run_at_another_time(flow);
    }
    // A term hides a constant factor, and calls that write must be counted in full.
    factors.push(memory::between(flow, 0, LARGEST_CONSTANT, Origin::Computed));
    iterators::repeat_at_most(flow, factors.into_vec(), &mut |flow| match supplied {
        Symbol::Input(input) => {
            let passed = passed::passed_to(flow, site, input.parameter);
            let callable = &site.arguments[usize::from(input.parameter)];
            eval::call_value(flow, callable, passed, Ty::unknown());
        }
        Symbol::Callback(call) => run_callback(flow, site, *call, cause),
        _ => {}
    });
    true
}

/// Whether the callee leaves a generic impl's cost to its caller, and this one may have picked it.
fn picks_impl(flow: &Flow<'_>, site: &Application<'_>, call: Instance) -> bool {
    let Some(&owner) = call.args.first().filter(|it| it.kind() == TyKind::Dyn) else {
        return false;
    };
    let is_generic =
        |found: &Dispatch| matches!(found, Dispatch::Impl(it) if flow.cx.hands_on(it.function));
    let is_made_here = |argument: &Value| {
        !matches!(memory::origin(flow, argument), Origin::Data(_))
            && flow
                .index
                .may_hold_dyn(argument.ty, owner, &mut FxHashSet::default())
    };
    !flow.index.is_model(call.function)
        && flow.cx.candidates(call).iter().any(is_generic)
        && site.arguments.iter().any(is_made_here)
}

fn run_callback(flow: &mut Flow<'_>, site: &Application<'_>, generic: Instance, cause: Cause) {
    let call = flow.index.instantiate_call(generic, site.call.args);
    let owner = call.args.first().copied().unwrap_or_else(Ty::unknown);
    let is_charged = flow.cx.row(call.function).is_some()
        && !flow.cx.looks_at_values(call.function)
        && !flow.cx.is_conversion(call.function);
    if is_charged && flow.cx.is_wholly_library(owner) {
        return;
    }
    let formals = &flow.index.signature(call.function).params;
    let mut sample = |formal: &Ty| {
        let ty = flow.index.instantiate(*formal, call.args);
        let wanted = flow.index.instantiate(*formal, generic.args).peel_refs();
        self::sample(flow, site, wanted, ty).unwrap_or_else(|| Value::unknown(cause, ty))
    };
    let arguments: Vec<Value> = formals.iter().map(&mut sample).collect();
    let ty = invoke::result_ty(flow, call);
    if leads_back(flow, call) {
        let name = flow.index.name(call.function);
        let what = format!("a call of `{name}` that generic code leads back to");
        foreign::unknown_call(flow, &arguments, ty, flow.cause(CauseKind::Limit, &what));
        return;
    }
    flow.calls.callbacks.push(call);
    dispatch::call(flow, call, arguments, ty);
    flow.calls.callbacks.pop();
}

/// No call graph shows a recursion that goes through a type parameter, so it is noticed here.
fn leads_back(flow: &Flow<'_>, call: Instance) -> bool {
    let running = &flow.calls.callbacks;
    running.contains(&call) || running.len() >= MAX_NESTED_CALLBACKS
}

/// One of the values that the callee holds as the parameter `wanted`. It can make no new one
/// but by cloning, unless it is handed code that does.
fn sample(flow: &mut Flow<'_>, site: &Application<'_>, wanted: Ty, ty: Ty) -> Option<Value> {
    let symbols = &site.summary.symbols;
    let makes_values = |factor: &RateFactor| match &symbols[factor.symbol] {
        Symbol::Callback(call) => {
            let signature = flow.index.signature(call.function);
            let is_clone = flow.index.name(call.function) == "clone";
            let is_generic = |ty: Ty| flow.index.instantiate(ty, call.args).has_params();
            let writes = signature.params.iter().any(|&formal| {
                formal.kind() == TyKind::Ref { mutable: true } && is_generic(formal)
            });
            !is_clone
                && !flow.cx.looks_at_values(call.function)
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
    let all = memory::empty(flow, Ty::slice(ty));
    let summary = flow.out.at(all.as_place()?, Step::Item);
    for (argument, &formal) in site
        .arguments
        .iter()
        .zip(&flow.index.signature(site.call.function).params)
    {
        let mut paths = Vec::new();
        flow.cx.paths_to(
            formal,
            wanted,
            &mut Path::new(),
            MAX_SEARCH_DEPTH,
            &mut paths,
        )?;
        for path in paths {
            let root = memory::place_of(flow, argument);
            let found = flow.out.draft.places.along(root, &path);
            flow.out.transfer(summary, Source::Include(found), false);
        }
    }
    Some(Value::place(memory::load(flow, summary, ty), ty))
}

/// A summary knows nothing of what its type parameters borrow, add up or drop.
pub(super) fn mend_generic(flow: &mut Flow<'_>, site: &Application<'_>, cause: Cause) {
    let formals = &flow.index.signature(site.call.function).params;
    for (parameter, (argument, &formal)) in (0..)
        .zip(site.arguments.iter().zip(formals))
        .filter(|(_, (argument, formal))| formal.has_params() && !argument.is_callable())
    {
        let actual = flow.index.instantiate(formal, site.call.args);
        if formal.kind() != (TyKind::Ref { mutable: false }) {
            derived::perhaps_drop(
                flow,
                &Value {
                    ty: if formal.is_ref() {
                        actual.arg(0)
                    } else {
                        actual
                    },
                    ..argument.clone()
                },
            );
        }
        let (inner, declared) = if formal.is_ref() {
            (actual.arg(0), formal.arg(0))
        } else {
            (actual, formal)
        };
        if formal.kind() != (TyKind::Ref { mutable: false })
            && memory::holds_borrow(flow, inner)
            && !memory::holds_borrow(flow, declared)
        {
            forget_lent(flow, argument, cause);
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
            ) && let Some(ty) = flow.cx.type_at(actual, &port.path[..at])
                && flow
                    .cx
                    .type_at(formal, &port.path[..=at])
                    .is_some_and(|element| flow.kind(element) == Kind::Abstract)
            {
                let collection = flow.out.draft.places.along(root, &port.path[..at]);
                memory::recount(flow, &Value::place(collection, ty));
            }
        }
    }
}

/// An iterator can only lose items, though those may be written.
fn forget_lent(flow: &mut Flow<'_>, argument: &Value, cause: Cause) {
    let rest = match argument.repr {
        Repr::Walk(walk) => walk.rest,
        Repr::Place(place)
            if flow.kind(argument.ty) == Kind::Iterator && !flow.out.info(place).is_frozen =>
        {
            place
        }
        _ => return memory::forget_through(flow, argument, cause),
    };
    let (len, items) = (flow.out.at(rest, Step::Len), flow.out.at(rest, Step::Item));
    flow.out.plain(Instruction::Set(
        len,
        Rhs::Binary(Binary::Between, Size::zero(), Size::of(len)),
    ));
    if matches!(
        argument.repr,
        Repr::Walk(Walk {
            source: Some(_),
            ..
        })
    ) || memory::holds_borrow(flow, memory::element_ty(flow, argument))
        && !memory::element_ty(flow, argument).is_unknown()
    {
        flow.out.transfer(items, Source::Unknown(cause), false);
    }
}

/// A callee that stores a `&mut` in one argument may have taken it from another.
pub(super) fn forget_stored_borrows(flow: &mut Flow<'_>, site: &Application<'_>, cause: Cause) {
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
            .and_then(|argument| flow.cx.type_at(argument.ty.peel_refs(), &port.path));
        if ty.is_some_and(|ty| !ty.has_unknown() && memory::holds_borrow(flow, ty)) {
            let others = site
                .arguments
                .iter()
                .enumerate()
                .filter(|(at, _)| *at != keeper);
            others.for_each(|(_, other)| memory::forget_through(flow, other, cause));
        }
    }
}

/// What a closure writes is unknown, unless every call of it has been made here.
pub(super) fn release_closures(flow: &mut Flow<'_>, site: &Application<'_>, cause: Cause) {
    let summary = site.summary;
    let may_keep = |port: &Port| port.path.last().is_none_or(|step| !step.is_size());
    let may_keep = summary.written.iter().any(may_keep)
        || memory::holds_borrow(flow, invoke::result_ty(flow, site.call));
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
            eval::escape(flow, argument, cause);
        }
    }
}
