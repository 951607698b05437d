//! The occurs check: finds data types that are a part of themselves, such as `T = list<T>`.
//!
//! It is one walk over the graph after all unification, where a check for each unknown would take
//! quadratic time. A protocol may contain itself, and so may a declaration through its fields.

use rustc_hash::FxHashMap;

use super::graph::Types;
use super::ty::{Entry, EntryId, Ty};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Visit {
    /// With its position on the path.
    Open(usize),
    Finished,
}

impl Types {
    /// For each such type, the place that makes it so. Cycles that touch count as one.
    pub(crate) fn infinite_data(&mut self) -> Vec<Span> {
        let (mut visits, mut found) = (FxHashMap::default(), Vec::new());
        for entry in self.entries.indices() {
            if matches!(&self.entries[entry].0, Entry::Data(data) if !data.parts().is_empty()) {
                found.extend(self.cycle_from(Ty { entry, dual: false }, &mut visits));
            }
        }
        found
    }

    fn cycle_from(&mut self, root: Ty, visits: &mut FxHashMap<EntryId, Visit>) -> Option<Span> {
        // Each step has a type as its parent has it, its head, and how many parts have been seen.
        let mut path: Vec<(Ty, Ty, usize)> = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(ty) = next {
                let head = self.head(ty);
                match visits.get(&head.entry) {
                    Some(Visit::Finished) => {}
                    Some(&Visit::Open(start)) => {
                        visits.extend(path.iter().map(|step| (step.1.entry, Visit::Finished)));
                        let cycle = path[start + 1..].iter().map(|step| step.0).chain([ty]);
                        return self.cause(cycle).or(self.origin(head));
                    }
                    None => {
                        visits.insert(head.entry, Visit::Open(path.len()));
                        path.push((ty, head, 0));
                    }
                }
            }
            let (_, head, seen) = path.last_mut()?;
            next = match self.entry(*head) {
                Entry::Data(data) => data.parts().get(*seen).copied(),
                _ => None,
            };
            *seen += 1;
            if next.is_none() {
                visits.insert(head.entry, Visit::Finished);
                path.pop();
            }
        }
    }

    /// The last place at which an unknown of `cycle` was solved.
    fn cause(&self, cycle: impl Iterator<Item = Ty>) -> Option<Span> {
        let solved = cycle.filter(|&ty| matches!(self.entry(ty), Entry::Same(_)));
        solved.filter_map(|ty| self.entries[ty.entry].1).max()
    }
}
