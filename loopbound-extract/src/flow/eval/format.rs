//! The macros that format text.

use super::frame::Frame;
use super::place;
use crate::flow::context::Kind;
use crate::flow::derived::Operation;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, memory};
use crate::infer::Target;
use crate::sizes::{Binary, CauseKind, Op, Origin, Rhs, Size, Unary};
use crate::tree::{Count, ExprId, ExprKind, Format, Sink, Style};
use crate::types::{Dispatch, Instance, StdType, Ty};

pub(super) fn format<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, format: &Format, ty: Ty) -> Value {
    // A panic ends the run, and its message is written only once.
    if format.sink == Sink::Panic {
        flow.out.panic();
        return Value::nothing();
    }
    let arguments: Vec<Value> = format
        .args
        .iter()
        .map(|&arg| place::locate(flow, frame, arg, false))
        .collect();
    let mut len = Size::constant(format.literal_len.into());
    let mut hides_work = false;
    for hole in &format.holes {
        let Some(argument) = arguments.get(hole.arg) else {
            continue;
        };
        let op = if let Style::Debug | Style::PrettyDebug = hole.style {
            Operation::Debug
        } else {
            Operation::Display
        };
        let start = flow.out.position();
        let mut own = match hole.style {
            Style::Other("Pointer") => Size::constant(18),
            Style::Other(owner) if let Some(len) = format_by(flow, owner, argument) => len,
            style => derived::format(flow, op, argument, style == Style::PrettyDebug),
        };
        hides_work |= format.sink == Sink::Arguments && may_outlast_text(flow, argument, start);
        let precision = hole
            .precision
            .filter(|_| flow.kind(argument.ty) != Kind::Text);
        for count in hole.width.into_iter().chain(precision) {
            let padding = match count {
                Count::Fixed(count) => Size::constant(count.into()),
                Count::Arg(at) => arguments
                    .get(at)
                    .map_or_else(Size::zero, |count| memory::int(flow, count)),
            };
            flow.out.tick(
                [padding.clone()].into_iter().collect(),
                true,
                flow.span,
                None,
            );
            own = flow.out.binary(Binary::Max, own, padding, true);
        }
        len = &len + &own;
    }
    match format.sink {
        Sink::Print | Sink::Panic => Value::unit(),
        Sink::Write(sink) => write_text(flow, frame, sink, len, ty),
        _ if hides_work && !is_written_at_once(flow, frame, format) => {
            let what = "a `format_args!` that runs code each time that it is written";
            Value::unknown(flow.cause(CauseKind::Callback, what).outside(false), ty)
        }
        _ => {
            let is_bare = format.literal_len == 0
                && matches!(&format.holes[..], [it] if it.style == Style::Display && it.width.is_none());
            text_of(flow, len, arguments.first().filter(|_| is_bare)).typed(ty)
        }
    }
}

/// A text of this length, which may show nothing but `value`.
pub(crate) fn text_of(flow: &mut Flow<'_>, len: Size, value: Option<&Value>) -> Value {
    let text = memory::text(flow, len, Origin::Computed);
    if let (Some(root), Some(value)) = (
        text.as_place(),
        value.filter(|it| flow.cx.is_integer(it.ty)),
    ) {
        let number = Rhs::Linear(memory::int(flow, value));
        let number = flow.out.number_from(number, false, Origin::Computed);
        let info = flow.out.info_mut(root);
        (info.spells, info.is_frozen) = (Some(number), true);
    }
    text
}

/// Writing an integer out is one step. But code that asks how long that is counts its digits.
pub(crate) fn digits(flow: &mut Flow<'_>, text: &Value) -> Option<Size> {
    let number = flow.out.info(text.as_place()?).spells?;
    (flow.index.name(flow.row?) == "len").then_some(())?;
    let bits = flow.out.unary(Unary::Log, Size::of(number));
    let most = flow
        .out
        .binary(Binary::Quotient, bits.times(10), Size::constant(33), true);
    Some(
        flow.out
            .binary(Binary::Between, Size::constant(1), most.plus(2), true),
    )
}

/// Whether formatting `value`, from the operation at `start` on, may take more steps than it
/// writes bytes.
fn may_outlast_text(flow: &Flow<'_>, value: &Value, start: usize) -> bool {
    let ty = flow.cx.strip(value.ty);
    let is_proportional =
        flow.cx.is_wholly_library(ty) && flow.index.as_std_type(ty) != Some(StdType::Arguments);
    !is_proportional
        && flow
            .out
            .draft
            .ops
            .get(start..)
            .is_some_and(|ops| ops.iter().any(Op::is_work))
}

/// Whether a `format_args!` goes straight to a library function, which writes it once.
fn is_written_at_once<'a>(flow: &Flow<'a>, frame: &Frame<'a>, format: &Format) -> bool {
    let is_this = |&arg: &ExprId| matches!(&frame.body[arg].kind, ExprKind::Format(it) if std::ptr::eq::<Format>(&**it, format));
    let takes_arguments = |&formal: &Ty| flow.index.as_std_type(formal) == Some(StdType::Arguments);
    let writes = |call: Instance| {
        let is_own = matches!(flow.cx.dispatch(call), Dispatch::Impl(it) if !flow.index.is_model(it.function));
        flow.index.is_model(call.function)
            && !is_own
            && flow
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
fn format_by(flow: &mut Flow<'_>, owner: &str, value: &Value) -> Option<Size> {
    let call = Instance::new(
        flow.index.model_method(owner, "fmt")?,
        &[flow.cx.strip(value.ty)],
    );
    match flow.cx.dispatch(call) {
        Dispatch::Impl(found) if !flow.index.is_model(found.function) => Some(derived::by_impl(
            flow,
            Operation::Display,
            found,
            value,
            value,
        )),
        Dispatch::Open if flow.kind(value.ty) == Kind::Abstract => {
            Some(calls::callback(flow, call))
        }
        _ => None,
    }
}

fn write_text<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    sink: ExprId,
    len: Size,
    ty: Ty,
) -> Value {
    let sink = place::locate(flow, frame, sink, true);
    let mut owner = sink.ty.peel_refs();
    while flow.index.shape(owner) == Some("pointer") {
        owner = owner.arg(0).peel_refs();
    }
    let text = Value {
        ty: flow.index.std_ty(StdType::Arguments, &[]),
        ..memory::text(flow, len, Origin::Computed)
    };
    let sink = Value {
        ty: Ty::reference(true, owner),
        ..place::lend(flow, sink)
    };
    match flow.cx.write_method(owner) {
        Some(method) => calls::call_inferred(flow, method, Some(owner), vec![sink, text], ty),
        None => {
            let what = format!("writing to a `{}`", flow.index.display(owner));
            let cause = calls::unseen(flow, Some(&sink), &[owner], "write_fmt", &what);
            calls::unknown_call(flow, &[sink], ty, cause)
        }
    }
}
