//! Finds where an expression, type, pattern or other fragment ends.
//!
//! Brackets are stepped over unread. That is enough to choose among a macro's rules, because the
//! compiler stops with an error at a fragment that starts well and is malformed inside.

use crate::discover::limits;
use crate::discover::tokens::attributes::skip_outer;
use crate::discover::tokens::outline::{self, Head, angle_change, skip_visibility};
use crate::discover::tokens::{Fragment, Token, Trees};

/// Where a fragment ends.
#[derive(Clone, Copy)]
pub(super) struct End {
    /// In whole tokens.
    pub length: usize,
    /// How many characters of the next token it takes too, as a type takes one of `>>` or `>=`.
    pub taken: usize,
}

/// The end of the fragment with which `tokens` begin, and the work that finding it took.
pub(super) fn end(fragment: Fragment, tokens: &[Token]) -> (Option<End>, usize) {
    let mut scanner = Scanner {
        tokens,
        at: 0,
        taken: 0,
        steps: 0,
        depth: 0,
    };
    let end = scanner.fragment(fragment).map(|()| End {
        length: scanner.at,
        taken: scanner.taken,
    });
    (end, scanner.steps)
}

struct Scanner<'a> {
    tokens: &'a [Token],
    at: usize,
    /// See [`End::taken`].
    taken: usize,
    steps: usize,
    depth: usize,
}

/// Whether braces after a path are a struct literal, which in a condition they are not.
#[derive(Clone, Copy, PartialEq)]
enum Braces {
    Struct,
    Block,
}

impl Scanner<'_> {
    fn peek(&self) -> &'static str {
        &self.tokens.symbol(self.at)[self.taken..]
    }

    fn sees(&self, test: impl Fn(&Token) -> bool) -> bool {
        self.tokens.get(self.at).is_some_and(test)
    }

    fn bump(&mut self) -> Option<()> {
        self.at += self.tokens.get(self.at)?.extent();
        self.taken = 0;
        self.steps += 1;
        Some(())
    }

    fn jump(&mut self, to: usize) {
        self.steps += self.tokens[self.at..to].starts().count();
        self.at = to;
    }

    fn take(&mut self, test: impl Fn(&Token) -> bool) -> Option<()> {
        self.sees(test).then(|| self.bump())?
    }

    fn eat(&mut self, symbols: &[&str]) -> bool {
        symbols.contains(&self.peek()) && self.bump().is_some()
    }

    /// Steps over a fragment that an outer macro has matched as one of `kinds`.
    fn eat_matched(&mut self, kinds: &[Fragment]) -> bool {
        self.take(|token| token.fragment().is_some_and(|kind| kinds.contains(&kind)))
            .is_some()
    }

    fn past(&mut self, symbol: &str) -> Option<()> {
        while !self.eat(&[symbol]) {
            self.bump()?;
        }
        Some(())
    }

    fn nested(&mut self, scan: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        self.depth += 1;
        (self.depth < limits::DECLARATION_DEPTH).then(|| scan(self))??;
        self.depth -= 1;
        Some(())
    }

    fn fragment(&mut self, fragment: Fragment) -> Option<()> {
        match fragment {
            Fragment::Tree => self.bump(),
            Fragment::Ident => self.take(|token| token.is_word() && !token.is("_")),
            Fragment::Lifetime => self.take(Token::is_lifetime),
            Fragment::Literal => self.literal(),
            Fragment::Block => self.block(),
            Fragment::Expr2021 if matches!(self.peek(), "_" | "const") => None,
            Fragment::Expr | Fragment::Expr2021
                if self.peek() == "let" || self.sees_whole_type() =>
            {
                None
            }
            Fragment::Expr | Fragment::Expr2021 => self.expression(Braces::Struct),
            Fragment::Type => self.ty(true),
            Fragment::Pat => self.pattern(true),
            Fragment::PatParam => self.pattern(false),
            _ if self.eat_matched(&[fragment]) => Some(()),
            Fragment::Path => self.type_path(),
            Fragment::Meta => self.meta(),
            Fragment::Item => self.item(),
            Fragment::Stmt => self.statement(),
            Fragment::Vis => {
                self.jump(skip_visibility(self.tokens, 0));
                (!self.tokens.is_empty()).then_some(())
            }
        }
    }

    /// Whether a matched type comes next, and not as the start of a path or a struct literal.
    fn sees_whole_type(&self) -> bool {
        let next = self.tokens.symbol(self.tokens.after(self.at));
        self.sees(|token| token.fragment() == Some(Fragment::Type))
            && !matches!(next, "::" | "{" | "(")
    }

    fn literal(&mut self) -> Option<()> {
        let is_literal =
            |token: &Token| token.is_literal() || token.is("true") || token.is("false");
        if self.sees(|token| token.fragment().is_some()) {
            return match self.tokens[self.at..self.tokens.after(self.at)].peeled() {
                [token] if is_literal(token) => self.bump(),
                [minus, token] if minus.is("-") && is_literal(token) => self.bump(),
                _ => None,
            };
        }
        self.eat(&["-"]);
        self.take(is_literal)
    }

    fn block(&mut self) -> Option<()> {
        self.take(|token| token.is("{") || token.fragment() == Some(Fragment::Block))
    }

    fn meta(&mut self) -> Option<()> {
        if !self.eat(&["unsafe"]) {
            self.path(false)?;
        }
        if self.eat(&["="]) {
            return self.expression(Braces::Struct);
        }
        self.take(Token::is_bracketed).or(Some(()))
    }

    fn item(&mut self) -> Option<()> {
        self.jump(skip_outer(self.tokens, 0));
        if self.eat_matched(&[Fragment::Item]) {
            return Some(());
        }
        self.eat_matched(&[Fragment::Vis]);
        let outline = outline::outline(&self.tokens[self.at..]);
        self.jump(self.at + outline.end);
        if outline.head == Head::MacroCall {
            self.eat(&[";"]);
        }
        (outline.head != Head::Unknown).then_some(())
    }

    fn statement(&mut self) -> Option<()> {
        if self.eat_matched(&[Fragment::Item]) || self.eat(&[";"]) {
            return Some(());
        }
        if outline::head(self.tokens).0 != Head::Unknown {
            return self.item();
        }
        self.jump(skip_outer(self.tokens, 0));
        if !self.eat(&["let"]) {
            return self.expression(Braces::Struct);
        }
        self.pattern(true)?;
        if self.eat(&[":"]) {
            self.ty(true)?;
        }
        if self.eat(&["="]) {
            self.expression(Braces::Struct)?;
        }
        if self.eat(&["else"]) {
            self.block()
        } else {
            Some(())
        }
    }

    fn sees_angle(&self) -> bool {
        angle_change(self.peek()) > 0
    }

    fn angle_brackets(&mut self) -> Option<()> {
        let mut open = 0;
        loop {
            let symbol = self.peek();
            if symbol.starts_with('>') && (1..=-angle_change(symbol)).contains(&open) {
                let closers = open.unsigned_abs();
                if closers < symbol.len() {
                    self.taken += closers;
                    return Some(());
                }
            }
            open += angle_change(symbol);
            self.bump()?;
            if open <= 0 {
                return (open == 0).then_some(());
            }
        }
    }

    fn path(&mut self, in_type: bool) -> Option<()> {
        self.eat(&["::"]);
        loop {
            if self.sees_angle() {
                self.angle_brackets()?;
            } else if !self.eat_matched(&[Fragment::Path, Fragment::Type]) {
                self.take(Token::is_segment)?;
                if in_type && self.sees_angle() {
                    self.angle_brackets()?;
                }
            }
            if !self.eat(&["::"]) {
                return Some(());
            }
        }
    }

    fn type_path(&mut self) -> Option<()> {
        self.path(true)?;
        if self.eat(&["("]) {
            self.return_type()
        } else {
            Some(())
        }
    }

    fn return_type(&mut self) -> Option<()> {
        if self.eat(&["->"]) {
            self.nested(|this| this.ty(false))
        } else {
            Some(())
        }
    }

    fn macro_input(&mut self) -> bool {
        let is_call = self.peek() == "!"
            && self
                .tokens
                .get(self.at + 1)
                .is_some_and(Token::is_bracketed);
        is_call && self.bump().and(self.bump()).is_some()
    }

    fn ty(&mut self, with_plus: bool) -> Option<()> {
        loop {
            if self.eat(&["&", "&&"]) {
                self.take(Token::is_lifetime);
                self.eat(&["mut"]);
            } else if self.eat(&["*"]) {
                self.eat(&["const", "mut"]).then_some(())?;
            } else if self.eat(&["for"]) {
                self.angle_brackets()?;
            } else if self.eat(&["extern"]) {
                self.take(Token::is_literal);
            } else if !self.eat(&["dyn", "impl", "unsafe", "?"]) {
                if self.eat(&["fn"]) {
                    self.bump()?;
                    return self.return_type();
                }
                if self.eat(&["(", "[", "!", "_"]) {
                    return Some(());
                }
                let is_bound = self.at > 0 && self.take(Token::is_lifetime).is_some();
                if self.eat(&["use"]) {
                    self.angle_brackets()?;
                } else if !is_bound {
                    self.type_path()?;
                    self.macro_input();
                }
                if !(with_plus && self.eat(&["+"])) {
                    return Some(());
                }
            }
        }
    }

    fn pattern(&mut self, with_alternatives: bool) -> Option<()> {
        const RANGES: &[&str] = &["..", "..=", "..."];
        if with_alternatives {
            self.eat(&["|"]);
        }
        loop {
            while self.eat(&["&", "&&", "mut", "ref", "box", "-"]) {}
            if !RANGES.contains(&self.peek()) {
                let is_whole = self.eat(&["(", "[", "_", "true", "false"])
                    || self.take(Token::is_literal).is_some()
                    || self.eat_matched(&[
                        Fragment::Pat,
                        Fragment::PatParam,
                        Fragment::Literal,
                        Fragment::Expr,
                    ]);
                if !is_whole {
                    self.path(false)?;
                    let _ = self.macro_input() || self.eat(&["(", "{"]);
                }
            }
            let starts_bound = |token: &Token| {
                token.is_literal()
                    || token.is_segment()
                    || token.is("-")
                    || token.fragment().is_some()
            };
            let goes_on = self.eat(&["@"]) || self.eat(RANGES) && self.sees(starts_bound);
            if !(goes_on || with_alternatives && self.eat(&["|"])) {
                return Some(());
            }
        }
    }

    fn expression(&mut self, braces: Braces) -> Option<()> {
        const BINARY: &[&str] = &[
            "+", "-", "*", "/", "%", "^", "&", "|", "&&", "||", "<<", ">>", "==", "!=", "<", "<=",
            ">", ">=", "=", "+=", "-=", "*=", "/=", "%=", "^=", "&=", "|=", "<<=", ">>=",
        ];
        loop {
            if self.prefixes(braces)? {
                self.operand(braces)?;
                self.suffixes()?;
            }
            if !matches!(self.peek(), ".." | "..=") && !self.eat(BINARY) {
                return Some(());
            }
        }
    }

    /// Steps over what can stand before an operand, and says whether one must follow.
    fn prefixes(&mut self, braces: Braces) -> Option<bool> {
        loop {
            if self.eat(&["&", "&&"]) {
                if matches!(self.tokens.symbol(self.at + 1), "const" | "mut") && self.eat(&["raw"])
                {
                    self.bump()?;
                }
                self.eat(&["mut"]);
            } else if self.eat(&["..", "..=", "return", "break", "continue", "yield"]) {
                self.take(Token::is_lifetime);
                let ends = |token: &Token| {
                    matches!(token.symbol(), "," | ";" | "=>" | "else" | "=" | ":")
                        || braces == Braces::Block && token.is("{")
                };
                if self.at == self.tokens.len() || self.sees(ends) {
                    return Some(false);
                }
            } else if self.eat(&["let"]) {
                self.past("=")?;
            } else if self.eat(&["|"]) {
                self.past("|")?;
                self.return_type()?;
            } else if self.eat(&["||"]) {
                self.return_type()?;
            } else if self.eat(&["#"]) {
                self.eat(&["["]).then_some(())?;
            } else if self.take(Token::is_lifetime).is_some() {
                self.eat(&[":"]).then_some(())?;
            } else if !self.eat(&[
                "-", "!", "*", "move", "async", "static", "unsafe", "const", "loop",
            ]) {
                return Some(true);
            }
        }
    }

    fn operand(&mut self, braces: Braces) -> Option<()> {
        let headed_block = |this: &mut Self| {
            this.nested(|this| this.expression(Braces::Block))?;
            this.block()
        };
        if self.eat(&["for"]) {
            self.past("in")?;
            return headed_block(self);
        }
        if self.eat(&["while", "match"]) {
            return headed_block(self);
        }
        while self.eat(&["if"]) {
            headed_block(self)?;
            if !self.eat(&["else"]) {
                return Some(());
            }
        }
        let is_whole = self.eat(&["(", "[", "{", "_", "true", "false"])
            || self.take(Token::is_literal).is_some()
            || self.eat_matched(&[Fragment::Expr, Fragment::Literal, Fragment::Block]);
        if !is_whole {
            self.path(false)?;
            let _ = self.macro_input() || braces == Braces::Struct && self.eat(&["{"]);
        }
        Some(())
    }

    fn suffixes(&mut self) -> Option<()> {
        loop {
            if self.eat(&["."]) {
                self.take(|token| {
                    token.is_word() || token.is_literal() || token.fragment().is_some()
                })?;
                if self.eat(&["::"]) {
                    self.angle_brackets()?;
                }
            } else if self.eat(&["as"]) {
                self.ty(false)?;
            } else if !self.eat(&["?", "(", "["]) {
                return Some(());
            }
        }
    }
}
