//! Collections: their lengths, their elements, and the sums over those.

use super::{access, borrow, sums, trees};
use crate::flow::builder::Read;
use crate::flow::context::Kind;
use crate::flow::ghost::PartKind;
use crate::flow::value::*;
use crate::flow::{Flow, calls, ghost, iterators};
use crate::sizes::*;
use crate::types::Ty;

pub(crate) fn len(flow: &mut Flow<'_>, value: &Value) -> Size {
    let fixed = flow
        .cx
        .strip(value.ty)
        .array_len()
        .and_then(|len| i64::try_from(len).ok());
    match &value.repr {
        _ if let Some(len) = fixed.filter(|&len| len <= LARGEST_CONSTANT) => Size::constant(len),
        Repr::Nothing => Size::zero(),
        Repr::Lazy(lazy) => iterators::lazy_len(flow, lazy),
        Repr::Reversed(inner) => self::len(flow, inner),
        Repr::Walk(walk) => access::read(flow, walk.rest, Step::Len, true),
        _ if flow.index.is_range(flow.cx.strip(value.ty)) => iterators::range_len(flow, value),
        _ if flow.cx.strip(value.ty) == Ty::char() => {
            match crate::flow::ghost::code_of(value).and_then(char::from_u32) {
                Some(char) => Size::constant(char.len_utf8() as i64),
                None => access::between(flow, 1, 4, access::origin(flow, value)),
            }
        }
        Repr::Place(place) if !matches!(flow.kind(value.ty), Kind::Adt(_)) => {
            access::read(flow, *place, Step::Len, true)
        }
        _ => flow
            .out
            .number(Rhs::Unknown(access::blame(flow, value)), true),
    }
}

pub(crate) fn element_ty(flow: &Flow<'_>, collection: &Value) -> Ty {
    let declared = match flow.kind(collection.ty) {
        Kind::Sequence(element) | Kind::Map(_, element) => element,
        Kind::Text => Ty::u8(),
        Kind::Iterator | Kind::Abstract => flow.cx.item_ty(flow.cx.strip(collection.ty)),
        _ => Ty::unknown(),
    };
    let seen = collection
        .as_place()
        .and_then(|place| flow.out.info(place).element);
    seen.filter(|_| declared.has_unknown()).unwrap_or(declared)
}

pub(crate) fn empty(flow: &mut Flow<'_>, ty: Ty) -> Value {
    let root = flow.out.root(Origin::Computed);
    flow.out.transfer(root, Source::Nothing, true);
    Value::place(root, ty)
}

pub(crate) fn text(flow: &mut Flow<'_>, len: Size, origin: Origin) -> Value {
    let root = flow.out.root(origin);
    let leaf = flow.out.at(root, Step::Len);
    flow.out.set(leaf, len);
    Value::place(root, Ty::str())
}

/// One of the values that `summary` stands for.
pub(crate) fn load(flow: &mut Flow<'_>, summary: PlaceId, ty: Ty) -> PlaceId {
    let root = flow.out.root(flow.out.info(summary).origin);
    flow.out.info_mut(root).is_element = true;
    if flow.cx.strip(ty) == Ty::u8() {
        // Text has no summary of its bytes, and a byte is small anyway.
        let (byte, leaf) = (
            access::byte_up_to(flow, 255, Origin::Computed),
            flow.out.at(root, Step::Value),
        );
        flow.out.set(leaf, byte);
        let copy = flow.out.root(flow.out.info(summary).origin);
        flow.out.info_mut(copy).is_element = true;
        flow.out.transfer(copy, Source::Copy(root), true);
        return copy;
    }
    flow.out.transfer(root, Source::Element(summary), true);
    root
}

/// Some element. With `writes`, or if it borrows, writes to it go through to the collection.
pub(crate) fn item(flow: &mut Flow<'_>, collection: &Value, writes: bool) -> Value {
    let ty = element_ty(flow, collection);
    let (Repr::Place(place) | Repr::Walk(Walk { rest: place, .. })) = collection.repr else {
        return access::project(flow, collection, Step::Item, ty);
    };
    let summary = flow.out.at(place, Step::Item);
    let element = load(flow, summary, ty);
    relate_element(flow, place, element, ty, writes);
    if writes || borrow::holds_borrow(flow, ty) {
        link_element(flow, element, place, ty, true);
    } else {
        flow.out.info_mut(element).is_frozen = true;
    }
    Value::place(element, if writes { Ty::reference(true, ty) } else { ty })
}

/// States that a subtree is smaller than the list that it is in. A loop that empties the
/// elements of a collection may be ranked by their total length.
fn relate_element(
    flow: &mut Flow<'_>,
    collection: PlaceId,
    element: PlaceId,
    ty: Ty,
    writes: bool,
) {
    let nodes = trees::tree_size(flow, element, ty);
    for leaf in nodes.variables() {
        let all = Size::of(flow.out.at(collection, Step::Size));
        flow.out
            .push(Op::Fact((&all - &nodes).plus(-1), Need::With(leaf)));
    }
    if writes && flow.out.open_whiles > 0 {
        keep_tallies(flow, collection, ty, Step::Total);
    }
}

pub(crate) fn link_element(
    flow: &mut Flow<'_>,
    element: PlaceId,
    collection: PlaceId,
    ty: Ty,
    is_counted: bool,
) {
    // A `&mut` stays linked to its collection after it has been taken out.
    let nodes = match is_counted && !borrow::holds_borrow(flow, ty) {
        true => flow.cx.tree_sizes(ty).into_vec(),
        false => Vec::new(),
    };
    let tallies = flow.cx.tallies(ty);
    flow.out
        .link(element, collection, LinkKind::Element { tallies, nodes });
}

pub(crate) fn key(flow: &mut Flow<'_>, map: &Value) -> Value {
    let ty = match flow.kind(map.ty) {
        Kind::Map(key, _) => key,
        Kind::Sequence(_) => return item(flow, map, false),
        _ => Ty::unknown(),
    };
    let summary = access::project(flow, map, Step::Key, ty);
    summary
        .as_place()
        .map_or(summary, |summary| Value::place(load(flow, summary, ty), ty))
}

/// `collection[index]`. The same index gives the same element, until something is written.
pub(crate) fn item_at(flow: &mut Flow<'_>, collection: &Value, index: Size, writes: bool) -> Value {
    let len = self::len(flow, collection);
    flow.out.require((&len - &index).plus(-1));
    if let Some(number) = index.as_variable().filter(|_| calls::steers(flow)) {
        let position = flow.out.position();
        flow.out.log.overwrites.indices.push((number, position));
    }
    let ty = element_ty(flow, collection);
    let Some(place) = collection
        .as_place()
        .filter(|&place| !flow.out.draft.places.in_cell(place))
    else {
        return Value {
            ty,
            ..item(flow, collection, writes)
        };
    };
    if writes {
        flow.out.disturb(place);
    } else if !ty.is_scalar()
        && let Some(element) = sums::rounds_own(flow, place, &index)
    {
        relate_element(flow, place, element, ty, false);
        return Value::place(element, ty);
    }
    let read = Read::Element(place, index.clone());
    if let Some(element) = flow.out.recall(&read) {
        if writes {
            flow.out.disturb(element);
        }
        if writes && flow.out.open_whiles > 0 {
            keep_tallies(flow, place, ty, Step::Sum);
        }
        return Value::place(element, ty);
    }
    let summary = flow.out.at(place, Step::Item);
    let element = load(flow, summary, ty);
    relate_element(flow, place, element, ty, writes);
    if flow.out.info(place).is_frozen {
        flow.out.info_mut(element).is_frozen = true;
    } else {
        link_element(flow, element, place, ty, true);
    }
    if !writes {
        flow.out.locate(element, PartKind::Element, place, index);
    }
    flow.out.note(read, element);
    let element = Value::place(element, ty);
    if !writes {
        ghost::note_slot(flow, &element, None);
    }
    element
}

/// A loop that counts elements down may be ranked by their sum.
pub(crate) fn keep_sum_around(flow: &mut Flow<'_>, element: &Value) {
    let Some(place) = element.as_place().filter(|_| flow.out.open_whiles > 0) else {
        return;
    };
    let is_up = |it: &&Link| it.from == place && it.is_element();
    if let Some(collection) = flow.out.draft.links.iter().rfind(is_up).map(|it| it.to) {
        keep_tallies(flow, collection, element.ty, Step::Sum);
    }
}

pub(super) fn keep_tallies(flow: &mut Flow<'_>, collection: PlaceId, element: Ty, which: Step) {
    if flow
        .cx
        .tallies(element)
        .iter()
        .any(|&(_, all)| all == which)
    {
        let leaf = flow.out.at(collection, which);
        flow.out.push(Op::Keep(leaf));
    }
}

/// A view of `len` of the collection's elements.
pub(crate) fn part(flow: &mut Flow<'_>, collection: &Value, len: Size, writes: bool) -> Value {
    let element = element_ty(flow, collection);
    let ty = match flow.kind(collection.ty) {
        Kind::Text => Ty::str(),
        Kind::Map(..) => flow.cx.strip(collection.ty),
        _ => Ty::slice(element),
    };
    let from = access::place_of(flow, collection);
    let root = flow.out.root(flow.out.info(from).origin);
    flow.out.transfer(root, Source::Copy(from), true);
    let leaf = flow.out.at(root, Step::Len);
    flow.out.set(leaf, len.clone());
    // A part's sums are at most the whole's, unless a row stretches it.
    let whole = self::len(flow, collection);
    if flow.is_summing() && !element.is_scalar() {
        let fits = flow.out.label();
        access::jump_unless(flow, (&len - &whole).plus(-1), fits);
        sums::repeat_elements(flow, root, element);
        flow.out.put_label(fits);
    }
    for (each, all) in flow.cx.tallies(element) {
        let recounted = self::recounted(flow, root, element, (each, all));
        let leaf = flow.out.at(root, all);
        let value = match recounted {
            // A test, because no proof sees through a product with 0.
            Rhs::Linear(recounted) if all == Step::Size => {
                let fits = flow.out.label();
                access::jump_unless(flow, (&len - &whole).plus(-1), fits);
                flow.out.set(leaf, recounted);
                flow.out.put_label(fits);
                continue;
            }
            Rhs::Linear(recounted) => {
                let extra = flow
                    .out
                    .binary(Binary::Max, &len - &whole, Size::zero(), true);
                let largest = self::largest(flow, root, element, each);
                let stretched =
                    &Size::of(leaf) + &flow.out.binary(Binary::Product, extra, largest, true);
                Rhs::Binary(Binary::Min, recounted, stretched)
            }
            other => other,
        };
        flow.out.plain(Instruction::Set(leaf, value));
    }
    if !writes && !borrow::holds_borrow(flow, element) {
        return Value::place(root, ty);
    }
    // A second place, because setting the sizes of a linked one would count as a write.
    let view = flow.out.root(flow.out.info(from).origin);
    flow.out.transfer(view, Source::Copy(root), true);
    flow.out.link(
        view,
        from,
        LinkKind::Part {
            tallies: flow.cx.tallies(element),
        },
    );
    Value::place(view, if writes { Ty::reference(true, ty) } else { ty })
}

/// Like `part`, for elements that leave the collection and take their nodes with them.
pub(crate) fn take_part(flow: &mut Flow<'_>, collection: &Value, len: Size) -> Value {
    let ty = collection.ty.peel_refs();
    let whole = access::pin(
        flow,
        Value {
            ty,
            ..collection.clone()
        },
    );
    let part = self::part(flow, &whole, len, false);
    let has_nodes = !flow.cx.tree_sizes(ty).is_empty() && !borrow::holds_borrow(flow, ty);
    if let (Some(from), Some(to), true) = (collection.as_place(), part.as_place(), has_nodes) {
        let [left, taken] = [from, to].map(|place| flow.out.at(place, Step::Size));
        let some = Rhs::Binary(Binary::Between, Size::zero(), Size::of(left));
        flow.out.plain(Instruction::Set(taken, some));
        flow.out.set(left, &Size::of(left) - &Size::of(taken));
    }
    part
}

/// The most that one element adds to a tally.
fn largest(flow: &mut Flow<'_>, collection: PlaceId, element: Ty, each: Step) -> Size {
    let items = flow.out.at(collection, Step::Item);
    match each {
        Step::Size => trees::tree_size(flow, items, element).plus(1),
        Step::Value if flow.cx.strip(element) == Ty::u8() => Size::constant(255),
        _ => Size::of(flow.out.at(items, each)),
    }
}

fn recounted(flow: &mut Flow<'_>, collection: PlaceId, element: Ty, (each, all): Tally) -> Rhs {
    if let Step::Count(_) = all {
        let mut capacity = Size::of(flow.out.at(collection, Step::Len));
        if each != Step::Tag {
            let width = Size::of(
                flow.out
                    .draft
                    .places
                    .along(collection, &[Step::Item, Step::Len]),
            );
            capacity = flow.out.binary(Binary::Product, capacity, width, true);
        }
        return Rhs::Binary(Binary::Between, Size::zero(), capacity);
    }
    let (len, largest) = (
        Size::of(flow.out.at(collection, Step::Len)),
        self::largest(flow, collection, element, each),
    );
    Rhs::Linear(flow.out.binary(Binary::Product, len, largest, true))
}

/// Bounds the sums by the length and the largest element, when they were not kept up.
pub(crate) fn recount(flow: &mut Flow<'_>, collection: &Value) {
    let (Some(place), element) = (collection.as_place(), element_ty(flow, collection)) else {
        return;
    };
    sums::repeat_elements(flow, place, element);
    for tally in flow.cx.tallies(element) {
        let (value, leaf) = (
            recounted(flow, place, element, tally),
            flow.out.at(place, tally.1),
        );
        flow.out.plain(Instruction::Set(leaf, value));
    }
}

pub(crate) fn set_len(flow: &mut Flow<'_>, collection: &Value, len: Size) {
    let element = element_ty(flow, collection);
    let place = access::place_of(flow, collection);
    let leaf = flow.out.at(place, Step::Len);
    flow.out.set(leaf, len);
    for tally in flow.cx.tallies(element) {
        if let Step::Count(_) = tally.1 {
            let (value, count) = (
                recounted(flow, place, element, tally),
                flow.out.at(place, tally.1),
            );
            flow.out.plain(Instruction::Set(count, value));
        }
    }
}

/// Lets the summary at `step` also stand for `value`, and adds it to the sums.
pub(crate) fn put(flow: &mut Flow<'_>, collection: &Value, step: Step, value: Value) {
    let place = access::place_of(flow, collection);
    let value = value.typed(if step == Step::Item {
        element_ty(flow, collection)
    } else {
        Ty::unknown()
    });
    if flow.out.draft.places.root(place) == place && step == Step::Item && !value.ty.is_unknown() {
        flow.out.info_mut(place).element = Some(value.ty);
    }
    if flow.kind(value.ty) == Kind::Scalar || flow.kind(collection.ty) == Kind::Text {
        return;
    }
    let (from, summary) = (access::place_of(flow, &value), flow.out.at(place, step));
    flow.out.transfer(summary, Source::Include(from), false);
    if borrow::holds_borrow(flow, value.ty) && !flow.out.info(from).is_frozen {
        flow.out.link(summary, from, LinkKind::Alias);
    }
    for (each, all) in flow
        .cx
        .tallies(value.ty)
        .into_iter()
        .filter(|_| step == Step::Item)
    {
        let sum = flow.out.at(place, all);
        let value = match all {
            Step::Count(_) => recounted(flow, place, value.ty, (each, all)),
            _ => Rhs::Linear(&Size::of(sum) + &share(flow, from, value.ty, each)),
        };
        flow.out.plain(Instruction::Set(sum, value));
    }
}

/// What one element adds to a sum.
fn share(flow: &mut Flow<'_>, element: PlaceId, ty: Ty, each: Step) -> Size {
    match each {
        Step::Size => trees::tree_size(flow, element, ty).plus(1),
        _ => Size::of(flow.out.at(element, each)),
    }
}

/// Takes an element that has just left the collection out of its sums.
pub(crate) fn deduct(flow: &mut Flow<'_>, collection: PlaceId, element: PlaceId, ty: Ty) {
    sums::deduct_sums(flow, collection, Step::Item, element);
    let is_followed = |tally: &Tally| matches!(tally.1, Step::Total | Step::Size);
    for (each, all) in flow.cx.tallies(ty).into_iter().filter(is_followed) {
        let (sum, share) = (
            flow.out.at(collection, all),
            self::share(flow, element, ty, each),
        );
        let left = &Size::of(sum) - &share;
        for leaf in share.variables() {
            flow.out.push(Op::Fact(left.clone(), Need::With(leaf)));
        }
        flow.out.set(sum, left);
        if all == Step::Size && flow.out.open_whiles > 0 {
            flow.out.push(Op::Keep(sum));
        }
    }
}

pub(crate) fn put_all(flow: &mut Flow<'_>, collection: &Value, other: &Value) {
    let element = element_ty(flow, other);
    if flow.kind(collection.ty) == Kind::Text || flow.kind(other.ty) == Kind::Text {
        return;
    }
    let (to, from) = (
        access::place_of(flow, collection),
        access::place_of(flow, other),
    );
    if flow.out.draft.places.root(to) == to && !element.is_unknown() {
        flow.out.info_mut(to).element = Some(element);
    }
    let has_keys = [collection, other]
        .iter()
        .any(|value| matches!(flow.kind(value.ty), Kind::Map(..)));
    for step in [Step::Item]
        .into_iter()
        .chain(has_keys.then_some(Step::Key))
    {
        let (summary, others) = (flow.out.at(to, step), flow.out.at(from, step));
        flow.out.transfer(summary, Source::Include(others), false);
        if borrow::holds_borrow(flow, element) {
            flow.out.link(summary, others, LinkKind::Alias);
        }
    }
    for (each, all) in flow.cx.tallies(element) {
        let (sum, more) = (flow.out.at(to, all), flow.out.at(from, all));
        let value = match all {
            Step::Count(_) => recounted(flow, to, element, (each, all)),
            _ => Rhs::Linear(&Size::of(sum) + &Size::of(more)),
        };
        flow.out.plain(Instruction::Set(sum, value));
    }
}

/// `[a, b, c]`
pub(crate) fn list(flow: &mut Flow<'_>, elements: Vec<Value>, ty: Ty) -> Value {
    let (list, len) = (empty(flow, ty), Size::constant(elements.len() as i64));
    elements
        .into_iter()
        .for_each(|element| put(flow, &list, Step::Item, element));
    set_len(flow, &list, len);
    list
}
