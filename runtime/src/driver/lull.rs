//! Nothing tells a server in a waiting choice that its last client has gone, and it may hold an
//! endpoint that an outside party waits on. So whenever such a run falls quiet, those choices look.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::choice::Ticket;
use crate::sync::lock;
use crate::worker::Job;

#[derive(Default)]
pub(crate) struct Lull {
    serving: Mutex<Vec<Ticket>>,
    /// A client may have gone since they last looked.
    is_stirred: AtomicBool,
}

impl Lull {
    pub fn enlist(&self, ticket: Ticket) {
        let mut serving = lock(&self.serving);
        if serving.len() == serving.capacity() {
            serving.retain(|ticket| !ticket.is_spent());
            let waiting = serving.len();
            serving.reserve(waiting);
        }
        serving.push(ticket);
    }

    pub fn stir(&self) {
        self.is_stirred.store(true, Ordering::SeqCst);
    }

    pub fn due(&self) -> VecDeque<Job> {
        match self.is_stirred.swap(false, Ordering::SeqCst) {
            true => lock(&self.serving).drain(..).map(Job::Offered).collect(),
            false => VecDeque::new(),
        }
    }
}
