//! The built-in functions of behaviours.

use super::Flow;
use super::behaviour::Env;
use super::derived::Operation;
use super::shape::Kind;
use super::value::*;
use crate::models::behaviour::{Expr, Operator};
use crate::models::builtin::Builtin;
use crate::sizes::*;
use crate::types::{StdType, Ty};

impl<'a> Flow<'a> {
    pub(super) fn builtin(
        &mut self,
        env: &mut Env<'_, 'a>,
        builtin: Builtin,
        arguments: &'static [Expr],
    ) -> Value {
        match builtin {
            Builtin::Cost | Builtin::CostAtMost => {
                let factors = self.product_of(env, &arguments[0]);
                self.out.tick(
                    factors.into(),
                    builtin == Builtin::Cost,
                    self.span,
                    self.row.map(|row| (row, None)),
                );
            }
            // Most types have nothing to drop, and then the operands are not worth reading.
            Builtin::Drops
                if env
                    .call
                    .is_some_and(|it| it.args.iter().any(|&ty| self.needs_drop(ty))) =>
            {
                for value in self.compute_all(env, arguments) {
                    self.perhaps_drop(&Value {
                        ty: value.ty.peel_refs(),
                        ..value
                    });
                }
            }
            Builtin::Drops => {}
            Builtin::Require => self.require(env, &arguments[0]),
            Builtin::Maybe => {
                let origin = self.origin_of_data(env, arguments);
                return Value::flag(self.between(0, 1, origin));
            }
            _ => {
                let values = self.compute_all(env, arguments);
                let nothing = Value::nothing();
                let (a, b) = (
                    values.first().unwrap_or(&nothing),
                    values.get(1).unwrap_or(&nothing),
                );
                let found = (self.on_collection(env, builtin, a, b))
                    .or_else(|| self.on_numbers(builtin, a, b).map(Value::int));
                return found.unwrap_or_else(|| self.on_values(env, builtin, a.clone(), b.clone()));
            }
        }
        Value::unit()
    }

    pub(super) fn origin_of_data(
        &mut self,
        env: &mut Env<'_, 'a>,
        data: &'static [Expr],
    ) -> Origin {
        let values = self.compute_all(env, data);
        values
            .iter()
            .map(|value| self.origin(value))
            .reduce(Origin::and)
            .unwrap_or(Origin::Computed)
    }

    fn require(&mut self, env: &mut Env<'_, 'a>, condition: &'static Expr) {
        match condition {
            Expr::Binary(Operator::And, left, right) => [left, right]
                .into_iter()
                .for_each(|side| self.require(env, side)),
            Expr::Binary(
                op @ (Operator::Less
                | Operator::LessOrEqual
                | Operator::Greater
                | Operator::GreaterOrEqual),
                left,
                right,
            ) => {
                let difference = &self.number(env, left) - &self.number(env, right);
                let signed = if matches!(op, Operator::Less | Operator::LessOrEqual) {
                    -&difference
                } else {
                    difference
                };
                self.out.require(
                    signed.plus(-i64::from(matches!(op, Operator::Less | Operator::Greater))),
                );
            }
            Expr::Builtin(Builtin::IsSome, operand) => {
                if let Repr::Choice(choice) = self.compute(env, &operand[0]).repr {
                    match choice.tag.as_constant() {
                        Some(0) => self.out.panic(),
                        Some(_) => {}
                        None => self.out.plain(Instruction::Assume(choice.tag.plus(-1))),
                    }
                }
            }
            _ => {}
        }
    }

    fn on_collection(
        &mut self,
        env: &mut Env<'_, 'a>,
        builtin: Builtin,
        a: &Value,
        b: &Value,
    ) -> Option<Value> {
        Some(match builtin {
            Builtin::Len => Value::int(self.len(a)),
            Builtin::Item | Builtin::ItemMut => {
                let item = self.item(a, builtin == Builtin::ItemMut);
                if let (Some(from), Some(element)) = (
                    env.shrunk.take().filter(|&from| Some(from) == a.as_place()),
                    item.as_place(),
                ) {
                    self.deduct(from, element, item.ty);
                }
                item
            }
            Builtin::ItemAt | Builtin::CharAt => match (self.int(b), builtin) {
                (index, Builtin::ItemAt) => self.read_at(a, index),
                (index, _) => self.char_at(a, index),
            },
            Builtin::Holds => self.holds(a, b),
            Builtin::Key => self.key(a),
            Builtin::Put | Builtin::PutKey | Builtin::PutAll => {
                let step = if builtin == Builtin::PutKey {
                    Step::Key
                } else {
                    Step::Item
                };
                if builtin == Builtin::PutAll {
                    self.put_all(a, b);
                } else {
                    self.note_key(a, step, b.ty);
                    self.put(a, step, b.clone());
                }
                if a.as_place()
                    .is_some_and(|place| env.stretched.contains(&place))
                {
                    self.recount(a);
                }
                Value::unit()
            }
            Builtin::Items | Builtin::ItemsMut => {
                self.walk(a, View::Items, builtin == Builtin::ItemsMut)
            }
            Builtin::Keys => self.walk(a, View::Keys, false),
            Builtin::Entries | Builtin::EntriesMut => {
                self.walk(a, View::Entries, builtin == Builtin::EntriesMut)
            }
            // An input's sum could only be named as this product, and would never be known to be reached.
            Builtin::Total
                if let (Some(place), Origin::Computed) = (a.as_place(), self.origin(a))
                    && self.kind(self.element_ty(a)).is_collection() =>
            {
                Value::int(self.read(place, Step::Total, true))
            }
            Builtin::Total => {
                let (len, item) = (self.len(a), self.project(a, Step::Item, self.element_ty(a)));
                let longest = self.len(&item);
                Value::int(self.out.binary(Binary::Product, len, longest, true))
            }
            Builtin::Part | Builtin::PartMut => {
                let len = self.int(b);
                self.part(a, len, builtin == Builtin::PartMut)
            }
            Builtin::TakePart => {
                let len = self.int(b);
                self.take_part(a, len)
            }
            Builtin::Empty => self.empty(if self.kind(env.result_ty).is_collection() {
                env.result_ty
            } else {
                Ty::unknown()
            }),
            Builtin::Clear => {
                let place = self.place_of(a);
                self.out.transfer(place, Source::Nothing, false);
                Value::unit()
            }
            Builtin::Text => {
                let (len, origin) = (
                    self.int(a),
                    env.slots
                        .first()
                        .map_or(Origin::Computed, |from| self.origin(from)),
                );
                self.text(len, origin)
            }
            _ => return None,
        })
    }

    fn on_numbers(&mut self, builtin: Builtin, a: &Value, b: &Value) -> Option<Size> {
        let is_number = |value: &Value| {
            self.cx.is_integer(value.ty)
                || matches!(value.repr, Repr::Int(_)) && self.kind(value.ty) != Kind::Scalar
        };
        let op = match builtin {
            Builtin::Min if is_number(a) || is_number(b) => Binary::Min,
            Builtin::Max if is_number(a) || is_number(b) => Binary::Max,
            Builtin::Between => Binary::Between,
            Builtin::RangeStart => return Some(self.range_start(a)),
            Builtin::RangeEnd => {
                let len = self.int(b);
                return Some(self.range_end(a, len));
            }
            Builtin::Abs | Builtin::Log | Builtin::Sqrt => {
                let operand = self.int(a);
                return Some(match builtin {
                    Builtin::Abs => self.out.absolute(operand),
                    Builtin::Log => self.out.unary(Unary::Log, operand),
                    _ => self.out.unary(Unary::Root(Power::HALF), operand),
                });
            }
            Builtin::Pow => return Some(self.power(a, b)),
            Builtin::PatternLen => {
                let is_text = self.kind(a.ty) == Kind::Text;
                return Some(if is_text {
                    self.len(a)
                } else {
                    Size::constant(1)
                });
            }
            _ => return None,
        };
        let (a, b) = (self.int(a), self.int(b));
        Some(self.out.binary(op, a, b, false))
    }

    fn power(&mut self, base: &Value, exponent: &Value) -> Size {
        let (base, exponent) = (self.int(base), self.int(exponent));
        match (base.as_constant(), exponent.as_constant()) {
            (_, Some(power @ 0..=8)) => (0..power).fold(Size::constant(1), |product, _| {
                self.out
                    .binary(Binary::Product, product, base.clone(), false)
            }),
            (Some(2..), _) => self.out.unary(Unary::Exponential(self.span), exponent),
            _ => self.out.number(
                Rhs::Unknown(self.cause(CauseKind::Value, "a power or shift")),
                false,
            ),
        }
    }

    fn on_values(&mut self, env: &mut Env<'_, 'a>, builtin: Builtin, a: Value, b: Value) -> Value {
        let unknown = |flow: &Self| match flow.row {
            Some(row) => Cause::call(flow.span, flow.index.name(row)),
            None => Cause::new(flow.span, CauseKind::Value),
        };
        match builtin {
            Builtin::Some | Builtin::Ok => Value::success(a, Ty::unknown()),
            Builtin::Err => self.failure(env, a),
            Builtin::IsSome => Value::flag(self.tag(&a)),
            Builtin::Inner | Builtin::Error => self.payload(&a, builtin == Builtin::Inner),
            Builtin::Copy => self.detach(a),
            Builtin::Unchanged => a,
            Builtin::Reserved => self.reserved(env.result_ty, &a),
            Builtin::Capacity => self
                .capacity(&a)
                .unwrap_or_else(|| Value::unknown(unknown(self), Ty::usize())),
            Builtin::Cell => {
                let inner = if let Kind::Cell(inner) = self.kind(a.ty) {
                    inner
                } else {
                    Ty::unknown()
                };
                match a.as_place() {
                    Some(cell) => Value::place(self.contents(cell, &[], a.ty), inner),
                    None => self.project(&a, Step::Cell, inner),
                }
            }
            Builtin::NewCell => self.new_cell(a),
            Builtin::Range => {
                let bounds = [a, b].map(|bound| self.pin(bound));
                let element = bounds
                    .iter()
                    .map(|bound| bound.ty.peel_refs())
                    .find(|ty| !ty.is_unknown());
                let ty = self.index.std_ty(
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
                    self.operation(Operation::Compare, &a, &b);
                }
                let origin = self.origin(&a).and(self.origin(&b));
                self.either(
                    Ty::unknown(),
                    |flow, label| flow.out.branch(Test::Opaque, origin, flow.span, label),
                    |_| a,
                    |_| b,
                )
            }
            Builtin::Equal => self.equal(&a, &b),
            Builtin::Compare | Builtin::Hash => {
                self.operation(
                    if builtin == Builtin::Hash {
                        Operation::Hash
                    } else {
                        Operation::Compare
                    },
                    &a,
                    if b.is_nothing() { &a } else { &b },
                );
                Value::new(
                    Repr::Scalar(self.origin(&a).and(self.origin(&b))),
                    Ty::char(),
                )
            }
            Builtin::Clone => {
                // `repeat(&x)` clones the reference itself.
                let formals = env
                    .call
                    .map_or(&[][..], |call| &self.index.signature(call.function).params);
                let is_by_value = formals
                    .iter()
                    .zip(&env.slots)
                    .any(|(formal, slot)| !formal.is_ref() && slot.ty == a.ty);
                self.clone_value(&Value {
                    ty: if a.ty.is_ref() && !is_by_value {
                        a.ty.arg(0)
                    } else {
                        a.ty
                    },
                    ..a
                })
            }
            Builtin::Display | Builtin::Debug => {
                let len = self.operation(
                    if builtin == Builtin::Debug {
                        Operation::Debug
                    } else {
                        Operation::Display
                    },
                    &a,
                    &a,
                );
                // A search knows a key again by where its text comes from.
                let is_copy = builtin == Builtin::Display && self.kind(a.ty) == Kind::Text;
                let is_copy = is_copy && self.steers() && len == self.len(&a);
                match a.as_place().filter(|_| is_copy) {
                    Some(place) => self.pin(Value::place(place, Ty::str())),
                    None => self.text(len, Origin::Computed),
                }
            }
            Builtin::Iter => {
                let iterator = self.iterate(a);
                self.resumable(iterator)
            }
            Builtin::Next => self.next(&a, env.backwards),
            Builtin::Peek => self.peek(&a),
            Builtin::Rev => self.reversed(a),
            Builtin::Classify => self.classify(&a),
            Builtin::Accepts => self.accepts(&a, b),
            Builtin::PatternCost => {
                let char = Value::new(
                    Repr::Scalar(
                        env.slots
                            .first()
                            .map_or(Origin::Computed, |text| self.origin(text)),
                    ),
                    Ty::char(),
                );
                if self.kind(a.ty) != Kind::Scalar {
                    self.accepts(&a, char);
                }
                Value::unit()
            }
            Builtin::IsInteger => Value::bool(
                self.cx.is_integer(a.ty) || a.ty.is_unknown() && matches!(a.repr, Repr::Int(_)),
            ),
            Builtin::IsText => Value::bool(self.kind(a.ty) == Kind::Text),
            Builtin::IsLibrary => Value::bool(
                env.call
                    .is_some_and(|call| call.args.iter().all(|&ty| self.cx.is_wholly_library(ty))),
            ),
            Builtin::ConstArgument => (env.call)
                .and_then(|call| self.own_const_argument(call))
                .map_or(a, Value::int),
            Builtin::IsCache => Value::bool(self.is_cache(&a)),
            Builtin::IsRange => Value::bool(self.index.is_range(self.cx.strip(a.ty))),
            Builtin::Panic => {
                self.out.panic();
                Value::nothing()
            }
            Builtin::Forget => {
                let cause = unknown(self);
                self.forget_through(
                    &Value {
                        ty: Ty::reference(true, a.ty),
                        ..a
                    },
                    cause,
                );
                Value::unit()
            }
            Builtin::Pointee => Value::unknown(unknown(self), a.ty.arg(0)),
            Builtin::Stored if a.is_iterator() && !matches!(a.repr, Repr::Walk(_)) => {
                self.settle(Value {
                    ty: env.result_ty,
                    ..a
                })
            }
            Builtin::Stored => a,
            Builtin::IsDirect => Value::bool(a.is_iterator() && self.is_free_to_settle(&a)),
            Builtin::IsWritten => Value::bool(matches!(self.kind(a.ty), Kind::Adt(_))),
            Builtin::Discard => {
                self.drop_value(&a);
                Value::unit()
            }
            Builtin::UnknownCost => {
                let name = self
                    .row
                    .map_or("a stated function", |row| self.index.name(row).as_str());
                self.out
                    .unknown_cost(self.cause(CauseKind::Outside, &format!("`{name}`")));
                Value::unit()
            }
            _ => Value::unknown(unknown(self), Ty::unknown()),
        }
    }

    /// The present value behind a reference, in a place that nothing else refers to.
    fn detach(&mut self, value: Value) -> Value {
        match value.repr {
            Repr::Place(_) if value.ty.is_ref() => self.pin(Value {
                ty: value.ty.arg(0),
                ..value
            }),
            Repr::Walk(walk) => {
                let rest = self.out.root(self.out.info(walk.rest).origin);
                self.out.transfer(rest, Source::Copy(walk.rest), true);
                Value::new(Repr::Walk(Walk { rest, ..walk }), value.ty)
            }
            _ => self.pin(value),
        }
    }

    pub(super) fn new_cell(&mut self, contents: Value) -> Value {
        let (filled, cell) = (self.place_of(&contents), self.out.root(Origin::Computed));

        let inside = self.out.at(cell, Step::Cell);
        self.out.transfer(inside, Source::Copy(filled), true);
        if contents.is_nothing() {
            // An empty once-cell may be a cache.
            let first = self.out.at(cell, Step::Present);
            self.out.transfer(first, Source::Nothing, true);
        }
        if self.holds_borrow(contents.ty) {
            self.out.link(inside, filled, LinkKind::Alias);
        }
        Value::place(cell, Ty::unknown())
    }
}
