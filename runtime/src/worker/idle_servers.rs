//! The waiting choices that hold a server, in a run that has outside parties or can come to rest.
//!
//! Nothing tells such a server that its last client has gone, and it may hold an endpoint that an
//! outside party waits on. So whenever the run has no worker left, those choices look again.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use super::job::Job;
use crate::channel::Ticket;
use crate::sync::lock;

#[derive(Default)]
pub(crate) struct IdleServers {
    choices: Mutex<Vec<Ticket>>,
    /// A client may have gone since they last looked.
    are_stale: AtomicBool,
}

impl IdleServers {
    pub(super) fn add(&self, ticket: Ticket) {
        let mut choices = lock(&self.choices);
        // Clearing out only when it would grow keeps the cost constant for each ticket.
        if choices.len() == choices.capacity() {
            choices.retain(|ticket| !ticket.is_claimed());
            let waiting = choices.len();
            choices.reserve(waiting);
        }
        choices.push(ticket);
    }

    pub(super) fn mark_stale(&self) {
        self.are_stale.store(true, Ordering::SeqCst);
    }

    /// The choices that have to look again.
    pub fn take_stale(&self) -> VecDeque<Job> {
        match self.are_stale.swap(false, Ordering::SeqCst) {
            true => lock(&self.choices).drain(..).map(Job::WaitingChoice).collect(),
            false => VecDeque::new(),
        }
    }
}
