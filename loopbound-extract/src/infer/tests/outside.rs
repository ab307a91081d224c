//! Which unknown types are put down to code that is not in view.

use super::check;

#[test]
fn what_comes_from_a_dependency_keeps_its_source() {
    check(
        "use serde_yaml::{json, Value};
        fn f(value: &Value, holder: Option<Value>) -> Option<()> {
            let a = chrono::Local::now(); //~ a: from chrono::Local::now
            let b = a.date().year + 1; //~ b: from chrono::Local::now
            let c = value.get(0)?; //~ c: from serde_yaml::Value::get
            for (d, _) in &value.pairs {} //~ d: from serde_yaml::Value
            if let Some([e]) = c {} //~ e: from serde_yaml::Value::get
            let g = json!({}); //~ g: from serde_yaml::json!
            a.each(|h| ()); //~ h: from chrono::Local::now
            let i = \"text\".red(); //~ i: from str::red
            None
        }",
    );
}

#[test]
fn a_name_that_only_one_crates_glob_can_have_imported_is_that_crates() {
    check(
        "mod one { use chrono::prelude::*; fn f() {
            let a = Local::now(); //~ a: from chrono::prelude::Local::now
            let b = other::now(); //~ b: from other::now
        } }
        mod two { use chrono::prelude::*; use colored::*; fn f() {
            let c = Local::now(); //~ c: from Local::now
        } }",
    );
}

#[test]
fn a_failure_of_inference_has_no_source() {
    check(
        "struct Config { names: Vec<String> }
        impl Config { fn validate(&self) -> usize { 0 } }
        enum Shape { Line(Vec<u8>) }
        fn f(config: Config) {
            let a = config.missing; //~ a: _
            let b = a.len(); //~ b: _
            let c = toml::from_str::<Config>(\"\").unwrap().validate(); //~ c: _
            let Shape::Line(d) = elsewhere::shape(); //~ d: _
        }",
    );
}

#[test]
fn an_impl_that_a_derive_writes_has_the_types_of_its_trait() {
    check(
        "use std::str::FromStr;
        #[derive(strum::EnumString, strum::AsRefStr)] enum Colour { Red }
        #[derive(Debug, Snafu)] struct Failure;
        #[derive(derive_more::Debug, derive_more::Add)] struct Sum(u8);
        #[derive(Debug)] struct Plain;
        fn f(colour: Colour, failure: Failure, sum: Sum, plain: Plain) {
            let a = Colour::from_str(\"\").unwrap(); //~ a: Colour //~ runs missing from_str
            let b: &str = colour.as_ref(); //~ runs missing as_ref
            let c = failure.to_string(); //~ c: String
            let d = sum + sum; //~ d: from main::Sum //~ runs missing add
            std::fmt::Debug::fmt(&sum, todo!()); //~ runs missing fmt
            std::fmt::Debug::fmt(&plain, todo!()); //~ runs nothing
            let e = plain.as_ref(); //~ runs ?
        }",
    );
}

#[test]
fn the_workspaces_own_extension_of_a_foreign_type_is_found() {
    check(
        "trait Names { fn names(&self) -> Vec<String>; }
        impl Names for syn::Fields { fn names(&self) -> Vec<String> { Vec::new() } }
        fn f(fields: &syn::Fields, other: &syn::Expr) {
            let a = fields.names(); //~ a: Vec<String> //~ runs <Fields as Names>::names
            other.names(); //~ runs ?
        }",
    );
}
