//! Hot spots and sites in words and symbols.

use loopbound_core::{Bound, Power};

use super::facts::{Facts, Repeat, RoundsKind, Walk};
use super::place::{Place, Root, Step};
use crate::present::location;
use crate::report::{Claim, Function, Unbounded, Unknown};
use crate::sites::{HotSpot, Repetition, Site, SiteKind, Work};
use crate::tree::Span;
use crate::types::{FnId, Index, Ty, TyKind};

/// Of the walks that a function makes through calls, only the nearest are sites.
const MAX_SITE_DEPTH: usize = 3;

pub(super) fn add_to(
    function: &mut Function,
    index: &Index,
    id: FnId,
    facts: &Facts,
    mut repeats: Vec<&Repeat>,
) {
    let names = Names {
        index,
        id,
        facts,
        parameters: &function.parameters,
    };

    repeats.sort_by_key(|it| {
        (
            it.repetition,
            it.walk.work != Work::Sort,
            it.walk.calls.len(),
            it.walk.work,
        )
    });
    let mut distinct: Vec<&Repeat> = Vec::new();
    for repeat in repeats {
        let is_alike = |it: &&Repeat| {
            it.rounds.span == repeat.rounds.span && it.walk.of.place == repeat.walk.of.place
                || it.walk.calls == repeat.walk.calls
                    && (it.walk.span == repeat.walk.span
                        || !it.walk.calls.is_empty() && it.rounds.span == repeat.rounds.span)
        };
        if !distinct.iter().any(is_alike) {
            distinct.push(repeat);
        }
    }
    let defers_work = may_hold_code(index, index.signature(id).ret);
    let (mut sites, mut hot_spots) = (names.sites(), Vec::new());
    for repeat in distinct {
        match names.hot_spot(repeat) {
            Some(spot)
                if repeat.rounds.kind != RoundsKind::Next
                    && !defers_work
                    && is_refuted(&spot, function) =>
            {
                sites.push(Site {
                    kind: SiteKind::Amortised,
                    subject: spot.subject,
                    operation: spot.operation,
                    location: spot.location,
                    callee: None,
                })
            }
            spot => hot_spots.extend(spot),
        }
    }
    (function.sites, function.hot_spots) = (sites, hot_spots);
}

/// What such a result does later is no part of the function's bound.
fn may_hold_code(index: &Index, ty: Ty) -> bool {
    matches!(ty.kind(), TyKind::Opaque(_) | TyKind::Dyn)
        || ty.is_unknown()
        || matches!(index.shape(ty), Some("iterator" | "scanner"))
        || ty.args().iter().any(|&it| may_hold_code(index, it))
}

/// Whether the function's bound proves that the operation is not repeated, up to a logarithm.
fn is_refuted(spot: &HotSpot, function: &Function) -> bool {
    let is_merged = |it: &Unknown| it.name.contains('*') || it.name.contains("outside code");
    let is_elsewhere = |it: &Unknown| {
        let is_on_line =
            (&it.location.file, it.location.line) == (&spot.location.file, spot.location.line);
        it.of == Unbounded::Cost && it.is_outside && !is_on_line && !is_merged(it)
    };
    [&function.steps, &function.overall]
        .into_iter()
        .any(|estimate| {
            let sizes = estimate
                .named()
                .substitute(|it| it.starts_with("cost(").then(Bound::one));
            estimate.claim != Claim::Superpolynomial
                && estimate.unknowns.iter().all(is_elsewhere)
                && sizes.degree().0 <= Power::ONE
        })
}

struct Names<'a> {
    index: &'a Index,
    id: FnId,
    facts: &'a Facts,
    parameters: &'a [String],
}

impl Names<'_> {
    fn place(&self, place: Place) -> String {
        let mut text = match place.root {
            Root::Parameter(at) => self.parameters.get(usize::from(at)).cloned(),
            Root::Local(local) => self
                .index
                .body(self.id)
                .map(|it| it[local].name.to_string()),
            Root::Static(id) => Some(self.index.name(id).to_string()),
        }
        .unwrap_or_default();
        for step in place.steps() {
            match step {
                Step::Piece => text.push_str("[..]"),
                Step::Field(name) | Step::Variant(name) => text.extend([".", name]),
                Step::Getter(name) => text.extend([".", name, "()"]),
                Step::Item => text.push_str("[]"),
            }
        }
        text
    }

    /// The symbol for the size of `place`, in terms of the inputs where a local stands for one.
    fn size(&self, place: Place, suffix: &str) -> Bound {
        let alias = self.facts.aliases.iter().find(|it| it.0 == place);
        Bound::symbol(self.place(alias.map_or(place, |it| it.1)) + suffix)
    }

    fn through(&self, walk: &Walk) -> Vec<String> {
        let callees = walk.calls.iter().map(|call| call.0);
        [self.id]
            .into_iter()
            .chain(callees)
            .map(|it| self.index.path(it))
            .collect()
    }

    fn hot_spot(&self, repeat: &Repeat) -> Option<HotSpot> {
        let Repeat {
            rounds,
            walk,
            repetition,
        } = repeat;
        let (tree, place) = (&self.index.tree, walk.of.place?);
        let subject = self.place(place);
        let size = self.size(place, size_suffix(walk));
        let count = match (rounds.over, rounds.kind) {
            (Some(over), RoundsKind::Count) => Some(self.size(over, "")),
            (Some(over), RoundsKind::Recursion) if !walk.traits.is_deep && over == place => {
                Some(size.clone())
            }
            (Some(over), RoundsKind::Recursion) => Some(self.size(over, ".size()")),
            (Some(over), _) => Some(self.size(over, ".len()")),
            (None, _) => None,
        };
        let (count, size) = match (count, repetition) {
            (Some(count), Repetition::Grown) if !place.is_input() => (count.clone(), count),
            (Some(count), Repetition::Same) if walk.traits.is_deep => (count.clone(), count),
            (Some(count), _) => (count, size),
            (None, Repetition::Separate) if walk.work != Work::Skip => {
                let (file, line) = (&tree[rounds.span.file].path, rounds.span.line);
                (Bound::symbol(format!("unknown({file}:{line})")), size)
            }
            (None, _) => (size.clone(), size),
        };
        let each = if walk.work == Work::Sort {
            size.product(&size.log())
        } else {
            size
        };
        let over = rounds.over.map(|it| self.place(it));
        Some(HotSpot {
            loop_location: location(tree, rounds.span),
            calls: walk
                .calls
                .iter()
                .map(|call| location(tree, call.1))
                .collect(),
            location: location(tree, walk.span),
            through: self.through(walk),
            work: walk.work,
            repetition: *repetition,
            operation: walk.operation.to_string(),
            growth: (*repetition != Repetition::Twice).then(|| count.product(&each)),
            message: message(repeat, &subject, over.as_deref()),
            loop_label: loop_label(repeat, over.as_deref()),
            label: label(walk, &subject),
            help: cure(repeat),
            subject,
            over,
            rounds: count,
        })
    }

    fn sites(&self) -> Vec<Site> {
        let (tree, facts) = (&self.index.tree, self.facts);
        let site = |kind, place, operation: &str, span: Span| Site {
            kind,
            subject: self.place(place),
            operation: operation.to_owned(),
            location: location(tree, span),
            callee: None,
        };
        let repeated = facts.repeats.iter().map(|it| &it.walk);
        let walks = facts
            .summary
            .walks
            .iter()
            .chain(&facts.local_walks)
            .chain(repeated);
        let mut sites = Vec::new();
        for walk in walks.filter(|it| it.calls.len() <= MAX_SITE_DEPTH) {
            let call = walk.calls.first();
            let is_copy_of_name =
                walk.traits.is_text && walk.work == Work::Copy || walk.traits.needs_growth;
            sites.extend(
                walk.of
                    .place
                    .filter(|_| !is_copy_of_name)
                    .map(|place| Site {
                        callee: call.map(|it| self.index.path(it.0)),
                        ..site(
                            SiteKind::Walk(walk.work),
                            place,
                            &walk.operation,
                            call.map_or(walk.span, |it| it.1),
                        )
                    }),
            );
        }
        sites.extend(
            facts
                .lookups
                .iter()
                .map(|it| site(SiteKind::Lookup, it.0, &it.1, it.2)),
        );
        sites.extend(
            facts
                .memos
                .iter()
                .map(|it| site(SiteKind::Memo, it.0, "", it.1)),
        );
        sites.extend(
            facts
                .marks
                .iter()
                .map(|it| site(SiteKind::Mark, it.0, "", it.1)),
        );
        let plain = |kind, span| Site {
            subject: String::new(),
            ..site(kind, Place::of(Root::Parameter(0)), "", span)
        };
        sites.extend(facts.branching.map(|span| plain(SiteKind::Branching, span)));
        sites.extend(facts.scans.iter().map(|&(span, callee)| Site {
            callee: callee.map(|it| self.index.path(it)),
            ..plain(SiteKind::Scan, span)
        }));
        let mut seen = rustc_hash::FxHashSet::default();
        sites.retain(|it| {
            let line =
                (it.kind == SiteKind::Scan && it.callee.is_none()).then_some(it.location.line);
            seen.insert((it.kind, it.subject.clone(), it.callee.clone(), line))
        });
        sites
    }
}

fn size_suffix(walk: &Walk) -> &'static str {
    match walk.traits {
        traits if traits.is_count => "",
        traits if traits.is_deep || traits.is_record => ".size()",
        _ => ".len()",
    }
}

fn verb(work: Work) -> &'static str {
    match work {
        Work::Search => "searches",
        Work::Shift => "shifts",
        Work::Copy => "copies",
        Work::Rebuild => "rebuilds",
        Work::Sort => "sorts",
        Work::Skip => "skips through",
        Work::Sweep => "filters",
        Work::Total => "adds up",
        Work::Fill => "fills",
        Work::Extreme | Work::Scan | Work::Recursion => "goes through",
    }
}

fn message(repeat: &Repeat, subject: &str, over: Option<&str>) -> String {
    let verb = verb(repeat.walk.work);
    let each = match (repeat.rounds.kind, over) {
        _ if repeat.repetition == Repetition::Twice => {
            return format!("solves `{subject}` more than once at each level of a recursion");
        }
        (RoundsKind::Next, _) => "for each item that it yields".to_owned(),
        (RoundsKind::Recursion, _) => "at each step of a recursion".to_owned(),
        (RoundsKind::Items, Some(over)) if over == subject => "for each of its items".to_owned(),
        (RoundsKind::Items, Some(over)) => format!("for each item of `{over}`"),
        (RoundsKind::Count, Some(over)) => format!("in each of `{over}` rounds"),
        _ => "in each round of a loop".to_owned(),
    };
    match repeat.repetition {
        _ if repeat.walk.traits.is_count => format!("takes `{subject}` steps {each}"),
        _ if repeat.walk.operation == "vec!" => {
            format!("fills a list as long as `{subject}` {each}")
        }
        Repetition::Grown if repeat.walk.work != Work::Rebuild => {
            format!("{verb} the growing `{subject}` {each}")
        }
        _ => format!("{verb} `{subject}` {each}"),
    }
}

fn loop_label(repeat: &Repeat, over: Option<&str>) -> String {
    match (repeat.rounds.kind, over) {
        (RoundsKind::Recursion, _) if repeat.repetition == Repetition::Twice => {
            "it is solved here".to_owned()
        }
        (RoundsKind::Recursion, _) => "the recursion".to_owned(),
        (RoundsKind::Next, _) => "one call for each item".to_owned(),
        (RoundsKind::Items, Some(over)) => format!("one round for each item of `{over}`"),
        (RoundsKind::Count, Some(over)) => format!("`{over}` rounds"),
        _ => "nothing limits the rounds to a constant".to_owned(),
    }
}

fn label(walk: &Walk, subject: &str) -> String {
    match walk.work {
        Work::Recursion if !walk.traits.is_deep => format!("`{subject}` is solved again"),
        _ if walk.traits.is_count => format!("`{subject}` steps each time"),
        work => format!("{} `{subject}` each time", verb(work)),
    }
}

/// The usual way out.
fn cure(repeat: &Repeat) -> &'static str {
    let (walk, is_grown) = (&repeat.walk, repeat.repetition == Repetition::Grown);
    match (walk.work, walk.operation.as_str()) {
        _ if repeat.repetition == Repetition::Twice => {
            "solve each part once and keep the result, or remember results in a map"
        }
        (Work::Recursion, _) => {
            "return the figure from the recursion itself, so that each node adds up those of its children"
        }
        (Work::Search, _) if walk.traits.is_text => {
            "keep a cursor and go on from it, or look for all patterns in one pass"
        }
        (Work::Search, "contains") => {
            "keep the items in a `HashSet` or `BTreeSet`, which finds one without a search"
        }
        (Work::Search, _) => "index the items in a `HashMap` or `HashSet` by what is looked for",
        (Work::Shift, "remove" | "shift_remove") => {
            "take from the front of a `VecDeque`, drop many items with one `retain`, or use `swap_remove` if order does not matter"
        }
        (Work::Shift, "drain") => {
            "keep a cursor and remove the items once at the end, or use a `VecDeque`"
        }
        (Work::Shift, _) => {
            "push to the end of a new collection, and reverse or sort it once; or use a `VecDeque`"
        }
        (Work::Sweep, _) => "gather what has to go in a set, and call `retain` once",
        (Work::Sort, _) => {
            "sort once, outside the loop, or keep the items in a `BinaryHeap` or `BTreeSet`"
        }
        (Work::Skip, _) => "keep the iterator, or a byte offset, as a cursor and go on from it",
        (Work::Total, _) => "keep a running total, or work it out once before the loop",
        (Work::Extreme, _) => "keep the items in a `BinaryHeap` or `BTreeMap`, or sort them once",
        (Work::Rebuild, _) => "change it in place, with `push`, `push_str` or `extend`",
        (Work::Copy, _) if is_grown => "borrow it, or share what does not change behind an `Rc`",
        (Work::Copy, _) => "borrow it, or make the copy once before the loop",
        (Work::Fill, _) => {
            "reuse one buffer and reset only what the round touched, or use a sparse set"
        }
        (Work::Scan, _) => {
            "do it once before the loop, or index the items by what each round needs"
        }
    }
}
