//! Blocks, branches and loops.

use super::{Hint, Inferer, Merge};
use crate::tree::{Arm, Block, ExprId, PatId, Statement};
use crate::types::{StdTrait, StdType, Ty, TyKind};

impl Inferer<'_> {
    pub(super) fn block(&mut self, id: ExprId, block: &Block, hint: Hint) -> Ty {
        let outer = self.module;
        self.module = block.scope.unwrap_or(outer);
        self.breakables.push((id, Merge::new(hint)));
        let mut diverges = false;
        for statement in &block.statements {
            let ty = self.statement(statement);
            diverges |= self.table.shallow(ty).kind() == TyKind::Never;
        }
        let ty = match block.tail {
            Some(tail) => self.expr(tail, hint),
            None if diverges => Ty::never(),
            None => Ty::unit(),
        };
        self.module = outer;
        match self.breakables.pop() {
            Some((_, mut merge)) if merge.ty.is_some() => {
                self.merge(&mut merge, block.tail, ty);
                merge.result()
            }
            _ => ty,
        }
    }

    /// Gives the type of the statement's expression.
    fn statement(&mut self, statement: &Statement) -> Ty {
        let (pat, written, value, otherwise) = match statement {
            Statement::Expr(expr) => return self.expr(*expr, None),
            Statement::Let {
                pat,
                ty,
                value,
                otherwise,
            } => (*pat, ty, *value, *otherwise),
        };
        let declared = written.as_ref().map(|ty| self.written_ty(ty));
        let Some(value) = value else {
            let ty = declared.unwrap_or_else(|| self.table.fresh());
            self.pat(pat, ty);
            return Ty::unit();
        };
        let found = self.expr(value, declared);
        let ty = match declared {
            Some(declared) => {
                self.demand(value, found, declared);
                declared
            }
            None if found.kind() == TyKind::Never => self.table.fresh(),
            None => found,
        };
        self.match_place(pat, value, ty);
        if let Some(otherwise) = otherwise {
            self.expr(otherwise, None);
        }
        found
    }

    pub(super) fn branch(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
        hint: Hint,
    ) -> Ty {
        self.expr_as(condition, Ty::bool());
        let Some(otherwise) = otherwise else {
            self.expr_as(then, Ty::unit());
            return Ty::unit();
        };
        let mut merge = Merge::new(hint);
        for side in [then, otherwise] {
            let ty = self.expr(side, hint);
            self.merge(&mut merge, Some(side), ty);
        }
        merge.result()
    }

    pub(super) fn arms(&mut self, scrutinee: ExprId, arms: &[Arm], hint: Hint) -> Ty {
        let matched = self.expr(scrutinee, None);
        for arm in arms {
            self.match_place(arm.pat, scrutinee, matched);
        }
        let mut merge = Merge::new(hint);
        for arm in arms {
            arm.guard
                .iter()
                .for_each(|&guard| self.expr_as(guard, Ty::bool()));
            let ty = self.expr(arm.body, hint);
            self.merge(&mut merge, Some(arm.body), ty);
        }
        merge.result()
    }

    pub(super) fn for_loop(
        &mut self,
        id: ExprId,
        pat: PatId,
        iterable: ExprId,
        body: ExprId,
    ) -> Ty {
        let iterable = self.expr(iterable, None);
        self.call_std(id, StdTrait::IntoIterator, "into_iter", &[iterable]);
        let item =
            self.table
                .associated(StdTrait::IntoIterator, self.index.words().item, &[iterable]);
        self.pat(pat, item);
        self.loop_body(id, body, None);
        Ty::unit()
    }

    /// Gives the type of the values that `break` out of the loop.
    pub(super) fn loop_body(&mut self, id: ExprId, body: ExprId, hint: Hint) -> Ty {
        self.breakables.push((id, Merge::new(hint)));
        self.expr_as(body, Ty::unit());
        self.breakables
            .pop()
            .map_or_else(Ty::unknown, |(_, merge)| merge.result())
    }

    pub(super) fn leave(&mut self, target: ExprId, value: Option<ExprId>) -> Ty {
        let position = self.breakables.iter().rposition(|&(id, _)| id == target);
        let hint = position.and_then(|position| self.breakables[position].1.hint());
        let ty = value.map_or_else(Ty::unit, |value| self.expr(value, hint));
        if let Some(position) = position {
            let mut merge = self.breakables[position].1;
            self.merge(&mut merge, value, ty);
            self.breakables[position].1 = merge;
        }
        Ty::never()
    }

    pub(super) fn question_mark(&mut self, id: ExprId, operand: ExprId) -> Ty {
        let ty = self.expr(operand, None);
        let ty = self.structure(ty);
        self.tries.push((id, ty, self.return_ty));
        match self.index.as_std_type(ty) {
            Some(StdType::Option | StdType::Result) => ty.arg(0),
            Some(StdType::ControlFlow) => ty.arg(1),
            _ => ty.unknown_part(),
        }
    }
}
