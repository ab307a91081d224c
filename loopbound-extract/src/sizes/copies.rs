//! What an operation on a whole value means for one leaf.

use super::demand::Demand;
use super::trees::summed_up_by;
use super::{
    Binary, Cause, CauseKind, Instruction, LARGEST_CONSTANT, Linear, Op, PlaceId, Rhs, Source,
    Step, Symbol, Unary, fold,
};
use crate::report::Unbounded;

/// Longer paths are not followed.
const MAX_DEPTH: usize = 12;
/// Past this many assignments, or one for each operation, further leaves are unknown.
const MAX_ASSIGNMENTS: usize = 6_000;

impl Demand<'_> {
    /// Gives `leaf`, which lies at or below `to`, its value from `source`.
    pub(super) fn transfer(&mut self, at: usize, to: PlaceId, source: Source, leaf: PlaceId) {
        if self.is_summed(leaf)
            && let Some(value) = self.summed_value(at, (to, source), leaf)
        {
            return self.add(at, Instruction::Set(leaf, value));
        }
        let source = match source {
            Source::Repeated(_) => return,
            Source::Changed { new, .. } => Source::Include(new),
            source => source,
        };
        let places = &mut self.draft.places;
        let path = places.path_between(to, leaf);
        let (is_summary, is_tag) = (
            places.is_summary(leaf),
            places.last_step(leaf) == Some(Step::Tag),
        );
        if let Source::Folded = source {
            if path.iter().any(|step| step.is_child()) {
                let value = match is_tag {
                    true => any_tag(),
                    false => Rhs::Unary(Unary::Element, Linear::of(places.along(to, &fold(&path)))),
                };
                self.add_last(at, Instruction::Set(leaf, value));
            }
            return;
        }
        let (own, value) = (Linear::of(leaf), self.value_in(source, &path, leaf));
        let value = match (source, value) {
            (Source::Element(_) | Source::Include(_), _) if is_tag => match is_summary {
                true => Rhs::Linear(Linear::constant(1)),
                false => any_tag(),
            },
            (Source::Include(_), Rhs::Linear(value) | Rhs::Unary(_, value)) => {
                Rhs::Binary(Binary::Widen, own, value)
            }
            (Source::Maybe(_), value @ (Rhs::Linear(_) | Rhs::Unary(..) | Rhs::Binary(..))) => {
                Rhs::Binary(Binary::Either, own, self.as_linear(at, value, leaf))
            }
            (_, Rhs::Unary(_, largest)) if is_summary => Rhs::Linear(largest),
            (Source::Element(_), Rhs::Linear(largest)) if !is_summary => {
                Rhs::Unary(Unary::Element, largest)
            }
            (_, value) => value,
        };
        self.add(at, Instruction::Set(leaf, value));
    }

    /// Lets `summary`, a size of a tree's nodes, also stand for what is written inside the tree.
    pub(super) fn sum_up(&mut self, at: usize, written: PlaceId, summary: PlaceId) {
        let places = &self.draft.places;
        for below in summed_up_by(&places.path(written), &places.path(summary)) {
            let value = match &self.ops[at] {
                Op::Transfer {
                    source: Source::Nothing | Source::Folded,
                    ..
                } => continue,
                Op::Transfer {
                    source: Source::Repeated(_),
                    ..
                } if !self.is_summed(summary) => continue,
                &Op::Transfer {
                    source: Source::Repeated(times),
                    ..
                } => Rhs::Binary(Binary::Product, Linear::of(summary), Linear::of(times)),
                &Op::Transfer { source, .. } => self.value_in(source, &below, summary),
                Op::Recursed { call, port, .. } => {
                    let own = self.draft.places.along(written, &below);
                    if own == summary {
                        self.recursed(at, call, port.along(&below), summary);
                    } else {
                        self.add_last(at, self.widen(summary, Linear::of(own)));
                    }
                    continue;
                }
                _ if below.is_empty() => Rhs::Linear(Linear::of(written)),
                _ => continue,
            };
            let value = match value {
                Rhs::Unary(_, largest) => largest,
                value => self.as_linear(at, value, summary),
            };
            self.add(at, self.widen(summary, value));
        }
    }

    /// Lets `summary` also stand for `value`.
    fn widen(&self, summary: PlaceId, value: Linear<PlaceId>) -> Instruction {
        let wider = match self.is_summed(summary) {
            true => Rhs::Linear(&Linear::of(summary) + &value),
            false => Rhs::Binary(Binary::Widen, Linear::of(summary), value),
        };
        Instruction::Set(summary, wider)
    }

    /// `value` in a place of its own unless it is linear. It has the sign of `like`.
    pub(super) fn as_linear(&mut self, at: usize, value: Rhs, like: PlaceId) -> Linear<PlaceId> {
        if let Rhs::Linear(value) = value {
            return value;
        }
        let number = self.draft.places.new_root();
        if self.draft.places.is_unsigned(like) {
            self.draft.places.mark_unsigned(number);
        }
        self.add(at, Instruction::Set(number, value));
        Linear::of(number)
    }

    /// The size at `path` in the source, or an element of a summary that bounds it.
    pub(super) fn value_in(&mut self, source: Source, path: &[Step], leaf: PlaceId) -> Rhs {
        let mut from = match source {
            Source::Constant(_) | Source::Supplied(_) | Source::Unknown(_)
                if path.last() == Some(&Step::Room) =>
            {
                return Rhs::Linear(Linear::zero());
            }
            Source::Nothing | Source::Folded | Source::Repeated(_) => {
                return Rhs::Linear(Linear::zero());
            }
            Source::Constant(cause) => return constant(&self.draft.places, leaf, cause),
            Source::Supplied(call) => return Rhs::named(Symbol::Returned(call, path.into())),
            Source::Unknown(cause) => {
                let is_cost = matches!(
                    self.draft.places.last_step(leaf),
                    Some(Step::Cost | Step::ItemCost)
                );
                return Rhs::Unknown(if is_cost {
                    cause.of(Unbounded::Cost)
                } else {
                    cause
                });
            }
            Source::Copy(from)
            | Source::Element(from)
            | Source::Include(from)
            | Source::Changed { new: from, .. }
            | Source::Maybe(from) => from,
        };
        let places = &mut self.draft.places;
        let size = places.last_step(leaf);
        // Below a child, sizes are bounded by those of the whole tree, which keeps paths finite.
        let children = path.iter().filter(|step| step.is_child()).count();
        let folded = if places.in_nodes(from) {
            let whole = [&places.path(from), path].concat();
            from = places.root(from);
            Some(fold(&whole))
        } else {
            let is_deep = places.child_steps(from) + children > 1;
            (children > 0 && (is_deep || size == Some(Step::Size))).then(|| fold(path))
        };
        if folded.is_some() && size == Some(Step::Tag) {
            return any_tag();
        }
        let path = folded.as_deref().unwrap_or(path);
        if places.depth(from) + path.len() > MAX_DEPTH
            || self.added.len() > MAX_ASSIGNMENTS.max(self.ops.len())
        {
            let what = "a value that is nested too deeply";
            return Rhs::Unknown(Cause::about(self.draft.span, CauseKind::Value, what));
        }
        let original = places.along(from, path);
        if self.draft.cells.hold(places, leaf) {
            self.draft
                .cells
                .pass_on(places, leaf, original, folded.is_some());
        }
        if size == Some(Step::Value) {
            self.copies.push((leaf, original));
        }
        match folded {
            Some(_) => Rhs::Unary(Unary::Element, Linear::of(original)),
            None => Rhs::Linear(Linear::of(original)),
        }
    }
}

fn any_tag() -> Rhs {
    Rhs::Binary(Binary::Between, Linear::zero(), Linear::constant(1))
}

fn constant(places: &super::Places, leaf: PlaceId, cause: Cause) -> Rhs {
    if places.in_cell(leaf)
        || places
            .ancestors(leaf)
            .any(|(_, step)| matches!(step, Step::Cost | Step::Returned))
    {
        return Rhs::Unknown(cause);
    }
    Rhs::Binary(
        Binary::Between,
        Linear::constant(-LARGEST_CONSTANT),
        Linear::constant(LARGEST_CONSTANT),
    )
}
