//! Picks names for binders, so that none hides another.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::split_digits;
use crate::source::Name;

#[derive(Default)]
pub(crate) struct Namer {
    taken: FxHashSet<Name>,
    /// For each stem, the last number that was put after it.
    numbers: FxHashMap<Name, usize>,
    /// The names in scope, innermost last, each with the number that its stem had before.
    scope: Vec<(Name, usize)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Depth(usize);

impl Namer {
    /// `wanted`, or else its stem with a number.
    pub fn bind(&mut self, wanted: &str) -> Name {
        let stem = split_digits(wanted).0;
        let before = self.numbers.get(stem).copied().unwrap_or(0);
        let (mut name, mut number) = (Name::from(wanted), before);
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}{number}").into();
        }
        if number > before {
            self.numbers.insert(stem.into(), number);
        }
        self.scope.push((name.clone(), before));
        name
    }

    pub fn depth(&self) -> Depth {
        Depth(self.scope.len())
    }

    /// Frees the names that were bound since `depth`.
    pub fn leave(&mut self, Depth(depth): Depth) {
        for (name, number) in self.scope.drain(depth..).rev() {
            if let Some(last) = self.numbers.get_mut(split_digits(&name).0) {
                *last = number;
            }
            self.taken.remove(&name);
        }
    }
}
