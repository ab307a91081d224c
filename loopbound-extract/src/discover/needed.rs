//! Leaves out the parts of the embedded models that the source never names.
//!
//! Lowering all of them would take longer than analysing a small crate does.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::ModelCrate;
use super::macros::builtin;
use crate::models::library::{MODEL_CRATES, model_crates_for};

/// The models' crates, modules and functions that code with some words in it can reach.
pub(super) struct Needed<'a> {
    words: FxHashSet<&'a str>,
    crates: Vec<&'static str>,
}

impl<'a> Needed<'a> {
    /// Models that are not embedded count as source.
    pub(super) fn new(mut words: FxHashSet<&'a str>, models: &'a [ModelCrate]) -> Self {
        let stated = models.iter().filter(|model| !is_embedded(model));
        let texts = stated.flat_map(|model| &model.files);
        words.extend(texts.flat_map(|(_, text)| words_of(text)));
        let crates = model_crates_for(|name| words.contains(name));
        // `write!` calls a method that it does not name.
        words.extend(words_of(builtin::SOURCE).chain(["write_fmt"]));
        Self {
            words,
            crates: crates.iter().map(|model| model.name).collect(),
        }
    }

    /// What is needed of a model's file. Every line keeps its number.
    pub(super) fn of<'t>(&self, model: &ModelCrate, text: &'t str) -> Cow<'t, str> {
        if !is_embedded(model) {
            return text.into();
        }
        if !self.crates.contains(&model.name.as_str()) {
            return "".into();
        }
        let mut kept = String::with_capacity(text.len());
        // A trait's methods are also called by operators, loops and the rows of others.
        let mut is_inherent = false;
        // The indentation of a module that is being left out.
        let mut skipped = None;
        for indented in text.lines() {
            let line = indented.trim_start();
            let indentation = indented.len() - line.len();
            if line.ends_with('{') {
                is_inherent = line.starts_with("impl") && !line.contains(" for ");
            }
            if skipped.is_some() {
                skipped.take_if(|outer| *outer == indentation && line == "}");
            } else if let Some(names) = line.strip_prefix("#[if_named(") {
                let is_named = words_of(names).any(|name| self.words.contains(name));
                skipped = (!is_named).then_some(indentation);
            } else if called_by_name(line, is_inherent).is_none_or(|it| self.words.contains(it)) {
                kept.push_str(line);
            }
            kept.push('\n');
        }
        kept.into()
    }
}

/// The name of the function in this row, if only code that spells it out can call it.
fn called_by_name(line: &str, is_inherent: bool) -> Option<&str> {
    let method = line.strip_prefix("fn ").filter(|_| is_inherent);
    words_of(method.or_else(|| line.strip_prefix("pub fn "))?).next()
}

fn is_embedded(model: &ModelCrate) -> bool {
    let embedded = MODEL_CRATES.iter().find(|it| it.name == model.name);
    matches!((embedded, &model.files[..]), (Some(embedded), [(_, text)]) if text == embedded.declarations())
}

fn words_of(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}
