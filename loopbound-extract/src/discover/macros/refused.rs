//! Macro calls that are not expanded, and what they may hide.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashSet, FxHasher};

use super::scopes::{Macro, Scopes};
use super::{Call, Rules};
use crate::discover::tokens::{Token, Tokens};
use crate::tree::{Name, Span, Unexpanded};

/// A call whose expansion is missing from the tree.
pub(crate) struct Refused {
    span: Span,
    message: String,
    input: Tokens,
    name: Name,
    rules: Option<Arc<Rules>>,
    /// Whether it is worth a warning even if it hides no expectation.
    is_notable: bool,
}

impl Refused {
    pub(crate) fn new(call: &Call, definition: Option<&Macro>, message: String) -> Self {
        let rules = match definition {
            Some(Macro::Rules(rules)) => Some(Arc::clone(rules)),
            _ => None,
        };
        Self {
            span: call.span,
            message,
            input: call.input.clone(),
            name: Name::new(call.name()),
            is_notable: definition.is_some(),
            rules,
        }
    }

    /// For a call that shows as an unknown in the bound of its function anyway.
    pub(crate) fn quiet(self) -> Self {
        Self {
            is_notable: false,
            ..self
        }
    }

    fn tokens(&self) -> impl Iterator<Item = &Token> {
        let rules = self.rules.iter().flat_map(|rules| rules.source.iter());
        self.input.iter().chain(rules)
    }

    fn fingerprint(&self) -> u64 {
        let mut hasher = FxHasher::default();
        self.name.hash(&mut hasher);
        (self.tokens()).for_each(|token| (token.text, token.extent()).hash(&mut hasher));
        hasher.finish()
    }
}

/// The calls that users should hear of, one for each place, in no particular order.
///
/// `uses_attribute` says whether any crate depends on the one that has `expect_bound`.
pub(crate) fn summarise(
    mut refused: Vec<Refused>,
    scopes: &Scopes,
    uses_attribute: bool,
) -> Vec<Unexpanded> {
    let telltales = scopes.names_leading_to(Name::new("expect_bound"));
    // A module's file is not read unless its `mod` item is.
    let may_declare_module = |call: &Refused| {
        uses_attribute && call.is_notable && call.tokens().any(|token| token.is("mod"))
    };
    refused.sort_by_key(|call| call.span);
    let places = refused.chunk_by(|first, second| first.span == second.span);
    let summary = |calls: &[Refused]| {
        let may_hide_expectation = (calls.iter())
            .any(|call| mentions(call.tokens(), &telltales) || may_declare_module(call));
        let shown = calls.iter().find(|call| call.is_notable);
        let shown = shown.or(calls.first().filter(|_| may_hide_expectation))?;
        Some(Unexpanded {
            span: shown.span,
            message: shown.message.clone(),
            fingerprint: (calls.iter().map(Refused::fingerprint)).fold(0, u64::wrapping_add),
            may_hide_expectation,
        })
    };
    places.filter_map(summary).collect()
}

pub(super) fn mentions<'t>(
    mut tokens: impl Iterator<Item = &'t Token>,
    names: &FxHashSet<Name>,
) -> bool {
    tokens.any(|token| token.is_word() && names.contains(&token.text))
}
