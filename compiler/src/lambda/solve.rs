//! Intersection types `(σ^k, η) → τ`, and their unification.
//!
//! Such a function takes `k` linear resources of type `σ` and slots of types `η`, and gives a `τ`.
//! If `k` is 0, written ω, then `σ` does not matter. So an equation about `σ` waits until `k` is
//! known not to be 0, and one about a slot waits until some occurrence fetches that slot.

use std::collections::{BTreeMap, btree_map};
use std::fmt::Write;

use index_vec::{IndexVec, define_index_type};
use rustc_hash::FxHashMap;

use super::term::SlotNumber;
use crate::limits::deeper;
use crate::source::Span;

define_index_type! { pub(super) struct Type = u32; }

#[derive(Clone, Copy)]
pub(super) struct Arrow {
    pub resource: Type,
    /// The `k` of `σ^k`, as an entry that is a [`Entry::Size`] or unknown.
    pub size: Type,
    pub slots: Type,
    pub result: Type,
}

#[derive(Clone)]
pub(super) enum Entry {
    Unknown,
    Same(Type),
    Arrow(Arrow, Span),
    Size(usize),
    /// The slots that are fetched from.
    Slots(BTreeMap<SlotNumber, Type>),
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    Always,
    /// If this size is not 0.
    NonZero(Type),
    /// If the left side, a list of slots, has this one. Its type is what is then compared.
    Fetched(SlotNumber),
}

#[derive(Clone, Copy)]
pub(super) struct Equation {
    pub expected: Type,
    pub found: Type,
    pub when: Condition,
    pub span: Span,
    /// The other place involved.
    pub other: Span,
}

pub(super) enum Clash {
    Sizes(Equation, [usize; 2]),
    /// The function at this place would have itself in its type.
    Cycle(Span),
}

#[derive(Clone, Default)]
pub(super) struct Types {
    entries: IndexVec<Type, Entry>,
    pub equations: Vec<Equation>,
}

impl Types {
    pub fn add(&mut self, entry: Entry) -> Type {
        self.entries.push(entry)
    }

    pub fn find(&self, mut ty: Type) -> Type {
        while let Entry::Same(next) = self.entries[ty] {
            ty = next;
        }
        ty
    }

    fn find_and_shorten(&mut self, mut ty: Type) -> Type {
        let root = self.find(ty);
        while let Entry::Same(next) = &mut self.entries[ty] {
            ty = std::mem::replace(next, root);
        }
        root
    }

    pub fn arrow(&self, ty: Type) -> Option<Arrow> {
        if let Entry::Arrow(arrow, _) = self.entries[self.find(ty)] { Some(arrow) } else { None }
    }

    pub fn size(&self, size: Type) -> Option<usize> {
        if let Entry::Size(size) = self.entries[self.find(size)] { Some(size) } else { None }
    }

    pub fn slots(&self, slots: Type) -> impl Iterator<Item = (SlotNumber, Type)> {
        let slots = match &self.entries[self.find(slots)] {
            Entry::Slots(slots) => slots.iter(),
            _ => btree_map::Iter::default(),
        };
        slots.map(|(&number, &ty)| (number, ty))
    }

    /// The type of one of `slots`, which from now on is fetched from.
    pub fn slot(&mut self, slots: Type, number: SlotNumber) -> Type {
        let (fresh, root) = (self.add(Entry::Unknown), self.find(slots));
        if let Entry::Slots(slots) = &mut self.entries[root] {
            *slots.entry(number).or_insert(fresh)
        } else {
            fresh
        }
    }

    /// The types that `arrow` is made of.
    pub fn parts(&self, arrow: Arrow) -> Vec<Type> {
        let mut parts = Vec::new();
        if self.size(arrow.size).is_some_and(|size| size > 0) {
            parts.push(arrow.resource);
        }
        parts.extend(self.slots(arrow.slots).map(|(_, ty)| ty));
        parts.push(arrow.result);
        parts
    }

    /// Solves the equations whose conditions hold, until only others are left.
    pub fn solve(&mut self) -> Result<(), Clash> {
        loop {
            let mut has_moved = false;
            for mut equation in std::mem::take(&mut self.equations) {
                let expected = match equation.when {
                    Condition::Always => Some(equation.expected),
                    Condition::NonZero(size) if self.size(size) == Some(0) => continue,
                    Condition::NonZero(size) => self.size(size).map(|_| equation.expected),
                    Condition::Fetched(number) => match &self.entries[self.find(equation.expected)]
                    {
                        Entry::Slots(slots) => slots.get(&number).copied(),
                        _ => None,
                    },
                };
                let Some(expected) = expected else {
                    self.equations.push(equation);
                    continue;
                };
                (equation.expected, has_moved) = (expected, true);
                self.unify(equation)?;
            }
            if !has_moved {
                return self.reject_cycles();
            }
        }
    }

    fn unify(&mut self, equation: Equation) -> Result<(), Clash> {
        let mut pairs =
            vec![(self.find_and_shorten(equation.expected), self.find_and_shorten(equation.found))];
        // A clash is explained with the types as they were.
        let mut undo = Vec::new();
        while let Some((a, b)) = pairs.pop() {
            let (a, b) = (self.find(a), self.find(b));
            match (&self.entries[a], &self.entries[b]) {
                _ if a == b => continue,
                (_, Entry::Unknown) => {}
                (Entry::Unknown, _) => {
                    undo.push((a, std::mem::replace(&mut self.entries[a], Entry::Same(b))));
                    continue;
                }
                (&Entry::Size(a), &Entry::Size(b)) if a != b => {
                    for (ty, entry) in undo {
                        self.entries[ty] = entry;
                    }
                    return Err(Clash::Sizes(equation, [a, b]));
                }
                (&Entry::Arrow(a, _), &Entry::Arrow(b, _)) => {
                    pairs.extend([(a.result, b.result), (a.slots, b.slots), (a.size, b.size)]);
                    match self.size(a.size).or(self.size(b.size)) {
                        Some(0) => {}
                        // They may differ, which the sizes' own pair then reports.
                        Some(_) => pairs.insert(pairs.len() - 3, (a.resource, b.resource)),
                        None => self.equations.push(Equation {
                            expected: a.resource,
                            found: b.resource,
                            when: Condition::NonZero(a.size),
                            ..equation
                        }),
                    }
                }
                (Entry::Slots(_), Entry::Slots(more)) => {
                    let more = more.clone();
                    pairs.extend(more.into_iter().map(|(number, ty)| (self.slot(a, number), ty)));
                }
                _ => {}
            }
            undo.push((b, std::mem::replace(&mut self.entries[b], Entry::Same(a))));
        }
        Ok(())
    }

    fn reject_cycles(&self) -> Result<(), Clash> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        for (ty, entry) in self.entries.iter_enumerated() {
            if let Entry::Arrow(arrow, _) = *entry {
                graph.extend_with_edges(
                    self.parts(arrow).into_iter().map(|part| (ty.raw(), self.find(part).raw())),
                );
            }
        }
        let is_cycle = |types: &Vec<_>| types.len() > 1 || graph.contains_edge(types[0], types[0]);
        let cycle = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .find(is_cycle)
            .and_then(|types| types.into_iter().min());
        match cycle.map(|ty| &self.entries[ty.index()]) {
            Some(Entry::Arrow(_, span)) => Err(Clash::Cycle(*span)),
            _ => Ok(()),
        }
    }

    /// With letters for the types that can be anything, and in the notation of bags: `(a^2 ; 1: b) -> c`.
    pub fn show(&self, types: &[Type]) -> Vec<String> {
        let mut letters = FxHashMap::default();
        let text = |&ty| {
            let mut text = String::new();
            self.write(ty, &mut letters, &mut text);
            text
        };
        types.iter().map(text).collect()
    }

    fn write(&self, ty: Type, letters: &mut FxHashMap<Type, usize>, text: &mut String) {
        const LONGEST: usize = 2000;
        if text.len() > LONGEST {
            return text.push_str(if text.ends_with("...") { "" } else { "..." });
        }
        let Some(arrow) = self.arrow(ty) else {
            let next = letters.len();
            let number = *letters.entry(self.find(ty)).or_insert(next);
            text.push(char::from(b'a' + (number % 26) as u8));
            if number >= 26 {
                text.push_str(&(number / 26).to_string());
            }
            return;
        };
        text.push('(');
        let size = self.size(arrow.size);
        if size == Some(0) {
            text.push('ω');
        } else {
            let [open, close] =
                if self.arrow(arrow.resource).is_some() { ["(", ")"] } else { ["", ""] };
            text.push_str(open);
            deeper(|| self.write(arrow.resource, letters, text));
            let _ = write!(text, "{close}^{}", size.map_or("n".into(), |size| size.to_string()));
        }
        for (index, (SlotNumber(number), slot)) in self.slots(arrow.slots).enumerate().take(LONGEST)
        {
            let _ = write!(text, "{} {number}: ", if index == 0 { " ;" } else { "," });
            deeper(|| self.write(slot, letters, text));
        }
        text.push_str(") -> ");
        deeper(|| self.write(arrow.result, letters, text));
    }
}
