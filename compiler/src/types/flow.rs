//! Finds which parameters of generic types are passed as arguments to which others.
//!
//! Lowering uses this to reject a type that grows each time it unfolds, so nothing here unfolds
//! one.

use rustc_hash::FxHashMap;

use super::graph::Types;
use super::ty::{AliasId, Entry, EntryId, Ty};

impl Types {
    /// An edge from a parameter to each parameter that it is passed to. It has the declaration that
    /// passes it, and whether it is wrapped in a larger type on the way.
    pub(crate) fn parameter_flow(&self) -> Vec<(usize, usize, (AliasId, bool))> {
        let mut edges = Vec::new();
        for (id, declared) in
            self.aliases.iter_enumerated().filter(|(_, alias)| !alias.generic.params.is_empty())
        {
            let mut mentions: FxHashMap<EntryId, Vec<EntryId>> = declared
                .generic
                .params
                .iter()
                .map(|param| (param.entry, vec![param.entry]))
                .collect();
            for entry in declared.generic.entries.clone().map(EntryId::new) {
                let within = |part: &Ty| {
                    mentions.get(&part.entry).map_or(&[][..], Vec::as_slice).iter().copied()
                };
                let parts: Vec<Ty> = match &self.entries[entry].0 {
                    Entry::Send { payload, next } => vec![*payload, *next],
                    Entry::Select { arms, .. } => arms.values().copied().collect(),
                    Entry::Maybe(inner) | Entry::Server(inner) => vec![*inner],
                    Entry::Named { alias, args } => {
                        for (arg, to) in args.iter().zip(&self.aliases[*alias].generic.params) {
                            edges.extend(within(arg).map(|from| {
                                (from.index(), to.entry.index(), (id, from != arg.entry))
                            }));
                        }
                        args.to_vec()
                    }
                    _ => Vec::new(),
                };
                let params = itertools::Itertools::unique(parts.iter().flat_map(within)).collect();
                mentions.insert(entry, params);
            }
        }
        edges
    }
}
