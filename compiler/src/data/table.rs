//! The entries of a long set or map, in the order of their keys.
//!
//! Ints are the commonest keys. A tree of bare ints is twice as fast as one of values, and a
//! vector, for ints that follow one another, is several times as fast again.

use std::borrow::Cow;

use imbl::{OrdMap, Vector};
use itertools::{Either, Itertools};

use super::Data;

#[derive(Clone)]
pub(super) enum Table<V> {
    Ints(Ints<V>),
    Others(OrdMap<Data, V>),
}

#[derive(Clone)]
pub(super) struct Ints<V> {
    /// The key of the first place in `run`.
    start: i64,
    /// A place for each key from `start` on. Removing a key leaves a gap.
    run: Vector<Option<V>>,
    gaps: usize,
    /// The keys that have no place in `run`.
    scattered: OrdMap<i64, V>,
}

impl<V: Clone> Table<V> {
    /// An empty one for keys of the same type as `key`.
    pub fn for_keys_like(key: &Data) -> Self {
        match key {
            &Data::Int(start) => {
                Self::Ints(Ints { start, run: Vector::new(), gaps: 0, scattered: OrdMap::new() })
            }
            _ => Self::Others(OrdMap::new()),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Ints(ints) => ints.run.len() - ints.gaps + ints.scattered.len(),
            Self::Others(entries) => entries.len(),
        }
    }

    #[inline]
    pub fn get(&self, key: &Data) -> Option<&V> {
        match self {
            Self::Ints(ints) => ints.get(key.int()),
            Self::Others(entries) => entries.get(key),
        }
    }

    /// Gives the value that the key had.
    #[inline]
    pub fn insert(&mut self, key: &Data, value: V) -> Option<V> {
        match self {
            Self::Ints(ints) => ints.insert(key.int(), value),
            Self::Others(entries) => entries.insert(key.clone(), value),
        }
    }

    pub fn remove(&mut self, key: &Data) {
        match self {
            Self::Ints(ints) => ints.remove(key.int()),
            Self::Others(entries) => _ = entries.remove(key),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Cow<'_, Data>, &V)> {
        match self {
            Self::Ints(ints) => {
                Either::Left(ints.iter().map(|(key, value)| (Cow::Owned(Data::Int(key)), value)))
            }
            Self::Others(entries) => {
                Either::Right(entries.iter().map(|(key, value)| (Cow::Borrowed(key), value)))
            }
        }
    }
}

impl<V: Clone> Ints<V> {
    /// The position of `key` in `run`, which may be past its end.
    #[inline]
    fn place(&self, key: i64) -> usize {
        key.checked_sub(self.start).and_then(|place| place.try_into().ok()).unwrap_or(usize::MAX)
    }

    #[inline]
    fn get(&self, key: i64) -> Option<&V> {
        self.run.get(self.place(key)).map_or_else(|| self.scattered.get(&key), Option::as_ref)
    }

    #[inline]
    fn insert(&mut self, key: i64, value: V) -> Option<V> {
        if self.run.is_empty() {
            self.start = key;
        }
        let place = self.place(key);
        if place == self.run.len() {
            self.run.push_back(Some(value));
            return if self.scattered.is_empty() { None } else { self.scattered.remove(&key) };
        }
        let Some(place) = self.run.get_mut(place) else { return self.scattered.insert(key, value) };
        self.gaps -= usize::from(place.is_none());
        place.replace(value)
    }

    fn remove(&mut self, key: i64) {
        match self.run.get_mut(self.place(key)) {
            Some(place) => self.gaps += usize::from(place.take().is_some()),
            None => _ = self.scattered.remove(&key),
        }
        // Otherwise a walk would take long over a table that has few entries left.
        if self.gaps > self.run.len() / 8 * 7 {
            for (key, value) in entries(self.start, &std::mem::take(&mut self.run)) {
                self.scattered.insert(key, value.clone());
            }
            self.gaps = 0;
        }
    }

    fn iter(&self) -> impl Iterator<Item = (i64, &V)> {
        let scattered = self.scattered.iter().map(|(&key, value)| (key, value));
        entries(self.start, &self.run).merge_by(scattered, |a, b| a.0 < b.0)
    }
}

fn entries<V: Clone>(start: i64, run: &Vector<Option<V>>) -> impl Iterator<Item = (i64, &V)> {
    (start..=i64::MAX).zip(run).filter_map(|(key, place)| Some((key, place.as_ref()?)))
}
