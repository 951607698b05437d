//! The decisions that the semantics leaves open, and the trait that makes them.

use spiplus_compiler::data::Data;
use spiplus_trace::Lineage;

pub trait Scheduler: Send {
    /// The position of one of the decision's alternatives.
    fn pick(&mut self, decision: Decision) -> usize;

    /// Whether a link has to commit to `sibling`, even if it could be taken inside it. A run that
    /// learns late that a client has gone takes its link further out, and a replay has to follow.
    fn links_outside(&self, _sibling: Lineage) -> bool {
        false
    }
}

#[derive(Clone, Copy)]
pub enum Decision<'a> {
    /// Which thread or choice runs next.
    Job(&'a [Lineage]),
    /// What a choice does.
    Move(&'a [Candidate]),
    /// Which thread of a choice takes part in a step that is under way.
    Participant(&'a [Candidate]),
    /// Which of the resources that a `share` has left goes to a request. They count from 1.
    Resource(&'a [usize]),
    /// Whether a post to a `lossy` mailbox is lost, which is the second alternative.
    Loss,
    /// Whether a take from a `duplicating` mailbox leaves its message, likewise.
    Duplication,
    /// Which of so many messages a take from an `unordered` mailbox gets, and what each is.
    Message(usize, &'a dyn Fn(usize) -> Data),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Candidate {
    /// The step that this thread stands at.
    Thread(Lineage),
    /// This empty sibling wins.
    Finish(Lineage),
    /// The choice waits for a partner.
    Wait,
}

impl Decision<'_> {
    /// How many there are. There is always at least one.
    pub fn alternatives(self) -> usize {
        match self {
            Self::Job(jobs) => jobs.len(),
            Self::Move(candidates) | Self::Participant(candidates) => candidates.len(),
            Self::Resource(left) => left.len(),
            Self::Loss | Self::Duplication => 2,
            Self::Message(count, _) => count,
        }
    }
}

impl Candidate {
    pub(crate) fn lineage(self) -> Option<Lineage> {
        match self {
            Self::Thread(lineage) | Self::Finish(lineage) => Some(lineage),
            Self::Wait => None,
        }
    }
}
