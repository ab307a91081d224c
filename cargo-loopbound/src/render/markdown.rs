//! A pull-request comment.

use std::io::{self, Write};

use crate::findings::{Finding, Findings, Rule, Severity};
use crate::output::printable;
use crate::wording;

/// GitHub refuses a comment above 65,536 characters; the rest is room for the closing lines.
const MOST_BYTES: usize = 64_000;
const MOST_CALLERS: usize = 20;

pub(super) fn write(out: &mut impl Write, findings: &Findings) -> io::Result<()> {
    let mut text = format!("### loopbound\n\n{}\n\n", prose(&findings.summary));
    let (mut left_out, mut has_table) = (findings.items.len(), false);
    for finding in &findings.items {
        let part = match finding.rule {
            Rule::Bound if has_table => row(finding),
            Rule::Bound => {
                has_table = true;
                let gap = if text.ends_with("\n\n") { "" } else { "\n" };
                format!(
                    "{gap}| function | steps | place |\n| --- | --- | --- |\n{}",
                    row(finding)
                )
            }
            _ => item(finding),
        };
        if text.len() + part.len() > MOST_BYTES {
            break;
        }
        text.push_str(&part);
        left_out -= 1;
    }
    if wording::is_shortened(&text) {
        text.push_str(&format!("\n{}.\n", prose(wording::SHORTENED_LEGEND)));
    }
    if left_out > 0 {
        text.push_str(&format!("\n{left_out} more did not fit in a comment.\n"));
    }
    writeln!(out, "{}", text.trim_end())
}

fn row(finding: &Finding) -> String {
    let cell = |text: &str| code(text).replace('|', r"\|");
    let notes = finding.details.notes.iter().map(|it| prose(it));
    let notes: String = notes.map(|it| format!(" ({it})")).collect();
    format!(
        "| {} | {}{} | {} |\n",
        cell(&finding.function),
        cell(&finding.bounds),
        notes.replace(r"\|", "|").replace('|', r"\|"),
        cell(&wording::place(&finding.location)),
    )
}

fn item(finding: &Finding) -> String {
    let level = match finding.severity {
        Severity::Error => "**error:** ",
        Severity::Warning => "**warning:** ",
        Severity::Note => "",
    };
    let details = &finding.details;
    let mut lines = vec![format!("- {level}{}", headline(finding))];
    lines.extend(details.marks.iter().map(|mark| {
        let place = code(&wording::place(&mark.location));
        format!("  - {place}: {}", prose(&mark.label))
    }));
    let remarks = details.notes.iter().chain(&details.help);
    lines.extend(remarks.map(|remark| format!("  - {}", prose(remark))));
    if !finding.callers.is_empty() {
        let count = wording::count(finding.callers.len(), "caller");
        lines.push(format!("  - affects {count}:"));
        let callers = finding.callers.iter().take(MOST_CALLERS);
        lines.extend(callers.map(|caller| format!("    - {}", headline(caller))));
    }
    lines.join("\n") + "\n"
}

fn headline(finding: &Finding) -> String {
    let bounds = (!finding.bounds.is_empty()).then(|| format!(": {}", code(&finding.bounds)));
    format!(
        "{} {}{} at {}",
        code(&finding.function),
        prose(&finding.predicate),
        bounds.unwrap_or_default(),
        code(&wording::place(&finding.location)),
    )
}

/// A code span that nothing in `text` can close.
fn code(text: &str) -> String {
    let text = printable(text);
    let longest_run = text.split(|it| it != '`').map(str::len).max();
    let fence = "`".repeat(longest_run.unwrap_or(0) + 1);
    let padding = if fence.len() > 1 { " " } else { "" };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A message with code in backticks. However they pair up, each piece is fenced or escaped.
fn prose(text: &str) -> String {
    let pieces: Vec<_> = text.split('`').collect();
    if pieces.len() % 2 == 0 || text.contains("``") {
        return code(text);
    }
    let is_code = [false, true].into_iter().cycle();
    (pieces.into_iter().zip(is_code))
        .map(|(piece, is_code)| if is_code { code(piece) } else { escape(piece) })
        .collect()
}

fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        if r"\*_[]<>|&~#$@!".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::{code, prose};

    #[test]
    fn backticks_cannot_close_a_span() {
        assert_eq!(code("a``b`"), "``` a``b` ```");
        assert_eq!(prose("in `a`b` <i>"), "`` in `a`b` <i> ``");
    }

    #[test]
    fn markup_outside_code_is_escaped() {
        assert_eq!(prose("<b>_x_ `<T>`\n"), r"\<b\>\_x\_ `<T>`\\n");
    }
}
