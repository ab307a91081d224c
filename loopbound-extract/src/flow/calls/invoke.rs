//! Calls of known functions: in place, by their summary, or within a recursive group.

use std::borrow::Cow;

use super::foreign;
use super::{apply, dispatch, passed, pure};
use crate::flow::context::{Callee, Kind};
use crate::flow::value::*;
use crate::flow::{Flow, Recursion, eval, iterators, library, memory};
use crate::infer::Target;
use crate::sizes::{
    Cause, CauseKind, GroupCall, Op, Origin, Port, ScopeKind, Size, Source, Step, Summary,
};
use crate::types::{FnId, Instance, Ty, TyKind};

/// A callee is run in place up to this many operations: always; where a loop or recursion may
/// depend on what it writes; and where a summary would lose a closure, an iterator or a `&mut`.
const SMALL: usize = 70;
const STEERING: usize = 150;
const IRREPLACEABLE: usize = 600;
/// Where a summary would lose something, this much is run in place however long the caller is.
const TINY: usize = 32;
/// A function that is already this long takes in less.
const CROWDED: usize = 1200;
/// With the caller's closures and types a callee may get far longer. Past this, it is summarised.
const MAX_IN_PLACE: usize = 12_000;

pub(crate) fn call_target<'a>(
    flow: &mut Flow<'a>,
    frame: &crate::flow::eval::Frame<'a>,
    target: Target,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    match target {
        Target::Function(call) => dispatch::call(flow, frame.instantiate_call(call), arguments, ty),
        Target::Constructor(adt, variant) => eval::construct(flow, adt, variant, arguments, ty),
        Target::Unknown(unresolved) => foreign::unresolved_call(flow, unresolved, arguments, ty),
        Target::Value | Target::Builtin => foreign::unknown_call(
            flow,
            &arguments,
            ty,
            Cause::new(flow.span, CauseKind::Untyped),
        ),
    }
}

pub(crate) fn result_ty(flow: &Flow<'_>, call: Instance) -> Ty {
    flow.index
        .instantiate(flow.index.signature(call.function).ret, call.args)
}

/// Calls the very function, which is not dispatched any further.
pub(crate) fn call_function(
    flow: &mut Flow<'_>,
    call: Instance,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    flow.deeper(ty, |flow| {
        let formals = flow
            .index
            .signature(call.function)
            .params
            .iter()
            .map(Some)
            .chain(std::iter::repeat(None));
        let pass =
            |(argument, formal): (Value, Option<&Ty>)| match formal.map(|formal| formal.kind()) {
                Some(TyKind::Ref { mutable: true })
                    if !memory::is_mutable_handle(flow, argument.ty) =>
                {
                    Value {
                        ty: Ty::reference(true, argument.ty.peel_refs()),
                        ..eval::lend(flow, argument)
                    }
                }
                Some(TyKind::Ref { mutable: false })
                    if !argument.ty.is_ref() || memory::is_mutable_handle(flow, argument.ty) =>
                {
                    Value {
                        ty: Ty::reference(false, argument.ty.peel_refs()),
                        ..argument
                    }
                }
                _ => argument,
            };
        let arguments = arguments.into_iter().zip(formals).map(pass).collect();
        enter(flow, call, arguments, ty)
    })
}

fn enter(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    let (cx, function) = (flow.cx, call.function);
    if let Some(statement) = cx.stated.get(&function) {
        if statement.is_pattern {
            let cause = flow.cause(CauseKind::Call, &flow.index.name(function));
            let cause = cause.named(&flow.index.full_path(function));
            return foreign::call_by_pattern(flow, statement, &arguments, ty, cause);
        }
        flow.calls.log.stated.push(statement.path);
        hand_over(flow, &arguments);
        return library::run_row(flow, statement.row, Some(call), arguments, ty);
    }
    if flow.index.is_model(function) {
        hand_over(flow, &arguments);
        return library::call_model(flow, call, arguments, ty);
    }
    if flow.index.body(function).is_none() {
        let what = format!("`{}` has no body here", flow.index.name(function));
        return foreign::unknown_call(
            flow,
            &arguments,
            ty,
            flow.cause(CauseKind::Unmodelled, &what)
                .named(&flow.index.path(function)),
        );
    }
    if flow.group.members.binary_search(&function).is_ok() {
        return call_member(flow, call, arguments, ty);
    }
    flow.calls.log.met.push(function);
    let Some(callee) = cx.callee(function).filter(|_| is_in_reach(flow, function)) else {
        flow.calls.log.missing.push(function);
        return memory::opaque_result(
            flow,
            ty,
            &arguments,
            Cause::new(flow.span, CauseKind::Value),
        );
    };
    flow.calls.log.stated.extend(&callee.stated);
    if let Some(pure) = &callee.pure
        && let Some(result) = pure::skip_call(flow, call, pure, &arguments)
    {
        return result.typed(ty);
    }
    if should_inline(flow, call, callee, &arguments, ty)
        && let Some(result) = flow.attempt(MAX_IN_PLACE, |flow| {
            inline(flow, call, arguments.clone(), ty)
        })
    {
        return result;
    }
    if callee.returns_code {
        let what = format!(
            "the iterator or closure that `{}` returns",
            flow.index.name(function)
        );
        return foreign::unknown_call(flow, &arguments, ty, flow.cause(CauseKind::Limit, &what));
    }
    iterators::charge_generic_item_costs(flow, call, &arguments);
    hand_over(flow, &arguments);
    let summary = summary_for(flow, call, callee);
    apply::apply(flow, call, &summary, arguments, ty)
}

/// A second pass over a function keeps to the callees of the first. Whether any other has been
/// solved depends on the threads, and asking for its summary could lead in a circle.
fn is_in_reach(flow: &Flow<'_>, function: FnId) -> bool {
    let mut callers = flow.inlining.iter().filter_map(|&it| flow.cx.callee(it));
    !flow.is_summing() || callers.any(|it| it.met.binary_search(&function).is_ok())
}

fn summary_for<'c>(flow: &Flow<'_>, call: Instance, callee: &'c Callee) -> Cow<'c, Summary> {
    let (cx, function) = (flow.cx, call.function);
    let largest = cx.summary(function, callee);
    // One that sets a length may have repeated some elements.
    let may_repeat = |port: &Port| {
        let (Some(at), Some((Step::Len, above))) = (port.parameter, port.path.split_last()) else {
            return false;
        };
        let formal = flow.index.signature(function).params[usize::from(at)];
        match cx
            .type_at(flow.index.instantiate(formal, call.args), above)
            .map(|it| cx.kind(it))
        {
            Some(Kind::Sequence(element)) => !element.is_scalar(),
            Some(kind) => matches!(kind, Kind::Map(..)),
            None => true,
        }
    };
    if !flow.is_summing() || !largest.depends_on_sizing() && !largest.written.iter().any(may_repeat)
    {
        return Cow::Borrowed(largest);
    }
    let summed = cx.summed_summary(function, callee);
    let grade = |summary: &Summary| summary.symbols.grade(&summary.all_steps());
    match grade(summed) <= grade(largest) {
        true => Cow::Borrowed(summed),
        false => {
            Cow::Owned(largest.without_sums(Cause::call(flow.span, flow.index.name(function))))
        }
    }
}

/// The arguments go to code that is not run here, and that may reorder what it can write.
pub(super) fn hand_over(flow: &mut Flow<'_>, arguments: &[Value]) {
    for argument in arguments.iter().filter(|argument| !argument.ty.is_scalar()) {
        if matches!(argument.ty.kind(), TyKind::Ptr { .. }) {
            memory::forget_exposed(flow);
        } else if argument.ty.kind() != (TyKind::Ref { mutable: false }) && !argument.is_iterator()
        {
            memory::writable_places(flow, argument)
                .into_iter()
                .for_each(|place| flow.out.touch(place));
        }
    }
}

fn should_inline(
    flow: &Flow<'_>,
    call: Instance,
    callee: &Callee,
    arguments: &[Value],
    ty: Ty,
) -> bool {
    let Some(weight) = callee
        .weight
        .filter(|_| flow.calls.may_inline && !flow.inlining.contains(&call.function))
    else {
        return false;
    };
    let is_chosen_here = |arg: &Ty| !matches!(arg.kind(), TyKind::Param(_));
    let is_irreplaceable = arguments.iter().any(Value::holds_code)
        || !ty.has_unknown()
            && memory::holds_borrow(flow, ty)
            && memory::holds_borrow(flow, flow.index.reveal(ty))
            && !flow.cx.is_iterable(ty)
        || callee.has_callbacks && call.args.iter().any(is_chosen_here)
        || flow.out.open_whiles > 0 && flow.cx.steps_iterator(call.function);
    let limit = match () {
        _ if callee.returns_code => {
            return weight
                <= if flow.out.position() > 4 * CROWDED {
                    SMALL
                } else {
                    2 * IRREPLACEABLE
                };
        }
        // A summary says nothing of the arguments that a closure gets.
        _ if arguments
            .iter()
            .any(|it| matches!(it.repr, Repr::Closure(_)))
            && weight <= STEERING =>
        {
            return true;
        }
        _ if is_irreplaceable => IRREPLACEABLE,
        _ if callee.has_loops
            && flow.kind(ty).is_collection()
            && !arguments
                .iter()
                .any(|it| memory::is_mutable_handle(flow, it.ty)) =>
        {
            SMALL / 2
        }
        _ if steers(flow) => STEERING,
        // A step that may fail, such as reading a word, can end any loop, or keep a size in check.
        _ if flow.out.open_loops > 0
            && !callee.has_loops
            && matches!(flow.kind(ty), Kind::Choice { .. })
            && arguments
                .iter()
                .any(|it| memory::is_mutable_handle(flow, it.ty)) =>
        {
            STEERING
        }
        _ if callee.has_loops && flow.out.open_loops == 0 => SMALL / 2,
        _ => SMALL,
    };
    // What a supplied method returns is only known where it is called in place.
    let least = if is_irreplaceable { TINY } else { 0 };
    weight <= least.min(limit) || weight <= limit >> (2 * (flow.out.position() / CROWDED).min(3))
}

/// Whether the end of a loop or recursion may rest on what runs here.
pub(crate) fn steers(flow: &Flow<'_>) -> bool {
    flow.out.open_whiles > 0 || flow.group.recursion != Recursion::Unknown
}

fn inline(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    let scope = flow
        .out
        .enter_scope(ScopeKind::Call(call.function), flow.span);
    let result = eval::run_body(flow, call, arguments);
    flow.out.leave_scope(scope);
    result.typed(ty)
}

fn call_member(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    let function: FnId = call.function;
    if flow.group.recursion == Recursion::Unknown {
        let what = format!("the call of `{}`", flow.index.name(function));
        return foreign::unknown_call(
            flow,
            &arguments,
            ty,
            flow.cause(CauseKind::Recursion, &what)
                .named(&flow.index.path(function)),
        );
    }
    if flow.group.recursion == Recursion::Unrolled && flow.calls.unrolled == 0 {
        (flow.out).plain(crate::sizes::CallCounter::Unrolled.add(Size::constant(1)));
        flow.calls.unrolled += 1;
        let result = inline(flow, call, arguments, ty);
        flow.calls.unrolled -= 1;
        return result;
    }
    let is_own = |(position, arg): (usize, &Ty)| matches!(arg.kind(), TyKind::Param(param) if param.position() == position);
    flow.calls.log.changes_generics |= !call.args.iter().enumerate().all(is_own);
    iterators::charge_generic_item_costs(flow, call, &arguments);
    let start = flow.out.now();
    hand_over(flow, &arguments);
    let during = start..flow.out.now();
    let mut places = Vec::new();
    for (argument, &formal) in arguments.iter().zip(&flow.index.signature(function).params) {
        let argument = iterators::as_formal(flow, argument.clone(), formal);
        places.push(memory::place_of(flow, &argument));
    }
    let cause = flow.cause(CauseKind::Value, "what a recursive call gives");
    let result = flow.out.root(Origin::Computed);
    flow.out.transfer(result, Source::Unknown(cause), true);
    (flow.out.log.group_calls).extend(flow.out.is_live.then_some(during));
    flow.out.push(Op::Recurse(Box::new(GroupCall {
        callee: function,
        span: flow.span,
        arguments: places,
        result,
    })));
    flow.out.forget_all_reads();
    passed::note_passed_by(flow, result);
    borrowing_result(flow, result, ty, &arguments, cause)
}

/// The value in `place`, which may borrow from the arguments of the call that made it.
pub(super) fn borrowing_result(
    flow: &mut Flow<'_>,
    place: crate::sizes::PlaceId,
    ty: Ty,
    arguments: &[Value],
    cause: Cause,
) -> Value {
    if !memory::holds_borrow(flow, ty) {
        flow.out.info_mut(place).is_frozen = true;
        return Value::place(place, ty);
    }
    // A second place, because setting the sizes of a linked one would count as a write.
    let linked = flow.out.root(Origin::Computed);
    flow.out.transfer(linked, Source::Copy(place), true);
    memory::may_borrow_from(flow, linked, arguments, cause);
    Value::place(linked, ty)
}
