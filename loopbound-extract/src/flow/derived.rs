//! The cost of cloning, comparing, hashing and formatting: by hand-written impls, or part by part.

use super::Flow;
use super::overwrites::Among;
use super::shape::Kind;
use super::value::*;
use crate::sizes::*;
use crate::tree::BinaryOp;
use crate::types::{Dispatch, Instance, StdTrait, Ty, TyKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    Clone,
    Equal,
    Compare,
    Hash,
    Display,
    Debug,
}

/// Types that nest deeper are taken to have sizes.
pub(super) const MAX_FLAT_DEPTH: u32 = 12;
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

    fn writes_text(self) -> bool {
        matches!(self, Self::Display | Self::Debug)
    }
}

/// Who provides an operation for a type.
pub(super) enum Provider {
    Written(Instance),
    Parts,
    Caller(Instance),
    Unseen,
}

impl Flow<'_> {
    pub(super) fn provider(&self, op: Operation, ty: Ty, other: Ty) -> Provider {
        let mut provider = Provider::Unseen;
        for &(owner, name) in op.methods() {
            let Some(method) = self.index.std_method(owner, name) else {
                continue;
            };
            let mut args = vec![Ty::unknown(); self.index.generics(method).params.len()];
            args.iter_mut()
                .zip([ty, other])
                .take(if op == Operation::Hash { 1 } else { 2 })
                .for_each(|(arg, ty)| *arg = ty);
            let call = Instance::new(method, &args);
            match self.cx.dispatch(call) {
                Dispatch::Impl(found)
                    if !self.index.is_model(found.function)
                        || self.cx.row(found.function).is_some() && !self.inlining_row(found) =>
                {
                    return Provider::Written(found);
                }
                Dispatch::Open if self.kind(ty) == Kind::Abstract => return Provider::Caller(call),
                Dispatch::Missing if !self.cx.is_library_type(ty) => {}
                Dispatch::Open if ty.is_unknown() => {}
                _ => provider = Provider::Parts,
            }
        }
        provider
    }

    fn inlining_row(&self, call: Instance) -> bool {
        self.row == Some(call.function)
    }

    /// Whether the operation takes constant time on every value of the type.
    pub(super) fn is_flat(&self, op: Operation, ty: Ty, depth: u32) -> bool {
        if ty.is_scalar()
            || op == Operation::Clone && (ty.is_ref() || self.index.shape(ty) == Some("shared"))
        {
            return true;
        }
        depth < MAX_FLAT_DEPTH
            && self.cx.flat_types.get((ty, op), || {
                let is_flat = |part: Ty| self.is_flat(op, part, depth + 1);
                match self.kind(ty) {
                    _ if matches!(
                        ty.kind(),
                        TyKind::Ptr { .. } | TyKind::FnPtr | TyKind::FnItem(_)
                    ) =>
                    {
                        true
                    }
                    _ if self.cx.strip(ty) != ty && !ty.args().is_empty() => is_flat(ty.arg(0)),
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
                            self.index.is_model(adt)
                                && self.cx.fields(ty).is_empty()
                                && op.writes_text()
                        });
                        let is_recursive = ty
                            .as_adt()
                            .is_some_and(|adt| self.index.recursive_group(adt).is_some());
                        // What a `Copy` type holds is `Copy` too, even if it is not in view.
                        let is_copied = op == Operation::Clone
                            && ty.as_adt().is_some_and(|adt| {
                                self.index.adt(adt).derives.iter().any(|it| *it == "Copy")
                            });
                        let is_flat = |part: Ty| is_copied && is_foreign(part) || is_flat(part);
                        !is_opaque
                            && (op == Operation::Clone || !is_recursive)
                            && matches!(self.provider(op, ty, ty), Provider::Parts)
                            && self.cx.fields(ty).iter().all(|field| is_flat(field.2))
                    }
                    _ => false,
                }
            })
    }

    pub(super) fn equal(&mut self, a: &Value, b: &Value) -> Value {
        let is_plain = |value: &Value| {
            matches!(self.kind(value.ty), Kind::Int { .. } | Kind::Bool)
                || matches!(value.repr, Repr::Int(_))
                || self.is_character(value.ty)
        };
        if is_plain(a) && is_plain(b) {
            return self.operate(BinaryOp::Eq, a, b, Ty::bool());
        }
        self.operation(Operation::Equal, a, b);
        let origin = self.origin_of_parts(a).and(self.origin_of_parts(b));
        if self.out.open_whiles > 0 && [a, b].map(|it| self.kind(it.ty)) == [Kind::Text; 2] {
            return self
                .outcome(|flow, differs| flow.compare_data(BinaryOp::Eq, a, b, true, differs));
        }
        if let Some(asked) = self.compared_with_variant(a, b) {
            return self.outcome(|flow, differs| {
                flow.test_among(Some(asked), true, |flow| {
                    flow.out.branch(Test::Opaque, origin, flow.span, differs)
                })
            });
        }
        let is_choice = |value: &Value| matches!(value.repr, Repr::Choice(_));
        if !(is_choice(a) || is_choice(b)) || !matches!(self.kind(a.ty), Kind::Choice { .. }) {
            return Value::flag(self.between(0, 1, origin));
        }
        // `it.peek() == Some(&x)` tells that there is an item.
        let payloads = [a, b].map(|side| self.payload(side, true));
        let are_characters = payloads.iter().all(|it| self.is_character(it.ty));
        let [a, b] = [a, b].map(|side| Value::flag(self.tag(side)));
        self.outcome(|flow, differs| {
            flow.compare_scalars(BinaryOp::Eq, &a, &b, true, differs);
            let is_none = [&a, &b]
                .into_iter()
                .any(|side| flow.tag(side) == Size::zero());
            let is_some = flow.tag(&a) == Size::constant(1) || flow.tag(&b) == Size::constant(1);
            if is_some && are_characters {
                flow.compare_data(BinaryOp::Eq, &payloads[0], &payloads[1], true, differs);
            } else if !is_none {
                flow.out.branch(Test::Opaque, origin, flow.span, differs);
            }
        })
    }

    /// For a derived `==` of an element and a variant without fields.
    fn compared_with_variant(&self, a: &Value, b: &Value) -> Option<(PlaceId, Among)> {
        let is_bare = |it: &Value| matches!(&it.repr, Repr::Record(_, fields) if fields.is_empty());
        let ty = self.cx.strip(a.ty);
        let asked = self
            .compared(BinaryOp::Eq, a, b)
            .filter(|_| is_bare(a) || is_bare(b))?;
        matches!(self.provider(Operation::Equal, ty, ty), Provider::Parts).then_some(asked)
    }

    fn origin_of_parts(&self, value: &Value) -> Origin {
        match &value.repr {
            Repr::Choice(choice) => self.origin(&choice.present),
            _ => self.origin(value),
        }
    }

    /// Charges the operation. For formatting, gives the length of the text.
    pub(super) fn operation(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        let len = self.deeper(Ty::usize(), |flow| {
            Value::int(flow.operation_here(op, a, b))
        });
        self.int(&len)
    }

    fn operation_here(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        let is_number =
            a.ty.is_unknown() && matches!(a.repr, Repr::Int(_) | Repr::Flag(_) | Repr::Scalar(_));
        if a.is_nothing() || is_number || self.is_flat(op, a.ty, 0) {
            return self.short_text(op);
        }
        let plain = self.cx.strip(a.ty);
        if plain != a.ty && !a.ty.args().is_empty() {
            return self.operation_here(
                op,
                &Value {
                    ty: a.ty.arg(0),
                    ..a.clone()
                },
                b,
            );
        }
        if op == Operation::Clone
            && (self.kind(plain) == Kind::Iterator
                || self.kind(plain) == Kind::Abstract && self.cx.is_iterable(plain))
        {
            let iterator = self.place_of(a);
            self.charge_replay(iterator);
            if self.kind(plain) == Kind::Iterator {
                return Size::zero();
            }
        }
        let other = self.cx.strip(b.ty);
        match self.provider(op, plain, if other.is_unknown() { plain } else { other }) {
            _ if matches!(a.repr, Repr::Choice(_)) && plain.is_unknown() => {
                self.by_payloads(op, a, b)
            }
            Provider::Written(call) => {
                self.by_other_impls(op, Some(call), a, b);
                self.by_impl(op, call, a, b)
            }
            Provider::Parts => {
                self.by_other_impls(op, None, a, b);
                self.by_parts(op, a, b)
            }
            Provider::Caller(call) => self.callback(call),
            Provider::Unseen => {
                let kind = if plain.has_unknown() {
                    CauseKind::Untyped
                } else {
                    CauseKind::Unmodelled
                };
                let cause = match a.repr {
                    Repr::Unknown(cause) if kind == CauseKind::Untyped => cause,
                    _ => self.cause(
                        kind,
                        &format!(
                            "`{}` of a `{}`",
                            op.methods()[0].1,
                            self.index.display(plain)
                        ),
                    ),
                };
                self.out.unknown_cost(cause);
                self.out.number(Rhs::Unknown(cause), true)
            }
        }
    }

    pub(super) fn short_text(&mut self, op: Operation) -> Size {
        if op.writes_text() {
            self.between(0, LONGEST_TEXT, Origin::Computed)
        } else {
            Size::zero()
        }
    }

    pub(super) fn by_impl(&mut self, op: Operation, call: Instance, a: &Value, b: &Value) -> Size {
        self.has_cloned_by_hand |= op == Operation::Clone && !self.keeps_all_sizes(call, a.ty);
        let ty = self.result_ty(call);
        let formal = self
            .index
            .signature(call.function)
            .params
            .get(1)
            .map(|&formal| self.index.instantiate(formal, call.args));
        let sink = self.empty(formal.unwrap_or_else(Ty::unknown));
        let (call, second) = match op {
            Operation::Clone => (call, None),
            Operation::Equal | Operation::Compare => (call, Some(b.clone())),
            Operation::Hash => {
                let hasher = self.index.model_ty("std::hash::DefaultHasher", &[]);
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
        self.call_function(call, [a.clone()].into_iter().chain(second).collect(), ty);
        if op.writes_text() {
            self.len(&sink)
        } else {
            Size::zero()
        }
    }

    pub(super) fn by_parts(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        let ty = self.cx.strip(a.ty);
        let b = if b.is_nothing() { a } else { b };
        match self.kind(ty) {
            Kind::Text | Kind::Sequence(_) | Kind::Map(..) | Kind::Iterator => {
                self.by_elements(op, a, b)
            }
            Kind::Choice { .. } => self.by_payloads(op, a, b),
            Kind::Cell(inner) => {
                let [a, b] = [a, b].map(|side| self.project(side, Step::Cell, inner));
                self.operation(op, &a, &b)
            }
            Kind::Adt(adt)
                if let Some(group) = self.index.recursive_group(adt)
                    && self.comes_back(op, ty, group, &mut Vec::new()) =>
            {
                self.by_nodes(op, a, group)
            }
            Kind::Adt(adt) if self.index.is_model(adt) && self.cx.fields(ty).is_empty() => {
                let cause = self.cause(
                    CauseKind::Unmodelled,
                    &format!("formatting a `{}`", self.index.display(ty)),
                );
                self.out.unknown_cost(cause);
                self.out.number(Rhs::Unknown(cause), true)
            }
            // A generic impl on the way has handed the operation back.
            Kind::Adt(_) if self.operations.contains(&(op, ty)) => {
                let what = format!("`{}` of a `{}`", op.methods()[0].1, self.index.display(ty));
                let len =
                    self.unknown_call(&[], Ty::usize(), self.cause(CauseKind::Recursion, &what));
                self.int(&len)
            }
            Kind::Tuple | Kind::Adt(_) => {
                let is_alike = self.cx.strip(b.ty).kind() == ty.kind();
                self.operations.push((op, ty));
                let len = self.by_fields(op, a, if is_alike { b } else { a });
                self.operations.pop();
                len
            }
            _ => self.short_text(op),
        }
    }

    fn by_fields(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        let ty = self.cx.strip(a.ty);
        let is_enum = (ty.as_adt()).is_some_and(|adt| self.index.adt(adt).variants.len() > 1);
        let mut fields = self.cx.fields(ty);
        fields.retain(|field| !self.is_flat(op, field.2, 0));
        self.part_by_part(op, ty, fields, |flow, (variant, position, _)| {
            let [x, y] = [a, b].map(|side| flow.field(side, variant, position));
            let origin = flow.origin(a);
            let test = |flow: &mut Self, label| {
                if is_enum {
                    flow.out.branch(Test::Opaque, origin, flow.span, label)
                }
            };
            flow.either(
                Ty::usize(),
                test,
                |flow| Value::int(flow.operation(op, &x, &y)),
                |_| Value::int(Size::zero()),
            )
        })
    }

    fn by_payloads(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        [true, false]
            .into_iter()
            .fold(self.short_text(op), |sum, is_success| {
                let [x, y] = [a, b].map(|side| self.payload(side, is_success));
                if x.is_nothing() || y.is_nothing() || self.is_flat(op, x.ty, 0) {
                    return sum;
                }
                let test = |flow: &mut Self, label| flow.jump_on_tag(a, !is_success, label);
                let len = self.either(
                    Ty::usize(),
                    test,
                    |flow| Value::int(flow.operation(op, &x, &y)),
                    |_| Value::int(Size::zero()),
                );
                &sum + &self.int(&len)
            })
    }

    fn by_elements(&mut self, op: Operation, a: &Value, b: &Value) -> Size {
        let mut count = self.len(a);
        let is_alike = self.kind(b.ty).is_collection();
        if matches!(op, Operation::Equal | Operation::Compare) && is_alike {
            let other = self.len(b);
            count = if other == count {
                count
            } else {
                self.out.binary(Binary::Min, count, other, true)
            };
        }
        let (is_text, has_keys) = (
            self.kind(a.ty) == Kind::Text,
            matches!(self.kind(a.ty), Kind::Map(..)),
        );
        if is_text {
            self.out.tick(
                [count.clone()].into_iter().collect(),
                true,
                self.span,
                self.row.map(|row| (row, None)),
            );
            return if op == Operation::Debug {
                self.out.binary(
                    Binary::Between,
                    count.clone(),
                    count.times(10).plus(2),
                    true,
                )
            } else {
                count
            };
        }
        let b = if is_alike { b } else { a };
        // A recursion needs to know that the trees in a list are different parts of it.
        let shares_out = self.group.recursion != super::Recursion::Unknown
            && !self.cx.tree_sizes(a.ty).is_empty();
        let rest = shares_out.then(|| self.copy(a.clone()));
        self.summed(op, count, &mut |flow| {
            let [x, y] = [a, b].map(|side| flow.item(side, false));
            if let (Some(rest), Some(element)) =
                (rest.as_ref().and_then(Value::as_place), x.as_place())
            {
                flow.deduct(rest, element, x.ty);
            }
            let len = flow.operation(op, &x, &y);
            if !has_keys {
                return len;
            }
            let key = flow.key(a);
            &len + &flow.operation(op, &key, &key)
        })
    }

    /// Runs `each` `count` times, and adds up the text that it writes.
    pub(super) fn summed(
        &mut self,
        op: Operation,
        count: Size,
        each: &mut dyn FnMut(&mut Self) -> Size,
    ) -> Size {
        if !op.writes_text() {
            self.repeat(vec![count], &mut |flow| _ = each(flow));
            return Size::zero();
        }
        let total = self
            .out
            .number_from(Rhs::Linear(Size::constant(2)), true, Origin::Computed);
        self.repeat(vec![count], &mut |flow| {
            let len = each(flow);
            flow.out.set(total, (&Size::of(total) + &len).plus(2));
        });
        self.out.number(Rhs::Linear(Size::of(total)), true)
    }
}

/// Whether the type is not in view, or only wraps one that is not.
fn is_foreign(ty: Ty) -> bool {
    ty.is_unknown() || matches!(ty.args(), [inner] if is_foreign(*inner))
}
