//! Where the file of a module is.

use std::path::{Path, PathBuf};

use super::files::Files;
use super::tokens::attributes::Attributes;
use super::tokens::literal;
use crate::tree::{FileId, Name};

/// The folders that the paths in one module start from.
#[derive(Clone, Default)]
pub(super) struct Folders {
    /// For `include!`: the one that holds the file.
    for_includes: PathBuf,
    /// For `#[path]`.
    for_paths: PathBuf,
    /// For a plain `mod x;`.
    for_children: PathBuf,
    /// This file and those that led to it.
    open_files: Vec<FileId>,
}

impl Folders {
    pub(super) fn is_inside(&self, file: FileId) -> bool {
        self.open_files.contains(&file)
    }

    /// Those of a file that is entered from here, whose modules are in `children` or beside it.
    pub(super) fn of_file(&self, file: FileId, path: &Path, children: Option<PathBuf>) -> Self {
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        Self {
            for_children: children.unwrap_or_else(|| folder.clone()),
            for_paths: folder.clone(),
            for_includes: folder,
            open_files: self.open_files.iter().copied().chain([file]).collect(),
        }
    }

    pub(super) fn of_inline_module(&self, name: Name, attributes: &Attributes) -> Self {
        let folder = self
            .path_attribute(attributes)
            .unwrap_or_else(|| self.for_children.join(name.as_str()));
        Self {
            for_paths: folder.clone(),
            for_children: folder,
            ..self.clone()
        }
    }

    pub(super) fn included(&self, path: &str) -> PathBuf {
        self.for_includes.join(path)
    }

    /// The file of `mod name;`, and the folder of its modules if that is not its own.
    pub(super) fn module_file(
        &self,
        name: Name,
        attributes: &Attributes,
        files: &Files,
    ) -> Result<(PathBuf, Option<PathBuf>), String> {
        let missing =
            |tried: String| format!("cannot find the module `{name}`: there is no {tried}");
        if let Some(path) = self.path_attribute(attributes) {
            if !files.exists(&path) {
                return Err(missing(format!("`{}`", files.display(&path))));
            }
            return Ok((path, None));
        }
        let folder = self.for_children.join(name.as_str());
        let (beside, inside) = (folder.with_extension("rs"), folder.join("mod.rs"));
        let both = |word| {
            format!(
                "`{}` {word} `{}`",
                files.display(&beside),
                files.display(&inside)
            )
        };
        match (files.exists(&beside), files.exists(&inside)) {
            (true, false) => Ok((beside, Some(folder))),
            (false, true) => Ok((inside, None)),
            (true, true) => Err(format!("the module `{name}` is in both {}", both("and"))),
            (false, false) => Err(missing(both("or"))),
        }
    }

    fn path_attribute(&self, attributes: &Attributes) -> Option<PathBuf> {
        Some(
            self.for_paths
                .join(literal::string(attributes.find("path")?.get(1..)?)?),
        )
    }
}
