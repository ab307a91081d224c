//! Runs the command in a process of its own, and syn in this one.

use std::collections::BTreeSet;
use std::hint::black_box;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{fs, thread};

use anyhow::{Context, Result, anyhow, ensure};
use cargo_metadata::MetadataCommand;
use loopbound_extract::Workspace;
use serde::Deserialize;

pub(crate) struct Runner {
    pub(crate) runs: NonZeroUsize,
    pub(crate) jobs: Option<NonZeroUsize>,
}

/// One run of the command, from its start to its exit.
pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) timings: Timings,
    pub(crate) report: Report,
}

#[derive(Deserialize)]
pub(crate) struct Timings {
    pub(crate) stages: Vec<Timed>,
    pub(crate) slowest: Vec<Timed>,
    pub(crate) peak_bytes: Option<f64>,
}

#[derive(Deserialize)]
pub(crate) struct Timed {
    pub(crate) name: String,
    pub(crate) seconds: f64,
}

#[derive(Deserialize)]
pub(crate) struct Report {
    pub(crate) functions: Vec<Function>,
    pub(crate) problems: Vec<serde::de::IgnoredAny>,
}

#[derive(Deserialize)]
pub(crate) struct Function {
    file: PathBuf,
    steps: Steps,
}

#[derive(Deserialize)]
struct Steps {
    kind: String,
}

/// Reading and parsing files, one after the other.
pub(crate) struct Parse {
    pub(crate) seconds: f64,
    pub(crate) files: usize,
    pub(crate) lines: usize,
}

impl Runner {
    pub(crate) fn fastest(&self, workspace: &Path) -> Result<Run> {
        let mut best = self.once(workspace)?;
        for _ in 1..self.runs.get() {
            best = best.or_faster(self.once(workspace)?);
        }
        Ok(best)
    }

    /// The two take turns, so that a busy spell of the machine hits both.
    pub(crate) fn against_parse(&self, workspace: &Path) -> Result<(Run, Parse)> {
        let mut best = self.once(workspace)?;
        let mut metadata = MetadataCommand::new();
        let metadata = metadata.current_dir(workspace).no_deps().exec()?;
        let root = metadata.workspace_root.as_std_path();
        let files = (best.report.functions.iter().map(|it| root.join(&it.file))).collect();
        let mut floor = parse(&files)?;
        for _ in 1..self.runs.get() {
            best = best.or_faster(self.once(workspace)?);
            floor.seconds = floor.seconds.min(parse(&files)?.seconds);
        }
        Ok((best, floor))
    }

    fn once(&self, workspace: &Path) -> Result<Run> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cargo-loopbound"));
        command.args(["--workspace", "--format=json", "--timings"]);
        command.args(self.jobs.map(|jobs| format!("--jobs={jobs}")));
        let start = Instant::now();
        let output = (command.current_dir(workspace).output())
            .with_context(|| format!("cannot run in {}", workspace.display()))?;
        let seconds = start.elapsed().as_secs_f64();
        let messages = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}: {messages}", output.status);
        Ok(Run {
            seconds,
            timings: serde_json::from_str(messages.lines().last().unwrap_or_default())?,
            report: serde_json::from_slice(&output.stdout)?,
        })
    }
}

impl Run {
    fn or_faster(self, other: Self) -> Self {
        if other.seconds < self.seconds {
            other
        } else {
            self
        }
    }

    /// Asking cargo takes the same time at any size, which would flatter a ratio.
    pub(crate) fn seconds_without_cargo(&self) -> f64 {
        let cargo = self.timings.stages.iter().find(|it| it.name == "cargo");
        self.seconds - cargo.map_or(0.0, |it| it.seconds)
    }

    pub(crate) fn bounded(&self) -> usize {
        let is_bounded = |it: &&Function| matches!(&*it.steps.kind, "theta" | "upper");
        self.report.functions.iter().filter(is_bounded).count()
    }

    /// Giving up is fast, so a time is shown with how much was bounded.
    pub(crate) fn counts(&self) -> String {
        format!(
            "functions: {}, with a bound: {}, parts refused: {}",
            self.report.functions.len(),
            self.bounded(),
            self.report.problems.len(),
        )
    }
}

fn parse(files: &BTreeSet<PathBuf>) -> Result<Parse> {
    let work = || {
        let mut parse = Parse {
            seconds: 0.0,
            files: files.len(),
            lines: 0,
        };
        for file in files {
            let start = Instant::now();
            let text = fs::read_to_string(file).with_context(|| file.display().to_string())?;
            // What syn refuses, such as some code of the 2015 edition, counts as far as syn got.
            drop(black_box(syn::parse_file(&text)));
            proc_macro2::extra::invalidate_current_thread_spans();
            parse.seconds += start.elapsed().as_secs_f64();
            parse.lines += text.lines().count();
        }
        Ok(parse)
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(Workspace::STACK_SIZE);
        (worker.spawn_scoped(scope, work)?.join()).map_err(|_| anyhow!("syn panicked"))?
    })
}
