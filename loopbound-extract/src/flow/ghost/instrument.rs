//! Writes into finished drafts what only all of their writes together can tell.

use super::counter;
use super::log::{Log, Question};
use super::tracer::Tracer;
use crate::sizes::*;
use crate::types::FnId;

/// For one function, or for all members of a recursive group.
pub(crate) fn instrument(mut functions: Vec<(FnId, &mut Draft, &Log)>) {
    if (functions.iter()).all(|(_, draft, log)| log.is_empty() && draft.memo.is_none()) {
        return;
    }
    let each = functions.iter();
    let mut bodies: Vec<_> = each.map(|it| Tracer::new(it.0, it.1, it.2)).collect();
    let tests: Vec<_> = bodies.iter_mut().map(better_tests).collect();
    let memo = bodies[0].draft.memo.clone();
    let memo = memo.filter(|memo| !may_move_slots(&bodies[0], memo));
    let found = counter::find(&bodies).into_iter().zip(tests);
    for ((_, draft, _), (counters, tests)) in functions.iter_mut().zip(found) {
        for (at, found) in tests {
            if let Some(Op::Plain(Instruction::Branch { test, .. })) = draft.ops.get_mut(at) {
                *test = found;
            }
        }
        draft.memo.clone_from(&memo);
        counters.add_to(draft);
    }
}

/// Whether a list of results may be put in another order, which no count shows.
fn may_move_slots(tracer: &Tracer<'_>, memo: &Memo) -> bool {
    let Some((Step::Count(_), list)) = memo.entries.path.split_last() else {
        return false;
    };
    let root = tracer.draft.parameters[usize::from(memo.entries.parameter)];
    let mut writes = tracer.writes_at(root, list);
    writes.any(|write| write.keeps_items && !tracer.log.is_in_group_call(write.time))
}

/// The tests for a key that is sure to be there, by position.
fn decided_tests(tracer: &Tracer<'_>) -> impl Iterator<Item = (usize, Test)> {
    let tests = tracer.log.tests.iter();
    tests.filter_map(|&(at, ref question, wanted)| {
        let Question::Holds(keys, key) = question else {
            return None;
        };
        let outcome = Test::Zero(Size::constant((!wanted).into()));
        tracer.is_key_of(*keys, key, at)?.then_some((at, outcome))
    })
}

/// The tests on sequences that are tested more than once, and those that are decided, by position.
fn better_tests(tracer: &mut Tracer<'_>) -> Vec<(usize, Test)> {
    let log = tracer.log;
    let trace = |&(at, ref question, wanted): &(usize, Question, bool)| {
        let test = match *question {
            Question::In(place, class) => DataTest::In(tracer.datum(place)?, class),
            Question::Equal(a, b) => DataTest::Equal(tracer.datum(a)?, tracer.datum(b)?),
            Question::Holds(keys, ref key) => {
                let (set, _) = tracer.draft.places.ancestors(keys).next()?;
                DataTest::In(tracer.member(set, key, at)?, Class::of(&[1..=1]))
            }
        };
        Some((at, test, wanted))
    };
    let tests: Vec<_> = log.tests.iter().filter_map(trace).collect();
    let mut uses = vec![0; tracer.sequence_count()];
    for datum in tests.iter().flat_map(|test| test.1.data()) {
        uses[datum.sequence as usize] += 1;
    }
    let is_repeated = |datum: &Datum<PlaceId>| uses[datum.sequence as usize] > 1;
    let repeated = tests.into_iter().filter(|it| it.1.data().all(is_repeated));
    repeated
        .map(|(at, test, wanted)| (at, Test::Data(Box::new(test), wanted)))
        .chain(decided_tests(tracer))
        .collect()
}
