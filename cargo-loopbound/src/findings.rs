//! The one model that every format renders.

use loopbound_extract::{Contribution, Factor, Function, Location, Role, Unknown};

use crate::output::Status;
use crate::{sign_off, wording};

/// What a command has to say.
pub(crate) struct Findings {
    /// The most important first.
    pub(crate) items: Vec<Finding>,
    /// One sentence, with counts.
    pub(crate) summary: String,
}

impl Findings {
    pub(crate) fn status(&self) -> Status {
        let mut all = (self.items.iter()).flat_map(|it| [it].into_iter().chain(&it.callers));
        match all.any(|it| it.severity == Severity::Error) {
            true => Status::Failed,
            false => Status::Passed,
        }
    }
}

/// One statement about one function.
pub(crate) struct Finding {
    pub(crate) rule: Rule,
    pub(crate) severity: Severity,
    pub(crate) package: String,
    pub(crate) function: String,
    /// What follows the function's name: "got worse".
    pub(crate) predicate: String,
    /// `Θ(n) → Θ(n^2)`; may be empty.
    pub(crate) bounds: String,
    /// The line to blame, which need not be the function's first.
    pub(crate) location: Location,
    pub(crate) details: Details,
    /// The same finding on functions that have it only because they call this one.
    pub(crate) callers: Vec<Finding>,
}

impl Finding {
    pub(crate) fn new(rule: Rule, severity: Severity, function: &Function) -> Self {
        Self {
            rule,
            severity,
            package: function.package.clone(),
            function: function.path.clone(),
            predicate: "costs".to_owned(),
            bounds: wording::estimate(&function.steps),
            location: function.location.clone(),
            details: Details {
                notes: stated_note(function).into_iter().collect(),
                ..Details::default()
            },
            callers: Vec::new(),
        }
    }

    pub(crate) fn headline(&self) -> String {
        let colon = if self.bounds.is_empty() { "" } else { ": " };
        format!(
            "`{}` {}{colon}{}",
            self.function, self.predicate, self.bounds
        )
    }
}

pub(crate) fn stated_note(function: &Function) -> Option<String> {
    let paths = function.stated.join("`, `");
    (!paths.is_empty()).then(|| format!("rests on what loopbound.toml states about `{paths}`"))
}

/// The evidence for a statement.
#[derive(Default)]
pub(crate) struct Details {
    pub(crate) marks: Vec<Mark>,
    pub(crate) notes: Vec<String>,
    pub(crate) help: Vec<String>,
}

impl Details {
    pub(crate) fn mark(&mut self, location: &Location, label: impl Into<String>) {
        let mark = Mark {
            location: location.clone(),
            label: label.into(),
        };
        if !self.marks.contains(&mark) {
            self.marks.push(mark);
        }
    }

    pub(crate) fn mark_factors(&mut self, contribution: &Contribution) {
        (contribution.factors.iter()).for_each(|it| self.mark(&it.location, factor_label(it)));
    }

    pub(crate) fn mark_unknown(&mut self, unknown: &Unknown) {
        self.mark(&unknown.location, &unknown.reason);
        if !unknown.help.is_empty() && !self.help.iter().any(|it| it == unknown.help) {
            self.help.push(unknown.help.to_owned());
        }
    }
}

/// A labelled place in the source.
#[derive(PartialEq, Eq)]
pub(crate) struct Mark {
    pub(crate) location: Location,
    pub(crate) label: String,
}

pub(crate) fn factor_label(factor: &Factor) -> String {
    let amount = match (&factor.bound.as_ref().map(wording::rate), factor.role) {
        (Some(rate), Role::Loop) => format!("`{rate}` rounds"),
        (Some(rate), Role::Recursion) => format!("`{rate}` calls"),
        (Some(rate), _) => format!("`{rate}` steps"),
        (None, Role::Loop) => "loop".to_owned(),
        (None, Role::Recursion) => "recursion".to_owned(),
        (None, _) => "call".to_owned(),
    };
    match factor.description.as_str() {
        "" | "this operation" => amount,
        description => format!("{amount}: {description}"),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Severity {
    /// Makes the command exit with 1.
    Error,
    Warning,
    Note,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rule {
    Worse,
    Lost,
    New,
    HotSpot,
    UnusedSignOff,
    Accepted,
    Changed,
    Improved,
    Exceeded,
    Unproved,
    Malformed,
    Loose,
    Bound,
}

/// A rule's manual, written once for all formats.
pub(crate) struct Manual {
    pub(crate) id: &'static str,
    pub(crate) title: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) help: &'static str,
}

impl Rule {
    /// Good news stays out of the formats whose every entry is an alert.
    pub(crate) fn is_alert(self) -> bool {
        !matches!(self, Self::Improved | Self::Changed)
    }

    pub(crate) fn manual(self) -> Manual {
        let (id, title, meaning, help) = match self {
            Self::Worse => (
                "worse",
                "Cost grows faster than before",
                "The function, or a place in it, costs more than at the base of the comparison.",
                sign_off::HELP,
            ),
            Self::Lost => (
                "lost",
                "Bound became conditional",
                "The function had a bound, and now depends on something that cannot be bounded.",
                "`cargo loopbound explain` shows each unknown and what to do about it",
            ),
            Self::New => (
                "new",
                "New function above linear",
                "A function that the base lacks grows faster than its input.",
                sign_off::HELP,
            ),
            Self::HotSpot => (
                "hot-spot",
                "Work repeated on the same items",
                "A loop or recursion goes through the same growing collection again and again.",
                sign_off::HELP,
            ),
            Self::UnusedSignOff => (
                "unused-sign-off",
                "Sign-off that accepts nothing",
                "A `// loopbound: accept` comment gives no reason, or is on nothing costly.",
                "remove the comment, or move it to the loop or operation that it is about",
            ),
            Self::Accepted => (
                "accepted",
                "Higher cost, accepted",
                "The step bound rose or is new, and an expectation, a comment or a setting accepts that.",
                "review what accepts it together with the code",
            ),
            Self::Changed => (
                "changed",
                "Bound changed",
                "The step bound differs from the base's, and is neither worse nor better.",
                "check that the new sizes are the ones you meant",
            ),
            Self::Improved => (
                "improved",
                "Bound improved",
                "The step bound grows more slowly than before, or is no longer conditional.",
                "pin it with `#[expect_bound(..)]`",
            ),
            Self::Exceeded => (
                "exceeded",
                "Expectation exceeded",
                "The inferred bound grows faster than the function's expectation allows.",
                "lower the cost, or raise the expectation",
            ),
            Self::Unproved => (
                "unproved",
                "Expectation cannot be proved",
                "The analysis found no bound that it could compare with the expectation.",
                "`cargo loopbound explain` shows each unknown and what to do about it",
            ),
            Self::Malformed => (
                "malformed",
                "Malformed expectation",
                "The text of the attribute is no expectation.",
                "write a growth rate, as in `#[expect_bound(n log n)]`",
            ),
            Self::Loose => (
                "loose",
                "Expectation looser than needed",
                "The function would pass a tighter expectation.",
                "tighten it, so that a regression cannot hide in the slack",
            ),
            Self::Bound => (
                "bound",
                "Cost grows with the input",
                "The worst-case number of steps, up to a constant factor, in the input sizes.",
                "`cargo loopbound explain` shows where each factor comes from",
            ),
        };
        Manual {
            id,
            title,
            meaning,
            help,
        }
    }
}
