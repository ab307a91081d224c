//! The variables and exits of a function or closure that is being run.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::junction::JunctionId;
use super::{closure, expr, junction, pattern, scrutinee};
use crate::flow::value::*;
use crate::flow::{Flow, derived, iterators, memory};
use crate::infer::Typed;
use crate::sizes::{Instruction, Label, PlaceId, Step};
use crate::tree::{Body, ExprId, ExprKind, ItemId, LocalId};
use crate::types::{Index, Instance, Ty};

/// A body, for one choice of its generic arguments.
pub(crate) struct Code {
    pub item: ItemId,
    /// `None` for the analysed function, whose types need no substitution.
    pub arguments: Option<&'static [Ty]>,
    /// The locals that are assigned as a whole.
    pub reassigned: Vec<LocalId>,
    /// The locals that are borrowed as `&mut local`.
    lent: Vec<LocalId>,
}

pub(crate) struct Frame<'a> {
    pub code: Rc<Code>,
    pub body: &'a Body,
    pub typed: &'a Typed,
    index: &'a Index,
    pub locals: RefCell<FxHashMap<LocalId, Value>>,
    /// The locals that patterns have bound, in order.
    pub bound: RefCell<Vec<LocalId>>,
    pub returns: JunctionId,
    pub targets: RefCell<Vec<Target>>,
    /// The values in scope whose type has a hand-written `Drop`.
    pub owned: RefCell<Vec<Owned>>,
}

/// A loop or block that `break` and `continue` can name.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub expr: ExprId,
    pub exit: JunctionId,
    pub next_round: Option<Label>,
    /// How many of the frame's owned values outlive it.
    pub owned: usize,
}

#[derive(Clone)]
pub(crate) struct Owned {
    pub local: Option<LocalId>,
    pub value: Value,
    /// 0 once the value has been moved away.
    pub is_here: PlaceId,
}

impl Code {
    pub(crate) fn new(item: ItemId, body: &Body, arguments: Option<&'static [Ty]>) -> Self {
        let assigned = body.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Assign { place, .. } => Some(place),
            _ => None,
        });
        let (mut pending, mut reassigned): (Vec<ExprId>, _) = (assigned.collect(), Vec::new());
        while let Some(place) = pending.pop() {
            match &body[place].kind {
                ExprKind::Local(local) => reassigned.push(*local),
                ExprKind::Tuple(parts)
                | ExprKind::Array(parts)
                | ExprKind::Call { args: parts, .. } => pending.extend(parts),
                ExprKind::Struct { fields, .. } => {
                    pending.extend(fields.iter().map(|field| field.1))
                }
                _ => {}
            }
        }
        let lent = body.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Borrow {
                mutable: true,
                place,
            } if let ExprKind::Local(local) = body[place].kind => Some(local),
            _ => None,
        });
        Self {
            item,
            arguments,
            reassigned,
            lent: lent.collect(),
        }
    }
}

impl Frame<'_> {
    pub(crate) fn instantiate(&self, ty: Ty) -> Ty {
        match self.code.arguments {
            Some(arguments) if ty.has_params() => self.index.instantiate(ty, arguments),
            _ => ty,
        }
    }

    pub(crate) fn instantiate_call(&self, call: Instance) -> Instance {
        match self.code.arguments {
            Some(_) if call.args.iter().any(|arg| arg.has_params()) => {
                call.map_args(|arg| self.instantiate(arg))
            }
            _ => call,
        }
    }

    pub(crate) fn ty(&self, expr: ExprId) -> Ty {
        self.instantiate(self.typed.expr_ty(expr))
    }

    pub(crate) fn adjusted_ty(&self, expr: ExprId) -> Ty {
        self.instantiate(self.typed.adjusted_ty(expr))
    }

    pub(crate) fn local(&self, local: LocalId) -> Option<Value> {
        self.locals.borrow().get(&local).cloned()
    }

    /// Whether anything in the body could leave a loop before its end.
    pub(crate) fn leaves_early(&self) -> bool {
        self.body.exprs.iter().any(|expr| {
            matches!(
                expr.kind,
                ExprKind::Break { .. } | ExprKind::Return(_) | ExprKind::Try(_)
            )
        })
    }

    pub(crate) fn target(&self, expr: ExprId) -> Option<Target> {
        self.targets
            .borrow()
            .iter()
            .rfind(|target| target.expr == expr)
            .copied()
    }
}

pub(crate) fn frame<'a>(flow: &mut Flow<'a>, code: Rc<Code>) -> Option<Frame<'a>> {
    Some(Frame {
        body: flow.index.body(code.item)?,
        typed: flow.index.typed(code.item),
        index: flow.index,
        code,
        locals: RefCell::default(),
        bound: RefCell::default(),
        returns: junction::junction(flow),
        targets: RefCell::default(),
        owned: RefCell::default(),
    })
}

/// Runs a function's body in place.
pub(crate) fn run_body(flow: &mut Flow<'_>, call: Instance, arguments: Vec<Value>) -> Value {
    let item = call.function.0;
    let generics = (!flow.inlining.is_empty()).then_some(call.args);
    let frame = flow
        .index
        .body(item)
        .and_then(|body| self::frame(flow, Rc::new(Code::new(item, body, generics))));
    let Some(frame) = frame else {
        return Value::nothing();
    };
    flow.inlining.push(call.function);
    let result = run_frame(
        flow,
        &frame,
        frame.body.params.iter().copied(),
        arguments,
        frame.body.root,
    );
    flow.inlining.pop();
    result
}

pub(crate) fn run_frame<'a>(
    flow: &mut Flow<'a>,
    frame: &Frame<'a>,
    params: impl Iterator<Item = crate::tree::PatId>,
    arguments: Vec<Value>,
    body: ExprId,
) -> Value {
    let (span, were_free) = (flow.span, std::mem::take(&mut flow.loops_are_free));
    let mut arguments = arguments.into_iter();
    for pat in params {
        let ty = frame.instantiate(frame.typed.pat_ty(pat));
        let missing = || {
            Value::unknown(
                flow.cause(crate::sizes::CauseKind::Value, "an argument of a callback"),
                ty,
            )
        };
        let argument = arguments.next().unwrap_or_else(missing);
        scrutinee::own_unbound(flow, frame, &[pat], &argument.clone().typed(ty));
        pattern::bind_surely(flow, frame, pat, argument);
    }
    let value = expr::eval(flow, frame, body);
    derived::drop_down_to(flow, frame, 0);
    (flow.span, flow.loops_are_free) = (span, were_free);
    junction::meet(flow, frame.returns, value, frame.adjusted_ty(body))
}

/// Gives a local its first value.
pub(super) fn declare<'a>(flow: &mut Flow<'a>, frame: &Frame<'a>, local: LocalId, value: Value) {
    let declared = &frame.body[local];
    let value = value.typed(frame.instantiate(frame.typed.local_ty(local)));
    // Whoever gets a `&mut` to a `&mut` can point that elsewhere.
    let is_redirected = declared.mutable
        && value.as_place().is_some()
        && value.ty.is_ref()
        && frame.code.lent.contains(&local);
    let is_reassigned = is_redirected || frame.code.reassigned.contains(&local);
    let keeps_own_state =
        value.is_callable() || value.is_iterator() || memory::is_mutable_handle(flow, value.ty);
    let needs_place = is_reassigned || declared.mutable && !keeps_own_state;
    let value = match () {
        _ if needs_place => memory::variable(flow, value),
        // Each reading of an unknown would be a new number, and a variable's are all the same.
        _ if matches!(value.repr, Repr::Unknown(_)) && value.ty.as_int().is_some() => {
            Value::new(Repr::Int(memory::int(flow, &value)), value.ty)
        }
        _ if declared.mutable && value.is_callable() => closure::copy_closure(flow, value),
        _ if declared.mutable => iterators::resumable(flow, value),
        _ => memory::pin(flow, value),
    };
    if let (true, Some(place)) = (needs_place, value.as_place()) {
        flow.out.info_mut(place).is_rebound =
            is_reassigned && (value.ty.is_ref() || memory::is_mutable_handle(flow, value.ty));
        flow.out.draft.names.push((place, declared.name));
    }
    if frame.code.arguments.is_none() {
        report(flow, &value, needs_place, declared.name);
    }
    frame.bound.borrow_mut().push(local);
    frame.locals.borrow_mut().insert(local, value);
}

fn report(flow: &mut Flow<'_>, value: &Value, changes: bool, name: crate::tree::Name) {
    match (value.as_place(), flow.reported_as(value.ty, name)) {
        (Some(place), _) if changes => flow.watch(place, value.ty, name),
        (_, Some((step, name))) => {
            let size = if step == Step::Len {
                memory::len(flow, value)
            } else {
                memory::int(flow, value)
            };
            let is_unsigned = flow.kind(value.ty) != crate::flow::Kind::Int { is_unsigned: false };
            flow.out
                .plain(Instruction::Observe(name, size, is_unsigned));
        }
        _ => {}
    }
}
