//! The methods of collections and text.

use super::Survey;
use super::calls::Call;
use crate::hot_spots::facts::Change;
use crate::hot_spots::operations::{self, Kind, Method};
use crate::hot_spots::place::{Key, Keys};
use crate::hot_spots::value::{Number, Part, Size, Value};
use crate::sites::Work;
use crate::tree::{ExprId, ExprKind, Literal, Name};

/// How many layers of structs are searched for a collection that `clone` copies.
const CLONE_DEPTH: u8 = 3;

impl Survey<'_> {
    pub(super) fn collection_method(&mut self, call: Call, value: &Value) -> Option<Value> {
        let kind = match self.kind(call.receiver) {
            // Only a list takes these at position 0.
            Kind::Unknown
                if matches!(&*call.name, "remove" | "insert") && self.starts_at_zero(call) =>
            {
                Kind::List
            }
            kind @ (Kind::List | Kind::Text | Kind::Table | Kind::Unknown) => kind,
            _ => return None,
        };
        let method = operations::method(kind, &call.name)?;
        if let (Method::Look, Kind::List | Kind::Text, [index]) = (method, kind, call.args)
            && call.name.starts_with("get")
        {
            return Some(self.select(call.expr, call.receiver, value.clone(), *index));
        }
        if let Method::Shift(change) = method {
            return Some(self.shift(call, value, change));
        }
        let first = self.walks.len();
        let args = self.eval_all(call.args);
        let key = Value::derived(&args);
        let rest = || Value {
            is_smaller: true,
            ..value.clone()
        };
        Some(match method {
            Method::View => value.clone(),
            Method::Length => Value {
                number: Number::Length,
                is_copy: true,
                holds: Keys::default(),
                fields: None,
                ..value.clone()
            },
            Method::Iterate { can_jump } => {
                let mut items = self.pass_over(value.clone(), can_jump);
                let is_text =
                    self.is_text(call.receiver) || matches!(&*call.name, "chars" | "char_indices");
                items
                    .pass
                    .iter_mut()
                    .for_each(|pass| pass.is_over_text = is_text && call.name != "lines");
                match &*call.name {
                    "char_indices" => self.enumerated(items),
                    _ => items,
                }
            }
            Method::Look => {
                args.iter().for_each(|it| self.run_stray_closure(it));
                self.note_lookup(value, call.name, call.expr, &key);
                value.look_up(args.first().filter(|_| args.len() == 1).unwrap_or(&key))
            }
            Method::End => value.element(&value.reads()),
            Method::SplitEnd => Value::tuple([value.element(&value.reads()), rest()]),
            Method::SplitAt => {
                let at = args.first().cloned();
                Value::tuple([
                    self.slice(value.clone(), None, at.clone()),
                    self.slice(value.clone(), at, None),
                ])
            }
            Method::Strip => rest(),
            Method::Walk(work, change) => self.walk_by_method(call, work, change, value, &args),
            Method::Copy => self.copy_by_method(call, value, &args),
            Method::Append => {
                let source = call.args.first().copied().zip(args.first())?;
                self.append(call.expr, call.name, value, source, first);
                Value::default()
            }
            Method::Overwrite => {
                let (source, content) = call.args.first().copied().zip(args.first())?;
                self.copy(call.expr, call.name, source, content);
                self.note_output(first, &[]);
                self.add_content(value, &content.content());
                self.write(
                    value,
                    if value.part == Part::Whole {
                        Change::Replace
                    } else {
                        Change::Touch
                    },
                );
                Value::default()
            }
            Method::Change(change) => {
                args.iter().for_each(|it| self.run_stray_closure(it));
                self.change(call, value, change, &args, first)
            }
            Method::Shift(_) => return None,
        })
    }

    fn starts_at_zero(&self, call: Call) -> bool {
        let first = call.args.first().map(|&it| &self.body[it].kind);
        matches!(first, Some(ExprKind::Literal(Literal::Int(0, _))))
    }

    /// Notes that an item of `of` is reached in one step, or by bisection.
    pub(super) fn note_lookup(&mut self, of: &Value, name: Name, expr: ExprId, key: &Value) {
        let Some(place) = of.place.filter(|place| place.is_input()) else {
            return;
        };
        if !self.facts.lookups.iter().any(|it| it.0 == place) {
            self.facts.lookups.push((place, name, self.span(expr)));
        }
        let is_by_argument = key.reads().places().any(|it| it.is_input());
        if is_by_argument
            && self.group.contains_key(&self.function)
            && self.recursive_calls.is_empty()
        {
            self.facts.memos.push((place, self.span(expr)));
        }
    }

    fn change(
        &mut self,
        call: Call,
        value: &Value,
        change: Change,
        args: &[Value],
        first: usize,
    ) -> Value {
        let is_emptied = call.name == "truncate" && args.iter().all(|it| self.is_fixed(it));
        self.write(value, if is_emptied { Change::Replace } else { change });
        let key = args.first().cloned().unwrap_or_default();
        if change == Change::Push {
            self.note_output(first, args);
            args.iter()
                .for_each(|it| self.add_content(value, &it.holds));
        }
        if !matches!(
            &*call.name,
            "push" | "push_back" | "clear" | "truncate" | "resize"
        ) {
            self.note_lookup(value, call.name, call.expr, &key);
        }
        match &*call.name {
            "entry" => value.look_up(&key),
            "drain" => self.drained(value),
            _ => {
                let mut item = value.element(&self.fresh().keys);
                item.keys.add_all(&value.reads());
                item.size = Size::Growing;
                item
            }
        }
    }

    /// `remove`, `insert`, `drain` and their kin move all that lies behind the position.
    fn shift(&mut self, call: Call, value: &Value, change: Change) -> Value {
        let first = self.walks.len();
        let (position, rest) = call.args.split_first().unzip();
        let (start, end) = match position.map(|&it| (it, &self.body[it].kind)) {
            Some((_, &ExprKind::Range { start, end, .. })) => (start, end),
            other => (None, other.map(|it| it.0)),
        };
        let [from, to] = [start, end].map(|it| it.map(|it| self.eval(it)));
        let items = self.eval_all(rest.unwrap_or_default());
        self.keep(first, &items);
        let is_near_end = to
            .as_ref()
            .is_none_or(|to| to.place == value.place && to.number == Number::Length);
        let ty = operations::bare(self.index, self.typed.adjusted_ty(call.receiver));
        let has_cheap_front = ty
            .as_adt()
            .is_some_and(|adt| self.index.name(adt) == "VecDeque");
        let is_at_front = from.iter().chain(&to).all(|it| self.is_fixed(it))
            || call.name == "drain" && from.is_none();
        let is_cheap = is_near_end || has_cheap_front && is_at_front;
        if !is_cheap {
            self.walk(Work::Shift, call.name, self.span(call.expr), value);
        }
        let is_emptied =
            is_near_end && call.name == "drain" && from.is_none_or(|it| self.is_fixed(&it));
        self.write(value, if is_emptied { Change::Replace } else { change });
        let mut taken = value.element(&self.fresh().keys);
        taken.size = if self.grows(value) {
            Size::Growing
        } else {
            value.size
        };
        match &*call.name {
            "drain" | "splice" => self.drained(value),
            _ => taken,
        }
    }

    /// The items that leave a collection, which are others each time.
    fn drained(&self, from: &Value) -> Value {
        let mut items = Value {
            is_copy: true,
            holds: Keys::default(),
            ..from.clone()
        };
        items.keys.add(Key::Fresh(self.clock));
        self.pass_over(items, false)
    }

    fn walk_by_method(
        &mut self,
        call: Call,
        work: Work,
        change: Option<Change>,
        value: &Value,
        args: &[Value],
    ) -> Value {
        for code in args
            .iter()
            .filter(|it| it.code.is_some() || work != Work::Search)
        {
            self.for_each_item(call, value, code, |item| vec![item.clone(), item]);
        }
        let is_text = self.is_text(call.receiver);
        let needle = Value::derived(args).keys;
        if let Some(walk) = self.walk(work, call.name, self.span(call.expr), value) {
            walk.traits.may_stop = work == Work::Search;
            walk.traits.is_reversed = call.name.starts_with('r') && work == Work::Search;
            (walk.traits.is_text, walk.needle) = (is_text, needle);
        }
        change.iter().for_each(|&change| self.write(value, change));
        let mut found = Value::derived(args.iter().chain([value]));
        found.keys = found.keys.iter().map(Key::uncounted).collect();
        match &*call.name {
            "split_once" => {
                let after = value.clone().cut_at(Part::Suffix, &found.keys);
                Value::tuple([value.element(&found.keys), after])
            }
            _ => found,
        }
    }

    fn copy_by_method(&mut self, call: Call, value: &Value, args: &[Value]) -> Value {
        match &*call.name {
            "clone" => self.clone_of(call, value),
            "split_off" => {
                let tail = self.copy(call.expr, call.name, call.receiver, value);
                if let Some(walk) = self.walks.last_mut().filter(|_| value.place.is_some()) {
                    // Taking a tail off is paid for by its items, unless the tail is what stays.
                    walk.traits.needs_growth = true;
                    walk.traits.is_output = true;
                }
                self.write(value, Change::Shrink);
                Value {
                    keys: self.fresh().keys,
                    ..tail
                }
            }
            "concat" | "join" if value.place.is_none() => {
                for part in value.holds.places().filter(|it| !it.is_in_element()) {
                    let part = Value::at(part, Size::Growing);
                    if let Some(walk) =
                        self.walk(Work::Copy, call.name, self.span(call.expr), &part)
                    {
                        walk.traits.needs_growth = true;
                    }
                }
                Value {
                    size: Size::Growing,
                    ..value.clone()
                }
            }
            _ => {
                let mut copy = self.copy(call.expr, call.name, call.receiver, value);
                args.iter().for_each(|it| it.add_reads_to(&mut copy.keys));
                copy
            }
        }
    }

    pub(super) fn clone_of(&mut self, call: Call, value: &Value) -> Value {
        let ty = self.typed.expr_ty(call.expr);
        let is_shared = self.index.shape(ty) == Some("shared") || ty.is_ref();
        if is_shared {
            return value.clone();
        }
        if !operations::owns_collection(self.index, ty, CLONE_DEPTH) {
            return value.copied();
        }
        let copy = self.copy(call.expr, call.name, call.receiver, value);
        let is_collection = matches!(self.kind(call.expr), Kind::List | Kind::Text | Kind::Table);
        let is_plain = is_collection || operations::is_container(self.index, ty);
        let is_tree = ty
            .as_adt()
            .is_some_and(|adt| self.index.recursive_group(adt).is_some());
        if let Some(walk) = self.walks.last_mut().filter(|_| value.place.is_some()) {
            (walk.traits.needs_growth, walk.traits.is_deep) = (!is_plain, is_tree);
            walk.traits.is_record = !is_collection;
        }
        copy
    }

    /// Notes that `expr` copies `value`, which is that of `source`.
    pub(super) fn copy(
        &mut self,
        expr: ExprId,
        name: Name,
        source: ExprId,
        value: &Value,
    ) -> Value {
        let is_text = self.is_text(source);
        if let Some(walk) = self.walk(Work::Copy, name, self.span(expr), value) {
            walk.traits.is_text |= is_text;
        }
        value.copied()
    }

    /// The walks from `first` on made the source.
    pub(super) fn append(
        &mut self,
        expr: ExprId,
        name: Name,
        to: &Value,
        source: (ExprId, &Value),
        first: usize,
    ) {
        let (source, value) = source;
        match &value.pass {
            Some(_) => _ = self.collect(expr, name, value),
            None if self.kind(source) == Kind::Optional => {}
            None if name == "append" => self.write(value, Change::Replace),
            None => _ = self.copy(expr, name, source, value),
        }
        self.note_output(first, std::slice::from_ref(value));
        self.add_content(to, &value.content());
        self.write(
            to,
            if self.grows(value) {
                Change::Extend
            } else {
                Change::Push
            },
        );
    }
}
