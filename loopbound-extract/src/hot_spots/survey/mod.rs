//! One pass over one body, which notes its walks and writes.

mod calls;
mod collections;
mod control;
mod expr;
mod iterators;
mod judge;
mod loops;
mod recursion;
mod summary;
mod variables;

use std::ops::Range;

use self::loops::Frame;
use self::recursion::RecursiveCall;
use super::facts::{Change, Facts, State, Traits, Walk, Write};
use super::operations::{self, Kind};
use super::place::{Keys, Place, Root, Time};
use super::value::{Size, Value};
use super::{Known, Pending};
use crate::sites::Work;
use crate::tree::{Body, ExprId, LocalId, Name, Span};
use crate::types::{FnId, Index, Typed};

/// How often the expressions of a body may be visited on average, as closures are called again.
const VISITS: usize = 8;

/// What is known of a local variable.
#[derive(Clone, Default)]
struct Variable {
    value: Value,
    /// What it was bound to, if it is a place of its own.
    origin: Option<Value>,
    bound_at: Time,
    /// How many loops were open then.
    depth: usize,
    is_reassigned: bool,
    /// The walks that made its value.
    built_by: Range<usize>,
}

struct Survey<'a> {
    known: &'a Known<'a>,
    group: &'a Pending,
    index: &'a Index,
    function: FnId,
    body: &'a Body,
    typed: &'a Typed,
    variables: Vec<Variable>,
    clock: Time,
    fuel: usize,
    frames: Vec<Frame>,
    /// The branches that are open, each with a number of its own.
    branches: Vec<u32>,
    branch_count: u32,
    /// What the tests around the current expression read.
    guards: Vec<Keys>,
    /// What the open closures, and before them the function, return.
    results: Vec<Option<Value>>,
    walks: Vec<Walk>,
    /// The number of walks when the last `continue` was met.
    walks_at_continue: usize,
    writes: Vec<Write>,
    /// The places in locals that have been filled with any number of items.
    grown: Vec<Place>,
    /// The places that were last set to a multiple or a fraction of something.
    scaled: Vec<Place>,
    /// The numbers that a test compared, with the count of scans by then.
    compared: Vec<(Place, usize, Span)>,
    scans: usize,
    /// How often a length or capacity has been multiplied by a constant.
    doublings: usize,
    recursive_calls: Vec<RecursiveCall>,
    facts: Facts,
}

pub(super) fn run(known: &Known<'_>, group: &Pending, function: FnId) -> Facts {
    let index = known.cx.index;
    let Some(body) = index.body(function) else {
        return Facts::default();
    };
    let mut survey = Survey {
        known,
        group,
        index,
        function,
        body,
        typed: index.typed(function),
        variables: vec![Variable::default(); body.locals.len()],
        clock: 1,
        fuel: body.exprs.len() * VISITS,
        frames: Vec::new(),
        branches: Vec::new(),
        branch_count: 0,
        guards: Vec::new(),
        results: vec![None],
        walks: Vec::new(),
        walks_at_continue: 0,
        writes: Vec::new(),
        grown: Vec::new(),
        scaled: Vec::new(),
        compared: Vec::new(),
        scans: 0,
        doublings: 0,
        recursive_calls: Vec::new(),
        facts: Facts::default(),
    };
    survey.find_reassigned();
    for (&pat, position) in body.params.iter().zip(0..) {
        survey.bind(
            pat,
            Value::at(Place::of(Root::Parameter(position)), Size::Growing),
        );
    }
    let result = survey.eval(body.root);
    survey.give(result);
    survey.excuse_doubling(0, 0);
    recursion::judge_recursion(&mut survey);
    survey.judge_next();
    survey.summarise()
}

impl Survey<'_> {
    fn span(&self, expr: ExprId) -> Span {
        self.body[expr].span
    }

    fn kind(&self, expr: ExprId) -> Kind {
        operations::kind(self.index, self.typed.adjusted_ty(expr))
    }

    fn is_text(&self, expr: ExprId) -> bool {
        operations::is_text(self.index, self.typed.adjusted_ty(expr))
    }

    fn variable(&self, local: LocalId) -> &Variable {
        &self.variables[local.index()]
    }

    fn fresh(&self) -> Value {
        Value::fresh(self.clock)
    }

    fn grows(&self, value: &Value) -> bool {
        let is_grown = |place: Place| {
            self.grown
                .iter()
                .any(|it| it.covers(&place) || place.covers(it))
        };
        value.size == Size::Growing || value.place.is_some_and(is_grown)
    }

    /// Some function of `inputs`, whose size is that of the largest.
    fn derived(&self, inputs: &[Value]) -> Value {
        let mut result = Value::derived(inputs);
        if inputs.iter().any(|it| self.grows(it)) {
            result.size = Size::Growing;
        }
        result
    }

    /// Notes that the function, or the innermost closure, may return `value`.
    fn give(&mut self, value: Value) {
        if let Some(result) = self.results.last_mut() {
            *result = Some(match result.take() {
                Some(earlier) => earlier.or(value),
                None => value,
            });
        }
    }

    fn note_scan(&mut self, span: Span, callee: Option<FnId>) {
        self.scans += 1;
        self.facts.scans.push((span, callee));
    }

    /// Notes a walk of `of`, and gives it for the caller to add details.
    fn walk(&mut self, work: Work, operation: Name, span: Span, of: &Value) -> Option<&mut Walk> {
        if self.grows(of) {
            self.note_scan(span, None);
        }
        of.place?;
        let pass = of.pass.as_deref();
        self.walks.push(Walk {
            work,
            operation,
            span,
            calls: [].into(),
            of: Value {
                pass: None,
                fields: None,
                holds: Keys::default(),
                ..of.clone()
            },
            needle: pass.map(|it| it.needle.clone()).unwrap_or_default(),
            begun: pass.map_or(self.clock, |it| it.begun),
            traits: pass.map_or_else(Traits::default, |pass| Traits {
                may_stop: pass.may_stop,
                is_reversed: pass.is_reversed,
                is_text: pass.is_over_text,
                is_count: pass.is_range,
                ..Traits::default()
            }),
            branches: self.branches.clone(),
            state: State::Open,
        });
        self.walks.last_mut()
    }

    fn write(&mut self, to: &Value, change: Change) {
        let Some(place) = to.place.filter(|_| !to.is_copy) else {
            return;
        };
        if matches!(change, Change::Extend | Change::Rebuild) {
            self.mark_grown(place);
        }
        self.writes.push(Write { place, change });
    }

    fn mark_grown(&mut self, place: Place) {
        if !place.is_input() && !self.grown.contains(&place) {
            self.grown.push(place);
        }
    }

    /// Runs `visit` for code that is no evidence of repeated work.
    fn rarely<T>(&mut self, visit: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.walks.len();
        let result = visit(self);
        self.mark_rare(first);
        result
    }

    /// A buffer that moves to a multiple of its size does so too seldom to matter.
    fn excuse_doubling(&mut self, first: usize, earlier_doublings: usize) {
        let is_rebuild = |it: &Walk| it.work == Work::Rebuild && it.state == State::Open;
        if self.doublings > earlier_doublings && self.walks[first..].iter().any(is_rebuild) {
            let moves = self.walks[first..]
                .iter_mut()
                .filter(|it| is_rebuild(it) || it.work == Work::Fill);
            moves.for_each(|it| it.state = State::Rare);
        }
    }

    fn mark_rare(&mut self, first: usize) {
        self.walks[first..]
            .iter_mut()
            .for_each(|walk| walk.state = State::Rare);
    }

    /// Notes that `values` are kept, so that the walks from `first` on which made them are output.
    fn keep(&mut self, first: usize, values: &[Value]) {
        self.keep_range(first..self.walks.len(), values);
    }

    fn keep_range(&mut self, made: Range<usize>, values: &[Value]) {
        let mut ranges = vec![made];
        for place in values
            .iter()
            .flat_map(|it| it.holds.places().chain(it.place))
        {
            if let Root::Local(local) = place.root {
                ranges.push(self.variable(local).built_by.clone());
            }
        }
        // Where only an item of a copy is kept, the rest of it was made in vain.
        let is_picked_from = |whole: Place| matches!(values, [only] if only.is_copy && only.place.is_some_and(|it| whole.covers(&it) && it != whole));
        for range in ranges {
            let made = self.walks[range].iter_mut();
            made.filter(|walk| {
                matches!(walk.work, Work::Copy | Work::Fill)
                    && !walk.of.place.is_some_and(is_picked_from)
            })
            .for_each(|walk| walk.traits.is_output = true);
        }
    }
}
