//! Counts how a recursive function uses a table of results: how often it fails to find its own
//! arguments there, and how often it stores them.

use super::keys;
use super::log::KeyPart;
use crate::flow::context::Kind;
use crate::flow::library::{Row, Use};
use crate::flow::value::*;
use crate::flow::{Flow, memory};
use crate::sizes::*;

/// Whether this call of a row asks the table for the key.
pub(crate) fn asks_memo(flow: &mut Flow<'_>, row: &Row, arguments: &[Value]) -> bool {
    let ([table, key, ..], true) = (arguments, row.holds && may_memoise(flow)) else {
        return false;
    };
    let number = |part| match part {
        KeyPart::Number(size) => Some(size),
        KeyPart::Whole(_) => None,
    };
    let key = keys::split_key(flow, key);
    let key = key.and_then(|parts| parts.into_iter().map(number).collect());
    (table.as_place().zip(key)).is_some_and(|(table, key)| is_memo(flow, table, Step::Len, key))
}

/// After such a row has given `result`.
pub(crate) fn note_answer(flow: &mut Flow<'_>, row: &Row, result: &Value) {
    if row.puts {
        flow.out.plain(CallCounter::Stores.add(Size::constant(1)));
    } else if row.uses.first() < Some(&Use::Changed) {
        let is_found = memory::tag(flow, result);
        flow.out
            .plain(CallCounter::Misses.add((-&is_found).plus(1)));
    }
}

/// An `Option` in a list has just been read, or is about to get the value `new`.
pub(crate) fn note_slot(flow: &mut Flow<'_>, slot: &Value, new: Option<&Value>) {
    if may_memoise(flow)
        && matches!(flow.kind(slot.ty), Kind::Choice { .. })
        && let Some((table, key)) = slot.as_place().and_then(|it| flow.out.indices_of(it))
        && let filled = Step::flags(true, key.len() > 1)
        && is_memo(flow, table, filled, key)
    {
        let entries = flow.out.at(table, filled);
        flow.out.push(Op::Keep(entries));
        let is_some = memory::tag(flow, new.unwrap_or(slot));
        match new {
            Some(_) => flow.out.plain(CallCounter::Stores.add(is_some)),
            None => flow.out.plain(CallCounter::Misses.add((-&is_some).plus(1))),
        }
    }
}

fn may_memoise(flow: &Flow<'_>) -> bool {
    flow.group.recursion == crate::flow::Recursion::Followed && flow.group.members.len() == 1
}

/// Whether these are the table and key that are followed. The first that are inputs become so.
fn is_memo(flow: &mut Flow<'_>, table: PlaceId, count: Step, key: Vec<Size>) -> bool {
    let entries = flow.out.at(table, count);
    let draft = &flow.out.draft;
    let input = |leaf: PlaceId| {
        let root = draft.places.root(leaf);
        Some(Input {
            parameter: draft.parameter_of(root)?,
            path: draft.places.path(leaf),
        })
    };
    let unchanged = |part: &Size| {
        let number = part.as_variable()?;
        let leaf = match draft.ops.iter().rfind(|op| op.target() == Some(number))? {
            Op::Plain(Instruction::Set(_, Rhs::Linear(size))) => size.as_variable()?,
            _ => return None,
        };
        input(leaf).filter(|_| flow.out.info(leaf).is_frozen && draft.places.is_single(leaf))
    };
    let key: Option<Vec<Input>> = key.iter().map(unchanged).collect();
    let Some((entries, key)) = input(entries).zip(key) else {
        return false;
    };
    let memo = Memo { entries, key };
    *flow.out.draft.memo.get_or_insert_with(|| memo.clone()) == memo
}
