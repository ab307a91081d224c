//! What the methods of collections, text and iterators do, as far as hot spots go.
//!
//! They go by name, since libraries follow std's naming. That also serves for types without a model.

use super::facts::Change;
use crate::sites::Work;
use crate::types::{Index, StdType, Ty, TyKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// Its items lie in a row, and are found by position.
    List,
    Text,
    /// A set or map.
    Table,
    Iterator,
    /// An `Option` or `Result`.
    Optional,
    Scalar,
    Unknown,
    Other,
}

/// The type without references and smart pointers.
pub(super) fn bare(index: &Index, mut ty: Ty) -> Ty {
    while ty.is_ref() || matches!(index.shape(ty), Some("pointer" | "shared" | "cell")) {
        ty = ty.arg(0);
    }
    ty
}

pub(super) fn kind(index: &Index, ty: Ty) -> Kind {
    let ty = bare(index, ty);
    match (ty.kind(), index.shape(ty), index.as_std_type(ty)) {
        (TyKind::Slice | TyKind::Array, ..) | (_, Some("sequence"), _) => Kind::List,
        (TyKind::Str, ..) | (_, Some("text"), _) => Kind::Text,
        (_, Some("set" | "map"), _) => Kind::Table,
        (_, Some("iterator" | "scanner"), _) => Kind::Iterator,
        (.., Some(StdType::Option | StdType::Result)) => Kind::Optional,
        _ if ty.is_scalar() => Kind::Scalar,
        _ if ty.is_unknown() => Kind::Unknown,
        _ => Kind::Other,
    }
}

/// Bytes count as text: like it, they are mostly short names and keys.
pub(super) fn is_text(index: &Index, ty: Ty) -> bool {
    match kind(index, ty) {
        Kind::List => bare(index, ty).arg(0) == Ty::u8(),
        other => other == Kind::Text,
    }
}

/// Whether the type alone limits the length, or the number.
pub(super) fn is_bounded(index: &Index, ty: Ty) -> bool {
    let ty = bare(index, ty);
    match ty.kind() {
        TyKind::Array | TyKind::Bool => true,
        TyKind::Adt(adt) => matches!(index.name(adt).as_str(), "ArrayVec" | "ArrayString"),
        TyKind::Foreign(path) => path.ends_with("ArrayVec"),
        _ => ty == Ty::u8(),
    }
}

/// Whether a derived `clone` of the type copies a collection.
pub(super) fn owns_collection(index: &Index, ty: Ty, depth: u8) -> bool {
    match (ty.kind(), index.shape(ty)) {
        (_, Some("shared")) => false,
        (TyKind::Adt(adt), Some("sequence" | "set" | "map" | "text")) => {
            !index.name(adt).starts_with("Eco") && index.name(adt) != "Bytes"
        }
        (TyKind::Str | TyKind::Slice, _) => true,
        _ if depth == 0 => false,
        (TyKind::Adt(adt), _) if !index.is_model(adt) => {
            let mut fields = index.declared_fields(adt).iter().flatten();
            fields.any(|&field| owns_collection(index, field, depth - 1))
        }
        (TyKind::Adt(_) | TyKind::Tuple, _) => ty
            .args()
            .iter()
            .any(|&arg| owns_collection(index, arg, depth - 1)),
        _ => false,
    }
}

/// Whether it is a struct that owns a list, set or map of more than bytes.
pub(super) fn is_container(index: &Index, ty: Ty) -> bool {
    let fields = ty
        .as_adt()
        .filter(|&adt| !index.is_model(adt))
        .map(|adt| index.declared_fields(adt));
    let is_collection = |&field: &Ty| {
        matches!(index.shape(field), Some("sequence" | "set" | "map"))
            && !is_text(index, field)
            && !is_bounded(index, field)
            && owns_collection(index, field, 0)
    };
    matches!(fields, Some([fields]) if fields.iter().any(is_collection))
}

/// What a method of a collection does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    /// Gives the receiver in another guise.
    View,
    Length,
    /// Gives an iterator, and tells whether that can skip items.
    Iterate {
        can_jump: bool,
    },
    /// Gives one item without a walk.
    Look,
    /// Gives the first or last item.
    End,
    /// Gives one item and the rest.
    SplitEnd,
    SplitAt,
    /// Gives what follows a short start.
    Strip,
    /// Takes a step for each item, and may change the receiver.
    Walk(Work, Option<Change>),
    /// Moves the items behind a position.
    Shift(Change),
    /// Copies the receiver.
    Copy,
    /// Copies the argument to the end.
    Append,
    /// Copies the argument over the receiver, which is as long.
    Overwrite,
    Change(Change),
}

pub(super) fn method(kind: Kind, name: &str) -> Option<Method> {
    use {Change::*, Kind::*};
    let is_row = matches!(kind, List | Text);
    Some(match name {
        "as_ref" | "as_mut" | "as_slice" | "as_mut_slice" | "as_str" | "as_bytes" | "borrow"
        | "borrow_mut" | "deref" | "deref_mut" | "as_deref" | "as_deref_mut" | "into"
        | "try_into" | "into_boxed_slice" | "into_boxed_str" | "into_bytes" | "into_vec"
        | "into_inner" | "into_owned" | "to_mut" | "unwrap" | "expect" | "make_contiguous"
        | "trim" | "trim_end" | "trim_end_matches" | "as_path" => Method::View,
        "len" => Method::Length,
        "iter" | "iter_mut" | "into_iter" | "bytes" | "par_iter" | "par_iter_mut"
        | "into_par_iter" | "windows" | "chunks" | "chunks_mut" | "chunks_exact"
        | "chunks_exact_mut" => Method::Iterate {
            can_jump: kind != Table,
        },
        "keys" | "values" | "values_mut" | "into_keys" | "into_values" | "chars"
        | "char_indices" | "lines" | "split_whitespace" | "graphemes" | "grapheme_indices"
        | "encode_utf16" => Method::Iterate { can_jump: false },
        "split" | "rsplit" | "split_inclusive" | "split_terminator" | "matches"
        | "match_indices"
            if is_row =>
        {
            Method::Iterate { can_jump: false }
        }
        "difference" | "symmetric_difference" | "union" if kind == Table => {
            Method::Iterate { can_jump: false }
        }
        "contains" if is_row => Method::Walk(Work::Search, None),
        "find" | "rfind" | "split_once" | "rsplit_once" if kind == Text => {
            Method::Walk(Work::Search, None)
        }
        "get"
        | "get_mut"
        | "get_unchecked"
        | "get_unchecked_mut"
        | "contains"
        | "contains_key"
        | "get_index"
        | "get_index_of"
        | "get_full"
        | "get_key_value"
        | "binary_search"
        | "binary_search_by"
        | "binary_search_by_key"
        | "partition_point"
        | "range" => Method::Look,
        "first" | "first_mut" | "last" | "last_mut" | "front" | "front_mut" | "back"
        | "back_mut" | "first_key_value" | "last_key_value" => Method::End,
        "split_first" | "split_first_mut" | "split_last" | "split_last_mut" => Method::SplitEnd,
        "split_at" | "split_at_mut" | "split_at_checked" => Method::SplitAt,
        "strip_prefix" | "trim_start" | "trim_start_matches" => Method::Strip,
        "sort"
        | "sort_by"
        | "sort_by_key"
        | "sort_by_cached_key"
        | "sort_unstable"
        | "sort_unstable_by"
        | "sort_unstable_by_key"
        | "sort_keys" => Method::Walk(Work::Sort, Some(Touch)),
        "retain" | "retain_mut" | "dedup" | "dedup_by" | "dedup_by_key" => {
            Method::Walk(Work::Sweep, Some(Shrink))
        }
        "reverse" | "rotate_left" | "rotate_right" if kind == List => {
            Method::Walk(Work::Shift, Some(Touch))
        }
        "fill" if kind == List => Method::Walk(Work::Fill, Some(Touch)),
        "is_sorted" => Method::Walk(Work::Scan, None),
        "shift_remove" | "shift_remove_entry" | "shift_remove_index" => Method::Shift(Shrink),
        "remove" | "drain" if is_row => Method::Shift(Shrink),
        "insert" | "insert_str" | "splice" | "replace_range" if is_row => Method::Shift(Push),
        "to_vec" | "to_owned" | "to_string" | "clone" | "concat" | "join" | "to_lowercase"
        | "to_uppercase" | "to_ascii_lowercase" | "to_ascii_uppercase" | "replace" | "replacen"
        | "split_off"
            if kind != Unknown =>
        {
            Method::Copy
        }
        "to_vec" => Method::Copy,
        "extend" | "extend_from_slice" | "append" | "push_str" | "write_all" | "write_str" => {
            Method::Append
        }
        "push" | "push_back" | "push_front" | "insert" | "insert_full" | "entry" | "alloc" => {
            Method::Change(Push)
        }
        "resize" | "resize_with" => Method::Change(Extend),
        "pop" | "pop_front" | "pop_back" | "pop_first" | "pop_last" | "remove" | "remove_entry"
        | "swap_remove" | "truncate" => Method::Change(Shrink),
        "copy_from_slice" | "clone_from_slice" => Method::Overwrite,
        "clear" | "drain" | "take" | "clone_from" => Method::Change(Replace),
        _ => return None,
    })
}

/// What a method that uses an iterator up does, and whether it may stop early.
pub(super) fn consumer(name: &str) -> Option<(Work, bool)> {
    Some(match name {
        "any" | "all" | "find" | "rfind" | "find_map" | "position" | "rposition" | "contains"
        | "find_position" | "find_any" | "find_first" => (Work::Search, true),
        "count" | "sum" | "product" => (Work::Total, false),
        "max" | "min" | "max_by" | "min_by" | "max_by_key" | "min_by_key" | "minmax"
        | "position_min" | "position_max" => (Work::Extreme, false),
        "fold" | "rfold" | "try_fold" | "reduce" | "for_each" | "try_for_each" | "last" => {
            (Work::Scan, false)
        }
        "collect" | "collect_vec" | "try_collect" | "unzip" | "partition" | "join" => {
            (Work::Copy, false)
        }
        "sorted" | "sorted_by" | "sorted_by_key" | "sorted_unstable" => (Work::Sort, false),
        _ => return None,
    })
}

/// Whether a function of this name blocks until something happens outside the program.
pub(super) fn waits(name: &str) -> bool {
    const STEMS: [&str; 9] = [
        "recv",
        "try_recv",
        "sleep",
        "wait",
        "poll",
        "accept",
        "read_line",
        "readline",
        "park",
    ];
    (STEMS.iter()).any(|stem| {
        name.strip_prefix(stem)
            .is_some_and(|it| it.is_empty() || it.starts_with('_'))
    })
}

/// Whether a method of this name moves data to or from a stream, which pays for the call.
pub(super) fn transfers(name: &str) -> bool {
    ["write", "read_", "put_", "push", "serialize"]
        .iter()
        .any(|stem| name.starts_with(stem))
}

/// Whether the method runs its closure only to make an error, or only the first time.
pub(super) fn rarely_calls(name: &str) -> bool {
    matches!(
        name,
        "map_err"
            | "ok_or_else"
            | "with_context"
            | "inspect_err"
            | "get_or_init"
            | "get_or_try_init"
            | "get_or_insert_with"
            | "call_once"
    )
}
