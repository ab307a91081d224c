//! Turns the selected cargo targets into the crates that the analysis reads.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, bail};
use cargo_metadata::cargo_platform::Cfg;
use cargo_metadata::{Dependency, DependencyKind, Target, TargetKind};
use loopbound_extract::{Crate, CrateId, Edition, Workspace};

use super::features::Features;
use super::packages::{PackageId, Packages};
use super::{Names, name_matches};
use crate::args::TargetArgs;
use crate::suggest;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Library,
    Binary,
    Example,
    Test,
    Benchmark,
    BuildScript,
}

impl Kind {
    fn of(target: &Target) -> Self {
        match target.kind.first() {
            Some(TargetKind::Bin) => Self::Binary,
            Some(TargetKind::Example) => Self::Example,
            Some(TargetKind::Test) => Self::Test,
            Some(TargetKind::Bench) => Self::Benchmark,
            Some(TargetKind::CustomBuild) => Self::BuildScript,
            _ => Self::Library,
        }
    }
}

impl TargetArgs {
    pub(super) fn needs_dev_dependencies(&self) -> bool {
        let by_name = [&self.example, &self.test, &self.bench];
        self.all_targets
            || self.examples
            || self.tests
            || self.benches
            || by_name.iter().any(|names| !names.is_empty())
    }

    fn by_name(&self) -> [(Kind, &'static str, &[String]); 4] {
        [
            (Kind::Binary, "binary", &self.bin),
            (Kind::Example, "example", &self.example),
            (Kind::Test, "test", &self.test),
            (Kind::Benchmark, "benchmark", &self.bench),
        ]
    }

    fn names(&self, target: &Target) -> bool {
        self.by_name().iter().any(|(kind, _, names)| {
            *kind == Kind::of(target) && names.iter().any(|it| name_matches(it, &target.name))
        })
    }

    fn selects(&self, target: &Target) -> bool {
        let by_default =
            !(self.lib || self.bins || !self.bin.is_empty() || self.needs_dev_dependencies());
        let whole_kind = match Kind::of(target) {
            Kind::Library => self.lib || by_default,
            Kind::Binary => self.bins || by_default,
            Kind::Example => self.examples,
            Kind::Test => self.tests,
            Kind::Benchmark => self.benches,
            Kind::BuildScript => return false,
        };
        whole_kind || self.all_targets || self.names(target)
    }

    fn selects_unit_tests(&self, target: &Target) -> bool {
        matches!(Kind::of(target), Kind::Library | Kind::Binary)
            && (self.all_targets || self.benches || self.tests && target.test)
    }
}

pub(super) struct Build<'a> {
    pub(super) packages: &'a Packages,
    pub(super) selected: &'a [PackageId],
    pub(super) features: &'a Features<'a>,
    pub(super) args: &'a TargetArgs,
    pub(super) platform: &'a [Cfg],
}

/// A crate that still needs its dependencies.
struct Unit {
    id: CrateId,
    package: PackageId,
    kind: Kind,
    uses_dev_dependencies: bool,
}

impl Build<'_> {
    pub(super) fn workspace(&self, root: &Path, names: Names) -> Result<Workspace> {
        if names == Names::MustExist {
            self.check_names()?;
        }
        let mut workspace = Workspace::new(root);
        let mut units = Vec::new();
        let mut libraries = BTreeMap::new();
        let others = (self.features.needed()).filter(|id| !self.selected.contains(id));
        for package in self.selected.iter().copied().chain(others) {
            for target in &self.packages[package].targets {
                let kind = Kind::of(target);
                let mut add = |reported: bool, test: bool| {
                    let krate = self.describe(package, target).reported(reported);
                    let id = workspace.add_crate(if test { krate.cfg_flag("test") } else { krate });
                    units.push(Unit {
                        id,
                        package,
                        kind,
                        uses_dev_dependencies: test || kind == Kind::Example,
                    });
                    id
                };
                let is_selected = self.selected.contains(&package);
                let available = is_selected && self.missing_feature(package, target).is_none();
                let reported = available && self.args.selects(target);
                if kind == Kind::Library && !target.is_proc_macro() {
                    libraries.insert(package, (add(reported, false), &target.name));
                } else if reported {
                    add(true, matches!(kind, Kind::Test | Kind::Benchmark));
                }
                if available && self.args.selects_unit_tests(target) {
                    add(true, true);
                }
            }
        }
        for unit in units {
            if let Some(&(library, name)) = libraries.get(&unit.package)
                && unit.kind != Kind::Library
            {
                workspace.add_dependency(unit.id, name, library);
            }
            for (dependency, provider) in self.features.dependencies(unit.package) {
                if let Some(&(library, name)) = libraries.get(&provider)
                    && (dependency.kind == DependencyKind::Normal || unit.uses_dev_dependencies)
                {
                    let name = dependency.rename.as_ref().unwrap_or(name);
                    workspace.add_dependency(unit.id, name, library);
                }
            }
        }
        Ok(workspace)
    }

    fn describe(&self, package: PackageId, target: &Target) -> Crate {
        let edition = match target.edition {
            cargo_metadata::Edition::E2015 => Edition::E2015,
            cargo_metadata::Edition::E2018 => Edition::E2018,
            cargo_metadata::Edition::E2021 => Edition::E2021,
            _ => Edition::E2024,
        };
        let name = self.packages[package].name.as_str();
        let krate = Crate::new(name, &target.name, &target.src_path).edition(edition);
        let krate = self.features.enabled(package).fold(krate, Crate::feature);
        let dependencies = self.packages[package].dependencies.iter();
        let krate = dependencies.fold(krate, |krate, dependency| {
            let name = dependency.rename.as_ref().unwrap_or(&dependency.name);
            match self.is_modelled(package, dependency) {
                true => krate.uses(&dependency.name),
                false => krate.uses_unmodelled(name),
            }
        });
        self.platform.iter().fold(krate, |krate, cfg| match cfg {
            Cfg::Name(name) => krate.cfg_flag(name.as_str()),
            Cfg::KeyPair(key, value) => krate.cfg_value(key.as_str(), value),
        })
    }

    /// Whether the dependency has a model, and no feature of `package` turns on one that it lacks.
    fn is_modelled(&self, package: PackageId, dependency: &Dependency) -> bool {
        let name = dependency.rename.as_ref().unwrap_or(&dependency.name);
        let declared = &self.packages[package].features;
        let implied = (self.features.enabled(package))
            .filter_map(|feature| declared.get(&*feature.to_string()))
            .flatten()
            .filter_map(|entry| entry.split_once('/'))
            .filter(|(owner, _)| owner.trim_end_matches('?') == name);
        let features: Vec<&str> = implied.map(|(_, feature)| feature).collect();
        self.packages.is_modelled(dependency)
            && (features.is_empty()
                || super::models::holds(&dependency.name, &dependency.req, &features))
    }

    fn missing_feature<'t>(&self, package: PackageId, target: &'t Target) -> Option<&'t String> {
        (target.required_features.iter()).find(|it| !self.features.provides(package, it))
    }

    fn check_names(&self) -> Result<()> {
        let targets = || {
            (self.selected.iter())
                .flat_map(|&id| self.packages[id].targets.iter().map(move |it| (id, it)))
        };
        if self.args.lib && !targets().any(|(_, it)| Kind::of(it) == Kind::Library) {
            bail!("no selected package has a library");
        }
        for (kind, noun, names) in self.args.by_name() {
            let known = || {
                let of_kind = targets().filter(|(_, it)| Kind::of(it) == kind);
                of_kind.map(|(_, it)| it.name.as_str())
            };
            for name in names {
                if !known().any(|known| name_matches(name, known)) {
                    let hint = suggest::hint(name, known());
                    bail!("no selected package has the {noun} `{name}`{hint}");
                }
            }
        }
        for (package, target) in targets().filter(|(_, it)| self.args.names(it)) {
            if let Some(feature) = self.missing_feature(package, target) {
                bail!("`{}` needs `--features {feature}`", target.name);
            }
        }
        Ok(())
    }
}
