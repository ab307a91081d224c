#![no_std]

use loopbound::expect_bound;

#[expect_bound(n^2)]
pub const fn free(n: usize) -> usize {
    n
}

pub const UNCHANGED: [u8; 2] = [0; free(2)];

#[expect_bound(xs.len() * k + k^2, returns = n, where rows[].len() <= n log n,)]
pub fn symbols(xs: &[u8], k: usize, rows: &[&[u8]]) -> usize {
    xs.len() + k + rows.len()
}

#[expect_bound(arg1.0 * r#in * cost(f))]
pub async fn patterns((width, _): (usize, usize), r#in: usize, f: impl Fn(usize)) {
    f(width + r#in)
}

pub struct Grid<const N: usize>(pub (usize, usize));

impl<const N: usize> Grid<N> {
    #[expect_bound(N * self.0.1)]
    pub fn method(&self) {
        for _ in 0..N * self.0.1 {}
    }
}

pub trait Shape {
    #[expect_bound(n)]
    fn provided(&self, sides: usize) {
        for _ in 0..sides {}
    }
}

macro_rules! generate {
    ($name:ident, $size:expr) => {
        #[expect_bound(n)]
        pub fn $name() -> usize {
            $size * 2
        }
    };
}

generate!(generated, 1 + 2);
