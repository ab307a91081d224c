//! A project with its settings: what every command starts from.

use std::env;

use anyhow::{Result, anyhow, bail};
use loopbound_extract::{Analysis, MacroCall, Options, Problem, Workspace};

use crate::args::CargoArgs;
use crate::config::{self, Config};
use crate::project::{Names, Project};
use crate::{output, progress, wording};

const STATEMENT_HELP: &str = "a statement gives the cost and then the result, as in \
    \"grid::Grid::count\" = \"cost(k * len(xs)); between(0, len(xs))\"";

/// Names a function whose analysis is to panic, so that tests can see what becomes of a fault.
const PANIC_IN: &str = "LOOPBOUND_PANIC_IN";

pub(crate) struct Session {
    pub(crate) project: Project,
    pub(crate) config: Config,
}

impl Session {
    pub(crate) fn open(args: &CargoArgs, quiet: bool) -> Result<Self> {
        if !quiet {
            progress::start("asking cargo");
        }
        let project = Project::load(args, Names::MustExist)?;
        let config = Config::load(&project.root)?;
        Ok(Self { project, config })
    }

    /// Analyses the project, or another version of it, and drops what is in excluded paths.
    pub(crate) fn analyse(&self, workspace: &Workspace, options: Options) -> Result<Analysis> {
        // What the analysis knows to be excluded, it works on only as far as it is called.
        let workspace = (self.config.excluded_paths()).fold(workspace.clone(), Workspace::exclude);
        let mut analysis = self.analyse_with_excluded(&workspace, options)?;
        (analysis.functions).retain(|it| !self.config.excludes(&it.location.file));
        Ok(analysis)
    }

    /// Keeps the functions in excluded paths, though not the problems there.
    pub(crate) fn analyse_with_excluded(
        &self,
        workspace: &Workspace,
        options: Options,
    ) -> Result<Analysis> {
        let options = (self.config.models()).fold(options, |options, (path, behaviour)| {
            options.statement(path, behaviour)
        });
        progress::enter("analysing");
        let options = progress::count_functions(options).panic_in(env::var(PANIC_IN).ok());
        let mut analysis = loopbound_extract::analyse(workspace, &options).map_err(|error| {
            let line = self.config.line_of_model(error.key());
            anyhow!(
                "{}:{line}: {error}\nhelp: {STATEMENT_HELP}",
                config::FILE_NAME
            )
        })?;
        (analysis.problems).retain(|it| !self.config.excludes(&it.location.file));
        Ok(analysis)
    }
}

pub(crate) fn describe(problem: &Problem) -> String {
    format!("{}: {}", wording::place(&problem.location), problem.message)
}

pub(crate) fn warn_about_problems(analysis: &Analysis) {
    (analysis.problems.iter()).for_each(|problem| output::warning(&describe(problem)));
}

/// Refuses all problems but the macro calls against which `objection` has nothing. Valid code has
/// such calls, so they are only warned of.
pub(crate) fn refuse_or_warn(
    side: &str,
    problems: &[Problem],
    mut objection: impl FnMut(&Problem, MacroCall) -> Option<&'static str>,
) -> Result<()> {
    let refused = problems.iter().filter_map(|problem| {
        let description = describe(problem);
        match problem.macro_call.map(|call| objection(problem, call)) {
            None => Some(description),
            Some(Some(reason)) => Some(format!("{description}; {reason}")),
            Some(None) => {
                output::warning(&description);
                None
            }
        }
    });
    refuse_problems(side, refused)
}

/// For the commands that vouch for the code, which they cannot do for a part they did not see.
pub(crate) fn refuse_problems(side: &str, problems: impl Iterator<Item = String>) -> Result<()> {
    let list: Vec<_> = problems.map(|it| output::printable(&it)).collect();
    if !list.is_empty() {
        bail!(
            "a part of {side} could not be analysed:\n  {}\n\
             help: mend it, or list the file under `exclude` in {}",
            list.join("\n  "),
            config::FILE_NAME
        );
    }
    Ok(())
}
