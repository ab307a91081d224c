//! Branches on comparisons of numbers.

use crate::flow::context::Kind;
use crate::flow::ghost::code_of;
use crate::flow::value::*;
use crate::flow::{Flow, ghost, memory};
use crate::sizes::*;
use crate::tree::BinaryOp;
use crate::types::Ty;

/// Whether tests on it are worth following. Bytes of input are data, however they compare.
pub(super) fn is_followed_number(flow: &Flow<'_>, value: &Value) -> bool {
    let is_byte = flow.cx.strip(value.ty) == Ty::u8();
    match value.repr {
        Repr::Unknown(_) | Repr::Scalar(_) => false,
        Repr::Place(place) if is_byte && flow.out.info(place).is_element => false,
        _ if is_byte => !matches!(memory::origin(flow, value), Origin::Data(_)),
        Repr::Int(_) if value.ty.is_unknown() => true,
        _ => flow.cx.is_integer(value.ty),
    }
}

pub(super) fn is_comparable(flow: &Flow<'_>, a: &Value, b: &Value) -> bool {
    [a, b]
        .into_iter()
        .all(|value| is_followed_number(flow, value) || flow.kind(value.ty) == Kind::Bool)
}

/// Goes on if the comparison comes out as `wanted`, else jumps.
pub(crate) fn compare_scalars(
    flow: &mut Flow<'_>,
    op: BinaryOp,
    a: &Value,
    b: &Value,
    wanted: bool,
    otherwise: Label,
) {
    ghost::test_among(flow, ghost::compared(flow, op, a, b), wanted, |flow| {
        branch_on_comparison(flow, op, a, b, wanted, otherwise)
    });
}

fn branch_on_comparison(
    flow: &mut Flow<'_>,
    op: BinaryOp,
    a: &Value,
    b: &Value,
    wanted: bool,
    otherwise: Label,
) {
    let is_equality = matches!(op, BinaryOp::Eq | BinaryOp::Ne);
    let is_class = |a: &Value, b: &Value| ghost::holds_character(flow, a) && code_of(b).is_some();
    if !is_comparable(flow, a, b)
        || is_class(a, b)
        || is_class(b, a)
        || is_equality && ghost::is_element(flow, a) && ghost::is_element(flow, b)
    {
        return ghost::compare_data(flow, op, a, b, wanted, otherwise);
    }
    let difference = &memory::int(flow, a) - &memory::int(flow, b);
    let holds = match op {
        BinaryOp::Ge => difference,
        BinaryOp::Gt => difference.plus(-1),
        BinaryOp::Le => -&difference,
        BinaryOp::Lt => (-&difference).plus(-1),
        _ => {
            let origin = flow.out.origin_of(&difference);
            if wanted == (op == BinaryOp::Eq) {
                return flow
                    .out
                    .branch(Test::Zero(difference), origin, flow.span, otherwise);
            }
            let differs = flow.out.label();
            flow.out
                .branch(Test::Zero(difference), origin, flow.span, differs);
            flow.out.jump(otherwise);
            return flow.out.put_label(differs);
        }
    };
    memory::jump_unless(
        flow,
        if wanted { holds } else { (-&holds).plus(-1) },
        otherwise,
    );
}
