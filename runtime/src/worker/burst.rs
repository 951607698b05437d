//! The fast path on a mailbox: one thread that goes on posting to it, or taking from it.
//!
//! A sender works out a run of posts first, and then adds them under one lock. It does nothing else
//! in between that another thread could see, so this is one of the schedules that it has anyway.

use spiplus_compiler::code::{Operand, Prefix, Slot};
use spiplus_compiler::data::{Data, Mailbox};

use super::job::Job;
use super::mail::{post, post_burst, wait_for_a_message};
use super::perform::step_thread;
use super::state::Worker;
use crate::interpret::{pass_a_post, pass_a_take};
use crate::mailbox::{Letter, lock_of};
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
        Some(&Prefix::Post { to, value }) => post_many(worker, (thread, to, value)),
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

/// A thread that stands at a `post`, with the mailbox and the value of that.
type Sender = (Thread, Operand, Operand);

#[inline(never)]
fn post_many(worker: &mut Worker, sender: Sender) {
    let mailbox = sender.0.mailbox(sender.1).clone();
    let (first, sender) = pass_one(worker, sender, &mailbox);
    let Some(sender) = sender else { return post(worker, &mailbox, first, |_| {}) };
    // Bursts alone must not bring a mailbox near its limit.
    const BURSTS_TO_THE_LIMIT: usize = 256;
    let ration = lock_of(&mailbox).lock().ration().unwrap_or(BURST);
    let most = ration.min(worker.run().max_messages() / BURSTS_TO_THE_LIMIT);
    let (mut burst, mut sender) = (vec![Letter { data: first, number: 0 }], Some(sender));
    while let Some(own) = sender.take_if(|_| burst.len() < most) {
        let data;
        (data, sender) = pass_one(worker, own, &mailbox);
        burst.push(Letter { data, number: 0 });
    }
    let has_more = sender.is_some();
    if let Some((thread, ..)) = sender {
        worker.push(Job::Thread(thread));
    }
    // Ending the turn lets a taker run that is further back in this worker's own line.
    if post_burst(worker, &mailbox, burst) && has_more {
        worker.fuel().spend_all();
    }
}

/// Takes a sender past its post, and gives the message. It also gives the sender back if that posts
/// to `mailbox` again, and otherwise queues what is left of it.
#[inline(always)]
fn pass_one(
    worker: &mut Worker,
    (mut thread, to, value): Sender,
    mailbox: &Mailbox,
) -> (Data, Option<Sender>) {
    let message = thread.peek(value).data().clone();
    pass_a_post(&mut thread, to, value);
    worker.fuel().spend(1);
    let Some(thread) = worker.unfold(thread) else { return (message, None) };
    match thread.prefix(worker.code()) {
        Some(&Prefix::Post { to, value }) if may_go_on(worker, &thread, to, mailbox) => {
            (message, Some((thread, to, value)))
        }
        _ => {
            worker.push(Job::Thread(thread));
            (message, None)
        }
    }
}

#[inline(always)]
fn may_go_on(worker: &Worker, thread: &Thread, operand: Operand, mailbox: &Mailbox) -> bool {
    thread.mailbox(operand) == mailbox && !worker.fuel().is_spent()
}
