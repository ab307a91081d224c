//! No more flags are set than there are. This is what ends a search that marks what it has visited.

use super::Flow;
use crate::sizes::*;

/// Flags are counted in a list, and in a list of lists.
const MAX_LEVELS: usize = 2;

impl Flow<'_> {
    /// After this flag in a collection is set.
    pub(super) fn limit_marks(&mut self, element: PlaceId) {
        let counting = |&inner: &PlaceId| {
            let counts = |link: &&Link| {
                matches!(&link.kind, LinkKind::Element { tallies, .. }
                    if link.from == inner && tallies.iter().any(|tally| tally.1 == Step::Marks))
            };
            Some(self.out.draft.links.iter().rfind(counts)?.to)
        };
        let around = std::iter::successors(counting(&element), counting).take(MAX_LEVELS);
        if let Some((levels_below, flags)) = around.enumerate().last() {
            self.cap_marks(flags, levels_below);
        }
    }

    /// States the limit for a collection with this many levels of lists in it.
    pub(super) fn cap_marks(&mut self, flags: PlaceId, levels_below: usize) {
        let items = [Step::Item; MAX_LEVELS];
        let lengths = lengths_along(&items[..=levels_below]);
        let lengths: Vec<PlaceId> = lengths
            .map(|it| self.out.draft.places.along(flags, &it))
            .collect();
        let sizes: Vec<Size> = lengths.iter().map(|&it| self.read_leaf(it, true)).collect();
        let (capacity, marks) = (self.multiply(sizes), self.out.at(flags, Step::Marks));
        self.out.draft.capacities.push((marks, lengths));
        (self.out).push(Op::Fact(&capacity - &Size::of(marks), Need::With(marks)));
        if self.steers() {
            self.out.push(Op::Keep(marks));
        }
    }
}
