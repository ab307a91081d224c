// The arguments of a call of the library: a collection, a list of other items, one item, a text
// and three numbers.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// What a text repeats. Each is the worst case of some way to search, split or trim it.
const PIECES: [&str; 8] = ["a", " ", "ab ", "a\n", "/", "0", "\u{1F1E9}", "a/"];

const FLIPS: [u64; 7] = [0, 31, 1, 2, 4, 8, 16];

struct Input {
    keys: Vec<u64>,
    other_keys: Vec<u64>,
    text: String,
    numbers: [usize; 3],
    width: usize,
    costs: [usize; 5],
}

impl Input {
    /// `pattern % 3` orders the keys. The rest of it gives their five lowest bits, which are what
    /// the closures of a chain test, and picks the text. From 96 on, later keys differ in some bits.
    fn new(pattern: usize, sizes: &[usize]) -> Input {
        let &[length, others, bytes, n, k, w, width, ..] = sizes else {
            panic!("twelve sizes are needed");
        };
        // Scrambled keys are the worst for a sort, rising ones for a heap, equal ones for `==`.
        let key = |index: usize| {
            let high = match pattern % 3 {
                0 => BuildHasherDefault::<DefaultHasher>::new().hash_one(index),
                1 => index as u64,
                _ => u64::MAX,
            };
            let flipped = FLIPS[if index >= length / 2 { pattern / 96 } else { 0 }];
            high << 5 | (pattern as u64 / 3 % 32) ^ flipped
        };
        let piece = PIECES[pattern % PIECES.len()];
        Input {
            keys: (0..length).map(key).collect(),
            other_keys: (0..others).map(key).collect(),
            text: piece.repeat(bytes / piece.len()),
            numbers: [n, k, w],
            width,
            costs: sizes[7..].try_into().unwrap(),
        }
    }
}

trait Element {
    fn new(key: u64, costs: [usize; 5]) -> Self;
}

impl Element for Item {
    fn new(key: u64, [order_cost, equal_cost, clone_cost, hash_cost, _]: [usize; 5]) -> Item {
        Item {
            key,
            order_cost,
            equal_cost,
            clone_cost,
            hash_cost,
        }
    }
}

impl Element for Guard {
    fn new(key: u64, [.., drop_cost]: [usize; 5]) -> Guard {
        Guard { key, drop_cost }
    }
}

trait Fill<T> {
    fn fill(items: impl Iterator<Item = T>, input: &Input) -> Self;
}

macro_rules! fill {
    ($($collection:ty),* => $entry:expr) => {$(
        impl<T: Clone + Ord + Hash> Fill<T> for $collection {
            fn fill(items: impl Iterator<Item = T>, _: &Input) -> Self {
                items.map($entry).collect()
            }
        }
    )*};
}

use std::collections::*;
fill!(Vec<T>, VecDeque<T>, LinkedList<T>, BinaryHeap<T>, BTreeSet<T>, HashSet<T> => |x| x);
fill!(BTreeMap<T, T>, HashMap<T, T> => |x| (x.clone(), x));
#[cfg(crates)]
fill!(indexmap::IndexSet<T>, smallvec::SmallVec<[T; 2]>, ecow::EcoVec<T> => |x| x);
#[cfg(crates)]
fill!(indexmap::IndexMap<T, T> => |x| (x.clone(), x));

impl<T: Clone> Fill<T> for Vec<Vec<T>> {
    fn fill(items: impl Iterator<Item = T>, input: &Input) -> Self {
        items.map(|item| vec![item; input.width]).collect()
    }
}

macro_rules! call {
    ($subject:path) => {
        |input| {
            let item = |&key: &u64| Element::new(key, input.costs);
            let mut c = Fill::fill(input.keys.iter().map(item), input);
            let ys: Vec<_> = input.other_keys.iter().map(item).collect();
            let (x, [n, k, w]) = (item(&u64::MAX), input.numbers);
            start();
            let result = $subject(&mut c, &ys, &x, &input.text, n, k, w);
            // Dropping the arguments is the caller's work.
            (stop(), result)
        }
    };
}
