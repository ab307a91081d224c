//! The macros that format text.

use super::Flow;
use super::derived::Operation;
use super::frame::Frame;
use super::shape::Kind;
use super::value::*;
use crate::infer::Target;
use crate::sizes::{Binary, CauseKind, Op, Origin, Size};
use crate::tree::{Count, ExprId, ExprKind, Format, Sink, Style};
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
        let mut hides_work = false;
        for hole in &format.holes {
            let Some(argument) = arguments.get(hole.arg) else {
                continue;
            };
            let op = if hole.style == Style::Debug {
                Operation::Debug
            } else {
                Operation::Display
            };
            let start = self.out.position();
            let mut own = match hole.style {
                Style::Other("Pointer") => Size::constant(18),
                Style::Other(owner) if let Some(len) = self.format_by(owner, argument) => len,
                _ => self.operation(op, argument, argument),
            };
            hides_work |= format.sink == Sink::Arguments && self.may_outlast_text(argument, start);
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
            _ if hides_work && !self.is_written_at_once(frame, format) => {
                let what = "a `format_args!` that runs code each time that it is written";
                Value::unknown(self.cause(CauseKind::Callback, what), ty)
            }
            _ => self.text(len, Origin::Computed).typed(ty),
        }
    }

    /// Whether formatting `value`, from the operation at `start` on, may take more steps than it
    /// writes bytes.
    fn may_outlast_text(&self, value: &Value, start: usize) -> bool {
        let ty = self.cx.strip(value.ty);
        let is_proportional =
            self.cx.is_wholly_library(ty) && self.index.as_std_type(ty) != Some(StdType::Arguments);
        !is_proportional
            && self
                .out
                .draft
                .ops
                .get(start..)
                .is_some_and(|ops| ops.iter().any(Op::is_work))
    }

    /// Whether a `format_args!` goes straight to a library function, which writes it once.
    fn is_written_at_once(&self, frame: &Frame<'a>, format: &Format) -> bool {
        let is_this = |&arg: &ExprId| matches!(&frame.body[arg].kind, ExprKind::Format(it) if std::ptr::eq::<Format>(&**it, format));
        let takes_arguments =
            |&formal: &Ty| self.index.as_std_type(formal) == Some(StdType::Arguments);
        let writes = |call: Instance| {
            let is_own = matches!(self.cx.dispatch(call), Dispatch::Impl(it) if !self.index.is_model(it.function));
            self.index.is_model(call.function)
                && !is_own
                && self
                    .index
                    .signature(call.function)
                    .params
                    .iter()
                    .any(takes_arguments)
        };
        (0..).map(ExprId).zip(&frame.body.exprs).any(|(id, expr)| match &expr.kind {
     ExprKind::Call { args, .. } | ExprKind::MethodCall { args, .. } if args.iter().any(is_this) =>
        matches!(frame.typed.target(id), Target::Function(call) if writes(frame.instantiate_call(call))),
     ExprKind::Format(outer) => outer.sink != Sink::Arguments && outer.args.iter().any(is_this),
     _ => false,
  })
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
