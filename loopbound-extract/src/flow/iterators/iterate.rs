//! Takes the items out of any iterator, and opens the loops that do so.

use std::rc::Rc;

use super::{item_cost, lazy, ranges};
use crate::flow::context::Kind;
use crate::flow::ghost::PartKind;
use crate::flow::library::Consumer;
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, memory};
use crate::sizes::*;
use crate::types::{Dispatch, Instance, StdTrait, StdType, Ty};

/// Repeats `round` until it jumps to the label that it is given.
pub(crate) fn forever<'a>(
    flow: &mut Flow<'a>,
    kind: ScopeKind,
    round: impl FnOnce(&mut Flow<'a>, Label),
) {
    if flow.out.is_live {
        let (done, open) = (flow.out.label(), flow.out.start_loop(kind, flow.span));
        round(flow, done);
        flow.out.end_loop(open);
        flow.out.put_label(done);
    }
}

pub(crate) fn iteration(flow: &Flow<'_>) -> ScopeKind {
    if flow.loops_are_free {
        ScopeKind::Free
    } else {
        ScopeKind::Iteration
    }
}

/// Runs `body` as often as the product of `factors` says.
pub(crate) fn repeat<'a>(
    flow: &mut Flow<'a>,
    factors: Vec<Size>,
    body: &mut dyn FnMut(&mut Flow<'a>),
) {
    repeat_counted(flow, factors, true, body);
}

pub(crate) fn repeat_at_most<'a>(
    flow: &mut Flow<'a>,
    factors: Vec<Size>,
    body: &mut dyn FnMut(&mut Flow<'a>),
) {
    repeat_counted(flow, factors, false, body);
}

fn repeat_counted<'a>(
    flow: &mut Flow<'a>,
    factors: Vec<Size>,
    reached: bool,
    body: &mut dyn FnMut(&mut Flow<'a>),
) {
    if !flow.out.is_live {
        return;
    }
    let mark = flow.out.mark();
    let count = calls::multiply(flow, factors.iter().cloned());
    let left = flow
        .out
        .number_from(Rhs::Linear(count), false, Origin::Constant);
    let mut is_idle = false;
    forever(flow, ScopeKind::Iteration, |flow, done| {
        memory::jump_unless(flow, Size::of(left).plus(-1), done);
        if !reached {
            flow.out
                .branch(Test::Opaque, Origin::Computed, flow.span, done);
        }
        flow.out.set(left, Size::of(left).plus(-1));
        let start = flow.out.mark();
        body(flow);
        is_idle = flow.out.is_live && flow.out.is_idle_since(&start);
    });
    if is_idle {
        flow.out.take_back(mark);
        flow.out.tick(
            factors.into(),
            reached,
            flow.span,
            flow.row.map(|row| (row, None)),
        );
    }
}

pub(crate) fn walk(flow: &mut Flow<'_>, collection: &Value, view: View, writes: bool) -> Value {
    let element = memory::element_ty(flow, collection);
    let (from, len) = (
        memory::place_of(flow, collection),
        memory::len(flow, collection),
    );
    let rest = flow.out.root(flow.out.info(from).origin);
    flow.out.info_mut(rest).element = Some(element);
    flow.out.transfer(rest, Source::Copy(from), true);
    let replay = flow.out.at(rest, Step::Cost);
    flow.out.set(replay, Size::zero());
    if len.as_constant().is_some() {
        let leaf = flow.out.at(rest, Step::Len);
        flow.out.set(leaf, len.clone());
    }
    match writes {
        true => flow.out.disturb(from),
        false => flow.out.locate(rest, PartKind::View, from, len),
    }
    let source = (writes || memory::holds_borrow(flow, element) && !flow.out.info(from).is_frozen)
        .then_some(from);
    if source.is_some() {
        flow.out.link(
            rest,
            from,
            LinkKind::Part {
                tallies: flow.cx.tallies(element),
            },
        );
    }
    let collection = if matches!(flow.kind(collection.ty), Kind::Map(..)) {
        flow.cx.strip(collection.ty)
    } else {
        Ty::slice(element)
    };
    Value::new(
        Repr::Walk(Walk {
            rest,
            source,
            collection,
            view,
        }),
        Ty::unknown(),
    )
}

/// `IntoIterator::into_iter`, with a state that can be advanced.
pub(crate) fn iterate(flow: &mut Flow<'_>, value: Value) -> Value {
    let ty = flow.cx.strip(value.ty);
    let writes = memory::is_mutable_handle(flow, value.ty);
    if !value.is_iterator() {
        crate::flow::library::charge_room(flow, &value);
    }
    match flow.kind(ty) {
        _ if value.is_iterator() || value.is_nothing() => value,
        _ if flow.index.is_range(ty)
            && !flow.cx.is_integer(ty.arg(0))
            && !ty.arg(0).is_unknown() =>
        {
            let len = match memory::origin(flow, &value) {
                Origin::Constant => ranges::range_len(flow, &value),
                _ => flow.out.number(
                    Rhs::Unknown(flow.cause(CauseKind::Value, "a range of chars")),
                    true,
                ),
            };
            let chars = memory::text(flow, len, Origin::Computed);
            walk(flow, &chars, View::Items, false)
        }
        Kind::Sequence(_) | Kind::Text => walk(flow, &value, View::Items, writes),
        Kind::Map(..) => walk(flow, &value, View::Entries, writes),
        Kind::Unknown if matches!(value.repr, Repr::Choice(_)) => iterate_choice(flow, value),
        Kind::Choice { .. } => iterate_choice(flow, value),
        Kind::Adt(_) if !flow.cx.is_own_iterator(ty) => call_into_iter(flow, value),
        // A shared reference is no iterator, so each loop over it starts afresh.
        Kind::Abstract | Kind::Unknown if value.ty.is_ref() && !writes => {
            walk(flow, &value, View::Items, false)
        }
        _ => eval::lend(flow, value),
    }
}

fn iterate_choice(flow: &mut Flow<'_>, value: Value) -> Value {
    let (mut payload, tag) = (
        memory::payload(flow, &value, true),
        memory::tag(flow, &value),
    );
    if memory::is_mutable_handle(flow, value.ty) {
        payload.ty = Ty::reference(true, payload.ty);
    }
    let all = memory::empty(flow, Ty::slice(payload.ty));
    memory::put(flow, &all, Step::Item, payload);
    memory::set_len(flow, &all, tag);
    walk(flow, &all, View::Items, false)
}

fn call_into_iter(flow: &mut Flow<'_>, value: Value) -> Value {
    let call = flow
        .index
        .std_method(StdTrait::IntoIterator, "into_iter")
        .map(|method| Instance::new(method, &[value.ty]));
    match call.filter(|&call| matches!(flow.cx.dispatch(call), Dispatch::Impl(_))) {
        Some(call) => flow.deeper(Ty::unknown(), |flow| {
            let ty = calls::result_ty(flow, call);
            let iterator = calls::call(flow, call, vec![value], ty);
            iterate(flow, iterator)
        }),
        None => {
            let what = format!("iterating over a `{}`", flow.index.display(value.ty));
            let cause = calls::unseen(flow, Some(&value), &[value.ty], "into_iter", &what);
            let ty = value.ty.peel_refs().unknown_part();
            calls::unknown_call(flow, &[value], ty, cause)
        }
    }
}

pub(crate) fn reversed(flow: &mut Flow<'_>, iterator: Value) -> Value {
    if let Repr::Place(rest) | Repr::Walk(Walk { rest, .. }) = iterator.repr {
        flow.out.disturb(rest);
    }
    match &iterator.repr {
        Repr::Reversed(inner) => (**inner).clone(),
        Repr::Walk(_) => iterator,
        _ if !iterator.ty.is_ref()
            && flow.index.as_std_type(iterator.ty) == Some(StdType::RangeInclusive) =>
        {
            let element = iterator.ty.arg(0);
            let bounds = [
                ranges::range_start(flow, &iterator),
                ranges::range_end(flow, &iterator, Size::zero()),
            ];
            let bounds = bounds.map(|bound| Value::new(Repr::Int(bound), element));
            let range = memory::copy(
                flow,
                Value::new(
                    Repr::Record(0, bounds.into()),
                    flow.index.std_ty(StdType::Range, &[element]),
                ),
            );
            Value::new(Repr::Reversed(Rc::new(range)), Ty::unknown())
        }
        _ if matches!(flow.kind(iterator.ty), Kind::Iterator | Kind::Abstract)
            && !iterator.is_iterator() =>
        {
            iterator
        }
        _ => Value::new(Repr::Reversed(Rc::new(iterator)), Ty::unknown()),
    }
}

/// Hands each item to `consumer`, which may jump out.
pub(crate) fn drive<'a>(
    flow: &mut Flow<'a>,
    iterator: &Value,
    backwards: bool,
    consumer: Consumer<'_, 'a>,
) {
    flow.deeper(Ty::unit(), |flow| {
        match &iterator.repr {
            Repr::Nothing => {}
            Repr::Reversed(inner) => self::drive(flow, inner, !backwards, consumer),
            Repr::Lazy(lazy) => lazy::run_lazy(flow, lazy, backwards, consumer),
            _ => {
                let ty = flow.cx.strip(iterator.ty);
                let has_end = flow.index.is_range(ty)
                    && flow.index.as_std_type(ty) != Some(StdType::RangeFrom);
                let is_counted =
                    has_end || iterator.is_iterator() || !matches!(flow.kind(ty), Kind::Adt(_));
                let iterator = eval::lend(flow, iterator.clone());
                let room = flow
                    .index
                    .is_range(ty)
                    .then(|| memory::before_counted_loop(flow))
                    .flatten();
                forever(
                    flow,
                    if is_counted {
                        iteration(flow)
                    } else {
                        ScopeKind::Loop
                    },
                    |flow, done| {
                        let item = step(flow, &iterator, backwards, done);
                        if flow.out.is_live {
                            memory::in_counted_round(flow, room, &item, |flow| {
                                consumer(flow, item.clone())
                            });
                        }
                    },
                );
            }
        }
        Value::unit()
    });
}

pub(crate) fn next(flow: &mut Flow<'_>, iterator: &Value, backwards: bool) -> Value {
    let (end, none) = (eval::junction(flow), flow.out.label());
    match &iterator.repr {
        Repr::Reversed(inner) => return next(flow, inner, !backwards),
        Repr::Lazy(_) => drive(flow, iterator, backwards, &mut |flow, item| {
            eval::arrive(flow, end, Value::success(item, Ty::unknown()))
        }),
        _ => {
            let item = step(flow, iterator, backwards, none);
            eval::arrive(flow, end, Value::success(item, Ty::unknown()));
        }
    }
    flow.out.put_label(none);
    eval::meet(flow, end, Value::none(), Ty::unknown())
}

pub(crate) fn peek<'a>(flow: &mut Flow<'a>, iterator: &Value) -> Value {
    let walk = match iterator.repr {
        Repr::Walk(walk) => walk,
        Repr::Place(rest) => {
            item_cost::charge_item_cost(flow, rest, iterator.ty);
            as_walk(flow, iterator, rest)
        }
        _ => return Value::unknown(memory::blame(flow, iterator), Ty::unknown()),
    };
    let len = memory::read(flow, walk.rest, Step::Len, true);
    // What a `Peekable` over a borrowed iterator has looked at is lost to the lender.
    let is_own = !flow.cx.strip(iterator.ty).arg(0).is_ref();
    let left = is_own.then(|| len.clone());
    let some = |flow: &mut Flow<'a>| Value::success(item_of(flow, walk, left), Ty::unknown());
    eval::either(
        flow,
        Ty::unknown(),
        |flow, label| memory::jump_unless(flow, len.plus(-1), label),
        some,
        |_| Value::none(),
    )
}

/// Takes one item, or jumps to `done`.
fn step(flow: &mut Flow<'_>, iterator: &Value, backwards: bool, done: Label) -> Value {
    let ty = flow.cx.strip(iterator.ty);
    let walk = match iterator.repr {
        Repr::Walk(walk) => walk,
        _ if flow.index.is_range(ty) => return ranges::step_range(flow, iterator, backwards, done),
        _ if matches!(flow.kind(ty), Kind::Adt(_)) => {
            return step_written(flow, iterator, backwards, done);
        }
        _ => {
            let rest = memory::place_of(flow, iterator);
            item_cost::charge_item_cost(flow, rest, ty);
            as_walk(flow, iterator, rest)
        }
    };
    let (len, leaf) = (
        memory::read(flow, walk.rest, Step::Len, true),
        flow.out.at(walk.rest, Step::Len),
    );
    memory::jump_unless(flow, len.plus(-1), done);
    if !backwards && flow.out.is_live {
        let position = flow.out.position();
        flow.out.log.advances.push(position);
    }
    flow.out.set(leaf, len.plus(-1));
    let item = item_of(flow, walk, (!backwards).then_some(len));
    let key = match &item.repr {
        Repr::Record(_, entry) => entry.first(),
        _ => Some(&item).filter(|_| walk.view == View::Keys),
    };
    if let (Some(key), Kind::Map(..)) = (key.and_then(Value::as_place), flow.kind(walk.collection))
    {
        memory::deduct_sums(flow, walk.rest, Step::Key, key);
    }
    let element = match &item.repr {
        Repr::Record(_, entry) => entry.last().cloned(),
        _ => Some(item.clone()).filter(|_| walk.view == View::Items),
    };
    if let Some(Value {
        repr: Repr::Place(place),
        ty,
    }) = element
    {
        memory::deduct(flow, walk.rest, place, ty);
    }
    item
}

fn as_walk(flow: &Flow<'_>, iterator: &Value, rest: PlaceId) -> Walk {
    let element = memory::element_ty(flow, iterator);
    Walk {
        rest,
        source: memory::holds_borrow(flow, element).then_some(rest),
        collection: Ty::slice(element),
        view: View::Items,
    }
}

/// The first of `left` items, or else any.
fn item_of(flow: &mut Flow<'_>, walk: Walk, left: Option<Size>) -> Value {
    let rest = Value::place(walk.rest, walk.collection);
    if walk.view == View::Keys {
        return memory::key(flow, &rest);
    }
    let (ty, summary) = (
        memory::element_ty(flow, &rest),
        flow.out.at(walk.rest, Step::Item),
    );
    let element = memory::load(flow, summary, ty);
    if let Some(left) = left {
        flow.out.locate(element, PartKind::Item, walk.rest, -&left);
    }
    match walk.source {
        Some(source) => memory::link_element(flow, element, source, ty, true),
        None => flow.out.info_mut(element).is_frozen = true,
    }
    let item = Value::place(
        element,
        if walk.source.is_some() && !memory::holds_borrow(flow, ty) {
            Ty::reference(true, ty)
        } else {
            ty
        },
    );
    if walk.view == View::Entries {
        Value::tuple(vec![memory::key(flow, &rest), item])
    } else {
        item
    }
}

fn step_written(flow: &mut Flow<'_>, iterator: &Value, backwards: bool, done: Label) -> Value {
    let (owner, name) = if backwards {
        (StdTrait::DoubleEndedIterator, "next_back")
    } else {
        (StdTrait::Iterator, "next")
    };
    let ty = flow.cx.strip(iterator.ty);
    let call = flow
        .index
        .std_method(owner, name)
        .map(|method| flow.cx.dispatch(Instance::new(method, &[ty])));
    let lent = Value {
        ty: Ty::reference(true, ty),
        ..iterator.clone()
    };
    let next = match call {
        Some(Dispatch::Impl(call)) => {
            let ty = calls::result_ty(flow, call);
            calls::call_function(flow, call, vec![lent], ty)
        }
        _ => {
            let what = format!("`{name}` of a `{}`", flow.index.display(ty));
            let cause = calls::unseen(flow, Some(&lent), &[ty], name, &what);
            calls::unknown_call(flow, &[lent], ty.unknown_part(), cause)
        }
    };
    memory::jump_on_tag(flow, &next, false, done);
    memory::payload(flow, &next, true)
}
