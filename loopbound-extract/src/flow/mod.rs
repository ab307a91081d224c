//! From a typed body to a program over sizes.
//!
//! The body is interpreted with abstract values. Closures, iterators, library rows and small
//! callees are run in place; other callees are replaced by their summaries.
//!
//! The interpreter is functions over a [`Flow`], in folders that each have one job. What a folder
//! offers is what its `mod.rs` exports, and a file's imports show which folders it uses.
//!
//! | folder | job |
//! | --- | --- |
//! | `context` | what is known of types and of other functions, shared by all threads |
//! | `builder` | appends operations to the draft |
//! | `eval` | expressions, patterns and control flow |
//! | `memory` | reads and writes the sizes of places |
//! | `calls` | calls of workspace functions, traits and callbacks |
//! | `library` | calls of modelled functions |
//! | `iterators` | iterators, and the loops that they open |
//! | `derived` | cloning, comparing, hashing, formatting and dropping |
//! | `ghost` | variables and facts that only the analysis keeps |
//!
//! `context` and `builder` run no analysed code. The others call each other, as the language does:
//! a row runs a closure, whose body calls a function, which drops a value.

mod builder;
mod calls;
mod context;
mod derived;
mod eval;
mod ghost;
mod iterators;
mod library;
mod memory;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::{builder::Writer, context::Kind, value::*};
pub(crate) use self::{
    calls::CallLog,
    context::{Callee, Context, Leaf, Statement},
};
use crate::sizes::{Cause, CauseKind, Draft, Origin, Parameters, PlaceId, Sizing, Step, Summary};
use crate::tree::{Name, Span};
use crate::types::{FnId, Index, Instance, Ty};

/// One function, abstracted.
pub(crate) struct Abstracted {
    pub draft: Draft,
    pub calls: CallLog,
    /// Whether the result is a lazy iterator or a closure, which no summary can describe.
    pub returns_code: bool,
    pub pure: Option<calls::Pure>,
    /// The type of the result, as far as the body reveals it.
    pub result_ty: Ty,
    /// Whether it is past a limit. Its draft is then short, though running it in place is not.
    pub is_cut_short: bool,
}

/// For some callees, outputs beyond those of their summaries.
pub(crate) type Further = BTreeMap<FnId, Arc<Summary>>;

/// The recursive group that a function is analysed with, and what its lengths mean.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    /// Sorted.
    pub members: &'a [FnId],
    pub recursion: Recursion,
    pub sizing: Sizing,
}

impl Group<'_> {
    pub(crate) const NONE: Group<'static> = Group {
        members: &[],
        recursion: Recursion::Unknown,
        sizing: Sizing::Largest,
    };
}

/// What becomes of a call within the group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Recursion {
    Unknown,
    Followed,
    /// The first level is run in place, so that a test before a call and the progress after it
    /// are seen together.
    Unrolled,
}

/// The abstraction of one function. The fields of a folder's `State` are private to that folder.
pub(crate) struct Flow<'a> {
    cx: &'a Context<'a>,
    index: &'a Index,
    group: Group<'a>,
    out: Writer,
    calls: calls::State<'a>,
    derived: derived::State,
    eval: eval::State,
    memory: memory::State,
    /// What the user wrote that is being abstracted; rows have no place of their own.
    span: Span,
    /// The functions being run in place, the analysed one first.
    inlining: Vec<FnId>,
    /// The modelled function whose row is running.
    row: Option<FnId>,
    /// Whether the loops that iterators open now only describe a value.
    loops_are_free: bool,
    /// How deeply expressions, rows and types are being visited.
    depth: u32,
    max_ops: usize,
    /// How many calls of `attempt` are under way.
    attempts: u32,
}

/// Past these, the rest of the function is unknown.
const MAX_OPS: usize = 30_000;
const MAX_DEPTH: u32 = 700;
/// What the function itself spells out comes on top: only what multiplies needs a limit.
const OPS_PER_EXPRESSION: usize = 2;

pub(crate) fn abstract_function(cx: &Context<'_>, function: FnId, group: Group<'_>) -> Abstracted {
    abstract_with(cx, function, group, &Further::new())
}

pub(crate) fn abstract_with(
    cx: &Context<'_>,
    function: FnId,
    group: Group<'_>,
    further: &Further,
) -> Abstracted {
    abstract_all(cx, &[function], group, further).remove(0)
}

/// Several functions at once, so that a ghost counter can be followed through their calls of each other.
pub(crate) fn abstract_all(
    cx: &Context<'_>,
    functions: &[FnId],
    group: Group<'_>,
    further: &Further,
) -> Vec<Abstracted> {
    let each = |&function: &FnId| interpret(cx, function, group, further);
    let mut all: Vec<_> = functions.iter().map(each).collect();
    let drafts = functions.iter().zip(&mut all);
    ghost::instrument(
        drafts
            .map(|(&it, (body, log))| (it, &mut body.draft, &*log))
            .collect(),
    );
    all.into_iter().map(|(body, _)| body).collect()
}

fn interpret(
    cx: &Context<'_>,
    function: FnId,
    group: Group<'_>,
    further: &Further,
) -> (Abstracted, ghost::Log) {
    let index = cx.index;
    let span = index.tree[function.0].span;
    let length = index.body(function).map_or(0, |body| body.exprs.len());
    let mut state = Flow {
        cx,
        index,
        group,
        calls: calls::State::new(further),
        derived: derived::State::default(),
        eval: eval::State::default(),
        memory: memory::State::default(),
        out: Writer::new(span, group.sizing, 32 + OPS_PER_EXPRESSION * length),
        inlining: Vec::new(),
        depth: 0,
        attempts: 0,
        max_ops: MAX_OPS + OPS_PER_EXPRESSION * length,
        span,
        loops_are_free: false,
        row: None,
    };
    let flow = &mut state;
    let signature = index.signature(function);
    let arguments = (0..)
        .zip(&signature.params)
        .map(|(position, &ty)| flow.parameter(position, index.normalize(ty)));
    let arguments: Vec<Value> = arguments.collect();
    flow.watch_parameters(function, &arguments);
    calls::start_passed(flow);
    let instance = Instance::new(function, &index.identity_args(function));
    let result = match cx.stated.contains_key(&function) {
        true => calls::call_function(flow, instance, arguments, index.normalize(signature.ret)),
        false => eval::run_body(flow, instance, arguments),
    };

    let returns_code = match &result.repr {
        Repr::Lazy(_) | Repr::Reversed(_) => !iterators::is_free_to_settle(flow, &result),
        repr => matches!(repr, Repr::Closure(_)),
    };
    let (result_ty, pure) = (result.ty, calls::as_pure(flow, &result));
    let result = match returns_code {
        true => Value::unknown(
            Cause::about(span, CauseKind::Value, "a lazy result"),
            result_ty,
        ),
        false => result,
    };
    let place = flow.out.draft.result;
    memory::store(flow, place, result, true);
    calls::return_passed(flow);
    let parameters = flow.out.draft.parameters.iter().copied();
    let writable: Vec<_> = parameters
        .filter(|&root| !flow.out.info(root).is_frozen)
        .collect();
    let is_cut_short = flow.out.cut_short.is_some();
    let (draft, log) = state.out.finish(&writable);
    state.calls.log.stated.sort_unstable();
    state.calls.log.stated.dedup();
    let body = Abstracted {
        is_cut_short,
        draft,
        calls: state.calls.log,
        returns_code,
        pure,
        result_ty,
    };
    (body, log)
}

impl Flow<'_> {
    fn parameter(&mut self, position: usize, ty: Ty) -> Value {
        let root = self.out.root(Origin::Data(Parameters::of(position)));
        self.out.draft.parameters.push(root);
        self.out.info_mut(root).is_frozen = !memory::holds_borrow(self, ty);
        Value::place(root, ty)
    }

    fn watch_parameters(&mut self, function: FnId, arguments: &[Value]) {
        for (param, argument) in self.index.function(function).params.iter().zip(arguments) {
            if let (Some(name), Repr::Place(root)) = (param.name, &argument.repr) {
                self.out.draft.names.push((*root, name));
                self.watch(*root, argument.ty, name);
            }
        }
    }

    /// Reports an integer variable, or a collection's length, among the function's variables.
    fn watch(&mut self, place: PlaceId, ty: Ty, name: Name) {
        if let Some((step, name)) = self.reported_as(ty, name) {
            let leaf = self.out.at(place, step);
            if self.kind(ty) == (Kind::Int { is_unsigned: true }) {
                self.out.draft.places.mark_unsigned(leaf);
            }
            self.out.draft.watched.push((leaf, name));
        }
    }

    fn reported_as(&self, ty: Ty, name: Name) -> Option<(Step, Name)> {
        match self.kind(ty) {
            Kind::Int { .. } => Some((Step::Value, name)),
            kind if kind.is_collection() => {
                Some((Step::Len, Name::new(&[name.as_str(), ".len()"].concat())))
            }
            _ => None,
        }
    }

    fn is_summing(&self) -> bool {
        self.group.sizing == Sizing::Summed
    }

    fn kind(&self, ty: Ty) -> Kind {
        self.cx.kind(ty)
    }

    fn cause(&self, kind: CauseKind, subject: &str) -> Cause {
        Cause::about(self.span, kind, subject)
    }

    /// Runs `visit`, which must not jump out, with a budget of `ops` more operations. If that or
    /// another limit is passed, takes it all back, so that the caller can do with less.
    fn attempt<T>(&mut self, ops: usize, visit: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if !self.out.is_live || self.out.cut_short.is_some() {
            return Some(visit(self));
        }
        let (mark, outer) = (self.out.mark(), self.max_ops);
        self.max_ops = outer.min(self.out.position() + ops);
        let is_own_limit = self.max_ops < outer || self.attempts == 0;
        self.attempts += 1;
        let result = visit(self);
        (self.max_ops, self.attempts) = (outer, self.attempts - 1);
        // Within a smaller budget, it is for the attempt that set that to give up.
        if !is_own_limit || self.out.cut_short.take().is_none() {
            return Some(result);
        }
        self.out.take_back(mark);
        None
    }

    /// Runs `visit` one level deeper, or gives an unknown of type `ty` past the limits.
    fn deeper(&mut self, ty: Ty, visit: impl FnOnce(&mut Self) -> Value) -> Value {
        if !self.out.is_live {
            return Value::nothing();
        }
        if self.depth >= MAX_DEPTH || self.out.position() >= self.max_ops {
            let cause = self.cause(
                CauseKind::Limit,
                "a body that is too long or too deeply nested",
            );
            self.out.cut_short.get_or_insert(cause);
            return Value::unknown(cause, ty);
        }
        self.depth += 1;
        let value = visit(self);
        self.depth -= 1;
        value
    }
}
