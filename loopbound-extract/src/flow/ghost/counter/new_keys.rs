//! The members are the values that can become keys of a set, and are not in it yet.
//!
//! A key that the code only copies about is one of the values that were there at the start, or one
//! of its own constants. A number that it computes is one of those up to the largest in the set.
//! Keys differ from each other, so as many members leave as the set grows by.

use super::{Additions, Tracer, handed_on, in_callee};
use crate::flow::ghost::log::{Insertion, Time, Write};
use crate::flow::ghost::origins::AccessPath;
use crate::sizes::*;

/// The keys of a recursion are not traced through more places.
const MAX_TRACED: usize = 48;

/// Here the counter is all members less the set's length, as of the start of each round.
pub(super) fn count_in_loops(tracer: &Tracer<'_>, added: &mut Additions) {
    let (draft, places, mut counted) = (tracer.draft, &tracer.draft.places, Vec::new());
    for insertion in &tracer.log.insertions {
        let (set, root) = (insertion.set, places.root(insertion.set));
        if !places.is_single(set) || draft.links.iter().any(|it| places.root(it.from) == root) {
            continue;
        }
        for span in tracer.loops_around(root, Time::of_operation(insertion.position)) {
            let start = span.start.position;
            let is_while = matches!(draft.ops[start], Op::Plain(Instruction::Loop(scope))
                if draft.scopes[scope.0 as usize].kind == ScopeKind::Loop);
            if !is_while || counted.contains(&(start, set)) {
                continue;
            }
            let choices = |part: &Path| {
                let path: Path = places.path(set).into_iter().chain(part.clone()).collect();
                let Some(found) = tracer.origins(span, (root, path.clone()), None) else {
                    let is_number = path.last() == Some(&Step::Value);
                    return is_number
                        .then(|| Size::term(added.places.along(root, &path), 2).plus(1));
                };
                let each = found.earlier.iter().map(|it| added.values_at(start, it));
                Some(each.fold(Size::constant(LARGEST_CONSTANT), |sum, it| &sum + &it))
            };
            if let Some(choices) = insertion.parts.iter().map(choices).collect() {
                counted.push((start, set));
                let members = added.product(start + 1, choices);
                let len = added.places.at(set, Step::Len);
                added.assume(start + 1, &members - &Size::of(len));
            }
        }
    }
}

/// Counts for the first set that allows it.
pub(super) fn count_in_group(bodies: &[Tracer<'_>], all: &mut [Additions]) {
    let try_set = |first: usize, Insertion { set, parts, .. }: &Insertion| {
        let (places, [part]) = (&bodies[first].draft.places, &parts[..]) else {
            return None;
        };
        let own = (places.root(*set), places.path(*set));
        let sets = handed_on(bodies, first, own).filter(|_| places.is_single(*set))?;
        let keys = |(root, path): &AccessPath| (*root, path.iter().chain(part).copied().collect());
        let sources = sources(bodies, sets.iter().map(keys).enumerate().collect())?;
        let is_in_view = bodies
            .iter()
            .zip(&sets)
            .all(|(body, set)| grows_in_view(body, set));
        is_in_view.then_some((sets, sources))
    };
    let in_body = |at: usize| (bodies[at].log.insertions.iter()).find_map(|it| try_set(at, it));
    let Some((sets, sources)) = (0..bodies.len()).find_map(in_body) else {
        return;
    };
    for (at, (added, set)) in all.iter_mut().zip(&sets).enumerate() {
        let draft = bodies[at].draft;
        let own = sources
            .iter()
            .filter(|it| it.0 == at)
            .map(|it| it.1.clone());
        let left = added.start_in_group(draft, set, &own.collect::<Vec<_>>());
        let len = added
            .places
            .along(set.0, &[&set.1[..], &[Step::Len]].concat());
        for (at, _) in (draft.ops.iter().enumerate()).filter(|it| it.1.target() == Some(len)) {
            let before = added.number(at, Rhs::Linear(Size::of(len)));
            let growth = &Size::of(len) - &Size::of(before);
            added.change(at + 1, left, &growth, &Size::zero());
        }
    }
}

/// The places, by body, from which anything is copied to `keys`; `None` if some of it is made anew.
fn sources(
    bodies: &[Tracer<'_>],
    keys: Vec<(usize, AccessPath)>,
) -> Option<Vec<(usize, AccessPath)>> {
    let (mut traced, mut next) = (keys.clone(), 0);
    while let Some((at, place)) = traced.get(next).cloned() {
        next += 1;
        let tracer = &bodies[at];
        let (draft, found) = (tracer.draft, tracer.origins(&Time::ALL, place, None)?);
        let mut more = Vec::new();
        // What a callee is lent, it may write.
        for place in found.earlier.iter().chain(&found.later) {
            let changes = tracer.changes(place.0, &place.1, false);
            for (call, during) in draft.group_calls().zip(&tracer.log.group_calls) {
                if changes.iter().any(|time| during.contains(time)) {
                    more.push(in_callee(bodies, &draft.places, call, place)?);
                }
            }
        }
        // What a parameter holds, a caller has passed.
        for (root, path) in found.earlier {
            let parameter = usize::from(draft.parameter_of(root)?);
            for (caller, Tracer { draft, .. }) in bodies.iter().enumerate() {
                for call in draft
                    .group_calls()
                    .filter(|it| it.callee == tracer.function)
                {
                    let argument = *call.arguments.get(parameter)?;
                    let whole = [&draft.places.path(argument)[..], &path].concat();
                    more.push((caller, (draft.places.root(argument), whole.into())));
                }
            }
            more.push((at, (root, path)));
        }
        for place in more {
            traced.extend((!traced.contains(&place)).then_some(place));
        }
        (traced.len() <= MAX_TRACED).then_some(())?;
    }
    Some(traced.split_off(keys.len()))
}

/// Whether the set's length changes only where it is assigned a number.
fn grows_in_view(tracer: &Tracer<'_>, (root, path): &AccessPath) -> bool {
    let (places, len) = (&tracer.draft.places, [path, &[Step::Len][..]].concat());
    let is_element = |borrower: PlaceId| {
        let mut links = tracer.draft.links.iter();
        links.all(|it| places.root(it.from) != borrower || it.is_element())
    };
    let is_plain = |write: &Write| {
        let is_len = places.last_step(write.place) == Some(Step::Len);
        is_len || !write.time.is_operation() || !tracer.overlaps(write.place, &len)
    };
    let borrowed = tracer.borrowed_writes(*root, path);
    tracer.writes(*root).iter().all(is_plain)
        && (borrowed.iter()).all(|write| is_element(places.root(write.place)))
}
