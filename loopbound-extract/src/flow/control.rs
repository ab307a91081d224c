//! Blocks, branches, loops and the ways out of them.

use super::Flow;
use super::frame::{Frame, Target};
use super::junction::JunctionId;
use super::value::*;
use crate::infer;
use crate::sizes::{Label, ScopeKind};
use crate::tree::{Arm, BinaryOp, Block, ExprId, ExprKind, PatId, Statement, UnaryOp};
use crate::types::Ty;

impl<'a> Flow<'a> {
    pub(super) fn control(&mut self, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
        match &frame.body[expr].kind {
            ExprKind::Block(block) => {
                let exit = self.junction();
                let last = self.within(frame, expr, exit, None, |flow| flow.block(frame, block));
                self.meet(exit, last, ty)
            }
            &ExprKind::If {
                condition,
                then,
                otherwise,
            } => self.either(
                ty,
                |flow, label| flow.test(frame, condition, true, label),
                |flow| flow.eval(frame, then),
                |flow| otherwise.map_or_else(Value::unit, |otherwise| flow.eval(frame, otherwise)),
            ),
            ExprKind::Let { .. } => self.outcome(|flow, label| flow.test(frame, expr, true, label)),
            ExprKind::Match { scrutinee, arms } => self.match_expr(frame, *scrutinee, arms, ty),
            &ExprKind::For {
                pat,
                iterable,
                body,
            } => self.for_loop(frame, expr, pat, iterable, body),
            &ExprKind::While { condition, body } => {
                self.while_loop(frame, expr, Some(condition), body)
            }
            &ExprKind::Loop { body } => self.while_loop(frame, expr, None, body),
            &ExprKind::Break { target, value } => {
                let value = value.map_or_else(Value::unit, |value| self.eval(frame, value));
                if let Some(target) = frame.target(target) {
                    self.drop_down_to(frame, target.owned);
                    self.arrive(target.exit, value);
                }
                Value::nothing()
            }
            &ExprKind::Continue { target } => {
                if let Some(Target {
                    next_round: Some(label),
                    owned,
                    ..
                }) = frame.target(target)
                {
                    self.drop_down_to(frame, owned);
                    self.out.jump(label);
                }
                Value::nothing()
            }
            &ExprKind::Return(value) => {
                let value = value.map_or_else(Value::unit, |value| self.eval(frame, value));
                self.leave(frame, value)
            }
            &ExprKind::Try(operand) => self.try_expr(frame, expr, operand),
            _ => Value::nothing(),
        }
    }

    fn leave(&mut self, frame: &Frame<'a>, value: Value) -> Value {
        self.drop_down_to(frame, 0);
        self.arrive(frame.returns, value);
        Value::nothing()
    }

    /// Runs `code` as a scope that `break` and `continue` can name.
    fn within(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        exit: JunctionId,
        next_round: Option<Label>,
        code: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let owned = frame.owned.borrow().len();
        frame.targets.borrow_mut().push(Target {
            expr,
            exit,
            next_round,
            owned,
        });
        let value = self.scoped(frame, code);
        frame.targets.borrow_mut().pop();
        next_round
            .into_iter()
            .for_each(|label| self.out.put_label(label));
        value
    }

    fn block(&mut self, frame: &Frame<'a>, block: &Block) -> Value {
        for statement in &block.statements {
            match *statement {
                Statement::Expr(expr) => self.scoped(frame, |flow| {
                    let value = flow.eval(frame, expr);
                    flow.drop_value(&value);
                }),
                Statement::Let {
                    pat,
                    value,
                    otherwise,
                    ..
                } => self.let_statement(frame, pat, value, otherwise),
            }
        }
        block
            .tail
            .map_or_else(Value::unit, |tail| self.eval(frame, tail))
    }

    fn let_statement(
        &mut self,
        frame: &Frame<'a>,
        pat: PatId,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    ) {
        let value = value.map_or_else(Value::nothing, |value| self.scrutinee(frame, value, &[pat]));
        let Some(otherwise) = otherwise else {
            return self.bind_surely(frame, pat, value);
        };
        let (refuted, matched) = (self.out.label(), self.out.label());
        self.bind(frame, pat, value, Some(refuted));
        self.out.jump(matched);
        self.out.put_label(refuted);
        self.eval(frame, otherwise);
        self.out.panic();
        self.out.put_label(matched);
    }

    /// Goes on if the condition comes out as `wanted`, else jumps.
    pub(super) fn test(
        &mut self,
        frame: &Frame<'a>,
        condition: ExprId,
        wanted: bool,
        otherwise: Label,
    ) {
        self.deeper(Ty::bool(), |flow| {
            let outer = std::mem::replace(&mut flow.span, frame.body[condition].span);
            flow.test_here(frame, condition, wanted, otherwise);
            flow.span = outer;
            Value::unit()
        });
    }

    fn test_here(&mut self, frame: &Frame<'a>, condition: ExprId, wanted: bool, otherwise: Label) {
        let is_builtin = frame.typed.target(condition) == infer::Target::Builtin;
        match frame.body[condition].kind {
            ExprKind::Unary(UnaryOp::Not, operand) if is_builtin => {
                self.test(frame, operand, !wanted, otherwise)
            }
            ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                if wanted == (op == BinaryOp::And) {
                    self.test(frame, left, wanted, otherwise);
                    return self.test(frame, right, wanted, otherwise);
                }
                let decided = self.out.label();
                self.test(frame, left, !wanted, decided);
                self.test(frame, right, wanted, otherwise);
                self.out.put_label(decided);
            }
            ExprKind::Binary(op, left, right)
                if is_builtin && super::arithmetic::is_comparison(op) =>
            {
                let (left, right) = (self.eval(frame, left), self.eval(frame, right));
                self.compare_scalars(op, &left, &right, wanted, otherwise);
            }
            ExprKind::Let { pat, value } if wanted => {
                let value = self.scrutinee(frame, value, &[pat]);
                self.bind(frame, pat, value, Some(otherwise));
            }
            _ => {
                let value = self.eval(frame, condition);
                self.jump_on_tag(&value, !wanted, otherwise);
            }
        }
    }

    fn match_expr(&mut self, frame: &Frame<'a>, scrutinee: ExprId, arms: &[Arm], ty: Ty) -> Value {
        let pats: Vec<PatId> = arms.iter().map(|arm| arm.pat).collect();
        let value = self.scrutinee(frame, scrutinee, &pats);
        let end = self.junction();
        for (at, arm) in arms.iter().enumerate() {
            if !self.out.is_live {
                break;
            }
            let next = self.out.label();
            let result = self.scoped(frame, |flow| {
                let can_fail = at + 1 < arms.len() || arm.guard.is_some();
                flow.bind(frame, arm.pat, value.clone(), can_fail.then_some(next));
                arm.guard
                    .into_iter()
                    .for_each(|guard| flow.test(frame, guard, true, next));
                flow.eval(frame, arm.body)
            });
            self.arrive(end, result);
            self.out.put_label(next);
        }
        self.out.panic();
        self.meet(end, Value::nothing(), ty)
    }

    fn while_loop(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        condition: Option<ExprId>,
        body: ExprId,
    ) -> Value {
        let exit = self.junction();
        self.forever(ScopeKind::Loop, |flow, done| {
            let next_round = flow.out.label();
            flow.within(frame, expr, exit, Some(next_round), |flow| {
                condition
                    .into_iter()
                    .for_each(|condition| flow.test(frame, condition, true, done));
                flow.eval(frame, body)
            });
        });
        self.meet(exit, Value::unit(), frame.ty(expr))
    }

    fn for_loop(
        &mut self,
        frame: &Frame<'a>,
        expr: ExprId,
        pat: PatId,
        iterable: ExprId,
        body: ExprId,
    ) -> Value {
        let source = self.eval(frame, iterable);
        if self.needs_drop(source.ty) && frame.leaves_early() {
            self.perhaps_drop(&source);
        }
        let iterator = self.iterate(source);
        let exit = self.junction();
        self.drive(&iterator, false, &mut |flow, item| {
            let next_round = flow.out.label();
            flow.within(frame, expr, exit, Some(next_round), |flow| {
                flow.own_unbound(
                    frame,
                    &[pat],
                    &item
                        .clone()
                        .typed(frame.instantiate(frame.typed.pat_ty(pat))),
                );
                flow.bind_surely(frame, pat, item);
                flow.eval(frame, body)
            });
        });
        self.meet(exit, Value::unit(), Ty::unit())
    }

    fn try_expr(&mut self, frame: &Frame<'a>, expr: ExprId, operand: ExprId) -> Value {
        let value = self.eval(frame, operand);
        let succeeded = self.out.label();
        self.jump_on_tag(&value, true, succeeded);
        if self.out.is_live {
            let mut error = self.payload(&value, false);
            if let infer::Target::Function(call) = frame.typed.target(expr) {
                let call = frame.instantiate_call(call);
                let ty = self.result_ty(call);
                error = self.call(call, vec![error], ty);
            }
            self.leave(frame, Value::failure(error, Ty::unknown()));
        }
        self.out.put_label(succeeded);
        self.payload(&value, true)
    }
}
