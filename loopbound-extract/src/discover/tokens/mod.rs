//! Tokens that threads can share, which those of `proc_macro2` are not.
//!
//! A sequence is flat: a group is its opening token followed by its contents. So any run of whole
//! trees is a slice, and nothing needs recursion to be copied or dropped.

pub(crate) mod attributes;
pub(crate) mod imports;
pub(crate) mod lexer;
pub(crate) mod literal;
pub(crate) mod outline;

use std::ops::{Deref, Range};
use std::sync::Arc;

use crate::tree::{CrateId, Name, Span};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    /// A whole operator (`>>=`), a literal as written, a group's opening bracket.
    pub text: Name,
    pub span: Span,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// An identifier or keyword.
    Word(Mark),
    /// An identifier that is never a keyword.
    Raw(Mark),
    Lifetime(Mark),
    Literal(Mark),
    Punct,
    DollarCrate(CrateId),
    /// With the number of tokens inside.
    Group(Delimiter, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Paren,
    Bracket,
    Brace,
    /// What a macro's parameter matched, kept in one piece.
    Fragment(Fragment),
}

/// What a macro's parameter can match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fragment {
    Block,
    Expr,
    /// An expression that starts with neither `_` nor `const`. Once matched, it is an `Expr`.
    Expr2021,
    Ident,
    Item,
    Lifetime,
    Literal,
    Meta,
    Pat,
    PatParam,
    Path,
    Stmt,
    Tree,
    Type,
    Vis,
}

/// Tells the names that one macro expansion wrote from equal names written elsewhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mark(pub u32);

impl Token {
    /// Whether it is this keyword, identifier, operator or opening bracket.
    pub(crate) fn is(&self, text: &str) -> bool {
        self.text == text && !matches!(self.kind, Kind::Raw(_))
    }

    /// The text to compare with keywords and operators.
    pub(crate) fn symbol(&self) -> &'static str {
        match self.kind {
            Kind::Raw(_) => "r#",
            _ => self.text.as_str(),
        }
    }

    /// Whether it is an identifier or keyword.
    pub(crate) fn is_word(&self) -> bool {
        matches!(
            self.kind,
            Kind::Word(_) | Kind::Raw(_) | Kind::DollarCrate(_)
        )
    }

    /// Whether it can be a segment of a path.
    pub(crate) fn is_segment(&self) -> bool {
        self.is_word() && !is_reserved(self.symbol())
    }

    pub(crate) fn is_literal(&self) -> bool {
        matches!(self.kind, Kind::Literal(_))
    }

    pub(crate) fn is_lifetime(&self) -> bool {
        matches!(self.kind, Kind::Lifetime(_))
    }

    pub(crate) fn is_bracketed(&self) -> bool {
        matches!(self.kind, Kind::Group(..)) && self.fragment().is_none()
    }

    pub(crate) fn fragment(&self) -> Option<Fragment> {
        match self.kind {
            Kind::Group(Delimiter::Fragment(fragment), _) => Some(fragment),
            _ => None,
        }
    }

    pub(crate) fn mark(&self) -> Mark {
        match self.kind {
            Kind::Word(mark) | Kind::Raw(mark) | Kind::Lifetime(mark) | Kind::Literal(mark) => mark,
            _ => Mark::default(),
        }
    }

    /// The length of the tree that it starts.
    pub(crate) fn extent(&self) -> usize {
        match self.kind {
            Kind::Group(_, inside) => inside as usize + 1,
            _ => 1,
        }
    }

    /// A keyword or operator that is not in the source.
    pub(crate) fn synthetic(text: &str, span: Span) -> Self {
        let is_word = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let kind = if is_word {
            Kind::Word(Mark::default())
        } else {
            Kind::Punct
        };
        Self {
            text: Name::new(text),
            span,
            kind,
        }
    }
}

/// Whether a word is a keyword that no path contains.
fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "_" | "as"
            | "async"
            | "await"
            | "become"
            | "box"
            | "break"
            | "const"
            | "continue"
            | "dyn"
            | "else"
            | "enum"
            | "extern"
            | "false"
            | "fn"
            | "for"
            | "if"
            | "impl"
            | "in"
            | "let"
            | "loop"
            | "match"
            | "mod"
            | "move"
            | "mut"
            | "pub"
            | "ref"
            | "return"
            | "static"
            | "struct"
            | "trait"
            | "true"
            | "type"
            | "unsafe"
            | "use"
            | "where"
            | "while"
            | "yield"
    )
}

/// Questions about a run of whole trees. Positions past the end are fine.
pub(crate) trait Trees {
    /// [`Token::symbol`], or nothing at the end.
    fn symbol(&self, at: usize) -> &'static str;
    /// The position after the tree at `at`.
    fn after(&self, at: usize) -> usize;
    /// The contents of the group at `at`.
    fn inside(&self, at: usize) -> &[Token];
    /// The positions at which the outermost trees start.
    fn starts(&self) -> impl Iterator<Item = usize>;
    /// The runs between the outermost commas, apart from empty ones.
    fn comma_separated(&self) -> Vec<&[Token]>;
    /// Without the fragment groups that enclose all of it.
    fn peeled(&self) -> &[Token];
}

impl Trees for [Token] {
    fn symbol(&self, at: usize) -> &'static str {
        self.get(at).map_or("", Token::symbol)
    }

    fn after(&self, at: usize) -> usize {
        at + self.get(at).map_or(1, Token::extent)
    }

    fn inside(&self, at: usize) -> &[Token] {
        self.get(at + 1..self.after(at)).unwrap_or_default()
    }

    fn starts(&self) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(0), |&at| Some(self.after(at))).take_while(|&at| at < self.len())
    }

    fn comma_separated(&self) -> Vec<&[Token]> {
        let commas = self.starts().filter(|&at| self[at].is(","));
        let mut start = 0;
        let runs = commas
            .chain([self.len()])
            .map(|end| &self[std::mem::replace(&mut start, end + 1)..end]);
        runs.filter(|run| !run.is_empty()).collect()
    }

    fn peeled(&self) -> &[Token] {
        let mut tokens = self;
        while let [first, rest @ ..] = tokens
            && first.fragment().is_some()
            && first.extent() == tokens.len()
        {
            tokens = rest;
        }
        tokens
    }
}

/// A shared run of whole trees.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tokens {
    all: Arc<Vec<Token>>,
    range: Range<usize>,
}

impl Tokens {
    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let end = (self.range.start + range.end).min(self.range.end);
        let start = (self.range.start + range.start).min(end);
        Self {
            all: Arc::clone(&self.all),
            range: start..end,
        }
    }

    pub(crate) fn skip(&self, count: usize) -> Self {
        self.slice(count..self.len())
    }

    /// The contents of the group at `at`.
    pub(crate) fn group(&self, at: usize) -> Self {
        self.slice(at + 1..self.after(at))
    }
}

impl From<Vec<Token>> for Tokens {
    fn from(tokens: Vec<Token>) -> Self {
        Self {
            range: 0..tokens.len(),
            all: Arc::new(tokens),
        }
    }
}

impl Deref for Tokens {
    type Target = [Token];
    fn deref(&self) -> &[Token] {
        &self.all[self.range.clone()]
    }
}

/// Makes the group that opens at `start` hold everything after it.
pub(crate) fn close_group(tokens: &mut [Token], start: usize) {
    let count = tokens.len() - start - 1;
    if let Kind::Group(_, inside) = &mut tokens[start].kind {
        *inside = count as u32;
    }
}

/// Whether a group that follows these tokens holds the arguments or the rules of a macro.
pub(crate) fn precede_macro_input(tokens: &[Token]) -> bool {
    match tokens {
        [.., name, bang] if bang.is("!") => name.is_segment(),
        [.., keyword, bang, _] => bang.is("!") && keyword.is("macro_rules"),
        _ => false,
    }
}

/// The tokens as text. Those that share a line keep their distances.
pub(crate) fn render(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut closers: Vec<(usize, &str)> = Vec::new();
    let mut cursor = tokens
        .first()
        .map_or((0, 0), |first| (first.span.line, first.span.column));
    let wordlike = |c: char| c.is_alphanumeric() || c == '_';
    for (at, token) in tokens.iter().enumerate() {
        let Span {
            line,
            column,
            width,
            ..
        } = token.span;
        let touches = text.ends_with(wordlike) && token.text.starts_with(wordlike);
        let gap = if line == cursor.0 {
            column.saturating_sub(cursor.1).min(80)
        } else {
            1
        };
        text.extend(std::iter::repeat_n(' ', gap.max(touches.into()) as usize));
        text.push_str(&token.text);
        cursor = (line, column + width);
        match token.symbol() {
            "(" => closers.push((at + token.extent(), ")")),
            "[" => closers.push((at + token.extent(), "]")),
            "{" => closers.push((at + token.extent(), "}")),
            _ => {}
        }
        while let Some((_, closer)) = closers.pop_if(|(end, _)| *end == at + 1) {
            text.push_str(closer);
            cursor.1 += 1;
        }
    }
    text
}

/// From `first` to the last of `rest` that is on its line.
pub(crate) fn span_along_line(first: Span, rest: &[Token]) -> Span {
    let on_line = |token: &&Token| (token.span.file, token.span.line) == (first.file, first.line);
    let ends = rest
        .iter()
        .take_while(on_line)
        .map(|token| token.span.column + token.span.width);
    let end = ends.fold(first.column + first.width, u32::max);
    Span {
        width: end - first.column,
        ..first
    }
}
