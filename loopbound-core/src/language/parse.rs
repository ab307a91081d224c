//! Reads programs from text.

use super::lex::{Kind, Lexer, Token};
use super::{Command, Expr, Program, Var};
use crate::{Bound, Engine, MAX_DEGREE};
use std::ops::Range;
use std::str::FromStr;

/// The longest program text, in bytes.
pub const MAX_SOURCE_BYTES: usize = 1 << 20;
const MAX_NESTING: usize = 100;
const MAX_VARIABLES: usize = 4096;

/// Why a text is no program, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {message}")]
#[non_exhaustive]
pub struct ParseError {
    /// What is wrong.
    pub message: String,
    /// The offending bytes of the text.
    pub span: Range<usize>,
    /// The line of `span`, from 1.
    pub line: usize,
    /// The column of `span` in characters, from 1.
    pub column: usize,
    /// Another place that matters, and why.
    pub related: Option<(Range<usize>, &'static str)>,
    /// What to write instead.
    pub help: Option<&'static str>,
}

/// Boxed, to keep the frames of the recursive descent small.
type Parsed<T> = Result<T, Box<ParseError>>;

impl FromStr for Program {
    type Err = ParseError;

    fn from_str(source: &str) -> Result<Program, ParseError> {
        let mut parser = Parser::new(source, Program::new()).map_err(|error| *error)?;
        parser.program.body = parser.commands(None).map_err(|error| *error)?;
        Ok(parser.program)
    }
}

impl Program {
    /// Reads a polynomial in this program's variables, such as `a^2 + b * c`, as a growth rate.
    pub fn parse_bound(&self, source: &str) -> Result<Bound, ParseError> {
        let mut parser = Parser::new(source, self.without_commands()).map_err(|error| *error)?;
        parser.may_declare = false;
        let (expr, _) = parser.sum().map_err(|error| *error)?;
        if parser.token.kind != Kind::End {
            return Err(*parser.expected("`+` or `*`"));
        }
        let result = parser.program.fresh();
        parser.program.push(Command::Assign(result, expr));
        let outcome = parser
            .program
            .analyse(&[result], Engine::Closure)
            .swap_remove(0);
        let bound = outcome.growth.to_bound(self).filter(|_| outcome.tight);
        bound.ok_or_else(|| {
            *parser.error(
                0..source.len(),
                "this is too large to multiply out".to_owned(),
            )
        })
    }
}

struct Parser<'a> {
    source: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    previous_end: usize,
    program: Program,
    may_declare: bool,
    depth: usize,
    /// For each variable, the bound of an enclosing loop that reads it.
    counted_by: Vec<Option<Range<usize>>>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a str, program: Program) -> Parsed<Parser<'a>> {
        let mut lexer = Lexer::new(source);
        let token = lexer.next_token();
        let parser = Parser {
            source,
            lexer,
            token,
            previous_end: 0,
            program,
            may_declare: true,
            depth: 0,
            counted_by: Vec::new(),
        };
        if source.len() > MAX_SOURCE_BYTES {
            return Err(parser.error(
                0..0,
                format!("the text is longer than the limit of {MAX_SOURCE_BYTES} bytes"),
            ));
        }
        Ok(parser)
    }

    fn error(&self, span: Range<usize>, message: String) -> Box<ParseError> {
        let before = self.source[..span.start].trim_start_matches('\u{feff}');
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        Box::new(ParseError {
            message,
            span,
            line,
            column,
            related: None,
            help: None,
        })
    }

    fn expected(&self, wanted: &str) -> Box<ParseError> {
        let found = match self.token.kind {
            Kind::End => "the end of the text".to_owned(),
            _ => format!("`{}`", self.token.text.escape_debug()),
        };
        let mut error = self.error(
            self.token.span(),
            format!("expected {wanted}, found {found}"),
        );
        error.help = match self.token.text {
            "=" | ":" | "<" => Some("an assignment is written `X := E`, and a weak one `X :<= E`"),
            "-" | "/" | "%" => {
                Some("there is only `+`, `*` and `^`; for a smaller value, bound it with `X :<= E`")
            }
            "#" => Some("a comment starts with `//`"),
            _ => None,
        };
        error
    }

    fn advance(&mut self) -> Token<'a> {
        self.previous_end = self.token.span().end;
        std::mem::replace(&mut self.token, self.lexer.next_token())
    }

    fn eat(&mut self, sign: &str) -> bool {
        let found = self.token.text == sign;
        if found {
            self.advance();
        }
        found
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_NESTING {
            return Err(self.error(
                self.token.span(),
                format!("nesting is deeper than the limit of {MAX_NESTING}"),
            ));
        }
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// Commands up to the `}` that matches `opening`, or up to the end of the text.
    fn commands(&mut self, opening: Option<Token<'a>>) -> Parsed<Vec<Command>> {
        let closing = if opening.is_some() { "}" } else { "" };
        let mut commands = Vec::new();
        let mut separated = true;
        while !self.eat(closing) {
            if let (Kind::End, Some(opening)) = (self.token.kind, opening) {
                let mut error = self.expected("`}`");
                error.related = Some((opening.span(), "this block is never closed"));
                return Err(error);
            }
            if !separated {
                return Err(self.expected(if opening.is_some() {
                    "`;` or `}`"
                } else {
                    "`;`"
                }));
            }
            commands.push(self.command()?);
            separated = self.eat(";");
        }
        Ok(commands)
    }

    fn block(&mut self) -> Parsed<Vec<Command>> {
        if self.token.text != "{" {
            return Err(self.expected("`{`"));
        }
        self.nested(|parser| {
            let opening = parser.advance();
            parser.commands(Some(opening))
        })
    }

    fn command(&mut self) -> Parsed<Command> {
        self.program.lines.push(self.token.line);
        if self.eat("skip") {
            Ok(Command::Skip)
        } else if self.eat("loop") {
            self.repeat()
        } else if self.eat("choose") {
            let mut blocks = vec![self.block()?];
            while self.eat("or") {
                blocks.push(self.block()?);
            }
            Ok(Command::Choose(blocks))
        } else if self.token.kind == Kind::Name {
            self.assignment()
        } else {
            Err(self.expected("a command"))
        }
    }

    fn repeat(&mut self) -> Parsed<Command> {
        let start = self.token.start;
        let (count, _) = self.sum()?;
        self.counted_by.resize(self.program.vars().len(), None);
        let mut guarded = Vec::new();
        count.for_each_var(&mut |var| {
            if self.counted_by[var.index()].is_none() {
                self.counted_by[var.index()] = Some(start..self.previous_end);
                guarded.push(var);
            }
        });
        let body = self.block()?;
        guarded
            .iter()
            .for_each(|var| self.counted_by[var.index()] = None);
        Ok(Command::Loop(count, body))
    }

    fn assignment(&mut self) -> Parsed<Command> {
        let name = self.token;
        let target = self.variable()?;
        let command = if self.eat(":<=") {
            Command::WeakAssign(target, self.sum()?.0)
        } else if !self.eat(":=") {
            return Err(self.expected("`:=` or `:<=`"));
        } else if self.eat("*") {
            Command::Havoc(target)
        } else {
            Command::Assign(target, self.sum()?.0)
        };
        let Some(Some(bound)) = self.counted_by.get(target.index()) else {
            return Ok(command);
        };
        let mut error = self.error(
            name.span(),
            format!(
                "cannot assign to `{}` inside the loop that it bounds",
                name.text
            ),
        );
        error.related = Some((bound.clone(), "the loop's bound"));
        error.help = Some("copy the bound to another variable, and loop over the copy");
        Err(error)
    }

    fn variable(&mut self) -> Parsed<Var> {
        let name = self.advance();
        match self.program.find(name.text) {
            Some(var) => Ok(var),
            None if !self.may_declare => Err(self.error(
                name.span(),
                format!("the program has no variable `{}`", name.text),
            )),
            None if self.program.vars().len() == MAX_VARIABLES => Err(self.error(
                name.span(),
                format!("there are more variables than the limit of {MAX_VARIABLES}"),
            )),
            None => Ok(self.program.var(name.text)),
        }
    }

    /// An expression and its degree.
    fn sum(&mut self) -> Parsed<(Expr, u64)> {
        let (mut sum, mut degree) = self.product()?;
        while self.eat("+") {
            let (term, term_degree) = self.product()?;
            (sum, degree) = (sum + term, degree.max(term_degree));
        }
        Ok((sum, degree))
    }

    fn product(&mut self) -> Parsed<(Expr, u64)> {
        let start = self.token.start;
        let (mut product, mut degree) = self.power()?;
        while degree <= u64::from(MAX_DEGREE) && self.eat("*") {
            let (factor, factor_degree) = self.power()?;
            (product, degree) = (product * factor, degree + factor_degree);
        }
        if degree > u64::from(MAX_DEGREE) {
            return Err(self.error(
                start..self.previous_end,
                format!("the degree is higher than the limit of {MAX_DEGREE}"),
            ));
        }
        Ok((product, degree))
    }

    fn power(&mut self) -> Parsed<(Expr, u64)> {
        let (base, degree) = self.atom()?;
        if !self.eat("^") {
            return Ok((base, degree));
        }
        if self.token.kind != Kind::Number {
            return Err(self.expected("a number"));
        }
        let exponent = self.number(u64::from(MAX_DEGREE), "exponent")?;
        Ok((base.pow(exponent as u32), degree * exponent))
    }

    fn atom(&mut self) -> Parsed<(Expr, u64)> {
        match self.token.kind {
            Kind::Name => Ok((self.variable()?.into(), 1)),
            Kind::Number => Ok((self.number(u64::MAX, "number")?.into(), 0)),
            _ if self.token.text == "(" => self.nested(|parser| {
                parser.advance();
                let inner = parser.sum()?;
                if parser.eat(")") {
                    Ok(inner)
                } else {
                    Err(parser.expected("`)`"))
                }
            }),
            _ => Err(self.expected("a variable, a number or `(`")),
        }
    }

    fn number(&mut self, limit: u64, what: &str) -> Parsed<u64> {
        let digits = self.advance();
        let value = digits.text.parse().ok().filter(|&value| value <= limit);
        value.ok_or_else(|| {
            self.error(
                digits.span(),
                format!("the {what} is larger than the limit of {limit}"),
            )
        })
    }
}
