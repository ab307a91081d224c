//! Matches a macro's input against the pattern of one rule.
//!
//! The compiler follows every reading of a pattern's repetitions side by side, and accepts a call
//! only if exactly one of them succeeds. Trying them in turn finds that one, with no more work.

use super::fragment::{self, End};
use super::rules::{Piece, Rule};
use super::{Fuel, Refusal};
use crate::discover::tokens::{Kind, Token, Trees};

/// One instruction of a pattern. Jumps lead to positions in the same list.
#[derive(Debug)]
pub(super) enum Step {
    Token(Token),
    Group(Token, Vec<Step>),
    /// An index into [`Rule::parameters`].
    Parameter(usize),
    /// Goes on, and jumps if that does not lead to a match.
    Fork(usize),
    Jump(usize),
    Note(Event<'static>),
}

/// What the bindings are put together from, once the input has matched.
#[derive(Clone, Copy, Debug)]
pub(super) enum Event<'a> {
    Matched(Matched<'a>),
    /// A repetition with this many parameters begins.
    Begin(usize),
    EndRound,
    End,
}

/// The tokens of one fragment.
#[derive(Clone, Copy, Debug)]
pub(super) struct Matched<'a> {
    pub tokens: &'a [Token],
    /// What it has taken of the next token: the first `>` of `>>`, for instance.
    pub closer: Option<Token>,
}

/// What one parameter matched.
#[derive(Debug)]
pub(super) enum Binding<'a> {
    One(Matched<'a>),
    Rounds(Vec<Binding<'a>>),
}

pub(super) fn compile(pattern: &[Piece]) -> Vec<Step> {
    let mut steps = Vec::new();
    append(pattern, &mut steps);
    steps
}

fn append(pieces: &[Piece], steps: &mut Vec<Step>) {
    for piece in pieces {
        let repetition = match piece {
            Piece::Repetition(repetition) => repetition,
            Piece::Token(token) => {
                steps.push(Step::Token(*token));
                continue;
            }
            Piece::Group(opener, inside) => {
                steps.push(Step::Group(*opener, compile(inside)));
                continue;
            }
            Piece::Parameter(index) => {
                steps.push(Step::Parameter(*index));
                continue;
            }
        };
        let mut exits = Vec::new();
        let mut fork_to_exit = |steps: &mut Vec<Step>| {
            exits.push(steps.len());
            steps.push(Step::Fork(0));
        };
        steps.push(Step::Note(Event::Begin(repetition.parameters.len())));
        if repetition.rounds.contains(&0) {
            fork_to_exit(steps);
        }
        let round = steps.len();
        append(&repetition.pieces, steps);
        steps.push(Step::Note(Event::EndRound));
        if repetition.rounds.contains(&2) {
            fork_to_exit(steps);
            steps.extend(repetition.separator.map(Step::Token));
            steps.push(Step::Jump(round));
        }
        for exit in exits {
            steps[exit] = Step::Fork(steps.len());
        }
        steps.push(Step::Note(Event::End));
    }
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
        events: Vec::new(),
    };
    let is_match = matcher.matches(&rule.pattern, input)?;
    Ok(is_match.then(|| bindings(&matcher.events)))
}

fn bindings<'a>(events: &[Event<'a>]) -> Vec<Binding<'a>> {
    let mut bindings = Vec::new();
    // For each open repetition, the rounds so far of each of its parameters.
    let mut open: Vec<Vec<Vec<Binding>>> = Vec::new();
    for &event in events {
        match event {
            Event::Matched(matched) => bindings.push(Binding::One(matched)),
            Event::Begin(parameters) => open.push((0..parameters).map(|_| Vec::new()).collect()),
            Event::EndRound => {
                for rounds in open.last_mut().into_iter().flatten().rev() {
                    rounds.extend(bindings.pop());
                }
            }
            Event::End => bindings.extend(open.pop().into_iter().flatten().map(Binding::Rounds)),
        }
    }
    bindings
}

/// The input that is left.
#[derive(Clone, Copy)]
struct Rest<'a> {
    tokens: &'a [Token],
    /// How many characters of the first token a fragment has taken.
    taken: usize,
}

impl<'a> Rest<'a> {
    /// What follows the first tree, if that starts with `expected`.
    fn strip(self, expected: &Token) -> Option<Self> {
        let first = self.tokens.first()?;
        let is_group = |token: &Token| matches!(token.kind, Kind::Group(..));
        let is_same =
            first.text[self.taken..] == *expected.text && is_group(first) == is_group(expected);
        is_same.then(|| Self {
            tokens: &self.tokens[first.extent()..],
            taken: 0,
        })
    }

    fn split(self, End { length, taken }: End) -> Option<(Matched<'a>, Self)> {
        let (tokens, rest) = self.tokens.split_at_checked(length)?;
        let glued = rest.first().filter(|_| taken > 0);
        let closer = glued.map(|glued| Token::synthetic(&glued.text[..taken], glued.span));
        let rest = Self {
            tokens: rest,
            taken,
        };
        Some((Matched { tokens, closer }, rest))
    }
}

struct Matcher<'r, 'a> {
    rule: &'r Rule,
    fuel: &'r mut Fuel,
    events: Vec<Event<'a>>,
}

impl<'a> Matcher<'_, 'a> {
    /// Whether `steps` match all of `tokens`. It ends because each round of a repetition costs fuel.
    fn matches(&mut self, steps: &[Step], tokens: &'a [Token]) -> Result<bool, Refusal> {
        let (mut at, mut rest) = (0, Rest { tokens, taken: 0 });
        let mut untried = Vec::new();
        loop {
            let step = steps.get(at);
            at += 1;
            let next = match step {
                None if rest.tokens.is_empty() => return Ok(true),
                None => None,
                Some(Step::Token(token)) => self.fuel.spend(1).map(|()| rest.strip(token))?,
                Some(Step::Group(opener, inside)) => self.group(opener, inside, rest)?,
                Some(&Step::Parameter(index)) => self.parameter(index, rest)?,
                Some(&Step::Fork(other)) => {
                    self.fuel.spend(1)?;
                    untried.push((other, rest, self.events.len()));
                    Some(rest)
                }
                Some(&Step::Jump(target)) => {
                    at = target;
                    Some(rest)
                }
                Some(&Step::Note(event)) => {
                    if let Event::Begin(parameters) = event {
                        self.fuel.spend(parameters + 1)?;
                    }
                    self.events.push(event);
                    Some(rest)
                }
            };
            if let Some(next) = next {
                rest = next;
            } else if let Some((other, earlier, events)) = untried.pop() {
                (at, rest) = (other, earlier);
                self.events.truncate(events);
            } else {
                return Ok(false);
            }
        }
    }

    fn group(
        &mut self,
        opener: &Token,
        inside: &[Step],
        rest: Rest<'a>,
    ) -> Result<Option<Rest<'a>>, Refusal> {
        self.fuel.spend(1)?;
        Ok(match rest.strip(opener) {
            Some(after) if self.matches(inside, rest.tokens.inside(0))? => Some(after),
            _ => None,
        })
    }

    fn parameter(&mut self, index: usize, rest: Rest<'a>) -> Result<Option<Rest<'a>>, Refusal> {
        // The compiler lets only fixed tokens follow a type, which is what may end inside a token.
        if rest.taken > 0 {
            return Ok(None);
        }
        let (end, steps) = fragment::end(self.rule.parameters[index].1, rest.tokens);
        self.fuel.spend(steps.max(1))?;
        Ok(end.and_then(|end| rest.split(end)).map(|(matched, rest)| {
            self.events.push(Event::Matched(matched));
            rest
        }))
    }
}
