//! Findings as code hosts want them: one message each, a path from the repository's root, and an
//! identity that survives moved lines.

use std::path::{Component, Path};

use rustc_hash::FxHashMap;

use crate::findings::{Finding, Findings};
use crate::output::printable;

const MOST_CALLERS: usize = 10;

pub(super) struct Alerts<'a> {
    pub(super) items: Vec<Alert<'a>>,
    pub(super) summary: &'a str,
    /// The folders from the repository's root to the workspace's.
    prefix: Vec<String>,
}

pub(super) struct Alert<'a> {
    pub(super) finding: &'a Finding,
    pub(super) fingerprint: String,
}

impl<'a> Alerts<'a> {
    pub(super) fn new(findings: &'a Findings, workspace_root: &Path) -> Self {
        let mut occurrences = FxHashMap::default();
        let alerts = findings.items.iter().filter(|it| it.rule.is_alert());
        let items = alerts.map(|finding| {
            let (rule, package, function) = (finding.rule, &finding.package, &finding.function);
            let occurrence = occurrences.entry((rule, package, function)).or_insert(0);
            *occurrence += 1;
            let identity = format!("{} {package} {function} {occurrence}", rule.manual().id);
            Alert {
                finding,
                fingerprint: stable_hash(&identity),
            }
        });
        let repository = (workspace_root.ancestors()).find(|it| it.join(".git").exists());
        let below = repository.and_then(|it| workspace_root.strip_prefix(it).ok());
        let prefix = (below.into_iter().flat_map(Path::components))
            .map(|it: Component| it.as_os_str().to_string_lossy().into_owned());
        Self {
            items: items.collect(),
            summary: &findings.summary,
            prefix: prefix.collect(),
        }
    }

    pub(super) fn path(&self, file: &str) -> String {
        if file.starts_with('/') {
            return file.to_owned();
        }
        let mut parts: Vec<&str> = self.prefix.iter().map(String::as_str).collect();
        for part in file.split('/') {
            if part == ".." && parts.last().is_some_and(|&last| last != "..") {
                parts.pop();
            } else {
                parts.push(part);
            }
        }
        parts.join("/")
    }

    pub(super) fn message(&self, finding: &Finding) -> String {
        let mut lines = vec![finding.headline()];
        lines.extend(finding.details.marks.iter().map(|mark| {
            let path = self.path(&mark.location.file);
            format!("{path}:{}: {}", mark.location.line, mark.label)
        }));
        lines.extend(finding.details.notes.iter().cloned());
        let callers = finding.callers.iter().take(MOST_CALLERS);
        lines.extend(callers.map(|caller| format!("caller {}", caller.headline())));
        if let Some(more @ 1..) = finding.callers.len().checked_sub(MOST_CALLERS) {
            lines.push(format!("and {more} more"));
        }
        lines.extend(finding.details.help.iter().cloned());
        let lines: Vec<_> = lines.iter().map(|line| printable(line)).collect();
        lines.join("\n")
    }
}

/// FNV-1a. Hosts keep fingerprints for years, and std's hashers promise no stable values.
#[cfg_attr(test, loopbound::expect_bound(text.len()))]
fn stable_hash(text: &str) -> String {
    let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    format!("{hash:016x}")
}
