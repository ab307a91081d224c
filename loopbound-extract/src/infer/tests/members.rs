//! The targets of calls and operators.

use super::check;

#[test]
fn the_receiver_decides_the_method() {
    check(
        "
use std::{cell::RefCell, collections::HashSet, rc::Rc};
fn f(v: &Vec<u8>, set: Rc<RefCell<HashSet<u8>>>, x: u8) {
    v.contains(&x);            //~ uses [T]>::contains
    set.borrow().contains(&x); //~ uses HashSet::contains //~ uses RefCell::borrow
    let a = set.borrow().clone().len(); //~ uses HashSet::len
    let b = v[..].to_owned();  //~ b: Vec<u8>
    let c: Vec<u8> = v[..].into(); //~ runs nothing
}",
    );
}

#[test]
fn inherent_methods_come_before_traits_at_each_step() {
    check(
        "
trait Size { fn size(&self) {} fn len(&self) {} }
struct A;
impl A { fn size(&self) {} fn max(&self, _: u8) {} }
impl Size for A {}
impl Size for Vec<A> { fn len(&self) {} }
fn f(a: Box<A>, v: Vec<A>) {
    a.size();       //~ runs A::size
    Size::size(&*a); //~ runs Size::size
    a.max(1);       //~ runs A::max
    v.len();        //~ runs nothing
    <Vec<A> as Size>::len(&v); //~ runs <Vec<A> as Size>::len
}",
    );
}

#[test]
fn a_trait_counts_only_in_scope() {
    check(
        "
mod ext {
    pub trait First { fn first(&self); }
    impl First for Vec<u8> { fn first(&self) {} }
}
fn without(v: Vec<u8>) { v.first(); } //~ runs nothing
fn with(v: Vec<u8>) {
    use ext::First as _;
    v.first(); //~ runs ext::<Vec<u8> as First>::first
}",
    );
}

#[test]
fn written_derefs_are_calls() {
    check(
        "
use std::ops::{Deref, DerefMut};
mod hidden {
    pub struct W { pub(crate) inner: super::Inner, count: char }
}
use hidden::W;
struct Inner { count: u8, items: Vec<u8> }
impl Deref for W { type Target = Inner; fn deref(&self) -> &Inner { &self.inner } }
impl DerefMut for W { fn deref_mut(&mut self) -> &mut Inner { &mut self.inner } }
fn takes(_: &Inner) {}
fn f(mut w: W) {
    let n = w.count;  //~ n: u8 //~ runs <W as Deref>::deref
    w.items.push(1);  //~ runs <W as DerefMut>::deref_mut
    (*w).items[0] += 1; //~ runs <W as DerefMut>::deref_mut
    takes(&w);        //~ runs <W as Deref>::deref, takes
}",
    );
}

#[test]
fn operators_run_their_impls() {
    check(
        "
use std::ops::*;
#[derive(Clone, Copy, PartialEq)]
struct V;
impl Mul<u8> for V { type Output = u8; fn mul(self, k: u8) -> u8 { k } }
impl Mul for V { type Output = V; fn mul(self, v: V) -> V { v } }
impl Add<V> for f64 { type Output = V; fn add(self, v: V) -> V { v } }
impl PartialEq<str> for V { fn eq(&self, _: &str) -> bool { true } }
impl Index<char> for V { type Output = Vec<u8>; fn index(&self, _: char) -> &Vec<u8> { todo!() } }
impl IndexMut<char> for V { fn index_mut(&mut self, _: char) -> &mut Vec<u8> { todo!() } }
fn f(mut v: V) {
    let a = v * 2;   //~ a: u8 //~ runs <V as Mul<u8>>::mul
    let b = 1.0 + v * v; //~ b: V //~ runs <V as Mul>::mul, <f64 as Add<V>>::add
    v == v;          //~ runs nothing
    &v == \"\";      //~ runs <V as PartialEq<str>>::eq
    v['a'].len();    //~ runs <V as Index<char>>::index
    v['a'].push(1);  //~ runs <V as IndexMut<char>>::index_mut
}",
    );
}

#[test]
fn expected_types_choose_impls() {
    check(
        "
struct E;
impl From<u8> for E { fn from(_: u8) -> E { E } }
impl From<char> for E { fn from(_: char) -> E { E } }
impl Default for E { fn default() -> E { E } }
impl IntoIterator for &E {
    type Item = u8;
    type IntoIter = std::ops::Range<u8>;
    fn into_iter(self) -> Self::IntoIter { 0..1 }
}
fn f(a: Result<(), char>, b: Result<(), E>) -> Result<E, E> {
    a?;                    //~ runs <E as From<char>>::from
    b?;                    //~ runs nothing
    for x in &E::from(1) {} //~ x: u8 //~ runs <E as From<u8>>::from, <&E as IntoIterator>::into_iter
    Ok(Default::default()) //~ runs <E as Default>::default
}",
    );
}

#[test]
fn parameters_and_dyn_types_leave_the_impl_open() {
    check(
        "
trait Base { fn base(&self); }
trait Shape: Base { fn area(&self); }
trait Twice { fn twice(&self); }
impl<T: Shape> Twice for T { fn twice(&self) {} }
impl Twice for u8 { fn twice(&self) {} }
impl dyn Shape { fn own(&self) {} }
fn f<T: Shape>(t: T, boxed: Box<dyn Shape + Send>, plain: &dyn Shape) {
    t.base();     //~ runs open base
    boxed.area(); //~ runs open area
    plain.own();  //~ runs <dyn Shape>::own
    t.twice();    //~ runs <T as Twice>::twice
    1u8.twice();  //~ runs <u8 as Twice>::twice
}",
    );
}

#[test]
fn an_opaque_result_is_dispatched_on_its_hidden_type() {
    check(
        "
struct Runs;
impl Iterator for Runs { type Item = u8; fn next(&mut self) -> Option<u8> { None } }
fn runs() -> impl Iterator<Item = u8> { Runs }
fn f() {
    let a = runs().next(); //~ a: Option<u8> //~ runs runs, <Runs as Iterator>::next
}",
    );
}

#[test]
fn impls_that_are_not_in_view_are_not_replaced_by_others() {
    check(
        "
#[far::implement]
struct A;
impl std::ops::Mul<u8> for A { type Output = A; fn mul(self, _: u8) -> A { A } }
impl far::Visit for A { fn visit(&self) {} }
fn f(a: &A, boxed: Box<far::Thing>) {
    a.clone();    //~ runs missing clone
    A::from('c'); //~ runs missing from
    A * 'c';      //~ runs ?
    a.visit();    //~ runs <A as Visit>::visit
    boxed.len();  //~ runs ?
}",
    );
}

#[test]
fn a_lazy_value_is_cloned_through() {
    check(
        "
static NAMES: std::sync::LazyLock<Vec<u8>> = std::sync::LazyLock::new(Vec::new);
fn f() { let names = NAMES.clone(); } //~ names: Vec<u8>",
    );
}
