//! Calls, their arguments, and the closures and async blocks whose types those decide.

use super::{Hint, Inferer, Meaning, Target, Unresolved};
use crate::tree::{Closure, ExprId, ExprKind, GenericArgs, Name};
use crate::types::{Instance, ParameterKind, StdTrait, StdType, Ty, TyKind, Tys};

impl Inferer<'_> {
    pub(super) fn call(&mut self, id: ExprId, callee: ExprId, args: &[ExprId], hint: Hint) -> Ty {
        let mut at = self.start_autoderef(callee);
        let target = match (self.typed.meaning(callee), &self.body[callee].kind) {
            (Some(Meaning::Function(call)), _) => Target::Function(call),
            (Some(Meaning::Constructor(adt, variant)), ExprKind::Path(_)) => {
                Target::Constructor(adt, variant)
            }
            (Some(Meaning::Unresolved(path)), _) => Target::Unknown(Unresolved::Path(path)),
            _ => Target::Value,
        };
        self.typed.targets.insert(id, target);
        loop {
            if let Some((params, ret)) = self.table.call_signature(at.ty) {
                self.adjust_place(callee, &at);
                self.arguments(self.table.shallow(params).args(), ret, args, hint);
                return ret;
            }
            if !self.step(&mut at) {
                return self.unknown_call(args, at.ty.unknown_part());
            }
        }
    }

    /// `unknown` is the type of all that the callee decides.
    fn unknown_call(&mut self, args: &[ExprId], unknown: Ty) -> Ty {
        args.iter().for_each(|&arg| self.expr_as(arg, unknown));
        unknown
    }

    /// The type of what a call or operator gives whose function is not known.
    pub(super) fn unknown_result(&self, id: ExprId) -> Ty {
        match self.typed.target(id) {
            Target::Unknown(Unresolved::Outside { source, .. }) => Ty::outside(source),
            Target::Unknown(unresolved) => (unresolved.name(self.index))
                .map_or_else(Ty::unknown, |name| Ty::outside(Name::new(&name))),
            _ => Ty::unknown(),
        }
    }

    pub(super) fn method_call(
        &mut self,
        id: ExprId,
        receiver: ExprId,
        name: Name,
        written: Option<&GenericArgs>,
        args: &[ExprId],
        hint: Hint,
    ) -> Ty {
        let Some(call) = self.method_target(id, receiver, name, written, args.len()) else {
            return self.unknown_call(args, self.unknown_result(id));
        };
        let signature = self.index.signature(call.function);
        let params: Tys = signature.params[1..]
            .iter()
            .map(|&param| self.table.instantiate(param, call.args))
            .collect();
        let ret = self.table.instantiate(signature.ret, call.args);
        self.arguments(&params, ret, args, hint);
        ret
    }

    /// `write!` calls the `write_fmt` of its destination.
    pub(super) fn write(&mut self, id: ExprId, destination: ExprId) -> Ty {
        match self.method_target(id, destination, Name::new("write_fmt"), None, 1) {
            Some(call) => self
                .table
                .instantiate(self.index.signature(call.function).ret, call.args),
            None => self
                .index
                .std_ty(StdType::Result, &[Ty::unit(), self.unknown_result(id)]),
        }
    }

    fn method_target(
        &mut self,
        id: ExprId,
        receiver: ExprId,
        name: Name,
        written: Option<&GenericArgs>,
        arity: usize,
    ) -> Option<Instance> {
        let found = self.method(receiver, name, arity).map(|member| {
            let args = self.member_args(member, written);
            Instance::new(crate::types::FnId(member.item), &args)
        });
        self.typed
            .targets
            .insert(id, found.map_or_else(Target::Unknown, Target::Function));
        found.ok()
    }

    /// Completes the generic arguments of a function or const from those of its impl or trait.
    pub(super) fn own_args(
        &mut self,
        item: crate::tree::ItemId,
        mut args: Tys,
        written: Option<&GenericArgs>,
    ) -> Tys {
        let generics = self.index.generics(item);
        args.resize_with(generics.inherited, || self.table.fresh());
        let mut written = written.into_iter().flat_map(|written| &written.args);
        for param in &generics.params[generics.inherited..] {
            args.push(
                match written
                    .next()
                    .filter(|_| param.kind != ParameterKind::Anonymous)
                {
                    Some(arg) => self.adopt(
                        self.converter()
                            .arg(arg, param.kind == ParameterKind::Const),
                    ),
                    None => self.table.fresh(),
                },
            );
        }
        self.table.require_bounds(item, &args);
        args
    }

    /// Closures come last, as the other arguments may tell their parameters' types.
    fn arguments(&mut self, params: &[Ty], ret: Ty, args: &[ExprId], hint: Hint) {
        let hints = self.argument_hints(params, ret, hint);
        for closures in [false, true] {
            for (position, &arg) in args.iter().enumerate() {
                if matches!(self.body[arg].kind, ExprKind::Closure(_)) == closures {
                    let param = params.get(position).copied().unwrap_or_else(Ty::unknown);
                    self.argument(arg, param, hints.get(position).copied());
                }
            }
        }
    }

    /// What the parameters would be if the result had the hinted type.
    fn argument_hints(&mut self, params: &[Ty], ret: Ty, hint: Hint) -> Tys {
        match self.hinted(hint) {
            Some(hint)
                if ret.has_vars()
                    && !hint.is_unknown()
                    && params.iter().any(|param| param.has_vars()) =>
            {
                self.table.probe(|table| match table.unify(ret, hint) {
                    true => params.iter().map(|&param| table.resolve(param)).collect(),
                    false => Tys::new(),
                })
            }
            _ => Tys::new(),
        }
    }

    fn argument(&mut self, arg: ExprId, param: Ty, hint: Hint) {
        let param = if self.table.is_awaited_result(param) {
            self.structure(param)
        } else {
            param
        };
        let Some(hint) = self
            .hinted(hint)
            .filter(|hint| hint.kind() != TyKind::Unknown)
        else {
            return self.expr_as(arg, param);
        };
        let found = self.expr(arg, Some(hint));
        let is_coerced = self.is_firm(hint)
            && self.table.probe(|table| table.unify(param, hint))
            && self.coerce(Some(arg), found, hint);
        self.demand(arg, if is_coerced { hint } else { found }, param);
    }

    pub(super) fn closure(&mut self, id: ExprId, closure: &Closure, hint: Hint) -> Ty {
        let expected = hint.and_then(|hint| self.expected_signature(hint));
        let params: Tys = (closure.params.iter().enumerate())
            .map(|(position, (pat, written))| {
                let expected = expected.and_then(|(params, _)| match self.table.shallow(params) {
                    params if params.is_unknown() => Some(params.unknown_part()),
                    params => params.args().get(position).copied(),
                });
                let ty = self.declared_or(written.as_ref(), expected);
                self.pat(*pat, ty);
                ty
            })
            .collect();
        let ret = self.declared_or(
            closure.ret.as_ref(),
            expected.map(|(_, ret)| ret).filter(|ret| !ret.is_unknown()),
        );
        self.closure_body(closure.body, ret);
        Ty::new(TyKind::Closure(self.item, id), &[Ty::tuple(&params), ret])
    }

    fn declared_or(&mut self, written: Option<&crate::tree::Type>, expected: Hint) -> Ty {
        let Some(written) = written else {
            return expected.unwrap_or_else(|| self.table.fresh());
        };
        let ty = self.written_ty(written);
        if let Some(expected) = expected {
            self.table.unify(ty, expected);
        }
        ty
    }

    fn closure_body(&mut self, body: ExprId, ret: Ty) {
        let outer = std::mem::replace(&mut self.return_ty, ret);
        self.expr_as(body, ret);
        self.return_ty = outer;
    }

    /// The tuple of the parameters, and the result, that the context gives a closure.
    fn expected_signature(&mut self, hint: Ty) -> Option<(Ty, Ty)> {
        self.table.solve();
        let hint = self.table.shallow(hint);
        if hint.is_unknown() {
            return Some((hint.unknown_part(), hint.unknown_part()));
        }
        if !self.table.is_open(hint) {
            return self.table.call_signature(hint);
        }
        let output = self.index.words().output;
        let bound = self.table.bounds_awaiting(hint).find(|bound| {
            self.index
                .as_std_trait(bound.trait_id)
                .is_some_and(StdTrait::is_callable)
        })?;
        Some((
            *bound.args().get(1)?,
            bound.binding(output).unwrap_or_else(Ty::unknown),
        ))
    }

    pub(super) fn async_block(&mut self, block: &Closure, hint: Hint) -> Ty {
        let output = self.index.words().output;
        let expected =
            hint.map(|hint| self.table.shallow(hint))
                .and_then(|hint| match hint.kind() {
                    TyKind::Var(_) => self
                        .table
                        .bounds_awaiting(hint)
                        .find_map(|bound| bound.binding(output)),
                    _ => self
                        .index
                        .bounds_of(self.table.resolve(hint))
                        .iter()
                        .find_map(|bound| bound.binding(output)),
                });
        let ret = self.declared_or(block.ret.as_ref(), expected);
        self.closure_body(block.body, ret);
        Ty::new(TyKind::Future, &[ret])
    }
}
