//! What the caller wants from an analysis.

use std::fmt;
use std::sync::Arc;

/// Which functions to report. Any other is analysed only as far as these call it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    #[default]
    All,
    /// Those whose path contains the text.
    Matching(String),
    /// Those with an `#[expect_bound]`.
    Annotated,
}

/// An intermediate form of a function. Neither their number nor their text is promised.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    Draft,
    Program,
    Graph,
    Rankings,
    Quantities,
    Costs,
    Summary,
    /// The program, costs and summary again, with lengths that are summed over elements.
    Totals,
}

impl Stage {
    /// In the order in which they are made.
    pub const ALL: &[Self] = &[
        Self::Draft,
        Self::Program,
        Self::Graph,
        Self::Rankings,
        Self::Quantities,
        Self::Costs,
        Self::Summary,
        Self::Totals,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Draft => "draft",
            Self::Program => "program",
            Self::Graph => "graph",
            Self::Rankings => "rankings",
            Self::Quantities => "quantities",
            Self::Costs => "costs",
            Self::Summary => "summary",
            Self::Totals => "totals",
        }
    }
}

/// What is done with the intermediate forms of the selected functions.
#[derive(Clone, Copy, Default)]
pub(crate) struct Inspection {
    pub dumps: bool,
    pub validate: bool,
}

impl Inspection {
    pub(crate) fn is_on(self) -> bool {
        self.dumps || self.validate
    }
}

type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// The settings of [`analyse`](crate::analyse).
#[derive(Clone, Default)]
pub struct Options {
    pub(crate) selection: Selection,
    pub(crate) variables: bool,
    pub(crate) core_programs: bool,
    pub(crate) without_explanations: bool,
    pub(crate) statements: Vec<(String, String)>,
    pub(crate) progress: Option<Progress>,
    pub(crate) inspection: Inspection,
    pub(crate) panic_in: Option<String>,
}

impl Options {
    /// Sets which functions to report.
    #[must_use]
    pub fn select(mut self, selection: Selection) -> Self {
        self.selection = selection;
        self
    }

    /// Whether to bound each variable too.
    #[must_use]
    pub fn variables(mut self, wanted: bool) -> Self {
        self.variables = wanted;
        self
    }

    /// Whether to keep the text of each extracted program.
    #[must_use]
    pub fn core_programs(mut self, wanted: bool) -> Self {
        self.core_programs = wanted;
        self
    }

    /// Whether to find the contributions to each bound, and why it is not Θ. On by default.
    #[must_use]
    pub fn explanations(mut self, wanted: bool) -> Self {
        self.without_explanations = !wanted;
        self
    }

    /// States the cost and effects of the function at `path`, in the models' format.
    #[must_use]
    pub fn statement(mut self, path: impl Into<String>, behaviour: impl Into<String>) -> Self {
        self.statements.push((path.into(), behaviour.into()));
        self
    }

    /// Whether to keep the text of each intermediate form.
    #[doc(hidden)]
    #[must_use]
    pub fn dumps(mut self, wanted: bool) -> Self {
        self.inspection.dumps = wanted;
        self
    }

    /// Whether to check the invariants of each intermediate form. A broken one is a problem.
    #[doc(hidden)]
    #[must_use]
    pub fn validate(mut self, wanted: bool) -> Self {
        self.inspection.validate = wanted;
        self
    }

    /// Makes the analysis of the function at `path` panic, to test that the others go on.
    #[doc(hidden)]
    #[must_use]
    pub fn panic_in(mut self, path: Option<String>) -> Self {
        self.panic_in = path;
        self
    }

    /// Sets what is told how many functions are done, and how many are known to be needed.
    #[must_use]
    pub fn progress(mut self, tell: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(tell));
        self
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Options")
            .field("selection", &self.selection))
        .finish_non_exhaustive()
    }
}

/// A statement that is malformed, or about no function.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the statement on `{key}`: {message}")]
pub struct Error {
    pub(crate) key: String,
    pub(crate) message: String,
}

impl Error {
    /// The path that was given to [`Options::statement`].
    pub fn key(&self) -> &str {
        &self.key
    }
}
