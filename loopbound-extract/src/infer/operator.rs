//! Unary and binary operators.

use super::{Hint, Inferer, Target, Unresolved};
use crate::tree::{BinaryOp, ExprId, UnaryOp};
use crate::types::{Bound, Instance, StdTrait, Ty};

impl Inferer<'_> {
    /// Notes that `id` calls a method of a standard trait with these generic arguments.
    pub(super) fn call_std(&mut self, id: ExprId, which: StdTrait, method: &str, args: &[Ty]) {
        let target = match self.index.std_method(which, method) {
            Some(function) => Target::Function(Instance::new(function, args)),
            None => Target::Unknown(Unresolved::Operand),
        };
        self.typed.targets.insert(id, target);
    }

    fn require_std(&mut self, which: StdTrait, args: &[Ty]) {
        if let Some(trait_id) = self.index.std_trait(which) {
            self.table.require(Bound::new(trait_id, args));
        }
    }

    fn operand(&mut self, expr: ExprId, hint: Hint) -> Ty {
        let ty = self.expr(expr, hint);
        self.structure(ty)
    }

    pub(super) fn unary(&mut self, id: ExprId, op: UnaryOp, operand: ExprId, hint: Hint) -> Ty {
        let (which, method) = match op {
            UnaryOp::Deref => return self.dereference(id, operand),
            UnaryOp::Not => (StdTrait::Not, "not"),
            UnaryOp::Neg => (StdTrait::Neg, "neg"),
        };
        let ty = self.operand(operand, hint.filter(|&hint| self.table.is_scalar(hint)));
        if self.table.is_scalar(ty) {
            return ty;
        }
        self.call_std(id, which, method, &[ty]);
        self.table
            .associated(which, self.index.words().output, &[ty])
    }

    pub(super) fn binary(&mut self, id: ExprId, op: BinaryOp, left: ExprId, right: ExprId) -> Ty {
        let Some((which, method)) = StdTrait::of_operator(op, false) else {
            self.expr_as(left, Ty::bool());
            self.expr_as(right, Ty::bool());
            return Ty::bool();
        };
        let left = self.operand(left, None);
        if matches!(which, StdTrait::PartialEq | StdTrait::PartialOrd) {
            self.comparison(id, which, method, left, right);
            return Ty::bool();
        }
        let Some(args) = self.operands(op, which, left, right) else {
            return left;
        };
        self.call_std(id, which, method, &args);
        self.table
            .associated(which, self.index.words().output, &args)
    }

    pub(super) fn assign_op(
        &mut self,
        id: ExprId,
        op: BinaryOp,
        place: ExprId,
        value: ExprId,
    ) -> Ty {
        let left = self.operand(place, None);
        self.mark_mutated(place);
        if let Some((which, method)) = StdTrait::of_operator(op, true)
            && let Some(args) = self.operands(op, which, left, value)
        {
            self.call_std(id, which, method, &args);
            self.require_std(which, &args);
        }
        Ty::unit()
    }

    /// The arguments of the operator's trait; `None` for two scalars.
    fn operands(
        &mut self,
        op: BinaryOp,
        which: StdTrait,
        left: Ty,
        right: ExprId,
    ) -> Option<[Ty; 2]> {
        if !self.table.is_scalar(left) {
            // A type's only impl says what its right operand is coerced to.
            let wanted = self.table.fresh();
            if !left.is_unknown() {
                self.require_std(which, &[left, wanted]);
            }
            self.expr_as(right, wanted);
            return Some([left, wanted]);
        }
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let right = self.operand(right, Some(left).filter(|_| !is_shift));
        if !self.table.is_scalar(right) {
            return Some([left, right]);
        }
        if !is_shift {
            self.table.unify(left, right);
        }
        None
    }

    /// References on both sides are left out of the trait's arguments.
    fn comparison(
        &mut self,
        id: ExprId,
        which: StdTrait,
        method: &str,
        mut left: Ty,
        right: ExprId,
    ) {
        let mut right = self.operand(right, Some(left));
        while left.is_ref() && right.is_ref() {
            (left, right) = (self.structure(left.arg(0)), self.structure(right.arg(0)));
        }
        if self.table.is_scalar(left) && self.table.is_scalar(right) {
            self.table.unify(left, right);
            return;
        }
        if left.is_unknown() || right.is_unknown() {
            self.table.unify(left, right);
        }
        self.call_std(id, which, method, &[left, right]);
        self.require_std(which, &[left, right]);
    }
}
