//! Finds the threads that are left waiting when a run has no worker, and frees them.

use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use spiplus_compiler::code::{Code, Prefix};

use super::job::Job;
use crate::choice::Arbiter;
use crate::ending::Stalled;
use crate::interpret::Registries;
use crate::mailbox::{Claim, Taker, lock_mailbox};
use crate::thread::{ThreadState, Waiter, describe};

/// How many of the waiting threads a stall lists.
const STALLED_THREADS: usize = 1000;

/// The first few in order, leaving out servers.
pub(super) fn stalled_threads(registries: &Registries, code: &Code) -> Vec<Stalled> {
    let mut stalled = BinaryHeap::new();
    let mut report = |thread: &ThreadState| {
        if !thread.is_server(code) {
            stalled.push(Stalled {
                is_in_a_session: !matches!(thread.prefix(code), Some(Prefix::Take { .. })),
                waiting: describe(thread, code),
                proc: code.program.procs[thread.node(code).proc].name.clone(),
            });
        }
        if stalled.len() > STALLED_THREADS {
            stalled.pop();
        }
    };
    let mut choices = Vec::new();
    for channel in registries.channels() {
        for waiter in channel.lock().iter().flat_map(|queue| queue.waiters()) {
            match waiter {
                Waiter::Thread(_, thread) => report(thread),
                Waiter::Choice(_, ticket) => choices.push(ticket.clone()),
                Waiter::Server(_) | Waiter::Guest(..) => {}
            }
        }
    }
    for mailbox in registries.mailboxes() {
        for taker in lock_mailbox(&mailbox).takers() {
            match taker {
                Taker::Thread(thread) => report(thread),
                Taker::Claim(Claim::Choice(ticket)) => choices.push(ticket.clone()),
                Taker::Claim(Claim::Thread(_)) | Taker::Outside(_) => {}
            }
        }
    }
    // A choice waits in several places.
    let mut names = FxHashSet::default();
    for ticket in choices {
        ticket.peek(|arbiter: &Arbiter| {
            if names.insert(arbiter.name()) {
                arbiter.choice().each_thread(&mut report);
            }
        });
    }
    stalled.into_sorted_vec()
}

/// Breaks every cycle that runs through a party that waits.
pub(super) fn free_waiters(registries: &Registries) {
    for channel in registries.channels() {
        let waiters = channel.lock().map(|mut queue| queue.remove_all());
        for waiter in waiters.into_iter().flatten() {
            if let Waiter::Choice(_, ticket) = waiter {
                Arbiter::claim(&ticket);
            }
        }
    }
    for mailbox in &registries.mailboxes() {
        while let Some(taker) = { lock_mailbox(mailbox).next_taker() } {
            if let Taker::Claim(claim) = taker {
                Job::claimed(&claim);
            }
        }
    }
}

/// Breaks every cycle of messages. Nobody may be left to take them.
pub(super) fn free_messages(registries: &Registries) {
    for mailbox in registries.mailboxes() {
        let letters = lock_mailbox(&mailbox).remove_letters();
        drop(letters);
    }
}
