//! Runs the stages, in order.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::flow::Context;
use crate::models::library::{ModelCrate, model_crates_for};
use crate::options::{Error, Options, Selection};
use crate::report::{Analysis, Function, MacroCall, Problem, Timings};
use crate::statements::state_all;
use crate::summarise::{self, Request, Wanted};
use crate::tree::Tree;
use crate::types::{FnId, Index};
use crate::workspace::Workspace;
use crate::{dependencies, discover, hot_spots, infer, lower, present};

const SLOWEST: usize = 10;

/// Bounds the selected functions of `workspace`.
///
/// Call it in a rayon pool whose threads have a stack of [`Workspace::STACK_SIZE`].
/// Source that cannot be read is no error: it is listed in [`Analysis::problems`].
pub fn analyse(workspace: &Workspace, options: &Options) -> Result<Analysis, Error> {
    let mut analysis = run_stages(workspace, options, false)?;
    if let Some(smaller) = workspace.without_dependencies() {
        let clock = Instant::now();
        // A statement may be about a function that is in view only with the dependencies.
        let without = run_stages(&smaller, options, true)?;
        dependencies::keep_better(&mut analysis.functions, without.functions);
        (analysis.timings.stages).push(("compare without dependencies", clock.elapsed()));
    }
    Ok(analysis)
}

fn run_stages(
    workspace: &Workspace,
    options: &Options,
    skips_bad_statements: bool,
) -> Result<Analysis, Error> {
    let (mut timings, mut clock) = (Timings::default(), Instant::now());
    let mut lap = |stage| {
        timings.stages.push((
            stage,
            std::mem::replace(&mut clock, Instant::now()).elapsed(),
        ))
    };

    let models = model_crates_for(|name| workspace.may_use(name));
    let tree = load(workspace, &models, options);
    lap("parse and lower");
    let index = Index::new(tree, infer::infer);
    let mut cx = Context::new(&index, &models, summarise::summary_of);
    state_all(&mut cx, &options.statements, skips_bad_statements)?;
    let mut listed = in_source_order(&index);
    let paths = listed.iter().map(|(_, path)| path.clone()).collect();
    listed.retain(|(id, path)| match &options.selection {
        Selection::All => true,
        Selection::Matching(part) => path.contains(part.as_str()),
        Selection::Annotated => index.expectations(*id).next().is_some(),
    });
    lap("resolve names");

    let (solved, faults) = solve(&cx, workspace, &listed, options);
    lap("infer, abstract and solve");

    let mut slowest: Vec<_> = solved.iter().map(|(it, time)| (&it.path, *time)).collect();
    slowest.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
    let slowest = slowest.into_iter().take(SLOWEST);
    timings.slowest = slowest.map(|(path, time)| (path.clone(), time)).collect();
    let mut functions: Vec<_> = solved.into_iter().map(|(function, _)| function).collect();
    if options.selection != Selection::Annotated {
        let ids: Vec<_> = listed.iter().map(|&(id, _)| id).collect();
        hot_spots::find(&cx, workspace, &ids, &mut functions);
    }
    timings.stages.push(("find hot spots", clock.elapsed()));
    let analysis = Analysis {
        functions,
        problems: problems(&index.tree).into_iter().chain(faults).collect(),
        paths,
        timings,
    };
    drop(cx);
    if !workspace.in_procedural_macro {
        // Freeing it takes as long as printing the result does.
        rayon::spawn(move || drop(index));
    }
    Ok(analysis)
}

fn load(workspace: &Workspace, models: &[&ModelCrate], options: &Options) -> Tree {
    let declare = |model: &&ModelCrate| discover::ModelCrate {
        name: model.name.to_owned(),
        files: vec![(
            format!("models/{}", model.name),
            model.declarations().to_owned(),
        )],
    };
    let models: Vec<_> = models.iter().map(declare).collect();
    let keys = options.statements.iter().map(|(key, _)| key);
    let words: Vec<&str> = keys.flat_map(|key| key.split("::")).collect();
    lower::load(workspace, &models, &words)
}

/// The functions that can be reported, with their paths.
fn in_source_order(index: &Index) -> Vec<(FnId, String)> {
    let reported = index.functions().filter(|&id| index.function(id).reported);
    let mut listed: Vec<_> = reported.map(|id| (id, index.path(id))).collect();
    listed.sort_by_key(|&(id, _)| {
        let span = index.tree[id.0].span;
        (&index.tree[span.file].path, span.line, span.column, id)
    });
    listed
}

/// The bounds of each of `listed`, with the time that they took, and the functions that panicked.
fn solve(
    cx: &Context<'_>,
    workspace: &Workspace,
    listed: &[(FnId, String)],
    options: &Options,
) -> (Vec<(Function, Duration)>, Vec<Problem>) {
    let selected: Vec<FnId> = listed.iter().map(|&(id, _)| id).collect();
    let positions: FxHashMap<FnId, usize> = selected.iter().copied().zip(0..).collect();
    let solved: Vec<OnceLock<_>> = listed.iter().map(|_| OnceLock::new()).collect();
    let faults = Mutex::new(BTreeMap::new());
    let request = Request {
        selected: &selected,
        wanted: Wanted {
            variables: options.variables,
            core_program: options.core_programs,
            traces: !options.without_explanations,
            inspection: options.inspection,
        },
        report: &|id, mut findings, time| {
            if options.without_explanations {
                findings.traces.clear();
            }
            let at = positions[&id];
            let path = listed[at].1.clone();
            solved[at].get_or_init(|| (present::function(cx, id, path, &findings), time));
        },
        progress: &|done, total| options.progress.iter().for_each(|tell| tell(done, total)),
        fault: &|id, message| {
            let mut faults = faults.lock().unwrap_or_else(PoisonError::into_inner);
            faults.insert(id, fault(cx.index, id, message));
        },
        panic_in: options.panic_in.as_deref(),
    };
    summarise::solve_all(cx, workspace, &request);
    let faults = faults.into_inner().unwrap_or_else(PoisonError::into_inner);
    let solved = solved.into_iter().filter_map(OnceLock::into_inner);
    (solved.collect(), faults.into_values().collect())
}

fn fault(index: &Index, function: FnId, message: &str) -> Problem {
    let path = index.path(function);
    Problem {
        macro_call: None,
        location: present::location(&index.tree, index.tree[function.0].span),
        message: format!("loopbound failed on `{path}` ({message}); please report it"),
    }
}

fn problems(tree: &Tree) -> Vec<Problem> {
    let problem = |(span, message): &(_, String)| Problem {
        location: present::location(tree, *span),
        message: message.clone(),
        macro_call: None,
    };
    let unexpanded = tree.unexpanded.iter().map(|call| Problem {
        macro_call: Some(MacroCall {
            fingerprint: call.fingerprint,
            may_hide_expectation: call.may_hide_expectation,
        }),
        ..problem(&(call.span, call.message.clone()))
    });
    let reported = (tree.problems.iter()).filter(|(span, _)| !tree[span.file].excluded);
    reported.map(problem).chain(unexpanded).collect()
}
