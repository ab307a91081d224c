//! GitHub Actions' workflow commands.

use std::io::{self, Write};

use super::alerts::Alerts;
use crate::findings::Severity;

pub(super) fn write(out: &mut impl Write, alerts: &Alerts) -> io::Result<()> {
    for finding in alerts.items.iter().map(|alert| alert.finding) {
        let command = match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "notice",
        };
        writeln!(
            out,
            "::{command} file={},line={},col={},title={}::{}",
            property(&alerts.path(&finding.location.file)),
            finding.location.line,
            finding.location.column,
            property(finding.rule.manual().title),
            data(&alerts.message(finding)),
        )?;
    }
    writeln!(out, "{}", alerts.summary)
}

#[cfg_attr(test, loopbound::expect_bound(n))]
fn data(text: &str) -> String {
    (text.replace('%', "%25").replace('\r', "%0D")).replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
