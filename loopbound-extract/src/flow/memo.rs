//! Counts how a recursive function uses a table of results: how often it fails to find its own
//! arguments there, and how often it stores them.

use super::Flow;
use super::identity::KeyPart;
use super::row::{Row, Use};
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;

impl Flow<'_> {
    /// Whether this call of a row asks the table for the key.
    pub(super) fn asks_memo(&mut self, row: &Row, arguments: &[Value]) -> bool {
        let ([table, key, ..], true) = (arguments, row.holds && self.may_memoise()) else {
            return false;
        };
        let number = |part| match part {
            KeyPart::Number(size) => Some(size),
            KeyPart::Whole(_) => None,
        };
        let key = self.split_key(key);
        let key = key.and_then(|parts| parts.into_iter().map(number).collect());
        (table.as_place().zip(key)).is_some_and(|(table, key)| self.is_memo(table, Step::Len, key))
    }

    /// After such a row has given `result`.
    pub(super) fn note_answer(&mut self, row: &Row, result: &Value) {
        if row.puts {
            self.note_use(Memo::stores(), Size::constant(1));
        } else if row.uses.first() < Some(&Use::Changed) {
            let is_found = self.tag(result);
            self.note_use(Memo::misses(), (-&is_found).plus(1));
        }
    }

    /// An `Option` in a list has just been read, or is about to get the value `new`.
    pub(super) fn note_slot(&mut self, slot: &Value, new: Option<&Value>) {
        if self.may_memoise()
            && matches!(self.kind(slot.ty), Kind::Choice { .. })
            && let Some((table, key)) = slot.as_place().and_then(|it| self.out.indices_of(it))
            && self.is_memo(table, Step::Marks, key)
        {
            let is_some = self.tag(new.unwrap_or(slot));
            match new {
                Some(_) => self.note_use(Memo::stores(), is_some),
                None => self.note_use(Memo::misses(), (-&is_some).plus(1)),
            }
        }
    }

    fn may_memoise(&self) -> bool {
        self.group.recursion == super::Recursion::Followed && self.group.members.len() == 1
    }

    fn note_use(&mut self, counter: Port, count: Size) {
        self.out.plain(Instruction::Moved(Box::new(counter), count));
    }

    /// Whether these are the table and key that are followed. The first that are inputs become so.
    fn is_memo(&mut self, table: PlaceId, count: Step, key: Vec<Size>) -> bool {
        let entries = self.out.at(table, count);
        let draft = &self.out.draft;
        let input = |leaf: PlaceId| {
            let root = draft.places.root(leaf);
            Some(Input {
                parameter: draft.parameters.iter().position(|&it| it == root)? as u16,
                path: draft.places.path(leaf),
            })
        };
        let unchanged = |part: &Size| {
            let number = part.as_variable()?;
            let leaf = match draft.ops.iter().rfind(|op| op.target() == Some(number))? {
                Op::Plain(Instruction::Set(_, Rhs::Linear(size))) => size.as_variable()?,
                _ => return None,
            };
            input(leaf).filter(|_| self.out.info(leaf).is_frozen && draft.places.is_single(leaf))
        };
        let key: Option<Vec<Input>> = key.iter().map(unchanged).collect();
        let Some((entries, key)) = input(entries).zip(key) else {
            return false;
        };
        let memo = Memo { entries, key };
        *self.out.draft.memo.get_or_insert_with(|| memo.clone()) == memo
    }
}
