//! Finds what a call of a trait's method runs.

use smallvec::smallvec;

use super::{foreign, invoke};
use crate::flow::context::Kind;
use crate::flow::value::*;
use crate::flow::{Flow, eval, library, memory};
use crate::sizes::{Cause, CauseKind, Origin, PlaceId, Rhs, Size, Source, Symbol, Test};
use crate::types::{AdtId, Dispatch, FnId, Instance, StdTrait, StdType, Ty, TyKind};

/// A `dyn` call with more candidates is left to the caller, as one on a type parameter is.
const MAX_CANDIDATES: usize = 200;

pub(crate) fn call(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    if flow.cx.stated.contains_key(&call.function) {
        return invoke::call_function(flow, call, arguments, ty);
    }
    match flow.cx.dispatch(call) {
        Dispatch::Impl(found) => invoke::call_function(flow, found, arguments, ty),
        _ if let Some(result) = library::call_primitive(flow, call, &arguments, ty) => result,
        Dispatch::Default(found) => invoke::call_function(flow, found, arguments, ty),
        Dispatch::Builtin => call_builtin(flow, call, arguments, ty),
        Dispatch::Open => call_open(flow, call, arguments, ty),
        // A library's trait is implemented for a `&mut` by handing each call on.
        Dispatch::Missing
            if self_ty(call).is_ref()
                && flow.index.is_model(call.function)
                && flow.index.function(call.function).has_self
                && !flow.cx.is_library_type(self_ty(call)) =>
        {
            let args: Vec<Ty> = [self_ty(call).arg(0)]
                .into_iter()
                .chain(call.args[1..].iter().copied())
                .collect();
            self::call(flow, Instance::new(call.function, &args), arguments, ty)
        }
        Dispatch::Missing
            if has_row(flow, call.function) && flow.cx.is_library_type(self_ty(call)) =>
        {
            invoke::call_function(flow, call, arguments, ty)
        }
        Dispatch::Missing
            if is_method_of(flow, call.function, StdTrait::Default)
                && flow.cx.is_library_type(self_ty(call)) =>
        {
            default_of(flow, self_ty(call))
        }
        Dispatch::Missing => unseen_impl(flow, call, &arguments, ty),
    }
}

/// Calls a method whose generic arguments follow from its arguments and result.
pub(crate) fn call_inferred(
    flow: &mut Flow<'_>,
    function: FnId,
    owner: Option<Ty>,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    let types: Vec<Ty> = arguments.iter().map(|argument| argument.ty).collect();
    let call = flow.cx.infer_call(function, owner, &types, ty);
    let declared = invoke::result_ty(flow, call);
    self::call(
        flow,
        call,
        arguments,
        if declared.has_unknown() && !ty.is_unknown() {
            ty
        } else {
            declared
        },
    )
}

fn has_row(flow: &Flow<'_>, function: FnId) -> bool {
    flow.cx.row(function).is_some()
}

fn is_method_of(flow: &Flow<'_>, function: FnId, which: StdTrait) -> bool {
    flow.index
        .trait_of(function)
        .is_some_and(|owner| flow.index.as_std_trait(owner) == Some(which))
}

/// The variant that thiserror's `#[from]` or a derived `From` wraps its argument in.
fn wrapping_variant(flow: &Flow<'_>, call: Instance) -> Option<(AdtId, usize)> {
    let (&[owner, source], true) = (call.args, is_method_of(flow, call.function, StdTrait::From))
    else {
        return None;
    };
    let adt = owner.as_adt().filter(|_| !source.has_unknown())?;
    let declared = flow.index.adt(adt);
    if !declared
        .derives
        .iter()
        .any(|it| *it == "Error" || *it == "From")
    {
        return None;
    }
    let wraps = |&variant: &usize| {
        declared.variants[variant].fields.len() == 1
            && flow.index.field_ty(owner, variant, 0) == source
    };
    let mut found = (0..declared.variants.len()).filter(wraps);
    found
        .next()
        .filter(|_| found.next().is_none())
        .map(|variant| (adt, variant))
}

fn unseen_impl(flow: &mut Flow<'_>, call: Instance, arguments: &[Value], ty: Ty) -> Value {
    let owner = self_ty(call);
    if let Some((adt, variant)) = wrapping_variant(flow, call) {
        return eval::construct(flow, adt, variant, arguments.to_vec(), owner);
    }
    let what = format!(
        "no impl of `{}` for `{}` is in view",
        flow.index.name(call.function),
        flow.index.display(owner)
    );
    let of_trait = flow.index.generics(call.function).inherited;
    let (types, method) = (
        &call.args[..of_trait.min(call.args.len())],
        flow.index.name(call.function),
    );
    let cause = foreign::unseen(flow, arguments.first(), types, &method, &what);
    foreign::unknown_call(flow, arguments, ty, cause)
}

fn call_builtin(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    if is_method_of(flow, call.function, StdTrait::Default) {
        return derived_default(flow, self_ty(call));
    }
    if has_row(flow, call.function)
        || !flow.index.is_model(call.function) && flow.index.body(call.function).is_some()
    {
        return invoke::call_function(flow, call, arguments, ty);
    }
    unseen_impl(flow, call, &arguments, ty)
}

fn call_open(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
    let owner = flow.cx.strip(self_ty(call));
    let has_row = self::has_row(flow, call.function);
    let is_supplied = matches!(owner.kind(), TyKind::Param(_) | TyKind::Projection(..))
        || !owner.has_unknown()
            && owner.kind() != TyKind::Dyn
            && call.args.iter().any(|&arg| is_picked_elsewhere(arg));
    if has_row && flow.cx.looks_at_values(call.function) {
        return invoke::call_function(flow, call, arguments, ty);
    }
    if owner.kind() == TyKind::Dyn {
        return call_dyn(flow, call, arguments, ty);
    }
    let is_library_value = arguments
        .first()
        .is_some_and(|receiver| receiver.is_iterator() || flow.kind(receiver.ty).is_collection());
    if !is_supplied {
        return if has_row && is_library_value {
            invoke::call_function(flow, call, arguments, ty)
        } else {
            unseen_impl(flow, call, &arguments, ty)
        };
    }
    callback(flow, call);
    match flow.index.name(call.function).as_str() {
        "into" if has_row => arguments
            .into_iter()
            .next()
            .map_or_else(Value::nothing, |value| Value { ty, ..value }),
        _ if has_row && !flow.cx.is_conversion(call.function) => {
            invoke::call_function(flow, call, arguments, ty)
        }
        _ => supplied_effects(flow, call, &arguments, ty),
    }
}

/// What a method that the caller supplies does to sizes. Those of its result get names.
fn supplied_effects(flow: &mut Flow<'_>, call: Instance, arguments: &[Value], ty: Ty) -> Value {
    let cause = Cause::call(flow.span, flow.index.name(call.function)).outside(true);
    let results = flow.out.root(Origin::Computed);
    flow.out.transfer(results, Source::Supplied(call), true);
    supplied_result(flow, results, arguments, ty, cause)
}

/// One of the values that `results` stands for, from code that is not in view.
pub(crate) fn supplied_result(
    flow: &mut Flow<'_>,
    results: PlaceId,
    arguments: &[Value],
    ty: Ty,
    cause: Cause,
) -> Value {
    let unknown = foreign::foreign_effects(flow, arguments, ty, cause);
    if matches!(flow.kind(ty), Kind::Scalar | Kind::Unknown) {
        return unknown;
    }
    let result = memory::load(flow, results, ty);
    flow.out.info_mut(result).origin = Origin::Computed;
    invoke::borrowing_result(flow, result, ty, arguments, cause)
}

/// Charges one call of a method that the caller supplies, and gives its cost.
pub(crate) fn callback(flow: &mut Flow<'_>, call: Instance) -> Size {
    let cost = flow.out.number(Rhs::named(Symbol::Callback(call)), true);
    flow.out.tick(
        smallvec![cost.clone()],
        true,
        flow.span,
        Some((call.function, None)),
    );
    cost
}

/// The worst over the impls in view.
pub(super) fn call_dyn(
    flow: &mut Flow<'_>,
    call: Instance,
    arguments: Vec<Value>,
    ty: Ty,
) -> Value {
    let is_library_trait = flow.index.is_model(call.function);
    if is_library_trait && has_row(flow, call.function) && !flow.cx.is_formatting(call.function) {
        // A sink or source of bytes is charged for the bytes, and for its own code if it has any.
        let has_own = flow
            .cx
            .candidates(call)
            .iter()
            .any(|found| matches!(found, Dispatch::Impl(_)));
        if has_own {
            callback(flow, call);
        }
        return invoke::call_function(flow, call, arguments, ty);
    }
    let candidates = flow.cx.candidates(call);
    if candidates.is_empty() || is_library_trait || candidates.len() > MAX_CANDIDATES {
        callback(flow, call);
        return supplied_effects(flow, call, &arguments, ty);
    }
    let (end, may_inline) = (eval::junction(flow), flow.calls.may_inline);
    let is_input =
        (arguments.first()).is_some_and(|it| matches!(memory::origin(flow, it), Origin::Data(_)));
    flow.calls.may_inline &= candidates.len() <= 4;
    let origin = arguments
        .first()
        .map_or(Origin::Computed, |receiver| memory::origin(flow, receiver));
    for (at, &candidate) in candidates.iter().enumerate() {
        let next = flow.out.label();
        if at + 1 < candidates.len() {
            flow.out.branch(Test::Opaque, origin, flow.span, next);
        }
        let result = match candidate {
            // What a generic impl runs depends on a type that the caller picked.
            Dispatch::Impl(found) if is_input && flow.cx.hands_on(found.function) => {
                callback(flow, call);
                supplied_effects(flow, call, &arguments, ty)
            }
            Dispatch::Impl(found) | Dispatch::Default(found) => {
                let mut arguments = arguments.clone();
                if let (Some(receiver), Some(&formal)) = (
                    arguments.first_mut(),
                    flow.index.signature(found.function).params.first(),
                ) {
                    receiver.ty = flow.index.instantiate(formal, found.args);
                }
                invoke::call_function(flow, found, arguments, ty)
            }
            _ => unseen_impl(flow, call, &arguments, ty),
        };
        eval::arrive(flow, end, result);
        flow.out.put_label(next);
    }
    flow.calls.may_inline = may_inline;
    eval::meet(flow, end, Value::nothing(), ty)
}

/// `T::default()`
pub(super) fn default_of(flow: &mut Flow<'_>, ty: Ty) -> Value {
    let Some(default) = flow.index.std_method(StdTrait::Default, "default") else {
        return Value::nothing();
    };
    let call = Instance::new(default, &[ty]);
    match flow.cx.dispatch(call) {
        Dispatch::Missing if flow.cx.is_library_type(ty) => derived_default(flow, ty),
        _ => flow.deeper(ty, |flow| self::call(flow, call, Vec::new(), ty)),
    }
}

pub(crate) fn derived_default(flow: &mut Flow<'_>, ty: Ty) -> Value {
    let plain = flow.cx.strip(ty);
    match flow.kind(ty) {
        _ if plain != ty && !plain.is_unsized() => Value {
            ty,
            ..default_of(flow, plain)
        },
        Kind::Int { .. } => Value::new(Repr::Int(Size::zero()), ty),
        Kind::Bool => Value::bool(false),
        Kind::Scalar => Value::new(Repr::Scalar(Origin::Constant), ty),
        Kind::Choice { .. } => Value::none().typed(ty),
        Kind::Sequence(element) if plain.kind() == TyKind::Array => {
            let (all, element, len) = (
                memory::empty(flow, ty),
                default_of(flow, element),
                eval::const_argument(flow, plain.arg(1)),
            );
            memory::put(flow, &all, crate::sizes::Step::Item, element);
            memory::set_len(flow, &all, len);
            memory::recount(flow, &all);
            all
        }
        Kind::Text | Kind::Sequence(_) | Kind::Map(..) | Kind::Iterator => memory::empty(flow, ty),
        Kind::Cell(inner) => {
            let contents = match flow.index.as_std_type(plain) {
                Some(StdType::OnceCell | StdType::OnceLock) => Value::nothing(),
                _ => default_of(flow, inner),
            };
            library::new_cell(flow, contents).typed(ty)
        }
        Kind::Tuple => Value::tuple(
            plain
                .args()
                .iter()
                .map(|&field| default_of(flow, field))
                .collect(),
        ),
        Kind::Adt(adt) if !flow.index.is_model(adt) || !flow.cx.fields(plain).is_empty() => {
            let variant = flow
                .index
                .adt(adt)
                .variants
                .iter()
                .position(|variant| variant.is_default)
                .unwrap_or(0);
            let fields = flow
                .cx
                .fields(plain)
                .into_iter()
                .filter(|field| field.0 == variant);
            let fields = fields.map(|field| default_of(flow, field.2)).collect();
            eval::construct(flow, adt, variant, fields, ty)
        }
        _ => Value::unknown(flow.cause(CauseKind::Value, "a default value"), ty),
    }
}

fn self_ty(call: Instance) -> Ty {
    call.args.first().copied().unwrap_or_else(Ty::unknown)
}

/// Whether other code picks the type, or a part of it.
fn is_picked_elsewhere(ty: Ty) -> bool {
    matches!(
        ty.kind(),
        TyKind::Param(_) | TyKind::Dyn | TyKind::Opaque(_)
    ) || ty.args().iter().any(|&arg| is_picked_elsewhere(arg))
}
