//! Read alone, each of these seems to exceed its expectation. None does.

use loopbound::expect_bound;

const LIMIT: usize = 8;

#[expect_bound(1)]
pub fn capped(n: usize) {
    for _ in 0..n.min(LIMIT) {}
}

pub struct Vec<T>(pub T);

impl<T> Vec<T> {
    fn contains(&self, _: &T) -> bool {
        true
    }
}

#[expect_bound(1)]
pub fn own_type(xs: &Vec<u8>) -> bool {
    xs.contains(&1)
}

macro_rules! vec {
    ($item:expr; $count:expr) => {
        ($item, $count)
    };
}

#[expect_bound(1)]
pub fn own_macro(n: usize) {
    let _ = vec![0u8; n];
}

#[expect_bound(1)]
pub fn switched_off(n: usize) -> usize {
    #[cfg(target_os = "redox")]
    for _ in 0..n {}
    n
}
