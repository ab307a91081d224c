//! Matches values against patterns.

use super::frame::Frame;
use super::{compare, constant, expr, frame, junction, place};
use crate::flow::context::Kind;
use crate::flow::ghost::PartKind;
use crate::flow::value::*;
use crate::flow::{Flow, derived, ghost, memory};
use crate::infer::Meaning;
use crate::sizes::{CauseKind, Class, Instruction, Label, Origin, Size, Test};
use crate::tree::{BinaryOp, BindMode, Body, ExprId, ExprKind, Literal, LocalId, PatId, PatKind};
use crate::types::{AdtId, Ty};

/// Where to go if a pattern does not match; `None` if it is sure to.
type Otherwise = Option<Label>;

pub(super) fn bind_surely<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, pat: PatId, value: Value) {
    bind(flow, frame, pat, value, None);
}

pub(super) fn bind<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    value: Value,
    otherwise: Otherwise,
) {
    flow.deeper(Ty::unit(), |flow| {
        let value = value.typed(frame.instantiate(frame.typed.pat_ty(pat)));
        bind_here(flow, frame, pat, value, otherwise);
        Value::unit()
    });
}

fn bind_here<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    value: Value,
    otherwise: Otherwise,
) {
    match &frame.body[pat].kind {
        PatKind::Wild | PatKind::Rest => {}
        &PatKind::Bind { local, sub, .. } => {
            sub.into_iter()
                .for_each(|sub| bind(flow, frame, sub, value.clone(), otherwise));
            bind_local(flow, frame, local, frame.typed.binding_mode(pat), value);
        }
        &PatKind::Ref(inner) => {
            let ty = if value.ty.is_ref() {
                value.ty.arg(0)
            } else {
                value.ty
            };
            bind(flow, frame, inner, Value { ty, ..value }, otherwise);
        }
        &PatKind::Literal(literal) => match_literal(flow, frame, pat, literal, &value, otherwise),
        &PatKind::Range {
            start,
            end,
            inclusive,
        } => {
            let Some(label) = otherwise.filter(|_| {
                compare::is_followed_number(flow, &value) && !ghost::holds_character(flow, &value)
            }) else {
                return may_differ(flow, frame, &[pat], &value, otherwise);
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
                if let Some(limit) = limit.map(|limit| expr::eval(flow, frame, limit)) {
                    compare::compare_scalars(flow, op, &value, &limit, true, label);
                }
            }
        }
        PatKind::Tuple(parts) => bind_positions(flow, frame, parts, &value, None, otherwise),
        PatKind::Slice(parts) => bind_slice(flow, frame, parts, &value, otherwise),
        PatKind::Or(alternatives) => bind_any(flow, frame, alternatives, &value, otherwise),
        PatKind::Path(_) | PatKind::TupleStruct(..) | PatKind::Struct(..) => {
            match frame.typed.pat_meaning(pat) {
                Some(Meaning::Constructor(adt, variant)) => {
                    bind_variant(flow, frame, pat, (adt, variant), value, otherwise)
                }
                meaning @ Some(Meaning::Const(..) | Meaning::Integer(_))
                    if compare::is_followed_number(flow, &value) =>
                {
                    let constant = constant::constant(flow, frame, meaning, value.ty.peel_refs());
                    otherwise.into_iter().for_each(|label| {
                        compare::compare_scalars(flow, BinaryOp::Eq, &value, &constant, true, label)
                    });
                }
                _ => {
                    may_fail(flow, &value, otherwise);
                    for part in parts_of(&frame.body[pat].kind) {
                        let unknown = place::unknown_part(
                            flow,
                            &value,
                            Ty::unknown(),
                            false,
                            memory::blame(flow, &value),
                        );
                        bind(flow, frame, part, unknown, otherwise);
                    }
                }
            }
        }
        PatKind::Unknown(locals) => {
            may_fail(flow, &value, otherwise);
            let cause = flow.cause(CauseKind::Syntax, "a pattern").outside(false);
            memory::forget_through(flow, &value, cause);
            locals.iter().for_each(|&local| {
                frame::declare(flow, frame, local, Value::unknown(cause, Ty::unknown()))
            });
        }
    }
}

fn bind_local<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    local: LocalId,
    mode: BindMode,
    value: Value,
) {
    let value = match mode {
        BindMode::Value => value,
        BindMode::Ref => Value {
            ty: Ty::reference(false, value.ty),
            ..value
        },
        BindMode::RefMut => Value {
            ty: Ty::reference(true, value.ty),
            ..place::lend(flow, value)
        },
    };
    frame::declare(flow, frame, local, value);
    if let Some(bound) = frame.local(local).filter(|bound| !bound.is_nothing()) {
        derived::own(flow, frame, Some(local), &bound);
    }
}

fn may_fail(flow: &mut Flow<'_>, value: &Value, otherwise: Otherwise) {
    if let Some(label) = otherwise {
        flow.out
            .branch(Test::Opaque, memory::origin(flow, value), flow.span, label);
    }
}

fn may_differ<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pats: &[PatId],
    value: &Value,
    otherwise: Otherwise,
) {
    if let Some(label) = otherwise {
        ghost::test_pattern(flow, frame, pats, value, label);
    }
}

fn demand(flow: &mut Flow<'_>, size: Size, otherwise: Otherwise) {
    match otherwise {
        Some(label) => memory::jump_unless(flow, size, label),
        None if size.as_constant().is_none() => flow.out.plain(Instruction::Assume(size)),
        None => {}
    }
}

fn match_tag(flow: &mut Flow<'_>, value: &Value, wanted: bool, otherwise: Otherwise) {
    match (otherwise, &value.repr) {
        (Some(label), _) => memory::jump_on_tag(flow, value, !wanted, label),
        (None, Repr::Flag(_) | Repr::Choice(_)) => {
            let tag = memory::tag(flow, value);
            demand(flow, if wanted { tag.plus(-1) } else { -&tag }, None);
        }
        (None, _) => {}
    }
}

fn match_literal<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    literal: ExprId,
    value: &Value,
    otherwise: Otherwise,
) {
    match (&frame.body[literal].kind, otherwise) {
        (&ExprKind::Literal(Literal::Bool(wanted)), _) => match_tag(flow, value, wanted, otherwise),
        (ExprKind::Literal(Literal::Str(0) | Literal::ByteStr(0)), _) => {
            let len = memory::len(flow, value);
            demand(flow, -&len, otherwise);
        }
        (_, Some(label)) if compare::is_followed_number(flow, value) => {
            let literal = expr::eval(flow, frame, literal);
            compare::compare_scalars(flow, BinaryOp::Eq, value, &literal, true, label);
        }
        (&ExprKind::Literal(literal @ (Literal::Char(_) | Literal::Int(..))), Some(_)) => {
            let literal = constant::literal(flow, literal, value.ty.peel_refs());
            ghost::test_among(
                flow,
                ghost::compared(flow, BinaryOp::Eq, value, &literal),
                true,
                |flow| may_differ(flow, frame, &[pat], value, otherwise),
            );
        }
        _ => may_differ(flow, frame, &[pat], value, otherwise),
    }
}

fn bind_variant<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    pat: PatId,
    (adt, variant): (AdtId, usize),
    value: Value,
    otherwise: Otherwise,
) {
    let kind = &frame.body[pat].kind;
    if let Some(is_success) = flow.cx.is_success(adt, variant) {
        match_tag(flow, &value, is_success, otherwise);
        for part in parts_of(kind) {
            let payload = memory::payload(flow, &value, is_success);
            bind(flow, frame, part, payload, otherwise);
        }
        return;
    }
    match (&value.repr, otherwise) {
        (Repr::Record(own, _), Some(label))
            if *own != variant && flow.index.shape(value.ty.peel_refs()).is_none() =>
        {
            flow.out.jump(label)
        }
        (Repr::Record(..), _) if flow.index.shape(value.ty.peel_refs()).is_none() => {}
        (_, Some(label)) if flow.index.adt(adt).variants.len() > 1 => {
            let code = u32::try_from(variant).ok().filter(|&code| code < 128);
            let class = || code.map(|code| Class::of(&[code..=code]));
            ghost::test_among(
                flow,
                ghost::of_variant(flow, &value, variant),
                true,
                |flow| ghost::test_class(flow, &value, class, true, label),
            );
        }
        _ => {}
    }
    match kind {
        PatKind::TupleStruct(_, parts) => {
            bind_positions(flow, frame, parts, &value, Some((adt, variant)), otherwise)
        }
        PatKind::Struct(_, fields) => {
            for &(name, part) in fields {
                let field = place::field_named(flow, &value, variant, &name);
                bind(flow, frame, part, field, otherwise);
            }
        }
        _ => {}
    }
}

fn bind_positions<'a>(
    flow: &mut Flow<'a>,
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
        Some((adt, variant)) => flow
            .index
            .adt(adt)
            .variants
            .get(variant)
            .map_or(0, |it| it.fields.len()),
        None => flow.cx.strip(value.ty).args().len(),
    };
    for (at, &part) in parts.iter().enumerate() {
        if !matches!(frame.body[part].kind, PatKind::Wild | PatKind::Rest) {
            let position = if rest.is_some_and(|rest| at > rest) {
                (count + at).saturating_sub(parts.len())
            } else {
                at
            };
            let field = memory::field(flow, value, of.map_or(0, |of| of.1), position);
            bind(flow, frame, part, field, otherwise);
        }
    }
}

fn bind_slice<'a>(
    flow: &mut Flow<'a>,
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
    let extra = memory::len(flow, value).plus(-(fixed as i64));
    demand(flow, extra.clone(), otherwise);
    if fixed == parts.len() {
        demand(flow, -&extra, otherwise);
    }
    let writes = memory::is_mutable_handle(flow, value.ty)
        || value
            .as_place()
            .is_some_and(|place| !flow.out.info(place).is_frozen);
    let is_lent = |pat: PatId| {
        matches!(frame.body[pat].kind, PatKind::Bind { .. })
            && frame.typed.binding_mode(pat) == BindMode::RefMut
    };
    let binds_mutably = parts
        .iter()
        .any(|&part| any_part(frame.body, part, &is_lent));
    let whole = value.as_place();
    if let Some(whole) = whole.filter(|_| binds_mutably) {
        flow.out.disturb(whole);
    }
    let rest = parts.iter().position(|&part| is_rest(part));
    for (at, &part) in parts.iter().enumerate() {
        if matches!(frame.body[part].kind, PatKind::Wild | PatKind::Rest) {
            continue;
        }
        let (piece, kind) = match is_rest(part) {
            true => (
                memory::part(flow, value, extra.clone(), writes),
                PartKind::View,
            ),
            false => (memory::item(flow, value, writes), PartKind::Element),
        };
        if let (Some(root), Some(whole)) = (piece.as_place(), whole) {
            let index = match rest.is_some_and(|rest| at > rest) {
                true => extra.plus(at as i64 - 1),
                false => Size::constant(at as i64),
            };
            flow.out.locate(root, kind, whole, index);
        }
        let ty = if writes { piece.ty.arg(0) } else { piece.ty };
        bind(flow, frame, part, Value { ty, ..piece }, otherwise);
    }
}

fn bind_any<'a>(
    flow: &mut Flow<'a>,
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
    let is_data = (!compare::is_followed_number(flow, value)
        || ghost::holds_character(flow, value))
        && !matches!(value.repr, Repr::Record(..))
        && matches!(
            flow.kind(value.ty),
            Kind::Int { .. } | Kind::Scalar | Kind::Text | Kind::Adt(_)
        );
    if is_data
        && !alternatives
            .iter()
            .any(|&pat| any_part(frame.body, pat, &binds))
    {
        return may_differ(flow, frame, alternatives, value, otherwise);
    }
    let (matched, first) = (junction::junction(flow), frame.bound.borrow().len());
    let mut locals = Vec::new();
    for (at, &alternative) in alternatives.iter().enumerate() {
        let next = flow.out.label();
        bind(
            flow,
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
        if flow.out.is_live {
            bound.sort_unstable();
            locals = bound;
        }
        junction::arrive(
            flow,
            matched,
            Value::tuple(
                locals
                    .iter()
                    .filter_map(|&local| frame.local(local))
                    .collect(),
            ),
        );
        flow.out.put_label(next);
    }
    let all = junction::meet(
        flow,
        matched,
        Value::new(Repr::Scalar(Origin::Constant), Ty::unit()),
        Ty::unknown(),
    );
    for (position, &local) in locals.iter().enumerate() {
        let value = memory::field(flow, &all, 0, position);
        frame::declare(flow, frame, local, value);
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

pub(super) fn any_part(body: &Body, pat: PatId, is_such: &dyn Fn(PatId) -> bool) -> bool {
    is_such(pat) || parts_of(&body[pat].kind).any(|part| any_part(body, part, is_such))
}
