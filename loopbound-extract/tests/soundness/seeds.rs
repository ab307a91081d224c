//! Which programs a generator is asked for.

use std::env;
use std::ops::Range;

/// Programs to one call of rustc.
const BATCH: usize = 200;

pub struct Seeds(Range<u64>);

impl Seeds {
    /// From `LOOPBOUND_SEED` on, as many as `variable` says, or else `quick`.
    pub fn from_env(variable: &str, quick: u64) -> Seeds {
        let number = |name: &str, default| match env::var(name) {
            Ok(text) => (text.parse()).unwrap_or_else(|_| panic!("{name} is not a number")),
            Err(_) => default,
        };
        let first = number("LOOPBOUND_SEED", 0);
        Seeds(first..first + number(variable, quick))
    }

    pub fn count(&self) -> usize {
        self.0.clone().count()
    }

    /// The first seed of each batch, and its programs.
    pub fn batches(
        &self,
        program: impl Fn(u64) -> String,
    ) -> impl Iterator<Item = (u64, Vec<String>)> {
        self.0.clone().step_by(BATCH).map(move |first| {
            let programs = (first..self.0.end).take(BATCH).map(&program);
            (first, programs.collect())
        })
    }
}
