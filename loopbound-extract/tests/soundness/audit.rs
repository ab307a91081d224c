//! Analyses programs, and tallies how their bounds stand up to execution.

use loopbound_extract::{Claim, Options, Workspace, analyse};

use crate::check::{Promise, Quantity, Suite};
use crate::execute::{Executable, crate_text};

#[derive(Default)]
pub struct Audit {
    programs: usize,
    /// The names of the programs whose steps got no unconditional polynomial bound.
    unbounded: Vec<String>,
    bounded_results: usize,
    failures: Vec<String>,
}

impl Audit {
    /// Checks a batch of programs. `name` says how to find one of them again.
    pub fn add(&mut self, suite: &Suite, executable: &Executable, name: impl Fn(usize) -> String) {
        let programs = &executable.programs;
        let workspace = Workspace::from_text(crate_text(suite.shared, programs));
        let analysis = std::panic::catch_unwind(|| {
            let pool = rayon::ThreadPoolBuilder::new().stack_size(Workspace::STACK_SIZE);
            let options = Options::default();
            pool.build()
                .unwrap()
                .install(|| analyse(&workspace, &options))
        })
        .unwrap_or_else(|_| panic!("the analysis panicked in the batch from {}", name(0)))
        .unwrap();
        assert!(analysis.problems.is_empty(), "{:#?}", analysis.problems);

        let mut promises = Vec::new();
        for program in 0..programs.len() {
            let path = format!("p{program}::subject");
            let function = (analysis
                .functions
                .iter()
                .find(|function| function.path == path))
            .unwrap_or_else(|| panic!("{} is not reported", name(program)));
            let estimates = [
                (Quantity::Steps, Some(&function.steps)),
                (Quantity::Result, function.returns.as_ref()),
            ];
            for (quantity, estimate) in estimates {
                match estimate.filter(|found| matches!(found.claim, Claim::Theta | Claim::Upper)) {
                    Some(estimate) => {
                        self.bounded_results += usize::from(quantity == Quantity::Result);
                        promises.push(Promise {
                            program,
                            quantity,
                            bound: estimate.bound.clone(),
                        });
                    }
                    None if quantity == Quantity::Steps => self.unbounded.push(name(program)),
                    None => {}
                }
            }
        }
        self.programs += programs.len();

        for breach in suite.breaches(executable, &promises) {
            let Promise {
                program,
                quantity,
                bound,
            } = breach.promise;
            let (name, source) = (name(*program), &programs[*program]);
            self.failures.push(format!(
                "{name}: {quantity:?} is not O({bound})\n{}\n{source}",
                breach.evidence
            ));
        }
    }

    /// Fails if a bound was too low, or if so few programs had one that this says little.
    pub fn conclude(self, least_percent: usize) {
        let bounded = self.programs - self.unbounded.len();
        println!(
            "{} programs: {bounded} bounds on steps and {} on results, {} too low",
            self.programs,
            self.bounded_results,
            self.failures.len()
        );
        assert!(self.failures.is_empty(), "{}", self.failures.join("\n"));
        assert!(
            bounded * 100 >= self.programs * least_percent,
            "fewer than {least_percent}% have an unconditional bound; without one: {:#?}",
            self.unbounded
        );
    }
}
