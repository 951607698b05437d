//! Finds which parameters of generic types are passed as arguments to which others.
//!
//! Lowering uses this to reject a type that grows each time it unfolds, so nothing here unfolds
//! one.

use rustc_hash::FxHashMap;

use super::graph::Types;
use super::ty::{AliasId, DataType, DeclarationId, Entry, EntryId, Generic, Ty};
use crate::source::{Name, Span};

/// A declaration that can have type parameters.
#[derive(Clone, Copy)]
pub(crate) enum Owner {
    Alias(AliasId),
    Data(DeclarationId),
}

impl Types {
    /// An edge from a parameter to each parameter that it is passed to. It has the declaration that
    /// passes it, and whether it is wrapped in a larger type on the way.
    pub(crate) fn parameter_flow(&self) -> Vec<(usize, usize, (Owner, bool))> {
        let mut edges = Vec::new();
        let aliases = self.aliases.indices().map(Owner::Alias);
        for owner in aliases.chain(self.declarations.indices().map(Owner::Data)) {
            let generic = self.generic_of(owner);
            if generic.params.is_empty() {
                continue;
            }
            let mut mentions: FxHashMap<EntryId, Vec<EntryId>> =
                generic.params.iter().map(|param| (param.entry, vec![param.entry])).collect();
            for entry in generic.entries.clone().map(EntryId::new) {
                let within = |part: &Ty| {
                    mentions.get(&part.entry).map_or(&[][..], Vec::as_slice).iter().copied()
                };
                let (parts, taker): (Vec<Ty>, _) = match &self.entries[entry].0 {
                    Entry::Send { payload, next } => (vec![*payload, *next], None),
                    Entry::Select { arms, .. } => (arms.values().copied().collect(), None),
                    Entry::Maybe(inner) | Entry::Server(inner) => (vec![*inner], None),
                    Entry::Named { alias, args } => (args.to_vec(), Some(Owner::Alias(*alias))),
                    Entry::Data(DataType::Declared(id, args)) => {
                        (args.to_vec(), Some(Owner::Data(*id)))
                    }
                    Entry::Data(data) => (data.parts().to_vec(), None),
                    _ => (Vec::new(), None),
                };
                let takers = taker.map_or(&[][..], |taker| &self.generic_of(taker).params);
                for (arg, to) in parts.iter().zip(takers) {
                    edges.extend(
                        within(arg).map(|from| {
                            (from.index(), to.entry.index(), (owner, from != arg.entry))
                        }),
                    );
                }
                let params = itertools::Itertools::unique(parts.iter().flat_map(within)).collect();
                mentions.insert(entry, params);
            }
        }
        edges
    }

    fn generic_of(&self, owner: Owner) -> &Generic {
        match owner {
            Owner::Alias(id) => &self.aliases[id].generic,
            Owner::Data(id) => &self.declarations[id].generic,
        }
    }

    pub(crate) fn name_and_place(&self, owner: Owner) -> (&Name, Option<Span>) {
        match owner {
            Owner::Alias(id) => (&self.aliases[id].name, Some(self.aliases[id].span)),
            Owner::Data(id) => (&self.declarations[id].name, self.declarations[id].span),
        }
    }

    /// Makes what `owner` unfolds to invalid.
    pub(crate) fn invalidate(&mut self, owner: Owner) {
        match owner {
            Owner::Alias(id) => self.aliases[id].body = Ty::INVALID,
            Owner::Data(id) => {
                for variant in &mut self.declarations[id].variants {
                    variant.fields.fill(Ty::INVALID);
                }
            }
        }
    }
}
