//! Attributes, and the `cfg` predicates that switch them and their items on and off.

use std::collections::BTreeSet;

use super::{Token, Trees, literal};
use crate::discover::limits;

/// The options that are set for one crate.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cfg(pub BTreeSet<(String, Option<String>)>);

/// The attributes of one thing, with `cfg_attr` applied and `cfg` evaluated.
#[derive(Default)]
pub(crate) struct Attributes<'a> {
    /// What stands between the brackets of each.
    pub metas: Vec<&'a [Token]>,
    /// Those that a `cfg_attr` would add if `test` were set too.
    pub metas_under_test: Vec<&'a [Token]>,
    pub disabled: bool,
    /// Whether it would be disabled without `cfg(test)`.
    pub needs_test: bool,
    /// A predicate that could not be read, and was taken to hold.
    pub malformed: Option<&'a Token>,
}

impl<'a> Attributes<'a> {
    /// What follows the name in each attribute that is called `name`.
    pub(crate) fn all(&self, name: &str) -> impl Iterator<Item = &'a [Token]> {
        let named = move |meta: &&&[Token]| meta.symbol(0) == name && meta.symbol(1) != "::";
        self.metas.iter().filter(named).map(|meta| &meta[1..])
    }

    pub(crate) fn find(&self, name: &str) -> Option<&'a [Token]> {
        self.all(name).next()
    }
}

pub(crate) const MALFORMED_CFG: &str = "this `cfg` predicate cannot be read, and is taken to hold";

/// The position after the outer attributes that start at `at`.
pub(crate) fn skip_outer(tokens: &[Token], mut at: usize) -> usize {
    while tokens.symbol(at) == "#" && tokens.symbol(at + 1) == "[" {
        at = tokens.after(at + 1);
    }
    at
}

/// The position after the inner attributes that start at `at`.
pub(crate) fn skip_inner(tokens: &[Token], mut at: usize) -> usize {
    while tokens.symbol(at) == "#" && tokens.symbol(at + 1) == "!" && tokens.symbol(at + 2) == "[" {
        at = tokens.after(at + 2);
    }
    at
}

impl Cfg {
    /// Reads a run of inner or outer attributes.
    pub(crate) fn attributes<'a>(&self, tokens: &'a [Token]) -> Attributes<'a> {
        let mut attributes = Attributes::default();
        for at in tokens.starts().filter(|&at| tokens[at].is("[")) {
            self.apply(tokens.inside(at), &mut attributes, 0);
        }
        attributes
    }

    fn apply<'a>(&self, meta: &'a [Token], attributes: &mut Attributes<'a>, depth: usize) {
        let mut test = |predicate: &[Token]| {
            self.holds(predicate).unwrap_or_else(|| {
                attributes.malformed = meta.first();
                true
            })
        };
        match meta.symbol(0) {
            "cfg" => {
                attributes.disabled |= !test(meta.inside(1));
                attributes.needs_test |=
                    self.evaluate(meta.inside(1), Some(false), 0) == Some(false);
            }
            "cfg_attr" if depth < limits::DECLARATION_DEPTH => {
                if let [predicate, metas @ ..] = meta.inside(1).comma_separated().as_slice() {
                    if test(predicate) {
                        metas
                            .iter()
                            .for_each(|meta| self.apply(meta, attributes, depth + 1));
                    } else if self.evaluate(predicate, Some(true), 0) == Some(true) {
                        attributes.metas_under_test.extend(metas);
                    }
                }
            }
            "cfg_attr" => attributes.malformed = meta.first(),
            _ => attributes.metas.push(meta),
        }
    }

    /// Whether a predicate holds, unless it is malformed.
    pub(crate) fn holds(&self, predicate: &[Token]) -> Option<bool> {
        self.evaluate(predicate, None, 0)
    }

    /// `test` overrides the option of that name.
    fn evaluate(&self, predicate: &[Token], test: Option<bool>, depth: usize) -> Option<bool> {
        let &[predicate] = predicate.comma_separated().as_slice() else {
            return None;
        };
        let predicate = predicate.peeled();
        let name = predicate.first().filter(|name| name.is_word())?;
        let is_set = |value| self.0.contains(&(name.text.to_string(), value));
        match (name.symbol(), predicate.symbol(1)) {
            ("true", "") => Some(true),
            ("false", "") => Some(false),
            ("test", "") if test.is_some() => test,
            (_, "") => Some(is_set(None)),
            (_, "=") => Some(is_set(Some(literal::string(&predicate[2..])?))),
            (operator, "(") if depth < limits::DECLARATION_DEPTH => {
                let operands = predicate.inside(1).comma_separated().into_iter();
                let values = operands.map(|operand| self.evaluate(operand, test, depth + 1));
                let values: Vec<bool> = values.collect::<Option<_>>()?;
                match (operator, values.as_slice()) {
                    ("all", _) => Some(!values.contains(&false)),
                    ("any", _) => Some(values.contains(&true)),
                    ("not", [value]) => Some(!value),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
