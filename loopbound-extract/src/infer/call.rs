//! Calls and their arguments.

use super::Unresolved;
use super::{Hint, Inferer, Meaning, Target};
use crate::tree::{ExprId, ExprKind, GenericArgs, Name};
use crate::types::{Instance, ParameterKind, StdType, Ty, TyKind, Tys};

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
                return self.unknown_call(args);
            }
        }
    }

    fn unknown_call(&mut self, args: &[ExprId]) -> Ty {
        args.iter()
            .for_each(|&arg| self.expr_as(arg, Ty::unknown()));
        Ty::unknown()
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
            return self.unknown_call(args);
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
            None => self.index.std_ty(StdType::Result, &[Ty::unit()]),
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
}
