use loopbound::expect_bound;

#[expect_bound()] //~ #[ => expected a size
pub fn empty() {}

#[expect_bound(n^k)] //~ k) => expected a number as the exponent
pub fn exponent() {}

#[expect_bound(n + * n)] //~ * n => found `*`
pub fn operator() {}

#[expect_bound(xs.len() * ys.len())] //~ ys => `ys` is no input of this function; it has `xs`
pub fn stranger(xs: &[u8]) -> &[u8] {
    xs
}

#[expect_bound(rows)] //~ rows => `rows` is no input of this function; it has `arg1`
pub fn pattern((rows, _): (usize, usize)) -> usize {
    rows
}

#[expect_bound(self.len())] //~ self => `self` is no input
pub fn no_receiver() {}

#[expect_bound(n, return = n)] //~ return => expected `where` or `returns`
pub fn keyword() {}

#[expect_bound(n)] //~ n) => belongs on a function
pub struct NoFunction;

pub trait Required {
    #[expect_bound(n)] //~ n) => needs a function with a body
    fn required(&self);
}
