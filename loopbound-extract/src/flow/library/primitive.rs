//! The impls that the language provides, when generic code or a method call names them.

use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, memory};
use crate::tree::BinaryOp;
use crate::types::{Instance, StdTrait, Ty};

const OPERATORS: [BinaryOp; 10] = {
    use BinaryOp::*;
    [Add, Sub, Mul, Div, Rem, BitXor, BitAnd, BitOr, Shl, Shr]
};

/// An operator or an index on numbers and sequences; `None` for any other call.
pub(crate) fn call_primitive(
    flow: &mut Flow<'_>,
    call: Instance,
    arguments: &[Value],
    ty: Ty,
) -> Option<Value> {
    let owner = flow
        .index
        .as_std_trait(flow.index.trait_of(call.function)?)?;
    let typed = |at: usize| {
        Some(Value {
            ty: call.args.get(at)?.peel_refs(),
            ..arguments.get(at)?.clone()
        })
    };
    let first = typed(0)?;
    if matches!(owner, StdTrait::Index | StdTrait::IndexMut) {
        let (index, writes) = (typed(1)?, owner == StdTrait::IndexMut);
        flow.index.indexed(first.ty)?;
        let found = match flow.kind(index.ty) {
            _ if flow.index.is_range(index.ty) => eval::slice(flow, &first, &index, writes),
            Kind::Int { .. } => {
                let position = memory::int(flow, &index);
                memory::item_at(flow, &first, position, writes)
            }
            _ => return None,
        };
        return Some(
            Value {
                ty: Ty::reference(writes, found.ty.peel_refs()),
                ..found
            }
            .typed(ty),
        );
    }
    if !first.ty.is_scalar() {
        return None;
    }
    match owner {
        StdTrait::Neg => {
            return Some(eval::negate(
                flow,
                crate::tree::UnaryOp::Neg,
                &first,
                first.ty,
            ));
        }
        StdTrait::Not => {
            return Some(eval::negate(
                flow,
                crate::tree::UnaryOp::Not,
                &first,
                first.ty,
            ));
        }
        _ => {}
    }
    let forms = OPERATORS
        .into_iter()
        .flat_map(|op| [(op, false), (op, true)]);
    let (op, assigns) = forms.into_iter().find(|&(op, assigns)| {
        StdTrait::of_operator(op, assigns).is_some_and(|found| found.0 == owner)
    })?;
    let second = typed(1).filter(|second| second.ty.is_scalar())?;
    let result = eval::operate(flow, op, &first, &second, first.ty);
    if assigns {
        eval::overwrite(flow, &first, result, false);
        return Some(Value::unit());
    }
    Some(result)
}
