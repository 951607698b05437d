//! Locks every channel and mailbox that a choice could wait in, in the one order that all use.

use smallvec::SmallVec;
use spiplus_compiler::code::Code;
use spiplus_compiler::data::Mailbox;

use crate::channel::{Address, Queue};
use crate::choice::Arbiter;
use crate::mailbox::{Contents, lock_mailbox};
use crate::sync::Guard;
use crate::thread::{Chan, Offer, Waiter, subject};

/// What the threads of a choice stand at. Each list is sorted, and has no repeats.
#[derive(Default)]
pub(super) struct Subjects {
    channels: SmallVec<[Chan; 2]>,
    mailboxes: Vec<Mailbox>,
}

type LockedChannel<'a> = (&'a Chan, Guard<'a, Queue<Waiter>>);

#[derive(Default)]
pub(super) struct Locked<'a> {
    channels: SmallVec<[LockedChannel<'a>; 2]>,
    mailboxes: Vec<(&'a Mailbox, Guard<'a, Contents>)>,
}

impl Subjects {
    /// `arbiter` has been surveyed.
    #[inline]
    pub fn of(arbiter: &Arbiter, code: &Code) -> Self {
        let Self { mut channels, mut mailboxes } = Self::default();
        arbiter.choice().each_thread(&mut |thread| {
            if let Some((slot, _)) = thread.prefix(code).and_then(subject)
                && channels.last() != Some(thread.channel(slot))
            {
                channels.push(thread.channel(slot).clone());
            }
        });
        channels.sort_unstable_by_key(Chan::address);
        channels.dedup();
        if code.can_come_to_rest {
            for lead in arbiter.offers() {
                if let Offer::Take(mailbox) = &lead.offer {
                    mailboxes.push(mailbox.clone());
                }
            }
            mailboxes.sort_unstable();
            mailboxes.dedup();
        }
        Self { channels, mailboxes }
    }

    /// `None` if a link has forwarded one of the channels.
    #[inline]
    pub fn lock(&self) -> Option<Locked<'_>> {
        let mut locked = Locked::default();
        for channel in &self.channels {
            let mut queue = channel.lock()?;
            queue.purge();
            locked.channels.push((channel, queue));
        }
        for mailbox in &self.mailboxes {
            locked.mailboxes.push((mailbox, lock_mailbox(mailbox)));
        }
        Some(locked)
    }
}

impl<'a> Locked<'a> {
    #[inline]
    pub fn channel(&mut self, address: Address) -> (&'a Chan, &mut Queue<Waiter>) {
        let position = self.channels.partition_point(|(channel, _)| channel.address() < address);
        let (channel, queue) = &mut self.channels[position];
        (channel, queue)
    }

    pub fn mailbox(&mut self, wanted: &Mailbox) -> (&'a Mailbox, &mut Contents) {
        let position = self.mailboxes.partition_point(|(mailbox, _)| *mailbox < wanted);
        let (mailbox, contents) = &mut self.mailboxes[position];
        (mailbox, contents)
    }

    pub fn channels(&self) -> impl Iterator<Item = (&Chan, &Queue<Waiter>)> {
        self.channels.iter().map(|(channel, queue)| (*channel, &**queue))
    }

    pub fn has_a_lent_queue(&self) -> bool {
        self.mailboxes.iter().any(|(_, contents)| contents.letters().is_lent())
    }

    pub fn each_mailbox(&mut self, mut visit: impl FnMut(&mut Contents)) {
        for (_, contents) in &mut self.mailboxes {
            visit(contents);
        }
    }
}
