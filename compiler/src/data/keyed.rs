//! Sets and maps.

use std::borrow::Cow;
use std::{iter, slice};

use super::Data;
use super::compound::{Body, Compound, Keys, SHORT};
use super::fault::Fault;
use super::list::check_count;
use super::summary::Summary;
use super::table::Table;

impl Data {
    pub fn set(elements: impl IntoIterator<Item = Data>) -> Result<Data, Fault> {
        let empty = Data::Compound(Compound::new(Summary::EMPTY, Body::ShortSet, iter::empty()));
        elements.into_iter().try_fold(empty, |set, element| set.insert(&element))
    }

    /// Of two entries with one key, the later counts.
    pub fn map(keys: Keys, entries: impl IntoIterator<Item = (Data, Data)>) -> Result<Data, Fault> {
        let empty = Compound::new(Summary::EMPTY, Body::ShortMap(keys), iter::empty());
        entries
            .into_iter()
            .try_fold(Data::Compound(empty), |map, (key, value)| map.put(&key, value))
    }

    /// Whether a list or a set has the element, or a map the key.
    pub(super) fn contains(&self, key: &Data) -> bool {
        match self.compound().body() {
            Body::Set(table) => table.get(key).is_some(),
            Body::Map(..) | Body::ShortMap(_) => self.value_of(key).is_some(),
            _ => self.compound().parts().any(|element| *element == *key),
        }
    }

    #[inline]
    pub(super) fn value_of(&self, key: &Data) -> Option<&Data> {
        let map = self.compound();
        match map.body() {
            Body::Map(table, _) => table.get(key),
            _ => pairs(map).iter().find(|[other, _]| other == key).map(|[_, value]| value),
        }
    }

    /// The set with `element` in it.
    pub fn insert(self, element: &Data) -> Result<Data, Fault> {
        let mut set = self.into_compound();
        if let Body::ShortSet = set.body() {
            let Err(at) = set.inline().binary_search(element) else { return set.checked() };
            let mut summary = set.summary();
            if set.count() < SHORT {
                summary.add_entry(element, None);
                let element = slice::from_ref(element);
                return set.spliced(summary, Body::ShortSet, at..at, element).checked();
            }
            let table = table(set.inline().iter().map(|element| (element, ())));
            set = Compound::new(summary, Body::Set(table), iter::empty());
        }
        set.change(|head, _| {
            let Body::Set(table) = &mut head.body else { unreachable!("it is a long set") };
            if table.insert(element, ()).is_none() {
                head.summary.add_entry(element, None);
            }
            check_count(table.len())
        })?;
        set.checked()
    }

    /// The map in which `key` has `value`.
    #[inline]
    pub fn put(self, key: &Data, value: Data) -> Result<Data, Fault> {
        let mut map = self.into_compound();
        if let Body::ShortMap(_) = map.body() {
            return put_in_short(map, key, value);
        }
        map.change(|head, _| {
            let Body::Map(table, _) = &mut head.body else { unreachable!("it is a long map") };
            head.summary.add_entry(key, Some(&value));
            if let Some(old) = table.insert(key, value) {
                head.summary.remove_entry(key, Some(&old));
            }
            check_count(table.len())
        })?;
        map.checked()
    }

    /// The set without the element, or the map without the key.
    pub(super) fn remove(self, key: &Data) -> Data {
        if !self.contains(key) {
            return self;
        }
        let mut summary = self.compound().summary();
        let (short, value) = match self.compound().body() {
            Body::ShortMap(keys) | Body::Map(_, keys) => {
                (Body::ShortMap(*keys), self.value_of(key))
            }
            _ => (Body::ShortSet, None),
        };
        summary.remove_entry(key, value);
        if self.count() <= SHORT + 1 {
            let width = if value.is_some() { 2 } else { 1 };
            let mut parts: Vec<_> = self.compound().parts().map(Cow::into_owned).collect();
            let at = width * parts.chunks(width).take_while(|entry| entry[0] != *key).count();
            parts.drain(at..at + width);
            return Data::Compound(Compound::new(summary, short, parts.into_iter()));
        }
        let mut long = self.into_compound();
        long.change(|head, _| {
            head.summary = summary;
            match &mut head.body {
                Body::Set(table) => table.remove(key),
                Body::Map(table, _) => table.remove(key),
                _ => unreachable!("it is a long set or map"),
            }
        });
        Data::Compound(long)
    }
}

fn pairs(short_map: &Compound) -> &[[Data; 2]] {
    short_map.inline().as_chunks().0
}

fn table<'a, V: Clone>(entries: impl Iterator<Item = (&'a Data, V)>) -> Box<Table<V>> {
    let mut entries = entries.peekable();
    let (key, _) = entries.peek().expect("a long collection is not empty");
    let mut table = Box::new(Table::for_keys_like(key));
    for (key, value) in entries {
        table.insert(key, value);
    }
    table
}

#[inline(never)]
fn put_in_short(mut map: Compound, key: &Data, value: Data) -> Result<Data, Fault> {
    let keys = if let Data::Str(_) = key { Keys::Strings } else { Keys::Other };
    let mut summary = map.summary();
    summary.add_entry(key, Some(&value));
    match pairs(&map).binary_search_by(|[other, _]| other.cmp(key)) {
        Ok(at) => map.change(|head, inline| {
            let old = std::mem::replace(&mut inline[2 * at + 1], value);
            summary.remove_entry(key, Some(&old));
            head.summary = summary;
        }),
        Err(at) if map.count() < SHORT => {
            map = map.spliced(summary, Body::ShortMap(keys), 2 * at..2 * at, &[key.clone(), value]);
        }
        Err(_) => {
            let old = pairs(&map).iter().map(|[key, value]| (key, value.clone()));
            let table = table(old.chain([(key, value)]));
            map = Compound::new(summary, Body::Map(table, keys), iter::empty());
        }
    }
    map.checked()
}
