//! Cuts tokens into items without parsing them, so that a syntax error spoils one item only.

use super::attributes::{skip_inner, skip_outer};
use super::{Token, Tokens, Trees, precede_macro_input};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Function,
    Adt,
    Trait,
    Impl,
    TypeAlias,
    Const,
    Static,
    Module,
    Use,
    ExternCrate,
    ExternBlock,
    MacroRules,
    MacroCall,
    /// Not the start of any item.
    Unknown,
}

/// Where the parts of an item are, counted from its first attribute.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outline {
    pub head: Head,
    /// After the attributes.
    pub visibility: usize,
    /// After the visibility.
    pub qualifiers: usize,
    /// `fn`, `struct`, .. or the start of a macro's path.
    pub keyword: usize,
    /// The braces that end it, or a macro's input.
    pub body: Option<usize>,
    /// The position of the body or the closing `;`, or else the end.
    pub header_end: usize,
    pub end: usize,
}

/// One item's tokens.
#[derive(Clone, Debug)]
pub(crate) struct RawItem {
    pub tokens: Tokens,
    pub outline: Outline,
}

impl RawItem {
    /// The item with which `tokens` begin.
    pub(crate) fn first(tokens: &Tokens) -> Self {
        let outline = outline(tokens);
        Self {
            tokens: tokens.slice(0..outline.end),
            outline,
        }
    }

    pub(crate) fn attributes(&self) -> &[Token] {
        &self.tokens[..self.outline.visibility]
    }

    pub(crate) fn is_private(&self) -> bool {
        self.outline.visibility == self.outline.qualifiers
    }

    /// The tokens between the keyword and the body or `;`.
    pub(crate) fn rest(&self) -> &[Token] {
        let rest = self
            .tokens
            .get(self.outline.keyword + 1..self.outline.header_end);
        rest.unwrap_or_default()
    }

    /// The name, or else the keyword.
    pub(crate) fn name(&self) -> Token {
        let Outline { head, keyword, .. } = self.outline;
        let at = match head {
            Head::Impl | Head::Use | Head::ExternBlock | Head::MacroCall | Head::Unknown => keyword,
            Head::MacroRules => keyword + 2,
            Head::ExternCrate => keyword + self.rest().len(),
            _ => keyword + 1 + usize::from(self.tokens.symbol(keyword + 1) == "mut"),
        };
        self.tokens[at.min(self.tokens.len() - 1)]
    }

    /// The contents of [`Outline::body`].
    pub(crate) fn body(&self) -> Option<Tokens> {
        self.outline.body.map(|at| self.tokens.group(at))
    }

    /// From the keyword up to the body or `;`.
    pub(crate) fn header(&self) -> Tokens {
        self.tokens
            .slice(self.outline.keyword..self.outline.header_end)
    }
}

/// The items of a file, module, impl or trait.
pub(crate) fn items(tokens: &Tokens) -> Vec<RawItem> {
    let mut items = Vec::new();
    let mut at = skip_inner(tokens, 0);
    while at < tokens.len() {
        if tokens[at].is(";") {
            at += 1;
            continue;
        }
        let item = RawItem::first(&tokens.skip(at));
        at += item.tokens.len();
        items.push(item);
    }
    items
}

/// The position after a visibility at `at`, if there is one.
pub(crate) fn skip_visibility(tokens: &[Token], at: usize) -> usize {
    if tokens.symbol(at) != "pub" {
        return at;
    }
    let scope = tokens.inside(at + 1);
    let is_scope = matches!(
        (scope.symbol(0), scope.len()),
        ("in", _) | ("crate" | "self" | "super", 1)
    );
    if tokens.symbol(at + 1) == "(" && is_scope {
        tokens.after(at + 1)
    } else {
        at + 1
    }
}

/// What the item at the start of `tokens` is, and where its keyword is. Takes no time to say no.
pub(crate) fn head(tokens: &[Token]) -> (Head, usize) {
    let mut at = skip_visibility(tokens, skip_outer(tokens, 0));
    loop {
        let named = |at: usize| {
            tokens
                .get(at)
                .is_some_and(|name| name.is_segment() || name.is("_"))
        };
        let next = tokens.symbol(at + 1);
        let head = match tokens.symbol(at) {
            "fn" => Head::Function,
            "struct" | "enum" => Head::Adt,
            "union" if named(at + 1) => Head::Adt,
            "trait" => Head::Trait,
            "impl" => Head::Impl,
            "type" => Head::TypeAlias,
            "mod" => Head::Module,
            "use" => Head::Use,
            "const" if named(at + 1) => Head::Const,
            "static" if named(at + 1) || next == "mut" => Head::Static,
            "macro_rules" if next == "!" && named(at + 2) => Head::MacroRules,
            "extern" if next == "crate" => return (Head::ExternCrate, at + 1),
            "extern" => {
                let abi = tokens
                    .get(at + 1)
                    .filter(|abi| !abi.is_word() && !abi.is("{"));
                let after = at + 1 + abi.map_or(0, Token::extent);
                if tokens.symbol(after) != "{" {
                    at = after;
                    continue;
                }
                Head::ExternBlock
            }
            "const" | "async" | "unsafe" | "safe" | "default" | "auto"
                if tokens.get(at + 1).is_some_and(Token::is_word) =>
            {
                at += 1;
                continue;
            }
            _ => Head::Unknown,
        };
        return (head, at.min(tokens.len()));
    }
}

/// The outline of the item with which `tokens` begin. It covers at least one tree.
pub(crate) fn outline(tokens: &[Token]) -> Outline {
    let visibility = skip_outer(tokens, 0);
    let qualifiers = skip_visibility(tokens, visibility);
    let (mut head, keyword) = head(tokens);
    let rest = &tokens[keyword..];
    let last = match head {
        Head::TypeAlias | Head::Const | Head::Static | Head::Use | Head::ExternCrate => {
            rest.starts().find(|&at| rest[at].is(";"))
        }
        Head::MacroRules if rest.get(3).is_some_and(Token::is_bracketed) => Some(3),
        Head::Unknown => macro_input(rest)
            .inspect(|_| head = Head::MacroCall)
            .or_else(|| body_or_semicolon(rest)),
        _ => body_or_semicolon(rest),
    };
    let last = last.map(|last| keyword + last);
    let body = last.filter(|&last| tokens[last].is_bracketed());
    let end = last.map_or(tokens.len(), |last| tokens.after(last));
    Outline {
        head,
        visibility,
        qualifiers,
        keyword,
        body,
        header_end: last.unwrap_or(end),
        end,
    }
}

/// The position of the input, if `tokens` begin with a macro call.
pub(crate) fn macro_input(tokens: &[Token]) -> Option<usize> {
    let in_path = |token: &&Token| token.is_segment() || token.is("::");
    let input = tokens.iter().take_while(in_path).count() + 1;
    (tokens.get(input)?.is_bracketed() && precede_macro_input(&tokens[..input])).then_some(input)
}

fn body_or_semicolon(tokens: &[Token]) -> Option<usize> {
    let mut angles = 0;
    let mut previous = "";
    tokens.starts().find(|&at| {
        let symbol = tokens[at].symbol();
        angles += angle_change(symbol);
        let is_const_argument = angles > 0 && matches!(previous, "<" | "," | "=");
        previous = symbol;
        symbol == ";" || symbol == "{" && !is_const_argument && !precede_macro_input(&tokens[..at])
    })
}

/// How many angle brackets an operator opens, or closes, where it stands in a type.
pub(crate) fn angle_change(symbol: &str) -> isize {
    match symbol {
        "<" => 1,
        "<<" => 2,
        ">" | ">=" => -1,
        ">>" | ">>=" => -2,
        _ => 0,
    }
}
