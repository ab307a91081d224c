//! Compiles a batch of programs with their counters switched on, and runs them.

use std::env;
use std::fmt::Write;
use std::fs::{self, File};
use std::process::Command;

use tempfile::TempDir;

/// One call of a program.
pub struct Run {
    pub program: usize,
    /// The most steps that it may take.
    pub fuel: u64,
    /// Which contents the collections have.
    pub pattern: usize,
    pub sizes: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Done {
        steps: u64,
        result: u64,
    },
    /// It ran out of fuel, stack or integers after this many steps.
    Stopped {
        steps: u64,
    },
}

pub struct Executable {
    folder: TempDir,
    pub programs: Vec<String>,
}

/// Program `i` as the module `p{i}`, after what they all share.
pub fn crate_text(shared: &str, programs: &[String]) -> String {
    let modules =
        (programs.iter().enumerate()).map(|(i, text)| format!("pub mod p{i} {{\n{text}}}\n"));
    modules.fold(shared.to_owned(), |text, module| text + &module)
}

impl Executable {
    /// `runtime` is the file that builds the programs' arguments.
    pub fn compile(runtime: &str, shared: &str, programs: &[String]) -> Executable {
        let counted = crate_text(shared, programs)
            .replace("/*+", "crate::tick(")
            .replace("+*/", ");")
            .replace("/*each*/", ".inspect(|_| crate::tick(1))");
        let calls: Vec<String> = (0..programs.len())
            .map(|i| format!("call!(p{i}::subject)"))
            .collect();
        let table = format!(
            "static PROGRAMS: &[fn(&Input) -> usize] = &[{}];",
            calls.join(", ")
        );
        let source = [include_str!("runtime/main.rs"), runtime, &counted, &table].join("\n");

        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("batch.rs"), source).unwrap();
        let rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args([
                "--edition=2021",
                "--cap-lints=allow",
                "--cfg=counted",
                "-Ccodegen-units=1",
                "-Cdebug-assertions=off",
                "-Coverflow-checks=on",
                "--out-dir",
            ])
            .args([folder.path(), &folder.path().join("batch.rs")])
            .output()
            .expect("rustc can be started");
        let errors = String::from_utf8_lossy(&rustc.stderr);
        assert!(
            rustc.status.success(),
            "a program does not compile:\n{errors}"
        );
        Executable {
            folder,
            programs: programs.to_vec(),
        }
    }

    /// The outcome of each run. A panic is a fault of the program's author, and fails the test.
    pub fn run(&self, runs: &[Run]) -> Vec<Outcome> {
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
        let output = Command::new(self.folder.path().join("batch"))
            .stdin(File::open(file).unwrap())
            .output()
            .unwrap();
        let answers = String::from_utf8(output.stdout).unwrap();
        let mut answers = answers.lines();
        let outcome = |run: &Run| {
            let answer = answers.next().unwrap_or("crashed");
            parse(answer).unwrap_or_else(|| {
                panic!(
                    "{answer} at sizes {:?}:\n{}",
                    run.sizes, self.programs[run.program]
                )
            })
        };
        runs.iter().map(outcome).collect()
    }
}

fn parse(answer: &str) -> Option<Outcome> {
    let mut words = answer.split(' ');
    let (word, steps) = (words.next()?, words.next()?.parse().ok()?);
    match word {
        "done" => Some(Outcome::Done {
            steps,
            result: words.next()?.parse().ok()?,
        }),
        "stopped" => Some(Outcome::Stopped { steps }),
        _ => None,
    }
}
