//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, ColorChoice, Parser, Subcommand, ValueEnum};
use loopbound_extract::Stage;

use crate::config::{Allowance, Denial};
use crate::core_command::CoreArgs;

const LEGEND: &str = "\
Bounds:
  Θ(n^2)                       an upper bound that is also reached
  O(n^2)                       an upper bound; something was rounded up
  O(n * unknown(src/a.rs:12))  depends on something that could not be bounded
  no polynomial bound          may grow faster than any polynomial

Exit status:
  0  ran, and nothing failed
  1  `check` or `diff` found a failure
  2  could not run

Settings are read from loopbound.toml in the workspace root.";

/// Tells how the cost of Rust functions grows, without running them
#[derive(Debug, Parser)]
#[command(
    name = "cargo-loopbound",
    bin_name = "cargo loopbound",
    version,
    after_help = LEGEND,
    disable_help_subcommand = true
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Option<Command>,
    #[command(flatten)]
    pub(crate) report: ReportArgs,
    /// When to colour the output
    #[arg(long, global = true, value_name = "WHEN", env = "CARGO_TERM_COLOR")]
    #[arg(
        default_value = "auto",
        hide_env_values = true,
        help_heading = "Output"
    )]
    pub(crate) color: ColorChoice,
    /// Show no progress
    #[arg(short, long, global = true, help_heading = "Output")]
    pub(crate) quiet: bool,
    /// Number of threads [default: one for each core]
    #[arg(short, long, global = true, value_name = "N", help_heading = None)]
    pub(crate) jobs: Option<NonZeroUsize>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Show on the source where each factor of a function's bound comes from
    Explain(ExplainArgs),
    /// Verify every #[expect_bound]; exit 1 if one is exceeded or cannot be proved
    Check(CheckArgs),
    /// Compare the working tree with a base; exit 1 if a function got worse
    Diff(DiffArgs),
    /// Analyse a program of the core language
    Core(CoreArgs),
}

#[derive(Debug, Default, PartialEq, Args)]
pub(crate) struct ReportArgs {
    /// List only the functions whose path contains this text
    pub(crate) filter: Option<String>,
    /// List everything: the functions of constant cost, and what a terminal's list leaves out
    #[arg(long)]
    pub(crate) all: bool,
    /// Add a bound on each variable's largest value
    #[arg(long)]
    pub(crate) variables: bool,
    /// Show the share of looping functions that have a bound, and what blocks the rest
    #[arg(long, conflicts_with_all = ["all", "variables"])]
    pub(crate) stats: bool,
    /// Show on standard error the time of each stage, the slowest functions and the peak memory
    #[arg(long)]
    pub(crate) timings: bool,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    pub(crate) cargo: CargoArgs,
}

#[derive(Debug, Args)]
pub(crate) struct ExplainArgs {
    /// The function's path, or the end of it (`fill`, `Grid::fill`), or its FILE:LINE
    pub(crate) function: String,
    /// Print only the extracted program, which `cargo loopbound core` accepts
    #[arg(long)]
    pub(crate) core: bool,
    /// Print only an intermediate form of the analysis; its text may change in any release
    #[arg(long, value_name = "STAGE", conflicts_with = "core", value_parser = stages())]
    pub(crate) dump: Option<String>,
    #[command(flatten)]
    pub(crate) cargo: CargoArgs,
}

fn stages() -> PossibleValuesParser {
    PossibleValuesParser::new(Stage::ALL.iter().map(|it| it.name()).chain(["all"]))
}

#[derive(Debug, Args)]
pub(crate) struct CheckArgs {
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    pub(crate) cargo: CargoArgs,
}

#[derive(Debug, Args)]
pub(crate) struct DiffArgs {
    /// Compare with the merge base of HEAD and this revision [default: the default branch]
    #[arg(long, value_name = "REV")]
    pub(crate) base: Option<String>,
    /// Compare with a report saved from `cargo loopbound --format json`
    #[arg(long, value_name = "FILE", conflicts_with = "base")]
    pub(crate) baseline: Option<PathBuf>,
    /// Fail on these changes too; without a value, on both
    #[arg(long, value_name = "CHANGE", value_delimiter = ',', num_args = 0..=1)]
    #[arg(default_missing_values = ["lost", "new"])]
    pub(crate) deny: Vec<Denial>,
    /// Let these changes pass
    #[arg(long, value_name = "CHANGE", value_delimiter = ',')]
    pub(crate) allow: Vec<Allowance>,
    #[command(flatten)]
    pub(crate) output: OutputArgs,
    #[command(flatten)]
    pub(crate) cargo: CargoArgs,
}

#[derive(Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputArgs {
    /// How to write the results
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// Text for a terminal
    #[default]
    Human,
    /// Everything, for scripts
    Json,
    /// A pull-request comment
    Markdown,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// GitHub Actions annotations
    Github,
    /// A GitLab code quality report
    Gitlab,
}

/// The flags that mean what they mean to `cargo check`.
#[derive(Clone, Debug, Default, PartialEq, Args)]
pub(crate) struct CargoArgs {
    #[command(flatten)]
    pub(crate) packages: PackageArgs,
    #[command(flatten)]
    pub(crate) targets: TargetArgs,
    #[command(flatten)]
    pub(crate) features: FeatureArgs,
    #[command(flatten)]
    pub(crate) manifest: ManifestArgs,
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Package selection")]
pub(crate) struct PackageArgs {
    /// Analyse this package; globs are allowed
    #[arg(short, long, value_name = "SPEC")]
    pub(crate) package: Vec<String>,
    /// Analyse all packages of the workspace
    #[arg(long)]
    pub(crate) workspace: bool,
    /// Leave this package out
    #[arg(long, value_name = "SPEC", requires = "workspace")]
    pub(crate) exclude: Vec<String>,
    /// Follow calls into the source of dependencies, which cargo may have to download
    #[arg(long)]
    pub(crate) deps: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Target selection")]
pub(crate) struct TargetArgs {
    /// Analyse the library
    #[arg(long)]
    pub(crate) lib: bool,
    /// Analyse all binaries
    #[arg(long)]
    pub(crate) bins: bool,
    /// Analyse this binary
    #[arg(long, value_name = "NAME")]
    pub(crate) bin: Vec<String>,
    /// Analyse all examples
    #[arg(long)]
    pub(crate) examples: bool,
    /// Analyse this example
    #[arg(long, value_name = "NAME")]
    pub(crate) example: Vec<String>,
    /// Analyse all tests, unit tests included
    #[arg(long)]
    pub(crate) tests: bool,
    /// Analyse this integration test
    #[arg(long, value_name = "NAME")]
    pub(crate) test: Vec<String>,
    /// Analyse all benchmarks
    #[arg(long)]
    pub(crate) benches: bool,
    /// Analyse this benchmark
    #[arg(long, value_name = "NAME")]
    pub(crate) bench: Vec<String>,
    /// Analyse all targets
    #[arg(long)]
    pub(crate) all_targets: bool,
    /// Evaluate `cfg` for this platform [default: $CARGO_BUILD_TARGET, or the host]
    #[arg(long, value_name = "TRIPLE")]
    pub(crate) target: Option<String>,
    /// Evaluate `cfg` without `debug_assertions`
    #[arg(short, long)]
    pub(crate) release: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Feature selection")]
pub(crate) struct FeatureArgs {
    /// Features to turn on, separated by spaces or commas
    #[arg(short = 'F', long)]
    pub(crate) features: Vec<String>,
    /// Turn on all features
    #[arg(long)]
    pub(crate) all_features: bool,
    /// Do not turn on the `default` feature
    #[arg(long)]
    pub(crate) no_default_features: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Args)]
#[command(next_help_heading = "Manifest")]
pub(crate) struct ManifestArgs {
    /// Path to Cargo.toml
    #[arg(long, value_name = "PATH")]
    pub(crate) manifest_path: Option<PathBuf>,
    /// Refuse to change Cargo.lock
    #[arg(long)]
    pub(crate) locked: bool,
    /// Do not use the network
    #[arg(long)]
    pub(crate) offline: bool,
    /// Both --locked and --offline
    #[arg(long)]
    pub(crate) frozen: bool,
}
