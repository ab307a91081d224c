//! Analyses programs, and tallies how their bounds stand up to execution.

use loopbound_extract::{Claim, Crate, Options, Workspace, analyse};

use crate::check::{Breach, Promise, Quantity, Suite};
use crate::execute::{Executable, IS_METERED, crate_text};
use crate::reach;

#[derive(Default)]
pub struct Audit {
    programs: usize,
    /// The names of the programs whose steps got no unconditional polynomial bound.
    unbounded: Vec<String>,
    /// Those whose `overall` differs from their `steps`.
    bounded_overall: usize,
    bounded_results: usize,
    /// How many Θs some run reached, and how many were beyond the fuel.
    reached: usize,
    undecided: usize,
    too_low: Vec<String>,
    unreached: Vec<String>,
    /// The crates whose models the programs use.
    crates: Vec<&'static str>,
}

impl Audit {
    pub fn using(crates: Vec<&'static str>) -> Audit {
        Audit {
            crates,
            ..Audit::default()
        }
    }

    /// Checks a batch of programs. `name` says how to find one of them again.
    pub fn add(&mut self, suite: &Suite, executable: &Executable, name: impl Fn(usize) -> String) {
        let programs = &executable.programs;
        let mut workspace = Workspace::new("").file("lib.rs", crate_text(suite.shared, programs));
        let krate = Crate::new("batch", "batch", "lib.rs");
        workspace.add_crate(self.crates.iter().copied().fold(krate, Crate::uses));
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
                (
                    Quantity::Overall,
                    Some(&function.overall).filter(|it| it.bound != function.steps.bound),
                ),
                (Quantity::Result, function.returns.as_ref()),
            ];
            for (quantity, estimate) in estimates {
                match estimate.filter(|found| matches!(found.claim, Claim::Theta | Claim::Upper)) {
                    Some(estimate) => {
                        self.bounded_overall += usize::from(quantity == Quantity::Overall);
                        self.bounded_results += usize::from(quantity == Quantity::Result);
                        promises.push(Promise {
                            program,
                            quantity,
                            bound: estimate.bound.clone(),
                            is_tight: estimate.claim == Claim::Theta,
                        });
                    }
                    None if quantity == Quantity::Steps => self.unbounded.push(name(program)),
                    None => {}
                }
            }
        }
        self.programs += programs.len();

        let report = |found: &mut Vec<String>, sign: &str, breach: Breach| {
            let Promise {
                program,
                quantity,
                bound,
                ..
            } = breach.promise;
            let title = format!("{}: {quantity:?} is not {sign}({bound})", name(*program));
            println!("{title}\n{}\n{}", breach.evidence, programs[*program]);
            found.push(title);
        };
        for breach in suite.breaches(executable, &promises) {
            report(&mut self.too_low, "O", breach);
        }
        if IS_METERED {
            let search = reach::search(suite, executable, &promises);
            self.reached += search.reached;
            self.undecided += search.undecided;
            for breach in search.unreached {
                report(&mut self.unreached, "Θ", breach);
            }
        }
        println!(
            "{} programs: {} bounds on steps, {} in total sizes and {} on results, {} too low; \
             Θ reached {} times, undecided {}, not reached {}",
            self.programs,
            self.programs - self.unbounded.len(),
            self.bounded_overall,
            self.bounded_results,
            self.too_low.len(),
            self.reached,
            self.undecided,
            self.unreached.len(),
        );
    }

    /// Fails if a bound was wrong, or if so few programs had one that this says little.
    pub fn conclude(self, least_percent: usize) {
        let bounded = self.programs - self.unbounded.len();
        let failures = [self.too_low, self.unreached].concat();
        assert!(failures.is_empty(), "\n{}", failures.join("\n"));
        assert!(
            self.undecided * 10 <= self.reached,
            "too many Θs are beyond the fuel"
        );
        assert!(
            bounded * 100 >= self.programs * least_percent,
            "fewer than {least_percent}% have an unconditional bound; without one: {:#?}",
            self.unbounded
        );
    }
}
