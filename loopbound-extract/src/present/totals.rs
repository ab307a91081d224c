//! Writes a function's steps in the total sizes of its inputs.

use loopbound_core::{Bound, Factor, Term};

use super::estimate;
use super::symbols::Namer;
use crate::report::{Claim, Estimate};
use crate::sizes::{Input, Rate, RateTerm, Step, Symbol};
use crate::summarise::{Findings, Measured};

/// With more fields than this in a bound, a parameter is measured as a whole.
const MAX_FIELDS: usize = 3;

/// The parameters and fields whose totals a bound is written in. None lies in another.
#[derive(Clone, Default)]
pub(super) struct Roots(Vec<String>);

impl Roots {
    fn of(namer: &Namer<'_>, rate: &Rate) -> Self {
        let namer = namer.in_totals(Roots::default());
        let names = rate
            .symbols()
            .map(|it| namer.product(it))
            .collect::<Vec<_>>();
        let names = names.iter().flat_map(|it| it.iter());
        let mut places: Vec<&str> = names
            .filter_map(|it| it.strip_prefix("total(")?.strip_suffix(')'))
            .collect();
        places.sort_unstable();
        places.dedup();
        // What code returns is not reached from where the code is kept.
        places.retain(|it| !it.contains('('));
        places.dedup_by(|inner, outer| lies_in(inner, outer));
        let parameter = |place: &str| place.split('.').next().unwrap_or(place).to_owned();
        let mut roots = Vec::new();
        for fields in places.chunk_by(|a, b| parameter(a) == parameter(b)) {
            match fields.len() > MAX_FIELDS {
                true => roots.push(parameter(fields[0])),
                false => roots.extend(fields.iter().map(|&it| it.to_owned())),
            }
        }
        Self(roots)
    }

    /// The symbol that bounds the length at `path` in the value called `root`.
    pub(super) fn total(&self, root: &str, path: &[Step]) -> String {
        let is_elements = |step: &Step| matches!(step, Step::Item | Step::Key | Step::Nodes);
        let start = path
            .iter()
            .rposition(|it| *it == Step::Returned)
            .unwrap_or(0);
        let end = path[start..]
            .iter()
            .position(is_elements)
            .map_or(path.len(), |at| start + at);
        let mut place = root.to_owned();
        place.extend(path[..end].iter().map(|step| step.text()));
        let outer = self
            .0
            .iter()
            .find(|it| !place.contains('(') && lies_in(&place, it));
        format!("total({})", outer.unwrap_or(&place))
    }
}

fn lies_in(inner: &str, outer: &str) -> bool {
    (inner.strip_prefix(outer)).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

pub(super) fn overall(namer: &Namer<'_>, findings: &Findings, steps: &Estimate) -> Estimate {
    if steps.bound.is_constant() && steps.claim == Claim::Theta {
        return steps.clone();
    }
    let (symbols, most) = match &findings.overall {
        Some((symbols, most)) => (symbols, most),
        None => (&findings.symbols, &findings.steps.most),
    };
    let summed = namer.with_symbols(symbols);
    let roots = Roots::of(&summed, most);
    let measured = Measured {
        most: most.clone(),
        least: Rate::zero(),
    };
    let mut overall = estimate(&summed.in_totals(roots.clone()), &measured);
    if overall.claim == Claim::Upper {
        let totals = namer.in_totals(roots);
        let least = findings.steps.least.terms().iter();
        let least = Bound::from_terms(least.filter_map(|it| reached(namer, &totals, it)));
        if overall.bound.is_within(&least) {
            overall.claim = Claim::Theta;
        }
    }
    overall
}

/// What a term that is reached comes to on an input in which, of the lengths within each total,
/// only the one with the highest power is large.
///
/// The term must name all those lengths. Any other may have to be large too for it to be reached:
/// comparing a prefix with each row takes the prefix's length only if the rows are as long.
fn reached(released: &Namer<'_>, totals: &Namer<'_>, term: &RateTerm) -> Option<Term> {
    let mut factors: Vec<Factor> = Vec::new();
    for factor in term {
        let names = totals.product(factor.symbol);
        let is_reached = match &released.symbols[factor.symbol] {
            Symbol::Input(input) if is_length(&input.path) => {
                let own = released.in_totals(Roots::default()).product(factor.symbol);
                names == own && names_all_lengths(released, term, input)
            }
            _ => names == released.product(factor.symbol),
        };
        if !is_reached {
            return None;
        }
        let own = |name: &_| Factor::new(Clone::clone(name), factor.power, factor.logs);
        factors.extend(names.iter().map(own));
    }
    factors.sort_by(|a, b| {
        (a.symbol(), b.power(), b.log_power()).cmp(&(b.symbol(), a.power(), a.log_power()))
    });
    factors.dedup_by(|a, b| a.symbol() == b.symbol());
    Some(Term::new(factors))
}

fn is_length(path: &[Step]) -> bool {
    matches!(path.last(), Some(Step::Len | Step::Size))
}

/// Whether the term has every length within the total that `input` is part of.
fn names_all_lengths(namer: &Namer<'_>, term: &RateTerm, input: &Input) -> bool {
    let end = input
        .path
        .iter()
        .position(|it| it.is_summary() || it.is_size());
    let root = &input.path[..end.unwrap_or(0)];
    let is_named = |path: &[Step]| {
        term.iter().any(|factor| {
            matches!(&namer.symbols[factor.symbol], Symbol::Input(other)
                if other.parameter == input.parameter && other.path[..] == *path)
        })
    };
    let leaves = namer.cx.leaves_at(namer.type_of(input.parameter), root);
    (leaves.iter()).all(|leaf| !is_length(&leaf.path) || is_named(&leaf.path))
}
