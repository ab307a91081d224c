//! Runs the stages, in order.

use std::time::{Duration, Instant};

use crate::flow::Context;
use crate::models::library::model_crates_for;
use crate::options::{Error, Options, Selection};
use crate::report::{Analysis, Problem, Timings};
use crate::statements::state;
use crate::summarise::{self, Wanted};
use crate::types::{FnId, Index};
use crate::workspace::Workspace;
use crate::{discover, present};

const SLOWEST: usize = 10;

/// Bounds the selected functions of `workspace`.
///
/// Call it in a rayon pool whose threads have a stack of [`Workspace::STACK_SIZE`].
/// Source that cannot be read is no error: it is listed in [`Analysis::problems`].
pub fn analyse(workspace: &Workspace, options: &Options) -> Result<Analysis, Error> {
    let (mut timings, mut clock) = (Timings::default(), Instant::now());
    let mut lap = |stage| {
        timings.stages.push((
            stage,
            std::mem::replace(&mut clock, Instant::now()).elapsed(),
        ))
    };

    let models = model_crates_for(|name| workspace.may_use(name));
    let declare = |model: &&crate::models::library::ModelCrate| discover::ModelCrate {
        name: model.name.to_owned(),
        files: vec![(
            format!("models/{}", model.name),
            model.declarations().to_owned(),
        )],
    };
    let words: Vec<&str> = options
        .statements
        .iter()
        .flat_map(|(key, _)| key.split("::"))
        .collect();
    let tree = discover::load(
        workspace,
        &models.iter().map(declare).collect::<Vec<_>>(),
        &words,
    );
    lap("parse and lower");
    let index = Index::new(tree);
    let mut cx = Context::new(&index, &models, summarise::summary_of);
    options.statements.iter().try_for_each(|(key, text)| {
        state(&mut cx, key, text).map_err(|message| Error {
            key: key.clone(),
            message,
        })
    })?;
    let mut listed: Vec<(FnId, String)> = index
        .functions()
        .filter(|&id| index.function(id).reported)
        .map(|id| (id, index.path(id)))
        .collect();
    listed.sort_by_key(|&(id, _)| {
        let span = index.tree[id.0].span;
        (&index.tree[span.file].path, span.line, span.column, id)
    });
    let paths = listed.iter().map(|(_, path)| path.clone()).collect();
    listed.retain(|(id, path)| match &options.selection {
        Selection::All => true,
        Selection::Matching(part) => path.contains(part.as_str()),
        Selection::Annotated => index.expectations(*id).next().is_some(),
    });
    lap("resolve names");

    let selected: Vec<FnId> = listed.iter().map(|&(id, _)| id).collect();
    let wanted = Wanted {
        variables: options.variables,
        core_program: options.core_programs,
    };
    let tell = |done, total| options.progress.iter().for_each(|tell| tell(done, total));
    let mut found = summarise::solve_all(&cx, &selected, wanted, workspace, &tell);
    lap("infer, abstract and solve");

    let mut slowest: Vec<(&String, Duration)> = listed
        .iter()
        .filter_map(|(id, path)| Some((path, found.get(id)?.1)))
        .collect();
    slowest.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
    let slowest = slowest
        .into_iter()
        .take(SLOWEST)
        .map(|(path, time)| (path.clone(), time))
        .collect();
    let solved = listed
        .into_iter()
        .filter_map(|(id, path)| Some((id, path, found.remove(&id)?.0)))
        .collect();
    let functions = discover::map_in_parallel(workspace, solved, |(id, path, findings)| {
        present::function(&cx, id, path, &findings)
    });
    let tree = &index.tree;
    let reported = tree
        .problems
        .iter()
        .filter(|(span, _)| !tree[span.file].excluded);
    let problems = reported
        .map(|(span, message)| Problem {
            location: present::location(tree, *span),
            message: message.clone(),
        })
        .collect();
    lap("name the bounds");
    Ok(Analysis {
        functions,
        problems,
        paths,
        timings: Timings { slowest, ..timings },
    })
}
