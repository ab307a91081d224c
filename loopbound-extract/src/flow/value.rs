//! Abstract values. References and smart pointers do not show: a value is what it refers to.

use std::rc::Rc;

use crate::flow::eval::Closure;
use crate::flow::iterators::Lazy;
use crate::sizes::{Cause, Origin, PlaceId, Size};
use crate::types::{AdtId, Instance, Ty, TyKind};

#[derive(Clone)]
pub(crate) struct Value {
    pub repr: Repr,
    pub ty: Ty,
}

#[derive(Clone)]
pub(crate) enum Repr {
    /// No value: the code is not reached, or a payload is absent.
    Nothing,
    /// Something without sizes, such as a float.
    Scalar(Origin),
    Unknown(Cause),
    /// An integer, over leaves that never change.
    Int(Size),
    /// A `bool`, as 0 or 1.
    Flag(Size),
    Place(PlaceId),
    /// A tuple, or a variant whose fields are at hand.
    Record(usize, Rc<[Value]>),
    /// An `Option`, `Result` or `ControlFlow`.
    Choice(Rc<Choice>),
    Closure(Rc<Closure>),
    Function(Instance),
    Constructor(AdtId, usize),
    Walk(Walk),
    Lazy(Rc<Lazy>),
    /// An iterator, from the back.
    Reversed(Rc<Value>),
}

/// A payload is only defined on the paths where the tag selects it.
pub(crate) struct Choice {
    pub tag: Size,
    pub present: Value,
    pub error: Value,
}

/// An iterator over a collection.
#[derive(Clone, Copy)]
pub(crate) struct Walk {
    /// A copy of the collection, which shrinks.
    pub rest: PlaceId,
    /// The collection, if items write through to it.
    pub source: Option<PlaceId>,
    pub collection: Ty,
    pub view: View,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum View {
    Items,
    Keys,
    Entries,
}

impl Value {
    pub(crate) fn new(repr: Repr, ty: Ty) -> Self {
        Self { repr, ty }
    }

    pub(crate) fn nothing() -> Self {
        Self::new(Repr::Nothing, Ty::unknown())
    }

    pub(crate) fn unit() -> Self {
        Self::new(Repr::Scalar(Origin::Constant), Ty::unit())
    }

    pub(crate) fn unknown(cause: Cause, ty: Ty) -> Self {
        Self::new(Repr::Unknown(cause), ty)
    }

    pub(crate) fn place(place: PlaceId, ty: Ty) -> Self {
        Self::new(Repr::Place(place), ty)
    }

    /// An integer of no particular type.
    pub(crate) fn int(size: Size) -> Self {
        Self::new(Repr::Int(size), Ty::unknown())
    }

    pub(crate) fn flag(size: Size) -> Self {
        Self::new(Repr::Flag(size), Ty::bool())
    }

    pub(crate) fn bool(value: bool) -> Self {
        Self::flag(Size::constant(value.into()))
    }

    pub(crate) fn tuple(fields: Vec<Value>) -> Self {
        if fields.is_empty() {
            return Self::unit();
        }
        let ty = Ty::tuple(
            &fields
                .iter()
                .map(|field| field.ty)
                .collect::<crate::types::Tys>(),
        );
        Self::new(Repr::Record(0, fields.into()), ty)
    }

    pub(crate) fn choice(tag: Size, present: Value, error: Value, ty: Ty) -> Self {
        Self::new(
            Repr::Choice(Rc::new(Choice {
                tag,
                present,
                error,
            })),
            ty,
        )
    }

    pub(crate) fn success(payload: Value, ty: Ty) -> Self {
        Self::choice(Size::constant(1), payload, Value::nothing(), ty)
    }

    pub(crate) fn failure(error: Value, ty: Ty) -> Self {
        Self::choice(Size::zero(), Value::nothing(), error, ty)
    }

    pub(crate) fn none() -> Self {
        Self::failure(Value::nothing(), Ty::unknown())
    }

    /// The same value with the type that the source gives it, unless that says less.
    pub(crate) fn typed(mut self, declared: Ty) -> Self {
        let hides = matches!(
            declared.peel_refs().kind(),
            TyKind::Opaque(_) | TyKind::Future
        );
        let says_less =
            declared.is_unknown() || (hides || declared.has_unknown()) && !self.ty.has_unknown();
        let adds_source = self.ty == Ty::unknown() && declared.kind() == TyKind::Unknown;
        if !says_less || adds_source {
            self.ty = declared;
        }
        self
    }

    pub(crate) fn as_place(&self) -> Option<PlaceId> {
        match self.repr {
            Repr::Place(place) => Some(place),
            _ => None,
        }
    }

    pub(crate) fn is_nothing(&self) -> bool {
        matches!(self.repr, Repr::Nothing)
    }

    /// Whether it is an iterator whose make-up is known here.
    pub(crate) fn is_iterator(&self) -> bool {
        matches!(self.repr, Repr::Walk(_) | Repr::Lazy(_) | Repr::Reversed(_))
    }

    pub(crate) fn is_callable(&self) -> bool {
        matches!(
            self.repr,
            Repr::Closure(_) | Repr::Function(_) | Repr::Constructor(..)
        )
    }

    /// Whether it holds an iterator or closure, which goes on from where any name for it stopped.
    pub(crate) fn holds_state(&self) -> bool {
        match &self.repr {
            Repr::Record(_, fields) => fields.iter().any(Value::holds_state),
            Repr::Choice(choice) => choice.present.holds_state() || choice.error.holds_state(),
            _ => self.is_iterator() || self.is_callable(),
        }
    }

    /// Whether it holds code, which is lost when it is stored in a place.
    pub(crate) fn holds_code(&self) -> bool {
        match &self.repr {
            Repr::Record(_, fields) => fields.iter().any(Value::holds_code),
            Repr::Choice(choice) => choice.present.holds_code() || choice.error.holds_code(),
            Repr::Walk(_) => false,
            _ => self.is_iterator() || self.is_callable(),
        }
    }
}
