//! Calls of known functions: in place, by their summary, or within a recursive group.

use super::context::Callee;
use super::value::*;
use super::{Flow, Recursion};
use crate::infer::{Target, Unresolved};
use crate::sizes::{
    Cause, CauseKind, GroupCall, Instruction, Op, Origin, Port, ScopeKind, Size, Source,
};
use crate::types::{FnId, Instance, Ty, TyKind};

/// A callee is run in place up to this many operations: always; where a loop or recursion may
/// depend on what it writes; and where a summary would lose a closure, an iterator or a `&mut`.
const SMALL: usize = 70;
const STEERING: usize = 150;
const IRREPLACEABLE: usize = 600;
/// A function whose cost is unknown anyway takes in only this much.
const TINY: usize = 16;
/// A function that is already this long takes in less.
const CROWDED: usize = 1200;

impl<'a> Flow<'a> {
    pub(super) fn call_target(
        &mut self,
        frame: &super::frame::Frame<'a>,
        target: Target,
        arguments: Vec<Value>,
        ty: Ty,
    ) -> Value {
        match target {
            Target::Function(call) => self.call(frame.instantiate_call(call), arguments, ty),
            Target::Constructor(adt, variant) => self.construct(adt, variant, arguments, ty),
            Target::Unknown(unresolved) => self.unresolved_call(unresolved, arguments, ty),
            Target::Value | Target::Builtin => {
                self.unknown_call(&arguments, ty, Cause::new(self.span, CauseKind::Untyped))
            }
        }
    }

    fn unresolved_call(&mut self, unresolved: Unresolved, arguments: Vec<Value>, ty: Ty) -> Value {
        let cx = self.cx;
        let is_stated = !cx.stated_paths.is_empty();
        if let Some(statement) = is_stated
            .then(|| cx.stated_paths.get(&unresolved.path(self.index)?))
            .flatten()
        {
            self.stated.push(statement.path);
            self.hand_over(&arguments);
            return self.run_row(
                statement.row,
                None,
                arguments,
                if ty.is_unknown() {
                    statement.result
                } else {
                    ty
                },
            );
        }
        if matches!(unresolved, Unresolved::Path(path) if is_instruction(&path)) {
            let cause = self.cause(CauseKind::Value, "what a machine instruction gives");
            return self.foreign_effects(&arguments, ty, cause);
        }
        let is_untyped = matches!(
            unresolved,
            Unresolved::Receiver(_) | Unresolved::Operand | Unresolved::Ambiguous(..)
        );
        let cause = match arguments.first().map(|receiver| &receiver.repr) {
            // What made the receiver unknown is the better place to look.
            Some(&Repr::Unknown(cause))
                if is_untyped && !matches!(cause.kind, CauseKind::Value | CauseKind::Call) =>
            {
                cause
            }
            _ => self.cause(
                if is_untyped {
                    CauseKind::Untyped
                } else {
                    CauseKind::Unmodelled
                },
                &unresolved.describe(self.index),
            ),
        };
        self.unknown_call(&arguments, ty, cause)
    }

    pub(super) fn unknown_call(&mut self, arguments: &[Value], ty: Ty, cause: Cause) -> Value {
        self.out.unknown_cost(cause);
        self.foreign_effects(arguments, ty, cause)
    }

    /// What code that is not in view may do to sizes.
    pub(super) fn foreign_effects(&mut self, arguments: &[Value], ty: Ty, cause: Cause) -> Value {
        arguments
            .iter()
            .for_each(|argument| self.forget_through(argument, cause));
        self.out.push(Op::ForgetCells {
            cause,
            except: None,
        });
        self.forget_exposed();
        self.opaque_result(ty, arguments, cause)
    }

    pub(super) fn result_ty(&self, call: Instance) -> Ty {
        self.index
            .instantiate(self.index.signature(call.function).ret, call.args)
    }

    /// Calls the very function, which is not dispatched any further.
    pub(super) fn call_function(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        self.deeper(ty, |flow| {
            let formals = flow
                .index
                .signature(call.function)
                .params
                .iter()
                .map(Some)
                .chain(std::iter::repeat(None));
            let pass = |(argument, formal): (Value, Option<&Ty>)| match formal
                .map(|formal| formal.kind())
            {
                Some(TyKind::Ref { mutable: true }) if !flow.is_mutable_handle(argument.ty) => {
                    Value {
                        ty: Ty::reference(true, argument.ty.peel_refs()),
                        ..flow.lend(argument)
                    }
                }
                Some(TyKind::Ref { mutable: false })
                    if !argument.ty.is_ref() || flow.is_mutable_handle(argument.ty) =>
                {
                    Value {
                        ty: Ty::reference(false, argument.ty.peel_refs()),
                        ..argument
                    }
                }
                _ => argument,
            };
            let arguments = arguments.into_iter().zip(formals).map(pass).collect();
            flow.enter(call, arguments, ty)
        })
    }

    fn enter(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        let (cx, function) = (self.cx, call.function);
        if let Some(statement) = cx.stated.get(&function) {
            self.stated.push(statement.path);
            self.hand_over(&arguments);
            return self.run_row(statement.row, Some(call), arguments, ty);
        }
        if self.index.is_model(function) {
            self.hand_over(&arguments);
            return self.call_model(call, arguments, ty);
        }
        if self.index.body(function).is_none() {
            let what = format!("`{}` has no body here", self.index.name(function));
            return self.unknown_call(&arguments, ty, self.cause(CauseKind::Unmodelled, &what));
        }
        if self.group.members.binary_search(&function).is_ok() {
            return self.call_member(call, arguments, ty);
        }
        self.met.push(function);
        let Some(callee) = cx.callee(function) else {
            self.missing.push(function);
            return self.opaque_result(ty, &arguments, Cause::new(self.span, CauseKind::Value));
        };
        self.stated.extend(&callee.stated);
        if let Some(inert) = &callee.inert
            && let Some(result) = self.skip_call(call, inert, &arguments)
        {
            return result.typed(ty);
        }
        if self.should_inline(call, callee, &arguments, ty) {
            return self.inline(call, arguments, ty);
        }
        if callee.returns_code && !callee.is_conditional {
            let what = format!(
                "the iterator or closure that `{}` returns",
                self.index.name(function)
            );
            return self.unknown_call(&arguments, ty, self.cause(CauseKind::Limit, &what));
        }
        self.charge_generic_paces(call, &arguments);
        self.hand_over(&arguments);
        self.apply(call, cx.summary(function, callee), arguments, ty)
    }

    /// The arguments go to code that is not run here, and that may reorder what it can write.
    fn hand_over(&mut self, arguments: &[Value]) {
        for argument in arguments.iter().filter(|argument| !argument.ty.is_scalar()) {
            if matches!(argument.ty.kind(), TyKind::Ptr { .. }) {
                self.forget_exposed();
            } else if argument.ty.kind() != (TyKind::Ref { mutable: false })
                && !argument.is_iterator()
            {
                self.writable_places(argument)
                    .into_iter()
                    .for_each(|place| self.out.touch(place));
            }
        }
    }

    fn should_inline(&self, call: Instance, callee: &Callee, arguments: &[Value], ty: Ty) -> bool {
        let Some(weight) = callee
            .weight
            .filter(|_| self.may_inline && !self.inlining.contains(&call.function))
        else {
            return false;
        };
        let is_chosen_here = |arg: &Ty| !matches!(arg.kind(), TyKind::Param(_));
        let is_irreplaceable = arguments.iter().any(Value::holds_code)
            || !ty.has_unknown()
                && self.holds_borrow(ty)
                && self.holds_borrow(self.index.reveal(ty))
                && !self.cx.is_iterable(ty)
            || callee.has_callbacks && call.args.iter().any(is_chosen_here)
            || self.out.open_whiles > 0 && self.cx.steps_iterator(call.function);
        let limit = match () {
            _ if callee.returns_code => {
                return weight
                    <= if self.out.position() > 4 * CROWDED {
                        SMALL
                    } else {
                        2 * IRREPLACEABLE
                    };
            }
            _ if callee.is_conditional
                && !arguments.iter().any(Value::holds_code)
                && !call.args.iter().any(is_chosen_here) =>
            {
                return false;
            }
            _ if self.out.has_unknown_cost && !arguments.iter().any(Value::holds_code) => TINY,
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
                && self.kind(ty).is_collection()
                && !arguments.iter().any(|it| self.is_mutable_handle(it.ty)) =>
            {
                SMALL / 2
            }
            _ if self.steers() => STEERING,
            _ if callee.has_loops && self.out.open_loops == 0 => SMALL / 2,
            _ => SMALL,
        };
        // What a supplied method returns is only known where it is called in place.
        let least = if is_irreplaceable { 2 * TINY } else { 0 };
        weight <= least.min(limit)
            || weight <= limit >> (2 * (self.out.position() / CROWDED).min(3))
    }

    /// Whether the end of a loop or recursion may rest on what runs here.
    pub(super) fn steers(&self) -> bool {
        self.out.open_whiles > 0 || self.group.recursion != Recursion::Unknown
    }

    fn inline(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        let scope = self
            .out
            .enter_scope(ScopeKind::Call(call.function), self.span);
        let result = self.run_body(call, arguments);
        self.out.leave_scope(scope);
        result.typed(ty)
    }

    fn call_member(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        let function: FnId = call.function;
        if self.group.recursion == Recursion::Unknown {
            let what = format!("the call of `{}`", self.index.name(function));
            return self.unknown_call(&arguments, ty, self.cause(CauseKind::Recursion, &what));
        }
        if self.group.recursion == Recursion::Unrolled && self.unrolled == 0 {
            self.out.plain(Instruction::Moved(
                Box::new(Port::of_unrolled_calls()),
                Size::constant(1),
            ));
            self.unrolled += 1;
            let result = self.inline(call, arguments, ty);
            self.unrolled -= 1;
            return result;
        }
        let is_own = |(position, arg): (usize, &Ty)| matches!(arg.kind(), TyKind::Param(param) if param.position() == position);
        self.changes_generics |= !call.args.iter().enumerate().all(is_own);
        self.charge_generic_paces(call, &arguments);
        let start = self.out.now();
        self.hand_over(&arguments);
        if self.group.members.len() == 1 {
            let during = start..self.out.now();
            self.out.data.overwrites.own_calls.push(during);
        }
        let mut places = Vec::new();
        for (argument, &formal) in arguments.iter().zip(&self.index.signature(function).params) {
            let argument = self.as_formal(argument.clone(), formal);
            places.push(self.place_of(&argument));
        }
        let cause = self.cause(CauseKind::Value, "what a recursive call gives");
        let result = self.out.root(Origin::Computed);
        self.out.transfer(result, Source::Unknown(cause), true);
        self.out.push(Op::Recurse(Box::new(GroupCall {
            callee: function,
            span: self.span,
            arguments: places,
            result,
        })));
        self.out.forget_all_reads();
        self.note_passed_by(result);
        self.borrowing_result(result, ty, &arguments, cause)
    }

    /// The value in `place`, which may borrow from the arguments of the call that made it.
    pub(super) fn borrowing_result(
        &mut self,
        place: crate::sizes::PlaceId,
        ty: Ty,
        arguments: &[Value],
        cause: Cause,
    ) -> Value {
        if !self.holds_borrow(ty) {
            self.out.info_mut(place).is_frozen = true;
            return Value::place(place, ty);
        }
        // A second place, because setting the sizes of a linked one would count as a write.
        let linked = self.out.root(Origin::Computed);
        self.out.transfer(linked, Source::Copy(place), true);
        self.may_borrow_from(linked, arguments, cause);
        Value::place(linked, ty)
    }
}

/// The thousands of functions in `std::arch` are one instruction each, and have no rows. A glob
/// import leaves only the prefix of the vector instructions to know them by.
fn is_instruction(path: &str) -> bool {
    let prefixes = ["std::arch::", "core::arch::", "_mm_", "_mm256_", "_mm512_"];
    prefixes.iter().any(|prefix| path.starts_with(prefix))
}
