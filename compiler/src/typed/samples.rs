//! Makes up small values of a type, for a search that plays an outside party.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::data::{Data, Fault};
use crate::types::{DataType, DeclarationId, Shape, Ty, Types, VariantId};

/// A type with no more values than this gets them all.
const ALL: usize = 64;

/// Any other type gets this many, or one for each constructor if that is more.
const FEW: usize = 6;

/// The size of a value that is not the only one with its constructor.
const SMALL: usize = 24;

/// The levels of a type that are looked at. It is what ends a recursive type.
const DEPTH: usize = 64;

/// The parts of a type that are looked at. A generic type can unfold to ever new ones.
const VISITS: usize = 20_000;

#[derive(Clone, Debug, Default)]
pub struct Samples {
    pub values: Vec<Data>,
    /// The type has no other values.
    pub is_complete: bool,
}

impl Types {
    /// Each can be read back from its JSON, so a trace that has one can be replayed.
    pub fn samples(&mut self, ty: Ty) -> Samples {
        Sampler { types: self, known: FxHashMap::default() }.of(ty, DEPTH)
    }
}

struct Sampler<'t> {
    types: &'t mut Types,
    known: FxHashMap<(DataType, usize), Samples>,
}

impl Sampler<'_> {
    fn of(&mut self, ty: Ty, depth: usize) -> Samples {
        let (Shape::Data(data), Some(depth)) = (self.types.shape(ty), depth.checked_sub(1)) else {
            return Samples::default();
        };
        let key = (data, depth);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        if self.known.len() > VISITS && !key.0.parts().is_empty() {
            return Samples::default();
        }
        let samples = self.make(&key.0, depth);
        self.known.insert(key, samples.clone());
        samples
    }

    fn make(&mut self, data: &DataType, depth: usize) -> Samples {
        let some = |values| Samples { values, is_complete: false };
        match data {
            DataType::Int => some(vec![Data::Int(0), Data::Int(1)]),
            DataType::Str => some(vec![Data::Str("text".into())]),
            DataType::Bool => {
                Samples { values: vec![Data::Bool(false), Data::Bool(true)], is_complete: true }
            }
            DataType::Mailbox(_) => Samples::default(),
            DataType::Tuple(parts) => self.product(parts, depth, Data::tuple),
            &DataType::List(element) => some(collections(&self.of(element, depth), Data::list)),
            &DataType::Set(element) => {
                let elements = self.of(element, depth);
                let is_complete = elements.is_complete && elements.values.len() <= 2;
                Samples { values: collections(&elements, Data::set), is_complete }
            }
            DataType::Map(parts) => {
                let keys = self.types.keys(parts[0]);
                let entry = |pair: Data| (pair.part(0).clone(), pair.part(1).clone());
                let pairs = self.product(parts, depth, Data::tuple);
                some(collections(&pairs, |pairs| Data::map(keys, pairs.into_iter().map(entry))))
            }
            DataType::Declared(declaration, args) => self.variants(*declaration, args, depth),
        }
    }

    fn variants(&mut self, declaration: DeclarationId, args: &[Ty], depth: usize) -> Samples {
        let count = self.types.declarations[declaration].variants.len();
        let (mut firsts, mut others, mut is_complete) = (Vec::new(), Vec::new(), true);
        for variant in (0..count).map(|position| VariantId { declaration, position }) {
            let constructor = self.types.constructor(variant).clone();
            let fields = self.types.fields(variant, args);
            let mut samples =
                self.product(&fields, depth, |parts| Data::variant(&constructor, parts));
            if constructor.is_of_option() && !fields.is_empty() {
                // `Some(None)` is written as `None` is.
                let before = samples.values.len();
                samples.values.retain(|value| !is_null(value.part(0)));
                is_complete &= samples.values.len() == before;
            }
            is_complete &= samples.is_complete;
            let mut values = samples.values.into_iter().sorted_by_key(Data::size);
            firsts.extend(values.next());
            others.extend(values);
        }
        is_complete &= firsts.len() + others.len() <= ALL.max(count);
        if !is_complete {
            others.retain(|value| value.size() <= SMALL);
            others.sort_by_key(Data::size);
            others.truncate(FEW.saturating_sub(firsts.len()));
        }
        Samples { values: firsts.into_iter().chain(others).sorted().collect(), is_complete }
    }

    /// Every combination of the parts' samples, or if those are many, a few in which each part varies.
    fn product(
        &mut self,
        parts: &[Ty],
        depth: usize,
        make: impl Fn(Vec<Data>) -> Result<Data, Fault>,
    ) -> Samples {
        let parts: Vec<_> = parts.iter().map(|&part| self.of(part, depth)).collect();
        let lengths = parts.iter().map(|part| part.values.len());
        let count = lengths.clone().fold(1, usize::saturating_mul);
        let is_finite = parts.iter().all(|part| part.is_complete);
        let rows: Vec<Vec<Data>> = if count == 0 {
            Vec::new()
        } else if count <= if is_finite { ALL } else { FEW } {
            parts.iter().map(|part| part.values.iter().cloned()).multi_cartesian_product().collect()
        } else {
            let row = |nth: usize| {
                parts.iter().map(move |part| part.values[nth % part.values.len()].clone())
            };
            (0..lengths.max().unwrap_or(0)).map(|nth| row(nth).collect()).collect()
        };
        let values: Vec<_> = rows.into_iter().filter_map(|row| make(row).ok()).collect();
        Samples { is_complete: is_finite && values.len() == count, values }
    }
}

/// The empty one, a few with one element, and one with two.
fn collections(elements: &Samples, make: impl Fn(Vec<Data>) -> Result<Data, Fault>) -> Vec<Data> {
    let elements = &elements.values;
    let singles = elements.iter().take(FEW - 2).map(|element| vec![element.clone()]);
    let pair = elements.first().into_iter().chain(elements.last()).cloned().collect();
    let all = [Vec::new()].into_iter().chain(singles).chain([pair]);
    all.filter_map(|elements| make(elements).ok()).unique().collect()
}

fn is_null(value: &Data) -> bool {
    value
        .constructor()
        .is_some_and(|of| of.fields().is_empty() && (of.is_of_option() || of.is_the_only_one()))
}
