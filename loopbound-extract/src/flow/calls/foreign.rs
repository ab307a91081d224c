//! Calls of code that is not in view: an unknown cost, and all that the arguments let it do.

use super::invoke;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, iterators, library, memory};
use crate::infer::Unresolved;
use crate::report::Unbounded;
use crate::sizes::{Cause, CauseKind, Op, Rhs};
use crate::types::Ty;

pub(super) fn unresolved_call(
    flow: &mut Flow<'_>,
    unresolved: Unresolved,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    let cx = flow.cx;
    let is_stated = !cx.stated_paths.is_empty();
    if let Some(statement) = is_stated
        .then(|| cx.stated_paths.get(&unresolved.path(flow.index)?))
        .flatten()
    {
        flow.calls.log.stated.push(statement.path);
        invoke::hand_over(flow, &arguments);
        return library::run_row(
            flow,
            statement.row,
            None,
            arguments,
            if ty.is_unknown() {
                statement.result
            } else {
                ty
            },
        );
    }
    if matches!(unresolved, Unresolved::Path(path) if is_instruction(&path)) {
        let cause = flow.cause(CauseKind::Value, "what a machine instruction gives");
        return foreign_effects(flow, &arguments, ty, cause);
    }
    let is_untyped = matches!(
        unresolved,
        Unresolved::Receiver(_) | Unresolved::Operand | Unresolved::Ambiguous(..)
    );
    let kind = match is_untyped {
        true => CauseKind::Untyped,
        false => CauseKind::Unmodelled,
    };
    let own = flow.cause(kind, &unresolved.describe(flow.index));
    let cause = match (unresolved, arguments.first().map(|receiver| &receiver.repr)) {
        (Unresolved::Path(path), _) => own.named(&path),
        (Unresolved::NoMethod(owner, name), _) => own.named(&method_name(flow, owner, &name)),
        // What made the receiver unknown is the better place to look.
        (_, Some(&Repr::Unknown(source)))
            if !matches!(source.kind, CauseKind::Value | CauseKind::Call) =>
        {
            let method = match unresolved {
                Unresolved::Receiver(name) | Unresolved::Ambiguous(_, name) => name.as_str(),
                _ => "operator",
            };
            let name = source.name.map(|it| format!("{it}().{method}"));
            name.map_or(source, |name| source.named(&name))
        }
        _ => own,
    };
    unknown_call(flow, &arguments, ty, cause)
}

/// What the unknown of a method is called. It starts with the crate of the type, where that is known.
pub(crate) fn method_name(flow: &Flow<'_>, owner: Ty, method: &str) -> String {
    let path = flow.index.type_path(owner);
    let owner = path.map_or_else(
        || flow.index.display(owner.peel_refs()),
        |it| it.to_string(),
    );
    format!("{owner}::{method}")
}

pub(crate) fn unknown_call(
    flow: &mut Flow<'_>,
    arguments: &[Value],
    ty: Ty,
    cause: Cause,
) -> Value {
    flow.out.unknown_cost(cause);
    let result = foreign_effects(flow, arguments, ty, cause);
    let mut code = Vec::new();
    (arguments.iter()).for_each(|argument| find_code(flow, argument, &mut code));
    if !code.is_empty() {
        let count = flow
            .out
            .number(Rhs::Unknown(cause.of(Unbounded::Rounds)), true);
        iterators::repeat_at_most(flow, vec![count], &mut |flow| {
            for value in &code {
                eval::perhaps(flow, |flow| run_once(flow, value, cause));
            }
        });
    }
    result
}

/// Adds the closures, functions and lazy iterators in `value`.
fn find_code(flow: &Flow<'_>, value: &Value, found: &mut Vec<Value>) {
    match &value.repr {
        Repr::Record(_, fields) => fields.iter().for_each(|it| find_code(flow, it, found)),
        Repr::Choice(choice) => {
            find_code(flow, &choice.present, found);
            find_code(flow, &choice.error, found);
        }
        Repr::Constructor(..) => {}
        Repr::Place(_)
            if flow.kind(value.ty) == Kind::Abstract && flow.cx.is_callable(value.ty) =>
        {
            found.push(value.clone())
        }
        _ => found.extend(value.holds_code().then(|| value.clone())),
    }
}

/// Runs code as its unknown receiver may: at any time, on anything, and an iterator to its end.
fn run_once(flow: &mut Flow<'_>, code: &Value, cause: Cause) {
    forget_reachable(flow, &[], cause);
    if code.is_iterator() {
        let own = iterators::clone_lazy(flow, code);
        return iterators::drive(flow, &own, false, &mut |_, _| {});
    }
    let any = Value::unknown(cause, Ty::unknown());
    let mut arguments = vec![any; eval::arity(flow, code)];
    if let Repr::Function(call) = code.repr {
        let formals = &flow.index.signature(call.function).params;
        for (argument, &formal) in arguments.iter_mut().zip(formals) {
            argument.ty = flow.index.instantiate(formal, call.args);
        }
    }
    eval::call_value(flow, code, arguments, Ty::unknown());
}

/// What code that is not in view may do to sizes.
pub(super) fn foreign_effects(
    flow: &mut Flow<'_>,
    arguments: &[Value],
    ty: Ty,
    cause: Cause,
) -> Value {
    forget_reachable(flow, arguments, cause);
    memory::opaque_result(flow, ty, arguments, cause)
}

fn forget_reachable(flow: &mut Flow<'_>, arguments: &[Value], cause: Cause) {
    for argument in arguments {
        memory::forget_through(flow, argument, cause);
    }
    let except = None;
    flow.out.push(Op::ForgetCells { cause, except });
    memory::forget_exposed(flow);
}

/// The thousands of functions in `std::arch` are one instruction each, and have no rows. A glob
/// import leaves only the prefix of the vector instructions to know them by.
fn is_instruction(path: &str) -> bool {
    let prefixes = ["std::arch::", "core::arch::", "_mm_", "_mm256_", "_mm512_"];
    prefixes.iter().any(|prefix| path.starts_with(prefix))
}
