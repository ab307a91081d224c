//! Derived operations on recursive types.

use super::operation::{MAX_FLAT_DEPTH, Operation, Provider};
use super::{elements, operation};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, memory};
use crate::sizes::*;
use crate::types::{GroupId, Ty};

/// Whether the derived operation leads back to a type on its way, and stops at no written one.
pub(super) fn comes_back(
    flow: &Flow<'_>,
    op: Operation,
    ty: Ty,
    group: GroupId,
    way: &mut Vec<Ty>,
) -> bool {
    if !flow.index.leads_into(ty, group)
        || op == Operation::Clone && operation::is_flat(flow, op, ty, 0)
    {
        return false;
    }
    let ty = flow.cx.strip(ty);
    let parts: Vec<Ty> = match flow.kind(ty) {
        _ if way.contains(&ty) || way.len() > MAX_FLAT_DEPTH as usize => return true,
        Kind::Adt(_) if !matches!(operation::provider(flow, op, ty, ty), Provider::Parts) => {
            return false;
        }
        Kind::Adt(_) => flow.cx.fields(ty).iter().map(|field| field.2).collect(),
        _ => ty.args().to_vec(),
    };
    way.push(ty);
    let comes_back = parts
        .into_iter()
        .any(|part| self::comes_back(flow, op, part, group, way));
    way.pop();
    comes_back
}

/// A derived impl of a recursive type visits each node once.
pub(super) fn by_nodes(flow: &mut Flow<'_>, op: Operation, tree: &Value, group: GroupId) -> Size {
    let place = memory::place_of(flow, tree);
    calls::typed_along(flow, place, tree.ty, &[Step::Size]);
    let (count, nodes) = (
        memory::read(flow, place, Step::Size, true),
        flow.out.at(place, Step::Nodes),
    );
    let each = &mut |flow: &mut Flow<'_>| {
        within_node(flow, op, nodes, tree.ty, (group, nodes), &mut Vec::new())
    };
    elements::all_at_once(flow, (op, tree.ty), &count, each)
        .unwrap_or_else(|| elements::repeated(flow, op, count, each))
}

/// The length of a text under `{:#?}`. Each level of a tree puts an indent before each line below
/// it, and every byte passes through the writers of all levels above.
pub(super) fn indented(flow: &mut Flow<'_>, op: Operation, value: &Value, len: Size) -> Size {
    if !flow.derived.indents || op != Operation::Debug || flow.cx.tree_sizes(value.ty).is_empty() {
        return len;
    }
    let place = memory::place_of(flow, value);
    let depth = memory::tree_size(flow, place, value.ty).plus(1);
    let len = flow
        .out
        .binary(Binary::Product, &len + &depth, depth.clone(), true);
    flow.out
        .tick([len.clone(), depth].into(), false, flow.span, None);
    len
}

/// The operation on what a node holds besides other nodes.
fn within_node(
    flow: &mut Flow<'_>,
    op: Operation,
    mut at: PlaceId,
    ty: Ty,
    (group, nodes): (GroupId, PlaceId),
    seen: &mut Vec<(Ty, PlaceId)>,
) -> Size {
    if op == Operation::Clone && operation::is_flat(flow, op, ty, 0) {
        return Size::zero();
    }
    let (plain, leads_on) = (flow.cx.strip(ty), flow.index.leads_into(ty, group));
    if let Some(own) = flow.cx.group_of(plain).filter(|_| leads_on) {
        at = if own == group {
            nodes
        } else {
            flow.out.at(at, Step::Nodes)
        };
        if seen.contains(&(plain, at)) {
            return Size::zero();
        }
        seen.push((plain, at));
    }
    let is_by_parts = match flow.kind(plain) {
        Kind::Sequence(_) | Kind::Map(..) | Kind::Choice { .. } | Kind::Cell(_) => true,
        Kind::Tuple | Kind::Adt(_) => {
            matches!(operation::provider(flow, op, plain, plain), Provider::Parts)
        }
        _ => false,
    };
    if !leads_on || !is_by_parts {
        let part = Value::place(memory::load(flow, at, ty), ty);
        return operation::operation(flow, op, &part, &part);
    }
    let parts = flow.cx.parts(plain);
    let parts = parts.iter().filter(|(step, _)| !step.is_size());
    operation::part_by_part(flow, op, parts, |flow, &(step, part)| {
        let place = flow.out.at(at, step);
        flow.deeper(Ty::usize(), |flow| {
            Value::int(within_node(flow, op, place, part, (group, nodes), seen))
        })
    })
}
