//! Places: fields, indexing, dereferences, borrows and assignments.

use smallvec::SmallVec;

use super::{Adjustment, Deref, FieldRef, Hint, Inferer, Target, Unresolved};
use crate::resolve::is_visible;
use crate::tree::{AdtKind, ExprId, ExprKind, Name, UnaryOp};
use crate::types::{Answer, Bound, Instance, StdTrait, Ty, TyKind};

/// `Deref` impls can form a cycle.
const MAX_DEREFS: u32 = 16;

/// A type on the way through its dereferences.
#[derive(Clone)]
pub(super) struct Autoderef {
    pub ty: Ty,
    /// The types so far whose `Deref` was called.
    pub sources: SmallVec<[Ty; 2]>,
    steps: u32,
}

impl Autoderef {
    pub(super) fn new(ty: Ty) -> Self {
        Self {
            ty,
            sources: SmallVec::new(),
            steps: 0,
        }
    }
}

impl Inferer<'_> {
    /// Dereferences once more, if that is possible.
    pub(super) fn step(&mut self, at: &mut Autoderef) -> bool {
        if at.steps == MAX_DEREFS {
            return false;
        }
        let next = if at.ty.is_ref() {
            at.ty.arg(0)
        } else {
            let Some(target) = self.deref_target(at.ty) else {
                return false;
            };
            at.sources.push(at.ty);
            target
        };
        at.ty = self.structure(next);
        at.steps += 1;
        true
    }

    fn deref_target(&mut self, ty: Ty) -> Option<Ty> {
        let deref = self.index.std_trait(StdTrait::Deref)?;
        let has_impl = match ty.kind() {
            TyKind::Adt(_) => self.index.has_impls_for(deref, ty),
            TyKind::Param(_) | TyKind::Projection(..) | TyKind::Opaque(_) | TyKind::Dyn => {
                self.table.holds(Bound::new(deref, &[ty])) == Answer::Yes
            }
            _ => false,
        };
        has_impl.then(|| {
            self.table
                .associated(StdTrait::Deref, self.index.words().target, &[ty])
        })
    }

    pub(super) fn derefs(&self, sources: &[Ty], mutable: bool) -> Vec<Deref> {
        let deref = |&source: &Ty| {
            Some(Deref {
                call: Instance::new(self.deref_method(mutable)?, &[source]),
                hand_written: source.as_adt().is_none_or(|adt| !self.index.is_model(adt)),
            })
        };
        sources.iter().filter_map(deref).collect()
    }

    fn deref_method(&self, mutable: bool) -> Option<crate::types::FnId> {
        match mutable {
            true => self.index.std_method(StdTrait::DerefMut, "deref_mut"),
            false => self.index.std_method(StdTrait::Deref, "deref"),
        }
    }

    /// Notes that `expr` is dereferenced as far as `at`.
    pub(super) fn adjust_place(&mut self, expr: ExprId, at: &Autoderef) {
        if at.steps > 0 {
            let adjustment = Adjustment {
                derefs: self.derefs(&at.sources, false),
                borrows_mutably: false,
                ty: at.ty,
            };
            self.typed.adjustments.insert(expr, adjustment);
        }
    }

    pub(super) fn start_autoderef(&mut self, expr: ExprId) -> Autoderef {
        let ty = self.expr(expr, None);
        Autoderef::new(self.structure(ty))
    }

    pub(super) fn field(&mut self, id: ExprId, base: ExprId, name: Name) -> Ty {
        let mut at = self.start_autoderef(base);
        loop {
            if let Some((field, ty)) = self.visible_field(at.ty, name) {
                self.adjust_place(base, &at);
                self.typed.fields.insert(id, field);
                return ty;
            }
            if !self.step(&mut at) {
                let source = at.ty.source().or_else(|| self.index.macro_source(at.ty));
                return source.map_or_else(Ty::unknown, Ty::outside);
            }
        }
    }

    fn visible_field(&mut self, ty: Ty, name: Name) -> Option<(FieldRef, Ty)> {
        let index = self.index;
        match ty.kind() {
            TyKind::Tuple => {
                let position = name.parse().ok()?;
                Some((
                    FieldRef {
                        adt: None,
                        position,
                    },
                    *ty.args().get(position)?,
                ))
            }
            TyKind::Adt(adt) if index.adt(adt).kind != AdtKind::Enum => {
                let fields = &index.adt(adt).variants.first()?.fields;
                let position = fields.iter().position(|field| field.name == name)?;
                is_visible(
                    &index.tree,
                    index.tree[adt.0].module,
                    &fields[position].visibility,
                    self.module,
                )
                .then(|| {
                    let field = self
                        .table
                        .instantiate(index.declared_fields(adt)[0][position], ty.args());
                    (
                        FieldRef {
                            adt: Some(adt),
                            position,
                        },
                        field,
                    )
                })
            }
            _ => None,
        }
    }

    pub(super) fn named_field(&mut self, ty: Ty, variant: usize, name: Name) -> Ty {
        let declared = ty.as_adt().and_then(|adt| {
            let position = self
                .index
                .adt(adt)
                .variants
                .get(variant)?
                .fields
                .iter()
                .position(|field| field.name == name)?;
            Some(self.index.declared_fields(adt)[variant][position])
        });
        declared.map_or_else(Ty::unknown, |field| {
            self.table.instantiate(field, ty.args())
        })
    }

    pub(super) fn indexing(&mut self, id: ExprId, base: ExprId, position: ExprId) -> Ty {
        let mut at = self.start_autoderef(base);
        let found = self.expr(position, None);
        let found = self.structure(found);
        loop {
            if let Some(output) = self.index_into(id, at.ty, position, found) {
                self.adjust_place(base, &at);
                return output;
            }
            if !self.step(&mut at) {
                let reason = self.no_member(at.ty, Name::new("index"));
                self.typed.targets.insert(id, Target::Unknown(reason));
                let unknown = self.unknown_result(id);
                self.table.unify(found, unknown);
                return unknown;
            }
        }
    }

    fn index_into(&mut self, id: ExprId, base: Ty, position: ExprId, found: Ty) -> Option<Ty> {
        let index = self.index;
        let trait_id = index.std_trait(StdTrait::Index)?;
        let wanted = match index.indexed(base) {
            Some((element, _)) if self.table.is_scalar(found) => {
                self.table.unify(found, Ty::usize());
                return Some(element);
            }
            Some(_) if found.is_unknown() && !index.has_written_index(base) => {
                return Some(found.unknown_part());
            }
            Some(_) => found,
            None if base.is_ref() || base.is_unknown() || self.table.is_open(base) => return None,
            None => self.table.fresh(),
        };
        let bound = Bound::new(trait_id, &[base, wanted]);
        if self.table.holds(bound) == Answer::No {
            return None;
        }
        self.table.require(bound);
        self.demand(position, found, wanted);
        self.call_std(id, StdTrait::Index, "index", &[base, wanted]);
        Some(
            self.table
                .associated(StdTrait::Index, index.words().output, &[base, wanted]),
        )
    }

    pub(super) fn dereference(&mut self, id: ExprId, operand: ExprId) -> Ty {
        let ty = self.start_autoderef(operand).ty;
        if matches!(ty.kind(), TyKind::Ref { .. } | TyKind::Ptr { .. }) {
            return ty.arg(0);
        }
        if let Some(target) = self.deref_target(ty) {
            self.call_std(id, StdTrait::Deref, "deref", &[ty]);
            return target;
        }
        let method = Name::new("deref");
        let reason = match self.index.macro_source(ty) {
            Some(_) => Unresolved::NoMethod(ty, method),
            None => Unresolved::on_unknown(&[ty], method),
        };
        self.typed.targets.insert(id, Target::Unknown(reason));
        self.unknown_result(id)
    }

    /// Gives the type of the place.
    pub(super) fn borrowed(&mut self, place: ExprId, mutable: bool, hint: Hint) -> Ty {
        let hint = self
            .hinted(hint)
            .map(|ty| if ty.is_ref() { ty.arg(0) } else { ty });
        let ty = self.expr(place, hint);
        if mutable {
            self.mark_mutated(place);
        }
        ty
    }

    pub(super) fn assign(&mut self, place: ExprId, value: ExprId) -> Ty {
        let ty = self.expr(place, None);
        self.mark_assigned(place);
        self.expr_as(value, ty);
        Ty::unit()
    }

    fn mark_assigned(&mut self, place: ExprId) {
        match &self.body[place].kind {
            ExprKind::Tuple(parts)
            | ExprKind::Array(parts)
            | ExprKind::Call { args: parts, .. } => {
                parts.iter().for_each(|&part| self.mark_assigned(part));
            }
            ExprKind::Struct { fields, .. } => fields
                .iter()
                .for_each(|&(_, part)| self.mark_assigned(part)),
            _ => self.mark_mutated(place),
        }
    }

    /// Switches the way to a place from `Index` and `Deref` to `IndexMut` and `DerefMut`.
    pub(super) fn mark_mutated(&mut self, mut place: ExprId) {
        loop {
            let (base, method) = match self.body[place].kind {
                ExprKind::Field(base, _) => (base, None),
                ExprKind::Index { base, .. } => (base, Some((StdTrait::IndexMut, "index_mut"))),
                ExprKind::Unary(UnaryOp::Deref, base) => {
                    (base, Some((StdTrait::DerefMut, "deref_mut")))
                }
                _ => return,
            };
            if let (Some(&Target::Function(call)), Some((which, name))) =
                (self.typed.targets.get(&place), method)
            {
                self.call_std(place, which, name, call.args);
            }
            if self
                .typed
                .adjustments
                .get(&base)
                .is_some_and(|adjustment| !adjustment.derefs.is_empty())
                && let Some(function) = self.deref_method(true)
                && let Some(adjustment) = self.typed.adjustments.get_mut(&base)
            {
                adjustment
                    .derefs
                    .iter_mut()
                    .for_each(|deref| deref.call.function = function);
            }
            if matches!(
                self.table.shallow(self.typed.exprs[base.index()]).kind(),
                TyKind::Ptr { .. }
            ) {
                return;
            }
            place = base;
        }
    }
}
