//! Matches a macro's input against the pattern of one rule.
//!
//! A repetition takes as many rounds as it can. The compiler refuses a pattern that could both go
//! on and stop at a fragment, so giving rounds back is not needed.

use super::rules::{Piece, Repetition, Rule};
use super::{Fuel, Refusal, fragment};
use crate::discover::tokens::{Kind, Token, Trees};

/// What one parameter matched.
#[derive(Debug)]
pub(super) enum Binding<'a> {
    One(&'a [Token]),
    Rounds(Vec<Binding<'a>>),
}

/// The binding of each parameter, if the rule matches.
pub(super) fn bind<'a>(
    rule: &Rule,
    input: &'a [Token],
    fuel: &mut Fuel,
) -> Result<Option<Vec<Binding<'a>>>, Refusal> {
    let mut matcher = Matcher {
        rule,
        fuel,
        bindings: Vec::new(),
    };
    match matcher.whole(&rule.pattern, input) {
        Ok(()) => Ok(Some(matcher.bindings)),
        Err(Refusal::NoRuleMatches) => Ok(None),
        Err(refusal) => Err(refusal),
    }
}

struct Matcher<'r, 'a> {
    rule: &'r Rule,
    fuel: &'r mut Fuel,
    /// Each piece that matches pushes one for each of its parameters.
    bindings: Vec<Binding<'a>>,
}

const MISMATCH: Refusal = Refusal::NoRuleMatches;

impl<'a> Matcher<'_, 'a> {
    fn whole(&mut self, pieces: &[Piece], input: &'a [Token]) -> Result<(), Refusal> {
        self.prefix(pieces, input)?
            .is_empty()
            .then_some(())
            .ok_or(MISMATCH)
    }

    /// Matches the start of `input`, and gives the rest.
    fn prefix(&mut self, pieces: &[Piece], mut input: &'a [Token]) -> Result<&'a [Token], Refusal> {
        self.fuel.spend(1)?;
        for piece in pieces {
            self.fuel.spend(1)?;
            input = match piece {
                Piece::Token(token) => strip(token, input).ok_or(MISMATCH)?,
                Piece::Group(opener, pieces) => {
                    strip(opener, input).ok_or(MISMATCH)?;
                    self.whole(pieces, input.inside(0))?;
                    &input[input.after(0)..]
                }
                Piece::Parameter(index) => {
                    let (length, steps) = fragment::length(self.rule.parameters[*index].1, input);
                    self.fuel.spend(steps)?;
                    let (matched, rest) = length
                        .and_then(|length| input.split_at_checked(length))
                        .ok_or(MISMATCH)?;
                    self.bindings.push(Binding::One(matched));
                    rest
                }
                Piece::Repetition(repetition) => self.repeat(repetition, input)?,
            };
        }
        Ok(input)
    }

    fn repeat(
        &mut self,
        repetition: &Repetition,
        mut input: &'a [Token],
    ) -> Result<&'a [Token], Refusal> {
        self.fuel.spend(repetition.parameters.len())?;
        let base = self.bindings.len();
        let mut columns: Vec<Vec<Binding>> =
            repetition.parameters.iter().map(|_| Vec::new()).collect();
        let mut rounds = 0;
        while rounds + 1 < repetition.rounds.end {
            let start = match &repetition.separator {
                Some(separator) if rounds > 0 => strip(separator, input),
                _ => Some(input),
            };
            match start.map_or(Err(MISMATCH), |start| {
                self.prefix(&repetition.pieces, start)
            }) {
                Ok(rest) if rest.len() < input.len() => input = rest,
                Ok(_) | Err(MISMATCH) => break,
                Err(refusal) => return Err(refusal),
            }
            for (column, binding) in columns.iter_mut().zip(self.bindings.drain(base..)) {
                column.push(binding);
            }
            rounds += 1;
        }
        self.bindings.truncate(base);
        self.bindings
            .extend(columns.into_iter().map(Binding::Rounds));
        repetition
            .rounds
            .contains(&rounds)
            .then_some(input)
            .ok_or(MISMATCH)
    }
}

/// What follows the first token, if that is `expected`.
fn strip<'a>(expected: &Token, input: &'a [Token]) -> Option<&'a [Token]> {
    let (first, rest) = input.split_first()?;
    let is_group = |token: &Token| matches!(token.kind, Kind::Group(..));
    (first.text == expected.text && is_group(first) == is_group(expected)).then_some(rest)
}
