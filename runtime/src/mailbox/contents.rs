//! The messages of one mailbox and the parties that wait for one, under one lock.
//!
//! Locks are taken in this order: channels, mailboxes by id, tickets.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

use spiplus_compiler::data::{Data, Mailbox, MailboxId, MailboxOrigin};
use spiplus_compiler::limits::deeper;
use tokio::time::Instant;

use super::letters::{Letter, Letters, Loan};
use super::pacing::{Pace, Pacing};
use crate::channel::Ticket;
use crate::sync::{Guard, Lock};
use crate::thread::Thread;

/// A party that waits in several places.
#[derive(Clone)]
pub(crate) enum Claim {
    /// The ticket holds a `ThreadState`.
    Thread(Ticket),
    /// The ticket holds an `Arbiter`.
    Choice(Ticket),
}

pub(crate) enum Taker {
    Thread(Thread),
    Claim(Claim),
    /// Rust code, which takes the message itself once it is woken.
    Outside(Waker),
}

/// Takes the messages of a mailbox that is in another process. It is called in the middle of a step, so it must not wait.
pub trait Forward: Send + Sync {
    /// Where the messages go, as the other processes name it.
    fn address(&self) -> &str;

    /// How many messages it has taken and not passed on yet.
    fn backlog(&self) -> usize;

    /// Whether the run should pause, for those messages to leave.
    fn is_behind(&self) -> bool;

    /// Gives a name for the message if the run `is_traced`, to match it in another trace.
    fn forward(&self, message: Data, is_traced: bool) -> Option<String>;
}

#[derive(Default)]
pub(crate) struct Contents {
    letters: Letters,
    /// Oldest first.
    takers: VecDeque<Taker>,
    posted: u64,
    has_held_a_mailbox: bool,
    /// A loan has kept another taker waiting. Takers that share work must not wait for each other.
    has_stopped_lending: bool,
    pacing: Pacing,
    forward: Option<Arc<dyn Forward>>,
}

pub(crate) fn new_mailbox(id: MailboxId, origin: &MailboxOrigin, index: Option<u32>) -> Mailbox {
    Mailbox::new(id, origin, index, Lock::new(Contents::default()))
}

#[inline]
pub(crate) fn lock_mailbox(mailbox: &Mailbox) -> Guard<'_, Contents> {
    lock_of(mailbox).lock()
}

#[inline]
fn lock_of(mailbox: &Mailbox) -> &Lock<Contents> {
    mailbox.queue()
}

pub(super) fn try_lock_mailbox(mailbox: &Mailbox) -> Option<Guard<'_, Contents>> {
    lock_of(mailbox).try_lock()
}

impl Claim {
    pub fn is_claimed(&self) -> bool {
        let (Self::Thread(ticket) | Self::Choice(ticket)) = self;
        ticket.is_claimed()
    }
}

impl Taker {
    pub fn has_left(&self) -> bool {
        matches!(self, Self::Claim(claim) if claim.is_claimed())
    }
}

impl Contents {
    pub(super) fn forwarding(forward: Option<Arc<dyn Forward>>) -> Self {
        let mut contents = Self::default();
        contents.forward = forward;
        contents
    }

    #[inline]
    pub fn forward(&self) -> Option<&Arc<dyn Forward>> {
        self.forward.as_ref()
    }

    #[inline]
    pub fn letters(&self) -> &Letters {
        &self.letters
    }

    /// Counts a message as posted, whether or not it arrives.
    #[inline]
    pub fn number(&mut self, data: Data) -> Letter {
        self.posted += 1;
        Letter { data, number: self.posted - 1 }
    }

    #[inline]
    pub fn add(&mut self, letter: Letter) {
        self.has_held_a_mailbox |= letter.data.may_hold_a_mailbox();
        self.letters.add(letter);
    }

    /// The caller has looked whether any `holds_a_mailbox`, before it took the lock.
    pub fn add_burst(&mut self, burst: Vec<Letter>, holds_a_mailbox: bool) {
        self.has_held_a_mailbox |= holds_a_mailbox;
        self.letters.add_burst(burst);
    }

    #[inline]
    pub fn remove(&mut self, position: usize) -> Letter {
        self.pacing.count_takes(1);
        self.letters.remove(position)
    }

    pub fn lend(&mut self) -> Option<Loan> {
        if self.has_stopped_lending { None } else { self.letters.lend() }
    }

    /// The caller then has to serve the takers, if it [has one](Self::has_a_taker).
    pub fn take_back(&mut self, loan: Loan) {
        self.has_stopped_lending |= self.has_a_taker();
        self.pacing.count_takes(self.letters.take_back(loan));
    }

    pub fn pace_for_a_sender(&mut self) -> Pace {
        self.pacing.pace(self.letters.len(), Instant::now)
    }

    /// For putting equal values in their places.
    pub(super) fn messages_mut(&mut self) -> impl Iterator<Item = &mut Data> {
        self.letters.iter_mut().map(|letter| &mut letter.data)
    }

    pub fn remove_letters(&mut self) -> Letters {
        std::mem::take(&mut self.letters)
    }

    /// Whether it could be part of a cycle of mailboxes.
    pub fn may_hold_a_mailbox(&self) -> bool {
        self.has_held_a_mailbox && self.letters.len() > 0
    }

    pub fn takers(&self) -> &VecDeque<Taker> {
        &self.takers
    }

    pub fn has_a_taker(&self) -> bool {
        self.takers.iter().any(|taker| !taker.has_left())
    }

    #[inline]
    pub fn park(&mut self, taker: Taker) {
        // Clearing out only when it would grow keeps the cost constant for each ticket.
        if self.takers.len() == self.takers.capacity() {
            self.takers.retain(|taker| !taker.has_left());
            self.takers.reserve_exact(self.takers.len() + 1);
        }
        self.takers.push_back(taker);
    }

    pub fn watch(&mut self, waker: &Waker) {
        let is_known = |taker: &Taker| matches!(taker, Taker::Outside(own) if own.will_wake(waker));
        if !self.takers.iter().any(is_known) {
            self.park(Taker::Outside(waker.clone()));
        }
    }

    /// The one that has waited longest.
    #[inline]
    pub fn next_taker(&mut self) -> Option<Taker> {
        self.takers.pop_front()
    }
}

/// A message can hold the last copy of the next mailbox, in a chain of any length.
impl Drop for Contents {
    fn drop(&mut self) {
        if self.may_hold_a_mailbox() {
            deeper(|| drop(self.remove_letters()));
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    /// The allocator's next size is 160 bytes, which would add 32 MB to a million actors.
    #[test]
    fn contents_and_their_lock_fit_in_128_bytes() {
        assert!(size_of::<std::sync::Mutex<Contents>>() <= 128);
    }
}
