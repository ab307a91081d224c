//! Recursion: as a loop, as a walk of a tree, and where it solves one part twice.

use super::Survey;
use super::judge::Scope;
use super::loops::Frame;
use crate::hot_spots::facts::{Change, Rounds, RoundsKind, State, Write};
use crate::hot_spots::operations;
use crate::hot_spots::place::{Key, Place, Root, Step};
use crate::hot_spots::value::{Part, Size, Value};
use crate::sites::{Repetition, Work};
use crate::tree::{ExprId, ExprKind, Span};
use crate::types::{FnId, Ty};

/// A call of a member of the function's own recursive group.
pub(super) struct RecursiveCall {
    callee: FnId,
    span: Span,
    args: Vec<Value>,
    branches: Vec<u32>,
    /// The start of the innermost loop around it.
    loop_start: Option<u32>,
    /// Whether it is in a branch that leaves.
    pub is_last: bool,
}

impl RecursiveCall {
    /// Whether one invocation can be seen to make both this call and a later one.
    fn goes_with(&self, later: &Self) -> bool {
        later.branches.starts_with(&self.branches)
            || self.branches.starts_with(&later.branches) && !self.is_last
    }
}

pub(super) fn note_recursive_call(survey: &mut Survey, expr: ExprId, callee: FnId, args: &[Value]) {
    survey.recursive_calls.push(RecursiveCall {
        callee,
        span: survey.span(expr),
        args: args.to_vec(),
        branches: survey.branches.clone(),
        loop_start: survey.frames.last().map(|frame| frame.start),
        is_last: false,
    });
}

/// Whether `value` is a child of a parameter of a recursive type.
fn is_subtree(survey: &Survey, value: &Value, callee: FnId, position: usize) -> bool {
    let is_tree = |ty: Ty| {
        let ty = operations::bare(survey.index, ty);
        let is_recursive = |ty: Ty| {
            survey
                .index
                .group_of(operations::bare(survey.index, ty))
                .is_some()
        };
        is_recursive(ty) || ty.args().iter().any(|&it| is_recursive(it))
    };
    let parameter = |function, at: usize| survey.index.signature(function).params.get(at).copied();
    value.place.is_some_and(|place| match place.root {
        Root::Parameter(own)
            if !place.steps().is_empty()
                && !place.steps().iter().any(|it| matches!(it, Step::Getter(_))) =>
        {
            parameter(survey.function, own.into()).is_some_and(is_tree)
                && parameter(callee, position).is_some_and(is_tree)
        }
        _ => false,
    })
}

/// Whether `value` is the parameter at `position`, less a constant.
fn is_smaller(survey: &Survey, value: &Value, callee: FnId, position: usize) -> bool {
    let own = Place::of(Root::Parameter(position as u16));
    callee == survey.function
        && value.is_smaller
        && value.part == Part::Whole
        && value.place == Some(own)
}

fn has_memo(survey: &Survey) -> bool {
    let is_filled = |place: Place| {
        (survey.writes.iter()).any(|it| place.covers(&it.place) && it.change != Change::Limit)
    };
    survey.facts.memos.iter().any(|memo| is_filled(memo.0))
}

/// A call that each round makes on the same smaller part solves that part again.
pub(super) fn judge_calls_in_loop(survey: &mut Survey, frame: &Frame, rounds: Rounds) {
    let is_inside = |call: &&RecursiveCall| call.loop_start == Some(frame.start) && !call.is_last;
    let mut found = None;
    for call in survey.recursive_calls.iter().filter(is_inside) {
        let scope = survey.scope(frame, rounds);
        let is_solved_again = |(at, it): &(usize, &Value)| {
            is_smaller(survey, it, call.callee, *at)
                && !survey.varies(&scope, &it.reads())
                && !operations::bare(
                    survey.index,
                    survey.index.signature(call.callee).params[*at],
                )
                .is_scalar()
        };
        let mut args = call.args.iter().enumerate().take(survey.body.params.len());
        found = found.or(args
            .find(is_solved_again)
            .map(|it| (call.callee, call.span, it.1.clone())));
    }
    if let Some((callee, span, part)) = found.filter(|_| survey.facts.memos.is_empty()) {
        note_solved_twice(survey, rounds.span, callee, span, &part);
    }
}

pub(super) fn judge_recursion(survey: &mut Survey) {
    let calls = &survey.recursive_calls;
    let Some(first) = calls.first() else {
        return survey.facts.memos.clear();
    };
    let branching = calls
        .iter()
        .find(|it| it.loop_start.is_some())
        .or(calls.get(1));
    let is_in_closure = survey
        .body
        .exprs
        .iter()
        .any(|it| matches!(it.kind, ExprKind::Closure(_)));
    survey.facts.branching = branching
        .or(is_in_closure.then_some(first))
        .map(|call| call.span);
    if !has_memo(survey) {
        judge_pairs(survey);
    }
    let writes = &survey.writes;
    let is_filled = |place: Place| {
        writes
            .iter()
            .any(|it| place.covers(&it.place) && it.change != Change::Limit)
    };
    survey.facts.memos.retain(|memo| is_filled(memo.0));
    judge_as_loop(survey);
}

fn judge_pairs(survey: &mut Survey) {
    let calls = &survey.recursive_calls;
    let mut pairs =
        (0..calls.len()).flat_map(|later| (0..later).map(move |it| (&calls[it], &calls[later])));
    let found = pairs.find_map(|(a, b)| {
        if a.callee != b.callee || a.span == b.span || !a.goes_with(b) {
            return None;
        }
        let is_shared = |(at, (x, y)): &(usize, (&Value, &Value))| {
            let is_same_child = x.place == y.place && select_alike(x, a, y, b);
            is_same_child && is_subtree(survey, x, a.callee, *at)
                || is_smaller(survey, x, a.callee, *at) && is_smaller(survey, y, a.callee, *at)
        };
        let mut args = a.args.iter().zip(&b.args).enumerate();
        let is_apart = |(at, (x, y)): (usize, (&Value, &Value))| {
            (is_subtree(survey, x, a.callee, at) || x.part != Part::Whole)
                && (x.place, x.part) != (y.place, y.part)
        };
        if args.clone().any(is_apart) {
            return None;
        }
        args.find(is_shared)
            .map(|(_, (part, _))| (a.span, b.callee, b.span, part.clone()))
    });
    if let Some((first, callee, second, part)) = found {
        note_solved_twice(survey, first, callee, second, &part);
    }
}

/// Whether two values at one place are the same child, or each child in turn.
fn select_alike(x: &Value, a: &RecursiveCall, y: &Value, b: &RecursiveCall) -> bool {
    let has_items = x.place.is_some_and(|place| place.is_in_element());
    let is_each = |value: &Value, call: &RecursiveCall| {
        !value.keys.is_empty()
            && value
                .keys
                .iter()
                .all(|key| Some(key) == call.loop_start.map(Key::Fresh))
    };
    let are_in_one_round = a.loop_start == b.loop_start;
    !has_items || is_each(x, a) && is_each(y, b) && (!are_in_one_round || x.keys == y.keys)
}

fn note_solved_twice(survey: &mut Survey, first: Span, callee: FnId, second: Span, part: &Value) {
    if survey
        .walk(Work::Recursion, survey.index.name(callee), second, part)
        .is_some()
    {
        let rounds = Rounds {
            span: first,
            over: part.place,
            kind: RoundsKind::Recursion,
            grows: true,
        };
        survey.note_repeat(rounds, survey.walks.len() - 1, Repetition::Twice);
    }
}

/// The invocations are rounds, each of which has new values for the parameters that change.
fn judge_as_loop(survey: &mut Survey) {
    let (mut writes, mut descent) = (survey.writes.clone(), None);
    let mut subtrees = Vec::new();
    for call in &survey.recursive_calls {
        for (at, arg) in call.args.iter().enumerate() {
            let own = Place::of(Root::Parameter(at as u16));
            if is_subtree(survey, arg, call.callee, at) {
                subtrees.extend(arg.place.map(|place| (place, call.span)));
            }
            if call.callee != survey.function {
                continue;
            }
            let is_same = arg.place == Some(own) && !arg.is_copy && arg.part == Part::Whole;
            let is_less = is_smaller(survey, arg, call.callee, at);
            if is_less || is_subtree(survey, arg, call.callee, at) {
                descent = descent.or(Some((own, call.span)));
            }
            if !is_same || is_less {
                writes.push(Write {
                    place: own,
                    change: if is_less {
                        Change::Narrow
                    } else {
                        Change::Replace
                    },
                });
            }
        }
    }
    if let Some((over, span)) = descent {
        let rounds = Rounds {
            span,
            over: Some(over),
            kind: RoundsKind::Recursion,
            grows: true,
        };
        let function = survey.function;
        let scope = Scope {
            rounds,
            start: 0,
            writes,
            waits: false,
            branches: 0,
        };
        survey.judge(&scope, 0, |walk| {
            walk.calls.iter().all(|call| call.0 != function)
        });
    }
    judge_subtrees(survey, &subtrees);
}

/// False for a function that only follows one path down, as a look-up does.
fn visits_all_children(survey: &Survey) -> bool {
    let calls = &survey.recursive_calls;
    let is_list =
        matches!(&calls[..], [only] if only.callee == survey.function && only.branches.len() <= 1);
    is_list
        || calls.iter().any(|it| it.loop_start.is_some())
        || calls.windows(2).any(|it| it[0].goes_with(&it[1]))
}

/// Going through a whole subtree at each node visits the deep nodes once for each ancestor.
fn judge_subtrees(survey: &mut Survey, subtrees: &[(Place, Span)]) {
    for at in 0..survey.walks.len() {
        let walk = &survey.walks[at];
        let is_outside = !walk
            .calls
            .iter()
            .any(|call| survey.group.contains_key(&call.0));
        let is_candidate = walk.traits.is_deep && !walk.traits.is_output && walk.work != Work::Copy;
        let Some(place) = walk
            .of
            .place
            .filter(|_| is_candidate && is_outside && walk.state == State::Open)
        else {
            continue;
        };
        let runs_together = |call: &&RecursiveCall| {
            call.branches.starts_with(&walk.branches)
                || walk.branches.starts_with(&call.branches) && !call.is_last
        };
        let is_made = |span: Span| {
            survey
                .recursive_calls
                .iter()
                .filter(runs_together)
                .any(|it| it.span == span)
        };
        if let Some(&(_, span)) = subtrees
            .iter()
            .find(|it| place.covers(&it.0) && is_made(it.1))
        {
            let over = Some(Place::of(place.root));
            survey.note_repeat(
                Rounds {
                    span,
                    over,
                    kind: RoundsKind::Recursion,
                    grows: true,
                },
                at,
                Repetition::Same,
            );
        }
    }
    if let Some(&(child, span)) = subtrees.first().filter(|_| visits_all_children(survey)) {
        let tree = Value::at(Place::of(child.root), Size::Growing);
        if let Some(walk) = survey.walk(
            Work::Recursion,
            survey.index.name(survey.function),
            span,
            &tree,
        ) {
            (walk.traits.is_deep, walk.traits.needs_growth) = (true, true);
        }
    }
}
