//! Where a cost comes from.

use std::fmt::Write;

use loopbound_core::{Command, Expr, Program, Var};

use super::{Rate, SymbolId};
use crate::tree::Span;
use crate::types::FnId;

/// One loop or call with all that it costs, and the way to it.
#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub total: Rate,
    /// Outermost first.
    pub links: Vec<TraceLink>,
}

#[derive(Clone, Debug)]
pub(crate) struct TraceLink {
    pub span: Span,
    pub kind: LinkOf,
    pub rate: Option<Rate>,
}

#[derive(Clone, Debug)]
pub(crate) enum LinkOf {
    /// With what makes it end.
    Loop(String),
    Recursion(&'static str),
    /// A call that was run in place.
    Call(FnId),
    /// A model's cost, or this term of a callee's summary.
    Work {
        callee: Option<FnId>,
        term: Option<usize>,
    },
}

/// A core program that sets `steps`, and what its inputs stand for.
pub(crate) struct CoreProgram {
    pub program: Program,
    pub givens: Vec<(Var, Given)>,
}

pub(crate) enum Given {
    Symbol(SymbolId),
    Log(Var),
    Root(Var, super::Power),
}

impl CoreProgram {
    /// The program that only writes out a rate.
    pub(crate) fn of_rate(rate: &Rate) -> Self {
        let mut made = Self {
            program: Program::new(),
            givens: Vec::new(),
        };
        let mut sum = Expr::constant(0);
        for term in rate.terms() {
            let mut product = Expr::constant(1);
            for factor in term {
                let known = made
                    .givens
                    .iter()
                    .find(|(_, given)| matches!(given, Given::Symbol(own) if *own == factor.symbol))
                    .map(|given| given.0);
                let size = known.unwrap_or_else(|| made.given(Given::Symbol(factor.symbol)));
                product = match factor.power.as_integer() {
                    Some(power) => (0..power).fold(product, |product, _| product * size),
                    None => product * made.given(Given::Root(size, factor.power)),
                };
                product = (0..factor.logs)
                    .fold(product, |product, _| product * made.given(Given::Log(size)));
            }
            sum = sum + product;
        }
        let steps = made.program.var("steps");
        made.program.push(Command::assign(steps, sum));
        made
    }

    fn given(&mut self, given: Given) -> Var {
        let var = self.program.fresh();
        self.givens.push((var, given));
        var
    }

    /// The program, with a comment on each input whose meaning is no identifier.
    pub(crate) fn text(&self, describe: impl Fn(SymbolId) -> String) -> String {
        let (mut program, mut text) = (self.program.clone(), String::new());
        for (number, (var, given)) in self.givens.iter().enumerate() {
            let (stem, meaning) = match *given {
                Given::Symbol(symbol) => ("size", describe(symbol)),
                Given::Log(operand) => ("log", format!("log({})", program.name(operand))),
                Given::Root(operand, power) => {
                    ("power", format!("{}^{power}", program.name(operand)))
                }
            };
            let is_keyword = matches!(meaning.as_str(), "loop" | "choose" | "or" | "skip" | "max");
            let is_plain = meaning.starts_with(char::is_alphabetic)
                && meaning.chars().all(|c| c.is_alphanumeric() || c == '_')
                && !is_keyword;
            let words: Vec<&str> = meaning
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .filter(|word| !word.is_empty())
                .collect();
            let spelt = if is_plain || words.len() > 1 && meaning.starts_with(char::is_alphabetic) {
                words.join("_")
            } else {
                String::new()
            };
            let name = if !spelt.is_empty() && program.find(&spelt).is_none() {
                spelt
            } else {
                format!("{stem}_{number}")
            };
            program.set_name(*var, &name);
            if name != meaning {
                _ = writeln!(text, "// {name} is {}", meaning.escape_debug());
            }
        }
        text + &program.to_string()
    }
}
