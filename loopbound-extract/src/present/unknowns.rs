//! Names and describes unknowns.

use super::location;
use crate::flow::Context;
use crate::report::{Location, Unbounded, Unknown};
use crate::sizes::{Cause, CauseKind};
use crate::types::primitive;

pub(super) fn symbol(cx: &Context<'_>, span: crate::tree::Span) -> String {
    format!("unknown({}:{})", cx.index.tree[span.file].path, span.line)
}

/// No line number goes into it, so that edits elsewhere leave it as it is.
pub(super) fn name(cx: &Context<'_>, cause: &Cause) -> String {
    let of = cause.of.name();
    if let Some(name) = cause.name {
        return format!("{of}({name})");
    }
    let owner = cx.owner_of(cause.span);
    let what = match (owner.and_then(|it| it.loop_number), cause.subject) {
        (Some(number), _) if cause.of == Unbounded::Rounds => format!("loop {number}"),
        _ if cause.kind == CauseKind::Loop => "an iterator".to_owned(),
        (_, Some(subject)) => subject.replace('`', ""),
        _ => cause.kind.category().to_owned(),
    };
    match owner {
        Some(owner) if cx.index.tree[cause.span.file].is_dependency => {
            format!("{of}({}, {what})", cx.index.full_path(owner.function))
        }
        Some(owner) => format!("{of}({}, {what})", cx.index.path(owner.function)),
        None => format!("{of}({what})"),
    }
}

fn pattern(cx: &Context<'_>, cause: &Cause) -> Option<String> {
    let name = cause.name.filter(|_| cause.is_outside)?;
    let is_dependency = |first: &str| {
        let mut crates = cx.index.tree.crates.iter();
        first
            .chars()
            .all(|it| it.is_lowercase() || it.is_numeric() || it == '_')
            && primitive(first).is_none()
            && !matches!(first, "std" | "slice")
            && !crates.any(|it| it.name == first && !it.is_model && it.reported)
    };
    Some(match name.split_once("::") {
        Some((first, _)) if is_dependency(first) => format!("{first}::*"),
        _ if name.contains(' ') || name.ends_with('*') => name.to_string(),
        _ => format!("{name}*"),
    })
}

pub(super) fn describe(cx: &Context<'_>, cause: &Cause) -> Unknown {
    let (category, mut reason) = (cause.kind.category(), cause.reason());
    let detail = reason.strip_prefix(category).unwrap_or(&reason);
    let detail = detail.trim_start_matches([':', ' ']).to_owned();
    let location = location(&cx.index.tree, cause.span);
    let in_callee = cause.is_in_callee.then(|| location.clone());
    if cause.is_merged {
        reason += ", and others";
    } else if let Some(Location { file, line, .. }) = &in_callee {
        reason += &format!(" (in the callee, at {file}:{line})");
    }
    Unknown {
        symbol: symbol(cx, cause.span),
        name: name(cx, cause),
        of: cause.of,
        is_outside: cause.is_outside
            || !cause.is_merged && cx.index.tree[cause.span.file].is_dependency,
        pattern: pattern(cx, cause),
        location,
        category,
        reason,
        detail,
        in_callee,
        help: cause.kind.help(),
    }
}
