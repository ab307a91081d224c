//! Writes a rule's template out with what its parameters matched.

use super::matcher::{Binding, Matched};
use super::rules::{Piece, Repetition, Rule};
use super::{Expander, Refusal};
use crate::discover::tokens::{
    Delimiter, Fragment, Kind, Mark, Token, Tokens, Trees, close_group, precede_macro_input,
};
use crate::tree::{Name, Span};

/// The template's own tokens get fresh marks, and the span of the call.
pub(super) fn transcribe(
    rule: &Rule,
    bindings: &[Binding],
    call: Span,
    expander: &mut Expander,
) -> Result<Vec<Token>, Refusal> {
    let bindings = bindings.iter().collect();
    let mut writer = Writer {
        rule,
        bindings,
        call,
        expander,
        output: Vec::new(),
    };
    writer.pieces(&rule.template)?;
    Ok(writer.output)
}

struct Writer<'a> {
    rule: &'a Rule,
    /// For each parameter, its binding in the rounds under way.
    bindings: Vec<&'a Binding<'a>>,
    call: Span,
    expander: &'a mut Expander,
    output: Vec<Token>,
}

impl Writer<'_> {
    fn pieces(&mut self, pieces: &[Piece]) -> Result<(), Refusal> {
        self.expander.fuel.spend(pieces.len() + 1)?;
        for piece in pieces {
            match piece {
                Piece::Token(token) => self.token(*token),
                Piece::Group(opener, pieces) => {
                    let start = self.output.len();
                    self.token(*opener);
                    self.pieces(pieces)?;
                    close_group(&mut self.output, start);
                }
                Piece::Parameter(index) => self.parameter(*index)?,
                Piece::Repetition(repetition) => self.repeat(repetition)?,
            }
        }
        Ok(())
    }

    fn token(&mut self, mut token: Token) {
        token.span = self.call;
        if let Kind::Word(mark) | Kind::Raw(mark) | Kind::Lifetime(mark) | Kind::Literal(mark) =
            &mut token.kind
        {
            *mark = self.fresh(*mark);
        }
        self.output.push(token);
    }

    fn fresh(&mut self, old: Mark) -> Mark {
        let Expander {
            next_mark,
            fresh_marks,
            ..
        } = self.expander;
        if let Some(&(_, fresh)) = fresh_marks.iter().find(|(replaced, _)| *replaced == old) {
            return fresh;
        }
        let fresh = *next_mark;
        next_mark.0 = fresh.0.wrapping_add(1);
        fresh_marks.push((old, fresh));
        fresh
    }

    fn parameter(&mut self, index: usize) -> Result<(), Refusal> {
        let &Binding::One(Matched { tokens, closer }) = self.bindings[index] else {
            return Err(Refusal::Malformed);
        };
        self.expander.fuel.spend(tokens.len())?;
        let fragment = match self.rule.parameters[index].1 {
            Fragment::Expr2021 => Fragment::Expr,
            other => other,
        };
        let length = tokens.len() + usize::from(closer.is_some());
        let is_wrapped = tokens
            .first()
            .is_some_and(|first| first.fragment() == Some(fragment) && first.extent() == length);
        if !is_wrapped
            && !matches!(
                fragment,
                Fragment::Ident | Fragment::Lifetime | Fragment::Tree
            )
        {
            self.output.push(Token {
                text: Name::new(""),
                span: tokens.first().map_or(self.call, |first| first.span),
                kind: Kind::Group(Delimiter::Fragment(fragment), length as u32),
            });
        }
        self.output.extend_from_slice(tokens);
        self.output.extend(closer);
        Ok(())
    }

    fn repeat(&mut self, repetition: &Repetition) -> Result<(), Refusal> {
        self.expander.fuel.spend(repetition.parameters.len())?;
        let repeated: Vec<_> = (repetition.parameters.iter())
            .filter_map(|&index| match self.bindings[index] {
                whole @ Binding::Rounds(rounds) => Some((index, whole, rounds)),
                Binding::One(_) => None,
            })
            .collect();
        let count = repeated.first().ok_or(Refusal::Malformed)?.2.len();
        if repeated.iter().any(|(_, _, rounds)| rounds.len() != count) {
            return Err(Refusal::Malformed);
        }
        for round in 0..count {
            if let Some(separator) = repetition.separator.filter(|_| round > 0) {
                self.token(separator);
            }
            for (index, _, rounds) in &repeated {
                self.bindings[*index] = &rounds[round];
            }
            self.pieces(&repetition.pieces)?;
        }
        for (index, whole, _) in repeated {
            self.bindings[index] = whole;
        }
        Ok(())
    }
}

/// Replaces fragments by their contents, so that what reads the tokens next need not know of them.
///
/// They stay whole in the input of further macros, and where they decide precedence.
pub(crate) fn dissolve_fragments(tokens: Tokens) -> Tokens {
    if tokens.iter().all(|token| token.fragment().is_none()) {
        return tokens;
    }
    let mut output = Vec::with_capacity(tokens.len());
    // For each open group, where it starts in the output and where it ends in the input.
    let mut open: Vec<(usize, usize)> = Vec::new();
    // For each statement that needs a `;`, where it ends and how many groups are open around it.
    let mut unended: Vec<(usize, usize)> = Vec::new();
    let mut at = 0;
    while let Some(token) = tokens.get(at) {
        let tree = &tokens[at..at + token.extent()];
        if token.fragment() == Some(Fragment::Stmt) {
            let end = at + tree.len();
            let is_last = end == open.last().map_or(tokens.len(), |group| group.1);
            let is_open = match is_last {
                true => tree.symbol(1) == "let",
                false => !tokens[end].is(";"),
            };
            if is_open {
                unended.push((end, open.len()));
            }
        }
        if token.is_bracketed() && precede_macro_input(&output) {
            output.extend_from_slice(tree);
            at += tree.len();
        } else {
            if token
                .fragment()
                .is_none_or(|fragment| binds_tightly(fragment, &tree[1..]))
            {
                if let Kind::Group(..) = token.kind {
                    open.push((output.len(), at + tree.len()));
                }
                output.push(*token);
            }
            at += 1;
        }
        loop {
            if unended.pop_if(|it| *it == (at, open.len())).is_some() {
                output.push(Token::synthetic(";", token.span));
            } else if let Some((start, _)) = open.pop_if(|(_, end)| *end == at) {
                close_group(&mut output, start);
            } else {
                break;
            }
        }
    }
    output.into()
}

fn binds_tightly(fragment: Fragment, contents: &[Token]) -> bool {
    let is_path = || {
        contents
            .iter()
            .all(|token| token.is_segment() || token.is("::"))
    };
    match fragment {
        Fragment::Expr | Fragment::Literal => contents
            .first()
            .is_some_and(|first| first.extent() < contents.len()),
        Fragment::Type | Fragment::Path => !is_path(),
        Fragment::Pat | Fragment::PatParam => contents.len() > 1,
        _ => false,
    }
}
