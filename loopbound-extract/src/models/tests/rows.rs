//! Checks on the embedded rows.

use crate::models::checked::Checked;
use crate::models::library::{MODEL_CRATES, ModelCrate, model_crates_for, split_row};
use crate::models::parser::parse_behaviour;

/// Every line of a model, with its number.
fn lines(model: &ModelCrate) -> impl Iterator<Item = (u32, &str)> {
    (1..).zip(model.declarations().lines())
}

fn parameter_names(row: &str) -> syn::Result<Vec<String>> {
    let row: syn::TraitItemFn = syn::parse_str(row.trim().trim_start_matches("pub "))?;
    let name = |input: &syn::FnArg| match input {
        syn::FnArg::Receiver(_) => "self".to_owned(),
        syn::FnArg::Typed(typed) => quote::ToTokens::to_token_stream(&typed.pat).to_string(),
    };
    Ok(row.sig.inputs.iter().map(name).collect())
}

fn check_row(row: &str, behaviour: &str) -> Result<(), Box<dyn std::error::Error>> {
    let names = parameter_names(row)?;
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    parse_behaviour(behaviour, &names)?;
    Ok(())
}

#[test]
fn every_behaviour_parses() {
    let mut faults = Vec::new();
    for model in &MODEL_CRATES {
        for (line, row) in lines(model) {
            if let Some(behaviour) = model.behaviour(line)
                && let Err(error) = check_row(row, behaviour)
            {
                faults.push(format!("{}: {error}", model.origin(line)));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_model_is_rust() {
    for model in &MODEL_CRATES {
        if let Err(error) = syn::parse_file(model.declarations()) {
            panic!(
                "{}: {error}",
                model.origin(error.span().start().line as u32)
            );
        }
    }
}

/// A closure that a row never calls would cost nothing.
#[test]
fn every_closure_parameter_is_called() {
    let mut faults = Vec::new();
    for model in &MODEL_CRATES {
        for (line, row) in lines(model) {
            for (at, _) in row.match_indices(": impl Fn") {
                let name = row[..at].rsplit(['(', ' ']).next().unwrap();
                if !model
                    .behaviour(line)
                    .is_some_and(|text| text.contains(&format!("{name}(")))
                {
                    faults.push(format!("{}: `{name}` is not called", model.origin(line)));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The names of the functions in the impls and traits whose header ends in `owner`.
fn methods_of(owner: &str) -> Vec<&'static str> {
    let mut header = "";
    let mut methods = Vec::new();
    for (_, line) in lines(&MODEL_CRATES[0]) {
        let line = line.trim();
        match line.strip_prefix("fn ") {
            Some(row) if owner_of(header) == owner => methods.extend(row.split(['<', '(']).next()),
            None if line.ends_with('{') => header = line,
            _ => {}
        }
    }
    methods
}

/// `Vec` of `impl<T> Vec<T> {`, `Iterator` of `pub trait Iterator {`, and `[` of any slice or array.
fn owner_of(header: &str) -> &str {
    let start = ["pub trait ", "impl ", "> "]
        .iter()
        .find_map(|before| header.split_once(before));
    let name = start.map_or("", |(_, name)| name);
    match name.find(|c: char| !c.is_alphanumeric()) {
        Some(0) => &name[..1],
        end => &name[..end.unwrap_or(0)],
    }
}

#[test]
fn every_stable_method_has_a_row() {
    let listed = include_str!("stable_methods.txt")
        .lines()
        .filter(|line| !line.starts_with('#'));
    let mut missing = Vec::new();
    for line in listed {
        let (owner, wanted) = line.split_once(": ").unwrap();
        let known: Vec<_> = owner.split(' ').flat_map(methods_of).collect();
        let absent = wanted.split(' ').filter(|method| !known.contains(method));
        missing.extend(absent.map(|method| format!("{owner}::{method}")));
    }
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn every_model_says_what_it_was_checked_against() {
    let mut checked: Vec<_> = Checked::all()
        .map(|it| it.package.replace('-', "_"))
        .collect();
    let names = |model: &'static ModelCrate| model.aliases.iter().copied().chain([model.name]);
    let mut modelled: Vec<_> = MODEL_CRATES[1..].iter().flat_map(names).collect();
    checked.sort();
    modelled.sort_unstable();
    assert_eq!(checked, modelled);
}

#[test]
fn a_row_is_cut_at_its_arrow() {
    assert_eq!(
        split_row("fn f(n: usize) -> u8 => n"),
        ("fn f(n: usize) -> u8", Some("n"))
    );
    assert_eq!(split_row("fn f();"), ("fn f();", None));
    assert_eq!(split_row("// a => b"), ("// a => b", None));
}

#[test]
fn only_the_models_of_dependencies_are_loaded() {
    let names = |dependency: &str| -> Vec<&str> {
        let models = model_crates_for(|name| name == dependency);
        models.iter().map(|model| model.name).collect()
    };
    assert_eq!(names("no_such_crate"), ["std"]);
    assert_eq!(names("fnv"), ["std", "rustc_hash"]);
    assert_eq!(names("itertools"), ["std", "either", "itertools"]);
}
