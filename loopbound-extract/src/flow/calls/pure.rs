//! Calls that need not be run: they cost nothing, write nothing, and what they give rests on no size.

use super::invoke;
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, derived, memory};
use crate::sizes::{Instruction, Need, Op, Origin, Rhs, Size, Test};
use crate::types::{Instance, Ty, TyKind};

/// What such a function gives. Origins are in terms of its parameters.
#[derive(Debug)]
pub(crate) struct Pure {
    form: Form,
    ty: Ty,
}

#[derive(Debug)]
enum Form {
    /// Floats, alone or in structs.
    Floats(Origin),
    Int(i64),
    Bool(bool),
    /// The outcome of tests on data.
    Test(Origin),
    Record(usize, Box<[Pure]>),
}

/// Structs that nest deeper are not searched for sizes.
const MAX_DEPTH: u32 = 6;

/// The result of the function that has just been run, if nothing else comes of a call.
/// Its writes through aliases do not show yet.
pub(crate) fn as_pure(flow: &Flow<'_>, result: &Value) -> Option<Pure> {
    let draft = &flow.out.draft;
    let is_frozen = |&parameter: &_| flow.out.info(parameter).is_frozen;
    if !flow.out.is_live || memory::has_exposed(flow) || !draft.parameters.iter().all(is_frozen) {
        return None;
    }
    let (mut reads_sizes, mut checks, mut tested) = (false, false, Origin::Constant);
    for op in &draft.ops {
        match op {
            _ if op.is_work() => return None,
            Op::ForgetCells { .. } => return None,
            Op::Plain(Instruction::Panic | Instruction::Assume(_))
            | Op::Fact(_, Need::Operands) => checks = true,
            Op::Plain(Instruction::Branch {
                test: Test::Opaque | Test::Data(..),
                origin,
                ..
            }) => tested = tested.and(*origin),
            Op::Plain(Instruction::Set(_, value @ Rhs::Linear(_))) => {
                reads_sizes |= (value.operands()).any(|it| draft.places.depth(it) > 0)
            }
            Op::Plain(Instruction::Set(number, _)) => {
                tested = tested.and(flow.out.info(*number).origin)
            }
            _ => {}
        }
    }
    // What it checks of a size is a fact that the caller may need.
    let tested = (!reads_sizes).then_some(tested);
    describe(flow, result, tested).filter(|_| !(reads_sizes && checks))
}

/// `tested` is the origin of all that the function tests, unless it reads a size.
fn describe(flow: &Flow<'_>, value: &Value, tested: Option<Origin>) -> Option<Pure> {
    let form = match &value.repr {
        Repr::Nothing => return None,
        _ if is_of_floats(flow, value.ty, MAX_DEPTH) => {
            Form::Floats(tested.map_or(Origin::Computed, |_| memory::origin(flow, value)))
        }
        Repr::Int(size) => Form::Int(size.as_constant()?),
        Repr::Flag(size) => match size.as_constant() {
            Some(constant) => Form::Bool(constant != 0),
            None => Form::Test(tested?),
        },
        Repr::Record(variant, fields) => {
            let fields = fields.iter().map(|field| describe(flow, field, tested));
            Form::Record(*variant, fields.collect::<Option<_>>()?)
        }
        _ => return None,
    };
    Some(Pure { form, ty: value.ty })
}

fn is_of_floats(flow: &Flow<'_>, ty: Ty, depth: u32) -> bool {
    let is_struct = |adt| flow.index.adt(adt).variants.len() == 1 && !flow.index.is_model(adt);
    match ty.kind() {
        TyKind::Float(_) => true,
        TyKind::Adt(_) if flow.index.shape(ty) == Some("plain") => true,
        TyKind::Adt(adt) if !is_struct(adt) => false,
        TyKind::Adt(_) | TyKind::Tuple if depth > 0 => {
            let parts = flow.cx.parts(ty);
            (parts.iter()).all(|part| is_of_floats(flow, part.1, depth - 1))
        }
        _ => false,
    }
}

/// What the call gives, unless these arguments or the code around make it worth running.
pub(super) fn skip_call(
    flow: &mut Flow<'_>,
    call: Instance,
    result: &Pure,
    arguments: &[Value],
) -> Option<Value> {
    let is_plain = |it: &Value| !it.holds_state() && !derived::needs_drop(flow, it.ty);
    // A test may be what ends a loop, or be decided by a variant that is known here.
    let is_variant = |it: &Value| {
        matches!(it.repr, Repr::Record(..)) && !is_of_floats(flow, it.ty.peel_refs(), MAX_DEPTH)
    };
    let needs_test =
        result.has_test() && (invoke::steers(flow) || arguments.iter().any(is_variant));
    (!needs_test && !memory::has_exposed(flow) && arguments.iter().all(is_plain))
        .then(|| give(flow, call, result, arguments))
}

fn give(flow: &mut Flow<'_>, call: Instance, result: &Pure, arguments: &[Value]) -> Value {
    let ty = flow.index.instantiate(result.ty, call.args);
    let origin = |own: Origin| match own {
        Origin::Data(parameters) => (arguments.iter().enumerate())
            .filter(|&(at, _)| parameters.contains(at))
            .fold(Origin::Constant, |all, (_, it)| {
                all.and(memory::origin(flow, it))
            }),
        _ => own,
    };
    let repr = match result.form {
        Form::Floats(own) if flow.kind(ty) == Kind::Scalar => Repr::Scalar(origin(own)),
        Form::Floats(own) => {
            let place = flow.out.root(origin(own));
            flow.out.info_mut(place).is_frozen = true;
            Repr::Place(place)
        }
        Form::Int(value) => Repr::Int(Size::constant(value)),
        Form::Bool(value) => Repr::Flag(Size::constant(value.into())),
        Form::Test(own) => Repr::Flag(memory::between(flow, 0, 1, origin(own))),
        Form::Record(variant, ref fields) => {
            let fields = fields
                .iter()
                .map(|field| give(flow, call, field, arguments));
            Repr::Record(variant, fields.collect())
        }
    };
    Value::new(repr, ty)
}

impl Pure {
    fn has_test(&self) -> bool {
        match &self.form {
            Form::Record(_, fields) => fields.iter().any(Pure::has_test),
            form => matches!(form, Form::Test(_)),
        }
    }
}
