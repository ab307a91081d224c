//! The grammar of an expectation. Rust's own will not do: it reads `n^2 + m` as `n ^ (2 + m)`.
//!
//! ```text
//! expectation = sum { "," clause } [ "," ]
//! clause      = "returns" "=" sum | [ "where" ] symbol "<=" sum
//! sum         = product { "+" product }
//! product     = power { "*" power | logarithm | root }
//! power       = atom [ "^" number ]
//! atom        = number | symbol | [ "O" ] "(" sum ")" | logarithm | root
//! ```

use std::ops::Range;

use crate::growth::{Growth, HIGHEST_POWER};
use crate::{Error, Expectation, Mention};

const DEEPEST_NESTING: u32 = 32;
const LONGEST_TEXT: usize = 4096;

type Parsed<T> = Result<T, Error>;

pub(crate) fn expectation(text: &str) -> Parsed<Expectation> {
    if text.len() > LONGEST_TEXT {
        let message = format!("an expectation is at most {LONGEST_TEXT} bytes long");
        return Err(Error::new(0..text.len(), message));
    }
    let parser = Parser {
        text,
        position: 0,
        depth: 0,
        mentions: Vec::new(),
    };
    parser.expectation()
}

struct Parser<'a> {
    text: &'a str,
    position: usize,
    depth: u32,
    mentions: Vec<Mention>,
}

impl<'a> Parser<'a> {
    fn expectation(mut self) -> Parsed<Expectation> {
        let steps = self.sum()?;
        let (mut returns, mut limits) = (None, Vec::<(String, Growth)>::new());
        while self.eat(",") && !self.peek().is_empty() {
            let keyword = self.next_range();
            if self.eat("returns") {
                self.expect("=")?;
                if returns.replace(self.sum()?).is_some() {
                    return Err(Error::new(keyword, "`returns` is given twice"));
                }
            } else if self.eat("where") || !limits.is_empty() {
                self.limit(&mut limits)?;
            } else {
                return Err(self.unexpected("`where` or `returns`"));
            }
        }
        if !self.peek().is_empty() {
            return Err(self.unexpected("`+`, `*` or `,`"));
        }
        Ok(Expectation {
            steps,
            returns,
            limits,
            mentions: self.mentions,
        })
    }

    fn limit(&mut self, limits: &mut Vec<(String, Growth)>) -> Parsed<()> {
        let start = self.next_range().start;
        let mentions = self.mentions.len();
        let symbol = self.symbol()?;
        // It may be the cost of a function that is not in view, and a misspelt one limits nothing.
        if symbol.starts_with("cost(") {
            self.mentions.truncate(mentions);
        }
        let range = start..self.position;
        self.expect("<=")?;
        if limits.iter().any(|(earlier, _)| *earlier == symbol) {
            return Err(Error::new(range, format!("`{symbol}` is limited twice")));
        }
        limits.push((symbol, self.sum()?));
        let on_the_right = |name: &String| {
            (limits.iter().flat_map(|(_, limit)| &limit.0)).any(|term| term.contains_key(name))
        };
        match limits.iter().find(|(name, _)| on_the_right(name)) {
            Some((name, _)) => {
                let message = format!("`{name}` stands on both sides of `<=`");
                Err(Error::new(range, message))
            }
            None => Ok(()),
        }
    }

    fn sum(&mut self) -> Parsed<Growth> {
        let start = self.next_range().start;
        let mut sum = self.product()?;
        while self.eat("+") {
            let next = sum.plus(self.product()?);
            sum = self.since(start, next)?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed<Growth> {
        let start = self.next_range().start;
        let mut product = self.power()?;
        while self.eat("*") || self.at_function() {
            let next = product.times(&self.power()?);
            product = self.since(start, next)?;
        }
        Ok(product)
    }

    fn power(&mut self) -> Parsed<Growth> {
        let start = self.next_range().start;
        let base = self.atom()?;
        self.raise(start, base)
    }

    fn raise(&mut self, start: usize, base: Growth) -> Parsed<Growth> {
        if !self.eat("^") {
            return Ok(base);
        }
        let raised = base.power(self.exponent()?);
        self.since(start, raised)
    }

    /// In halves.
    fn exponent(&mut self) -> Parsed<u32> {
        let Ok(whole) = self.peek().parse::<u32>() else {
            return Err(self.unexpected("a number as the exponent"));
        };
        let start = self.next_range().start;
        self.advance();
        let fraction = if self.eat(".") { self.advance() } else { "0" };
        let halves = match fraction {
            _ if whole > HIGHEST_POWER => Err(format!("this is a power above {HIGHEST_POWER}")),
            "0" => Ok(2 * whole),
            "5" => Ok(2 * whole + 1),
            _ => Err("an exponent is a multiple of 0.5".to_owned()),
        };
        self.since(start, halves)
    }

    fn atom(&mut self) -> Parsed<Growth> {
        if self.depth == DEEPEST_NESTING {
            let message = format!("this is nested more than {DEEPEST_NESTING} deep");
            return Err(Error::new(self.next_range(), message));
        }
        self.depth += 1;
        if self.peek() == "O" && self.peek_second() == "(" {
            self.advance();
        }
        let atom = if self.eat("(") {
            let inner = self.sum()?;
            self.expect(")")?;
            inner
        } else if is_number(self.peek()) {
            Growth::constant(self.advance().bytes().all(|digit| digit == b'0'))
        } else if self.at_function() {
            self.function()?
        } else {
            Growth::symbol(self.symbol()?)
        };
        self.depth -= 1;
        Ok(atom)
    }

    /// A parameter may be called `log` too: it is the function only before an argument.
    fn at_function(&self) -> bool {
        let after = |token: Range<usize>| token_at(self.text, token.end);
        let mut next = after(self.next_range());
        // Past an exponent such as `^2.0`, by tokens, since spaces may stand between them.
        for mark in ["^", "."] {
            if self.text[next.clone()] != *mark {
                break;
            }
            next = after(after(next));
        }
        matches!(self.peek(), "log" | "sqrt")
            && self.text[next].starts_with(|it| it == '(' || is_word_character(it))
    }

    fn function(&mut self) -> Parsed<Growth> {
        let start = self.next_range().start;
        let name = self.advance();
        let halves = if self.eat("^") { self.exponent()? } else { 2 };
        let bracketed = self.peek() == "(";
        let argument = self.atom()?;
        if !bracketed && self.peek() == "^" {
            let message = format!("this is ambiguous; write `{name}(n)^2` or `{name}(n^2)`");
            return Err(Error::new(self.next_range(), message));
        }
        let value = match name {
            "log" => argument.log(),
            _ => argument.power(1),
        };
        self.since(start, value.and_then(|value| value.power(halves)))
    }

    fn symbol(&mut self) -> Parsed<String> {
        let range = self.next_range();
        if !is_name(self.peek()) {
            return Err(self.unexpected("a size such as `n` or `xs.len()`"));
        }
        let root = self.advance().trim_start_matches("r#");
        let mut symbol = root.to_owned();
        if self.peek() == "(" && matches!(root, "cost" | "input") {
            return self.supplied(root);
        }
        // Without an argument, these are calls of closures that have such names.
        if self.peek() == "(" && self.peek_second() != ")" {
            match root {
                "rounds" | "size" => return self.supplied(root),
                "total" => return self.total(),
                _ => {}
            }
        }
        while self.eat(":") {
            self.expect(":")?;
            if !is_name(self.peek()) {
                return Err(self.unexpected("a name"));
            }
            symbol.extend(["::", self.advance().trim_start_matches("r#")]);
        }
        // What a closure or a trait method returns.
        if self.eat("(") {
            if !self.eat(")") || matches!(symbol.as_str(), "log" | "sqrt" | "O") {
                let message = format!(
                    "`{symbol}(..)` is none of `log`, `sqrt`, `total`, `cost`, `rounds`, `size` and `input`"
                );
                return Err(Error::new(range, message));
            }
            symbol.push_str("()");
        }
        self.projections(&mut symbol)?;
        self.mentions.push(Mention {
            is_whole_symbol: symbol == root,
            name: root.to_owned(),
            range,
        });
        Ok(symbol)
    }

    /// The brackets after `total`.
    fn total(&mut self) -> Parsed<String> {
        self.expect("(")?;
        let start = self.next_range().start;
        let is_nested = self.peek() == "total" && self.peek_second() == "(";
        let place = if is_nested {
            self.advance().to_owned()
        } else {
            self.symbol()?
        };
        let is_size =
            place.ends_with(".len()") || place.ends_with(".size()") || place.contains("[]");
        if is_nested || is_size || place.ends_with(')') && !place.ends_with("()") {
            let message = "`total` takes a parameter or a field, such as `rows` or `self.items`";
            return Err(Error::new(start..self.position, message));
        }
        // In `total(n)`, `n` can only be a parameter.
        if let Some(mention) = self.mentions.last_mut() {
            mention.is_whole_symbol = false;
        }
        self.expect(")")?;
        Ok(format!("total({place})"))
    }

    fn projections(&mut self, symbol: &mut String) -> Parsed<()> {
        loop {
            if self.eat("[") {
                self.expect("]")?;
                symbol.push_str("[]");
                continue;
            }
            if !self.eat(".") {
                return Ok(());
            }
            if !is_name(self.peek()) && !is_number(self.peek()) {
                return Err(self.unexpected("a field, `len()` or `size()`"));
            }
            let range = self.next_range();
            let member = self.advance().trim_start_matches("r#");
            symbol.extend([".", member]);
            if self.eat("(") {
                let is_size = matches!(member, "len" | "size");
                // A closure in a field is followed by a size of what it returns.
                if !is_size && !matches!(self.peek_second(), "." | "[") {
                    return Err(Error::new(range, "only `len()` and `size()` name a size"));
                }
                symbol.push_str("()");
                self.expect(")")?;
                if is_size {
                    return Ok(());
                }
            }
        }
    }

    /// `cost(f)`, `rounds(chrono::*)`, `input(name)` and the like; the brackets may hold any balanced tokens.
    fn supplied(&mut self, kind: &str) -> Parsed<String> {
        let mut symbol = kind.to_owned() + self.advance();
        let (first, range) = (self.peek(), self.next_range());
        if first == ")" {
            return Err(self.unexpected("a name"));
        }
        if kind == "cost" && is_name(first) && matches!(self.peek_second(), ")" | "." | "[") {
            self.mentions.push(Mention {
                name: first.trim_start_matches("r#").to_owned(),
                is_whole_symbol: false,
                range,
            });
        }
        let mut open = 1;
        while open > 0 {
            match self.peek() {
                "" | "#" => return Err(self.unexpected("`)`")),
                "(" => open += 1,
                ")" => open -= 1,
                _ => {}
            }
            symbol.push_str(self.advance().trim_start_matches("r#"));
        }
        Ok(symbol)
    }

    fn next_range(&self) -> Range<usize> {
        token_at(self.text, self.position)
    }

    /// The next token, which is empty at the end.
    fn peek(&self) -> &'a str {
        &self.text[self.next_range()]
    }

    fn peek_second(&self) -> &'a str {
        &self.text[token_at(self.text, self.next_range().end)]
    }

    fn advance(&mut self) -> &'a str {
        let range = self.next_range();
        self.position = range.end;
        &self.text[range]
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{token}`")))
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let message = match self.peek() {
            "" => format!("expected {wanted}"),
            found => format!("expected {wanted}, found `{found}`"),
        };
        Error::new(self.next_range(), message)
    }

    /// Blames a failure on all that was read from `start` on.
    fn since<T>(&self, start: usize, result: Result<T, String>) -> Parsed<T> {
        result.map_err(|message| Error::new(start..self.position, message))
    }
}

fn token_at(text: &str, position: usize) -> Range<usize> {
    let rest = text[position..].trim_start();
    let start = text.len() - rest.len();
    let word = rest.strip_prefix("r#").filter(|it| is_name(it));
    let word = word.unwrap_or(rest);
    let after = match rest.chars().next() {
        Some(first) if is_word_character(first) => word.trim_start_matches(is_word_character),
        Some(first) => rest.strip_prefix("<=").unwrap_or(&rest[first.len_utf8()..]),
        None => rest,
    };
    start..text.len() - after.len()
}

fn is_word_character(character: char) -> bool {
    character.is_ascii_alphanumeric()
        || character == '_'
        || !character.is_ascii() && !character.is_whitespace()
}

fn is_name(token: &str) -> bool {
    token.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

fn is_number(token: &str) -> bool {
    !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_digit())
}
