//! Counts the keys that a recursion may yet put into a set. This is what ends a recursive search
//! that keeps a set of what it has visited.
//!
//! If every key is copied from one collection that all calls share, the set can gain no more keys
//! than that collection has values.

use super::identity::{Filled, Time};
use super::insertions::Insertions;
use super::origins::Spot;
use super::tracer::Tracer;
use crate::sizes::*;

/// The keys are not traced through more parameters.
const MAX_SPOTS: usize = 12;

pub(crate) struct Unseen {
    set: PlaceId,
    /// Where its keys come from.
    stock: Spot,
}

/// For a function that calls only itself.
pub(super) fn find(tracer: &Tracer<'_>, filled: &Filled) -> Option<Unseen> {
    let places = &tracer.draft.places;
    let (set, _) = places.ancestors(filled.keys).next()?;
    let ([part], root) = (&filled.parts[..], places.root(set)) else {
        return None;
    };
    let path = places.path(filled.keys).into_iter().chain(part.clone());
    let mut spots: Vec<Spot> = vec![(root, path.collect())];
    let mut pending = spots.clone();
    while let Some(spot) = pending.pop() {
        for (own, path) in tracer.origins(&Time::ALL, spot, None)?.earlier {
            if !spots.contains(&(own, path.clone())) {
                pending.extend(
                    tracer
                        .passed_for(own)?
                        .filter(|&it| it != own)
                        .map(|argument| {
                            let whole = places.path(argument).into_iter().chain(path.clone());
                            (places.root(argument), whole.collect())
                        }),
                );
                spots.push((own, path));
            }
        }
        if spots.len() > MAX_SPOTS {
            return None;
        }
    }
    // A single value, such as the key that the first call gets, only adds a constant.
    let mut stocks = spots
        .into_iter()
        .skip(1)
        .filter(|it| it.1.iter().any(|step| step.is_summary()));
    let stock = stocks.next().filter(|_| stocks.next().is_none())?;
    let is_plain = |write: &super::identity::Write| {
        !write.time.is_operation()
            || !tracer.overlaps(write.place, &[&places.path(set)[..], &[Step::Len]].concat())
            || places.last_step(write.place) == Some(Step::Len)
    };
    let is_followed = tracer.is_handed_on(root)
        && tracer.is_handed_on(stock.0)
        && !places.is_summary(set)
        && tracer.writes(root).iter().all(is_plain)
        && tracer
            .borrowed_writes(root, &places.path(set))
            .iter()
            .all(|write| {
                let borrower = places.root(write.place);
                let mut links = tracer.draft.links.iter();
                links.all(|it| places.root(it.from) != borrower || it.is_element())
            });
    is_followed.then_some(Unseen { set, stock })
}

impl Unseen {
    /// The count falls by as much as the set grows.
    pub(crate) fn keep(&self, draft: &mut Draft, ops: &mut Insertions) {
        let places = &mut draft.places;
        let (left, len) = (
            places.fresh_count(self.stock.0, &self.stock.1),
            places.at(self.set, Step::Len),
        );
        ops.push(0, Op::Keep(left));
        for (at, _) in (draft.ops.iter().enumerate()).filter(|it| it.1.target() == Some(len)) {
            let before = places.new_root();
            ops.set(at, before, Rhs::Linear(Size::of(len)));
            let rest = &(&Size::of(left) + &Size::of(before)) - &Size::of(len);
            ops.push(at + 1, Op::Plain(Instruction::Assume(rest.clone())));
            ops.set(at + 1, left, Rhs::Linear(rest));
        }
    }
}
