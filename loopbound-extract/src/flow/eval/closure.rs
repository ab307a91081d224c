//! Closures and other values that can be called.

use std::rc::Rc;

use smallvec::smallvec;

use super::frame::{Code, Frame};
use super::{expr, frame, junction};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, iterators, memory};
use crate::sizes::{Cause, CauseKind, Op, Origin, PlaceId, Size, Source, Step, Test};
use crate::tree::{self, ExprId, ExprKind, LocalId};
use crate::types::{Ty, TyKind};

pub(crate) struct Closure {
    code: Rc<Code>,
    expr: ExprId,
    captured: Vec<(LocalId, Value)>,
    /// Which of those are variables of its own.
    state: Vec<usize>,
    is_move: bool,
}

pub(super) fn make_closure<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    closure: &tree::Closure,
) -> Value {
    let (mut captured, mut state) = (Vec::new(), Vec::new());
    for &local in &closure.captures {
        let Some(value) = frame.local(local) else {
            continue;
        };
        let is_own_copy =
            closure.is_move && frame.body[local].mutable && value.as_place().is_some();
        let is_alias =
            memory::is_mutable_handle(flow, value.ty) && !frame.code.reassigned.contains(&local);
        state.extend((is_own_copy && !is_alias).then_some(captured.len()));
        captured.push((
            local,
            if is_own_copy && !is_alias {
                memory::variable(flow, value)
            } else {
                value
            },
        ));
    }
    Value::new(
        Repr::Closure(Rc::new(Closure {
            code: frame.code.clone(),
            expr,
            captured,
            state,
            is_move: closure.is_move,
        })),
        frame.ty(expr),
    )
}

/// A copy of a closure has variables of its own.
pub(crate) fn copy_closure(flow: &mut Flow<'_>, value: Value) -> Value {
    let Repr::Closure(closure) = &value.repr else {
        return value;
    };
    if closure.state.is_empty() || value.ty.is_ref() {
        return value;
    }
    let mut captured = closure.captured.clone();
    closure
        .state
        .iter()
        .for_each(|&at| captured[at].1 = memory::variable(flow, captured[at].1.clone()));
    let copy = Closure {
        code: closure.code.clone(),
        captured,
        state: closure.state.clone(),
        ..**closure
    };
    Value::new(Repr::Closure(Rc::new(copy)), value.ty)
}

pub(crate) fn clone_closure(flow: &mut Flow<'_>, value: &Value) -> Value {
    if let Repr::Closure(closure) = &value.repr
        && closure.is_move
    {
        closure
            .captured
            .iter()
            .for_each(|(_, captured)| _ = derived::clone_value(flow, captured));
    }
    copy_closure(flow, value.clone())
}

pub(crate) fn call_value(
    flow: &mut Flow<'_>,
    callee: &Value,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    flow.deeper(ty, |flow| match &callee.repr {
        Repr::Closure(closure) => run_closure(flow, closure, arguments).typed(ty),
        Repr::Function(call) => {
            let ty = if ty.is_unknown() {
                calls::result_ty(flow, *call)
            } else {
                ty
            };
            calls::call(flow, *call, arguments, ty)
        }
        &Repr::Constructor(adt, variant) => {
            let ty = if ty.is_unknown() {
                flow.index.adt_ty(adt, callee.ty.args())
            } else {
                ty
            };
            expr::construct(flow, adt, variant, arguments, ty)
        }
        Repr::Nothing => Value::nothing(),
        Repr::Place(place) if flow.kind(callee.ty) != Kind::Unknown => {
            let cost = memory::read(flow, *place, Step::Cost, true);
            flow.out.tick(smallvec![cost], true, flow.span, None);
            let ty = if ty.is_unknown() {
                callable_result(flow, callee.ty)
            } else {
                ty
            };
            let results = flow.out.at(*place, Step::Returned);
            calls::note_passed(flow, &arguments);
            calls::supplied_result(
                flow,
                results,
                &arguments,
                ty,
                flow.cause(CauseKind::Value, "what a callback changes")
                    .outside(true),
            )
        }
        Repr::Unknown(cause) => calls::unknown_call(flow, &arguments, ty, *cause),
        _ => calls::unknown_call(
            flow,
            &arguments,
            ty,
            Cause::new(flow.span, CauseKind::Callback),
        ),
    })
}

/// Charges code that really runs at another time, such as that of a thread or a lazy value. Cells
/// may then hold anything, and what it writes to them may come after any other write.
pub(crate) fn later<'a>(flow: &mut Flow<'a>, run: impl FnOnce(&mut Flow<'a>) -> Value) -> Value {
    iterators::run_at_another_time(flow);
    let start = flow.out.position();
    let result = run(flow);
    let draft = &mut flow.out.draft;
    let is_cell_write = |op: &Op| {
        matches!(op, Op::ForgetCells { .. } | Op::Recurse(_))
            || op.target().is_some_and(|place| draft.places.in_cell(place))
    };
    draft.has_deferred_writes |= draft.ops.iter().skip(start).any(is_cell_write);
    result
}

fn callable_result(flow: &Flow<'_>, callable: Ty) -> Ty {
    let callable = flow.cx.strip(callable);
    if callable.kind() == TyKind::FnPtr {
        return callable.arg(1);
    }
    let bounds = flow.index.bounds_of(callable);
    let output = bounds
        .iter()
        .find_map(|bound| bound.binding(flow.index.words().output));
    output.map_or_else(Ty::unknown, |ty| flow.index.normalize(ty))
}

fn run_closure(flow: &mut Flow<'_>, closure: &Closure, arguments: Vec<Value>) -> Value {
    let Some(frame) = frame::frame(flow, closure.code.clone()) else {
        return Value::nothing();
    };
    let (ExprKind::Closure(code) | ExprKind::Async(code)) = &frame.body[closure.expr].kind else {
        return Value::nothing();
    };
    frame
        .locals
        .borrow_mut()
        .extend(closure.captured.iter().cloned());
    frame::run_frame(
        flow,
        &frame,
        code.params.iter().map(|param| param.0),
        arguments,
        code.body,
    )
}

/// Code in `value` goes where its calls cannot be seen, so what it would write is unknown.
/// The borrow checker keeps those places from being read until the closure is gone.
pub(crate) fn escape(flow: &mut Flow<'_>, value: &Value, cause: Cause) {
    match &value.repr {
        Repr::Closure(closure)
            if closure
                .captured
                .iter()
                .any(|(_, value)| could_be_written(flow, value)) =>
        {
            for place in written_by(flow, closure) {
                flow.out.transfer(place, Source::Unknown(cause), false);
            }
        }
        Repr::Record(_, fields) => fields.iter().for_each(|field| escape(flow, field, cause)),
        Repr::Choice(choice) => [&choice.present, &choice.error]
            .into_iter()
            .for_each(|part| escape(flow, part, cause)),
        Repr::Lazy(lazy) => lazy
            .captured()
            .iter()
            .for_each(|captured| escape(flow, captured, cause)),
        Repr::Reversed(inner) => escape(flow, inner, cause),
        _ => {}
    }
}

/// The most that `size` is of what a call of `callable` gives, if no call changes the next.
pub(crate) fn largest_returned<'a>(
    flow: &mut Flow<'a>,
    callable: &Value,
    size: impl FnOnce(&mut Flow<'a>, Value) -> Size,
) -> Option<Size> {
    if let Repr::Closure(closure) = &callable.repr
        && !written_by(flow, closure).is_empty()
    {
        return None;
    }
    let call = |flow: &mut Flow<'a>| {
        iterators::run_at_another_time(flow);
        let result = call_value(flow, callable, Vec::new(), Ty::unknown());
        let size = size(flow, result);
        Value::int(flow.out.absolute(size))
    };
    let most = junction::either(
        flow,
        Ty::unknown(),
        |flow, label| {
            flow.out
                .branch(Test::Opaque, Origin::Computed, flow.span, label)
        },
        call,
        |_| Value::int(Size::zero()),
    );
    Some(memory::int(flow, &most))
}

fn could_be_written(flow: &Flow<'_>, value: &Value) -> bool {
    match value.repr {
        Repr::Place(place) => !flow.out.info(place).is_frozen,
        Repr::Nothing | Repr::Scalar(_) | Repr::Unknown(_) | Repr::Int(_) | Repr::Flag(_) => false,
        _ => true,
    }
}

/// Runs the closure once, notes which older places it writes, and takes the run back.
fn written_by(flow: &mut Flow<'_>, closure: &Closure) -> Vec<PlaceId> {
    if !flow.out.is_live {
        return Vec::new();
    }
    let draft = &flow.out.draft;
    let (start, links, places, watched) = (
        draft.ops.len(),
        draft.links.len(),
        draft.places.count(),
        draft.watched.len(),
    );

    flow.deeper(Ty::unknown(), |flow| run_closure(flow, closure, Vec::new()));

    let draft = &mut flow.out.draft;
    let mut written: Vec<PlaceId> = Vec::new();
    for op in &draft.ops[start..] {
        match op {
            Op::Recurse(call) => written.extend(&call.arguments),
            _ => written.extend(op.target()),
        }
    }
    let mut reached: Vec<PlaceId> = written
        .iter()
        .map(|&place| draft.places.root(place))
        .collect();
    for link in draft.links.drain(links..).rev() {
        if reached.contains(&draft.places.root(link.from)) {
            reached.push(draft.places.root(link.to));
            written.push(link.to);
        }
    }
    draft.watched.truncate(watched);
    written.retain(|&place| draft.places.root(place).index() < places);
    written.retain(|&place| !flow.out.info(place).is_frozen);
    written.sort_unstable();
    written.dedup();
    flow.out.rewind(start);
    written
}

/// How many arguments a closure or function takes.
pub(crate) fn arity(flow: &Flow<'_>, callable: &Value) -> usize {
    match &callable.repr {
        Repr::Closure(closure) => match flow.index.body(closure.code.item) {
            Some(body) if let ExprKind::Closure(code) = &body[closure.expr].kind => {
                code.params.len()
            }
            _ => 0,
        },
        Repr::Function(call) => flow.index.signature(call.function).params.len(),
        _ => 0,
    }
}
