//! One file's markers, held against the bounds of its functions.

use std::collections::BTreeSet;

use loopbound_extract::{Claim, Estimate, Function};

const MARK: &str = "//~";
const USES: &str = "//~ uses:";
const REMARK: &str = " // ";

pub struct Case {
    /// The path below `fixtures/cases`.
    pub name: String,
    pub text: String,
}

#[derive(Default)]
pub struct Verdict {
    /// Markers that are about nothing.
    pub malformed: Vec<String>,
    /// Markers that are wrong or missing.
    pub outdated: Vec<String>,
    /// The text with those put right.
    pub rewritten: String,
}

impl Case {
    pub fn dependencies(&self) -> impl Iterator<Item = &str> {
        let lists = self.text.lines().filter_map(|line| line.strip_prefix(USES));
        lists.flat_map(|list| list.split(',')).map(str::trim)
    }

    pub fn check(&self, functions: &[&Function]) -> Verdict {
        let mut verdict = Verdict::default();
        let mut lines: Vec<String> = self.text.lines().map(str::to_owned).collect();
        let mut with_steps = BTreeSet::new();
        for (number, line) in (1..).zip(&mut lines) {
            if !line.contains(MARK) || line.starts_with(USES) {
                continue;
            }
            let place = format!("{}:{number}", self.name);
            let above = functions
                .iter()
                .filter(|function| function.location.line <= number);
            let owner = above.max_by_key(|function| function.location.line);
            match Marker::read(line, owner.copied()) {
                Err(message) => verdict.malformed.push(format!("{place}: {message}")),
                Ok(marker) => {
                    with_steps.extend((marker.name == "steps").then_some(&marker.owner.path));
                    if marker.found != marker.expected {
                        verdict
                            .outdated
                            .push(format!("{place}: {}", marker.complaint()));
                        *line = marker.corrected();
                    }
                }
            }
        }
        for function in functions {
            let found = describe(&function.steps);
            if with_steps.contains(&function.path) || ["Θ(1)", "O(1)"].contains(&&*found) {
                continue;
            }
            let (path, number) = (&function.path, function.location.line);
            verdict.outdated.push(format!(
                "{}:{number}: `steps` of `{path}` is {found}, expected a constant",
                self.name
            ));
            let line = &mut lines[number as usize - 1];
            let indent = " ".repeat(line.len() - line.trim_start().len() + 4);
            let gap = if line.contains("//") {
                format!("\n{indent}")
            } else {
                " ".to_owned()
            };
            *line += &format!("{gap}{MARK} steps: {found}");
        }
        verdict.rewritten = lines.join("\n") + "\n";
        verdict
    }
}

/// A line of the form `code //~ name: expected // remark`.
struct Marker<'a, 'f> {
    code: &'a str,
    name: &'a str,
    expected: &'a str,
    remark: &'a str,
    owner: &'f Function,
    found: String,
}

impl<'a, 'f> Marker<'a, 'f> {
    fn read(line: &'a str, owner: Option<&'f Function>) -> Result<Self, String> {
        let (code, marker) = line.split_once(MARK).unwrap_or((line, ""));
        let (marker, remark) = marker.split_at(marker.find(REMARK).unwrap_or(marker.len()));
        let (name, expected) = marker
            .split_once(':')
            .ok_or("a marker reads `//~ name: bound`")?;
        let (name, expected) = (name.trim(), expected.trim());
        let owner = owner.ok_or("no function comes before this marker")?;
        let estimate = match name {
            "steps" | "named" => Some(&owner.steps),
            "overall" => Some(&owner.overall),
            "returns" => owner.returns.as_ref(),
            _ => owner
                .variables
                .iter()
                .find(|(own, _)| own == name)
                .map(|(_, estimate)| estimate),
        };
        let missing = || format!("`{}` has no bound called `{name}`", owner.path);
        let estimate = estimate.ok_or_else(missing)?;
        let found = match name {
            "named" => estimate.named().to_string(),
            _ => describe(estimate),
        };
        Ok(Self {
            code,
            name,
            expected,
            remark,
            owner,
            found,
        })
    }

    fn complaint(&self) -> String {
        let Self {
            name,
            expected,
            owner,
            found,
            ..
        } = self;
        format!(
            "`{name}` of `{}` is {found}, expected {expected}",
            owner.path
        )
    }

    fn corrected(&self) -> String {
        let Self {
            code,
            name,
            remark,
            found,
            ..
        } = self;
        format!("{code}{MARK} {name}: {found}{remark}")
    }
}

/// A conditional bound shows its causes, since its symbols would change with each added line.
fn describe(estimate: &Estimate) -> String {
    match estimate.claim {
        Claim::Theta => format!("Θ({})", estimate.bound),
        Claim::Superpolynomial => "no polynomial bound".to_owned(),
        Claim::Conditional => {
            let causes: BTreeSet<_> = estimate.unknowns.iter().map(|it| it.category).collect();
            format!("conditional ({})", Vec::from_iter(causes).join("; "))
        }
        _ => format!("O({})", estimate.bound),
    }
}
