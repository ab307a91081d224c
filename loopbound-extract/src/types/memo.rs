//! Remembers a pure function across threads.

use std::hash::Hash;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

/// Threads beyond this many share their copies.
const COPIES: usize = 16;

/// Each thread reads a copy of its own, since even a read lock makes cores wait for each other.
#[derive(Debug)]
pub(crate) struct Memo<K, V> {
    shared: Table<K, V>,
    copies: Box<[Table<K, V>; COPIES]>,
}

/// On a cache line of its own.
#[derive(Debug)]
#[repr(align(128))]
struct Table<K, V>(Mutex<FxHashMap<K, V>>);

impl<K, V> Table<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<K, V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self {
            shared: Table::new(),
            copies: Box::new(std::array::from_fn(|_| Table::new())),
        }
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Memo<K, V> {
    pub(crate) fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let own = &self.copies[rayon::current_thread_index().unwrap_or(0) % COPIES];
        if let Some(value) = own.lock().get(&key) {
            return value.clone();
        }
        let known = self.shared.lock().get(&key).cloned();
        let value = known.unwrap_or_else(|| {
            let value = compute();
            self.shared.lock().insert(key.clone(), value.clone());
            value
        });
        own.lock().insert(key, value.clone());
        value
    }
}
