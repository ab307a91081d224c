//! Type inference: a type for each expression of a body, and a target for each call.
//!
//! The code is taken to compile, so nothing is checked. Expressions are visited in the compiler's
//! order, which makes a receiver's type known here whenever its declarations are in view. Where
//! they are not, the answer is unknown and never a guess.

mod call;
mod coerce;
mod control;
mod expr;
mod finish;
mod member;
mod pat;
mod path;
mod place;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;

use self::coerce::Merge;
use crate::tree::{BindMode, Body, ExprId, ItemId, ItemKind, ModuleId, Type};
pub(crate) use crate::types::{Adjustment, Deref, FieldRef, Meaning, Target, Typed, Unresolved};
use crate::types::{ConstId, Converter, FnId, Index, OpaqueId, Table, Ty, TyKind};

/// The type that the context of an expression suggests. It is not binding.
type Hint = Option<Ty>;

struct Inferer<'a> {
    index: &'a Index,
    item: ItemId,
    body: &'a Body,
    /// Where paths are resolved.
    module: ModuleId,
    table: Table<'a>,
    /// Holds variables until [`Self::finish`].
    typed: Typed,
    /// Of the innermost closure, or else the function.
    return_ty: Ty,
    /// The loops and blocks around the current expression, with the values that leave them.
    breakables: Vec<(ExprId, Merge)>,
    /// Each `?`, with the type of its operand and the type that it returns.
    tries: Vec<(ExprId, Ty, Ty)>,
    /// The types of models whose members have been named, as in `HashMap::new`.
    named_models: Vec<Ty>,
    /// The expressions that are not of the type that their place asks for.
    misfits: FxHashSet<ExprId>,
    /// How many `ref mut` bindings there have been.
    mutable_bindings: u32,
}

/// Infers the body of a function, const or static. [`Index::typed`] keeps the result.
pub(crate) fn infer(index: &Index, item: ItemId) -> Typed {
    let Some(body) = index.body(item) else {
        return Typed::default();
    };
    let unknown = |count| vec![Ty::unknown(); count];
    let mut inferer = Inferer {
        index,
        item,
        body,
        module: index.tree[item].module,
        table: Table::for_body(index, body.exprs.len()),
        typed: Typed {
            exprs: unknown(body.exprs.len()),
            pats: unknown(body.pats.len()),
            locals: unknown(body.locals.len()),
            binding_modes: vec![BindMode::Value; body.pats.len()],
            ..Typed::default()
        },
        return_ty: Ty::unknown(),
        breakables: Vec::new(),
        tries: Vec::new(),
        named_models: Vec::new(),
        misfits: FxHashSet::default(),
        mutable_bindings: 0,
    };
    inferer.return_ty = match index.tree[item].kind {
        ItemKind::Function(_) => inferer.enter_function(FnId(item)),
        _ => inferer.table.normalize(index.const_ty(ConstId(item))),
    };
    inferer.expr_as(body.root, inferer.return_ty);
    inferer.finish()
}

/// Stands for `_` in a written type until it gets a variable of its own.
fn blank() -> Ty {
    Ty::leaf(TyKind::Var(u32::MAX))
}

impl<'a> Inferer<'a> {
    /// Binds the parameters, and gives the type of the body.
    fn enter_function(&mut self, function: FnId) -> Ty {
        let signature = self.index.signature(function);
        for (&pat, &ty) in self.body.params.iter().zip(&signature.params) {
            let ty = self.table.normalize(ty);
            self.pat(pat, ty);
        }
        self.typed.hidden = signature
            .opaques
            .iter()
            .map(|_| self.table.fresh())
            .collect();
        for &bound in signature.opaques.iter().flatten() {
            let bound = bound.map(|encoded| self.open_opaques(function, encoded));
            self.table.require(bound);
        }
        let ret = self.open_opaques(function, signature.ret);
        if self.index.function(function).is_async {
            ret.arg(0)
        } else {
            ret
        }
    }

    /// Replaces the function's own `impl Trait` results by the variables for their hidden types.
    fn open_opaques(&mut self, own: FnId, ty: Ty) -> Ty {
        fn open(ty: Ty, own: FnId, hidden: &[Ty]) -> Ty {
            match ty.kind() {
                _ if !ty.has_opaques() => ty,
                TyKind::Opaque(OpaqueId { function, ordinal }) if function == own => {
                    hidden[ordinal as usize]
                }
                _ => ty.map_args(|arg| open(arg, own, hidden)),
            }
        }
        self.table.normalize(open(ty, own, &self.typed.hidden))
    }

    fn converter(&self) -> Converter<'a> {
        Converter::in_body(self.index, self.item, self.module, blank())
    }

    fn written_ty(&mut self, written: &Type) -> Ty {
        self.adopt(self.converter().ty(written))
    }

    /// Gives each blank in a converted type a variable, and normalises it.
    fn adopt(&mut self, ty: Ty) -> Ty {
        fn fill(ty: Ty, table: &mut Table<'_>) -> Ty {
            match ty.kind() {
                _ if !ty.has_vars() => ty,
                TyKind::Var(u32::MAX) => table.fresh(),
                _ => ty.map_args(|arg| fill(arg, table)),
            }
        }
        let ty = fill(ty, &mut self.table);
        self.table.normalize(ty)
    }

    /// The outer layer of a type, once everything that can tell about it has been asked.
    fn structure(&mut self, ty: Ty) -> Ty {
        if self.table.is_open(self.table.peel_refs(ty)) {
            self.table.solve();
        }
        self.table.shallow(ty)
    }

    /// The outer layer of a hint, if anything is known of it.
    fn hinted(&self, hint: Hint) -> Hint {
        hint.map(|ty| self.table.shallow(ty))
            .filter(|&ty| !self.table.is_open(ty))
    }
}
