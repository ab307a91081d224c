//! The members are the elements of a list whose tag has a given value.
//!
//! A tag is a number, so these counters are kept exactly, like the list's other tallies: a write
//! to an element adds the change of its tag, and any other write counts them anew.

use super::{Additions, Tracer};
use crate::flow::ghost::log::Time;
use crate::flow::{Flow, calls};
use crate::sizes::*;

/// After the tag of this element has been written, with a constant if that is known.
pub(crate) fn count_flipped(flow: &mut Flow<'_>, element: PlaceId, written: Option<i64>) {
    let list_of = |inner: PlaceId| {
        let is_up = |link: &&Link| link.from == inner && link.is_element();
        let link = flow.out.draft.links.iter().rfind(is_up)?;
        let LinkKind::Element { tallies, .. } = &link.kind else {
            return None;
        };
        let counts = tallies.iter().filter(|it| matches!(it.1, Step::Count(_)));
        Some((link.to, counts.map(|it| it.1).collect::<Path>())).filter(|it| !it.1.is_empty())
    };
    let Some(row) = list_of(element) else { return };
    let (list, counts) = list_of(row.0).unwrap_or(row);
    for count in counts {
        if matches!(count, Step::Count(Counted::Flags { tag, .. }) if written != Some(tag.into())) {
            let left = flow.out.at(list, count);
            count_flags(flow, left);
        }
    }
}

/// After this counter may have fallen.
pub(crate) fn count_flags(flow: &mut Flow<'_>, left: PlaceId) {
    flow.out.push(Op::Fact(Size::of(left), Need::With(left)));
    if calls::steers(flow) {
        flow.out.log.counts_flags = true;
        flow.out.push(Op::Keep(left));
    }
}

/// Whatever has become of a counter before a loop, it starts at no more than there are flags.
pub(super) fn count(tracer: &Tracer<'_>, added: &mut Additions) {
    let (places, mut limited) = (&tracer.draft.places, Vec::new());
    for (at, op) in tracer.draft.ops.iter().enumerate() {
        if let Op::Keep(left) = *op
            && let Some((list, Step::Count(counted))) = places.ancestors(left).next()
        {
            for span in tracer.loops_around(places.root(list), Time::of_operation(at)) {
                if !limited.contains(&(span, left)) {
                    limited.push((span, left));
                    let all = Size::of(added.places.at(list, counted.among()));
                    added.assume(span.start.position, &all - &Size::of(left));
                }
            }
        }
    }
}
