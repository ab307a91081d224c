//! From a typed body to a program over sizes.
//!
//! The body is interpreted with abstract values. Closures, iterators, library rows and small
//! callees are run in place; other callees are replaced by their summaries.

mod apply;
mod arithmetic;
mod behaviour;
mod borrow;
mod builtin;
mod caches;
mod call;
mod capacity;
mod clone;
mod closure;
mod collection;
mod constant;
mod context;
mod control;
mod data;
mod derived;
mod dispatch;
mod distinct;
mod drops;
mod expr;
mod failure;
mod format;
mod frame;
mod freeing;
mod fresh;
mod hindsight;
mod hopeless;
mod identity;
mod implicit;
mod inert;
mod insertions;
mod iterate;
mod junction;
mod keys;
mod lazy;
mod marks;
mod memo;
mod memory;
mod nodes;
mod origins;
mod outputs;
mod overwrites;
mod pace;
mod passed;
mod pattern;
mod place;
mod primitive;
mod probing;
mod reads;
mod row;
mod shape;
mod statics;
mod store;
mod supplied;
mod tracer;
mod traits;
mod trees;
mod unseen;
mod value;
mod writer;

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use self::{
    context::{Callee, Context, Statement},
    shape::Leaf,
};
use self::{junction::Junction, shape::Kind, value::*, writer::Writer};
use crate::sizes::{Cause, CauseKind, Draft, Origin, PlaceId, Port, Step, Summary};
use crate::tree::{Name, Span};
use crate::types::{FnId, Index, Instance, Ty};

/// One function, abstracted.
pub(crate) struct Abstracted {
    pub draft: Draft,
    /// Callees that have no summary yet. With any, the draft is of no use.
    pub missing: Vec<FnId>,
    /// All callees that were looked up, those included.
    pub met: Vec<FnId>,
    /// The functions whose cost the user has stated, and that this one reaches.
    pub stated: Vec<Name>,
    /// Whether the result is a lazy iterator or a closure, which no summary can describe.
    pub returns_code: bool,
    pub inert: Option<inert::Inert>,
    /// The type of the result, as far as the body reveals it.
    pub result_ty: Ty,
    /// Whether a recursive call has other generic arguments than the function itself.
    pub changes_generics: bool,
    /// The places that hold what a callee's summary says of a port.
    pub assembled: FxHashMap<PlaceId, (FnId, Port)>,
    /// Whether it is past a limit. Its draft is then short, though running it in place is not.
    pub is_cut_short: bool,
}

/// For some callees, outputs beyond those of their summaries.
pub(crate) type Further = BTreeMap<FnId, Arc<Summary>>;

/// The recursive group that a function is analysed with.
#[derive(Clone, Copy)]
pub(crate) struct Group<'a> {
    /// Sorted.
    pub members: &'a [FnId],
    pub recursion: Recursion,
}

impl Group<'_> {
    pub(crate) const NONE: Group<'static> = Group {
        members: &[],
        recursion: Recursion::Unknown,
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

struct Flow<'a> {
    cx: &'a Context<'a>,
    index: &'a Index,
    group: Group<'a>,
    further: &'a Further,
    /// What has been passed to closures that are not in view, if that is followed.
    passed: Option<PlaceId>,
    met: Vec<FnId>,
    assembled: FxHashMap<PlaceId, (FnId, Port)>,
    out: Writer,
    junctions: Vec<Junction>,
    /// The functions being run in place, the analysed one first.
    inlining: Vec<FnId>,
    /// How deeply expressions, rows and types are being visited.
    depth: u32,
    max_ops: usize,
    /// What the user wrote that is being abstracted; rows have no place of their own.
    span: Span,
    /// Whether the loops that iterators open now only describe a value.
    loops_are_free: bool,
    /// The modelled function whose row is running.
    row: Option<FnId>,
    may_inline: bool,
    /// The places that a raw pointer leads to.
    exposed: Vec<PlaceId>,
    /// Whether a hand-written `clone` has run, whose result may have other sizes.
    has_cloned_by_hand: bool,
    /// The derived operations that are under way.
    operations: Vec<(derived::Operation, Ty)>,
    hopeless: Vec<hopeless::Hopeless>,
    /// How many members of the group are being run in place.
    unrolled: u32,
    changes_generics: bool,
    missing: Vec<FnId>,
    stated: Vec<Name>,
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
    let index = cx.index;
    let span = index.tree[function.0].span;
    let length = index.body(function).map_or(0, |body| body.exprs.len());
    let mut flow = Flow {
        cx,
        index,
        group,
        further,
        passed: None,
        met: Vec::new(),
        assembled: FxHashMap::default(),
        out: Writer::new(span, 32 + OPS_PER_EXPRESSION * length),
        junctions: Vec::new(),
        inlining: Vec::new(),
        depth: 0,
        max_ops: MAX_OPS + OPS_PER_EXPRESSION * length,
        span,
        loops_are_free: false,
        row: None,
        may_inline: true,
        exposed: Vec::new(),
        has_cloned_by_hand: false,
        operations: Vec::new(),
        hopeless: Vec::new(),
        unrolled: 0,
        changes_generics: false,
        missing: Vec::new(),
        stated: Vec::new(),
    };
    let signature = index.signature(function);
    let arguments = (0..)
        .zip(&signature.params)
        .map(|(position, &ty)| flow.parameter(position, index.normalize(ty)));
    let arguments: Vec<Value> = arguments.collect();
    flow.watch_parameters(function, &arguments);
    flow.start_passed();
    let instance = Instance::new(function, &index.identity_args(function));
    let result = match cx.stated.contains_key(&function) {
        true => flow.call_function(instance, arguments, index.normalize(signature.ret)),
        false => flow.run_body(instance, arguments),
    };

    let returns_code = match &result.repr {
        Repr::Lazy(_) | Repr::Reversed(_) => !flow.is_free_to_settle(&result),
        repr => matches!(repr, Repr::Closure(_)),
    };
    let (result_ty, inert) = (result.ty, flow.as_inert(&result));
    let result = match returns_code {
        true => Value::unknown(
            Cause::about(span, CauseKind::Value, "a lazy result"),
            result_ty,
        ),
        false => result,
    };
    let place = flow.out.draft.result;
    flow.store(place, result, true);
    flow.return_passed();
    let parameters = flow.out.draft.parameters.iter().copied();
    let writable: Vec<_> = parameters
        .filter(|&root| !flow.out.info(root).is_frozen)
        .collect();
    Abstracted {
        is_cut_short: flow.out.cut_short.is_some(),
        draft: flow.out.finish(&writable),
        missing: flow.missing,
        met: flow.met,
        stated: flow.stated,
        returns_code,
        inert,
        result_ty,
        changes_generics: flow.changes_generics,
        assembled: flow.assembled,
    }
}

impl Flow<'_> {
    fn parameter(&mut self, position: u32, ty: Ty) -> Value {
        let root = self.out.root(Origin::Data(1 << position.min(31)));
        self.out.draft.parameters.push(root);
        self.out.info_mut(root).is_frozen = !self.holds_borrow(ty);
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

    fn kind(&self, ty: Ty) -> Kind {
        self.cx.kind(ty)
    }

    fn cause(&self, kind: CauseKind, subject: &str) -> Cause {
        Cause::about(self.span, kind, subject)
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
