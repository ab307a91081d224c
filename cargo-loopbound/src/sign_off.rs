//! `// loopbound: accept REASON` comments.

use std::collections::BTreeSet;
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use loopbound_core::Power;
use loopbound_extract::{Claim, Function, HotSpot, Location, SiteKind};
use serde_json::{Value, json};

use crate::findings::{Finding, Rule, Severity};

const TOOL: &str = "loopbound:";

pub(crate) const HELP: &str =
    "if it is intended, write `// loopbound: accept REASON` on the loop or the operation";

pub(crate) struct SignOffs(Vec<SignOff>);

pub(crate) struct SignOff {
    pub(crate) location: Location,
    /// A comment without one accepts nothing.
    pub(crate) reason: String,
    /// The lines of code that it is about.
    lines: RangeInclusive<u32>,
}

impl SignOff {
    fn covers(&self, place: &Location) -> bool {
        !self.reason.is_empty()
            && self.location.file == place.file
            && self.lines.contains(&place.line)
    }
}

impl SignOffs {
    /// Those in the files of `functions`, and of the operations of their hot spots.
    pub(crate) fn read(root: &Path, functions: &[Function]) -> Self {
        let spots = functions
            .iter()
            .flat_map(|it| &it.hot_spots)
            .flat_map(places);
        let mut seen = BTreeSet::new();
        let mut all = Vec::new();
        for place in (functions.iter().map(|it| &it.location).chain(spots))
            .filter(|it| seen.insert(&it.file))
        {
            let text = fs::read_to_string(root.join(&place.file)).unwrap_or_default();
            if text.contains(TOOL) {
                all.extend(in_text(text.trim_start_matches('\u{feff}'), place));
            }
        }
        Self(all)
    }

    pub(crate) fn on<'p>(
        &self,
        places: impl IntoIterator<Item = &'p Location>,
    ) -> Option<&SignOff> {
        places
            .into_iter()
            .find_map(|place| self.0.iter().find(|it| it.covers(place)))
    }

    pub(crate) fn on_hot_spot(&self, spot: &HotSpot) -> Option<&SignOff> {
        self.on(places(spot))
    }

    /// Those that are on no hot spot, on nothing else that is costly, and on none of `causes`.
    pub(crate) fn unused<'s>(
        &'s self,
        functions: &[Function],
        causes: &[&Location],
    ) -> Vec<&'s SignOff> {
        let is_used = |sign_off: &SignOff| {
            let mut costly = functions
                .iter()
                .flat_map(costly_places)
                .chain(causes.iter().copied());
            costly.any(|place| sign_off.covers(place))
        };
        self.0.iter().filter(|it| !is_used(it)).collect()
    }
}

fn places(spot: &HotSpot) -> impl Iterator<Item = &Location> {
    [&spot.location, &spot.loop_location]
        .into_iter()
        .chain(&spot.calls)
}

/// Where a comment may have signed off a change that is now part of the base.
fn costly_places(function: &Function) -> impl Iterator<Item = &Location> {
    let steps = &function.steps;
    let is_costly = steps.claim == Claim::Superpolynomial
        || steps.claim == Claim::Theta && steps.bound.degree().0 > Power::ONE;
    let sites = function.sites.iter().filter(move |site| match site.kind {
        SiteKind::Walk(_) => is_costly || !matches!(site.operation.as_str(), "for" | "while"),
        SiteKind::Branching => true,
        _ => is_costly,
    });
    (function.hot_spots.iter().flat_map(places)).chain(sites.map(|site| &site.location))
}

pub(crate) fn json(unused: &[&SignOff]) -> Vec<Value> {
    let entry = |it: &&SignOff| json!({"file": it.location.file, "line": it.location.line, "reason": it.reason});
    unused.iter().map(entry).collect()
}

/// A warning about a comment that accepts nothing.
pub(crate) fn finding(sign_off: &SignOff, functions: &[Function]) -> Option<Finding> {
    let place = &sign_off.location;
    let in_file = || functions.iter().filter(|it| it.location.file == place.file);
    let above = in_file().rfind(|it| it.location.line <= *sign_off.lines.end());
    let mut finding = Finding::new(
        Rule::UnusedSignOff,
        Severity::Warning,
        above.or(in_file().next())?,
    );
    let (predicate, label) = match sign_off.reason.is_empty() {
        true => (
            "has a sign-off without a reason",
            "say after `accept` why the cost is fine",
        ),
        false => (
            "has a sign-off that no longer applies",
            "there is nothing here to accept",
        ),
    };
    (finding.predicate, finding.bounds) = (predicate.to_owned(), String::new());
    finding.location = place.clone();
    finding.details.notes.clear();
    finding.details.mark(place, label);
    Some(finding)
}

/// `in_file` is any place in the file.
fn in_text(text: &str, in_file: &Location) -> Vec<SignOff> {
    let lines: Vec<&str> = text.lines().collect();
    let sign_off = |(number, offset): (usize, usize)| {
        let (code, comment) = lines.get(number)?.split_at_checked(offset)?;
        let rest = comment
            .strip_prefix("//")?
            .trim_start()
            .strip_prefix(TOOL)?;
        let reason = rest.trim_start().strip_prefix("accept")?;
        if reason.starts_with(char::is_alphanumeric) {
            return None;
        }
        let mut location = in_file.clone();
        location.line = number as u32 + 1;
        location.column = code.chars().count() as u32 + 1;
        location.width = comment.trim_end().chars().count() as u32;
        let (first, last) = statement_at(&lines, number, !code.trim().is_empty());
        Some(SignOff {
            location,
            reason: reason.trim_start_matches([':', ',']).trim().to_owned(),
            lines: first as u32 + 1..=last as u32 + 1,
        })
    };
    line_comments(text)
        .into_iter()
        .filter_map(sign_off)
        .collect()
}

/// The line that a comment ends, or else the next line of code; and with it the lines that go on
/// from there, as those of a method chain do, up to the start of a block.
fn statement_at(lines: &[&str], comment: usize, follows_code: bool) -> (usize, usize) {
    let is_code =
        |line: &str| !(line.is_empty() || line.starts_with("//") || line.starts_with("#["));
    let line = |number: usize| lines.get(number).map_or(";", |it| it.trim());
    let code = |number: usize| {
        line(number)
            .split(" //")
            .next()
            .unwrap_or_default()
            .trim_end()
    };
    let first = match follows_code {
        true => comment,
        false => (comment..).find(|&it| is_code(line(it))).unwrap_or(comment),
    };
    let goes_on = |number: usize| {
        !code(number).ends_with([';', '{', '}', ',']) || line(number + 1).starts_with('.')
    };
    let last = (first..lines.len())
        .find(|&it| !goes_on(it))
        .unwrap_or(first);
    // rustfmt moves a comment from behind a loop's `{` to the line below, so that counts too.
    let follows_header = !follows_code && comment > 0 && {
        let header = code(comment - 1);
        header.ends_with('{')
            && ["for ", "while ", "loop "]
                .iter()
                .any(|it| header.starts_with(it))
    };
    (if follows_header { comment - 1 } else { first }, last)
}

/// The line and the byte in it where each `//` comment starts. Strings may hold such text too.
fn line_comments(text: &str) -> Vec<(usize, usize)> {
    let (mut comments, mut rest, mut line, mut line_start) = (Vec::new(), text, 0, 0);
    while !rest.is_empty() {
        let at = text.len() - rest.len();
        if rest.starts_with("//") {
            comments.push((line, at - line_start));
        }
        let (token, after) = rest.split_at(token_length(rest));
        line += token.matches('\n').count();
        line_start = token.rfind('\n').map_or(line_start, |it| at + it + 1);
        rest = after;
    }
    comments
}

/// Of the comment or literal that `text` starts with, or else of its first character.
fn token_length(text: &str) -> usize {
    let through = |from: usize, end: &str| {
        text[from..]
            .find(end)
            .map_or(text.len(), |it| from + it + end.len())
    };
    let hashes = text
        .strip_prefix('r')
        .map(|it| it.len() - it.trim_start_matches('#').len());
    let mut chars = text.char_indices();
    match (chars.next().map(|it| it.1), hashes) {
        _ if text.starts_with("//") => through(2, "\n"),
        _ if text.starts_with("/*") => through(2, "*/"),
        (_, Some(count)) if text[1 + count..].starts_with('"') => {
            through(2 + count, &format!("\"{}", "#".repeat(count)))
        }
        (Some('"'), _) => {
            let mut is_escaped = false;
            let end = chars.find(|&(_, it)| {
                let was_escaped = is_escaped;
                is_escaped = it == '\\' && !was_escaped;
                it == '"' && !was_escaped
            });
            end.map_or(text.len(), |(at, _)| at + 1)
        }
        _ if text.starts_with("'\"'") => 3,
        _ if text.starts_with("'\\\"'") => 4,
        (first, _) => first.map_or(0, char::len_utf8),
    }
}

#[cfg(test)]
mod tests {
    use super::{line_comments, statement_at};

    #[test]
    fn slashes_in_literals_are_no_comments() {
        let text = "let a = \"\\\" // no\n\"; // yes\nlet b = r#\"\" // no\"#; /* // no */ '\"' // yes\n\"open";
        assert_eq!(line_comments(text), [(1, 3), (2, 38)]);
    }

    #[test]
    fn a_comment_is_about_one_statement_up_to_its_block() {
        let lines = [
            "// c",
            "let a = xs",
            "  .iter()",
            "  .count();",
            "for x in xs { // c",
            "  f();",
            "}",
        ];
        assert_eq!(statement_at(&lines, 0, false), (1, 3));
        assert_eq!(statement_at(&lines, 4, true), (4, 4));
    }
}
