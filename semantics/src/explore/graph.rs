//! The graph of the states that a search has found.
//!
//! It holds no state, only the way to make each again. The edges of a state lie side by side in one
//! list, at four bytes each, because a large search has a hundred million.

use std::ops::{Index, IndexMut, Range};

use index_vec::{IndexVec, define_index_type};
use spiplus_trace::Status;

use super::labels::{LabelId, Place};

define_index_type! { pub(super) struct StateId = u32; }

/// Which of a state's moves are followed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Expansion {
    /// Those that partial-order reduction picks.
    Reduced,
    /// Those, and also the moves that it would postpone.
    Fair,
    /// Each move by itself.
    Full,
}

/// One edge of a path: how its state was expanded, and its position among the edges of that.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub expansion: Expansion,
    pub position: u32,
}

pub(super) struct Visit {
    /// The state that it was found from. The first state has itself.
    pub parent: StateId,
    pub turn: Turn,
    /// The steps from the first state, by way of `parent`.
    pub steps: u32,
    /// The first place of any step that leaves it, or of the fault or the stall that it is.
    pub place: Place,
    /// How many states in a row on the way here had moves postponed.
    pub reduced_in_a_row: u32,
    /// `None` until it is expanded.
    pub expansion: Option<Expansion>,
    /// Its expansion has left no move postponed.
    pub is_full: bool,
    /// One of its moves leads past a limit.
    pub is_cut: bool,
    pub end: Option<Status>,
}

#[derive(Default)]
pub(super) struct Graph {
    visits: IndexVec<StateId, Visit>,
    edges: IndexVec<StateId, Range<u32>>,
    targets: Vec<StateId>,
    /// One for each of `targets`, up to the last that is not silent.
    labels: Vec<LabelId>,
}

impl StateId {
    pub const FIRST: Self = Self::from_raw_unchecked(0);
}

impl Graph {
    pub fn len(&self) -> usize {
        self.visits.len()
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        self.visits.indices()
    }

    /// Also counts what the analysis of a finished graph takes.
    pub fn bytes(&self) -> usize {
        const FOR_ANALYSIS: usize = 16;
        self.len() * (size_of::<Visit>() + size_of::<Range<u32>>() + FOR_ANALYSIS)
            + size_of_val(&self.targets[..])
            + size_of_val(&self.labels[..])
    }

    /// Whether its numbers are nearly used up.
    pub fn is_full(&self) -> bool {
        self.targets.len().max(2 * self.len()) > u32::MAX as usize / 8 * 7
    }

    pub fn add_state(&mut self, visit: Visit) -> StateId {
        self.edges.push(0..0);
        self.visits.push(visit)
    }

    /// Forgets the edges of `from`. Those that are added next are its new ones.
    pub fn start_edges(&mut self, from: StateId) {
        let end = self.targets.len() as u32;
        self.edges[from] = end..end;
    }

    #[inline]
    pub fn add_edge(&mut self, from: StateId, target: StateId, label: LabelId) {
        if label != LabelId::SILENT {
            self.labels.resize(self.targets.len(), LabelId::SILENT);
            self.labels.push(label);
        }
        self.targets.push(target);
        self.edges[from].end += 1;
    }

    #[inline]
    pub fn targets(&self, from: StateId) -> &[StateId] {
        let Range { start, end } = self.edges[from];
        &self.targets[start as usize..end as usize]
    }

    #[inline]
    pub fn edges(&self, from: StateId) -> impl Iterator<Item = (StateId, LabelId)> {
        let label = |edge: u32| self.labels.get(edge as usize).copied().unwrap_or(LabelId::SILENT);
        self.targets(from).iter().copied().zip(self.edges[from].clone().map(label))
    }

    pub fn path_to(&self, mut state: StateId) -> Vec<Turn> {
        let mut path = Vec::new();
        while state != StateId::FIRST {
            path.push(self[state].turn);
            state = self[state].parent;
        }
        path.reverse();
        path
    }
}

impl Index<StateId> for Graph {
    type Output = Visit;

    fn index(&self, state: StateId) -> &Visit {
        &self.visits[state]
    }
}

impl IndexMut<StateId> for Graph {
    fn index_mut(&mut self, state: StateId) -> &mut Visit {
        &mut self.visits[state]
    }
}
