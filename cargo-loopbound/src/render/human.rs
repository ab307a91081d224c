//! Findings on the source, in rustc's style.

use std::fs;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use loopbound_extract::Location;

use crate::findings::{Details, Finding, Findings, Mark, Severity};
use crate::output::printable;
use crate::wording;

const MOST_CALLERS: usize = 10;

pub(super) fn write(out: &mut dyn Write, findings: &Findings, root: &Path) -> io::Result<()> {
    for finding in &findings.items {
        write_finding(out, finding, root)?;
    }
    if (findings.items.iter()).any(|it| wording::is_shortened(&it.bounds)) {
        writeln!(out, "note: {}", wording::SHORTENED_LEGEND)?;
    }
    writeln!(out, "{}", findings.summary)
}

pub(crate) fn write_finding(out: &mut dyn Write, finding: &Finding, root: &Path) -> io::Result<()> {
    let diagnostic = Diagnostic {
        severity: finding.severity,
        title: &finding.headline(),
        location: &finding.location,
        details: &finding.details,
        callers: &finding.callers,
    };
    diagnostic.write(out, root)
}

/// One message with its excerpts.
pub(crate) struct Diagnostic<'a> {
    pub(crate) severity: Severity,
    pub(crate) title: &'a str,
    /// Which of the marks is the main one.
    pub(crate) location: &'a Location,
    pub(crate) details: &'a Details,
    pub(crate) callers: &'a [Finding],
}

impl Diagnostic<'_> {
    pub(crate) fn write(&self, out: &mut dyn Write, root: &Path) -> io::Result<()> {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(printable(self.title)));
        let mut files = Vec::new();
        for location in [self.location].into_iter().chain(self.locations()) {
            if !files.contains(&&location.file) {
                files.push(&location.file);
                group = self.add_excerpt(group, location, root);
            }
        }
        let notes = self.details.notes.iter().map(|it| printable(it));
        let help = self.details.help.iter().map(|it| printable(it));
        let group = group
            .elements((notes.chain(self.caller_list())).map(|it| Level::NOTE.message(it)))
            .elements(help.map(|it| Level::HELP.message(it)));
        writeln!(out, "{}\n", Renderer::styled().render(&[group]))
    }

    fn locations(&self) -> impl Iterator<Item = &Location> {
        self.details.marks.iter().map(|mark| &mark.location)
    }

    /// All marks in the file of `first`.
    fn add_excerpt<'g>(&self, group: Group<'g>, first: &Location, root: &Path) -> Group<'g> {
        let marks = (self.details.marks.iter()).filter(|it| it.location.file == first.file);
        let marks: Vec<&Mark> = marks.collect();
        let path = printable(&first.file);
        let source = (!marks.is_empty()).then(|| fs::read_to_string(root.join(&first.file)));
        let Some(Ok(source)) = source else {
            let origin = Origin::path(path).line(first.line as usize);
            let labels = marks.iter().map(|mark| printable(&mark.label));
            return (group.element(origin.char_column(first.column as usize)))
                .elements(labels.map(|label| Level::NOTE.message(label)));
        };
        let source = source.trim_start_matches('\u{feff}').to_owned();
        let annotations: Vec<_> = (marks.iter())
            .map(|mark| {
                let kind = match mark.location == *self.location {
                    true => AnnotationKind::Primary,
                    false => AnnotationKind::Context,
                };
                (kind.span(byte_range(&source, &mark.location))).label(printable(&mark.label))
            })
            .collect();
        group.element(Snippet::source(source).path(path).annotations(annotations))
    }

    fn caller_list(&self) -> Option<String> {
        let count = wording::count(self.callers.len(), "caller");
        let mut lines = vec![format!("affects {count}:")];
        lines.extend(self.callers.iter().take(MOST_CALLERS).map(|caller| {
            let place = wording::place(&caller.location);
            printable(&format!(
                "`{}` {} at {place}",
                caller.function, caller.bounds
            ))
        }));
        if self.callers.len() > MOST_CALLERS {
            lines.push("and more, which `--format json` lists".to_owned());
        }
        (!self.callers.is_empty()).then(|| lines.join("\n"))
    }
}

/// Stays within the text, should the file have changed since it was analysed.
fn byte_range(source: &str, location: &Location) -> Range<usize> {
    let earlier_lines = location.line.saturating_sub(1) as usize;
    let lines = source.split_inclusive('\n').take(earlier_lines);
    let start: usize = lines.map(str::len).sum();
    let line = source[start..].lines().next().unwrap_or_default();
    let offset = |characters: u32| {
        let found = line.char_indices().nth(characters as usize);
        start + found.map_or(line.len(), |(offset, _)| offset)
    };
    let before = location.column.saturating_sub(1);
    offset(before)..offset(before + location.width)
}
