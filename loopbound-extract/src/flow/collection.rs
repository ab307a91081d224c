//! Collections: their lengths, their elements, and the sums over those.

use super::Flow;
use super::identity::PartKind;
use super::shape::Kind;
use super::value::*;
use super::writer::Read;
use crate::sizes::*;
use crate::types::Ty;

impl Flow<'_> {
    pub(super) fn len(&mut self, value: &Value) -> Size {
        let fixed = self
            .cx
            .strip(value.ty)
            .array_len()
            .and_then(|len| i64::try_from(len).ok());
        match &value.repr {
            _ if let Some(len) = fixed.filter(|&len| len <= LARGEST_CONSTANT) => {
                Size::constant(len)
            }
            Repr::Nothing => Size::zero(),
            Repr::Lazy(lazy) => self.lazy_len(lazy),
            Repr::Reversed(inner) => self.len(inner),
            Repr::Walk(walk) => self.read(walk.rest, Step::Len, true),
            _ if self.index.is_range(self.cx.strip(value.ty)) => self.range_len(value),
            _ if self.cx.strip(value.ty) == Ty::char() => {
                match super::data::code_of(value).and_then(char::from_u32) {
                    Some(char) => Size::constant(char.len_utf8() as i64),
                    None => self.between(1, 4, self.origin(value)),
                }
            }
            Repr::Place(place) if !matches!(self.kind(value.ty), Kind::Adt(_)) => {
                self.read(*place, Step::Len, true)
            }
            _ => self.out.number(Rhs::Unknown(self.blame(value)), true),
        }
    }

    pub(super) fn element_ty(&self, collection: &Value) -> Ty {
        let declared = match self.kind(collection.ty) {
            Kind::Sequence(element) | Kind::Map(_, element) => element,
            Kind::Text => Ty::u8(),
            Kind::Iterator | Kind::Abstract => self.cx.item_ty(self.cx.strip(collection.ty)),
            _ => Ty::unknown(),
        };
        let seen = collection
            .as_place()
            .and_then(|place| self.out.info(place).element);
        seen.filter(|_| declared.has_unknown()).unwrap_or(declared)
    }

    pub(super) fn empty(&mut self, ty: Ty) -> Value {
        let root = self.out.root(Origin::Computed);
        self.out.transfer(root, Source::Nothing, true);
        Value::place(root, ty)
    }

    pub(super) fn text(&mut self, len: Size, origin: Origin) -> Value {
        let root = self.out.root(origin);
        let leaf = self.out.at(root, Step::Len);
        self.out.set(leaf, len);
        Value::place(root, Ty::str())
    }

    /// One of the values that `summary` stands for.
    pub(super) fn load(&mut self, summary: PlaceId, ty: Ty) -> PlaceId {
        let root = self.out.root(self.out.info(summary).origin);
        self.out.info_mut(root).is_element = true;
        if self.cx.strip(ty) == Ty::u8() {
            // Text has no summary of its bytes, and a byte is small anyway.
            let (byte, leaf) = (
                self.between(0, 255, Origin::Computed),
                self.out.at(root, Step::Value),
            );
            self.out.set(leaf, byte);
            let copy = self.out.root(self.out.info(summary).origin);
            self.out.info_mut(copy).is_element = true;
            self.out.transfer(copy, Source::Copy(root), true);
            return copy;
        }
        self.out.transfer(root, Source::Element(summary), true);
        root
    }

    /// Some element. With `writes`, or if it borrows, writes to it go through to the collection.
    pub(super) fn item(&mut self, collection: &Value, writes: bool) -> Value {
        let ty = self.element_ty(collection);
        let (Repr::Place(place) | Repr::Walk(Walk { rest: place, .. })) = collection.repr else {
            return self.project(collection, Step::Item, ty);
        };
        let summary = self.out.at(place, Step::Item);
        let element = self.load(summary, ty);
        self.relate_element(place, element, ty, writes);
        if writes || self.holds_borrow(ty) {
            self.link_element(element, place, ty, true);
        } else {
            self.out.info_mut(element).is_frozen = true;
        }
        Value::place(element, if writes { Ty::reference(true, ty) } else { ty })
    }

    /// States that a subtree is smaller than the list that it is in. A loop that empties the
    /// elements of a collection may be ranked by their total length.
    fn relate_element(&mut self, collection: PlaceId, element: PlaceId, ty: Ty, writes: bool) {
        let nodes = self.tree_size(element, ty);
        for leaf in nodes.variables() {
            let all = Size::of(self.out.at(collection, Step::Size));
            self.out
                .push(Op::Fact((&all - &nodes).plus(-1), Need::With(leaf)));
        }
        if writes && self.out.open_whiles > 0 {
            self.keep_tallies(collection, ty, Step::Total);
        }
    }

    pub(super) fn link_element(
        &mut self,
        element: PlaceId,
        collection: PlaceId,
        ty: Ty,
        is_counted: bool,
    ) {
        // A `&mut` stays linked to its collection after it has been taken out.
        let nodes = match is_counted && !self.holds_borrow(ty) {
            true => self.cx.tree_sizes(ty).into_vec(),
            false => Vec::new(),
        };
        let tallies = self.cx.tallies(ty);
        self.out
            .link(element, collection, LinkKind::Element { tallies, nodes });
    }

    pub(super) fn key(&mut self, map: &Value) -> Value {
        let ty = match self.kind(map.ty) {
            Kind::Map(key, _) => key,
            Kind::Sequence(_) => return self.item(map, false),
            _ => Ty::unknown(),
        };
        let summary = self.project(map, Step::Key, ty);
        summary
            .as_place()
            .map_or(summary, |summary| Value::place(self.load(summary, ty), ty))
    }

    /// `collection[index]`. The same index gives the same element, until something is written.
    pub(super) fn item_at(&mut self, collection: &Value, index: Size, writes: bool) -> Value {
        let len = self.len(collection);
        self.out.require((&len - &index).plus(-1));
        if let Some(number) = index.as_variable().filter(|_| self.steers()) {
            let position = self.out.position();
            self.out.data.overwrites.indices.push((number, position));
        }
        let ty = self.element_ty(collection);
        let Some(place) = collection
            .as_place()
            .filter(|&place| !self.out.draft.places.in_cell(place))
        else {
            return Value {
                ty,
                ..self.item(collection, writes)
            };
        };
        if writes {
            self.out.disturb(place);
        }
        let read = Read::Element(place, index.clone());
        if let Some(element) = self.out.recall(&read) {
            if writes {
                self.out.disturb(element);
            }
            if writes && self.out.open_whiles > 0 {
                self.keep_tallies(place, ty, Step::Sum);
            }
            return Value::place(element, ty);
        }
        let summary = self.out.at(place, Step::Item);
        let element = self.load(summary, ty);
        self.relate_element(place, element, ty, writes);
        if self.out.info(place).is_frozen {
            self.out.info_mut(element).is_frozen = true;
        } else {
            self.link_element(element, place, ty, true);
        }
        if !writes {
            self.out.locate(element, PartKind::Element, place, index);
        }
        self.out.note(read, element);
        let element = Value::place(element, ty);
        if !writes {
            self.note_slot(&element, None);
        }
        element
    }

    /// A loop that counts elements down may be ranked by their sum.
    pub(super) fn keep_sum_around(&mut self, element: &Value) {
        let Some(place) = element.as_place().filter(|_| self.out.open_whiles > 0) else {
            return;
        };
        let is_up = |it: &&Link| it.from == place && it.is_element();
        if let Some(collection) = self.out.draft.links.iter().rfind(is_up).map(|it| it.to) {
            self.keep_tallies(collection, element.ty, Step::Sum);
        }
    }

    pub(super) fn keep_tallies(&mut self, collection: PlaceId, element: Ty, which: Step) {
        if self
            .cx
            .tallies(element)
            .iter()
            .any(|&(_, all)| all == which)
        {
            let leaf = self.out.at(collection, which);
            self.out.push(Op::Keep(leaf));
        }
    }

    /// A view of `len` of the collection's elements.
    pub(super) fn part(&mut self, collection: &Value, len: Size, writes: bool) -> Value {
        let element = self.element_ty(collection);
        let ty = match self.kind(collection.ty) {
            Kind::Text => Ty::str(),
            Kind::Map(..) => self.cx.strip(collection.ty),
            _ => Ty::slice(element),
        };
        let from = self.place_of(collection);
        let root = self.out.root(self.out.info(from).origin);
        self.out.transfer(root, Source::Copy(from), true);
        let leaf = self.out.at(root, Step::Len);
        self.out.set(leaf, len.clone());
        // A part's sums are at most the whole's, unless a row stretches it.
        let whole = self.len(collection);
        for (each, all) in self.cx.tallies(element) {
            let recounted = self.recounted(root, element, (each, all));
            let leaf = self.out.at(root, all);
            let value = match recounted {
                // A test, because no proof sees through a product with 0.
                Rhs::Linear(recounted) if all == Step::Size => {
                    let fits = self.out.label();
                    self.jump_unless((&len - &whole).plus(-1), fits);
                    self.out.set(leaf, recounted);
                    self.out.put_label(fits);
                    continue;
                }
                Rhs::Linear(recounted) if all != Step::Marks => {
                    let extra = self
                        .out
                        .binary(Binary::Max, &len - &whole, Size::zero(), true);
                    let largest = self.largest(root, element, each);
                    let stretched =
                        &Size::of(leaf) + &self.out.binary(Binary::Product, extra, largest, true);
                    Rhs::Binary(Binary::Min, recounted, stretched)
                }
                other => other,
            };
            self.out.plain(Instruction::Set(leaf, value));
        }
        if !writes && !self.holds_borrow(element) {
            return Value::place(root, ty);
        }
        // A second place, because setting the sizes of a linked one would count as a write.
        let view = self.out.root(self.out.info(from).origin);
        self.out.transfer(view, Source::Copy(root), true);
        self.out.link(
            view,
            from,
            LinkKind::Part {
                tallies: self.cx.tallies(element),
            },
        );
        Value::place(view, if writes { Ty::reference(true, ty) } else { ty })
    }

    /// Like `part`, for elements that leave the collection and take their nodes with them.
    pub(super) fn take_part(&mut self, collection: &Value, len: Size) -> Value {
        let ty = collection.ty.peel_refs();
        let whole = self.pin(Value {
            ty,
            ..collection.clone()
        });
        let part = self.part(&whole, len, false);
        let has_nodes = !self.cx.tree_sizes(ty).is_empty() && !self.holds_borrow(ty);
        if let (Some(from), Some(to), true) = (collection.as_place(), part.as_place(), has_nodes) {
            let [left, taken] = [from, to].map(|place| self.out.at(place, Step::Size));
            let some = Rhs::Binary(Binary::Between, Size::zero(), Size::of(left));
            self.out.plain(Instruction::Set(taken, some));
            self.out.set(left, &Size::of(left) - &Size::of(taken));
        }
        part
    }

    /// The most that one element adds to a tally.
    fn largest(&mut self, collection: PlaceId, element: Ty, each: Step) -> Size {
        let items = self.out.at(collection, Step::Item);
        match each {
            Step::Size => self.tree_size(items, element).plus(1),
            Step::Value if self.cx.strip(element) == Ty::u8() => Size::constant(255),
            _ => Size::of(self.out.at(items, each)),
        }
    }

    fn recounted(&mut self, collection: PlaceId, element: Ty, (each, all): Tally) -> Rhs {
        if all == Step::Marks {
            let mut capacity = Size::of(self.out.at(collection, Step::Len));
            if each == Step::Marks {
                let width = Size::of(
                    self.out
                        .draft
                        .places
                        .along(collection, &[Step::Item, Step::Len]),
                );
                capacity = self.out.binary(Binary::Product, capacity, width, true);
            }
            return Rhs::Binary(Binary::Between, Size::zero(), capacity);
        }
        let (len, largest) = (
            Size::of(self.out.at(collection, Step::Len)),
            self.largest(collection, element, each),
        );
        Rhs::Linear(self.out.binary(Binary::Product, len, largest, true))
    }

    /// Bounds the sums by the length and the largest element, when they were not kept up.
    pub(super) fn recount(&mut self, collection: &Value) {
        let (Some(place), element) = (collection.as_place(), self.element_ty(collection)) else {
            return;
        };
        for tally in self.cx.tallies(element) {
            let (value, leaf) = (
                self.recounted(place, element, tally),
                self.out.at(place, tally.1),
            );
            self.out.plain(Instruction::Set(leaf, value));
        }
    }

    pub(super) fn set_len(&mut self, collection: &Value, len: Size) {
        let element = self.element_ty(collection);
        let place = self.place_of(collection);
        let leaf = self.out.at(place, Step::Len);
        self.out.set(leaf, len);
        if let Some(&tally) = self
            .cx
            .tallies(element)
            .iter()
            .find(|tally| tally.1 == Step::Marks)
        {
            let (value, marks) = (
                self.recounted(place, element, tally),
                self.out.at(place, Step::Marks),
            );
            self.out.plain(Instruction::Set(marks, value));
        }
    }

    /// Lets the summary at `step` also stand for `value`, and adds it to the sums.
    pub(super) fn put(&mut self, collection: &Value, step: Step, value: Value) {
        let place = self.place_of(collection);
        let value = value.typed(if step == Step::Item {
            self.element_ty(collection)
        } else {
            Ty::unknown()
        });
        if self.out.draft.places.root(place) == place
            && step == Step::Item
            && !value.ty.is_unknown()
        {
            self.out.info_mut(place).element = Some(value.ty);
        }
        if self.kind(value.ty) == Kind::Scalar || self.kind(collection.ty) == Kind::Text {
            return;
        }
        let (from, summary) = (self.place_of(&value), self.out.at(place, step));
        self.out.transfer(summary, Source::Include(from), false);
        if self.holds_borrow(value.ty) && !self.out.info(from).is_frozen {
            self.out.link(summary, from, LinkKind::Alias);
        }
        for (each, all) in self
            .cx
            .tallies(value.ty)
            .into_iter()
            .filter(|_| step == Step::Item)
        {
            let sum = self.out.at(place, all);
            let value = match all {
                Step::Marks => self.recounted(place, value.ty, (each, all)),
                _ => Rhs::Linear(&Size::of(sum) + &self.share(from, value.ty, each)),
            };
            self.out.plain(Instruction::Set(sum, value));
        }
    }

    /// What one element adds to a sum.
    fn share(&mut self, element: PlaceId, ty: Ty, each: Step) -> Size {
        match each {
            Step::Size => self.tree_size(element, ty).plus(1),
            _ => Size::of(self.out.at(element, each)),
        }
    }

    /// Takes an element that has just left the collection out of its sums.
    pub(super) fn deduct(&mut self, collection: PlaceId, element: PlaceId, ty: Ty) {
        let is_followed = |tally: &Tally| matches!(tally.1, Step::Total | Step::Size);
        for (each, all) in self.cx.tallies(ty).into_iter().filter(is_followed) {
            let (sum, share) = (self.out.at(collection, all), self.share(element, ty, each));
            let left = &Size::of(sum) - &share;
            for leaf in share.variables() {
                self.out.push(Op::Fact(left.clone(), Need::With(leaf)));
            }
            self.out.set(sum, left);
            if all == Step::Size && self.out.open_whiles > 0 {
                self.out.push(Op::Keep(sum));
            }
        }
    }

    pub(super) fn put_all(&mut self, collection: &Value, other: &Value) {
        let element = self.element_ty(other);
        if self.kind(collection.ty) == Kind::Text || self.kind(other.ty) == Kind::Text {
            return;
        }
        let (to, from) = (self.place_of(collection), self.place_of(other));
        if self.out.draft.places.root(to) == to && !element.is_unknown() {
            self.out.info_mut(to).element = Some(element);
        }
        let has_keys = [collection, other]
            .iter()
            .any(|value| matches!(self.kind(value.ty), Kind::Map(..)));
        for step in [Step::Item]
            .into_iter()
            .chain(has_keys.then_some(Step::Key))
        {
            let (summary, others) = (self.out.at(to, step), self.out.at(from, step));
            self.out.transfer(summary, Source::Include(others), false);
            if self.holds_borrow(element) {
                self.out.link(summary, others, LinkKind::Alias);
            }
        }
        for (each, all) in self.cx.tallies(element) {
            let (sum, more) = (self.out.at(to, all), self.out.at(from, all));
            let value = match all {
                Step::Marks => self.recounted(to, element, (each, all)),
                _ => Rhs::Linear(&Size::of(sum) + &Size::of(more)),
            };
            self.out.plain(Instruction::Set(sum, value));
        }
    }

    /// `[a, b, c]`
    pub(super) fn list(&mut self, elements: Vec<Value>, ty: Ty) -> Value {
        let (list, len) = (self.empty(ty), Size::constant(elements.len() as i64));
        elements
            .into_iter()
            .for_each(|element| self.put(&list, Step::Item, element));
        self.set_len(&list, len);
        list
    }
}
