// The arguments of a generated program.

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
            let rising = |index: usize| (largest * (index + 1)).div_ceil(length);
            (0..length)
                .map(|index| if pattern == 0 { largest } else { rising(index) })
                .collect()
        };
        Input {
            n,
            m,
            xs: list(length, element),
            rows: vec![list(width, cell); height],
        }
    }
}

macro_rules! call {
    ($subject:path) => {
        |input| {
            start();
            $subject(input.n, input.m, &input.xs, &input.rows).size()
        }
    };
}
