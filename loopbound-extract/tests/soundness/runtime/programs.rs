// The arguments of a generated program.

const EVEN: usize = 0;
const RISING: usize = 1;
/// The first element of each list is as large as its size allows, and the others are tiny.
const SKEWED: usize = 2;
const FALLING: usize = 3;

struct Input {
    n: usize,
    m: usize,
    xs: Vec<usize>,
    rows: Vec<Vec<usize>>,
}

impl Input {
    fn new(pattern: usize, sizes: &[usize]) -> Input {
        let &[n, m, length, element, height, width, cell] = sizes else {
            panic!("seven sizes are needed");
        };
        let list = |length: usize, largest: usize| -> Vec<usize> {
            let size = |index: usize| match pattern {
                EVEN => largest,
                RISING => (largest * (index + 1)).div_ceil(length),
                SKEWED if index == 0 => largest,
                SKEWED => largest.min(1),
                FALLING => (largest * (length - index)).div_ceil(length),
                // All but one end fall short, so that tests of the elements go another way.
                _ if index == pattern % 2 * (length - 1) => largest,
                _ => largest.saturating_sub(pattern / 2 - 1),
            };
            (0..length).map(size).collect()
        };
        let mut rows = vec![list(width, cell); height.min(1)];
        match pattern {
            SKEWED => rows.resize(height, list(width.min(1), cell.min(1))),
            _ => rows.resize(height, list(width, cell)),
        }
        Input {
            n,
            m,
            xs: list(length, element),
            rows,
        }
    }
}

macro_rules! call {
    ($subject:path) => {
        |input| {
            start();
            let result = $subject(input.n, input.m, &input.xs, &input.rows);
            (stop(), result.size())
        }
    };
}
