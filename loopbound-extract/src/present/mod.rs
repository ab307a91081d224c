//! Turns findings into what callers see: named symbols, claims and places.

mod factors;
mod symbols;
mod totals;
mod unknowns;

use loopbound_core::Bound;
use rustc_hash::FxHashSet;

use self::symbols::Namer;
use crate::flow::Context;
use crate::report::{Claim, Estimate, Expectation, Function, Location, Note};
use crate::sizes::{LinkOf, Symbol};
use crate::summarise::{Findings, Measured};
use crate::tree::{Span, Tree};
use crate::types::FnId;

pub(crate) fn location(tree: &Tree, span: Span) -> Location {
    Location {
        file: tree[span.file].path.clone(),
        line: span.line,
        column: span.column,
        width: span.width,
    }
}

pub(crate) fn function(cx: &Context<'_>, id: FnId, path: String, findings: &Findings) -> Function {
    let (index, declared) = (cx.index, cx.index.function(id));
    let namer = Namer::new(cx, id, &findings.symbols);
    let mut steps = estimate(&namer, &findings.steps);
    let leads = |total: &Bound| {
        steps.claim == Claim::Superpolynomial
            || total
                .terms()
                .iter()
                .any(|term| steps.bound.terms().contains(term) && !term.factors().is_empty())
    };
    let leading: Vec<_> = findings
        .traces
        .iter()
        .zip(&findings.doubts)
        .filter(|(trace, _)| leads(&namer.bound(&trace.total)))
        .collect();
    let contributions = leading
        .iter()
        .map(|(trace, _)| factors::contribution(&namer, trace))
        .collect();
    if steps.claim == Claim::Upper {
        for (trace, doubt) in &leading {
            let note = match (doubt, trace.links.last()) {
                (Some(test), _) => Note { location: location(&index.tree, *test), message: "this test depends on computed values, so it may not come out the costly way".to_owned() },
                (None, Some(last)) => Note { location: location(&index.tree, last.span), message: rounded_up(&last.kind).to_owned() },
                (None, None) => continue,
            };
            if !steps
                .notes
                .iter()
                .any(|other| other.location == note.location)
            {
                steps.notes.push(note);
            }
        }
    }
    let expectation = |attribute: &crate::tree::Attribute| Expectation {
        text: attribute.text.clone(),
        location: location(&index.tree, attribute.span),
    };
    Function {
        package: index.krate(id).package.clone(),
        path,
        location: location(&index.tree, index.tree[id.0].span),
        is_test: declared.is_test,
        has_loop: declared.has_loop,
        fingerprint: declared.fingerprint,
        expectations: index.expectations(id).map(expectation).collect(),
        overall: totals::overall(&namer, findings, &steps),
        steps,
        returns: findings
            .returns
            .as_ref()
            .map(|returns| estimate(&namer, returns)),
        variables: findings
            .variables
            .iter()
            .map(|(name, measured)| (name.to_string(), estimate(&namer, measured)))
            .collect(),
        contributions,
        hot_spots: Vec::new(),
        sites: Vec::new(),
        stated: findings.stated.iter().map(ToString::to_string).collect(),
        engine: findings.engine,
        core_program: findings
            .core_program
            .as_ref()
            .map(|program| program.text(|symbol| namer.describe(symbol))),
        dumps: findings.dumps.clone(),
        parameters: namer.parameters,
    }
}

fn rounded_up(kind: &LinkOf) -> &'static str {
    match kind {
        LinkOf::Loop(_) => "the rounds of this loop, or of those around it, were rounded up",
        LinkOf::Recursion(_) => "the number of recursive calls was rounded up",
        LinkOf::Call(_) | LinkOf::Work { .. } => {
            "the cost of this call, or how often it is made, was rounded up"
        }
    }
}

fn estimate(namer: &Namer<'_>, measured: &Measured) -> Estimate {
    let tree = &namer.cx.index.tree;
    let mut estimate = Estimate {
        claim: Claim::Theta,
        bound: namer.bound(&measured.most),
        unknowns: Vec::new(),
        notes: Vec::new(),
        named: None,
    };
    let (mut seen, mut is_ambiguous) = (FxHashSet::default(), false);
    for symbol in measured.most.symbols().filter(|&it| seen.insert(it)) {
        match &namer.symbols[symbol] {
            Symbol::Explosion(cause) if estimate.notes.is_empty() => {
                estimate.notes.push(Note {
                    location: location(tree, cause.span),
                    message: cause
                        .subject
                        .map_or_else(|| cause.reason(), |it| it.to_string()),
                });
            }
            Symbol::Unknown(cause) => {
                let unknown = unknowns::describe(namer.cx, cause);
                let others = estimate
                    .unknowns
                    .iter()
                    .filter(|it| it.symbol == unknown.symbol);
                let names: Vec<_> = others.map(|it| &it.name).collect();
                if !names.contains(&&unknown.name) {
                    is_ambiguous |= !names.is_empty();
                    estimate.unknowns.push(unknown);
                }
            }
            _ => {}
        }
    }
    estimate.claim = match () {
        _ if !estimate.unknowns.is_empty() && estimate.notes.is_empty() => Claim::Conditional,
        _ if !estimate.notes.is_empty() => Claim::Superpolynomial,
        _ if estimate.bound.is_constant()
            || measured.least == measured.most
            || estimate.bound.is_within(&namer.bound(&measured.least)) =>
        {
            Claim::Theta
        }
        _ => Claim::Upper,
    };
    if estimate.claim == Claim::Superpolynomial {
        (estimate.bound, estimate.unknowns) = (Bound::zero(), Vec::new());
    } else if is_ambiguous {
        estimate.named = Some(namer.with_named_unknowns().bound(&measured.most));
    }
    estimate
}
