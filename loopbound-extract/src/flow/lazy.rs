//! Iterators that run code for each item, and how they are turned into plain sizes.

use std::rc::Rc;

use super::Flow;
use super::behaviour::{Consumer, Env};
use super::row::{Node, Row, Use, visit_block};
use super::shape::Kind;
use super::value::*;
use crate::models::behaviour::{self, Expr, Statement};
use crate::models::builtin::Builtin;
use crate::sizes::{CauseKind, Instruction, Op, Origin, Rhs, Size, Step, Test};
use crate::types::{Instance, Ty};

pub(super) struct Lazy {
    code: &'static behaviour::Lazy,
    row: &'static Row,
    call: Option<Instance>,
    ty: Ty,
    slots: Vec<Value>,
    parameters: usize,
}

impl Lazy {
    pub(super) fn captured(&self) -> Vec<Value> {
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
                    | Node::Expr(Expr::Builtin(Builtin::Cost | Builtin::CostAtMost, _))
            );
        });
        skips
    }

    fn calls(&self) -> bool {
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

impl<'a> Flow<'a> {
    pub(super) fn make_lazy(&mut self, env: &Env<'_, 'a>, code: &'static behaviour::Lazy) -> Value {
        let mut slots = env.slots.clone();
        for slot in code
            .captures
            .iter()
            .filter(|slot| env.row.uses[slot.index()] == Use::Read)
        {
            slots[slot.index()] = self.pin(slots[slot.index()].clone());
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
    pub(super) fn clone_lazy(&mut self, value: &Value) -> Value {
        let repr = match &value.repr {
            Repr::Reversed(inner) => Repr::Reversed(Rc::new(self.clone_lazy(inner))),
            Repr::Lazy(lazy) => {
                let mut slots = lazy.slots.clone();
                for slot in lazy.code.captures.iter().filter(|slot| {
                    lazy.row.uses[slot.index()] != Use::Read
                        || lazy.slots[slot.index()].holds_state()
                }) {
                    slots[slot.index()] = self.clone_lazy(&slots[slot.index()]);
                }
                Repr::Lazy(Rc::new(Lazy { slots, ..**lazy }))
            }
            Repr::Place(_) => return self.copy(value.clone()),
            _ => return self.clone_value(value),
        };
        Value::new(repr, value.ty)
    }

    fn resume<'c>(&mut self, lazy: &Lazy) -> Env<'c, 'a> {
        Env::new(
            lazy.row,
            lazy.call,
            lazy.ty,
            lazy.slots.clone(),
            lazy.parameters,
            self.junction(),
        )
    }

    pub(super) fn run_lazy(&mut self, lazy: &Lazy, backwards: bool, consumer: Consumer<'_, 'a>) {
        let mut env = self.resume(lazy);
        (env.backwards, env.consumer) = (backwards, Some(consumer));
        let outer = std::mem::replace(&mut self.row, lazy.call.map(|call| call.function));
        self.run_block(&mut env, &lazy.code.body);
        self.row = outer;
    }

    pub(super) fn lazy_len(&mut self, lazy: &Lazy) -> Size {
        let Some(length) = &lazy.code.length else {
            return self.out.number(
                Rhs::Unknown(self.cause(CauseKind::Value, "how many items an iterator has left")),
                true,
            );
        };
        let mut env = self.resume(lazy);
        self.number(&mut env, length)
    }

    /// An iterator that can go on where it was left. One that stops inside two loops cannot.
    pub(super) fn resumable(&mut self, value: Value) -> Value {
        match as_lazy(&value) {
            Some(lazy) if lazy.any(&|lazy| lazy.code.has_nested_yield) => self.settle(value),
            _ => value,
        }
    }

    /// Whether its items take one step each, so that their number and sizes say all about it.
    pub(super) fn is_free_to_settle(&self, value: &Value) -> bool {
        self.is_one_to_one(value) && !as_lazy(value).is_some_and(|lazy| lazy.any(&Lazy::calls))
    }

    fn is_one_to_one(&self, value: &Value) -> bool {
        let is_written = |value: &Value| {
            !value.is_iterator()
                && self.cx.is_own_iterator(value.ty)
                && !self.index.is_range(self.cx.strip(value.ty))
        };
        let draws_on_written = |lazy: &Lazy| lazy.captured().iter().any(is_written);
        !is_written(value)
            && !as_lazy(value)
                .is_some_and(|lazy| lazy.any(&|lazy| lazy.skips() || draws_on_written(lazy)))
    }

    /// Runs the iterator now and keeps its items, for where its code cannot follow.
    pub(super) fn settle(&mut self, value: Value) -> Value {
        if matches!(
            value.repr,
            Repr::Walk(Walk {
                view: View::Items,
                ..
            })
        ) || !self.out.is_live
        {
            return value;
        }
        let (ty, iterator) = (value.ty, self.iterate(value.clone()));
        // Whoever gets the items may take only some, and what is borrowed must allow for that.
        let may_stop = !self.is_free_to_settle(&iterator)
            || value.ty.is_ref()
            || as_lazy(&value).is_some_and(|lazy| {
                lazy.any(&|lazy| {
                    lazy.captured()
                        .iter()
                        .any(|it| self.is_mutable_handle(it.ty))
                })
            });
        let is_free = self.is_one_to_one(&iterator);
        let were_free = std::mem::replace(&mut self.loops_are_free, is_free);
        let mut element = self.cx.item_ty(ty);
        let (items, stop) = (self.empty(Ty::slice(element)), self.out.label());
        self.out
            .info_mut(items.as_place().unwrap_or(self.out.draft.result))
            .origin = self.origin_of_items(&iterator);
        let stop_perhaps = |flow: &mut Self| {
            if may_stop {
                flow.run_at_another_time();
                flow.out
                    .branch(Test::Opaque, Origin::Computed, flow.span, stop);
            }
        };
        stop_perhaps(self);
        self.drive(&iterator, false, &mut |flow, item| {
            element = if element.has_unknown() {
                item.ty
            } else {
                element
            };
            let len = flow.len(&items);
            flow.set_len(&items, len.plus(1));
            flow.put(&items, Step::Item, item);
            stop_perhaps(flow);
        });
        self.out.put_label(stop);
        self.loops_are_free = were_free;
        let walk = self.walk(
            &Value {
                ty: Ty::slice(element),
                ..items
            },
            View::Items,
            false,
        );
        if let (Repr::Walk(walk), false) = (&walk.repr, self.is_free_to_settle(&iterator)) {
            let (replay, cause) = (
                self.out.at(walk.rest, Step::Cost),
                self.cause(CauseKind::Callback, "a stored iterator that is cloned"),
            );
            self.out
                .plain(Instruction::Set(replay, Rhs::Unknown(cause)));
        }
        let hides_items = matches!(self.kind(ty), Kind::Iterator | Kind::Abstract);
        if hides_items {
            Value { ty, ..walk }
        } else {
            walk
        }
    }

    /// What follows really runs later, when cells may hold anything.
    pub(super) fn run_at_another_time(&mut self) {
        self.out.push(Op::ForgetCells {
            cause: self.cause(CauseKind::SharedState, "code that runs later"),
            except: None,
        });
    }

    fn origin_of_items(&self, iterator: &Value) -> Origin {
        match as_lazy(iterator) {
            Some(lazy) if lazy.calls() => Origin::Computed,
            Some(lazy) => lazy
                .slots
                .first()
                .map_or(Origin::Computed, |source| self.origin_of_items(source)),
            None => self.origin(iterator),
        }
    }

    /// Settles what a callee that is not run in place will take for a plain iterator.
    pub(super) fn as_formal(&mut self, value: Value, formal: Ty) -> Value {
        let has_own_code = matches!(
            self.kind(value.ty),
            Kind::Adt(_) | Kind::Map(..) | Kind::Choice { .. }
        );
        let is_generic = self.kind(formal) == Kind::Abstract && self.cx.is_iterable(formal);
        if value.is_iterator() || has_own_code && is_generic {
            self.settle(value)
        } else {
            value
        }
    }
}
