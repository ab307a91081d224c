// The arguments of a call of the library: a collection, a list of other items, and one item.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

struct Input {
    keys: Vec<u64>,
    other_keys: Vec<u64>,
    costs: [usize; 5],
}

impl Input {
    fn new(pattern: usize, sizes: &[usize]) -> Input {
        // Scrambled keys are the worst for a sort, rising ones for a heap, equal ones for `==`.
        let key = |index: usize| match pattern {
            0 => BuildHasherDefault::<DefaultHasher>::new().hash_one(index),
            1 => index as u64,
            _ => u64::MAX,
        };
        Input {
            keys: (0..sizes[0]).map(key).collect(),
            other_keys: (0..sizes[1]).map(key).collect(),
            costs: sizes[2..].try_into().unwrap(),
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
    fn fill(items: impl Iterator<Item = T>) -> Self;
}

macro_rules! fill {
    ($($collection:ident<$item:ident $(, $value:ident)?>),* => $entry:expr) => {$(
        impl Fill<$item> for std::collections::$collection<$item $(, $value)?> {
            fn fill(items: impl Iterator<Item = $item>) -> Self {
                items.map($entry).collect()
            }
        }
    )*};
}

fill!(VecDeque<Item>, LinkedList<Item>, BinaryHeap<Item>, BTreeSet<Item>, HashSet<Item> => |x| x);
fill!(BTreeMap<Item, Item>, HashMap<Item, Item> => |x| (Item { ..x }, x));

impl<T> Fill<T> for Vec<T> {
    fn fill(items: impl Iterator<Item = T>) -> Self {
        items.collect()
    }
}

macro_rules! call {
    ($subject:path) => {
        |input| {
            let item = |&key: &u64| Element::new(key, input.costs);
            let mut c = Fill::fill(input.keys.iter().map(item));
            let ys: Vec<_> = input.other_keys.iter().map(item).collect();
            let x = item(&u64::MAX);
            start();
            let result = $subject(&mut c, &ys, &x);
            // Dropping the arguments is the caller's work.
            let steps = STEPS.load(Relaxed);
            FUEL.store(usize::MAX, Relaxed);
            drop((c, ys, x));
            STEPS.store(steps, Relaxed);
            result.size()
        }
    };
}
