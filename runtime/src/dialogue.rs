//! Two threads that go on talking to each other need no channel to meet in.
//!
//! A linear channel has two ends. While one worker holds the threads at both, nobody else can see
//! the channel, so their steps take no lock.

use spiplus_compiler::code::{Code, Prefix, Slot};

use crate::channel::{Chan, Waiter};
use crate::offer::{Role, subject};
use crate::thread::{Thread, ThreadState};
use crate::worker::{Job, Worker};

/// The linear endpoint that `thread` stands at.
#[inline(always)]
fn linear_subject(thread: &ThreadState, code: &Code) -> Option<(Slot, Role)> {
    match thread.prefix(code)? {
        Prefix::Request { .. } | Prefix::Serve { .. } | Prefix::Deal { .. } => None,
        prefix => subject(prefix),
    }
}

impl Worker<'_> {
    /// Takes a thread to its next step, and on for as long as it talks to the same partner.
    pub fn converse(&mut self, thread: Thread) {
        self.fuel -= 1;
        let Some(thread) = self.stand(thread) else { return };
        match linear_subject(&thread, self.code) {
            Some((slot, role)) => self.approach(thread, slot, role),
            None => self.act(thread),
        }
        self.queue_started();
    }

    #[inline(always)]
    fn approach(&mut self, mut thread: Thread, slot: Slot, role: Role) {
        // Using the thread's own reference spares two atomic operations when a partner is there.
        let endpoint = thread.take(slot);
        let mut partner = None;
        if let Some(mut queue) = endpoint.channel().and_then(Chan::lock) {
            if queue.waiters.is_empty() {
                thread.set(slot, endpoint.clone());
                return queue.park(Waiter::Thread(role, thread));
            }
            if let [Waiter::Thread(..)] = queue.waiters[..] {
                partner = queue.waiters.pop();
            }
        }
        thread.set(slot, endpoint);
        match partner {
            Some(Waiter::Thread(_, partner)) => self.dialogue(thread, partner, role),
            _ => self.act(thread),
        }
    }

    /// The threads face each other, `first` in `role`.
    #[inline(always)]
    fn dialogue(&mut self, mut first: Thread, mut second: Thread, mut role: Role) {
        loop {
            let (mut active, mut passive) =
                if role == Role::Active { (first, second) } else { (second, first) };
            let (slot, _) = linear_subject(&active, self.code).expect("it faces its partner");
            let message = self.open_exchange(active.channel(slot), &active, None);
            let active_goes_on = self.resume(&mut active, Role::Active, &message);
            let passive_goes_on = self.resume(&mut passive, Role::Passive, &message);
            self.close_step();
            self.fuel -= 2;

            let active = if active_goes_on { self.stand(active) } else { None };
            let passive = if passive_goes_on { self.stand(passive) } else { None };
            match (active, passive) {
                (Some(active), Some(passive))
                    if let Some(next) = self.facing(&active, &passive) =>
                {
                    (first, second, role) = (active, passive, next);
                }
                (active, passive) => {
                    // The hearer goes next, while what it has heard is still in the cache.
                    active.into_iter().for_each(|thread| self.queue.push_back(Job::Thread(thread)));
                    passive
                        .into_iter()
                        .for_each(|thread| self.queue.push_back(Job::Thread(thread)));
                    return;
                }
            }
        }
    }

    /// The role of `first`, if the two can take another step in this slice.
    #[inline(always)]
    fn facing(&self, first: &ThreadState, second: &ThreadState) -> Option<Role> {
        let (own, role) = linear_subject(first, self.code)?;
        let (other, _) = linear_subject(second, self.code)?;
        (self.fuel > 0 && first.channel(own) == second.channel(other)).then_some(role)
    }
}
