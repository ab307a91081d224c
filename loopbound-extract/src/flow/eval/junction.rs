//! Brings the values of several paths together.

use crate::flow::value::*;
use crate::flow::{Flow, memory};
use crate::sizes::{Instruction, Op, Origin, PlaceId, Size};
use crate::types::Ty;

/// The paths that have jumped to some point: the position of each jump, and its value.
#[derive(Default)]
pub(crate) struct Junction(Vec<(usize, Value, crate::flow::builder::Moved)>);

#[derive(Clone, Copy)]
pub(crate) struct JunctionId(usize);

/// What one path has to write before it joins the others.
enum Copying {
    Number(PlaceId, Size),
    Whole(PlaceId, Value),
}

pub(crate) fn junction(flow: &mut Flow<'_>) -> JunctionId {
    flow.eval.junctions.push(Junction::default());
    JunctionId(flow.eval.junctions.len() - 1)
}

/// Ends the current path at the junction.
pub(crate) fn arrive(flow: &mut Flow<'_>, junction: JunctionId, value: Value) {
    if flow.out.is_live {
        flow.eval.junctions[junction.0].0.push((
            flow.out.position(),
            value,
            flow.out.moved.clone(),
        ));
        flow.out.push(Op::Skip);
        flow.out.is_live = false;
    }
}

/// Goes on from the junction, which the current path reaches with `last`.
pub(crate) fn meet(flow: &mut Flow<'_>, junction: JunctionId, last: Value, ty: Ty) -> Value {
    if flow.eval.junctions[junction.0].0.is_empty() {
        return last.typed(ty);
    }
    arrive(flow, junction, last);
    let arrivals = std::mem::take(&mut flow.eval.junctions[junction.0].0);
    let values: Vec<(usize, Value)> = arrivals
        .iter()
        .map(|(_, value, _)| value.clone())
        .enumerate()
        .collect();
    let mut copies = Vec::new();
    let merged = merge(flow, &values, ty, &mut copies);
    let end = flow.out.label();
    for (path, (position, _, moved)) in arrivals.into_iter().enumerate() {
        flow.out.moved = moved;
        let mut own = copies
            .extract_if(.., |(owner, _)| *owner == path)
            .peekable();
        let target = if own.peek().is_some() {
            flow.out.label()
        } else {
            end
        };
        flow.out.draft.ops[position] = Op::Plain(Instruction::Jump(target));
        flow.out.aim_at(target, position);
        if target != end {
            flow.out.put_label(target);
            for (_, copying) in own {
                match copying {
                    Copying::Number(leaf, size) => flow.out.set(leaf, size),
                    Copying::Whole(place, value) => memory::store(flow, place, value, true),
                }
            }
            // Reads are only still good if they are older than the first path to leave.
            flow.out.aim_at(end, position);
            flow.out.jump(end);
        }
    }
    flow.out.put_label(end);
    merged
}

/// One value for all paths. What only one of them has needs no copy.
fn merge(
    flow: &mut Flow<'_>,
    values: &[(usize, Value)],
    ty: Ty,
    copies: &mut Vec<(usize, Copying)>,
) -> Value {
    let values: Vec<(usize, Value)> = values
        .iter()
        .filter(|(_, value)| !value.is_nothing())
        .cloned()
        .collect();
    let Some((_, first)) = values.first() else {
        return Value::nothing();
    };
    let known = values
        .iter()
        .map(|(_, value)| value.ty)
        .find(|ty| !ty.has_unknown())
        .unwrap_or(first.ty);
    let is_uniform = values
        .iter()
        .all(|(_, value)| value.ty == known || value.ty.has_unknown());
    let ty = if is_uniform || ty.is_unknown() {
        Value {
            ty: known,
            ..first.clone()
        }
        .typed(ty)
        .ty
    } else {
        ty
    };
    if values
        .iter()
        .all(|(_, value)| value.as_place().is_some() && value.as_place() == first.as_place())
        || values.len() == 1
    {
        return Value {
            ty,
            ..first.clone()
        };
    }
    let repr = merge_alike(flow, &values, copies).unwrap_or_else(|| {
        let origins = values.iter().map(|(_, value)| memory::origin(flow, value));
        let origin = origins.reduce(Origin::and).unwrap_or(Origin::Computed);
        let place = flow.out.root(origin);
        copies.extend(
            values
                .into_iter()
                .map(|(path, value)| (path, Copying::Whole(place, value))),
        );
        Repr::Place(place)
    });
    Value::new(repr, ty)
}

fn merge_alike(
    flow: &mut Flow<'_>,
    values: &[(usize, Value)],
    copies: &mut Vec<(usize, Copying)>,
) -> Option<Repr> {
    fn all<T>(
        values: &[(usize, Value)],
        part: impl Fn(&Repr) -> Option<T>,
    ) -> Option<Vec<(usize, T)>> {
        values
            .iter()
            .map(|(path, value)| Some((*path, part(&value.repr)?)))
            .collect()
    }
    Some(match &values.first()?.1.repr {
        Repr::Scalar(_) => {
            let origins = all(values, |repr| {
                if let Repr::Scalar(origin) = repr {
                    Some(*origin)
                } else {
                    None
                }
            })?;
            let is_unit = values.iter().all(|(_, value)| value.ty == Ty::unit());
            Repr::Scalar(if is_unit {
                origins[0].1
            } else {
                Origin::Computed
            })
        }
        Repr::Int(_) => Repr::Int(merge_numbers(
            flow,
            all(values, |repr| {
                if let Repr::Int(size) = repr {
                    Some(size.clone())
                } else {
                    None
                }
            })?,
            copies,
        )),
        Repr::Flag(_) => Repr::Flag(merge_numbers(
            flow,
            all(values, |repr| {
                if let Repr::Flag(size) = repr {
                    Some(size.clone())
                } else {
                    None
                }
            })?,
            copies,
        )),
        Repr::Choice(_) => {
            let choices = all(values, |repr| {
                if let Repr::Choice(choice) = repr {
                    Some(choice.clone())
                } else {
                    None
                }
            })?;
            let mut part = |part: fn(&Choice) -> &Value| {
                let parts: Vec<_> = choices
                    .iter()
                    .map(|(path, choice)| (*path, part(choice).clone()))
                    .collect();
                merge(flow, &parts, Ty::unknown(), copies)
            };
            let (present, error) = (part(|choice| &choice.present), part(|choice| &choice.error));
            let tag = merge_numbers(
                flow,
                choices
                    .iter()
                    .map(|(path, choice)| (*path, choice.tag.clone()))
                    .collect(),
                copies,
            );
            Value::choice(tag, present, error, Ty::unknown()).repr
        }
        Repr::Record(variant, first) => {
            let alike = |repr: &Repr| match repr {
                Repr::Record(other, fields) if other == variant && fields.len() == first.len() => {
                    Some(fields.clone())
                }
                _ => None,
            };
            let records = all(values, alike)?;
            let is_same_type = |(_, value): &(usize, Value)| {
                flow.cx.strip(value.ty).kind() == flow.cx.strip(values[0].1.ty).kind()
            };
            if !values.iter().all(is_same_type) {
                return None;
            }
            let field = |at: usize| {
                let parts: Vec<_> = records
                    .iter()
                    .map(|(path, fields)| (*path, fields[at].clone()))
                    .collect();
                merge(flow, &parts, Ty::unknown(), copies)
            };
            Repr::Record(*variant, (0..first.len()).map(field).collect())
        }
        _ => return None,
    })
}

fn merge_numbers(
    flow: &mut Flow<'_>,
    sizes: Vec<(usize, Size)>,
    copies: &mut Vec<(usize, Copying)>,
) -> Size {
    if sizes.iter().all(|(_, size)| *size == sizes[0].1) {
        return sizes[0].1.clone();
    }
    let leaf = flow.out.root(Origin::Computed);
    copies.extend(
        sizes
            .into_iter()
            .map(|(path, size)| (path, Copying::Number(leaf, size))),
    );
    Size::of(leaf)
}

/// Runs `then` if `test` falls through, and `otherwise` if it jumps to its label.
pub(crate) fn either<'a>(
    flow: &mut Flow<'a>,
    ty: Ty,
    test: impl FnOnce(&mut Flow<'a>, crate::sizes::Label),
    then: impl FnOnce(&mut Flow<'a>) -> Value,
    otherwise: impl FnOnce(&mut Flow<'a>) -> Value,
) -> Value {
    let (junction, other) = (self::junction(flow), flow.out.label());
    test(flow, other);
    let first = if flow.out.is_live {
        then(flow)
    } else {
        Value::nothing()
    };
    if !flow.out.is_aimed_at(other) {
        return first.typed(ty);
    }
    arrive(flow, junction, first);
    flow.out.put_label(other);
    let second = otherwise(flow);
    meet(flow, junction, second, ty)
}

/// The outcome of `test` as a `bool`.
pub(crate) fn outcome<'a>(
    flow: &mut Flow<'a>,
    test: impl FnOnce(&mut Flow<'a>, crate::sizes::Label),
) -> Value {
    either(
        flow,
        Ty::bool(),
        test,
        |_| Value::bool(true),
        |_| Value::bool(false),
    )
}

/// Runs `code` on some paths only.
pub(crate) fn perhaps<'a>(flow: &mut Flow<'a>, code: impl FnOnce(&mut Flow<'a>)) {
    let skip = flow.out.label();
    flow.out.branch(
        crate::sizes::Test::Opaque,
        Origin::Computed,
        flow.span,
        skip,
    );
    code(flow);
    flow.out.put_label(skip);
}
