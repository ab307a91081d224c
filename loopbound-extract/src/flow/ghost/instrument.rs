//! Writes into a finished draft what only all of its writes together can tell.

use super::identity::{Asked, DataLog};
use super::insertions::Insertions;
use super::tracer::Tracer;
use super::{distinct, fresh, probing, unseen};
use crate::sizes::*;

impl DataLog {
    pub(crate) fn finish(self, draft: &mut Draft) {
        let has_tests = !(self.tests.is_empty() && self.overwrites.tests.is_empty());
        if !has_tests && self.filled.is_empty() && draft.memo.is_none() {
            return;
        }
        let mut tracer = Tracer::new(&self, draft);
        let mut tests = self.repeated_tests(&mut tracer);
        tests.extend(self.decided_tests(&tracer));
        let limits = distinct::limits(&tracer, &self.filled);
        let counts = fresh::counts(&tracer, &self.overwrites);
        let probe = |&(at, ref asked, wanted): &_| match asked {
            Asked::Holds(keys, key) => probing::find(&tracer, *keys, key, (at, wanted)),
            _ => None,
        };
        let probes: Vec<_> = self.tests.iter().filter_map(probe).collect();
        let mut filled = self
            .filled
            .iter()
            .filter(|_| !self.overwrites.own_calls.is_empty());
        let unseen = filled.find_map(|it| unseen::find(&tracer, &it.1));
        if (draft.memo.as_ref()).is_some_and(|memo| self.may_move_slots(&tracer, memo)) {
            draft.memo = None;
        }

        for (at, found) in tests {
            if let Some(Op::Plain(Instruction::Branch { test, .. })) = draft.ops.get_mut(at) {
                *test = found;
            }
        }
        let mut insertions = Insertions::default();
        distinct::assume(&mut draft.places, limits, &mut insertions);
        fresh::keep(draft, &self.overwrites, &counts, &mut insertions);
        unseen.inspect(|it| it.keep(draft, &mut insertions));
        (probes.iter()).for_each(|it| it.keep(&mut draft.places, &mut insertions));
        insertions.apply(draft);
    }

    /// Whether a list of results may be put in another order, which no count shows.
    fn may_move_slots(&self, tracer: &Tracer<'_>, memo: &Memo) -> bool {
        let Some((Step::Marks, list)) = memo.entries.path.split_last() else {
            return false;
        };
        let root = tracer.draft.parameters[usize::from(memo.entries.parameter)];
        let direct = tracer.writes(root).iter().copied();
        let direct = direct.filter(|write| tracer.overlaps(write.place, list));
        direct
            .chain(tracer.borrowed_writes(root, list))
            .any(|write| write.is_mild && !self.overwrites.is_in_own_call(write.time))
    }

    /// The tests for a key that is sure to be there, by position.
    fn decided_tests(&self, tracer: &Tracer<'_>) -> impl Iterator<Item = (usize, Test)> {
        self.tests.iter().filter_map(|&(at, ref asked, wanted)| {
            let Asked::Holds(keys, key) = asked else {
                return None;
            };
            let outcome = Test::Zero(Size::constant((!wanted).into()));
            tracer.is_key_of(*keys, key, at)?.then_some((at, outcome))
        })
    }

    /// The tests on sequences that are tested more than once, by position.
    fn repeated_tests(&self, tracer: &mut Tracer<'_>) -> Vec<(usize, Test)> {
        let trace = |&(at, ref asked, wanted): &(usize, Asked, bool)| {
            let test = match *asked {
                Asked::In(place, class) => DataTest::In(tracer.datum(place)?, class),
                Asked::Equal(a, b) => DataTest::Equal(tracer.datum(a)?, tracer.datum(b)?),
                Asked::Holds(keys, ref key) => {
                    let (set, _) = tracer.draft.places.ancestors(keys).next()?;
                    DataTest::In(tracer.member(set, key, at)?, Class::of(&[1..=1]))
                }
            };
            Some((at, test, wanted))
        };
        let tests: Vec<_> = self.tests.iter().filter_map(trace).collect();
        let mut uses = vec![0; tracer.sequence_count()];
        for datum in tests.iter().flat_map(|test| test.1.data()) {
            uses[datum.sequence as usize] += 1;
        }
        let is_repeated = |datum: &Datum<PlaceId>| uses[datum.sequence as usize] > 1;
        let repeated = tests.into_iter().filter(|it| it.1.data().all(is_repeated));
        repeated
            .map(|(at, test, wanted)| (at, Test::Data(Box::new(test), wanted)))
            .collect()
    }
}
