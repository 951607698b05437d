//! What a search needs of a way to represent states. There are two: `plain` and `compact`.

use rustc_hash::FxHashMap;
use spiplus_compiler::data::Data;
use spiplus_trace::{Event, Status};

use super::graph::{Expansion, StateId, Turn};
use super::labels::{LabelId, Place};
use crate::identity::Identity;
use crate::limit::Limit;
use crate::machine::Machine;
use crate::state::State;

/// Ninety-six bits of an identity. Among a billion states, the odds that two share one are 10⁻¹¹.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key([u32; 3]);

pub(super) type Seen = FxHashMap<Key, StateId>;

/// Why a search cannot go on.
pub(super) enum Abort {
    Limit(Limit),
    /// The compact form cannot stand for this program.
    Unsupported,
}

pub(super) enum Target<S> {
    Known(StateId),
    Fresh(Key, S),
    /// With its message.
    Fault(Place, Data),
    Cut(Limit),
}

pub(super) struct Edge<S> {
    pub target: Target<S>,
    pub label: LabelId,
    pub steps: u32,
    pub loses_a_message: bool,
}

/// Takes the edges of states, and makes a state only if it is new.
pub(super) struct Edges<'a, S> {
    seen: Option<&'a Seen>,
    list: Vec<Edge<S>>,
}

/// What an expansion has found, apart from edges.
pub(super) struct Expanded {
    /// How to get the same edges again.
    pub expansion: Expansion,
    /// It has left no move postponed.
    pub is_full: bool,
    pub end: Option<Status>,
    /// As in a `Visit`.
    pub place: Place,
    /// An outside party could have said more.
    pub is_sampling: bool,
}

/// A run, as far as it has been made again on the plain machine.
#[derive(Clone)]
pub(super) struct Run {
    pub state: State,
    pub events: Vec<Event>,
    /// Where an edge has many steps: for the state after each, the number of events so far and its
    /// likeness.
    pub marks: Vec<(usize, u64)>,
}

/// Each thread of a search has its own. They give the same edges for the same state.
pub(super) trait Space<'p>: Send {
    type State: Clone + Send + Sync;

    fn machine(&mut self) -> &mut Machine<'p>;

    /// The search's form of the first state.
    fn enter(&mut self, first: &State) -> Result<Self::State, Abort>;

    fn key_of(state: &Self::State) -> Key;

    /// It gives up once the states that it has made take `room` bytes.
    fn expand(
        &mut self,
        state: &Self::State,
        expansion: Expansion,
        room: usize,
        edges: &mut Edges<Self::State>,
    ) -> Result<Expanded, Abort>;

    /// Takes `run`, which is at the first state, along `path`. Gives how many events it had before
    /// each turn.
    fn follow(&mut self, run: &mut Run, path: &[Turn]) -> Result<Vec<usize>, Abort>;

    /// Roughly the memory that `state` takes.
    fn bytes_of(state: &Self::State) -> usize;

    /// Roughly the memory that this thread's tables take.
    fn bytes(&self) -> usize;
}

impl From<Identity> for Key {
    #[inline]
    fn from(identity: Identity) -> Self {
        let [low, high] = identity.words();
        Self([low as u32, (low >> 32) as u32, high as u32])
    }
}

impl From<Limit> for Abort {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl<'a, S> Edges<'a, S> {
    /// With nothing `seen`, every state is fresh.
    pub fn new(seen: Option<&'a Seen>) -> Self {
        Self { seen, list: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.list.truncate(length);
    }

    pub fn into_list(self) -> Vec<Edge<S>> {
        self.list
    }

    /// Says whether the state is fresh.
    #[inline]
    pub fn add(&mut self, key: Key, label: LabelId, steps: u32, make: impl FnOnce() -> S) -> bool {
        let known = self.seen.and_then(|seen| seen.get(&key));
        let target = known.map_or_else(|| Target::Fresh(key, make()), |&id| Target::Known(id));
        self.list.push(Edge { target, label, steps, loses_a_message: false });
        known.is_none()
    }

    /// Says of the last edge whether it loses a message.
    #[inline]
    pub fn note_loss(&mut self, is_lost: bool) {
        if let Some(edge) = self.list.last_mut() {
            edge.loses_a_message = is_lost;
        }
    }

    /// For a fault or a cut.
    pub fn add_end(&mut self, target: Target<S>) {
        self.list.push(Edge { target, label: LabelId::SILENT, steps: 1, loses_a_message: false });
    }
}

type Successors<State> = (Expanded, Vec<Edge<State>>);

/// The edges of one state, with every target made.
pub(super) fn successors<'p, S: Space<'p>>(
    space: &mut S,
    state: &S::State,
    expansion: Expansion,
) -> Result<Successors<S::State>, Abort> {
    /// A state whose successors take more than this is beyond any search.
    const ROOM: usize = 1 << 30;
    let mut edges = Edges::new(None);
    let expanded = space.expand(state, expansion, ROOM, &mut edges)?;
    Ok((expanded, edges.into_list()))
}

/// The state at the end of `path`.
pub(super) fn walk<'p, S: Space<'p>>(
    space: &mut S,
    mut state: S::State,
    path: &[Turn],
) -> Result<S::State, Abort> {
    for turn in path {
        let (_, mut edges) = successors(space, &state, turn.expansion)?;
        let Target::Fresh(_, next) = edges.swap_remove(turn.position as usize).target else {
            unreachable!("a path goes on only from a state")
        };
        state = next;
    }
    Ok(state)
}

/// Counts the moves that a thread has found to compute for ever, each of which takes seconds.
#[derive(Default)]
pub(super) struct Patience(u32);

impl Patience {
    /// Gives back `limit` if it only cuts one branch, and there is patience left for that.
    pub fn cut(&mut self, limit: Limit) -> Result<Limit, Abort> {
        const CUTS: u32 = 16;
        self.0 += u32::from(!matches!(limit, Limit::Messages(..)));
        if limit.cuts_a_branch() && self.0 <= CUTS { Ok(limit) } else { Err(limit.into()) }
    }
}
