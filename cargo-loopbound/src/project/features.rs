//! Feature resolution, which `cargo metadata --no-deps` leaves undone.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use cargo_metadata::{Dependency, DependencyKind};

use super::Names;
use super::cargo::Platform;
use super::packages::{PackageId, Packages, runs_in_compiler};
use crate::args::CargoArgs;
use crate::suggest;

/// For each package that the build needs, what is turned on in it.
pub(super) struct Features<'a> {
    packages: &'a Packages,
    selected: &'a [PackageId],
    args: &'a CargoArgs,
    platform: &'a Platform,
    /// Entries as in a manifest: `name`, `dep:name`, `name/feature` or `name?/feature`.
    entries: BTreeMap<PackageId, BTreeSet<String>>,
}

impl<'a> Features<'a> {
    pub(super) fn resolve(
        packages: &'a Packages,
        selected: &'a [PackageId],
        args: &'a CargoArgs,
        platform: &'a Platform,
        names: Names,
    ) -> Result<Self> {
        let mut features = Self {
            packages,
            selected,
            args,
            platform,
            entries: selected.iter().map(|&id| (id, BTreeSet::new())).collect(),
        };
        features.apply_flags(names)?;
        // Stops because entries are only added, and all come from the manifests.
        loop {
            let before = features.entries.clone();
            for (&id, entries) in &before {
                features.propagate(id, entries);
            }
            if features.entries == before {
                return Ok(features);
            }
        }
    }

    /// The packages that the build needs.
    pub(super) fn needed(&self) -> impl Iterator<Item = PackageId> {
        self.entries.keys().copied()
    }

    pub(super) fn enabled(&self, id: PackageId) -> impl Iterator<Item = &'a String> {
        (self.packages[id].features.keys()).filter(move |name| self.has(id, name))
    }

    /// Whether a target's `required-features` entry is met.
    pub(super) fn provides(&self, id: PackageId, required: &str) -> bool {
        let Some((name, feature)) = required.split_once('/') else {
            return self.has(id, required);
        };
        self.has(id, required)
            || (self.dependencies(id)).any(|(dependency, provider)| {
                key(dependency) == name && self.has(provider, feature)
            })
    }

    /// The dependencies in use whose source is at hand.
    pub(super) fn dependencies(
        &self,
        id: PackageId,
    ) -> impl Iterator<Item = (&'a Dependency, PackageId)> {
        let Platform { triple, cfg } = self.platform;
        let for_tests = self.args.targets.needs_dev_dependencies() && self.selected.contains(&id);
        let is_linked = self.selected.contains(&id) || !runs_in_compiler(&self.packages[id]);
        (self.packages[id].dependencies.iter())
            .filter(move |_| is_linked)
            .filter(move |it| match it.kind {
                DependencyKind::Normal => true,
                DependencyKind::Development => for_tests,
                _ => false,
            })
            .filter(move |it| !it.optional || self.has(id, &format!("dep:{}", key(it))))
            .filter(move |it| (it.target.iter()).all(|on| on.matches(triple, cfg)))
            .filter_map(move |it| Some((it, self.packages.provider(id, it)?)))
    }

    fn has(&self, id: PackageId, entry: &str) -> bool {
        self.entries.get(&id).is_some_and(|it| it.contains(entry))
    }

    fn add(&mut self, id: PackageId, entry: &str) {
        self.entries.entry(id).or_default().insert(entry.to_owned());
    }

    fn apply_flags(&mut self, names: Names) -> Result<()> {
        let (flags, packages) = (&self.args.features, self.packages);
        for &id in self.selected {
            if flags.all_features {
                (packages[id].features.keys()).for_each(|name| self.add(id, name));
            } else if !flags.no_default_features {
                self.add(id, "default");
            }
        }
        let requests = flags.features.iter().flat_map(|it| it.split([' ', ',']));
        for request in requests.filter(|request| !request.is_empty()) {
            let mut found = false;
            for &id in self.selected {
                let package = &packages[id];
                let own = request.strip_prefix(&format!("{}/", package.name));
                let entry = own.unwrap_or(request);
                let exists = match entry.split_once('/') {
                    Some((name, _)) => (package.dependencies.iter())
                        .any(|dependency| key(dependency) == name.trim_end_matches('?')),
                    None => package.features.contains_key(entry),
                };
                if exists {
                    self.add(id, entry);
                    found = true;
                }
            }
            if !found && names == Names::MustExist {
                let known = (self.selected.iter()).flat_map(|&id| packages[id].features.keys());
                let hint = suggest::hint(request, known.map(String::as_str));
                bail!("no selected package has the feature `{request}`{hint}");
            }
        }
        Ok(())
    }

    fn propagate(&mut self, id: PackageId, entries: &BTreeSet<String>) {
        let package = &self.packages[id];
        let dependencies: Vec<_> = self.dependencies(id).collect();
        for &(dependency, provider) in &dependencies {
            self.entries.entry(provider).or_default();
            if dependency.uses_default_features {
                self.add(provider, "default");
            }
            (dependency.features.iter()).for_each(|name| self.add(provider, name));
        }
        for entry in entries {
            let Some((name, feature)) = entry.split_once('/') else {
                let implied = package.features.get(entry).into_iter().flatten();
                implied.for_each(|implied| self.add(id, implied));
                continue;
            };
            if (package.dependencies.iter()).any(|it| it.optional && key(it) == name) {
                self.add(id, name);
                self.add(id, &format!("dep:{name}"));
            }
            for &(dependency, provider) in &dependencies {
                if key(dependency) == name.trim_end_matches('?') {
                    self.add(provider, feature);
                }
            }
        }
    }
}

/// The name under which the manifest lists a dependency.
fn key(dependency: &Dependency) -> &str {
    dependency.rename.as_deref().unwrap_or(&dependency.name)
}
