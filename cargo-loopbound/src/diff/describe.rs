//! Changes as findings, and as JSON.

use std::path::Path;

use loopbound_extract::Function;
use serde_json::{Value, json};

use super::classify::Kind;
use super::verdict::{Policy, Verdict};
use super::{Base, Change, blame};
use crate::findings::Findings;
use crate::schema::FORMAT_VERSION;
use crate::sign_off::{self, SignOff};

/// Changes with their causes.
pub(crate) struct Review<'a> {
    verdicts: Vec<Verdict<'a>>,
    roots: Vec<usize>,
    base: &'a Base,
    policy: &'a Policy,
    functions: &'a [Function],
    unused: Vec<&'a SignOff>,
}

impl<'a> Review<'a> {
    pub(crate) fn new(
        changes: &'a [Change<'a>],
        (base, functions): (&'a Base, &'a [Function]),
        policy: &'a Policy,
        workspace_root: &Path,
    ) -> Self {
        let verdicts: Vec<_> = changes
            .iter()
            .map(|it| Verdict::new(it, base, workspace_root, policy))
            .collect();
        let factors = changes
            .iter()
            .filter(|it| it.has_risen || it.kind == Kind::Added)
            .flat_map(blame::new_costs)
            .flat_map(|it| &it.factors);
        let places = verdicts.iter().filter_map(|it| Some(it.place()?.0));
        let causes: Vec<_> = places.chain(factors.map(|it| &it.location)).collect();
        Self {
            roots: blame::root_causes(&verdicts),
            unused: policy.sign_offs.unused(functions, &causes),
            verdicts,
            base,
            policy,
            functions,
        }
    }

    pub(crate) fn findings(&self) -> Findings {
        let mut slots: Vec<_> = self
            .verdicts
            .iter()
            .map(|it| it.finding(&self.policy.denied))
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
        let unused = self
            .unused
            .iter()
            .filter_map(|it| sign_off::finding(it, self.functions));
        let mut items: Vec<_> = slots.into_iter().flatten().chain(unused).collect();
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
            let is_of_kind =
                |it: &&Verdict| (it.change.kind, it.acceptance.is_some()) == (kind, accepted);
            let count = self.verdicts.iter().filter(is_of_kind).count();
            (count > 0).then(|| format!("{count} {word}"))
        });
        match counts.collect::<Vec<_>>().join(", ").as_str() {
            "" => format!("no bound changed since {}", self.base.name),
            counts => format!("since {}: {counts}", self.base.name),
        }
    }

    pub(crate) fn json(&self) -> Value {
        let entries = self
            .verdicts
            .iter()
            .zip(&self.roots)
            .enumerate()
            .filter_map(|(index, (verdict, &root))| {
                verdict.json(self.verdicts[root].change.after.filter(|_| root != index))
            });
        json!({
            "format_version": FORMAT_VERSION,
            "changes": entries.collect::<Vec<_>>(),
            "unused_sign_offs": sign_off::json(&self.unused),
        })
    }
}
