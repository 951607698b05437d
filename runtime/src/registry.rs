//! The live channels of a run, for when it ends: to say who still waits, and to free them.

use std::sync::Weak;

use spiplus_compiler::code::Code;
use spiplus_trace::Waiting;

use crate::channel::{Chan, Channel, Waiter};
use crate::choice::Ticket;
use crate::observe::waiting;
use crate::offer::Role;
use crate::thread::ThreadState;

/// The channels that one worker has made. Each worker has its own, so making one takes no lock.
#[derive(Default)]
pub(crate) struct Registry {
    channels: Vec<Weak<Channel>>,
    /// How many were alive at the last pruning.
    survivors: usize,
}

impl Registry {
    #[inline]
    pub fn add(&mut self, channel: &Chan) {
        // Most channels are short-lived, so the last one has often gone already.
        if self.channels.last().is_some_and(|last| last.strong_count() == 0) {
            self.channels.pop();
        }
        self.channels.push(channel.downgrade());
    }

    /// Forgets dead channels once there may be many. Gives the choices that serve on the live ones:
    /// nothing else tells them that their last client has gone.
    pub fn prune(&mut self) -> Vec<Ticket> {
        let mut tickets = Vec::new();
        if self.channels.len() > 2 * self.survivors + 256 {
            self.channels.retain(|weak| {
                let channel = Chan::upgrade(weak);
                if let Some(queue) = channel.as_ref().and_then(Chan::lock)
                    && let Some(Waiter::Choice(Role::Passive, ticket)) = queue.waiters.last()
                {
                    tickets.push(ticket.clone());
                }
                channel.is_some()
            });
            self.survivors = self.channels.len();
        }
        tickets
    }

    /// Empties every channel, which breaks the cycles between channels and the threads that wait on
    /// them. Adds those threads, idle servers apart, to `stalled`.
    pub fn clear(self, code: &Code, stalled: &mut Vec<Waiting>) {
        let mut note = |thread: &ThreadState| {
            if stalled.len() < 1000 && !thread.is_server(code) {
                stalled.push(waiting(thread, code));
            }
        };
        for channel in self.channels.iter().filter_map(Chan::upgrade) {
            let waiters = channel.lock().map(|mut queue| std::mem::take(&mut queue.waiters));
            for waiter in waiters.into_iter().flatten() {
                match waiter {
                    Waiter::Thread(_, thread) => note(&thread),
                    Waiter::Choice(_, ticket) => ticket
                        .claim()
                        .iter()
                        .for_each(|arbiter| arbiter.choice.each_thread(&mut note)),
                    Waiter::Server(_) | Waiter::Guest(..) => {}
                }
            }
        }
    }
}
