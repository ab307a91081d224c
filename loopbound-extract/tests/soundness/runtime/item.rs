// Element types whose impls each cost what a field of their own says, so that a model which charges
// the wrong impl, or none, is too low in that field. This file is analysed as well as run.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

#[cfg(not(counted))]
fn work(steps: usize) {
    for _ in 0..steps {}
}

#[cfg(counted)]
fn work(steps: usize) {
    /*+ steps +*/
}

pub struct Item {
    key: u64,
    order_cost: usize,
    equal_cost: usize,
    clone_cost: usize,
    hash_cost: usize,
}

impl Ord for Item {
    fn cmp(&self, other: &Item) -> Ordering {
        work(self.order_cost);
        self.key.cmp(&other.key)
    }
}

impl PartialOrd for Item {
    fn partial_cmp(&self, other: &Item) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Item) -> bool {
        work(self.equal_cost);
        self.key == other.key
    }
}

impl Eq for Item {}

impl Clone for Item {
    fn clone(&self) -> Item {
        work(self.clone_cost);
        Item { ..*self }
    }
}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        work(self.hash_cost);
        state.write_u64(self.key);
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard {
    key: u64,
    drop_cost: usize,
}

impl Drop for Guard {
    fn drop(&mut self) {
        work(self.drop_cost);
    }
}
