use loopbound::expect_bound;

#[expect_bound(n log n)] //~ n log => `pairs` exceeds its expectation: it costs Θ(xs.len()^2)
pub fn pairs(xs: &[u32]) -> usize {
    let mut count = 0;
    for a in xs { //~ for a => this loop runs up to `xs.len()` times
        for b in xs { //~ for b => this loop runs up to `xs.len()` times
            count += usize::from(a < b);
        }
    }
    count
}

pub struct Painter;

impl Painter {
    #[expect_bound(width)] //~ width => with `height = t`
    pub fn paint(&self, width: usize, height: usize) {
        for _ in 0..width + height {} //~ for => this loop runs
    }
}

#[expect_bound(1, returns = n)] //~ 1, => it returns Θ(n^2)
pub fn square(n: u64) -> u64 {
    n * n
}
