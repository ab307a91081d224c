//! Hand-written methods that library code calls although no row names them.
//!
//! A key's `borrow`, and the other methods that compare or clone, are run. For a hasher's `write`
//! or an iterator's `nth`, rows charge what such a method normally takes, so one that takes more
//! makes the call's cost unknown.

use super::Flow;
use super::derived::Operation;
use super::shape::Kind;
use super::value::*;
use crate::sizes::{CauseKind, Power, RateFactor, Size, Symbol, Unary};
use crate::types::{Dispatch, FnId, Instance, Ty};

/// How much a method may cost.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Allowance {
    Constant,
    /// In proportion to its argument.
    Argument,
    /// In proportion to some size, with a call of its closure for each step.
    Linear,
}

/// What adapters and consumers may call in place of `next` and `next_back`.
const SHORTCUTS: [(&str, Allowance); 8] = [
    ("nth", Allowance::Argument),
    ("nth_back", Allowance::Argument),
    ("fold", Allowance::Linear),
    ("rfold", Allowance::Linear),
    ("count", Allowance::Linear),
    ("last", Allowance::Linear),
    ("size_hint", Allowance::Constant),
    ("len", Allowance::Constant),
];

impl Flow<'_> {
    /// For a row that hashes or compares.
    pub(super) fn charge_look_up(&mut self, call: Instance, arguments: &[Value]) {
        for &arg in call.args {
            if !self.cx.is_wholly_library(arg) {
                self.check_hasher(arg);
            }
        }
        let params = &self.index.generics(call.function).params;
        let sought = params.iter().position(|param| param.name == "Q");
        if let (Some(keys), Some(&sought)) =
            (arguments.first(), sought.and_then(|at| call.args.get(at)))
        {
            self.borrow_keys(call, keys, sought);
        }
    }

    /// A search for a `Q` calls `borrow` on the keys that it meets.
    fn borrow_keys(&mut self, call: Instance, keys: &Value, sought: Ty) {
        let (Kind::Map(key_ty, _) | Kind::Sequence(key_ty)) = self.kind(keys.ty) else {
            return;
        };
        let borrows = self.written_methods(key_ty, "Borrow");
        if key_ty == sought || borrows.is_empty() {
            return;
        }
        let (len, is_map) = (self.len(keys), matches!(self.kind(keys.ty), Kind::Map(..)));
        let met = match self.cx.row(call.function).is_some_and(|row| row.hashes) {
            true => Size::constant(1),
            false => self.out.unary(Unary::Log, len).plus(1),
        };
        self.repeat_at_most(vec![met], &mut |flow| {
            let key = if is_map {
                flow.key(keys)
            } else {
                flow.item(keys, false)
            };
            for &borrow in &borrows {
                flow.call_inferred(borrow, None, vec![key.clone()], Ty::unknown());
            }
        });
    }

    fn check_hasher(&mut self, ty: Ty) {
        let ty = self.cx.strip(ty);
        for method in self.written_methods(ty, "Hasher") {
            self.check_allowance(method, Allowance::Argument);
        }
        for method in self.written_methods(ty, "BuildHasher") {
            self.check_allowance(method, Allowance::Constant);
        }
        if let Some(hasher) = self.cx.hasher_of(ty) {
            for method in self.written_methods(hasher, "Hasher") {
                self.check_allowance(method, Allowance::Argument);
            }
        }
    }

    /// For a row that takes items from this argument.
    pub(super) fn check_shortcuts(&mut self, iterator: &Value, formal: Ty) {
        let ty = self.cx.strip(iterator.ty);
        if iterator.is_iterator()
            || self.cx.is_library_type(ty)
            || !self.cx.is_own_iterator(ty)
            || !self.cx.is_iterable(formal)
        {
            return;
        }
        for owner in ["Iterator", "DoubleEndedIterator", "ExactSizeIterator"] {
            for method in self.written_methods(ty, owner) {
                let name = self.index.name(method);
                if let Some(&(_, allowance)) = SHORTCUTS.iter().find(|it| name == it.0) {
                    self.check_allowance(method, allowance);
                }
            }
        }
    }

    /// A library may compare by any method of `Ord`, `PartialOrd` or `PartialEq`, and not only by
    /// the one that is `charged`.
    pub(super) fn by_other_impls(
        &mut self,
        op: Operation,
        charged: Option<Instance>,
        a: &Value,
        b: &Value,
    ) {
        let (ty, other) = (self.cx.strip(a.ty), self.cx.strip(b.ty));
        let owners: &[&str] = match op {
            _ if self.cx.is_library_type(ty) || other != ty && !other.is_unknown() => return,
            Operation::Compare => &["Ord", "PartialOrd"],
            Operation::Equal => &["PartialEq"],
            Operation::Clone => return self.by_clone_from(a),
            _ => return,
        };
        for owner in owners {
            let methods = self.written_methods(ty, owner);
            let derives = |adt| self.index.adt(adt).derives.iter().any(|it| it == owner);
            if charged.is_some() && op == Operation::Compare && ty.as_adt().is_some_and(derives) {
                self.perhaps(|flow| _ = flow.by_parts(op, a, b));
            }
            for method in methods {
                let params = &self.index.signature(method).params;
                let is_comparison =
                    matches!(params[..], [own, other] if own == other && own.is_ref());
                if is_comparison
                    && charged.is_none_or(|it| it.function != method)
                    && !self.inlining.contains(&method)
                {
                    let call = self.cx.infer_call(method, None, &[ty, ty], Ty::unknown());
                    self.perhaps(|flow| _ = flow.by_impl(op, call, a, b));
                }
            }
        }
    }

    /// A collection's `clone_from` hands on to that of its elements.
    fn by_clone_from(&mut self, source: &Value) {
        let Some(method) = self
            .index
            .model_method("Clone", "clone_from")
            .filter(|&it| self.row == Some(it))
        else {
            return;
        };
        let ty = self.cx.strip(source.ty);
        if let Dispatch::Impl(call) = self.cx.dispatch(Instance::new(method, &[ty])) {
            let cause = self.cause(CauseKind::Value, "what `clone_from` overwrites");
            let arguments = vec![Value::unknown(cause, ty), source.clone()];
            self.perhaps(|flow| _ = flow.call_function(call, arguments, Ty::unit()));
        }
    }

    fn written_methods(&self, ty: Ty, owner: &str) -> Vec<FnId> {
        let owner = ty.as_adt().and_then(|_| self.index.model_trait(owner));
        owner.map_or_else(Vec::new, |owner| self.index.written_methods(owner, ty))
    }

    fn check_allowance(&mut self, method: FnId, allowance: Allowance) {
        // A method that uses the library on its own value is not what the library calls back.
        if self.inlining.contains(&method) {
            return;
        }
        let is_within = match self.cx.callee(method) {
            _ if self.group.members.contains(&method) => false,
            None => return self.missing.push(method),
            Some(callee) => {
                let summary = self.cx.summary(method, callee);
                let is_supplied = |factor: &&RateFactor| match &summary.symbols[factor.symbol] {
                    Symbol::Input(input) => input.is_cost(),
                    Symbol::Callback(call) => {
                        allowance != Allowance::Constant || self.cx.is_one_step(call.function)
                    }
                    _ => false,
                };
                let is_allowed = |factor: &RateFactor| {
                    let Symbol::Input(input) = &summary.symbols[factor.symbol] else {
                        return false;
                    };
                    factor.power == Power::ONE
                        && factor.logs == 0
                        && (allowance == Allowance::Linear
                            || allowance == Allowance::Argument && input.parameter == 1)
                };
                summary.unknown.is_none()
                    && summary.steps.iter().all(|work| {
                        let mut sizes = work.term.iter().filter(|it| !is_supplied(it));
                        sizes.next().is_none_or(is_allowed) && sizes.next().is_none()
                    })
            }
        };
        if !is_within {
            let what = format!(
                "a library's calls of the costly `{}`",
                self.index.name(method)
            );
            self.out
                .unknown_cost(self.cause(CauseKind::Callback, &what));
        }
    }
}
