//! The names that an expectation may use.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FnArg, GenericParam, Pat, Signature, Visibility};

/// The names that a function's parameters and const generics bind.
pub(crate) fn inputs(item: &str) -> Result<Vec<String>, &'static str> {
    let parse = |input: ParseStream| {
        input.call(Attribute::parse_outer)?;
        input.parse::<Visibility>()?;
        Ok((input.parse::<Signature>()?, input.parse::<TokenStream>()?))
    };
    let Ok((signature, body)) = parse.parse_str(item) else {
        return Err("`#[expect_bound]` belongs on a function");
    };
    if !matches!(body.into_iter().next(), Some(TokenTree::Group(_))) {
        return Err(
            "`#[expect_bound]` needs a function with a body; put it on each implementation",
        );
    }
    let mut names = Vec::new();
    for input in &signature.inputs {
        match input {
            FnArg::Receiver(_) => names.push("self".to_owned()),
            FnArg::Typed(typed) => add_bindings(&typed.pat, &mut names),
        }
    }
    for parameter in &signature.generics.params {
        if let GenericParam::Const(constant) = parameter {
            names.push(constant.ident.to_string());
        }
    }
    Ok(names)
}

fn add_bindings(pattern: &Pat, names: &mut Vec<String>) {
    let inner: Vec<&Pat> = match pattern {
        Pat::Ident(binding) => {
            names.push(binding.ident.to_string());
            binding.subpat.iter().map(|(_, inner)| &**inner).collect()
        }
        Pat::Or(or) => or.cases.iter().take(1).collect(),
        Pat::Paren(paren) => vec![&paren.pat],
        Pat::Reference(reference) => vec![&reference.pat],
        Pat::Slice(slice) => slice.elems.iter().collect(),
        Pat::Struct(record) => record.fields.iter().map(|field| &*field.pat).collect(),
        Pat::Tuple(tuple) => tuple.elems.iter().collect(),
        Pat::TupleStruct(tuple) => tuple.elems.iter().collect(),
        _ => Vec::new(),
    };
    inner
        .into_iter()
        .for_each(|inner| add_bindings(inner, names));
}
