//! Times the built command against syn, and on generated workspaces of two sizes.
//! `docs/performance.md` describes its use.

mod generate;
mod measure;

use std::env;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Parser, ValueEnum};
use tempfile::TempDir;

use crate::generate::Shape;
use crate::measure::{Run, Runner};

const FACTOR: usize = 10;

/// Measures `cargo loopbound --workspace --format json`
#[derive(Parser)]
#[command(bin_name = "cargo bench -p cargo-loopbound --bench workspace --")]
struct Args {
    /// Folders of cargo workspaces [default: generate some]
    workspaces: Vec<PathBuf>,
    /// Repeat each measurement this often, and keep the fastest
    #[arg(long, default_value = "5")]
    runs: NonZeroUsize,
    /// The number of threads [default: one for each core]
    #[arg(long)]
    jobs: Option<NonZeroUsize>,
    /// Generate only these shapes
    #[arg(long, conflicts_with = "workspaces")]
    shape: Vec<Shape>,
    /// The base size of generated workspaces, in units of some 50 to 100 lines
    #[arg(long, default_value = "100", conflicts_with = "workspaces")]
    size: NonZeroUsize,
    /// Write the generated workspaces here and keep them, for a profiler
    #[arg(long, value_name = "FOLDER", conflicts_with = "workspaces")]
    keep: Option<PathBuf>,
    /// `cargo bench` passes this. `cargo test` does not, and gets one run at the least size.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let mut args = Args::parse();
    if !args.bench {
        (args.runs, args.size) = (NonZeroUsize::MIN, NonZeroUsize::MIN);
    }
    let runner = Runner {
        runs: args.runs,
        jobs: args.jobs,
    };
    // Cargo starts a benchmark in its package's folder; the shell's is the one that the user means.
    let here = PathBuf::from(env::var_os("PWD").unwrap_or_default());
    for workspace in &args.workspaces {
        println!("{}", workspace.display());
        profile(&runner, &here.join(workspace))?;
    }
    if args.workspaces.is_empty() {
        let temporary = TempDir::with_prefix("loopbound-bench-")?;
        let folder = (args.keep).map_or(temporary.path().to_owned(), |it| here.join(it));
        let shapes = Shape::value_variants().iter();
        for &shape in shapes.filter(|it| args.shape.is_empty() || args.shape.contains(it)) {
            scale(&runner, shape, args.size.get(), &folder)?;
        }
    }
    Ok(())
}

fn profile(runner: &Runner, workspace: &Path) -> Result<()> {
    let (run, parse) = runner.against_parse(workspace)?;
    println!("  {}", run.counts());
    println!("  {:9.3} s  cargo loopbound", run.seconds);
    println!(
        "  {:9.3} s  syn on one thread: {} files, {} lines",
        parse.seconds, parse.files, parse.lines
    );
    println!("  {:9.2} ×  the parse", run.seconds / parse.seconds);
    if let Some(bytes) = run.timings.peak_bytes {
        println!("  {:9.1} MB at the peak", bytes / 1e6);
    }
    let timings = &run.timings;
    for (heading, rows) in [
        ("stages", &timings.stages),
        ("slowest functions", &timings.slowest),
    ] {
        println!("  {heading}");
        for row in rows {
            println!("  {:9.3} s  {}", row.seconds, row.name.escape_debug());
        }
    }
    Ok(())
}

fn scale(runner: &Runner, shape: Shape, size: usize, folder: &Path) -> Result<()> {
    let measure = |size| {
        let workspace = folder.join(format!("{shape:?}-{size}").to_lowercase());
        shape.write(size, &workspace)?;
        let run = runner.fastest(&workspace)?;
        ensure!(
            run.report.problems.is_empty() && run.bounded() == run.report.functions.len(),
            "a part of {shape:?} at size {size} got no bound, so its time means nothing"
        );
        Ok(run)
    };
    let (small, large) = (measure(size)?, measure(FACTOR * size)?);
    println!("{shape:?}");
    println!("  {:>3}×  {}", 1, small.counts());
    println!("  {FACTOR:>3}×  {}", large.counts());
    let compare = |label: &str, unit: &str, of: fn(&Run) -> Option<f64>| {
        if let (Some(small), Some(large)) = (of(&small), of(&large)) {
            let ratio = large / small;
            println!("  {label:14}{small:9.3} →{large:9.3} {unit:2} {ratio:6.1} ×");
        }
    };
    compare("time", "s", |it| Some(it.seconds));
    compare("without cargo", "s", |it| Some(it.seconds_without_cargo()));
    compare("memory", "MB", |it| Some(it.timings.peak_bytes? / 1e6));
    Ok(())
}
