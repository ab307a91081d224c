//! Closures and other values that can be called.

use std::rc::Rc;

use smallvec::smallvec;

use super::Flow;
use super::frame::{Code, Frame};
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Cause, CauseKind, Op, Origin, PlaceId, Size, Source, Step, Test};
use crate::tree::{self, ExprId, ExprKind, LocalId};
use crate::types::{Ty, TyKind};

pub(super) struct Closure {
    code: Rc<Code>,
    expr: ExprId,
    captured: Vec<(LocalId, Value)>,
    /// Which of those are variables of its own.
    state: Vec<usize>,
    is_move: bool,
}

impl<'a> Flow<'a> {
    pub(super) fn make_closure(
        &mut self,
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
                self.is_mutable_handle(value.ty) && !frame.code.reassigned.contains(&local);
            state.extend((is_own_copy && !is_alias).then_some(captured.len()));
            captured.push((
                local,
                if is_own_copy && !is_alias {
                    self.variable(value)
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
    pub(super) fn copy_closure(&mut self, value: Value) -> Value {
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
            .for_each(|&at| captured[at].1 = self.variable(captured[at].1.clone()));
        let copy = Closure {
            code: closure.code.clone(),
            captured,
            state: closure.state.clone(),
            ..**closure
        };
        Value::new(Repr::Closure(Rc::new(copy)), value.ty)
    }

    pub(super) fn clone_closure(&mut self, value: &Value) -> Value {
        if let Repr::Closure(closure) = &value.repr
            && closure.is_move
        {
            closure
                .captured
                .iter()
                .for_each(|(_, captured)| _ = self.clone_value(captured));
        }
        self.copy_closure(value.clone())
    }

    pub(super) fn call_value(&mut self, callee: &Value, arguments: Vec<Value>, ty: Ty) -> Value {
        self.deeper(ty, |flow| match &callee.repr {
            Repr::Closure(closure) => flow.run_closure(closure, arguments).typed(ty),
            Repr::Function(call) => {
                let ty = if ty.is_unknown() {
                    flow.result_ty(*call)
                } else {
                    ty
                };
                flow.call(*call, arguments, ty)
            }
            &Repr::Constructor(adt, variant) => {
                let ty = if ty.is_unknown() {
                    flow.index.adt_ty(adt, callee.ty.args())
                } else {
                    ty
                };
                flow.construct(adt, variant, arguments, ty)
            }
            Repr::Nothing => Value::nothing(),
            Repr::Place(place) if flow.kind(callee.ty) != Kind::Unknown => {
                let cost = flow.read(*place, Step::Cost, true);
                flow.out.tick(smallvec![cost], true, flow.span, None);
                let ty = if ty.is_unknown() {
                    flow.callable_result(callee.ty)
                } else {
                    ty
                };
                let results = flow.out.at(*place, Step::Returned);
                flow.note_passed(&arguments);
                flow.supplied_result(
                    results,
                    &arguments,
                    ty,
                    flow.cause(CauseKind::Value, "what a callback changes"),
                )
            }
            Repr::Unknown(cause) => flow.unknown_call(&arguments, ty, *cause),
            _ => flow.unknown_call(&arguments, ty, Cause::new(flow.span, CauseKind::Callback)),
        })
    }

    fn callable_result(&self, callable: Ty) -> Ty {
        let callable = self.cx.strip(callable);
        if callable.kind() == TyKind::FnPtr {
            return callable.arg(1);
        }
        let bounds = self.index.bounds_of(callable);
        let output = bounds
            .iter()
            .find_map(|bound| bound.binding(self.index.words().output));
        output.map_or_else(Ty::unknown, |ty| self.index.normalize(ty))
    }

    fn run_closure(&mut self, closure: &Closure, arguments: Vec<Value>) -> Value {
        let Some(frame) = self.frame(closure.code.clone()) else {
            return Value::nothing();
        };
        let (ExprKind::Closure(code) | ExprKind::Async(code)) = &frame.body[closure.expr].kind
        else {
            return Value::nothing();
        };
        frame
            .locals
            .borrow_mut()
            .extend(closure.captured.iter().cloned());
        self.run_frame(
            &frame,
            code.params.iter().map(|param| param.0),
            arguments,
            code.body,
        )
    }

    /// Code in `value` goes where its calls cannot be seen, so what it would write is unknown.
    /// The borrow checker keeps those places from being read until the closure is gone.
    pub(super) fn escape(&mut self, value: &Value, cause: Cause) {
        match &value.repr {
            Repr::Closure(closure)
                if closure
                    .captured
                    .iter()
                    .any(|(_, value)| self.could_be_written(value)) =>
            {
                for place in self.written_by(closure) {
                    self.out.transfer(place, Source::Unknown(cause), false);
                }
            }
            Repr::Record(_, fields) => fields.iter().for_each(|field| self.escape(field, cause)),
            Repr::Choice(choice) => [&choice.present, &choice.error]
                .into_iter()
                .for_each(|part| self.escape(part, cause)),
            Repr::Lazy(lazy) => lazy
                .captured()
                .iter()
                .for_each(|captured| self.escape(captured, cause)),
            Repr::Reversed(inner) => self.escape(inner, cause),
            _ => {}
        }
    }

    /// The most that `size` is of what a call of `callable` gives, if no call changes the next.
    pub(super) fn largest_returned(
        &mut self,
        callable: &Value,
        size: impl FnOnce(&mut Self, Value) -> Size,
    ) -> Option<Size> {
        if let Repr::Closure(closure) = &callable.repr
            && !self.written_by(closure).is_empty()
        {
            return None;
        }
        let call = |flow: &mut Self| {
            flow.run_at_another_time();
            let result = flow.call_value(callable, Vec::new(), Ty::unknown());
            let size = size(flow, result);
            Value::int(flow.out.absolute(size))
        };
        let most = self.either(
            Ty::unknown(),
            |flow, label| {
                flow.out
                    .branch(Test::Opaque, Origin::Computed, flow.span, label)
            },
            call,
            |_| Value::int(Size::zero()),
        );
        Some(self.int(&most))
    }

    fn could_be_written(&self, value: &Value) -> bool {
        match value.repr {
            Repr::Place(place) => !self.out.info(place).is_frozen,
            Repr::Nothing | Repr::Scalar(_) | Repr::Unknown(_) | Repr::Int(_) | Repr::Flag(_) => {
                false
            }
            _ => true,
        }
    }

    /// Runs the closure once, notes which older places it writes, and takes the run back.
    fn written_by(&mut self, closure: &Closure) -> Vec<PlaceId> {
        if !self.out.is_live {
            return Vec::new();
        }
        let draft = &self.out.draft;
        let (start, links, places, watched) = (
            draft.ops.len(),
            draft.links.len(),
            draft.places.count(),
            draft.watched.len(),
        );
        let had_unknown_cost = self.out.has_unknown_cost;
        self.deeper(Ty::unknown(), |flow| flow.run_closure(closure, Vec::new()));
        self.out.has_unknown_cost = had_unknown_cost;
        let draft = &mut self.out.draft;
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
        written.retain(|&place| !self.out.info(place).is_frozen);
        written.sort_unstable();
        written.dedup();
        self.out.rewind(start);
        written
    }
}
