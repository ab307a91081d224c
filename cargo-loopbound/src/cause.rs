//! What is behind an unknown. Many unknowns share a cause when their calls lead to the same place.

use loopbound_extract::Unknown;

use crate::wording;

/// The `FILE:LINE` to mend.
pub(crate) fn root(unknown: &Unknown) -> String {
    wording::place(unknown.in_callee.as_ref().unwrap_or(&unknown.location))
}

/// The detail, if it names a function or a type.
pub(crate) fn subject(unknown: &Unknown) -> Option<&str> {
    unknown.detail.contains('`').then_some(&unknown.detail)
}

/// The same for unknowns that one remedy removes: a missing model wherever it is called, or one
/// loop whatever leads to it.
pub(crate) fn identity(unknown: &Unknown) -> (&'static str, String) {
    let key = subject(unknown).map_or_else(|| root(unknown), str::to_owned);
    (unknown.category, key)
}

/// The unknowns that share a cause, in order of first appearance. No group is empty.
pub(crate) fn group<'a>(unknowns: impl Iterator<Item = &'a Unknown>) -> Vec<Vec<&'a Unknown>> {
    let mut groups: Vec<(_, Vec<&Unknown>)> = Vec::new();
    for unknown in unknowns {
        let identity = identity(unknown);
        match groups.iter_mut().find(|(other, _)| *other == identity) {
            Some((_, group)) if group.iter().any(|it| it.symbol == unknown.symbol) => {}
            Some((_, group)) => group.push(unknown),
            None => groups.push((identity, vec![unknown])),
        }
    }
    groups.into_iter().map(|(_, group)| group).collect()
}
