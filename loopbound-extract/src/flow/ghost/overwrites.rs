//! Notes the elements that are compared with a constant, and what they are overwritten with.
//!
//! These notes become the ghost counter that ends a search such as
//! `if depth[v] == UNSEEN { depth[v] = d + 1; queue.push(v) }`.

use std::ops::Range;

use super::data;
use super::data::code_of;
use super::log::Time;
use super::origins::AccessPath;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, calls};
use crate::sizes::*;
use crate::tree::BinaryOp;

/// A set of numbers, chars or variants.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ValueSet {
    /// Those that compare like this with the constant.
    Compared(BinaryOp, i64),
    /// The numbers that stand for "no limit", or all others.
    Unlimited(bool),
}

/// A test of an element, which goes on at `end` if it is among `passed`.
pub(crate) struct Tested {
    pub start: usize,
    pub end: usize,
    pub place: PlaceId,
    /// The same place, in the outermost collection.
    pub within: AccessPath,
    pub passed: ValueSet,
}

pub(crate) struct Overwrite {
    pub during: Range<Time>,
    pub place: PlaceId,
    pub within: AccessPath,
    /// A number, or the code of a char or variant.
    pub value: Option<Size>,
    pub is_unsigned: bool,
}

#[derive(Default)]
pub(crate) struct Overwrites {
    pub tests: Vec<Tested>,
    pub writes: Vec<Overwrite>,
    /// The numbers that have served as an index, and where.
    pub indices: Vec<(PlaceId, usize)>,
}

impl ValueSet {
    pub(crate) fn complement(self) -> Self {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let opposites = [(Eq, Ne), (Ne, Eq), (Lt, Ge), (Ge, Lt), (Le, Gt), (Gt, Le)];
        match self {
            Self::Compared(op, limit) => {
                let opposite = opposites.iter().find(|pair| pair.0 == op);
                Self::Compared(opposite.map_or(op, |pair| pair.1), limit)
            }
            Self::Unlimited(is_so) => Self::Unlimited(!is_so),
        }
    }

    pub(crate) fn contains(self, value: i64) -> bool {
        match self {
            Self::Compared(BinaryOp::Eq, limit) => value == limit,
            Self::Compared(BinaryOp::Lt, limit) => value < limit,
            Self::Compared(BinaryOp::Le, limit) => value <= limit,
            Self::Compared(..) => !self.complement().contains(value),
            Self::Unlimited(is_so) => !is_so,
        }
    }

    /// The largest member, if there is one.
    pub(crate) fn last(self) -> Option<i64> {
        match self {
            Self::Compared(BinaryOp::Eq | BinaryOp::Le, limit) => Some(limit),
            Self::Compared(BinaryOp::Lt, limit) => Some(limit - 1),
            _ => None,
        }
    }
}

impl Overwrites {
    pub(crate) fn rewind(&mut self, position: usize) {
        self.tests.retain(|test| test.end < position);
        (self.writes).retain(|write| write.during.end.position < position);
        self.indices.retain(|index| index.1 < position);
    }
}

/// The element that `a op b` compares with a constant, and the values that make it true.
pub(crate) fn compared(
    flow: &Flow<'_>,
    op: BinaryOp,
    a: &Value,
    b: &Value,
) -> Option<(PlaceId, ValueSet)> {
    use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
    let against = |element: &Value, op: BinaryOp, limit: &Value| {
        let among = match (self::code(flow, limit)?, op) {
            (code, _) if let Some(code) = code.as_constant() => ValueSet::Compared(op, code),
            (code, Eq | Ne) if flow.out.info(code.as_variable()?).is_unlimited => {
                ValueSet::Unlimited(op == Eq)
            }
            _ => return None,
        };
        Some((current_element(flow, element)?, among))
    };
    let mirrors = [(Eq, Eq), (Ne, Ne), (Lt, Gt), (Gt, Lt), (Le, Ge), (Ge, Le)];
    let mirrored = mirrors
        .iter()
        .find(|pair| calls::steers(flow) && pair.0 == op)?
        .1;
    against(a, op, b).or_else(|| against(b, mirrored, a))
}

/// Runs `test`, which goes on if whether the element is among these values comes out as `wanted`.
pub(crate) fn test_among<'a>(
    flow: &mut Flow<'a>,
    question: Option<(PlaceId, ValueSet)>,
    wanted: bool,
    test: impl FnOnce(&mut Flow<'a>),
) {
    let start = flow.out.position();
    let within = question.and_then(|(place, _)| flow.out.in_collection(place));
    test(flow);
    if let Some(((place, among), within)) = question.zip(within).filter(|_| flow.out.is_live) {
        let end = flow.out.position();
        let passed = if wanted { among } else { among.complement() };
        flow.out.log.overwrites.tests.push(Tested {
            start,
            end,
            place,
            within,
            passed,
        });
    }
}

/// Runs `write`, which gives `place` this value.
pub(crate) fn overwrite_with<'a>(
    flow: &mut Flow<'a>,
    place: PlaceId,
    value: Value,
    write: impl FnOnce(&mut Flow<'a>, Value),
) {
    let Some(within) = flow.out.in_collection(place).filter(|_| flow.out.is_live) else {
        return write(flow, value);
    };
    let (code, kind) = (self::code(flow, &value), flow.kind(value.ty));
    let start = flow.out.now();
    write(flow, value);
    // It may be any other element too, and writing a char leaves no operation to say so.
    flow.out.forget_reads_of(place, 4);
    let during = start..flow.out.now();
    flow.out.log.overwrites.writes.push(Overwrite {
        during,
        place,
        within,
        value: code,
        is_unsigned: kind == Kind::Int { is_unsigned: true },
    });
}

/// The variant with this number, as a set.
pub(crate) fn of_variant(
    flow: &Flow<'_>,
    value: &Value,
    variant: usize,
) -> Option<(PlaceId, ValueSet)> {
    let code = Value::int(Size::constant(variant as i64));
    compared(flow, BinaryOp::Eq, value, &code)
}

fn code(flow: &Flow<'_>, value: &Value) -> Option<Size> {
    match (&value.repr, flow.kind(value.ty)) {
        (Repr::Record(variant, _), Kind::Adt(_)) => Some(Size::constant(*variant as i64)),
        (Repr::Int(size), _) if !data::is_character(flow, value.ty) => Some(size.clone()),
        _ => code_of(value).map(|code| Size::constant(code.into())),
    }
}

/// The place in an element that holds this value, and that nothing has written since it was read.
fn current_element(flow: &Flow<'_>, value: &Value) -> Option<PlaceId> {
    let place = match &value.repr {
        Repr::Place(place) => *place,
        Repr::Int(size) => flow.out.read_from(size.as_variable()?)?,
        _ => return None,
    };
    flow.out.in_collection(place).map(|_| place)
}
