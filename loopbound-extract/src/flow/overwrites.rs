//! Notes the elements that are compared with a constant, and what they are overwritten with.
//!
//! [`super::fresh`] turns these notes into the count that ends a search such as
//! `if depth[v] == UNSEEN { depth[v] = d + 1; queue.push(v) }`.

use std::ops::Range;

use super::Flow;
use super::data::code_of;
use super::identity::Time;
use super::origins::Spot;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::tree::BinaryOp;

/// A set of numbers, chars or variants.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Among {
    /// Those that compare like this with the constant.
    Compared(BinaryOp, i64),
    /// The numbers that stand for "no limit", or all others.
    Unlimited(bool),
}

/// A test of an element, which goes on at `end` if it is among `passed`.
pub(super) struct Tested {
    pub start: usize,
    pub end: usize,
    pub place: PlaceId,
    /// The same place, in the outermost collection.
    pub within: Spot,
    pub passed: Among,
}

pub(super) struct Overwrite {
    pub during: Range<Time>,
    pub place: PlaceId,
    pub within: Spot,
    /// A number, or the code of a char or variant.
    pub value: Option<Size>,
    pub is_unsigned: bool,
}

/// A collection that starts with the same constant everywhere, or with copies of this collection.
pub(super) type Uniform = Result<i64, PlaceId>;

#[derive(Default)]
pub(super) struct Overwrites {
    pub tests: Vec<Tested>,
    pub writes: Vec<Overwrite>,
    pub uniform: Vec<(PlaceId, Uniform)>,
    /// The numbers that have served as an index, and where.
    pub indices: Vec<(PlaceId, usize)>,
    /// When a function that only calls itself hands its arguments on.
    pub own_calls: Vec<Range<Time>>,
}

impl Among {
    pub(super) fn complement(self) -> Self {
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

    pub(super) fn contains(self, value: i64) -> bool {
        match self {
            Self::Compared(BinaryOp::Eq, limit) => value == limit,
            Self::Compared(BinaryOp::Lt, limit) => value < limit,
            Self::Compared(BinaryOp::Le, limit) => value <= limit,
            Self::Compared(..) => !self.complement().contains(value),
            Self::Unlimited(is_so) => !is_so,
        }
    }

    /// The largest member, if there is one.
    pub(super) fn last(self) -> Option<i64> {
        match self {
            Self::Compared(BinaryOp::Eq | BinaryOp::Le, limit) => Some(limit),
            Self::Compared(BinaryOp::Lt, limit) => Some(limit - 1),
            _ => None,
        }
    }
}

impl Overwrites {
    pub(super) fn is_in_own_call(&self, time: Time) -> bool {
        self.own_calls.iter().any(|call| call.contains(&time))
    }

    pub(super) fn rewind(&mut self, position: usize) {
        self.tests.retain(|test| test.end < position);
        (self.writes).retain(|write| write.during.end.position < position);
        self.indices.retain(|index| index.1 < position);
        self.own_calls.retain(|call| call.end.position < position);
    }
}

impl Flow<'_> {
    /// The element that `a op b` compares with a constant, and the values that make it true.
    pub(super) fn compared(&self, op: BinaryOp, a: &Value, b: &Value) -> Option<(PlaceId, Among)> {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        let against = |element: &Value, op: BinaryOp, limit: &Value| {
            let among = match (self.code(limit)?, op) {
                (code, _) if let Some(code) = code.as_constant() => Among::Compared(op, code),
                (code, Eq | Ne) if self.out.info(code.as_variable()?).is_unlimited => {
                    Among::Unlimited(op == Eq)
                }
                _ => return None,
            };
            Some((self.current_element(element)?, among))
        };
        let mirrors = [(Eq, Eq), (Ne, Ne), (Lt, Gt), (Gt, Lt), (Le, Ge), (Ge, Le)];
        let mirrored = mirrors.iter().find(|pair| self.steers() && pair.0 == op)?.1;
        against(a, op, b).or_else(|| against(b, mirrored, a))
    }

    /// Runs `test`, which goes on if whether the element is among these values comes out as `wanted`.
    pub(super) fn test_among(
        &mut self,
        asked: Option<(PlaceId, Among)>,
        wanted: bool,
        test: impl FnOnce(&mut Self),
    ) {
        let start = self.out.position();
        let within = asked.and_then(|(place, _)| self.out.in_collection(place));
        test(self);
        if let Some(((place, among), within)) = asked.zip(within).filter(|_| self.out.is_live) {
            let end = self.out.position();
            let passed = if wanted { among } else { among.complement() };
            self.out.data.overwrites.tests.push(Tested {
                start,
                end,
                place,
                within,
                passed,
            });
        }
    }

    /// Runs `write`, which gives `place` this value.
    pub(super) fn overwrite_with(
        &mut self,
        place: PlaceId,
        value: Value,
        write: impl FnOnce(&mut Self, Value),
    ) {
        let is_wanted = self.steers() || !self.out.data.overwrites.uniform.is_empty();
        let within = is_wanted.then(|| self.out.in_collection(place)).flatten();
        let Some(within) = within.filter(|_| self.out.is_live) else {
            return write(self, value);
        };
        let (code, kind) = (self.code(&value), self.kind(value.ty));
        let start = self.out.now();
        write(self, value);
        // It may be any other element too, and writing a char leaves no operation to say so.
        self.out.forget_reads_of(place, 4);
        let during = start..self.out.now();
        self.out.data.overwrites.writes.push(Overwrite {
            during,
            place,
            within,
            value: code,
            is_unsigned: kind == Kind::Int { is_unsigned: true },
        });
    }

    /// Notes that `collection` has just been filled with copies of `value`.
    pub(super) fn note_uniform(&mut self, collection: &Value, value: &Value) {
        let uniform = match &value.repr {
            Repr::Int(size) => size.as_constant().filter(|&it| it < 0).map(Ok),
            _ if self.out.data.overwrites.uniform.is_empty() => None,
            _ => value.as_place().map(Err),
        };
        (self.out.data.overwrites.uniform).extend(collection.as_place().zip(uniform));
    }

    /// The variant with this number, as a set.
    pub(super) fn of_variant(&self, value: &Value, variant: usize) -> Option<(PlaceId, Among)> {
        let code = Value::int(Size::constant(variant as i64));
        self.compared(BinaryOp::Eq, value, &code)
    }

    fn code(&self, value: &Value) -> Option<Size> {
        match (&value.repr, self.kind(value.ty)) {
            (Repr::Record(variant, _), Kind::Adt(_)) => Some(Size::constant(*variant as i64)),
            (Repr::Int(size), _) if !self.is_character(value.ty) => Some(size.clone()),
            _ => code_of(value).map(|code| Size::constant(code.into())),
        }
    }

    /// The place in an element that holds this value, and that nothing has written since it was read.
    fn current_element(&self, value: &Value) -> Option<PlaceId> {
        let place = match &value.repr {
            Repr::Place(place) => *place,
            Repr::Int(size) => self.out.read_from(size.as_variable()?)?,
            _ => return None,
        };
        self.out.in_collection(place).map(|_| place)
    }
}
