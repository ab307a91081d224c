//! SARIF 2.1.0, with what GitHub's code scanning requires.

use std::collections::BTreeSet;

use loopbound_extract::Location;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::alerts::{Alert, Alerts};
use crate::findings::{Rule, Severity};

const ENCODED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

pub(super) fn log(alerts: &Alerts) -> Value {
    let rules: BTreeSet<_> = alerts.items.iter().map(|it| it.finding.rule).collect();
    let results: Vec<_> = alerts.items.iter().map(|it| result(alerts, it)).collect();
    json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": "loopbound",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": rules.into_iter().map(rule).collect::<Vec<_>>(),
            }},
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    })
}

fn rule(rule: Rule) -> Value {
    let manual = rule.manual();
    json!({
        "id": manual.id,
        "shortDescription": {"text": manual.title},
        "fullDescription": {"text": manual.meaning},
        "help": {"text": manual.help},
        "properties": {"tags": ["performance"]},
    })
}

fn result(alerts: &Alerts, alert: &Alert) -> Value {
    let finding = alert.finding;
    let related = finding.details.marks.iter().enumerate().map(|(id, mark)| {
        json!({
            "id": id,
            "physicalLocation": physical(alerts, &mark.location),
            "message": message(&mark.label),
        })
    });
    json!({
        "ruleId": finding.rule.manual().id,
        "level": match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
        },
        "message": message(&alerts.message(finding)),
        "locations": [{
            "physicalLocation": physical(alerts, &finding.location),
            "logicalLocations": [{"fullyQualifiedName": finding.function, "kind": "function"}],
        }],
        "relatedLocations": related.collect::<Vec<_>>(),
        "partialFingerprints": {"loopboundFunction/v1": alert.fingerprint},
    })
}

fn physical(alerts: &Alerts, location: &Location) -> Value {
    let path = alerts.path(&location.file);
    json!({
        "artifactLocation": {"uri": utf8_percent_encode(&path, ENCODED_IN_URI).to_string()},
        "region": {
            "startLine": location.line,
            "startColumn": location.column,
            "endLine": location.line,
            "endColumn": location.column + location.width,
        },
    })
}

/// Even a plain message reads `[text](target)` as a link, and `{0}` as a placeholder.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    if !text.contains("](") {
        return json!({"text": text});
    }
    json!({"text": text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")})
}
