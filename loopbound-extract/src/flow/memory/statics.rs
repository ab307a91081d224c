//! Statics, and the initialisers that run when one is first used.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::access;
use crate::flow::context::Kind;
use crate::flow::eval::{Code, Frame};
use crate::flow::value::*;
use crate::flow::{Context, Flow, eval, library};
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
    pub(crate) fn is_made_late(&self, ty: Ty) -> bool {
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

pub(crate) fn static_item<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    id: ConstId,
    ty: Ty,
) -> Value {
    if is_filled_in_one_place(flow, frame, id, ty) {
        return library::new_cell(flow, Value::nothing()).typed(ty);
    }
    let is_mutable = matches!(
        flow.index.tree[id.0].kind,
        ItemKind::Static { mutable: true, .. }
    );
    let is_late = flow.cx.is_made_late(ty);
    let made = is_late.then(|| initial_value(flow, id)).flatten();
    let stays =
        !is_mutable && !matches!(flow.kind(ty), Kind::Cell(_) | Kind::Scalar | Kind::Unknown);
    match made {
        Some(value) if stays => Value {
            ty,
            ..access::pin(flow, value)
        },
        _ if is_mutable || is_late || flow.index.body(id).is_none() => {
            let what = format!("the static `{}`", flow.index.name(id));
            Value::unknown(flow.cause(CauseKind::SharedState, &what), ty)
        }
        _ => eval::const_item(flow, id, ty),
    }
}

/// Whether it is a `OnceLock` that only one `get_or_init` can reach, with code that captures
/// nothing. What an earlier call has put there is then what this one would.
fn is_filled_in_one_place<'a>(flow: &Flow<'a>, frame: &Frame<'a>, id: ConstId, ty: Ty) -> bool {
    let (tree, owner) = (&flow.index.tree, frame.code.item);
    let block = &tree[tree[id.0].module];
    if flow.index.as_std_type(ty) != Some(StdType::OnceLock)
        || block.kind != ModuleKind::Block(owner)
        || !flow.index.generics(owner).params.is_empty()
    {
        return false;
    }
    let is_this =
        |expr: ExprId| matches!(frame.typed.meaning(expr), Some(Meaning::Static(it)) if it == id);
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
        ItemKind::Static { .. } | ItemKind::Const(_) => flow.index.body(item).is_some_and(|body| {
            (0..body.exprs.len() as u32).all(|at| {
                !matches!(
                    flow.index.typed(item).meaning(ExprId(at)),
                    Some(Meaning::Static(_))
                )
            })
        }),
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
pub(crate) fn initial_value(flow: &mut Flow<'_>, id: ConstId) -> Option<Value> {
    let is_running = flow.inlining.contains(&FnId(id.0));
    if is_running || !flow.out.is_live {
        return None;
    }
    let (mark, start, scopes) = (
        flow.out.mark(),
        flow.out.position(),
        flow.out.draft.scopes.len(),
    );
    let value = run_initialiser(flow, id)?;
    let draft = &flow.out.draft;
    let ops = &draft.ops[start..];
    let is_long = ops.len() > MAX_INITIALISER;
    let is_charged = ops.iter().any(Op::is_work) && ops.iter().any(may_vary);
    let recurses = ops.iter().any(|op| matches!(op, Op::Recurse(_)));
    let makes_cell = (ops.iter().filter_map(Op::target)).any(|it| draft.places.in_cell(it));
    let unknowns: Vec<Cause> = ops.iter().filter_map(Op::unknown_cost).collect();
    if !unknowns.is_empty() || recurses || is_long && is_charged {
        // It reads no input, so all of it is one thing, whatever it is made of.
        let what = format!("the initialiser of `{}`", flow.index.name(id));
        let worst = unknowns.iter().min_by_key(|it| it.is_outside).copied();
        let cause = worst.unwrap_or_else(|| flow.cause(CauseKind::Limit, &what));
        let cause = Cause {
            span: flow.span,
            ..cause.named(&flow.index.path(id))
        };
        flow.out.take_back(mark);
        flow.out.unknown_cost(cause);
        return None;
    }
    let is_followed = flow.out.is_live && !is_long && !makes_cell;
    match is_followed {
        true => make_free(flow, start, scopes),
        false => flow.out.take_back(mark),
    }
    if is_charged {
        eval::perhaps(flow, |flow| _ = run_initialiser(flow, id));
    }
    is_followed.then_some(value)
}

/// Takes the costs out of the operations and scopes from these on.
fn make_free(flow: &mut Flow<'_>, start: usize, scopes: usize) {
    let draft = &mut flow.out.draft;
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

fn run_initialiser(flow: &mut Flow<'_>, id: ConstId) -> Option<Value> {
    let body = flow.index.body(id)?;
    let frame = eval::frame(flow, Rc::new(Code::new(id.0, body, Some(&[]))))?;
    flow.inlining.push(FnId(id.0));
    let value = eval::run_frame(flow, &frame, std::iter::empty(), Vec::new(), body.root);
    flow.inlining.pop();
    Some(value)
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
