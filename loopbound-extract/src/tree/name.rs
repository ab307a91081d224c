//! Interned text.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{LazyLock, Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};

/// An identifier, without `r#`.
///
/// Equality compares one pointer. Order and hash depend on the text alone, so no output depends
/// on which thread met a name first. Each distinct text is kept until the process ends.
#[derive(Clone, Copy)]
pub(crate) struct Name(&'static Entry);

struct Entry {
    hash: u64,
    text: Box<str>,
}

type Table = FxHashMap<&'static str, Name>;

static SHARED: LazyLock<Mutex<Table>> = LazyLock::new(Mutex::default);

thread_local! {
    /// Spares the lock for names that this thread has met before.
    static SEEN: RefCell<Table> = RefCell::default();
}

impl Name {
    pub(crate) fn new(text: &str) -> Self {
        SEEN.with_borrow_mut(|seen| {
            if let Some(&name) = seen.get(text) {
                return name;
            }
            let name = Self::shared(text);
            seen.insert(name.as_str(), name);
            name
        })
    }

    fn shared(text: &str) -> Self {
        let mut table = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&name) = table.get(text) {
            return name;
        }
        let name = Self(Box::leak(Box::new(Entry {
            hash: FxBuildHasher.hash_one(text),
            text: text.into(),
        })));
        table.insert(name.as_str(), name);
        name
    }

    pub(crate) fn as_str(self) -> &'static str {
        &self.0.text
    }
}

impl Deref for Name {
    type Target = str;
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl PartialEq<&str> for Name {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
