//! N dining philosophers. The last takes the right fork first.

use stateright::{Model, Property};

pub struct Table<const N: usize>;

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub enum Holds {
    Neither,
    First,
    Both,
    Second,
}

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub struct State<const N: usize> {
    philosophers: [Holds; N],
    taken: [bool; N],
}

impl<const N: usize> State<N> {
    fn forks(id: usize) -> (usize, usize) {
        if id == N - 1 { (0, id) } else { (id, id + 1) }
    }

    fn can_move(&self, id: usize) -> bool {
        let (first, second) = Self::forks(id);
        match self.philosophers[id] {
            Holds::Neither => !self.taken[first],
            Holds::First => !self.taken[second],
            Holds::Both | Holds::Second => true,
        }
    }
}

impl<const N: usize> Model for Table<N> {
    type State = State<N>;
    /// The philosopher who moves.
    type Action = usize;

    fn init_states(&self) -> Vec<State<N>> {
        vec![State { philosophers: [Holds::Neither; N], taken: [false; N] }]
    }

    fn actions(&self, state: &State<N>, actions: &mut Vec<usize>) {
        actions.extend((0..N).filter(|&id| state.can_move(id)));
    }

    fn next_state(&self, state: &State<N>, id: usize) -> Option<State<N>> {
        let (first, second) = State::<N>::forks(id);
        let (holds, fork, taken) = match state.philosophers[id] {
            Holds::Neither => (Holds::First, first, true),
            Holds::First => (Holds::Both, second, true),
            Holds::Both => (Holds::Second, first, false),
            Holds::Second => (Holds::Neither, second, false),
        };
        let mut next = *state;
        next.philosophers[id] = holds;
        next.taken[fork] = taken;
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("no deadlock", |_, state: &State<N>| {
            (0..N).any(|id| state.can_move(id))
        })]
    }
}
