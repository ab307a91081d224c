//! An unknown's reason, taken apart.

use loopbound_extract::Unknown;

use crate::wording;

/// What is behind an unknown. Many unknowns share one when their calls lead to the same place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cause<'a> {
    pub(crate) unknown: &'a Unknown,
    /// What the reason says beyond its category; may be empty.
    pub(crate) detail: &'a str,
    /// The `FILE:LINE` of the trouble, if the unknown is a call that leads there.
    pub(crate) in_callee: Option<&'a str>,
}

impl<'a> Cause<'a> {
    pub(crate) fn of(unknown: &'a Unknown) -> Self {
        let reason = unknown.reason.as_str();
        let rest = reason.strip_prefix(unknown.category).unwrap_or(reason);
        let (detail, in_callee) = match rest.rsplit_once(" (in the callee, at ") {
            Some((detail, place)) => (detail, place.strip_suffix(')')),
            None => (rest, None),
        };
        Self {
            unknown,
            detail: detail.trim_start_matches([':', ' ']),
            in_callee,
        }
    }

    /// The `FILE:LINE` to mend.
    pub(crate) fn root(self) -> String {
        (self.in_callee).map_or_else(|| wording::place(&self.unknown.location), str::to_owned)
    }

    /// The detail, if it names a function or a type.
    pub(crate) fn subject(self) -> Option<&'a str> {
        self.detail.contains('`').then_some(self.detail)
    }

    /// The same for unknowns that one remedy removes: a missing model wherever it is called, or
    /// one loop whatever leads to it.
    pub(crate) fn identity(self) -> (&'a str, String) {
        let key = self.subject().map_or_else(|| self.root(), str::to_owned);
        (self.unknown.category, key)
    }
}

/// The unknowns that share a cause, in order of first appearance. No group is empty.
pub(crate) fn group<'a>(unknowns: impl Iterator<Item = &'a Unknown>) -> Vec<Vec<Cause<'a>>> {
    let mut groups: Vec<(_, Vec<Cause>)> = Vec::new();
    for cause in unknowns.map(Cause::of) {
        let identity = cause.identity();
        match groups.iter_mut().find(|(other, _)| *other == identity) {
            Some((_, group))
                if group
                    .iter()
                    .any(|it| it.unknown.symbol == cause.unknown.symbol) => {}
            Some((_, group)) => group.push(cause),
            None => groups.push((identity, vec![cause])),
        }
    }
    groups.into_iter().map(|(_, group)| group).collect()
}
