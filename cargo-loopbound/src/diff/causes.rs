//! The places that cost more than at the base, whatever the rest of their function costs.

use loopbound_core::{Bound, Power};
use loopbound_extract::{Claim, Function, HotSpot, Location, Site, SiteKind, Work};
use rustc_hash::{FxHashMap, FxHashSet};

use super::base::Earlier;
use super::gained::{Balance, Gained};
use super::pairing::{Pair, without_modules};
use crate::site_record::{RecordKind, SiteRecord, last_name};

/// How many new functions may lie between a caller and the new hot spot that it hands work to.
const MAX_NEW_HELPERS: usize = 3;

/// A place that costs more.
pub(super) struct Cause<'a> {
    pub(super) location: &'a Location,
    pub(super) message: String,
    pub(super) help: &'static str,
    /// What this part of the function cost, and what it costs now; `None` is exponential.
    pub(super) before: Bound,
    pub(super) after: Option<Bound>,
    pub(super) spot: Option<&'a HotSpot>,
    pub(super) through: Vec<&'a str>,
    pub(super) is_logarithmic: bool,
}

/// Both versions of the whole workspace.
pub(super) struct Versions<'a, 'b> {
    pairs: &'b [Pair<'a>],
    balance: &'b Balance<'a>,
    /// The pairs by today's path, of the functions that are new or whose body changed.
    edited: FxHashMap<&'a str, usize>,
    /// The memos and marks that some function has gained, by their last name.
    new_guards: FxHashSet<&'a str>,
}

fn records(function: &Earlier, kind: RecordKind) -> impl Iterator<Item = &SiteRecord> + Clone {
    function
        .sites
        .iter()
        .flatten()
        .filter(move |it| it.kind == kind)
}

fn sites(function: &Function, kind: SiteKind) -> impl Iterator<Item = &Site> + Clone {
    function.sites.iter().filter(move |it| it.kind == kind)
}

fn walks(function: &Function) -> impl Iterator<Item = &Site> + Clone {
    function
        .sites
        .iter()
        .filter(|it| matches!(it.kind, SiteKind::Walk(_)))
}

fn is_about(record: &SiteRecord, subject: &str) -> bool {
    last_name(&record.subject) == last_name(subject)
}

fn length(subject: &str) -> Bound {
    Bound::symbol(format!("{subject}.len()"))
}

impl<'a, 'b> Versions<'a, 'b> {
    pub(super) fn new(pairs: &'b [Pair<'a>], balance: &'b Balance<'a>) -> Self {
        let (mut edited, mut new_guards) = (FxHashMap::default(), FxHashSet::default());
        for (at, &(before, after)) in pairs.iter().enumerate() {
            let Some(after) =
                after.filter(|it| before.is_none_or(|old| old.fingerprint != Some(it.fingerprint)))
            else {
                continue;
            };
            edited.insert(after.path.as_str(), at);
            let guards = sites(after, SiteKind::Memo).chain(sites(after, SiteKind::Mark));
            let is_new = |site: &&Site| {
                let earlier = before.into_iter().flat_map(|it| {
                    records(it, RecordKind::Memo).chain(records(it, RecordKind::Mark))
                });
                !earlier.into_iter().any(|it| is_about(it, &site.subject))
            };
            new_guards.extend(guards.filter(is_new).map(|it| last_name(&it.subject)));
        }
        Self {
            pairs,
            balance,
            edited,
            new_guards,
        }
    }

    pub(super) fn is_edited(&self, path: &str) -> bool {
        self.edited.contains_key(path)
    }

    /// Of the pair with this number; for a new function, its hot spots that are new too.
    pub(super) fn causes(&self, pair: usize) -> Vec<Cause<'a>> {
        let (before, Some(after)) = self.pairs[pair] else {
            return Vec::new();
        };
        let gained = self.balance.gained[pair].iter();
        let gained =
            gained.filter(|it| before.is_none_or(|before| self.was_absent(before, it.spot)));
        let mut causes: Vec<_> = gained.map(|&it| self.hot_spot(before, it)).collect();
        if let Some(before) = before.filter(|it| it.sites.is_some()) {
            if causes.is_empty() {
                causes.extend(
                    slower_lookup(before, after).or_else(|| sort_for_bisection(before, after)),
                );
            }
            if self.is_edited(&after.path) {
                causes.extend(self.handed_over(before, after));
                causes.extend(self.lost_guard(before, after));
            }
        }
        causes
    }

    /// A report of the first release has no sites, so there only its bound can tell.
    fn was_absent(&self, before: &Earlier, spot: &HotSpot) -> bool {
        before.sites.is_some()
            || matches!(before.claim, Claim::Theta | Claim::Upper)
                && before.bound.degree().0 <= Power::ONE
                && spot.through.iter().any(|it| self.is_edited(it))
    }

    fn hot_spot(
        &self,
        before: Option<&Earlier>,
        Gained { spot, only_sorts }: Gained<'a>,
    ) -> Cause<'a> {
        // The last step on the way to the operation that lies in an edited function.
        let steps = spot.calls.iter().chain([&spot.location]).zip(&spot.through);
        let edited = steps
            .filter(|(_, function)| self.is_edited(function))
            .last();
        let walked = |subject: &str| {
            before.is_some_and(|it| records(it, RecordKind::Walk).any(|it| is_about(it, subject)))
        };
        let had_loop = before
            .is_some_and(|it| it.sites.is_none() || records(it, RecordKind::Scan).next().is_some());
        let cost_before = match (&spot.growth, &spot.over) {
            (Some(growth), _) if only_sorts => super::classify::without_logarithms(growth),
            (_, Some(over)) if !walked(over) && walked(&spot.subject) => length(&spot.subject),
            _ if had_loop => spot.rounds.clone(),
            _ => Bound::one(),
        };
        Cause {
            location: edited.map_or(&spot.location, |it| it.0),
            message: spot.message.clone(),
            help: spot.help,
            before: cost_before,
            after: spot.growth.clone(),
            spot: Some(spot),
            through: spot.through.iter().map(String::as_str).collect(),
            is_logarithmic: only_sorts,
        }
    }

    /// A loop or call that `after` no longer has, while it calls a new function with a hot spot.
    fn handed_over(&self, before: &Earlier, after: &'a Function) -> Option<Cause<'a>> {
        let (old, new) = (
            records(before, RecordKind::Scan),
            sites(after, SiteKind::Scan),
        );
        let mut callees = new.clone().filter_map(|it| it.callee.as_deref());
        let is_called = |path| {
            callees
                .clone()
                .any(|it| without_modules(it) == without_modules(path))
        };
        let has_lost_call = !old
            .clone()
            .filter_map(|it| it.callee.as_deref())
            .all(is_called);
        let has_lost_loop = new.filter(|it| it.callee.is_none()).count()
            < old.filter(|it| it.callee.is_none()).count();
        if !has_lost_call && !has_lost_loop {
            return None;
        }
        let (mut through, gained) =
            callees.find_map(|it| self.new_hot_spot_in(it, MAX_NEW_HELPERS))?;
        through.insert(0, &after.path);
        Some(Cause {
            message: format!(
                "now leaves work to `{}`, which {}",
                gained.spot.through[0], gained.spot.message
            ),
            before: gained.spot.rounds.clone(),
            through,
            ..self.hot_spot(None, gained)
        })
    }

    fn new_function(&self, path: &str) -> Option<(usize, &'a Function)> {
        let at = *self.edited.get(path)?;
        match self.pairs[at] {
            (None, Some(function)) => Some((at, function)),
            _ => None,
        }
    }

    fn new_hot_spot_in(&self, path: &str, depth: usize) -> Option<(Vec<&'a str>, Gained<'a>)> {
        let (at, function) = self.new_function(path).filter(|_| depth > 0)?;
        if let Some(&gained) = self.balance.gained[at].first() {
            return Some((
                gained.spot.through.iter().map(String::as_str).collect(),
                gained,
            ));
        }
        let mut callees = sites(function, SiteKind::Scan).filter_map(|it| it.callee.as_deref());
        let (mut through, gained) = callees.find_map(|it| self.new_hot_spot_in(it, depth - 1))?;
        through.insert(0, &function.path);
        Some((through, gained))
    }

    /// A table or a mark that kept a function from doing work again, and is gone while the work stays.
    fn lost_guard(&self, before: &Earlier, after: &'a Function) -> Option<Cause<'a>> {
        let lost = |old, new, work| {
            let is_gone = |record: &&SiteRecord| {
                !sites(after, new).any(|it| is_about(record, &it.subject))
                    && !self.new_guards.contains(last_name(&record.subject))
            };
            let is_fewer = sites(after, new).count() < records(before, old).count();
            records(before, old)
                .find(is_gone)
                .filter(|_| is_fewer)
                .zip(sites(after, work).next())
        };
        let cause = |site: &'a Site, message, help, after_cost| Cause {
            location: &site.location,
            message,
            help,
            before: Bound::symbol("n"),
            after: after_cost,
            spot: None,
            through: vec![&after.path],
            is_logarithmic: false,
        };
        if let Some((memo, call)) = lost(RecordKind::Memo, SiteKind::Memo, SiteKind::Branching) {
            let message = format!(
                "no longer looks in `{}` before it recurses, so a part that is shared is solved once for each way to it",
                memo.subject
            );
            return Some(cause(
                call,
                message,
                "remember which parts are done, and return early for those",
                None,
            ));
        }
        let (mark, scan) = lost(RecordKind::Mark, SiteKind::Mark, SiteKind::Scan)?;
        let message = format!(
            "no longer keeps in `{}` how far it has scanned, so n calls can each scan the same n items",
            mark.subject
        );
        Some(cause(
            scan,
            message,
            "remember where a scan failed, and do not start another before that",
            Some(Bound::symbol("n").pow(2)),
        ))
    }
}

/// A look-up is gone, or the function was constant, and a search, count or shift of an input is new.
fn slower_lookup<'a>(before: &Earlier, after: &'a Function) -> Option<Cause<'a>> {
    let (lookups, old_walks) = (
        records(before, RecordKind::Lookup),
        records(before, RecordKind::Walk),
    );
    let has_fewer = sites(after, SiteKind::Lookup).count() < lookups.clone().count();
    let is_gone = |it: &&SiteRecord| {
        has_fewer && !sites(after, SiteKind::Lookup).any(|site| is_about(it, &site.subject))
    };
    let was_constant = before.claim == Claim::Theta
        && before.bound.is_constant()
        && !after.steps.bound.is_constant();
    let is_new = |site: &&Site| {
        let is_input = after
            .parameters
            .iter()
            .any(|it| site.subject.split(['.', '[']).next() == Some(it));
        let is_renamed = |old: &SiteRecord| {
            old.operation == site.operation && !walks(after).any(|it| is_about(old, &it.subject))
        };
        is_input
            && !old_walks
                .clone()
                .any(|it| is_about(it, &site.subject) || is_renamed(it))
    };
    walks(after).filter(is_new).find_map(|site| {
        let mut gone = lookups.clone().filter(is_gone);
        let is_own = site.callee.is_none();
        let (verb, lookup) = match site.kind {
            SiteKind::Walk(Work::Search) => ("searches", gone.next()),
            SiteKind::Walk(Work::Shift) => ("shifts", gone.find(|it| is_about(it, &site.subject))),
            _ => ("goes through", gone.find(|it| is_own && is_about(it, &site.subject) && it.operation != "[]")),
        };
        let is_query = matches!(site.kind, SiteKind::Walk(Work::Search | Work::Total | Work::Extreme | Work::Skip));
        let earlier = match lookup {
            Some(lookup) => format!("reached one item of `{}` directly", lookup.subject),
            None if was_constant && is_own && is_query && site.subject.contains('.') => "took one step".to_owned(),
            None => return None,
        };
        Some(Cause {
            location: &site.location,
            message: format!("{verb} `{}`, where it {earlier}", site.subject),
            help: "keep the collection in a form that has the answer at hand, such as a map or a running total",
            before: Bound::one(),
            after: Some(length(&site.subject)),
            spot: None,
            through: [after.path.as_str()].into_iter().chain(site.callee.as_deref()).collect(),
            is_logarithmic: false,
        })
    })
}

/// A list that was kept in order by bisection is now sorted on each call.
fn sort_for_bisection<'a>(before: &Earlier, after: &'a Function) -> Option<Cause<'a>> {
    let bisects = |name: &str| name.starts_with("binary_search") || name == "partition_point";
    let site = sites(after, SiteKind::Walk(Work::Sort)).find(|site| {
        let earlier = || {
            before
                .sites
                .iter()
                .flatten()
                .filter(|it| is_about(it, &site.subject))
        };
        earlier().any(|it| bisects(&it.operation))
            && !earlier().any(SiteRecord::sorts)
            && !after.sites.iter().any(|it| bisects(&it.operation))
    })?;
    let size = length(&site.subject);
    Some(Cause {
        location: &site.location,
        message: format!(
            "sorts `{}`, where it found a position in it by bisection",
            site.subject
        ),
        help: "insert at the position that `binary_search` gives",
        after: Some(size.product(&size.log())),
        before: size,
        spot: None,
        through: [after.path.as_str()]
            .into_iter()
            .chain(site.callee.as_deref())
            .collect(),
        is_logarithmic: true,
    })
}
