//! The fast path on a mailbox: one thread that goes on posting to it, or taking from it.
//!
//! A sender works out a run of posts first, and then adds them under one lock. It does nothing else
//! in between that another thread could see, so this is one of the schedules that it has anyway.
//! Likewise a taker borrows a run of messages, and gives back those that it has not come to.

use spiplus_compiler::code::{Operand, Prefix, Slot};
use spiplus_compiler::data::{Data, Mailbox};

use super::clock::Clock;
use super::job::Job;
use super::mail::{post, post_burst, serve_takers, wait_for_a_message};
use super::perform::step_thread;
use super::state::Worker;
use crate::interpret::{Burst, pass_a_post, pass_a_take};
use crate::mailbox::{FEW, Letter, Loan, Pace, lock_mailbox};
use crate::thread::{Thread, Value};

/// The most posts under one lock.
const BURST: usize = 256;

/// Bursts alone must not bring a mailbox near its limit.
const BURSTS_TO_THE_LIMIT: usize = 256;

/// Takes the step that `thread` stands at, and those after it that do the same to one mailbox.
#[inline]
pub(super) fn run_burst(worker: &mut Worker, thread: Thread) {
    match thread.prefix(worker.code()) {
        // A record has each step's effects with it, so it needs the steps one at a time.
        _ if worker.observer().is_on() => step_thread(worker, thread),
        Some(&Prefix::Take { from, into, .. }) => take_many(worker, thread, from, into),
        // An outside party can see an endpoint go, and must not before the posts that precede that.
        Some(Prefix::Post { .. }) if thread.channels().next().is_some() => {
            step_thread(worker, thread)
        }
        Some(&Prefix::Post { to, value }) => post_many(worker, thread, to, value),
        _ => step_thread(worker, thread),
    }
}

#[inline(never)]
fn take_many(worker: &mut Worker, mut thread: Thread, from: Operand, into: Slot) {
    let mailbox = thread.mailbox(from).clone();
    let mut contents = lock_mailbox(&mailbox);
    if !contents.letters().has_one_to_take() {
        return wait_for_a_message(worker, thread, contents);
    }
    let first = Value::Data(contents.remove(0).data);
    drop(contents);
    pass_a_take(&mut thread, from, into, first);
    worker.fuel().spend(1);
    let mut takes = Takes { mailbox: &mailbox, count: 1, loan: None };
    if let Some(thread) = worker.unfold_through(thread, &mut takes) {
        worker.push(Job::Thread(thread));
    }
    worker.observer().count_steps(takes.count);
    if let Some(loan) = takes.loan {
        let mut contents = lock_mailbox(&mailbox);
        contents.take_back(loan);
        serve_takers(worker, &mailbox, &mut contents);
    }
}

struct Takes<'a> {
    mailbox: &'a Mailbox,
    count: usize,
    loan: Option<Loan>,
}

impl Takes<'_> {
    /// For when it has no borrowed message left.
    #[inline(never)]
    fn take_under_the_lock(&mut self) -> Option<Data> {
        let mut contents = lock_mailbox(self.mailbox);
        // Whoever has begun to wait during the loan is served once the burst has ended.
        if self.loan.is_some() && contents.has_a_taker() {
            return None;
        }
        if let Some(loan) = self.loan.take() {
            contents.take_back(loan);
        }
        let letter = contents.letters().has_one_to_take().then(|| contents.remove(0))?;
        // Giving a loan back takes the lock once more, which a few takes would not make up for.
        if self.count >= FEW {
            self.loan = contents.lend();
        }
        Some(letter.data)
    }
}

impl Burst for Takes<'_> {
    #[inline(always)]
    fn step(&mut self, prefix: &Prefix, frame: &mut [Value]) -> bool {
        let &Prefix::Take { from, into, .. } = prefix else { return false };
        if !is_kept(self.mailbox, from, frame) {
            return false;
        }
        let borrowed = self.loan.as_mut().and_then(Loan::take);
        let Some(message) = borrowed.or_else(|| self.take_under_the_lock()) else { return false };
        frame[into.index()].set(Value::Data(message));
        self.count += 1;
        true
    }
}

#[inline(never)]
fn post_many(worker: &mut Worker, mut thread: Thread, to: Operand, value: Operand) {
    let mailbox = thread.mailbox(to).clone();
    let mut posts = Posts {
        mailbox: &mailbox,
        only: Some(thread.peek(value).data().clone()),
        letters: Vec::new(),
        most: BURST.min(worker.run().max_messages() / BURSTS_TO_THE_LIMIT),
        pace: Pace::Full,
    };
    pass_a_post(&mut thread, to, value);
    worker.fuel().spend(1);
    let sender = worker.unfold_through(thread, &mut posts);
    match (sender, posts.pace, worker.clock()) {
        (Some(sender), Pace::RestUntil(until), Clock::Real(timers)) => {
            // It may be woken on another core, and must not overtake its own posts.
            posts.deliver(worker);
            timers.wake_thread(until, sender);
        }
        (Some(sender), pace, _) => {
            // The sender is queued first, so that a taker runs next and the queue stays short.
            worker.push(Job::Thread(sender));
            posts.deliver(worker);
            if pace != Pace::Full {
                worker.fuel().spend_all();
            }
        }
        (None, ..) => posts.deliver(worker),
    }
}

struct Posts<'a> {
    mailbox: &'a Mailbox,
    /// The first message, until there is a second. Most posts come alone, and need no list.
    only: Option<Data>,
    letters: Vec<Letter>,
    most: usize,
    pace: Pace,
}

impl Posts<'_> {
    /// Says no if the burst ends here.
    #[inline(always)]
    fn make_room(&mut self) -> bool {
        if let Some(first) = self.only.take() {
            self.letters.reserve_exact(FEW);
            self.letters.push(Letter::unnumbered(first));
        }
        if self.letters.len() == FEW {
            self.pace = lock_mailbox(self.mailbox).pace_for_a_sender();
            if let Pace::Slow | Pace::RestUntil(_) = self.pace {
                return false;
            }
        }
        self.letters.len() < self.most
    }

    #[inline(always)]
    fn deliver(self, worker: &mut Worker) {
        match self.only {
            Some(message) => post(worker, self.mailbox, message, |_| {}),
            None => post_burst(worker, self.mailbox, self.letters),
        }
    }
}

impl Burst for Posts<'_> {
    #[inline(always)]
    fn step(&mut self, prefix: &Prefix, frame: &mut [Value]) -> bool {
        let &Prefix::Post { to, value } = prefix else { return false };
        if !is_kept(self.mailbox, to, frame) || !self.make_room() {
            return false;
        }
        let message = match value {
            Operand::Move(slot) => std::mem::take(&mut frame[slot.index()]).into_data(),
            Operand::Copy(slot) => frame[slot.index()].data().clone(),
        };
        self.letters.push(Letter::unnumbered(message));
        true
    }
}

/// Whether `operand` is `mailbox`, and the thread has more use for it. A last use ends a burst.
#[inline(always)]
fn is_kept(mailbox: &Mailbox, operand: Operand, frame: &[Value]) -> bool {
    let Operand::Copy(slot) = operand else { return false };
    matches!(&frame[slot.index()], Value::Data(Data::Mailbox(own)) if own == mailbox)
}
