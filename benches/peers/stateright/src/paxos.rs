//! Single-decree Paxos as in examples/protocols/paxos.spi, with actors on an unordered network.

use std::borrow::Cow;

use stateright::Expectation;
use stateright::actor::{Actor, ActorModel, Id, Network, Out};

const PROPOSERS: usize = 3;
/// The acceptors have the first ids, and the learner has the next.
const ACCEPTORS: usize = 3;
const MAJORITY: u8 = 2;

#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub struct Proposal {
    ballot: u8,
    value: u8,
}

#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd)]
pub enum Message {
    Prepare(u8),
    Promise(Option<Proposal>),
    Accept(Proposal),
    Vote(Proposal),
}

#[derive(Clone)]
pub enum Role {
    Acceptor,
    Learner,
    Proposer { own: Proposal, bug: bool },
}

#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
pub enum State {
    Listening { promised: u8, accepted: Option<Proposal> },
    Gathering { promises: u8, latest: Option<Proposal> },
    Proposed,
    Counting { votes: [u8; PROPOSERS], chosen: Option<u8> },
    TwoChosen,
}

fn to_acceptors(out: &mut Out<Role>, message: Message) {
    for id in 0..ACCEPTORS {
        out.send(Id::from(id), message);
    }
}

impl Actor for Role {
    type Msg = Message;
    type State = State;
    type Timer = ();
    type Random = ();
    type Storage = ();

    fn on_start(&self, _: Id, _: &Option<()>, out: &mut Out<Self>) -> State {
        match self {
            Role::Acceptor => State::Listening { promised: 0, accepted: None },
            Role::Learner => State::Counting { votes: [0; PROPOSERS], chosen: None },
            Role::Proposer { own, .. } => {
                to_acceptors(out, Message::Prepare(own.ballot));
                State::Gathering { promises: 0, latest: None }
            }
        }
    }

    fn on_msg(
        &self,
        _: Id,
        state: &mut Cow<State>,
        from: Id,
        message: Message,
        out: &mut Out<Self>,
    ) {
        let next = match (self, **state, message) {
            (_, State::Listening { promised, accepted }, Message::Prepare(ballot))
                if ballot > promised =>
            {
                out.send(from, Message::Promise(accepted));
                State::Listening { promised: ballot, accepted }
            }
            (_, State::Listening { promised, .. }, Message::Accept(proposal))
                if proposal.ballot >= promised =>
            {
                out.send(Id::from(ACCEPTORS), Message::Vote(proposal));
                State::Listening { promised: proposal.ballot, accepted: Some(proposal) }
            }
            (
                &Role::Proposer { own, bug },
                State::Gathering { promises, latest },
                Message::Promise(accepted),
            ) => {
                let (promises, latest) = (promises + 1, latest.max(accepted));
                if promises < MAJORITY {
                    State::Gathering { promises, latest }
                } else {
                    let value = latest.filter(|_| !bug).unwrap_or(own).value;
                    to_acceptors(out, Message::Accept(Proposal { value, ..own }));
                    State::Proposed
                }
            }
            (
                _,
                State::Counting { mut votes, chosen },
                Message::Vote(Proposal { ballot, value }),
            ) => {
                let count = &mut votes[usize::from(ballot) - 1];
                *count += 1;
                match chosen {
                    _ if *count < MAJORITY => State::Counting { votes, chosen },
                    Some(first) if first != value => State::TwoChosen,
                    _ => State::Counting { votes, chosen: Some(value) },
                }
            }
            _ => return,
        };
        *state = Cow::Owned(next);
    }
}

pub fn model(bug: bool) -> ActorModel<Role> {
    let proposers = (1..)
        .take(PROPOSERS)
        .map(|ballot| Role::Proposer { own: Proposal { ballot, value: 10 * ballot }, bug });
    ActorModel::new((), ())
        .actors(vec![Role::Acceptor; ACCEPTORS])
        .actor(Role::Learner)
        .actors(proposers)
        .init_network(Network::new_unordered_nonduplicating([]))
        .property(Expectation::Always, "agreement", |_, state| {
            *state.actor_states[ACCEPTORS] != State::TwoChosen
        })
}
