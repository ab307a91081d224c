//! The input of the analysis: which crates there are, and where their text comes from.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::models::checked::Checked;
use crate::models::library::model_crates_for;

/// A set of crates to analyse together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workspace {
    pub(crate) root: PathBuf,
    pub(crate) crates: Vec<Crate>,
    pub(crate) excluded: Vec<PathBuf>,
    /// Each with what it is shown as.
    pub(crate) dependency_folders: Vec<(PathBuf, String)>,
    pub(crate) texts: BTreeMap<PathBuf, String>,
    pub(crate) in_procedural_macro: bool,
}

impl Workspace {
    /// The stack, in bytes, that the deepest input allowed needs on the calling thread and on each
    /// thread of rayon's pool.
    pub const STACK_SIZE: usize = 256 << 20;

    /// A workspace without crates. All other paths, given or reported, are relative to `root`.
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self {
            root: root.into(),
            crates: Vec::new(),
            excluded: Vec::new(),
            dependency_folders: Vec::new(),
            texts: BTreeMap::new(),
            in_procedural_macro: false,
        }
    }

    /// One library called `main`, whose only file `src/lib.rs` holds `text`.
    pub fn from_text(text: impl Into<String>) -> Self {
        let mut workspace = Self::new("").file("src/lib.rs", text);
        workspace.add_crate(Crate::new("main", "main", "src/lib.rs"));
        workspace
    }

    /// Adds a crate. A function in a file that several crates share is reported for the first.
    pub fn add_crate(&mut self, krate: Crate) -> CrateId {
        self.crates.push(krate);
        CrateId(self.crates.len() as u32 - 1)
    }

    /// Lets `dependent` use `dependency` as `extern_name`. Any other crate name is external.
    pub fn add_dependency(&mut self, dependent: CrateId, extern_name: &str, dependency: CrateId) {
        if let Some(krate) = self.crates.get_mut(dependent.index()) {
            let name = extern_name.replace('-', "_");
            krate.dependencies.push((name, dependency));
        }
    }

    /// Leaves the functions and problems of a file, or of all files below a folder, unreported.
    #[must_use]
    pub fn exclude(mut self, path: impl Into<PathBuf>) -> Self {
        self.excluded.push(path.into());
        self
    }

    /// Says that a folder holds a dependency, whose places are then shown below `label`, such as
    /// `regex-1.2.3`. Its unknowns are outside, and its source makes no function's result worse.
    #[must_use]
    pub fn dependency_folder(
        mut self,
        folder: impl Into<PathBuf>,
        label: impl Into<String>,
    ) -> Self {
        self.dependency_folders
            .push((self.root.join(folder.into()), label.into()));
        self
    }

    /// The label of the dependency that a file is part of, and the file's path in it.
    pub(crate) fn in_dependency<'p>(&self, file: &'p Path) -> Option<(&str, &'p Path)> {
        let inside = (self.dependency_folders.iter())
            .filter_map(|(folder, label)| Some((label.as_str(), file.strip_prefix(folder).ok()?)));
        inside.min_by_key(|(_, rest)| rest.as_os_str().len())
    }

    /// The same workspace without the crates in the folders of dependencies, if it has any.
    pub(crate) fn without_dependencies(&self) -> Option<Self> {
        let is_own = |it: &Crate| {
            it.reported || self.in_dependency(&self.root.join(&it.root_file)).is_none()
        };
        let own: Vec<usize> = (0..self.crates.len())
            .filter(|&at| is_own(&self.crates[at]))
            .collect();
        let renumbered = |&at: &usize| {
            let mut krate = self.crates[at].clone();
            krate.dependencies.retain_mut(|(_, id)| {
                (own.binary_search(&id.index())
                    .map(|at| *id = CrateId(at as u32)))
                .is_ok()
            });
            krate
        };
        (own.len() < self.crates.len()).then(|| Self {
            crates: own.iter().map(renumbered).collect(),
            ..self.clone()
        })
    }

    /// Supplies the text of a file. Once any is supplied, the disk is not read.
    #[must_use]
    pub fn file(mut self, path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.texts.insert(path.into(), text.into());
        self
    }

    /// Whether there is a model of the package `name`, so that its source need not be added.
    pub fn has_model(name: &str) -> bool {
        let name = name.replace('-', "_");
        // The model of `std` is always among them.
        model_crates_for(|model| model == name).len() > 1
    }

    /// Whether the model of the package `name` holds for this major and minor version, with these
    /// features on.
    pub fn has_model_for(name: &str, version: (u64, u64), features: &[&str]) -> bool {
        let is_named = |it: &Checked| it.package.replace('-', "_") == name.replace('-', "_");
        (Checked::all().find(is_named)).is_some_and(|it| it.covers(version, features))
    }

    pub(crate) fn may_use(&self, package: &str) -> bool {
        (self.crates.iter()).any(|krate| krate.external.contains(package))
    }

    /// Says that the caller is a procedural macro, so that all work stays on its thread.
    #[must_use]
    pub fn in_procedural_macro(mut self) -> Self {
        self.in_procedural_macro = true;
        self
    }
}

/// A crate of one [`Workspace`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CrateId(pub(crate) u32);

impl CrateId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One library, binary, example, test or benchmark.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Crate {
    pub(crate) package: String,
    pub(crate) name: String,
    pub(crate) root_file: PathBuf,
    pub(crate) edition: Edition,
    pub(crate) cfg: BTreeSet<(String, Option<String>)>,
    pub(crate) dependencies: Vec<(String, CrateId)>,
    pub(crate) reported: bool,
    external: BTreeSet<String>,
    pub(crate) unmodelled: Vec<String>,
}

impl Crate {
    /// A reported crate of the latest edition, with no `cfg` option set.
    pub fn new(package: impl Into<String>, name: &str, root_file: impl Into<PathBuf>) -> Self {
        Self {
            package: package.into(),
            name: name.replace('-', "_"),
            root_file: root_file.into(),
            edition: Edition::E2024,
            cfg: BTreeSet::new(),
            dependencies: Vec::new(),
            reported: true,
            external: BTreeSet::new(),
            unmodelled: Vec::new(),
        }
    }

    /// Sets the edition.
    #[must_use]
    pub fn edition(mut self, edition: Edition) -> Self {
        self.edition = edition;
        self
    }

    /// Sets an option such as `test` or `unix`.
    #[must_use]
    pub fn cfg_flag(mut self, name: impl Into<String>) -> Self {
        self.cfg.insert((name.into(), None));
        self
    }

    /// Sets an option such as `target_os = "linux"`.
    #[must_use]
    pub fn cfg_value(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.cfg.insert((key.into(), Some(value.into())));
        self
    }

    /// Turns a feature on.
    #[must_use]
    pub fn feature(self, name: impl Into<String>) -> Self {
        self.cfg_value("feature", name)
    }

    /// Says that it depends on the package `name`, whose model is then loaded if there is one.
    #[must_use]
    pub fn uses(mut self, name: &str) -> Self {
        self.external.insert(name.replace('-', "_"));
        self
    }

    /// Says that no model holds for what it calls `name`, even if other crates use one by that name.
    #[must_use]
    pub fn uses_unmodelled(mut self, name: &str) -> Self {
        self.unmodelled.push(name.replace('-', "_"));
        self
    }

    /// Whether its functions are listed. Those of other crates are analysed only when called.
    #[must_use]
    pub fn reported(mut self, reported: bool) -> Self {
        self.reported = reported;
        self
    }
}

/// A Rust edition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Edition {
    E2015,
    E2018,
    E2021,
    E2024,
}
