//! Random changes to a collection, beside the same changes to one of the standard library.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};
use std::fmt::Debug;

use rand::RngExt;
use spiplus_compiler::data::{BinaryOp, Builtin, Constructor, Data, Keys};

use crate::support::{Random, call, hash, ints, seeded};

/// However it came about, a value has the hash, size and text of one that is built at once.
fn assert_same(changed: &Data, built: &Data) {
    assert_eq!(changed, built);
    assert_eq!((hash(changed), changed.size()), (hash(built), built.size()));
}

/// Old versions have kept their contents, and compare as their models do.
fn assert_versions<M: Ord + Debug>(versions: &[(Data, M)], check: impl Fn(&Data, &M)) {
    for (value, model) in versions {
        check(value, model);
        for (other, its_model) in versions {
            assert_eq!(value.cmp(other), model.cmp(its_model), "{model:?} {its_model:?}");
            assert_eq!(hash(value) == hash(other), model == its_model);
        }
    }
}

#[test]
fn lists_behave_as_vectors() {
    for seed in 0..24 {
        let random = &mut seeded(seed);
        let longest = [2, 20, 700, 5000][seed as usize % 4];
        let (mut list, mut model, mut versions) = (ints([]), Vec::<i64>::new(), Vec::new());
        for _ in 0..60 {
            let more: Vec<i64> =
                (0..random.random_range(0..=longest)).map(|_| random.random_range(0..9)).collect();
            let (number, at) = (random.random_range(0..9), random.random_range(0..=model.len()));
            match random.random_range(0..6) {
                0 => {
                    list = list.push(Data::Int(number)).unwrap();
                    model.push(number);
                }
                1 => {
                    list = list.concat(ints(more.clone())).unwrap();
                    model.extend(more);
                }
                2 => {
                    list = BinaryOp::Concat.apply(&ints(more.clone()), &list).unwrap();
                    model.splice(0..0, more);
                }
                3 => {
                    list = list.rest(at);
                    model.drain(..at);
                }
                4 if at < model.len() => {
                    let rest = [&Data::Int(at as i64), &Data::Int(number)];
                    list = Builtin::Put.apply(Cow::Owned(list), &rest).unwrap();
                    model[at] = number;
                }
                _ => versions.push((list.clone(), model.clone())),
            }
        }
        versions.push((list, model));
        assert_versions(&versions, |list, model| {
            assert_same(list, &ints(model.clone()));
            assert!(list.elements().eq(model.iter().copied().map(Data::Int)));
            assert!((0..model.len()).all(|at| *list.part(at) == Data::Int(model[at])));
            let sorted = ints(itertools::sorted(model.clone()));
            assert_eq!(call(Builtin::Sort, list, &[]), Ok(sorted));
            assert_eq!(call(Builtin::Sum, list, &[]), Ok(Data::Int(model.iter().sum())));
            assert_eq!(list.to_string(), format!("{model:?}"));
        });
    }
}

/// Keys that mostly follow one another, from `start`, as ints or inside other values.
fn key(random: &mut Random, seed: u64, step: i64) -> Data {
    let start = [0, -40, i64::MAX - 100, i64::MIN][seed as usize / 4 % 4];
    let offset = if random.random_bool(0.7) { step } else { random.random_range(-5..160) };
    let number = start.wrapping_add(offset);
    match seed % 4 {
        0 => Data::Str(number.to_string().into()),
        1 => Data::tuple([Data::Bool(number % 2 == 0), ints([number])]).unwrap(),
        _ => Data::Int(number),
    }
}

#[test]
fn maps_and_sets_behave_as_ordered_ones() {
    for seed in 0..32 {
        let random = &mut seeded(seed);
        let (mut map, mut set) = (Data::map(Keys::Other, []).unwrap(), Data::set([]).unwrap());
        let (mut model, mut maps, mut sets) = (BTreeMap::new(), Vec::new(), Vec::new());
        for step in 0..900 {
            let key = key(random, seed, step % 150);
            let found = model.get(&key).cloned();
            assert_eq!(call(Builtin::Contains, &set, &[&key]), Ok(Data::Bool(found.is_some())));
            assert_eq!(call(Builtin::Get, &map, &[&key]), Data::option(found));
            // They grow for 150 steps, and then shrink for 300.
            if random.random_bool(if step % 450 < 150 { 0.95 } else { 0.02 }) {
                let value = Data::Int(random.random_range(0..3));
                map = Builtin::Put.apply(Cow::Owned(map), &[&key, &value]).unwrap();
                set = Builtin::Insert.apply(Cow::Owned(set), &[&key]).unwrap();
                model.insert(key, value);
            } else {
                map = Builtin::Remove.apply(Cow::Owned(map), &[&key]).unwrap();
                set = Builtin::Remove.apply(Cow::Owned(set), &[&key]).unwrap();
                model.remove(&key);
            }
            assert_eq!((map.count(), set.count()), (model.len(), model.len()));
            if random.random_bool(0.03) {
                maps.push((map.clone(), model.clone()));
                sets.push((set.clone(), model.keys().cloned().collect::<Vec<_>>()));
            }
        }
        assert_versions(&maps, |map, model| {
            assert_same(map, &Data::map(Keys::Other, model.clone().into_iter().rev()).unwrap());
            assert_eq!(call(Builtin::Keys, map, &[]), Data::list(model.keys().cloned()));
            assert_eq!(call(Builtin::Values, map, &[]), Data::list(model.values().cloned()));
        });
        assert_versions(&sets, |set, model| {
            assert_same(set, &Data::set(model.iter().rev().cloned()).unwrap());
            assert!(set.elements().eq(model.iter().cloned()));
        });
    }
}

/// If a change copied or walked the collection, this would take hours.
#[test]
fn a_long_collection_is_changed_and_hashed_while_it_is_shared() {
    const LENGTH: i64 = 100_000;
    let (mut list, mut map) = (ints([]), Data::map(Keys::Other, []).unwrap());
    let mut hashes = HashSet::new();
    for number in 0..LENGTH {
        let (left, right) = if number % 2 == 0 { (&list, &ints([0])) } else { (&ints([1]), &list) };
        list = BinaryOp::Concat.apply(left, right).unwrap();
        map = call(Builtin::Put, &map, &[&Data::Int(number), &Data::Int(0)]).unwrap();
        hashes.extend([hash(&list), hash(&map)]);
    }
    assert_eq!(hashes.len() as i64, 2 * LENGTH);
    for _ in 0..LENGTH {
        list = list.clone().rest(1);
    }
    assert_same(&list, &ints([]));
}

#[test]
fn values_are_printed_as_the_source_has_them() {
    let text = Data::Str("a\n".into());
    let dot = Data::variant(&Constructor::new("Dot".into(), [].into(), 0, 2), []).unwrap();
    let line = Constructor::new("Line".into(), ["length".into(), "tag".into()].into(), 1, 2);
    let line = Data::variant(&line, [Data::Int(3), text.clone()]).unwrap();
    let set = Data::set([line.clone(), dot]).unwrap();
    let map = Data::map(Keys::Other, [(Data::Int(1), line.field("tag").clone())]).unwrap();
    assert_eq!(
        Data::line([&text, &set, &map]).unwrap().to_string(),
        concat!("a\n ", r#"set([Dot, Line(3, "a\n")]) map([(1, "a\n")])"#)
    );
    assert_eq!(ints(0..1000).literal_within(8), "[0, 1, 2…");
    assert_eq!(Data::Str("éé".into()).literal_within(4), "\"é…");
}

#[test]
fn a_missing_index_or_key_is_shown() {
    let fault = |of: &Data, key| call(Builtin::Index, of, &[&key]).unwrap_err().to_string();
    assert_eq!(fault(&ints([7]), Data::Int(-1)), "a list of length 1 has no index -1");
    assert_eq!(fault(&ints(0..99), Data::Int(99)), "a list of length 99 has no index 99");
    let map = Data::map(Keys::Strings, []).unwrap();
    assert_eq!(fault(&map, Data::Str("k".into())), r#"the map has no key "k""#);
}
