//! Settles what is left open, and takes the variables out of the result.

use rustc_hash::FxHashSet;

use super::{Inferer, Meaning, Target, Typed, Unresolved};
use crate::tree::{Body, ExprId, ExprKind};
use crate::types::{Index, Instance, StdTrait, StdType, Table, Ty, TyKind};

impl Inferer<'_> {
    pub(super) fn finish(mut self) -> Typed {
        self.table.solve();
        self.default_model_args();
        self.table.default_numbers();
        self.table.solve();
        for (id, operand, returned) in std::mem::take(&mut self.tries) {
            self.convert_error(id, self.table.finish(operand), self.table.resolve(returned));
        }
        let Self {
            table,
            mut typed,
            index,
            body,
            misfits,
            ..
        } = self;
        let types = [
            &mut typed.exprs,
            &mut typed.pats,
            &mut typed.locals,
            &mut typed.hidden,
        ];
        for ty in types.into_iter().flatten() {
            *ty = table.finish(*ty);
        }
        for meaning in typed
            .meanings
            .values_mut()
            .chain(typed.pat_meanings.values_mut())
        {
            match meaning {
                Meaning::Function(call) => *call = finish_call(&table, *call),
                Meaning::Const(_, args) => *args = table.finish(Ty::tuple(args)).args(),
                _ => {}
            }
        }
        for adjustment in typed.adjustments.values_mut() {
            adjustment.ty = table.finish(adjustment.ty);
            adjustment
                .derefs
                .iter_mut()
                .for_each(|deref| deref.call = finish_call(&table, deref.call));
        }
        for (&id, target) in &mut typed.targets {
            match target {
                Target::Function(call) if is_misled(index, body, id, *call, &misfits) => {
                    let self_ty = table.finish(Ty::tuple(call.args).arg(0));
                    *target =
                        Target::Unknown(Unresolved::NoMethod(self_ty, index.name(call.function)));
                }
                Target::Function(call) => {
                    *target = classify(index, body, id, finish_call(&table, *call))
                }
                Target::Unknown(Unresolved::NoMethod(ty, _) | Unresolved::Ambiguous(ty, _)) => {
                    *ty = table.finish(*ty)
                }
                _ => {}
            }
        }
        typed
    }

    /// A model may leave open what the library fixes, such as the hasher of `HashMap::new()`.
    fn default_model_args(&mut self) {
        for ty in std::mem::take(&mut self.named_models) {
            for (position, &arg) in ty.args().iter().enumerate() {
                if self.table.is_open(arg)
                    && let Some(default) = self.index.default_arg(ty, position)
                {
                    self.table.unify(arg, default);
                }
            }
        }
    }

    fn convert_error(&mut self, id: ExprId, operand: Ty, returned: Ty) {
        let kinds = [operand, returned].map(|ty| self.index.as_std_type(ty));
        if kinds
            .iter()
            .any(|kind| matches!(kind, Some(StdType::Option | StdType::ControlFlow)))
        {
            return;
        }
        let error = |ty: Ty, kind| {
            if kind == Some(StdType::Result) {
                ty.arg(1)
            } else {
                ty.unknown_part()
            }
        };
        let (from, to) = (
            error(operand, kinds[0]),
            self.table.finish(error(returned, kinds[1])),
        );
        if from != to || from.kind() == TyKind::Unknown {
            self.call_std(id, StdTrait::From, "from", &[to, from]);
        }
    }
}

fn finish_call(table: &Table<'_>, call: Instance) -> Instance {
    if call.args.iter().any(|arg| arg.has_vars()) {
        call.map_args(|arg| table.finish(arg))
    } else {
        call
    }
}

/// Whether a trait's arguments were taken from the one impl in view, which the call does not fit.
fn is_misled(
    index: &Index,
    body: &Body,
    id: ExprId,
    call: Instance,
    misfits: &FxHashSet<ExprId>,
) -> bool {
    let operands = match &body[id].kind {
        ExprKind::Call { args, .. } | ExprKind::MethodCall { args, .. } => args.as_slice(),
        ExprKind::Binary(_, _, operand)
        | ExprKind::AssignOp { value: operand, .. }
        | ExprKind::Index { index: operand, .. } => std::slice::from_ref(operand),
        _ => &[],
    };
    operands.iter().any(|operand| misfits.contains(operand))
        && index
            .trait_of(call.function)
            .is_some_and(|id| index.generics(id).params.len() > 1)
}

/// An operator whose operands' types came to be known late may be built in after all.
fn classify(index: &Index, body: &Body, id: ExprId, call: Instance) -> Target {
    let operands = || call.args.iter().map(|arg| arg.peel_refs());
    match body[id].kind {
        ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::AssignOp { .. } => {
            if operands().all(Ty::is_scalar) {
                return Target::Builtin;
            }
            if operands().any(Ty::is_unknown) && !operands().any(|ty| ty.as_adt().is_some()) {
                return Target::Unknown(Unresolved::on_unknown(
                    call.args,
                    index.name(call.function),
                ));
            }
        }
        ExprKind::Index { .. } => {
            if let [base, position] = *call.args
                && index.indexed(base).is_some()
                && (position.is_scalar() || index.is_range(position))
            {
                return Target::Builtin;
            }
        }
        _ => {}
    }
    Target::Function(call)
}
