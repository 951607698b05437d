//! The members of the outermost scope that have something to do.

use spiplus_trace::Lineage;

use crate::channel::Ticket;
use crate::choice::Arbiter;
use crate::guest::Guest;
use crate::mailbox::Claim;
use crate::thread::Thread;

pub(crate) enum Job {
    Thread(Thread),
    Choice(Box<Arbiter>),
    /// A choice that waits in its channels, and is to look again unless a partner claims it first.
    WaitingChoice(Ticket),
    Guest(Box<Guest>),
}

impl Job {
    /// Takes a waiting party out of its ticket, unless someone else has.
    pub(super) fn claimed(claim: &Claim) -> Option<Self> {
        match claim {
            Claim::Thread(ticket) => ticket.claim().map(Self::Thread),
            Claim::Choice(ticket) => Arbiter::claim(ticket).map(Self::Choice),
        }
    }

    /// How a scheduler knows it.
    pub fn name(&self) -> Lineage {
        match self {
            Self::Thread(thread) => thread.lineage(),
            Self::Choice(arbiter) => arbiter.name(),
            Self::Guest(guest) => guest.id().lineage,
            Self::WaitingChoice(ticket) => ticket.peek(Arbiter::name).unwrap_or_default(),
        }
    }
}
