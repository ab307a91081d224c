//! From cargo's flags to the crates to analyse.

mod cargo;
mod features;
mod models;
mod packages;
mod patches;
mod targets;

use std::path::PathBuf;
use std::thread;

use anyhow::{Result, anyhow};
use loopbound_extract::Workspace;

use self::features::Features;
use self::packages::Packages;
use self::targets::Build;
use crate::args::CargoArgs;

/// What to do about a package, target or feature that a flag names and the workspace lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Names {
    MustExist,
    /// For the base of a comparison, which may be older than the name.
    MayBeMissing,
}

/// A cargo workspace, as the flags configure it.
pub(crate) struct Project {
    pub(crate) root: PathBuf,
    pub(crate) workspace: Workspace,
    /// The names of the selected packages.
    pub(crate) packages: Vec<String>,
    /// The folders of all packages that a path leads to.
    pub(crate) folders: Vec<PathBuf>,
}

impl Project {
    pub(crate) fn load(args: &CargoArgs, names: Names) -> Result<Self> {
        let (metadata, platform) = thread::scope(|scope| {
            let platform = scope.spawn(|| cargo::platform(&args.targets));
            let metadata = if args.packages.deps {
                cargo::resolved(args)
            } else {
                cargo::members(args.manifest.manifest_path.as_deref(), &args.manifest)
            };
            (metadata, platform.join())
        });
        let mut metadata = metadata?;
        patches::apply(&mut metadata);
        let fetched = metadata.packages.iter().filter(|it| it.source.is_some());
        let fetched: Vec<_> = fetched
            .filter_map(|it| {
                Some((
                    it.manifest_path.parent()?.to_owned(),
                    format!("{}-{}", it.name, it.version),
                ))
            })
            .collect();
        let platform = platform.map_err(|_| anyhow!("cannot ask rustc about the platform"))??;
        let root = metadata.workspace_root.clone().into_std_path_buf();
        let mut packages = Packages::new(metadata);
        if !args.packages.deps {
            packages.add_path_dependencies(&args.manifest);
        }
        let selected = packages.select(&args.packages, names)?;
        let features = Features::resolve(&packages, &selected, args, &platform, names)?;
        let build = Build {
            packages: &packages,
            selected: &selected,
            features: &features,
            args: &args.targets,
            platform: &platform.cfg,
        };
        Ok(Self {
            workspace: (fetched.into_iter()).fold(
                build.workspace(&root, names)?,
                |workspace, (folder, label)| workspace.dependency_folder(folder, label),
            ),
            packages: (selected.iter().map(|&id| packages[id].name.to_string())).collect(),
            folders: packages.path_dependency_folders(),
            root,
        })
    }
}

fn name_matches(pattern: &str, name: &str) -> bool {
    pattern == name || glob::Pattern::new(pattern).is_ok_and(|pattern| pattern.matches(name))
}
