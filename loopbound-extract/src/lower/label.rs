//! How an impl reads in the paths of its functions.

use crate::tree::{ConstArg, GenericArg, Generics, Path, PathRoot, Type};

/// `Grid` or `<Grid as Display>`. Generic arguments show only where they tell impls apart.
pub(super) fn of_impl(generics: &Generics, trait_path: Option<&Path>, self_ty: &Type) -> String {
    let is_parameter = |arg: &GenericArg| match arg {
        GenericArg::Type(Type::Path(path)) => generics
            .params
            .iter()
            .any(|param| path.as_name() == Some(param.name)),
        _ => false,
    };
    let own = match self_ty {
        Type::Path(
            path @ Path {
                root: PathRoot::Relative | PathRoot::Global | PathRoot::Crate(_),
                segments,
                ..
            },
        ) => match segments.last() {
            Some(last)
                if last
                    .args
                    .iter()
                    .flat_map(|args| &args.args)
                    .all(is_parameter) =>
            {
                last.name.to_string()
            }
            _ => of_path(path),
        },
        other => of_type(other),
    };
    match trait_path {
        Some(path) => format!("<{own} as {}>", of_path(path)),
        None if matches!(self_ty, Type::Path(_)) => own,
        None => format!("<{own}>"),
    }
}

fn of_path(path: &Path) -> String {
    let Some(last) = path.segments.last() else {
        return "_".to_owned();
    };
    let args = last
        .args
        .iter()
        .flat_map(|args| &args.args)
        .map(|arg| match arg {
            GenericArg::Type(ty) => of_type(ty),
            GenericArg::Const(value) => of_const(value),
        });
    match joined(args, ", ") {
        args if args.is_empty() => last.name.to_string(),
        args => format!("{}<{args}>", last.name),
    }
}

fn of_const(value: &ConstArg) -> String {
    match value {
        ConstArg::Int(value) => value.to_string(),
        ConstArg::Path(path) => of_path(path),
        ConstArg::Expr(_) | ConstArg::Infer => "_".to_owned(),
    }
}

pub(super) fn of_type(ty: &Type) -> String {
    match ty {
        Type::Path(path) => of_path(path),
        Type::Ref { mutable, to } => {
            format!("&{}{}", if *mutable { "mut " } else { "" }, of_type(to))
        }
        Type::Ptr { mutable, to } => format!(
            "*{} {}",
            if *mutable { "mut" } else { "const" },
            of_type(to)
        ),
        Type::Slice(element) => format!("[{}]", of_type(element)),
        Type::Array(element, length) => format!("[{}; {}]", of_type(element), of_const(length)),
        Type::Tuple(parts) if parts.len() == 1 => format!("({},)", of_type(&parts[0])),
        Type::Tuple(parts) => format!("({})", joined(parts.iter().map(of_type), ", ")),
        Type::FnPtr { params, ret } => format!(
            "fn({}) -> {}",
            joined(params.iter().map(of_type), ", "),
            of_type(ret)
        ),
        Type::Impl(bounds) => format!("impl {}", joined(bounds.iter().map(of_path), " + ")),
        Type::Dyn(bounds) => format!("dyn {}", joined(bounds.iter().map(of_path), " + ")),
        Type::Never => "!".to_owned(),
        Type::Infer | Type::Unknown => "_".to_owned(),
    }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}
