//! GitLab's code quality report.

use serde_json::{Value, json};

use super::alerts::{Alert, Alerts};
use crate::findings::Severity;

pub(super) fn report(alerts: &Alerts) -> Value {
    let entry = |alert: &Alert| {
        let finding = alert.finding;
        json!({
            "description": alerts.message(finding).replace('\n', "; "),
            "check_name": format!("loopbound/{}", finding.rule.manual().id),
            "fingerprint": alert.fingerprint,
            "severity": match finding.severity {
                Severity::Error => "major",
                Severity::Warning => "minor",
                Severity::Note => "info",
            },
            "location": {
                "path": alerts.path(&finding.location.file),
                "lines": {"begin": finding.location.line},
            },
        })
    };
    alerts.items.iter().map(entry).collect()
}
