//! Cuts a derived operation short once its cost is unknown anyway.

use super::Flow;
use super::derived::Operation;
use super::value::Value;
use crate::sizes::{Cause, Size};
use crate::tree::Span;
use crate::types::Ty;

/// An operation on a value of which a part has an unknown cost is one unknown past this many places.
const MAX_UNKNOWN_PLACES: usize = 100;

/// An operation that was cut short.
pub(super) struct Hopeless {
    what: (Operation, Ty),
    span: Span,
    cause: Cause,
}

impl Flow<'_> {
    /// Runs the operation on each part of a `ty`, and adds up the lengths of text that `each` gives.
    pub(super) fn part_by_part<P>(
        &mut self,
        op: Operation,
        ty: Ty,
        parts: impl IntoIterator<Item = P>,
        mut each: impl FnMut(&mut Self, P) -> Value,
    ) -> Size {
        if let Some(cause) = self.known_as_hopeless(op, ty) {
            return self.give_up(op, cause);
        }
        let (mark, was_live) = (self.out.mark(), self.out.is_live);
        // Places outlast what is taken back, so their number measures the work done.
        let most_places = self.out.draft.places.count() + MAX_UNKNOWN_PLACES;
        let (mut sum, mut unknown) = (self.short_text(op), None);
        for part in parts {
            let before = self.out.position();
            let len = each(self, part);
            sum = &sum + &self.int(&len);
            unknown = unknown.or_else(|| self.out.draft.unknown_cost_from(before));
            if let Some(cause) = unknown
                && was_live
                && self.out.draft.places.count() > most_places
            {
                self.out.take_back(mark);
                let (what, span) = ((op, ty), self.span);
                self.hopeless.push(Hopeless { what, span, cause });
                return self.give_up(op, cause);
            }
        }
        sum
    }

    /// An earlier attempt may have been a trial run, which must not make the function conditional.
    fn known_as_hopeless(&self, op: Operation, ty: Ty) -> Option<Cause> {
        let earlier = self.hopeless.iter().find(|it| it.what == (op, ty))?;
        let mut cause = earlier.cause;
        if cause.span == earlier.span {
            cause.span = self.span;
        }
        self.out.has_unknown_cost.then_some(cause)
    }

    fn give_up(&mut self, op: Operation, cause: Cause) -> Size {
        self.has_cloned_by_hand |= op == Operation::Clone;
        let len = self.unknown_call(&[], Ty::usize(), cause);
        self.int(&len)
    }
}
