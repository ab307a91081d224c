//! Blocks, branches, loops and the ways out of them.

use super::frame::{Frame, Target};
use super::junction::JunctionId;
use super::{arithmetic, compare, expr, junction, pattern, scrutinee};
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, iterators, memory};
use crate::infer;
use crate::sizes::{Label, ScopeKind};
use crate::tree::{Arm, BinaryOp, Block, ExprId, ExprKind, PatId, Statement, UnaryOp};
use crate::types::{Ty, TyKind};

pub(super) fn control<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, ty: Ty) -> Value {
    match &frame.body[expr].kind {
        ExprKind::Block(block) => {
            let exit = junction::junction(flow);
            let last = within(flow, frame, expr, exit, None, |flow| {
                self::block(flow, frame, block)
            });
            junction::meet(flow, exit, last, ty)
        }
        &ExprKind::If {
            condition,
            then,
            otherwise,
        } => junction::either(
            flow,
            ty,
            |flow, label| test(flow, frame, condition, true, label),
            |flow| expr::eval(flow, frame, then),
            |flow| {
                otherwise.map_or_else(Value::unit, |otherwise| expr::eval(flow, frame, otherwise))
            },
        ),
        ExprKind::Let { .. } => {
            junction::outcome(flow, |flow, label| test(flow, frame, expr, true, label))
        }
        ExprKind::Match { scrutinee, arms } => match_expr(flow, frame, *scrutinee, arms, ty),
        &ExprKind::For {
            pat,
            iterable,
            body,
        } => for_loop(flow, frame, expr, pat, iterable, body),
        &ExprKind::While { condition, body } => {
            while_loop(flow, frame, expr, Some(condition), body)
        }
        &ExprKind::Loop { body } => while_loop(flow, frame, expr, None, body),
        &ExprKind::Break { target, value } => {
            let value = value.map_or_else(Value::unit, |value| expr::eval(flow, frame, value));
            if let Some(target) = frame.target(target) {
                derived::drop_down_to(flow, frame, target.owned);
                junction::arrive(flow, target.exit, value);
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
                derived::drop_down_to(flow, frame, owned);
                flow.out.jump(label);
            }
            Value::nothing()
        }
        &ExprKind::Return(value) => {
            let value = value.map_or_else(Value::unit, |value| expr::eval(flow, frame, value));
            leave(flow, frame, value)
        }
        &ExprKind::Try(operand) => try_expr(flow, frame, expr, operand),
        _ => Value::nothing(),
    }
}

fn leave<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, value: Value) -> Value {
    derived::drop_down_to(flow, frame, 0);
    junction::arrive(flow, frame.returns, value);
    Value::nothing()
}

/// Runs `code` as a scope that `break` and `continue` can name.
fn within<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    exit: JunctionId,
    next_round: Option<Label>,
    code: impl FnOnce(&mut Flow<'a>) -> Value,
) -> Value {
    let owned = frame.owned.borrow().len();
    frame.targets.borrow_mut().push(Target {
        expr,
        exit,
        next_round,
        owned,
    });
    let value = derived::scoped(flow, frame, code);
    frame.targets.borrow_mut().pop();
    next_round
        .into_iter()
        .for_each(|label| flow.out.put_label(label));
    value
}

fn block<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, block: &Block) -> Value {
    for statement in &block.statements {
        match *statement {
            Statement::Expr(expr) => derived::scoped(flow, frame, |flow| {
                let value = expr::eval(flow, frame, expr);
                derived::drop_value(flow, &value);
            }),
            Statement::Let {
                pat,
                value,
                otherwise,
                ..
            } => let_statement(flow, frame, pat, value, otherwise),
        }
    }
    block
        .tail
        .map_or_else(Value::unit, |tail| expr::eval(flow, frame, tail))
}

fn let_statement<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    value: Option<ExprId>,
    otherwise: Option<ExprId>,
) {
    let value = value.map_or_else(Value::nothing, |value| {
        scrutinee::evaluate(flow, frame, value, &[pat])
    });
    let Some(otherwise) = otherwise else {
        return pattern::bind_surely(flow, frame, pat, value);
    };
    let (refuted, matched) = (flow.out.label(), flow.out.label());
    pattern::bind(flow, frame, pat, value, Some(refuted));
    flow.out.jump(matched);
    flow.out.put_label(refuted);
    expr::eval(flow, frame, otherwise);
    flow.out.panic();
    flow.out.put_label(matched);
}

/// Goes on if the condition comes out as `wanted`, else jumps.
pub(super) fn test<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    condition: ExprId,
    wanted: bool,
    otherwise: Label,
) {
    flow.deeper(Ty::bool(), |flow| {
        let outer = std::mem::replace(&mut flow.span, frame.body[condition].span);
        test_here(flow, frame, condition, wanted, otherwise);
        flow.span = outer;
        Value::unit()
    });
}

fn test_here<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    condition: ExprId,
    wanted: bool,
    otherwise: Label,
) {
    let is_builtin = frame.typed.target(condition) == infer::Target::Builtin;
    match frame.body[condition].kind {
        ExprKind::Unary(UnaryOp::Not, operand) if is_builtin => {
            test(flow, frame, operand, !wanted, otherwise)
        }
        ExprKind::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
            if wanted == (op == BinaryOp::And) {
                test(flow, frame, left, wanted, otherwise);
                return test(flow, frame, right, wanted, otherwise);
            }
            let decided = flow.out.label();
            test(flow, frame, left, !wanted, decided);
            test(flow, frame, right, wanted, otherwise);
            flow.out.put_label(decided);
        }
        ExprKind::Binary(op, left, right) if is_builtin && arithmetic::is_comparison(op) => {
            let (left, right) = (
                expr::eval(flow, frame, left),
                expr::eval(flow, frame, right),
            );
            compare::compare_scalars(flow, op, &left, &right, wanted, otherwise);
        }
        ExprKind::Let { pat, value } if wanted => {
            let value = scrutinee::evaluate(flow, frame, value, &[pat]);
            pattern::bind(flow, frame, pat, value, Some(otherwise));
        }
        _ => {
            let value = expr::eval(flow, frame, condition);
            memory::jump_on_tag(flow, &value, !wanted, otherwise);
        }
    }
}

fn match_expr<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    scrutinee: ExprId,
    arms: &[Arm],
    ty: Ty,
) -> Value {
    let pats: Vec<PatId> = arms.iter().map(|arm| arm.pat).collect();
    let value = scrutinee::evaluate(flow, frame, scrutinee, &pats);
    let end = junction::junction(flow);
    for (at, arm) in arms.iter().enumerate() {
        if !flow.out.is_live {
            break;
        }
        let next = flow.out.label();
        let result = derived::scoped(flow, frame, |flow| {
            let can_fail = at + 1 < arms.len() || arm.guard.is_some();
            pattern::bind(
                flow,
                frame,
                arm.pat,
                value.clone(),
                can_fail.then_some(next),
            );
            arm.guard
                .into_iter()
                .for_each(|guard| test(flow, frame, guard, true, next));
            expr::eval(flow, frame, arm.body)
        });
        junction::arrive(flow, end, result);
        flow.out.put_label(next);
    }
    flow.out.panic();
    junction::meet(flow, end, Value::nothing(), ty)
}

fn while_loop<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    condition: Option<ExprId>,
    body: ExprId,
) -> Value {
    let exit = junction::junction(flow);
    iterators::forever(flow, ScopeKind::Loop, |flow, done| {
        let next_round = flow.out.label();
        within(flow, frame, expr, exit, Some(next_round), |flow| {
            condition
                .into_iter()
                .for_each(|condition| test(flow, frame, condition, true, done));
            expr::eval(flow, frame, body)
        });
    });
    junction::meet(flow, exit, Value::unit(), frame.ty(expr))
}

fn for_loop<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    expr: ExprId,
    pat: PatId,
    iterable: ExprId,
    body: ExprId,
) -> Value {
    let source = expr::eval(flow, frame, iterable);
    if derived::needs_drop(flow, source.ty) && frame.leaves_early() {
        derived::perhaps_drop(flow, &source);
    }
    let next = calls::unseen_next(flow, &source);
    // Of a value of a named type, the length can be an input.
    let is_opaque = next.is_some() && source.ty.peel_refs().kind() == TyKind::Unknown;
    let iterator = if is_opaque {
        source
    } else {
        iterators::iterate(flow, source)
    };
    let exit = junction::junction(flow);
    let mut round = |flow: &mut Flow<'a>, item: Value| {
        let next_round = flow.out.label();
        within(flow, frame, expr, exit, Some(next_round), |flow| {
            scrutinee::own_unbound(
                flow,
                frame,
                &[pat],
                &item
                    .clone()
                    .typed(frame.instantiate(frame.typed.pat_ty(pat))),
            );
            pattern::bind_surely(flow, frame, pat, item);
            expr::eval(flow, frame, body)
        });
    };
    match next {
        Some(next) if is_opaque => calls::drive_unseen(flow, &iterator, next, &mut round),
        _ => iterators::drive(flow, &iterator, false, &mut |flow, item| {
            next.into_iter()
                .for_each(|next| calls::charge_unknown(flow, &[], next));
            round(flow, item);
        }),
    }
    junction::meet(flow, exit, Value::unit(), Ty::unit())
}

fn try_expr<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, expr: ExprId, operand: ExprId) -> Value {
    let value = expr::eval(flow, frame, operand);
    let succeeded = flow.out.label();
    memory::jump_on_tag(flow, &value, true, succeeded);
    if flow.out.is_live {
        let mut error = memory::payload(flow, &value, false);
        if let infer::Target::Function(call) = frame.typed.target(expr) {
            let call = frame.instantiate_call(call);
            let ty = calls::result_ty(flow, call);
            error = calls::call(flow, call, vec![error], ty);
        }
        leave(flow, frame, Value::failure(error, Ty::unknown()));
    }
    flow.out.put_label(succeeded);
    memory::payload(flow, &value, true)
}
