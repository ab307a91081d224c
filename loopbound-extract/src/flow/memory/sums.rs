//! Keeps the sums over a collection's elements up, where lengths are [summed](Sizing::Summed).

use super::{access, collection};
use crate::flow::Flow;
use crate::flow::value::Value;
use crate::sizes::*;
use crate::types::Ty;

/// How many collections one counter may pick elements from, each once.
const MAX_INDEXED: usize = 3;

/// An open loop over a range. Its counter is never the same twice, and so neither is the element
/// at that index of a collection that does not change.
pub(super) struct CountedLoop {
    counter: Size,
    /// Operations that do nothing yet: some before the loop, and twice as many in its round.
    before: usize,
    in_round: usize,
    /// How many places there were before the loop.
    places: usize,
    /// The collection, the index and the element.
    picked: Vec<(PlaceId, Size, PlaceId)>,
}

/// Takes an element or key that has just left the collection out of the sums.
pub(crate) fn deduct_sums(flow: &mut Flow<'_>, collection: PlaceId, step: Step, element: PlaceId) {
    if flow.is_summing() {
        let from = flow.out.at(collection, step);
        flow.out.push(Op::Deduct { from, element });
    }
}

/// The collection may now hold each of its elements as often as it is long.
pub(super) fn repeat_elements(flow: &mut Flow<'_>, collection: PlaceId, element: Ty) {
    if flow.is_summing() && !element.is_scalar() {
        let len = Size::of(flow.out.at(collection, Step::Len));
        let times = (flow.out).number_from(Rhs::Linear(len), true, Origin::Computed);
        let items = flow.out.at(collection, Step::Item);
        flow.out.transfer(items, Source::Repeated(times), false);
    }
}

/// An element of `rest`, which then holds the others.
pub(crate) fn draw(flow: &mut Flow<'_>, rest: &Value) -> Value {
    let item = collection::item(flow, rest, false);
    if let (Some(rest), Some(element)) = (rest.as_place(), item.as_place()) {
        collection::deduct(flow, rest, element, item.ty);
    }
    item
}

/// Leaves room before a loop over a range. Gives what `in_counted_round` needs.
pub(crate) fn before_counted_loop(flow: &mut Flow<'_>) -> Option<(usize, usize)> {
    let places = flow.out.draft.places.count();
    (flow.is_summing() && flow.out.is_live).then(|| (reserve(flow, MAX_INDEXED), places))
}

pub(crate) fn in_counted_round<'a>(
    flow: &mut Flow<'a>,
    room: Option<(usize, usize)>,
    counter: &Value,
    round: impl FnOnce(&mut Flow<'a>),
) {
    let Some((before, places)) = room else {
        return round(flow);
    };
    let open = CountedLoop {
        counter: access::int(flow, counter),
        before,
        in_round: reserve(flow, 2 * MAX_INDEXED),
        places,
        picked: Vec::new(),
    };
    flow.memory.counted_loops.push(open);
    round(flow);
    flow.memory.counted_loops.pop();
}

fn reserve(flow: &mut Flow<'_>, count: usize) -> usize {
    (0..count).for_each(|_| flow.out.push(Op::Skip));
    flow.out.position() - count
}

/// `collection[index]`, if that is a different element in each round of some open loop. It is then
/// taken out of a copy of the collection as the round starts, as if the loop were walking that.
pub(super) fn rounds_own(
    flow: &mut Flow<'_>,
    collection: PlaceId,
    index: &Size,
) -> Option<PlaceId> {
    let (loops, places) = (&flow.memory.counted_loops, &flow.out.draft.places);
    let counts = |it: &CountedLoop| (index - &it.counter).as_constant().is_some();
    let at = loops.iter().rposition(counts)?;
    let (open, root) = (&loops[at], places.root(collection));
    if let Some(known) = (open.picked.iter()).find(|it| (it.0, &it.1) == (collection, index)) {
        return Some(known.2);
    }
    let mut outer = loops[..at].iter().flat_map(|it| &it.picked);
    let is_older = root.index() < open.places || outer.any(|it| it.2 == root);
    let (info, slot) = (flow.out.info(collection), open.picked.len());
    if !is_older || !info.is_frozen || slot == MAX_INDEXED {
        return None;
    }
    let (before, in_round) = (open.before + slot, open.in_round + 2 * slot);
    let [rest, element] = [(); 2].map(|()| flow.out.root(info.origin));
    let own = flow.out.info_mut(element);
    (own.is_element, own.is_frozen) = (true, true);
    let from = flow.out.at(rest, Step::Item);
    let make = |to, source| Op::Transfer {
        to,
        source,
        rebinds: true,
    };
    let ops = &mut flow.out.draft.ops;
    ops[before] = make(rest, Source::Copy(collection));
    ops[in_round] = make(element, Source::Element(from));
    ops[in_round + 1] = Op::Deduct { from, element };
    (flow.memory.counted_loops[at].picked).push((collection, index.clone(), element));
    Some(element)
}
