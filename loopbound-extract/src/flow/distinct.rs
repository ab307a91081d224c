//! Limits the length of a set by how many different keys a loop can put into it. This is what
//! ends a search that keeps a set of what it has visited.
//!
//! A key that the loop only copies about is one of the values that were there when it began. A
//! number that it computes is one of those up to the largest in the set.

use std::ops::Range;

use super::identity::{Filled, Time};
use super::tracer::Tracer;
use crate::sizes::*;

/// A key is not traced through more places.
const MAX_PLACES: usize = 96;

/// A limit on one set, in the loop that starts at `start`.
pub(super) struct Limit {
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
            _ => levels.iter().map(|&at| leaf(at, Step::Len)).collect(),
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
            if !(is_own && is_while && is_new && exists_before(tracer, root, span)) {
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

fn exists_before(tracer: &Tracer<'_>, root: PlaceId, span: &Range<Time>) -> bool {
    tracer.draft.parameters.contains(&root)
        || (tracer.writes(root).iter()).any(|write| write.time < span.start)
}

/// The places that hold, when the loop begins, all that it copies to `target`.
fn sources(tracer: &Tracer<'_>, span: &Range<Time>, target: (PlaceId, Path)) -> Option<Vec<Stock>> {
    let (draft, places) = (tracer.draft, &tracer.draft.places);
    let (mut reached, mut next) = (vec![target], 0);
    while let Some((root, path)) = reached.get(next).cloned() {
        let is_countable = |step: &Step| {
            !step.is_child() && !matches!(step, Step::Nodes | Step::Returned | Step::Cell)
        };
        let is_in_loop = |time: &Time| span.contains(time);
        let is_rewritten = tracer.borrowed_writes(root, &path).iter().any(|write| {
            let is_made = write.time.is_operation()
                && matches!(
                    draft.ops[write.time.position],
                    Op::Transfer { rebinds: true, .. }
                );
            let is_tally = matches!(
                places.last_step(write.place),
                Some(Step::Total | Step::Size | Step::Cost)
            );
            is_in_loop(&write.time) && !write.is_mild && !is_made && !is_tally
        });
        if reached.len() > MAX_PLACES || !path.iter().all(is_countable) || is_rewritten {
            return None;
        }
        for write in tracer.writes(root) {
            if !is_in_loop(&write.time) || !tracer.overlaps(write.place, &path) {
                continue;
            }
            let below = path.get(places.depth(write.place)..);
            let from = match &draft.ops[write.time.position] {
                // Only a whole value can change without a number showing it.
                _ if !write.time.is_operation() => {
                    let is_whole = below.is_none_or(<[Step]>::is_empty);
                    (write.is_mild || !is_whole).then_some(None)?
                }
                Op::Plain(Instruction::Set(_, Rhs::Linear(size))) => match size.as_constant() {
                    Some(_) => None,
                    None => Some(size.as_variable()?),
                },
                Op::Transfer { source, .. } => match *source {
                    Source::Nothing => None,
                    Source::Copy(from)
                    | Source::Element(from)
                    | Source::Include(from)
                    | Source::Maybe(from) => Some(from),
                    _ => return None,
                },
                _ => return None,
            };
            let below = below.or((!write.time.is_operation()).then_some(&[]))?;
            if let Some(from) = from {
                let path = places.path(from).into_iter().chain(below.iter().copied());
                let source = (places.root(from), path.collect());
                if !reached.contains(&source) {
                    reached.push(source);
                }
            }
        }
        next += 1;
    }
    reached.retain(|(root, _)| exists_before(tracer, *root, span));
    let stock = |(root, path): &(PlaceId, Path)| Stock::at(tracer, *root, path);
    Some(reached.iter().map(stock).collect())
}

/// States each limit where a round of its loop begins.
pub(super) fn assume(draft: &mut Draft, limits: Vec<Limit>) {
    for Limit {
        start,
        set,
        factors,
    } in limits.into_iter().rev()
    {
        let places = &mut draft.places;
        let (mut before, mut inside) = (Vec::new(), Vec::new());
        let (mut copied, mut computed) = (Vec::new(), Vec::new());
        for factor in factors {
            match factor {
                Choices::Copied(sources) => copied.push(count(places, &sources, &mut before)),
                Choices::Computed(root, path) => {
                    computed.push(Size::term(places.along(root, &path), 2).plus(1))
                }
            }
        }
        computed.push(product(places, copied, &mut before));
        let most = product(places, computed, &mut inside);
        let room = &most - &Size::of(places.at(set, Step::Len));
        inside.push(Op::Plain(Instruction::Assume(room)));
        // An earlier limit of the same loop has moved its start.
        let is_loop = |op: &Op| matches!(op, Op::Plain(Instruction::Loop(_)));
        let start = start
            + draft.ops[start..]
                .iter()
                .take_while(|op| !is_loop(op))
                .count();
        draft.ops.splice(start + 1..start + 1, inside);
        draft.ops.splice(start..start, before);
    }
}

fn count(places: &mut Places, stocks: &[Stock], ops: &mut Vec<Op>) -> Size {
    // The loop's own constants are among the keys too.
    let mut count = Size::constant(LARGEST_CONSTANT);
    for Stock { root, lengths } in stocks {
        let lengths = lengths
            .iter()
            .map(|path| Size::of(places.along(*root, path)));
        let lengths = lengths.collect();
        count = &count + &product(places, lengths, ops);
    }
    count
}

fn product(places: &mut Places, factors: Vec<Size>, ops: &mut Vec<Op>) -> Size {
    factors
        .into_iter()
        .fold(Size::constant(1), |product, factor| {
            let leaf = places.new_root();
            places.mark_unsigned(leaf);
            let value = Rhs::Binary(Binary::Product, product, factor);
            ops.push(Op::Plain(Instruction::Set(leaf, value)));
            Size::of(leaf)
        })
}
