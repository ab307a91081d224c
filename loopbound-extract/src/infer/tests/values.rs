//! The types of locals.

use super::check;

#[test]
fn later_use_decides_a_type() {
    check(
        "
use std::collections::HashMap;
fn f(words: &[&str], n: u64) {
    let mut v = Vec::new();         //~ v: Vec<u64>
    v.push(n);
    let mut seen = HashMap::new();  //~ seen: HashMap<&str, Vec<usize>, RandomState>
    for (i, &word) in words.iter().enumerate() {
        seen.entry(word).or_insert_with(Vec::new).push(i);
    }
    let mut best = None;            //~ best: Option<u64>
    best = Some(n);
    let (mut at, plain, real) = (0, 1, 0.5); //~ at: usize //~ plain: i32 //~ real: f64
    words[at];
}",
    );
}

#[test]
fn closures_get_their_parameters_from_the_callee() {
    check(
        "
fn apply<T, U, F>(f: F, x: T) -> U where F: Fn(&T) -> U { f(&x) }
fn adder(n: u8) -> impl Fn(u8) -> u8 { move |k| k + n } //~ k: u8
fn f(text: String) {
    let a = apply(|s| s.len(), text);                  //~ s: &String //~ a: usize
    let b: Box<dyn Fn(&str) -> bool> = Box::new(|t| t.is_empty()); //~ t: &str
    let c = b(\"\");                                   //~ c: bool
    let d = adder(1)(2);                               //~ d: u8
    let add = |x, y| x + y;                            //~ x: u16
    let e = add(1u16, 2);                              //~ e: u16
    let g = [1u8].map(Some);                           //~ g: [Option<u8>; 1]
}",
    );
}

#[test]
fn iterator_chains_carry_their_items() {
    check(
        "
fn f(rows: &[Vec<u32>], text: &str) -> Result<(), std::num::ParseIntError> {
    for (i, c) in rows.iter().flatten().copied().zip(text.chars()).rev() {} //~ i: u32 //~ c: char
    for i in 0..rows.len() {}                               //~ i: usize
    let lens: Vec<_> = rows.iter().map(Vec::len).collect(); //~ lens: Vec<usize>
    let all = text.lines().map(|l| l.parse::<i8>()).collect::<Result<Vec<_>, _>>()?; //~ all: Vec<i8>
    let (a, b): (Vec<_>, String) = text.char_indices().unzip(); //~ a: Vec<usize>
    Ok(())
}",
    );
}

#[test]
fn bounds_give_associated_types() {
    check(
        "
trait Graph { type Node: Copy; fn first(&self) -> Self::Node; }
trait Weighted: Graph {}
struct Grid;
impl Graph for Grid { type Node = (u8, u8); fn first(&self) -> Self::Node { (0, 0) } }
fn f<G: Weighted, I>(g: G, items: I, more: impl Iterator<Item: Graph<Node = char>>)
where I: IntoIterator, I::Item: AsRef<str> {
    let a = g.first();    //~ a: G::Node
    let b = Grid.first(); //~ b: (u8, u8)
    for item in items { let c = item.as_ref(); } //~ c: &str
    for graph in more { let d = graph.first(); } //~ d: char
}",
    );
}

#[test]
fn patterns_bind_through_references() {
    check(
        "
struct P { x: u8, name: String }
fn f(p: &mut P, pairs: &[(u8, char, bool)], o: Option<&(u8, u8)>, mut owned: P) {
    let P { x, .. } = p;                       //~ x: &mut u8
    let P { ref name, x: ref mut y } = owned;  //~ name: &String //~ y: &mut u8
    if let [(first, ..), rest @ .., (.., last)] = pairs {} //~ first: &u8 //~ rest: &[(u8, char, bool)] //~ last: &bool
    if let Some(&(a, 0) | &(0, a)) = o {}      //~ a: u8
    let [_, tail @ ..] = [1u8; 4];             //~ tail: [u8; 3]
}",
    );
}

#[test]
fn branches_have_a_common_type() {
    check(
        "
fn one() -> u8 { 1 }
fn two() -> u8 { 2 }
fn f(c: bool, v: &Vec<u8>, s: &[u8]) {
    let a = if c { one } else { two };            //~ a: fn() -> u8
    let b = if c { v } else { s };                //~ b: &[u8]
    let d = match c { true => return, _ => 'x' }; //~ d: char
    let e = loop { if c { break 1u8 } };          //~ e: u8
    let g = 'l: { if c { break 'l None } Some(c) }; //~ g: Option<bool>
}",
    );
}

#[test]
fn operators_and_indexing() {
    check(
        "
const SIDE: usize = 1 << 2;
fn f<const N: usize>(v: Vec<u8>, text: String, r: &u64, grid: [[i8; N]; SIDE * 2]) { //~ grid: [[i8; N]; 8]
    let a = &v[1..];     //~ a: &[u8]
    let b = &text[..N];  //~ b: &str
    let c = r * 2 << v[0]; //~ c: u64 //~ runs nothing
    let d = text + \"!\";  //~ d: String
    let e = -grid[0][1]; //~ e: i8
    for i in 0..4 { if let Some(byte) = v.get(i) { let g = byte >> 4; } } //~ g: u8
    let h = u64::from(v[0]); //~ runs nothing
}",
    );
}

#[test]
fn futures_give_their_output() {
    check(
        "
async fn fetch() -> Option<u8> { None }
async fn f(later: impl Future<Output = char>) -> Option<u8> {
    let a = fetch().await?;        //~ a: u8
    let b = async { true }.await;  //~ b: bool
    let c = later.await;           //~ c: char
    None
}",
    );
}

#[test]
fn a_use_that_may_coerce_decides_nothing_unknown() {
    check(
        "
fn takes(_: &str) {}
fn f(c: bool, text: &String) {
    let mut v = Vec::new(); //~ v: Vec<_>
    v.push(far::make());
    takes(&v[0]);
    v[0].len();             //~ runs ?
    let either = if c { text } else { far::text() }; //~ either: from far::text
    let n = 1;              //~ n: {integer}
    far::take(n);
}",
    );
}
