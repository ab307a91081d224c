//! Changes as findings, and as JSON.

use std::path::Path;

use loopbound_core::Power;
use loopbound_extract::{Claim, Function};
use serde_json::{Value, json};

use super::blame::{self, Blame};
use super::classify::Kind;
use super::{Base, Change};
use crate::config::Denial;
use crate::findings::{self, Finding, Findings, Rule, Severity};
use crate::schema::{BoundJson, FORMAT_VERSION};
use crate::wording;

/// Changes with their causes.
pub(crate) struct Review<'a> {
    changes: &'a [Change<'a>],
    base: &'a Base,
    blames: Vec<Option<Blame<'a>>>,
    roots: Vec<usize>,
}

impl<'a> Review<'a> {
    pub(crate) fn new(changes: &'a [Change<'a>], base: &'a Base, workspace_root: &Path) -> Self {
        let blame = |change: &Change<'a>| match change.kind {
            Kind::Worse | Kind::Lost | Kind::Added => blame::blame(change, base, workspace_root),
            _ => None,
        };
        let blames: Vec<_> = changes.iter().map(blame).collect();
        Self {
            roots: blame::root_causes(changes, &blames),
            changes,
            base,
            blames,
        }
    }

    pub(crate) fn findings(&self, denied: &[Denial]) -> Findings {
        let mut slots: Vec<_> = (self.changes.iter().zip(&self.blames))
            .map(|(change, blame)| finding(change, blame.as_ref(), denied))
            .collect();
        for (index, &root) in self
            .roots
            .iter()
            .enumerate()
            .filter(|(it, root)| it != *root)
        {
            if let Some(caller) = slots[index].take()
                && let Some(cause) = &mut slots[root]
            {
                cause.callers.push(caller);
            }
        }
        let mut items: Vec<_> = slots.into_iter().flatten().collect();
        items.sort_by_key(|it| (it.severity, it.rule));
        Findings {
            items,
            summary: self.summary(),
        }
    }

    fn summary(&self) -> String {
        let kinds = [
            ("worse", Kind::Worse, false),
            ("accepted", Kind::Worse, true),
            ("lost", Kind::Lost, false),
            ("better", Kind::Better, false),
            ("gained", Kind::Gained, false),
            ("changed", Kind::Changed, false),
            ("added", Kind::Added, false),
            ("added and accepted", Kind::Added, true),
            ("removed", Kind::Removed, false),
        ];
        let counts = kinds.into_iter().filter_map(|(word, kind, accepted)| {
            let of_kind =
                (self.changes.iter()).filter(|it| (it.kind, it.accepted) == (kind, accepted));
            Some(of_kind.count())
                .filter(|&it| it > 0)
                .map(|count| format!("{count} {word}"))
        });
        match counts.collect::<Vec<_>>().join(", ").as_str() {
            "" => format!("no bound changed since {}", self.base.name),
            counts => format!("since {}: {counts}", self.base.name),
        }
    }

    pub(crate) fn json(&self) -> Value {
        let entries = self
            .changes
            .iter()
            .enumerate()
            .filter_map(|(index, change)| {
                let (package, path, file, line) = match (change.after, change.before) {
                    (Some(it), _) => (&it.package, &it.path, &it.location.file, it.location.line),
                    (_, it) => (&it?.package, &it?.path, &it?.file, it?.line),
                };
                let root = Some(self.roots[index]).filter(|&root| root != index);
                let cause = self.blames[index].as_ref().map(|blame| {
                    let location = &blame.factor.location;
                    let message = findings::factor_label(blame.factor);
                    json!({"file": location.file, "line": location.line, "message": message})
                });
                Some(json!({
                    "package": package,
                    "path": path,
                    "file": file,
                    "line": line,
                    "change": change.kind,
                    "before": change.before.map(|it| BoundJson::new(it.claim, &it.bound)),
                    "after": change.after.map(|it| BoundJson::from(&it.steps)),
                    "accepted": change.accepted,
                    "cause": cause,
                    "caused_by": root.and_then(|root| Some(&self.changes[root].after?.path)),
                }))
            });
        json!({"format_version": FORMAT_VERSION, "changes": entries.collect::<Vec<_>>()})
    }
}

fn is_above_linear(function: &Function) -> bool {
    let sizes = wording::known_part(&function.steps.bound)
        .substitute(|it| it.starts_with("cost(").then(loopbound_core::Bound::one));
    function.steps.claim == Claim::Superpolynomial || sizes.degree() > (Power::ONE, 0)
}

/// Such a change gives a reviewer nothing to act on.
fn is_in_unknowns_only(change: &Change, function: &Function) -> bool {
    wording::known_part(&change.before_bound) == wording::known_part(&function.steps.bound)
}

fn finding(change: &Change, blame: Option<&Blame>, denied: &[Denial]) -> Option<Finding> {
    let function = change.after?;
    let failing_if = |denial| match denied.contains(&denial) {
        true => Severity::Error,
        false => Severity::Warning,
    };
    let (rule, severity, predicate) = match change.kind {
        Kind::Added if !is_above_linear(function) => return None,
        Kind::Changed if is_in_unknowns_only(change, function) => return None,
        Kind::Added if change.accepted => (Rule::Accepted, Severity::Note, "is new, and accepted"),
        Kind::Worse if change.accepted => {
            (Rule::Accepted, Severity::Note, "got worse, and is accepted")
        }
        Kind::Added => (
            Rule::New,
            failing_if(Denial::New),
            "is new and above linear",
        ),
        Kind::Worse => (Rule::Worse, Severity::Error, "got worse"),
        Kind::Lost if change.before?.claim == Claim::Superpolynomial => {
            (Rule::Lost, failing_if(Denial::Lost), "became conditional")
        }
        Kind::Lost => (Rule::Lost, failing_if(Denial::Lost), "lost its bound"),
        Kind::Better => (Rule::Improved, Severity::Note, "got better"),
        Kind::Gained => (Rule::Improved, Severity::Note, "gained a bound"),
        Kind::Changed | Kind::Removed => (Rule::Changed, Severity::Note, "changed"),
    };
    let mut finding = Finding::new(rule, severity, function);
    finding.predicate = predicate;
    if let Some(before) = change.before {
        let before = wording::short(before.claim, &change.before_bound);
        finding.bounds = format!("{before} → {}", finding.bounds);
    }
    let details = &mut finding.details;
    if let Some(blame) = blame {
        finding.location = blame.factor.location.clone();
        if rule != Rule::Accepted && rule != Rule::Lost {
            details.mark_factors(blame.contribution);
        }
    }
    match rule {
        Rule::Lost => {
            (function.steps.unknowns.iter()).for_each(|it| details.mark_unknown(it));
            if let Some(first) = details.marks.first() {
                finding.location = first.location.clone();
            }
        }
        Rule::Worse | Rule::New if function.steps.claim == Claim::Superpolynomial => {
            (function.steps.notes.iter()).for_each(|it| details.mark(&it.location, &it.message));
        }
        Rule::Worse | Rule::New => details.help.push(rule.manual().help.to_owned()),
        _ => {}
    }
    Some(finding)
}
