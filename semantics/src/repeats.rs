//! Finds the choices that a recursive choice comes to more than once.
//!
//! There can be exponentially many ways to one choice, and each gives the same siblings. So only the
//! first is unfolded, and the others just add their origins to its siblings.

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spiplus_compiler::program::{NodeId, Var};

use crate::limit::Limit;
use crate::state::{Place, Thread, Value};

/// What to do with a choice that has been flattened into the same choice before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Repeats {
    Skip,
    /// A trace names every sibling, so to follow or write one they are all unfolded, up to this
    /// many in a choice.
    Unfold {
        max_siblings: usize,
    },
}

/// Sorted, like those of a sibling.
pub(crate) type Origins = SmallVec<[NodeId; 2]>;

pub(crate) fn add_origins(origins: &mut Origins, more: &[NodeId]) {
    for &origin in more {
        if let Err(position) = origins.binary_search(&origin) {
            origins.insert(position, origin);
        }
    }
}

/// The choices that have been flattened into one.
#[derive(Default)]
pub(crate) struct Flattened {
    known: FxHashMap<(Place, Vec<(Var, Value)>), NodeIndex>,
    /// An edge leads from a choice to one that is its sibling. A node holds the origins of the ways
    /// to it that were skipped.
    ways: DiGraph<Origins, ()>,
    has_repeats: bool,
}

impl Flattened {
    /// Notes that `thread`, a sibling of `outer`, stands at a choice. `None` if that is a repeat.
    pub fn add(
        &mut self,
        thread: &Thread,
        origins: &Origins,
        outer: Option<NodeIndex>,
    ) -> Option<NodeIndex> {
        let count = self.ways.node_count();
        let entry = self.known.entry((thread.place, thread.values.to_vec()));
        let choice = *entry.or_insert_with(|| self.ways.add_node(Origins::new()));
        if let Some(outer) = outer {
            self.ways.add_edge(outer, choice, ());
        }
        if self.ways.node_count() > count {
            return Some(choice);
        }
        self.has_repeats = true;
        add_origins(&mut self.ways[choice], origins);
        None
    }

    /// Gives each sibling the origins of the skipped ways to the choice that it came from.
    pub fn share_origins<'a>(
        mut self,
        siblings: impl Iterator<Item = (&'a mut Origins, Option<NodeIndex>)>,
    ) -> Result<(), Limit> {
        if !self.has_repeats {
            return Ok(());
        }
        // A choice that comes back to itself would unfold for ever.
        for outer in toposort(&self.ways, None).map_err(|_| Limit::Computing(None))? {
            let mut edges = self.ways.neighbors(outer).detach();
            while let Some(inner) = edges.next_node(&self.ways) {
                let (outer, inner) = self.ways.index_twice_mut(outer, inner);
                add_origins(inner, outer);
            }
        }
        for (origins, choice) in siblings {
            if let Some(choice) = choice {
                add_origins(origins, &self.ways[choice]);
            }
        }
        Ok(())
    }
}
