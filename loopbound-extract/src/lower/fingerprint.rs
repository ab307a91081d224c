//! A hash of a function's body that survives moving, reformatting and renaming parameters.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use crate::discover::tokens::{Kind, Token, Trees};
use crate::tree::{Body, Name, PatKind};

pub(super) fn of(code: &[Token], body: &Body) -> u64 {
    // Parameters are lowered first, and a pattern after its parts.
    let patterns = &body.pats[..body.params.last().map_or(0, |last| last.index() + 1)];
    let names = patterns.iter().filter_map(|pat| match pat.kind {
        PatKind::Bind { local, .. } => Some((body[local].name, local.0)),
        _ => None,
    });
    let parameters: FxHashMap<Name, u32> = names.collect();

    let mut hasher = FxHasher::default();
    let mut group_ends = Vec::new();
    let mut after_braces = false;
    for (at, token) in code.iter().enumerate() {
        let position = || parameters.get(&token.text).filter(|_| !is_field(code, at));
        match token.kind {
            // Formatting adds and removes these commas.
            Kind::Punct
                if token.is(",")
                    && (after_braces
                        || group_ends.last().is_some_and(|&(end, _)| end == at + 1)) => {}
            Kind::Word(_) | Kind::Raw(_) => match position() {
                Some(position) => hasher.write_u32(!position),
                None => token.text.hash(&mut hasher),
            },
            Kind::Literal(_) if token.text.contains('{') => {
                format_string(&token.text, &parameters, &mut hasher)
            }
            _ => token.text.hash(&mut hasher),
        }
        if let Kind::Group(..) = token.kind {
            group_ends.push((at + token.extent(), token.is("{")));
        }
        after_braces = false;
        while let Some((_, is_brace)) = group_ends.pop_if(|(end, _)| *end == at + 1) {
            hasher.write_u8(b')');
            after_braces = is_brace;
        }
    }
    hasher.finish()
}

/// Whether the name at `at` is that of a field, method or path segment.
fn is_field(code: &[Token], at: usize) -> bool {
    let before = at.checked_sub(1).map_or("", |before| code.symbol(before));
    matches!(
        (before, code.symbol(at + 1)),
        ("." | "::", _) | (_, "::") | ("{" | ",", ":")
    )
}

fn format_string(text: &str, parameters: &FxHashMap<Name, u32>, hasher: &mut FxHasher) {
    for part in text.split('{') {
        let (name, rest) = part.split_at(part.find(['}', ':']).unwrap_or(0));
        match parameters.get(&Name::new(name)) {
            Some(position) => (position, rest).hash(hasher),
            None => part.hash(hasher),
        }
    }
}
