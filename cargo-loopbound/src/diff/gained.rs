//! Which of today's hot spots the base did not have.

use loopbound_extract::{Claim, HotSpot};
use rustc_hash::FxHashMap;

use super::pairing::{Pair, without_modules};
use crate::site_record::{RecordKind, SiteRecord, last_name};

/// A hot spot of the working tree that the base lacks, or had in a cheaper form.
#[derive(Clone, Copy)]
pub(super) struct Gained<'a> {
    pub(super) spot: &'a HotSpot,
    /// Whether the base had it too, and it only gained the logarithm of a sort.
    pub(super) only_sorts: bool,
}

/// The hot spots of each pair that have no partner on the other side.
pub(super) struct Balance<'a> {
    pub(super) gained: Vec<Vec<Gained<'a>>>,
    pub(super) has_lost_one: Vec<bool>,
}

/// A hot spot on either side.
struct Seen<'a> {
    pair: usize,
    /// The function with the loop.
    function: &'a str,
    record: SiteRecord,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trait {
    Function,
    Subject,
    Over,
    Operation,
    /// The function that holds the operation.
    Holder,
}

/// From the surest evidence to the weakest; each pass sees what the earlier ones left. The passes
/// without `Function` follow a loop into a helper, out of one, or to a new name.
const PASSES: [&[Trait]; 9] = {
    use Trait::*;
    [
        &[Function, Subject, Over, Operation],
        &[Function, Subject, Over],
        &[Function, Subject],
        &[Function, Holder, Operation],
        &[Holder, Subject, Operation],
        &[Subject, Operation],
        &[Function],
        &[Subject],
        &[Operation],
    ]
};

impl Seen<'_> {
    fn seen_by(&self, pass: &[Trait]) -> (Option<usize>, Vec<&str>) {
        let record = &self.record;
        let text = |it: &Trait| match it {
            Trait::Function => "",
            Trait::Subject => last_name(&record.subject),
            Trait::Over => record.over.as_deref().map_or("", last_name),
            Trait::Operation => &record.operation,
            Trait::Holder => without_modules(record.callee.as_deref().unwrap_or(self.function)),
        };
        (
            pass.contains(&Trait::Function).then_some(self.pair),
            pass.iter().map(text).collect(),
        )
    }
}

pub(super) fn balance<'a>(pairs: &[Pair<'a>]) -> Balance<'a> {
    let (mut old, mut new, mut spots) = (Vec::new(), Vec::new(), Vec::new());
    for (pair, &(before, after)) in pairs.iter().enumerate() {
        // What a bound once showed to be harmless is no worse for that bound being lost.
        let is_unproved = after.is_none_or(|it| it.steps.claim == Claim::Conditional);
        let counts = |it: &&SiteRecord| {
            it.kind == RecordKind::Hot || it.kind == RecordKind::Amortised && is_unproved
        };
        if let Some(before) = before {
            let records = before.sites.iter().flatten().filter(counts).cloned();
            old.extend(records.map(|record| Seen {
                pair,
                function: &before.path,
                record,
            }));
        }
        for (function, spot) in after
            .iter()
            .flat_map(|it| it.hot_spots.iter().map(|spot| (&it.path, spot)))
        {
            new.push(Seen {
                pair,
                function,
                record: spot.into(),
            });
            spots.push(spot);
        }
    }
    let partners = partners(&old, &new);
    let mut balance = Balance {
        gained: vec![Vec::new(); pairs.len()],
        has_lost_one: vec![false; pairs.len()],
    };
    let mut is_kept = vec![false; old.len()];
    for ((today, spot), partner) in new.iter().zip(spots).zip(partners) {
        partner.iter().for_each(|&it| is_kept[it] = true);
        let partner = partner.map(|it| &old[it]);
        let only_sorts = partner
            .is_some_and(|it| it.pair == today.pair && today.record.sorts() && !it.record.sorts());
        if partner.is_none() || only_sorts {
            balance.gained[today.pair].push(Gained { spot, only_sorts });
        }
    }
    for (earlier, _) in old
        .iter()
        .zip(is_kept)
        .filter(|it| !it.1 && it.0.record.kind == RecordKind::Hot)
    {
        balance.has_lost_one[earlier.pair] = true;
    }
    balance
}

/// For each of `new`, its position in `old`.
fn partners(old: &[Seen], new: &[Seen]) -> Vec<Option<usize>> {
    let (mut partners, mut is_taken) = (vec![None; new.len()], vec![false; old.len()]);
    for pass in PASSES {
        let mut free = FxHashMap::<_, Vec<usize>>::default();
        for (at, earlier) in old.iter().enumerate().rev().filter(|it| !is_taken[it.0]) {
            free.entry(earlier.seen_by(pass)).or_default().push(at);
        }
        for (today, partner) in new.iter().zip(&mut partners).filter(|it| it.1.is_none()) {
            *partner = free.get_mut(&today.seen_by(pass)).and_then(Vec::pop);
            partner.iter().for_each(|&it| is_taken[it] = true);
        }
    }
    partners
}
