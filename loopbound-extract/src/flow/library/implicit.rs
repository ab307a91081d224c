//! Hand-written methods that library code calls although no row names them.
//!
//! A key's `borrow`, and the other methods that compare or clone, are run. For a hasher's `write`
//! or an iterator's `nth`, rows charge what such a method normally takes, so one that takes more
//! makes the call's cost unknown.

use crate::flow::context::Kind;
use crate::flow::derived::Operation;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, eval, iterators, memory};
use crate::sizes::{CauseKind, Power, RateFactor, Size, Symbol, Unary};
use crate::types::{Dispatch, FnId, Instance, Ty};

/// How much a method may cost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Allowance {
    Constant,
    /// In proportion to its argument.
    Argument,
    /// In proportion to some size, with a call of its closure for each step.
    Linear,
}

/// What adapters and consumers may call in place of `next` and `next_back`.
const SHORTCUTS: [(&str, Allowance); 8] = [
    ("nth", Allowance::Argument),
    ("nth_back", Allowance::Argument),
    ("fold", Allowance::Linear),
    ("rfold", Allowance::Linear),
    ("count", Allowance::Linear),
    ("last", Allowance::Linear),
    ("size_hint", Allowance::Constant),
    ("len", Allowance::Constant),
];

/// For a row that hashes or compares.
pub(super) fn charge_look_up(flow: &mut Flow<'_>, call: Instance, arguments: &[Value]) {
    for &arg in call.args {
        if !flow.cx.is_wholly_library(arg) {
            check_hasher(flow, arg);
        }
    }
    let params = &flow.index.generics(call.function).params;
    let sought = params.iter().position(|param| param.name == "Q");
    if let (Some(keys), Some(&sought)) =
        (arguments.first(), sought.and_then(|at| call.args.get(at)))
    {
        borrow_keys(flow, call, keys, sought);
    }
}

/// A search for a `Q` calls `borrow` on the keys that it meets.
fn borrow_keys(flow: &mut Flow<'_>, call: Instance, keys: &Value, sought: Ty) {
    let (Kind::Map(key_ty, _) | Kind::Sequence(key_ty)) = flow.kind(keys.ty) else {
        return;
    };
    let borrows = written_methods(flow, key_ty, "Borrow");
    if key_ty == sought || borrows.is_empty() {
        return;
    }
    let (len, is_map) = (
        memory::len(flow, keys),
        matches!(flow.kind(keys.ty), Kind::Map(..)),
    );
    let met = match flow.cx.row(call.function).is_some_and(|row| row.hashes) {
        true => Size::constant(1),
        false => flow.out.unary(Unary::Log, len).plus(1),
    };
    iterators::repeat_at_most(flow, vec![met], &mut |flow| {
        let key = if is_map {
            memory::key(flow, keys)
        } else {
            memory::item(flow, keys, false)
        };
        for &borrow in &borrows {
            calls::call_inferred(flow, borrow, None, vec![key.clone()], Ty::unknown());
        }
    });
}

fn check_hasher(flow: &mut Flow<'_>, ty: Ty) {
    let ty = flow.cx.strip(ty);
    for method in written_methods(flow, ty, "Hasher") {
        check_allowance(flow, method, Allowance::Argument);
    }
    for method in written_methods(flow, ty, "BuildHasher") {
        check_allowance(flow, method, Allowance::Constant);
    }
    if let Some(hasher) = flow.cx.hasher_of(ty) {
        for method in written_methods(flow, hasher, "Hasher") {
            check_allowance(flow, method, Allowance::Argument);
        }
    }
}

/// For a row that takes items from this argument.
pub(super) fn check_shortcuts(flow: &mut Flow<'_>, iterator: &Value, formal: Ty) {
    let ty = flow.cx.strip(iterator.ty);
    if iterator.is_iterator()
        || flow.cx.is_library_type(ty)
        || !flow.cx.is_own_iterator(ty)
        || !flow.cx.is_iterable(formal)
    {
        return;
    }
    for owner in ["Iterator", "DoubleEndedIterator", "ExactSizeIterator"] {
        for method in written_methods(flow, ty, owner) {
            let name = flow.index.name(method);
            if let Some(&(_, allowance)) = SHORTCUTS.iter().find(|it| name == it.0) {
                check_allowance(flow, method, allowance);
            }
        }
    }
}

/// For a trait's provided method whose row does not say which of the others it calls.
pub(super) fn check_required_methods(flow: &mut Flow<'_>, call: Instance, receiver: &Value) {
    let (Some(owner), Some(&ty)) = (flow.index.trait_of(call.function), call.args.first()) else {
        return;
    };
    // Rows reach the language's own traits through built-ins.
    if flow.index.as_std_trait(owner).is_some()
        || flow.cx.is_wholly_library(ty)
        || flow.index.name(call.function) == "by_ref"
    {
        return;
    }
    let mut owners = vec![owner];
    owners.extend(flow.index.supertraits(owner).iter().map(|it| it.trait_id));
    owners.retain(|&it| flow.index.as_std_trait(it).is_none());
    // A wrapper such as `BufReader` or `Take` calls the methods of what it wraps.
    let (mut pending, mut methods) = (vec![ty], Vec::new());
    while let Some(ty) = pending.pop() {
        match ty.as_adt() {
            Some(adt) if !flow.index.is_model(adt) => {
                methods.extend(
                    owners
                        .iter()
                        .flat_map(|&it| flow.index.written_methods(it, ty)),
                );
            }
            _ => pending.extend(ty.args()),
        }
    }
    for &method in &methods {
        check_allowance(flow, method, Allowance::Argument);
    }
    if !methods.is_empty() {
        let cause = crate::sizes::Cause::call(flow.span, flow.index.name(call.function));
        memory::forget_through(flow, receiver, cause);
    }
}

/// A library may compare by any method of `Ord`, `PartialOrd` or `PartialEq`, and not only by
/// the one that is `charged`.
pub(crate) fn by_other_impls(
    flow: &mut Flow<'_>,
    op: Operation,
    charged: Option<Instance>,
    a: &Value,
    b: &Value,
) {
    let (ty, other) = (flow.cx.strip(a.ty), flow.cx.strip(b.ty));
    let owners: &[&str] = match op {
        _ if flow.cx.is_library_type(ty) || other != ty && !other.is_unknown() => return,
        Operation::Compare => &["Ord", "PartialOrd"],
        Operation::Equal => &["PartialEq"],
        Operation::Clone => return by_clone_from(flow, a),
        _ => return,
    };
    for owner in owners {
        let methods = written_methods(flow, ty, owner);
        let derives = |adt| flow.index.adt(adt).derives.iter().any(|it| it == owner);
        if charged.is_some() && op == Operation::Compare && ty.as_adt().is_some_and(derives) {
            eval::perhaps(flow, |flow| _ = derived::by_parts(flow, op, a, b));
        }
        for method in methods {
            let params = &flow.index.signature(method).params;
            let is_comparison = matches!(params[..], [own, other] if own == other && own.is_ref());
            if is_comparison
                && charged.is_none_or(|it| it.function != method)
                && !flow.inlining.contains(&method)
            {
                let call = flow.cx.infer_call(method, None, &[ty, ty], Ty::unknown());
                eval::perhaps(flow, |flow| _ = derived::by_impl(flow, op, call, a, b));
            }
        }
    }
}

/// A collection's `clone_from` hands on to that of its elements.
fn by_clone_from(flow: &mut Flow<'_>, source: &Value) {
    let Some(method) = flow
        .index
        .model_method("Clone", "clone_from")
        .filter(|&it| flow.row == Some(it))
    else {
        return;
    };
    let ty = flow.cx.strip(source.ty);
    if let Dispatch::Impl(call) = flow.cx.dispatch(Instance::new(method, &[ty])) {
        let cause = flow.cause(CauseKind::Value, "what `clone_from` overwrites");
        let arguments = vec![Value::unknown(cause, ty), source.clone()];
        eval::perhaps(flow, |flow| {
            _ = calls::call_function(flow, call, arguments, Ty::unit())
        });
    }
}

fn written_methods(flow: &Flow<'_>, ty: Ty, owner: &str) -> Vec<FnId> {
    let owner = ty.as_adt().and_then(|_| flow.index.model_trait(owner));
    owner.map_or_else(Vec::new, |owner| flow.index.written_methods(owner, ty))
}

fn check_allowance(flow: &mut Flow<'_>, method: FnId, allowance: Allowance) {
    // A method that uses the library on its own value is not what the library calls back.
    if flow.inlining.contains(&method) {
        return;
    }
    let is_within = match flow.cx.callee(method) {
        _ if flow.group.members.contains(&method) => false,
        None => return flow.calls.log.missing.push(method),
        Some(callee) => {
            let summary = flow.cx.summary(method, callee);
            let is_supplied = |factor: &&RateFactor| match &summary.symbols[factor.symbol] {
                Symbol::Input(input) => input.is_cost(),
                Symbol::Callback(call) => {
                    allowance != Allowance::Constant || flow.cx.is_one_step(call.function)
                }
                _ => false,
            };
            let is_allowed = |factor: &RateFactor| {
                let Symbol::Input(input) = &summary.symbols[factor.symbol] else {
                    return false;
                };
                factor.power == Power::ONE
                    && factor.logs == 0
                    && (allowance == Allowance::Linear
                        || allowance == Allowance::Argument && input.parameter == 1)
            };
            summary.steps.iter().all(|work| {
                let mut sizes = work.term.iter().filter(|it| !is_supplied(it));
                sizes.next().is_none_or(is_allowed) && sizes.next().is_none()
            })
        }
    };
    if !is_within {
        let what = format!(
            "a library's calls of the costly `{}`",
            flow.index.name(method)
        );
        flow.out
            .unknown_cost(flow.cause(CauseKind::Callback, &what).outside(false));
    }
}
