//! Iterator chains. The closure of each stage is the body of a loop over the chain's source.

use super::Survey;
use super::calls::Call;
use super::loops::{Frame, item_of};
use crate::hot_spots::facts::{Change, Rounds, RoundsKind};
use crate::hot_spots::operations::{self, Kind};
use crate::hot_spots::place::{Key, Keys, NEVER, Root};
use crate::hot_spots::value::{Part, Pass, Size, Value};
use crate::sites::Work;
use crate::tree::{ExprId, ExprKind, Name, PatKind};
use crate::types::{StdType, Target, TyKind};

fn pass_of(items: &mut Value) -> &mut Pass {
    items.pass.get_or_insert_default()
}

impl Survey<'_> {
    pub(super) fn pass_over(&self, mut source: Value, can_jump: bool) -> Value {
        if source.pass.is_none() {
            source.pass = Some(
                Pass {
                    begun: self.clock,
                    can_jump,
                    ..Pass::default()
                }
                .into(),
            );
        }
        source
    }

    /// What `expr` iterates over, if it is given `value`, which is that of `iterable`.
    pub(super) fn iterator_of(&mut self, expr: ExprId, iterable: ExprId, value: Value) -> Value {
        let callees = self.callees(expr);
        if matches!(self.body[expr].kind, ExprKind::For { .. }) && !callees.is_empty() {
            let items = self.call_in_view(expr, &callees, &[value], self.walks.len());
            return self.as_iterator(iterable, items);
        }
        let is_borrowed = matches!(
            self.body[iterable].kind,
            ExprKind::Borrow { mutable: false, .. }
        );
        match self.kind(iterable) {
            _ if value.pass.is_some() => value,
            kind @ (Kind::List | Kind::Table) => {
                let mut items = self.pass_over(value, kind == Kind::List);
                pass_of(&mut items).is_over_text = self.is_text(iterable);
                items
            }
            Kind::Unknown if is_borrowed => self.pass_over(value, false),
            Kind::Optional => self.pass_over(value.bounded(), false),
            _ => self.as_iterator(iterable, value),
        }
    }

    /// A value that is an iterator, though no method in view began it.
    fn as_iterator(&self, expr: ExprId, value: Value) -> Value {
        if value.pass.is_some() {
            return value;
        }
        let ty = self.index.as_std_type(self.typed.expr_ty(expr).peel_refs());
        if matches!(ty, Some(StdType::Range | StdType::RangeInclusive)) {
            return self.counting(Value::default(), value);
        }
        let mut inner = value
            .fields
            .iter()
            .flat_map(|it| it.iter())
            .filter(|it| it.1.pass.is_some());
        if let (Some((_, only)), None) = (inner.next(), inner.next()) {
            let mut items = only.clone();
            (pass_of(&mut items).item, pass_of(&mut items).can_jump) =
                (Some(self.fresh().into()), false);
            return items;
        }
        // One that is kept in a variable or a field goes on from where it was.
        let is_given = match (&self.body[expr].kind, value.place) {
            (ExprKind::MethodCall { .. } | ExprKind::Call { .. }, _) => true,
            (_, Some(place)) => {
                let is_lent = matches!(
                    self.typed.expr_ty(expr).kind(),
                    TyKind::Ref { mutable: true }
                );
                matches!(place.root, Root::Parameter(_)) && place.steps().is_empty() && !is_lent
            }
            _ => false,
        };
        let begun = match self.body[expr].kind {
            ExprKind::Local(local) => self.variable(local).bound_at,
            _ => self.clock,
        };
        let mut items = self.pass_over(value, false);
        pass_of(&mut items).begun = begun;
        if !is_given {
            items.keys.add(Key::Fresh(self.clock));
        }
        items
    }

    pub(super) fn is_iterator_call(&self, call: Call, receiver: &Value) -> bool {
        let is_of_trait = |function| {
            let name = self.index.trait_of(function).map(|it| self.index.name(it));
            name.is_some_and(|it| {
                it.ends_with("Iterator") && it != "IntoIterator" || it == "Itertools"
            })
        };
        match (self.kind(call.receiver), self.typed.target(call.expr)) {
            (Kind::Optional | Kind::Scalar, _) => false,
            (kind, _) if kind == Kind::Iterator || receiver.pass.is_some() => true,
            (_, Target::Function(found)) => is_of_trait(found.function),
            // An `Option` has no methods of these names, or none that takes a closure.
            (Kind::Unknown, _) => {
                let takes_closure =
                    |it: &ExprId| matches!(self.body[*it].kind, ExprKind::Closure(_));
                let is_consumer = operations::consumer(&call.name).is_some();
                (is_consumer || matches!(&*call.name, "filter_map" | "flat_map" | "take_while"))
                    && call.args.iter().any(takes_closure)
            }
            _ => false,
        }
    }

    pub(super) fn iterator_method(&mut self, call: Call, receiver: &Value) -> Option<Value> {
        let mut items = self.as_iterator(call.receiver, receiver.clone());
        let args = self.eval_all(call.args);
        let argument = args.last().cloned().unwrap_or_default();
        if let Some((work, may_stop)) = operations::consumer(&call.name) {
            return Some(self.consume(call, work, may_stop, items, &args));
        }
        match &*call.name {
            "next" | "next_back" | "peek" | "next_if" | "next_if_eq" | "nth" | "nth_back" => {
                return Some(self.take_one(call, receiver, items, &argument));
            }
            "len" | "size_hint" | "is_empty" => return Some(self.derived(&[items])),
            "as_str" | "as_slice" => return Some(self.fresh()),
            "clone" => pass_of(&mut items).begun = self.clock,
            "enumerate" => items = self.enumerated(items),
            "rev" => pass_of(&mut items).is_reversed ^= true,
            "take" => items = self.slice(items, None, Some(argument)),
            "skip" => {
                if !pass_of(&mut items).can_jump {
                    self.skip(call, &items, &argument);
                }
                items = self.slice(items, Some(argument), None);
            }
            "zip" | "chain" => items = self.combined(call, items, argument)?,
            "map" | "filter_map" | "map_while" | "flat_map" | "scan" | "filter" | "take_while"
            | "skip_while" | "inspect" | "unique_by" | "map_ok" => {
                items = self.stage(call, items, &argument)
            }
            "flatten" => {
                items.size = if items.size == Size::Constant {
                    items.size
                } else {
                    Size::Growing
                };
                let item = item_of(&items, self.clock).element(&self.fresh().keys);
                (pass_of(&mut items).item, pass_of(&mut items).can_jump) =
                    (Some(item.into()), false);
            }
            _ => args.iter().for_each(|it| self.run_stray_closure(it)),
        }
        Some(items)
    }

    pub(super) fn enumerated(&self, mut items: Value) -> Value {
        let pair = Value::tuple([Value::counter(self.clock), item_of(&items, NEVER)]);
        pass_of(&mut items).item = Some(pair.into());
        items
    }

    fn combined(&mut self, call: Call, mut items: Value, other: Value) -> Option<Value> {
        let other = self.iterator_of(call.expr, *call.args.first()?, other);
        let (own, others) = (item_of(&items, NEVER), item_of(&other, NEVER));
        if call.name == "chain" {
            let holds = items
                .content()
                .iter()
                .chain(other.content().iter())
                .collect();
            if !self.grows(&items) {
                items = other;
            }
            items.holds = holds;
            pass_of(&mut items).item = Some(own.or(others).into());
            return Some(items);
        }
        let is_endless = other.place.is_none() && other.pass.as_ref().is_some_and(|it| it.is_range);
        if !self.grows(&other) && other.place.is_none_or(|it| it.is_input()) {
            items = items.bounded();
        } else if !is_endless {
            // It ends with the shorter of the two.
            other.add_reads_to(&mut items.keys);
        }
        pass_of(&mut items).item = Some(Value::tuple([own, others]).into());
        Some(items)
    }

    /// Visits `code` as the body of a loop over `items`. Gives its result, and the loop.
    pub(super) fn for_each_item(
        &mut self,
        call: Call,
        items: &Value,
        code: &Value,
        arguments: impl FnOnce(Value) -> Vec<Value>,
    ) -> (Value, Option<Frame>) {
        let args = arguments(item_of(items, self.enter(call.expr)));
        let first = self.walks.len();
        self.note_closure_call(code);
        let result = match items.pass.as_ref().is_some_and(|pass| pass.is_filtered) {
            true => self.conditionally(&Keys::default(), |this| this.call_value(code, args)),
            false => self.call_value(code, args),
        };
        if matches!(&*call.name, "map" | "flat_map" | "filter_map") {
            if call.name == "flat_map" && result.pass.is_some() {
                self.collect(call.expr, call.name, &result);
            }
            self.keep(first, std::slice::from_ref(&result));
        }
        (
            result,
            self.close(self.rounds_over(self.span(call.expr), items)),
        )
    }

    fn stage(&mut self, call: Call, items: Value, code: &Value) -> Value {
        let is_scan = call.name == "scan";
        let state = self.fresh();
        let arguments = |item| {
            if is_scan {
                vec![state, item]
            } else {
                vec![item]
            }
        };
        let (result, frame) = self.for_each_item(call, &items, code, arguments);
        let mut items = frame
            .iter()
            .fold(items, |items, frame| self.indexed_by(frame, items));
        if call.name == "flat_map" && self.grows(&result) {
            items.size = Size::Growing;
        }
        items.holds = Keys::default();
        let pass = pass_of(&mut items);
        pass.needle.add_all(&code.keys);
        pass.is_filtered |= matches!(&*call.name, "filter" | "filter_map");
        pass.may_stop |= matches!(&*call.name, "take_while" | "map_while" | "scan");
        pass.can_jump &= call.name == "map";
        match &*call.name {
            "map" | "filter_map" | "map_while" | "scan" => pass.item = Some(result.into()),
            "flat_map" => pass.item = Some(item_of(&result, NEVER).into()),
            _ => {}
        }
        items
    }

    fn take_one(&mut self, call: Call, receiver: &Value, mut items: Value, count: &Value) -> Value {
        let pass = pass_of(&mut items).clone();
        if call.name.starts_with("nth") && !pass.can_jump {
            self.skip(call, &items, count);
        } else if pass.is_filtered
            && let Some(walk) = self.walk(Work::Search, call.name, self.span(call.expr), &items)
        {
            walk.traits.may_stop = true;
        }
        self.run_stray_closure(count);
        if receiver.pass.is_none() {
            self.write(receiver, Change::Touch);
        }
        let mut item = item_of(&items, self.clock);
        item.keys.add_all(&receiver.reads());
        item
    }

    /// Notes that `count` items are passed over one by one.
    fn skip(&mut self, call: Call, items: &Value, count: &Value) {
        if !self.is_fixed(count) {
            let passed = items.clone().cut_at(Part::Prefix, &count.reads());
            self.walk(Work::Skip, call.name, self.span(call.expr), &passed);
        }
    }

    fn consume(
        &mut self,
        call: Call,
        work: Work,
        may_stop: bool,
        mut items: Value,
        args: &[Value],
    ) -> Value {
        let code = args.last().cloned().unwrap_or_default();
        let (result, frame) = match args {
            [first, _] if call.name.contains("fold") => self.fold(call, &items, first, &code),
            [] => (Value::default(), None),
            _ => self.for_each_item(call, &items, &code, |item| vec![item.clone(), item]),
        };
        let pass = pass_of(&mut items);
        pass.may_stop |= may_stop;
        pass.is_reversed ^= matches!(&*call.name, "rfind" | "rposition");
        pass.needle.add_all(&code.reads());
        // The last item of some kind is seldom far from the end.
        let is_near_end = pass.is_reversed && may_stop && pass.needle.is_empty();
        let work = if work == Work::Total && pass.seeks() {
            Work::Search
        } else {
            work
        };
        let is_free = is_near_end
            || call.name == "count" && pass.can_jump
            || call.name == "last" && !pass.is_filtered;
        match frame {
            _ if work == Work::Copy => return self.collect(call.expr, call.name, &items),
            _ if is_free => {}
            Some(frame) => self.walk_of_loop(&frame, work, call.name, items.clone()),
            None => _ = self.walk(work, call.name, self.span(call.expr), &items),
        }
        let mut keys: Keys = items.reads().iter().map(Key::uncounted).collect();
        keys.add_all(&pass_of(&mut items).needle);
        if pass_of(&mut items).begun < self.frames.last().map_or(0, |frame| frame.start) {
            keys.add(Key::Fresh(self.clock));
        }
        let size = if self.grows(&items) {
            Size::Growing
        } else {
            items.size
        };
        match (work, &*call.name) {
            (Work::Sort, _) => Value {
                is_copy: true,
                ..items
            },
            (_, "find" | "rfind" | "last") | (Work::Extreme, _) => {
                let mut item = item_of(&items, NEVER);
                item.keys.add_all(&keys);
                item
            }
            _ => Value {
                keys,
                size: size.max(result.size),
                ..Value::default()
            },
        }
    }

    /// The accumulator is a variable that outlives the rounds, and takes each result.
    fn fold(
        &mut self,
        call: Call,
        items: &Value,
        first: &Value,
        code: &Value,
    ) -> (Value, Option<Frame>) {
        let body = self.body;
        let Some(ExprKind::Closure(closure)) = code.code.map(|it| &body[it].kind) else {
            return (self.fresh(), None);
        };
        let [(state, _), (item, _)] = closure.params[..] else {
            return (self.fresh(), None);
        };
        self.bind(
            state,
            Value {
                is_copy: true,
                ..first.clone()
            },
        );
        let start = self.enter(call.expr);
        self.bind(item, item_of(items, start));
        let result = self.closure_body(closure.body);
        if let PatKind::Bind { local, .. } = body[state].kind {
            let kind = operations::kind(self.index, self.typed.local_ty(local));
            if kind != Kind::Scalar {
                self.store(&self.variable(local).value.clone(), &result, kind);
            }
        }
        (
            self.fresh(),
            self.close(self.rounds_over(self.span(call.expr), items)),
        )
    }

    /// Notes that all of `items` are gathered, and gives the collection.
    pub(super) fn collect(&mut self, expr: ExprId, name: Name, items: &Value) -> Value {
        let pass = items.pass.clone().unwrap_or_default();
        let work = match () {
            _ if pass.seeks() => Work::Search,
            _ if pass.is_filtered => Work::Scan,
            _ => Work::Copy,
        };
        if let Some(walk) = self.walk(work, name, self.span(expr), items)
            && !pass.is_filtered
        {
            // What is made of each item and of something else is one row of a table.
            walk.of.keys.add_all(&pass.needle);
        }
        let mut all = items.copied();
        all.keys.add_all(&pass.needle);
        if pass.item.is_some() || pass.is_filtered {
            all.holds = items.holds.clone();
        }
        if pass.is_range {
            all = self.derived(&[all]);
        }
        all
    }

    /// An iterator whose items `code` makes, for as long as it likes.
    pub(super) fn generator(&mut self, expr: ExprId, code: &Value) -> Value {
        self.enter(expr);
        let item = self.call_value(code, Vec::new());
        self.close(Rounds {
            span: self.span(expr),
            over: None,
            kind: RoundsKind::Open,
            grows: true,
        });
        let mut items = self.pass_over(self.fresh(), false);
        pass_of(&mut items).item = Some(item.into());
        items
    }
}
