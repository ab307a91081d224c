//! Iterators that run code for each item, and how they are turned into plain sizes.

use std::rc::Rc;

use super::iterate;
use crate::flow::context::Kind;
use crate::flow::library::{Consumer, Env};
use crate::flow::library::{Node, Row, Use, visit_block};
use crate::flow::value::*;
use crate::flow::{Flow, derived, eval, library, memory};
use crate::models::behaviour::{self, Expr, Statement};
use crate::models::builtin::Builtin;
use crate::sizes::{CauseKind, Instruction, Op, Origin, Rhs, Size, Step, Test};
use crate::types::{Instance, Ty, TyKind};

pub(crate) struct Lazy {
    code: &'static behaviour::Lazy,
    row: &'static Row,
    call: Option<Instance>,
    ty: Ty,
    slots: Vec<Value>,
    parameters: usize,
}

impl Lazy {
    pub(crate) fn captured(&self) -> Vec<Value> {
        self.code
            .captures
            .iter()
            .map(|slot| self.slots[slot.index()].clone())
            .collect()
    }

    /// Whether it, or an iterator that it draws on, is such.
    fn any(&self, is_such: &dyn Fn(&Lazy) -> bool) -> bool {
        is_such(self)
            || self
                .captured()
                .iter()
                .filter_map(as_lazy)
                .any(|inner| inner.any(is_such))
    }

    /// Whether it may take more than a step to give an item, or give none for a step.
    fn skips(&self) -> bool {
        let mut skips = self.code.length.is_none();
        visit_block(&self.code.body, &mut |node| {
            skips |= matches!(
                node,
                Node::Statement(Statement::Continue | Statement::Repeat { .. })
                    | Node::Expr(Expr::Builtin(
                        Builtin::Cost | Builtin::CostAtMost | Builtin::JumpOver,
                        _
                    ))
            );
        });
        skips
    }

    /// The function whose row made it.
    pub(super) fn function(&self) -> Option<crate::types::FnId> {
        self.call.map(|call| call.function)
    }

    /// Whether its items are those of inner iterators.
    pub(super) fn flattens(&self) -> bool {
        self.code.has_nested_yield
    }

    pub(super) fn uses(&self, builtin: Builtin) -> bool {
        let mut uses = false;
        visit_block(&self.code.body, &mut |node| {
            uses |= matches!(node, Node::Expr(Expr::Builtin(it, _)) if *it == builtin)
        });
        uses
    }

    pub(super) fn calls(&self) -> bool {
        let mut calls = false;
        visit_block(&self.code.body, &mut |node| {
            calls |= matches!(node, Node::Expr(Expr::Call(..) | Expr::TraitCall(_)))
        });
        calls
    }
}

fn as_lazy(value: &Value) -> Option<&Lazy> {
    match &value.repr {
        Repr::Lazy(lazy) => Some(lazy),
        Repr::Reversed(inner) => as_lazy(inner),
        _ => None,
    }
}

pub(crate) fn make_lazy<'a>(
    flow: &mut Flow<'a>,
    env: &Env<'_, 'a>,
    code: &'static behaviour::Lazy,
) -> Value {
    let mut slots = env.slots.clone();
    for slot in code
        .captures
        .iter()
        .filter(|slot| env.row.uses[slot.index()] == Use::Read)
    {
        slots[slot.index()] = memory::pin(flow, slots[slot.index()].clone());
    }
    let lazy = Lazy {
        code,
        row: env.row,
        call: env.call,
        ty: env.result_ty,
        slots,
        parameters: env.parameters,
    };
    Value::new(Repr::Lazy(Rc::new(lazy)), env.result_ty)
}

/// The same iterator, with a state of its own.
pub(crate) fn clone_lazy(flow: &mut Flow<'_>, value: &Value) -> Value {
    let repr = match &value.repr {
        Repr::Reversed(inner) => Repr::Reversed(Rc::new(clone_lazy(flow, inner))),
        Repr::Lazy(lazy) => {
            let mut slots = lazy.slots.clone();
            for slot in lazy.code.captures.iter().filter(|slot| {
                lazy.row.uses[slot.index()] != Use::Read || lazy.slots[slot.index()].holds_state()
            }) {
                slots[slot.index()] = clone_lazy(flow, &slots[slot.index()]);
            }
            Repr::Lazy(Rc::new(Lazy { slots, ..**lazy }))
        }
        Repr::Place(_) => return memory::copy(flow, value.clone()),
        _ => return derived::clone_value(flow, value),
    };
    Value::new(repr, value.ty)
}

fn resume<'a, 'c>(flow: &mut Flow<'a>, lazy: &Lazy) -> Env<'c, 'a> {
    Env::new(
        lazy.row,
        lazy.call,
        lazy.ty,
        lazy.slots.clone(),
        lazy.parameters,
        eval::junction(flow),
    )
}

pub(super) fn run_lazy<'a>(
    flow: &mut Flow<'a>,
    lazy: &Lazy,
    backwards: bool,
    consumer: Consumer<'_, 'a>,
) {
    let mut env = resume(flow, lazy);
    (env.backwards, env.consumer) = (backwards, Some(consumer));
    let outer = std::mem::replace(&mut flow.row, lazy.call.map(|call| call.function));
    library::run_block(flow, &mut env, &lazy.code.body);
    flow.row = outer;
}

pub(crate) fn lazy_len(flow: &mut Flow<'_>, lazy: &Lazy) -> Size {
    let Some(length) = &lazy.code.length else {
        return flow.out.number(
            Rhs::Unknown(flow.cause(CauseKind::Value, "how many items an iterator has left")),
            true,
        );
    };
    let mut env = resume(flow, lazy);
    library::number(flow, &mut env, length)
}

/// An iterator that can go on where it was left. One that stops inside two loops cannot.
pub(crate) fn resumable(flow: &mut Flow<'_>, value: Value) -> Value {
    match as_lazy(&value) {
        Some(lazy) if lazy.any(&|lazy| lazy.code.has_nested_yield) => settle(flow, value),
        _ => value,
    }
}

/// Whether its items take one step each, so that their number and sizes say all about it.
pub(crate) fn is_free_to_settle(flow: &Flow<'_>, value: &Value) -> bool {
    is_one_to_one(flow, value) && !as_lazy(value).is_some_and(|lazy| lazy.any(&Lazy::calls))
}

fn is_one_to_one(flow: &Flow<'_>, value: &Value) -> bool {
    let is_written = |value: &Value| {
        !value.is_iterator()
            && flow.cx.is_own_iterator(value.ty)
            && !flow.index.is_range(flow.cx.strip(value.ty))
    };
    let draws_on_written =
        |lazy: &Lazy| (lazy.captured().iter()).any(|it| is_written(it) || is_erased(flow, it.ty));
    !is_written(value)
        && !as_lazy(value)
            .is_some_and(|lazy| lazy.any(&|lazy| lazy.skips() || draws_on_written(lazy)))
}

/// Whether the type is a `dyn Iterator`, or an adapter around one. Only those can hide any number
/// of layers, so each layer that is put on one is charged for the items that pass it.
fn is_erased(flow: &Flow<'_>, ty: Ty) -> bool {
    let ty = flow.cx.strip(ty);
    match ty.kind() {
        TyKind::Dyn => flow.cx.is_iterable(ty),
        _ => flow.kind(ty) == Kind::Iterator && ty.args().iter().any(|&it| is_erased(flow, it)),
    }
}

/// `boxed(x)`. An iterator with code of its own is charged when it is stored.
pub(crate) fn add_layer(flow: &mut Flow<'_>, value: Value) -> Value {
    if as_lazy(&value).is_none() && is_erased(flow, value.ty) {
        let items = memory::len(flow, &value);
        flow.out
            .tick([items].into_iter().collect(), false, flow.span, None);
    }
    value
}

/// Runs the iterator now and keeps its items, for where its code cannot follow.
pub(crate) fn settle<'a>(flow: &mut Flow<'a>, value: Value) -> Value {
    if matches!(
        value.repr,
        Repr::Walk(Walk {
            view: View::Items,
            ..
        })
    ) || !flow.out.is_live
    {
        return value;
    }
    let (ty, iterator) = (value.ty, iterate::iterate(flow, value.clone()));
    // Whoever gets the items may take only some, and what is borrowed must allow for that.
    let may_stop = !is_free_to_settle(flow, &iterator)
        || value.ty.is_ref()
        || as_lazy(&value).is_some_and(|lazy| {
            lazy.any(&|lazy| {
                lazy.captured()
                    .iter()
                    .any(|it| memory::is_mutable_handle(flow, it.ty))
            })
        });
    let is_free = is_one_to_one(flow, &iterator);
    let were_free = std::mem::replace(&mut flow.loops_are_free, is_free);
    let mut element = flow.cx.item_ty(ty);
    let (items, stop) = (memory::empty(flow, Ty::slice(element)), flow.out.label());
    flow.out
        .info_mut(items.as_place().unwrap_or(flow.out.draft.result))
        .origin = origin_of_items(flow, &iterator);
    let stop_perhaps = |flow: &mut Flow<'a>| {
        if may_stop {
            run_at_another_time(flow);
            flow.out
                .branch(Test::Opaque, Origin::Computed, flow.span, stop);
        }
    };
    stop_perhaps(flow);
    iterate::drive(flow, &iterator, false, &mut |flow, item| {
        element = if element.has_unknown() {
            item.ty
        } else {
            element
        };
        let len = memory::len(flow, &items);
        memory::set_len(flow, &items, len.plus(1));
        memory::put(flow, &items, Step::Item, item);
        stop_perhaps(flow);
    });
    flow.out.put_label(stop);
    flow.loops_are_free = were_free;
    let walk = iterate::walk(
        flow,
        &Value {
            ty: Ty::slice(element),
            ..items
        },
        View::Items,
        false,
    );
    if let (Repr::Walk(walk), false) = (&walk.repr, is_free_to_settle(flow, &iterator)) {
        let (replay, cause) = (
            flow.out.at(walk.rest, Step::Cost),
            flow.cause(CauseKind::Callback, "a stored iterator that is cloned")
                .outside(false),
        );
        flow.out
            .plain(Instruction::Set(replay, Rhs::Unknown(cause)));
    }
    let hides_items = matches!(flow.kind(ty), Kind::Iterator | Kind::Abstract);
    if hides_items {
        Value { ty, ..walk }
    } else {
        walk
    }
}

/// What follows really runs later, when cells may hold anything.
pub(crate) fn run_at_another_time(flow: &mut Flow<'_>) {
    flow.out.push(Op::ForgetCells {
        cause: flow.cause(CauseKind::SharedState, "code that runs later"),
        except: None,
    });
}

fn origin_of_items(flow: &Flow<'_>, iterator: &Value) -> Origin {
    match as_lazy(iterator) {
        Some(lazy) if lazy.calls() => Origin::Computed,
        Some(lazy) => lazy
            .slots
            .first()
            .map_or(Origin::Computed, |source| origin_of_items(flow, source)),
        None => memory::origin(flow, iterator),
    }
}

/// Settles what a callee that is not run in place will take for a plain iterator.
pub(crate) fn as_formal(flow: &mut Flow<'_>, value: Value, formal: Ty) -> Value {
    let has_own_code = matches!(
        flow.kind(value.ty),
        Kind::Adt(_) | Kind::Map(..) | Kind::Choice { .. }
    );
    let is_generic = flow.kind(formal) == Kind::Abstract && flow.cx.is_iterable(formal);
    if value.is_iterator() || has_own_code && is_generic {
        settle(flow, value)
    } else {
        value
    }
}
