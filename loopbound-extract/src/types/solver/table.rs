//! Inference variables and unification.

use rustc_hash::FxHashMap;

use crate::tree::ItemId;
use crate::types::terms::MAX_SIZE;
use crate::types::{
    Bound, FloatTy, Head, Index, IntTy, ParameterKind, StdType, TraitId, Ty, TyKind, Tys,
};

/// How many bounds one question outside a body may look at.
const FUEL: u32 = 20_000;

/// Variables can be chained into types that are far deeper than any that is written.
const MAX_DEPTH: u32 = 128;
const MAX_VISITS: u32 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum VarKind {
    General,
    Integer,
    Float,
}

#[derive(Clone, Copy)]
struct Var {
    kind: VarKind,
    value: Option<Ty>,
    /// Whether it has met an unknown type, which may be what decides it.
    tainted: bool,
    /// The length of the longest chain of variables that leads to it.
    rank: u32,
}

/// The variables of one inference, and the bounds that wait for them.
///
/// A variable that meets an unknown type becomes unknown. Left open, it could be decided by a
/// later use that in truth is a coercion, and calls on it would get the wrong target.
pub(crate) struct Table<'a> {
    pub index: &'a Index,
    vars: Vec<Var>,
    /// The earlier states of the variables changed since the oldest open snapshot.
    undo: Vec<(u32, Var)>,
    snapshots: u32,
    /// How often a variable has been given a value.
    pub(super) changes: u64,
    pub(super) solved_at: u64,
    pub(super) pending: Vec<Bound>,
    pub(super) projections: FxHashMap<Ty, Ty>,
    pub(super) fuel: u32,
    pub(super) depth: u32,
    visits: u32,
    /// Whether a type is taken to have any impl that one of its macros could write.
    pub(super) trusts_macros: bool,
}

impl<'a> Table<'a> {
    pub(crate) fn new(index: &'a Index) -> Self {
        Self {
            index,
            vars: Vec::new(),
            undo: Vec::new(),
            snapshots: 0,
            changes: 0,
            solved_at: 0,
            pending: Vec::new(),
            projections: FxHashMap::default(),
            fuel: FUEL,
            depth: 0,
            visits: 0,
            trusts_macros: false,
        }
    }

    /// For a body of this many expressions.
    pub(crate) fn for_body(index: &'a Index, exprs: usize) -> Self {
        let extra = u32::try_from(exprs).unwrap_or(u32::MAX).saturating_mul(100);
        Self {
            fuel: FUEL.saturating_add(extra),
            ..Self::new(index)
        }
    }

    /// Sets whether a type is taken to have any impl that one of its macros could write.
    pub(crate) fn trust_macros(&mut self, trusts: bool) {
        self.trusts_macros = trusts;
    }

    pub(crate) fn fresh(&mut self) -> Ty {
        self.fresh_of(VarKind::General)
    }

    pub(crate) fn fresh_of(&mut self, kind: VarKind) -> Ty {
        self.vars.push(Var {
            kind,
            value: None,
            tainted: false,
            rank: 0,
        });
        Ty::leaf(TyKind::Var(self.vars.len() as u32 - 1))
    }

    pub(crate) fn fresh_args(&mut self, item: ItemId) -> Tys {
        let params = self.index.generics(item).params.iter();
        params
            .map(|param| match param.kind {
                ParameterKind::Number(StdType::Integer) => self.fresh_of(VarKind::Integer),
                ParameterKind::Number(_) => self.fresh_of(VarKind::Float),
                _ => self.fresh(),
            })
            .collect()
    }

    /// `self_ty: Trait<_, ..>`
    pub(crate) fn fresh_bound(&mut self, trait_id: TraitId, self_ty: Ty) -> Bound {
        let mut args = Tys::from_slice(&[self_ty]);
        args.resize_with(self.index.generics(trait_id).params.len(), || self.fresh());
        Bound::new(trait_id, &args)
    }

    /// The kind of a variable that has no value yet; `None` for any other type.
    pub(crate) fn var_kind(&self, ty: Ty) -> Option<VarKind> {
        match self.shallow(ty).kind() {
            TyKind::Var(var) => Some(self.vars[var as usize].kind),
            _ => None,
        }
    }

    /// Whether nothing at all is known of it yet.
    pub(crate) fn is_open(&self, ty: Ty) -> bool {
        self.var_kind(ty) == Some(VarKind::General)
    }

    /// Whether it is a number, `bool` or `char`, though perhaps of a width not decided yet.
    pub(crate) fn is_scalar(&self, ty: Ty) -> bool {
        self.shallow(ty).is_scalar() || matches!(self.head(ty), Head::Int | Head::Float)
    }

    pub(crate) fn head(&self, ty: Ty) -> Head {
        match self.var_kind(ty) {
            Some(VarKind::Integer) => Head::Int,
            Some(VarKind::Float) => Head::Float,
            _ => Head::of(self.shallow(ty)),
        }
    }

    /// Looks through variables at the outer layer.
    pub(crate) fn shallow(&self, mut ty: Ty) -> Ty {
        while let TyKind::Var(var) = ty.kind()
            && let Some(value) = self.vars[var as usize].value
        {
            ty = value;
        }
        ty
    }

    pub(crate) fn peel_refs(&self, ty: Ty) -> Ty {
        let mut ty = self.shallow(ty);
        while ty.is_ref() {
            ty = self.shallow(ty.arg(0));
        }
        ty
    }

    /// Looks through variables at all layers.
    pub(crate) fn resolve(&self, ty: Ty) -> Ty {
        self.rewrite(ty, 0, &mut { MAX_SIZE }, &|var, _| var)
    }

    /// Like [`Self::resolve`], but gives the variables that are left their fallbacks.
    pub(crate) fn finish(&self, ty: Ty) -> Ty {
        self.rewrite(ty, 0, &mut { MAX_SIZE }, &|_, var| fallback(var))
    }

    fn rewrite(&self, ty: Ty, depth: u32, visits: &mut u32, open: &impl Fn(Ty, Var) -> Ty) -> Ty {
        let ty = self.shallow(ty);
        match ty.kind() {
            _ if !ty.has_vars() => ty,
            TyKind::Var(var) => open(ty, self.vars[var as usize]),
            TyKind::Binding(_) => ty.map_args(|arg| self.rewrite(arg, depth, visits, open)),
            _ if depth >= MAX_DEPTH || *visits == 0 => Ty::unknown(),
            _ => {
                *visits -= 1;
                ty.map_args(|arg| self.rewrite(arg, depth + 1, visits, open))
            }
        }
    }

    /// Gives every number whose type is still open its default type.
    pub(crate) fn default_numbers(&mut self) {
        for id in 0..self.vars.len() as u32 {
            let var = self.vars[id as usize];
            if var.value.is_none() && var.kind != VarKind::General {
                self.bind(id, fallback(var));
            }
        }
    }

    fn set(&mut self, id: u32, var: Var) {
        let old = std::mem::replace(&mut self.vars[id as usize], var);
        if self.snapshots > 0 {
            self.undo.push((id, old));
        }
    }

    fn bind(&mut self, id: u32, value: Ty) {
        self.changes += 1;
        self.set(
            id,
            Var {
                value: Some(value),
                ..self.vars[id as usize]
            },
        );
    }

    fn taint(&mut self, id: u32) {
        self.set(
            id,
            Var {
                tainted: true,
                ..self.vars[id as usize]
            },
        );
    }

    /// Runs `attempt`, and takes back what it did unless it gives `true` with its result.
    fn snapshot<T>(&mut self, attempt: impl FnOnce(&mut Self) -> (T, bool)) -> T {
        let (undo, vars, pending, changes) = (
            self.undo.len(),
            self.vars.len(),
            self.pending.len(),
            self.changes,
        );
        self.snapshots += 1;
        let (result, keeps) = attempt(self);
        self.snapshots -= 1;
        if !keeps {
            for (id, old) in self.undo.drain(undo..).rev() {
                self.vars[id as usize] = old;
            }
            self.vars.truncate(vars);
            self.pending.truncate(pending);
            self.changes = changes;
        } else if self.snapshots == 0 {
            self.undo.clear();
        }
        result
    }

    pub(super) fn is_probing(&self) -> bool {
        self.snapshots > 0
    }

    /// Runs `attempt` and takes back what it did. Its result must not hold variables that it made.
    pub(crate) fn probe<T>(&mut self, attempt: impl FnOnce(&mut Self) -> T) -> T {
        self.snapshot(|table| (attempt(table), false))
    }

    /// Makes two types equal if they can be, and else changes nothing.
    pub(crate) fn unify(&mut self, left: Ty, right: Ty) -> bool {
        left == right
            || self.snapshot(|table| {
                table.visits = MAX_VISITS;
                let unified = table.equate(left, right, 0);
                (unified, unified)
            })
    }

    /// Says that the open variables in `ty` are decided by something that we cannot see.
    pub(crate) fn forget(&mut self, ty: Ty) {
        self.unify(ty, Ty::unknown());
    }

    fn equate(&mut self, left: Ty, right: Ty, depth: u32) -> bool {
        let (left, right) = (self.shallow(left), self.shallow(right));
        if left == right {
            return true;
        }
        if depth >= MAX_DEPTH || self.visits == 0 {
            return false;
        }
        self.visits -= 1;
        match (left.kind(), right.kind()) {
            (TyKind::Var(first), TyKind::Var(second)) => self.join(first, second, left, right),
            (TyKind::Var(var), _) => self.assign(var, right),
            (_, TyKind::Var(var)) => self.assign(var, left),
            _ if left.is_unknown() || right.is_unknown() => {
                let (unknown, known) = if left.is_unknown() {
                    (left, right)
                } else {
                    (right, left)
                };
                known
                    .args()
                    .iter()
                    .filter(|arg| arg.has_vars())
                    .all(|&arg| self.equate(arg, unknown.unknown_part(), depth + 1))
            }
            (TyKind::Int(IntTy::Any), TyKind::Int(_))
            | (TyKind::Int(_), TyKind::Int(IntTy::Any)) => true,
            (TyKind::Float(FloatTy::Any), TyKind::Float(_))
            | (TyKind::Float(_), TyKind::Float(FloatTy::Any)) => true,
            (first, second) => {
                first == second
                    && left.args().len() == right.args().len()
                    && left
                        .args()
                        .iter()
                        .zip(right.args())
                        .all(|(&a, &b)| self.equate(a, b, depth + 1))
            }
        }
    }

    fn join(&mut self, first: u32, second: u32, left: Ty, right: Ty) -> bool {
        let (a, b) = (self.vars[first as usize], self.vars[second as usize]);
        // The shorter chain joins the longer, so that chains stay logarithmic.
        let first_yields = if a.kind == b.kind {
            (a.rank, second) < (b.rank, first)
        } else {
            a.kind == VarKind::General
        };
        if a.kind != b.kind && a.kind != VarKind::General && b.kind != VarKind::General {
            return false;
        }
        let (yielding, staying, value) = if first_yields {
            (first, second, right)
        } else {
            (second, first, left)
        };
        let kept = self.vars[staying as usize];
        let joined = Var {
            tainted: a.tainted || b.tainted,
            rank: kept.rank.max(self.vars[yielding as usize].rank + 1),
            ..kept
        };
        self.set(staying, joined);
        self.bind(yielding, value);
        true
    }

    fn assign(&mut self, id: u32, value: Ty) -> bool {
        match (self.vars[id as usize].kind, value.kind()) {
            (VarKind::General, _) if self.occurs(id, value, 0) => return false,
            (VarKind::Integer, TyKind::Int(IntTy::Any))
            | (VarKind::Float, TyKind::Float(FloatTy::Any)) => self.taint(id),
            (VarKind::General, _)
            | (VarKind::Integer, TyKind::Int(_))
            | (VarKind::Float, TyKind::Float(_)) => self.bind(id, value),
            _ if value.is_unknown() => self.taint(id),
            _ => return false,
        }
        true
    }

    fn occurs(&mut self, id: u32, ty: Ty, depth: u32) -> bool {
        let ty = self.shallow(ty);
        if !ty.has_vars() {
            return false;
        }
        if ty.kind() == TyKind::Var(id) || depth >= MAX_DEPTH || self.visits == 0 {
            return true;
        }
        self.visits -= 1;
        ty.args().iter().any(|&arg| self.occurs(id, arg, depth + 1))
    }
}

fn fallback(var: Var) -> Ty {
    Ty::leaf(match (var.kind, var.tainted) {
        (VarKind::General, _) => TyKind::Unknown,
        (VarKind::Integer, false) => TyKind::Int(IntTy::I32),
        (VarKind::Integer, true) => TyKind::Int(IntTy::Any),
        (VarKind::Float, false) => TyKind::Float(FloatTy::F64),
        (VarKind::Float, true) => TyKind::Float(FloatTy::Any),
    })
}
