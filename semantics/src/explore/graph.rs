//! The graph of the states that a search has found.
//!
//! Node 0 is the first state. A node holds no state, only the way to make it again.

use petgraph::graph::{DiGraph, NodeIndex};
use spiplus_compiler::data::Data;
use spiplus_trace::Status;

/// An edge has the line that it prints.
pub(super) type Graph = DiGraph<Visit, Option<Data>>;

pub(super) struct Visit {
    /// The state that it was found from, how that was expanded, and the position of the batch.
    pub parent: Option<(NodeIndex, Expansion, u32)>,
    /// The steps from the first state, by way of `parent`.
    pub steps: u32,
    /// How many states in a row on the way here had moves postponed.
    pub reduced_in_a_row: u32,
    /// `None` until it is expanded.
    pub expansion: Option<Expansion>,
    pub end: Option<Status>,
}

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
