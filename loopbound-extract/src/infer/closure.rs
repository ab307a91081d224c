//! Closures and async blocks.

use super::{Hint, Inferer};
use crate::tree::{Closure, ExprId};
use crate::types::{StdTrait, Ty, TyKind, Tys};

impl Inferer<'_> {
    pub(super) fn closure(&mut self, id: ExprId, closure: &Closure, hint: Hint) -> Ty {
        let expected = hint.and_then(|hint| self.expected_signature(hint));
        let params: Tys = (closure.params.iter().enumerate())
            .map(|(position, (pat, written))| {
                let expected = expected.and_then(|(params, _)| match self.table.shallow(params) {
                    params if params.is_unknown() => Some(Ty::unknown()),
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
            return Some((Ty::unknown(), Ty::unknown()));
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
