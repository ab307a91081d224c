//! The built-in functions of behaviours.

use super::behaviour::Env;
use super::{behaviour, collections, failure, worst_case};
use crate::flow::context::Kind;
use crate::flow::derived::Operation;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, eval, ghost, iterators, memory};
use crate::models::behaviour::{Expr, Operator};
use crate::models::builtin::Builtin;
use crate::sizes::*;
use crate::types::{StdType, Ty};

pub(super) fn builtin<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    builtin: Builtin,
    arguments: &'static [Expr],
) -> Value {
    match builtin {
        Builtin::Cost | Builtin::CostAtMost => {
            let factors = behaviour::product_of(flow, env, &arguments[0]);
            flow.out.tick(
                factors.into(),
                builtin == Builtin::Cost,
                flow.span,
                flow.row.map(|row| (row, None)),
            );
        }
        // Most types have nothing to drop, and then the operands are not worth reading.
        Builtin::Drops
            if env
                .call
                .is_some_and(|it| it.args.iter().any(|&ty| derived::needs_drop(flow, ty))) =>
        {
            for value in behaviour::compute_all(flow, env, arguments) {
                derived::perhaps_drop(
                    flow,
                    &Value {
                        ty: value.ty.peel_refs(),
                        ..value
                    },
                );
            }
        }
        Builtin::Drops => {}
        Builtin::Require => require(flow, env, &arguments[0]),
        Builtin::Later => {
            return eval::later(flow, |flow| behaviour::compute(flow, env, &arguments[0]));
        }
        Builtin::Maybe => {
            let origin = origin_of_data(flow, env, arguments);
            return Value::flag(memory::between(flow, 0, 1, origin));
        }
        _ => {
            let values = behaviour::compute_all(flow, env, arguments);
            let nothing = Value::nothing();
            let (a, b) = (
                values.first().unwrap_or(&nothing),
                values.get(1).unwrap_or(&nothing),
            );
            let found = (collections::on_collection(flow, env, builtin, a, b))
                .or_else(|| on_numbers(flow, builtin, a, b).map(Value::int));
            return found.unwrap_or_else(|| on_values(flow, env, builtin, a.clone(), b.clone()));
        }
    }
    Value::unit()
}

pub(super) fn origin_of_data<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    data: &'static [Expr],
) -> Origin {
    let values = behaviour::compute_all(flow, env, data);
    values
        .iter()
        .map(|value| memory::origin(flow, value))
        .reduce(Origin::and)
        .unwrap_or(Origin::Computed)
}

fn require<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, condition: &'static Expr) {
    match condition {
        Expr::Binary(Operator::And, left, right) => [left, right]
            .into_iter()
            .for_each(|side| self::require(flow, env, side)),
        Expr::Binary(
            op @ (Operator::Less
            | Operator::LessOrEqual
            | Operator::Greater
            | Operator::GreaterOrEqual),
            left,
            right,
        ) => {
            let difference =
                &behaviour::number(flow, env, left) - &behaviour::number(flow, env, right);
            let signed = if matches!(op, Operator::Less | Operator::LessOrEqual) {
                -&difference
            } else {
                difference
            };
            flow.out
                .require(signed.plus(-i64::from(matches!(op, Operator::Less | Operator::Greater))));
        }
        Expr::Builtin(Builtin::IsSome, operand) => {
            if let Repr::Choice(choice) = behaviour::compute(flow, env, &operand[0]).repr {
                match choice.tag.as_constant() {
                    Some(0) => flow.out.panic(),
                    Some(_) => {}
                    None => flow.out.plain(Instruction::Assume(choice.tag.plus(-1))),
                }
            }
        }
        _ => {}
    }
}

fn on_numbers(flow: &mut Flow<'_>, builtin: Builtin, a: &Value, b: &Value) -> Option<Size> {
    let is_number = |value: &Value| {
        flow.cx.is_integer(value.ty)
            || matches!(value.repr, Repr::Int(_)) && flow.kind(value.ty) != Kind::Scalar
    };
    let op = match builtin {
        Builtin::Min if is_number(a) || is_number(b) => Binary::Min,
        Builtin::Max if is_number(a) || is_number(b) => Binary::Max,
        Builtin::Between => Binary::Between,
        Builtin::RangeStart => return Some(iterators::range_start(flow, a)),
        Builtin::RangeEnd => {
            let len = memory::int(flow, b);
            return Some(iterators::range_end(flow, a, len));
        }
        Builtin::Abs | Builtin::Log | Builtin::Sqrt => {
            let operand = memory::int(flow, a);
            return Some(match builtin {
                Builtin::Abs => flow.out.absolute(operand),
                Builtin::Log => flow.out.unary(Unary::Log, operand),
                _ => flow.out.unary(Unary::Root(Power::HALF), operand),
            });
        }
        Builtin::Pow => return Some(power(flow, a, b)),
        Builtin::PatternLen => {
            let is_text = flow.kind(a.ty) == Kind::Text;
            return Some(if is_text {
                memory::len(flow, a)
            } else {
                Size::constant(1)
            });
        }
        _ => return None,
    };
    let (a, b) = (memory::int(flow, a), memory::int(flow, b));
    Some(flow.out.binary(op, a, b, false))
}

fn power(flow: &mut Flow<'_>, base: &Value, exponent: &Value) -> Size {
    let (base, exponent) = (memory::int(flow, base), memory::int(flow, exponent));
    match (base.as_constant(), exponent.as_constant()) {
        (_, Some(power @ 0..=8)) => (0..power).fold(Size::constant(1), |product, _| {
            flow.out
                .binary(Binary::Product, product, base.clone(), false)
        }),
        (Some(value @ 2..), _) if let Ok(value) = u32::try_from(value) => {
            let span = flow.span;
            flow.out
                .unary(Unary::Exponential(Base { value, span }), exponent)
        }
        _ => flow.out.number(
            Rhs::Unknown(flow.cause(CauseKind::Value, "a power or shift")),
            false,
        ),
    }
}

fn on_values<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    builtin: Builtin,
    a: Value,
    b: Value,
) -> Value {
    let unknown = |flow: &Flow<'a>| match flow.row {
        Some(row) => Cause::call(flow.span, flow.index.name(row)),
        None => Cause::new(flow.span, CauseKind::Value),
    };
    match builtin {
        Builtin::Some | Builtin::Ok => Value::success(a, Ty::unknown()),
        Builtin::Err => failure::failure(flow, env, a),
        Builtin::IsSome => Value::flag(memory::tag(flow, &a)),
        Builtin::Inner | Builtin::Error => memory::payload(flow, &a, builtin == Builtin::Inner),
        Builtin::Copy => detach(flow, a),
        Builtin::Unchanged => a,
        Builtin::Reserved => memory::reserved(flow, env.result_ty, &a),
        Builtin::Capacity => {
            memory::capacity(flow, &a).unwrap_or_else(|| Value::unknown(unknown(flow), Ty::usize()))
        }
        Builtin::Cell => {
            let inner = if let Kind::Cell(inner) = flow.kind(a.ty) {
                inner
            } else {
                Ty::unknown()
            };
            match a.as_place() {
                Some(cell) => Value::place(calls::contents(flow, cell, &[], a.ty), inner),
                None => memory::project(flow, &a, Step::Cell, inner),
            }
        }
        Builtin::NewCell => new_cell(flow, a),
        Builtin::Range => {
            let bounds = [a, b].map(|bound| memory::pin(flow, bound));
            let element = bounds
                .iter()
                .map(|bound| bound.ty.peel_refs())
                .find(|ty| !ty.is_unknown());
            let ty = flow.index.std_ty(
                StdType::Range,
                &[element.unwrap_or(Ty::leaf(crate::types::TyKind::Int(
                    crate::types::IntTy::Any,
                )))],
            );
            Value::new(Repr::Record(0, bounds.into()), ty)
        }
        Builtin::Min | Builtin::Max | Builtin::Either => {
            // A variable that starts as `none` has no type yet.
            let a = if a.ty.is_unknown() { a.typed(b.ty) } else { a };
            if builtin != Builtin::Either {
                derived::operation(flow, Operation::Compare, &a, &b);
            }
            let origin = memory::origin(flow, &a).and(memory::origin(flow, &b));
            eval::either(
                flow,
                Ty::unknown(),
                |flow, label| flow.out.branch(Test::Opaque, origin, flow.span, label),
                |_| a,
                |_| b,
            )
        }
        Builtin::Equal => derived::equal(flow, &a, &b),
        Builtin::Compare | Builtin::Hash => {
            derived::operation(
                flow,
                if builtin == Builtin::Hash {
                    Operation::Hash
                } else {
                    Operation::Compare
                },
                &a,
                if b.is_nothing() { &a } else { &b },
            );
            Value::new(
                Repr::Scalar(memory::origin(flow, &a).and(memory::origin(flow, &b))),
                Ty::char(),
            )
        }
        Builtin::Clone => {
            // `repeat(&x)` clones the reference itself.
            let formals = env
                .call
                .map_or(&[][..], |call| &flow.index.signature(call.function).params);
            let is_by_value = formals
                .iter()
                .zip(&env.slots)
                .any(|(formal, slot)| !formal.is_ref() && slot.ty == a.ty)
                || env.call.is_some_and(|call| call.args.contains(&a.ty));
            derived::clone_value(
                flow,
                &Value {
                    ty: if a.ty.is_ref() && !is_by_value {
                        a.ty.arg(0)
                    } else {
                        a.ty
                    },
                    ..a
                },
            )
        }
        Builtin::Display | Builtin::Debug => {
            let len = derived::operation(
                flow,
                if builtin == Builtin::Debug {
                    Operation::Debug
                } else {
                    Operation::Display
                },
                &a,
                &a,
            );
            // A search knows a key again by where its text comes from.
            let is_copy = builtin == Builtin::Display && flow.kind(a.ty) == Kind::Text;
            let is_copy = is_copy && calls::steers(flow) && len == memory::len(flow, &a);
            match a.as_place().filter(|_| is_copy) {
                Some(place) => memory::pin(flow, Value::place(place, Ty::str())),
                None => eval::text_of(flow, len, Some(&a)),
            }
        }
        Builtin::Iter => {
            let iterator = iterators::iterate(flow, a);
            iterators::resumable(flow, iterator)
        }
        Builtin::Next => iterators::next(flow, &a, env.backwards),
        Builtin::Peek => iterators::peek(flow, &a),
        Builtin::Rev => iterators::reversed(flow, a),
        Builtin::Classify => ghost::classify(flow, &a),
        Builtin::Accepts => ghost::accepts(flow, &a, b),
        Builtin::PatternCost => {
            let char = Value::new(
                Repr::Scalar(
                    env.slots
                        .first()
                        .map_or(Origin::Computed, |text| memory::origin(flow, text)),
                ),
                Ty::char(),
            );
            if flow.kind(a.ty) != Kind::Scalar {
                ghost::accepts(flow, &a, char);
            }
            Value::unit()
        }
        Builtin::IsInteger => Value::bool(
            flow.cx.is_integer(a.ty) || a.ty.is_unknown() && matches!(a.repr, Repr::Int(_)),
        ),
        Builtin::IsText => Value::bool(flow.kind(a.ty) == Kind::Text),
        Builtin::IsLibrary => Value::bool(
            env.call
                .is_some_and(|call| call.args.iter().all(|&ty| flow.cx.is_wholly_library(ty))),
        ),
        Builtin::ConstArgument => (env.call)
            .and_then(|call| eval::own_const_argument(flow, call))
            .map_or(a, Value::int),
        Builtin::CloneItem => {
            let owner = env.call.and_then(|call| call.args.first().copied());
            let item = owner.map_or_else(Ty::unknown, |ty| flow.cx.item_ty(ty));
            derived::clone_value(flow, &a.typed(item))
        }
        Builtin::OwnsItems => Value::bool(worst_case::owns_items(flow, &a)),
        Builtin::MayJumpToEnd => Value::bool(iterators::may_jump_to_end(flow, &a)),
        Builtin::MayJump => Value::bool(iterators::may_jump(flow, &a)),
        Builtin::JumpOver => {
            let count = memory::int(flow, &b);
            iterators::jump_over(flow, &a, count, env.backwards);
            Value::unit()
        }
        Builtin::InAnyOrder => {
            let origin = worst_case::origin_of_order(flow, &a);
            Value::flag(memory::between(flow, 0, 1, origin))
        }
        Builtin::KeepRoom => {
            let len = memory::int(flow, &b);
            worst_case::keep_room(flow, &a, len);
            Value::unit()
        }
        Builtin::IsConstant => Value::bool(worst_case::is_constant(flow, &a)),
        Builtin::IsCollection => Value::bool(flow.kind(a.ty).is_collection()),
        Builtin::RangeWidth => {
            let most = memory::int(flow, &b);
            Value::int(worst_case::range_width(flow, &a, most))
        }
        Builtin::RunsOwnCode => Value::bool(worst_case::runs_own_code(flow, env)),
        Builtin::SpareRoom => {
            let leaf = worst_case::room_of(flow, &a);
            Value::int(memory::read_leaf(flow, leaf, true))
        }
        Builtin::IsCache => Value::bool(memory::is_cache(flow, &a)),
        Builtin::IsRange => Value::bool(flow.index.is_range(flow.cx.strip(a.ty))),
        Builtin::Panic => {
            flow.out.panic();
            Value::nothing()
        }
        Builtin::Forget => {
            let cause = unknown(flow);
            memory::forget_through(
                flow,
                &Value {
                    ty: Ty::reference(true, a.ty),
                    ..a
                },
                cause,
            );
            Value::unit()
        }
        Builtin::Pointee => Value::unknown(unknown(flow), a.ty.arg(0)),
        Builtin::Stored if a.is_iterator() && !matches!(a.repr, Repr::Walk(_)) => {
            iterators::settle(
                flow,
                Value {
                    ty: env.result_ty,
                    ..a
                },
            )
        }
        Builtin::Stored => a,
        Builtin::Boxed => iterators::add_layer(flow, a),
        Builtin::IsDirect => Value::bool(a.is_iterator() && iterators::is_free_to_settle(flow, &a)),
        Builtin::IsWritten => Value::bool(matches!(flow.kind(a.ty), Kind::Adt(_))),
        Builtin::Discard => {
            derived::drop_value(flow, &a);
            Value::unit()
        }
        Builtin::UnknownCost => {
            let name = flow
                .row
                .map_or("a stated function", |row| flow.index.name(row).as_str());
            let cause = flow.cause(CauseKind::Outside, &format!("`{name}`"));
            let path = flow.row.map(|row| flow.index.full_path(row));
            match path {
                Some(path) => crate::flow::calls::charge_unknown(flow, &[], cause.named(&path)),
                None => flow.out.unknown_cost(cause),
            }
            Value::unit()
        }
        _ => Value::unknown(unknown(flow), Ty::unknown()),
    }
}

/// The present value behind a reference, in a place that nothing else refers to.
fn detach(flow: &mut Flow<'_>, value: Value) -> Value {
    match value.repr {
        Repr::Place(_) if value.ty.is_ref() => memory::pin(
            flow,
            Value {
                ty: value.ty.arg(0),
                ..value
            },
        ),
        Repr::Walk(walk) => {
            let rest = flow.out.root(flow.out.info(walk.rest).origin);
            flow.out.transfer(rest, Source::Copy(walk.rest), true);
            Value::new(Repr::Walk(Walk { rest, ..walk }), value.ty)
        }
        _ => memory::pin(flow, value),
    }
}

pub(crate) fn new_cell(flow: &mut Flow<'_>, contents: Value) -> Value {
    let (filled, cell) = (
        memory::place_of(flow, &contents),
        flow.out.root(Origin::Computed),
    );

    let inside = flow.out.at(cell, Step::Cell);
    flow.out.transfer(inside, Source::Copy(filled), true);
    if contents.is_nothing() {
        // An empty once-cell may be a cache.
        let first = flow.out.at(cell, Step::Present);
        flow.out.transfer(first, Source::Nothing, true);
    }
    if memory::holds_borrow(flow, contents.ty) {
        flow.out.link(inside, filled, LinkKind::Alias);
    }
    Value::place(cell, Ty::unknown())
}
