//! Expressions: those that build values, and operators.

use super::{Hint, Inferer, Meaning, Merge, Target, Unresolved};
use crate::tree::{
    BinaryOp, CollectionKind, ExprId, ExprKind, Format, Literal, Name, Path, Sink, Type, UnaryOp,
    Unknown,
};
use crate::types::{Bound, Instance, StdTrait, StdType, Ty, TyKind, Tys, VarKind, primitive};

impl Inferer<'_> {
    pub(super) fn expr(&mut self, id: ExprId, hint: Hint) -> Ty {
        let ty = self.expr_of_kind(id, hint);
        self.typed.exprs[id.index()] = ty;
        ty
    }

    /// An expression that is coerced to `ty`.
    pub(super) fn expr_as(&mut self, id: ExprId, ty: Ty) {
        let found = self.expr(id, Some(ty));
        self.demand(id, found, ty);
    }

    fn expr_of_kind(&mut self, id: ExprId, hint: Hint) -> Ty {
        match &self.body[id].kind {
            ExprKind::Literal(literal) => self.literal(*literal, hint),
            ExprKind::Local(local) => self.typed.locals[local.index()],
            ExprKind::Path(path) => {
                let (meaning, ty) = self.value_path(path);
                self.typed.meanings.insert(id, meaning);
                ty
            }
            ExprKind::Unary(op, operand) => self.unary(id, *op, *operand, hint),
            ExprKind::Binary(op, left, right) => self.binary(id, *op, *left, *right),
            ExprKind::Assign { place, value } => self.assign(*place, *value),
            ExprKind::AssignOp { op, place, value } => self.assign_op(id, *op, *place, *value),
            ExprKind::Underscore => self.table.fresh(),
            ExprKind::Borrow { mutable, place } => {
                Ty::reference(*mutable, self.borrowed(*place, *mutable, hint))
            }
            ExprKind::RawBorrow { mutable, place } => Ty::new(
                TyKind::Ptr { mutable: *mutable },
                &[self.borrowed(*place, *mutable, None)],
            ),
            ExprKind::Cast(operand, ty) => self.cast(*operand, ty),
            ExprKind::Field(base, name) => self.field(id, *base, *name),
            ExprKind::Index { base, index } => self.indexing(id, *base, *index),
            ExprKind::Call { callee, args } => self.call(id, *callee, args, hint),
            ExprKind::MethodCall {
                receiver,
                name,
                generics,
                args,
            } => self.method_call(id, *receiver, *name, generics.as_deref(), args, hint),
            ExprKind::Tuple(fields) => self.tuple(fields, hint),
            ExprKind::Array(elements) => self.array(
                elements,
                Ty::leaf(TyKind::Const(elements.len() as i128)),
                hint,
            ),
            ExprKind::Repeat { value, count } => {
                let length = self.length(*count);
                self.array(&[*value], length, hint)
            }
            ExprKind::Collection { kind, elements } => self.collection(*kind, *elements, hint),
            ExprKind::Struct { path, fields, base } => {
                self.struct_literal(id, path, fields, *base, hint)
            }
            ExprKind::Range {
                start,
                end,
                inclusive,
            } => self.range(*start, *end, *inclusive),
            ExprKind::Block(block) => self.block(id, block, hint),
            ExprKind::Const(inner) => self.expr(*inner, hint),
            ExprKind::If {
                condition,
                then,
                otherwise,
            } => self.branch(*condition, *then, *otherwise, hint),
            ExprKind::Let { pat, value } => {
                let ty = self.expr(*value, None);
                self.match_place(*pat, *value, ty);
                Ty::bool()
            }
            ExprKind::Match { scrutinee, arms } => self.arms(*scrutinee, arms, hint),
            ExprKind::For {
                pat,
                iterable,
                body,
            } => self.for_loop(id, *pat, *iterable, *body),
            ExprKind::While { condition, body } => {
                self.expr_as(*condition, Ty::bool());
                self.loop_body(id, *body, None);
                Ty::unit()
            }
            ExprKind::Loop { body } => self.loop_body(id, *body, hint),
            ExprKind::Break { target, value } => self.leave(*target, *value),
            ExprKind::Continue { .. } => Ty::never(),
            ExprKind::Return(value) => {
                value
                    .iter()
                    .for_each(|&value| self.expr_as(value, self.return_ty));
                Ty::never()
            }
            ExprKind::Try(operand) => self.question_mark(id, *operand),
            ExprKind::Await(operand) => {
                let future = self.expr(*operand, None);
                self.table
                    .associated(StdTrait::Future, self.index.words().output, &[future])
            }
            ExprKind::Closure(closure) => self.closure(id, closure, hint),
            ExprKind::Async(block) => self.async_block(block, hint),
            ExprKind::Format(format) => self.format(id, format),
            ExprKind::Unknown(unknown) => self.unknown(unknown),
        }
    }

    fn unknown(&mut self, unknown: &Unknown) -> Ty {
        let mut ty = Ty::unknown();
        if let Some(path) = &unknown.foreign_macro {
            ty = Ty::outside(self.macro_path(path));
        }
        for local in &unknown.mentions {
            self.table.unify(self.typed.locals[local.index()], ty);
        }
        ty
    }

    fn literal(&mut self, literal: Literal, hint: Hint) -> Ty {
        let shared = |ty| Ty::reference(false, ty);
        let hint = self.hinted(hint).filter(|ty| !ty.has_unknown());
        match (literal, hint.map(Ty::kind)) {
            (Literal::Int(_, Some(suffix)) | Literal::Float(Some(suffix)), _) => {
                primitive(&suffix).unwrap_or_else(Ty::unknown)
            }
            (Literal::Int(..), Some(TyKind::Int(_)))
            | (Literal::Float(_), Some(TyKind::Float(_))) => hint.unwrap_or_else(Ty::unknown),
            (Literal::Int(..), _) => self.table.fresh_of(VarKind::Integer),
            (Literal::Float(_), _) => self.table.fresh_of(VarKind::Float),
            (Literal::Bool(_), _) => Ty::bool(),
            (Literal::Char(_), _) => Ty::char(),
            (Literal::Str(_) | Literal::SomeStr, _) => shared(Ty::str()),
            (Literal::ByteStr(length), _) => shared(Ty::new(
                TyKind::Array,
                &[Ty::u8(), Ty::leaf(TyKind::Const(length.into()))],
            )),
            (Literal::SomeBytes, _) => shared(Ty::slice(Ty::u8())),
            (Literal::CStr(_), _) => shared(self.index.std_ty(StdType::CStr, &[])),
        }
    }

    fn cast(&mut self, operand: ExprId, written: &Type) -> Ty {
        let ty = self.written_ty(written);
        if ty.is_scalar() {
            let is_literal = matches!(self.body[operand].kind, ExprKind::Literal(_));
            self.expr(operand, Some(ty).filter(|_| is_literal));
        } else {
            let found = self.expr(operand, Some(ty));
            self.coerce(Some(operand), found, ty);
        }
        ty
    }

    fn tuple(&mut self, fields: &[ExprId], hint: Hint) -> Ty {
        let hints = self
            .hinted(hint)
            .filter(|ty| ty.kind() == TyKind::Tuple)
            .map_or(&[][..], Ty::args);
        let types: Tys = (fields.iter().enumerate())
            .map(|(position, &field)| self.merged(&[field], hints.get(position).copied()))
            .collect();
        Ty::tuple(&types)
    }

    /// The common type of some expressions; a variable if none of them gives a value.
    fn merged(&mut self, exprs: &[ExprId], hint: Hint) -> Ty {
        let mut merge = Merge::new(hint);
        for &expr in exprs {
            let ty = self.expr(expr, merge.hint());
            self.merge(&mut merge, Some(expr), ty);
        }
        merge.ty.unwrap_or_else(|| self.table.fresh())
    }

    fn array(&mut self, elements: &[ExprId], length: Ty, hint: Hint) -> Ty {
        let hint = self
            .hinted(hint)
            .filter(|ty| matches!(ty.kind(), TyKind::Array | TyKind::Slice))
            .map(|ty| ty.arg(0));
        let element = match (elements, hint) {
            ([], Some(hinted)) => hinted,
            _ => self.merged(elements, hint),
        };
        Ty::new(TyKind::Array, &[element, length])
    }

    fn length(&mut self, count: ExprId) -> Ty {
        self.expr_as(count, Ty::usize());
        match &self.body[count].kind {
            ExprKind::Path(path) => self.converter().const_path(path),
            _ => self
                .converter()
                .evaluate(self.body, count)
                .map_or_else(Ty::unknown, |value| Ty::leaf(TyKind::Const(value))),
        }
    }

    fn collection(&mut self, kind: CollectionKind, elements: ExprId, hint: Hint) -> Ty {
        let element = self.table.fresh();
        let ty = match kind {
            CollectionKind::Vec => self.index.std_ty(StdType::Vec, &[element]),
            CollectionKind::EcoVec => self.index.model_ty("ecow::EcoVec", &[element]),
            CollectionKind::SmallVec => {
                let inline = Ty::new(TyKind::Array, &[element, self.table.fresh()]);
                self.table
                    .normalize(self.index.model_ty("smallvec::SmallVec", &[inline]))
            }
        };
        let hint = self.hinted(hint).and_then(|hint| {
            self.table.probe(|table| {
                table
                    .unify(ty, hint)
                    .then(|| Ty::slice(table.resolve(element)))
            })
        });
        let array = self.expr(elements, hint);
        self.table.unify(element, array.arg(0));
        ty
    }

    fn struct_literal(
        &mut self,
        id: ExprId,
        path: &Path,
        fields: &[(Name, ExprId)],
        base: Option<ExprId>,
        hint: Hint,
    ) -> Ty {
        let (meaning, ty) = self.struct_path(path);
        self.typed.meanings.insert(id, meaning);
        if let Some(hint) = self
            .hinted(hint)
            .filter(|&hint| !self.table.resolve(hint).has_unknown())
        {
            self.table.unify(ty, hint);
        }
        for &(name, value) in fields {
            let field = match meaning {
                Meaning::Constructor(_, variant) => self.named_field(ty, variant, name),
                _ => ty.unknown_part(),
            };
            self.expr_as(value, field);
        }
        base.iter().for_each(|&base| self.expr_as(base, ty));
        ty
    }

    fn range(&mut self, start: Option<ExprId>, end: Option<ExprId>, inclusive: bool) -> Ty {
        let which = match (start, end, inclusive) {
            (Some(_), Some(_), false) => StdType::Range,
            (Some(_), Some(_), true) => StdType::RangeInclusive,
            (Some(_), None, _) => StdType::RangeFrom,
            (None, Some(_), false) => StdType::RangeTo,
            (None, Some(_), true) => StdType::RangeToInclusive,
            (None, None, _) => return self.index.std_ty(StdType::RangeFull, &[]),
        };
        let ends: smallvec::SmallVec<[ExprId; 2]> = start.into_iter().chain(end).collect();
        let bound = self.merged(&ends, None);
        self.index.std_ty(which, &[bound])
    }

    fn format(&mut self, id: ExprId, format: &Format) -> Ty {
        let ty = match format.sink {
            Sink::Arguments => self.index.std_ty(StdType::Arguments, &[]),
            Sink::String => self.index.std_ty(StdType::String, &[]),
            Sink::EcoString => self.index.model_ty("ecow::EcoString", &[]),
            Sink::Write(destination) => self.write(id, destination),
            Sink::Print => Ty::unit(),
            Sink::Panic => Ty::never(),
            Sink::Anyhow => self.index.model_ty("anyhow::Error", &[]),
        };
        for &arg in &format.args {
            self.expr(arg, None);
        }
        ty
    }

    /// Notes that `id` calls a method of a standard trait with these generic arguments.
    pub(super) fn call_std(&mut self, id: ExprId, which: StdTrait, method: &str, args: &[Ty]) {
        let target = match self.index.std_method(which, method) {
            Some(function) => Target::Function(Instance::new(function, args)),
            None => Target::Unknown(Unresolved::Operand),
        };
        self.typed.targets.insert(id, target);
    }

    fn require_std(&mut self, which: StdTrait, args: &[Ty]) {
        if let Some(trait_id) = self.index.std_trait(which) {
            self.table.require(Bound::new(trait_id, args));
        }
    }

    fn operand(&mut self, expr: ExprId, hint: Hint) -> Ty {
        let ty = self.expr(expr, hint);
        self.structure(ty)
    }

    pub(super) fn unary(&mut self, id: ExprId, op: UnaryOp, operand: ExprId, hint: Hint) -> Ty {
        let (which, method) = match op {
            UnaryOp::Deref => return self.dereference(id, operand),
            UnaryOp::Not => (StdTrait::Not, "not"),
            UnaryOp::Neg => (StdTrait::Neg, "neg"),
        };
        let ty = self.operand(operand, hint.filter(|&hint| self.table.is_scalar(hint)));
        if self.table.is_scalar(ty) {
            return ty;
        }
        self.call_std(id, which, method, &[ty]);
        self.table
            .associated(which, self.index.words().output, &[ty])
    }

    pub(super) fn binary(&mut self, id: ExprId, op: BinaryOp, left: ExprId, right: ExprId) -> Ty {
        let Some((which, method)) = StdTrait::of_operator(op, false) else {
            self.expr_as(left, Ty::bool());
            self.expr_as(right, Ty::bool());
            return Ty::bool();
        };
        let left = self.operand(left, None);
        if matches!(which, StdTrait::PartialEq | StdTrait::PartialOrd) {
            self.comparison(id, which, method, left, right);
            return Ty::bool();
        }
        let Some(args) = self.operands(op, which, left, right) else {
            return left;
        };
        self.call_std(id, which, method, &args);
        self.table
            .associated(which, self.index.words().output, &args)
    }

    pub(super) fn assign_op(
        &mut self,
        id: ExprId,
        op: BinaryOp,
        place: ExprId,
        value: ExprId,
    ) -> Ty {
        let left = self.operand(place, None);
        self.mark_mutated(place);
        if let Some((which, method)) = StdTrait::of_operator(op, true)
            && let Some(args) = self.operands(op, which, left, value)
        {
            self.call_std(id, which, method, &args);
            self.require_std(which, &args);
        }
        Ty::unit()
    }

    /// The arguments of the operator's trait; `None` for two scalars.
    fn operands(
        &mut self,
        op: BinaryOp,
        which: StdTrait,
        left: Ty,
        right: ExprId,
    ) -> Option<[Ty; 2]> {
        if !self.table.is_scalar(left) {
            // A type's only impl says what its right operand is coerced to.
            let wanted = self.table.fresh();
            if !left.is_unknown() {
                self.require_std(which, &[left, wanted]);
            }
            self.expr_as(right, wanted);
            return Some([left, wanted]);
        }
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let right = self.operand(right, Some(left).filter(|_| !is_shift));
        if !self.table.is_scalar(right) {
            return Some([left, right]);
        }
        if !is_shift {
            self.table.unify(left, right);
        }
        None
    }

    /// References on both sides are left out of the trait's arguments.
    fn comparison(
        &mut self,
        id: ExprId,
        which: StdTrait,
        method: &str,
        mut left: Ty,
        right: ExprId,
    ) {
        let mut right = self.operand(right, Some(left));
        while left.is_ref() && right.is_ref() {
            (left, right) = (self.structure(left.arg(0)), self.structure(right.arg(0)));
        }
        if self.table.is_scalar(left) && self.table.is_scalar(right) {
            self.table.unify(left, right);
            return;
        }
        if left.is_unknown() || right.is_unknown() {
            self.table.unify(left, right);
        }
        self.call_std(id, which, method, &[left, right]);
        self.require_std(which, &[left, right]);
    }
}
