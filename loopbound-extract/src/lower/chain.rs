//! Bounds the depth of a syntax tree from its tokens, before syn builds it by recursion.

use crate::discover::tokens::outline::angle_change;
use crate::discover::tokens::{Kind, Token};

/// Those of `1 | 2 | ..` count for little: they are nearly always one flat pattern.
const ALTERNATIVES_PER_LEVEL: usize = 16;

/// The depth of what stands in one pair of brackets, up to a small constant factor.
///
/// Within one statement, element or arm, each operator, keyword and call can add a level.
#[derive(Default)]
pub(super) struct Chain {
    /// In the present statement, element or arm.
    links: usize,
    alternatives: usize,
    deepest_group: usize,
    /// What `links` falls back to at `else`, whose branch is not inside the condition.
    links_at_if: Option<usize>,
    /// While one of these three is set, a comma may be inside something, and so ends nothing.
    open_angles: isize,
    in_closure_parameters: bool,
    after_ambiguous_bar: bool,
    /// Of the earlier statements, elements or arms.
    deepest_ended: usize,
}

impl Chain {
    pub(super) fn depth(&self) -> usize {
        self.links + self.alternatives / ALTERNATIVES_PER_LEVEL + self.deepest_group
    }

    pub(super) fn deepest(&self) -> usize {
        self.deepest_ended.max(self.depth())
    }

    pub(super) fn enclose(&mut self, depth: usize) {
        self.deepest_group = self.deepest_group.max(depth);
    }

    fn end(&mut self) {
        *self = Self {
            deepest_ended: self.deepest(),
            ..Self::default()
        };
    }

    pub(super) fn step(&mut self, previous: Option<&Token>, token: &Token, next: Option<&Token>) {
        match token.kind {
            Kind::Punct => self.operator(previous, token.symbol(), next),
            // The call of a name or method adds one level at most, which its context has paid.
            Kind::Group(..) => {
                self.links += usize::from(previous.is_some_and(is_group) && !token.is("{"))
            }
            Kind::Literal(_) => {}
            _ => self.word(previous, token),
        }
    }

    fn operator(&mut self, previous: Option<&Token>, symbol: &str, next: Option<&Token>) {
        match symbol {
            ";" | "=>" => self.end(),
            "," if self.open_angles == 0
                && !self.in_closure_parameters
                && !self.after_ambiguous_bar =>
            {
                self.end()
            }
            "," | "::" | ":" => {}
            "|" => self.bar(previous),
            _ => {
                self.links += 1;
                let is_arithmetic = previous.is_some_and(Token::is_literal)
                    || symbol == "<<" && next.is_some_and(Token::is_literal);
                if !is_arithmetic || angle_change(symbol) < 0 {
                    self.open_angles = (self.open_angles + angle_change(symbol)).max(0);
                }
            }
        }
    }

    fn bar(&mut self, previous: Option<&Token>) {
        let ends_operand = |token: &Token| {
            token.is_segment() || token.is_literal() || is_group(token) && !token.is("{")
        };
        if self.in_closure_parameters {
            self.in_closure_parameters = false;
        } else if previous.is_some_and(ends_operand) {
            self.alternatives += 1;
        } else {
            self.links += 1;
            self.in_closure_parameters = previous.is_none_or(|token| {
                matches!(token.symbol(), "," | ";" | ":" | "=" | "=>" | "move")
            });
            self.after_ambiguous_bar |= !self.in_closure_parameters;
        }
    }

    fn word(&mut self, previous: Option<&Token>, token: &Token) {
        let symbol = token.symbol();
        if previous.is_some_and(|previous| previous.is("{"))
            && !matches!(symbol, "else" | "as" | "in")
        {
            self.end();
        }
        match symbol {
            "else" => {
                self.deepest_ended = self.deepest();
                self.links = self.links_at_if.take().unwrap_or(self.links);
            }
            "if" => {
                self.links += 1;
                self.links_at_if = Some(self.links);
            }
            "_" | "true" | "false" => {}
            _ => self.links += usize::from(!token.is_segment()),
        }
    }
}

fn is_group(token: &Token) -> bool {
    matches!(token.kind, Kind::Group(..))
}
