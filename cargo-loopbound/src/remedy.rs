//! The lines to paste that bound outside code.

use std::collections::BTreeSet;

use loopbound_extract::{Unbounded, Unknown};

use crate::config;

/// The limits for a `where` clause, such as `cost(chrono::*) <= 1`, if there are any to suggest.
pub(crate) fn limits<'a>(unknowns: impl IntoIterator<Item = &'a Unknown>) -> Option<String> {
    let limit = |unknown: &Unknown| {
        let most = if unknown.of == Unbounded::Cost {
            "1"
        } else {
            "n"
        };
        let (of, pattern) = (unknown.of.name(), unknown.pattern.as_ref()?);
        Some(format!("{of}({pattern}) <= {most}"))
    };
    let limits: BTreeSet<_> = unknowns.into_iter().filter_map(limit).collect();
    (!limits.is_empty()).then(|| Vec::from_iter(limits).join(", "))
}

/// One help for each row that could go under `[models]`.
pub(crate) fn statements<'a>(unknowns: impl IntoIterator<Item = &'a Unknown>) -> Vec<String> {
    let costs = unknowns.into_iter().filter(|it| it.of == Unbounded::Cost);
    // A statement is about calls, and neither a macro nor a merged unknown is one.
    let paths = costs.filter_map(|it| it.pattern.as_deref().filter(|it| !it.contains(' ')));
    let help = |path| {
        let (key, file) = (serde_json::Value::from(path), config::FILE_NAME);
        format!(
            "if that takes constant time, add this under [models] in {file}: {key} = \"cost(1)\""
        )
    };
    paths
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(help)
        .collect()
}
