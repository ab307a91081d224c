//! What the user has stated about functions.

use rustc_hash::FxHashMap;

use crate::flow::library::Row;
use crate::pattern::matches_pattern;
use crate::tree::Name;
use crate::types::{Index, Ty};

/// What the user says that a function does.
#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) path: Name,
    pub(crate) row: &'static Row,
    /// For a function whose signature is not in view.
    pub result: Ty,
    /// Whether `path` is a pattern, in which case the row gives the cost alone.
    pub is_pattern: bool,
}

impl Statement {
    pub(crate) fn parse(path: &str, behaviour: &str, parameters: &[&str]) -> Result<Self, String> {
        Ok(Self {
            path: Name::new(path),
            row: Row::parse(behaviour, parameters)?,
            result: Ty::unknown(),
            is_pattern: false,
        })
    }
}

/// The statements about functions that are not in view, by the path that they are called with.
#[derive(Default)]
pub(crate) struct StatedPaths {
    exact: FxHashMap<String, Statement>,
    /// The longest first.
    patterns: Vec<(String, Statement)>,
}

impl StatedPaths {
    pub(crate) fn add(&mut self, statement: Statement) {
        let path = statement.path.replace('-', "_");
        if statement.is_pattern {
            let at = self
                .patterns
                .partition_point(|(it, _)| it.len() >= path.len());
            self.patterns.insert(at, (path, statement));
        } else {
            self.exact.insert(path, statement);
        }
    }

    /// A name that a glob has imported may be stated with or without the glob's path.
    pub(crate) fn exactly(&self, index: &Index, path: &str) -> Option<&Statement> {
        let mut spellings = [path].into_iter().chain(index.names.without_glob(path));
        (!self.exact.is_empty()).then(|| spellings.find_map(|path| self.exact.get(path)))?
    }

    /// The longest pattern that matches.
    pub(crate) fn matching(&self, path: &str) -> Option<&Statement> {
        let mut patterns = self.patterns.iter();
        (patterns.find(|(pattern, _)| matches_pattern(pattern, path))).map(|(_, it)| it)
    }

    pub(crate) fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }
}
