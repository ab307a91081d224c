//! The built-ins that read, fill and cut collections.

use super::behaviour::Env;
use crate::flow::value::*;
use crate::flow::{Flow, eval, ghost, iterators, memory};
use crate::models::builtin::Builtin;
use crate::sizes::*;
use crate::types::Ty;

/// `None` for any other built-in.
pub(super) fn on_collection<'a>(
    flow: &mut Flow<'a>,
    env: &mut Env<'_, 'a>,
    builtin: Builtin,
    a: &Value,
    b: &Value,
) -> Option<Value> {
    Some(match builtin {
        Builtin::Len => Value::int(eval::digits(flow, a).unwrap_or_else(|| memory::len(flow, a))),
        Builtin::Saturate => match env.result_ty.as_int().filter(|int| int.bits() == 8) {
            Some(int) => {
                let [low, high] =
                    [int.min_value() as i64, int.max_value() as i64].map(Size::constant);
                let exact = memory::int(flow, a);
                let capped = flow.out.binary(Binary::Min, exact, high, !int.is_signed());
                Value::int(flow.out.binary(Binary::Max, capped, low, !int.is_signed()))
            }
            None => a.clone(),
        },
        Builtin::ItemInTurn => {
            (env.in_turn.clone()).unwrap_or_else(|| memory::item(flow, a, false))
        }
        Builtin::Item | Builtin::ItemMut => {
            let item = memory::item(flow, a, builtin == Builtin::ItemMut);
            if let (Some(from), Some(element)) = (
                env.shrunk.take().filter(|&from| Some(from) == a.as_place()),
                item.as_place(),
            ) {
                memory::deduct(flow, from, element, item.ty);
            }
            item
        }
        Builtin::ItemAt | Builtin::CharAt => match (memory::int(flow, b), builtin) {
            (index, Builtin::ItemAt) => ghost::read_at(flow, a, index),
            (index, _) => ghost::char_at(flow, a, index),
        },
        Builtin::Holds => ghost::holds(flow, a, b),
        Builtin::Key => memory::key(flow, a),
        Builtin::Put | Builtin::PutKey | Builtin::PutAll => {
            let step = if builtin == Builtin::PutKey {
                Step::Key
            } else {
                Step::Item
            };
            if builtin == Builtin::PutAll {
                memory::put_all(flow, a, b);
            } else {
                ghost::note_key(flow, a, step, b.ty);
                memory::put(flow, a, step, b.clone());
            }
            if a.as_place()
                .is_some_and(|place| env.stretched.contains(&place))
            {
                memory::recount(flow, a);
            }
            Value::unit()
        }
        Builtin::Items | Builtin::ItemsMut => {
            iterators::walk(flow, a, View::Items, builtin == Builtin::ItemsMut)
        }
        Builtin::Keys => iterators::walk(flow, a, View::Keys, false),
        Builtin::Entries | Builtin::EntriesMut => {
            iterators::walk(flow, a, View::Entries, builtin == Builtin::EntriesMut)
        }
        Builtin::Total
            if let (Some(place), true) = (a.as_place(), flow.is_summing())
                && !flow.cx.is_of_fixed_length(memory::element_ty(flow, a))
                && flow.kind(memory::element_ty(flow, a)).is_collection() =>
        {
            let items = flow.out.at(place, Step::Item);
            Value::int(memory::read(flow, items, Step::Len, true))
        }
        // An input's sum could only be named as this product, and would never be known to be reached.
        Builtin::Total
            if let (Some(place), Origin::Computed) = (a.as_place(), memory::origin(flow, a))
                && flow.kind(memory::element_ty(flow, a)).is_collection() =>
        {
            Value::int(memory::read(flow, place, Step::Total, true))
        }
        Builtin::Total => {
            let (len, item) = (
                memory::len(flow, a),
                memory::project(flow, a, Step::Item, memory::element_ty(flow, a)),
            );
            let longest = memory::len(flow, &item);
            Value::int(flow.out.binary(Binary::Product, len, longest, true))
        }
        Builtin::Part | Builtin::PartMut => {
            let len = memory::int(flow, b);
            memory::part(flow, a, len, builtin == Builtin::PartMut)
        }
        Builtin::TakePart => {
            let len = memory::int(flow, b);
            memory::take_part(flow, a, len)
        }
        Builtin::Empty => memory::empty(
            flow,
            if flow.kind(env.result_ty).is_collection() {
                env.result_ty
            } else {
                Ty::unknown()
            },
        ),
        Builtin::Clear => {
            let place = memory::place_of(flow, a);
            flow.out.transfer(place, Source::Nothing, false);
            Value::unit()
        }
        Builtin::Text => {
            let (len, origin) = (
                memory::int(flow, a),
                env.slots
                    .first()
                    .map_or(Origin::Computed, |from| memory::origin(flow, from)),
            );
            memory::text(flow, len, origin)
        }
        _ => return None,
    })
}
