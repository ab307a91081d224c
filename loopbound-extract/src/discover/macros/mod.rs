//! Declarative macros: tokens in, tokens out.

pub(crate) mod builtin;
mod fragment;
mod matcher;
pub(crate) mod refused;
mod rules;
pub(crate) mod scopes;
mod transcribe;

use std::fmt;

use self::builtin::Builtin;
pub(crate) use self::rules::Rules;
use self::scopes::Macro;
pub(crate) use self::transcribe::dissolve_fragments;
use super::limits;
use super::tokens::attributes::Cfg;
use super::tokens::imports::PlainPath;
use super::tokens::outline::macro_input;
use super::tokens::{Mark, Token, Tokens, span_along_line};
use crate::tree::Span;

/// One use of a macro.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub path: PlainPath,
    pub input: Tokens,
    pub span: Span,
}

impl Call {
    /// The call with which `tokens` begin.
    pub(crate) fn read(tokens: &Tokens) -> Option<Self> {
        let input = macro_input(tokens)?;
        Some(Self {
            path: PlainPath::read(tokens).0,
            input: tokens.group(input),
            span: span_along_line(tokens[0].span, &tokens[..input]),
        })
    }

    pub(crate) fn name(&self) -> &'static str {
        self.path.segments.last().map_or("", |name| name.as_str())
    }

    /// A sentence on why this call is not expanded.
    pub(crate) fn explain(&self, refusal: Refusal) -> String {
        let segments: Vec<&str> = self
            .path
            .segments
            .iter()
            .map(|name| name.as_str())
            .collect();
        format!("the macro `{}!` {refusal}", segments.join("::"))
    }
}

/// Why a macro call is not expanded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    NotInView,
    Malformed,
    NoRuleMatches,
    TooDeep,
    TooLarge,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotInView => f.write_str("is procedural, or defined outside the analysed crates"),
            Self::Malformed => f.write_str("has rules that cannot be followed"),
            Self::NoRuleMatches => f.write_str("has no rule for this input"),
            Self::TooDeep => write!(f, "nests more than {} macro calls", limits::EXPANSION_DEPTH),
            Self::TooLarge => f.write_str("is over the limit on the size of macro expansions"),
        }
    }
}

/// The work that macros may still cause.
#[derive(Debug)]
struct Fuel {
    in_call: usize,
    in_all: usize,
    /// Why the outermost call under way was stopped. Its remaining branches stop for the same.
    stopped: Option<Refusal>,
}

impl Fuel {
    fn spend(&mut self, steps: usize) -> Result<(), Refusal> {
        if self.stopped.is_some() || steps > self.in_call.min(self.in_all) {
            return Err(*self.stopped.get_or_insert(Refusal::TooLarge));
        }
        self.in_call -= steps;
        self.in_all -= steps;
        Ok(())
    }
}

/// Expands macros within a budget, and hands out fresh marks.
#[derive(Debug)]
pub(crate) struct Expander {
    fuel: Fuel,
    pub next_mark: Mark,
    /// Each mark of the latest expansion, after the one that it replaced in the macro's rules.
    pub fresh_marks: Vec<(Mark, Mark)>,
}

impl Expander {
    pub(crate) fn new(steps: usize, next_mark: Mark) -> Self {
        let fuel = Fuel {
            in_call: limits::STEPS_PER_CALL,
            in_all: steps,
            stopped: None,
        };
        Self {
            fuel,
            next_mark,
            fresh_marks: Vec::new(),
        }
    }

    /// Charges other work that multiplies tokens, and says whether it may be done.
    pub(crate) fn afford(&mut self, steps: usize) -> bool {
        let left = self.fuel.in_all.checked_sub(steps);
        self.fuel.in_all = left.unwrap_or(0);
        left.is_some()
    }

    /// Refuses what is left of the outermost call under way.
    pub(crate) fn stop(&mut self) {
        self.fuel.stopped.get_or_insert(Refusal::TooLarge);
    }

    /// The tokens that `call` stands for. `depth` counts the calls whose expansion it is part of.
    pub(crate) fn expand(
        &mut self,
        definition: &Macro,
        call: &Call,
        cfg: &Cfg,
        depth: usize,
    ) -> Result<Tokens, Refusal> {
        self.fresh_marks.clear();
        if depth == 0 {
            self.fuel.in_call = limits::STEPS_PER_CALL;
            self.fuel.stopped = None;
        } else if depth >= limits::EXPANSION_DEPTH {
            return Err(*self.fuel.stopped.get_or_insert(Refusal::TooDeep));
        }
        match definition {
            Macro::Rules(rules) => self.apply(rules, call),
            Macro::Builtin(Builtin::CfgIf) => {
                builtin::cfg_if(&dissolve_fragments(call.input.clone()), cfg)
            }
            Macro::Builtin(Builtin::CfgSelect) => {
                builtin::cfg_select(&dissolve_fragments(call.input.clone()), cfg)
            }
            Macro::Builtin(_) => Err(Refusal::NotInView),
        }
    }

    fn apply(&mut self, rules: &Rules, call: &Call) -> Result<Tokens, Refusal> {
        for rule in rules.rules.as_ref().ok_or(Refusal::Malformed)? {
            if let Some(bindings) = matcher::bind(rule, &call.input, &mut self.fuel)? {
                let tokens: Vec<Token> = transcribe::transcribe(rule, &bindings, call.span, self)?;
                return Ok(dissolve_fragments(tokens.into()));
            }
        }
        Err(Refusal::NoRuleMatches)
    }
}
