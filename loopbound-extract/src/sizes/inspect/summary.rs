//! Prints a [`Summary`]. A size with a `'` is the one after the call.

use super::names::{Printer, join};
use crate::sizes::*;

impl Printer<'_> {
    pub(crate) fn summary(&self, summary: &Summary) -> String {
        let symbols = &summary.symbols;
        let end = |end| match end {
            End::Before(symbol) => self.symbol(&symbols[symbol]),
            End::After(output) => format!("{}'", self.port(&summary.outputs[output].port)),
        };
        let mut lines = Vec::new();
        for work in &summary.steps {
            let limit = if work.reached { "" } else { "at most " };
            let payment = work.paid_by.as_ref().map(|Payment { change, price, .. }| {
                let price = self.term(symbols, price);
                format!(", paid by ({}) * {price}", change.text(end))
            });
            let term = self.term(symbols, &work.term);
            lines.push(format!(
                "steps {limit}{term}{}",
                payment.unwrap_or_default()
            ));
        }
        if !summary.written.is_empty() {
            let ports = summary.written.iter().map(|port| self.port(port));
            lines.push(format!("writes {}", join(ports, ", ")));
        }
        lines.extend((!summary.writes_cells.is_empty()).then(|| "writes cells".to_owned()));
        for Output { port, value, .. } in &summary.outputs {
            let (relation, value) = match value {
                OutputValue::Exact(sum) => ("=", sum.text(|it| self.symbol(&symbols[it]))),
                OutputValue::AtMost(most) => ("<=", self.magnitude(symbols, most)),
            };
            lines.push(format!("{}' {relation} {value}", self.port(port)));
        }
        for Case { tag, facts } in &summary.cases {
            let when = match tag {
                None => "always",
                Some(true) => "on success",
                Some(false) => "on failure",
            };
            lines.extend((facts.iter()).map(|fact| format!("{when} {} >= 0", fact.text(end))));
        }
        lines.extend((summary.cases.is_empty()).then(|| "never returns".to_owned()));
        lines.into_iter().map(|line| line + "\n").collect()
    }

    fn magnitude(&self, symbols: &Symbols, magnitude: &Magnitude) -> String {
        let both = |parts: &[Magnitude; 2], separator| {
            join(
                parts.iter().map(|it| self.magnitude(symbols, it)),
                separator,
            )
        };
        match magnitude {
            Magnitude::Input(symbol) => self.symbol(&symbols[*symbol]),
            Magnitude::Rate(rate) => format!("O({})", self.rate(symbols, rate)),
            Magnitude::Sum(parts) => both(parts, " + "),
            Magnitude::Max(parts) => format!("max({})", both(parts, ", ")),
        }
    }
}
