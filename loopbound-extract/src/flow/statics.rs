//! Statics, and the initialisers that run when one is first used.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::frame::{Code, Frame};
use super::shape::Kind;
use super::value::*;
use super::{Context, Flow};
use crate::infer::Meaning;
use crate::sizes::*;
use crate::tree::{ExprId, ExprKind, ItemKind, ModuleKind};
use crate::types::{ConstId, FnId, StdType, Ty, TyKind};

/// The sizes of a static whose initialiser takes more operations are unknown.
const MAX_INITIALISER: usize = 1000;
/// How many of the types in a static are searched for a lazy one.
const MAX_PARTS: usize = 64;

impl Context<'_> {
    /// Whether a part of such a value is made at run time, when it is first used.
    pub(super) fn is_made_late(&self, ty: Ty) -> bool {
        if ty.is_scalar() {
            return false;
        }
        let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
        while let Some(ty) = pending.pop().filter(|_| seen.len() < MAX_PARTS) {
            if let Some(StdType::LazyLock | StdType::LazyCell | StdType::LocalKey) =
                self.index.as_std_type(ty)
            {
                return true;
            }
            if ty.kind() != TyKind::FnPtr && !ty.is_scalar() && seen.insert(ty) {
                pending.extend(ty.args());
                if ty.as_adt().is_some() {
                    pending.extend(self.fields(ty).iter().map(|field| field.2));
                }
            }
        }
        false
    }
}

impl<'a> Flow<'a> {
    pub(super) fn static_item(&mut self, frame: &Frame<'a>, id: ConstId, ty: Ty) -> Value {
        if self.is_filled_in_one_place(frame, id, ty) {
            return self.new_cell(Value::nothing()).typed(ty);
        }
        let is_mutable = matches!(
            self.index.tree[id.0].kind,
            ItemKind::Static { mutable: true, .. }
        );
        let is_late = self.cx.is_made_late(ty);
        let made = is_late.then(|| self.initial_value(id)).flatten();
        let stays =
            !is_mutable && !matches!(self.kind(ty), Kind::Cell(_) | Kind::Scalar | Kind::Unknown);
        match made {
            Some(value) if stays => Value {
                ty,
                ..self.pin(value)
            },
            _ if is_mutable || is_late || self.index.body(id).is_none() => {
                let what = format!("the static `{}`", self.index.name(id));
                Value::unknown(self.cause(CauseKind::SharedState, &what), ty)
            }
            _ => self.const_item(id, ty),
        }
    }

    /// Whether it is a `OnceLock` that only one `get_or_init` can reach, with code that captures
    /// nothing. What an earlier call has put there is then what this one would.
    fn is_filled_in_one_place(&self, frame: &Frame<'a>, id: ConstId, ty: Ty) -> bool {
        let (tree, owner) = (&self.index.tree, frame.code.item);
        let block = &tree[tree[id.0].module];
        if self.index.as_std_type(ty) != Some(StdType::OnceLock)
            || block.kind != ModuleKind::Block(owner)
            || !self.index.generics(owner).params.is_empty()
        {
            return false;
        }
        let is_this = |expr: ExprId| matches!(frame.typed.meaning(expr), Some(Meaning::Static(it)) if it == id);
        let captures_nothing = |code: ExprId| match &frame.body[code].kind {
            ExprKind::Closure(closure) => closure.captures.is_empty(),
            _ => matches!(frame.typed.meaning(code), Some(Meaning::Function(_))),
        };
        let (mut mentions, mut is_filled) = (0, false);
        for (expr, written) in (0..).map(ExprId).zip(&frame.body.exprs) {
            mentions += usize::from(is_this(expr));
            match &written.kind {
                ExprKind::MethodCall {
                    receiver,
                    name,
                    args,
                    ..
                } if *name == "get_or_init" && is_this(*receiver) => {
                    is_filled = args.iter().all(|&it| captures_nothing(it));
                }
                ExprKind::Unknown(_) => return false,
                _ => {}
            }
        }
        // An item in the function could name it too.
        let is_inside = |module: &&crate::tree::Module| module.kind == ModuleKind::Block(owner);
        let is_inert = |&item: &crate::tree::ItemId| match tree[item].kind {
            ItemKind::Use(_) => true,
            ItemKind::Static { .. } | ItemKind::Const(_) => {
                self.index.body(item).is_some_and(|body| {
                    (0..body.exprs.len() as u32).all(|at| {
                        !matches!(
                            self.index.typed(item).meaning(ExprId(at)),
                            Some(Meaning::Static(_))
                        )
                    })
                })
            }
            _ => false,
        };
        mentions == 1
            && is_filled
            && tree
                .modules
                .iter()
                .filter(is_inside)
                .all(|module| !module.incomplete && module.items.iter().all(is_inert))
    }

    /// Charges the initialiser of a const or static, and gives what it makes if that stays so.
    /// One that reads nothing but constants takes constant time.
    pub(super) fn initial_value(&mut self, id: ConstId) -> Option<Value> {
        let is_running = self.inlining.contains(&FnId(id.0));
        if is_running || self.out.has_unknown_cost || !self.out.is_live {
            return None;
        }
        let (mark, start, scopes) = (
            self.out.mark(),
            self.out.position(),
            self.out.draft.scopes.len(),
        );
        let value = self.run_initialiser(id)?;
        let (was_unknown, draft) = (
            std::mem::take(&mut self.out.has_unknown_cost),
            &self.out.draft,
        );
        let ops = &draft.ops[start..];
        let is_long = ops.len() > MAX_INITIALISER;
        let is_charged = ops.iter().any(Op::is_work) && ops.iter().any(may_vary);
        let recurses = ops.iter().any(|op| matches!(op, Op::Recurse(_)));
        let makes_cell = (ops.iter().filter_map(Op::target)).any(|it| draft.places.in_cell(it));
        if was_unknown || recurses || is_long && is_charged {
            let what = format!("the initialiser of `{}`", self.index.name(id));
            let cause = draft
                .unknown_cost_from(start)
                .unwrap_or_else(|| self.cause(CauseKind::Limit, &what));
            self.out.take_back(mark);
            self.out.unknown_cost(cause);
            return None;
        }
        let is_followed = self.out.is_live && !is_long && !makes_cell;
        match is_followed {
            true => self.make_free(start, scopes),
            false => self.out.take_back(mark),
        }
        if is_charged {
            self.perhaps(|flow| _ = flow.run_initialiser(id));
        }
        is_followed.then_some(value)
    }

    /// Takes the costs out of the operations and scopes from these on.
    fn make_free(&mut self, start: usize, scopes: usize) {
        let draft = &mut self.out.draft;
        for op in &mut draft.ops[start..] {
            if matches!(op, Op::Plain(Instruction::Tick(_))) {
                *op = Op::Skip;
            }
        }
        for scope in &mut draft.scopes[scopes..] {
            if matches!(scope.kind, ScopeKind::Loop | ScopeKind::Iteration) {
                scope.kind = ScopeKind::Free;
            }
        }
    }

    fn run_initialiser(&mut self, id: ConstId) -> Option<Value> {
        let body = self.index.body(id)?;
        let frame = self.frame(Rc::new(Code::new(id.0, body, Some(&[]))))?;
        self.inlining.push(FnId(id.0));
        let value = self.run_frame(&frame, std::iter::empty(), Vec::new(), body.root);
        self.inlining.pop();
        Some(value)
    }
}

/// Whether it reads from outside, or what may differ from run to run.
fn may_vary(op: &Op) -> bool {
    matches!(
        op,
        Op::Plain(Instruction::Set(_, Rhs::Named(_) | Rhs::Unknown(_)))
            | Op::Transfer {
                source: Source::Unknown(_) | Source::Constant(_),
                ..
            }
    )
}
