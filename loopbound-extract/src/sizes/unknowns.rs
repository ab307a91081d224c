//! Unknowns as variables: when two are the same, and how many are merged into few.
//!
//! An unknown stands for the most that one thing ever is, and for 1 at least. Replacing several by
//! one that stands for the largest of them is sound, since every rate rises with its symbols.

use rustc_hash::FxHashMap;

use super::{Cause, CauseKind, Rate, RateFactor, RateTerm, Symbol, SymbolId, Symbols};
use crate::report::Unbounded;
use crate::tree::{Name, Span};

/// What tells one unknown from another: its name if it has one, and else its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    of: Unbounded,
    kind: CauseKind,
    is_outside: bool,
    what: Result<Name, (Span, Option<Name>)>,
}

impl Cause {
    pub(super) fn identity(&self) -> Identity {
        Identity {
            of: self.of,
            kind: self.kind,
            is_outside: self.is_outside,
            what: self.name.ok_or((self.span, self.subject)),
        }
    }
}

/// Which unknowns count as one. Each grain is tried only if the one before leaves too many.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Grain {
    /// Those of one dependency, which an expectation can still speak of as `chrono::*`.
    Crate,
    Kind,
    /// All that is outside, and all that is not.
    Side,
}

impl Grain {
    /// The name of the unknown that takes this one in, if any does.
    fn name(self, cause: &Cause) -> Option<String> {
        match self {
            Grain::Crate => {
                let (krate, _) = cause.name?.as_str().split_once("::")?;
                let is_crate = krate.chars().all(|it| it.is_alphanumeric() || it == '_');
                (cause.is_outside && is_crate).then(|| format!("{krate}::*"))
            }
            _ if cause.is_outside => Some("outside code".to_owned()),
            _ => Some("unbounded code".to_owned()),
        }
    }
}

/// For some unknowns, the merged ones that take their place.
#[derive(Default)]
pub(crate) struct Merging(FxHashMap<SymbolId, SymbolId>);

impl Merging {
    pub(crate) fn apply(&self, rate: &Rate) -> Rate {
        match self.0.is_empty() {
            true => rate.clone(),
            false => rate.substitute(|it| Rate::of(self.target(it))),
        }
    }

    fn target(&self, symbol: SymbolId) -> SymbolId {
        self.0.get(&symbol).copied().unwrap_or(symbol)
    }
}

impl Symbols {
    pub(crate) fn as_unknown(&self, symbol: SymbolId) -> Option<&Cause> {
        match &self[symbol] {
            Symbol::Unknown(cause) => Some(cause),
            _ => None,
        }
    }

    pub(crate) fn unknowns_in<'s>(&'s self, rate: &'s Rate) -> impl Iterator<Item = &'s Cause> {
        rate.symbols().filter_map(|it| self.as_unknown(it))
    }

    /// Whether some unknown is the workspace's own, or a limit of the analysis.
    pub(crate) fn has_own_unknown(&self, rate: &Rate) -> bool {
        self.unknowns_in(rate).any(|it| !it.is_outside)
    }

    pub(crate) fn with_few_unknowns(&mut self, rate: &Rate, most: usize) -> Rate {
        let merged = self.merging(rate, most).apply(rate);
        self.without_covered(merged)
    }

    /// How to leave `rate` with at most `most` unknowns, or else with one of each sort.
    pub(crate) fn merging(&mut self, rate: &Rate, most: usize) -> Merging {
        let is_unknown = |it: &SymbolId| self.as_unknown(*it).is_some();
        let all = distinct(rate.symbols().filter(is_unknown));
        let mut merging = Merging::default();
        for grain in [Grain::Crate, Grain::Kind, Grain::Side] {
            let left = distinct(all.iter().map(|&it| merging.target(it)));
            if left.len() <= most {
                break;
            }
            let step = self.merge(&left, grain);
            let onward = |&it: &SymbolId| (it, step.target(merging.target(it)));
            merging = Merging(all.iter().map(onward).collect());
        }
        merging
    }

    fn merge(&mut self, unknowns: &[SymbolId], grain: Grain) -> Merging {
        let class = |&symbol: &SymbolId| {
            let cause = *self.as_unknown(symbol)?;
            let kind = (grain == Grain::Kind).then_some(cause.kind);
            Some(((cause.of, kind, grain.name(&cause)?), cause, symbol))
        };
        let mut classes: Vec<_> = unknowns.iter().filter_map(class).collect();
        classes.sort_by(|a, b| a.0.cmp(&b.0));
        let mut merging = Merging::default();
        for members in classes.chunk_by(|a, b| a.0 == b.0) {
            if let [((.., name), first, _), _, ..] = members {
                let merged = self.intern(Symbol::Unknown(Cause {
                    is_merged: true,
                    ..first.named(name).in_callee()
                }));
                merging.0.extend(members.iter().map(|it| (it.2, merged)));
            }
        }
        merging
    }

    /// `rate` without the terms that another one has with more unknowns, as `n` beside `n * u`.
    pub(crate) fn without_covered(&self, rate: Rate) -> Rate {
        let is_unknown = |it: &RateFactor| self.as_unknown(it.symbol).is_some();
        if !rate.terms().iter().flatten().any(is_unknown) {
            return rate;
        }
        let mut alike: FxHashMap<RateTerm, Vec<RateTerm>> = FxHashMap::default();
        let split = |term: &RateTerm| term.iter().copied().partition(is_unknown);
        let parts: Vec<(RateTerm, RateTerm)> = rate.terms().iter().map(split).collect();
        for (unknowns, rest) in &parts {
            (alike.entry(rest.clone()).or_default()).push(unknowns.clone());
        }
        let covers = |large: &RateTerm, small: &RateTerm| {
            let is_within = |a: &RateFactor, b: &RateFactor| {
                a.symbol == b.symbol && (a.power, a.logs) <= (b.power, b.logs)
            };
            large != small && (small.iter()).all(|a| large.iter().any(|b| is_within(a, b)))
        };
        let is_needed = |(_, (own, rest)): &(_, &(RateTerm, RateTerm))| {
            !alike[rest].iter().any(|other| covers(other, own))
        };
        let kept = rate.terms().iter().zip(&parts).filter(is_needed);
        kept.map(|(term, _)| term.clone()).collect()
    }
}

/// In the order in which they were interned, which is that of the source.
fn distinct(symbols: impl Iterator<Item = SymbolId>) -> Vec<SymbolId> {
    let mut symbols: Vec<SymbolId> = symbols.collect();
    symbols.sort_unstable();
    symbols.dedup();
    symbols
}
