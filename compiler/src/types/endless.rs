//! Finds the aliases of data that contain themselves, such as `type A = list<A>`.
//!
//! Once they are gone, a walk down the parts of any written data type comes to an end.

use rustc_hash::FxHashMap;

use super::graph::Types;
use super::ty::{AliasId, Entry, EntryId, Ty};
use crate::limits::deeper;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Open,
    Finite,
    Endless,
}

#[derive(Default)]
struct Search {
    visits: FxHashMap<EntryId, Visit>,
    /// The part that has just led back to a type that contains it.
    closing: Option<Ty>,
}

impl Types {
    /// Makes every alias with endless data invalid, and gives those that are to blame.
    pub(crate) fn remove_endless_data(&mut self) -> Vec<AliasId> {
        let (mut search, mut endless, mut cycles) = (Search::default(), Vec::new(), Vec::new());
        for alias in self.aliases.indices() {
            if self.is_endless(self.aliases[alias].body, &mut search) {
                endless.push(alias);
                cycles.extend(search.closing.take().map(|closing| (alias, closing)));
            }
        }
        let blame = |(start, closing)| match *self.entry(closing) {
            Entry::Named { alias, .. } if endless.binary_search(&alias).is_ok() => alias,
            _ => start,
        };
        let blamed = itertools::Itertools::unique(cycles.into_iter().map(blame)).collect();
        for alias in endless {
            self.aliases[alias].body = Ty::INVALID;
        }
        for (entry, _) in search.visits.into_iter().filter(|&(_, visit)| visit == Visit::Endless) {
            self.entries[entry].0 = Entry::Invalid;
        }
        blamed
    }

    fn is_endless(&mut self, ty: Ty, search: &mut Search) -> bool {
        let head = self.head(ty);
        let Entry::Data(data) = self.entry(head) else { return false };
        if let Some(&visit) = search.visits.get(&head.entry) {
            if visit == Visit::Open {
                search.closing = Some(ty);
            }
            return visit != Visit::Finite;
        }
        search.visits.insert(head.entry, Visit::Open);
        let mut is_endless = false;
        for part in data.clone().parts() {
            is_endless |= deeper(|| self.is_endless(*part, search));
        }
        search.visits.insert(head.entry, if is_endless { Visit::Endless } else { Visit::Finite });
        is_endless
    }
}
