//! The capacity of a vector, which is known from `with_capacity` until the vector is changed.

use super::{access, collection};
use crate::flow::Flow;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::sizes::{Instruction, Op, PlaceId, Source, Step};
use crate::tree::Name;
use crate::types::Ty;

/// How far back the making of a vector is sought.
const MAX_DISTANCE: usize = 200;
const MAX_FIELD_DEPTH: u32 = 4;

pub(crate) fn reserved(flow: &mut Flow<'_>, ty: Ty, room: &Value) -> Value {
    let vector = collection::empty(flow, ty);
    let (root, room) = (access::place_of(flow, &vector), access::int(flow, room));
    let leaf = room_in(flow, root);
    flow.out.set(leaf, room);
    vector
}

pub(crate) fn capacity(flow: &mut Flow<'_>, vector: &Value) -> Option<Value> {
    let place = vector.as_place()?;
    // A vector has room for any number of elements without a size.
    if !takes_memory(flow, collection::element_ty(flow, vector), MAX_FIELD_DEPTH)
        || !is_as_reserved(flow, place)
    {
        return None;
    }
    let leaf = room_in(flow, place);
    Some(Value::int(access::read_leaf(flow, leaf, true)))
}

/// Nothing keeps this leaf up to date.
fn room_in(flow: &mut Flow<'_>, vector: PlaceId) -> PlaceId {
    flow.out.draft.places.along(vector, &room_path())
}

/// Whether the vector comes from `reserved` on every path, and has only been moved since.
fn is_as_reserved(flow: &Flow<'_>, mut vector: PlaceId) -> bool {
    let (draft, places) = (&flow.out.draft, &flow.out.draft.places);
    let is_reachable = |root: PlaceId| {
        let is_it = |place: PlaceId| places.root(place) == root;
        draft.links.iter().any(|link| is_it(link.to))
            || flow.out.log.changes.iter().any(|write| is_it(write.place))
    };
    let mut labels = Vec::new();
    for (at, op) in draft.ops.iter().enumerate().rev().take(MAX_DISTANCE) {
        let skips_it = |earlier: &Op| labels.iter().any(|&label| earlier.jumps_to(label));
        match *op {
            Op::Plain(Instruction::Loop(_)) => return false,
            Op::Plain(Instruction::Label(label)) => labels.push(label),
            _ if op.target().is_none_or(|it| places.root(it) != vector) => {}
            _ if draft.ops[..at].iter().any(skips_it) => return false,
            Op::Transfer {
                to,
                source: Source::Copy(from),
                ..
            } if to == vector && !is_reachable(to) => vector = from,
            Op::Plain(Instruction::Set(leaf, _)) => {
                return places.path(leaf)[..] == room_path();
            }
            _ => return false,
        }
    }
    false
}

fn takes_memory(flow: &Flow<'_>, ty: Ty, depth: u32) -> bool {
    match flow.kind(ty) {
        Kind::Int { .. } | Kind::Bool => true,
        Kind::Scalar => ty.is_scalar() && ty != Ty::unit() && ty != Ty::never(),
        Kind::Tuple | Kind::Adt(_) if depth > 0 => {
            (flow.cx.fields(ty).iter()).any(|field| takes_memory(flow, field.2, depth - 1))
        }
        _ => ty.is_ref(),
    }
}

fn room_path() -> [Step; 2] {
    [Step::Field(0, Name::new("capacity")), Step::Value]
}
