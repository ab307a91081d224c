//! Code that uses the models.

use super::{check, index};

#[test]
fn only_what_the_source_names_is_loaded() {
    let has = |source: &str, path: &str| !index(source).functions_at(path).is_empty();
    let source = "use smallvec::SmallVec; fn f(v: &mut Vec<u8>) { v.dedup(); }";
    assert!(has(source, "std::vec::Vec::dedup"));
    assert!(has(source, "smallvec::Small::dedup"));
    assert!(has(source, "std::iter::Iterator::fold"));
    assert!(!has(source, "std::vec::Vec::retain"));
    assert!(!has(source, "ecow::EcoVec::new"));
}

#[test]
fn a_closure_for_a_pattern_takes_a_char() {
    check(
        "
fn f(s: &mut unscanny::Scanner, text: &str) {
    s.eat_until(|c| c == 'a'); //~ c: char //~ runs nothing
    text.find(|d| d < 'a');    //~ d: char //~ runs nothing
}",
    );
}

#[test]
fn a_maps_key_decides_what_it_is_asked_for() {
    check(
        "
struct Key<T>(T);
struct Text;
impl From<&str> for Text { fn from(_: &str) -> Self { Text } }
fn f(keyed: std::collections::HashMap<Key<Text>, u8>, named: std::collections::HashMap<String, u8>) {
    let text = \"a\".into(); //~ text: Text
    keyed.get(&Key(text));
    let found = named.get(\"a\"); //~ found: Option<&u8>
}",
    );
}

#[test]
fn members_that_need_no_import() {
    check(
        "
fn f(v: Vec<u8>, arena: &bumpalo::Bump) {
    let owned = v.into_iter();
    let rest = owned.as_slice(); //~ rest: &[u8]
    let mut list = bumpalo::collections::Vec::new_in(arena); //~ list: Vec<u32>
    list.push(f64::MANTISSA_DIGITS);
}",
    );
}

#[test]
fn a_reference_lends_what_its_referent_does() {
    check(
        "
struct States<T>(T);
impl<T: AsRef<[u32]>> Iterator for States<T> {
    type Item = char;
    fn next(&mut self) -> Option<char> { None }
}
fn f(states: States<&[u32]>) {
    for state in states {} //~ state: char
}",
    );
}

#[test]
fn a_pinned_future_gives_its_output() {
    check(
        "
async fn f() -> u8 {
    let value = Box::pin(f()).await; //~ value: u8
    value
}",
    );
}
