//! The fast path on a mailbox: one thread that goes on posting to it, or taking from it.
//!
//! A sender works out a run of posts first, and then adds them under one lock. It does nothing else
//! in between that another thread could see, so this is one of the schedules that it has anyway.

use smallvec::SmallVec;
use spiplus_compiler::code::{Operand, Prefix, Slot};
use spiplus_compiler::data::{Data, Mailbox};

use super::clock::Clock;
use super::job::Job;
use super::mail::{post_all, wait_for_a_message};
use super::perform::step_thread;
use super::state::Worker;
use crate::interpret::{pass_a_post, pass_a_take};
use crate::mailbox::{Contents, lock_mailbox, lock_of};
use crate::thread::{Thread, Value};

/// The most posts under one lock.
const BURST: usize = 256;

/// Takes the step that `thread` stands at, and those after it that do the same to one mailbox.
#[inline]
pub(super) fn run_burst(worker: &mut Worker, thread: Thread) {
    match thread.prefix(worker.code()) {
        // A record has each step's effects with it, so it needs the steps one at a time.
        _ if worker.observer().is_on() => step_thread(worker, thread),
        Some(&Prefix::Take { from, into, .. }) => take_many(worker, thread, (from, into)),
        // An outside party can see an endpoint go, and must not before the posts that precede that.
        Some(Prefix::Post { .. }) if thread.channels().next().is_some() => {
            step_thread(worker, thread)
        }
        Some(&Prefix::Post { to, value }) => post_many(worker, thread, (to, value)),
        _ => step_thread(worker, thread),
    }
}

#[inline(never)]
fn take_many(worker: &mut Worker, mut thread: Thread, mut operands: (Operand, Slot)) {
    let mailbox = thread.mailbox(operands.0).clone();
    let lock = lock_of(&mailbox);
    loop {
        let mut contents = lock.lock();
        if contents.letters().is_empty() {
            return wait_for_a_message(worker, thread, contents);
        }
        let message = Value::Data(contents.remove(0).data);
        drop(contents);
        worker.observer().close();
        pass_a_take(&mut thread, operands.0, operands.1, message);
        worker.fuel().spend(1);
        let Some(next) = worker.unfold(thread) else { return };
        thread = next;
        operands = match thread.prefix(worker.code()) {
            Some(&Prefix::Take { from, into, .. })
                if may_go_on(worker, &thread, from, &mailbox) =>
            {
                (from, into)
            }
            _ => return worker.push(Job::Thread(thread)),
        };
    }
}

#[inline(never)]
fn post_many(worker: &mut Worker, mut thread: Thread, mut operands: (Operand, Operand)) {
    let mailbox = thread.mailbox(operands.0).clone();
    // Bursts alone must not bring a mailbox near its limit.
    const BURSTS_TO_THE_LIMIT: usize = 256;
    let most = BURST.min(worker.run().max_messages() / BURSTS_TO_THE_LIMIT);
    let mut messages = SmallVec::<[Data; 4]>::new();
    let unfinished_sender = loop {
        messages.push(thread.peek(operands.1).data().clone());
        pass_a_post(&mut thread, operands.0, operands.1);
        worker.fuel().spend(1);
        let Some(next) = worker.unfold(thread) else { break None };
        thread = next;
        operands = match thread.prefix(worker.code()) {
            Some(&Prefix::Post { to, value }) if may_go_on(worker, &thread, to, &mailbox) => {
                (to, value)
            }
            _ => {
                worker.push(Job::Thread(thread));
                break None;
            }
        };
        if messages.len() >= most {
            break Some(thread);
        }
    };
    let mut contents = lock_mailbox(&mailbox);
    if let Some(sender) = unfinished_sender {
        pace(worker, sender, &mut contents);
    }
    post_all(worker, &mailbox, &mut contents, messages.into_iter());
}

#[inline(always)]
fn may_go_on(worker: &Worker, thread: &Thread, operand: Operand, mailbox: &Mailbox) -> bool {
    thread.mailbox(operand) == mailbox && !worker.fuel().is_spent()
}

/// Keeps a sender from running far ahead of the takers, so that the queue stays short.
fn pace(worker: &mut Worker, sender: Thread, contents: &mut Contents) {
    if let (Clock::Real(timers), Some(until)) = (worker.clock(), contents.rest_for_senders()) {
        return timers.wake_thread(until, sender);
    }
    worker.push(Job::Thread(sender));
    // A taker may be further back in this worker's own line.
    if contents.is_crowded() {
        worker.fuel().spend_all();
    }
}
