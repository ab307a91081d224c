//! Patterns.

use super::{Inferer, Meaning};
use crate::tree::{BindMode, ExprId, LocalId, PatId, PatKind};
use crate::types::{Ty, TyKind, Tys};

impl Inferer<'_> {
    pub(super) fn pat(&mut self, id: PatId, ty: Ty) {
        self.pat_in_mode(id, ty, BindMode::Value);
    }

    /// Matches a pattern against an expression, which `ref mut` borrows mutably.
    pub(super) fn match_place(&mut self, id: PatId, place: ExprId, ty: Ty) {
        let before = self.mutable_bindings;
        self.pat(id, ty);
        if self.mutable_bindings != before {
            self.mark_mutated(place);
        }
    }

    fn pat_in_mode(&mut self, id: PatId, ty: Ty, mode: BindMode) {
        self.typed.pats[id.index()] = ty;
        match &self.body[id].kind {
            PatKind::Wild | PatKind::Rest | PatKind::Unknown(_) => {}
            PatKind::Bind {
                local,
                mode: written,
                sub,
            } => {
                self.bind(id, *local, *written, ty, mode);
                sub.iter().for_each(|&sub| self.pat_in_mode(sub, ty, mode));
            }
            PatKind::Or(alternatives) => alternatives
                .iter()
                .for_each(|&pat| self.pat_in_mode(pat, ty, mode)),
            PatKind::Ref(inner) => {
                let referent = match self.structure(ty) {
                    ty if ty.is_ref() => ty.arg(0),
                    ty if self.table.is_open(ty) => {
                        let referent = self.table.fresh();
                        self.table.unify(ty, Ty::reference(false, referent));
                        referent
                    }
                    ty => ty.unknown_part(),
                };
                self.pat(*inner, referent);
            }
            _ => {
                let (ty, mode) = self.peel(ty, mode);
                self.destructure(id, ty, mode);
            }
        }
    }

    fn bind(&mut self, id: PatId, local: LocalId, written: BindMode, ty: Ty, default: BindMode) {
        let mode = if written == BindMode::Value && !self.body[local].mutable {
            default
        } else {
            written
        };
        self.mutable_bindings += u32::from(mode == BindMode::RefMut);
        self.typed.binding_modes[id.index()] = mode;
        let ty = match mode {
            BindMode::Value => ty,
            BindMode::Ref | BindMode::RefMut => Ty::reference(mode == BindMode::RefMut, ty),
        };
        let earlier = &mut self.typed.locals[local.index()];
        if earlier.is_unknown() {
            *earlier = ty;
        } else {
            self.table.unify(*earlier, ty);
        }
    }

    /// Looks through references, which changes how the names inside bind.
    fn peel(&mut self, ty: Ty, mut mode: BindMode) -> (Ty, BindMode) {
        let mut ty = self.structure(ty);
        while let TyKind::Ref { mutable } = ty.kind() {
            mode = if mutable && mode != BindMode::Ref {
                BindMode::RefMut
            } else {
                BindMode::Ref
            };
            ty = self.structure(ty.arg(0));
        }
        (ty, mode)
    }

    fn destructure(&mut self, id: PatId, ty: Ty, mode: BindMode) {
        match &self.body[id].kind {
            PatKind::Literal(value) => self.compared_with(*value, ty),
            PatKind::Range { start, end, .. } => start
                .iter()
                .chain(end)
                .for_each(|&end| self.compared_with(end, ty)),
            PatKind::Path(path) => {
                let (meaning, value) = self.value_path(path);
                self.typed.pat_meanings.insert(id, meaning);
                self.table.unify(ty, value);
            }
            PatKind::Tuple(fields) => {
                if self.table.is_open(ty) && self.rest_among(fields).is_none() {
                    let fresh: Tys = fields.iter().map(|_| self.table.fresh()).collect();
                    self.table.unify(ty, Ty::tuple(&fresh));
                }
                let ty = self.table.shallow(ty);
                self.positional(
                    fields,
                    if ty.kind() == TyKind::Tuple {
                        ty.args()
                    } else {
                        &[]
                    },
                    ty.unknown_part(),
                    mode,
                );
            }
            PatKind::TupleStruct(path, fields) => {
                let (meaning, built) = self.value_path(path);
                self.typed.pat_meanings.insert(id, meaning);
                let types = self.tuple_struct(built, ty);
                self.positional(fields, types, self.unknown_field(id, ty, built), mode);
            }
            PatKind::Struct(path, fields) => {
                let (meaning, built) = self.struct_path(path);
                self.typed.pat_meanings.insert(id, meaning);
                let matches = self.is_matched_as(ty, built);
                for &(name, field) in fields {
                    let field_ty = match meaning {
                        Meaning::Constructor(_, variant) if matches => {
                            self.named_field(built, variant, name)
                        }
                        _ => self.unknown_field(id, ty, built),
                    };
                    self.pat_in_mode(field, field_ty, mode);
                }
            }
            PatKind::Slice(elements) => self.slice(elements, ty, mode),
            _ => {}
        }
    }

    fn compared_with(&mut self, value: ExprId, ty: Ty) {
        let found = self.expr(value, Some(ty));
        self.table.unify(found, ty);
    }

    /// A value of unknown type may be a reference, so the types of its parts are unknown too.
    fn is_matched_as(&mut self, ty: Ty, built: Ty) -> bool {
        self.table.unify(ty, built) && !ty.is_unknown()
    }

    /// The type of a field that is not known, in a pattern for `built` that is matched against `ty`.
    fn unknown_field(&self, id: PatId, ty: Ty, built: Ty) -> Ty {
        match self.typed.pat_meaning(id) {
            // The declaration is in view, so outside code is not what keeps us from knowing.
            Some(Meaning::Constructor(adt, _)) if !self.index.is_model(adt) => Ty::unknown(),
            Some(Meaning::Constructor(..)) => ty.unknown_part(),
            _ => built.unknown_part(),
        }
    }

    /// The types of the fields, if they are known.
    fn tuple_struct(&mut self, constructor: Ty, ty: Ty) -> &'static [Ty] {
        let TyKind::Constructor(adt, variant) = constructor.kind() else {
            return &[];
        };
        if !self.is_matched_as(ty, Ty::adt(adt, constructor.args())) {
            return &[];
        }
        let fields = Ty::tuple(&self.index.declared_fields(adt)[variant]);
        self.table
            .instantiate(fields, self.table.shallow(ty).args())
            .args()
    }

    fn rest_among(&self, pats: &[PatId]) -> Option<usize> {
        pats.iter().position(|&pat| match self.body[pat].kind {
            PatKind::Bind { sub: Some(sub), .. } => matches!(self.body[sub].kind, PatKind::Rest),
            ref kind => matches!(kind, PatKind::Rest),
        })
    }

    fn positional(&mut self, pats: &[PatId], types: &[Ty], unknown: Ty, mode: BindMode) {
        let rest = self.rest_among(pats);
        for (position, &pat) in pats.iter().enumerate() {
            let position = match rest {
                Some(rest) if position > rest => (types.len() + position).checked_sub(pats.len()),
                Some(rest) if position == rest => None,
                _ => Some(position),
            };
            let ty = position.and_then(|position| types.get(position).copied());
            self.pat_in_mode(pat, ty.unwrap_or(unknown), mode);
        }
    }

    fn slice(&mut self, elements: &[PatId], ty: Ty, mode: BindMode) {
        let rest = self.rest_among(elements);
        if self.table.is_open(ty) && rest.is_none() {
            let array = Ty::new(
                TyKind::Array,
                &[
                    self.table.fresh(),
                    Ty::leaf(TyKind::Const(elements.len() as i128)),
                ],
            );
            self.table.unify(ty, array);
        }
        let ty = self.table.resolve(ty);
        let (element, remainder) = match ty.kind() {
            TyKind::Slice => (ty.arg(0), ty),
            TyKind::Array => {
                let left = ty
                    .array_len()
                    .and_then(|length| (length + 1).checked_sub(elements.len() as u128));
                let length = left.map_or_else(Ty::unknown, |left| {
                    Ty::leaf(TyKind::Const(left.cast_signed()))
                });
                (ty.arg(0), Ty::new(TyKind::Array, &[ty.arg(0), length]))
            }
            _ => (ty.unknown_part(), ty.unknown_part()),
        };
        for (position, &pat) in elements.iter().enumerate() {
            self.pat_in_mode(
                pat,
                if rest == Some(position) {
                    remainder
                } else {
                    element
                },
                mode,
            );
        }
    }
}
