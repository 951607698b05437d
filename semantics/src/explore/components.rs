//! The strongly connected components of a state graph, by Tarjan's algorithm.
//!
//! petgraph's versions recurse or need the edges reversed, and a large graph has room for neither.

use index_vec::{IndexVec, index_vec};
use spiplus_trace::Status;

use super::graph::{Graph, StateId};

/// A component comes after all those that it leads to.
pub(super) struct Components {
    /// For each state, the position in `states` at which its component starts.
    starts: IndexVec<StateId, u32>,
    states: Vec<StateId>,
}

/// While the walk goes on, a state has a number in the order of its discovery, counted from here.
/// So those in finished components compare as lower, and undiscovered ones as higher.
const DISCOVERED: u32 = 1 << 31;
const UNDISCOVERED: u32 = u32::MAX;

/// A state on the path of the walk.
struct Frame {
    state: StateId,
    edges_followed: u32,
    /// The lowest number that it leads to among the states of unfinished components.
    lowest: u32,
}

impl Components {
    pub fn of(graph: &Graph) -> Self {
        let mut starts = index_vec![UNDISCOVERED; graph.len()];
        let mut states = Vec::with_capacity(graph.len());
        let (mut path, mut unfinished) = (Vec::<Frame>::new(), Vec::new());
        let (mut next_number, mut roots) = (DISCOVERED, graph.states());
        let mut entering = None;
        loop {
            if path.is_empty() {
                entering = roots.find(|&state| starts[state] == UNDISCOVERED);
            }
            if let Some(state) = entering.take() {
                starts[state] = next_number;
                path.push(Frame { state, edges_followed: 0, lowest: next_number });
                unfinished.push(state);
                next_number += 1;
            }
            let Some(frame) = path.last_mut() else { return Self { starts, states } };
            for &target in &graph.targets(frame.state)[frame.edges_followed as usize..] {
                frame.edges_followed += 1;
                match starts[target] {
                    UNDISCOVERED => {
                        entering = Some(target);
                        break;
                    }
                    number @ DISCOVERED.. => frame.lowest = frame.lowest.min(number),
                    _ => {}
                }
            }
            if entering.is_none()
                && let Some(Frame { state, lowest, .. }) = path.pop()
            {
                if lowest == starts[state] {
                    let start = states.len() as u32;
                    while let Some(member) = unfinished.pop_if(|last| starts[*last] >= lowest) {
                        starts[member] = start;
                        states.push(member);
                    }
                } else if let Some(parent) = path.last_mut() {
                    parent.lowest = parent.lowest.min(lowest);
                }
            }
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &[StateId]> {
        self.states.chunk_by(|&a, &b| self.are_together(a, b))
    }

    #[inline]
    pub fn are_together(&self, a: StateId, b: StateId) -> bool {
        self.starts[a] == self.starts[b]
    }

    /// Those that have a loop, and that no known step leaves.
    pub fn closed<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = &'a [StateId]> {
        self.closed_but_for(graph, |_| false)
    }

    /// Like [`Components::closed`], but a fault is no way out. It is tried beside a state's own
    /// moves, and leads to none of those that are postponed.
    pub fn closed_but_for_faults<'a>(
        &'a self,
        graph: &'a Graph,
    ) -> impl Iterator<Item = &'a [StateId]> {
        self.closed_but_for(graph, |target| graph[target].end == Some(Status::Fault))
    }

    fn closed_but_for<'a>(
        &'a self,
        graph: &'a Graph,
        is_ignored: impl Fn(StateId) -> bool + 'a,
    ) -> impl Iterator<Item = &'a [StateId]> {
        self.iter().filter(move |states| {
            states.iter().all(|&state| {
                let targets = graph.targets(state);
                let stays = |&target: &StateId| self.are_together(state, target);
                !graph[state].is_cut
                    && targets.iter().all(|target| stays(target) || is_ignored(*target))
                    && targets.iter().any(stays)
            })
        })
    }
}

/// Whether every state of a closed component postpones some move, which is then never taken.
pub(super) fn starves_a_move(graph: &Graph, states: &[StateId]) -> bool {
    states.iter().all(|&state| !graph[state].is_full)
}
