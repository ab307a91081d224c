//! Runs the statements of a behaviour.

use super::Flow;
use super::junction::JunctionId;
use super::row::Row;
use super::shape::Kind;
use super::value::*;
use crate::models::behaviour::{AssignOperator, Block, Expr, Operator, Statement, TraitCall};
use crate::models::builtin::Builtin;
use crate::sizes::{Binary, CauseKind, Label, PlaceId, Rhs, ScopeKind, Size, Symbol};
use crate::tree::{BinaryOp, Name};
use crate::types::{Instance, Ty};

pub(super) type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Flow<'a>, Value);

/// One run of a row, or of one of its `lazy` blocks.
pub(super) struct Env<'c, 'a> {
    pub row: &'static Row,
    pub call: Option<Instance>,
    pub result_ty: Ty,
    pub slots: Vec<Value>,
    pub parameters: usize,
    pub returns: JunctionId,
    pub backwards: bool,
    pub consumer: Option<Consumer<'c, 'a>>,
    /// The exit and the next round of each open loop.
    loops: Vec<(Label, Label)>,
    /// Collections whose sums do not follow from the elements that were put in.
    pub stretched: Vec<PlaceId>,
    /// The collection that has just lost an element.
    pub shrunk: Option<PlaceId>,
}

impl Env<'_, '_> {
    pub(super) fn new(
        row: &'static Row,
        call: Option<Instance>,
        result_ty: Ty,
        slots: Vec<Value>,
        parameters: usize,
        returns: JunctionId,
    ) -> Self {
        let (loops, stretched) = (Vec::new(), Vec::new());
        Self {
            row,
            call,
            result_ty,
            slots,
            parameters,
            returns,
            backwards: false,
            consumer: None,
            loops,
            stretched,
            shrunk: None,
        }
    }
}

impl<'a> Flow<'a> {
    pub(super) fn run_block(&mut self, env: &mut Env<'_, 'a>, block: &'static Block) -> Value {
        for statement in &block.statements {
            if self.out.is_live {
                self.run_statement(env, statement);
            }
        }
        block
            .result
            .as_ref()
            .map_or_else(Value::unit, |result| self.compute(env, result))
    }

    fn run_statement(&mut self, env: &mut Env<'_, 'a>, statement: &'static Statement) {
        match statement {
            Statement::Let(slot, value) => {
                let value = self.compute(env, value);
                env.slots[slot.index()] = self.slot(value, env.row.uses[slot.index()], false);
            }
            Statement::Assign {
                place,
                operator,
                value,
            } => self.run_assignment(env, place, *operator, value),
            Statement::For { item, source, body } => {
                let source = self.compute(env, source);
                let (iterator, exit) = (self.iterate(source), self.out.label());
                self.drive(&iterator, env.backwards, &mut |flow, value| {
                    if env.row.drops {
                        flow.perhaps_drop(&value);
                    }
                    env.slots[item.index()] = flow.slot(value, env.row.uses[item.index()], false);
                    flow.run_round(env, body, exit);
                });
                self.out.put_label(exit);
            }
            Statement::Loop(body) => {
                let kind = if is_counted(body) {
                    self.iteration()
                } else {
                    ScopeKind::Loop
                };
                self.forever(kind, |flow, exit| flow.run_round(env, body, exit));
            }
            Statement::Repeat { count, body } => {
                let factors = self.product_of(env, count);
                self.repeat(factors, &mut |flow| _ = flow.run_block(env, body));
            }
            Statement::Break | Statement::Continue => {
                if let Some(&(exit, next)) = env.loops.last() {
                    self.out.jump(if *statement == Statement::Break {
                        exit
                    } else {
                        next
                    });
                }
            }
            Statement::Return(value) => {
                let value = self
                    .compute(env, value)
                    .typed_unless_iterator(env.result_ty, self);
                let value = self.pin_deeply(value);
                self.arrive(env.returns, value);
            }
            Statement::Yield(value) => {
                let value = self
                    .compute(env, value)
                    .typed(self.cx.item_ty(env.result_ty));
                let value = self.pin_deeply(value);
                if let (Some(consumer), true) = (&mut env.consumer, self.out.is_live) {
                    consumer(self, value);
                }
            }
            Statement::Expr(expr) => _ = self.compute(env, expr),
        }
    }

    fn run_round(&mut self, env: &mut Env<'_, 'a>, body: &'static Block, exit: Label) {
        let next = self.out.label();
        env.loops.push((exit, next));
        self.run_block(env, body);
        env.loops.pop();
        self.out.put_label(next);
    }

    pub(super) fn product_of(&mut self, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Vec<Size> {
        match expr {
            Expr::Binary(Operator::Multiply, left, right) => {
                [self.product_of(env, left), self.product_of(env, right)].concat()
            }
            _ => vec![self.number(env, expr)],
        }
    }

    pub(super) fn number(&mut self, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Size {
        let value = self.compute(env, expr);
        self.int(&value)
    }

    fn run_assignment(
        &mut self,
        env: &mut Env<'_, 'a>,
        place: &'static Expr,
        operator: AssignOperator,
        source: &'static Expr,
    ) {
        let mut value = self.compute(env, source);
        if operator != AssignOperator::Set {
            let (old, by) = (self.number(env, place), self.int(&value));
            value = Value::int(if operator == AssignOperator::Add {
                &old + &by
            } else {
                &old - &by
            });
        }
        let Expr::Builtin(Builtin::Len, arguments) = place else {
            let target = self.compute(env, place);
            let is_variable = matches!(place, Expr::Variable(slot) if slot.index() >= env.parameters || !self.is_mutable_handle(target.ty));
            if let (Expr::Variable(slot), true) =
                (place, target.ty.has_unknown() && !value.ty.is_unknown())
            {
                env.slots[slot.index()].ty = target.clone().typed(self.full_ty(&value)).ty;
            }
            return self.overwrite(&target, value, is_variable);
        };
        let collection = self.compute(env, &arguments[0]);
        if !matches!(collection.repr, Repr::Place(_) | Repr::Walk(_)) {
            return;
        }
        let (len, root) = (
            self.int(&value),
            if let Repr::Walk(walk) = collection.repr {
                walk.rest
            } else {
                self.place_of(&collection)
            },
        );
        let collection = match collection.repr {
            Repr::Walk(walk) => Value::place(root, walk.collection),
            _ => collection,
        };
        self.set_len(&collection, len);
        let is_counted = match (operator, source) {
            (AssignOperator::Subtract, _) | (AssignOperator::Set, Expr::Integer(0)) => true,
            (AssignOperator::Add, Expr::Integer(1)) => true,
            (AssignOperator::Add, Expr::Builtin(Builtin::Len, _)) => env.row.puts_all,
            (AssignOperator::Set, Expr::Builtin(Builtin::Min | Builtin::Between, limits)) => {
                !env.row.puts && limits.contains(place)
            }
            _ => false,
        };
        env.shrunk =
            (operator == AssignOperator::Subtract && *source == Expr::Integer(1)).then_some(root);
        if !is_counted {
            env.stretched.push(root);
            self.recount(&collection);
        }
    }

    /// The type of a value, with what its parts add.
    fn full_ty(&self, value: &Value) -> Ty {
        match &value.repr {
            Repr::Choice(choice) if value.ty.is_unknown() => self
                .index
                .std_ty(crate::types::StdType::Option, &[choice.present.ty]),
            _ => value.ty,
        }
    }

    pub(super) fn compute(&mut self, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Value {
        self.deeper(Ty::unknown(), |flow| flow.compute_here(env, expr))
    }

    pub(super) fn compute_all(
        &mut self,
        env: &mut Env<'_, 'a>,
        exprs: &'static [Expr],
    ) -> Vec<Value> {
        exprs.iter().map(|expr| self.compute(env, expr)).collect()
    }

    fn compute_here(&mut self, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Value {
        match expr {
            Expr::Integer(value) => Value::int(Size::constant(*value)),
            Expr::Bool(value) => Value::bool(*value),
            Expr::None => Value::none(),
            Expr::Backwards => Value::bool(env.backwards),
            Expr::Variable(slot) => env.slots[slot.index()].clone(),
            Expr::Tuple(parts) => Value::tuple(self.compute_all(env, parts)),
            Expr::Element(tuple, position) => {
                let tuple = self.compute(env, tuple);
                self.field(&tuple, 0, *position)
            }
            Expr::Field(owner, name) => {
                let owner = self.compute(env, owner);
                let owner = if owner.ty.is_unknown() {
                    owner.typed(env.result_ty)
                } else {
                    owner
                };
                let variants = self
                    .cx
                    .strip(owner.ty)
                    .as_adt()
                    .map(|it| &self.index.adt(it).variants);
                match variants.and_then(|all| all.iter().position(|it| it.name == &**name)) {
                    Some(variant) => self.field(&owner, variant, 0),
                    None => self.field_named(&owner, 0, name),
                }
            }
            Expr::Binary(
                op @ (Operator::Add
                | Operator::Subtract
                | Operator::Multiply
                | Operator::Divide
                | Operator::Remainder),
                left,
                right,
            ) => {
                let (a, b) = (self.number(env, left), self.number(env, right));
                Value::int(match op {
                    Operator::Add => &a + &b,
                    Operator::Subtract => &a - &b,
                    Operator::Multiply => self.out.binary(Binary::Product, a, b, false),
                    Operator::Divide => self.out.binary(Binary::Quotient, a, b, false),
                    _ => self.out.binary(Binary::Remainder, a, b, false),
                })
            }
            Expr::Not(inner) if !matches!(**inner, Expr::Binary(..)) => {
                let value = self.compute(env, inner);
                self.not(&value)
            }
            Expr::Not(_) | Expr::Binary(..) => {
                self.outcome(|flow, label| flow.check(env, expr, true, label))
            }
            Expr::If {
                condition,
                then,
                otherwise,
            } => {
                let (end, other) = (self.junction(), self.out.label());
                self.check(env, condition, true, other);
                let first = self.run_block(env, then);
                if !self.out.is_aimed_at(other) {
                    return first;
                }
                let first = self.typed_as_result(env, expr, first);
                self.arrive(end, first);
                self.out.put_label(other);
                let second = self.run_block(env, otherwise);
                let second = self.typed_as_result(env, expr, second);
                self.meet(end, second, Ty::unknown())
            }
            Expr::Builtin(builtin, arguments) => self.builtin(env, *builtin, arguments),
            Expr::Call(slot, arguments) => {
                let (callee, arguments) = (
                    env.slots[slot.index()].clone(),
                    self.compute_all(env, arguments),
                );
                self.call_value(&callee, arguments, Ty::unknown())
            }
            Expr::TraitCall(call) => self.trait_call(env, call),
            Expr::Outside(name) => Value::int(
                self.out
                    .number(Rhs::named(Symbol::Outside(Name::new(name))), true),
            ),
            Expr::Lazy(lazy) => self.make_lazy(env, lazy),
        }
    }

    /// Branches are joined by copying, which must know whether the result is a `&mut`.
    fn typed_as_result(&self, env: &Env<'_, 'a>, expr: &Expr, value: Value) -> Value {
        let is_result = env
            .row
            .body
            .result
            .as_deref()
            .is_some_and(|result| std::ptr::eq(result, expr));
        if is_result {
            value.typed_unless_iterator(env.result_ty, self)
        } else {
            value
        }
    }

    /// Goes on if the condition comes out as `wanted`, else jumps.
    pub(super) fn check(
        &mut self,
        env: &mut Env<'_, 'a>,
        condition: &'static Expr,
        wanted: bool,
        otherwise: Label,
    ) {
        match condition {
            Expr::Not(inner) => self.check(env, inner, !wanted, otherwise),
            Expr::Binary(op @ (Operator::And | Operator::Or), left, right) => {
                let decided = self.out.label();
                let is_conjunction = wanted == (*op == Operator::And);
                self.check(
                    env,
                    left,
                    wanted == is_conjunction,
                    if is_conjunction { otherwise } else { decided },
                );
                self.check(env, right, wanted, otherwise);
                self.out.put_label(decided);
            }
            Expr::Binary(op, left, right) if let Some(op) = comparison(*op) => {
                let [a, b] = [left, right].map(|side| self.compute(env, side));
                let [a, b] = [a, b].map(|side| {
                    if self.kind(side.ty) == Kind::Scalar {
                        side
                    } else {
                        Value::int(self.int(&side))
                    }
                });
                self.compare_scalars(op, &a, &b, wanted, otherwise);
            }
            Expr::Builtin(Builtin::Maybe, data) => {
                let origin = self.origin_of_data(env, data);
                self.out
                    .branch(crate::sizes::Test::Opaque, origin, self.span, otherwise);
            }
            _ => {
                let value = self.compute(env, condition);
                self.jump_on_tag(&value, !wanted, otherwise);
            }
        }
    }

    fn trait_call(&mut self, env: &mut Env<'_, 'a>, call: &'static TraitCall) -> Value {
        let arguments = self.compute_all(env, &call.arguments);
        let Some(function) = self.index.model_method(&call.trait_name, &call.method) else {
            return self.unknown_call(
                &arguments,
                Ty::unknown(),
                self.cause(CauseKind::Unmodelled, &call.method),
            );
        };
        let named = call.type_parameter.as_deref().map(|name| {
            let position = |own: Instance| {
                self.index
                    .generics(own.function)
                    .params
                    .iter()
                    .position(|param| param.name == name)
            };
            env.call
                .and_then(|own| own.args.get(position(own)?).copied())
                .unwrap_or_else(Ty::unknown)
        });
        let owner =
            named.or_else(|| (!self.index.function(function).has_self).then_some(env.result_ty));
        self.call_inferred(function, owner, arguments, Ty::unknown())
    }
}

pub(super) fn comparison(op: Operator) -> Option<BinaryOp> {
    Some(match op {
        Operator::Equal => BinaryOp::Eq,
        Operator::NotEqual => BinaryOp::Ne,
        Operator::Less => BinaryOp::Lt,
        Operator::LessOrEqual => BinaryOp::Le,
        Operator::Greater => BinaryOp::Gt,
        Operator::GreaterOrEqual => BinaryOp::Ge,
        _ => return None,
    })
}

/// Whether a `loop` tests a counter of its own to end.
fn is_counted(body: &Block) -> bool {
    let tests_counter = |statement: &Statement| matches!(statement, Statement::Expr(Expr::If { condition, .. }) if matches!(**condition, Expr::Binary(..)));
    body.statements.iter().any(tests_counter)
}
