//! Modules, imports and aliases.

use super::{check, check_in, index_workspace};
use crate::{Crate, Edition, Workspace};

#[test]
fn imports_resolve_in_any_order() {
    check(
        "
use outer::renamed as again;
use self::outer::{self as o, *};
use deep::*;
mod outer {
    pub use self::inner::work as renamed;
    pub mod deep { pub fn dive() {} }
    mod inner { pub fn work() { super::super::top() } } //~ runs top
}
fn top() {
    again();           //~ runs outer::inner::work
    o::renamed();      //~ runs outer::inner::work
    dive();            //~ runs outer::deep::dive
    crate::deep::dive(); //~ runs outer::deep::dive
}",
    );
}

#[test]
fn globs_yield_to_names_and_skip_what_is_private() {
    check(
        "
mod a { pub fn f() {} fn g() {} pub(self) fn h() {} pub fn i() {} }
mod b { pub fn g() {} pub(crate) fn h() {} pub use crate::c::*; }
mod c { pub fn i() {} pub(in crate::c) fn j() {} }
mod d { pub fn j() {} }
use {d::*, b::*, a::*};
use c::i;
fn f() {
    f(); //~ runs f
    g(); //~ runs b::g
    h(); //~ runs b::h
    i(); //~ runs c::i
    j(); //~ runs d::j
}",
    );
}

#[test]
fn a_users_own_vec_is_the_users() {
    check(
        "
struct Vec;
impl Vec { fn new() -> Self { Vec } fn len(&self) -> u8 { 0 } }
fn drop(_: u8) {}
fn f() {
    let n = Vec::new().len(); //~ runs Vec::new, Vec::len //~ n: u8
    drop(n);                  //~ runs drop
    let v = vec![n];          //~ v: Vec<u8>
    v.len();                  //~ runs nothing
}",
    );
}

#[test]
fn items_in_a_block_hide_those_around_it() {
    check(
        "
fn helper() {}
fn f() {
    {
        helper(); //~ runs f::helper
        fn helper() {}
        use std::collections::HashSet as Set;
        let s = Set::<u8>::new(); //~ s: HashSet<u8, RandomState>
    }
    helper(); //~ runs helper
}",
    );
}

#[test]
fn a_module_named_like_a_primitive_does_not_hide_it() {
    check(
        "
use std::{str, u32};
fn f(bytes: &[u8], text: &str) {
    let a = str::from_utf8(bytes).unwrap(); //~ a: &str
    let b = str::len(text);                 //~ b: usize
    let c = u32::MAX;                       //~ c: u32
    let d = std::i64::MIN;                  //~ d: i64
}",
    );
}

#[test]
fn aliases_take_arguments_and_defaults() {
    check(
        "
type Pairs<T, U = u8> = Vec<(T, U)>;
type Shape = Kind;
enum Kind { Dot(u8), Box { side: i8 } }
fn f(pairs: Pairs<char>) { //~ pairs: Vec<(char, u8)>
    let a = Pairs::<bool, ()>::new();         //~ a: Vec<(bool, ())>
    let Shape::Box { side } = Shape::Dot(1) else { return }; //~ side: i8
}",
    );
}

#[test]
fn what_is_not_in_view_keeps_its_path() {
    check(
        "
use far::{away::Thing, make};
fn f(thing: Thing) { //~ thing: far::away::Thing
    thing.len();     //~ runs ?
    make().clone();  //~ runs ?, ?
}",
    );
}

#[test]
fn a_crate_of_the_workspace_wins_over_a_model() {
    let source = "
extern crate tools as t;
mod m {
    use t::Tool;
    use top;
    fn f(tool: Tool) {
        tool.run();   //~ runs Tool::run
        ::top();      //~ runs top
        core::own();  //~ runs own
    }
}
fn top() {}";
    let tools = "pub struct Tool; impl Tool { pub fn run(&self) {} } pub fn own() {}";
    let mut workspace = Workspace::new("")
        .file("src/lib.rs", source)
        .file("tools.rs", tools);
    let main =
        workspace.add_crate(Crate::new("main", "main", "src/lib.rs").edition(Edition::E2015));
    let tools = workspace.add_crate(Crate::new("tools", "tools", "tools.rs"));
    workspace.add_dependency(main, "tools", tools);
    workspace.add_dependency(main, "core", tools);
    check_in(&index_workspace(&workspace), source);
}
