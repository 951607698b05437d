//! One side of a step in the outermost scope, whatever kind of member it is.

use smallvec::SmallVec;

use super::job::Job;
use super::state::Worker;
use crate::channel::Role;
use crate::choice::{Arbiter, Lead};
use crate::guest::Guest;
use crate::interpret::resume;
use crate::schedule::Candidate;
use crate::thread::{Message, Offer, Thread, ThreadState};

pub(crate) enum Party {
    Thread(Thread),
    Choice(Box<Arbiter>, Lead),
    Guest(Box<Guest>),
}

impl Party {
    /// A choice that has been claimed, led by one of its offers that `fits`.
    pub(super) fn claimed(
        worker: &mut Worker,
        arbiter: Box<Arbiter>,
        fits: impl Fn(&Offer) -> bool,
    ) -> Self {
        let lead = {
            let leads: SmallVec<[&Lead; 8]> =
                arbiter.offers().iter().filter(|lead| fits(&lead.offer)).collect();
            let candidates: SmallVec<[_; 8]> =
                leads.iter().map(|lead| Candidate::Thread(lead.thread)).collect();
            leads[worker.interpreter().pick_participant(&candidates)].clone()
        };
        Self::Choice(arbiter, lead)
    }

    /// The thread whose prefix says what the step is. A guest has none.
    #[inline]
    pub(super) fn lead(&mut self) -> Option<&mut ThreadState> {
        match self {
            Self::Thread(thread) => Some(thread),
            Self::Choice(arbiter, lead) => Some(arbiter.thread_mut(lead.thread)),
            Self::Guest(_) => None,
        }
    }

    /// Does its part in the open step, and leaves what is left of it with the worker.
    #[inline]
    pub(super) fn move_on(self, worker: &mut Worker, role: Role, message: &Message) {
        let run = worker.run();
        match self {
            Self::Thread(mut thread) => {
                if resume(worker.interpreter(), &mut thread, role, message) {
                    worker.interpreter().add_started(thread);
                }
            }
            Self::Choice(mut arbiter, lead) => {
                arbiter.commit(worker.interpreter(), run.semantics(), &lead, role, message);
                worker.push(Job::Choice(arbiter));
            }
            // It returns to its holder from the queue, once the step has been recorded.
            Self::Guest(mut guest) => {
                match guest.resume(worker.interpreter(), run.protocols(), role, message) {
                    Ok(()) => worker.push(Job::Guest(guest)),
                    Err(ending) => run.end(ending),
                }
            }
        }
    }

    /// Has the party try again later, because what it looked at has changed.
    pub(super) fn retry(self, worker: &mut Worker) {
        match self {
            Self::Thread(thread) => worker.interpreter().add_started(thread),
            Self::Choice(arbiter, _) => worker.push(Job::Choice(arbiter)),
            Self::Guest(guest) => worker.push(Job::Guest(guest)),
        }
    }
}
