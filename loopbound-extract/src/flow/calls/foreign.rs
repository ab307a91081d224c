//! Calls of code that is not in view: an unknown cost, and all that the arguments let it do.

use super::invoke;
use crate::flow::context::{Kind, Statement};
use crate::flow::value::*;
use crate::flow::{Flow, eval, iterators, library, memory};
use crate::infer::Unresolved;
use crate::report::Unbounded;
use crate::sizes::{Cause, CauseKind, Op, Rhs};
use crate::tree::Name;
use crate::types::{Ty, TyKind};

pub(super) fn unresolved_call(
    flow: &mut Flow<'_>,
    unresolved: Unresolved,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    if matches!(unresolved, Unresolved::Path(path) if is_instruction(&path) && flow.cx.stated_paths.exactly(flow.index, &path).is_none())
    {
        let cause = flow.cause(CauseKind::Value, "what a machine instruction gives");
        return foreign_effects(flow, &arguments, ty, cause);
    }
    let what = unresolved.describe(flow.index);
    let cause = match unresolved.name(flow.index) {
        Some(name) => flow.cause(CauseKind::Unmodelled, &what).named(&name),
        None => untyped(flow, arguments.first(), &what),
    };
    unknown_call(flow, &arguments, ty, cause)
}

/// The cause for a method of `types[0]` whose impl for `types` is not in view. It is outside code
/// unless inference has failed on one of the types.
pub(crate) fn unseen(
    flow: &Flow<'_>,
    receiver: Option<&Value>,
    types: &[Ty],
    method: &str,
    what: &str,
) -> Cause {
    let owner = types.first().map_or_else(Ty::unknown, |ty| ty.peel_refs());
    let method = Name::new(method);
    let unresolved = match owner.kind() {
        _ if types.iter().any(|ty| ty.has_failed()) => Unresolved::Operand,
        TyKind::Unknown => Unresolved::on_unknown(&[owner], method),
        _ => Unresolved::NoMethod(owner, method),
    };
    match unresolved.name(flow.index) {
        Some(name) => flow.cause(CauseKind::Unmodelled, what).named(&name),
        None => untyped(flow, receiver, what),
    }
}

/// What the unknown of a method is called. It starts with the crate of the type, where that is known.
pub(crate) fn method_name(flow: &Flow<'_>, owner: Ty, method: &str) -> String {
    let name = Unresolved::NoMethod(owner, Name::new(method)).name(flow.index);
    name.unwrap_or_else(|| method.to_owned())
}

fn untyped(flow: &Flow<'_>, receiver: Option<&Value>, what: &str) -> Cause {
    match receiver.map(|receiver| &receiver.repr) {
        // Where the type was first missed is the better place to look.
        Some(&Repr::Unknown(earlier)) if earlier.kind == CauseKind::Untyped => earlier,
        _ => flow.cause(CauseKind::Untyped, what),
    }
}

/// The cause for the sizes in a value or field of type `ty`, whose declaration was not found.
pub(crate) fn undeclared(flow: &Flow<'_>, ty: Ty, what: &str) -> Cause {
    match ty.source() {
        Some(source) => flow.cause(CauseKind::Unmodelled, what).named(&source),
        None => flow.cause(CauseKind::Untyped, what),
    }
}

/// Charges one call: what a pattern of the user's says that it costs, or else an unknown.
pub(crate) fn charge_unknown(flow: &mut Flow<'_>, arguments: &[Value], cause: Cause) {
    let name = cause.name.filter(|_| cause.is_outside);
    match name.and_then(|name| flow.cx.stated_paths.matching(&name)) {
        Some(statement) => charge_pattern(flow, statement, arguments),
        None => flow.out.unknown_cost(cause),
    }
}

fn charge_pattern(flow: &mut Flow<'_>, statement: &Statement, arguments: &[Value]) {
    flow.calls.log.stated.push(statement.path);
    library::run_row(flow, statement.row, None, arguments.to_vec(), Ty::unit());
}

/// A pattern is about many functions, so it states their cost and leaves their effects unknown.
pub(super) fn call_by_pattern(
    flow: &mut Flow<'_>,
    statement: &Statement,
    arguments: &[Value],
    ty: Ty,
    cause: Cause,
) -> Value {
    charge_pattern(flow, statement, arguments);
    unknown_effects(flow, arguments, ty, cause)
}

pub(crate) fn unknown_call(
    flow: &mut Flow<'_>,
    arguments: &[Value],
    ty: Ty,
    cause: Cause,
) -> Value {
    let cx = flow.cx;
    if let Some(statement) = cause
        .name
        .and_then(|it| cx.stated_paths.exactly(cx.index, &it))
    {
        flow.calls.log.stated.push(statement.path);
        invoke::hand_over(flow, arguments);
        let ty = if ty.is_unknown() {
            statement.result
        } else {
            ty
        };
        return library::run_row(flow, statement.row, None, arguments.to_vec(), ty);
    }
    charge_unknown(flow, arguments, cause);
    unknown_effects(flow, arguments, ty, cause)
}

/// All that unknown code may do with its arguments, running those that are code included.
fn unknown_effects(flow: &mut Flow<'_>, arguments: &[Value], ty: Ty, cause: Cause) -> Value {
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

/// The cause for getting one item of `source`, if outside code decides its type.
pub(crate) fn unseen_next(flow: &Flow<'_>, source: &Value) -> Option<Cause> {
    let ty = source.ty.peel_refs();
    let what = format!("iterating over what comes from `{}`", ty.source()?);
    let is_followed = !matches!(source.repr, Repr::Unknown(_) | Repr::Place(_));
    (!is_followed).then(|| unseen(flow, Some(source), &[ty], "next", &what))
}

/// Runs `body` on each item of `source`, as often as the outside code of `next` decides.
pub(crate) fn drive_unseen<'a>(
    flow: &mut Flow<'a>,
    source: &Value,
    next: Cause,
    body: &mut dyn FnMut(&mut Flow<'a>, Value),
) {
    let (arguments, ty) = (std::slice::from_ref(source), source.ty.peel_refs());
    let count = flow
        .out
        .number(Rhs::Unknown(next.of(Unbounded::Rounds)), true);
    iterators::repeat_at_most(flow, vec![count], &mut |flow| {
        let item = unknown_call(flow, arguments, ty, next);
        body(flow, item);
    });
    unknown_call(flow, arguments, Ty::unit(), next);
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
