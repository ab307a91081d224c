//! The keys of sets and maps: asking for one, and what tells one from another.

use smallvec::SmallVec;

use super::data;
use super::log::{Insertion, KeyPart, Question};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, memory};
use crate::sizes::{Path, Step};
use crate::types::{Ty, TyKind};

/// How deep in tuples and structs the parts of a key may lie.
const MAX_DEPTH: u32 = 2;

/// A number or an indivisible value in a key.
struct Part {
    positions: SmallVec<[usize; 2]>,
    path: Path,
    ty: Ty,
}

/// `holds(set, key)`
pub(crate) fn holds(flow: &mut Flow<'_>, set: &Value, key: &Value) -> Value {
    let origin = memory::origin(flow, set).and(memory::origin(flow, key));
    let Some(place) = set.as_place().filter(|_| calls::steers(flow)) else {
        return Value::flag(memory::between(flow, 0, 1, origin));
    };
    let is_map = matches!(flow.kind(set.ty), Kind::Map(..));
    let keys = (flow.out).at(place, if is_map { Step::Key } else { Step::Item });
    let question = split_key(flow, key).map(|parts| Question::Holds(keys, parts));
    eval::outcome(flow, |flow, label| {
        data::test_data(flow, question, origin, true, label)
    })
}

pub(super) fn split_key(flow: &mut Flow<'_>, key: &Value) -> Option<SmallVec<[KeyPart; 2]>> {
    let parts = key_parts(flow, key.ty, MAX_DEPTH)?;
    parts.iter().map(|part| part_of(flow, key, part)).collect()
}

fn part_of(flow: &mut Flow<'_>, key: &Value, part: &Part) -> Option<KeyPart> {
    let value =
        (part.positions.iter()).fold(key.clone(), |it, &at| memory::field(flow, &it, 0, at));
    match flow.cx.is_integer(part.ty) {
        true => Some(KeyPart::Number(memory::int(flow, &value))),
        false => value.as_place().map(KeyPart::Whole),
    }
}

/// Notes that a key of this type has been put at `step` of a collection.
pub(crate) fn note_key(flow: &mut Flow<'_>, collection: &Value, step: Step, key: Ty) {
    let Some(place) = collection.as_place().filter(|_| calls::steers(flow)) else {
        return;
    };
    let is_key = step == Step::Key || flow.index.shape(flow.cx.strip(collection.ty)) == Some("set");
    if is_key
        && flow.out.is_live
        && let Some(parts) = key_parts(flow, key, MAX_DEPTH)
        // Bytes have no summary.
        && parts.iter().all(|part| part.ty != Ty::u8())
    {
        let from_set = |part: Part| [step].into_iter().chain(part.path).collect();
        flow.out.log.insertions.push(Insertion {
            position: flow.out.position(),
            set: place,
            parts: parts.into_iter().map(from_set).collect(),
        });
    }
}

/// What tells one key of this type from another.
fn key_parts(flow: &Flow<'_>, ty: Ty, depth: u32) -> Option<Vec<Part>> {
    let ty = flow.cx.strip(ty);
    let whole = |path: &[Step]| Part {
        positions: SmallVec::new(),
        path: path.into(),
        ty,
    };
    match flow.kind(ty) {
        Kind::Int { .. } => return Some(vec![whole(&[Step::Value])]),
        Kind::Text | Kind::Abstract => return Some(vec![whole(&[])]),
        _ => {}
    }
    let is_struct = |adt| flow.index.adt(adt).variants.len() == 1;
    let is_record =
        ty.as_adt().map_or(ty.kind() == TyKind::Tuple, is_struct) && flow.index.shape(ty).is_none();
    let mut all = Vec::new();
    for (_, position, field) in is_record.then(|| flow.cx.fields(ty))? {
        for mut part in key_parts(flow, field, depth.checked_sub(1)?)? {
            part.positions.insert(0, position);
            part.path.insert(0, flow.cx.field_step(ty, 0, position));
            all.push(part);
        }
    }
    (!all.is_empty()).then_some(all)
}
