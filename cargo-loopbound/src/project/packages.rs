//! The packages whose source is at hand, and which of them the user selected.

use std::ops::Index;
use std::path::PathBuf;

use anyhow::{Result, bail};
use cargo_metadata::{Dependency, DependencyKind, Metadata, Package};
use loopbound_extract::Workspace;

use super::{Names, cargo, models};
use crate::args::{ManifestArgs, PackageArgs};
use crate::{output, suggest};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PackageId(usize);

pub(super) struct Packages {
    metadata: Metadata,
}

impl Index<PackageId> for Packages {
    type Output = Package;

    fn index(&self, id: PackageId) -> &Package {
        &self.metadata.packages[id.0]
    }
}

impl Packages {
    pub(super) fn new(metadata: Metadata) -> Self {
        Self { metadata }
    }

    /// Adds the path dependencies that are no members: their source is the user's too.
    pub(super) fn add_path_dependencies(&mut self, args: &ManifestArgs) {
        let mut next = 0;
        while let Some(package) = self.metadata.packages.get(next) {
            let folders: Vec<_> = (package.dependencies.iter())
                .filter(|_| !runs_in_compiler(package))
                .filter(|dependency| dependency.kind == DependencyKind::Normal)
                .filter_map(|dependency| dependency.path.clone())
                .collect();
            for folder in folders {
                let manifest = folder.join("Cargo.toml");
                let known = &mut self.metadata.packages;
                if known.iter().any(|it| it.manifest_path == manifest) {
                    continue;
                }
                // One that cannot be loaded stays external, so calls into it are unknown.
                if let Ok(other) = cargo::members(Some(manifest.as_std_path()), args) {
                    let found = other.packages.into_iter();
                    known.extend(found.filter(|it| it.manifest_path == manifest));
                }
            }
            next += 1;
        }
    }

    pub(super) fn path_dependency_folders(&self) -> Vec<PathBuf> {
        (self.metadata.packages.iter())
            .flat_map(|package| &package.dependencies)
            .filter_map(|dependency| Some(dependency.path.clone()?.into()))
            .collect()
    }

    fn ids(&self) -> impl Iterator<Item = PackageId> + use<> {
        (0..self.metadata.packages.len()).map(PackageId)
    }

    /// The package behind a dependency of `dependent`, if its source is to be read.
    pub(super) fn provider(&self, dependent: PackageId, wanted: &Dependency) -> Option<PackageId> {
        let mut named = self.ids().filter(|&id| *self[id].name == wanted.name);
        if let Some(folder) = &wanted.path {
            return named.find(|&id| self[id].manifest_path.parent() == Some(folder));
        }
        // A model is tighter than the unsafe code behind it, but is known by its own name only.
        if wanted.rename.is_none() && self.is_modelled(wanted) {
            return None;
        }
        let nodes = &self.metadata.resolve.as_ref()?.nodes;
        let node = nodes.iter().find(|node| node.id == self[dependent].id)?;
        named.find(|&id| {
            let version = &self[id].version;
            node.dependencies.contains(&self[id].id)
                && (wanted.req.matches(version) || !version.pre.is_empty())
        })
    }

    /// Whether a model holds for a dependency. Cargo builds it with the features that anyone asks for.
    pub(super) fn is_modelled(&self, wanted: &Dependency) -> bool {
        if !Workspace::has_model(&wanted.name) {
            return false;
        }
        let members = self.metadata.workspace_packages();
        let features: Vec<&str> = (members.iter().flat_map(|package| &package.dependencies))
            .filter(|it| it.name == wanted.name && it.kind == DependencyKind::Normal)
            .chain([wanted])
            .flat_map(|it| it.features.iter().map(String::as_str))
            .collect();
        models::holds(&wanted.name, &wanted.req, &features)
    }

    /// The members that the flags select, by name.
    pub(super) fn select(&self, args: &PackageArgs, names: Names) -> Result<Vec<PackageId>> {
        let mut members: Vec<_> = (self.ids())
            .filter(|&id| self.metadata.workspace_members.contains(&self[id].id))
            .collect();
        members.sort_by_key(|&id| &self[id].name);
        let complaint = |spec: &String| {
            let is_known = members.iter().any(|&id| matches(spec, &self[id]));
            (names == Names::MustExist && !is_known).then(|| {
                let hint = suggest::hint(spec, members.iter().map(|&id| self[id].name.as_str()));
                format!("the workspace has no package `{spec}`{hint}")
            })
        };
        if let Some(complaint) = args.package.iter().find_map(complaint) {
            bail!(complaint);
        }
        (args.exclude.iter().filter_map(complaint)).for_each(|it| output::warning(&it));
        let defaults = &self.metadata.workspace_default_members;
        members.retain(|&id| {
            let named_in = |specs: &[String]| specs.iter().any(|spec| matches(spec, &self[id]));
            if args.workspace {
                !named_in(&args.exclude)
            } else if args.package.is_empty() {
                defaults.is_missing() || defaults.contains(&self[id].id)
            } else {
                named_in(&args.package)
            }
        });
        Ok(members)
    }
}

/// Neither a procedural macro nor its dependencies are called by the crates that use it.
pub(super) fn runs_in_compiler(package: &Package) -> bool {
    package.targets.iter().any(|target| target.is_proc_macro())
}

/// Whether `spec` is the package's id, its name or a glob of it, with an optional `@version`.
fn matches(spec: &str, package: &Package) -> bool {
    let (name, version) = spec.split_once('@').unwrap_or((spec, ""));
    let own_version = package.version.to_string();
    let version_fits = version.is_empty()
        || version == own_version
        || own_version.starts_with(&format!("{version}."));
    spec == package.id.repr || version_fits && super::name_matches(name, &package.name)
}
