//! The expressions of a behaviour.

use super::{Context, KEYWORDS, OpenLazy, Parsed, Parser};
use crate::models::behaviour::{Block, Expr, Lazy, Operator, Slot, TraitCall};
use crate::models::builtin::Builtin;
use crate::models::lexer::{Token, TokenKind};

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| parser.operators_above(0))
    }

    /// A chain of the operators that bind more tightly than `weakest`.
    fn operators_above(&mut self, weakest: u8) -> Parsed<Expr> {
        let mut left = self.prefixed()?;
        while let Some((operator, strength)) = binary_operator(self.token.text)
            && strength > weakest
        {
            self.advance();
            self.deepen()?;
            let right = self.operators_above(strength)?;
            left = Expr::Binary(operator, Box::new(left), Box::new(right));
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        if self.eat("!") {
            return Ok(Expr::Not(Box::new(self.nested(Self::prefixed)?)));
        }
        if self.eat("-") {
            let operand = Box::new(self.nested(Self::prefixed)?);
            return Ok(Expr::Binary(
                Operator::Subtract,
                Box::new(Expr::Integer(0)),
                operand,
            ));
        }
        let mut value = self.primary()?;
        while self.eat(".") {
            self.deepen()?;
            value = match self.token.kind {
                TokenKind::Integer => Expr::Element(Box::new(value), self.integer()?),
                _ => Expr::Field(Box::new(value), self.name()?.into()),
            };
        }
        Ok(value)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let constant = match self.token.text {
            "(" => return self.group_or_tuple(),
            "if" => return self.nested(Self::conditional),
            "lazy" => return self.lazy(),
            "true" => Expr::Bool(true),
            "false" => Expr::Bool(false),
            "none" => Expr::None,
            "backwards" if self.open_lazies.is_empty() => {
                return Err(self.error(self.token, "`backwards` outside of `lazy`"));
            }
            "backwards" => Expr::Backwards,
            text => {
                return match self.token.kind {
                    TokenKind::Integer => Ok(Expr::Integer(self.integer()?)),
                    TokenKind::Name if !KEYWORDS.contains(&text) => self.named(),
                    _ => Err(self.unexpected("an expression")),
                };
            }
        };
        self.advance();
        Ok(constant)
    }

    fn integer<T: std::str::FromStr>(&mut self) -> Parsed<T> {
        let token = self.advance();
        token
            .text
            .parse()
            .map_err(|_| self.error(token, "this integer is too large"))
    }

    fn group_or_tuple(&mut self) -> Parsed<Expr> {
        let mut elements = self.arguments()?;
        if elements.len() == 1 {
            return Ok(elements.remove(0));
        }
        Ok(Expr::Tuple(elements))
    }

    pub(super) fn conditional(&mut self) -> Parsed<Expr> {
        self.expect("if")?;
        let condition = Box::new(self.expression()?);
        let then = self.block()?;
        let mut otherwise = Block::default();
        if self.eat("else") {
            if self.at("if") {
                otherwise.result = Some(Box::new(self.nested(Self::conditional)?));
            } else {
                otherwise = self.block()?;
            }
        }
        Ok(Expr::If {
            condition,
            then,
            otherwise,
        })
    }

    fn lazy(&mut self) -> Parsed<Expr> {
        self.advance();
        let outer = std::mem::take::<Context>(&mut self.context);
        self.open_lazies.push(OpenLazy {
            first_own_slot: Slot(self.slots),
            captures: Vec::new(),
            has_nested_yield: false,
        });
        let mut length = None;
        if self.eat("(") {
            length = Some(self.expression()?);
            self.expect(")")?;
        }
        let body = self.block()?;
        self.context = outer;
        let (mut captures, has_nested_yield) = self
            .open_lazies
            .pop()
            .map(|open| (open.captures, open.has_nested_yield))
            .unwrap_or_default();
        captures.sort_unstable();
        captures.dedup();
        Ok(Expr::Lazy(Box::new(Lazy {
            length,
            body,
            captures,
            has_nested_yield,
        })))
    }

    /// In a call a built-in wins over a variable, so that a parameter may be called `len` or `key`.
    fn named(&mut self) -> Parsed<Expr> {
        let name = self.advance();
        if self.at("::") {
            return self.trait_call(name.text);
        }
        let is_call = self.at("(");
        if is_call && name.text == "outside" {
            self.advance();
            let source = self.name()?;
            self.expect(")")?;
            return Ok(Expr::Outside(source.into()));
        }
        if is_call && let Some((builtin, arity)) = Builtin::named(name.text) {
            return self.builtin_call(name, builtin, arity);
        }
        match (self.use_variable(name.text), is_call) {
            (Some(slot), true) => Ok(Expr::Call(slot, self.arguments()?)),
            (Some(slot), false) => Ok(Expr::Variable(slot)),
            (None, true) => Err(self.error(
                name,
                format!("`{}` is neither a built-in nor a parameter", name.text),
            )),
            (None, false) => Err(self.error(
                name,
                format!("there is no parameter or variable `{}`", name.text),
            )),
        }
    }

    fn builtin_call(
        &mut self,
        name: Token<'a>,
        builtin: Builtin,
        arity: Option<usize>,
    ) -> Parsed<Expr> {
        let arguments = self.arguments()?;
        match arity {
            Some(wanted) if wanted != arguments.len() => {
                let plural = if wanted == 1 { "" } else { "s" };
                let (text, given) = (name.text, arguments.len());
                Err(self.error(
                    name,
                    format!("`{text}` takes {wanted} argument{plural}, not {given}"),
                ))
            }
            _ => Ok(Expr::Builtin(builtin, arguments)),
        }
    }

    /// Modules start with a lower-case letter, which tells `io::Write::write` from `W::Write::write`.
    fn trait_call(&mut self, first: &str) -> Parsed<Expr> {
        let mut path = vec![first];
        self.expect("::")?;
        let mut method = self.name()?;
        while self.eat("::") {
            path.push(method);
            method = self.name()?;
        }
        let has_type_parameter = path.len() > 1 && !first.starts_with(char::is_lowercase);
        Ok(Expr::TraitCall(Box::new(TraitCall {
            type_parameter: has_type_parameter.then(|| first.into()),
            trait_name: path[usize::from(has_type_parameter)..].join("::").into(),
            method: method.into(),
            arguments: self.arguments()?,
        })))
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        self.expect("(")?;
        let mut arguments = Vec::new();
        while !self.eat(")") {
            arguments.push(self.expression()?);
            if !self.eat(",") && !self.at(")") {
                return Err(self.unexpected("`,` or `)`"));
            }
        }
        Ok(arguments)
    }
}

/// The operator that `symbol` spells, and how tightly it binds.
fn binary_operator(symbol: &str) -> Option<(Operator, u8)> {
    Some(match symbol {
        "||" => (Operator::Or, 1),
        "&&" => (Operator::And, 2),
        "==" => (Operator::Equal, 3),
        "!=" => (Operator::NotEqual, 3),
        "<" => (Operator::Less, 3),
        "<=" => (Operator::LessOrEqual, 3),
        ">" => (Operator::Greater, 3),
        ">=" => (Operator::GreaterOrEqual, 3),
        "+" => (Operator::Add, 4),
        "-" => (Operator::Subtract, 4),
        "*" => (Operator::Multiply, 5),
        "/" => (Operator::Divide, 5),
        "%" => (Operator::Remainder, 5),
        _ => return None,
    })
}
