//! Passing over items, as `nth` does.
//!
//! Ranges and slices jump over any number of items in one step, and most adapters that run no
//! closure hand such a jump on. So the items that `skip`, `step_by` or `nth` leave out may cost
//! nothing, and no Θ may rest on them.

use super::iterate;
use super::lazy::Lazy;
use crate::flow::value::*;
use crate::flow::{Flow, derived, memory};
use crate::models::builtin::Builtin;
use crate::sizes::{Binary, Origin, Rhs, Size, Step, Test};
use crate::types::{StdTrait, Ty};

/// The models' iterators that jump, and those that visit each item.
const JUMPING: [&str; 3] = ["RandomAccess", "Pieces", "ChunksExact"];
const VISITING: [&str; 5] = ["Walk", "Search", "Ascending", "Chars", "CharIndices"];
/// The adapters that hand on every jump, in both directions.
const TRANSPARENT: [&str; 2] = ["enumerate", "copied"];

/// Whether an iterator passes over items in one step.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Jumps {
    Never,
    /// Only to its end, for `count` and `last`.
    ToEnd,
    Perhaps,
    Always,
}

pub(crate) fn may_jump(flow: &Flow<'_>, iterator: &Value) -> bool {
    jumps(flow, iterator) >= Jumps::Perhaps
}

pub(crate) fn may_jump_to_end(flow: &Flow<'_>, iterator: &Value) -> bool {
    jumps(flow, iterator) >= Jumps::ToEnd
}

fn jumps(flow: &Flow<'_>, iterator: &Value) -> Jumps {
    let ty = flow.cx.strip(iterator.ty);
    match &iterator.repr {
        Repr::Reversed(inner) => jumps(flow, inner),
        Repr::Lazy(lazy) => adapter_jumps(flow, lazy, ty),
        _ => source_jumps(flow, ty),
    }
}

fn source_jumps(flow: &Flow<'_>, ty: Ty) -> Jumps {
    let Some(adt) = ty.as_adt() else {
        return Jumps::Perhaps;
    };
    let name = flow.index.name(adt);
    let overrides_nth = |owner| {
        let written = flow
            .index
            .std_trait(owner)
            .map(|it| flow.index.written_methods(it, ty));
        (written.iter().flatten()).any(|&it| flow.index.name(it).as_str().starts_with("nth"))
    };
    match flow.index.is_model(adt) {
        true if flow.index.is_range(ty) || JUMPING.contains(&name.as_str()) => Jumps::Always,
        true if VISITING.contains(&name.as_str()) => Jumps::ToEnd,
        false
            if !overrides_nth(StdTrait::Iterator)
                && !overrides_nth(StdTrait::DoubleEndedIterator) =>
        {
            Jumps::Never
        }
        _ => Jumps::Perhaps,
    }
}

fn is_source(flow: &Flow<'_>, captured: &Value) -> bool {
    captured.is_iterator() || flow.cx.is_own_iterator(captured.ty)
}

fn is_transparent(flow: &Flow<'_>, lazy: &Lazy) -> bool {
    (lazy.function()).is_some_and(|it| TRANSPARENT.contains(&flow.index.name(it).as_str()))
}

fn adapter_jumps(flow: &Flow<'_>, lazy: &Lazy, ty: Ty) -> Jumps {
    if lazy.flattens() {
        return Jumps::Perhaps;
    }
    if lazy.calls() || lazy.uses(Builtin::Cost) {
        return Jumps::Never;
    }
    let sources = lazy.captured();
    let best = sources
        .iter()
        .filter(|it| is_source(flow, it))
        .map(|it| jumps(flow, it))
        .max();

    match best {
        Some(best) if is_transparent(flow, lazy) => best,
        Some(best) => best.min(Jumps::Perhaps),
        None => source_jumps(flow, ty),
    }
}

/// Moves an iterator on by arithmetic alone, which keeps exactly how much is left. False if it cannot.
fn leap(flow: &mut Flow<'_>, iterator: &Value, count: &Size, backwards: bool) -> bool {
    match &iterator.repr {
        Repr::Reversed(inner) => return leap(flow, inner, count, !backwards),
        Repr::Walk(walk) => {
            let left = &memory::len(flow, iterator) - count;
            let left = flow.out.binary(Binary::Max, left, Size::zero(), true);
            let leaf = flow.out.at(walk.rest, Step::Len);
            flow.out.set(leaf, left);
        }
        Repr::Lazy(lazy) if is_transparent(flow, lazy) => {
            let (sources, indices): (Vec<_>, Vec<_>) = lazy
                .captured()
                .into_iter()
                .partition(|it| is_source(flow, it));
            let len = memory::len(flow, iterator);
            let taken = flow.out.binary(Binary::Min, count.clone(), len, true);
            if !sources
                .iter()
                .all(|source| leap(flow, source, count, backwards))
            {
                return false;
            }
            for index in indices
                .iter()
                .filter_map(Value::as_place)
                .filter(|_| !backwards)
            {
                let moved = &memory::read(flow, index, Step::Value, true) + &taken;
                let leaf = flow.out.at(index, Step::Value);
                flow.out.set(leaf, moved);
            }
        }
        _ => return false,
    }
    true
}

/// Takes up to `count` items, and drops them.
pub(crate) fn jump_over(flow: &mut Flow<'_>, iterator: &Value, count: Size, backwards: bool) {
    let jumps = jumps(flow, iterator);
    if jumps == Jumps::Always && leap(flow, iterator, &count, backwards) {
        return;
    }
    let left = (flow.out).number_from(Rhs::Linear(count), true, Origin::Constant);
    let done = flow.out.label();
    let were_free = flow.loops_are_free;
    flow.loops_are_free |= jumps == Jumps::Always;
    memory::jump_unless(flow, Size::of(left).plus(-1), done);
    iterate::drive(flow, iterator, backwards, &mut |flow, item| {
        derived::perhaps_drop(flow, &item);
        flow.out.set(left, Size::of(left).plus(-1));
        memory::jump_unless(flow, Size::of(left).plus(-1), done);
        if jumps == Jumps::Perhaps {
            (flow.out).branch(Test::Opaque, Origin::Computed, flow.span, done);
        }
    });
    flow.out.put_label(done);
    flow.loops_are_free = were_free;
}
