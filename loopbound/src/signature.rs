//! The names that an expectation may use.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, FnArg, GenericParam, Pat, Signature, Visibility};

/// The names that bounds give to a function's parameters and const generics.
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
    let name = |(position, input): (usize, &FnArg)| match input {
        FnArg::Receiver(_) => "self".to_owned(),
        FnArg::Typed(typed) => match &*typed.pat {
            Pat::Ident(binding) => binding.ident.to_string(),
            _ => format!("arg{position}"),
        },
    };
    let mut names: Vec<_> = (1..).zip(&signature.inputs).map(name).collect();
    for parameter in &signature.generics.params {
        if let GenericParam::Const(constant) = parameter {
            names.push(constant.ident.to_string());
        }
    }
    Ok(names)
}
