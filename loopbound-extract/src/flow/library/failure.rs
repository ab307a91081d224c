//! The message of an `io::Error` that a library function fails with, which rows leave unsaid.

use super::behaviour::Env;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, memory};
use crate::sizes::{Origin, Rhs, Symbol};
use crate::tree::Name;
use crate::types::{Instance, StdType, Ty};

/// `err(error)` in a row.
pub(super) fn failure(flow: &mut Flow<'_>, env: &Env<'_, '_>, error: Value) -> Value {
    let ty = match flow.kind(env.result_ty) {
        Kind::Iterator | Kind::Abstract => flow.cx.item_ty(env.result_ty),
        _ => env.result_ty,
    };
    let call = env.call.filter(|_| matches!(error.repr, Repr::Unknown(_)));
    let known = call.and_then(|call| io_error(flow, call, ty));
    Value::failure(known.unwrap_or(error), Ty::unknown())
}

/// The result of a row without a behaviour.
pub(super) fn with_io_error(flow: &mut Flow<'_>, call: Instance, result: Value) -> Value {
    if matches!(result.repr, Repr::Unknown(_))
        && let Some(error) = io_error(flow, call, result.ty)
    {
        return Value::choice(
            memory::tag(flow, &result),
            memory::payload(flow, &result, true),
            error,
            result.ty,
        );
    }
    result
}

/// The operating system's messages are short. Those of a stream that the caller supplies come
/// from outside, and those of a hand-written one are not followed.
fn io_error(flow: &mut Flow<'_>, call: Instance, result: Ty) -> Option<Value> {
    let ty = result.arg(1);
    if flow.index.as_std_type(ty) != Some(StdType::Error) {
        return None;
    }
    let mut streams = call
        .args
        .iter()
        .filter(|&&it| !flow.cx.is_wholly_library(it))
        .peekable();
    if streams.peek().is_none() {
        return Some(eval::fixed(flow, ty));
    }
    if !streams.all(|&it| flow.kind(it) == Kind::Abstract) {
        return None;
    }
    let len = flow
        .out
        .number(Rhs::named(Symbol::Outside(Name::new("error"))), true);
    let message = memory::text(flow, len, Origin::Computed);
    Some(Value::new(Repr::Record(0, [message].into()), ty))
}
