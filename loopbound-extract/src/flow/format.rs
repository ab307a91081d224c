//! The macros that format text.

use super::Flow;
use super::derived::Operation;
use super::frame::Frame;
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Binary, CauseKind, Origin, Size};
use crate::tree::{Count, ExprId, Format, Sink, Style};
use crate::types::{Dispatch, Instance, StdType, Ty};

impl<'a> Flow<'a> {
    pub(super) fn format(&mut self, frame: &Frame<'a>, format: &Format, ty: Ty) -> Value {
        // A panic ends the run, and its message is written only once.
        if format.sink == Sink::Panic {
            self.out.panic();
            return Value::nothing();
        }
        let arguments: Vec<Value> = format
            .args
            .iter()
            .map(|&arg| self.locate(frame, arg, false))
            .collect();
        let mut len = Size::constant(format.literal_len.into());
        for hole in &format.holes {
            let Some(argument) = arguments.get(hole.arg) else {
                continue;
            };
            let op = if hole.style == Style::Debug {
                Operation::Debug
            } else {
                Operation::Display
            };
            let mut own = match hole.style {
                Style::Other("Pointer") => Size::constant(18),
                Style::Other(owner) if let Some(len) = self.format_by(owner, argument) => len,
                _ => self.operation(op, argument, argument),
            };
            let precision = hole
                .precision
                .filter(|_| self.kind(argument.ty) != Kind::Text);
            for count in hole.width.into_iter().chain(precision) {
                let padding = match count {
                    Count::Fixed(count) => Size::constant(count.into()),
                    Count::Arg(at) => arguments
                        .get(at)
                        .map_or_else(Size::zero, |count| self.int(count)),
                };
                self.out.tick(
                    [padding.clone()].into_iter().collect(),
                    true,
                    self.span,
                    None,
                );
                own = self.out.binary(Binary::Max, own, padding, true);
            }
            len = &len + &own;
        }
        match format.sink {
            Sink::Print | Sink::Panic => Value::unit(),
            Sink::Write(sink) => self.write_text(frame, sink, len, ty),
            _ => self.text(len, Origin::Computed).typed(ty),
        }
    }

    /// The length of what a trait such as `LowerHex` writes, if the impl is not a library's.
    fn format_by(&mut self, owner: &str, value: &Value) -> Option<Size> {
        let call = Instance::new(
            self.index.model_method(owner, "fmt")?,
            &[self.cx.strip(value.ty)],
        );
        match self.cx.dispatch(call) {
            Dispatch::Impl(found) if !self.index.is_model(found.function) => {
                Some(self.by_impl(Operation::Display, found, value, value))
            }
            Dispatch::Open if self.kind(value.ty) == Kind::Abstract => Some(self.callback(call)),
            _ => None,
        }
    }

    fn write_text(&mut self, frame: &Frame<'a>, sink: ExprId, len: Size, ty: Ty) -> Value {
        let sink = self.locate(frame, sink, true);
        let mut owner = sink.ty.peel_refs();
        while self.index.shape(owner) == Some("pointer") {
            owner = owner.arg(0).peel_refs();
        }
        let text = Value {
            ty: self.index.std_ty(StdType::Arguments, &[]),
            ..self.text(len, Origin::Computed)
        };
        let sink = Value {
            ty: Ty::reference(true, owner),
            ..self.lend(sink)
        };
        match self.cx.write_method(owner) {
            Some(method) => self.call_inferred(method, Some(owner), vec![sink, text], ty),
            None => {
                let cause = self.cause(
                    CauseKind::Untyped,
                    &format!("writing to a `{}`", self.index.display(owner)),
                );
                self.unknown_call(&[sink], ty, cause)
            }
        }
    }
}
