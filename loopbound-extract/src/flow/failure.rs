//! The message of an `io::Error` that a library function fails with, which rows leave unsaid.

use super::Flow;
use super::behaviour::Env;
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Origin, Rhs, Symbol};
use crate::tree::Name;
use crate::types::{Instance, StdType, Ty};

impl Flow<'_> {
    /// `err(error)` in a row.
    pub(super) fn failure(&mut self, env: &Env<'_, '_>, error: Value) -> Value {
        let ty = match self.kind(env.result_ty) {
            Kind::Iterator | Kind::Abstract => self.cx.item_ty(env.result_ty),
            _ => env.result_ty,
        };
        let call = env.call.filter(|_| matches!(error.repr, Repr::Unknown(_)));
        let known = call.and_then(|call| self.io_error(call, ty));
        Value::failure(known.unwrap_or(error), Ty::unknown())
    }

    /// The result of a row without a behaviour.
    pub(super) fn with_io_error(&mut self, call: Instance, result: Value) -> Value {
        if matches!(result.repr, Repr::Unknown(_))
            && let Some(error) = self.io_error(call, result.ty)
        {
            return Value::choice(
                self.tag(&result),
                self.payload(&result, true),
                error,
                result.ty,
            );
        }
        result
    }

    /// The operating system's messages are short. Those of a stream that the caller supplies come
    /// from outside, and those of a hand-written one are not followed.
    fn io_error(&mut self, call: Instance, result: Ty) -> Option<Value> {
        let ty = result.arg(1);
        if self.index.as_std_type(ty) != Some(StdType::Error) {
            return None;
        }
        let mut streams = call
            .args
            .iter()
            .filter(|&&it| !self.cx.is_wholly_library(it))
            .peekable();
        if streams.peek().is_none() {
            return Some(self.fixed(ty));
        }
        if !streams.all(|&it| self.kind(it) == Kind::Abstract) {
            return None;
        }
        let len = self
            .out
            .number(Rhs::named(Symbol::Outside(Name::new("error"))), true);
        let message = self.text(len, Origin::Computed);
        Some(Value::new(Repr::Record(0, [message].into()), ty))
    }
}
