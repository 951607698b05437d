//! The entries of a long set or map.

use std::borrow::Cow;

use super::Data;

#[derive(Clone)]
pub(super) struct Table<V> {
    entries: imbl::OrdMap<Data, V>,
}

impl<V: Clone> Table<V> {
    pub fn new() -> Self {
        Self { entries: imbl::OrdMap::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn get(&self, key: &Data) -> Option<&V> {
        self.entries.get(key)
    }

    /// Gives the value that the key had.
    pub fn insert(&mut self, key: &Data, value: V) -> Option<V> {
        self.entries.insert(key.clone(), value)
    }

    pub fn remove(&mut self, key: &Data) -> Option<V> {
        self.entries.remove(key)
    }

    /// In the order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (Cow<'_, Data>, &V)> {
        self.entries.iter().map(|(key, value)| (Cow::Borrowed(key), value))
    }
}
