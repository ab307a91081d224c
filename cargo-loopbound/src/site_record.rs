//! A function's sites as a saved report keeps them, so that `diff` can pair them with today's.

use loopbound_extract::{Function, HotSpot, Site, SiteKind, Work};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SiteRecord {
    pub(crate) kind: RecordKind,
    pub(crate) line: u32,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) subject: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(crate) operation: String,
    /// What the loop of a hot spot goes through.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) over: Option<String>,
    /// The function that is called there; for a hot spot, the one that holds the operation.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) callee: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum RecordKind {
    Hot,
    Amortised,
    Walk,
    Lookup,
    Memo,
    Mark,
    Scan,
    Branching,
    /// Written by a later version.
    #[serde(other)]
    Other,
}

impl SiteRecord {
    pub(crate) fn all_of(function: &Function) -> Vec<Self> {
        let hot = function.hot_spots.iter().map(Self::from);
        hot.chain(function.sites.iter().map(Self::from)).collect()
    }

    pub(crate) fn sorts(&self) -> bool {
        self.operation.starts_with("sort")
    }
}

impl From<&HotSpot> for SiteRecord {
    fn from(spot: &HotSpot) -> Self {
        Self {
            kind: RecordKind::Hot,
            line: spot.loop_location.line,
            subject: spot.subject.clone(),
            operation: match spot.work {
                Work::Recursion => "recursion".to_owned(),
                _ => spot.operation.clone(),
            },
            over: spot.over.clone(),
            callee: spot
                .through
                .last()
                .filter(|_| !spot.calls.is_empty())
                .cloned(),
        }
    }
}

impl From<&Site> for SiteRecord {
    fn from(site: &Site) -> Self {
        Self {
            kind: match site.kind {
                SiteKind::Walk(_) => RecordKind::Walk,
                SiteKind::Amortised => RecordKind::Amortised,
                SiteKind::Lookup => RecordKind::Lookup,
                SiteKind::Memo => RecordKind::Memo,
                SiteKind::Mark => RecordKind::Mark,
                SiteKind::Scan => RecordKind::Scan,
                SiteKind::Branching => RecordKind::Branching,
                _ => RecordKind::Other,
            },
            line: site.location.line,
            subject: site.subject.clone(),
            operation: site.operation.clone(),
            over: None,
            callee: site.callee.clone(),
        }
    }
}

/// The last field or variable in a subject, which survives a move to another function.
pub(crate) fn last_name(subject: &str) -> &str {
    let mut names = subject.rsplit(['.', '[', ']']);
    names
        .find(|it| it.starts_with(|c: char| !c.is_ascii_digit()))
        .unwrap_or(subject)
}
