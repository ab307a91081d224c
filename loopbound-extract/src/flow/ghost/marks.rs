//! No more flags are set than there are. This is what ends a search that marks what it has visited.

use crate::flow::{Flow, calls, memory};
use crate::sizes::*;

/// Flags are counted in a list, and in a list of lists.
const MAX_LEVELS: usize = 2;

/// After this flag in a collection is set.
pub(crate) fn limit_marks(flow: &mut Flow<'_>, element: PlaceId) {
    let counting = |&inner: &PlaceId| {
        let counts = |link: &&Link| {
            matches!(&link.kind, LinkKind::Element { tallies, .. }
                if link.from == inner && tallies.iter().any(|tally| tally.1 == Step::Marks))
        };
        Some(flow.out.draft.links.iter().rfind(counts)?.to)
    };
    let around = std::iter::successors(counting(&element), counting).take(MAX_LEVELS);
    if let Some((levels_below, flags)) = around.enumerate().last() {
        cap_marks(flow, flags, levels_below);
    }
}

/// States the limit for a collection with this many levels of lists in it.
pub(crate) fn cap_marks(flow: &mut Flow<'_>, flags: PlaceId, levels_below: usize) {
    let items = [Step::Item; MAX_LEVELS];
    let lengths = lengths_along(&items[..=levels_below]);
    let lengths: Vec<PlaceId> = lengths
        .map(|it| flow.out.draft.places.along(flags, &it))
        .collect();
    let sizes: Vec<Size> = lengths
        .iter()
        .map(|&it| memory::read_leaf(flow, it, true))
        .collect();
    let (capacity, marks) = (
        calls::multiply(flow, sizes),
        flow.out.at(flags, Step::Marks),
    );
    flow.out.draft.capacities.push((marks, lengths));
    (flow.out).push(Op::Fact(&capacity - &Size::of(marks), Need::With(marks)));
    if calls::steers(flow) {
        flow.out.push(Op::Keep(marks));
    }
}
