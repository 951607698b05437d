//! The live channels of a run. A channel and a thread that waits in it hold each other, so when the
//! run ends they are found here, reported and freed.

use std::sync::Mutex;

use crate::channel::{Role, Ticket, WeakChannel};
use crate::sync::lock;
use crate::thread::{Chan, Waiter};

/// The channels that one worker has made. Each worker has its own, so making one takes no lock.
#[derive(Default)]
pub(super) struct Registry {
    channels: Vec<WeakChannel<Waiter>>,
    /// How many were alive at the last pruning.
    survivors: usize,
}

/// The registries of a run that no worker is using.
#[derive(Default)]
pub(crate) struct Registries(Mutex<Vec<Registry>>);

impl Registry {
    #[inline]
    pub fn add(&mut self, channel: &Chan) {
        // Most channels are short-lived, so the last one has often gone already.
        if self.channels.last().is_some_and(WeakChannel::is_freed) {
            self.channels.pop();
        }
        self.channels.push(channel.downgrade());
    }

    /// Forgets freed channels once there may be many. Gives the choices that wait passively on the
    /// others: nothing else tells a server in a choice that its last client has gone.
    pub fn prune(&mut self) -> Vec<Ticket> {
        let mut tickets = Vec::new();
        if self.channels.len() > 2 * self.survivors + 256 {
            self.channels.retain(|weak| {
                let Some(channel) = weak.upgrade() else { return false };
                if let Some(queue) = channel.lock()
                    && let Some(Waiter::Choice(Role::Passive, ticket)) = queue.waiters().last()
                {
                    tickets.push(ticket.clone());
                }
                true
            });
            self.survivors = self.channels.len();
        }
        tickets
    }
}

impl Registries {
    pub(super) fn borrow(&self) -> Registry {
        lock(&self.0).pop().unwrap_or_default()
    }

    pub(super) fn give_back(&self, registry: Registry) {
        lock(&self.0).push(registry);
    }

    /// Empties every channel, and hands each party that waited to `visit`. No worker may be left.
    pub fn clear(&self, mut visit: impl FnMut(Waiter)) {
        let registries = std::mem::take(&mut *lock(&self.0));
        let channels = registries.iter().flat_map(|registry| &registry.channels);
        for channel in channels.filter_map(WeakChannel::upgrade) {
            let Some(waiters) = channel.lock().map(|mut queue| queue.remove_all()) else {
                continue;
            };
            for waiter in waiters {
                visit(waiter);
            }
        }
    }
}
