//! `cargo loopbound [FILTER]`.

use std::cmp::Reverse;
use std::io::{self, IsTerminal, Write};
use std::time::Instant;

use anstyle::{AnsiColor, Style};
use anyhow::{Result, ensure};
use loopbound_core::Power;
use loopbound_extract::{Claim, Estimate, Function, Options, Selection, Unknown};

use super::{stats, timings};
use crate::args::{Format, ReportArgs};
use crate::cause;
use crate::findings::{self, Finding, Findings, Rule, Severity};
use crate::hot_spots::{self, Entry};
use crate::output::{self, Status, printable};
use crate::session::{self, Session};
use crate::sign_off::{self, SignOffs};
use crate::{render, schema, suggest, wording};

const MOST_UNKNOWNS: usize = 3;

/// What a terminal shows without `--all` or a filter.
const MOST_HOT_SPOTS: usize = 20;
const MOST_FUNCTIONS: usize = 10;

const SIGN_OFF_HINT: &str = "`// loopbound: accept REASON` on its loop or operation signs one off";

pub(crate) fn run(args: &ReportArgs, quiet: bool) -> Result<Status> {
    let format = args.output.format;
    ensure!(
        !args.stats || matches!(format, Format::Human | Format::Json),
        "`--stats` comes in the formats `human` and `json`"
    );
    let start = Instant::now();
    let session = Session::open(&args.cargo, quiet)?;
    let cargo_time = start.elapsed();
    let options = Options::default()
        .select((args.filter.clone()).map_or(Selection::All, Selection::Matching))
        .explanations(false)
        .variables(args.variables || format == Format::Json && !args.stats);
    let analysis = session.analyse(&session.project.workspace, options)?;
    let analysed = Instant::now();
    session::warn_about_problems(&analysis);
    if let Some(filter) = args
        .filter
        .as_ref()
        .filter(|_| analysis.functions.is_empty())
    {
        let names = analysis
            .paths
            .iter()
            .filter_map(|it| it.rsplit("::").next());
        let hint = suggest::hint(filter, names.chain(["check", "core", "diff", "explain"]));
        output::warning(&format!("no function's path contains `{filter}`{hint}"));
    }
    let functions = &analysis.functions;
    let root = &session.project.root;
    let sign_offs = SignOffs::read(root, functions);
    let entries = hot_spots::entries(functions, &sign_offs);
    // With a filter, what a comment is about may not have been looked at.
    let mut unused = sign_offs.unused(functions, &[]);
    unused.retain(|_| args.filter.is_none());
    let open = || {
        entries
            .iter()
            .filter(|it| !it.is_accepted)
            .map(Entry::finding)
    };
    let warnings = || {
        unused
            .iter()
            .filter_map(|it| sign_off::finding(it, functions))
    };
    match format {
        _ if args.stats => stats::write(functions, format)?,
        Format::Json => {
            let hot_spots = entries.iter().map(Entry::json).collect();
            render::json(&schema::report(
                &analysis,
                hot_spots,
                sign_off::json(&unused),
            )?)?;
        }
        Format::Human => {
            let several_packages = session.project.packages.len() > 1;
            let is_cut = io::stdout().is_terminal() && !args.all && args.filter.is_none();
            let most = |limit| if is_cut { limit } else { usize::MAX };
            output::styled(|out| {
                for finding in open().take(most(MOST_HOT_SPOTS)).chain(warnings()) {
                    render::human::write_finding(out, &finding, root)?;
                }
                write_list(out, functions, args, several_packages, most(MOST_FUNCTIONS))?;
                write_hot_spot_count(out, &entries, most(MOST_HOT_SPOTS))
            })?;
        }
        _ => {
            let listed = costliest_first(functions, args).into_iter();
            let bounds = listed.map(|it| Finding {
                bounds: wording::cost(it),
                ..Finding::new(Rule::Bound, Severity::Note, it)
            });
            let parts: Vec<_> = hot_spots::summary(&entries)
                .into_iter()
                .chain([summary(functions)])
                .collect();
            let findings = Findings {
                items: open().chain(warnings()).chain(bounds).collect(),
                summary: parts.join("; "),
            };
            render::findings(format, &findings, root, || ())?;
        }
    }
    if args.timings {
        timings::write(cargo_time, &analysis.timings, analysed.elapsed(), format);
    }
    // The process is about to end, and freeing a large analysis piece by piece takes time.
    std::mem::forget(analysis);
    Ok(Status::Passed)
}

fn is_constant(steps: &Estimate) -> bool {
    steps.claim != Claim::Superpolynomial && steps.bound.is_constant()
}

/// By what is known of the cost in the total input, so that a pile of unknowns does not bury a quadratic function.
fn costliest_first<'a>(functions: &'a [Function], args: &ReportArgs) -> Vec<&'a Function> {
    let mut listed: Vec<_> = (functions.iter())
        .filter(|it| args.all || !is_constant(&it.steps))
        .collect();
    listed.sort_by_cached_key(|Function { steps, overall, .. }| {
        let degree = |it: &Estimate| wording::known_part(&it.bound).degree();
        Reverse((
            steps.claim == Claim::Superpolynomial,
            if overall.claim == Claim::Superpolynomial {
                degree(steps)
            } else {
                degree(overall)
            },
            !is_constant(steps),
            steps.claim != Claim::Conditional,
        ))
    });
    listed
}

fn summary(functions: &[Function]) -> String {
    let growing = || functions.iter().filter(|it| !is_constant(&it.steps));
    let with = |claim| growing().filter(|it| it.steps.claim == claim).count();
    let superpolynomial = match with(Claim::Superpolynomial) {
        0 => String::new(),
        count => format!("{count} with no polynomial bound, "),
    };
    format!(
        "{}: {} Θ, {} O, {} conditional, {superpolynomial}{} constant",
        wording::count(functions.len(), "function"),
        with(Claim::Theta),
        with(Claim::Upper),
        with(Claim::Conditional),
        functions.len() - growing().count(),
    )
}

fn write_hot_spot_count(out: &mut dyn Write, entries: &[Entry], most: usize) -> io::Result<()> {
    let Some(count) = hot_spots::summary(entries) else {
        return Ok(());
    };
    match entries.iter().filter(|it| !it.is_accepted).count() {
        0 => writeln!(out, "{count}"),
        open if open > most => writeln!(
            out,
            "{count} (the first {most} are shown; --all shows all)\n{SIGN_OFF_HINT}"
        ),
        _ => writeln!(out, "{count}; {SIGN_OFF_HINT}"),
    }
}

fn write_list(
    out: &mut dyn Write,
    functions: &[Function],
    args: &ReportArgs,
    several_packages: bool,
    most: usize,
) -> io::Result<()> {
    let mut any_shortened = false;
    let listed = costliest_first(functions, args);
    for function in listed.iter().take(most) {
        write_heading(out, function, several_packages)?;
        any_shortened |= write_bounds(out, function, &function.variables, false)?;
        write_unknowns(out, function)?;
        if function.steps.claim == Claim::Superpolynomial
            && let Some(note) = function.steps.notes.first()
        {
            let text = format!("{}: {}", wording::place(&note.location), note.message);
            write_row(out, "because", Style::new(), &text)?;
        }
    }
    if let Some(more @ 1..) = listed.len().checked_sub(most) {
        writeln!(out, "and {more} more; --all lists every function")?;
    }
    if any_shortened {
        writeln!(out, "\nnote: {}", wording::SHORTENED_LEGEND)?;
    }
    let any_listed = functions
        .iter()
        .any(|it| args.all || !is_constant(&it.steps));
    let any_hidden = !args.all && functions.iter().any(|it| is_constant(&it.steps));
    let gap = if any_listed { "\n" } else { "" };
    let hint = if any_hidden {
        " (--all lists them)"
    } else {
        ""
    };
    writeln!(out, "{gap}{}{hint}", summary(functions))
}

/// One row for each cause; `explain` has the details.
fn write_unknowns(out: &mut dyn Write, function: &Function) -> io::Result<()> {
    let variables = function.variables.iter().map(|(_, estimate)| estimate);
    let estimates = [&function.steps]
        .into_iter()
        .chain(&function.returns)
        .chain(variables);
    let groups = cause::group(estimates.flat_map(|it| &it.unknowns));
    for group in groups.iter().take(MOST_UNKNOWNS) {
        write_row(
            out,
            "unknown",
            Style::new(),
            &unknown_row(group[0], group.len() - 1),
        )?;
    }
    match groups.len().saturating_sub(MOST_UNKNOWNS) {
        0 => Ok(()),
        more => {
            let text = format!("and {}", wording::count(more, "other cause"));
            write_row(out, "", Style::new(), &text)
        }
    }
}

fn unknown_row(unknown: &Unknown, others: usize) -> String {
    let mut row = wording::place(&unknown.location);
    row.extend((others > 0).then(|| format!(" and {others} more")));
    row.extend([": ", unknown.category]);

    row.extend(cause::subject(unknown).map(|subject| format!(": {subject}")));
    row
}

pub(super) fn write_heading(
    out: &mut dyn Write,
    function: &Function,
    with_package: bool,
) -> io::Result<()> {
    let (bold, path) = (Style::new().bold(), printable(&function.path));
    let place = printable(&wording::place(&function.location));
    write!(out, "{bold}{path}{bold:#}  {place}")?;
    if with_package {
        write!(out, "  ({})", function.package)?;
    }
    writeln!(out)
}

/// The steps, the result and the variables, one a row. Tells whether any bound was shortened.
pub(super) fn write_bounds<'a>(
    out: &mut dyn Write,
    function: &Function,
    variables: impl IntoIterator<Item = &'a (String, Estimate)>,
    is_whole: bool,
) -> io::Result<bool> {
    let mut any_shortened = false;
    let mut text_of = |estimate: &Estimate| {
        let text = match is_whole {
            true => wording::whole(estimate.claim, &estimate.named()),
            false => wording::estimate(estimate),
        };
        any_shortened |= wording::is_shortened(&text);
        text
    };
    let steps = &function.steps;
    let is_telling = wording::is_overall_telling(function);
    let style = style_of(if is_telling { &function.overall } else { steps });
    if is_telling {
        write_row(out, "overall", style, &text_of(&function.overall))?;
    }
    if is_whole || !is_telling || !wording::is_shortened(&wording::estimate(steps)) {
        write_row(
            out,
            "steps",
            if is_telling { Style::new() } else { style },
            &text_of(steps),
        )?;
    }
    if let Some(returns) = &function.returns {
        write_row(out, "returns", Style::new(), &text_of(returns))?;
    }
    for (name, estimate) in variables {
        let text = format!("{name}: {}", text_of(estimate));
        write_row(out, "largest", Style::new(), &text)?;
    }
    if let Some(note) = findings::stated_note(function) {
        write_row(out, "note", Style::new(), &note)?;
    }
    Ok(any_shortened)
}

pub(super) fn write_row(
    out: &mut dyn Write,
    label: &str,
    style: Style,
    text: &str,
) -> io::Result<()> {
    let dim = Style::new().dimmed();
    writeln!(
        out,
        "  {dim}{label:8}{dim:#} {style}{}{style:#}",
        printable(text)
    )
}

fn style_of(steps: &Estimate) -> Style {
    let color = match steps.claim {
        Claim::Superpolynomial => AnsiColor::Red,
        Claim::Conditional => AnsiColor::Cyan,
        _ if steps.bound.degree().0 > Power::ONE => AnsiColor::Yellow,
        _ => AnsiColor::Green,
    };
    color.on_default()
}
