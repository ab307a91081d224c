//! The variables and exits of a function or closure that is being run.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Flow;
use super::junction::JunctionId;
use super::value::*;
use crate::infer::Typed;
use crate::sizes::{Instruction, Label, PlaceId, Step};
use crate::tree::{Body, ExprId, ExprKind, ItemId, LocalId};
use crate::types::{Index, Instance, Ty};

/// A body, for one choice of its generic arguments.
pub(super) struct Code {
    pub item: ItemId,
    /// `None` for the analysed function, whose types need no substitution.
    pub arguments: Option<&'static [Ty]>,
    /// The locals that are assigned as a whole.
    pub reassigned: Vec<LocalId>,
    /// The locals that are borrowed as `&mut local`.
    lent: Vec<LocalId>,
}

pub(super) struct Frame<'a> {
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
pub(super) struct Target {
    pub expr: ExprId,
    pub exit: JunctionId,
    pub next_round: Option<Label>,
    /// How many of the frame's owned values outlive it.
    pub owned: usize,
}

#[derive(Clone)]
pub(super) struct Owned {
    pub local: Option<LocalId>,
    pub value: Value,
    /// 0 once the value has been moved away.
    pub is_here: PlaceId,
}

impl Code {
    pub(super) fn new(item: ItemId, body: &Body, arguments: Option<&'static [Ty]>) -> Self {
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
    pub(super) fn instantiate(&self, ty: Ty) -> Ty {
        match self.code.arguments {
            Some(arguments) if ty.has_params() => self.index.instantiate(ty, arguments),
            _ => ty,
        }
    }

    pub(super) fn instantiate_call(&self, call: Instance) -> Instance {
        match self.code.arguments {
            Some(_) if call.args.iter().any(|arg| arg.has_params()) => {
                call.map_args(|arg| self.instantiate(arg))
            }
            _ => call,
        }
    }

    pub(super) fn ty(&self, expr: ExprId) -> Ty {
        self.instantiate(self.typed.expr_ty(expr))
    }

    pub(super) fn adjusted_ty(&self, expr: ExprId) -> Ty {
        self.instantiate(self.typed.adjusted_ty(expr))
    }

    pub(super) fn local(&self, local: LocalId) -> Option<Value> {
        self.locals.borrow().get(&local).cloned()
    }

    /// Whether anything in the body could leave a loop before its end.
    pub(super) fn leaves_early(&self) -> bool {
        self.body.exprs.iter().any(|expr| {
            matches!(
                expr.kind,
                ExprKind::Break { .. } | ExprKind::Return(_) | ExprKind::Try(_)
            )
        })
    }

    pub(super) fn target(&self, expr: ExprId) -> Option<Target> {
        self.targets
            .borrow()
            .iter()
            .rfind(|target| target.expr == expr)
            .copied()
    }
}

impl<'a> Flow<'a> {
    pub(super) fn frame(&mut self, code: Rc<Code>) -> Option<Frame<'a>> {
        Some(Frame {
            body: self.index.body(code.item)?,
            typed: self.index.typed(code.item),
            index: self.index,
            code,
            locals: RefCell::default(),
            bound: RefCell::default(),
            returns: self.junction(),
            targets: RefCell::default(),
            owned: RefCell::default(),
        })
    }

    /// Runs a function's body in place.
    pub(super) fn run_body(&mut self, call: Instance, arguments: Vec<Value>) -> Value {
        let item = call.function.0;
        let generics = (!self.inlining.is_empty()).then_some(call.args);
        let frame = self
            .index
            .body(item)
            .and_then(|body| self.frame(Rc::new(Code::new(item, body, generics))));
        let Some(frame) = frame else {
            return Value::nothing();
        };
        self.inlining.push(call.function);
        let result = self.run_frame(
            &frame,
            frame.body.params.iter().copied(),
            arguments,
            frame.body.root,
        );
        self.inlining.pop();
        result
    }

    pub(super) fn run_frame(
        &mut self,
        frame: &Frame<'a>,
        params: impl Iterator<Item = crate::tree::PatId>,
        arguments: Vec<Value>,
        body: ExprId,
    ) -> Value {
        let (span, were_free) = (self.span, std::mem::take(&mut self.loops_are_free));
        let mut arguments = arguments.into_iter();
        for pat in params {
            let ty = frame.instantiate(frame.typed.pat_ty(pat));
            let missing = || {
                Value::unknown(
                    self.cause(crate::sizes::CauseKind::Value, "an argument of a callback"),
                    ty,
                )
            };
            let argument = arguments.next().unwrap_or_else(missing);
            self.own_unbound(frame, &[pat], &argument.clone().typed(ty));
            self.bind_surely(frame, pat, argument);
        }
        let value = self.eval(frame, body);
        self.drop_down_to(frame, 0);
        (self.span, self.loops_are_free) = (span, were_free);
        self.meet(frame.returns, value, frame.adjusted_ty(body))
    }

    /// Gives a local its first value.
    pub(super) fn declare(&mut self, frame: &Frame<'a>, local: LocalId, value: Value) {
        let declared = &frame.body[local];
        let value = value.typed(frame.instantiate(frame.typed.local_ty(local)));
        // Whoever gets a `&mut` to a `&mut` can point that elsewhere.
        let is_redirected = declared.mutable
            && value.as_place().is_some()
            && value.ty.is_ref()
            && frame.code.lent.contains(&local);
        let is_reassigned = is_redirected || frame.code.reassigned.contains(&local);
        let keeps_own_state =
            value.is_callable() || value.is_iterator() || self.is_mutable_handle(value.ty);
        let needs_place = is_reassigned || declared.mutable && !keeps_own_state;
        let value = match () {
            _ if needs_place => self.variable(value),
            _ if declared.mutable && value.is_callable() => self.copy_closure(value),
            _ if declared.mutable => self.resumable(value),
            _ => self.pin(value),
        };
        if let (true, Some(place)) = (needs_place, value.as_place()) {
            self.out.info_mut(place).is_rebound =
                is_reassigned && (value.ty.is_ref() || self.is_mutable_handle(value.ty));
            self.out.draft.names.push((place, declared.name));
        }
        if frame.code.arguments.is_none() {
            self.report(&value, needs_place, declared.name);
        }
        frame.bound.borrow_mut().push(local);
        frame.locals.borrow_mut().insert(local, value);
    }

    fn report(&mut self, value: &Value, changes: bool, name: crate::tree::Name) {
        match (value.as_place(), self.reported_as(value.ty, name)) {
            (Some(place), _) if changes => self.watch(place, value.ty, name),
            (_, Some((step, name))) => {
                let size = if step == Step::Len {
                    self.len(value)
                } else {
                    self.int(value)
                };
                let is_unsigned = self.kind(value.ty) != super::Kind::Int { is_unsigned: false };
                self.out
                    .plain(Instruction::Observe(name, size, is_unsigned));
            }
            _ => {}
        }
    }
}
