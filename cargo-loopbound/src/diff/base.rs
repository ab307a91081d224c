//! The earlier side of a comparison: a commit, or a saved report.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use loopbound_core::Bound;
use loopbound_extract::{Claim, Options, Problem};

use super::checkout::Checkout;
use super::git::Repository;
use crate::args::CargoArgs;
use crate::project::{Names, Project};
use crate::schema::{BoundJson, FORMAT_VERSION, FunctionJson, ReportJson};
use crate::session::{self, Session};
use crate::site_record::SiteRecord;
use crate::{progress, text_file};

pub(crate) struct Base {
    /// How the summary refers to it.
    pub(super) name: String,
    pub(super) functions: Vec<Earlier>,
    unexpanded: Vec<Unexpanded>,
    /// The copy of the commit, and the workspace root in it.
    source: Option<(Checkout, PathBuf)>,
}

/// A macro call that could not be expanded.
enum Unexpanded {
    Fingerprint(u64),
    /// A report without fingerprints tells no more than this file.
    In(String),
}

/// What a saved report keeps of a function.
pub(super) struct Earlier {
    pub(super) package: String,
    pub(super) path: String,
    pub(super) file: String,
    pub(super) line: u32,
    pub(super) parameters: Vec<String>,
    pub(super) fingerprint: Option<u64>,
    pub(super) claim: Claim,
    pub(super) bound: Bound,
    /// The names of the unknowns in `bound`, by symbol.
    pub(super) unknowns: Vec<(String, String)>,
    pub(super) overall: Option<Bound>,
    /// `None` in a report of the first release.
    pub(super) sites: Option<Vec<SiteRecord>>,
}

impl From<FunctionJson<'_>> for Earlier {
    fn from(function: FunctionJson) -> Self {
        Self {
            package: function.package.into(),
            path: function.path.into(),
            file: function.file.into(),
            line: function.line,
            parameters: function.parameters.into(),
            fingerprint: u64::from_str_radix(&function.fingerprint, 16).ok(),
            claim: function.steps.claim(),
            bound: function.steps.bound(),
            unknowns: function.steps.unknown_names(),
            overall: function.overall.as_ref().map(BoundJson::bound),
            sites: function.sites,
        }
    }
}

impl Base {
    /// Analyses the merge base with today's flags and settings, so that only the code differs.
    pub(crate) fn from_git(
        session: &Session,
        args: &CargoArgs,
        revision: Option<&str>,
    ) -> Result<Self> {
        let project = &session.project;
        let repository = Repository::containing(&project.root)?;
        let commit = repository.merge_base(revision)?;
        let name = commit.chars().take(10).collect();
        progress::enter("copying the base");
        let checkout = Checkout::new(&repository, &commit, &project.folders)?;
        let mut args = args.clone();
        let mut manifest = checkout.copy_of(&current_manifest(&args)?);
        if !manifest.exists() {
            manifest = checkout.copy_of(&project.root.canonicalize()?.join("Cargo.toml"));
            if !args.packages.workspace {
                args.packages.package.clone_from(&project.packages);
            }
        }
        if !manifest.exists() {
            return Ok(Self {
                name,
                functions: Vec::new(),
                unexpanded: Vec::new(),
                source: None,
            });
        }
        args.manifest.manifest_path = Some(manifest);
        let earlier = Project::load(&args, Names::MayBeMissing)
            .with_context(|| format!("cargo cannot read the workspace at the base, {name}"))?;
        let analysis = session.analyse(&earlier.workspace, Options::default())?;
        let faults = (analysis.problems.iter()).filter(|it| it.macro_call.is_none());
        let problems =
            faults.map(
                |it| match checkout.lacks(&earlier.root.join(&it.location.file)) {
                    true => format!(
                        "{}: git does not have this file's content",
                        it.location.file
                    ),
                    false => session::describe(it),
                },
            );
        let calls = analysis.problems.iter().filter_map(|it| it.macro_call);
        session::refuse_problems(&format!("the base, {name},"), problems)?;
        let functions = (analysis.functions.iter()).map(|it| FunctionJson::from(it).into());
        Ok(Self {
            name,
            functions: functions.collect(),
            unexpanded: calls
                .map(|it| Unexpanded::Fingerprint(it.fingerprint))
                .collect(),
            source: Some((checkout, earlier.root)),
        })
    }

    pub(crate) fn from_report(session: &Session, args: &CargoArgs, path: &Path) -> Result<Self> {
        let (text, name) = (text_file::read(path)?, path.display());
        let report: ReportJson<Vec<FunctionJson>> = serde_json::from_str(&text)
            .with_context(|| format!("{name} is no report of `cargo loopbound --format json`"))?;
        ensure!(
            report.format_version == FORMAT_VERSION,
            "{name} has format version {}, and this loopbound reads version {FORMAT_VERSION}",
            report.format_version
        );
        let (mut problems, mut unexpanded) = (Vec::new(), Vec::new());
        for it in (report.problems.iter()).filter(|it| !session.config.excludes(&it.file)) {
            let fingerprint = it.fingerprint.as_deref();
            match fingerprint.and_then(|text| u64::from_str_radix(text, 16).ok()) {
                Some(fingerprint) => unexpanded.push(Unexpanded::Fingerprint(fingerprint)),
                None if it.message.starts_with("the macro `") => {
                    unexpanded.push(Unexpanded::In(it.file.to_string()));
                }
                None => problems.push(format!("{}:{}: {}", it.file, it.line, it.message)),
            }
        }
        session::refuse_problems("the baseline's source", problems.into_iter())?;
        let flags = &args.packages;
        let is_narrowed = !flags.package.is_empty() || !flags.exclude.is_empty();
        let functions = (report.functions.into_iter().map(Earlier::from))
            .filter(|it| !session.config.excludes(&it.file))
            .filter(|it| !is_narrowed || session.project.packages.contains(&it.package));
        Ok(Self {
            name: "the baseline".to_owned(),
            functions: functions.collect(),
            unexpanded,
            source: None,
        })
    }

    /// Fails on any problem of the working tree, except a macro call that the base has too.
    pub(crate) fn vouch_for(&self, problems: &[Problem]) -> Result<()> {
        let mut unpaired: Vec<_> = self.unexpanded.iter().collect();
        session::refuse_or_warn("the working tree", problems, |problem, call| {
            let paired = unpaired.iter().position(|earlier| match earlier {
                Unexpanded::Fingerprint(fingerprint) => *fingerprint == call.fingerprint,
                Unexpanded::In(file) => *file == problem.location.file,
            });
            match paired.map(|at| unpaired.swap_remove(at)) {
                Some(_) => None,
                None => Some("it or its call has changed"),
            }
        })
    }

    /// The text of a file at the base, if that is a commit which has it.
    pub(super) fn read(&self, file: &str) -> Option<String> {
        let (_, root) = self.source.as_ref()?;
        fs::read_to_string(root.join(file)).ok()
    }
}

/// The manifest that cargo starts from, which decides the default packages.
fn current_manifest(args: &CargoArgs) -> Result<PathBuf> {
    let manifest = match &args.manifest.manifest_path {
        Some(path) => Some(path.clone()),
        None => (env::current_dir()?.ancestors())
            .map(|folder| folder.join("Cargo.toml"))
            .find(|path| path.exists()),
    };
    Ok(manifest.context("cannot find Cargo.toml")?.canonicalize()?)
}
