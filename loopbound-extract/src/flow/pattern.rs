//! Matches values against patterns.

use super::Flow;
use super::frame::Frame;
use super::identity::PartKind;
use super::place::is_place;
use super::shape::Kind;
use super::value::*;
use crate::infer::Meaning;
use crate::sizes::{CauseKind, Class, Instruction, Label, Origin, Size, Test};
use crate::tree::{BinaryOp, BindMode, Body, ExprId, ExprKind, Literal, LocalId, PatId, PatKind};
use crate::types::{AdtId, Ty};

/// Where to go if a pattern does not match; `None` if it is sure to.
type Otherwise = Option<Label>;

impl<'a> Flow<'a> {
    /// The value that `pats` are matched against, in place.
    pub(super) fn scrutinee(&mut self, frame: &Frame<'a>, expr: ExprId, pats: &[PatId]) -> Value {
        let binds = |mode| {
            let is_such = |pat: PatId| {
                matches!(frame.body[pat].kind, PatKind::Bind { .. })
                    && frame.typed.binding_mode(pat) == mode
            };
            pats.iter().any(|&pat| any_part(frame.body, pat, &is_such))
        };
        if binds(BindMode::RefMut) {
            let value = self.locate(frame, expr, true);
            // A variable that holds the `&mut` may be pointed elsewhere while the bindings live.
            return if value.ty.is_ref() {
                self.pin(value)
            } else {
                value
            };
        }
        let is_moved = self.needs_drop(frame.ty(expr)) && binds(BindMode::Value);
        if is_place(frame, expr) && !is_moved {
            return self.locate(frame, expr, false);
        }
        let value = self.eval(frame, expr);
        self.own_unbound(frame, pats, &value);
        value
    }

    /// Has `value` dropped if the patterns may leave a part of it that needs that.
    pub(super) fn own_unbound(&mut self, frame: &Frame<'a>, pats: &[PatId], value: &Value) {
        let leaves = |pat: PatId| match frame.body[pat].kind {
            PatKind::Wild => {
                pats.contains(&pat) || self.needs_drop(frame.instantiate(frame.typed.pat_ty(pat)))
            }
            PatKind::Rest | PatKind::Struct(..) => true,
            PatKind::Bind { .. } => frame.typed.binding_mode(pat) != BindMode::Value,
            _ => false,
        };
        if self.needs_drop(value.ty) && pats.iter().any(|&pat| any_part(frame.body, pat, &leaves)) {
            self.own(frame, None, value);
        }
    }

    pub(super) fn bind_surely(&mut self, frame: &Frame<'a>, pat: PatId, value: Value) {
        self.bind(frame, pat, value, None);
    }

    pub(super) fn bind(
        &mut self,
        frame: &Frame<'a>,
        pat: PatId,
        value: Value,
        otherwise: Otherwise,
    ) {
        self.deeper(Ty::unit(), |flow| {
            let value = value.typed(frame.instantiate(frame.typed.pat_ty(pat)));
            flow.bind_here(frame, pat, value, otherwise);
            Value::unit()
        });
    }

    fn bind_here(&mut self, frame: &Frame<'a>, pat: PatId, value: Value, otherwise: Otherwise) {
        match &frame.body[pat].kind {
            PatKind::Wild | PatKind::Rest => {}
            &PatKind::Bind { local, sub, .. } => {
                sub.into_iter()
                    .for_each(|sub| self.bind(frame, sub, value.clone(), otherwise));
                self.bind_local(frame, local, frame.typed.binding_mode(pat), value);
            }
            &PatKind::Ref(inner) => {
                let ty = if value.ty.is_ref() {
                    value.ty.arg(0)
                } else {
                    value.ty
                };
                self.bind(frame, inner, Value { ty, ..value }, otherwise);
            }
            &PatKind::Literal(literal) => {
                self.match_literal(frame, pat, literal, &value, otherwise)
            }
            &PatKind::Range {
                start,
                end,
                inclusive,
            } => {
                let Some(label) = otherwise
                    .filter(|_| self.is_followed_number(&value) && !self.holds_character(&value))
                else {
                    return self.may_differ(frame, &[pat], &value, otherwise);
                };
                for (op, limit) in [
                    (BinaryOp::Ge, start),
                    (
                        if inclusive {
                            BinaryOp::Le
                        } else {
                            BinaryOp::Lt
                        },
                        end,
                    ),
                ] {
                    if let Some(limit) = limit.map(|limit| self.eval(frame, limit)) {
                        self.compare_scalars(op, &value, &limit, true, label);
                    }
                }
            }
            PatKind::Tuple(parts) => self.bind_positions(frame, parts, &value, None, otherwise),
            PatKind::Slice(parts) => self.bind_slice(frame, parts, &value, otherwise),
            PatKind::Or(alternatives) => self.bind_any(frame, alternatives, &value, otherwise),
            PatKind::Path(_) | PatKind::TupleStruct(..) | PatKind::Struct(..) => {
                match frame.typed.pat_meaning(pat) {
                    Some(Meaning::Constructor(adt, variant)) => {
                        self.bind_variant(frame, pat, (adt, variant), value, otherwise)
                    }
                    meaning @ Some(Meaning::Const(..) | Meaning::Integer(_))
                        if self.is_followed_number(&value) =>
                    {
                        let constant = self.constant(frame, meaning, value.ty.peel_refs());
                        otherwise.into_iter().for_each(|label| {
                            self.compare_scalars(BinaryOp::Eq, &value, &constant, true, label)
                        });
                    }
                    _ => {
                        self.may_fail(&value, otherwise);
                        for part in parts_of(&frame.body[pat].kind) {
                            let unknown =
                                self.unknown_part(&value, Ty::unknown(), false, self.blame(&value));
                            self.bind(frame, part, unknown, otherwise);
                        }
                    }
                }
            }
            PatKind::Unknown(locals) => {
                self.may_fail(&value, otherwise);
                let cause = self.cause(CauseKind::Syntax, "a pattern");
                self.forget_through(&value, cause);
                locals.iter().for_each(|&local| {
                    self.declare(frame, local, Value::unknown(cause, Ty::unknown()))
                });
            }
        }
    }

    fn bind_local(&mut self, frame: &Frame<'a>, local: LocalId, mode: BindMode, value: Value) {
        let value = match mode {
            BindMode::Value => value,
            BindMode::Ref => Value {
                ty: Ty::reference(false, value.ty),
                ..value
            },
            BindMode::RefMut => Value {
                ty: Ty::reference(true, value.ty),
                ..self.lend(value)
            },
        };
        self.declare(frame, local, value);
        if let Some(bound) = frame.local(local).filter(|bound| !bound.is_nothing()) {
            self.own(frame, Some(local), &bound);
        }
    }

    fn may_fail(&mut self, value: &Value, otherwise: Otherwise) {
        if let Some(label) = otherwise {
            self.out
                .branch(Test::Opaque, self.origin(value), self.span, label);
        }
    }

    fn may_differ(
        &mut self,
        frame: &Frame<'a>,
        pats: &[PatId],
        value: &Value,
        otherwise: Otherwise,
    ) {
        if let Some(label) = otherwise {
            self.test_pattern(frame, pats, value, label);
        }
    }

    fn demand(&mut self, size: Size, otherwise: Otherwise) {
        match otherwise {
            Some(label) => self.jump_unless(size, label),
            None if size.as_constant().is_none() => self.out.plain(Instruction::Assume(size)),
            None => {}
        }
    }

    fn match_tag(&mut self, value: &Value, wanted: bool, otherwise: Otherwise) {
        match (otherwise, &value.repr) {
            (Some(label), _) => self.jump_on_tag(value, !wanted, label),
            (None, Repr::Flag(_) | Repr::Choice(_)) => {
                let tag = self.tag(value);
                self.demand(if wanted { tag.plus(-1) } else { -&tag }, None);
            }
            (None, _) => {}
        }
    }

    fn match_literal(
        &mut self,
        frame: &Frame<'a>,
        pat: PatId,
        literal: ExprId,
        value: &Value,
        otherwise: Otherwise,
    ) {
        match (&frame.body[literal].kind, otherwise) {
            (&ExprKind::Literal(Literal::Bool(wanted)), _) => {
                self.match_tag(value, wanted, otherwise)
            }
            (ExprKind::Literal(Literal::Str(0) | Literal::ByteStr(0)), _) => {
                let len = self.len(value);
                self.demand(-&len, otherwise);
            }
            (_, Some(label)) if self.is_followed_number(value) => {
                let literal = self.eval(frame, literal);
                self.compare_scalars(BinaryOp::Eq, value, &literal, true, label);
            }
            (&ExprKind::Literal(literal @ (Literal::Char(_) | Literal::Int(..))), Some(_)) => {
                let literal = self.literal(literal, value.ty.peel_refs());
                self.test_among(self.compared(BinaryOp::Eq, value, &literal), true, |flow| {
                    flow.may_differ(frame, &[pat], value, otherwise)
                });
            }
            _ => self.may_differ(frame, &[pat], value, otherwise),
        }
    }

    fn bind_variant(
        &mut self,
        frame: &Frame<'a>,
        pat: PatId,
        (adt, variant): (AdtId, usize),
        value: Value,
        otherwise: Otherwise,
    ) {
        let kind = &frame.body[pat].kind;
        if let Some(is_success) = self.cx.is_success(adt, variant) {
            self.match_tag(&value, is_success, otherwise);
            for part in parts_of(kind) {
                let payload = self.payload(&value, is_success);
                self.bind(frame, part, payload, otherwise);
            }
            return;
        }
        match (&value.repr, otherwise) {
            (Repr::Record(own, _), Some(label))
                if *own != variant && self.index.shape(value.ty.peel_refs()).is_none() =>
            {
                self.out.jump(label)
            }
            (Repr::Record(..), _) if self.index.shape(value.ty.peel_refs()).is_none() => {}
            (_, Some(label)) if self.index.adt(adt).variants.len() > 1 => {
                let code = u32::try_from(variant).ok().filter(|&code| code < 128);
                let class = || code.map(|code| Class::of(&[code..=code]));
                self.test_among(self.of_variant(&value, variant), true, |flow| {
                    flow.test_class(&value, class, true, label)
                });
            }
            _ => {}
        }
        match kind {
            PatKind::TupleStruct(_, parts) => {
                self.bind_positions(frame, parts, &value, Some((adt, variant)), otherwise)
            }
            PatKind::Struct(_, fields) => {
                for &(name, part) in fields {
                    let field = self.field_named(&value, variant, &name);
                    self.bind(frame, part, field, otherwise);
                }
            }
            _ => {}
        }
    }

    fn bind_positions(
        &mut self,
        frame: &Frame<'a>,
        parts: &[PatId],
        value: &Value,
        of: Option<(AdtId, usize)>,
        otherwise: Otherwise,
    ) {
        let rest = parts
            .iter()
            .position(|&part| matches!(frame.body[part].kind, PatKind::Rest));
        let count = match of {
            Some((adt, variant)) => self
                .index
                .adt(adt)
                .variants
                .get(variant)
                .map_or(0, |it| it.fields.len()),
            None => self.cx.strip(value.ty).args().len(),
        };
        for (at, &part) in parts.iter().enumerate() {
            if !matches!(frame.body[part].kind, PatKind::Wild | PatKind::Rest) {
                let position = if rest.is_some_and(|rest| at > rest) {
                    (count + at).saturating_sub(parts.len())
                } else {
                    at
                };
                let field = self.field(value, of.map_or(0, |of| of.1), position);
                self.bind(frame, part, field, otherwise);
            }
        }
    }

    fn bind_slice(
        &mut self,
        frame: &Frame<'a>,
        parts: &[PatId],
        value: &Value,
        otherwise: Otherwise,
    ) {
        let is_rest = |part: PatId| {
            any_part(frame.body, part, &|pat| {
                matches!(frame.body[pat].kind, PatKind::Rest)
            }) && matches!(frame.body[part].kind, PatKind::Rest | PatKind::Bind { .. })
        };
        let fixed = parts.iter().filter(|&&part| !is_rest(part)).count();
        let extra = self.len(value).plus(-(fixed as i64));
        self.demand(extra.clone(), otherwise);
        if fixed == parts.len() {
            self.demand(-&extra, otherwise);
        }
        let writes = self.is_mutable_handle(value.ty)
            || value
                .as_place()
                .is_some_and(|place| !self.out.info(place).is_frozen);
        let is_lent = |pat: PatId| {
            matches!(frame.body[pat].kind, PatKind::Bind { .. })
                && frame.typed.binding_mode(pat) == BindMode::RefMut
        };
        let binds_mutably = parts
            .iter()
            .any(|&part| any_part(frame.body, part, &is_lent));
        let whole = value.as_place();
        if let Some(whole) = whole.filter(|_| binds_mutably) {
            self.out.disturb(whole);
        }
        let rest = parts.iter().position(|&part| is_rest(part));
        for (at, &part) in parts.iter().enumerate() {
            if matches!(frame.body[part].kind, PatKind::Wild | PatKind::Rest) {
                continue;
            }
            let (piece, kind) = match is_rest(part) {
                true => (self.part(value, extra.clone(), writes), PartKind::View),
                false => (self.item(value, writes), PartKind::Element),
            };
            if let (Some(root), Some(whole)) = (piece.as_place(), whole) {
                let index = match rest.is_some_and(|rest| at > rest) {
                    true => extra.plus(at as i64 - 1),
                    false => Size::constant(at as i64),
                };
                self.out.locate(root, kind, whole, index);
            }
            let ty = if writes { piece.ty.arg(0) } else { piece.ty };
            self.bind(frame, part, Value { ty, ..piece }, otherwise);
        }
    }

    fn bind_any(
        &mut self,
        frame: &Frame<'a>,
        alternatives: &[PatId],
        value: &Value,
        otherwise: Otherwise,
    ) {
        let binds = |pat: PatId| {
            matches!(
                frame.body[pat].kind,
                PatKind::Bind { .. } | PatKind::Unknown(_)
            )
        };
        let is_data = (!self.is_followed_number(value) || self.holds_character(value))
            && !matches!(value.repr, Repr::Record(..))
            && matches!(
                self.kind(value.ty),
                Kind::Int { .. } | Kind::Scalar | Kind::Text | Kind::Adt(_)
            );
        if is_data
            && !alternatives
                .iter()
                .any(|&pat| any_part(frame.body, pat, &binds))
        {
            return self.may_differ(frame, alternatives, value, otherwise);
        }
        let (matched, first) = (self.junction(), frame.bound.borrow().len());
        let mut locals = Vec::new();
        for (at, &alternative) in alternatives.iter().enumerate() {
            let next = self.out.label();
            self.bind(
                frame,
                alternative,
                value.clone(),
                if at + 1 < alternatives.len() {
                    Some(next)
                } else {
                    otherwise
                },
            );
            let mut bound = frame.bound.borrow_mut().split_off(first);
            if self.out.is_live {
                bound.sort_unstable();
                locals = bound;
            }
            self.arrive(
                matched,
                Value::tuple(
                    locals
                        .iter()
                        .filter_map(|&local| frame.local(local))
                        .collect(),
                ),
            );
            self.out.put_label(next);
        }
        let all = self.meet(
            matched,
            Value::new(Repr::Scalar(Origin::Constant), Ty::unit()),
            Ty::unknown(),
        );
        for (position, &local) in locals.iter().enumerate() {
            let value = self.field(&all, 0, position);
            self.declare(frame, local, value);
        }
    }
}

fn parts_of(kind: &PatKind) -> impl Iterator<Item = PatId> {
    let (parts, fields): (&[_], &[_]) = match kind {
        PatKind::Bind { sub, .. } => (sub.as_slice(), &[]),
        PatKind::Ref(inner) => (std::slice::from_ref(inner), &[]),
        PatKind::Tuple(parts)
        | PatKind::TupleStruct(_, parts)
        | PatKind::Slice(parts)
        | PatKind::Or(parts) => (parts, &[]),
        PatKind::Struct(_, fields) => (&[], fields),
        _ => (&[], &[]),
    };
    (parts.iter().copied()).chain(fields.iter().map(|field| field.1))
}

fn any_part(body: &Body, pat: PatId, is_such: &dyn Fn(PatId) -> bool) -> bool {
    is_such(pat) || parts_of(&body[pat].kind).any(|part| any_part(body, part, is_such))
}
