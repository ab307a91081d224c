//! `cargo loopbound`: finds the targets, runs the analysis, compares and renders.

mod args;
mod cause;
mod commands;
mod config;
mod core_command;
mod diff;
mod findings;
mod hot_spots;
mod output;
mod progress;
mod project;
mod remedy;
mod render;
mod schema;
mod session;
mod sign_off;
mod site_record;
mod suggest;
mod text_file;
mod wording;

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::process::ExitCode;
use std::{env, panic, thread};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use loopbound_extract::Workspace;

use crate::args::{Cli, Command, ReportArgs};
use crate::output::Status;

const MOST_THREADS: usize = 256;
const COULD_NOT_RUN: u8 = 2;

// The analysis makes many small, short-lived allocations on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let mut arguments: Vec<_> = env::args_os().collect();
    // Cargo passes the subcommand's name; a direct call does not.
    if arguments.get(1).is_some_and(|first| first == "loopbound") {
        arguments.remove(1);
    }
    let cli = Cli::parse_from(arguments);
    output::configure(cli.color);
    // A panic outside the analysis of a function unwinds to here, which removes temporary folders.
    match panic::catch_unwind(|| run_in_pool(&cli)) {
        Ok(Ok(Status::Passed)) => ExitCode::SUCCESS,
        Ok(Ok(Status::Failed)) => ExitCode::from(1),
        Ok(Err(error)) => {
            output::error(&error);
            ExitCode::from(COULD_NOT_RUN)
        }
        Err(_) => {
            // Not through `output`, which may be where it happened.
            let message = "error: loopbound stopped on a fault of its own; please report it";
            let _ = writeln!(io::stderr(), "{message}");
            ExitCode::from(COULD_NOT_RUN)
        }
    }
}

fn run_in_pool(cli: &Cli) -> Result<Status> {
    let jobs = cli.jobs.or_else(|| thread::available_parallelism().ok());
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(jobs.map_or(1, NonZeroUsize::get).min(MOST_THREADS))
        .stack_size(Workspace::STACK_SIZE)
        .build()
        .context("cannot start the worker threads; try a lower `--jobs`")?;
    pool.install(|| run(cli))
}

fn run(cli: &Cli) -> Result<Status> {
    let Some(command) = &cli.command else {
        return commands::report::run(&cli.report, cli.quiet);
    };
    ensure!(
        cli.report == ReportArgs::default(),
        "the command goes before its options, as in `cargo loopbound check --workspace`"
    );
    match command {
        Command::Explain(args) => commands::explain::run(args, cli.quiet),
        Command::Check(args) => commands::check::run(args, cli.quiet),
        Command::Diff(args) => commands::diff::run(args, cli.quiet),
        Command::Core(args) => core_command::run(args),
    }
}
