//! Spells out where a cost comes from, down the call chain.

use super::location;
use super::symbols::Namer;
use crate::report::{Contribution, Factor, Role};
use crate::sizes::{LinkOf, Rate, Symbol, Trace, TraceLink};
use crate::types::FnId;

/// A longer chain ends in the call that stands for the rest.
const MAX_FACTORS: usize = 12;

pub(super) fn contribution(namer: &Namer<'_>, trace: &Trace) -> Contribution {
    let mut factors = Vec::new();
    follow(namer, &trace.links, &mut factors);
    Contribution {
        total: polynomial(namer, &trace.total),
        factors,
    }
}

fn polynomial(namer: &Namer<'_>, rate: &Rate) -> Option<loopbound_core::Bound> {
    let explodes = rate
        .symbols()
        .any(|symbol| matches!(namer.symbols[symbol], Symbol::Explosion(_)));
    (!explodes).then(|| namer.bound(rate))
}

fn follow(namer: &Namer<'_>, links: &[TraceLink], factors: &mut Vec<Factor>) {
    let (cx, index) = (namer.cx, namer.cx.index);
    let named = |callee: FnId| {
        (!index.is_model(callee)).then(|| (index.krate(callee).package.clone(), index.path(callee)))
    };
    for link in links {
        let (role, description, callee) = match link.kind {
            LinkOf::Loop(ref progress) => (Role::Loop, progress.clone(), None),
            LinkOf::Recursion(description) => (Role::Recursion, description.to_owned(), None),
            LinkOf::Call(callee)
            | LinkOf::Work {
                callee: Some(callee),
                ..
            } => (
                Role::Call,
                format!("`{}`", short_path(&index.path(callee))),
                named(callee),
            ),
            LinkOf::Work { callee: None, .. } => (Role::Call, "this operation".to_owned(), None),
        };
        let bound = link.rate.as_ref().and_then(|rate| polynomial(namer, rate));
        if role == Role::Loop && bound.as_ref().is_some_and(|bound| bound.is_constant()) {
            continue;
        }
        let inner = match link.kind {
            LinkOf::Work {
                callee: Some(callee),
                term: Some(term),
            } if factors.len() < MAX_FACTORS => {
                let summary = cx.callee(callee).and_then(|callee| callee.summary.get());
                summary
                    .and_then(|summary| Some((callee, summary, &summary.steps.get(term)?.trace)))
                    .filter(|found| !found.2.is_empty())
            }
            _ => None,
        };
        factors.push(Factor {
            location: location(&index.tree, link.span),
            role,
            bound: bound.filter(|_| inner.is_none()),
            description,
            callee,
        });
        if let Some((callee, summary, trace)) = inner {
            follow(&Namer::new(cx, callee, &summary.symbols), trace, factors);
        }
    }
}

/// A function with its type, but without the modules above.
fn short_path(path: &str) -> &str {
    let owner = path.find(|c: char| c.is_uppercase() || matches!(c, '<' | '[' | '&'));
    let start = owner.map_or(0, |owner| path[..owner].rfind("::").map_or(0, |at| at + 2));
    &path[start..]
}
