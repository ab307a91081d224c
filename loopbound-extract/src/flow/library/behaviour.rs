//! Runs the statements of a behaviour.

use super::row::{Node, Row};
use super::{builtin, row};
use crate::flow::context::Kind;
use crate::flow::eval::JunctionId;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, eval, iterators, memory};
use crate::models::behaviour::{AssignOperator, Block, Expr, Operator, Statement, TraitCall};
use crate::models::builtin::Builtin;
use crate::sizes::{Binary, CauseKind, Label, PlaceId, Rhs, ScopeKind, Size, Symbol};
use crate::tree::{BinaryOp, Name};
use crate::types::{Instance, Ty};

pub(crate) type Consumer<'c, 'a> = &'c mut dyn FnMut(&mut Flow<'a>, Value);

/// One run of a row, or of one of its `lazy` blocks.
pub(crate) struct Env<'c, 'a> {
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
    /// The element whose turn it is in this round of a `repeat`, if lengths are summed.
    pub in_turn: Option<Value>,
}

impl Env<'_, '_> {
    pub(crate) fn new(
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
            in_turn: None,
        }
    }
}

pub(crate) fn run_block<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    block: &'static Block,
) -> Value {
    for statement in &block.statements {
        if flow.out.is_live {
            run_statement(flow, env, statement);
        }
    }
    block
        .result
        .as_ref()
        .map_or_else(Value::unit, |result| compute(flow, env, result))
}

fn run_statement<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, statement: &'static Statement) {
    match statement {
        Statement::Let(slot, value) => {
            let value = compute(flow, env, value);
            env.slots[slot.index()] = row::slot(flow, value, env.row.uses[slot.index()], false);
        }
        Statement::Assign {
            place,
            operator,
            value,
        } => run_assignment(flow, env, place, *operator, value),
        Statement::For { item, source, body } => {
            let source = compute(flow, env, source);
            let (iterator, exit) = (iterators::iterate(flow, source), flow.out.label());
            iterators::drive(flow, &iterator, env.backwards, &mut |flow, value| {
                if env.row.drops {
                    derived::perhaps_drop(flow, &value);
                }
                env.slots[item.index()] = row::slot(flow, value, env.row.uses[item.index()], false);
                run_round(flow, env, body, exit);
            });
            flow.out.put_label(exit);
        }
        Statement::Loop(body) => {
            let kind = if is_counted(body) {
                iterators::iteration(flow)
            } else {
                ScopeKind::Loop
            };
            iterators::forever(flow, kind, |flow, exit| run_round(flow, env, body, exit));
        }
        Statement::Repeat { count, body } => run_repeat(flow, env, count, body),
        Statement::Break | Statement::Continue => {
            if let Some(&(exit, next)) = env.loops.last() {
                flow.out.jump(if *statement == Statement::Break {
                    exit
                } else {
                    next
                });
            }
        }
        Statement::Return(value) => {
            let value = compute(flow, env, value).typed_unless_iterator(env.result_ty, flow);
            let value = row::pin_deeply(flow, value);
            eval::arrive(flow, env.returns, value);
        }
        Statement::Yield(value) => {
            let value = compute(flow, env, value).typed(flow.cx.item_ty(env.result_ty));
            let value = row::pin_deeply(flow, value);
            if let (Some(consumer), true) = (&mut env.consumer, flow.out.is_live) {
                consumer(flow, value);
            }
        }
        Statement::Expr(expr) => _ = compute(flow, env, expr),
    }
}

fn run_repeat<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    count: &'static Expr,
    body: &'static Block,
) {
    let (mut factors, mut taken) = (product_of(flow, env, count), None);
    if flow.is_summing() {
        row::visit_block(body, &mut |node| {
            if let Node::Expr(Expr::Builtin(Builtin::ItemInTurn, arguments)) = node {
                taken = arguments.first();
            }
        });
    }
    let Some(collection) = taken else {
        return iterators::repeat(flow, factors, &mut |flow| _ = run_block(flow, env, body));
    };
    let (collection, len) = (compute(flow, env, collection), factors.remove(0));
    iterators::repeat(flow, factors, &mut |flow| {
        let rest = memory::copy(flow, collection.clone());
        iterators::repeat(flow, vec![len.clone()], &mut |flow| {
            env.in_turn = Some(memory::draw(flow, &rest));
            run_block(flow, env, body);
        });
    });
    env.in_turn = None;
}

fn run_round<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, body: &'static Block, exit: Label) {
    let next = flow.out.label();
    env.loops.push((exit, next));
    run_block(flow, env, body);
    env.loops.pop();
    flow.out.put_label(next);
}

pub(super) fn product_of<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    expr: &'static Expr,
) -> Vec<Size> {
    match expr {
        Expr::Binary(Operator::Multiply, left, right) => [
            self::product_of(flow, env, left),
            self::product_of(flow, env, right),
        ]
        .concat(),
        _ => vec![number(flow, env, expr)],
    }
}

pub(crate) fn number<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Size {
    let value = compute(flow, env, expr);
    memory::int(flow, &value)
}

fn run_assignment<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    place: &'static Expr,
    operator: AssignOperator,
    source: &'static Expr,
) {
    let mut value = compute(flow, env, source);
    if operator != AssignOperator::Set {
        let (old, by) = (number(flow, env, place), memory::int(flow, &value));
        value = Value::int(if operator == AssignOperator::Add {
            &old + &by
        } else {
            &old - &by
        });
    }
    if let Expr::Builtin(Builtin::SpareRoom, arguments) = place {
        let (collection, room) = (compute(flow, env, &arguments[0]), memory::int(flow, &value));
        let leaf = super::worst_case::room_of(flow, &collection);
        return flow.out.set(leaf, room);
    }
    let Expr::Builtin(Builtin::Len, arguments) = place else {
        let target = compute(flow, env, place);
        let is_variable = matches!(place, Expr::Variable(slot) if slot.index() >= env.parameters || !memory::is_mutable_handle(flow, target.ty));
        if let (Expr::Variable(slot), true) =
            (place, target.ty.has_unknown() && !value.ty.is_unknown())
        {
            env.slots[slot.index()].ty = target.clone().typed(full_ty(flow, &value)).ty;
        }
        return eval::overwrite(flow, &target, value, is_variable);
    };
    let collection = compute(flow, env, &arguments[0]);
    if !matches!(collection.repr, Repr::Place(_) | Repr::Walk(_)) {
        return;
    }
    let (len, root) = (
        memory::int(flow, &value),
        if let Repr::Walk(walk) = collection.repr {
            walk.rest
        } else {
            memory::place_of(flow, &collection)
        },
    );
    let collection = match collection.repr {
        Repr::Walk(walk) => Value::place(root, walk.collection),
        _ => collection,
    };
    memory::set_len(flow, &collection, len);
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
        memory::recount(flow, &collection);
    }
}

/// The type of a value, with what its parts add.
fn full_ty(flow: &Flow<'_>, value: &Value) -> Ty {
    match &value.repr {
        Repr::Choice(choice) if value.ty.is_unknown() => flow
            .index
            .std_ty(crate::types::StdType::Option, &[choice.present.ty]),
        _ => value.ty,
    }
}

pub(super) fn compute<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    expr: &'static Expr,
) -> Value {
    flow.deeper(Ty::unknown(), |flow| compute_here(flow, env, expr))
}

pub(super) fn compute_all<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    exprs: &'static [Expr],
) -> Vec<Value> {
    exprs.iter().map(|expr| compute(flow, env, expr)).collect()
}

fn compute_here<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, expr: &'static Expr) -> Value {
    match expr {
        Expr::Integer(value) => Value::int(Size::constant(*value)),
        Expr::Bool(value) => Value::bool(*value),
        Expr::None => Value::none(),
        Expr::Backwards => Value::bool(env.backwards),
        Expr::Variable(slot) => env.slots[slot.index()].clone(),
        Expr::Tuple(parts) => Value::tuple(compute_all(flow, env, parts)),
        Expr::Element(tuple, position) => {
            let tuple = compute(flow, env, tuple);
            memory::field(flow, &tuple, 0, *position)
        }
        Expr::Field(owner, name) => {
            let owner = compute(flow, env, owner);
            let owner = if owner.ty.is_unknown() {
                owner.typed(env.result_ty)
            } else {
                owner
            };
            let variants = flow
                .cx
                .strip(owner.ty)
                .as_adt()
                .map(|it| &flow.index.adt(it).variants);
            match variants.and_then(|all| all.iter().position(|it| it.name == &**name)) {
                Some(variant) => memory::field(flow, &owner, variant, 0),
                None => eval::field_named(flow, &owner, 0, name),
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
            let (a, b) = (number(flow, env, left), number(flow, env, right));
            Value::int(match op {
                Operator::Add => &a + &b,
                Operator::Subtract => &a - &b,
                Operator::Multiply => flow.out.binary(Binary::Product, a, b, false),
                Operator::Divide => flow.out.binary(Binary::Quotient, a, b, false),
                _ => flow.out.binary(Binary::Remainder, a, b, false),
            })
        }
        Expr::Not(inner) if !matches!(**inner, Expr::Binary(..)) => {
            let value = compute(flow, env, inner);
            eval::not(flow, &value)
        }
        Expr::Not(_) | Expr::Binary(..) => {
            eval::outcome(flow, |flow, label| check(flow, env, expr, true, label))
        }
        Expr::If {
            condition,
            then,
            otherwise,
        } => {
            let (end, other) = (eval::junction(flow), flow.out.label());
            check(flow, env, condition, true, other);
            let first = run_block(flow, env, then);
            if !flow.out.is_aimed_at(other) {
                return first;
            }
            let first = typed_as_result(flow, env, expr, first);
            eval::arrive(flow, end, first);
            flow.out.put_label(other);
            let second = run_block(flow, env, otherwise);
            let second = typed_as_result(flow, env, expr, second);
            eval::meet(flow, end, second, Ty::unknown())
        }
        Expr::Builtin(builtin, arguments) => builtin::builtin(flow, env, *builtin, arguments),
        Expr::Call(slot, arguments) => {
            let (callee, arguments) = (
                env.slots[slot.index()].clone(),
                compute_all(flow, env, arguments),
            );
            eval::call_value(flow, &callee, arguments, Ty::unknown())
        }
        Expr::TraitCall(call) => trait_call(flow, env, call),
        Expr::Outside(name) => Value::int(
            flow.out
                .number(Rhs::named(Symbol::Outside(Name::new(name))), true),
        ),
        Expr::Lazy(lazy) => iterators::make_lazy(flow, env, lazy),
    }
}

/// Branches are joined by copying, which must know whether the result is a `&mut`.
fn typed_as_result<'a>(flow: &Flow<'a>, env: &Env<'_, 'a>, expr: &Expr, value: Value) -> Value {
    let is_result = env
        .row
        .body
        .result
        .as_deref()
        .is_some_and(|result| std::ptr::eq(result, expr));
    if is_result {
        value.typed_unless_iterator(env.result_ty, flow)
    } else {
        value
    }
}

/// Goes on if the condition comes out as `wanted`, else jumps.
pub(super) fn check<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    condition: &'static Expr,
    wanted: bool,
    otherwise: Label,
) {
    match condition {
        Expr::Not(inner) => self::check(flow, env, inner, !wanted, otherwise),
        Expr::Binary(op @ (Operator::And | Operator::Or), left, right) => {
            let decided = flow.out.label();
            let is_conjunction = wanted == (*op == Operator::And);
            self::check(
                flow,
                env,
                left,
                wanted == is_conjunction,
                if is_conjunction { otherwise } else { decided },
            );
            self::check(flow, env, right, wanted, otherwise);
            flow.out.put_label(decided);
        }
        Expr::Binary(op, left, right) if let Some(op) = comparison(*op) => {
            let [a, b] = [left, right].map(|side| compute(flow, env, side));
            let [a, b] = [a, b].map(|side| {
                if flow.kind(side.ty) == Kind::Scalar {
                    side
                } else {
                    Value::int(memory::int(flow, &side))
                }
            });
            eval::compare_scalars(flow, op, &a, &b, wanted, otherwise);
        }
        Expr::Builtin(Builtin::InAnyOrder, data) => {
            let collection = compute(flow, env, &data[0]);
            let origin = super::worst_case::origin_of_order(flow, &collection);
            flow.out
                .branch(crate::sizes::Test::Opaque, origin, flow.span, otherwise);
        }
        Expr::Builtin(Builtin::Maybe, data) => {
            let origin = builtin::origin_of_data(flow, env, data);
            flow.out
                .branch(crate::sizes::Test::Opaque, origin, flow.span, otherwise);
        }
        _ => {
            let value = compute(flow, env, condition);
            memory::jump_on_tag(flow, &value, !wanted, otherwise);
        }
    }
}

fn trait_call<'a>(flow: &mut Flow<'a>, env: &mut Env<'_, 'a>, call: &'static TraitCall) -> Value {
    let mut arguments = compute_all(flow, env, &call.arguments);
    let Some(function) = flow.index.model_method(&call.trait_name, &call.method) else {
        return calls::unknown_call(
            flow,
            &arguments,
            Ty::unknown(),
            flow.cause(CauseKind::Unmodelled, &call.method),
        );
    };
    // A row's own variables have no references, but the impl has to write through one.
    if let Some(receiver) = arguments.first_mut()
        && super::row::is_extended(call)
        && !receiver.ty.is_ref()
    {
        receiver.ty = Ty::reference(true, receiver.ty);
    }
    let named = call.type_parameter.as_deref().map(|name| {
        let position = |own: Instance| {
            flow.index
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
        named.or_else(|| (!flow.index.function(function).has_self).then_some(env.result_ty));
    calls::call_inferred(flow, function, owner, arguments, Ty::unknown())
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
