//! Adds operations to a draft that has been written.

use crate::sizes::*;

/// Each with the position that it goes before.
#[derive(Default)]
pub(crate) struct Insertions(Vec<(usize, Op)>);

impl Insertions {
    pub(crate) fn push(&mut self, at: usize, op: Op) {
        self.0.push((at, op));
    }

    pub(crate) fn set(&mut self, at: usize, leaf: PlaceId, value: Rhs) {
        self.push(at, Op::Plain(Instruction::Set(leaf, value)));
    }

    pub(crate) fn product(&mut self, at: usize, places: &mut Places, factors: Vec<Size>) -> Size {
        let times = |product, factor| {
            let leaf = places.new_root();
            places.mark_unsigned(leaf);
            self.set(at, leaf, Rhs::Binary(Binary::Product, product, factor));
            Size::of(leaf)
        };
        factors.into_iter().fold(Size::constant(1), times)
    }

    pub(crate) fn apply(mut self, draft: &mut Draft) {
        if self.0.is_empty() {
            return;
        }
        self.0.sort_by_key(|it| it.0);
        let mut new = self.0.into_iter().peekable();
        for (at, op) in std::mem::take(&mut draft.ops).into_iter().enumerate() {
            let earlier = std::iter::from_fn(|| new.next_if(|it| it.0 == at));
            draft.ops.extend(earlier.map(|it| it.1).chain([op]));
        }
        draft.ops.extend(new.map(|it| it.1));
    }
}
