//! The live channels and mailboxes of a run. One of them and a thread that waits in it hold each
//! other, so when the run ends they are found here, reported and freed.

use std::sync::Mutex;

use spiplus_compiler::data::{Mailbox, WeakMailbox};

use crate::channel::{Role, Ticket, WeakChannel};
use crate::mailbox::{free_cycles, lock_mailbox};
use crate::sync::lock;
use crate::thread::{Chan, Waiter};

/// What one worker has made. Each worker has its own, so making one takes no lock.
#[derive(Default)]
pub(super) struct Registry {
    channels: Vec<WeakChannel<Waiter>>,
    /// How many were alive at the last pruning.
    survivors: usize,
    mailboxes: Vec<WeakMailbox>,
    /// What pruning those again would cost. That waits until about as many more have been made.
    mailbox_work: usize,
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

    pub fn add_mailbox(&mut self, mailbox: &Mailbox) {
        if self.mailboxes.last().is_some_and(WeakMailbox::is_freed) {
            self.mailboxes.pop();
        }
        self.mailboxes.push(mailbox.downgrade());
    }

    /// Forgets freed mailboxes, and frees those that only hold each other.
    #[cold]
    fn prune_mailboxes(&mut self) {
        let mut suspects = Vec::new();
        for mailbox in self.mailboxes.iter().filter_map(WeakMailbox::upgrade) {
            if lock_mailbox(&mailbox).may_hold_a_mailbox() {
                suspects.push(mailbox);
            }
        }
        let values = free_cycles(suspects, self.mailboxes.len());
        self.mailboxes.retain(|mailbox| !mailbox.is_freed());
        self.mailbox_work = self.mailboxes.len() + values;
    }

    /// Forgets freed channels once there may be many. Gives the choices that wait passively on the
    /// others: nothing else tells a server in a choice that its last client has gone.
    pub fn prune(&mut self) -> Vec<Ticket> {
        if self.mailboxes.len() > 2 * self.mailbox_work + 256 {
            self.prune_mailboxes();
        }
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

    /// Those that are alive. It misses any that a worker is using.
    pub fn channels(&self) -> Vec<Chan> {
        let registries = lock(&self.0);
        let channels = registries.iter().flat_map(|registry| &registry.channels);
        channels.filter_map(WeakChannel::upgrade).collect()
    }

    /// The first of [`Registries::mailboxes`] that passes `test`.
    pub fn find_mailbox(&self, test: impl Fn(&Mailbox) -> bool) -> Option<Mailbox> {
        let registries = lock(&self.0);
        let mailboxes = registries.iter().flat_map(|registry| &registry.mailboxes);
        mailboxes.filter_map(WeakMailbox::upgrade).find(test)
    }

    /// Like [`Registries::channels`].
    pub fn mailboxes(&self) -> Vec<Mailbox> {
        let registries = lock(&self.0);
        let mailboxes = registries.iter().flat_map(|registry| &registry.mailboxes);
        mailboxes.filter_map(WeakMailbox::upgrade).collect()
    }
}
