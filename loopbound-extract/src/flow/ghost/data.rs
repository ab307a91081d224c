//! Writes tests on single elements, so that two tests of the same one can be seen to agree.

use std::ops::RangeInclusive;

use smallvec::smallvec;

use super::log::{PartKind, Question};
use crate::flow::context::Kind;
use crate::flow::eval::Frame;
use crate::flow::value::*;
use crate::flow::{Flow, eval, memory};
use crate::infer::Meaning;
use crate::sizes::{Class, Label, Origin, PlaceId, Size, Source, Test};
use crate::tree::{BinaryOp, ExprId, ExprKind, Literal, PatId, PatKind};
use crate::types::Ty;

/// The place of a value that may be an element. Only a `while` or a `loop` needs to know.
fn subject(flow: &Flow<'_>, value: &Value) -> Option<PlaceId> {
    let place = match &value.repr {
        _ if flow.out.open_whiles == 0 => return None,
        Repr::Place(place) => *place,
        Repr::Int(size) => size.as_variable()?,
        _ => return None,
    };
    (flow.out.info(place).origin != Origin::Constant).then_some(place)
}

/// Goes on if whether `value` is in the class comes out as `wanted`, else jumps.
pub(crate) fn test_class(
    flow: &mut Flow<'_>,
    value: &Value,
    class: impl FnOnce() -> Option<Class>,
    wanted: bool,
    otherwise: Label,
) {
    let question = subject(flow, value);
    let question = question.and_then(|place| Some(Question::In(place, class()?)));
    test_data(
        flow,
        question,
        memory::origin(flow, value),
        wanted,
        otherwise,
    );
}

/// Like `test_class`, for a comparison of scalars that sizes do not decide.
pub(crate) fn compare_data(
    flow: &mut Flow<'_>,
    op: BinaryOp,
    a: &Value,
    b: &Value,
    wanted: bool,
    otherwise: Label,
) {
    let is_exact = |value: &Value| {
        is_character(flow, value.ty) || matches!(flow.kind(value.ty), Kind::Int { .. } | Kind::Text)
    };
    let among = |subject: &Value, range: RangeInclusive<u32>| {
        let place = self::subject(flow, subject)?;
        (holds_character(flow, subject)).then(|| Question::In(place, Class::of(&[range])))
    };
    let at_most = |subject: &Value, limit: &Value, slack: u32| {
        among(subject, 0..=code_of(limit)?.checked_sub(slack)?)
    };
    let equal = || match (code_of(a), code_of(b)) {
        (_, Some(code)) => among(a, code..=code),
        (Some(code), _) => among(b, code..=code),
        _ if is_exact(a) && is_exact(b) => Some(Question::Equal(
            self::subject(flow, a)?,
            self::subject(flow, b)?,
        )),
        _ => None,
    };
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    let (is_opposite, question) = match (op, code_of(a)) {
        (Eq | Ne, _) => (op == Ne, equal()),
        (Le | Gt, None) => (op == Gt, at_most(a, b, 0)),
        (_, None) => (op == Ge, at_most(a, b, 1)),
        (Ge | Lt, Some(_)) => (op == Lt, at_most(b, a, 0)),
        (_, Some(_)) => (op == Le, at_most(b, a, 1)),
    };
    let origin = memory::origin(flow, a).and(memory::origin(flow, b));
    test_data(flow, question, origin, wanted != is_opposite, otherwise);
}

pub(super) fn test_data(
    flow: &mut Flow<'_>,
    question: Option<Question>,
    origin: Origin,
    wanted: bool,
    otherwise: Label,
) {
    if let Some(question) = question.filter(|_| flow.out.is_live) {
        flow.out.log.ask(flow.out.position(), question, wanted);
    }
    flow.out.branch(Test::Opaque, origin, flow.span, otherwise);
}

/// `classify(c)`: the test of a char or byte that the running row is named after.
pub(crate) fn classify(flow: &mut Flow<'_>, value: &Value) -> Value {
    if subject(flow, value).is_none() {
        return Value::flag(memory::between(flow, 0, 1, memory::origin(flow, value)));
    }
    let name = flow.row.map(|row| flow.index.name(row));
    let class = || Class::named(name?.as_str());
    eval::outcome(flow, |flow, label| {
        test_class(flow, value, class, true, label)
    })
}

/// `collection[from..to]`
pub(crate) fn part_from(
    flow: &mut Flow<'_>,
    whole: &Value,
    from: Size,
    to: Size,
    writes: bool,
) -> Value {
    let part = memory::part(flow, whole, &to - &from, writes);
    match (part.as_place(), whole.as_place()) {
        (_, Some(whole)) if writes => flow.out.disturb(whole),
        (Some(part), Some(whole)) => flow.out.locate(part, PartKind::View, whole, from),
        _ => {}
    }
    part
}

/// `item_at(c, i)`: an element that is only read.
pub(crate) fn read_at(flow: &mut Flow<'_>, collection: &Value, index: Size) -> Value {
    let item = memory::item(flow, collection, false);
    if let (Some(item), Some(whole)) = (item.as_place(), collection.as_place()) {
        flow.out.locate(item, PartKind::Element, whole, index);
    }
    item
}

/// `char_at(text, i)`
pub(crate) fn char_at(flow: &mut Flow<'_>, text: &Value, index: Size) -> Value {
    let char = char_of(flow, text);
    if let Some(text) = text.as_place() {
        flow.out.locate(char, PartKind::Char, text, index);
    }
    Value::place(char, Ty::char())
}

/// A place for a char that is read from `source`.
fn char_of(flow: &mut Flow<'_>, source: &Value) -> PlaceId {
    let char = flow.out.root(memory::origin(flow, source));
    let info = flow.out.info_mut(char);
    (info.is_element, info.is_frozen) = (true, true);
    char
}

/// `accepts(p, c)`: runs a `str` pattern's test at a position where this char starts.
pub(crate) fn accepts(flow: &mut Flow<'_>, pattern: &Value, char: Value) -> Value {
    match flow.kind(pattern.ty) {
        Kind::Scalar => return eval::operate(flow, BinaryOp::Eq, &char, pattern, Ty::bool()),
        Kind::Text => {}
        Kind::Sequence(_) => {
            let len = memory::len(flow, pattern);
            flow.out.tick(smallvec![len], true, flow.span, None);
        }
        _ => return eval::call_value(flow, pattern, vec![char], Ty::bool()),
    }
    Value::flag(memory::between(flow, 0, 1, memory::origin(flow, &char)))
}

/// A row follows sizes alone, so it may give back an argument for a result with other contents.
pub(crate) fn forget_contents(
    flow: &mut Flow<'_>,
    result: Value,
    arguments: &[Value],
    ty: Ty,
) -> Value {
    let place_of = |value: &Value| match value.repr {
        Repr::Place(place) | Repr::Walk(Walk { rest: place, .. }) => Some(place),
        _ => None,
    };
    let Some(place) = place_of(&result).filter(|_| !ty.is_ref()) else {
        return result;
    };
    let is_scalar = |value: &Value| flow.kind(value.ty) == Kind::Scalar;
    let is_argument = |argument: &Value| place_of(argument) == Some(place);
    match flow.kind(ty) {
        Kind::Scalar if arguments.first().is_some_and(is_scalar) => {
            return Value::new(Repr::Scalar(memory::origin(flow, &result)), result.ty);
        }
        Kind::Scalar | Kind::Int { .. } | Kind::Bool => {}
        Kind::Adt(_) if !flow.cx.is_library_type(ty) => {}
        _ if result.is_iterator() && !arguments.iter().any(is_argument) => {}
        _ => flow.out.disturb(place),
    }
    result
}

/// `byte as char`, as the same element.
pub(crate) fn widen_byte(flow: &mut Flow<'_>, byte: &Value) -> Option<Value> {
    let from = subject(flow, byte)?;
    let char = char_of(flow, byte);
    flow.out.transfer(char, Source::Copy(from), true);
    Some(Value::place(char, Ty::char()))
}

/// Tests a pattern that binds nothing, and that sizes do not decide.
pub(crate) fn test_pattern<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pats: &[PatId],
    value: &Value,
    otherwise: Label,
) {
    let mut ranges = Vec::new();
    let is_listed = subject(flow, value).is_some()
        && pats
            .iter()
            .all(|&pat| list_members(flow, frame, pat, &mut ranges).is_some());
    let class = || is_listed.then(|| Class::of(&ranges));
    test_class(flow, value, class, true, otherwise);
}

fn list_members<'a>(
    flow: &Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    ranges: &mut Vec<RangeInclusive<u32>>,
) -> Option<()> {
    let is_character = self::is_character(flow, frame.typed.pat_ty(pat));
    let code = |expr: ExprId| match frame.body[expr].kind {
        ExprKind::Literal(Literal::Char(code)) => Some(u32::from(code)),
        ExprKind::Literal(Literal::Int(code, _)) if is_character => code.try_into().ok(),
        _ => None,
    };
    let range = match &frame.body[pat].kind {
        PatKind::Or(parts) => {
            let list = |&part: &PatId| self::list_members(flow, frame, part, ranges);
            return parts.iter().try_for_each(list);
        }
        &PatKind::Ref(inner) => return self::list_members(flow, frame, inner, ranges),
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
pub(crate) fn is_element(flow: &Flow<'_>, value: &Value) -> bool {
    flow.cx.is_integer(value.ty)
        && (subject(flow, value)).is_some_and(|place| flow.out.info(place).is_element)
}

/// Whether it may be a char or a byte from a collection, in whatever type.
pub(crate) fn holds_character(flow: &Flow<'_>, value: &Value) -> bool {
    subject(flow, value).is_some_and(|place| {
        let info = flow.out.info(place);
        info.is_element && (info.is_byte || is_character(flow, value.ty))
    })
}

pub(crate) fn is_character(flow: &Flow<'_>, ty: Ty) -> bool {
    [Ty::char(), Ty::u8()].contains(&flow.cx.strip(ty))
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

pub(crate) fn code_of(constant: &Value) -> Option<u32> {
    match &constant.repr {
        Repr::Int(size) => size.as_constant()?.try_into().ok(),
        _ => None,
    }
}
