//! Which types have a `Drop` that must be run.
//!
//! One that only counts references and gives memory back does what dropping an `Arc` does, and is
//! charged to the allocation likewise.

use rustc_hash::FxHashSet;

use crate::flow::Context;
use crate::flow::library::{Node, Row, visit_block};
use crate::infer::Target;
use crate::models::behaviour::{Expr, Statement};
use crate::models::builtin::Builtin;
use crate::tree::{Body, ExprId, ExprKind, Sink};
use crate::types::{AdtId, Dispatch, Instance, StdType, Ty, TyKind};

/// A `Drop` that makes more calls does more than free memory.
const MAX_CALLS: u32 = 200;

/// The built-ins that cost nothing and write nothing, apart from what they drop.
const INERT: [Builtin; 14] = {
    use Builtin::*;
    [
        Between, Discard, Err, Free, Inner, IsSome, Len, Maybe, Ok, Panic, Part, Pointee, Require,
        Unknown,
    ]
};

/// What a `Drop` has been seen to do.
#[derive(Default)]
struct Release {
    /// The functions that are running.
    open: Vec<Instance>,
    calls: u32,
    frees: bool,
    /// The types of the values that it may drop.
    dropped: Vec<Ty>,
}

impl Context<'_> {
    /// Whether dropping a value of `ty` may run a hand-written `Drop` that does more than free
    /// memory. What closures capture is not looked at.
    pub(crate) fn needs_drop(&self, ty: Ty) -> bool {
        let running = self.dropped_by_hand.get_or_init(|| self.find_drops());
        !running.is_empty() && self.owns_any(running, self.index.reveal(ty), true)
    }

    fn find_drops(&self) -> FxHashSet<AdtId> {
        let (mut running, mut freed) = (FxHashSet::default(), Vec::new());
        for (adt, drop) in self.index.written_drops() {
            let mut release = Release::default();
            let call = Instance::new(drop, &self.index.identity_args(drop));
            match self.only_frees(call, &mut release) && release.frees {
                true => freed.push((adt, release.dropped)),
                false => _ = running.insert(adt),
            }
        }
        let mut known = 0;
        while std::mem::replace(&mut known, running.len()) < running.len() {
            let fields = self.index.adts().map(|adt| {
                let fields = self.index.declared_fields(adt).iter().flatten();
                (adt, fields.copied().collect::<Vec<_>>())
            });
            for (adt, held) in fields.chain(freed.iter().cloned()) {
                if held.iter().any(|&ty| self.owns_any(&running, ty, true)) {
                    running.insert(adt);
                }
            }
        }
        running
    }

    fn owns_any(&self, wanted: &FxHashSet<AdtId>, ty: Ty, opens_dyn: bool) -> bool {
        match ty.kind() {
            TyKind::Dyn if opens_dyn => (self.index.implementors(ty))
                .any(|implementor| self.owns_any(wanted, implementor, false)),
            TyKind::Adt(adt) if wanted.contains(&adt) => true,
            TyKind::Adt(adt) if self.only_refers(ty, adt) => false,
            TyKind::Adt(_) | TyKind::Opaque(_) | TyKind::Array | TyKind::Tuple | TyKind::Slice => {
                (ty.args().iter()).any(|&arg| self.owns_any(wanted, arg, opens_dyn))
            }
            _ => false,
        }
    }

    /// Whether it is a library's marker, pointer or guard, which leaves its target alone when dropped.
    fn only_refers(&self, ty: Ty, adt: AdtId) -> bool {
        let name = self.index.name(adt);
        self.index.as_std_type(ty) == Some(StdType::PhantomData)
            || self.index.is_model(adt)
                && (matches!(
                    name.as_str(),
                    "NonNull" | "AtomicPtr" | "Weak" | "Ref" | "RefMut"
                ) || name.ends_with("Guard") && self.index.shape(ty) == Some("pointer"))
    }

    /// Whether the call takes constant time and writes nothing, apart from what it drops.
    fn only_frees(&self, call: Instance, release: &mut Release) -> bool {
        release.calls += 1;
        let (Dispatch::Impl(call) | Dispatch::Default(call)) = self.dispatch(call) else {
            return false;
        };
        if self.index.is_model(call.function) {
            let row = self.row(call.function);
            if row.is_some_and(Row::frees) {
                release.frees = true;
                release.dropped.extend(call.args);
            }
            return row.map_or(self.index.trait_of(call.function).is_none(), Row::is_inert);
        }
        let Some(body) = self.index.body(call.function) else {
            return false;
        };
        if release.calls > MAX_CALLS || release.open.contains(&call) {
            return false;
        }
        release.open.push(call);
        let mut exprs = (0..body.exprs.len() as u32).map(ExprId);
        let is_free = exprs.all(|expr| self.expr_only_frees(call, body, expr, release));
        release.open.pop();
        is_free
    }

    fn expr_only_frees(
        &self,
        within: Instance,
        body: &Body,
        expr: ExprId,
        release: &mut Release,
    ) -> bool {
        let (index, typed) = (self.index, self.index.typed(within.function));
        let follow = |call: Instance, release: &mut Release| {
            self.only_frees(index.instantiate_call(call, within.args), release)
        };
        let mut derefs = typed.adjustment(expr).into_iter().flat_map(|it| &it.derefs);
        if !derefs.all(|deref| !deref.hand_written || follow(deref.call, release)) {
            return false;
        }
        let ty = index.instantiate(typed.expr_ty(expr), within.args);
        match &body[expr].kind {
            ExprKind::For { .. }
            | ExprKind::While { .. }
            | ExprKind::Loop { .. }
            | ExprKind::Repeat { .. }
            | ExprKind::Collection { .. }
            | ExprKind::Await(_)
            | ExprKind::Unknown(_) => return false,
            ExprKind::Format(format) => return format.sink == Sink::Panic,
            ExprKind::Assign { place, .. } | ExprKind::AssignOp { place, .. }
                if !matches!(body[*place].kind, ExprKind::Local(_)) =>
            {
                return false;
            }
            ExprKind::Call { .. }
            | ExprKind::MethodCall { .. }
            | ExprKind::Struct { .. }
            | ExprKind::Path(_) => release.dropped.push(ty),
            // Comparing plain values is all that the traits' own rows do here.
            &ExprKind::Binary(_, left, _) if self.is_plain(typed.expr_ty(left)) => return true,
            _ => {}
        }
        match (typed.target(expr), &body[expr].kind) {
            (Target::Builtin | Target::Constructor(..), _) => true,
            (Target::Function(call), _) => follow(call, release),
            (Target::Value, &ExprKind::Call { callee, .. }) => {
                let field = typed.field(callee);
                let held = field.and_then(|it| index.functions_in_field(it.adt?, it.position));
                held.is_some_and(|all| all.iter().all(|&call| self.only_frees(call, release)))
            }
            _ => false,
        }
    }

    fn is_plain(&self, ty: Ty) -> bool {
        let ty = ty.peel_refs();
        ty.is_scalar() || matches!(ty.kind(), TyKind::Ptr { .. })
    }
}

impl Row {
    fn frees(&self) -> bool {
        let mut frees = false;
        visit_block(&self.body, &mut |node| {
            frees |= matches!(
                node,
                Node::Expr(Expr::Builtin(Builtin::Free | Builtin::Pointee, _))
            );
        });
        frees
    }

    /// Whether it takes one step, runs no other code and changes no size.
    fn is_inert(&self) -> bool {
        let mut is_inert = true;
        visit_block(&self.body, &mut |node| {
            is_inert &= match node {
                Node::Statement(it) => matches!(it, Statement::Let(..) | Statement::Expr(_)),
                Node::Expr(Expr::Builtin(builtin, _)) => INERT.contains(builtin),
                Node::Expr(it) => {
                    !matches!(it, Expr::Call(..) | Expr::TraitCall(_) | Expr::Lazy(_))
                }
            };
        });
        is_inert
    }
}
