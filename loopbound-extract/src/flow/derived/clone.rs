//! Clones: what they cost, and which sizes they keep.

use super::operation;
use super::operation::{Operation, Provider};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, iterators, memory};
use crate::sizes::*;
use crate::tree::{Block, ExprId, ExprKind, LocalId, Name, UnaryOp};
use crate::types::{Instance, Ty};

pub(crate) fn clone_value(flow: &mut Flow<'_>, value: &Value) -> Value {
    match &value.repr {
        Repr::Walk(walk) => {
            let rest = flow.out.root(flow.out.info(walk.rest).origin);
            flow.out.transfer(rest, Source::Copy(walk.rest), true);
            charge_replay(flow, rest);
            return Value::new(Repr::Walk(Walk { rest, ..*walk }), value.ty);
        }
        Repr::Lazy(_) | Repr::Reversed(_) => return iterators::clone_lazy(flow, value),
        _ if value.is_callable() => return eval::clone_closure(flow, value),
        _ => {}
    }
    let mut owned = value.ty;
    while flow.index.shape(owned) == Some("pointer") && !owned.args().is_empty() {
        owned = owned.arg(0);
    }
    if !operation::is_flat(flow, Operation::Clone, owned, 0)
        && let Provider::Written(call) = operation::provider(flow, Operation::Clone, owned, owned)
    {
        let original = Value {
            ty: owned,
            ..value.clone()
        };
        return Value {
            ty: value.ty,
            ..calls::call_function(flow, call, vec![original], owned)
        };
    }
    match &value.repr {
        Repr::Record(variant, fields) if value.holds_state() => {
            return Value::new(
                Repr::Record(
                    *variant,
                    fields
                        .iter()
                        .map(|field| clone_value(flow, field))
                        .collect(),
                ),
                value.ty,
            );
        }
        Repr::Choice(choice) if value.holds_state() => {
            return Value::choice(
                choice.tag.clone(),
                clone_value(flow, &choice.present),
                clone_value(flow, &choice.error),
                value.ty,
            );
        }
        _ => {}
    }
    let outer = std::mem::take(&mut flow.derived.has_cloned_by_hand);
    operation::operation(flow, Operation::Clone, value, value);
    if !std::mem::replace(&mut flow.derived.has_cloned_by_hand, outer) {
        return memory::pin(flow, value.clone());
    }
    let unknown = Value::unknown(
        flow.cause(CauseKind::Value, "what a hand-written `clone` gives"),
        value.ty,
    );
    if !flow.kind(value.ty).is_collection() {
        return unknown;
    }
    let (clone, len) = (memory::copy(flow, unknown), memory::len(flow, value));
    memory::set_len(flow, &clone, len);
    clone
}

/// Whether this `clone` gives a value with the sizes of the original.
pub(super) fn keeps_all_sizes(flow: &Flow<'_>, clone: Instance, ty: Ty) -> bool {
    let Some(body) = flow.index.body(clone.function) else {
        return true;
    };
    let is_self = |expr: ExprId| matches!(body[expr].kind, ExprKind::Local(LocalId(0)));
    let is_same = |&(name, mut value): &(Name, ExprId)| {
        if let ExprKind::MethodCall { receiver, name, .. } = body[value].kind
            && name == "clone"
            && flow.cx.is_wholly_library(
                flow.index
                    .instantiate(flow.index.typed(clone.function).expr_ty(value), clone.args),
            )
        {
            value = receiver;
        }
        matches!(body[value].kind, ExprKind::Field(base, own) if own == name && is_self(base))
    };
    let leaves_early = (body.exprs.iter()).any(|it| matches!(it.kind, ExprKind::Return(_)));
    let copies = match &body[body.root].kind {
        ExprKind::Block(Block {
            tail: Some(tail), ..
        }) => match &body[*tail].kind {
            &ExprKind::Unary(UnaryOp::Deref, pointer) => is_self(pointer),
            ExprKind::Struct {
                fields, base: None, ..
            } => fields.iter().all(is_same),
            _ => false,
        },
        _ => false,
    };
    let is_sizeless = |field: &(usize, usize, Ty)| flow.kind(field.2) == Kind::Scalar;
    copies && !leaves_early || flow.cx.fields(flow.cx.strip(ty)).iter().all(is_sizeless)
}

/// Charges for what an iterator owns, and for the code that a clone of it would run again.
pub(super) fn charge_replay(flow: &mut Flow<'_>, iterator: PlaceId) {
    let cost = memory::read(flow, iterator, Step::Cost, true);
    flow.out
        .tick([cost].into_iter().collect(), false, flow.span, None);
}
