//! Gives each distinct value a small number, so that states are a few words.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Index;

use foldhash::fast::FixedState;
use indexmap::{IndexMap, IndexSet};

/// A map that iterates in the order of insertion, so that every check goes the same way.
pub(super) type Map<K, V> = IndexMap<K, V, FixedState>;

/// Stands for a value of a [`Table`]. Two are equal only if their values are.
pub(super) struct Id<T>(u32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    /// How many values came before it.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> Ord for Id<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<T> PartialOrd for Id<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Id<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// Values are kept and compared whole: no collision of hashes can merge two of them.
pub(super) struct Table<T>(IndexSet<T, FixedState>);

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self(IndexSet::default())
    }
}

impl<T: Hash + Eq> Table<T> {
    /// The value's number, and whether it is new. The limit on memory keeps the numbers in range.
    pub(super) fn add(&mut self, value: T) -> (Id<T>, bool) {
        let (index, is_new) = self.0.insert_full(value);
        (Id(index as u32, PhantomData), is_new)
    }

    pub(super) fn id(&mut self, value: T) -> Id<T> {
        self.add(value).0
    }

    pub(super) fn into_values(self) -> Vec<T> {
        self.0.into_iter().collect()
    }
}

impl<T> Index<Id<T>> for Table<T> {
    type Output = T;

    fn index(&self, id: Id<T>) -> &T {
        &self.0[id.index()]
    }
}

/// Roughly what a table or a map spends on an entry of type `T`.
pub(super) const fn entry_bytes<T>() -> usize {
    size_of::<T>() + 32
}
