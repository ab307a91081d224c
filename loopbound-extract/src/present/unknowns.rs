//! Names and describes unknowns.

use super::location;
use crate::flow::Context;
use crate::report::{Location, Unbounded, Unknown};
use crate::sizes::{Cause, CauseKind};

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
        Some(owner) => format!("{of}({}, {what})", cx.index.path(owner.function)),
        None => format!("{of}({what})"),
    }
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
        is_outside: cause.is_outside,
        location,
        category,
        reason,
        detail,
        in_callee,
        help: cause.kind.help(),
    }
}
