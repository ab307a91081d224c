//! Takes the items out of any iterator, and opens the loops that do so.

use std::rc::Rc;

use super::Flow;
use super::behaviour::Consumer;
use super::identity::PartKind;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::types::{Dispatch, Instance, StdTrait, StdType, Ty};

impl<'a> Flow<'a> {
    /// Repeats `round` until it jumps to the label that it is given.
    pub(super) fn forever(&mut self, kind: ScopeKind, round: impl FnOnce(&mut Self, Label)) {
        if self.out.is_live {
            let (done, open) = (self.out.label(), self.out.start_loop(kind, self.span));
            round(self, done);
            self.out.end_loop(open);
            self.out.put_label(done);
        }
    }

    pub(super) fn iteration(&self) -> ScopeKind {
        if self.loops_are_free {
            ScopeKind::Free
        } else {
            ScopeKind::Iteration
        }
    }

    /// Runs `body` as often as the product of `factors` says.
    pub(super) fn repeat(&mut self, factors: Vec<Size>, body: &mut dyn FnMut(&mut Self)) {
        self.repeat_counted(factors, true, body);
    }

    pub(super) fn repeat_at_most(&mut self, factors: Vec<Size>, body: &mut dyn FnMut(&mut Self)) {
        self.repeat_counted(factors, false, body);
    }

    fn repeat_counted(
        &mut self,
        factors: Vec<Size>,
        reached: bool,
        body: &mut dyn FnMut(&mut Self),
    ) {
        if !self.out.is_live {
            return;
        }
        let mark = self.out.mark();
        let count = self.multiply(factors.iter().cloned());
        let left = self
            .out
            .number_from(Rhs::Linear(count), false, Origin::Constant);
        let mut is_idle = false;
        self.forever(ScopeKind::Iteration, |flow, done| {
            flow.jump_unless(Size::of(left).plus(-1), done);
            if !reached {
                flow.out
                    .branch(Test::Opaque, Origin::Computed, flow.span, done);
            }
            flow.out.set(left, Size::of(left).plus(-1));
            let start = flow.out.mark();
            body(flow);
            is_idle = flow.out.is_live && flow.out.is_idle_since(&start);
        });
        if is_idle {
            self.out.take_back(mark);
            self.out.tick(
                factors.into(),
                reached,
                self.span,
                self.row.map(|row| (row, None)),
            );
        }
    }

    pub(super) fn walk(&mut self, collection: &Value, view: View, writes: bool) -> Value {
        let element = self.element_ty(collection);
        let (from, len) = (self.place_of(collection), self.len(collection));
        let rest = self.out.root(self.out.info(from).origin);
        self.out.info_mut(rest).element = Some(element);
        self.out.transfer(rest, Source::Copy(from), true);
        let replay = self.out.at(rest, Step::Cost);
        self.out.set(replay, Size::zero());
        if len.as_constant().is_some() {
            let leaf = self.out.at(rest, Step::Len);
            self.out.set(leaf, len.clone());
        }
        match writes {
            true => self.out.disturb(from),
            false => self.out.locate(rest, PartKind::View, from, len),
        }
        let source = (writes || self.holds_borrow(element) && !self.out.info(from).is_frozen)
            .then_some(from);
        if source.is_some() {
            self.out.link(
                rest,
                from,
                LinkKind::Part {
                    tallies: self.cx.tallies(element),
                },
            );
        }
        let collection = if matches!(self.kind(collection.ty), Kind::Map(..)) {
            self.cx.strip(collection.ty)
        } else {
            Ty::slice(element)
        };
        Value::new(
            Repr::Walk(Walk {
                rest,
                source,
                collection,
                view,
            }),
            Ty::unknown(),
        )
    }

    /// `IntoIterator::into_iter`, with a state that can be advanced.
    pub(super) fn iterate(&mut self, value: Value) -> Value {
        let ty = self.cx.strip(value.ty);
        let writes = self.is_mutable_handle(value.ty);
        match self.kind(ty) {
            _ if value.is_iterator() || value.is_nothing() => value,
            _ if self.index.is_range(ty)
                && !self.cx.is_integer(ty.arg(0))
                && !ty.arg(0).is_unknown() =>
            {
                let len = match self.origin(&value) {
                    Origin::Constant => self.range_len(&value),
                    _ => self.out.number(
                        Rhs::Unknown(self.cause(CauseKind::Value, "a range of chars")),
                        true,
                    ),
                };
                let chars = self.text(len, Origin::Computed);
                self.walk(&chars, View::Items, false)
            }
            Kind::Sequence(_) | Kind::Text => self.walk(&value, View::Items, writes),
            Kind::Map(..) => self.walk(&value, View::Entries, writes),
            Kind::Unknown if matches!(value.repr, Repr::Choice(_)) => self.iterate_choice(value),
            Kind::Choice { .. } => self.iterate_choice(value),
            Kind::Adt(_) if !self.cx.is_own_iterator(ty) => self.call_into_iter(value),
            // A shared reference is no iterator, so each loop over it starts afresh.
            Kind::Abstract | Kind::Unknown if value.ty.is_ref() && !writes => {
                self.walk(&value, View::Items, false)
            }
            _ => self.lend(value),
        }
    }

    fn iterate_choice(&mut self, value: Value) -> Value {
        let (mut payload, tag) = (self.payload(&value, true), self.tag(&value));
        if self.is_mutable_handle(value.ty) {
            payload.ty = Ty::reference(true, payload.ty);
        }
        let all = self.empty(Ty::slice(payload.ty));
        self.put(&all, Step::Item, payload);
        self.set_len(&all, tag);
        self.walk(&all, View::Items, false)
    }

    fn call_into_iter(&mut self, value: Value) -> Value {
        let call = self
            .index
            .std_method(StdTrait::IntoIterator, "into_iter")
            .map(|method| Instance::new(method, &[value.ty]));
        match call.filter(|&call| matches!(self.cx.dispatch(call), Dispatch::Impl(_))) {
            Some(call) => self.deeper(Ty::unknown(), |flow| {
                let ty = flow.result_ty(call);
                let iterator = flow.call(call, vec![value], ty);
                flow.iterate(iterator)
            }),
            None => {
                let what = format!("iterating over a `{}`", self.index.display(value.ty));
                self.unknown_call(
                    &[value],
                    Ty::unknown(),
                    self.cause(CauseKind::Unmodelled, &what),
                )
            }
        }
    }

    pub(super) fn reversed(&mut self, iterator: Value) -> Value {
        if let Repr::Place(rest) | Repr::Walk(Walk { rest, .. }) = iterator.repr {
            self.out.disturb(rest);
        }
        match &iterator.repr {
            Repr::Reversed(inner) => (**inner).clone(),
            Repr::Walk(_) => iterator,
            _ if !iterator.ty.is_ref()
                && self.index.as_std_type(iterator.ty) == Some(StdType::RangeInclusive) =>
            {
                let element = iterator.ty.arg(0);
                let bounds = [
                    self.range_start(&iterator),
                    self.range_end(&iterator, Size::zero()),
                ];
                let bounds = bounds.map(|bound| Value::new(Repr::Int(bound), element));
                let range = self.copy(Value::new(
                    Repr::Record(0, bounds.into()),
                    self.index.std_ty(StdType::Range, &[element]),
                ));
                Value::new(Repr::Reversed(Rc::new(range)), Ty::unknown())
            }
            _ if matches!(self.kind(iterator.ty), Kind::Iterator | Kind::Abstract)
                && !iterator.is_iterator() =>
            {
                iterator
            }
            _ => Value::new(Repr::Reversed(Rc::new(iterator)), Ty::unknown()),
        }
    }

    /// Hands each item to `consumer`, which may jump out.
    pub(super) fn drive(&mut self, iterator: &Value, backwards: bool, consumer: Consumer<'_, 'a>) {
        self.deeper(Ty::unit(), |flow| {
            match &iterator.repr {
                Repr::Nothing => {}
                Repr::Reversed(inner) => flow.drive(inner, !backwards, consumer),
                Repr::Lazy(lazy) => flow.run_lazy(lazy, backwards, consumer),
                _ => {
                    let ty = flow.cx.strip(iterator.ty);
                    let has_end = flow.index.is_range(ty)
                        && flow.index.as_std_type(ty) != Some(StdType::RangeFrom);
                    let is_counted =
                        has_end || iterator.is_iterator() || !matches!(flow.kind(ty), Kind::Adt(_));
                    let iterator = flow.lend(iterator.clone());
                    flow.forever(
                        if is_counted {
                            flow.iteration()
                        } else {
                            ScopeKind::Loop
                        },
                        |flow, done| {
                            let item = flow.step(&iterator, backwards, done);
                            if flow.out.is_live {
                                consumer(flow, item);
                            }
                        },
                    );
                }
            }
            Value::unit()
        });
    }

    pub(super) fn next(&mut self, iterator: &Value, backwards: bool) -> Value {
        let (end, none) = (self.junction(), self.out.label());
        match &iterator.repr {
            Repr::Reversed(inner) => return self.next(inner, !backwards),
            Repr::Lazy(_) => self.drive(iterator, backwards, &mut |flow, item| {
                flow.arrive(end, Value::success(item, Ty::unknown()))
            }),
            _ => {
                let item = self.step(iterator, backwards, none);
                self.arrive(end, Value::success(item, Ty::unknown()));
            }
        }
        self.out.put_label(none);
        self.meet(end, Value::none(), Ty::unknown())
    }

    pub(super) fn peek(&mut self, iterator: &Value) -> Value {
        let walk = match iterator.repr {
            Repr::Walk(walk) => walk,
            Repr::Place(rest) => {
                self.charge_pace(rest, iterator.ty);
                self.as_walk(iterator, rest)
            }
            _ => return Value::unknown(self.blame(iterator), Ty::unknown()),
        };
        let len = self.read(walk.rest, Step::Len, true);
        // What a `Peekable` over a borrowed iterator has looked at is lost to the lender.
        let is_own = !self.cx.strip(iterator.ty).arg(0).is_ref();
        let left = is_own.then(|| len.clone());
        let some = |flow: &mut Self| Value::success(flow.item_of(walk, left), Ty::unknown());
        self.either(
            Ty::unknown(),
            |flow, label| flow.jump_unless(len.plus(-1), label),
            some,
            |_| Value::none(),
        )
    }

    /// Takes one item, or jumps to `done`.
    fn step(&mut self, iterator: &Value, backwards: bool, done: Label) -> Value {
        let ty = self.cx.strip(iterator.ty);
        let walk = match iterator.repr {
            Repr::Walk(walk) => walk,
            _ if self.index.is_range(ty) => return self.step_range(iterator, backwards, done),
            _ if matches!(self.kind(ty), Kind::Adt(_)) => {
                return self.step_written(iterator, backwards, done);
            }
            _ => {
                let rest = self.place_of(iterator);
                self.charge_pace(rest, ty);
                self.as_walk(iterator, rest)
            }
        };
        let (len, leaf) = (
            self.read(walk.rest, Step::Len, true),
            self.out.at(walk.rest, Step::Len),
        );
        self.jump_unless(len.plus(-1), done);
        if !backwards && self.out.is_live {
            let position = self.out.position();
            self.out.data.advances.push(position);
        }
        self.out.set(leaf, len.plus(-1));
        let item = self.item_of(walk, (!backwards).then_some(len));
        let element = match &item.repr {
            Repr::Record(_, entry) => entry.last().cloned(),
            _ => Some(item.clone()).filter(|_| walk.view == View::Items),
        };
        if let Some(Value {
            repr: Repr::Place(place),
            ty,
        }) = element
        {
            self.deduct(walk.rest, place, ty);
        }
        item
    }

    fn as_walk(&self, iterator: &Value, rest: PlaceId) -> Walk {
        let element = self.element_ty(iterator);
        Walk {
            rest,
            source: self.holds_borrow(element).then_some(rest),
            collection: Ty::slice(element),
            view: View::Items,
        }
    }

    /// The first of `left` items, or else any.
    fn item_of(&mut self, walk: Walk, left: Option<Size>) -> Value {
        let rest = Value::place(walk.rest, walk.collection);
        if walk.view == View::Keys {
            return self.key(&rest);
        }
        let (ty, summary) = (self.element_ty(&rest), self.out.at(walk.rest, Step::Item));
        let element = self.load(summary, ty);
        if let Some(left) = left {
            self.out.locate(element, PartKind::Item, walk.rest, -&left);
        }
        match walk.source {
            Some(source) => self.link_element(element, source, ty, true),
            None => self.out.info_mut(element).is_frozen = true,
        }
        let item = Value::place(
            element,
            if walk.source.is_some() && !self.holds_borrow(ty) {
                Ty::reference(true, ty)
            } else {
                ty
            },
        );
        if walk.view == View::Entries {
            Value::tuple(vec![self.key(&rest), item])
        } else {
            item
        }
    }

    fn step_written(&mut self, iterator: &Value, backwards: bool, done: Label) -> Value {
        let (owner, name) = if backwards {
            (StdTrait::DoubleEndedIterator, "next_back")
        } else {
            (StdTrait::Iterator, "next")
        };
        let ty = self.cx.strip(iterator.ty);
        let call = self
            .index
            .std_method(owner, name)
            .map(|method| self.cx.dispatch(Instance::new(method, &[ty])));
        let lent = Value {
            ty: Ty::reference(true, ty),
            ..iterator.clone()
        };
        let next = match call {
            Some(Dispatch::Impl(call)) => {
                let ty = self.result_ty(call);
                self.call_function(call, vec![lent], ty)
            }
            _ => {
                let what = format!("`{name}` of a `{}`", self.index.display(ty));
                self.unknown_call(
                    &[lent],
                    Ty::unknown(),
                    self.cause(CauseKind::Unmodelled, &what),
                )
            }
        };
        self.jump_on_tag(&next, false, done);
        self.payload(&next, true)
    }

    fn step_range(&mut self, range: &Value, backwards: bool, done: Label) -> Value {
        let kind = self.index.as_std_type(self.cx.strip(range.ty));
        let start = self.range_start(range);
        let end = (kind != Some(StdType::RangeFrom)).then(|| self.range_end(range, Size::zero()));
        if let Some(end) = &end {
            self.jump_unless((end - &start).plus(-1), done);
        }
        let (moved, item, new) = match end.filter(|_| backwards) {
            // An unsigned `b` in `a..=b` must not pass below 0, so the last item moves `a`.
            Some(end) if kind == Some(StdType::RangeInclusive) => {
                let (first, last) = (
                    self.field_named(range, 0, "start"),
                    self.field_named(range, 0, "end"),
                );
                let test = |flow: &mut Self, label| flow.jump_unless(end.plus(-2), label);
                let shift = |flow: &mut Self, bound: &Value, to: Size| {
                    flow.overwrite(bound, Value::int(to), false);
                    Value::unit()
                };
                self.either(
                    Ty::unit(),
                    test,
                    |flow| shift(flow, &last, end.plus(-2)),
                    |flow| shift(flow, &first, start.plus(1)),
                );
                return Value::new(Repr::Int(end.plus(-1)), last.ty);
            }
            Some(end) => ("end", end.plus(-1), end.plus(-1)),
            None => ("start", start.clone(), start.plus(1)),
        };
        let moved = self.field_named(range, 0, moved);
        if let Some(place) = moved.as_place() {
            let leaf = self.out.at(place, Step::Value);
            self.out.set(leaf, new);
        }
        Value::new(Repr::Int(item), moved.ty)
    }

    pub(super) fn range_start(&mut self, range: &Value) -> Size {
        match self.index.as_std_type(self.cx.strip(range.ty)) {
            Some(StdType::Range | StdType::RangeInclusive | StdType::RangeFrom) => {
                let start = self.field_named(range, 0, "start");
                self.int(&start)
            }
            Some(_) => Size::zero(),
            None => self.out.number(
                Rhs::Unknown(self.cause(CauseKind::Value, "the start of a range")),
                true,
            ),
        }
    }

    /// The exclusive end, or `open` if the range has none.
    pub(super) fn range_end(&mut self, range: &Value, open: Size) -> Size {
        let kind = self.index.as_std_type(self.cx.strip(range.ty));
        match kind {
            Some(StdType::RangeFrom | StdType::RangeFull) => open,
            Some(_) => {
                let end = self.field_named(range, 0, "end");
                self.int(&end).plus(
                    matches!(
                        kind,
                        Some(StdType::RangeInclusive | StdType::RangeToInclusive)
                    )
                    .into(),
                )
            }
            None => self.out.binary(Binary::Between, Size::zero(), open, true),
        }
    }

    pub(super) fn range_len(&mut self, range: &Value) -> Size {
        let endless = self.out.number(
            Rhs::Unknown(self.cause(CauseKind::Value, "a range without an end")),
            true,
        );
        let (start, end) = (self.range_start(range), self.range_end(range, endless));
        self.out
            .binary(Binary::Max, &end - &start, Size::zero(), true)
    }
}
