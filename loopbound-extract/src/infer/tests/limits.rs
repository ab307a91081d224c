//! Input that is cyclic or grows exponentially still gets an answer.

use std::fmt::Write;

use super::check;

/// A line for each number below `count`, given that number and the next.
fn lines(count: usize, line: impl Fn(usize, usize) -> String) -> String {
    (0..count).fold(String::new(), |mut text, number| {
        writeln!(text, "{}", line(number, number + 1)).unwrap();
        text
    })
}

#[test]
fn cyclic_declarations() {
    check(
        "
mod a { pub use crate::b::*; pub use crate::b::x; pub fn real() {} }
mod b { pub use crate::a::*; pub use crate::a::x; }
type A = B;
type B = A;
const M: usize = N;
const N: usize = M;
trait P: Q { fn p(&self); }
trait Q: P {}
trait Grow { type Next; fn grow(&self) -> Self::Next; }
impl<T> Grow for T where Vec<T>: Grow { type Next = <Vec<T> as Grow>::Next; }
struct Ring;
impl std::ops::Deref for Ring { type Target = Ring; }
fn f<T: Q>(alias: A, array: [u8; M], t: T) { //~ alias: _ //~ array: [u8; _]
    b::real();     //~ runs a::real
    b::x();        //~ runs ?
    t.p();         //~ runs open p
    Ring.absent(); //~ runs ?
    let next = Ring.grow(); //~ next: _
    let mut own = None;
    own = Some(own);
    let after = 1u8; //~ after: u8
}",
    );
}

#[test]
fn types_that_double() {
    let aliases = lines(40, |this, next| {
        format!("type T{next} = (T{this}, T{this});")
    });
    let locals = lines(40, |this, next| {
        format!("let x{next} = (x{this}, x{this});")
    });
    let late = lines(40, |this, next| {
        format!("let mut y{next} = None; y{this} = Some((y{next}, y{next}));")
    });
    check(&format!(
        "type T0 = u8; {aliases}
        fn f(big: T40, x0: u8) {{
            let mut y0 = None;
            {locals} {late}
            (y0, x40, big).clone();
            let after = vec![x0].pop(); //~ after: Option<u8>
        }}"
    ));
}

#[test]
fn long_chains() {
    let exports = lines(100, |this, next| {
        format!("mod m{this} {{ pub use crate::m{next}::end; }}")
    });
    let adapters = ".filter(|x| **x > 0).skip(1)".repeat(20);
    check(&format!(
        "{exports} mod m100 {{ pub fn end() {{}} }}
        fn f(v: &[u8]) {{
            m0::end(); //~ runs m100::end
            let last = v.iter(){adapters}.last(); //~ last: Option<&u8>
        }}"
    ));
}

#[test]
fn many_impls_and_traits_of_one_name() {
    let modules = lines(40, |this, _| {
        format!(
            "mod m{this} {{
                pub struct S;
                impl From<S> for crate::E {{ fn from(_: S) -> Self {{ crate::E }} }}
                pub trait T {{ fn go(&self) {{}} }}
                impl T for u8 {{}}
            }}"
        )
    });
    check(&format!(
        "struct E; {modules}
        use m7::T;
        fn f(byte: u8, bounded: impl m9::T) {{
            E::from(m31::S); //~ runs m31::<E as From<S>>::from
            byte.go();       //~ runs m7::T::go
            m8::T::go(&byte); //~ runs m8::T::go
            bounded.go();    //~ runs open go
        }}"
    ));
}

#[test]
fn a_chain_of_variables_has_one_type() {
    let locals = lines(500, |this, _| format!("let mut x{this} = 0;"));
    let links = lines(499, |this, next| {
        format!("x{} = x{};", 499 - this, 499 - next)
    });
    check(&format!(
        "fn f() {{ {locals} {links}
            let last = x499; //~ last: u16
            x0 = 1u16;
        }}"
    ));
}
