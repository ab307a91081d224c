//! The cost of cloning, comparing, hashing and formatting: by hand-written impls, or part by part.

use super::{clone, cutoff, elements, nodes};
use crate::flow::context::Kind;
use crate::flow::ghost::ValueSet;
use crate::flow::value::*;
use crate::flow::{Flow, calls, eval, ghost, library, memory};
use crate::sizes::*;
use crate::tree::BinaryOp;
use crate::types::{Dispatch, Instance, StdTrait, Ty, TyKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Clone,
    Equal,
    Compare,
    Hash,
    Display,
    Debug,
}

/// Types that nest deeper are taken to have sizes.
pub(crate) const MAX_FLAT_DEPTH: u32 = 12;
/// No number, `char` or name takes more bytes as text.
const LONGEST_TEXT: i64 = 4096;

impl Operation {
    fn methods(self) -> &'static [(StdTrait, &'static str)] {
        match self {
            Self::Clone => &[(StdTrait::Clone, "clone")],
            Self::Equal => &[(StdTrait::PartialEq, "eq")],
            Self::Compare => &[
                (StdTrait::PartialOrd, "partial_cmp"),
                (StdTrait::Ord, "cmp"),
            ],
            Self::Hash => &[(StdTrait::Hash, "hash")],
            Self::Display => &[(StdTrait::Display, "fmt")],
            Self::Debug => &[(StdTrait::Debug, "fmt")],
        }
    }

    pub(super) fn name(self) -> &'static str {
        self.methods()[0].1
    }

    pub(super) fn writes_text(self) -> bool {
        matches!(self, Self::Display | Self::Debug)
    }
}

/// Who provides an operation for a type.
pub(crate) enum Provider {
    Written(Instance),
    Parts,
    Caller(Instance),
    Unseen,
}

pub(super) fn provider(flow: &Flow<'_>, op: Operation, ty: Ty, other: Ty) -> Provider {
    let mut provider = Provider::Unseen;
    for &(owner, name) in op.methods() {
        let Some(method) = flow.index.std_method(owner, name) else {
            continue;
        };
        let mut args = vec![Ty::unknown(); flow.index.generics(method).params.len()];
        args.iter_mut()
            .zip([ty, other])
            .take(if op == Operation::Hash { 1 } else { 2 })
            .for_each(|(arg, ty)| *arg = ty);
        let call = Instance::new(method, &args);
        match flow.cx.dispatch(call) {
            Dispatch::Impl(found)
                if !flow.index.is_model(found.function)
                    || flow.cx.row(found.function).is_some() && !inlining_row(flow, found) =>
            {
                return Provider::Written(found);
            }
            Dispatch::Open if flow.kind(ty) == Kind::Abstract => return Provider::Caller(call),
            Dispatch::Missing if !flow.cx.is_library_type(ty) => {}
            Dispatch::Open if ty.is_unknown() => {}
            _ => provider = Provider::Parts,
        }
    }
    provider
}

fn inlining_row(flow: &Flow<'_>, call: Instance) -> bool {
    flow.row == Some(call.function)
}

/// Whether the operation takes constant time on every value of the type.
pub(super) fn is_flat(flow: &Flow<'_>, op: Operation, ty: Ty, depth: u32) -> bool {
    if ty.is_scalar()
        || op == Operation::Clone && (ty.is_ref() || flow.index.shape(ty) == Some("shared"))
    {
        return true;
    }
    depth < MAX_FLAT_DEPTH
        && flow.cx.flat_types.get((ty, op), || {
            let is_flat = |part: Ty| self::is_flat(flow, op, part, depth + 1);
            match flow.kind(ty) {
                _ if matches!(
                    ty.kind(),
                    TyKind::Ptr { .. } | TyKind::FnPtr | TyKind::FnItem(_)
                ) =>
                {
                    true
                }
                _ if flow.cx.strip(ty) != ty && !ty.args().is_empty() => is_flat(ty.arg(0)),
                Kind::Scalar | Kind::Int { .. } => true,
                Kind::Sequence(element) => {
                    ty.array_len()
                        .is_some_and(|len| len <= LARGEST_CONSTANT as u128)
                        && is_flat(element)
                }
                Kind::Choice { present, error } => is_flat(present) && is_flat(error),
                Kind::Cell(inner) => is_flat(inner),
                Kind::Tuple | Kind::Adt(_) => {
                    let is_opaque = ty.as_adt().is_some_and(|adt| {
                        flow.index.is_model(adt)
                            && flow.cx.fields(ty).is_empty()
                            && op.writes_text()
                    });
                    let is_recursive = ty
                        .as_adt()
                        .is_some_and(|adt| flow.index.recursive_group(adt).is_some());
                    // What a `Copy` type holds is `Copy` too, even if it is not in view.
                    let is_copied = op == Operation::Clone
                        && ty.as_adt().is_some_and(|adt| {
                            flow.index.adt(adt).derives.iter().any(|it| *it == "Copy")
                        });
                    let is_flat = |part: Ty| is_copied && is_foreign(part) || is_flat(part);
                    !is_opaque
                        && (op == Operation::Clone || !is_recursive)
                        && matches!(provider(flow, op, ty, ty), Provider::Parts)
                        && flow.cx.fields(ty).iter().all(|field| is_flat(field.2))
                }
                _ => false,
            }
        })
}

pub(crate) fn equal(flow: &mut Flow<'_>, a: &Value, b: &Value) -> Value {
    let is_plain = |value: &Value| {
        matches!(flow.kind(value.ty), Kind::Int { .. } | Kind::Bool)
            || matches!(value.repr, Repr::Int(_))
            || ghost::is_character(flow, value.ty)
    };
    if is_plain(a) && is_plain(b) {
        return eval::operate(flow, BinaryOp::Eq, a, b, Ty::bool());
    }
    operation(flow, Operation::Equal, a, b);
    let origin = origin_of_parts(flow, a).and(origin_of_parts(flow, b));
    if flow.out.open_whiles > 0 && [a, b].map(|it| flow.kind(it.ty)) == [Kind::Text; 2] {
        return eval::outcome(flow, |flow, differs| {
            ghost::compare_data(flow, BinaryOp::Eq, a, b, true, differs)
        });
    }
    if let Some(asked) = compared_with_variant(flow, a, b) {
        return eval::outcome(flow, |flow, differs| {
            ghost::test_among(flow, Some(asked), true, |flow| {
                flow.out.branch(Test::Opaque, origin, flow.span, differs)
            })
        });
    }
    let is_choice = |value: &Value| matches!(value.repr, Repr::Choice(_));
    if !(is_choice(a) || is_choice(b)) || !matches!(flow.kind(a.ty), Kind::Choice { .. }) {
        return Value::flag(memory::between(flow, 0, 1, origin));
    }
    // `it.peek() == Some(&x)` tells that there is an item.
    let payloads = [a, b].map(|side| memory::payload(flow, side, true));
    let are_characters = payloads.iter().all(|it| ghost::is_character(flow, it.ty));
    let [a, b] = [a, b].map(|side| Value::flag(memory::tag(flow, side)));
    eval::outcome(flow, |flow, differs| {
        eval::compare_scalars(flow, BinaryOp::Eq, &a, &b, true, differs);
        let is_none = [&a, &b]
            .into_iter()
            .any(|side| memory::tag(flow, side) == Size::zero());
        let is_some = memory::tag(flow, &a) == Size::constant(1)
            || memory::tag(flow, &b) == Size::constant(1);
        if is_some && are_characters {
            ghost::compare_data(
                flow,
                BinaryOp::Eq,
                &payloads[0],
                &payloads[1],
                true,
                differs,
            );
        } else if !is_none {
            flow.out.branch(Test::Opaque, origin, flow.span, differs);
        }
    })
}

/// For a derived `==` of an element and a variant without fields.
fn compared_with_variant(flow: &Flow<'_>, a: &Value, b: &Value) -> Option<(PlaceId, ValueSet)> {
    let is_bare = |it: &Value| matches!(&it.repr, Repr::Record(_, fields) if fields.is_empty());
    let ty = flow.cx.strip(a.ty);
    let asked = ghost::compared(flow, BinaryOp::Eq, a, b).filter(|_| is_bare(a) || is_bare(b))?;
    matches!(provider(flow, Operation::Equal, ty, ty), Provider::Parts).then_some(asked)
}

fn origin_of_parts(flow: &Flow<'_>, value: &Value) -> Origin {
    match &value.repr {
        Repr::Choice(choice) => memory::origin(flow, &choice.present),
        _ => memory::origin(flow, value),
    }
}

/// Charges the operation. For formatting, gives the length of the text.
pub(crate) fn operation(flow: &mut Flow<'_>, op: Operation, a: &Value, b: &Value) -> Size {
    cutoff::within_budget(flow, (op, flow.cx.strip(a.ty)), |flow| {
        Value::int(operation_here(flow, op, a, b))
    })
}

/// Like `operation`, for one hole of a format string.
pub(crate) fn format(flow: &mut Flow<'_>, op: Operation, value: &Value, indents: bool) -> Size {
    let outer = std::mem::replace(&mut flow.derived.indents, indents);
    let len = operation(flow, op, value, value);
    flow.derived.indents = outer;
    len
}

fn operation_here(flow: &mut Flow<'_>, op: Operation, a: &Value, b: &Value) -> Size {
    let is_number =
        a.ty.is_unknown() && matches!(a.repr, Repr::Int(_) | Repr::Flag(_) | Repr::Scalar(_));
    if a.is_nothing() || is_number || is_flat(flow, op, a.ty, 0) {
        return short_text(flow, op);
    }
    let plain = flow.cx.strip(a.ty);
    if plain != a.ty && !a.ty.args().is_empty() {
        return operation_here(
            flow,
            op,
            &Value {
                ty: a.ty.arg(0),
                ..a.clone()
            },
            b,
        );
    }
    if op == Operation::Clone
        && (flow.kind(plain) == Kind::Iterator
            || flow.kind(plain) == Kind::Abstract && flow.cx.is_iterable(plain))
    {
        let iterator = memory::place_of(flow, a);
        clone::charge_replay(flow, iterator);
        if flow.kind(plain) == Kind::Iterator {
            return Size::zero();
        }
    }
    let other = flow.cx.strip(b.ty);
    match provider(
        flow,
        op,
        plain,
        if other.is_unknown() { plain } else { other },
    ) {
        _ if matches!(a.repr, Repr::Choice(_)) && plain.is_unknown() => by_payloads(flow, op, a, b),
        Provider::Written(call) => {
            library::by_other_impls(flow, op, Some(call), a, b);
            let len = by_impl(flow, op, call, a, b);
            nodes::indented(flow, op, a, len)
        }
        Provider::Parts => {
            library::by_other_impls(flow, op, None, a, b);
            by_parts(flow, op, a, b)
        }
        Provider::Caller(call) => calls::callback(flow, call),
        Provider::Unseen => {
            let what = format!("`{}` of a `{}`", op.name(), flow.index.display(plain));
            let cause = calls::unseen(flow, Some(a), &[plain], op.name(), &what);
            calls::charge_unknown(flow, std::slice::from_ref(a), cause);
            flow.out.number(Rhs::Unknown(cause), true)
        }
    }
}

pub(super) fn short_text(flow: &mut Flow<'_>, op: Operation) -> Size {
    if op.writes_text() {
        memory::between(flow, 0, LONGEST_TEXT, Origin::Computed)
    } else {
        Size::zero()
    }
}

pub(crate) fn by_impl(
    flow: &mut Flow<'_>,
    op: Operation,
    call: Instance,
    a: &Value,
    b: &Value,
) -> Size {
    flow.derived.has_cloned_by_hand |=
        op == Operation::Clone && !clone::keeps_all_sizes(flow, call, a.ty);
    let ty = calls::result_ty(flow, call);
    let formal = flow
        .index
        .signature(call.function)
        .params
        .get(1)
        .map(|&formal| flow.index.instantiate(formal, call.args));
    let sink = memory::empty(flow, formal.unwrap_or_else(Ty::unknown));
    let (call, second) = match op {
        Operation::Clone => (call, None),
        Operation::Equal | Operation::Compare => (call, Some(b.clone())),
        Operation::Hash => {
            let hasher = flow.index.model_ty("std::hash::DefaultHasher", &[]);
            let call = call.map_args(|arg| if arg.is_unknown() { hasher } else { arg });
            (
                call,
                Some(Value {
                    ty: Ty::reference(true, hasher),
                    ..sink.clone()
                }),
            )
        }
        Operation::Display | Operation::Debug => (call, Some(sink.clone())),
    };
    calls::call_function(
        flow,
        call,
        [a.clone()].into_iter().chain(second).collect(),
        ty,
    );
    if op.writes_text() {
        memory::len(flow, &sink)
    } else {
        Size::zero()
    }
}

pub(crate) fn by_parts(flow: &mut Flow<'_>, op: Operation, a: &Value, b: &Value) -> Size {
    let ty = flow.cx.strip(a.ty);
    let b = if b.is_nothing() { a } else { b };
    match flow.kind(ty) {
        Kind::Text | Kind::Sequence(_) | Kind::Map(..) | Kind::Iterator => {
            elements::by_elements(flow, op, a, b)
        }
        Kind::Choice { .. } => by_payloads(flow, op, a, b),
        Kind::Cell(inner) => {
            let [a, b] = [a, b].map(|side| memory::project(flow, side, Step::Cell, inner));
            operation(flow, op, &a, &b)
        }
        Kind::Adt(adt)
            if let Some(group) = flow.index.recursive_group(adt)
                && nodes::comes_back(flow, op, ty, group, &mut Vec::new()) =>
        {
            let len = nodes::by_nodes(flow, op, a, group);
            nodes::indented(flow, op, a, len)
        }
        Kind::Adt(adt) if flow.index.is_model(adt) && flow.cx.fields(ty).is_empty() => {
            let cause = flow.cause(
                CauseKind::Unmodelled,
                &format!("formatting a `{}`", flow.index.display(ty)),
            );
            flow.out.unknown_cost(cause);
            flow.out.number(Rhs::Unknown(cause), true)
        }
        // A generic impl on the way has handed the operation back.
        Kind::Adt(_) if flow.derived.operations.contains(&(op, ty)) => {
            let what = format!("`{}` of a `{}`", op.name(), flow.index.display(ty));
            let len = calls::unknown_call(
                flow,
                &[],
                Ty::usize(),
                flow.cause(CauseKind::Recursion, &what),
            );
            memory::int(flow, &len)
        }
        Kind::Tuple | Kind::Adt(_) => {
            let is_alike = flow.cx.strip(b.ty).kind() == ty.kind();
            flow.derived.operations.push((op, ty));
            let len = by_fields(flow, op, a, if is_alike { b } else { a });
            flow.derived.operations.pop();
            len
        }
        _ => short_text(flow, op),
    }
}

/// Runs the operation on each part of a value, and adds up the lengths of text that `each` gives.
pub(super) fn part_by_part<'a, P>(
    flow: &mut Flow<'a>,
    op: Operation,
    parts: impl IntoIterator<Item = P>,
    mut each: impl FnMut(&mut Flow<'a>, P) -> Value,
) -> Size {
    let mut sum = short_text(flow, op);
    for part in parts {
        let len = each(flow, part);
        sum = &sum + &memory::int(flow, &len);
    }
    sum
}

fn by_fields<'a>(flow: &mut Flow<'a>, op: Operation, a: &Value, b: &Value) -> Size {
    let ty = flow.cx.strip(a.ty);
    let is_enum = (ty.as_adt()).is_some_and(|adt| flow.index.adt(adt).variants.len() > 1);
    let mut fields = flow.cx.fields(ty);
    fields.retain(|field| !is_flat(flow, op, field.2, 0));
    part_by_part(flow, op, fields, |flow, (variant, position, _)| {
        let [x, y] = [a, b].map(|side| memory::field(flow, side, variant, position));
        let origin = memory::origin(flow, a);
        let test = |flow: &mut Flow<'a>, label| {
            if is_enum {
                flow.out.branch(Test::Opaque, origin, flow.span, label)
            }
        };
        eval::either(
            flow,
            Ty::usize(),
            test,
            |flow| Value::int(operation(flow, op, &x, &y)),
            |_| Value::int(Size::zero()),
        )
    })
}

fn by_payloads<'a>(flow: &mut Flow<'a>, op: Operation, a: &Value, b: &Value) -> Size {
    [true, false]
        .into_iter()
        .fold(short_text(flow, op), |sum, is_success| {
            let [x, y] = [a, b].map(|side| memory::payload(flow, side, is_success));
            if x.is_nothing() || y.is_nothing() || is_flat(flow, op, x.ty, 0) {
                return sum;
            }
            let test =
                |flow: &mut Flow<'a>, label| memory::jump_on_tag(flow, a, !is_success, label);
            let len = eval::either(
                flow,
                Ty::usize(),
                test,
                |flow| Value::int(operation(flow, op, &x, &y)),
                |_| Value::int(Size::zero()),
            );
            &sum + &memory::int(flow, &len)
        })
}

/// Whether the type is not in view, or only wraps one that is not.
fn is_foreign(ty: Ty) -> bool {
    ty.is_unknown() || matches!(ty.args(), [inner] if is_foreign(*inner))
}
