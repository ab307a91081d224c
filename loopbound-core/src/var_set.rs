//! Sets of variables.

use crate::Var;
use smallvec::SmallVec;

/// A bit set that grows as needed. The last word is never 0, so equal sets are equal values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct VarSet(SmallVec<[u64; 2]>);

impl VarSet {
    pub(crate) fn contains(&self, var: Var) -> bool {
        self.word(var.index() / 64) >> (var.0 % 64) & 1 == 1
    }

    /// Whether `var` is new.
    pub(crate) fn insert(&mut self, var: Var) -> bool {
        let is_new = !self.contains(var);
        self.reserve(var.index() / 64 + 1);
        self.0[var.index() / 64] |= 1 << (var.0 % 64);
        is_new
    }

    /// Whether `var` was there.
    pub(crate) fn remove(&mut self, var: Var) -> bool {
        let was_there = self.contains(var);
        if was_there {
            self.0[var.index() / 64] ^= 1 << (var.0 % 64);
            self.trim();
        }
        was_there
    }

    pub(crate) fn add_all(&mut self, other: &VarSet) {
        self.reserve(other.0.len());
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(word, more)| *word |= more);
    }

    pub(crate) fn intersection(&self, other: &VarSet) -> VarSet {
        let mut common = VarSet(self.0.iter().zip(&other.0).map(|(a, b)| a & b).collect());
        common.trim();
        common
    }

    pub(crate) fn is_subset(&self, other: &VarSet) -> bool {
        self.0
            .iter()
            .enumerate()
            .all(|(index, word)| word & !other.word(index) == 0)
    }

    /// In ascending order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Var> {
        self.0.iter().zip(0u32..).flat_map(|(&word, index)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| Var(index * 64 + rest.trailing_zeros()))
        })
    }

    /// What a copy of the set costs.
    pub(crate) fn words(&self) -> usize {
        self.0.len()
    }

    fn word(&self, index: usize) -> u64 {
        self.0.get(index).copied().unwrap_or(0)
    }

    fn reserve(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }

    fn trim(&mut self) {
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> VarSet {
        let mut set = VarSet::default();
        for var in vars {
            set.insert(var);
        }
        set
    }
}
