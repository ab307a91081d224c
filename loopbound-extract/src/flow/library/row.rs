//! Calls of modelled functions.

use super::behaviour::Env;
use super::{behaviour, failure, implicit};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, derived, eval, ghost, iterators, memory};
use crate::models::behaviour::{Block, Expr, Slot, Statement, TraitCall};
use crate::models::builtin::Builtin;
use crate::models::parser::parse_behaviour;
use crate::sizes::{CauseKind, Instruction, Rhs, Step};
use crate::types::{Instance, Ty};

/// A behaviour, and what it does with its variables. Like names and types, it is never freed.
#[derive(Debug)]
pub(crate) struct Row {
    pub body: Block,
    pub uses: Vec<Use>,
    /// Whether it adds elements to some collection.
    pub puts: bool,
    pub puts_all: bool,
    /// Whether it may drop some of the elements that it is given.
    pub drops: bool,
    /// Whether it says exactly what it drops.
    discards: bool,
    /// Whether it asks a set or map for a key.
    pub holds: bool,
    pub hashes: bool,
    pub compares: bool,
    /// Whether it leaves the elements of its result as they were.
    is_unchanged: bool,
    /// Whether it calls a method of some trait.
    calls_traits: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    Read,
    /// Consumed as an iterator, or handed to a closure.
    Lent,
    /// Written in part.
    Changed,
    Assigned,
}

impl Row {
    pub(crate) fn parse(text: &str, parameters: &[&str]) -> Result<&'static Row, String> {
        let behaviour = parse_behaviour(text, parameters).map_err(|error| error.to_string())?;
        let mut row = Row {
            body: Block::default(),
            uses: vec![Use::Read; behaviour.slots],
            puts: false,
            puts_all: false,
            drops: false,
            discards: false,
            holds: false,
            hashes: false,
            compares: false,
            is_unchanged: false,
            calls_traits: false,
        };
        visit_block(&behaviour.body, &mut |node| row.note(node));
        row.body = behaviour.body;
        Ok(Box::leak(Box::new(row)))
    }

    fn note(&mut self, node: Node<'_>) {
        use Builtin::{Clear, Forget, Next, Peek, Put, PutAll, PutKey, Rev};
        match node {
            Node::Statement(Statement::Assign {
                place: place @ Expr::Variable(_),
                ..
            }) => self.mark(place, Use::Assigned),
            Node::Statement(Statement::Assign { place, .. }) => self.mark(place, Use::Changed),
            Node::Statement(Statement::For { source, .. }) => self.mark(source, Use::Lent),
            Node::Expr(Expr::Call(_, arguments)) => arguments
                .iter()
                .filter(|it| matches!(it, Expr::Variable(_)))
                .for_each(|it| self.mark(it, Use::Lent)),
            Node::Expr(Expr::TraitCall(call)) => {
                self.calls_traits = true;
                if let Some(target) = call.arguments.first().filter(|_| is_extended(call)) {
                    self.mark(target, Use::Changed);
                }
            }
            Node::Expr(Expr::Builtin(builtin, arguments)) => {
                self.puts |= matches!(builtin, Put | PutAll);
                self.puts_all |= *builtin == PutAll;
                self.drops |= *builtin == Builtin::Drops && arguments.is_empty();
                self.discards |= *builtin == Builtin::Discard;
                self.is_unchanged |= *builtin == Builtin::Unchanged;
                self.holds |= *builtin == Builtin::Holds;
                self.hashes |= *builtin == Builtin::Hash;
                self.compares |= *builtin == Builtin::Compare;
                match (builtin, arguments.first()) {
                    (Put | PutKey | PutAll | Clear | Forget, Some(target)) => {
                        self.mark(target, Use::Changed)
                    }
                    (Next | Peek | Rev | Builtin::JumpOver, Some(target)) => {
                        self.mark(target, Use::Lent)
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn mark(&mut self, place: &Expr, how: Use) {
        if let Some(slot) = root_slot(place) {
            self.uses[slot.index()] = self.uses[slot.index()].max(how);
        }
    }
}

/// Whether the call adds to its first argument.
pub(super) fn is_extended(call: &TraitCall) -> bool {
    &*call.trait_name == "Extend"
}

/// The variable that a place lies in. What is in a cell may be written through a shared one.
fn root_slot(place: &Expr) -> Option<Slot> {
    match place {
        Expr::Variable(slot) => Some(*slot),
        Expr::Field(inner, _) | Expr::Element(inner, _) => root_slot(inner),
        Expr::Builtin(
            Builtin::Len | Builtin::Inner | Builtin::Rev | Builtin::SpareRoom,
            arguments,
        ) => root_slot(arguments.first()?),
        _ => None,
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Node<'b> {
    Statement(&'b Statement),
    Expr(&'b Expr),
}

pub(crate) fn visit_block<'b>(block: &'b Block, visit: &mut dyn FnMut(Node<'b>)) {
    for statement in &block.statements {
        visit(Node::Statement(statement));
        match statement {
            Statement::Let(_, value)
            | Statement::Return(value)
            | Statement::Yield(value)
            | Statement::Expr(value) => visit_expr(value, visit),
            Statement::Assign { place, value, .. } => [place, value]
                .into_iter()
                .for_each(|expr| visit_expr(expr, visit)),
            Statement::For {
                source: head, body, ..
            }
            | Statement::Repeat { count: head, body } => {
                visit_expr(head, visit);
                visit_block(body, visit);
            }
            Statement::Loop(body) => visit_block(body, visit),
            Statement::Break | Statement::Continue => {}
        }
    }
    block
        .result
        .iter()
        .for_each(|result| visit_expr(result, visit));
}

fn visit_expr<'b>(expr: &'b Expr, visit: &mut dyn FnMut(Node<'b>)) {
    visit(Node::Expr(expr));
    match expr {
        Expr::Tuple(parts) | Expr::Builtin(_, parts) | Expr::Call(_, parts) => {
            parts.iter().for_each(|part| visit_expr(part, visit))
        }
        Expr::TraitCall(call) => call
            .arguments
            .iter()
            .for_each(|part| visit_expr(part, visit)),
        Expr::Element(inner, _) | Expr::Field(inner, _) | Expr::Not(inner) => {
            visit_expr(inner, visit)
        }
        Expr::Binary(_, left, right) => [left, right]
            .into_iter()
            .for_each(|side| visit_expr(side, visit)),
        Expr::If {
            condition,
            then,
            otherwise,
        } => {
            visit_expr(condition, visit);
            [then, otherwise]
                .into_iter()
                .for_each(|block| visit_block(block, visit));
        }
        Expr::Lazy(lazy) => visit_block(&lazy.body, visit),
        _ => {}
    }
}

pub(crate) fn call_model(
    flow: &mut Flow<'_>,
    call: Instance,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    drop_discarded(flow, call, &arguments, ty);
    if let Some(row) = flow.cx.row(call.function) {
        if row.hashes || row.compares {
            implicit::charge_look_up(flow, call, &arguments);
        }
        if !matches!(
            flow.index.name(call.function).as_str(),
            "into_iter" | "by_ref"
        ) {
            let formals = &flow.index.signature(call.function).params;
            for (argument, &formal) in arguments.iter().zip(formals) {
                implicit::check_shortcuts(flow, argument, formal);
            }
        }
        if !row.calls_traits
            && let Some(receiver) = arguments.first()
        {
            implicit::check_required_methods(flow, call, receiver);
        }
        let owned = arguments
            .first()
            .filter(|first| !first.ty.is_ref() && flow.kind(first.ty).is_collection())
            .cloned();
        let asks_memo = ghost::asks_memo(flow, row, &arguments);
        let result = run_row(flow, row, Some(call), arguments, ty);
        if asks_memo {
            ghost::note_answer(flow, row, &result);
        }
        if let (Repr::Walk(walk), Some(owned)) = (&result.repr, owned) {
            set_replay(flow, walk.rest, &owned);
        }
        return result;
    }
    let name = flow.index.name(call.function);
    if flow.index.trait_of(call.function).is_some() {
        if name == "default" {
            return calls::derived_default(flow, ty);
        }
        let what = format!(
            "`{name}` for `{}`",
            flow.index.display(call.args.first().copied().unwrap_or(ty))
        );
        return calls::unknown_call(
            flow,
            &arguments,
            ty,
            flow.cause(CauseKind::Unmodelled, &what),
        );
    }
    let cause = crate::sizes::Cause::call(flow.span, name);
    arguments
        .iter()
        .for_each(|argument| eval::escape(flow, argument, cause));
    let result = memory::opaque_result(flow, ty, &arguments, cause);
    failure::with_io_error(flow, call, result)
}

/// Says what cloning an iterator that owns this collection costs.
fn set_replay(flow: &mut Flow<'_>, iterator: crate::sizes::PlaceId, owned: &Value) {
    let element = memory::element_ty(flow, owned);
    let cost = match element.is_scalar() || element.is_ref() {
        true => Rhs::Linear(memory::len(flow, owned)),
        false => {
            Rhs::Unknown(flow.cause(CauseKind::Value, "cloning an iterator that owns its items"))
        }
    };
    let leaf = flow.out.at(iterator, Step::Cost);
    flow.out.plain(Instruction::Set(leaf, cost));
}

/// Runs the hand-written `Drop`s of what a library function takes and does not keep.
fn drop_discarded<'a>(flow: &mut Flow<'a>, call: Instance, arguments: &[Value], ty: Ty) {
    if !arguments
        .iter()
        .any(|argument| derived::needs_drop(flow, argument.ty.peel_refs()))
    {
        return;
    }
    let row = flow.cx.row(call.function);
    if row.is_some_and(|row| row.discards) {
        return;
    }
    let is_kept = |flow: &Flow<'a>| {
        derived::needs_drop(flow, flow.cx.strip(ty))
            || arguments
                .iter()
                .any(|it| it.ty.is_ref() && derived::needs_drop(flow, it.ty.peel_refs()))
    };
    for argument in arguments {
        let is_writable = !argument.ty.is_ref()
            || memory::is_mutable_handle(flow, argument.ty)
            || matches!(flow.kind(argument.ty), Kind::Cell(_));
        if row.is_some_and(|row| row.drops) && is_writable
            || derived::needs_drop(flow, argument.ty) && !is_kept(flow)
        {
            derived::perhaps_drop(
                flow,
                &Value {
                    ty: argument.ty.peel_refs(),
                    ..argument.clone()
                },
            );
        }
    }
}

pub(crate) fn run_row(
    flow: &mut Flow<'_>,
    row: &'static Row,
    call: Option<Instance>,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    let count = arguments.len();
    let mut slots: Vec<Value> = arguments
        .into_iter()
        .zip(&row.uses)
        .map(|(argument, &how)| slot(flow, argument, how, true))
        .collect();
    slots.resize(row.uses.len(), Value::nothing());
    let mut env = Env::new(row, call, ty, slots, count, eval::junction(flow));
    let outer = std::mem::replace(&mut flow.row, call.map(|call| call.function));
    let last = behaviour::run_block(flow, &mut env, &row.body);
    let last = pin_deeply(flow, last.typed_unless_iterator(ty, flow));
    let result = eval::meet(flow, env.returns, last, Ty::unknown());
    let result = match row.is_unchanged {
        true => result,
        false => ghost::forget_contents(flow, result, &env.slots[..count.min(env.slots.len())], ty),
    };
    flow.row = outer;
    row_result(flow, result, ty)
}

fn row_result(flow: &mut Flow<'_>, result: Value, ty: Ty) -> Value {
    let needs_items = flow.kind(ty) == Kind::Iterator
        && !result.is_iterator()
        && matches!(flow.kind(result.ty), Kind::Adt(_))
        && flow.cx.is_own_iterator(result.ty);
    match flow.kind(ty) {
        _ if needs_items => Value {
            ty,
            ..iterators::settle(flow, result)
        },
        Kind::Scalar if !result.is_nothing() && !matches!(result.repr, Repr::Place(_)) => {
            Value::new(Repr::Scalar(memory::origin(flow, &result)), ty)
        }
        // A row that says nothing about a result that has sizes.
        kind if kind != Kind::Scalar && result.ty == Ty::unit() => Value::unknown(
            flow.cause(CauseKind::Value, "the result of a modelled function"),
            ty,
        ),
        _ => result.typed(ty),
    }
}

/// Gives a variable of a row the storage that its use needs.
pub(super) fn slot(flow: &mut Flow<'_>, value: Value, how: Use, is_parameter: bool) -> Value {
    let is_handle =
        is_parameter && memory::is_mutable_handle(flow, value.ty) && value.as_place().is_some();
    let is_owned = is_parameter && !value.ty.is_ref() && !is_handle;
    match how {
        Use::Read => value,
        _ if is_handle => value,
        Use::Assigned if !is_parameter || !value.ty.is_ref() || !value.is_iterator() => {
            memory::variable(flow, value)
        }
        // A chunk or window can be skipped in one step, which only a plain length can show.
        Use::Changed
            if is_owned
                && matches!(value.repr, Repr::Lazy(_))
                && iterators::is_free_to_settle(flow, &value) =>
        {
            iterators::settle(flow, value)
        }
        Use::Lent
            if flow.kind(value.ty).is_collection()
                || !is_parameter && !flow.cx.is_own_iterator(value.ty) =>
        {
            value
        }
        _ => eval::lend(flow, value),
    }
}

/// Detaches a row's result from the places that it was read from.
pub(super) fn pin_deeply(flow: &mut Flow<'_>, value: Value) -> Value {
    match &value.repr {
        Repr::Choice(choice) => {
            let parts = [true, false].map(|is_success| memory::payload(flow, &value, is_success));
            let [present, error] = parts.map(|part| pin_deeply(flow, part));
            Value::choice(choice.tag.clone(), present, error, value.ty)
        }
        &Repr::Record(variant, ref fields) => {
            let pinned = (0..fields.len()).map(|at| {
                let field = memory::field(flow, &value, variant, at);
                pin_deeply(flow, field)
            });
            Value::new(Repr::Record(variant, pinned.collect()), value.ty)
        }
        _ => memory::pin(flow, value),
    }
}

impl Value {
    /// A library's iterator type would hide a hand-written iterator or a range.
    pub(crate) fn typed_unless_iterator(self, ty: Ty, flow: &Flow<'_>) -> Value {
        let hides = flow.kind(ty) == Kind::Iterator && matches!(flow.kind(self.ty), Kind::Adt(_))
            || self.ty == Ty::unit();
        if hides { self } else { self.typed(ty) }
    }
}
