//! `cargo loopbound explain FUNCTION`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use loopbound_extract::{
    Analysis, Claim, Contribution, Engine, Estimate, Function, Options, Selection, Unknown,
};

use super::report;
use crate::args::ExplainArgs;
use crate::cause;
use crate::findings::{Details, Severity};
use crate::hot_spots;
use crate::output::{self, Status, printable};
use crate::render::human;
use crate::render::human::Diagnostic;
use crate::session::{self, Session};
use crate::{remedy, suggest, wording};

const MOST_CANDIDATES: usize = 20;

/// A diagnostic with its level and title.
type Section = (Severity, String, Details);

pub(crate) fn run(args: &ExplainArgs, quiet: bool) -> Result<Status> {
    let session = Session::open(&args.cargo, quiet)?;
    let wanted = args.function.as_str();
    let selection = match as_place(wanted) {
        Some(_) => Selection::All,
        None => Selection::Matching(last_segment(wanted).to_owned()),
    };
    let options = (Options::default().select(selection))
        .variables(true)
        .core_programs(args.core)
        .dumps(args.dump.is_some());
    let analysis = session.analyse_with_excluded(&session.project.workspace, options)?;
    session::warn_about_problems(&analysis);
    let function = find(&analysis, wanted)?;
    if args.core {
        let program = (function.core_program.as_ref())
            .with_context(|| format!("no program could be extracted from `{}`", function.path))?;
        output::plain(|out| writeln!(out, "{}", program.trim_end()))?;
    } else if let Some(stage) = &args.dump {
        output::plain(|out| write_dumps(out, function, stage))?;
    } else {
        output::styled(|out| write(out, function, &session.project.root))?;
    }
    Ok(Status::Passed)
}

/// The stage with this name, or each under its heading.
fn write_dumps(out: &mut dyn Write, function: &Function, wanted: &str) -> io::Result<()> {
    for (stage, text) in &function.dumps {
        if wanted == "all" {
            writeln!(out, "== {} ==", stage.name())?;
        } else if wanted != stage.name() {
            continue;
        }
        (text.lines()).try_for_each(|line| writeln!(out, "{}", printable(line)))?;
    }
    Ok(())
}

/// `FILE:LINE`, also as an editor or a shell spells it: `./src/a.rs:12:8`.
fn as_place(text: &str) -> Option<(String, u32)> {
    let (file, line) = text.rsplit_once(':')?;
    let line = line.parse().ok()?;
    let spelt = || file.replace('\\', "/").trim_start_matches("./").to_owned();
    as_place(file).or_else(|| Some((spelt(), line)))
}

fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

fn find<'a>(analysis: &'a Analysis, wanted: &str) -> Result<&'a Function> {
    let name = wanted.trim_start_matches("crate::");
    let ends_in_name = |path: &str| format!("::{path}").ends_with(&format!("::{name}"));
    let with_crate = |it: &Function, path| format!("{}::{path}", it.package.replace('-', "_"));
    let place = as_place(wanted);
    let tests: [&dyn Fn(&Function) -> bool; 4] = [
        &|it| {
            (place.as_ref())
                .is_some_and(|(file, line)| *file == it.location.file && *line == it.location.line)
        },
        &|it| it.path == name,
        &|it| ends_in_name(&with_crate(it, it.path.clone())),
        &|it| ends_in_name(&with_crate(it, without_traits_and_generics(&it.path))),
    ];
    let matches = |test: &dyn Fn(&Function) -> bool| -> Vec<_> {
        analysis.functions.iter().filter(|it| test(it)).collect()
    };
    let found = tests.into_iter().map(matches).find(|it| !it.is_empty());
    match *found.unwrap_or_default() {
        [function] => Ok(function),
        [] if place.is_some() => bail!("no function has its name on the line {wanted}"),
        [] => {
            let paths = analysis.paths.iter().map(String::as_str);
            match suggest::closest(last_segment(name), paths, last_segment).as_slice() {
                [] => bail!("no function of the selected targets is called `{wanted}`"),
                close => bail!(
                    "no function is called `{wanted}`; the closest are:\n  {}",
                    close.join("\n  ")
                ),
            }
        }
        ref several => {
            let lines = (several.iter().take(MOST_CANDIDATES))
                .map(|it| printable(&format!("{}  {}", it.path, wording::place(&it.location))));
            bail!(
                "`{wanted}` names {} functions; give more of the path, or the FILE:LINE:\n  {}",
                several.len(),
                lines.collect::<Vec<_>>().join("\n  ")
            )
        }
    }
}

/// `grid::<Grid<T> as Display>::fmt` becomes `grid::Grid::fmt`.
fn without_traits_and_generics(path: &str) -> String {
    let path = match path.rsplit_once(" as ") {
        Some((front, _)) => format!("{}::{}", front.replacen('<', "", 1), last_segment(path)),
        None => path.to_owned(),
    };
    match (path.split_once('<'), path.rsplit_once('>')) {
        (Some((front, _)), Some((_, back))) => format!("{front}{back}"),
        _ => path,
    }
}

fn write(out: &mut dyn Write, function: &Function, root: &Path) -> io::Result<()> {
    report::write_heading(out, function, false)?;
    let is_telling = |(name, largest): &&(String, Estimate)| largest.bound.to_string() != *name;
    let variables = function.variables.iter().filter(is_telling);
    report::write_bounds(out, function, variables, true)?;
    let engine = match function.engine {
        Engine::Closure => "closure",
        Engine::UpperPastBudget => "upper, as closure ran out of budget",
        _ => "upper, as closure has nothing to add",
    };
    report::write_row(out, "engine", Default::default(), engine)?;
    writeln!(out)?;
    for spot in &function.hot_spots {
        human::write_finding(out, &hot_spots::finding(function, spot), root)?;
    }
    let mut sections: Vec<_> = leading(function).into_iter().map(origin).collect();
    sections.extend(rounding("the step bound", &function.steps));
    sections.extend((function.returns.iter()).flat_map(|it| rounding("the result's bound", it)));
    let estimates = [&function.steps].into_iter().chain(&function.returns);
    let causes = cause::group(estimates.flat_map(|it| &it.unknowns));
    sections.extend(causes.iter().map(|group| unknowns(group)));
    for (severity, title, details) in &sections {
        let innermost = details.marks.last().map(|mark| &mark.location);
        let first_file = details.marks.first().map(|mark| &mark.location.file);
        // A chain of calls reads from the top, so it starts in the function's own file.
        let location = match innermost {
            Some(location) if Some(&location.file) == first_file => location,
            _ => details
                .marks
                .first()
                .map_or(&function.location, |it| &it.location),
        };
        let diagnostic = Diagnostic {
            severity: *severity,
            title,
            location,
            details,
            callers: &[],
        };
        diagnostic.write(out, root)?;
    }
    Ok(())
}

/// The contributions that say something which no other section does.
fn leading(function: &Function) -> Vec<&Contribution> {
    let all = function.contributions.iter();
    if function.steps.claim == Claim::Superpolynomial {
        // What follows a size that doubles only repeats the first.
        return all.filter(|it| it.total.is_none()).take(1).collect();
    }
    let is_one_unknown = |it: &Contribution| {
        let total = it.total.as_ref().map(ToString::to_string);
        it.factors.len() == 1
            && (function.steps.unknowns.iter()).any(|it| Some(&it.symbol) == total.as_ref())
    };
    all.filter(|it| !is_one_unknown(it)).collect()
}

fn origin(contribution: &Contribution) -> Section {
    let title = match &contribution.total {
        Some(total) => format!("`{total}` steps come from here"),
        None => "this has no polynomial bound".to_owned(),
    };
    let mut details = Details::default();
    details.mark_factors(contribution);
    (Severity::Note, title, details)
}

/// Unknowns with one cause.
fn unknowns(group: &[&Unknown]) -> Section {
    let mut details = Details::default();
    for unknown in group {
        details.mark(&unknown.location, &unknown.detail);
    }
    let first = group[0];
    details.help.push(first.help.to_owned());
    details
        .help
        .extend(remedy::statements(group.iter().copied()));
    let limits = remedy::limits(group.iter().copied());
    (details.help)
        .extend(limits.map(|it| format!("an expectation can assume a bound: where {it}")));
    let title = match group.len() - 1 {
        0 => format!("`{}`: {}", first.name, first.category),
        more => format!("`{}` and {more} more: {}", first.name, first.category),
    };
    (Severity::Warning, title, details)
}

fn rounding(subject: &str, estimate: &Estimate) -> Option<Section> {
    let title = match estimate.claim {
        _ if estimate.notes.is_empty() => return None,
        Claim::Superpolynomial => format!("why {subject} is not polynomial"),
        _ => format!("why {subject} is O and not Θ"),
    };
    let mut details = Details::default();
    (estimate.notes.iter()).for_each(|note| details.mark(&note.location, &note.message));
    Some((Severity::Note, title, details))
}
