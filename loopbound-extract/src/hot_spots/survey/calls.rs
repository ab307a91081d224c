//! Calls of functions and closures.

use super::summary::argument_at;
use super::{Survey, recursion};
use crate::hot_spots::bodies;
use crate::hot_spots::facts::{Change, Rounds, RoundsKind, Summary};
use crate::hot_spots::operations::{self, Kind};
use crate::hot_spots::place::{Key, Place, Root, Step};
use crate::hot_spots::value::{Size, Value, position};
use crate::sites::Work;
use crate::tree::{AdtKind, ExprId, ExprKind, Name};
use crate::types::{FnId, Meaning, Target, TyKind};

/// A call whose receiver has been visited, and whose other arguments have not.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub expr: ExprId,
    pub name: Name,
    pub receiver: ExprId,
    pub args: &'a [ExprId],
}

impl<'a> Survey<'a> {
    pub(super) fn method_call(
        &mut self,
        expr: ExprId,
        name: Name,
        receiver: ExprId,
        args: &[ExprId],
    ) -> Value {
        let (first, value) = (self.walks.len(), self.eval(receiver));
        let callees = self.callees(expr);
        if !callees.is_empty() {
            let mut values = vec![value];
            values.extend(self.eval_all(args));
            let exprs: Vec<_> = [receiver].iter().chain(args).copied().collect();
            self.note_coordinates(&exprs, &values);
            return self.call_in_view(expr, &callees, &values, first);
        }
        let call = Call {
            expr,
            name,
            receiver,
            args,
        };
        if operations::waits(&name) {
            self.note_wait();
        }
        let known = match self.is_iterator_call(call, &value) {
            true => self.iterator_method(call, &value),
            false if self.kind(receiver) == Kind::Optional => self.optional_method(call, &value),
            false => self.collection_method(call, &value),
        };
        known.unwrap_or_else(|| self.other_method(call, value))
    }

    pub(super) fn callees(&self, expr: ExprId) -> Vec<FnId> {
        match self.typed.target(expr) {
            Target::Function(call) => bodies(self.known.cx, call).into_vec(),
            _ => Vec::new(),
        }
    }

    pub(super) fn call(&mut self, expr: ExprId, callee: ExprId, args: &[ExprId]) -> Value {
        let first = self.walks.len();
        let path = match &self.body[callee].kind {
            ExprKind::Path(path) => Some(&path.segments[..]),
            _ => None,
        };
        let name = path.and_then(|it| it.last()).map(|it| it.name);
        let callees = self.callees(expr);
        match (self.typed.target(expr), name, args) {
            (Target::Function(call), Some(name), [receiver, rest @ ..])
                if callees.is_empty() && self.index.function(call.function).has_self =>
            {
                return self.method_call(expr, name, *receiver, rest);
            }
            (Target::Constructor(adt, _), ..) => {
                if self.is_error(expr) {
                    self.rarely(|this| this.eval_all(args));
                    return Value::default();
                }
                let mut values = self.eval_all(args);
                let is_wrapper = self.index.is_model(adt) && values.len() == 1;
                if is_wrapper && let Some(payload) = values.pop() {
                    return payload;
                }
                let mut record = self.record((0..).map(position).zip(values).collect());
                record.fields = record
                    .fields
                    .filter(|_| self.index.adt(adt).kind != AdtKind::Enum);
                return record;
            }
            _ => {}
        }
        let values = self.eval_all(args);
        self.note_coordinates(args, &values);
        match name {
            _ if !callees.is_empty() => self.call_in_view(expr, &callees, &values, first),
            Some(name) => self.library_function(expr, name, args, values),
            None => {
                let code = self.eval(callee);
                self.note_closure_call(&code);
                self.call_value(&code, values)
            }
        }
    }

    fn note_coordinates(&mut self, exprs: &[ExprId], values: &[Value]) {
        if !self.frames.is_empty() && values.len() > 1 {
            let is_coordinate = |(expr, value): &(&ExprId, &Value)| {
                self.kind(**expr) == Kind::Scalar
                    || !value.keys.is_empty()
                    || !value.choice.is_empty()
            };
            let pairs = exprs.iter().zip(values).filter(is_coordinate);
            let coordinates: Vec<_> = pairs.map(|(_, value)| value.clone()).collect();
            self.note_cell(&coordinates);
        }
    }

    /// A parameter that is called in a loop makes a loop of its callers' closures.
    pub(super) fn note_closure_call(&mut self, code: &Value) {
        if let Some(
            place @ Place {
                root: Root::Parameter(position),
                ..
            },
        ) = code.place
            && place.steps().is_empty()
            && let Some(frame) = self.frames.last_mut()
        {
            frame.calls_parameters.push(position);
        }
    }

    fn summary_of(&self, callee: FnId) -> Option<&'a Summary> {
        let facts = self.group.get(&callee).or_else(|| self.known.of(callee));
        facts.map(|facts| &facts.summary)
    }

    /// The walks from `first` on made the arguments.
    pub(super) fn call_in_view(
        &mut self,
        expr: ExprId,
        callees: &[FnId],
        args: &[Value],
        first: usize,
    ) -> Value {
        let (mut result, last) = (None, self.walks.len());
        for &callee in callees {
            let Some(summary) = self.summary_of(callee) else {
                continue;
            };
            if self.group.contains_key(&callee) {
                recursion::note_recursive_call(self, expr, callee, args);
            }
            if summary
                .writes
                .iter()
                .any(|it| matches!(it.change, Change::Push | Change::Extend))
            {
                self.keep_range(first..last, args);
            }
            let value = self.apply(expr, callee, summary, args);
            result = Some(match result.take() {
                Some(other) => value.or(other),
                None if self.group.contains_key(&callee) && value.place.is_none() => self.fresh(),
                None => value,
            });
        }
        let summary = callees.first().and_then(|&it| self.summary_of(it));
        for (code, position) in args.iter().zip(0..) {
            let repeated =
                summary.and_then(|it| it.repeated_closures.iter().find(|it| it.0 == position));
            match summary.zip(repeated) {
                Some((summary, &(_, over))) => self.repeat_closure(expr, code, over, summary, args),
                None => self.run_stray_closure(code),
            }
        }
        result.unwrap_or_else(|| self.fresh())
    }

    fn repeat_closure(
        &mut self,
        expr: ExprId,
        code: &Value,
        over: Option<Place>,
        summary: &Summary,
        args: &[Value],
    ) {
        let source = over.and_then(|place| argument_at(place, args));
        self.enter(expr);
        self.import_writes(summary, args);
        self.note_closure_call(code);
        self.call_value(code, Vec::new());
        let span = self.span(expr);
        self.close(match source {
            Some(source) => self.rounds_over(span, &source),
            None => Rounds {
                span,
                over: None,
                kind: RoundsKind::Open,
                grows: true,
            },
        });
    }

    /// A closure that is handed to other code, or stored, is taken to run once.
    pub(super) fn run_stray_closure(&mut self, code: &Value) {
        if code
            .code
            .is_some_and(|it| matches!(self.body[it].kind, ExprKind::Closure(_)))
        {
            self.conditionally(&code.keys, |this| this.call_value(code, Vec::new()));
        }
    }

    /// Calls a closure or a named function. Arguments that are missing are unknown.
    pub(super) fn call_value(&mut self, code: &Value, args: Vec<Value>) -> Value {
        let body = self.body;
        match code
            .code
            .filter(|_| self.fuel > 0)
            .map(|it| (it, &body[it].kind))
        {
            Some((_, ExprKind::Closure(closure))) => {
                let mut args = args.into_iter();
                for &(pat, _) in &closure.params {
                    self.bind(pat, args.next().unwrap_or_else(|| self.fresh()));
                }
                self.closure_body(closure.body)
            }
            Some((path, _)) if let Some(Meaning::Function(call)) = self.typed.meaning(path) => {
                match &bodies(self.known.cx, call)[..] {
                    [] => Value {
                        keys: self.fresh().keys,
                        ..self.derived(&args)
                    },
                    callees => self.call_in_view(path, callees, &args, self.walks.len()),
                }
            }
            _ => self.fresh(),
        }
    }

    pub(super) fn closure_body(&mut self, body: ExprId) -> Value {
        let first = self.walks.len();
        self.results.push(None);
        let value = self.eval(body);
        match self.exit(body) {
            Some(exit) => self.leave(exit, first),
            None => self.give(value),
        }
        self.results.pop().flatten().unwrap_or_default()
    }

    fn library_function(
        &mut self,
        expr: ExprId,
        name: Name,
        exprs: &[ExprId],
        args: Vec<Value>,
    ) -> Value {
        if operations::waits(&name) || name == "read" && args.is_empty() {
            self.note_wait();
        }
        let is_collection = matches!(self.kind(expr), Kind::List | Kind::Text | Kind::Table);
        match (name.as_str(), &args[..]) {
            ("new" | "default" | "iter" | "all" | "empty", []) => Value::default(),
            ("with_capacity" | "with_hasher" | "with_capacity_and_hasher", _) => Value::default(),
            ("take" | "replace", [taken, ..]) => {
                self.write(taken, Change::Replace);
                Value {
                    keys: self.fresh().keys,
                    holds: Default::default(),
                    ..taken.copied()
                }
            }
            ("once", [item]) => item.clone().bounded(),
            ("min", [a, b]) => self.least(a, b),
            ("successors" | "from_fn" | "repeat_with", [.., code]) => self.generator(expr, code),
            ("from" | "from_iter", [source])
                if is_collection && self.is_borrowed_or_lazy(exprs[0], source) =>
            {
                self.copy(expr, name, exprs[0], source)
            }
            ("new" | "from" | "from_utf8" | "from_utf8_unchecked", [source])
                if source.code.is_none() && self.kind(expr) != Kind::Unknown =>
            {
                source.clone()
            }
            ("memchr" | "memchr2" | "memchr3", [.., haystack]) => {
                if let Some(walk) = self.walk(Work::Search, name, self.span(expr), haystack) {
                    (walk.traits.may_stop, walk.traits.is_text) = (true, true);
                }
                self.derived(&args)
            }
            ("make_mut" | "get_mut" | "try_unwrap" | "unwrap_or_clone" | "clone", [pointer]) => {
                pointer.clone()
            }
            // What is not a constructor may read its result from anywhere.
            _ if !name.starts_with("new")
                && !name.starts_with("from")
                && args.iter().all(|it| it.size == Size::Constant) =>
            {
                self.opaque(exprs, &args, 0);
                self.fresh()
            }
            _ => self.opaque(exprs, &args, 0),
        }
    }

    fn is_borrowed_or_lazy(&self, expr: ExprId, value: &Value) -> bool {
        value.pass.is_some() || self.typed.expr_ty(expr).is_ref()
    }

    fn least(&self, a: &Value, b: &Value) -> Value {
        let either = self.derived(&[a.clone(), b.clone()]);
        if self.is_fixed(a) || self.is_fixed(b) {
            Value {
                size: Size::Bounded,
                ..Value::default()
            }
        } else {
            either
        }
    }

    /// A call of which only the types of the arguments are known. It may refill a buffer that it
    /// is lent, though not one of the first `receivers`.
    fn opaque(&mut self, exprs: &[ExprId], args: &[Value], receivers: usize) -> Value {
        let mut result = self.derived(args);
        let mut is_pure = !args.is_empty();
        for (at, (&expr, value)) in exprs.iter().zip(args).enumerate() {
            self.run_stray_closure(value);
            let is_lent = matches!(
                self.typed.adjusted_ty(expr).kind(),
                TyKind::Ref { mutable: true }
            );
            if is_lent && !value.is_copy {
                is_pure = false;
                let is_buffer = matches!(
                    self.kind(expr),
                    Kind::List | Kind::Text | Kind::Table | Kind::Scalar
                );
                self.write(
                    value,
                    if is_buffer && at >= receivers {
                        Change::Replace
                    } else {
                        Change::Touch
                    },
                );
                value
                    .place
                    .iter()
                    .filter(|_| !is_buffer || at >= receivers)
                    .for_each(|&place| self.mark_grown(place));
            }
        }
        result.keys = result.keys.iter().map(Key::uncounted).collect();
        if !is_pure || result.size != Size::Constant {
            result.size = Size::Growing;
        }
        if !is_pure {
            result.keys.add(Key::Fresh(self.clock));
        }
        result
    }

    fn other_method(&mut self, call: Call, value: Value) -> Value {
        let args = self.eval_all(call.args);
        let (name, kind) = (call.name.as_str(), self.kind(call.receiver));
        let is_literal = args.iter().all(|it| self.is_fixed(it));
        match (name, &args[..]) {
            ("clone" | "to_owned", []) => return self.clone_of(call, &value),
            (
                "into" | "try_into" | "as_ref" | "as_mut" | "borrow" | "borrow_mut" | "lock"
                | "read" | "write" | "get_mut" | "unwrap" | "deref" | "deref_mut" | "into_inner",
                [],
            )
            | ("expect" | "context", [_]) => return value,
            ("saturating_mul" | "checked_mul" | "next_power_of_two", _) if is_literal => {
                return self.multiple(value);
            }
            ("min" | "clamp", [.., limit]) => return self.least(&value, limit),
            ("saturating_sub" | "checked_sub" | "wrapping_sub", _) if is_literal => {
                return Value {
                    is_copy: true,
                    is_smaller: true,
                    ..value
                };
            }
            ("div_ceil" | "saturating_add" | "checked_add" | "max" | "next_multiple_of", _)
                if is_literal && kind == Kind::Scalar =>
            {
                return Value {
                    is_copy: true,
                    ..value
                };
            }
            _ => {}
        }
        if name.starts_with("or_") || name == "and_modify" {
            args.iter().for_each(|it| self.run_stray_closure(it));
            return value;
        }
        if operations::rarely_calls(name) {
            self.rarely(|this| args.iter().for_each(|it| this.run_stray_closure(it)));
            return value;
        }
        let advances = [
            "next", "pop", "read", "take", "recv", "bump", "advance", "parse",
        ];
        let advances = kind == Kind::Unknown && advances.iter().any(|it| name.starts_with(it));
        if kind == Kind::Unknown && args.is_empty() && !advances {
            return value.step(Step::Getter(call.name));
        }
        let exprs: Vec<_> = [call.receiver].iter().chain(call.args).copied().collect();
        let values: Vec<_> = [value].into_iter().chain(args).collect();
        self.note_coordinates(&exprs, &values);
        if operations::transfers(name) {
            self.note_output(self.walks.len(), &values[1..]);
        }
        let mut result = self.opaque(&exprs, &values, 1);
        if advances || self.typed.borrows_mutably(call.receiver) {
            self.write(&values[0], Change::Touch);
            result.keys.add(Key::Fresh(self.clock));
        }
        result
    }

    fn optional_method(&mut self, call: Call, value: &Value) -> Option<Value> {
        let name = call.name.as_str();
        if operations::rarely_calls(name) || matches!(name, "expect" | "ok_or" | "context") {
            self.rarely(|this| {
                this.eval_all(call.args)
                    .iter()
                    .for_each(|it| this.run_stray_closure(it))
            });
            return Some(value.clone());
        }
        let args = match name {
            "clone" | "cloned" => return Some(self.clone_of(call, value)),
            _ => self.eval_all(call.args),
        };
        let test = value.reads();
        let mut results = Vec::new();
        for (at, arg) in args.iter().enumerate() {
            let takes_payload =
                at + 1 == args.len() && !matches!(name, "unwrap_or_else" | "or_else");
            let payload = Vec::from_iter(takes_payload.then(|| value.clone()));
            results.push(match arg.code {
                Some(_) => self.conditionally(&test, |this| this.call_value(arg, payload)),
                None => arg.clone(),
            });
        }
        Some(match name {
            "take" | "replace" | "insert" | "get_or_insert" => {
                self.write(value, Change::Replace);
                self.fresh()
            }
            "iter" | "iter_mut" | "into_iter" => self.pass_over(value.clone().bounded(), false),
            "map" | "and_then" | "map_or" | "map_or_else" | "and" => {
                results.into_iter().reduce(Value::or)?
            }
            "filter" | "inspect" => value.clone(),
            _ if name.starts_with("is_") => Value::derived(results.iter().chain([value])),
            _ => results.into_iter().fold(value.clone(), Value::or),
        })
    }
}
