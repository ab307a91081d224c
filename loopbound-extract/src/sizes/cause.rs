//! Why something could not be bounded.

use crate::report::Unbounded;
use crate::tree::{Name, Span};

/// An unknown, with its place and reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cause {
    pub span: Span,
    pub kind: CauseKind,
    /// The function, type or construct that the reason is about.
    pub subject: Option<Name>,
    pub of: Unbounded,
    /// The path of the code that is meant, if that is the same wherever it is called.
    pub name: Option<Name>,
    /// Whether code that is not in view decides it.
    pub is_outside: bool,
    /// Whether it has come through a callee's summary.
    pub is_in_callee: bool,
    /// Whether it stands for the largest of several unknowns, of which this is the first.
    pub is_merged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum CauseKind {
    Loop,
    Recursion,
    Unmodelled,
    Untyped,
    Callback,
    Syntax,
    Outside,
    Value,
    /// Like `Value`, with the name of the function that gives or changes it.
    Call,
    /// Like `Call`, for a size that the function's summary does not mention.
    LeftOut,
    /// A size whose bound feeds back into itself, although no run is shown to grow that fast.
    Growth,
    SharedState,
    Limit,
    /// The analysis panicked.
    Fault,
    /// Not an unknown: something that has no polynomial bound.
    Explosion,
}

impl Cause {
    pub(crate) fn new(span: Span, kind: CauseKind) -> Self {
        use CauseKind::{Callback, Outside, Syntax, Unmodelled};
        Self {
            span,
            kind,
            subject: None,
            of: match kind {
                CauseKind::Loop => Unbounded::Rounds,
                _ => Unbounded::Size,
            },
            name: None,
            is_outside: matches!(kind, Unmodelled | Callback | Outside | Syntax),
            is_in_callee: false,
            is_merged: false,
        }
    }

    pub(crate) fn about(span: Span, kind: CauseKind, subject: &str) -> Self {
        Self {
            subject: Some(Name::new(subject)),
            ..Self::new(span, kind)
        }
    }

    pub(crate) fn call(span: Span, function: Name) -> Self {
        Self {
            subject: Some(function),
            ..Self::new(span, CauseKind::Call)
        }
    }

    pub(crate) fn of(self, of: Unbounded) -> Self {
        Self { of, ..self }
    }

    pub(crate) fn named(self, name: &str) -> Self {
        let name = Some(Name::new(name));
        Self { name, ..self }
    }

    pub(crate) fn outside(self, is_outside: bool) -> Self {
        Self { is_outside, ..self }
    }

    /// The same unknown, as a caller sees it.
    pub(crate) fn in_callee(self) -> Self {
        Self {
            is_in_callee: true,
            ..self
        }
    }

    pub(crate) fn reason(&self) -> String {
        let category = self.kind.category();
        match self.subject {
            Some(name) if matches!(self.kind, CauseKind::Call | CauseKind::LeftOut) => {
                format!("{category}: what `{name}` gives or changes")
            }
            Some(subject) => format!("{category}: {subject}"),
            None => category.to_owned(),
        }
    }
}

impl CauseKind {
    pub(crate) fn category(self) -> &'static str {
        match self {
            Self::Loop => "loop in which no progress was found",
            Self::Recursion => "recursion in which no progress was found",
            Self::Unmodelled => "call of a function without a model",
            Self::Untyped => "operation on a value of unknown type",
            Self::Callback => "call of a stored or foreign callback",
            Self::Syntax => "macro or syntax that is not understood",
            Self::Outside => "call that waits or whose cost has no bound",
            Self::Value | Self::Call | Self::LeftOut => "size that is not followed",
            Self::Growth => "size that may outgrow every polynomial",
            Self::SharedState => "size behind a shared cell or pointer",
            Self::Limit => "code past a limit of the analysis",
            Self::Fault => "function on which loopbound failed",
            Self::Explosion => "growth faster than any polynomial",
        }
    }

    pub(crate) fn help(self) -> &'static str {
        match self {
            Self::Loop => {
                "let every path through the body move a counter or shorten a collection that the \
                 condition tests, or state the function's cost under [models] in loopbound.toml"
            }
            Self::Recursion => {
                "pass something smaller in each call, or state the function's cost under [models] \
                 in loopbound.toml"
            }
            Self::Unmodelled => {
                "run with --deps to analyse the dependency, or state its cost under [models] in \
                 loopbound.toml"
            }
            Self::Untyped => "add a type annotation where the value is made, or run with --deps",
            Self::Callback => "pass the callback as a parameter, so that its cost shows as cost(f)",
            Self::Syntax | Self::Outside | Self::Explosion => {
                "state the enclosing function's cost under [models] in loopbound.toml"
            }
            Self::Value | Self::Call | Self::LeftOut => {
                "cap it with `min`, or state the result's size under [models] in loopbound.toml"
            }
            Self::Growth => {
                "cap the size with a test or `min`, or state the function's cost under [models] \
                 in loopbound.toml"
            }
            Self::SharedState => {
                "read the size into a local variable before the shared state changes"
            }
            Self::Fault => {
                "please report this; until it is mended, state the function's cost under [models] \
                 in loopbound.toml"
            }
            Self::Limit => "split the function, or state its cost under [models] in loopbound.toml",
        }
    }
}
