//! Finds what a call of a trait's method runs.

use smallvec::smallvec;

use super::Flow;
use super::shape::Kind;
use super::value::*;
use crate::sizes::{Cause, CauseKind, Origin, PlaceId, Rhs, Size, Source, Symbol, Test};
use crate::types::{AdtId, Dispatch, FnId, Instance, StdTrait, StdType, Ty, TyKind};

/// A `dyn` call with more candidates is left to the caller, as one on a type parameter is.
const MAX_CANDIDATES: usize = 200;

impl Flow<'_> {
    pub(super) fn call(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        if self.cx.stated.contains_key(&call.function) {
            return self.call_function(call, arguments, ty);
        }
        match self.cx.dispatch(call) {
            Dispatch::Impl(found) => self.call_function(found, arguments, ty),
            _ if let Some(result) = self.call_primitive(call, &arguments, ty) => result,
            Dispatch::Default(found) => self.call_function(found, arguments, ty),
            Dispatch::Builtin => self.call_builtin(call, arguments, ty),
            Dispatch::Open => self.call_open(call, arguments, ty),
            // A library's trait is implemented for a `&mut` by handing each call on.
            Dispatch::Missing
                if self_ty(call).is_ref()
                    && self.index.is_model(call.function)
                    && self.index.function(call.function).has_self
                    && !self.cx.is_library_type(self_ty(call)) =>
            {
                let args: Vec<Ty> = [self_ty(call).arg(0)]
                    .into_iter()
                    .chain(call.args[1..].iter().copied())
                    .collect();
                self.call(Instance::new(call.function, &args), arguments, ty)
            }
            Dispatch::Missing
                if self.has_row(call.function) && self.cx.is_library_type(self_ty(call)) =>
            {
                self.call_function(call, arguments, ty)
            }
            Dispatch::Missing
                if self.is_method_of(call.function, StdTrait::Default)
                    && self.cx.is_library_type(self_ty(call)) =>
            {
                self.default_of(self_ty(call))
            }
            Dispatch::Missing => self.unseen_impl(call, &arguments, ty),
        }
    }

    /// Calls a method whose generic arguments follow from its arguments and result.
    pub(super) fn call_inferred(
        &mut self,
        function: FnId,
        owner: Option<Ty>,
        arguments: Vec<Value>,
        ty: Ty,
    ) -> Value {
        let types: Vec<Ty> = arguments.iter().map(|argument| argument.ty).collect();
        let call = self.cx.infer_call(function, owner, &types, ty);
        let declared = self.result_ty(call);
        self.call(
            call,
            arguments,
            if declared.has_unknown() && !ty.is_unknown() {
                ty
            } else {
                declared
            },
        )
    }

    fn has_row(&self, function: FnId) -> bool {
        self.cx.row(function).is_some()
    }

    fn is_method_of(&self, function: FnId, which: StdTrait) -> bool {
        self.index
            .trait_of(function)
            .is_some_and(|owner| self.index.as_std_trait(owner) == Some(which))
    }

    /// The variant that thiserror's `#[from]` or a derived `From` wraps its argument in.
    fn wrapping_variant(&self, call: Instance) -> Option<(AdtId, usize)> {
        let (&[owner, source], true) =
            (call.args, self.is_method_of(call.function, StdTrait::From))
        else {
            return None;
        };
        let adt = owner.as_adt().filter(|_| !source.has_unknown())?;
        let declared = self.index.adt(adt);
        if !declared
            .derives
            .iter()
            .any(|it| *it == "Error" || *it == "From")
        {
            return None;
        }
        let wraps = |&variant: &usize| {
            declared.variants[variant].fields.len() == 1
                && self.index.field_ty(owner, variant, 0) == source
        };
        let mut found = (0..declared.variants.len()).filter(wraps);
        found
            .next()
            .filter(|_| found.next().is_none())
            .map(|variant| (adt, variant))
    }

    fn unseen_impl(&mut self, call: Instance, arguments: &[Value], ty: Ty) -> Value {
        let owner = self_ty(call);
        if let Some((adt, variant)) = self.wrapping_variant(call) {
            return self.construct(adt, variant, arguments.to_vec(), owner);
        }
        let what = format!(
            "no impl of `{}` for `{}` is in view",
            self.index.name(call.function),
            self.index.display(owner)
        );
        let kind = if owner.has_unknown() {
            CauseKind::Untyped
        } else {
            CauseKind::Unmodelled
        };
        self.unknown_call(arguments, ty, self.cause(kind, &what))
    }

    fn call_builtin(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        if self.is_method_of(call.function, StdTrait::Default) {
            return self.derived_default(self_ty(call));
        }
        if self.has_row(call.function)
            || !self.index.is_model(call.function) && self.index.body(call.function).is_some()
        {
            return self.call_function(call, arguments, ty);
        }
        self.unseen_impl(call, &arguments, ty)
    }

    fn call_open(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        let owner = self.cx.strip(self_ty(call));
        let has_row = self.has_row(call.function);
        let is_supplied = matches!(owner.kind(), TyKind::Param(_) | TyKind::Projection(..))
            || !owner.has_unknown()
                && owner.kind() != TyKind::Dyn
                && call.args.iter().any(|&arg| is_picked_elsewhere(arg));
        if has_row && self.cx.looks_at_values(call.function) {
            return self.call_function(call, arguments, ty);
        }
        if owner.kind() == TyKind::Dyn {
            return self.call_dyn(call, arguments, ty);
        }
        let is_library_value = arguments.first().is_some_and(|receiver| {
            receiver.is_iterator() || self.kind(receiver.ty).is_collection()
        });
        if !is_supplied {
            return if has_row && is_library_value {
                self.call_function(call, arguments, ty)
            } else {
                self.unseen_impl(call, &arguments, ty)
            };
        }
        self.callback(call);
        match self.index.name(call.function).as_str() {
            "into" if has_row => arguments
                .into_iter()
                .next()
                .map_or_else(Value::nothing, |value| Value { ty, ..value }),
            _ if has_row && !self.cx.is_conversion(call.function) => {
                self.call_function(call, arguments, ty)
            }
            _ => self.supplied_effects(call, &arguments, ty),
        }
    }

    /// What a method that the caller supplies does to sizes. Those of its result get names.
    fn supplied_effects(&mut self, call: Instance, arguments: &[Value], ty: Ty) -> Value {
        let cause = Cause::call(self.span, self.index.name(call.function));
        let results = self.out.root(Origin::Computed);
        self.out.transfer(results, Source::Supplied(call), true);
        self.supplied_result(results, arguments, ty, cause)
    }

    /// One of the values that `results` stands for, from code that is not in view.
    pub(super) fn supplied_result(
        &mut self,
        results: PlaceId,
        arguments: &[Value],
        ty: Ty,
        cause: Cause,
    ) -> Value {
        let unknown = self.foreign_effects(arguments, ty, cause);
        if matches!(self.kind(ty), Kind::Scalar | Kind::Unknown) {
            return unknown;
        }
        let result = self.load(results, ty);
        self.out.info_mut(result).origin = Origin::Computed;
        self.borrowing_result(result, ty, arguments, cause)
    }

    /// Charges one call of a method that the caller supplies, and gives its cost.
    pub(super) fn callback(&mut self, call: Instance) -> Size {
        let cost = self.out.number(Rhs::named(Symbol::Callback(call)), true);
        self.out.tick(
            smallvec![cost.clone()],
            true,
            self.span,
            Some((call.function, None)),
        );
        cost
    }

    /// The worst over the impls in view.
    pub(super) fn call_dyn(&mut self, call: Instance, arguments: Vec<Value>, ty: Ty) -> Value {
        let is_library_trait = self.index.is_model(call.function);
        if is_library_trait && self.has_row(call.function) && !self.cx.is_formatting(call.function)
        {
            // A sink or source of bytes is charged for the bytes, and for its own code if it has any.
            let has_own = self
                .cx
                .candidates(call)
                .iter()
                .any(|found| matches!(found, Dispatch::Impl(_)));
            if has_own {
                self.callback(call);
            }
            return self.call_function(call, arguments, ty);
        }
        let candidates = self.cx.candidates(call);
        if candidates.is_empty() || is_library_trait || candidates.len() > MAX_CANDIDATES {
            self.callback(call);
            return self.supplied_effects(call, &arguments, ty);
        }
        let (end, may_inline) = (self.junction(), self.may_inline);
        let is_input =
            (arguments.first()).is_some_and(|it| matches!(self.origin(it), Origin::Data(_)));
        self.may_inline &= candidates.len() <= 4;
        let origin = arguments
            .first()
            .map_or(Origin::Computed, |receiver| self.origin(receiver));
        for (at, &candidate) in candidates.iter().enumerate() {
            let next = self.out.label();
            if at + 1 < candidates.len() {
                self.out.branch(Test::Opaque, origin, self.span, next);
            }
            let result = match candidate {
                // What a generic impl runs depends on a type that the caller picked.
                Dispatch::Impl(found) if is_input && self.cx.hands_on(found.function) => {
                    self.callback(call);
                    self.supplied_effects(call, &arguments, ty)
                }
                Dispatch::Impl(found) | Dispatch::Default(found) => {
                    let mut arguments = arguments.clone();
                    if let (Some(receiver), Some(&formal)) = (
                        arguments.first_mut(),
                        self.index.signature(found.function).params.first(),
                    ) {
                        receiver.ty = self.index.instantiate(formal, found.args);
                    }
                    self.call_function(found, arguments, ty)
                }
                _ => self.unseen_impl(call, &arguments, ty),
            };
            self.arrive(end, result);
            self.out.put_label(next);
        }
        self.may_inline = may_inline;
        self.meet(end, Value::nothing(), ty)
    }

    /// `T::default()`
    pub(super) fn default_of(&mut self, ty: Ty) -> Value {
        let Some(default) = self.index.std_method(StdTrait::Default, "default") else {
            return Value::nothing();
        };
        let call = Instance::new(default, &[ty]);
        match self.cx.dispatch(call) {
            Dispatch::Missing if self.cx.is_library_type(ty) => self.derived_default(ty),
            _ => self.deeper(ty, |flow| flow.call(call, Vec::new(), ty)),
        }
    }

    pub(super) fn derived_default(&mut self, ty: Ty) -> Value {
        let plain = self.cx.strip(ty);
        match self.kind(ty) {
            _ if plain != ty && !plain.is_unsized() => Value {
                ty,
                ..self.default_of(plain)
            },
            Kind::Int { .. } => Value::new(Repr::Int(Size::zero()), ty),
            Kind::Bool => Value::bool(false),
            Kind::Scalar => Value::new(Repr::Scalar(Origin::Constant), ty),
            Kind::Choice { .. } => Value::none().typed(ty),
            Kind::Sequence(element) if plain.kind() == TyKind::Array => {
                let (all, element, len) = (
                    self.empty(ty),
                    self.default_of(element),
                    self.const_argument(plain.arg(1)),
                );
                self.put(&all, crate::sizes::Step::Item, element);
                self.set_len(&all, len);
                self.recount(&all);
                all
            }
            Kind::Text | Kind::Sequence(_) | Kind::Map(..) | Kind::Iterator => self.empty(ty),
            Kind::Cell(inner) => {
                let contents = match self.index.as_std_type(plain) {
                    Some(StdType::OnceCell | StdType::OnceLock) => Value::nothing(),
                    _ => self.default_of(inner),
                };
                self.new_cell(contents).typed(ty)
            }
            Kind::Tuple => Value::tuple(
                plain
                    .args()
                    .iter()
                    .map(|&field| self.default_of(field))
                    .collect(),
            ),
            Kind::Adt(adt) if !self.index.is_model(adt) || !self.cx.fields(plain).is_empty() => {
                let variant = self
                    .index
                    .adt(adt)
                    .variants
                    .iter()
                    .position(|variant| variant.is_default)
                    .unwrap_or(0);
                let fields = self
                    .cx
                    .fields(plain)
                    .into_iter()
                    .filter(|field| field.0 == variant);
                let fields = fields.map(|field| self.default_of(field.2)).collect();
                self.construct(adt, variant, fields, ty)
            }
            _ => Value::unknown(self.cause(CauseKind::Value, "a default value"), ty),
        }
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
