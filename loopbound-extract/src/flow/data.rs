//! Writes tests on single elements, so that two tests of the same one can be seen to agree.

use std::ops::RangeInclusive;

use smallvec::smallvec;

use super::Flow;
use super::frame::Frame;
use super::identity::{Asked, PartKind};
use super::shape::Kind;
use super::value::*;
use crate::infer::Meaning;
use crate::sizes::{Class, Label, Origin, PlaceId, Size, Source, Test};
use crate::tree::{BinaryOp, ExprId, ExprKind, Literal, PatId, PatKind};
use crate::types::Ty;

impl<'a> Flow<'a> {
    /// The place of a value that may be an element. Only a `while` or a `loop` needs to know.
    fn subject(&self, value: &Value) -> Option<PlaceId> {
        let place = match &value.repr {
            _ if self.out.open_whiles == 0 => return None,
            Repr::Place(place) => *place,
            Repr::Int(size) => size.as_variable()?,
            _ => return None,
        };
        (self.out.info(place).origin != Origin::Constant).then_some(place)
    }

    /// Goes on if whether `value` is in the class comes out as `wanted`, else jumps.
    pub(super) fn test_class(
        &mut self,
        value: &Value,
        class: impl FnOnce() -> Option<Class>,
        wanted: bool,
        otherwise: Label,
    ) {
        let asked = self.subject(value);
        let asked = asked.and_then(|place| Some(Asked::In(place, class()?)));
        self.test_data(asked, self.origin(value), wanted, otherwise);
    }

    /// Like `test_class`, for a comparison of scalars that sizes do not decide.
    pub(super) fn compare_data(
        &mut self,
        op: BinaryOp,
        a: &Value,
        b: &Value,
        wanted: bool,
        otherwise: Label,
    ) {
        let is_exact = |value: &Value| {
            self.is_character(value.ty)
                || matches!(self.kind(value.ty), Kind::Int { .. } | Kind::Text)
        };
        let among = |subject: &Value, range: RangeInclusive<u32>| {
            let place = self.subject(subject)?;
            (self.holds_character(subject)).then(|| Asked::In(place, Class::of(&[range])))
        };
        let at_most = |subject: &Value, limit: &Value, slack: u32| {
            among(subject, 0..=code_of(limit)?.checked_sub(slack)?)
        };
        let equal = || match (code_of(a), code_of(b)) {
            (_, Some(code)) => among(a, code..=code),
            (Some(code), _) => among(b, code..=code),
            _ if is_exact(a) && is_exact(b) => {
                Some(Asked::Equal(self.subject(a)?, self.subject(b)?))
            }
            _ => None,
        };
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let (is_opposite, asked) = match (op, code_of(a)) {
            (Eq | Ne, _) => (op == Ne, equal()),
            (Le | Gt, None) => (op == Gt, at_most(a, b, 0)),
            (_, None) => (op == Ge, at_most(a, b, 1)),
            (Ge | Lt, Some(_)) => (op == Lt, at_most(b, a, 0)),
            (_, Some(_)) => (op == Le, at_most(b, a, 1)),
        };
        let origin = self.origin(a).and(self.origin(b));
        self.test_data(asked, origin, wanted != is_opposite, otherwise);
    }

    pub(super) fn test_data(
        &mut self,
        asked: Option<Asked>,
        origin: Origin,
        wanted: bool,
        otherwise: Label,
    ) {
        if let Some(asked) = asked.filter(|_| self.out.is_live) {
            self.out.data.ask(self.out.position(), asked, wanted);
        }
        self.out.branch(Test::Opaque, origin, self.span, otherwise);
    }

    /// `classify(c)`: the test of a char or byte that the running row is named after.
    pub(super) fn classify(&mut self, value: &Value) -> Value {
        if self.subject(value).is_none() {
            return Value::flag(self.between(0, 1, self.origin(value)));
        }
        let name = self.row.map(|row| self.index.name(row));
        let class = || Class::named(name?.as_str());
        self.outcome(|flow, label| flow.test_class(value, class, true, label))
    }

    /// `collection[from..to]`
    pub(super) fn part_from(&mut self, whole: &Value, from: Size, to: Size, writes: bool) -> Value {
        let part = self.part(whole, &to - &from, writes);
        match (part.as_place(), whole.as_place()) {
            (_, Some(whole)) if writes => self.out.disturb(whole),
            (Some(part), Some(whole)) => self.out.locate(part, PartKind::View, whole, from),
            _ => {}
        }
        part
    }

    /// `item_at(c, i)`: an element that is only read.
    pub(super) fn read_at(&mut self, collection: &Value, index: Size) -> Value {
        let item = self.item(collection, false);
        if let (Some(item), Some(whole)) = (item.as_place(), collection.as_place()) {
            self.out.locate(item, PartKind::Element, whole, index);
        }
        item
    }

    /// `char_at(text, i)`
    pub(super) fn char_at(&mut self, text: &Value, index: Size) -> Value {
        let char = self.char_of(text);
        if let Some(text) = text.as_place() {
            self.out.locate(char, PartKind::Char, text, index);
        }
        Value::place(char, Ty::char())
    }

    /// A place for a char that is read from `source`.
    fn char_of(&mut self, source: &Value) -> PlaceId {
        let char = self.out.root(self.origin(source));
        let info = self.out.info_mut(char);
        (info.is_element, info.is_frozen) = (true, true);
        char
    }

    /// `accepts(p, c)`: runs a `str` pattern's test at a position where this char starts.
    pub(super) fn accepts(&mut self, pattern: &Value, char: Value) -> Value {
        match self.kind(pattern.ty) {
            Kind::Scalar => return self.operate(BinaryOp::Eq, &char, pattern, Ty::bool()),
            Kind::Text => {}
            Kind::Sequence(_) => {
                let len = self.len(pattern);
                self.out.tick(smallvec![len], true, self.span, None);
            }
            _ => return self.call_value(pattern, vec![char], Ty::bool()),
        }
        Value::flag(self.between(0, 1, self.origin(&char)))
    }

    /// A row follows sizes alone, so it may give back an argument for a result with other contents.
    pub(super) fn unlike(&mut self, result: Value, arguments: &[Value], ty: Ty) -> Value {
        let place_of = |value: &Value| match value.repr {
            Repr::Place(place) | Repr::Walk(Walk { rest: place, .. }) => Some(place),
            _ => None,
        };
        let Some(place) = place_of(&result).filter(|_| !ty.is_ref()) else {
            return result;
        };
        let is_scalar = |value: &Value| self.kind(value.ty) == Kind::Scalar;
        let is_argument = |argument: &Value| place_of(argument) == Some(place);
        match self.kind(ty) {
            Kind::Scalar if arguments.first().is_some_and(is_scalar) => {
                return Value::new(Repr::Scalar(self.origin(&result)), result.ty);
            }
            Kind::Scalar | Kind::Int { .. } | Kind::Bool => {}
            Kind::Adt(_) if !self.cx.is_library_type(ty) => {}
            _ if result.is_iterator() && !arguments.iter().any(is_argument) => {}
            _ => self.out.disturb(place),
        }
        result
    }

    /// `byte as char`, as the same element.
    pub(super) fn widen_byte(&mut self, byte: &Value) -> Option<Value> {
        let from = self.subject(byte)?;
        let char = self.char_of(byte);
        self.out.transfer(char, Source::Copy(from), true);
        Some(Value::place(char, Ty::char()))
    }

    /// Tests a pattern that binds nothing, and that sizes do not decide.
    pub(super) fn test_pattern(
        &mut self,
        frame: &Frame<'a>,
        pats: &[PatId],
        value: &Value,
        otherwise: Label,
    ) {
        let mut ranges = Vec::new();
        let is_listed = self.subject(value).is_some()
            && pats
                .iter()
                .all(|&pat| self.list_members(frame, pat, &mut ranges).is_some());
        let class = || is_listed.then(|| Class::of(&ranges));
        self.test_class(value, class, true, otherwise);
    }

    fn list_members(
        &self,
        frame: &Frame<'a>,
        pat: PatId,
        ranges: &mut Vec<RangeInclusive<u32>>,
    ) -> Option<()> {
        let is_character = self.is_character(frame.typed.pat_ty(pat));
        let code = |expr: ExprId| match frame.body[expr].kind {
            ExprKind::Literal(Literal::Char(code)) => Some(u32::from(code)),
            ExprKind::Literal(Literal::Int(code, _)) if is_character => code.try_into().ok(),
            _ => None,
        };
        let range = match &frame.body[pat].kind {
            PatKind::Or(parts) => {
                let list = |&part: &PatId| self.list_members(frame, part, ranges);
                return parts.iter().try_for_each(list);
            }
            &PatKind::Ref(inner) => return self.list_members(frame, inner, ranges),
            &PatKind::Literal(literal) => code(literal)?..=code(literal)?,
            &PatKind::Range {
                start,
                end,
                inclusive,
            } => code(start?)?..=code(end?)?.checked_sub((!inclusive).into())?,
            kind if is_bare_variant(frame, kind) => match frame.typed.pat_meaning(pat)? {
                Meaning::Constructor(_, variant @ ..128) => variant as u32..=variant as u32,
                _ => return None,
            },
            _ => return None,
        };
        ranges.push(range);
        Some(())
    }

    /// Whether it is an integer that was read from a collection.
    pub(super) fn is_element(&self, value: &Value) -> bool {
        self.cx.is_integer(value.ty)
            && (self.subject(value)).is_some_and(|place| self.out.info(place).is_element)
    }

    /// Whether it may be a char or a byte from a collection, in whatever type.
    pub(super) fn holds_character(&self, value: &Value) -> bool {
        self.subject(value).is_some_and(|place| {
            let info = self.out.info(place);
            info.is_element && (info.is_byte || self.is_character(value.ty))
        })
    }

    pub(super) fn is_character(&self, ty: Ty) -> bool {
        [Ty::char(), Ty::u8()].contains(&self.cx.strip(ty))
    }
}

/// Whether the pattern may name a variant, and asks nothing of its fields.
fn is_bare_variant(frame: &Frame<'_>, kind: &PatKind) -> bool {
    let is_any = |pat: PatId| matches!(frame.body[pat].kind, PatKind::Wild | PatKind::Rest);
    match kind {
        PatKind::Path(_) => true,
        PatKind::TupleStruct(_, parts) => parts.iter().all(|&part| is_any(part)),
        PatKind::Struct(_, fields) => fields.iter().all(|field| is_any(field.1)),
        _ => false,
    }
}

pub(super) fn code_of(constant: &Value) -> Option<u32> {
    match &constant.repr {
        Repr::Int(size) => size.as_constant()?.try_into().ok(),
        _ => None,
    }
}
