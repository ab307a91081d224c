//! Prints why each loop is or is not ranked.

use super::Listing;
use crate::bounds::graph::*;
use crate::bounds::prove::Prover;
use crate::bounds::quantity::Quantities;
use crate::bounds::upper::{Answers, UpperBounds};

impl Listing<'_> {
    /// Ranks the loops afresh, in the analysis's own order, and lists each candidate that is tried.
    pub(crate) fn rankings(&self) -> String {
        let (mut prover, mut quantities) = (Prover::new(self.function), Quantities::new());
        let mut answers = Answers::recording();
        let mut upper = UpperBounds::new(&mut prover, &mut quantities, &mut answers);
        let loops = (0..self.function.graph.loops.len() as u32).map(LoopId);
        let rounds: Vec<_> = loops.clone().map(|id| upper.rounds(id)).collect();
        let rates = quantities.rates(&rounds, self.function.program.span);
        let mut text = String::new();
        for (id, rate) in loops.zip(rates) {
            text += &format!("{}\n", self.loop_name(id));
            let tried = answers.tried.iter().flatten().filter(|it| it.id == id);
            for tried in tried {
                let measure = tried
                    .measure
                    .as_ref()
                    .map(|it| format!("{} ", self.value(it)));
                let measure = measure.unwrap_or_default();
                text += &format!("    {}: {measure}{}\n", tried.method, tried.outcome);
            }
            text += &format!(
                "    rounds {}\n",
                self.printer.rate(&quantities.symbols, &rate)
            );
        }
        text
    }
}
