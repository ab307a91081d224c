//! Built-ins that tell a row how far its worst case applies.

use super::behaviour::Env;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, iterators, memory};
use crate::sizes::{Binary, Instruction, Op, Origin, PlaceId, Rhs, Size, Source, Step};
use crate::types::{StdType, Ty};

const TABLES: [&str; 4] = ["HashMap", "HashSet", "IndexMap", "IndexSet"];

/// How far back the source of a collection's elements is sought, in operations.
const MAX_DISTANCE: usize = 400;

/// What the test `in_any_order(c)` reads. The caller chooses the order of elements that come from
/// an input, unless an earlier round has sorted them. That the sort writes them does not matter,
/// so the test counts as one on the data of no parameter.
pub(super) fn origin_of_order(flow: &Flow<'_>, collection: &Value) -> Origin {
    match collection.as_place() {
        Some(place) if !outlives_round(flow, place) && holds_input(flow, place) => {
            Origin::Data(crate::sizes::Parameters::default())
        }
        _ => Origin::Computed,
    }
}

/// Whether the elements are those of an input, or are computed from them.
fn holds_input(flow: &Flow<'_>, collection: PlaceId) -> bool {
    let places = &flow.out.draft.places;
    let is_data = |place: PlaceId| matches!(flow.out.info(place).origin, Origin::Data(_));
    let mut roots = vec![places.root(collection)];
    for op in flow.out.draft.ops.iter().rev().take(MAX_DISTANCE) {
        if !op
            .target()
            .is_some_and(|it| roots.contains(&places.root(it)))
        {
            continue;
        }
        match op {
            Op::Transfer {
                source: Source::Copy(from) | Source::Include(from) | Source::Element(from),
                ..
            } => {
                roots.push(places.root(*from));
            }
            // Lengths and counters say nothing of the order.
            Op::Plain(Instruction::Set(leaf, value))
                if places.last_step(*leaf) != Some(Step::Len) =>
            {
                let is_followed = |it: &PlaceId| !is_data(*it) || flow.out.info(*it).is_element;
                roots.extend(
                    value
                        .operands()
                        .filter(is_followed)
                        .map(|it| places.root(it)),
                );
            }
            _ => {}
        }
    }
    roots.into_iter().any(is_data)
}

/// Whether a loop is open, and the value was made before its current round.
fn outlives_round(flow: &Flow<'_>, place: PlaceId) -> bool {
    if flow.out.open_loops == 0 {
        return false;
    }
    let (root, mut closed) = (flow.out.draft.places.root(place), 0);
    for op in flow.out.draft.ops.iter().rev() {
        match *op {
            Op::Transfer {
                to, rebinds: true, ..
            } if to == root => return false,
            Op::Plain(Instruction::EndLoop) => closed += 1,
            Op::Plain(Instruction::Loop(_)) if closed == 0 => break,
            Op::Plain(Instruction::Loop(_)) => closed -= 1,
            _ => {}
        }
    }
    true
}

/// `owns_items(it)`. Bytes are left out, since those of a text have the same iterator.
pub(super) fn owns_items(flow: &Flow<'_>, iterator: &Value) -> bool {
    let (ty, item) = (iterator.ty, iterator.ty.arg(0));
    matches!(
        iterator.repr,
        Repr::Walk(Walk {
            view: View::Items,
            ..
        })
    ) && ty
        .as_adt()
        .is_some_and(|adt| flow.index.name(adt) == "RandomAccess")
        && !item.is_ref()
        && item != Ty::u8()
}

/// `is_constant(x)`
pub(super) fn is_constant(flow: &mut Flow<'_>, value: &Value) -> bool {
    match flow.kind(value.ty).is_collection() {
        true => memory::origin(flow, value) == Origin::Constant,
        false => memory::int(flow, value).as_constant().is_some(),
    }
}

/// `range_width(r, n)`
pub(super) fn range_width(flow: &mut Flow<'_>, range: &Value, most: Size) -> Size {
    let ty = flow.cx.strip(range.ty);
    let has_ends = matches!(
        flow.index.as_std_type(ty),
        Some(StdType::Range | StdType::RangeInclusive)
    );
    if !has_ends || !flow.cx.is_integer(ty.arg(0)) {
        return most;
    }
    let start = iterators::range_start(flow, range);
    let width = &iterators::range_end(flow, range, Size::zero()) - &start;
    match width.as_constant() {
        Some(width) => flow
            .out
            .binary(Binary::Min, Size::constant(width.max(0)), most, true),
        None => most,
    }
}

/// `runs_own_code()`: a type parameter alone does not, since its whole method is the caller's.
pub(super) fn runs_own_code(flow: &Flow<'_>, env: &Env<'_, '_>) -> bool {
    let is_picked =
        |ty: Ty| !ty.is_ref() && ty.as_adt().is_none() && flow.kind(ty) == Kind::Abstract;
    let owner = env.call.and_then(|call| call.args.first().copied());
    owner.is_some_and(|ty| !flow.cx.is_wholly_library(ty) && !is_picked(ty) && !ty.has_unknown())
}

/// The larger of two sizes, in the form that a loop can keep up without adding them.
pub(crate) fn widened(flow: &mut Flow<'_>, room: Size, len: Size) -> Size {
    flow.out.number(Rhs::Binary(Binary::Widen, room, len), true)
}

/// Whether it is a hash table, which keeps the room of its largest size.
pub(crate) fn is_table(flow: &Flow<'_>, ty: Ty) -> bool {
    let is_named_so = |adt| TABLES.contains(&flow.index.name(adt).as_str());
    (flow.cx.strip(ty).as_adt()).is_some_and(|adt| flow.index.is_model(adt) && is_named_so(adt))
}

/// For a loop that goes over a collection without a row's help.
pub(crate) fn charge_room(flow: &mut Flow<'_>, collection: &Value) {
    if is_table(flow, collection.ty) {
        let leaf = room_of(flow, collection);
        let most = &memory::read_leaf(flow, leaf, true) + &memory::len(flow, collection);
        flow.out
            .tick([most].into_iter().collect(), false, flow.span, None);
    }
}

/// `keep_room(c, n)`
pub(super) fn keep_room(flow: &mut Flow<'_>, collection: &Value, len: Size) {
    let leaf = room_of(flow, collection);
    let room = memory::read_leaf(flow, leaf, true);
    let room = widened(flow, room, len);
    flow.out.set(leaf, room);
}

/// The leaf behind `spare_room(c)`.
pub(super) fn room_of(flow: &mut Flow<'_>, collection: &Value) -> PlaceId {
    let place = memory::place_of(flow, collection);
    flow.out.at(place, Step::Room)
}
