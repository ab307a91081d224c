//! Compiles a batch of programs with their counters switched on, and runs them.

use std::collections::{HashMap, HashSet};
use std::env;
use std::fmt::Write;
use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// One call of a program.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Run {
    pub program: usize,
    /// The most steps that it may take.
    pub fuel: u64,
    /// Which contents the collections have.
    pub pattern: usize,
    pub sizes: Vec<u64>,
}

/// What a run took.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// What the program's own counters counted.
    pub steps: u64,
    /// That, and what `runtime/meter.c` measured.
    pub work: u64,
    /// `None` if it ran out of fuel, stack or integers.
    pub result: Option<u64>,
}

/// Whether work is measured. Elsewhere only the programs' own counters are.
pub const IS_METERED: bool = cfg!(target_os = "linux");
/// About what a round of an unoptimised loop measures.
pub const WORK_PER_STEP: u64 = 64;

pub const COVERAGE: [&str; 3] = [
    "-Cpasses=sancov-module",
    "-Cllvm-args=-sanitizer-coverage-level=2",
    "-Cllvm-args=-sanitizer-coverage-trace-pc",
];
/// One count for each run, from its `start` to its `stop`.
const CALLGRIND: [&str; 4] = [
    "--tool=callgrind",
    "--zero-before=counter::start",
    "--dump-before=counter::stop",
    "--combine-dumps=yes",
];
const INSTRUCTIONS_PER_BLOCK: u64 = 4;
const WRAPPERS: &str =
    "-Clink-arg=-Wl,--wrap=memcpy,--wrap=memmove,--wrap=memset,--wrap=memcmp,--wrap=calloc";

pub struct Executable {
    folder: TempDir,
    pub programs: Vec<String>,
    /// Whether work is the instructions that valgrind counts, which takes in the parts of the
    /// standard library that come compiled.
    pub counts_instructions: bool,
}

/// Program `i` as the module `p{i}`, after what they all share.
pub fn crate_text(shared: &str, programs: &[String]) -> String {
    let modules =
        (programs.iter().enumerate()).map(|(i, text)| format!("pub mod p{i} {{\n{text}}}\n"));
    modules.fold(shared.to_owned(), |text, module| text + &module)
}

impl Executable {
    /// `runtime` is the file that builds the programs' arguments. `flags` are further ones for rustc.
    pub fn compile(runtime: &str, shared: &str, programs: &[String], flags: &[String]) -> Self {
        let counted = crate_text(shared, programs)
            .replace("/*+", "crate::tick(")
            .replace("+*/", ");")
            .replace("/*each*/", ".inspect(|_| crate::tick(1))");
        let calls: Vec<String> = (0..programs.len())
            .map(|i| format!("call!(p{i}::subject)"))
            .collect();
        let table = format!(
            "static PROGRAMS: &[fn(&Input) -> ([usize; 2], usize)] = &[{}];",
            calls.join(", ")
        );
        let source = [include_str!("runtime/main.rs"), runtime, &counted, &table].join("\n");

        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("batch.rs"), source).unwrap();
        let meter = folder.path().join("meter.c");
        fs::write(&meter, include_str!("runtime/meter.c")).unwrap();
        fs::write(
            folder.path().join("counter.rs"),
            include_str!("runtime/counter.rs"),
        )
        .unwrap();
        compile(
            folder.path(),
            rustc().args(["counter.rs", "--crate-type=rlib", "-O"]),
        );
        let mut rustc = rustc();
        if IS_METERED {
            rustc.args(COVERAGE).arg(WRAPPERS);
            rustc.arg(format!("-Clink-arg={}", meter.display()));
        }
        rustc.args([
            "batch.rs",
            "--extern=counter=libcounter.rlib",
            "--cfg=counted",
            "-Coverflow-checks=on",
        ]);
        compile(folder.path(), rustc.args(flags));
        Executable {
            folder,
            programs: programs.to_vec(),
            counts_instructions: false,
        }
    }

    /// The outcome of each run. A panic is a fault of the program's author, and fails the test.
    pub fn run(&self, runs: &[Run]) -> Vec<Outcome> {
        let check = |(run, outcome): (&Run, Result<_, String>)| {
            let source = &self.programs[run.program];
            outcome.unwrap_or_else(|answer| panic!("{answer} at sizes {:?}:\n{source}", run.sizes))
        };
        runs.iter().zip(self.try_run(runs)).map(check).collect()
    }

    /// The outcome of each run, or how it panicked.
    pub fn try_run(&self, runs: &[Run]) -> Vec<Result<Outcome, String>> {
        // The bounds on a program's steps and on its result ask for the same runs.
        let mut seen = HashSet::new();
        let distinct: Vec<&Run> = runs.iter().filter(|run| seen.insert(*run)).collect();
        let outcomes: HashMap<_, _> = distinct
            .iter()
            .copied()
            .zip(self.start(&distinct))
            .collect();
        runs.iter().map(|run| outcomes[run].clone()).collect()
    }

    fn start(&self, runs: &[&Run]) -> Vec<Result<Outcome, String>> {
        let mut requests = String::new();
        for run in runs {
            let sizes: Vec<String> = run.sizes.iter().map(u64::to_string).collect();
            writeln!(
                requests,
                "{} {} {} {}",
                run.program,
                run.fuel,
                run.pattern,
                sizes.join(" ")
            )
            .unwrap();
        }
        let file = self.folder.path().join("runs");
        fs::write(&file, requests).unwrap();
        let (batch, profile) = (
            self.folder.path().join("batch"),
            self.folder.path().join("profile"),
        );
        let mut command = Command::new(&batch);
        if self.counts_instructions {
            command = Command::new("valgrind");
            command
                .args(CALLGRIND)
                .arg(format!("--callgrind-out-file={}", profile.display()))
                .arg(batch);
        }
        let output =
            (command.stdin(File::open(file).unwrap()).output()).expect("the batch can be started");
        let profile = fs::read_to_string(profile).unwrap_or_default();
        let mut instructions = profile
            .lines()
            .filter_map(|line| line.strip_prefix("totals: ")?.parse().ok());
        let answers = String::from_utf8(output.stdout).unwrap();
        let mut answers = answers.lines();
        let outcome = |_| {
            let answer = answers.next().unwrap_or("crashed");
            parse(answer, instructions.next()).ok_or_else(|| answer.to_owned())
        };
        runs.iter().map(outcome).collect()
    }
}

fn rustc() -> Command {
    Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
}

fn compile(folder: &Path, rustc: &mut Command) {
    rustc.args([
        "--edition=2021",
        "--error-format=short",
        "--cap-lints=allow",
        "-Ccodegen-units=1",
        "-Cdebug-assertions=off",
    ]);
    let output = rustc
        .current_dir(folder)
        .output()
        .expect("rustc can be started");
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success(),
        "a program does not compile:\n{errors}"
    );
}

fn parse(answer: &str, instructions: Option<u64>) -> Option<Outcome> {
    let mut numbers = answer
        .split(' ')
        .skip(1)
        .map_while(|word| word.parse().ok());
    let (steps, blocks): (u64, u64) = (numbers.next()?, numbers.next()?);
    Some(Outcome {
        steps,
        work: steps
            .saturating_mul(WORK_PER_STEP)
            .saturating_add(blocks.max(instructions.unwrap_or(0) / INSTRUCTIONS_PER_BLOCK)),
        result: numbers.next(),
    })
}
