//! The output formats. Each only renders the findings, and keeps text from analysed code as text.

mod alerts;
mod github;
mod gitlab;
pub(crate) mod human;
mod markdown;
mod sarif;

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use serde::Serialize;

use self::alerts::Alerts;
use crate::args::Format;
use crate::findings::Findings;
use crate::output;

/// Writes the findings, or for [`Format::Json`] the command's own document.
pub(crate) fn findings<J: Serialize>(
    format: Format,
    findings: &Findings,
    workspace_root: &Path,
    document: impl FnOnce() -> J,
) -> Result<()> {
    let alerts = || Alerts::new(findings, workspace_root);
    match format {
        Format::Human => output::styled(|out| human::write(out, findings, workspace_root)),
        Format::Json => json(&document()),
        Format::Markdown => output::plain(|out| markdown::write(out, findings)),
        Format::Sarif => json(&sarif::log(&alerts())),
        Format::Github => output::plain(|out| github::write(out, &alerts())),
        Format::Gitlab => json(&gitlab::report(&alerts())),
    }
}

pub(crate) fn json(document: &impl Serialize) -> Result<()> {
    output::plain(|out| {
        serde_json::to_writer(&mut *out, document)?;
        writeln!(out)
    })
}
