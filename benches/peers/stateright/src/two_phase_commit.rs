//! Two-phase commit with N resource managers, after Gray and Lamport, "Consensus on Transaction
//! Commit", 2006. The set of messages sent is a flag for each message.

use stateright::{Model, Property};

pub struct TwoPhaseCommit<const N: usize>;

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub enum Manager {
    Working,
    Prepared,
    Committed,
    Aborted,
}

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub struct State<const N: usize> {
    managers: [Manager; N],
    heard: [bool; N],
    vote_sent: [bool; N],
    commit_sent: bool,
    abort_sent: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Hear(usize),
    SendCommit,
    SendAbort,
    Prepare(usize),
    Commit(usize),
    Abort(usize),
}

impl<const N: usize> Model for TwoPhaseCommit<N> {
    type State = State<N>;
    type Action = Action;

    fn init_states(&self) -> Vec<State<N>> {
        vec![State {
            managers: [Manager::Working; N],
            heard: [false; N],
            vote_sent: [false; N],
            commit_sent: false,
            abort_sent: false,
        }]
    }

    fn actions(&self, state: &State<N>, actions: &mut Vec<Action>) {
        if !state.commit_sent && !state.abort_sent {
            actions.push(Action::SendAbort);
            if state.heard == [true; N] {
                actions.push(Action::SendCommit);
            }
            let unheard = (0..N).filter(|&id| state.vote_sent[id] && !state.heard[id]);
            actions.extend(unheard.map(Action::Hear));
        }
        for (id, &manager) in state.managers.iter().enumerate() {
            if manager == Manager::Working {
                actions.push(Action::Prepare(id));
            }
            if manager == Manager::Working || state.abort_sent && manager != Manager::Aborted {
                actions.push(Action::Abort(id));
            }
            if state.commit_sent && manager != Manager::Committed {
                actions.push(Action::Commit(id));
            }
        }
    }

    fn next_state(&self, state: &State<N>, action: Action) -> Option<State<N>> {
        let mut next = *state;
        match action {
            Action::Hear(id) => next.heard[id] = true,
            Action::SendCommit => next.commit_sent = true,
            Action::SendAbort => next.abort_sent = true,
            Action::Prepare(id) => {
                next.managers[id] = Manager::Prepared;
                next.vote_sent[id] = true;
            }
            Action::Commit(id) => next.managers[id] = Manager::Committed,
            Action::Abort(id) => next.managers[id] = Manager::Aborted,
        }
        Some(next)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("consistency", |_, State { managers, .. }: &State<N>| {
            !(managers.contains(&Manager::Committed) && managers.contains(&Manager::Aborted))
        })]
    }
}
