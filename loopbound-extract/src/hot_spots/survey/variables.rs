//! Patterns, bindings and assignments.

use super::{Survey, Variable};
use crate::hot_spots::facts::Change;
use crate::hot_spots::operations::{self, Kind};
use crate::hot_spots::place::{Key, Keys, Place, Root, Step};
use crate::hot_spots::value::{Number, Part, Size, Value, position};
use crate::sites::Work;
use crate::tree::{AdtKind, ExprId, ExprKind, LocalId, PatId, PatKind};
use crate::types::Meaning;

impl Survey<'_> {
    /// Such a variable is a place of its own; any other may stand for what it was bound to.
    pub(super) fn find_reassigned(&mut self) {
        let body = self.body;
        for expr in &body.exprs {
            let (target, is_borrow) = match expr.kind {
                ExprKind::Assign { place, .. } | ExprKind::AssignOp { place, .. } => (place, false),
                ExprKind::Borrow {
                    mutable: true,
                    place,
                } => (place, true),
                _ => continue,
            };
            let targets = match &body[target].kind {
                ExprKind::Tuple(parts) if !is_borrow => parts.as_slice(),
                _ => std::slice::from_ref(&target),
            };
            for &target in targets {
                let ty = self.typed.expr_ty(target);
                if let ExprKind::Local(local) = body[target].kind
                    && body[local].mutable
                    && (!is_borrow || ty.is_scalar() || ty.is_ref())
                {
                    self.variables[local.index()].is_reassigned = true;
                }
            }
        }
    }

    pub(super) fn bind(&mut self, pat: PatId, value: Value) {
        let body = self.body;
        match &body[pat].kind {
            PatKind::Bind { local, sub, .. } => {
                sub.iter().for_each(|&sub| self.bind(sub, value.clone()));
                self.declare(*local, value);
            }
            PatKind::Ref(inner) => self.bind(*inner, value),
            PatKind::Or(choices) => choices.iter().for_each(|&it| self.bind(it, value.clone())),
            PatKind::Tuple(parts) => self.bind_in_order(parts, &value),
            PatKind::TupleStruct(_, parts) => match (self.variant(pat, &value), &parts[..]) {
                (Some(payload), [only]) => self.bind(*only, payload),
                (payload, _) => self.bind_in_order(parts, &payload.unwrap_or(value)),
            },
            PatKind::Struct(_, fields) => {
                let value = self.variant(pat, &value).unwrap_or(value);
                fields
                    .iter()
                    .for_each(|&(name, it)| self.bind(it, value.step(Step::Field(name))));
            }
            PatKind::Slice(parts) => {
                for (&part, at) in parts.iter().zip(0..) {
                    let is_rest = matches!(body[part].kind, PatKind::Bind { sub: Some(sub), .. }
                        if matches!(body[sub].kind, PatKind::Rest));
                    let piece = match is_rest {
                        true => Value {
                            is_smaller: true,
                            ..value.clone()
                        },
                        false => value.step(Step::Item).step(Step::Field(position(at))),
                    };
                    self.bind(part, piece);
                }
            }
            PatKind::Unknown(locals) => {
                locals.iter().for_each(|&it| self.declare(it, self.fresh()))
            }
            _ => {}
        }
    }

    fn bind_in_order(&mut self, parts: &[PatId], value: &Value) {
        for (at, &part) in parts.iter().enumerate() {
            self.bind(part, value.step(Step::Field(position(at))));
        }
    }

    /// The payload, if the pattern names a variant.
    fn variant(&self, pat: PatId, value: &Value) -> Option<Value> {
        let Some(Meaning::Constructor(adt, variant)) = self.typed.pat_meaning(pat) else {
            return None;
        };
        let declared = self.index.adt(adt);
        let name = declared.variants.get(variant)?.name;
        match name.as_str() {
            _ if declared.kind != AdtKind::Enum => None,
            "Err" => Some(self.fresh()),
            _ if self.index.is_model(adt) => Some(value.clone()),
            _ => Some(
                Value {
                    fields: None,
                    ..value.clone()
                }
                .step(Step::Variant(name)),
            ),
        }
    }

    fn declare(&mut self, local: LocalId, mut value: Value) {
        let is_reassigned = self.variable(local).is_reassigned;
        let is_scalar = self.typed.local_ty(local).peel_refs().is_scalar() || value.is_counter();
        let is_alias = value.place.is_some() && !value.is_copy;
        let is_light = is_scalar || value.pass.is_some() || value.code.is_some();
        let mut origin = None;
        if is_reassigned || !is_alias && !is_light {
            let size = if self.grows(&value) {
                Size::Growing
            } else {
                value.size
            };
            let own = Value {
                fields: value.fields.clone().filter(|_| !is_reassigned),
                holds: value.holds.clone(),
                number: if value.number == Number::Scaled {
                    value.number
                } else {
                    Number::Other
                },
                ..Value::at(Place::of(Root::Local(local)), size)
            };
            origin = Some(std::mem::replace(&mut value, own));
        }
        self.variables[local.index()] = Variable {
            value,
            origin,
            bound_at: self.clock,
            depth: self.frames.len(),
            is_reassigned,
            built_by: 0..0,
        };
    }

    pub(super) fn declare_let(&mut self, pat: PatId, value: Option<ExprId>) {
        let first = self.walks.len();
        let value = value.map(|it| self.eval(it)).unwrap_or_default();
        self.bind(pat, value);
        if let PatKind::Bind { local, .. } = self.body[pat].kind {
            self.variables[local.index()].built_by = first..self.walks.len();
        }
    }

    pub(super) fn assign(&mut self, target: ExprId, source: ExprId) {
        let first = self.walks.len();
        let value = self.eval(source);
        if let ExprKind::Tuple(parts) = &self.body[target].kind {
            for (at, &part) in parts.iter().enumerate() {
                let to = self.eval(part);
                self.store(&to, &value.step(Step::Field(position(at))), self.kind(part));
            }
            return;
        }
        let last = self.walks.len();
        let to = self.eval(target);
        if self.store(&to, &value, self.kind(target)) == Change::Rebuild {
            let is_own = |place: Option<Place>| place == to.place;
            let copies = self.walks[first..last].iter_mut();
            copies
                .filter(|it| is_own(it.of.place))
                .for_each(|it| it.traits.is_output = false);
        } else if to.place.is_some_and(|place| place.is_in_element()) {
            self.keep(first, &[value]);
        }
    }

    pub(super) fn store(&mut self, to: &Value, value: &Value, kind: Kind) -> Change {
        let Some(place) = to.place else {
            return Change::Replace;
        };
        let is_same = value.place == to.place && !value.is_copy;
        let change = match () {
            _ if kind == Kind::Scalar => Change::Replace,
            _ if is_same && (value.part == Part::Suffix || value.is_smaller) => Change::Narrow,
            _ if is_same && value.part == Part::Whole => Change::Touch,
            _ if value.holds.has(Key::Read(place)) => Change::Rebuild,
            _ => Change::Replace,
        };
        if change == Change::Rebuild {
            self.mark_rebuilt(place);
        } else if self.grows(value) {
            self.mark_grown(place);
        }
        if value.number == Number::Scaled {
            self.scaled.push(place);
        }
        if kind == Kind::Scalar && value.size == Size::Growing {
            self.note_mark(place, value);
        }
        self.write(to, change);
        change
    }

    /// The copies of `place` that went into its own new value are not output, but the cost of it.
    fn mark_rebuilt(&mut self, place: Place) {
        let first = self.frames.last().map_or(0, |frame| frame.first_walk);
        for walk in &mut self.walks[first..] {
            if walk.of.place == Some(place) && walk.work == Work::Copy {
                (walk.work, walk.traits.is_output) = (Work::Rebuild, false);
                // Its own changes do not make it another.
                let is_outer = |key: &Key| matches!(key, Key::Read(it) if it.covers(&place));
                walk.of.keys = walk.of.keys.iter().filter(|key| !is_outer(key)).collect();
            }
        }
    }

    /// A position that is tested before a scan and set after it tells how far earlier scans got.
    fn note_mark(&mut self, place: Place, value: &Value) {
        let is_tested_before = |it: &&(Place, usize, _)| it.0 == place && it.1 < self.scans;
        if let Some(&(_, _, span)) = self.compared.iter().find(is_tested_before)
            && !value.reads().has(Key::Read(place))
            && !self.facts.marks.iter().any(|mark| mark.0 == place)
        {
            self.facts.marks.push((place, span));
        }
    }

    /// Notes that the variable behind `to` now holds a copy of `content` too.
    pub(super) fn add_content(&mut self, to: &Value, content: &Keys) {
        if let Some(Place {
            root: Root::Local(local),
            ..
        }) = to.place
        {
            self.variables[local.index()].value.holds.add_all(content);
        }
    }

    /// Applies what the type of `expr` says about the size of its value.
    pub(super) fn limit_by_type(&self, expr: ExprId, mut value: Value) -> Value {
        if operations::is_bounded(self.index, self.typed.expr_ty(expr)) {
            let is_filled_later = value.place.is_some_and(|place| !place.is_input());
            if is_filled_later && self.kind(expr) != Kind::Scalar {
                let size = if self.grows(&value) {
                    Size::Bounded
                } else {
                    value.size
                };
                return Value {
                    size,
                    ..value.bounded()
                };
            }
            value.size = value.size.min(Size::Bounded);
        }
        value
    }
}
