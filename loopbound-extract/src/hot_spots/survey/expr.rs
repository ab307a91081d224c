//! Expressions.

use super::Survey;
use crate::hot_spots::facts::Change;
use crate::hot_spots::operations::{self, Kind};
use crate::hot_spots::place::{Key, Keys, Place, Root, Step};
use crate::hot_spots::value::{Number, Part, Pass, Size, Value};
use crate::sites::Work;
use crate::tree::{BinaryOp, ExprId, ExprKind, Format, Literal, Name, Sink};
use crate::types::{Meaning, Target, Ty};

impl Survey<'_> {
    pub(super) fn eval(&mut self, expr: ExprId) -> Value {
        self.fuel = self.fuel.saturating_sub(1);
        let mut value = self.eval_kind(expr);
        if self.makes_hash(expr) {
            value = Value {
                number: Number::Hash,
                ..Value::derived([&value, &self.fresh()])
            };
        }
        self.limit_by_type(expr, value)
    }

    fn makes_hash(&self, expr: ExprId) -> bool {
        let Target::Function(call) = self.typed.target(expr) else {
            return false;
        };
        let name = self.index.name(call.function);
        self.typed.expr_ty(expr).is_scalar() && (name.contains("hash") || name == "finish")
    }

    pub(super) fn eval_all(&mut self, exprs: &[ExprId]) -> Vec<Value> {
        exprs.iter().map(|&it| self.eval(it)).collect()
    }

    fn eval_kind(&mut self, expr: ExprId) -> Value {
        let body = self.body;
        match &body[expr].kind {
            ExprKind::Literal(_) | ExprKind::Underscore | ExprKind::Const(_) => Value::default(),
            ExprKind::Local(local) => self.variable(*local).value.clone(),
            ExprKind::Path(path) => self.path(expr, path.segments.last().map(|it| it.name)),
            ExprKind::Unary(_, inner)
            | ExprKind::Borrow { place: inner, .. }
            | ExprKind::RawBorrow { place: inner, .. }
            | ExprKind::Cast(inner, _)
            | ExprKind::Try(inner) => self.eval(*inner),
            ExprKind::Await(inner) => {
                self.note_wait();
                self.eval(*inner)
            }
            ExprKind::Binary(op, left, right) => self.binary(expr, *op, *left, *right),
            ExprKind::Assign { place, value } => {
                self.assign(*place, *value);
                Value::default()
            }
            ExprKind::AssignOp { op, place, value } => {
                self.assign_op(expr, *op, *place, *value);
                Value::default()
            }
            ExprKind::Field(base, name) => self.eval(*base).step(Step::Field(*name)),
            ExprKind::Index { base, index } => {
                let value = self.eval(*base);
                self.select(expr, *base, value, *index)
            }
            ExprKind::Call { callee, args } => self.call(expr, *callee, args),
            ExprKind::MethodCall {
                receiver,
                name,
                args,
                ..
            } => self.method_call(expr, *name, *receiver, args),
            ExprKind::Tuple(parts) => Value::tuple(self.eval_all(parts)),
            ExprKind::Array(items) => {
                let items = self.eval_all(items);
                let mut array = self.derived(&items);
                array.size = array.size.min(Size::Bounded);
                items
                    .iter()
                    .for_each(|it| array.holds.add_all(&it.content()));
                array
            }
            ExprKind::Repeat { value, .. } => self.eval(*value).bounded(),
            ExprKind::Collection { elements, .. } => match body[*elements].kind {
                ExprKind::Repeat { value, count } => self.filled(expr, value, count),
                _ => self.eval_kind(*elements),
            },
            ExprKind::Struct { fields, base, .. } => {
                let fields = fields
                    .iter()
                    .map(|&(name, it)| (name, self.eval(it)))
                    .collect();
                let mut record = self.record(fields);
                if let Some(base) = base.map(|it| self.eval(it)) {
                    base.add_reads_to(&mut record.keys);
                    record.size = record.size.max(base.size);
                }
                record
            }
            ExprKind::Range { start, end, .. } => self.range(*start, *end),
            ExprKind::Closure(closure) => {
                let captured = closure.captures.iter().map(|&it| &self.variable(it).value);
                Value {
                    code: Some(expr),
                    ..Value::derived(captured)
                }
            }
            ExprKind::Async(closure) => self.closure_body(closure.body),
            ExprKind::Format(format) => self.format(expr, format),
            ExprKind::Unknown(unknown) => {
                for &local in unknown.mentions.iter().filter(|&&it| body[it].mutable) {
                    self.write(&self.variable(local).value.clone(), Change::Touch);
                }
                self.fresh()
            }
            _ => self.control(expr),
        }
    }

    pub(super) fn record(&mut self, mut fields: Vec<(Name, Value)>) -> Value {
        for (_, value) in &mut fields {
            self.run_stray_closure(value);
            if self.grows(value) {
                value.size = Size::Growing;
            }
        }
        Value::record(fields)
    }

    fn path(&self, expr: ExprId, name: Option<Name>) -> Value {
        match self.typed.meaning(expr) {
            Some(Meaning::Function(_)) => Value {
                code: Some(expr),
                ..Value::default()
            },
            Some(Meaning::Static(id)) if self.is_writable(self.index.const_ty(id)) => {
                Value::at(Place::of(Root::Static(id)), Size::Growing)
            }
            Some(Meaning::Unresolved(_))
                if name.is_some_and(|it| it.starts_with(char::is_lowercase)) =>
            {
                self.fresh()
            }
            _ => Value::default(),
        }
    }

    fn is_writable(&self, ty: Ty) -> bool {
        let is_lock = |adt| {
            matches!(
                self.index.name(adt).as_str(),
                "Mutex" | "RwLock" | "RefCell"
            )
        };
        ty.as_adt().is_some_and(is_lock) || ty.args().iter().any(|&it| self.is_writable(it))
    }

    fn binary(&mut self, expr: ExprId, op: BinaryOp, left: ExprId, right: ExprId) -> Value {
        use BinaryOp::*;
        let (first, a) = (self.walks.len(), self.eval(left));
        let b = match op {
            And | Or => self.branch(&a.reads(), right).unwrap_or_default(),
            _ => self.eval(right),
        };
        let (is_a_fixed, is_b_fixed) = (!self.grows(&a), !self.grows(&b));
        match op {
            Add if self.kind(left) == Kind::Text => {
                self.copy(expr, Name::new("+"), right, &b);
                self.keep(first, &[]);
                let mut sum = self.derived(&[a.clone(), b.clone()]);
                sum.holds = a.holds.iter().chain(b.content().iter()).collect();
                return sum;
            }
            Lt | Le | Gt | Ge | Eq => self.compare(expr, op, [(&a, right), (&b, left)]),
            Add | Sub | Mul | BitXor | BitOr => self.note_cell(&[a.clone(), b.clone()]),
            _ => {}
        }
        let is_literal = |it: &Value| it.place.is_none() && it.size != Size::Growing;
        match op {
            Rem | BitAnd if is_b_fixed && is_literal(&b) => a.bounded(),
            Add | Sub if is_literal(&b) => Value {
                is_copy: true,
                is_smaller: op == Sub,
                ..a
            },
            Add if is_literal(&a) => Value { is_copy: true, ..b },
            Mul if is_literal(&a) => self.multiple(b),
            Mul | Div | Shl | Shr if is_literal(&b) => self.multiple(a),
            _ => {
                let is_scaled = a.number == Number::Scaled || b.number == Number::Scaled;
                Value {
                    size: if is_a_fixed && is_b_fixed {
                        a.size.max(b.size)
                    } else {
                        Size::Growing
                    },
                    number: if is_scaled {
                        Number::Scaled
                    } else {
                        Number::Other
                    },
                    ..Value::derived([&a, &b])
                }
            }
        }
    }

    /// `number` times a constant, or divided by one.
    pub(super) fn multiple(&mut self, number: Value) -> Value {
        self.doublings += usize::from(number.place.is_some_and(|it| !it.is_in_element()));
        Value {
            is_copy: true,
            number: Number::Scaled,
            ..number
        }
    }

    /// Each side comes with the expression that it is compared with.
    fn compare(&mut self, expr: ExprId, op: BinaryOp, sides: [(&Value, ExprId); 2]) {
        for (at, (value, other)) in sides.into_iter().enumerate() {
            let Some(place) = value.place else { continue };
            let is_tiny = matches!(
                self.body[other].kind,
                ExprKind::Literal(Literal::Int(..4, _))
            );
            let limit = sides[1 - at].0;
            if value.number == Number::Length {
                if limit.place.is_none() && limit.size == Size::Constant && !is_tiny {
                    self.write(&Value::at(place, Size::Growing), Change::Limit);
                }
            } else if op != BinaryOp::Eq && place.is_input() && !place.steps().is_empty() {
                self.compared.push((place, self.scans, self.span(expr)));
            }
        }
    }

    fn assign_op(&mut self, expr: ExprId, op: BinaryOp, target: ExprId, source: ExprId) {
        use BinaryOp::*;
        let first = self.walks.len();
        let (value, to) = (self.eval(source), self.eval(target));
        if self.kind(target) == Kind::Text {
            return self.append(expr, Name::new("+="), &to, (source, &value), first);
        }
        if let Some(place) = to.place {
            if matches!(op, Mul | Div | Shl | Shr) || value.number == Number::Scaled {
                self.scaled.push(place);
            }
            self.mark_grown(place);
        }
        let is_step =
            matches!(op, Add | Sub) && value.size == Size::Constant && value.place.is_none();
        self.write(&to, if is_step { Change::Step } else { Change::Touch });
    }

    /// `base[index]`, or `base.get(index)`.
    pub(super) fn select(
        &mut self,
        expr: ExprId,
        base: ExprId,
        value: Value,
        index: ExprId,
    ) -> Value {
        let ExprKind::Range { start, end, .. } = self.body[index].kind else {
            let key = self.eval(index);
            if key.pass.is_some() {
                return value.element(&key.reads());
            }
            self.note_lookup(&value, Name::new("[]"), expr, &key);
            self.note_access(&value, &key, self.is_text(base));
            return value.look_up(&key);
        };
        let [start, end] = [start, end].map(|it| it.map(|it| self.eval(it)));
        start
            .iter()
            .for_each(|start| self.note_access(&value, start, self.is_text(base)));
        self.slice(value, start, end)
    }

    pub(super) fn slice(
        &self,
        mut value: Value,
        start: Option<Value>,
        end: Option<Value>,
    ) -> Value {
        let whole = value.place;
        let is_length = |it: &Value| it.place == whole && it.number == Number::Length;
        match start {
            Some(start) if is_length(&start) => return value.bounded(),
            Some(start) if self.is_fixed(&start) => value.is_smaller = true,
            Some(start) => value = value.cut_at(Part::Suffix, &start.reads()),
            None => {}
        }
        match end {
            Some(end) if is_length(&end) => Value {
                is_smaller: end.is_smaller,
                ..value
            },
            Some(end) if self.is_fixed(&end) => value.bounded(),
            Some(end) => value.cut_at(Part::Prefix, &end.reads()),
            None => value,
        }
    }

    /// Whether a number is small, and no later write can change that.
    pub(super) fn is_fixed(&self, number: &Value) -> bool {
        number.size != Size::Growing && number.reads().places().all(|place| place.is_input())
    }

    fn range(&mut self, start: Option<ExprId>, end: Option<ExprId>) -> Value {
        let start = start.map(|it| self.eval(it)).unwrap_or_default();
        let end = end.map(|it| self.eval(it)).unwrap_or_else(|| self.fresh());
        self.counting(start, end)
    }

    /// An iterator over `start..end`. Its place is that of the end.
    pub(super) fn counting(&self, start: Value, end: Value) -> Value {
        let is_near = !self.is_fixed(&start) && start.reads() == end.reads();
        let pass = Pass {
            begun: self.clock,
            item: Some(Value::counter(self.clock).into()),
            can_jump: true,
            is_range: end.number != Number::Length,
            ..Pass::default()
        };
        let range = Value {
            pass: Some(pass.into()),
            is_copy: true,
            is_smaller: false,
            ..end
        };
        match () {
            _ if is_near => range.bounded(),
            _ if self.is_fixed(&start) => range,
            _ => range.cut_at(Part::Suffix, &start.reads()),
        }
    }

    /// `vec![item; count]`
    fn filled(&mut self, expr: ExprId, item: ExprId, count: ExprId) -> Value {
        let (item, count) = (self.eval(item), self.eval(count));
        if let Some(walk) = self.walk(Work::Fill, Name::new("vec!"), self.span(expr), &count) {
            walk.traits.is_count = count.number != Number::Length;
        }
        let size = if self.grows(&count) {
            Size::Growing
        } else {
            item.size.min(Size::Bounded)
        };
        Value {
            size,
            ..Value::derived([&count])
        }
    }

    fn format(&mut self, expr: ExprId, format: &Format) -> Value {
        let first = self.walks.len();
        let args = self.eval_all(&format.args);
        let mut text = Value {
            keys: Keys::of(Key::Fresh(self.clock)),
            ..self.derived(&args)
        };
        match format.sink {
            Sink::Panic | Sink::Anyhow => self.mark_rare(first),
            Sink::String | Sink::EcoString => {
                for (&arg, value) in format.args.iter().zip(&args) {
                    if operations::kind(self.index, self.typed.expr_ty(arg)) == Kind::Text {
                        self.copy(expr, Name::new("format!"), arg, value);
                        text.holds.add_all(&value.content());
                    }
                }
            }
            Sink::Write(to) => {
                let to = self.eval(to);
                self.write(&to, Change::Extend);
                self.note_output(first, &args);
            }
            Sink::Print | Sink::Arguments => self.note_output(first, &args),
        }
        text
    }
}
