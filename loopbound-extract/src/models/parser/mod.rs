//! Parses a behaviour and resolves its variables. This file has the statements.

mod expression;

use super::behaviour::{AssignOperator, Behaviour, Block, Expr, Slot, Statement};
use super::builtin::Builtin;
use super::lexer::{Token, TokenKind, token_at};

/// The deepest nesting of brackets, blocks and operator chains. It keeps the parser, and every
/// walk over the tree, within the stack.
const MAX_DEPTH: usize = 64;

const KEYWORDS: [&str; 16] = [
    "let",
    "if",
    "else",
    "for",
    "in",
    "loop",
    "repeat",
    "break",
    "continue",
    "return",
    "yield",
    "lazy",
    "true",
    "false",
    "none",
    "backwards",
];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("column {column}: {message}")]
pub(crate) struct ParseError {
    /// In characters from the start of the behaviour, counting from 1.
    pub(crate) column: usize,
    pub(crate) message: String,
}

type Parsed<T> = Result<T, ParseError>;

/// Parses the behaviour of a row whose parameters have these names, `self` included.
pub(crate) fn parse_behaviour(source: &str, parameters: &[&str]) -> Parsed<Behaviour> {
    let mut parser = Parser {
        source,
        token: token_at(source, 0),
        scope: Vec::new(),
        slots: 0,
        depth: 0,
        context: Context::default(),
        open_lazies: Vec::new(),
    };
    for name in parameters {
        parser.declare(name);
    }
    let body = parser.statements()?;
    if parser.token.kind != TokenKind::End {
        return Err(parser.unexpected("a statement"));
    }
    Ok(Behaviour {
        slots: parser.slots as usize,
        body,
    })
}

struct Parser<'a> {
    source: &'a str,
    token: Token<'a>,
    scope: Vec<(&'a str, Slot)>,
    slots: u32,
    depth: usize,
    context: Context,
    /// The `lazy` blocks around the current token, innermost last.
    open_lazies: Vec<OpenLazy>,
}

/// What surrounds the current token, within the innermost `lazy` block.
#[derive(Clone, Copy, Default)]
struct Context {
    loops: usize,
    can_break: bool,
}

struct OpenLazy {
    /// Slots below this one were declared outside the block.
    first_own_slot: Slot,
    captures: Vec<Slot>,
    has_nested_yield: bool,
}

impl<'a> Parser<'a> {
    fn statements(&mut self) -> Parsed<Block> {
        let outer_scope = self.scope.len();
        let mut block = Block::default();
        while !self.at_block_end() {
            if self.eat(";") {
                continue;
            }
            let ends_in_brace = matches!(self.token.text, "if" | "for" | "loop" | "repeat");
            let statement = self.statement()?;
            if !ends_in_brace && !self.at_block_end() && !self.at(";") {
                return Err(self.unexpected("`;`"));
            }
            match statement {
                Statement::Expr(last) if self.at_block_end() => block.result = Some(Box::new(last)),
                statement => block.statements.push(statement),
            }
        }
        self.scope.truncate(outer_scope);
        Ok(block)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let first = self.token;
        match first.text {
            "let" => {
                self.advance();
                let name = self.variable_name()?;
                self.expect("=")?;
                let value = self.expression()?;
                Ok(Statement::Let(self.declare(name), value))
            }
            "for" => self.for_loop(),
            "loop" => {
                self.advance();
                Ok(Statement::Loop(self.loop_body(true)?))
            }
            "repeat" => {
                self.advance();
                let count = self.expression()?;
                let body = self.loop_body(false)?;
                Ok(Statement::Repeat { count, body })
            }
            "break" => self.jump(Statement::Break),
            "continue" => self.jump(Statement::Continue),
            "return" => self.return_statement(),
            "yield" => self.yield_statement(),
            // As in Rust, `if c { } (a, b)` is two statements.
            "if" => Ok(Statement::Expr(self.nested(Self::conditional)?)),
            _ => self.assignment_or_expression(),
        }
    }

    fn for_loop(&mut self) -> Parsed<Statement> {
        self.advance();
        let name = self.variable_name()?;
        self.expect("in")?;
        let source = self.expression()?;
        let item = self.declare(name);
        let body = self.loop_body(true)?;
        self.scope.pop();
        Ok(Statement::For { item, source, body })
    }

    fn loop_body(&mut self, can_break: bool) -> Parsed<Block> {
        let outer = self.context;
        self.context = Context {
            loops: outer.loops + 1,
            can_break,
        };
        let body = self.block();
        self.context = outer;
        body
    }

    fn jump(&mut self, statement: Statement) -> Parsed<Statement> {
        let keyword = self.advance();
        if !self.context.can_break {
            let message = format!("`{}` outside of `for` or `loop`", keyword.text);
            return Err(self.error(keyword, message));
        }
        Ok(statement)
    }

    fn return_statement(&mut self) -> Parsed<Statement> {
        let keyword = self.advance();
        if !self.open_lazies.is_empty() {
            return Err(self.error(keyword, "`return` inside of `lazy`"));
        }
        if self.at_block_end() || self.at(";") {
            return Ok(Statement::Return(Expr::Tuple(Vec::new())));
        }
        Ok(Statement::Return(self.expression()?))
    }

    fn yield_statement(&mut self) -> Parsed<Statement> {
        let keyword = self.advance();
        let Some(lazy) = self.open_lazies.last_mut() else {
            return Err(self.error(keyword, "`yield` outside of `lazy`"));
        };
        lazy.has_nested_yield |= self.context.loops >= 2;
        Ok(Statement::Yield(self.expression()?))
    }

    fn assignment_or_expression(&mut self) -> Parsed<Statement> {
        let first = self.token;
        let place = self.expression()?;
        let operator = match self.token.text {
            "=" => AssignOperator::Set,
            "+=" => AssignOperator::Add,
            "-=" => AssignOperator::Subtract,
            _ => return Ok(Statement::Expr(place)),
        };
        if !is_place(&place) {
            let message =
                "only a name, a field, `len(..)`, `cell(..)` or `inner(..)` can be assigned";
            return Err(self.error(first, message));
        }
        self.advance();
        let value = self.expression()?;
        Ok(Statement::Assign {
            place,
            operator,
            value,
        })
    }

    fn block(&mut self) -> Parsed<Block> {
        self.expect("{")?;
        let block = self.nested(Self::statements)?;
        self.expect("}")?;
        Ok(block)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = outer;
        parsed
    }

    /// Counts one more level, until the enclosing `nested` ends.
    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.too_deep());
        }
        Ok(())
    }

    fn too_deep(&self) -> ParseError {
        self.error(
            self.token,
            format!("nested more than {MAX_DEPTH} levels deep"),
        )
    }

    fn declare(&mut self, name: &'a str) -> Slot {
        let slot = Slot(self.slots);
        self.slots += 1;
        self.scope.push((name, slot));
        slot
    }

    /// The slot that `name` stands for here, which the open `lazy` blocks then capture.
    fn use_variable(&mut self, name: &str) -> Option<Slot> {
        let &(_, slot) = self.scope.iter().rfind(|(known, _)| *known == name)?;
        for lazy in &mut self.open_lazies {
            if slot < lazy.first_own_slot {
                lazy.captures.push(slot);
            }
        }
        Some(slot)
    }

    fn variable_name(&mut self) -> Parsed<&'a str> {
        if KEYWORDS.contains(&self.token.text) {
            return Err(self.unexpected("a name"));
        }
        self.name()
    }

    fn name(&mut self) -> Parsed<&'a str> {
        if self.token.kind != TokenKind::Name {
            return Err(self.unexpected("a name"));
        }
        Ok(self.advance().text)
    }

    fn advance(&mut self) -> Token<'a> {
        let next = token_at(self.source, self.token.offset + self.token.text.len());
        std::mem::replace(&mut self.token, next)
    }

    fn at(&self, text: &str) -> bool {
        self.token.text == text
    }

    fn at_block_end(&self) -> bool {
        self.at("}") || self.token.kind == TokenKind::End
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            return Ok(());
        }
        Err(self.unexpected(&format!("`{text}`")))
    }

    fn unexpected(&self, expected: &str) -> ParseError {
        let found = match self.token.kind {
            TokenKind::End => "the end".to_owned(),
            _ => format!("`{}`", self.token.text.escape_debug()),
        };
        self.error(self.token, format!("expected {expected}, found {found}"))
    }

    fn error(&self, token: Token<'_>, message: impl Into<String>) -> ParseError {
        ParseError {
            column: self.source[..token.offset].chars().count() + 1,
            message: message.into(),
        }
    }
}

fn is_place(expr: &Expr) -> bool {
    matches!(
        expr,
        Expr::Variable(_)
            | Expr::Field(..)
            | Expr::Element(..)
            | Expr::Builtin(
                Builtin::Len | Builtin::Cell | Builtin::Inner | Builtin::SpareRoom,
                _
            )
    )
}
