//! `loopbound.toml`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;
use glob::{MatchOptions, Pattern};
use serde::Deserialize;
use toml::Spanned;

use crate::text_file;

pub(crate) const FILE_NAME: &str = "loopbound.toml";

/// A change besides `worse` that makes `diff` fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Denial {
    /// A bound that became conditional
    Lost,
    /// A new function above linear
    #[serde(alias = "added")]
    #[value(alias = "added")]
    New,
}

/// A change that is `worse`, and that `diff` lets pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Allowance {
    /// A rise by a logarithm, as from n to n log n
    Log,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    exclude: Vec<Exclusion>,
    pub(crate) deny: Vec<Denial>,
    pub(crate) allow: Vec<Allowance>,
    /// From a function's path to its stated behaviour.
    models: BTreeMap<String, Spanned<String>>,
    #[serde(skip)]
    text: String,
}

/// A file, a folder or a glob, relative to the workspace root.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
struct Exclusion(Pattern);

impl TryFrom<String> for Exclusion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let path = text.replace('\\', "/");
        let pattern = Pattern::new(path.trim_start_matches("./").trim_matches('/'));
        (pattern.map(Self)).map_err(|error| format!("`{text}` is no valid glob: {}", error.msg))
    }
}

impl Config {
    pub(crate) fn load(workspace_root: &Path) -> Result<Self> {
        let path = workspace_root.join(FILE_NAME);
        if !path.exists() {
            return Ok(Self::default());
        }
        let text = text_file::read(&path)?;
        let config: Self =
            toml::from_str(&text).with_context(|| format!("cannot use {}", path.display()))?;
        Ok(Self { text, ..config })
    }

    /// Whether a pattern matches the file, or a folder that holds it.
    pub(crate) fn excludes(&self, file: &str) -> bool {
        let options = MatchOptions {
            require_literal_separator: true,
            ..MatchOptions::new()
        };
        self.exclude.iter().any(|Exclusion(pattern)| {
            let folders = file.match_indices('/').map(|(end, _)| &file[..end]);
            (folders.chain([file])).any(|path| pattern.matches_with(path, options))
        })
    }

    /// The patterns that name just one file or folder.
    pub(crate) fn excluded_paths(&self) -> impl Iterator<Item = &str> {
        let patterns = self.exclude.iter().map(|it| it.0.as_str());
        patterns.filter(|it| !it.is_empty() && Pattern::escape(it) == *it)
    }

    pub(crate) fn models(&self) -> impl Iterator<Item = (&str, &str)> {
        (self.models.iter()).map(|(path, behaviour)| (path.as_str(), behaviour.get_ref().as_str()))
    }

    pub(crate) fn line_of_model(&self, path: &str) -> usize {
        let offset = self.models.get(path).map_or(0, |it| it.span().start);
        let before = self.text.get(..offset).unwrap_or_default();
        before.split('\n').count()
    }
}

#[cfg(test)]
mod tests {
    use super::Config;

    #[test]
    fn exclusions_are_files_folders_and_globs() {
        let text = r#"exclude = ["./vendor/", 'src\old.rs', "**/*_gen.rs", "top*.rs"]"#;
        let config: Config = toml::from_str(text).unwrap();
        for file in ["vendor/a/b.rs", "src/old.rs", "a/b/c_gen.rs", "top1.rs"] {
            assert!(config.excludes(file), "{file}");
        }
        for file in ["vendored/a.rs", "src/older.rs", "top/a.rs"] {
            assert!(!config.excludes(file), "{file}");
        }
    }
}
