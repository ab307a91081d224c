//! What users state about functions.

use crate::flow::{Context, Statement};
use crate::options::Error;
use crate::types::{Index, Ty, primitive};

/// Takes in all statements. One that is in error is reported, or else skipped if `skips_errors`.
pub(crate) fn state_all(
    cx: &mut Context<'_>,
    statements: &[(String, String)],
    skips_errors: bool,
) -> Result<(), Error> {
    for (key, text) in statements {
        if let (Err(message), false) = (state(cx, key, text), skips_errors) {
            let key = key.clone();
            return Err(Error { key, message });
        }
    }
    let index = cx.index;
    // A model says more than a pattern does, and a trait's method may run anyone's code.
    let functions = (index
        .functions()
        .take_while(|_| cx.stated_paths.has_patterns()))
    .filter(|&it| !index.is_model(it) && index.trait_of(it).is_none());
    for function in functions {
        let paths = [index.full_path(function), index.path(function)];
        let spellings = if index.krate(function).reported { 2 } else { 1 };
        if let Some(statement) = paths[..spellings]
            .iter()
            .find_map(|it| cx.stated_paths.matching(it))
        {
            cx.stated
                .entry(function)
                .or_insert_with(|| statement.clone());
        }
    }
    Ok(())
}

/// Takes in a behaviour for a function in view or for a pattern, or a whole row for any function.
fn state(cx: &mut Context<'_>, path: &str, text: &str) -> Result<(), String> {
    let functions = cx.index.functions_at(path);
    let is_pattern = functions.is_empty() && path.contains('*');
    let (signature, behaviour) = match text
        .trim_start()
        .strip_prefix("fn")
        .filter(|rest| rest.trim_start().starts_with(['(', '<']))
    {
        Some(row) => {
            let (signature, behaviour) = row
                .split_once("=>")
                .ok_or("expected `=>` and a behaviour after the signature")?;
            (
                Some(
                    syn::parse_str::<syn::Signature>(&format!("fn stated{signature}"))
                        .map_err(|error| format!("in the signature: {error}"))?,
                ),
                behaviour,
            )
        }
        None if functions.is_empty() && !is_pattern => {
            return Err("no function with this path is in view; for one of a dependency, write a whole row: \"fn(text: &str) -> usize => cost(len(text))\"".to_owned());
        }
        None => (None, text),
    };
    let names = signature.as_ref().map(parameter_names);
    let names: Option<Vec<&str>> = names
        .as_ref()
        .map(|names| names.iter().map(String::as_str).collect());
    for &function in &functions {
        let statement = Statement::parse(
            path,
            behaviour,
            &names
                .clone()
                .unwrap_or_else(|| cx.parameter_names(function)),
        )?;
        cx.stated.insert(function, statement);
    }
    if functions.is_empty() {
        let mut statement = Statement::parse(path, behaviour, &names.unwrap_or_default())?;
        if let Some(syn::ReturnType::Type(_, result)) =
            signature.as_ref().map(|signature| &signature.output)
        {
            statement.result = simple_type(cx.index, result);
        }
        statement.is_pattern = is_pattern;
        cx.stated_paths.add(statement);
    }
    Ok(())
}

fn parameter_names(signature: &syn::Signature) -> Vec<String> {
    let name = |input: &syn::FnArg| match input {
        syn::FnArg::Typed(typed) => quote::ToTokens::to_token_stream(&typed.pat).to_string(),
        _ => "self".to_owned(),
    };
    signature.inputs.iter().map(name).collect()
}

/// A type made of primitives and the prelude's; any other part is unknown.
fn simple_type(index: &Index, written: &syn::Type) -> Ty {
    let segment = match written {
        syn::Type::Reference(reference) => {
            return Ty::reference(
                reference.mutability.is_some(),
                simple_type(index, &reference.elem),
            );
        }
        syn::Type::Slice(syn::TypeSlice { elem, .. })
        | syn::Type::Array(syn::TypeArray { elem, .. }) => {
            return Ty::slice(simple_type(index, elem));
        }
        syn::Type::Tuple(tuple) => {
            return Ty::tuple(
                &tuple
                    .elems
                    .iter()
                    .map(|field| simple_type(index, field))
                    .collect::<Vec<_>>(),
            );
        }
        syn::Type::Path(path) if let Some(last) = path.path.segments.last() => last,
        _ => return Ty::unknown(),
    };
    let mut args = Vec::new();
    if let syn::PathArguments::AngleBracketed(written) = &segment.arguments {
        args.extend(written.args.iter().filter_map(|arg| {
            if let syn::GenericArgument::Type(ty) = arg {
                Some(simple_type(index, ty))
            } else {
                None
            }
        }));
    }
    let name = segment.ident.to_string();
    primitive(&name).unwrap_or_else(|| index.model_ty(&format!("std::prelude::{name}"), &args))
}
