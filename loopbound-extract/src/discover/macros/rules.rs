//! The definition of a `macro_rules!`.

use std::ops::Range;

use super::matcher::{self, Step};
use crate::discover::limits;
use crate::discover::tokens::{Fragment, Kind, Token, Tokens, Trees};
use crate::tree::{CrateId, Edition, Name};

#[derive(Debug)]
pub(crate) struct Rules {
    /// `None` when the definition is malformed.
    pub(super) rules: Option<Vec<Rule>>,
    pub(super) source: Tokens,
}

#[derive(Debug)]
pub(super) struct Rule {
    pub pattern: Vec<Step>,
    pub template: Vec<Piece>,
    /// In the order of the pattern.
    pub parameters: Vec<(Name, Fragment)>,
}

#[derive(Debug)]
pub(super) enum Piece {
    Token(Token),
    Group(Token, Vec<Piece>),
    /// An index into [`Rule::parameters`].
    Parameter(usize),
    Repetition(Repetition),
}

/// `$( .. ),*`
#[derive(Debug)]
pub(super) struct Repetition {
    pub pieces: Vec<Piece>,
    pub separator: Option<Token>,
    pub rounds: Range<usize>,
    /// Those that occur in `pieces`.
    pub parameters: Vec<usize>,
}

impl Rules {
    /// Reads what stands between the braces of a definition in `krate`.
    ///
    /// `calls_own_macros` is `#[macro_export(local_inner_macros)]`.
    pub(crate) fn read(
        tokens: &Tokens,
        krate: CrateId,
        edition: Edition,
        calls_own_macros: bool,
    ) -> Self {
        let starts: Vec<usize> = tokens.starts().filter(|&at| !tokens[at].is(";")).collect();
        let rules = starts.chunks(3).map(|rule| {
            let &[pattern, arrow, template] = rule else {
                return None;
            };
            if !(tokens[pattern].is_bracketed()
                && tokens[arrow].is("=>")
                && tokens[template].is_bracketed())
            {
                return None;
            }
            let mut reader = Reader {
                krate,
                edition,
                calls_own_macros,
                in_pattern: true,
                parameters: Vec::new(),
                used: Vec::new(),
            };
            let pattern = reader.pieces(tokens.inside(pattern), 0)?;
            reader.in_pattern = false;
            let template = reader.pieces(tokens.inside(template), 0)?;
            Some(Rule {
                pattern: matcher::compile(&pattern),
                template,
                parameters: reader.parameters,
            })
        });
        Self {
            rules: rules.collect(),
            source: tokens.clone(),
        }
    }
}

/// Parameters are found by a linear search, which this keeps short.
const MAX_PARAMETERS: usize = 1024;

struct Reader {
    krate: CrateId,
    edition: Edition,
    calls_own_macros: bool,
    in_pattern: bool,
    parameters: Vec<(Name, Fragment)>,
    /// Every occurrence of a parameter so far.
    used: Vec<usize>,
}

impl Reader {
    fn pieces(&mut self, tokens: &[Token], depth: usize) -> Option<Vec<Piece>> {
        if depth > limits::DECLARATION_DEPTH {
            return None;
        }
        let mut pieces = Vec::new();
        let mut at = 0;
        while let Some(&token) = tokens.get(at) {
            let next = tokens.get(at + 1);
            let (piece, length) = if token.is("$") && next.is_some_and(|next| next.is("(")) {
                self.repetition(&tokens[at..], depth)?
            } else if token.is("$") && next.is_some_and(Token::is_word) {
                self.parameter(&tokens[at..])?
            } else if let Kind::Group(..) = token.kind {
                (
                    Piece::Group(token, self.pieces(tokens.inside(at), depth + 1)?),
                    token.extent(),
                )
            } else {
                if self.calls_own_macros && !self.in_pattern && is_unqualified_call(tokens, at) {
                    pieces.push(self.dollar_crate(token));
                    pieces.push(Piece::Token(Token::synthetic("::", token.span)));
                }
                (Piece::Token(token), 1)
            };
            pieces.push(piece);
            at += length;
        }
        Some(pieces)
    }

    fn dollar_crate(&self, at: Token) -> Piece {
        Piece::Token(Token {
            text: Name::new("crate"),
            kind: Kind::DollarCrate(self.krate),
            ..at
        })
    }

    fn repetition(&mut self, tokens: &[Token], depth: usize) -> Option<(Piece, usize)> {
        let rounds_at = |at| match tokens.symbol(at) {
            "*" => Some(0..usize::MAX),
            "+" => Some(1..usize::MAX),
            "?" => Some(0..2),
            _ => None,
        };
        let after = tokens.after(1);
        let (separator, rounds) = match rounds_at(after) {
            Some(rounds) => (None, rounds),
            None => (
                Some(*tokens.get(after).filter(|token| token.extent() == 1)?),
                rounds_at(after + 1)?,
            ),
        };
        let first_use = self.used.len();
        let pieces = self.pieces(tokens.inside(1), depth + 1)?;
        let mut parameters = self.used[first_use..].to_vec();
        parameters.sort_unstable();
        parameters.dedup();
        let length = after + 1 + usize::from(separator.is_some());
        Some((
            Piece::Repetition(Repetition {
                pieces,
                separator,
                rounds,
                parameters,
            }),
            length,
        ))
    }

    fn parameter(&mut self, tokens: &[Token]) -> Option<(Piece, usize)> {
        let name = tokens[1];
        if name.is("crate") {
            return Some((self.dollar_crate(name), 2));
        }
        let known = self
            .parameters
            .iter()
            .position(|(known, _)| *known == name.text);
        let (index, length) = match known {
            // It belongs to a macro that this one defines.
            None if !self.in_pattern => return Some((Piece::Token(tokens[0]), 1)),
            None if tokens.symbol(2) == ":" && self.parameters.len() < MAX_PARAMETERS => {
                self.parameters
                    .push((name.text, self.fragment(tokens.symbol(3))?));
                (self.parameters.len() - 1, 4)
            }
            Some(index) if !self.in_pattern => (index, 2),
            _ => return None,
        };
        self.used.push(index);
        Some((Piece::Parameter(index), length))
    }

    fn fragment(&self, specifier: &str) -> Option<Fragment> {
        Some(match specifier {
            "block" => Fragment::Block,
            "expr" if self.edition >= Edition::E2024 => Fragment::Expr,
            "expr" | "expr_2021" => Fragment::Expr2021,
            "ident" => Fragment::Ident,
            "item" => Fragment::Item,
            "lifetime" => Fragment::Lifetime,
            "literal" => Fragment::Literal,
            "meta" => Fragment::Meta,
            "pat" if self.edition >= Edition::E2021 => Fragment::Pat,
            "pat" | "pat_param" => Fragment::PatParam,
            "path" => Fragment::Path,
            "stmt" => Fragment::Stmt,
            "tt" => Fragment::Tree,
            "ty" => Fragment::Type,
            "vis" => Fragment::Vis,
            _ => return None,
        })
    }
}

fn is_unqualified_call(tokens: &[Token], at: usize) -> bool {
    tokens[at].is_segment()
        && tokens.symbol(at + 1) == "!"
        && tokens.get(at + 2).is_some_and(Token::is_bracketed)
        && (at == 0 || !tokens[at - 1].is("::"))
}
