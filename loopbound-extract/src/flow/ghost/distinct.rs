//! Limits the length of a set by how many different keys a loop can put into it. This is what
//! ends a search that keeps a set of what it has visited.
//!
//! A key that the loop only copies about is one of the values that were there when it began. A
//! number that it computes is one of those up to the largest in the set.

use std::ops::Range;

use super::identity::{Filled, Time};
use super::insertions::Insertions;
use super::origins::Spot;
use super::tracer::Tracer;
use crate::sizes::*;

/// A limit on one set, in the loop that starts at `start`.
pub(crate) struct Limit {
    start: usize,
    set: PlaceId,
    /// Their product.
    factors: Vec<Choices>,
}

/// How many values one part of a key can have.
enum Choices {
    /// A constant, and one for each value that these hold when the loop begins.
    Copied(Vec<Stock>),
    /// One for each number whose magnitude is within this summary.
    Computed(PlaceId, Path),
}

/// The leaves of one root whose product is how many values it holds at some path.
struct Stock {
    root: PlaceId,
    lengths: Vec<Path>,
}

impl Stock {
    fn at(tracer: &Tracer<'_>, root: PlaceId, path: &[Step]) -> Self {
        let leaf = |at: usize, size| path[..at].iter().copied().chain([size]).collect::<Path>();
        let levels = (0..path.len()).filter(|&at| path[at].is_summary());
        let levels: Vec<usize> = levels.collect();
        let is_kept = |total: &Path| {
            let mut writes = tracer.writes(root).iter();
            writes.any(|write| tracer.draft.places.path(write.place) == *total)
        };
        let lengths = match levels[..] {
            [at, next]
                if path[at] == Step::Item && next == at + 1 && is_kept(&leaf(at, Step::Total)) =>
            {
                vec![leaf(at, Step::Total)]
            }
            _ => lengths_along(path).collect(),
        };
        Self { root, lengths }
    }
}

/// The limits, in the order of their loops.
pub(super) fn limits(tracer: &Tracer<'_>, filled: &[(usize, Filled)]) -> Vec<Limit> {
    let (draft, mut found) = (tracer.draft, Vec::<Limit>::new());
    for (at, Filled { keys, parts }) in filled {
        let (root, time) = (draft.places.root(*keys), Time::of_operation(*at));
        let Some((set, _)) = draft.places.ancestors(*keys).next() else {
            continue;
        };
        let is_own = !draft.places.is_summary(set)
            && !draft.places.in_cell(set)
            && !(draft.links.iter()).any(|link| draft.places.root(link.from) == root);
        for span in tracer.loops.iter().filter(|span| span.contains(&time)) {
            let start = span.start.position;
            let is_while = matches!(draft.ops[start], Op::Plain(Instruction::Loop(scope))
                if draft.scopes[scope.0 as usize].kind == ScopeKind::Loop);
            let is_new = !found.iter().any(|it| (it.start, it.set) == (start, set));
            if !(is_own && is_while && is_new && tracer.exists_before(root, span)) {
                continue;
            }
            let choices = |part: &Path| {
                let path: Path = draft
                    .places
                    .path(*keys)
                    .into_iter()
                    .chain(part.clone())
                    .collect();
                let is_number = path.last() == Some(&Step::Value);
                match sources(tracer, span, (root, path.clone())) {
                    Some(sources) => Some(Choices::Copied(sources)),
                    None => is_number.then_some(Choices::Computed(root, path)),
                }
            };
            let factors: Option<Vec<Choices>> = parts.iter().map(choices).collect();
            found.extend(factors.map(|factors| Limit {
                start,
                set,
                factors,
            }));
        }
    }
    found.sort_by_key(|limit| limit.start);
    found
}

/// The places that hold, when the loop begins, all that it copies to `target`.
fn sources(tracer: &Tracer<'_>, span: &Range<Time>, target: Spot) -> Option<Vec<Stock>> {
    let found = tracer.origins(span, target, None)?;
    let stock = |(root, path): &Spot| Stock::at(tracer, *root, path);
    Some(found.earlier.iter().map(stock).collect())
}

/// States each limit where a round of its loop begins.
pub(super) fn assume(places: &mut Places, limits: Vec<Limit>, ops: &mut Insertions) {
    for Limit {
        start,
        set,
        factors,
    } in limits
    {
        let (mut copied, mut computed) = (Vec::new(), Vec::new());
        for factor in factors {
            match factor {
                Choices::Copied(sources) => copied.push(count(places, &sources, start, ops)),
                Choices::Computed(root, path) => {
                    computed.push(Size::term(places.along(root, &path), 2).plus(1))
                }
            }
        }
        computed.push(ops.product(start, places, copied));
        let most = ops.product(start + 1, places, computed);
        let room = &most - &Size::of(places.at(set, Step::Len));
        ops.push(start + 1, Op::Plain(Instruction::Assume(room)));
    }
}

fn count(places: &mut Places, stocks: &[Stock], at: usize, ops: &mut Insertions) -> Size {
    // The loop's own constants are among the keys too.
    let mut count = Size::constant(LARGEST_CONSTANT);
    for Stock { root, lengths } in stocks {
        let lengths = lengths
            .iter()
            .map(|path| Size::of(places.along(*root, path)));
        let lengths = lengths.collect();
        count = &count + &ops.product(at, places, lengths);
    }
    count
}
