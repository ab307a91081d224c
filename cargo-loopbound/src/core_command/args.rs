//! The options of `cargo loopbound core`.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use loopbound_core::{Degree, Engine, MAX_DEGREE, Options, Undecided};

const SUBJECTS: &str = "What to bound [default: the final value of every variable]";
const QUESTIONS: &str = "Questions, instead of bounds";

#[derive(Debug, Args)]
#[command(group(ArgGroup::new("subject").multiple(true)))]
#[command(group(ArgGroup::new("question").args(["degree", "reaches", "attains", "within"])))]
#[command(group(ArgGroup::new("univariate").args(["degree", "reaches"])))]
pub(crate) struct CoreArgs {
    /// The program, or `-` for standard input
    pub(super) file: PathBuf,
    /// The algorithm that finds bounds
    #[arg(long, value_enum, default_value_t)]
    #[arg(conflicts_with_all = ["degree", "reaches", "attains"])]
    engine: EngineName,
    /// Units of work, past which a bound is rounded up and a question is left undecided
    #[arg(long, value_name = "UNITS", default_value_t = Options::DEFAULT_BUDGET)]
    pub(super) budget: u64,
    /// How to write the results
    #[arg(long, value_enum, default_value_t, help_heading = "Output")]
    pub(super) format: Format,

    /// The final value of this variable
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    #[arg(group = "subject", help_heading = SUBJECTS)]
    pub(super) var: Vec<String>,
    /// The number of steps
    #[arg(long, group = "subject", help_heading = SUBJECTS)]
    pub(super) steps: bool,
    /// How often the first command of this line is reached
    #[arg(long, value_name = "LINE", group = "subject", help_heading = SUBJECTS)]
    pub(super) visits: Vec<u32>,
    /// A variable's largest value during the run, or just before a line
    #[arg(long, value_name = "NAME[@LINE]", value_parser = peak)]
    #[arg(group = "subject", help_heading = SUBJECTS)]
    pub(super) max: Vec<Peak>,

    /// Which power of n does it reach when the inputs are powers of n, and by which run?
    #[arg(long, help_heading = QUESTIONS)]
    pub(super) degree: bool,
    /// Does it reach this power of n, and by which run?
    #[arg(long, value_name = "n^K", value_parser = power)]
    #[arg(requires = "subject", help_heading = QUESTIONS)]
    pub(super) reaches: Option<u64>,
    /// An input's size for --degree and --reaches: 0, 1 (a constant), n or n^K [default: n]
    #[arg(long, value_name = "NAME=SIZE", value_parser = input, value_delimiter = ',')]
    #[arg(requires = "univariate", help_heading = QUESTIONS)]
    pub(super) input: Vec<(String, Degree)>,
    /// Is it Ω of this product of inputs, such as `A^2 * B`?
    #[arg(long, value_name = "MONOMIAL", requires = "subject", help_heading = QUESTIONS)]
    pub(super) attains: Option<String>,
    /// Is it O of this polynomial in the inputs, such as `A^2 + B`?
    #[arg(long, value_name = "BOUND", requires = "subject", help_heading = QUESTIONS)]
    pub(super) within: Option<String>,
}

impl CoreArgs {
    pub(super) fn options(&self) -> Options {
        let engine = match self.engine {
            EngineName::Closure => Engine::Closure,
            EngineName::Monomial => Engine::Monomial,
            EngineName::Upper => Engine::Upper,
        };
        Options::from(engine).with_budget(self.budget)
    }

    /// The reason, in terms of these options.
    pub(super) fn explain(&self, why: Undecided) -> String {
        match why {
            Undecided::Budget => format!(
                "the budget of {} units of work ran out; `--budget` raises it",
                self.budget
            ),
            _ => why.to_string(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum EngineName {
    /// The Closure Algorithm; tight
    #[default]
    Closure,
    /// Ev_MM, which follows single monomials; tight
    Monomial,
    /// An upper bound in polynomial time
    Upper,
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub(super) enum Format {
    /// Text for a terminal
    #[default]
    Human,
    /// Everything, for scripts
    Json,
}

#[derive(Clone, Debug)]
pub(super) struct Peak {
    pub(super) name: String,
    pub(super) line: Option<u32>,
}

fn peak(text: &str) -> Result<Peak, &'static str> {
    let (name, line) = text.split_once('@').unzip();
    let line = line.map(|line| line.trim().parse()).transpose();
    Ok(Peak {
        name: name.unwrap_or(text).trim().to_owned(),
        line: line.map_err(|_| "a line number goes after the `@`, as in `total@12`")?,
    })
}

fn input(text: &str) -> Result<(String, Degree), String> {
    let (name, size) = (text.split_once('=')).ok_or("write a name and a size, as in `E=n^2`")?;
    let degree = match size.trim() {
        "0" => Degree::Zero,
        size => Degree::Of(power(size)?),
    };
    Ok((name.trim().to_owned(), degree))
}

fn power(text: &str) -> Result<u64, String> {
    let parts: Vec<&str> = text.split('^').map(str::trim).collect();
    match parts[..] {
        ["1"] => Ok(0),
        ["n"] => Ok(1),
        ["n", exponent] => (exponent.parse().ok())
            .filter(|&exponent| exponent <= u64::from(MAX_DEGREE))
            .ok_or_else(|| format!("the exponent must be a whole number up to {MAX_DEGREE}")),
        _ => Err("write a power of n, such as `1`, `n` or `n^2`".to_owned()),
    }
}
